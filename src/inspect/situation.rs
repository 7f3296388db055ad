//! A state together with the way to it from the initial state.

use std::sync::Arc;

use super::symbolic::Unlisted;
use crate::budget::{Budget, Stop};
use crate::del::{
    ActionId, AgentId, Checker, EventId, FormulaId, Lost, Memo, State, Task, WorldId, bits,
};
use crate::diagnostic::count;
use crate::solution::{Observation, Outcome, Performer, Transition, perform};
use crate::symbolic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// The product update, with all of the action's outcomes designated.
    Perform(ActionId),
    /// Keeps one outcome of the action just performed.
    Choose(ActionId, Choice),
    /// The perspective shift.
    Shift(AgentId),
}

/// One of the [`Situation::choices`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Choice {
    pub(super) part: usize,
}

/// Which outcomes of an action to keep.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Keep<'a> {
    /// Those of the event, or of the part of an event, with this name.
    Event(&'a str),
    /// Those that come from a world in which the formula held.
    Where(FormulaId),
}

#[derive(Clone, Debug)]
pub(crate) struct Situation {
    /// As it was written until the first action, and contracted from then on.
    state: State,
    /// Takes the place of `state`, which is then unusable, and of `last`.
    pub(super) unlisted: Option<Unlisted>,
    moves: Vec<Move>,
    /// Whether the moves begin at the task's initial state.
    is_traced: bool,
    /// Right after an action, the state before it and what it made of that.
    last: Option<Arc<(State, Transition)>>,
    /// The worlds in which the last action changed an atom.
    changed: Vec<WorldId>,
    /// The first earlier state in which an agent had no world, with the number of its actions.
    lost: Option<(usize, Lost)>,
}

impl Situation {
    pub(crate) fn initial(task: &Task) -> Self {
        Self::of(task.initial.clone(), Vec::new())
    }

    /// A state that these moves lead to from the initial one.
    pub(crate) fn of(state: State, moves: Vec<Move>) -> Self {
        let (unlisted, last, changed, lost) = Default::default();
        Self { state, unlisted, moves, is_traced: true, last, changed, lost }
    }

    /// An initial state whose worlds are not listed.
    pub(crate) fn of_unlisted(state: symbolic::State, budget: &Budget) -> Result<Self, Stop> {
        let unlisted = Some(Unlisted::new(state, budget)?);
        Ok(Self { unlisted, ..Self::of(State::unlisted(), Vec::new()) })
    }

    /// The state if it is not listed. Then [`Situation::state`] is unusable.
    pub(crate) fn unlisted(&self) -> Option<&symbolic::State> {
        self.unlisted.as_ref().map(|unlisted| &unlisted.state)
    }

    /// For a state that is not listed, up to `most` of its worlds, and words for how many there are.
    pub(crate) fn sample(
        &self,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<(Self, String)>, Stop> {
        let Some(unlisted) = &self.unlisted else { return Ok(None) };
        let state = unlisted.state.excerpt(most, budget)?;
        Ok(Some((Self { state, unlisted: None, ..self.clone() }, unlisted.sizes(budget)?)))
    }

    /// A state to which no way is known.
    pub(crate) fn at(state: State) -> Self {
        Self { is_traced: false, ..Self::of(state, Vec::new()) }
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn moves(&self) -> &[Move] {
        &self.moves
    }

    pub(crate) fn changed(&self) -> &[WorldId] {
        &self.changed
    }

    pub(crate) fn actions(&self) -> impl Iterator<Item = ActionId> + '_ {
        self.moves.iter().filter_map(|made| match made {
            Move::Perform(action) => Some(*action),
            Move::Choose(..) | Move::Shift(_) => None,
        })
    }

    /// The first agent who had no world, here or on the way here, and after how many actions.
    pub(crate) fn first_lost(&self) -> Option<(usize, Lost)> {
        self.lost.clone().or_else(|| Some((self.actions().count(), self.lost_agent()?)))
    }

    /// An agent who has no world here.
    pub(super) fn lost_agent(&self) -> Option<Lost> {
        match &self.unlisted {
            Some(unlisted) => unlisted.lost.clone(),
            None => self.state.model().lost_agent(self.state.designated().iter()),
        }
    }

    /// Right after an action, the name of each part that can occur, and the move that chooses it.
    pub(crate) fn choices(&self, task: &Task) -> Vec<(String, Move)> {
        let Some(&Move::Perform(action)) = self.moves.last() else { return Vec::new() };
        let parts = match (&self.unlisted, &self.last) {
            (Some(unlisted), _) => unlisted.parts(),
            (None, Some(last)) => &last.1.parts,
            (None, None) => &[],
        };
        let events = task.event_names(action);
        let choices = parts.iter().enumerate().map(|(position, part)| {
            let choice = Choice { part: position };
            (task.part_name(action, &events, part), Move::Choose(action, choice))
        });
        choices.collect()
    }

    /// A move from this situation as the explorer's command.
    pub(crate) fn command(&self, task: &Task, made: Move) -> String {
        match made {
            Move::Perform(action) => format!("do {}", task.action_term(action)),
            Move::Choose(..) => {
                let chosen = self.choices(task).into_iter().find(|choice| choice.1 == made);
                format!("outcome {}", chosen.map(|choice| choice.0).unwrap_or_default())
            }
            Move::Shift(agent) => format!("view {}", task.agent_name(agent)),
        }
    }

    /// The situation after a move, unless the action is not applicable or the event cannot occur.
    pub(crate) fn after(
        &self,
        task: &Task,
        made: Move,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        if let Some(unlisted) = &self.unlisted {
            let next = unlisted.after(task, made, budget)?;
            let (lost, moved) = (self.first_lost(), self.moved(made, State::unlisted()));
            return Ok(next.map(|next| Self { unlisted: Some(next), lost, ..moved }));
        }
        match made {
            Move::Perform(action) => {
                let transition = perform(task, &self.state, action, Observation::PerState, budget)?;
                Ok(transition.map(|transition| self.after_transition(made, transition)))
            }
            Move::Choose(_, choice) => {
                let state = self.outcomes(|outcome| outcome.part == choice.part);
                Ok(state.map(|state| self.moved(made, state)))
            }
            Move::Shift(agent) => Ok(Some(self.seen_by(agent))),
        }
    }

    /// Right after an action, the contracted situation with some of its outcomes, if any is left.
    pub(crate) fn keep(
        &self,
        task: &Task,
        keep: Keep<'_>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        if let Some(unlisted) = &self.unlisted {
            let kept = unlisted.keep(task, keep, budget)?;
            return Ok(kept.map(|kept| Self { unlisted: Some(kept), ..self.clone() }));
        }
        let (Some(action), Some(last)) = (self.actions().last(), &self.last) else {
            return Ok(None);
        };
        let state = match keep {
            Keep::Event(name) => {
                let events = task.event_names(action);
                let is_named = |part| task.part_name(action, &events, part) == name;
                let part = last.1.parts.iter().position(is_named);
                let is_of_event =
                    |event: EventId| names_event(task, action, name, &events[event.index()]);
                self.outcomes(|it| {
                    part.map_or_else(|| is_of_event(it.event), |part| it.part == part)
                })
            }
            Keep::Where(formula) => {
                let mut memo = Memo::default();
                let mut checker = Checker::new(&task.formulas, last.0.model(), budget, &mut memo);
                let truth = checker.truth(formula)?;
                self.outcomes(|outcome| bits::get(truth, outcome.before.index()))
            }
        };
        let Some(state) = state else { return Ok(None) };
        let (state, images) = state.contract_with_images(budget)?;
        let changed = self.changed.iter().filter_map(|world| images[world.index()]).collect();
        Ok(Some(Self { state, changed, last: None, ..self.clone() }))
    }

    /// Only for a listed state. [`Situation::after`] shifts any.
    pub(crate) fn seen_by(&self, agent: AgentId) -> Self {
        self.moved(Move::Shift(agent), self.state.view(agent))
    }

    /// The state with some outcomes of the last action designated, if there are such.
    fn outcomes(&self, is_kept: impl Fn(&Outcome) -> bool) -> Option<State> {
        let kept = self.last.as_ref()?.1.outcomes.iter().filter(|outcome| is_kept(outcome));
        Some(self.state.at(kept.map(|outcome| outcome.after)))
            .filter(|it| !it.designated().is_empty())
    }

    fn moved(&self, made: Move, state: State) -> Self {
        let moves = [&self.moves[..], &[made]].concat();
        let (changed, lost) = (self.changed.clone(), self.lost.clone());
        Self { state, unlisted: None, moves, is_traced: self.is_traced, last: None, changed, lost }
    }

    fn after_transition(&self, made: Move, transition: Transition) -> Self {
        let (old, new) = (self.state.model(), transition.state.model());
        let changed = transition.heirs.iter().filter(|it| old.label(it.0) != new.label(it.1));
        let (changed, lost) = (changed.map(|&(_, heir)| heir).collect(), self.first_lost());
        let moved = self.moved(made, transition.state.clone());
        Self { last: Some(Arc::new((self.state.clone(), transition))), changed, lost, ..moved }
    }

    /// The applicable actions, each with whether it is applicable in its owner's view too.
    pub(crate) fn applicable(
        &self,
        task: &Task,
        budget: &Budget,
    ) -> Result<Vec<(ActionId, bool)>, Stop> {
        if let Some(unlisted) = &self.unlisted {
            return unlisted.applicable(task, budget);
        }
        let views: Vec<_> = task.agent_ids().map(|agent| self.state.view(agent)).collect();
        let (mut performer, mut applicable) = (Performer::new(task, budget), Vec::new());
        for (id, possible) in performer.possible_actions(self.state.model())? {
            let mut applies = |state: &State, observation| {
                Ok(state.designated().is_subset(&possible)
                    && performer.keeps_beliefs(state, id, observation)?)
            };
            if applies(&self.state, Observation::PerState)? {
                let view = task.action(id).owner.map(|owner| &views[owner.index()]);
                applicable
                    .push((id, view.map_or(Ok(true), |it| applies(it, Observation::PerWorld))?));
            }
        }
        Ok(applicable)
    }

    /// Worlds have their written names until the first action, and are numbered from then on.
    pub(crate) fn world_name(&self, task: &Task, world: WorldId) -> String {
        match self.actions().next() {
            None if self.is_traced => task.world_name(world),
            None | Some(_) => format!("w{}", world.index()),
        }
    }

    /// `the initial state`, or `after (announce), as bob sees it`.
    pub(crate) fn caption(&self, task: &Task) -> String {
        let actions: Vec<_> = self.actions().map(|action| task.action_term(action)).collect();
        let time = match &actions[..] {
            [] if self.is_traced => "the initial state".to_owned(),
            [] => "a later state".to_owned(),
            [_] | [_, _] => format!("after {}", actions.join(" ")),
            [.., last] => format!("after {}, the last {last}", count(actions.len(), "action")),
        };
        match self.moves.last() {
            Some(&Move::Shift(agent)) => format!("{time}, as {} sees it", task.agent_name(agent)),
            Some(Move::Perform(_) | Move::Choose(..)) | None => time,
        }
    }
}

/// Whether `name` stands for the event of an action that has the name `own`.
pub(super) fn names_event(task: &Task, action: ActionId, name: &str, own: &str) -> bool {
    // Revision has made each part an event, and named it as the part was named.
    let letters = own.strip_prefix(name).and_then(|rest| rest.strip_prefix('-'));
    own == name
        || task.action(action).frame.is_split()
            && letters.is_some_and(|it| it.chars().all(|it| "tf".contains(it)))
}
