//! A state together with the way to it from the initial state.

use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Checker, EventId, Memo, State, Task, Updater, WorldId, bits};
use crate::diagnostic::count;
use crate::solution::{Observation, perform};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// The product update, with all of the action's outcomes designated.
    Perform(ActionId),
    /// Keeps one outcome of the action just performed.
    Choose(ActionId, EventId),
    /// The perspective shift.
    Shift(AgentId),
}

#[derive(Clone, Debug)]
pub(crate) struct Situation {
    /// As it was written until the first action, and contracted from then on.
    state: State,
    moves: Vec<Move>,
    /// Right after an action, the state for each designated event that can occur.
    outcomes: Vec<(EventId, State)>,
}

impl Situation {
    pub(crate) fn initial(task: &Task) -> Self {
        Self { state: task.initial.clone(), moves: Vec::new(), outcomes: Vec::new() }
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn moves(&self) -> &[Move] {
        &self.moves
    }

    pub(crate) fn actions(&self) -> impl Iterator<Item = ActionId> + '_ {
        self.moves.iter().filter_map(|made| match made {
            Move::Perform(action) => Some(*action),
            Move::Choose(..) | Move::Shift(_) => None,
        })
    }

    /// Right after an action, the name of each event that can occur, and the move that chooses it.
    pub(crate) fn choices(&self, task: &Task) -> Vec<(String, Move)> {
        let Some(&Move::Perform(action)) = self.moves.last() else { return Vec::new() };
        let names = task.event_names(action);
        let choice = |event: EventId| (names[event.index()].clone(), Move::Choose(action, event));
        self.outcomes.iter().map(|&(event, _)| choice(event)).collect()
    }

    /// The situation after a move, unless the action is not applicable or the event cannot occur.
    pub(crate) fn after(
        &self,
        task: &Task,
        made: Move,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let next = match made {
            Move::Perform(action) => {
                let transition = perform(task, &self.state, action, Observation::PerState, budget)?;
                transition.map(|transition| (transition.by_event(), transition.state))
            }
            Move::Choose(_, event) => {
                let chosen = self.outcomes.iter().find(|(outcome, _)| *outcome == event);
                chosen.map(|(_, state)| (Vec::new(), state.clone()))
            }
            Move::Shift(agent) => return Ok(Some(self.seen_by(agent))),
        };
        let moves = [&self.moves[..], &[made]].concat();
        Ok(next.map(|(outcomes, state)| Self { state, moves, outcomes }))
    }

    pub(crate) fn seen_by(&self, agent: AgentId) -> Self {
        let moves = [&self.moves[..], &[Move::Shift(agent)]].concat();
        Self { state: self.state.view(agent), moves, outcomes: Vec::new() }
    }

    /// The applicable actions, each with whether it is applicable in its owner's view too.
    pub(crate) fn applicable(
        &self,
        task: &Task,
        budget: &Budget,
    ) -> Result<Vec<(ActionId, bool)>, Stop> {
        let (mut memo, mut updater) = (Memo::default(), Updater::default());
        let mut checker = Checker::new(&task.formulas, self.state.model(), budget, &mut memo);
        let views: Vec<_> = task.agent_ids().map(|agent| self.state.view(agent)).collect();
        let mut applicable = Vec::new();
        for (id, action) in task.action_ids().zip(&task.actions) {
            updater.prepare(&mut checker, action, action.frame.designated())?;
            let covers =
                |state: &State| bits::is_subset(state.designated().words(), updater.applicable());
            if covers(&self.state) {
                applicable
                    .push((id, action.owner.is_none_or(|owner| covers(&views[owner.index()]))));
            }
        }
        Ok(applicable)
    }

    /// Worlds have their written names until the first action, and are numbered from then on.
    pub(crate) fn world_name(&self, task: &Task, world: WorldId) -> String {
        match self.actions().next() {
            None => task.world_name(world),
            Some(_) => format!("w{}", world.index()),
        }
    }

    /// `the initial state`, or `after (announce), as bob sees it`.
    pub(crate) fn caption(&self, task: &Task) -> String {
        let actions: Vec<_> = self.actions().map(|action| task.action_term(action)).collect();
        let time = match &actions[..] {
            [] => "the initial state".to_owned(),
            [_] | [_, _] => format!("after {}", actions.join(" ")),
            [.., last] => format!("after {}, the last {last}", count(actions.len(), "action")),
        };
        match self.moves.last() {
            Some(&Move::Shift(agent)) => format!("{time}, as {} sees it", task.agent_name(agent)),
            Some(Move::Perform(_) | Move::Choose(..)) | None => time,
        }
    }
}
