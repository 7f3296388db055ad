//! Questions that a modeller asks of a state: what can happen, who knows what, and why not.
//!
//! A ground task comes in, and answers go out as values or as text. Nothing here prints.

mod answers;
mod falsity;
mod knowledge;
mod session;
mod situation;
mod symbolic;
#[cfg(test)]
mod tests;

use std::hash::Hash;

use indexmap::IndexMap;

pub(crate) use answers::Inspector;
pub(crate) use falsity::Link;
pub(crate) use knowledge::Knowledge;
pub(crate) use session::Session;
pub(crate) use situation::{Keep, Move, Situation};

use crate::del::{AgentId, Model, Task, WorldId};

/// The number of atoms on which two worlds differ.
pub(crate) fn distance(model: &Model, from: WorldId, to: WorldId) -> u32 {
    model.label(from).iter().zip(model.label(to)).map(|(a, b)| (a ^ b).count_ones()).sum()
}

/// A sorted set of agents in few words: `anne, bob`, `all` or `all but carl`.
pub(crate) fn agents_text(task: &Task, agents: &[AgentId]) -> String {
    let names = |agents: &[AgentId]| {
        agents.iter().map(|&agent| task.agent_name(agent)).collect::<Vec<_>>().join(", ")
    };
    let others: Vec<_> = task.agent_ids().filter(|it| agents.binary_search(it).is_err()).collect();
    match others.len() {
        0 if agents.len() > 2 => "all".to_owned(),
        1.. if agents.len() > others.len() + 2 => format!("all but {}", names(&others)),
        _ => names(agents),
    }
}

/// Asks something of every agent, and lists each answer once, with the agents who give it.
pub(crate) fn by_agents<T: Eq + Hash>(
    task: &Task,
    answer: impl Fn(AgentId) -> T,
) -> Vec<(String, T)> {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    task.agent_ids().for_each(|agent| groups.entry(answer(agent)).or_default().push(agent));
    groups.into_iter().map(|(answer, agents)| (agents_text(task, &agents), answer)).collect()
}
