//! The delete relaxation of one world's task, split into subgoals that share no operator, with the
//! bounds h-max and LM-cut (Helmert and Domshlak, 2009).
//!
//! It is an AND/OR graph whose vertices are formulas with a truth value, and events, which cost what
//! their operator does. Of a modal formula it keeps only what follows for the world itself.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::del::{AtomId, EventId, Formula, FormulaId, Lists, Modality};
use crate::search::branching::graph::{Cost, NEVER, Work, sum};
use crate::search::branching::partition::Partition;
use crate::search::problem::{Literal, OperatorId, Problem};

/// A relaxation with more edges would cost more than any search that it could guide.
const MOST_EDGES: usize = 400_000;

type Vertex = u32;
/// The vertex that always holds.
const TOP: Vertex = 0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    All,
    Any,
    /// Holds if it does in the world, or any input does.
    Literal(Literal),
    /// Needs its one input, and then costs what the operator does.
    Event(OperatorId),
}

pub(super) struct Relaxation {
    /// Operators are numbered within this relaxation.
    kinds: Vec<Kind>,
    inputs: Lists,
    outputs: Lists,
    costs: Vec<Cost>,
    goal: Vertex,
}

pub(super) struct Bounds {
    pub(super) by_depth: Cost,
    pub(super) by_cuts: Cost,
    pub(super) work: Work,
}

#[derive(Default)]
pub(super) struct Scratch {
    costs: Vec<Cost>,
    depths: Vec<Cost>,
    missing: Vec<u32>,
    /// For each vertex, the input that was reached last before it.
    supports: Vec<Vertex>,
    given: Vec<Vertex>,
    queue: BinaryHeap<Reverse<(Cost, Vertex)>>,
    open: Vec<Vertex>,
    in_zone: Vec<bool>,
    cut: Vec<usize>,
}

/// The relaxations of the goal's independent parts.
///
/// That a cell must be free ties each robot's moves to all others', so preconditions that something
/// be false are first left out. If the goal stays in one piece all the same, they are put back.
pub(super) fn of_subgoals(problem: &Problem<'_>, budget: &Budget) -> Result<Vec<Relaxation>, Stop> {
    let build = |keeps_negations| Builder::new(problem, keeps_negations).subgoals(budget);
    let loose = build(false)?;
    Ok(if loose.len() == 1 {
        Some(build(true)?).filter(|it| !it.is_empty()).unwrap_or(loose)
    } else {
        loose
    })
}

impl Relaxation {
    pub(super) fn atoms(&self) -> impl Iterator<Item = AtomId> {
        self.kinds.iter().filter_map(|kind| match kind {
            Kind::Literal(literal) => Some(literal.atom),
            Kind::All | Kind::Any | Kind::Event(_) => None,
        })
    }

    /// The bounds for the world in which the given literals hold.
    pub(super) fn bounds(
        &self,
        holds: impl Fn(Literal) -> bool,
        cuts: bool,
        scratch: &mut Scratch,
    ) -> Bounds {
        scratch.costs.clone_from(&self.costs);
        scratch.given.clear();
        let is_given = |&vertex: &Vertex| match self.kinds[vertex as usize] {
            Kind::Literal(literal) => holds(literal),
            Kind::All => self.inputs.get(vertex as usize).is_empty(),
            Kind::Any | Kind::Event(_) => false,
        };
        scratch.given.extend((0..self.kinds.len() as Vertex).filter(is_given));
        let by_depth = self.deepest(scratch);
        let (mut depth, mut by_cuts, mut rounds) = (by_depth, 0, 1);
        while cuts && depth != 0 && depth != NEVER {
            by_cuts = sum(by_cuts, self.cut(scratch));
            (depth, rounds) = (self.deepest(scratch), rounds + 1);
        }
        Bounds { by_depth, by_cuts, work: rounds * (4 + self.inputs.items().len() as Work / 2) }
    }

    /// h-max: gives each vertex the cost of its dearest chain, and returns that of the goal.
    fn deepest(&self, scratch: &mut Scratch) -> Cost {
        let Scratch { costs, depths, missing, supports, given, queue, open, .. } = scratch;
        depths.clear();
        depths.resize(self.kinds.len(), NEVER);
        supports.resize(self.kinds.len(), TOP);
        missing.clear();
        let needs =
            |(&kind, inputs): (_, &[u32])| if kind == Kind::All { inputs.len() as u32 } else { 1 };
        missing.extend(self.kinds.iter().zip(self.inputs.iter()).map(needs));
        given.iter().for_each(|&vertex| missing[vertex as usize] = 0);
        open.clone_from(given);
        let mut depth = 0;
        loop {
            while let Some(vertex) = open.pop() {
                depths[vertex as usize] = depth;
                for &output in self.outputs.get(vertex as usize) {
                    let missing = &mut missing[output as usize];
                    *missing = missing.wrapping_sub(1);
                    if *missing == 0 {
                        supports[output as usize] = vertex;
                        match self.kinds[output as usize] {
                            Kind::Event(it) if costs[it.index()] > 0 => {
                                queue.push(Reverse((sum(depth, costs[it.index()]), output)));
                            }
                            _ => open.push(output),
                        }
                    }
                }
            }
            let Some(Reverse((next, vertex))) = queue.pop() else {
                return depths[self.goal as usize];
            };
            depth = next;
            open.push(vertex);
        }
    }

    /// Finds the events by which the zone of vertices that lead to the goal for free is entered. One
    /// of them has to occur, so their least cost is taken off them all, and returned.
    fn cut(&self, scratch: &mut Scratch) -> Cost {
        let Scratch { costs, depths, supports, open, in_zone, cut, .. } = scratch;
        in_zone.clear();
        in_zone.resize(self.kinds.len(), false);
        cut.clear();
        open.push(self.goal);
        while let Some(vertex) = open.pop().map(|vertex| vertex as usize) {
            if depths[vertex] == NEVER || std::mem::replace(&mut in_zone[vertex], true) {
                continue;
            }
            match self.kinds[vertex] {
                Kind::Event(operator) if costs[operator.index()] > 0 => cut.push(operator.index()),
                Kind::Event(_) | Kind::All => open.push(supports[vertex]),
                Kind::Any | Kind::Literal(_) => open.extend_from_slice(self.inputs.get(vertex)),
            }
        }
        cut.sort_unstable();
        cut.dedup();
        let least =
            cut.iter().map(|&operator| costs[operator]).min().expect("the goal is not free");
        cut.iter().for_each(|&operator| costs[operator] -= least);
        least
    }
}

/// Builds the graph backwards from the goal.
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
        let goal =
            inputs.add(goals.iter().map(|&goal| kept.insert_full(goal).0 as Vertex)) as Vertex;
        let edges = inputs
            .iter()
            .zip(0..)
            .flat_map(|(inputs, vertex)| inputs.iter().map(move |&input| (input as usize, vertex)));
        let costs =
            operators.iter().map(|&id| self.problem.operator(id).action.cost as Cost).collect();
        Relaxation { outputs: Lists::grouped(kinds.len(), edges), kinds, inputs, costs, goal }
    }
}
