//! Why something is no solution: at which step, for whom, and what shows it, in the source's terms.

use serde_json::{Value, json};

use super::words::Words;
use crate::del::{ActionId, AgentId, AtomId, Task};
use crate::solution::Kind;
use crate::source::{Sources, Span};
use crate::validate::{Failure, Flaw};

/// The texts hold users' names as they are: whoever prints them escapes them.
pub(crate) struct Explanation {
    /// The step, counted from 1, unless the flaw is at the end of a run or in no run.
    step: Option<usize>,
    agent: Option<AgentId>,
    action: Option<ActionId>,
    message: String,
    notes: Vec<(String, Option<Span>)>,
    history: Vec<ActionId>,
    /// The true atoms of the world that shows it.
    world: Option<Vec<AtomId>>,
}

/// Explains a failure of a solution of this kind.
pub(crate) fn explain(
    task: &Task,
    sources: &Sources,
    kind: Kind,
    failure: &Failure,
) -> Explanation {
    let mut words =
        Words { task, sources, follows_doubt: !failure.doubts.is_empty(), notes: Vec::new() };
    let (history, flaw) = (&failure.history, &failure.flaw);
    let Some((first, later)) = failure.doubts.split_first() else {
        if kind != Kind::Plan && !history.is_empty() {
            words.note(format!("the run so far: {}", words.run(history)));
        }
        let (message, (agent, action)) = (words.flaw(flaw, kind, history), culprit(task, flaw));
        let is_step = matches!(
            flaw,
            Flaw::NotApplicable { .. }
                | Flaw::Contradicts { .. }
                | Flaw::Unexplained { action: Some(_), .. }
                | Flaw::Ambiguous { .. }
        );
        let world = flaw.witness().map(|it| it.state.model().true_atoms(it.world).collect());
        let (step, history) = (is_step.then_some(history.len() + 1), history.clone());
        return Explanation { step, agent, action, message, notes: words.notes, history, world };
    };
    if kind != Kind::Plan && first.step > 0 {
        words.note(format!("the run so far: {}", words.run(&history[..first.step])));
    }
    let (name, action) = (task.agent_name(first.agent), words.action(first.action));
    let message = format!("{name} cannot count on {action}: {}", words.doubt(first));
    for doubt in later {
        words.lead(|words| format!("there, at step {}, {}", doubt.step + 1, words.doubt(doubt)));
    }
    let last = later.last().unwrap_or(first);
    match &history[last.step..] {
        [] if !matches!(flaw, Flaw::NotApplicable { .. }) => {
            words.lead(|words| format!("there {}", words.flaw(flaw, kind, history)));
        }
        [] => words.note(format!("there {} is not applicable", words.action(last.action))),
        rest => words.lead(|words| {
            format!(
                "from there the run goes on with {}; then {}",
                words.run(rest),
                words.flaw(flaw, kind, history)
            )
        }),
    }
    Explanation {
        step: Some(first.step + 1),
        agent: Some(first.agent),
        action: Some(first.action),
        message,
        notes: words.notes,
        history: history.clone(),
        world: Some(first.state.model().true_atoms(first.imagined).collect()),
    }
}

fn culprit(task: &Task, flaw: &Flaw) -> (Option<AgentId>, Option<ActionId>) {
    match *flaw {
        Flaw::NotApplicable { action, .. }
        | Flaw::Contradicts { action, .. }
        | Flaw::Unexplained { action: Some(action), .. } => {
            (task.action(action).owner, Some(action))
        }
        Flaw::ForeignAction { agent, action } => (Some(agent), Some(action)),
        Flaw::Ambiguous { agent, .. } | Flaw::Unobservable { agent } => (Some(agent), None),
        Flaw::GoalFails { .. }
        | Flaw::Unexplained { action: None, .. }
        | Flaw::Endless { .. }
        | Flaw::TreeLoops => (None, None),
    }
}

impl Explanation {
    /// The same words, for an action that is no step of a plan.
    pub(crate) fn unnumbered(self) -> Self {
        Self { step: None, ..self }
    }

    /// The headline, and the notes indented under it.
    pub(crate) fn lines(&self, sources: &Sources) -> Vec<String> {
        let step = self.step.map(|step| format!("step {step}: ")).unwrap_or_default();
        let notes =
            self.notes.iter().map(|(text, span)| format!("  {}", placed(text, *span, sources)));
        std::iter::once(step + &self.message).chain(notes).collect()
    }

    pub(crate) fn to_json(&self, task: &Task, sources: &Sources) -> Value {
        let atoms =
            |atoms: &Vec<AtomId>| Value::from_iter(atoms.iter().map(|&it| task.atom_name(it)));
        let notes =
            self.notes.iter().map(|(text, span)| placed_json("message", text, *span, sources));
        json!({
            "step": self.step,
            "agent": self.agent.map(|agent| task.agent_name(agent)),
            "action": self.action.map(|action| task.action_name(action)),
            "message": self.message,
            "notes": Value::from_iter(notes),
            "history": Value::from_iter(self.history.iter().map(|&it| task.action_name(it))),
            "world": self.world.as_ref().map(atoms),
        })
    }
}

/// `text (file:line:column)`
pub(super) fn placed(text: &str, span: Option<Span>, sources: &Sources) -> String {
    let Some(span) = span else { return text.to_owned() };
    let at = sources.position(span.file, span.start);
    format!("{text} ({}:{}:{})", sources.name(span.file), at.line, at.column)
}

pub(super) fn placed_json(key: &str, text: &str, span: Option<Span>, sources: &Sources) -> Value {
    let at = span.map(|span| sources.position(span.file, span.start));
    json!({
        key: text,
        "file": span.map(|span| sources.name(span.file)),
        "line": at.map(|at| at.line),
        "column": at.map(|at| at.column),
    })
}
