//! Who may move when several agents want to.

use crate::del::{ActionId, AgentId, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheduler {
    /// Any of them, with equal chances.
    Random,
    /// The one who has waited longest. The order at the start is random.
    Turns,
}

/// What a scheduler remembers: the agents, from the one who has waited longest. A random scheduler
/// remembers nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Queue(Vec<AgentId>);

impl Scheduler {
    pub(super) fn queue(self, task: &Task, random: &mut fastrand::Rng) -> Queue {
        let mut agents: Vec<_> = match self {
            Self::Random => Vec::new(),
            Self::Turns => task.agent_ids().collect(),
        };
        agents.sort_by_cached_key(|_| random.u64(..));
        Queue(agents)
    }
}

impl Queue {
    /// The volunteers among whom chance decides.
    pub(super) fn choices(&self, volunteers: &[(AgentId, ActionId)]) -> Vec<(AgentId, ActionId)> {
        let first = self.0.iter().find_map(|&agent| volunteers.iter().find(|it| it.0 == agent));
        first.map_or_else(|| volunteers.to_vec(), |&first| vec![first])
    }

    pub(super) fn after(&self, actor: AgentId) -> Self {
        let mut agents = self.0.clone();
        agents.sort_by_key(|&agent| agent == actor);
        Self(agents)
    }
}
