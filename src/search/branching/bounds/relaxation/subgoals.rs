//! Builds the relaxation backwards from the goal, and cuts it into subgoals.

use rustc_hash::FxHashMap;

use super::{Kind, Relaxation, TOP, Vertex};
use crate::budget::{Budget, Stop};
use crate::del::{AtomId, EventId, Formula, FormulaId, Lists, Modality};
use crate::search::branching::graph::Cost;
use crate::search::branching::partition::Partition;
use crate::search::problem::{Literal, OperatorId, Problem};

/// A relaxation with more edges would cost more than any search that it could guide.
const MOST_EDGES: usize = 400_000;

/// The relaxations of the goal's independent parts.
///
/// That a cell must be free ties each robot's moves to all others', so preconditions that something
/// be false are first left out. If the goal stays in one piece all the same, they are put back.
pub(in crate::search::branching::bounds) fn of_subgoals(
    problem: &Problem<'_>,
    budget: &Budget,
) -> Result<Vec<Relaxation>, Stop> {
    let build = |keeps_negations| Builder::new(problem, keeps_negations).subgoals(budget);
    let loose = build(false)?;
    Ok(if loose.len() == 1 {
        Some(build(true)?).filter(|it| !it.is_empty()).unwrap_or(loose)
    } else {
        loose
    })
}

struct Builder<'a> {
    problem: &'a Problem<'a>,
    keeps_negations: bool,
    /// For each literal, as twice its atom plus its value, the operators that may make it true.
    achievers: Lists<OperatorId>,
    vertices: Vec<(Kind, Vec<Vertex>)>,
    edges: usize,
    of_formula: FxHashMap<(FormulaId, bool, bool), Vertex>,
    of_literal: FxHashMap<(AtomId, bool), Vertex>,
    of_event: FxHashMap<(OperatorId, EventId), Vertex>,
    /// The literals whose inputs are yet to be added.
    unfinished: Vec<(AtomId, bool, Vertex)>,
}

impl<'a> Builder<'a> {
    fn new(problem: &'a Problem<'a>, keeps_negations: bool) -> Self {
        let mut writes = Vec::new();
        for (id, operator) in OperatorId::range(problem.operators.len()).zip(&problem.operators) {
            let private =
                operator.outcomes().flat_map(|it| &operator.action.events[it.index()].effects[..]);
            let mut literals = smallvec::SmallVec::<[usize; 8]>::new();
            for effect in private.chain(&operator.public_effects) {
                let values = [false, true]
                    .into_iter()
                    .filter(|&it| effect.value != FormulaId::constant(!it));
                literals.extend(values.map(|value| 2 * effect.atom.index() + usize::from(value)));
            }
            literals.sort_unstable();
            literals.dedup();
            writes.extend(literals.into_iter().map(|literal| (literal, id)));
        }
        Self {
            problem,
            keeps_negations,
            achievers: Lists::grouped(2 * problem.atoms.len(), writes.iter().copied()),
            vertices: vec![(Kind::All, Vec::new())],
            edges: 0,
            of_formula: FxHashMap::default(),
            of_literal: FxHashMap::default(),
            of_event: FxHashMap::default(),
            unfinished: Vec::new(),
        }
    }

    fn subgoals(mut self, budget: &Budget) -> Result<Vec<Relaxation>, Stop> {
        let conjuncts = self.problem.formulas.conjuncts(&self.problem.goal);
        let goals = Vec::from_iter(conjuncts.iter().map(|&goal| self.formula(goal, true, true)));
        while let Some((atom, value, vertex)) = self.unfinished.pop() {
            for achiever in self.achievers.range(2 * atom.index() + usize::from(value)) {
                budget.spend(64)?;
                if self.edges > MOST_EDGES {
                    return Ok(Vec::new());
                }
                self.add_achiever(self.achievers.items()[achiever], (atom, value), vertex);
            }
        }
        let part_of = self.parts();
        let mut parts = indexmap::IndexMap::<_, Vec<_>>::new();
        for &goal in &goals {
            parts.entry(part_of[goal as usize]).or_default().push(goal);
        }
        let parts = parts.into_iter().filter(|(part, _)| part.is_some());
        Ok(parts.map(|(_, goals)| self.extract(goals)).collect())
    }

    fn add(&mut self, kind: Kind, inputs: Vec<Vertex>) -> Vertex {
        self.edges += inputs.len();
        self.vertices.push((kind, inputs));
        self.vertices.len() as Vertex - 1
    }

    fn junction(&mut self, needs_all: bool, mut inputs: Vec<Vertex>) -> Vertex {
        if !needs_all && inputs.contains(&TOP) {
            return TOP;
        }
        inputs.retain(|&input| input != TOP);
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] if needs_all => TOP,
            [only] => only,
            _ => self.add(if needs_all { Kind::All } else { Kind::Any }, inputs),
        }
    }

    fn formula(&mut self, formula: FormulaId, value: bool, in_goal: bool) -> Vertex {
        if let Some(&vertex) = self.of_formula.get(&(formula, value, in_goal)) {
            return vertex;
        }
        let (formulas, is_reflexive) = (&self.problem.formulas, self.problem.is_reflexive);
        let vertex = match formulas.get(formula) {
            Formula::Constant(constant) => self.junction(constant == value, Vec::new()),
            Formula::Atom(atom) => self.literal(atom, value, in_goal),
            Formula::Not(operand) => self.formula(operand, !value, in_goal),
            Formula::And(operands) | Formula::Or(operands) => {
                let inputs = operands.iter().map(|&it| self.formula(it, value, in_goal)).collect();
                self.junction(matches!(formulas.get(formula), Formula::And(_)) == value, inputs)
            }
            Formula::Modal(Modality::Box | Modality::CommonBox, _, operand)
                if is_reflexive && value =>
            {
                self.formula(operand, true, in_goal)
            }
            Formula::Modal(Modality::Diamond | Modality::CommonDiamond, _, operand)
                if is_reflexive && !value =>
            {
                self.formula(operand, false, in_goal)
            }
            Formula::Modal(..) => TOP,
        };
        self.of_formula.insert((formula, value, in_goal), vertex);
        vertex
    }

    fn literal(&mut self, atom: AtomId, value: bool, in_goal: bool) -> Vertex {
        let is_fixed = self.achievers.get(2 * atom.index() + usize::from(value)).is_empty();
        if !(value || in_goal || is_fixed || self.keeps_negations) {
            return TOP;
        } else if let Some(&vertex) = self.of_literal.get(&(atom, value)) {
            return vertex;
        }
        let vertex = self.add(Kind::Literal(Literal { negated: !value, atom }), Vec::new());
        self.of_literal.insert((atom, value), vertex);
        self.unfinished.push((atom, value, vertex));
        vertex
    }

    fn add_achiever(&mut self, id: OperatorId, (atom, value): (AtomId, bool), literal: Vertex) {
        let operator = self.problem.operator(id);
        for event in operator.outcomes() {
            let effect = operator.effects(event).find(|effect| effect.atom == atom);
            let Some(effect) = effect.filter(|it| it.value != FormulaId::constant(!value)) else {
                continue;
            };
            let occurs = self.of_event.get(&(id, event)).copied().unwrap_or_else(|| {
                let needs =
                    self.formula(operator.action.events[event.index()].precondition, true, false);
                self.add(Kind::Event(id), vec![needs])
            });
            self.of_event.insert((id, event), occurs);
            let condition = self.formula(effect.value, value, false);
            let input = self.junction(true, vec![occurs, condition]);
            self.vertices[literal as usize].1.push(input);
            self.edges += 1;
        }
    }

    /// For each vertex that some event leads to, a name for all that share an operator with it.
    fn parts(&self) -> Vec<Option<usize>> {
        let count = self.vertices.len();
        let edges = self.vertices.iter().zip(0..).flat_map(|((_, inputs), vertex)| {
            inputs.iter().map(move |&input| (input as usize, vertex))
        });
        let outputs = Lists::<Vertex>::grouped(count, edges);
        let mut parts = Partition::new(count);
        let (mut is_active, mut open) = (vec![false; count], Vec::new());
        let mut first_event = FxHashMap::default();
        for (vertex, (kind, _)) in self.vertices.iter().enumerate() {
            if let Kind::Event(operator) = kind {
                parts.join(vertex, *first_event.entry(operator).or_insert(vertex));
                open.push(vertex);
            }
        }
        while let Some(vertex) = open.pop() {
            if !std::mem::replace(&mut is_active[vertex], true) {
                for &output in outputs.get(vertex) {
                    parts.join(vertex, output as usize);
                    open.push(output as usize);
                }
            }
        }
        (0..count).map(|vertex| is_active[vertex].then(|| parts.least(vertex))).collect()
    }

    /// The part of the graph that leads to the `goals`.
    fn extract(&self, goals: Vec<Vertex>) -> Relaxation {
        type Numbering<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
        let mut kept = Numbering::from_iter([TOP].into_iter().chain(goals.iter().copied()));
        let (mut operators, mut kinds, mut inputs) =
            (Numbering::default(), Vec::new(), Lists::default());
        while let Some(&vertex) = kept.get_index(kinds.len()) {
            let (kind, own) = &self.vertices[vertex as usize];
            kinds.push(match *kind {
                Kind::Event(id) => Kind::Event(OperatorId::new(operators.insert_full(id).0)),
                other => other,
            });
            inputs.add(own.iter().map(|&input| kept.insert_full(input).0 as Vertex));
        }
        kinds.push(Kind::All);
        inputs.add(goals.iter().map(|&goal| kept.insert_full(goal).0 as Vertex));
        let costs =
            operators.iter().map(|&id| self.problem.operator(id).action.cost as Cost).collect();
        Relaxation::new(kinds, inputs, costs)
    }
}
