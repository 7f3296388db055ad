//! Choosing the owners, the coordination and the start, from what a user asks for.

use super::{Stored, agent};
use crate::del::Task;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::solution::{Coordination, Refusal, Setting, Solution};
use crate::wording::refusal;

/// What is not given comes from a `stored` result. Failing that, the coordination is implicit if the
/// task has owners. A stored tree is always central.
pub(crate) fn setting(
    task: &Task,
    coordination: Option<Coordination>,
    agent_name: Option<&str>,
    stored: Option<&Stored>,
) -> Result<Setting, Diagnostic> {
    let agent = agent_name.map(|name| agent(task, name)).transpose()?;
    let coordination = match coordination.or(stored.and_then(|it| it.coordination)) {
        Some(Coordination::Implicit) if !task.has_owners() && !task.actions.is_empty() => {
            return Err(refusal(task, Refusal::NoOwners));
        }
        _ if stored.is_some_and(|it| matches!(it.solution, Solution::Tree(_))) => {
            Coordination::Central
        }
        Some(chosen) => chosen,
        None if task.has_owners() => Coordination::Implicit,
        None => Coordination::Central,
    };
    Ok(Setting { coordination, agent: agent.or(stored.and_then(|stored| stored.agent)) })
}

/// Gives every action an owner, or changes nothing and points at one that can have none.
pub(crate) fn infer_owners(task: &mut Task) -> Result<(), Diagnostic> {
    task.infer_owners().map_err(|action| {
        let message = format!("cannot infer the owner of `{}`", task.action_term(action));
        Diagnostic::new(codes::OWNER_NOT_INFERRED, message)
            .at(task.action(action).span, "this has no parameter of an agent type")
            .help("give every action an `:owner`, or in ground JSON an `\"owner\"`")
    })
}
