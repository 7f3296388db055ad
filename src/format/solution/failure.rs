//! Why something is no solution: at which step, for whom, and what shows it, in the source's terms.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::Kind;
use crate::del::{
    ActionId, AgentId, AtomId, Conjunct, Event, Formula, FormulaId, Model, State, Task, WorldId,
};
use crate::diagnostic::{count, shortened};
use crate::source::{Sources, Span};
use crate::validate::{Doubt, Failure, Flaw, Witness};

/// Lists of actions, events and atoms are cut to these lengths.
const MOST_ACTIONS: usize = 12;
const MOST_EVENTS: usize = 4;
const MOST_ATOMS: usize = 24;
const MOST_DIFFERENCES: usize = 3;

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
    let mut words = Words { task, sources, notes: Vec::new() };
    let (history, flaw) = (&failure.history, &failure.flaw);
    let Some((first, later)) = failure.doubts.split_first() else {
        if kind != Kind::Plan && !history.is_empty() {
            words.note(format!("the run so far: {}", words.run(history)));
        }
        let (message, (agent, action)) = (words.flaw(flaw, kind, history), culprit(task, flaw));
        let is_step = matches!(flaw, Flaw::NotApplicable { .. } | Flaw::Ambiguous { .. });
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
        [] => words.note(format!("there {} is not applicable", words.action(last.action))),
        rest => words.lead(|words| {
            format!("from there, after {}, {}", words.run(rest), words.flaw(flaw, kind, history))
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
        Flaw::NotApplicable { action, .. } => (task.action(action).owner, Some(action)),
        Flaw::ForeignAction { agent, action } => (Some(agent), Some(action)),
        Flaw::Ambiguous { agent, .. } => (Some(agent), None),
        Flaw::GoalFails { .. } | Flaw::Endless { .. } | Flaw::TreeLoops => (None, None),
    }
}

impl Explanation {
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

/// The conjunct as it was ground, or as it was written if grounding left only a constant.
pub(super) fn conjunct_text(task: &Task, sources: &Sources, conjunct: Conjunct) -> String {
    match conjunct.span.filter(|_| conjunct.formula == FormulaId::FALSE) {
        Some(span) => shortened(sources.slice(span)),
        None => task.formula_text(conjunct.formula),
    }
}

/// The true atoms of a world: `(at a1) (for a3)`.
pub(crate) fn world_text(task: &Task, model: &Model, world: WorldId) -> String {
    let mut atoms = model.true_atoms(world);
    let mut terms: Vec<_> = atoms.by_ref().take(MOST_ATOMS).map(|it| task.atom_term(it)).collect();
    terms.extend(
        Some(atoms.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")),
    );
    if terms.is_empty() { "no true atom".to_owned() } else { terms.join(" ") }
}

/// Makes sentences, and collects the notes that back them.
struct Words<'a> {
    task: &'a Task,
    sources: &'a Sources,
    notes: Vec<(String, Option<Span>)>,
}

impl<'a> Words<'a> {
    fn note(&mut self, text: String) {
        self.notes.push((text, None));
    }

    /// Notes a sentence ahead of the notes that making it adds.
    fn lead(&mut self, sentence: impl FnOnce(&mut Self) -> String) {
        let at = self.notes.len();
        let text = sentence(self);
        self.notes.insert(at, (text, None));
    }

    fn action(&self, action: ActionId) -> String {
        match self.task.action(action).name.arguments.is_empty() {
            true => format!("`{}`", self.task.action_name(action)),
            false => format!("`{}`", self.task.action_term(action)),
        }
    }

    /// The last of the actions, in order.
    fn run(&self, actions: &[ActionId]) -> String {
        let (skipped, shown) = actions.split_at(actions.len().saturating_sub(MOST_ACTIONS));
        let skipped = (!skipped.is_empty()).then(|| count(skipped.len(), "earlier action"));
        Vec::from_iter(skipped.into_iter().chain(shown.iter().map(|&it| self.action(it))))
            .join(", ")
    }

    fn flaw(&mut self, flaw: &Flaw, kind: Kind, history: &[ActionId]) -> String {
        let task = self.task;
        match *flaw {
            Flaw::NotApplicable { action, ref witness } => self.not_applicable(action, witness),
            Flaw::GoalFails { ref witness } => {
                let ending = match kind {
                    Kind::Plan => "the plan ends",
                    Kind::Policy => "no agent has a rule, so the run ends",
                    Kind::Tree => "the branch ends",
                };
                let world = witness.state.at([witness.world]);
                let conjunct = self.first_false(&task.goal_conjuncts, &world);
                let falsity = self.cite(conjunct, task.goal, "the goal");
                format!("{ending} short of the goal: {falsity}{}", self.shown_by(witness))
            }
            Flaw::ForeignAction { agent, action } => {
                let owner = task.action(action).owner.map_or("nobody", |it| task.agent_name(it));
                let (agent, action) = (task.agent_name(agent), self.action(action));
                format!("a rule has {agent} perform {action}, which belongs to {owner}")
            }
            Flaw::Ambiguous { agent, actions } => {
                let [one, other] = actions.map(|action| self.action(action));
                format!("{} has two rules for one view: {one} and {other}", task.agent_name(agent))
            }
            Flaw::Endless { period } => {
                let cycle = self.run(&history[history.len() - period..]);
                format!("the run need never end: it can repeat {cycle} for ever")
            }
            Flaw::TreeLoops => "the tree loops: a branch comes back to an earlier node".into(),
        }
    }

    fn not_applicable(&mut self, action: ActionId, witness: &Witness) -> String {
        let (task, world) = (self.task, witness.state.at([witness.world]));
        let events: Vec<_> = self.designated_events(action).collect();
        let cite = |event: &&Event| self.cite_precondition(event, &world);
        let falsities: IndexSet<_> = events.iter().take(MOST_EVENTS).map(cite).collect();
        let reason = match events.len() {
            0 => "it has no outcome".to_owned(),
            1..=MOST_EVENTS => Vec::from_iter(falsities).join(" and "),
            outcomes => format!("none of its {outcomes} outcomes is possible"),
        };
        let owner = task.action(action).owner.map(|it| format!(" for {}", task.agent_name(it)));
        let (action, owner) = (self.action(action), owner.unwrap_or_default());
        format!("{action} is not applicable{owner}: {reason}{}", self.shown_by(witness))
    }

    /// Sets the imagined world off from the actual one: by a precondition of the action if one tells
    /// them apart, and else by atoms.
    fn doubt(&mut self, doubt: &Doubt) -> String {
        let (task, model) = (self.task, doubt.state.model());
        let [actual, imagined] = [doubt.actual, doubt.imagined].map(|it| doubt.state.at([it]));
        let is_lost = |event: &&Event| {
            actual.satisfies(&task.formulas, event.precondition)
                && !imagined.satisfies(&task.formulas, event.precondition)
        };
        let atoms = AtomId::range(model.atom_count());
        let differing = atoms
            .filter(|&it| model.is_true(doubt.actual, it) != model.is_true(doubt.imagined, it));
        let value =
            |atom| format!("`{}` is {}", task.atom_term(atom), model.is_true(doubt.imagined, atom));
        let differences: Vec<_> = differing.take(MOST_DIFFERENCES).map(value).collect();
        let difference = match self.designated_events(doubt.action).find(is_lost) {
            Some(event) => self.cite_precondition(event, &imagined),
            None if differences.is_empty() => "the atoms are the same but not what is known".into(),
            None => differences.join(" and "),
        };
        self.note(format!("that world has {}", world_text(task, model, doubt.imagined)));
        format!("{} considers a world possible in which {difference}", task.agent_name(doubt.agent))
    }

    /// Notes the world, and says that it is one of several if it is.
    fn shown_by(&mut self, Witness { state, world }: &Witness) -> String {
        let atoms = world_text(self.task, state.model(), *world);
        self.note(format!("the world then has {atoms}"));
        match state.designated().len() {
            1 => String::new(),
            _ => " in one of the possible worlds".to_owned(),
        }
    }

    fn cite_precondition(&mut self, event: &Event, world: &State) -> String {
        let whole = format!("the precondition of `{}`", self.task.symbols.term(&event.name));
        self.cite(self.first_false(&event.conjuncts, world), event.precondition, &whole)
    }

    /// Says that a conjunct of `formula` fails, and notes where it is written.
    fn cite(&mut self, conjunct: Option<Conjunct>, formula: FormulaId, whole: &str) -> String {
        let conjunct = conjunct.unwrap_or(Conjunct { formula, span: None });
        let text = conjunct_text(self.task, self.sources, conjunct);
        self.notes.push((format!("{whole} needs `{text}`"), conjunct.span));
        match self.task.formulas.get(conjunct.formula) {
            Formula::Not(negated) => format!("`{}` is true", self.task.formula_text(negated)),
            _ => format!("`{text}` is false"),
        }
    }

    fn first_false(&self, conjuncts: &[Conjunct], world: &State) -> Option<Conjunct> {
        conjuncts.iter().copied().find(|it| !world.satisfies(&self.task.formulas, it.formula))
    }

    fn designated_events(&self, action: ActionId) -> impl Iterator<Item = &'a Event> + use<'a> {
        let action = self.task.action(action);
        action.frame.designated().map(|event| &action.events[event.index()])
    }
}
