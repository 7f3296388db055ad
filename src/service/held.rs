//! A state apart from any way to it, whether its worlds are listed or not.

use std::iter;

use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, FormulaId, State, Task};
use crate::ground::{self, Halt};
use crate::inspect::{Inspector, Keep, Move, Situation};
use crate::load::{Failure, Loaded};
use crate::solution::Performer;
use crate::symbolic::{self, Count};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Held {
    Listed(State),
    Unlisted(symbolic::State),
}

impl Held {
    pub(crate) fn initial(loaded: &Loaded) -> Self {
        loaded
            .unlisted
            .clone()
            .map_or_else(|| Self::Listed(loaded.task.initial.clone()), Self::Unlisted)
    }

    pub(crate) fn of(situation: &Situation) -> Self {
        situation
            .unlisted()
            .cloned()
            .map_or_else(|| Self::Listed(situation.state().clone()), Self::Unlisted)
    }

    pub(crate) fn situation(&self, loaded: &Loaded, budget: &Budget) -> Result<Situation, Stop> {
        match self {
            _ if *self == Self::initial(loaded) => loaded.initial_situation(budget),
            Self::Listed(state) => Ok(Situation::at(state.clone())),
            Self::Unlisted(state) => Situation::of_unlisted(state.clone(), budget),
        }
    }

    /// Fails, with the true count, if there are too many worlds. `purpose` names what needs them.
    pub(crate) fn listed(
        &self,
        loaded: &Loaded,
        purpose: &str,
        budget: &Budget,
    ) -> Result<State, Failure> {
        match self {
            Self::Listed(state) => Ok(state.clone()),
            Self::Unlisted(state) => {
                ground::list(&loaded.task, state, purpose, budget).map_err(|halt| match halt {
                    Halt::Refused(errors) => loaded.fail(errors),
                    Halt::Stopped(stop) => stop.into(),
                })
            }
        }
    }

    /// The worlds, and the designated ones.
    pub(crate) fn counts(&self, budget: &Budget) -> Result<(Count, Count), Stop> {
        Ok(match self {
            Self::Listed(state) => {
                (state.model().world_count().into(), state.designated().len().into())
            }
            Self::Unlisted(state) => (state.world_count(budget)?, state.designated_count(budget)?),
        })
    }

    pub(crate) fn globals(&self) -> Box<dyn Iterator<Item = Self> + Send + Sync + '_> {
        let state = match self {
            Self::Listed(state) => return Box::new(state.globals().map(Self::Listed)),
            Self::Unlisted(state) => state,
        };
        let mut left = state.designated().clone();
        Box::new(iter::from_fn(move || {
            let world = state.extreme(&left, false)?.set();
            left = left.without(&world, &Budget::unlimited()).ok()?;
            Some(Self::Unlisted(state.at(world)))
        }))
    }

    pub(crate) fn view(&self, agent: AgentId, budget: &Budget) -> Result<Self, Stop> {
        Ok(match self {
            Self::Listed(state) => Self::Listed(state.view(agent)),
            Self::Unlisted(state) => Self::Unlisted(state.view(agent, budget)?),
        })
    }

    pub(crate) fn satisfies(
        &self,
        task: &Task,
        formula: FormulaId,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        match self {
            Self::Listed(state) => {
                let truth = Performer::new(task, budget).truth(state.model(), formula)?;
                Ok(state.designated().is_subset(&truth))
            }
            Self::Unlisted(state) => {
                let situation = &Situation::of_unlisted(state.clone(), budget)?;
                Ok(Inspector { task, situation, budget }.refute(formula)?.is_empty())
            }
        }
    }

    /// Each outcome by its name, with the state for one who sees it. There is none if the action is
    /// not applicable.
    pub(crate) fn outcomes(
        &self,
        task: &Task,
        action: ActionId,
        budget: &Budget,
    ) -> Result<Vec<(String, Self)>, Stop> {
        let mut outcomes = Vec::new();
        match self {
            Self::Listed(state) => {
                let events = task.event_names(action);
                for (part, state) in
                    Performer::new(task, budget).branches(state, action)?.into_iter().flatten()
                {
                    outcomes.push((task.part_name(action, &events, &part), Self::Listed(state)));
                }
            }
            Self::Unlisted(state) => {
                let before = Situation::of_unlisted(state.clone(), budget)?;
                let Some(whole) = before.after(task, Move::Perform(action), budget)? else {
                    return Ok(outcomes);
                };
                for (name, _) in whole.choices(task) {
                    let kept = whole.keep(task, Keep::Event(&name), budget)?;
                    outcomes.extend(kept.map(|kept| (name, Self::of(&kept))));
                }
            }
        }
        Ok(outcomes)
    }
}

impl Loaded {
    /// Makes a state the initial one.
    pub(crate) fn start_at(&mut self, state: Held) {
        match state {
            Held::Unlisted(state) => self.start_unlisted(state),
            Held::Listed(state) => {
                if self.unlisted.take().is_some() || state.model() != self.task.initial.model() {
                    self.task.world_names.clear();
                    self.task.relation_spans.clear();
                }
                self.task.initial = state;
            }
        }
    }
}
