//! A loaded task whose initial state is not listed: listing it, and warning as for a listed one.

use super::plan::beliefs::contradicted;
use super::{Failure, Loaded};
use crate::budget::{Budget, Phase, Stop};
use crate::del::{ActionId, Beliefs, Lost, State, Task};
use crate::diagnostic::Diagnostic;
use crate::ground::{self, Halt, no_type_holds, undecided_where};
use crate::inspect::Situation;
use crate::solution::{Coordination, Solution};
use crate::symbolic::{self, Count};
use crate::validate::{self, Step};

impl Loaded {
    /// Makes sure that the task's initial state is usable. `purpose` names what needs it.
    pub(crate) fn list(&mut self, purpose: &str, budget: &Budget) -> Result<(), Failure> {
        let Some(unlisted) = &self.unlisted else { return Ok(()) };
        budget.enter(Phase::Grounding);
        let listed =
            ground::list(&self.task, unlisted, purpose, budget).map_err(|halt| match halt {
                Halt::Refused(errors) => self.fail(errors),
                Halt::Stopped(stop) => self.stopped(stop),
            })?;
        self.take_listed(listed, budget).map_err(|stop| self.stopped(stop))
    }

    /// The same, but only if that takes no more than `most` worlds.
    pub(crate) fn list_up_to(&mut self, most: usize, budget: &Budget) -> Result<(), Stop> {
        let Some(unlisted) = &self.unlisted else { return Ok(()) };
        let (limit, worlds) = (ground::most_worlds(&self.task), unlisted.world_count(budget)?);
        // Below the limit, all worlds are listed or none.
        if worlds > Count::from(most) && worlds <= Count::from(limit) {
            return Ok(());
        }
        let listed = unlisted.list_up_to(most.min(limit), budget)?;
        listed.map_or(Ok(()), |listed| self.take_listed(listed, budget))
    }

    /// A state that is no longer the one that was written is contracted, as after listed steps.
    fn take_listed(&mut self, listed: State, budget: &Budget) -> Result<(), Stop> {
        let is_written = !self.task.relation_spans.is_empty();
        self.task.initial = if is_written { listed } else { listed.contract(budget)? };
        self.unlisted = None;
        Ok(())
    }

    /// The worlds that listing would give, and the designated ones.
    pub(crate) fn world_counts(&self, budget: &Budget) -> Result<(Count, Count), Stop> {
        let Some(unlisted) = &self.unlisted else {
            let initial = &self.task.initial;
            return Ok((initial.model().world_count().into(), initial.designated().len().into()));
        };
        let mut worlds = unlisted.world_count(budget)?;
        if worlds > Count::from(ground::most_worlds(&self.task)) {
            worlds = unlisted.reachable(budget)?.world_count(budget)?;
        }
        Ok((worlds, unlisted.designated_count(budget)?))
    }

    /// The initial state in whichever form it has.
    pub(crate) fn initial_situation(&self, budget: &Budget) -> Result<Situation, Stop> {
        match &self.unlisted {
            Some(unlisted) => Situation::of_unlisted(unlisted.clone(), budget),
            None => Ok(Situation::initial(&self.task)),
        }
    }

    /// Makes a later state, that is not listed, the initial one.
    pub(crate) fn start_unlisted(&mut self, state: symbolic::State) {
        if self.unlisted.as_ref() != Some(&state) {
            self.task.relation_spans.clear();
        }
        (self.task.initial, self.unlisted) = (State::unlisted(), Some(state));
    }

    /// Warns that the action at a position of a sequence has left an agent with no world.
    pub(crate) fn warn_of_loss(&mut self, position: usize, action: ActionId, lost: &Lost) {
        let when = format!("at step {}", position + 1);
        self.warn_once(contradicted(&self.task, Some((action, &when)), lost));
    }

    /// Replays a valid solution from `start`, for the warnings of [`Loaded::watch_observers`].
    pub(crate) fn watch_unlisted(
        &mut self,
        start: &symbolic::State,
        coordination: Coordination,
        solution: &Solution,
        budget: &Budget,
    ) {
        let (task, mut found) = (&self.task, Vec::new());
        let is_tree = matches!(solution, Solution::Tree(_));
        let mut observers = (is_tree || coordination == Coordination::Central)
            && task.actions.iter().any(|action| action.conditions().next().is_some());
        let mut beliefs = may_lose_agents(task);
        if !observers && !beliefs {
            return;
        }
        let branch = if is_tree { " of some branch" } else { "" };
        let watch = &mut |Step { number, action, before, after }: Step<'_, '_>| {
            let when = format!("at step {number}{branch}");
            if observers
                && let Some(agent) = undecided_where(task.action(action), |it| before.holds(it))?
            {
                found.push(no_type_holds(task, action, agent, &when));
                observers = false;
            }
            if beliefs && let Some((_, lost)) = after.lost_agent(budget)? {
                found.push(contradicted(task, Some((action, &when)), &lost));
                beliefs = false;
            }
            Ok(())
        };
        // The solution stands even if a limit ends the replay.
        _ = validate::check_symbolic(task, start, coordination, solution, budget, watch);
        found.into_iter().for_each(|warning| self.warn_once(warning));
    }

    fn warn_once(&mut self, warning: Diagnostic) {
        if self.diagnostics.iter().all(|known| known.code != warning.code) {
            self.diagnostics.push(warning);
        }
    }
}

/// While all events are observed by reflexive relations, no agent loses its last world.
pub(crate) fn may_lose_agents(task: &Task) -> bool {
    let is_reflexive = |action: &crate::del::Action| {
        let mut types = action.observability.iter().flat_map(|it| it.possible_types());
        types.all(|chosen| action.frame.get(chosen).is_reflexive())
    };
    task.beliefs != Beliefs::Consistent && !task.actions.iter().all(is_reflexive)
}
