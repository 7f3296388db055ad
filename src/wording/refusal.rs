//! The errors for a task on which a solution concept is not defined.

use crate::del::{ObservabilityId, Relation, Task};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::solution::Refusal;

const USE_A_SEQUENCE: &str = "a sequence has no such condition: leave out `--policy`";

pub(crate) fn refusal(task: &Task, refusal: Refusal) -> Diagnostic {
    let term = |action| task.action_term(action);
    let kind = |action, chosen: ObservabilityId| task.action(action).frame.get(chosen);
    match refusal {
        Refusal::NoOwners => {
            let message = "the actions of this task have no owners, so it is not known who acts";
            Diagnostic::new(codes::NO_OWNERS, message)
                .at(task.actions.first().and_then(|action| action.span), "this has no `:owner`")
                .help("implicit coordination and policies need an `:owner` on every action")
                .help("`--infer-owners` gives each action to its first parameter of an agent type")
        }
        Refusal::NotLocal { action, chosen } => {
            let owner = task.action(action).owner.map_or("its owner", |it| task.agent_name(it));
            let kind = kind(action, chosen).written_name();
            let message = format!("`{}` is not local for its owner `{owner}`", term(action));
            let label =
                format!("as `{kind}`, `{owner}` takes it for an event that does not happen");
            Diagnostic::new(codes::NOT_LOCAL, message)
                .at(task.action(action).span, label)
                .help("give the owner a type that leads from designated events to no others")
                .help("only a central sequence does without this: `--coordination central`")
        }
        Refusal::InitialNotS5 { agent } => {
            let (name, relation) = (task.agent_name(agent), task.initial.model().relation(agent));
            let message =
                format!("a policy needs S5, but the relation of `{name}` is no equivalence");
            let span = task.relation_spans.get(agent.index()).copied().flatten();
            Diagnostic::new(codes::INITIAL_NOT_S5, message)
                .at(span, format!("this is {}", shortcoming(relation)))
                .help(USE_A_SEQUENCE)
        }
        Refusal::ActionNotS5 { action, agent, chosen } => {
            let (name, kind) = (task.agent_name(agent), kind(action, chosen));
            let message = format!(
                "a policy needs S5, but `{name}` observes `{}` by no equivalence",
                term(action)
            );
            let label = format!(
                "`{name}` is `{}`, which is {}",
                kind.written_name(),
                shortcoming(kind.relation())
            );
            Diagnostic::new(codes::ACTION_NOT_S5, message)
                .at(task.action(action).span, label)
                .help(USE_A_SEQUENCE)
        }
        Refusal::ObservabilityVaries { action } => {
            let message = format!("who observes `{}` differs from world to world", term(action));
            let label =
                "an observability condition holds in some reachable worlds and not in others";
            Diagnostic::new(codes::OBSERVABILITY_VARIES, message)
                .at(task.action(action).span, label)
                .help("in a policy, agents could then branch on something that nobody observed")
                .help(USE_A_SEQUENCE)
        }
    }
}

fn shortcoming(relation: &Relation) -> &'static str {
    if relation.is_reflexive() { "not both symmetric and transitive" } else { "not reflexive" }
}
