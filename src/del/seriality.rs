//! Agents who are left with no world, and so believe everything.

use super::{AgentId, Model, Relation, WorldId};

/// An agent who considers no world possible, in fact or in the minds of others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lost {
    /// Where the chain begins.
    pub(crate) root: WorldId,
    /// From there, the first of these considers it possible that the second does that … the agent
    /// has no world. Empty if the agent has none at the root itself.
    pub(crate) minds: Vec<AgentId>,
    pub(crate) agent: AgentId,
}

impl Model {
    /// Whether every agent has a successor at every world. In a contracted model all are reachable.
    pub(crate) fn is_serial(&self) -> bool {
        self.relations.iter().all(Relation::is_serial)
    }

    /// Whether every agent has a successor at every world that can be reached from the `roots`.
    pub(crate) fn is_serial_from(&self, roots: impl IntoIterator<Item = usize>) -> bool {
        self.lost_agent(roots.into_iter().map(WorldId::new)).is_none()
    }

    /// An agent without a world, at the end of a shortest chain from the `roots`.
    pub(crate) fn lost_agent(&self, roots: impl IntoIterator<Item = WorldId>) -> Option<Lost> {
        if self.is_serial() {
            return None;
        }
        let mut entered_by = vec![None; self.worlds];
        let mut is_reached = vec![false; self.worlds];
        let mut is_opened: Vec<_> =
            self.relations.iter().map(|relation| vec![false; relation.cells.len()]).collect();
        let mut open: Vec<_> = roots.into_iter().collect();
        open.iter().for_each(|root| is_reached[root.index()] = true);
        let mut next = 0;
        let (mut root, agent) = loop {
            let world = *open.get(next)?;
            next += 1;
            if let Some(agent) = self.agents().find(|&it| self.successors(it, world).len() == 0) {
                break (world, agent);
            }
            for agent in self.agents() {
                let opened = &mut is_opened[self.relation_of[agent.index()] as usize];
                if std::mem::replace(&mut opened[self.relation(agent).cell_of(world.index())], true)
                {
                    continue;
                }
                for successor in self.successors(agent, world) {
                    if !std::mem::replace(&mut is_reached[successor.index()], true) {
                        entered_by[successor.index()] = Some((world, agent));
                        open.push(successor);
                    }
                }
            }
        };
        let mut minds = Vec::new();
        while let Some((source, mind)) = entered_by[root.index()] {
            minds.push(mind);
            root = source;
        }
        minds.reverse();
        Some(Lost { root, minds, agent })
    }
}
