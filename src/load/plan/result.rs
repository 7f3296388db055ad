//! The JSON result of `solve`, read back.

use super::{Fault, Reader, Stored, inside};
use crate::del::{ActionId, AgentId, EventId, Model, Relation, State, Task, WorldId};
use crate::diagnostic::codes::{input, planning};
use crate::diagnostic::{Diagnostic, closest, count};
use crate::format::json::{Json, Object};
use crate::load::lookup::{AtomNames, agent, atom_names};
use crate::solution::{Coordination, Rule, Solution, TreeNode};

impl Reader<'_> {
    pub(super) fn result(&mut self, json: Json<'_>) -> Result<Stored, Fault> {
        let result = json.object()?;
        if let Some(format) = given(&result, "format")?.filter(|format| number(*format) != Ok(1)) {
            return Err(malformed(format, "this version reads results of format 1 only").into());
        }
        let solution =
            match [given(&result, "policy")?, given(&result, "tree")?, given(&result, "plan")?] {
                [Some(policy), _, _] => Solution::Policy(self.policy(policy)?),
                [_, Some(tree), _] => Solution::Tree(self.tree(tree)?),
                [_, _, Some(plan)] => Solution::Sequence(self.json_sequence(plan)?),
                [None, None, None] => {
                    let error = "this result holds no `plan`, `policy` or `tree`";
                    return Err(malformed(result.get("status").unwrap_or(json), error).into());
                }
            };
        let length =
            given(&result, "length")?.map(|it| number(it).map(|length| (length, it.span())));
        Ok(Stored {
            solution,
            coordination: given(&result, "coordination")?.map(coordination).transpose()?,
            agent: given(&result, "agent")?.map(|name| agent_of(self.task, name)).transpose()?,
            infer_owners: given(&result, "infer_owners")?.is_some_and(|flag| flag.text() == "true"),
            length: length.transpose()?,
        })
    }

    fn action_of(&mut self, object: &Object<'_>, owner: &str) -> Result<ActionId, Fault> {
        let name = object.require("action", owner)?;
        self.action(&name.string()?, Some(inside(name)))
    }

    fn policy(&mut self, policy: Json<'_>) -> Result<Vec<Rule>, Fault> {
        let atoms = atom_names(self.task);
        policy.array()?.into_iter().map(|rule| self.rule(rule, &atoms)).collect()
    }

    fn rule(&mut self, json: Json<'_>, atoms: &AtomNames) -> Result<Rule, Fault> {
        let rule = json.object()?;
        Ok(Rule {
            agent: agent_of(self.task, rule.require("agent", "a rule")?)?,
            action: self.action_of(&rule, "a rule")?,
            view: view(self.task, rule.require("state", "a rule")?, atoms)?
                .contract(self.budget)?,
            step: given(&rule, "step")?.map(number).transpose()?,
            history: given(&rule, "history")?.map(|it| self.json_sequence(it)).transpose()?,
        })
    }

    fn tree(&mut self, tree: Json<'_>) -> Result<Vec<TreeNode>, Fault> {
        let nodes = tree.array()?;
        nodes.iter().map(|&node| self.node(node, nodes.len())).collect()
    }

    fn node(&mut self, json: Json<'_>, nodes: usize) -> Result<TreeNode, Fault> {
        let node = json.object()?;
        let action = self.action_of(&node, "a node")?;
        let events = self.task.event_names(action);
        let mut branches = indexmap::IndexMap::new();
        for (key, next) in node.require("branches", "a node")?.object()?.members() {
            let name = key.string()?;
            let Some(event) = events.iter().position(|event| *event == name) else {
                return Err(unknown(key, "event", events.iter().map(String::as_str)).into());
            };
            let next = (!next.is_null()).then(|| index(next, nodes, "node")).transpose()?;
            branches.insert(EventId::new(event).into(), next);
        }
        Ok(TreeNode { action, branches: branches.into_iter().collect() })
    }
}

fn view(task: &Task, json: Json<'_>, atoms: &AtomNames) -> Result<State, Diagnostic> {
    let state = json.object()?;
    let atom = |name: Json<'_>| {
        let known = atoms.get(&*name.string()?).copied();
        known.ok_or_else(|| unknown(name, "atom", atoms.keys().map(String::as_str)))
    };
    let label =
        |world: Json<'_>| world.array()?.into_iter().map(atom).collect::<Result<Vec<_>, _>>();
    let labels = state.require("worlds", "a state")?.array()?.into_iter().map(label);
    let labels = labels.collect::<Result<Vec<_>, _>>()?;
    let worlds = labels.len();

    let classes = state.require("classes", "a state")?;
    let mut relations = vec![None; task.agents.len()];
    for (name, classes) in classes.object()?.members() {
        relations[agent_of(task, name)?.index()] = Some(partition(classes, worlds)?);
    }
    if let Some(agent) = task.agent_ids().find(|agent| relations[agent.index()].is_none()) {
        return Err(malformed(classes, &format!("no classes for `{}`", task.agent_name(agent))));
    }

    let listed = state.require("designated", "a state")?;
    let designated =
        listed.array()?.into_iter().map(|it| index(it, worlds, "world").map(WorldId::new));
    let designated = designated.collect::<Result<Vec<_>, _>>()?;
    if designated.is_empty() {
        return Err(malformed(listed, "a view needs a designated world"));
    }
    let labels = labels.into_iter().map(|label| label.into_iter().flatten());
    Ok(State::new(
        Model::new(task.atoms.len(), labels, relations.into_iter().flatten()),
        designated,
    ))
}

fn partition(classes: Json<'_>, worlds: usize) -> Result<Relation, Diagnostic> {
    let mut class_of = vec![None; worlds];
    for (class, members) in classes.array()?.into_iter().enumerate() {
        for member in members.array()? {
            let earlier = class_of[index(member, worlds, "world")?].replace(class);
            if earlier.is_some_and(|earlier| earlier != class) {
                return Err(malformed(
                    member,
                    &format!("world {} is in two classes", member.text()),
                ));
            }
        }
    }
    match class_of.iter().position(Option::is_none) {
        Some(world) => {
            Err(malformed(classes, &format!("world {world} is in none of these classes")))
        }
        None => Ok(Relation::from_classes(class_of)),
    }
}

fn coordination(json: Json<'_>) -> Result<Coordination, Diagnostic> {
    let (name, all) = (json.string()?, Coordination::ALL);
    let known = all.into_iter().find(|coordination| coordination.name() == name);
    known.ok_or_else(|| unknown(json, "coordination", all.map(Coordination::name)))
}

fn agent_of(task: &Task, name: Json<'_>) -> Result<AgentId, Diagnostic> {
    agent(task, &name.string()?)
        .map_err(|error| error.at(inside(name), "not an agent of this task"))
}

/// The value under `key`, unless it is absent or `null`.
fn given<'a>(object: &Object<'a>, key: &str) -> Result<Option<Json<'a>>, Diagnostic> {
    Ok(object.optional(key)?.filter(|value| !value.is_null()))
}

fn number(json: Json<'_>) -> Result<usize, Diagnostic> {
    let digits = json.text().strip_suffix(".0").unwrap_or(json.text());
    digits.parse().map_err(|_| malformed(json, "expected a whole number, 0 or more"))
}

/// The index of one of `length` things.
fn index(json: Json<'_>, length: usize, thing: &str) -> Result<usize, Diagnostic> {
    let index = number(json)?;
    let message =
        || format!("there is no {thing} {index} among {}, counted from 0", count(length, thing));
    (index < length).then_some(index).ok_or_else(|| malformed(json, &message()))
}

fn unknown<'a>(name: Json<'_>, kind: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let written = name.string().unwrap_or_default();
    Diagnostic::new(input::JSON_UNKNOWN_NAME, format!("unknown {kind} `{written}`"))
        .at(inside(name), "")
        .suggest(closest(&written, known))
}

fn malformed(json: Json<'_>, message: &str) -> Diagnostic {
    Diagnostic::new(planning::MALFORMED_RESULT, message).at(json.span(), "")
}
