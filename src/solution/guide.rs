//! Who does what in which world, by rules or by controllers.
//!
//! A controller's node is part of the state: it is written into each world's label, as a binary
//! number in atoms past the task's own. So contraction keeps apart what an agent remembers apart.

use std::ops::Range;

use super::{Clock, Controllers, Performer, Policy, Product, Solution};
use crate::budget::{Budget, Stop};
use crate::del::{
    ActionId, AgentId, AtomId, Checker, Lists, Memo, Model, State, Task, WorldId, bits,
};

/// A checker keeps a set of worlds for each formula, so it is renewed after so many conditions.
const CONDITIONS_PER_CHECKER: usize = 256;

pub(crate) enum Guide<'a> {
    Rules(Policy),
    Controllers {
        controllers: &'a Controllers,
        /// For each agent, the atoms that hold its node plus one, or zero if it has none.
        fields: Vec<Range<usize>>,
    },
}

/// For each world, the agents who act there, in order. An agent without an action is at a node
/// that it cannot know to be at. One with several rules comes several times.
pub(crate) type Choices = Lists<(AgentId, Option<ActionId>)>;

impl<'a> Guide<'a> {
    /// None for a sequence or a tree.
    pub(crate) fn of(task: &Task, solution: &'a Solution) -> Option<Self> {
        match solution {
            Solution::Policy(rules) => Some(Self::Rules(Policy::of(task, rules.clone()))),
            Solution::Controllers(controllers) => {
                let mut end = task.atoms.len();
                let fields = controllers.agents.iter().map(|controller| {
                    let start = end;
                    end += (usize::BITS - controller.nodes.len().leading_zeros()) as usize;
                    start..end
                });
                Some(Self::Controllers { controllers, fields: fields.collect() })
            }
            Solution::Sequence(_) | Solution::Tree(_) => None,
        }
    }

    /// The state with every agent at its first node. Its worlds are the same.
    pub(crate) fn begin(&self, state: &State, budget: &Budget) -> Result<State, Stop> {
        let Self::Controllers { controllers, fields } = self else { return Ok(state.clone()) };
        let atoms = fields.last().map_or(state.model().atom_count(), |field| field.end);
        let mut model = state.model().relabel(atoms, |world| state.model().true_atoms(world));
        for (nodes, field) in start_nodes(controllers, state, budget)?.iter().zip(fields) {
            for (world, &node) in model.worlds().zip(nodes) {
                write_node(&mut model, world, field, node);
            }
        }
        Ok(State::new(model, state.designated().iter()))
    }

    pub(crate) fn tick(&self, clock: Clock, action: ActionId) -> Clock {
        match self {
            Self::Rules(policy) => policy.tick(clock, action),
            Self::Controllers { .. } => clock,
        }
    }

    /// Moves every agent on, in each world of the product of `before` and the action.
    pub(crate) fn advance(
        &self,
        performer: &mut Performer<'_>,
        before: &Model,
        action: ActionId,
        product: &mut Product,
    ) -> Result<(), Stop> {
        let Self::Controllers { controllers, fields } = self else { return Ok(()) };
        let performed = performer.task().action(action);
        let mut checker = performer.checker(before);
        for (world, &(old, event)) in product.model.worlds().zip(&product.origins) {
            checker.budget().spend(16 * fields.len())?;
            let part = performed.part_at(&mut checker, event, old)?;
            for (controller, field) in controllers.agents.iter().zip(fields) {
                let Some(node) = read_node(before, old, field) else { continue };
                let next = controller.nodes[node].after(action, &part);
                if next != Some(node) {
                    write_node(&mut product.model, world, field, next);
                }
            }
        }
        Ok(())
    }

    /// Who acts in each world of a contracted and connected S5 model.
    pub(crate) fn choices(&self, component: &State, clock: Clock) -> Choices {
        let (model, mut choices) = (component.model(), Vec::new());
        match self {
            Self::Rules(policy) => {
                for rule in policy.in_force(component, clock).filter(|rule| rule.has_one_class()) {
                    let worlds = rule.view.designated().iter();
                    choices.extend(worlds.map(|it| (it.index(), (rule.agent, Some(rule.action)))));
                }
                choices.sort_unstable();
                choices.dedup();
            }
            Self::Controllers { controllers, fields } => {
                for ((agent, controller), field) in
                    model.agents().zip(&controllers.agents).zip(fields)
                {
                    let node = |&world: &u32| read_node(model, WorldId::new(world as usize), field);
                    for class in model.relation(agent).cells().iter() {
                        let first = class.first().and_then(node);
                        if class.iter().any(|world| node(world) != first) {
                            let placed = class.iter().filter(|world| node(world).is_some());
                            choices.extend(placed.map(|&world| (world as usize, (agent, None))));
                        } else if let Some(action) =
                            first.and_then(|it| controller.nodes[it].action)
                        {
                            choices.extend(
                                class.iter().map(|&it| (it as usize, (agent, Some(action)))),
                            );
                        }
                    }
                }
            }
        }
        Lists::grouped(model.world_count(), choices.into_iter())
    }
}

/// The same worlds without the nodes of controllers.
pub(crate) fn without_nodes(task: &Task, state: &State) -> State {
    let (model, atoms) = (state.model(), task.atoms.len());
    if model.atom_count() == atoms {
        return state.clone();
    }
    let label = |world| model.true_atoms(world).take_while(|atom| atom.index() < atoms);
    State::new(model.relabel(atoms, label), state.designated().iter())
}

/// For each agent and each world, the node of the first condition that the agent knows there.
pub(crate) fn start_nodes(
    controllers: &Controllers,
    state: &State,
    budget: &Budget,
) -> Result<Vec<Vec<Option<usize>>>, Stop> {
    let (model, mut memo, mut all) = (state.model(), Memo::default(), Vec::new());
    for (agent, controller) in model.agents().zip(&controllers.agents) {
        let cells = model.relation(agent).cells();
        // A cell is tried when its first world passes. An agent with no world knows everything.
        let firsts =
            cells.iter().zip(0..).filter_map(|(it, cell)| Some((*it.first()? as usize, cell)));
        let led_by: Lists = Lists::grouped(model.world_count(), firsts);
        let first_node = controller.start.first().map(|&(_, node)| node);
        let mut nodes: Vec<_> =
            cells.iter().map(|it| first_node.filter(|_| it.is_empty())).collect();
        for entries in controller.start.chunks(CONDITIONS_PER_CHECKER) {
            let mut checker = Checker::new(&controllers.formulas, model, budget, &mut memo);
            for &(condition, node) in entries {
                let truth = checker.truth(condition)?;
                for cell in bits::ones(truth).flat_map(|it| led_by.get(it)).map(|&it| it as usize) {
                    let is_known =
                        || cells.get(cell).iter().all(|&it| bits::get(truth, it as usize));
                    nodes[cell] = nodes[cell].or_else(|| is_known().then_some(node));
                }
                budget.spend(truth.len())?;
            }
        }
        all.push(
            model.worlds().map(|it| nodes[model.relation(agent).cell_of(it.index())]).collect(),
        );
    }
    Ok(all)
}

fn read_node(model: &Model, world: WorldId, field: &Range<usize>) -> Option<usize> {
    let digit = |atom| usize::from(model.is_true(world, AtomId::new(atom)));
    field.clone().rev().fold(0, |number, atom| number << 1 | digit(atom)).checked_sub(1)
}

fn write_node(model: &mut Model, world: WorldId, field: &Range<usize>, node: Option<usize>) {
    let number = node.map_or(0, |node| node + 1);
    for (digit, atom) in field.clone().enumerate() {
        model.assign(world, AtomId::new(atom), number >> digit & 1 == 1);
    }
}
