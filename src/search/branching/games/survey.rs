//! What can be said of an operator at a state without an update: how it divides the worlds.

use smallvec::SmallVec;

use super::outcome_table::OutcomeTable;
use crate::budget::{Budget, Stop};
use crate::del::{Checker, EventId, bits};
use crate::search::branching::bounds::Rule;
use crate::search::branching::graph::{Cost, Offer, sum};
use crate::search::problem::{Operator, OperatorId, Problem};
use crate::search::space::Situation;

/// The table costs about as much as surveying the start twice, so a short search does without.
const STATES_BEFORE_TABLE: usize = if cfg!(test) { 1 } else { 8 };

/// How an operator divides some worlds.
pub(super) struct Survey {
    pub(super) offer: Offer,
    /// The event, if only one can occur among them.
    pub(super) only: Option<EventId>,
}

/// Surveys operators at the designated worlds of one state after the other.
#[derive(Default)]
pub(super) struct Surveyor {
    states: usize,
    table: Option<OutcomeTable>,
    /// The parts of the last operator, each with its event and its number of worlds.
    parts: Vec<(EventId, usize)>,
}

impl Surveyor {
    /// Comes before the surveys of a state.
    pub(super) fn turn_to(
        &mut self,
        problem: &Problem<'_>,
        situation: Situation<'_>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.states += 1;
        if self.states == STATES_BEFORE_TABLE {
            self.table = OutcomeTable::new(problem, budget)?;
        }
        self.table.iter_mut().for_each(|table| table.turn_to(situation));
        Ok(())
    }

    /// `None` if the operator is not applicable at all of the designated `worlds`.
    #[inline]
    pub(super) fn survey(
        &mut self,
        checker: &mut Checker<'_>,
        (id, operator): (OperatorId, &Operator),
        worlds: &[u64],
        counting: Option<&Rule<'_>>,
    ) -> Result<Option<Survey>, Stop> {
        let (action, parts) = (&operator.action, &mut self.parts);
        let is_applicable = match self.table.as_mut().and_then(|it| it.divide(id, parts)) {
            Some(is_applicable) => is_applicable,
            None => divide(checker, operator, worlds, parts)?,
        };
        if !is_applicable {
            return Ok(None);
        }
        let (mut largest, mut squares, mut rest) = (0, 0usize, 0);
        for &(event, size) in parts.iter() {
            (largest, squares) = (largest.max(size), squares.saturating_add(size * size));
            let event = Some(&action.events[event.index()]);
            rest = rest.max(counting.map_or(0, |rule| rule.cost(size, event)));
        }
        let cost = action.cost as Cost;
        let offer = Offer {
            floor: sum(cost, rest),
            largest: largest as u32,
            imbalance: u32::try_from(squares).unwrap_or(u32::MAX),
            ..Offer::new(id.index(), action.owner, cost)
        };
        let [first, last] = [parts.first(), parts.last()].map(|part| part.map(|it| it.0));
        Ok(Some(Survey { offer, only: first.filter(|_| first == last) }))
    }
}

/// Lists the parts that occur at some of the `worlds`, in the order of their events, and returns
/// whether they cover them all.
#[inline]
pub(super) fn divide(
    checker: &mut Checker<'_>,
    operator: &Operator,
    worlds: &[u64],
    parts: &mut Vec<(EventId, usize)>,
) -> Result<bool, Stop> {
    let mut covered = SmallVec::<[u64; 8]>::from_elem(0, worlds.len());
    parts.clear();
    for event in operator.outcomes() {
        let truth = checker.truth(operator.action.events[event.index()].precondition)?;
        if !bits::intersects(truth, worlds) {
            continue;
        }
        bits::unite(&mut covered, truth);
        let part = truth.iter().zip(worlds).map(|(truth, worlds)| truth & worlds);
        if operator.action.observed.is_empty() {
            parts.push((event, part.map(|word| word.count_ones() as usize).sum()));
        } else {
            let sizes = observed_sizes(Vec::from_iter(part), operator, checker)?;
            parts.extend(sizes.into_iter().map(|size| (event, size)));
        }
    }
    Ok(bits::is_subset(worlds, &covered))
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
