//! The JSON result of `solve`, read back.

use super::values::{agent_of, given, index, inside, malformed, number, unknown};
use super::{Fault, Reader, Stored};
use crate::codec::json::{Json, Object};
use crate::del::{Beliefs, Model, Relation, State, Task, WorldId};
use crate::diagnostic::Diagnostic;
use crate::load::lookup::{AtomNames, atom_names};
use crate::solution::{Coordination, Rule, Solution};

impl Reader<'_> {
    pub(super) fn result(&mut self, json: Json<'_>, result: &Object<'_>) -> Result<Stored, Fault> {
        if let Some(format) = given(result, "format")?.filter(|format| number(*format) != Ok(1)) {
            return Err(malformed(format, "this version reads results of format 1 only").into());
        }
        let solution = if let Some(policy) = given(result, "policy")? {
            Solution::Policy(self.policy(policy)?)
        } else if let Some(tree) = given(result, "tree")? {
            Solution::Tree(self.tree(tree)?)
        } else if let Some(plan) = given(result, "plan")? {
            Solution::Sequence(self.json_sequence(plan)?)
        } else if let Some(controllers) = given(result, "controllers")? {
            Solution::Controllers(Box::new(self.controllers(controllers)?))
        } else if result.get("branches").or(result.get("action")).is_some() {
            Solution::Tree(self.nested_tree(json)?)
        } else {
            let error = "this result holds no `plan`, `policy`, `controllers` or `tree`";
            let error = malformed(result.get("status").unwrap_or(json), error);
            return Err(error
                .help("`epddl solve --plan-file PATH` stores a solution once it has one")
                .into());
        };
        let stated = |value: Json<'_>| number(value).map(|stated| (stated, value.span()));
        let step = |step: Json<'_>| Ok((step.string()?.into_owned(), inside(step)));
        let after = result.get("after").map_or(Ok(Vec::new()), Json::array)?;
        Ok(Stored {
            solution,
            coordination: given(result, "coordination")?.map(coordination).transpose()?,
            agent: given(result, "agent")?.map(|name| agent_of(self.task, name)).transpose()?,
            infer_owners: given(result, "infer_owners")?.is_some_and(|flag| flag.text() == "true"),
            after: after.into_iter().map(step).collect::<Result<_, Diagnostic>>()?,
            length: given(result, "length")?.map(stated).transpose()?,
            cost: result.get("cost").and_then(|cost| stated(cost).ok()),
        })
    }

    fn policy(&mut self, policy: Json<'_>) -> Result<Vec<Rule>, Fault> {
        let atoms = atom_names(self.task);
        policy.array()?.into_iter().map(|rule| self.rule(rule, &atoms)).collect()
    }

    fn rule(&mut self, json: Json<'_>, atoms: &AtomNames) -> Result<Rule, Fault> {
        let rule = json.object()?;
        Ok(Rule {
            agent: agent_of(self.task, rule.require("agent", "a rule")?)?,
            action: self.named_action(rule.require("action", "a rule")?)?,
            view: view(self.task, rule.require("state", "a rule")?, atoms)?
                .contract(self.budget)?,
            step: given(&rule, "step")?.map(number).transpose()?,
            history: given(&rule, "history")?.map(|it| self.json_sequence(it)).transpose()?,
        })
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

/// The mode that a result was found under, if it says.
pub(super) fn beliefs(result: &Object<'_>) -> Result<Option<Beliefs>, Diagnostic> {
    let Some(json) = given(result, "beliefs")? else { return Ok(None) };
    let (name, all) = (json.string()?, Beliefs::ALL);
    let known = all.into_iter().find(|beliefs| beliefs.name() == name);
    known.map(Some).ok_or_else(|| unknown(json, "mode of beliefs", all.map(Beliefs::name)))
}
