//! Single worlds, and the ways that lead to them.

use super::diagram::Diagram;
use super::state::{State, World};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, Lost, WorldId};

pub(super) struct Path {
    pub(super) start: World,
    /// Each agent with the world that it considers possible at the one before.
    pub(super) steps: Vec<(AgentId, World)>,
}

impl State {
    /// A designated world at which the agent considers `imagined` possible.
    pub(crate) fn imagining(
        &self,
        agent: AgentId,
        imagined: &World,
        budget: &Budget,
    ) -> Result<Option<World>, Stop> {
        let before = self.model.predecessors(agent, [&imagined.set(), &Diagram::TRUE], budget)?;
        let before = before.and(&self.designated, budget)?;
        Ok(self.model.nearest(&before, imagined).map(|(world, _)| world))
    }

    /// One or more steps of the group, from a designated world to one of the `targets`.
    pub(super) fn path(
        &self,
        group: &[AgentId],
        targets: &Diagram,
        budget: &Budget,
    ) -> Result<Option<Path>, Stop> {
        let (mut reached, mut idle) = (self.designated.clone(), 0);
        // The agents whose steps reached more, each with what had been reached before.
        let mut growth = Vec::new();
        for &agent in group.iter().cycle() {
            if idle == group.len() {
                break;
            }
            let next = self.model.successors(agent, &reached, budget)?;
            if next.meets(targets, true, budget)? {
                growth.push((agent, reached));
                return self.trace(&next.and(targets, budget)?, growth, budget).map(Some);
            }
            idle += 1;
            if !next.is_subset(&reached, budget)? {
                let more = reached.or(&next, budget)?;
                growth.push((agent, std::mem::replace(&mut reached, more)));
                idle = 0;
            }
        }
        Ok(None)
    }

    /// Goes back from one of the `ends`, which the last step of `growth` has reached.
    fn trace(
        &self,
        ends: &Diagram,
        growth: Vec<(AgentId, Diagram)>,
        budget: &Budget,
    ) -> Result<Path, Stop> {
        let near = self.extreme(&self.designated, false).expect("some world is designated");
        let (mut start, _) = self.model.nearest(ends, &near).expect("the path has an end");
        let mut steps = Vec::new();
        for (agent, before) in growth.into_iter().rev() {
            if steps.is_empty() || !start.is_in(&before) {
                let source = self.at(before).imagining(agent, &start, budget)?;
                let source = source.expect("the world was reached in this step");
                steps.push((agent, std::mem::replace(&mut start, source)));
            }
        }
        steps.reverse();
        Ok(Path { start, steps })
    }

    /// An agent that has no successor at some reachable world, and the designated world at which
    /// the way there begins. That is the root, under the number 0.
    pub(crate) fn lost_agent(&self, budget: &Budget) -> Result<Option<(World, Lost)>, Stop> {
        let (model, root) = (&self.model, WorldId::default());
        let (mut stranded, mut anyone) = (Vec::new(), Diagram::FALSE);
        for agent in model.agents().filter(|agent| !model.links[agent.index()].is_true()) {
            let serial = model.predecessors(agent, [&model.law, &Diagram::TRUE], budget)?;
            let worlds = model.law.without(&serial, budget)?;
            if let Some(world) = self.extreme(&worlds.and(&self.designated, budget)?, false) {
                return Ok(Some((world, Lost { root, minds: Vec::new(), agent })));
            }
            anyone = anyone.or(&worlds, budget)?;
            stranded.push((agent, worlds));
        }
        if anyone.is_empty() {
            return Ok(None);
        }
        let path = self.path(&Vec::from_iter(model.agents()), &anyone, budget)?;
        Ok(path.and_then(|Path { start, steps }| {
            let (_, end) = steps.last()?;
            let &(agent, _) = stranded.iter().find(|(_, worlds)| end.is_in(worlds))?;
            Some((start, Lost { root, minds: steps.iter().map(|step| step.0).collect(), agent }))
        }))
    }
}
