//! Finding and checking solutions, and following a policy.

use std::fmt;
use std::sync::Arc;

use super::{Error, Options, State, Task, example};
use crate::del;
use crate::diagnostic::printable;
use crate::format::solution::{Kind, ResultJson, explain, lines, refusal};
use crate::search;
use crate::solution::{self, Setting, view_of};
use crate::validate;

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
pub struct Flaw(String);

/// A sequence, a policy or a tree that reaches the goal.
#[derive(Clone)]
pub struct Solution {
    task: Task,
    /// After the shift to the planning agent's view.
    start: del::State,
    setting: Setting,
    inner: solution::Solution,
    length: usize,
}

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
    task: Task,
    inner: Arc<solution::Policy>,
}

pub(super) fn solve(from: &State, options: &Options) -> Result<Outcome, Error> {
    let (task, budget) = (&from.task, from.task.limits.budget()?);
    let setting = options.setting(task.inner(), None).map_err(|error| task.error(error))?;
    let start = view_of(&from.inner, setting.agent);
    let options = options.for_search(setting);
    match search::solve(task.inner(), &start, &options, &budget, &|_| ()).outcome {
        search::Outcome::Solved { solution: inner, length, .. } => {
            Ok(Outcome::Solved(Solution { task: task.clone(), start, setting, inner, length }))
        }
        search::Outcome::Unsolvable => Ok(Outcome::Unsolvable),
        search::Outcome::Stopped(stop) => Err(Error::stopped(stop)),
        search::Outcome::Refused(reason) => Err(task.error(refusal(task.inner(), reason))),
    }
}

pub(super) fn validate(from: &State, plan: &[u8], options: &Options) -> Result<Verdict, Error> {
    let budget = from.task.limits.budget()?;
    let stored = from.task.loaded().clone().read_solution("<plan>", plan, &budget);
    let stored = stored.map_err(Error::failed)?;
    let task =
        if stored.infer_owners { from.task.with_inferred_owners()? } else { from.task.clone() };
    let setting = options.setting(task.inner(), Some(&stored)).map_err(|it| task.error(it))?;
    let (start, inner) = (view_of(&from.inner, setting.agent), stored.solution);

    match validate::validate(task.inner(), &start, setting.coordination, &inner, &budget) {
        validate::Verdict::Valid { length } => {
            Ok(Verdict::Valid(Solution { task, start, setting, inner, length }))
        }
        validate::Verdict::Invalid(failure) => {
            let sources = &task.loaded().sources;
            let lines = explain(task.inner(), sources, Kind::of(&inner), &failure).lines(sources);
            let lines: Vec<_> = lines.iter().map(|line| printable(line)).collect();
            Ok(Verdict::Invalid(Flaw(lines.join("\n"))))
        }
        validate::Verdict::Stopped(stop) => Err(Error::stopped(stop)),
        validate::Verdict::Refused(reason) => Err(task.error(refusal(task.inner(), reason))),
    }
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
        self.length
    }

    /// The ground names of its actions, if it is a sequence.
    pub fn sequence(&self) -> Option<Vec<String>> {
        let solution::Solution::Sequence(actions) = &self.inner else { return None };
        Some(actions.iter().map(|&action| self.task.inner().action_name(action)).collect())
    }

    /// Its rules, if it is a policy.
    pub fn policy(&self) -> Option<Policy> {
        let solution::Solution::Policy(rules) = &self.inner else { return None };
        Some(Policy { task: self.task.clone(), inner: solution::Policy::new(rules.clone()).into() })
    }

    /// The solution for people to read. The layout may change, but [`Task::validate`] always reads
    /// a sequence back.
    pub fn to_text(&self) -> Result<String, Error> {
        let (task, budget) = (self.task.inner(), self.task.limits.budget()?);
        let lines = lines(task, &self.start, self.setting.coordination, &self.inner, &budget);
        Ok(lines.map_err(Error::stopped)?.into_iter().map(|line| line + "\n").collect())
    }

    /// The JSON result of `epddl solve` without what it says of the search. [`Task::validate`] reads
    /// it back.
    pub fn to_json(&self) -> String {
        let (task, inferred) = (self.task.inner(), self.task.has_inferred_owners);
        let mut result = ResultJson::new(task, "solved", self.setting, inferred);
        result.add_solution(&self.inner, self.length);
        result.finish()
    }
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
        let view = view.view(agent)?.contract()?;
        let history = history.iter().map(|action| self.task.action(action));
        let history = history.collect::<Result<Vec<_>, _>>()?;
        let action = self.inner.action(self.task.agent(agent)?, &view.inner, &history);
        Ok(action.map(|action| self.task.inner().action_name(action)))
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
            .field("kind", &Kind::of(&self.inner))
            .field("length", &self.length)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy").field("rules", &self.inner.rules().len()).finish_non_exhaustive()
    }
}
