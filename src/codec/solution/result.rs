//! Solutions as JSON. A policy repeats large views, so it is written straight to a buffer.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::codec::JSON_FORMAT;
use crate::codec::ground_json::FormulaWriter;
use crate::codec::json_text::{json_text, quoted};
use crate::del::{ActionId, AtomId, Model, Part, Relation, Task};
use crate::solution::{
    ControllerNode, Controllers, Extent, Rule, Setting, Solution, TreeNode, merged,
};

/// A JSON result, written member by member.
pub(crate) struct ResultJson<'a> {
    task: &'a Task,
    text: String,
}

impl<'a> ResultJson<'a> {
    /// Begins with all that `validate` needs to check a solution in the setting it was found for.
    pub(crate) fn new(task: &'a Task, status: &str, setting: Setting, infer_owners: bool) -> Self {
        let mut result = Self { task, text: format!(r#"{{"format":{JSON_FORMAT}"#) };
        result.add("status", status);
        result.add("coordination", setting.coordination.name());
        result.add("agent", setting.agent.map(|agent| task.agent_name(agent)));
        result.add("beliefs", task.beliefs.name());
        if infer_owners {
            result.add("infer_owners", true);
        }
        result
    }

    pub(crate) fn add(&mut self, key: &str, value: impl Into<Value>) {
        self.text += &format!(r#","{key}":{}"#, json_text(&value.into()));
    }

    pub(crate) fn add_solved(&mut self, solution: &Solution, Extent { length, cost }: Extent) {
        self.add("length", length);
        self.add("cost", cost);
        self.text += &format!(r#","{}":"#, solution_key(solution));
        write_solution(self.task, solution, &mut self.text);
    }

    pub(crate) fn finish(self) -> String {
        self.text + "}"
    }
}

/// The competition's plan file: an array of ground names, one on each line.
pub(crate) fn plan_file(task: &Task, actions: &[ActionId]) -> String {
    let line = |&action: &ActionId| format!("\n  {}", quoted(&task.action_name(action)));
    let lines: Vec<_> = actions.iter().map(line).collect();
    format!("[{}{}]\n", lines.join(","), if lines.is_empty() { "" } else { "\n" })
}

/// The member of a result that holds the solution.
pub(crate) fn solution_key(solution: &Solution) -> &'static str {
    match solution {
        Solution::Sequence(_) => "plan",
        Solution::Policy(_) => "policy",
        Solution::Controllers(_) => "controllers",
        Solution::Tree(_) => "tree",
    }
}

/// Appends the value under the solution's [`solution_key`].
pub(crate) fn write_solution(task: &Task, solution: &Solution, out: &mut String) {
    match solution {
        Solution::Sequence(actions) => write_actions(task, actions, out),
        Solution::Policy(rules) => {
            let mut writer = RuleWriter::new(task);
            write_array(rules, out, |rule, out| writer.write(rule, out));
        }
        Solution::Controllers(controllers) => GraphWriter::new(task).controllers(controllers, out),
        Solution::Tree(nodes) => {
            let (mut writer, merged) = (GraphWriter::new(task), merged(nodes));
            write_array(merged.as_ref().unwrap_or(nodes), out, |node, out| writer.node(node, out));
        }
    }
}

fn write_actions(task: &Task, actions: &[ActionId], out: &mut String) {
    write_array(actions, out, |&action, out| *out += &quoted(&task.action_name(action)));
}

/// Writes trees and controllers, and keeps the names of actions and events, which come again and again.
struct GraphWriter<'a> {
    task: &'a Task,
    /// An action's name, quoted, and those of its events.
    names: FxHashMap<ActionId, (String, Vec<String>)>,
}

impl<'a> GraphWriter<'a> {
    fn new(task: &'a Task) -> Self {
        Self { task, names: FxHashMap::default() }
    }

    fn names(&mut self, action: ActionId) -> &(String, Vec<String>) {
        let names = || (quoted(&self.task.action_name(action)), self.task.event_names(action));
        self.names.entry(action).or_insert_with(names)
    }

    /// An object from the names of parts to nodes.
    fn targets<'p>(
        &mut self,
        action: ActionId,
        targets: impl Iterator<Item = (&'p Part, Option<usize>)>,
        out: &mut String,
    ) {
        let (task, (_, events)) = (self.task, self.names(action));
        out.push('{');
        write_each(targets, out, |(part, next), out| {
            *out +=
                &format!("{}:{}", quoted(&task.part_name(action, events, part)), Value::from(next));
        });
        out.push('}');
    }

    fn node(&mut self, node: &TreeNode, out: &mut String) {
        *out += &format!(r#"{{"action":{},"branches":"#, self.names(node.action).0);
        self.targets(node.action, node.branches.iter().map(|(part, next)| (part, *next)), out);
        out.push('}');
    }

    fn controllers(&mut self, controllers: &Controllers, out: &mut String) {
        let (task, formulas) =
            (self.task, FormulaWriter::for_others(self.task, &controllers.formulas));
        out.push('{');
        write_each(task.agent_ids().zip(&controllers.agents), out, |(agent, controller), out| {
            *out += &format!(r#"{}:{{"start":"#, quoted(task.agent_name(agent)));
            write_array(&controller.start, out, |&(condition, node), out| {
                let mut when = Vec::new();
                formulas.write(&mut when, condition).expect("a vector takes any bytes");
                *out += &format!(r#"{{"when":{},"node":{node}}}"#, String::from_utf8_lossy(&when));
            });
            *out += r#","nodes":"#;
            write_array(&controller.nodes, out, |node, out| self.controller_node(node, out));
            out.push('}');
        });
        out.push('}');
    }

    fn controller_node(&mut self, node: &ControllerNode, out: &mut String) {
        *out += r#"{"do":"#;
        *out += node.action.map_or("null", |action| &self.names(action).0);
        *out += r#","next":{"#;
        write_each(node.next.chunk_by(|left, right| left.0 == right.0), out, |entries, out| {
            let seen = entries[0].0;
            *out += &self.names(seen).0;
            out.push(':');
            self.targets(seen, entries.iter().map(|(_, part, next)| (part, Some(*next))), out);
        });
        *out += "}}";
    }
}

/// Keeps the text of names and partitions, which come again and again.
struct RuleWriter<'a> {
    task: &'a Task,
    agents: Vec<String>,
    atoms: Vec<Option<String>>,
    partitions: FxHashMap<&'a Relation, String>,
}

impl<'a> RuleWriter<'a> {
    fn new(task: &'a Task) -> Self {
        let agents = task.agent_ids().map(|agent| quoted(task.agent_name(agent))).collect();
        Self { task, agents, atoms: vec![None; task.atoms.len()], partitions: Default::default() }
    }

    fn write(&mut self, rule: &'a Rule, out: &mut String) {
        let (agent, action) =
            (&self.agents[rule.agent.index()], self.task.action_name(rule.action));
        *out += &format!(r#"{{"agent":{agent},"action":{}"#, quoted(&action));
        if let Some(step) = rule.step {
            *out += r#","step":"#;
            write_number(step, out);
        }
        if let Some(history) = &rule.history {
            *out += r#","history":"#;
            write_actions(self.task, history, out);
        }
        *out += r#","state":{"worlds":"#;
        let model = rule.view.model();
        write_array(model.worlds(), out, |world, out| {
            write_array(model.true_atoms(world), out, |atom, out| *out += self.atom(atom));
        });
        *out += r#","classes":{"#;
        self.write_classes(model, out);
        *out += r#"},"designated":"#;
        write_array(rule.view.designated().iter(), out, |it, out| write_number(it.index(), out));
        *out += "}}";
    }

    fn atom(&mut self, atom: AtomId) -> &str {
        self.atoms[atom.index()].get_or_insert_with(|| quoted(&self.task.atom_name(atom)))
    }

    fn write_classes(&mut self, model: &'a Model, out: &mut String) {
        let mut last: Option<(&Relation, std::ops::Range<usize>)> = None;
        write_each(model.agents(), out, |agent, out| {
            *out += &self.agents[agent.index()];
            out.push(':');
            let (relation, start) = (model.relation(agent), out.len());
            match last.take().filter(|(last, _)| std::ptr::eq(*last, relation)) {
                Some((_, written)) => out.extend_from_within(written),
                None => {
                    *out += self.partitions.entry(relation).or_insert_with(|| classes(relation))
                }
            }
            last = Some((relation, start..out.len()));
        });
    }
}

fn classes(relation: &Relation) -> String {
    let mut out = String::new();
    write_array(relation.cells().iter(), &mut out, |class, out| {
        write_array(class, out, |&world, out| write_number(world as usize, out));
    });
    out
}

fn write_number(number: usize, out: &mut String) {
    write!(out, "{number}").expect("a string takes any text");
}

fn write_array<T>(
    items: impl IntoIterator<Item = T>,
    out: &mut String,
    write: impl FnMut(T, &mut String),
) {
    out.push('[');
    write_each(items, out, write);
    out.push(']');
}

fn write_each<T>(
    items: impl IntoIterator<Item = T>,
    out: &mut String,
    mut write: impl FnMut(T, &mut String),
) {
    for (index, item) in items.into_iter().enumerate() {
        out.extend((index > 0).then_some(','));
        write(item, out);
    }
}
