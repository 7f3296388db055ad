//! What is left of a task without the parts that have errors. Grounding it shows the errors of the
//! other parts in the same run.

use super::Lowerer;
use super::defines::Defines;
use crate::diagnostic::codes::lowering::UNKNOWN_REQUIREMENT;
use crate::diagnostic::codes::syntax::UNKNOWN_KEYWORD;
use crate::ir::types::WORLD;
use crate::ir::{
    Call, Entity, EntityId, EntityKind, EventModel, ExplicitState, FormulaKind, List, Relation,
    State, Task,
};
use crate::source::Span;

impl Lowerer<'_> {
    /// There is a remainder only if every error is inside an event, an action, the initial state
    /// or a goal, and no name was taken on trust.
    pub(super) fn remainder(&self, mut task: Task, defines: &Defines<'_>) -> Option<Task> {
        let (domain, problem) = (&defines.domain?.sections, &defines.problem?.sections);
        if self.report.has_unread()
            || self.library.is_incomplete
            || defines.all().any(|define| define.sections.damaged)
            || self.names.all().iter().any(|declaration| declaration.is_damaged)
        {
            return None;
        }
        let events = domain.events.iter().map(|event| event.span);
        let actions = domain.actions.iter().map(|action| action.span);
        let goals = problem.goals.iter().map(|goal| goal.span);
        let mut parts: Vec<_> = events
            .chain(actions)
            .chain(goals)
            .chain(problem.init)
            .map(|span| (span, false))
            .collect();
        parts.sort_unstable();
        let part_at = |parts: &[(Span, bool)], span: Span| {
            let before = parts
                .partition_point(|(part, _)| (part.file, part.start) <= (span.file, span.start));
            before.checked_sub(1).filter(|&index| parts[index].0.contains(span))
        };
        for &(span, code) in self.report.faults() {
            match part_at(&parts, span) {
                Some(index) => parts[index].1 = true,
                None if [UNKNOWN_KEYWORD, UNKNOWN_REQUIREMENT].contains(&code) => {}
                None => return None,
            }
        }
        let is_faulty = |span: Span| part_at(&parts, span).is_none_or(|index| parts[index].1);

        let is_sound = |call: &Call| !is_faulty(task.events[call.event.index()].name.span);
        task.actions.retain(|action| {
            !is_faulty(action.name.span)
                && match &action.model {
                    EventModel::Typed { calls, .. } => calls.iter().all(is_sound),
                    EventModel::InPlace { outcomes, alternatives } => {
                        every(outcomes, &is_sound) && every(alternatives, &is_sound)
                    }
                }
        });
        for event in task.events.iter_mut().filter(|event| is_faulty(event.name.span)) {
            (event.precondition, event.effects) = (None, List::default());
        }
        for goal in task.goals.iter_mut().filter(|goal| is_faulty(goal.span)) {
            goal.kind = FormulaKind::Constant(true);
        }
        if is_faulty(task.init.span) {
            task.init.state = one_world(&mut task);
        }
        Some(task)
    }
}

fn every<T>(list: &List<T>, holds: &impl Fn(&T) -> bool) -> bool {
    match list {
        List::One(element) => holds(element),
        List::And(lists) => lists.iter().all(|list| every(list, holds)),
        List::Forall(_, body) => every(body, holds),
    }
}

/// A state that says nothing.
fn one_world(task: &mut Task) -> State {
    let world = EntityId::new(task.entities.len());
    task.entities.push(Entity::new("w0", None, EntityKind::World(0), WORLD));
    let relation = Relation { edges: List::default(), span: task.init.span };
    State::Explicit(ExplicitState {
        worlds: vec![world],
        relations: vec![relation; task.agents.len()],
        labels: vec![List::default()],
        designated: vec![0],
    })
}
