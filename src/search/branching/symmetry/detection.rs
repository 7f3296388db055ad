//! Finds the objects whose swap maps the goal and the set of operators to themselves.
//!
//! Names only say how a swap permutes atoms and agents. An operator's image is then looked up by
//! its structure, with the events in any order, so it is found even where its name holds objects
//! that stand for sets, such as a pile of coins. The start need not be symmetric.

use std::hash::BuildHasher;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::objects::{Objects, Renaming};
use crate::budget::{Budget, Stop};
use crate::del::{
    AgentId, Effect, EventFrame, EventId, Formula, FormulaId, Formulas, Lists, Observability,
};
use crate::search::branching::graph::Work;
use crate::search::problem::{Operator, Problem};

/// The operators that a swap moves, each with its image.
pub(super) type Moves = FxHashMap<u32, u32>;

/// Interchangeable objects, each with what its swap with the first does to the operators.
pub(super) type Class = Vec<(usize, Moves)>;

/// A search for the classes that can be broken off and taken up again.
pub(super) struct Detection<'a> {
    problem: &'a Problem<'a>,
    formulas: Formulas,
    /// For each object, the operators whose formulas or effects mention it.
    mentions: Lists,
    by_shape: FxHashMap<Shape, SmallVec<[(usize, EventOrder); 1]>>,
    effects: IndexSet<Vec<Effect>, FxBuildHasher>,
    /// Groups of objects that look alike. The last is being compared with `class`.
    untried: Vec<Vec<usize>>,
    rejected: Vec<usize>,
    class: Class,
    classes: Vec<Class>,
    pub(super) work: Work,
}

/// An operator but for its frame, its name and the order of its events.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    cost: usize,
    owner: Option<AgentId>,
    public_effects: usize,
    /// The precondition, the effects, and whether it is designated or idle.
    events: Vec<(FormulaId, usize, bool, bool)>,
    observability: Vec<Observability>,
    observed: Vec<(FormulaId, Vec<AgentId>)>,
}

/// The events of an operator, in the order of its shape.
type EventOrder = Vec<u32>;

impl<'a> Detection<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        objects: &Objects,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut detection = Self {
            problem,
            formulas: problem.formulas.clone(),
            mentions: Lists::default(),
            by_shape: FxHashMap::default(),
            effects: IndexSet::default(),
            untried: Vec::new(),
            rejected: Vec::new(),
            class: Vec::new(),
            classes: Vec::new(),
            work: 0,
        };
        let (mut mentions, mut seen) = (Vec::new(), vec![usize::MAX; problem.formulas.len()]);
        let mut identity = Swap::default();
        for (index, operator) in problem.operators.iter().enumerate() {
            let mentioned = detection.mentioned(objects, operator, (&mut seen, index));
            mentions.extend(mentioned.into_iter().map(|object| (object, index as u32)));
            let (shape, order) = detection.shape(operator, &mut identity);
            detection.by_shape.entry(shape).or_default().push((index, order));
            budget.spend(64 * operator.action.events.len())?;
        }
        detection.mentions = Lists::grouped(objects.len(), mentions.iter().copied());
        let mut groups = IndexMap::<u64, Vec<usize>>::new();
        for object in (0..objects.len()).rev() {
            let looks = (objects.looks(object), detection.mentions.get(object).len());
            groups.entry(FxBuildHasher.hash_one(looks)).or_default().push(object);
        }
        detection.untried = groups.into_values().filter(|group| group.len() > 1).collect();
        Ok(detection)
    }

    /// Goes on until its work has reached `allowance`, and returns the classes once all are found.
    pub(super) fn advance(
        &mut self,
        objects: &Objects,
        allowance: Work,
        budget: &Budget,
    ) -> Result<Option<Vec<Class>>, Stop> {
        while let Some(group) = self.untried.last_mut() {
            match (group.pop(), self.class.first()) {
                (Some(object), None) => self.class.push((object, Moves::default())),
                (Some(object), Some(_)) if self.work >= allowance => {
                    group.push(object);
                    return Ok(None);
                }
                (Some(object), Some(&(first, _))) => {
                    match self.moves(objects, [first, object], budget)? {
                        Some(moves) => self.class.push((object, moves)),
                        None => self.rejected.push(object),
                    }
                }
                (None, _) => {
                    let class = std::mem::take(&mut self.class);
                    self.classes.extend((class.len() > 1).then_some(class));
                    group.extend(self.rejected.drain(..).rev());
                    self.untried.pop_if(|group| group.len() < 2);
                }
            }
        }
        Ok(Some(std::mem::take(&mut self.classes)))
    }

    /// What swapping two objects does to the operators, if it is a symmetry.
    fn moves(
        &mut self,
        objects: &Objects,
        pair: [usize; 2],
        budget: &Budget,
    ) -> Result<Option<Moves>, Stop> {
        self.work += 20 + 4 * objects.atoms_with(pair[0]).len() as Work;
        let Some(renaming) = objects.rename(&[(pair[0], pair[1]), (pair[1], pair[0])]) else {
            return Ok(None);
        };
        let problem = self.problem;
        let mut operators = [self.mentions.get(pair[0]), self.mentions.get(pair[1])].concat();
        if !renaming.agents.is_empty() {
            operators.extend(0..problem.operators.len() as u32);
        }
        let (mut swap, mut moves) = (Swap { renaming, ..Swap::default() }, Moves::default());
        for index in operators {
            if moves.contains_key(&index) {
                continue;
            }
            let operator = &problem.operators[index as usize];
            let (shape, order) = self.shape(operator, &mut swap);
            budget.spend(64 * order.len())?;
            let mut alike = self.by_shape.get(&shape).into_iter().flatten();
            let Some(&(image, _)) = alike.find(|(image, its_order)| {
                let frames = [&operator.action.frame, &problem.operators[*image].action.frame];
                is_isomorphism(frames.map(|frame| &**frame), [&order, its_order])
            }) else {
                return Ok(None);
            };
            moves.insert(index, image as u32);
        }
        moves.retain(|from, to| from != to);
        Ok((self.formula(problem.goal, &mut swap) == problem.goal).then_some(moves))
    }

    fn mentioned(
        &mut self,
        objects: &Objects,
        operator: &Operator,
        (seen, stamp): (&mut [usize], usize),
    ) -> Vec<usize> {
        let (formulas, action) = (&self.problem.formulas, &operator.action);
        let mut open = Vec::from_iter(action.conditions());
        open.extend(action.observed.iter().map(|observed| observed.formula));
        open.extend(action.events.iter().map(|event| event.precondition));
        let mut mentioned = Vec::new();
        for effect in action.effects().chain(&operator.public_effects) {
            mentioned.extend(objects.arguments(effect.atom));
            open.push(effect.value);
        }
        while let Some(formula) = open.pop() {
            if std::mem::replace(&mut seen[formula.index()], stamp) != stamp {
                open.extend_from_slice(formulas.operands(formula));
                if let Formula::Atom(atom) = formulas.get(formula) {
                    mentioned.extend(objects.arguments(atom));
                }
            }
        }
        mentioned.sort_unstable();
        mentioned.dedup();
        mentioned
    }

    fn shape(&mut self, operator: &Operator, swap: &mut Swap) -> (Shape, EventOrder) {
        let action = &operator.action;
        let mut events = Vec::with_capacity(action.events.len());
        for (id, event) in EventId::range(action.events.len()).zip(&action.events) {
            let (is_designated, is_idle) =
                (action.frame.is_designated(id), action.frame.idle() == Some(id));
            let precondition = self.formula(event.precondition, swap);
            let effects = self.effects(&event.effects, swap);
            events.push(((precondition, effects, is_designated, is_idle), id.index() as u32));
        }
        events.sort_unstable();
        let mut observability = action.observability.to_vec();
        for (agent, own) in AgentId::range(observability.len()).zip(action.observability.iter()) {
            observability[swap.renaming.agent(agent).index()] = match own {
                Observability::Always(always) => Observability::Always(*always),
                Observability::Cases(cases) => Observability::Cases(
                    cases
                        .iter()
                        .map(|&(id, condition)| (id, self.formula(condition, swap)))
                        .collect(),
                ),
            };
        }
        let mut observed = Vec::new();
        for it in action.observed.iter() {
            let mut observers =
                Vec::from_iter(it.observers.iter().map(|&it| swap.renaming.agent(it)));
            observers.sort_unstable();
            observed.push((self.formula(it.formula, swap), observers));
        }
        observed.sort_unstable();
        self.work += (40 + 8 * events.len() + observability.len()) as Work;
        let (events, order) = events.into_iter().unzip();
        let owner = action.owner.map(|owner| swap.renaming.agent(owner));
        let public_effects = self.effects(&operator.public_effects, swap);
        (Shape { cost: action.cost, owner, public_effects, events, observability, observed }, order)
    }

    fn effects(&mut self, effects: &[Effect], swap: &mut Swap) -> usize {
        let rename = |it: &Effect| Effect {
            atom: swap.renaming.atom(it.atom),
            value: self.formula(it.value, swap),
        };
        let mut effects = Vec::from_iter(effects.iter().map(rename));
        effects.sort_unstable();
        self.effects.insert_full(effects).0
    }

    fn formula(&mut self, formula: FormulaId, swap: &mut Swap) -> FormulaId {
        self.work += 1;
        if swap.renaming.is_identity() {
            return formula;
        } else if let Some(&image) = swap.images.get(&formula) {
            return image;
        }
        let from = &self.problem.formulas;
        let tally = from.tally(formula);
        let operands = tally.map_or(from.operands(formula), |(_, operands)| operands);
        let images: SmallVec<[FormulaId; 8]> =
            operands.iter().map(|&it| self.formula(it, swap)).collect();
        self.work += 6 + images.len() as Work;
        let to = &mut self.formulas;
        let image = match (from.get(formula), tally) {
            (Formula::Atom(atom), _) => to.atom(swap.renaming.atom(atom)),
            (Formula::Modal(modality, group, _), _) => {
                to.modal(modality, group.iter().map(|&agent| swap.renaming.agent(agent)), images[0])
            }
            _ if images[..] == *operands => formula,
            (_, Some((tally, _))) => to.count(tally, images),
            (Formula::Constant(_), _) => formula,
            (Formula::Not(_), _) => to.not(images[0]),
            (Formula::And(_), _) => to.and(images),
            (Formula::Or(_), _) => to.or(images),
        };
        swap.images.insert(formula, image);
        image
    }
}

#[derive(Default)]
struct Swap {
    renaming: Renaming,
    images: FxHashMap<FormulaId, FormulaId>,
}

/// Whether pairing the events of two frames in these orders maps each relation onto its like.
fn is_isomorphism([from, to]: [&EventFrame; 2], [order, its_order]: [&EventOrder; 2]) -> bool {
    if std::ptr::eq(from, to) && order == its_order {
        return true;
    }
    let mut image = vec![0; order.len()];
    order.iter().zip(its_order).for_each(|(&event, &its)| image[event as usize] = its);
    from.types().len() == to.types().len()
        && (from.types().iter().zip(to.types()))
            .all(|(from, to)| from.relation().maps_onto(to.relation(), &image))
}
