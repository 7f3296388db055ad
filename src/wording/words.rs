//! Sentences about flaws, doubts and worlds, with notes that point into the source.

use indexmap::IndexSet;

use crate::del::{
    ActionId, AtomId, Conjunct, Event, Formula, FormulaId, Lost, Modality, Model, Task, WorldId,
};
use crate::diagnostic::{abridged, count, shortened};
use crate::solution::Kind;
use crate::source::{Sources, Span};
use crate::validate::{Doubt, Flaw, Witness};

/// Lists of actions, events and atoms are cut to these lengths.
const MOST_ACTIONS: usize = 12;
const MOST_EVENTS: usize = 4;
const MOST_ATOMS: usize = 24;
const MOST_DIFFERENCES: usize = 3;

/// The conjunct as it was written. Of ground JSON that reduces to `false`, that is its source.
pub(super) fn conjunct_text(task: &Task, sources: &Sources, conjunct: Conjunct) -> String {
    let text = task.conjunct_text(conjunct);
    let is_bare = text == task.formula_text(FormulaId::FALSE);
    conjunct.span.filter(|_| is_bare).map_or(text, |span| shortened(sources.slice(span)))
}

/// `tom considers no world possible`, perhaps after `una thinks it possible that`.
pub(crate) fn lost_text(task: &Task, Lost { minds, agent, .. }: &Lost) -> String {
    let chain =
        minds.iter().map(|&mind| format!("{} thinks it possible that ", task.agent_name(mind)));
    format!("{}{} considers no world possible", String::from_iter(chain), task.agent_name(*agent))
}

/// The true atoms of a world: `(at a1) (for a3)`.
pub(crate) fn world_text(task: &Task, model: &Model, world: WorldId) -> String {
    let terms = abridged(model.true_atoms(world), MOST_ATOMS, |atom| task.atom_term(atom));
    if terms.is_empty() { "no true atom".to_owned() } else { terms.join(" ") }
}

/// Makes sentences, and collects the notes that back them.
pub(super) struct Words<'a> {
    pub(super) task: &'a Task,
    pub(super) sources: &'a Sources,
    /// Whether the flaw lies in a world that a doubt has already singled out.
    pub(super) follows_doubt: bool,
    pub(super) notes: Vec<(String, Option<Span>)>,
}

impl<'a> Words<'a> {
    pub(super) fn note(&mut self, text: String) {
        self.notes.push((text, None));
    }

    /// Notes a sentence ahead of the notes that making it adds.
    pub(super) fn lead(&mut self, sentence: impl FnOnce(&mut Self) -> String) {
        let at = self.notes.len();
        let text = sentence(self);
        self.notes.insert(at, (text, None));
    }

    pub(super) fn action(&self, action: ActionId) -> String {
        match self.task.action(action).name.arguments.is_empty() {
            true => format!("`{}`", self.task.action_name(action)),
            false => format!("`{}`", self.task.action_term(action)),
        }
    }

    /// The last of the actions, in order.
    pub(super) fn run(&self, actions: &[ActionId]) -> String {
        let (skipped, shown) = actions.split_at(actions.len().saturating_sub(MOST_ACTIONS));
        let skipped = (!skipped.is_empty()).then(|| count(skipped.len(), "earlier action"));
        Vec::from_iter(skipped.into_iter().chain(shown.iter().map(|&it| self.action(it))))
            .join(", ")
    }

    pub(super) fn flaw(&mut self, flaw: &Flaw, kind: Kind, history: &[ActionId]) -> String {
        let task = self.task;
        match *flaw {
            Flaw::NotApplicable { action, ref witness } => self.not_applicable(action, witness),
            Flaw::Contradicts { action, ref lost, ref witness } => {
                let (action, loss) = (self.action(action), lost_text(task, lost));
                let place = self.shown_by(witness);
                self.note(
                    "beliefs are to stay `consistent`; `--beliefs revise` corrects them".into(),
                );
                format!("{action} is not applicable{place}: after it, {loss}")
            }
            Flaw::Unexplained { action, ref witness } => {
                let place = self.shown_by(witness);
                self.note("too many worlds take part to show why".to_owned());
                match action {
                    Some(action) => format!("{} is not applicable{place}", self.action(action)),
                    None => format!("the {} ends short of the goal{place}", kind.name()),
                }
            }
            Flaw::Unobservable { agent } => {
                let name = task.agent_name(agent);
                format!("the controller of {name} depends on what {name} cannot observe")
            }
            Flaw::GoalFails { ref witness } => {
                let ending = match kind {
                    Kind::Plan if history.is_empty() => "the plan is empty, so it ends",
                    Kind::Plan => "the plan ends",
                    Kind::Policy => "no agent has a rule, so the run ends",
                    Kind::Tree => "the branch ends",
                };
                let falsity = self.cite(&task.goal_conjuncts, task.goal, "the goal", witness);
                format!("{ending} short of the goal: {falsity}{}", self.shown_by(witness))
            }
            Flaw::ForeignAction { agent, action } => {
                let owner = task.action(action).owner.map_or("nobody", |it| task.agent_name(it));
                let (agent, action) = (task.agent_name(agent), self.action(action));
                format!("the policy has {agent} perform {action}, which belongs to {owner}")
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
        let task = self.task;
        let events: Vec<_> = self.designated_events(action).collect();
        let cite = |event: &&Event| self.cite_precondition(event, witness);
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
    pub(super) fn doubt(&mut self, doubt: &Doubt) -> String {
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
            Some(event) => {
                self.cite_precondition(event, &Witness { state: imagined, world: doubt.imagined })
            }
            None if differences.is_empty() => "the atoms are the same but not what is known".into(),
            None => differences.join(" and "),
        };
        self.note(format!("that world has {}", world_text(task, model, doubt.imagined)));
        format!("{} considers a world possible in which {difference}", task.agent_name(doubt.agent))
    }

    /// Notes the world, and says that it is one of several if it is.
    fn shown_by(&mut self, Witness { state, world }: &Witness) -> &'static str {
        let atoms = world_text(self.task, state.model(), *world);
        self.note(format!("the world then has {atoms}"));
        let is_one_of_several = state.designated().len() > 1 && !self.follows_doubt;
        if is_one_of_several { " in one of the possible worlds" } else { "" }
    }

    fn cite_precondition(&mut self, event: &Event, witness: &Witness) -> String {
        let whole = format!("the precondition of `{}`", self.task.symbols.term(&event.name));
        self.cite(&event.conjuncts, event.precondition, &whole, witness)
    }

    /// Says which conjunct of the formula `whole` fails, and notes where it is written.
    fn cite(
        &mut self,
        conjuncts: &[Conjunct],
        formula: FormulaId,
        whole: &str,
        witness: &Witness,
    ) -> String {
        let (task, world) = (self.task, witness.state.at([witness.world]));
        let failing = conjuncts.iter().find(|it| !world.satisfies(&task.formulas, it.formula));
        let conjunct = failing.copied().unwrap_or(Conjunct::bare(formula));
        let text = conjunct_text(task, self.sources, conjunct);
        self.notes.push((format!("{whole} needs `{text}`"), conjunct.span));
        self.notes.extend(ignorance(task, conjunct.formula, witness).map(|text| (text, None)));
        match text.strip_prefix("(not ").and_then(|rest| rest.strip_suffix(')')) {
            Some(negated) => format!("`{negated}` is true"),
            None => format!("`{text}` is false"),
        }
    }

    fn designated_events(&self, action: ActionId) -> impl Iterator<Item = &'a Event> + use<'a> {
        let action = self.task.action(action);
        action.frame.designated().map(|event| &action.events[event.index()])
    }
}

/// For a false formula that says what agents know: one of them, and a world that it cannot rule out.
fn ignorance(
    task: &Task,
    formula: FormulaId,
    Witness { state, world }: &Witness,
) -> Option<String> {
    let Formula::Modal(modality @ (Modality::Box | Modality::KwBox), group, known) =
        task.formulas.get(formula)
    else {
        return None;
    };
    let (model, truth) = (state.model(), state.truth(&task.formulas, known));
    group.iter().find_map(|&agent| {
        let with = |value| model.successors(agent, *world).find(|&it| truth.contains(it) == value);
        let shown = match modality == Modality::Box {
            true => with(false)?,
            false => with(truth.contains(*world)).and(with(!truth.contains(*world)))?,
        };
        Some(format!(
            "{} considers a world possible that has {}, where `{}` is {}",
            task.agent_name(agent),
            world_text(task, model, shown),
            task.formula_text(known),
            truth.contains(shown)
        ))
    })
}
