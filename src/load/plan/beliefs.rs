//! Settling what becomes of contradicted beliefs, and the warning when an agent loses all worlds.

use super::Fault;
use crate::budget::Budget;
use crate::del::{ActionId, AgentId, Beliefs, Lost, MOST_PARTS, Task, TooManyParts};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::inspect::Situation;
use crate::load::{Failure, Loaded};
use crate::wording::lost_text;

impl Loaded {
    /// Puts a mode into effect, by default the one that the task has. It fails, and changes
    /// nothing, if the mode is not defined for the task.
    pub(crate) fn settle_beliefs(
        &mut self,
        beliefs: Option<Beliefs>,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let settled = settle(&mut self.task, beliefs, budget);
        self.conclude(settled, Vec::new())
    }

    /// Warns, once, if an agent was left with no world on the way to a situation.
    pub(crate) fn watch_situation(&mut self, situation: &Situation) {
        if let Some((step, lost)) = situation.first_lost()
            && !self.diagnostics.iter().any(|known| known.code == codes::CONTRADICTED_BELIEF)
        {
            let action = step.checked_sub(1).and_then(|index| situation.actions().nth(index));
            let when = format!("at step {step}");
            self.diagnostics.push(contradicted(&self.task, action.zip(Some(&*when)), &lost));
        }
    }
}

fn settle(task: &mut Task, beliefs: Option<Beliefs>, budget: &Budget) -> Result<(), Fault> {
    let (beliefs, initial) = (beliefs.unwrap_or(task.beliefs), &task.initial);
    let relation_of = |agent: AgentId| task.relation_spans.get(agent.index()).copied()?;
    let is_doubtful = || initial.is_listed() && initial.model().non_s5_agent().is_some();
    match beliefs {
        Beliefs::Consistent if is_doubtful() => {
            if let Some(lost) = initial.model().lost_agent(initial.designated().iter()) {
                let message = format!("in the initial state, {}", lost_text(task, &lost));
                let error = Diagnostic::new(codes::INITIAL_INCONSISTENT, message)
                    .at(relation_of(lost.agent), "this relation leaves a world without a successor")
                    .help("under the beliefs `consistent`, every agent has to have a world");
                return Err(error.into());
            }
        }
        Beliefs::Revise if is_doubtful() => {
            let reachable = initial.contract(budget)?;
            let model = reachable.model();
            if let Some(agent) = model.agents().find(|&it| !model.relation(it).is_introspective()) {
                let name = task.agent_name(agent);
                let message =
                    format!("beliefs cannot be revised, as `{name}` may not know its own");
                let error = Diagnostic::new(codes::NOT_INTROSPECTIVE, message)
                    .at(relation_of(agent), "this is not both transitive and Euclidean")
                    .help(format!(
                        "give each world that `{name}` considers possible the same successors"
                    ))
                    .help("`--beliefs consistent` works on any relations");
                return Err(error.into());
            }
        }
        Beliefs::Standard | Beliefs::Consistent | Beliefs::Revise => {}
    }
    task.set_beliefs(beliefs).map_err(|TooManyParts { action }| {
        let message =
            format!("`{}` observes too many formulas to revise by", task.action_term(action));
        Diagnostic::new(codes::TOO_MANY_TO_REVISE, message)
            .at(task.action(action).span, "revision needs an event for each combination of values")
            .help(format!("an action may have {MOST_PARTS} combinations, and a task 64 times that"))
            .help("`--beliefs consistent` has no such limit")
            .into()
    })
}

/// `step` is the action that did it, with words for when; none if it is so at the start.
pub(in crate::load) fn contradicted(
    task: &Task,
    step: Option<(ActionId, &str)>,
    lost: &Lost,
) -> Diagnostic {
    let (name, loss) = (task.agent_name(lost.agent), lost_text(task, lost));
    let warning = |message| Diagnostic::new(codes::CONTRADICTED_BELIEF, message);
    let effect =
        "an agent with no world believes every formula, so it meets any goal about its beliefs";
    let Some((action, when)) = step else {
        let span = task.relation_spans.get(lost.agent.index()).copied().flatten();
        let label = "this relation leaves a world without a successor";
        return warning(format!("at the start, {loss}")).at(span, label).help(effect);
    };
    let warning = warning(format!("after `{}` {when}, {loss}", task.action_term(action)))
        .at(task.action(action).span, format!("{name} sees what it held impossible"))
        .help(effect)
        .help("with `--beliefs consistent`, such an action is not applicable");
    match task.beliefs {
        Beliefs::Standard => {
            warning.help(format!("with `--beliefs revise`, {name} accepts what it sees"))
        }
        Beliefs::Consistent | Beliefs::Revise => warning,
    }
}
