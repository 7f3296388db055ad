//! The outcomes of operators that only ask about static atoms, such as a guess at a hidden code.
//!
//! Every world descends from one of the start, and keeps its static atoms. So such an operator's
//! preconditions are evaluated once, at the start, and its outcome in any later world is looked up.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
use crate::del::{Checker, EventId, Formula, FormulaId, Memo, WorldId, bits};
use crate::search::branching::bounds::static_atoms;
use crate::search::problem::{Operator, OperatorId, Problem};
use crate::search::space::Situation;

/// Smaller preconditions are evaluated about as fast as they are looked up.
const LEAST_SIZE: usize = if cfg!(test) { 0 } else { 16 };
const MOST_ENTRIES: usize = 1 << 24;

/// An entry is the index of an event, or this where the operator is not applicable.
const NO_OUTCOME: u16 = u16::MAX;

pub(super) struct OutcomeTable {
    static_atoms: Vec<u64>,
    /// A row for each valuation of the static atoms, with a world of the start that has it.
    valuations: IndexMap<Vec<u64>, usize, FxBuildHasher>,
    /// For each operator, if the table covers it.
    columns: Vec<Option<Column>>,
    /// The row of each designated world of the state at hand, and the words of its sets of worlds.
    rows: Vec<usize>,
    words: usize,
    counts: Vec<usize>,
}

struct Column {
    entries: Box<[u16]>,
    events: usize,
    /// The steps that evaluating the preconditions takes, for each word of worlds.
    size: usize,
}

impl OutcomeTable {
    /// `None` if it would cover no operator.
    pub(super) fn new(problem: &Problem<'_>, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (formulas, start) = (&problem.formulas, problem.start.situation());
        let static_atoms = static_atoms(problem);
        let mut is_static = Vec::with_capacity(formulas.len());
        for id in FormulaId::range(formulas.len()) {
            is_static.push(match formulas.get(id) {
                Formula::Atom(atom) => {
                    atom.index() < problem.private_atoms && bits::get(&static_atoms, atom.index())
                }
                Formula::Modal(..) => false,
                _ => formulas.operands(id).iter().all(|operand| is_static[operand.index()]),
            });
        }
        let size = |operator: &Operator| {
            let action = &operator.action;
            let preconditions =
                operator.outcomes().map(|it| action.events[it.index()].precondition);
            let size =
                |it: FormulaId| is_static[it.index()].then(|| 1 + formulas.operands(it).len());
            let fits = action.observed.is_empty() && action.events.len() < usize::from(NO_OUTCOME);
            preconditions.map(size).sum::<Option<usize>>().filter(|&it| fits && it > LEAST_SIZE)
        };
        let sizes = Vec::from_iter(problem.operators.iter().map(size));
        let entries = sizes.iter().flatten().count().saturating_mul(start.model.world_count());
        if !(1..=MOST_ENTRIES).contains(&entries) {
            return Ok(None);
        }
        budget.reserve(entries * size_of::<u16>())?;
        let valuation = |world| Vec::from_iter(masked(start.model.label(world), &static_atoms));
        let valuations = start.model.worlds().map(|it| (valuation(it), it.index())).collect();
        let ((columns, rows, counts), words) = (Default::default(), 0);
        let mut table = Self { static_atoms, valuations, columns, rows, words, counts };
        let memo = &mut Memo::default();
        let checker = &mut start.checker(problem, budget, memo);
        for (operator, size) in problem.operators.iter().zip(sizes) {
            let column = size.map(|size| table.column(checker, operator, size));
            table.columns.push(column.transpose()?.flatten());
        }
        Ok(Some(table))
    }

    /// `None` if the operator has two outcomes in one world.
    fn column(
        &self,
        checker: &mut Checker<'_>,
        operator: &Operator,
        size: usize,
    ) -> Result<Option<Column>, Stop> {
        let mut of_world = vec![NO_OUTCOME; checker.model().world_count()];
        checker.budget().spend(of_world.len())?;
        let events = &operator.action.events;
        for event in operator.outcomes().map(EventId::index) {
            for world in bits::ones(checker.truth(events[event].precondition)?) {
                if std::mem::replace(&mut of_world[world], event as u16) != NO_OUTCOME {
                    return Ok(None);
                }
            }
        }
        let entries = self.valuations.values().map(|&world| of_world[world]).collect();
        Ok(Some(Column { entries, events: events.len(), size }))
    }

    /// Takes up the designated worlds of a state that was reached from the start.
    pub(super) fn turn_to(&mut self, situation: Situation<'_>) {
        let mut valuation = Vec::new();
        let row = |world| {
            valuation.clear();
            valuation
                .extend(masked(situation.model.label(WorldId::new(world)), &self.static_atoms));
            self.valuations.get_index_of(&valuation).expect("it descends from the start")
        };
        self.rows.clear();
        self.rows.extend(bits::ones(situation.designated).map(row));
        self.words = situation.designated.len();
    }

    /// As [`super::survey::divide`], or `None` if that has to be asked or is faster.
    #[inline]
    pub(super) fn divide(
        &mut self,
        operator: OperatorId,
        parts: &mut Vec<(EventId, usize)>,
    ) -> Option<bool> {
        let is_faster = |column: &&Column| self.rows.len() <= column.size * self.words;
        let column = self.columns[operator.index()].as_ref().filter(is_faster)?;
        self.counts.clear();
        self.counts.resize(column.events, 0);
        for &row in &self.rows {
            match column.entries[row] {
                NO_OUTCOME => return Some(false),
                event => self.counts[usize::from(event)] += 1,
            }
        }
        let counts = EventId::range(column.events).zip(self.counts.iter().copied());
        parts.clear();
        parts.extend(counts.filter(|&(_, count)| count > 0));
        Some(true)
    }
}

fn masked<'a>(label: &'a [u64], mask: &'a [u64]) -> impl Iterator<Item = u64> + 'a {
    label.iter().zip(mask).map(|(word, mask)| word & mask)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::super::survey;
    use super::*;
    use crate::del::random::{Frames, Random, for_seeds};
    use crate::del::{AtomId, Model, State};
    use crate::search::Options;
    use crate::search::branching::tests::families;
    use crate::search::problem::{Projection, Scope};
    use crate::solution::Coordination;

    /// The worlds of the start in another order and with repeats, and any values for the atoms
    /// that can change.
    fn descendant(problem: &Problem<'_>, rng: &mut fastrand::Rng) -> Projection {
        let (start, is_static) = (problem.start.state.model(), static_atoms(problem));
        let label = |_| {
            let world = WorldId::new(rng.usize(..start.world_count()));
            Vec::from_iter(AtomId::range(start.atom_count()).filter(|&atom| {
                match bits::get(&is_static, atom.index()) {
                    true => start.is_true(world, atom),
                    false => rng.bool(),
                }
            }))
        };
        let model = Model::new(start.atom_count(), Vec::from_iter((0..6).map(label)), []);
        let designated = (0..3).map(|_| WorldId::new(rng.usize(..6)));
        let state = State::new(model, Vec::from_iter(designated));
        Projection { state, public: problem.start.public.iter().map(|_| rng.u64(..)).collect() }
    }

    #[test]
    fn it_divides_later_states_as_the_checker_does() {
        let (budget, divisions) = (Budget::unlimited(), Cell::new(0));
        for_seeds(200, |seed| {
            let task = match seed % 4 {
                0 => families::boxes(seed / 4, false),
                _ => Random::new(seed, Frames::Any).task(false),
            };
            let (scope, options) = (Scope::whole(&task), Options::new(Coordination::Central));
            let problem = Problem::new(&task, &task.initial, &scope, &options, &budget).unwrap();
            let Some(mut table) = OutcomeTable::new(&problem, &budget).unwrap() else { return };
            let later = descendant(&problem, &mut fastrand::Rng::with_seed(seed));
            let (later, memo) = (later.situation(), &mut Memo::default());
            let checker = &mut later.checker(&problem, &budget, memo);
            table.turn_to(later);
            for id in problem.operator_ids() {
                let (mut parts, mut expected) = (Vec::new(), Vec::new());
                let Some(applies) = table.divide(id, &mut parts) else { continue };
                let operator = problem.operator(id);
                let covers = survey::divide(checker, operator, later.designated, &mut expected);
                assert_eq!(applies.then_some(&parts), covers.unwrap().then_some(&expected));
                divisions.set(divisions.get() + usize::from(applies && parts.len() > 1));
            }
        });
        assert!(divisions.get() >= 50, "{divisions:?}");
    }
}
