//! The reasons for "no solution", as text and as JSON.

use serde_json::{Value, json};

use super::failure::{placed, placed_json};
use super::json::{key, write_solution};
use super::words::conjunct_text;
use super::{Kind, explain, lines};
use crate::budget::Budget;
use crate::del::{Conjunct, State, Task};
use crate::diagnostic::{count, listed};
use crate::reasons::{CentralSolution, Prospect, Reasons, Survey};
use crate::solution::Coordination;
use crate::source::Sources;

const MOST_CONJUNCTS: usize = 8;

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
    let paragraphs = [Some(survey(task, sources, &reasons.survey)), central, branching];
    paragraphs.into_iter().flatten().filter(|lines| !lines.is_empty()).collect()
}

fn survey(task: &Task, sources: &Sources, survey: &Survey) -> Vec<String> {
    let mut findings = Vec::new();
    for &conjunct in survey.unreached.iter().take(MOST_CONJUNCTS) {
        let text = format!("the goal's `{}` never holds", conjunct_text(task, sources, conjunct));
        findings.push(placed(&text, conjunct.span, sources));
    }
    if let more @ 1.. = survey.unreached.len().saturating_sub(MOST_CONJUNCTS) {
        findings.push(format!("the same goes for {} of the goal", count(more, "more conjunct")));
    }
    if survey.meets_goal {
        findings
            .push("the goal holds in some, but no choice of actions is sure to end there".into());
    } else if survey.unreached.is_empty() {
        findings.push("each conjunct of the goal holds in some, but never all at once".into());
    }
    let unapplied = listed(survey.unapplied.iter().map(|&it| task.action_term(it)), "and");
    let applicable = |view| {
        if survey.uses_views { format!("applicable in {view}") } else { "applicable".into() }
    };
    match survey.unapplied.len() {
        0 if task.actions.is_empty() => findings.push("the task has no actions".into()),
        0 => {}
        1 => findings.push(format!("{unapplied} is never {}", applicable("its owner's view"))),
        _ => findings.push(format!("{unapplied} are never {}", applicable("their owners' views"))),
    }
    let heading = match (survey.is_complete, survey.states) {
        (_, 0) => return Vec::new(),
        (true, 1) => "In the only reachable state:".to_owned(),
        (true, states) => format!("In the {states} reachable states:"),
        (false, states) => {
            format!("In the {} looked at, which may not be all:", count(states, "state"))
        }
    };
    std::iter::once(heading).chain(findings.iter().map(|it| format!("  {it}"))).collect()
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
    let survey = &reasons.survey;
    let unreached = |&it: &Conjunct| {
        placed_json("formula", &conjunct_text(task, sources, it), it.span, sources)
    };
    let central = |CentralSolution { solution, failure }: &CentralSolution| {
        let (kind, mut written) = (Kind::of(solution), String::new());
        write_solution(task, solution, &mut written);
        json!({
            key(solution): written.parse::<Value>().expect("a solution is written as JSON"),
            "failure": explain(task, sources, kind, failure).to_json(task, sources),
        })
    };
    json!({
        "states": survey.states,
        "complete": survey.is_complete,
        "goals_never_reached": Value::from_iter(survey.unreached.iter().map(unreached)),
        "actions_never_applied": Value::from_iter(survey.unapplied.iter().map(|&it| task.action_name(it))),
        "central": reasons.central.as_ref().map(central),
        "try_policy": reasons.branching.is_some_and(|prospect| prospect != Prospect::Impossible),
    })
}
