//! The estimate of greedy search: a relaxed plan over literals and beliefs, as in FF (Hoffmann and
//! Nebel, JAIR 2001). The operators that can begin it are *preferred*.

use super::Effort;
use super::agenda::Agenda;
use super::nogoods::{Nogood, Nogoods};
use super::relaxation::{Exploration, Relaxation, Support, Vertex};
use crate::budget::{Budget, Stop};
use crate::del::FormulaId;
use crate::search::problem::{Compiled, Cost, OperatorId};
use crate::search::space::Truth;
use crate::search::{Fired, Options, Technique};

/// What a gate costs that is opened for no reason: more than any steps could.
const UNEXPLAINED_COST: Cost = 1 << 40;
/// Beyond this many edges and gates, a full exploration takes far longer than an update.
const LARGE_RELAXATION: usize = 20_000;
const EDGES_PER_GATE: usize = 16;
/// Where it looks one step ahead, a conjunct that takes more counts as so many.
const STEPS_OUT_OF_SIGHT: u32 = 2;

/// How far the estimate looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::search) enum Lookahead {
    /// For each conjunct that fails, at the first operator that mends it at once. That costs as much
    /// as is left to do, however large the task is.
    OneStep,
    Full,
}

/// Smaller is better in each field.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Estimate {
    /// The beliefs that the plan needs, and for which the relaxation knows no way.
    pub(in crate::search) unexplained: u32,
    /// The conjuncts of the goal that fail, or hold before their turn on the agenda.
    pub(in crate::search) open_goals: u32,
    /// The cost of the plan for the conjuncts whose turn it is, and that of the whole.
    pub(in crate::search) next: u32,
    pub(in crate::search) distance: u32,
    pub(in crate::search) size: u32,
}

pub(in crate::search) enum Verdict {
    Goal,
    /// Proved.
    DeadEnd,
    Open(Estimate),
}

pub(in crate::search) struct RelaxedPlan {
    /// None if the space has its own estimate.
    agenda: Option<Agenda>,
    relaxation: Option<Relaxation>,
    finds_dead_ends: bool,
}

#[derive(Default)]
pub(in crate::search) struct PlanMemo {
    exploration: Exploration,
    valuation: Vec<u64>,
    /// For each conjunct of the goal, whether it holds and so do all before it on the agenda.
    is_done: Vec<bool>,
    due: Vec<u32>,
    operators: Vec<OperatorId>,
    /// For each vertex: whether it holds, and whether one step reaches it, as far as asked.
    answers: Vec<[Option<bool>; 2]>,
    pub(in crate::search) preferred: Vec<OperatorId>,
    /// The nogoods learnt since the caller last took them.
    pub(in crate::search) lessons: Vec<Nogood>,
    pub(in crate::search) effort: Effort,
    pub(in crate::search) fired: Fired,
}

impl RelaxedPlan {
    /// Asks the space.
    pub(in crate::search) fn of_the_space() -> Self {
        Self { agenda: None, relaxation: None, finds_dead_ends: false }
    }

    pub(in crate::search) fn new(
        problem: &Compiled<'_>,
        start: &mut dyn Truth,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (estimates, mut valuation) = (options.uses(Technique::Heuristic), Vec::new());
        let orders = estimates && options.uses(Technique::Landmarks);
        let agenda = match orders && start.refute(problem.goal, 0, &mut valuation)? {
            true => Agenda::new(problem, &valuation, budget)?,
            false => Agenda::unordered(problem.formulas.conjuncts(&problem.goal).len()),
        };
        let relaxation = estimates.then(|| Relaxation::informed(problem, budget)).transpose()?;
        Ok(Self {
            agenda: Some(agenda),
            relaxation,
            finds_dead_ends: options.uses(Technique::DeadEnds),
        })
    }

    /// About the edges that one full estimate follows, with its gates.
    pub(in crate::search) fn size(&self) -> usize {
        self.relaxation.as_ref().map_or(0, |it| it.size() + EDGES_PER_GATE * it.gates.len())
    }

    pub(in crate::search) fn is_large(&self) -> bool {
        self.size() > LARGE_RELAXATION
    }

    pub(in crate::search) fn estimate(
        &self,
        problem: &Compiled<'_>,
        truth: &mut dyn Truth,
        lookahead: Lookahead,
        nogoods: &Nogoods,
        memo: &mut PlanMemo,
        budget: &Budget,
    ) -> Result<Verdict, Stop> {
        memo.preferred.clear();
        let Some(agenda) = &self.agenda else { return ask_the_space(problem, truth) };
        if !truth.refute(problem.goal, 0, &mut memo.valuation)? {
            return Ok(Verdict::Goal);
        }
        let is_ruled_out = nogoods.meet(&memo.valuation)
            || memo.lessons.iter().any(|it| it.holds(&memo.valuation));
        if is_ruled_out || !truth.holds(problem.lifeline)? {
            memo.fired[Technique::DeadEnds] += 1;
            return Ok(Verdict::DeadEnd);
        }
        let open_goals = follow(agenda, problem, truth, memo)?;
        let mut estimate = Estimate { open_goals, size: truth.size(), ..Estimate::default() };
        if let Some(relaxation) = &self.relaxation {
            memo.fired[Technique::Heuristic] += 1;
            memo.operators.clear();
            if lookahead == Lookahead::OneStep {
                Glance { relaxation, truth, memo, budget }.plan(problem, &mut estimate)?;
            } else if explore(relaxation, truth, memo, budget)? {
                extract(relaxation, problem, memo, &mut estimate);
            } else {
                memo.fired[Technique::DeadEnds] += u64::from(self.finds_dead_ends);
                if self.finds_dead_ends && !nogoods.is_full() {
                    memo.effort.edges += relaxation.size() as u64 / 2;
                    memo.lessons.push(relaxation.nogood(&mut memo.exploration));
                }
                return Ok(Verdict::DeadEnd);
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        memo.preferred.retain(|&operator| seen.insert(operator));
        Ok(Verdict::Open(estimate))
    }
}

fn ask_the_space(problem: &Compiled<'_>, truth: &mut dyn Truth) -> Result<Verdict, Stop> {
    Ok(match truth.estimate()? {
        None => Verdict::DeadEnd,
        Some(0) if truth.holds(problem.goal)? => Verdict::Goal,
        Some(bound) => {
            let distance = bound.div_ceil(problem.cheapest).try_into().unwrap_or(u32::MAX);
            Verdict::Open(Estimate { distance, size: truth.size(), ..Estimate::default() })
        }
    })
}

/// Finds the conjuncts whose turn it is, and returns how many are not done.
fn follow(
    agenda: &Agenda,
    problem: &Compiled<'_>,
    truth: &mut dyn Truth,
    memo: &mut PlanMemo,
) -> Result<u32, Stop> {
    let conjuncts: &[FormulaId] = problem.formulas.conjuncts(&problem.goal);
    let PlanMemo { is_done, due, effort, fired, .. } = memo;
    effort.formulas += conjuncts.len() as u64;
    is_done.clear();
    for &conjunct in conjuncts {
        is_done.push(truth.holds(conjunct)?);
    }
    due.clear();
    let mut waiting = 0;
    for &position in &agenda.order {
        if !agenda.predecessors.get(position as usize).iter().all(|&it| is_done[it as usize]) {
            is_done[position as usize] = false;
            waiting += 1;
        } else if !is_done[position as usize] {
            due.push(position);
        }
    }
    fired[Technique::Landmarks] += u64::from(waiting > 0);
    Ok(due.len() as u32 + waiting)
}

/// Explores from the witness, and says whether the goal is reached. If the gates that hold are not
/// enough, those without an achiever open for no reason, and then all.
fn explore(
    relaxation: &Relaxation,
    truth: &mut dyn Truth,
    memo: &mut PlanMemo,
    budget: &Budget,
) -> Result<bool, Stop> {
    let PlanMemo { exploration, valuation, effort, .. } = memo;
    budget.spend(relaxation.size())?;
    relaxation.start(exploration, valuation);
    for gate in &relaxation.gates {
        if truth.holds_at_witness(gate.formula)? == gate.value {
            exploration.give(gate.vertex, 0);
        }
    }
    let is_reached = relaxation.reach_goal(exploration)
        || [false, true].into_iter().any(|opens_all| {
            let gates = relaxation.gates.iter().map(|gate| gate.vertex);
            let opened =
                gates.filter(|&it| opens_all || relaxation.inputs.get(it as usize).is_empty());
            opened.for_each(|gate| exploration.give(gate, UNEXPLAINED_COST));
            relaxation.reach_goal(exploration)
        });
    effort.formulas += relaxation.gates.len() as u64;
    effort.edges += std::mem::take(&mut exploration.edges);
    Ok(is_reached)
}

/// Reads off the plan for the conjuncts that are due, and then for the others.
fn extract(
    relaxation: &Relaxation,
    problem: &Compiled<'_>,
    memo: &mut PlanMemo,
    estimate: &mut Estimate,
) {
    let PlanMemo { exploration, due, operators, preferred, .. } = memo;
    exploration.begin_walk();
    let mut plan = |conjunct: Vertex, is_due: bool, operators: &mut Vec<OperatorId>| {
        relaxation.extract(exploration, conjunct, |support| match support {
            Support::Step { operator, is_first } => {
                operators.push(operator);
                preferred.extend((is_first && is_due).then_some(operator));
            }
            Support::Unexplained => estimate.unexplained += 1,
        });
    };
    due.iter().for_each(|&it| plan(relaxation.conjuncts[it as usize], true, operators));
    let next = total_cost(problem, operators);
    relaxation.conjuncts.iter().for_each(|&conjunct| plan(conjunct, false, operators));
    (estimate.next, estimate.distance) = (next, total_cost(problem, operators));
}

/// The cost of the operators, each once, in units of the cheapest.
fn total_cost(problem: &Compiled<'_>, operators: &mut Vec<OperatorId>) -> u32 {
    operators.sort_unstable();
    operators.dedup();
    let cost: Cost = operators.iter().map(|&operator| problem.operator(operator).cost()).sum();
    cost.div_ceil(problem.cheapest).try_into().unwrap_or(u32::MAX)
}

/// Searches the relaxation backwards for one step, and evaluates only the gates that it meets.
struct Glance<'a> {
    relaxation: &'a Relaxation,
    truth: &'a mut dyn Truth,
    memo: &'a mut PlanMemo,
    budget: &'a Budget,
}

impl Glance<'_> {
    fn plan(&mut self, problem: &Compiled<'_>, estimate: &mut Estimate) -> Result<(), Stop> {
        self.memo.answers.clear();
        self.memo.answers.resize(self.relaxation.vertices(), [None; 2]);
        self.memo.effort.edges += self.relaxation.vertices() as u64 / 32;
        let mut far = estimate.open_goals;
        for position in 0..self.memo.due.len() {
            let conjunct = self.relaxation.conjuncts[self.memo.due[position] as usize];
            far -= u32::from(self.is_within(conjunct, 1)?);
        }
        self.memo.operators.clone_from(&self.memo.preferred);
        let near = total_cost(problem, &mut self.memo.operators);
        estimate.distance = near.saturating_add(STEPS_OUT_OF_SIGHT * far);
        estimate.next = estimate.distance;
        Ok(())
    }

    /// Whether the vertex is reached with so many `steps`, which is none or one. The operator of
    /// that step is then preferred.
    fn is_within(&mut self, vertex: Vertex, steps: usize) -> Result<bool, Stop> {
        if let Some(known) = self.memo.answers[vertex as usize][steps] {
            return Ok(known);
        }
        let relaxation = self.relaxation;
        self.memo.effort.edges += 4;
        self.budget.spend(8)?;
        let answer = match (relaxation.operator(vertex), steps) {
            (Some(_), 0) => false,
            (Some(operator), _) => {
                let applies = self.inputs_are_within(vertex, 0)?;
                self.memo.preferred.extend(applies.then_some(operator));
                applies
            }
            (None, 0) => match relaxation.initial_value(vertex, &self.memo.valuation) {
                Some(value) => value,
                None => match relaxation.gate(vertex) {
                    Some(gate) => {
                        self.memo.effort.formulas += 1;
                        self.truth.holds_at_witness(gate.formula)? == gate.value
                    }
                    None => self.inputs_are_within(vertex, 0)?,
                },
            },
            (None, _) => self.is_within(vertex, 0)? || self.inputs_are_within(vertex, steps)?,
        };
        self.memo.answers[vertex as usize][steps] = Some(answer);
        Ok(answer)
    }

    fn inputs_are_within(&mut self, vertex: Vertex, steps: usize) -> Result<bool, Stop> {
        let needs_all = self.relaxation.needs_all(vertex);
        for &input in self.relaxation.inputs.get(vertex as usize) {
            if self.is_within(input, steps)? != needs_all {
                return Ok(!needs_all);
            }
        }
        Ok(needs_all)
    }
}
