//! Solutions, and the answers of the search and of the validator.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::{Controller, Diagnostic, Error, Execution, Limits, Picture, Policy, Task, TreeNode};
use crate::budget::Budget;
use crate::service::{self, Concept, Posed, Solved};
use crate::solution;
use crate::solution::Kind;

/// The answer of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// There is a solution.
    Solved(Solution),
    /// It is proved that there is no solution of any length.
    Unsolvable,
}

/// The answer of the validator.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// It is a solution.
    Valid(Solution),
    /// It is none.
    Invalid(Flaw),
}

/// Why something is no solution. It displays as at which step, for whom and why.
#[derive(Clone, Debug)]
pub struct Flaw(pub(super) String);

/// A sequence, a policy or a tree that reaches the goal.
#[derive(Clone)]
pub struct Solution {
    task: Task,
    posed: Arc<Posed>,
    solved: Solved,
}

impl Outcome {
    /// The solution, if there is one.
    pub fn solution(self) -> Option<Solution> {
        match self {
            Self::Solved(solution) => Some(solution),
            Self::Unsolvable => None,
        }
    }
}

impl Solution {
    /// The number of actions in its longest run.
    pub fn length(&self) -> usize {
        self.solved.extent.length
    }

    /// The sum of the costs of the actions in its dearest run.
    pub fn cost(&self) -> usize {
        self.solved.extent.cost
    }

    /// What may be wrong with it though it is valid, such as an agent left believing everything.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Diagnostic::all(self.posed.loaded.diagnostics.clone(), self.posed.loaded.sources.clone())
    }

    /// The ground names of its actions, if it is a sequence.
    pub fn sequence(&self) -> Option<Vec<String>> {
        let solution::Solution::Sequence(actions) = &*self.solved.solution else { return None };
        Some(actions.iter().map(|&action| self.task.inner().action_name(action)).collect())
    }

    /// Its rules, if it is a policy that is not [compact](crate::Options::compact).
    pub fn policy(&self) -> Option<Policy> {
        let solution::Solution::Policy(rules) = &*self.solved.solution else { return None };
        let inner = solution::Policy::of(self.task.inner(), rules.clone()).into();
        Some(Policy { task: self.task.clone(), inner })
    }

    /// An agent's controller, if it is a [compact](crate::Options::compact) policy. It fails if
    /// there is no such agent.
    pub fn controller(&self, agent: &str) -> Result<Option<Controller>, Error> {
        let (agent, solution) = (self.task.agent(agent)?, self.solved.solution.clone());
        let is_compact = matches!(*solution, solution::Solution::Controllers(_));
        Ok(is_compact.then(|| Controller { task: self.task.clone(), solution, agent }))
    }

    /// Its nodes, the root first, if it is a tree. There is none if the goal holds at the start.
    pub fn tree(&self) -> Option<Vec<TreeNode>> {
        let solution::Solution::Tree(nodes) = &*self.solved.solution else { return None };
        let task = self.task.inner();
        let named = |solution::TreeNode { action, branches }: &_| {
            let events = task.event_names(*action);
            let branches =
                branches.iter().map(|(it, next)| (task.part_name(*action, &events, it), *next));
            TreeNode { action: task.action_name(*action), branches: branches.collect() }
        };
        Some(nodes.iter().map(named).collect())
    }

    /// Begins to follow it, whatever its kind.
    pub fn execute(&self) -> Result<Execution, Error> {
        let budget = self.task.limits.budget()?;
        let posed = self.listed("an execution", &budget)?;
        let (task, solution) = (self.task.inner(), self.solved.solution.clone());
        let inner =
            service::Execution::begin(task, posed.start(), posed.setting, solution, &budget);
        Ok(Execution { task: self.task.clone(), inner: inner.map_err(Error::stopped)? })
    }

    /// The solution for people to read. The layout may change, but [`Task::validate`] always reads
    /// a sequence back.
    pub fn to_text(&self) -> Result<String, Error> {
        let lines = self.solved.lines(&self.posed, &self.task.limits.budget()?);
        Ok(lines.map_err(Error::stopped)?.into_iter().map(|line| line + "\n").collect())
    }

    /// The JSON result of `epddl solve` without what it says of the search. [`Task::validate`] reads
    /// it back.
    pub fn to_json(&self) -> String {
        let mut result = self.posed.result("solved");
        result.add_solved(&self.solved.solution, self.solved.extent);
        result.finish()
    }

    /// A web page that steps through it.
    pub fn to_html(&self) -> Result<String, Error> {
        let budget = &self.task.limits.budget()?;
        self.solved.report(&*self.listed("the report", budget)?, budget).map_err(Error::stopped)
    }

    /// A picture of it.
    pub fn picture(&self) -> Result<Picture, Error> {
        let budget = &self.task.limits.budget()?;
        let posed = match *self.solved.solution {
            solution::Solution::Sequence(_) => Cow::Borrowed(&*self.posed),
            _ => self.listed("a picture of the solution", budget)?,
        };
        let picture = self.solved.picture(&posed, budget);
        picture.map(Picture).map_err(Error::stopped)
    }
}

impl Solution {
    /// A stored result may have brought owners or a treatment of beliefs that `asked` lacks.
    pub(crate) fn new(asked: &Task, mut posed: Posed, solved: Solved) -> Self {
        posed.infer_owners |= asked.has_inferred_owners;
        let (own, other) = (&posed.loaded.task, asked.inner());
        let task = match (own.has_owners(), own.beliefs) == (other.has_owners(), other.beliefs) {
            true => asked.clone(),
            false => asked.remade(posed.loaded.clone(), posed.infer_owners),
        };
        Self { task, posed: posed.into(), solved }
    }

    /// The task as it was posed, with the worlds of its start listed. `purpose` names what needs them.
    fn listed(&self, purpose: &str, budget: &Budget) -> Result<Cow<'_, Posed>, Error> {
        let mut posed = Cow::Borrowed(&*self.posed);
        if posed.loaded.unlisted.is_some() {
            posed.to_mut().list(purpose, budget).map_err(Error::failed)?;
        }
        Ok(posed)
    }

    pub(crate) fn with_limits(self, limits: Limits) -> Self {
        Self { task: self.task.with_limits(limits), ..self }
    }

    /// Asks for another solution of this kind.
    pub(crate) fn concept(&self) -> Concept {
        let setting = self.posed.setting;
        Concept {
            coordination: Some(setting.coordination),
            policy: Kind::of(&self.solved.solution) != Kind::Plan,
            agent: setting.agent.map(|agent| self.task.inner().agent_name(agent).to_owned()),
            ..Concept::default()
        }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("kind", &Kind::of(&self.solved.solution))
            .field("length", &self.length())
            .finish_non_exhaustive()
    }
}
