//! The longest run of a branching solution, by a depth-first walk that visits each situation once
//! and keeps its stack on the heap.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{Doubt, Flaw, Halt};
use crate::budget::Budget;
use crate::del::ActionId;

/// One way in which a run goes on.
pub(super) struct Move<S> {
    pub(super) action: ActionId,
    /// Given if this cannot really happen, but the actor considers it possible.
    pub(super) doubt: Option<Doubt>,
    pub(super) to: S,
}

type Arrival = (ActionId, Option<Doubt>);

/// A situation on the current run.
struct Frame<S> {
    /// Its index in the order of discovery.
    index: usize,
    /// How the run got here; none at a start.
    arrival: Option<Arrival>,
    untried: std::vec::IntoIter<Move<S>>,
    longest: usize,
}

enum Mark {
    /// On the current run, after this many actions.
    Open(usize),
    /// All runs from here are finite, and the longest has this many actions.
    Done(usize),
}

struct Walk<S> {
    indices: FxHashMap<S, usize>,
    marks: Vec<Mark>,
    run: Vec<Frame<S>>,
}

/// The length of the longest run from any of the `starts`, if all runs are finite and `moves` finds
/// no flaw. The run that leads to a flaw is added to it.
pub(super) fn longest<S: Eq + Hash>(
    starts: impl IntoIterator<Item = S>,
    mut moves: impl FnMut(&S) -> Result<Vec<Move<S>>, Halt>,
    budget: &Budget,
) -> Result<usize, Halt> {
    let mut walk = Walk { indices: FxHashMap::default(), marks: Vec::new(), run: Vec::new() };
    let mut longest = 0;
    for start in starts {
        let mut length = walk.enter(start, None, &mut moves)?;
        while let Some(frame) = walk.run.last_mut() {
            budget.spend(256)?;
            frame.longest = frame.longest.max(length.map_or(0, |length| length + 1));
            length = match frame.untried.next() {
                Some(next) => walk.enter(next.to, Some((next.action, next.doubt)), &mut moves)?,
                None => {
                    walk.marks[frame.index] = Mark::Done(frame.longest);
                    walk.run.pop().map(|frame| frame.longest)
                }
            };
        }
        longest = longest.max(length.unwrap_or(0));
    }
    Ok(longest)
}

impl<S: Eq + Hash> Walk<S> {
    /// The longest run from a situation if that is known. A new one is put on the current run.
    fn enter(
        &mut self,
        situation: S,
        arrival: Option<Arrival>,
        moves: &mut impl FnMut(&S) -> Result<Vec<Move<S>>, Halt>,
    ) -> Result<Option<usize>, Halt> {
        let depth = self.run.len();
        let untried = match self.indices.get(&situation).map(|&index| &self.marks[index]) {
            Some(&Mark::Done(length)) => return Ok(Some(length)),
            Some(&Mark::Open(earlier)) => Err(Flaw::Endless { period: depth - earlier }.into()),
            None => moves(&situation),
        };
        let untried = untried.map_err(|halt| self.locate(halt, &arrival))?.into_iter();
        self.indices.insert(situation, self.marks.len());
        self.run.push(Frame { index: self.marks.len(), arrival, untried, longest: 0 });
        self.marks.push(Mark::Open(depth));
        Ok(None)
    }

    fn locate(&self, halt: Halt, last: &Option<Arrival>) -> Halt {
        let Halt::Invalid(failure) = halt else { return halt };
        let arrivals = self.run.iter().flat_map(|frame| &frame.arrival).chain(last);
        let (history, doubts): (_, Vec<_>) = arrivals.cloned().unzip();
        let doubts = doubts.into_iter().chain(failure.doubts.into_iter().map(Some)).enumerate();
        let doubts = doubts.filter_map(|(step, doubt)| Some(Doubt { step, ..doubt? }));
        failure.flaw.after(history, doubts.collect())
    }
}
