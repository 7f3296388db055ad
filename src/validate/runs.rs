//! The extent of a branching solution, by a depth-first walk that visits each situation once and
//! keeps its stack on the heap.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{Flaw, Halt};
use crate::budget::Budget;
use crate::del::{ActionId, Task};
use crate::solution::Extent;

/// The ways in which the runs of a solution go on.
pub(super) trait Runs {
    type Situation;
    type Key: Clone + Eq + Hash;

    /// What a situation is remembered by. One without a key is not met twice.
    fn key(&self, situation: &Self::Situation) -> Option<Self::Key>;

    /// A flaw that it reports has no history yet.
    fn moves(&mut self, situation: Self::Situation) -> Result<Vec<Move<Self::Situation>>, Halt>;
}

/// A way to a situation: by an action, or by a choice that takes none.
pub(super) struct Move<S> {
    pub(super) action: Option<ActionId>,
    pub(super) to: S,
}

/// The run that leads to a halt, with the key of each situation on it.
pub(super) type Trail<K> = Vec<Move<Option<K>>>;

/// A situation on the current run.
struct Frame<R: Runs> {
    arrival: Move<Option<R::Key>>,
    untried: std::vec::IntoIter<Move<R::Situation>>,
    extent: Extent,
}

enum Mark {
    /// On the current run, at this height of the stack.
    Open(usize),
    /// All runs from here are finite.
    Done(Extent),
}

/// The extent of the runs from the `starts`, if all are finite and none meets a flaw.
pub(super) fn extent<R: Runs>(
    task: &Task,
    runs: &mut R,
    starts: Vec<R::Situation>,
    budget: &Budget,
) -> Result<Extent, (Halt, Trail<R::Key>)> {
    let untried =
        Vec::from_iter(starts.into_iter().map(|to| Move { action: None, to })).into_iter();
    let arrival = Move { action: None, to: None };
    let mut stack = vec![Frame::<R> { arrival, untried, extent: Extent::default() }];
    let mut marks = FxHashMap::default();
    loop {
        let top = stack.last_mut().expect("the frame of the starts is the last to go");
        let (action, rest) = match top.untried.next() {
            None => {
                let Frame { arrival, extent, .. } = stack.pop().expect("it was just looked at");
                marks.extend(arrival.to.map(|key| (key, Mark::Done(extent))));
                (arrival.action, extent)
            }
            Some(Move { action, to }) => {
                let arrival = Move { action, to: runs.key(&to) };
                let moves = match arrival.to.as_ref().and_then(|key| marks.get(key)) {
                    Some(&Mark::Done(rest)) => {
                        top.extent = top.extent.or(rest.after(task, action));
                        continue;
                    }
                    Some(&Mark::Open(height)) => {
                        let cycle = stack[height + 1..].iter().map(|frame| frame.arrival.action);
                        Err(Flaw::Endless { period: cycle.chain([action]).flatten().count() }
                            .into())
                    }
                    None => budget.spend(256).map_err(Halt::from).and_then(|()| runs.moves(to)),
                };
                let untried = match moves {
                    Ok(moves) => moves.into_iter(),
                    Err(halt) => {
                        let trail = stack.into_iter().map(|frame| frame.arrival).chain([arrival]);
                        return Err((halt, trail.collect()));
                    }
                };
                marks.extend(arrival.to.clone().map(|key| (key, Mark::Open(stack.len()))));
                stack.push(Frame { arrival, untried, extent: Extent::default() });
                continue;
            }
        };
        let Some(parent) = stack.last_mut() else { return Ok(rest) };
        parent.extent = parent.extent.or(rest.after(task, action));
    }
}

/// The actions of a trail.
pub(super) fn history<K>(trail: &Trail<K>) -> Vec<ActionId> {
    trail.iter().filter_map(|step| step.action).collect()
}
