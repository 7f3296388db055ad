//! The counting bound: telling n worlds apart by actions with b outcomes takes log_b n steps.
//!
//! Worlds are known by their *static* atoms, which no action changes. If a leaf of a tree can hold
//! at most c of them, then k steps solve at most c·bᵏ. And if the goal needs an atom that only some
//! events make true, each of those takes just the worlds that its precondition lets through.
//!
//! It bounds trees, and so any policy whose actors cannot tell the designated worlds apart.

use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop};
use crate::del::{
    AgentId, AtomId, Checker, Event, Formula, FormulaId, Memo, Modality, Model, WorldId, bits,
};
use crate::search::branching::graph::{Cost, DEAREST, NEVER};
use crate::search::problem::{Literal, Operator, Problem};
use crate::search::space::Situation;

/// The words in all cases of one formula. A conjunct that would add more is left out.
const MOST_CASE_WORDS: usize = 1 << 16;
/// Goals of many atoms are not of the kind that one lucky event achieves.
const MOST_PRIZES: usize = 2;

type Worlds = Vec<u64>;

pub(in crate::search::branching) struct Counting {
    /// The agents who have to be unable to tell the designated worlds apart.
    blind: Vec<AgentId>,
    static_atoms: Vec<u64>,
    ladders: Vec<Ladder>,
    least_cost: Cost,
    labels: Vec<u64>,
}

/// The most worlds that 0, 1, 2… steps can solve.
struct Ladder {
    /// An atom of the goal. The ladder holds only while that is false in all designated worlds.
    prize: Option<AtomId>,
    capacities: Vec<usize>,
}

/// The ladders that hold in one state.
pub(in crate::search::branching) struct Rule<'a> {
    ladders: smallvec::SmallVec<[&'a Ladder; 3]>,
    least_cost: Cost,
}

impl Rule<'_> {
    /// The least cost of solving so many of the state's worlds: now, or after an event.
    #[inline]
    pub(in crate::search::branching) fn cost(&self, worlds: usize, after: Option<&Event>) -> Cost {
        let is_won = |prize| after.is_some_and(|event| may_set(event, prize));
        let ladders = self.ladders.iter().filter(|ladder| !ladder.prize.is_some_and(is_won));
        let cost = |ladder: &&Ladder| match ladder.capacities.iter().position(|&it| it >= worlds) {
            Some(steps) => self.least_cost.saturating_mul(steps as Cost).min(DEAREST),
            None => NEVER,
        };
        ladders.map(cost).max().unwrap_or(0)
    }
}

fn may_set(event: &Event, atom: AtomId) -> bool {
    event.effects.iter().any(|effect| effect.atom == atom && effect.value != FormulaId::FALSE)
}

impl Counting {
    /// For states whose designated worlds descend from these `worlds` of the start. `None` if
    /// counting would never tell anything.
    pub(in crate::search::branching) fn new(
        problem: &Problem<'_>,
        worlds: &[u64],
        blind: Vec<AgentId>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let total = bits::count(worlds);
        if total < 2 {
            return Ok(None);
        }
        let (start, mut memo) = (problem.start.situation(), Memo::default());
        let static_atoms = static_atoms(problem);
        let mut analysis = Analysis::new(
            problem,
            start.checker(problem, budget, &mut memo),
            worlds,
            &static_atoms,
            &blind,
        );
        let leaf =
            analysis.cases(problem.goal)?.iter().map(|case| bits::count(case)).max().unwrap_or(0);
        let conjuncts = problem.formulas.conjuncts(&problem.goal).iter();
        let literals = conjuncts.filter_map(|&conjunct| problem.formulas.as_literal(conjunct));
        let prizes =
            literals.filter(|&(atom, value)| value && atom.index() < problem.private_atoms);
        let prizes = prizes.take(MOST_PRIZES).map(|(atom, _)| Some(atom));
        let mut ladders = Vec::new();
        for prize in (leaf < total).then_some(None).into_iter().chain(prizes) {
            let steps = problem.operators.iter().map(|operator| analysis.step(operator, prize));
            let steps = steps.collect::<Result<FxHashSet<_>, _>>()?;
            let capacities = climb(if prize.is_some() { 0 } else { leaf }, total, &steps);
            if capacities.get(1).is_none_or(|&one_step| one_step < total) {
                ladders.push(Ladder { prize, capacities });
            }
        }
        let costs = problem.operators.iter().map(|operator| operator.action.cost as Cost);
        let least_cost = costs.min().unwrap_or(1);
        let counting = Self { blind, static_atoms, ladders, least_cost, labels: Vec::new() };
        Ok((!counting.ladders.is_empty()).then_some(counting))
    }

    /// How to count these worlds of a state, if the argument holds for them.
    pub(in crate::search::branching) fn rule_for(
        &mut self,
        situation: Situation<'_>,
        worlds: &[u64],
    ) -> Option<Rule<'_>> {
        let are_blind = self.blind.iter().all(|&agent| is_blind(situation.model, agent, worlds));
        if !are_blind || !self.are_distinct(situation, worlds) {
            return None;
        }
        let is_open = |atom| {
            bits::ones(worlds).all(|it| situation.holds(Literal { negated: true, atom }, it))
        };
        let ladders = self.ladders.iter().filter(|ladder| ladder.prize.is_none_or(is_open));
        Some(Rule { ladders: ladders.collect(), least_cost: self.least_cost })
    }

    /// Whether no two of the worlds agree on the static atoms. A hash collision only costs the bound.
    fn are_distinct(&mut self, situation: Situation<'_>, worlds: &[u64]) -> bool {
        let hash = |world| {
            let words = situation.model.label(WorldId::new(world)).iter().zip(&self.static_atoms);
            words.fold(0u64, |hash, (word, mask)| {
                hash.rotate_left(23).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ word & mask
            })
        };
        self.labels.clear();
        self.labels.extend(bits::ones(worlds).map(hash));
        self.labels.sort_unstable();
        self.labels.windows(2).all(|pair| pair[0] != pair[1])
    }
}

/// Whether the agent cannot tell any two of the `worlds` apart.
pub(in crate::search::branching) fn is_blind(
    model: &Model,
    agent: AgentId,
    worlds: &[u64],
) -> bool {
    let mut cells = bits::ones(worlds).map(|world| model.relation(agent).cell_of(world));
    cells.next().is_none_or(|first| cells.all(|cell| cell == first))
}

/// The private atoms that no operator changes.
pub(in crate::search::branching) fn static_atoms(problem: &Problem<'_>) -> Vec<u64> {
    let count = problem.private_atoms;
    let mut atoms =
        Vec::from_iter((0..bits::words(count)).map(|word| bits::full_word(count, word)));
    for effect in problem.operators.iter().flat_map(|operator| operator.action.effects()) {
        bits::assign(&mut atoms, effect.atom.index(), false);
    }
    atoms
}

/// What one operator does for a ladder.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Step {
    /// The worlds that its events which win the prize can take.
    won: usize,
    other_branches: usize,
}

/// The capacities up to `total`, or as far as they grow.
fn climb(first: usize, total: usize, steps: &FxHashSet<Step>) -> Vec<usize> {
    let next = |&last: &usize| {
        let reach = |step: &Step| step.other_branches.saturating_mul(last).saturating_add(step.won);
        steps.iter().map(reach).max().filter(|&next| last < total && next > last)
    };
    std::iter::successors(Some(first), next).collect()
}

/// Says which of the start's worlds a formula can hold in, at any later time.
struct Analysis<'a> {
    problem: &'a Problem<'a>,
    checker: Checker<'a>,
    worlds: &'a [u64],
    blind: &'a [AgentId],
    /// For each formula, whether it has no modality and only static atoms.
    is_static: Vec<bool>,
    /// For each formula, whether it has one value in all designated worlds of any state.
    is_uniform: Vec<bool>,
    possible: rustc_hash::FxHashMap<FormulaId, Worlds>,
    cases: rustc_hash::FxHashMap<FormulaId, Vec<Worlds>>,
}

impl<'a> Analysis<'a> {
    fn new(
        problem: &'a Problem<'a>,
        checker: Checker<'a>,
        worlds: &'a [u64],
        static_atoms: &[u64],
        blind: &'a [AgentId],
    ) -> Self {
        let (formulas, mut is_static, mut is_uniform) = (&problem.formulas, Vec::new(), Vec::new());
        for id in FormulaId::range(formulas.len()) {
            let all = |known: &[bool]| formulas.operands(id).iter().all(|it| known[it.index()]);
            let (fixed, uniform) = match formulas.get(id) {
                Formula::Atom(atom) if atom.index() >= problem.private_atoms => (false, true),
                Formula::Atom(atom) => (bits::get(static_atoms, atom.index()), false),
                Formula::Modal(_, group, _) => (false, group.iter().all(|it| blind.contains(it))),
                Formula::Constant(_) | Formula::Not(_) | Formula::And(_) | Formula::Or(_) => {
                    (all(&is_static), all(&is_uniform))
                }
            };
            is_static.push(fixed);
            is_uniform.push(uniform);
        }
        let (possible, cases) = Default::default();
        Self { problem, checker, worlds, blind, is_static, is_uniform, possible, cases }
    }

    /// At least the worlds at whose descendants the formula can hold.
    fn possible(&mut self, formula: FormulaId) -> Result<Worlds, Stop> {
        if self.is_static[formula.index()] {
            return Ok(meet(self.checker.truth(formula)?, self.worlds));
        } else if let Some(known) = self.possible.get(&formula) {
            return Ok(known.clone());
        }
        let mut worlds = self.worlds.to_vec();
        match self.problem.formulas.get(formula) {
            Formula::And(operands) => {
                for &operand in operands {
                    worlds = meet(&worlds, &self.possible(operand)?);
                }
            }
            Formula::Or(operands) => worlds = self.possible_any(operands.iter().copied())?,
            Formula::Modal(Modality::Box | Modality::CommonBox, _, operand)
                if self.problem.is_reflexive =>
            {
                worlds = self.possible(operand)?;
            }
            Formula::Constant(_) | Formula::Atom(_) | Formula::Not(_) | Formula::Modal(..) => {}
        }
        self.checker.budget().reserve(8 * worlds.len() * self.possible.len())?;
        self.possible.insert(formula, worlds.clone());
        Ok(worlds)
    }

    fn possible_any(&mut self, formulas: impl Iterator<Item = FormulaId>) -> Result<Worlds, Stop> {
        let mut worlds = vec![0; self.worlds.len()];
        for formula in formulas {
            bits::unite(&mut worlds, &self.possible(formula)?);
        }
        Ok(worlds)
    }

    /// Sets such that, if the formula holds at all designated worlds, those lie within one set.
    fn cases(&mut self, formula: FormulaId) -> Result<Vec<Worlds>, Stop> {
        if let Some(known) = self.cases.get(&formula) {
            return Ok(known.clone());
        }
        let (most, is_reflexive) = (MOST_CASE_WORDS / self.worlds.len(), self.problem.is_reflexive);
        let mut cases = vec![self.possible(formula)?];
        match self.problem.formulas.get(formula) {
            _ if self.is_static[formula.index()] => {}
            Formula::And(operands) => {
                for &operand in operands {
                    let own = self.cases(operand)?;
                    if own.len() * cases.len() <= most {
                        self.checker.budget().spend(own.len() * cases.len() * self.worlds.len())?;
                        let meets =
                            cases.iter().flat_map(|case| own.iter().map(|it| meet(case, it)));
                        cases = meets.filter(|case| !bits::is_empty(case)).collect();
                    }
                }
            }
            Formula::Or(operands) => {
                let (uniform, others): (Vec<_>, Vec<_>) =
                    operands.iter().partition(|operand| self.is_uniform[operand.index()]);
                let mut split = vec![self.possible_any(others.into_iter())?];
                for operand in uniform {
                    if split.len() <= most {
                        split.extend(self.cases(operand)?);
                    }
                }
                cases = if split.len() <= most { split } else { cases };
            }
            Formula::Modal(Modality::Box | Modality::CommonBox, _, operand) if is_reflexive => {
                cases = self.cases(operand)?;
            }
            Formula::Modal(Modality::KwBox, group, operand)
                if is_reflexive
                    && self.is_static[operand.index()]
                    && group.iter().any(|agent| self.blind.contains(agent)) =>
            {
                let holds = self.possible(operand)?;
                cases = vec![
                    self.worlds.iter().zip(&holds).map(|(all, it)| all & !it).collect(),
                    holds,
                ];
            }
            Formula::Constant(_) | Formula::Atom(_) | Formula::Not(_) | Formula::Modal(..) => {}
        }
        self.cases.insert(formula, cases.clone());
        Ok(cases)
    }

    fn step(&mut self, operator: &Operator, prize: Option<AtomId>) -> Result<Step, Stop> {
        let mut step = Step { won: 0, other_branches: 0 };
        for event in operator.outcomes().map(|event| &operator.action.events[event.index()]) {
            let mut parts = vec![self.possible(event.precondition)?];
            if prize.is_some_and(|prize| may_set(event, prize)) {
                step.won += bits::count(&parts[0]);
                continue;
            }
            let mut unforeseen = 1usize;
            for observed in operator.action.observed.iter() {
                if self.is_static[observed.formula.index()] {
                    let holds = self.checker.truth(observed.formula)?;
                    let fails =
                        |part: &Worlds| part.iter().zip(holds).map(|(all, it)| all & !it).collect();
                    parts =
                        parts.iter().flat_map(|part| [meet(part, holds), fails(part)]).collect();
                    parts.retain(|part| !bits::is_empty(part));
                    self.checker.budget().spend(parts.len() * self.worlds.len())?;
                } else {
                    unforeseen = unforeseen.saturating_mul(2);
                }
            }
            let foreseen = parts.iter().filter(|part| !bits::is_empty(part)).count();
            step.other_branches =
                step.other_branches.saturating_add(unforeseen.saturating_mul(foreseen));
        }
        Ok(step)
    }
}

fn meet(left: &[u64], right: &[u64]) -> Worlds {
    left.iter().zip(right).map(|(left, right)| left & right).collect()
}
