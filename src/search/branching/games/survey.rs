//! What can be said of an operator at a state without an update: how it divides the worlds.

use smallvec::SmallVec;

use crate::budget::Stop;
use crate::del::{Checker, EventId, bits};
use crate::search::branching::bounds::Rule;
use crate::search::branching::graph::{Cost, Offer, sum};
use crate::search::problem::{Operator, OperatorId};

/// How an operator divides some worlds.
pub(super) struct Survey {
    pub(super) offer: Offer,
    /// The event, if only one can occur among them.
    pub(super) only: Option<EventId>,
}

/// `None` if the operator is not applicable at all of the `worlds`.
#[inline]
pub(super) fn survey(
    checker: &mut Checker<'_>,
    (id, operator): (OperatorId, &Operator),
    worlds: &[u64],
    counting: Option<&Rule<'_>>,
) -> Result<Option<Survey>, Stop> {
    let action = &operator.action;
    let mut covered = SmallVec::<[u64; 8]>::from_elem(0, worlds.len());
    let (mut largest, mut squares, mut rest, mut occurring) =
        (0, 0usize, 0, SmallVec::<[_; 2]>::new());
    for event in operator.outcomes() {
        let truth = checker.truth(action.events[event.index()].precondition)?;
        if !bits::intersects(truth, worlds) {
            continue;
        }
        bits::unite(&mut covered, truth);
        occurring.extend((occurring.len() < 2).then_some(event));
        let part = truth.iter().zip(worlds).map(|(truth, worlds)| truth & worlds);
        let sizes = match action.observed.is_empty() {
            true => smallvec::smallvec![part.map(|word| word.count_ones() as usize).sum()],
            false => observed_sizes(Vec::from_iter(part), operator, checker)?,
        };
        for size in sizes {
            (largest, squares) = (largest.max(size), squares.saturating_add(size * size));
            rest = rest
                .max(counting.map_or(0, |it| it.cost(size, Some(&action.events[event.index()]))));
        }
    }
    let cost = action.cost as Cost;
    let offer = Offer {
        floor: sum(cost, rest),
        largest: largest as u32,
        imbalance: u32::try_from(squares).unwrap_or(u32::MAX),
        ..Offer::new(id.index(), action.owner, cost)
    };
    let only = occurring.first().copied().filter(|_| occurring.len() == 1);
    Ok(bits::is_subset(worlds, &covered).then_some(Survey { offer, only }))
}

/// The sizes of the parts into which an operator's observations split some worlds.
fn observed_sizes(
    worlds: Vec<u64>,
    operator: &Operator,
    checker: &mut Checker<'_>,
) -> Result<SmallVec<[usize; 1]>, Stop> {
    let mut parts = Vec::from_iter(bits::ones(&worlds).map(|world| (0, world)));
    for observed in operator.action.observed.iter() {
        let truth = checker.truth(observed.formula)?;
        parts
            .iter_mut()
            .for_each(|(part, world)| *part = 2 * *part + usize::from(bits::get(truth, *world)));
        parts.sort_unstable();
        for (number, part) in parts.chunk_by_mut(|one, other| one.0 == other.0).enumerate() {
            part.iter_mut().for_each(|member| member.0 = number);
        }
    }
    Ok(parts.chunk_by(|one, other| one.0 == other.0).map(<[_]>::len).collect())
}
