//! The reasons for "no solution", as text and as JSON.

use serde_json::{Value, json};

use super::failure::{placed, placed_json};
use super::words::conjunct_text;
use super::{explain, lines};
use crate::budget::Budget;
use crate::codec::solution::{solution_key, write_solution};
use crate::del::{Conjunct, State, Task};
use crate::diagnostic::{count, listed};
use crate::reasons::{CentralSolution, Goal, Nearness, Prospect, Reasons};
use crate::solution::{Coordination, Kind};
use crate::source::Sources;

const MOST_CONJUNCTS: usize = 8;
const MOST_NEAR_MISSES: usize = 3;

/// Paragraphs of lines. They hold users' names as they are: whoever prints them escapes them.
pub(crate) fn reasons_text(
    task: &Task,
    sources: &Sources,
    start: &State,
    reasons: &Reasons,
    budget: &Budget,
) -> Vec<Vec<String>> {
    let central = reasons.central.as_ref().map(|it| central(task, sources, start, it, budget));
    let branching = reasons.branching.map(|prospect| vec![branching(task, prospect)]);
    let paragraphs = [Some(findings(task, sources, reasons)), central, branching];
    paragraphs.into_iter().flatten().filter(|lines| !lines.is_empty()).collect()
}

fn findings(task: &Task, sources: &Sources, reasons: &Reasons) -> Vec<String> {
    let findings = [goal(task, sources, &reasons.goal), actions(task, reasons)].concat();
    let heading = match (reasons.is_complete, reasons.states) {
        (true, 1) => "In the only reachable state:".to_owned(),
        (true, states) => format!("In the {states} reachable states:"),
        (false, _) if findings.is_empty() => {
            "The reachable states are too many to look at all, and no simpler reason was found."
                .into()
        }
        (false, _) => {
            "Of the reachable states, which are too many to look at all, this is proved:".into()
        }
    };
    [heading].into_iter().chain(findings.iter().map(|finding| format!("  {finding}"))).collect()
}

fn goal(task: &Task, sources: &Sources, goal: &Goal) -> Vec<String> {
    let list = |heading: Option<&str>, conjuncts: &[Conjunct], [before, after]: [&str; 2]| {
        let entry = |&conjunct: &Conjunct| {
            let text = format!("{before}`{}`{after}", conjunct_text(task, sources, conjunct));
            placed(&text, conjunct.span, sources)
        };
        let more = conjuncts.len().saturating_sub(MOST_CONJUNCTS);
        let more =
            (more > 0).then(|| format!("  and {} of the goal", count(more, "more conjunct")));
        let entries = conjuncts.iter().take(MOST_CONJUNCTS).map(entry);
        heading.map(str::to_owned).into_iter().chain(entries).chain(more).collect()
    };
    match goal {
        Goal::Never(conjuncts) => list(None, conjuncts, ["the goal's ", " never holds"]),
        Goal::Conflict(conjuncts) => {
            let heading = "each conjunct of the goal holds in some, but these never hold together:";
            list(Some(heading), conjuncts, ["  ", ""])
        }
        Goal::TooMuch(conjuncts) => {
            list(Some("even this part of the goal has no solution:"), conjuncts, ["  ", ""])
        }
        Goal::Unsure => {
            vec!["the goal holds in some, but no choice of actions is sure to end there".into()]
        }
        Goal::Unexplained => Vec::new(),
    }
}

fn actions(task: &Task, Reasons { unapplied, uses_views, .. }: &Reasons) -> Vec<String> {
    let names = listed(unapplied.iter().map(|&(action, _)| task.action_term(action)), "and");
    let view = |view| if *uses_views { view } else { "" };
    let mut lines = match unapplied.len() {
        0 => {
            return Vec::from_iter(
                task.actions.is_empty().then(|| "the task has no actions".into()),
            );
        }
        1 => vec![format!("{names} is never applicable{}", view(" in its owner's view"))],
        _ => vec![format!("{names} are never applicable{}", view(" in their owners' views"))],
    };
    let near_misses = unapplied.iter().filter_map(|&(action, nearness)| {
        let why = match nearness {
            Nearness::Partial { possible, designated } => format!(
                "needs its precondition to be true in all {designated} designated worlds, and it is \
                 in only {possible}"
            ),
            Nearness::Unknown => "could happen, but its owner cannot know that".to_owned(),
            Nearness::Contradicts => {
                "would leave an agent with no world, which `consistent` beliefs rule out".to_owned()
            }
            Nearness::Impossible | Nearness::Applied => return None,
        };
        Some(format!("  `{}` {why}", task.action_term(action)))
    });
    lines.extend(near_misses.take(MOST_NEAR_MISSES));
    if unapplied.iter().any(|(_, nearness)| matches!(nearness, Nearness::Partial { .. })) {
        let advice = match task.initial.designated().len() {
            1 => "a plan has to work in each world that an agent's view or an outcome leaves open",
            _ => "say in `:init` which world is the real one, or give each case an outcome",
        };
        lines.push(format!("  {advice}"));
    }
    lines
}

fn central(
    task: &Task,
    sources: &Sources,
    start: &State,
    CentralSolution { solution, failure }: &CentralSolution,
    budget: &Budget,
) -> Vec<String> {
    let kind = Kind::of(solution);
    let shown = lines(task, start, Coordination::Central, solution, budget).unwrap_or_default();
    let indent = |line: String| format!("  {line}");
    let mut text = vec![format!("A central {} exists (`--coordination central`):", kind.name())];
    text.extend(shown.into_iter().map(indent));
    text.push("It is not implicitly coordinated:".to_owned());
    text.extend(explain(task, sources, kind, failure).lines(sources).into_iter().map(indent));
    text
}

fn branching(task: &Task, prospect: Prospect) -> String {
    let kind = Kind::sought(task, true).name();
    match prospect {
        Prospect::Exists { length } => {
            format!(
                "A {kind} can branch on what is learnt, and one of length {length} exists: try `--policy`."
            )
        }
        Prospect::Open => {
            format!("A {kind} can branch on what is learnt, and one might exist: try `--policy`.")
        }
        Prospect::Impossible => format!("No {kind} exists either."),
    }
}

/// The value of `reasons` in a result.
pub(crate) fn reasons_json(task: &Task, sources: &Sources, reasons: &Reasons) -> Value {
    let conjuncts = |conjuncts: &[Conjunct]| {
        let entry = |&it: &Conjunct| {
            placed_json("formula", &conjunct_text(task, sources, it), it.span, sources)
        };
        Value::from_iter(conjuncts.iter().map(entry))
    };
    let (never, conflict): (&[_], &[_]) = match &reasons.goal {
        Goal::Never(never) => (never, &[]),
        Goal::Conflict(conflict) | Goal::TooMuch(conflict) => (&[], conflict),
        Goal::Unsure | Goal::Unexplained => (&[], &[]),
    };
    let unapplied = reasons.unapplied.iter().map(|&(action, _)| task.action_name(action));
    let partial = reasons.unapplied.iter().filter_map(|&(action, nearness)| {
        let Nearness::Partial { possible, designated } = nearness else { return None };
        Some(json!({"action": task.action_name(action), "possible": possible, "designated": designated}))
    });
    let central = |CentralSolution { solution, failure }: &CentralSolution| {
        let (kind, mut written) = (Kind::of(solution), String::new());
        write_solution(task, solution, &mut written);
        json!({
            solution_key(solution): written.parse::<Value>().expect("a solution is written as JSON"),
            "failure": explain(task, sources, kind, failure).to_json(task, sources),
        })
    };
    json!({
        "states": reasons.states,
        "complete": reasons.is_complete,
        "goals_never_reached": conjuncts(never),
        "goals_in_conflict": conjuncts(conflict),
        "actions_never_applied": Value::from_iter(unapplied),
        "actions_partly_possible": Value::from_iter(partial),
        "central": reasons.central.as_ref().map(central),
        "try_policy": reasons.branching.is_some_and(|prospect| prospect != Prospect::Impossible),
    })
}
