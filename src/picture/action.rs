//! The picture of an action's event model.

use indexmap::IndexSet;

use super::frame::{Frame, Observer};
use super::text::{Font, Line, at_most};
use super::{Arrangement, NOTE_COLUMNS, Node, Picture, Shape};
use crate::del::{
    Action, ActionId, Effect, Event, EventId, FormulaId, Observability, ObservabilityId, Observed,
    Relation, Task,
};
use crate::inspect::{agents_text, by_agents};

const EVENT_COLUMNS: usize = 40;
const PART_LINES: usize = 12;
const NOTE_LINES: usize = 24;

impl Picture {
    pub(crate) fn of_action(task: &Task, id: ActionId) -> Self {
        let task = &*task.without_copies();
        let action = task.action(id);
        let owner = action.owner.map(|it| format!(" of an action of {}", task.agent_name(it)));
        let cost = (action.cost > 1).then(|| format!(", which costs {}", action.cost));
        let subtitle =
            format!("the event model{}{}", owner.unwrap_or_default(), cost.unwrap_or_default());
        let mut picture = Self::new(&task.action_term(id), &subtitle, Arrangement::Network);
        let observers = by_agents(task, |agent| &action.observability[agent.index()]);
        let texts = observers.iter().flat_map(|(names, observability)| {
            cases(task, action, observability).into_iter().map(move |it| format!("{names}: {it}"))
        });
        let lines = texts.flat_map(|text| Line::hanging(Font::Small, &text, NOTE_COLUMNS, 3));
        picture.note("Observability", at_most(lines.collect(), NOTE_LINES));
        let observed = action.observed.iter().flat_map(|Observed { observers, formula }| {
            let text = format!("{}: {}", agents_text(task, observers), task.formula_text(*formula));
            Line::hanging(Font::Small, &text, NOTE_COLUMNS, 3)
        });
        picture.note("Who also learns whether", at_most(observed.collect(), NOTE_LINES));

        let relations = relations(task, action);
        let frame = Frame {
            task,
            noun: "event",
            sizes: &[9, 6, 4],
            points: relevant_events(action, &relations),
            designated: action.frame.designated().map(EventId::index).collect(),
            affected: Vec::new(),
            relations,
            distance: &|from, to| from.abs_diff(to) as u32,
        };
        let node = |&event: &usize| {
            let designated = action.frame.is_designated(EventId::new(event));
            let shape = if designated { Shape::Designated } else { Shape::Plain };
            Node { is_listing: true, ..Node::new(shape, event_lines(task, &action.events[event])) }
        };
        frame.draw(&mut picture, |picture, shown| picture.nodes.extend(shown.iter().map(node)));
        picture.explain(Shape::Designated, None, "designated event");
        picture
    }
}

/// The relation of each agent whose type is fixed, and of each type that another agent may get.
fn relations<'a>(task: &Task, action: &'a Action) -> Vec<(Observer<'a>, &'a Relation)> {
    let mut observers = IndexSet::new();
    for (agent, observability) in task.agent_ids().zip(action.observability.iter()) {
        match observability {
            Observability::Always(id) => observers.extend([(Observer::Agent(agent), *id)]),
            Observability::Cases(_) => observers.extend(
                observability
                    .possible_types()
                    .map(|id| (Observer::Type(action.frame.get(id).written_name()), id)),
            ),
        }
    }
    observers
        .into_iter()
        .map(|(observer, id)| (observer, action.frame.get(id).relation()))
        .collect()
}

/// All events but the trivial ones that nobody can come to consider.
fn relevant_events(action: &Action, relations: &[(Observer<'_>, &Relation)]) -> Vec<usize> {
    let matters = |&index: &usize| {
        let event = &action.events[index];
        action.frame.is_designated(EventId::new(index))
            || event.precondition != FormulaId::TRUE
            || !event.effects.is_empty()
    };
    let mut events: IndexSet<_> = (0..action.events.len()).filter(matters).collect();
    let (mut next, mut opened) = (0, IndexSet::new());
    while let Some(&event) = events.get_index(next) {
        next += 1;
        for (index, (_, relation)) in relations.iter().enumerate() {
            if opened.insert((index, relation.cell_of(event))) {
                events.extend(relation.successors(event).iter().map(|&other| other as usize));
            }
        }
    }
    events.sort_unstable();
    events.into_iter().collect()
}

/// `Fully`, or `Fully if (near anne)` and so on.
fn cases(task: &Task, action: &Action, observability: &Observability) -> Vec<String> {
    let name = |id| action.frame.get(id).written_name();
    match observability {
        Observability::Always(id) => vec![name(*id).to_owned()],
        Observability::Cases(cases) => {
            let case =
                |&(id, condition): &_| format!("{} if {}", name(id), task.formula_text(condition));
            let fallback = ObservabilityId::default();
            let rest = cases.iter().all(|&(id, _)| id != fallback);
            let rest = rest.then(|| format!("{} otherwise", name(fallback)));
            cases.iter().map(case).chain(rest).collect()
        }
    }
}

fn event_lines(task: &Task, event: &Event) -> Vec<Line> {
    let part = |heading, texts: Vec<String>| {
        let lines = texts.iter().flat_map(|text| Line::hanging(Font::Code, text, EVENT_COLUMNS, 4));
        let heading = (!texts.is_empty()).then(|| Line::new(Font::Prose, heading));
        heading.into_iter().chain(at_most(lines.collect(), PART_LINES))
    };
    let precondition = event.conjuncts.iter().map(|&it| task.conjunct_text(it)).collect();
    let effects = event.effects.iter().map(|effect| effect_text(task, effect)).collect();
    let mut lines = Line::hanging(Font::Strong, &task.symbols.term(&event.name), EVENT_COLUMNS, 2);
    lines.extend(part("precondition", precondition).chain(part("effects", effects)));
    lines
}

fn effect_text(task: &Task, effect: &Effect) -> String {
    let atom = task.atom_term(effect.atom);
    match effect.value {
        FormulaId::TRUE => atom,
        FormulaId::FALSE => format!("(not {atom})"),
        value => format!("(iff {} {atom})", task.formula_text(value)),
    }
}
