//! Builds the relaxation's graph from a problem.

use rustc_hash::FxHashMap;

use super::{Gate, Relaxation, Vertex};
use crate::budget::{Budget, Stop};
use crate::del::{
    AgentId, AtomId, EventId, Formula, FormulaId, Lists, Modality, Observability, ObservabilityId,
};
use crate::search::problem::{Operator, OperatorId, Problem};

impl Relaxation {
    /// If `informed`, a gate also opens when an agent has attended an event that bears on it.
    pub(in crate::search) fn new(
        problem: &Problem<'_>,
        informed: bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut builder = Builder::new(problem);
        let goal = builder.formula(problem.goal, true);
        let mut occurrences = Vec::new();
        for (id, operator) in OperatorId::range(problem.operators.len()).zip(&problem.operators) {
            budget.spend(16 * operator.action.events.len())?;
            occurrences
                .extend(operator.outcomes().map(|e| (id, e, builder.event(id, operator, e))));
        }
        if informed {
            builder.inform(&occurrences, budget)?;
        }
        let Builder { needs, steps, edges, top, gates, .. } = builder;
        Ok(Self {
            atoms: problem.atoms.len(),
            inputs: Lists::grouped(
                needs.len(),
                edges.iter().map(|&(from, to)| (to as usize, from)),
            ),
            outputs: Lists::grouped(
                needs.len(),
                edges.iter().map(|&(from, to)| (from as usize, to)),
            ),
            needs,
            steps,
            top,
            goal,
            gates,
        })
    }
}

struct Builder<'a> {
    problem: &'a Problem<'a>,
    needs: Vec<u32>,
    steps: Vec<Option<OperatorId>>,
    edges: Vec<(Vertex, Vertex)>,
    /// At `2 * formula + value`.
    vertex_of: Vec<Option<Vertex>>,
    top: Vertex,
    gates: Vec<Gate>,
}

impl<'a> Builder<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        let top = 2 * problem.atoms.len();
        Self {
            problem,
            needs: vec![1; top + 1],
            steps: vec![None; top + 1],
            edges: Vec::new(),
            vertex_of: vec![None; 2 * problem.formulas.len()],
            top: top as Vertex,
            gates: Vec::new(),
        }
    }

    fn any(&mut self, inputs: &[Vertex]) -> Vertex {
        let vertex = self.needs.len() as Vertex;
        self.needs.push(1);
        self.steps.push(None);
        self.edges.extend(inputs.iter().map(|&input| (input, vertex)));
        vertex
    }

    fn all(&mut self, inputs: &[Vertex]) -> Vertex {
        let vertex = self.any(inputs);
        self.needs[vertex as usize] = inputs.len() as u32;
        vertex
    }

    fn step(&mut self, operator: OperatorId, inputs: &[Vertex]) -> Vertex {
        let vertex = self.all(inputs);
        self.steps[vertex as usize] = Some(operator);
        vertex
    }

    fn formulas(&mut self, formulas: &[FormulaId], value: bool) -> smallvec::SmallVec<[Vertex; 8]> {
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
            (Formula::Atom(atom), _) => 2 * atom.index() as Vertex + Vertex::from(value),
            (Formula::Not(operand), _) => self.formula(operand, !value),
            (Formula::And(operands), true) | (Formula::Or(operands), false) => {
                let inputs = self.formulas(operands, value);
                self.all(&inputs)
            }
            (Formula::And(operands), false) | (Formula::Or(operands), true) => {
                let inputs = self.formulas(operands, value);
                self.any(&inputs)
            }
            (Formula::Modal(modality, _, operand), _) => {
                let vertex = self.any(&[]);
                self.gates.push(Gate { formula, value, vertex });
                let is_kw = matches!(modality, Modality::KwBox | Modality::KwDiamond);
                if self.problem.is_reflexive && is_knowledge(modality, value) && !is_kw {
                    let inputs = [vertex, self.formula(operand, value)];
                    self.all(&inputs)
                } else {
                    vertex
                }
            }
        };
        self.vertex_of[slot] = Some(vertex);
        vertex
    }

    /// Links an event to its effects, and returns the vertex of its occurrence.
    fn event(&mut self, id: OperatorId, operator: &Operator, event: EventId) -> Vertex {
        let precondition = &operator.action.events[event.index()].precondition;
        let mut inputs = self.formulas(self.problem.formulas.conjuncts(precondition), true);
        if inputs.is_empty() {
            inputs.push(self.top);
        }
        let occurrence = self.step(id, &inputs);
        for effect in operator.effects(event) {
            let literal = |value| 2 * effect.atom.index() as Vertex + Vertex::from(value);
            if let Formula::Constant(value) = self.problem.formulas.get(effect.value) {
                self.edges.push((occurrence, literal(value)));
                continue;
            }
            for value in [false, true] {
                inputs.push(self.formula(effect.value, value));
                let conditional = self.step(id, &inputs);
                self.edges.push((conditional, literal(value)));
                inputs.pop();
            }
        }
        occurrence
    }

    /// Opens each gate of knowledge once its agents have attended events that mention its atoms.
    /// This is a guess: agents also learn in other ways, and may learn nothing in this one.
    fn inform(
        &mut self,
        occurrences: &[(OperatorId, EventId, Vertex)],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let problem = self.problem;
        let mut told = FxHashMap::<(AgentId, AtomId), Vertex>::default();
        for Gate { formula, value, vertex } in self.gates.clone() {
            let Formula::Modal(modality, group, operand) = problem.formulas.get(formula) else {
                continue;
            };
            if is_knowledge(modality, value) {
                let atoms = problem.formulas.atoms(operand);
                budget.spend(8 * atoms.len() * group.len())?;
                let mut learns = |agent| {
                    let mut about =
                        |&atom| *told.entry((agent, atom)).or_insert_with(|| self.any(&[]));
                    let inputs: Vec<_> = atoms.iter().map(&mut about).collect();
                    self.any(&inputs)
                };
                let agents: Vec<_> = group.iter().copied().map(&mut learns).collect();
                let informed = self.all(&agents);
                self.edges.push((informed, vertex));
            }
        }
        for &(id, event, occurrence) in occurrences.iter().filter(|_| !told.is_empty()) {
            let operator = problem.operator(id);
            let mut atoms =
                problem.formulas.atoms(operator.action.events[event.index()].precondition);
            atoms.retain(|atom| atom.index() < problem.private_atoms);
            atoms.extend(operator.effects(event).map(|effect| effect.atom));
            budget.spend(8 * atoms.len() * operator.action.observability.len())?;
            for (agent, observability) in
                problem.task.agent_ids().zip(operator.action.observability.iter())
            {
                let targets: Vec<_> = atoms.iter().filter_map(|&a| told.get(&(agent, a))).collect();
                if !targets.is_empty() {
                    let attended = self.attendance(operator, event, occurrence, observability);
                    self.edges.extend(targets.into_iter().map(|&target| (attended, target)));
                }
            }
        }
        Ok(())
    }

    /// The vertex at which the event occurs and the agent can tell it from some other.
    fn attendance(
        &mut self,
        operator: &Operator,
        event: EventId,
        occurrence: Vertex,
        observability: &Observability,
    ) -> Vertex {
        let action = &operator.action;
        let telling =
            action.events.iter().filter(|e| e.precondition != FormulaId::TRUE).take(3).count();
        let attends = |id: ObservabilityId| {
            let relation = action.frame.get(id).relation();
            let confused = relation.successors(event.index()).len();
            relation.relates(event.index(), event.index()) && (confused == 1 || confused < telling)
        };
        let conditions: Vec<_> = match observability {
            Observability::Always(id) => vec![FormulaId::constant(attends(*id))],
            Observability::Cases(cases) => {
                cases.iter().filter(|(id, _)| attends(*id)).map(|&(_, when)| when).collect()
            }
        };
        let conditions = self.formulas(&conditions, true);
        let inputs = [occurrence, self.any(&conditions)];
        self.all(&inputs)
    }
}

/// Whether the modality, with this value, says that agents have ruled something out.
fn is_knowledge(modality: Modality, value: bool) -> bool {
    match modality {
        Modality::Box | Modality::KwBox | Modality::CommonBox => value,
        Modality::Diamond | Modality::KwDiamond | Modality::CommonDiamond => !value,
    }
}
