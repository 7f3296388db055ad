//! Solutions that branch: the rules of a policy, its controllers, and the nodes of a tree.

use std::fmt;
use std::sync::Arc;

use super::{Error, State, Task, example};
use crate::del::AgentId;
use crate::solution::{self, Controllers, start_nodes};

/// Rules that say what each agent does, on what it knows.
///
#[doc = example!("letter")]
/// let options = epddl::Options::new().agent("a2").policy(true);
/// let policy = task.solve(&options)?.solution().unwrap().policy().unwrap();
///
/// // At first a2 has nothing to do. Then it reads that the letter is for a3.
/// let start = task.initial_state();
/// assert_eq!(policy.action("a2", &start.view("a2")?, &[])?, None);
/// let view = start.apply("pass_a1_a2")?.unwrap().view("a2")?;
/// assert_eq!(policy.action("a2", &view, &["pass_a1_a2".into()])?.unwrap(), "pass_a2_a3");
/// # Ok::<(), epddl::Error>(())
/// ```
#[derive(Clone)]
pub struct Policy {
    pub(super) task: Task,
    pub(super) inner: Arc<solution::Policy>,
}

/// One agent's part of a policy as a finite automaton, whose nodes are numbers. Past its start, it
/// runs without any logic.
///
#[doc = example!("letter")]
/// let options = epddl::Options::new().policy(true).compact(true);
/// let solution = task.solve(&options)?.solution().unwrap();
/// let a1 = solution.controller("a1")?.unwrap();
/// let node = a1.start(&task.initial_state())?.unwrap();
/// assert_eq!(a1.action(node).unwrap(), "pass_a1_a2");
/// # Ok::<(), epddl::Error>(())
/// ```
#[derive(Clone)]
pub struct Controller {
    pub(super) task: Task,
    /// It holds controllers.
    pub(super) solution: Arc<solution::Solution>,
    pub(super) agent: AgentId,
}

/// A node of a tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeNode {
    /// The ground name of the action to perform.
    pub action: String,
    /// Each outcome that can occur, with the index of the next node, or none where the goal holds.
    pub branches: Vec<(String, Option<usize>)>,
}

impl Policy {
    /// The action that `agent` performs in its `view`, or `None` if it is to wait or the policy does
    /// not cover that view. It fails if a name is unknown.
    ///
    /// `view` is the agent's view of one global state, or that state itself. `history` has everyone's
    /// actions since the state that the policy starts from.
    pub fn action(
        &self,
        agent: &str,
        view: &State,
        history: &[String],
    ) -> Result<Option<String>, Error> {
        let view = view.view(agent)?.contracted()?;
        let history = history.iter().map(|action| self.task.action(action));
        let history = history.collect::<Result<Vec<_>, _>>()?;
        let action = self.inner.action(self.task.agent(agent)?, &view, &history);
        Ok(action.map(|action| self.task.inner().action_name(action)))
    }
}

impl Controller {
    /// The node at which the agent starts, or `None` if it never acts or the designated worlds of
    /// `state` do not agree on one.
    pub fn start(&self, state: &State) -> Result<Option<usize>, Error> {
        let budget = &self.task.limits.budget()?;
        let state = state.task.list(&state.inner, "a controller", budget)?;
        let nodes = start_nodes(self.all(), &state, budget);
        let nodes = &nodes.map_err(Error::stopped)?[self.agent.index()];
        let mut own = state.designated().iter().map(|world| nodes[world.index()]);
        Ok(own.next().flatten().filter(|&first| own.all(|node| node == Some(first))))
    }

    /// The action that the agent may perform at a node.
    pub fn action(&self, node: usize) -> Option<String> {
        Some(self.task.inner().action_name(self.node(node)?.action?))
    }

    /// Where the agent goes when anyone performs an action with this outcome, or `None` if it never
    /// acts again. It fails if there is no such action.
    pub fn next(&self, node: usize, action: &str, outcome: &str) -> Result<Option<usize>, Error> {
        let (task, action) = (self.task.inner(), self.task.action(action)?);
        let events = task.event_names(action);
        let mut entries = self.node(node).into_iter().flat_map(|node| &node.next);
        let entry =
            entries.find(|it| it.0 == action && task.part_name(action, &events, &it.1) == outcome);
        Ok(entry.map(|&(_, _, next)| next))
    }

    fn all(&self) -> &Controllers {
        let solution::Solution::Controllers(controllers) = &*self.solution else {
            unreachable!("a controller is made only of controllers")
        };
        controllers
    }

    fn node(&self, node: usize) -> Option<&solution::ControllerNode> {
        self.all().agents[self.agent.index()].nodes.get(node)
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy").field("rules", &self.inner.rules().len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let agent = self.task.inner().agent_name(self.agent);
        f.debug_struct("Controller").field("agent", &agent).finish_non_exhaustive()
    }
}
