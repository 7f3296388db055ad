//! An estimate of an export's size, made in time linear in the task. The format spells out every
//! edge and every shared subformula, so it can be far larger than the task is in memory.

use bytesize::ByteSize;

use super::write_formula::FormulaWriter;
use crate::del::{Action, ActionId, Formula, FormulaId, GroundName, Relation, Task};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, grouped};

/// The most bytes in an export.
const LARGEST: f64 = (1 << 30) as f64;
/// The bytes that a connective, a modality or a wrapper takes besides its operands, roughly.
const NODE: f64 = 35.0;

/// The number of nodes in the goal as a tree, or else the refusal of a task that is too large.
pub(super) fn check(task: &Task, names: &FormulaWriter) -> Result<u64, Diagnostic> {
    let estimate = Estimate::new(task, names);
    let (edges, state) = estimate.state();
    let goal = estimate.bytes[task.goal.index()];
    let declarations = task.actions.chunk_by(|left, right| left.span == right.span);
    let declarations =
        declarations.map(|all| (&all[0], all.iter().map(|it| estimate.action(it)).sum()));
    let declarations: Vec<(_, f64)> = declarations.collect();
    let total = state + goal + declarations.iter().map(|it| it.1).sum::<f64>();
    if total <= LARGEST {
        return Ok(estimate.nodes[task.goal.index()] as u64);
    }
    let (span, label) = match declarations.iter().max_by(|left, right| left.1.total_cmp(&right.1)) {
        Some(&(action, bytes)) if bytes > state.max(goal) => {
            (action.span, format!("this action takes {}", size(bytes)))
        }
        _ if goal > state => {
            let conjuncts = task.goal_conjuncts.iter();
            let largest = conjuncts.max_by_key(|it| estimate.bytes[it.formula.index()] as u64);
            (largest.and_then(|it| it.span), format!("the goal takes {}", size(goal)))
        }
        _ => {
            let (worlds, edges) = (grouped(task.initial.model().world_count()), grouped(edges));
            let span = task.relation_spans.first().copied().flatten();
            (span, format!("the initial state has {worlds} worlds and {edges} edges"))
        }
    };
    let message = format!(
        "the export would take {}, past the limit of {}",
        size(total),
        ByteSize(LARGEST as u64)
    );
    Err(Diagnostic::new(codes::EXPORT_TOO_LARGE, message).at(span, label).help(
        "ground JSON lists every edge and repeats every subformula; `epddl solve` needs no export",
    ))
}

pub(super) fn too_many_parts(task: &Task, action: ActionId) -> Diagnostic {
    let message =
        format!("`{}` observes too many formulas to be exported", task.action_term(action));
    Diagnostic::new(codes::EXPORT_TOO_LARGE, message)
        .at(task.action(action).span, "each combination of their values needs an event")
        .help("`epddl solve` needs no export, and follows only the combinations that occur")
}

fn size(bytes: f64) -> String {
    match bytes < u64::MAX as f64 {
        true => format!("about {}", ByteSize(bytes as u64)),
        false => format!("more than {}", ByteSize(u64::MAX)),
    }
}

/// Sizes are floats, since that of a tree can be exponential in that of its graph.
struct Estimate<'a> {
    task: &'a Task,
    names: &'a FormulaWriter<'a>,
    /// For each formula, its size as a tree.
    bytes: Vec<f64>,
    nodes: Vec<f64>,
    /// The bytes of all agents' names.
    agents: f64,
}

impl<'a> Estimate<'a> {
    fn new(task: &'a Task, names: &'a FormulaWriter) -> Self {
        let (mut bytes, mut nodes) = (Vec::new(), Vec::new());
        for id in FormulaId::range(task.formulas.len()) {
            let own = match task.formulas.get(id) {
                Formula::Constant(_) => 7.0,
                Formula::Atom(atom) => length(&names.atoms[atom.index()]),
                Formula::Not(_) | Formula::And(_) | Formula::Or(_) => NODE,
                Formula::Modal(_, group, _) => {
                    2.0 * NODE
                        + group
                            .iter()
                            .map(|agent| length(&names.agents[agent.index()]))
                            .sum::<f64>()
                }
            };
            let operands = task.formulas.operands(id);
            let sum = |sizes: &[f64]| operands.iter().map(|it| sizes[it.index()]).sum::<f64>();
            bytes.push(own + sum(&bytes));
            nodes.push(1.0 + sum(&nodes));
        }
        Self { task, names, bytes, nodes, agents: names.agents.iter().map(|it| length(it)).sum() }
    }

    /// The edges of the initial state, and its bytes.
    fn state(&self) -> (usize, f64) {
        let (task, model) = (self.task, self.task.initial.model());
        let worlds = model.world_count() as f64;
        let name =
            model.worlds().map(|world| length(&task.world_name(world)) + 2.0).sum::<f64>() / worlds;
        let edges: usize = task.agent_ids().map(|agent| edges(model.relation(agent))).sum();
        let facts: f64 =
            task.facts.iter().filter(|it| it.holds).map(|it| self.name(&it.name)).sum();
        let atoms = model.worlds().flat_map(|world| model.true_atoms(world));
        let labels =
            atoms.map(|atom| length(&self.names.atoms[atom.index()])).sum::<f64>() + facts * worlds;
        (edges, name * (edges as f64 + worlds * task.agents.len() as f64) + labels)
    }

    fn action(&self, action: &Action) -> f64 {
        let formula = |id: FormulaId| NODE + self.bytes[id.index()];
        let events = action.events.len() as f64;
        let name =
            action.events.iter().map(|event| self.name(&event.name)).sum::<f64>() / events.max(1.0);
        let relations = action.frame.types().iter().map(|it| edges(it.relation()) as f64 + events);
        let effects = action.events.iter().flat_map(|event| &*event.effects);
        let effects =
            effects.map(|it| length(&self.names.atoms[it.atom.index()]) + formula(it.value));
        let conditions =
            action.events.iter().map(|event| event.precondition).chain(action.conditions());
        name * (relations.sum::<f64>() + 4.0 * events)
            + effects.sum::<f64>()
            + conditions.map(formula).sum::<f64>()
            + self.agents
            + NODE * (self.task.agents.len() + 3) as f64
    }

    fn name(&self, name: &GroundName) -> f64 {
        self.task.symbols.words(name).map(length).sum::<f64>() + 2.0
    }
}

/// With the separator that follows.
fn length(text: &str) -> f64 {
    text.len() as f64 + 1.0
}

fn edges(relation: &Relation) -> usize {
    (0..relation.points()).map(|point| relation.successors(point).len()).sum()
}
