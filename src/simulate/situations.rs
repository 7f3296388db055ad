//! The graph of all that can happen, built as far as runs ask for it.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::minds::{Mind, Minds};
use super::{Ending, Expectation, Halt, Options, Planning};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Checker, Memo, Part, State, Task, WorldId};
use crate::id::id;
use crate::solution::Refusal;

id! {
    SituationId
}

/// An agent's view is not kept apart: under S5, updating a view by what the agent observes gives
/// its view of the updated real state.
#[derive(PartialEq, Eq, Hash)]
struct Situation {
    /// A contracted global state.
    real: State,
    /// One for each agent, and none once the goal holds.
    minds: Vec<Mind>,
}

/// One way in which an action really turns out.
#[derive(Clone)]
pub(super) struct Successor {
    pub(super) part: Part,
    pub(super) situation: SituationId,
    pub(super) plans: Vec<Planning>,
}

pub(super) struct Situations<'a> {
    task: &'a Task,
    budget: &'a Budget,
    minds: Minds<'a>,
    /// With the agents who want to act there, and their actions.
    known: IndexMap<Situation, Vec<(AgentId, ActionId)>, FxBuildHasher>,
    successors: FxHashMap<(SituationId, ActionId), Vec<Successor>>,
}

impl<'a> Situations<'a> {
    pub(super) fn new(task: &'a Task, options: &'a Options, budget: &'a Budget) -> Self {
        let minds = Minds::new(task, options, budget);
        Self { task, budget, minds, known: IndexMap::default(), successors: FxHashMap::default() }
    }

    pub(super) fn searches(&self) -> usize {
        self.minds.searches()
    }

    /// The situation in which every agent has planned for the first time.
    pub(super) fn start(&mut self, world: WorldId) -> Result<(SituationId, Vec<Planning>), Halt> {
        if !self.task.has_owners() && !self.task.actions.is_empty() {
            return Err(Halt::Refused(Refusal::NoOwners));
        }
        let real = self.task.initial.at([world]).contract(self.budget)?;
        if let Some(agent) = real.model().non_s5_agent() {
            return Err(Halt::Refused(Refusal::InitialNotS5 { agent }));
        }
        self.enter(real, &vec![None; self.task.agents.len()], &[])
    }

    pub(super) fn real(&self, id: SituationId) -> &State {
        &self.get(id).real
    }

    pub(super) fn volunteers(&self, id: SituationId) -> &[(AgentId, ActionId)] {
        &self.known[id.index()]
    }

    /// How a run ends here, if it does. Where an agent might have acted with a longer look ahead,
    /// a standstill is no proof of a deadlock.
    pub(super) fn ending(&self, id: SituationId) -> Option<Ending> {
        match &self.get(id).minds[..] {
            [] => Some(Ending::Success),
            _ if !self.volunteers(id).is_empty() => None,
            minds if minds.contains(&Mind::Baffled) => Some(Ending::Stopped(Stop::Depth)),
            _ => Some(Ending::Deadlock),
        }
    }

    /// For each agent with a policy, one action that it calls for in the real world.
    pub(super) fn expectations(&self, id: SituationId) -> Vec<Expectation> {
        let Situation { real, minds } = self.get(id);
        let expectation = |(agent, &mind)| {
            let mut actors = self.task.agent_ids();
            let action = actors.find_map(|actor| self.minds.action(mind, actor, real))?;
            Some(Expectation { agent, action })
        };
        self.task.agent_ids().zip(minds).filter_map(expectation).collect()
    }

    /// What a volunteer's action can lead to.
    pub(super) fn successors(
        &mut self,
        id: SituationId,
        action: ActionId,
    ) -> Result<&[Successor], Halt> {
        if !self.successors.contains_key(&(id, action)) {
            let successors = self.perform(id, action)?;
            self.successors.insert((id, action), successors);
        }
        Ok(&self.successors[&(id, action)])
    }

    fn perform(&mut self, id: SituationId, action: ActionId) -> Result<Vec<Successor>, Halt> {
        let (before, minds) = (self.real(id).clone(), self.get(id).minds.clone());
        let update = before.update(&self.task.formulas, self.task.action(action), self.budget)?;
        let update = update.expect("an agent acts only where it knows that it can");
        let (task, mut memo, mut successors) = (self.task, Memo::default(), Vec::new());
        let mut checker = Checker::new(&task.formulas, before.model(), self.budget, &mut memo);
        for world in update.state.designated().iter() {
            let real = update.state.at([world]);
            let advance = |(agent, &mind)| {
                self.minds.advance(mind, &before, action, &update, &real.view(agent))
            };
            let kept: Vec<_> = self.task.agent_ids().zip(&minds).map(advance).collect();
            let (situation, plans) = self.enter(real.contract(self.budget)?, &kept, &minds)?;
            let (origin, event) = update.origins[world.index()];
            let part = task.action(action).part_at(&mut checker, event, origin)?;
            successors.push(Successor { part, situation, plans });
        }
        Ok(successors)
    }

    /// Lets every agent plan who has not `kept` its policy. `earlier` are the minds one step ago.
    fn enter(
        &mut self,
        real: State,
        kept: &[Option<Mind>],
        earlier: &[Mind],
    ) -> Result<(SituationId, Vec<Planning>), Halt> {
        let (mut minds, mut plans, mut volunteers) = (Vec::new(), Vec::new(), Vec::new());
        let reached = real.satisfies(&self.task.formulas, self.task.goal);
        for agent in self.task.agent_ids().filter(|_| !reached) {
            let mind = match kept[agent.index()] {
                Some(mind) => mind,
                None => {
                    let mind = self.minds.plan(agent, real.view(agent))?;
                    let replanned = matches!(earlier.get(agent.index()), Some(Mind::Following(..)));
                    plans.push(Planning { agent, replanned, extent: self.minds.extent(mind) });
                    mind
                }
            };
            volunteers.extend(self.minds.action(mind, agent, &real).map(|action| (agent, action)));
            minds.push(mind);
        }
        let (index, _) = self.known.insert_full(Situation { real, minds }, volunteers);
        Ok((SituationId::new(index), plans))
    }

    fn get(&self, id: SituationId) -> &Situation {
        self.known.get_index(id.index()).expect("an id stands for a known situation").0
    }
}
