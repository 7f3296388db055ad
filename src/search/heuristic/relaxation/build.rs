//! Builds the relaxation's graph backwards from the goal, so that it has only what may be needed.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{ANY, Gate, Label, Relaxation, UNREACHED, Vertex};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, EventId, Formula, FormulaId, Lists, Modality};
use crate::search::heuristic::achievers::{Achiever, Achievers};
use crate::search::heuristic::counting::Menders;
use crate::search::heuristic::influence::{cases, is_knowledge, oblivious_types, signed};
use crate::search::problem::{Compiled, Cost, OperatorId};

type Inputs = SmallVec<[Vertex; 8]>;

/// In a guess, no operator costs more than so many of the cheapest.
const DEAREST_GUESS: Cost = 1 << 10;
/// So many conjuncts of a precondition are looked for in those of the other outcomes.
const MOST_SHARED: usize = 16;

impl Relaxation {
    /// A relaxation that never overestimates. Only the goal's own modal conjuncts have gates, which
    /// open by their `menders`, if those are given.
    pub(in crate::search::heuristic) fn admissible(
        problem: &Compiled<'_>,
        menders: Option<&Menders>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut builder = Builder::new(problem, false);
        let mut conjuncts = builder.formulas(problem.formulas.conjuncts(&problem.goal), true);
        let mended = menders.iter().flat_map(|it| it.conjuncts.iter().zip(it.operators.iter()));
        let mut shared = FxHashMap::default();
        for (&formula, operators) in mended.filter(|(it, _)| problem.formulas.modal_depth(**it) > 0)
        {
            budget.spend(32 * operators.len())?;
            let gate = builder.gate(formula, true);
            let agent = match problem.formulas.get(signed(&problem.formulas, formula, true).0) {
                Formula::Modal(_, &[agent], _) if problem.observes_by_world => Some(agent),
                _ => None,
            };
            for &operator in operators {
                let step = *shared
                    .entry((operator, agent))
                    .or_insert_with(|| builder.noticed(operator, agent));
                builder.edges.push((step, gate));
            }
            conjuncts.push(gate);
        }
        builder.finish(conjuncts, problem.operators.iter().map(|it| it.cost()).collect(), budget)
    }

    /// A relaxation in which each modal formula has a gate, which opens by its [`Achievers`].
    pub(in crate::search::heuristic) fn informed(
        problem: &Compiled<'_>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut builder = Builder::new(problem, true);
        let conjuncts = builder.formulas(problem.formulas.conjuncts(&problem.goal), true);
        let costs = problem.operators.iter().map(|it| it.cost().div_ceil(problem.cheapest));
        builder.finish(conjuncts, costs.map(|cost| cost.min(DEAREST_GUESS)).collect(), budget)
    }
}

/// A vertex whose steps are still to be added.
enum Demand {
    Literal(Vertex),
    Gate(Gate),
}

struct Builder<'a> {
    problem: &'a Compiled<'a>,
    is_informed: bool,
    blank: Vec<Label>,
    operators: Vec<Option<OperatorId>>,
    edges: Vec<(Vertex, Vertex)>,
    /// At `2 * formula + value`.
    vertex_of: Vec<Option<Vertex>>,
    /// The steps without conditions, by their first outcome and the number of their outcomes.
    occurrences: FxHashMap<(OperatorId, EventId, usize), Vertex>,
    /// The vertices that need one of several ways for an outcome to be possible.
    alternatives: FxHashMap<Vec<Vertex>, Vertex>,
    top: Vertex,
    gates: Vec<Gate>,
    demands: VecDeque<Demand>,
}

impl<'a> Builder<'a> {
    fn new(problem: &'a Compiled<'a>, is_informed: bool) -> Self {
        let top = 2 * problem.atoms.len();
        Self {
            problem,
            is_informed,
            blank: vec![Label { cost: UNREACHED, missing: ANY, cause: 0 }; top + 1],
            operators: vec![None; top + 1],
            edges: Vec::new(),
            vertex_of: vec![None; 2 * problem.formulas.len()],
            occurrences: FxHashMap::default(),
            alternatives: FxHashMap::default(),
            top: top as Vertex,
            gates: Vec::new(),
            demands: VecDeque::new(),
        }
    }

    fn finish(
        mut self,
        conjuncts: Inputs,
        costs: Vec<Cost>,
        budget: &Budget,
    ) -> Result<Relaxation, Stop> {
        let goal = self.all(&conjuncts);
        self.meet_demands(budget)?;
        let Self { problem, blank, operators, edges, top, gates, .. } = self;
        let steps = operators.iter().zip(0..).filter_map(|(it, step)| Some(((*it)?.index(), step)));
        Ok(Relaxation {
            atoms: problem.atoms.len(),
            inputs: Lists::grouped(
                blank.len(),
                edges.iter().map(|&(from, to)| (to as usize, from)),
            ),
            outputs: Lists::grouped(
                blank.len(),
                edges.iter().map(|&(from, to)| (from as usize, to)),
            ),
            steps: Lists::grouped(costs.len(), steps),
            conjuncts: conjuncts.into_vec(),
            blank,
            operators,
            top,
            goal,
            gates,
            costs,
        })
    }

    fn meet_demands(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (problem, mut writes, mut runs) = (self.problem, Vec::new(), Lists::default());
        for (id, operator) in problem.operator_ids().zip(&problem.operators) {
            for outcomes in operator.outcomes_by_effects() {
                budget.spend(16 * outcomes.len())?;
                let (effects, run) = (operator.effects(outcomes[0]), runs.len() as u32);
                writes.extend(effects.map(|it| (it.atom.index(), (id, run, it.value))));
                runs.add(outcomes);
            }
        }
        let writers = Lists::grouped(problem.atoms.len(), writes.iter().copied());
        let mut achievers = None;
        while let Some(demand) = self.demands.pop_front() {
            let before = self.edges.len();
            match demand {
                Demand::Literal(literal) => {
                    let value = literal % 2 == 1;
                    for &(operator, run, new) in writers.get(literal as usize / 2) {
                        let conditions: &[_] = match problem.formulas.get(new) {
                            Formula::Constant(constant) if constant != value => continue,
                            Formula::Constant(_) => &[],
                            _ => &[(new, value)],
                        };
                        budget.spend(16 * runs.get(run as usize).len())?;
                        self.link(operator, runs.get(run as usize), conditions, literal);
                    }
                }
                Demand::Gate(Gate { formula, value, vertex }) => {
                    let achievers = match &mut achievers {
                        Some(achievers) => achievers,
                        none => none.insert(Achievers::new(problem, budget)?),
                    };
                    for Achiever { operator, event, conditions } in achievers.of(formula, value) {
                        self.link(operator, &[event], &conditions, vertex);
                    }
                }
            }
            budget.spend(64 + 16 * (self.edges.len() - before))?;
        }
        Ok(())
    }

    fn any(&mut self, inputs: &[Vertex]) -> Vertex {
        let vertex = self.blank.len() as Vertex;
        self.blank.push(Label { cost: UNREACHED, missing: ANY, cause: 0 });
        self.operators.push(None);
        self.edges.extend(inputs.iter().map(|&input| (input, vertex)));
        vertex
    }

    fn all(&mut self, inputs: &[Vertex]) -> Vertex {
        let top = [self.top];
        let inputs = if inputs.is_empty() { &top } else { inputs };
        let vertex = self.any(inputs);
        self.blank[vertex as usize] = Label { cost: 0, missing: inputs.len() as u32, cause: 0 };
        vertex
    }

    fn step(&mut self, operator: OperatorId, inputs: &[Vertex]) -> Vertex {
        let vertex = self.all(inputs);
        self.operators[vertex as usize] = Some(operator);
        vertex
    }

    fn gate(&mut self, formula: FormulaId, value: bool) -> Vertex {
        let gate = Gate { formula, value, vertex: self.any(&[]) };
        self.gates.push(gate);
        self.demands.extend(self.is_informed.then_some(Demand::Gate(gate)));
        gate.vertex
    }

    fn formulas(&mut self, formulas: &[FormulaId], value: bool) -> Inputs {
        formulas.iter().map(|&formula| self.formula(formula, value)).collect()
    }

    fn formula(&mut self, formula: FormulaId, value: bool) -> Vertex {
        let slot = 2 * formula.index() + usize::from(value);
        if let Some(vertex) = self.vertex_of[slot] {
            return vertex;
        }
        let vertex = match (self.problem.formulas.get(formula), value) {
            (Formula::Constant(constant), _) if constant == value => self.top,
            (Formula::Constant(_), _) => self.any(&[]),
            (Formula::Atom(atom), _) => {
                let literal = 2 * atom.index() as Vertex + Vertex::from(value);
                self.demands.push_back(Demand::Literal(literal));
                literal
            }
            (Formula::Not(operand), _) => self.formula(operand, !value),
            (Formula::And(operands), true) | (Formula::Or(operands), false) => {
                let inputs = self.formulas(operands, value);
                self.all(&inputs)
            }
            (Formula::And(operands), false) | (Formula::Or(operands), true) => {
                let inputs = self.formulas(operands, value);
                if inputs.contains(&self.top) { self.top } else { self.any(&inputs) }
            }
            (Formula::Modal(modality, _, operand), _) => {
                self.modal(formula, modality, operand, value)
            }
        };
        self.vertex_of[slot] = Some(vertex);
        vertex
    }

    fn modal(
        &mut self,
        formula: FormulaId,
        modality: Modality,
        operand: FormulaId,
        value: bool,
    ) -> Vertex {
        if let Some(&split) =
            self.problem.splits.get(&formula).filter(|_| self.is_informed && value)
        {
            return self.formula(split, true);
        }
        let gate = if self.is_informed { self.gate(formula, value) } else { self.top };
        let is_whether = matches!(modality, Modality::KwBox | Modality::KwDiamond);
        if !self.problem.is_reflexive || !is_knowledge(modality, value) || is_whether {
            return gate;
        }
        let fact = self.formula(operand, value);
        if self.is_informed { self.all(&[gate, fact]) } else { fact }
    }

    /// Adds the step in which one of the `outcomes` occurs under the conditions, and reaches `target`.
    fn link(
        &mut self,
        operator: OperatorId,
        outcomes: &[EventId],
        conditions: &[(FormulaId, bool)],
        target: Vertex,
    ) {
        let key = (operator, outcomes[0], outcomes.len());
        let known = self.occurrences.get(&key).filter(|_| conditions.is_empty());
        let step = known.copied().unwrap_or_else(|| {
            let mut inputs = self.any_precondition(operator, outcomes, conditions);
            inputs.extend(conditions.iter().map(|&(formula, value)| self.formula(formula, value)));
            self.step(operator, &inputs)
        });
        if conditions.is_empty() {
            self.occurrences.insert(key, step);
        }
        self.edges.push((step, target));
    }

    /// What one of several events needs: all that they share, and the rest of any. Where each rest
    /// is one conjunct, operators that reveal the same thing have one vertex for all of them.
    fn any_precondition(
        &mut self,
        operator: OperatorId,
        events: &[EventId],
        assumed: &[(FormulaId, bool)],
    ) -> Inputs {
        if let &[only] = events {
            return self.precondition(operator, only, assumed);
        }
        let mut needs: Vec<_> =
            events.iter().map(|&event| self.precondition(operator, event, assumed)).collect();
        let mut shared = needs[0].clone();
        shared.truncate(MOST_SHARED);
        needs.iter().for_each(|own| shared.retain(|input| own.contains(input)));
        needs.iter_mut().for_each(|own| own.retain(|input| !shared.contains(input)));
        if needs.iter().all(|rest| !rest.is_empty()) {
            let way = |rest: &Inputs| if let [only] = rest[..] { only } else { self.all(rest) };
            let ways: Vec<_> = needs.iter().map(way).collect();
            let either = self.alternatives.get(&ways).copied().unwrap_or_else(|| self.any(&ways));
            self.alternatives.insert(ways, either);
            shared.push(either);
        }
        shared
    }

    /// What an event needs, the shallowest first. No clause is met by what is `assumed` to fail.
    fn precondition(
        &mut self,
        operator: OperatorId,
        event: EventId,
        assumed: &[(FormulaId, bool)],
    ) -> Inputs {
        let formulas = &self.problem.formulas;
        let precondition =
            &self.problem.operator(operator).action.events[event.index()].precondition;
        let mut conjuncts = SmallVec::<[FormulaId; 8]>::from(formulas.conjuncts(precondition));
        conjuncts.sort_by_key(|&conjunct| formulas.modal_depth(conjunct));
        let is_excluded = |&it: &FormulaId| {
            let denial = signed(formulas, it, false);
            assumed.iter().any(|&(formula, value)| signed(formulas, formula, value) == denial)
        };
        let vertex = |conjunct| match formulas.get(conjunct) {
            Formula::Or(operands) if operands.iter().any(is_excluded) => {
                let rest: SmallVec<[_; 4]> =
                    operands.iter().copied().filter(|it| !is_excluded(it)).collect();
                let inputs = self.formulas(&rest, true);
                self.any(&inputs)
            }
            _ => self.formula(conjunct, true),
        };
        let mut inputs: Inputs = conjuncts.into_iter().map(vertex).collect();
        inputs.retain(|input| *input != self.top);
        inputs
    }

    /// The step in which the operator is applied and, if there is an `agent`, that one notices.
    fn noticed(&mut self, id: OperatorId, agent: Option<AgentId>) -> Vertex {
        let operator = self.problem.operator(id);
        let mut inputs = self.any_precondition(id, &Vec::from_iter(operator.outcomes()), &[]);
        if let Some(agent) = agent.filter(|_| operator.fixed_observation.is_none()) {
            let (oblivious, mut ways) = (oblivious_types(operator), Inputs::new());
            for (chosen, conditions) in cases(&operator.action.observability[agent.index()]) {
                if !oblivious[chosen.index()] {
                    let needed: Inputs =
                        conditions.iter().map(|it| self.formula(it.0, it.1)).collect();
                    ways.push(self.all(&needed));
                }
            }
            inputs.push(self.any(&ways));
        }
        self.step(id, &inputs)
    }
}
