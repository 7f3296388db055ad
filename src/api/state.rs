//! Epistemic states.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Error, Options, Outcome, Task, Verdict, example, solution};
use crate::budget::Budget;
use crate::del::{self, Checker, FormulaId, Formulas, Memo, WorldSet};

/// What is so and what each agent knows or believes: a Kripke model with designated worlds.
///
/// A clone is cheap. Two [contracted](State::contract) states of one task are equal exactly when
/// they are bisimilar.
///
#[doc = example!("apartment")]
/// let start = task.initial_state();
/// assert!(start.satisfies("(key-under-mat)")?);
///
/// // As Bob sees it, the key may be there or not.
/// let bobs = start.view("bob")?;
/// assert!(!bobs.satisfies("(key-under-mat)")? && !bobs.satisfies("(not (key-under-mat))")?);
/// assert_eq!(bobs.globals().count(), 2);
///
/// let after = start.apply("try-take")?.unwrap();
/// assert!(after.is_goal()?);
/// assert!(after.apply("announce")?.is_none());
/// # Ok::<(), epddl::Error>(())
/// ```
#[derive(Clone)]
pub struct State {
    pub(super) task: Task,
    pub(super) inner: del::State,
}

impl State {
    /// The number of worlds, designated or not.
    pub fn world_count(&self) -> usize {
        self.inner.model().world_count()
    }

    /// One state for each designated world, with that world alone designated.
    pub fn globals(&self) -> impl Iterator<Item = Self> {
        self.inner.globals().map(|global| self.with(global))
    }

    /// The state as an agent sees it: the worlds that it considers possible are designated too.
    /// It fails if there is no such agent.
    pub fn view(&self, agent: &str) -> Result<Self, Error> {
        Ok(self.with(self.inner.view(self.task.agent(agent)?)))
    }

    /// The product update, or `None` if the action is not applicable in every designated world. All
    /// outcomes are designated, and nothing is contracted. It fails if there is no such action.
    pub fn apply(&self, action: &str) -> Result<Option<Self>, Error> {
        let (task, budget) = (self.task.inner(), self.task.limits.budget()?);
        let action = task.action(self.task.action(action)?);
        let update = self.inner.update(&task.formulas, action, &budget).map_err(Error::stopped)?;
        Ok(update.map(|update| self.with(update.state)))
    }

    /// The smallest state that is bisimilar to this one, and so satisfies the same formulas.
    pub fn contract(&self) -> Result<Self, Error> {
        Ok(self.with(self.inner.contract(&self.task.limits.budget()?).map_err(Error::stopped)?))
    }

    /// Whether an EPDDL formula holds in every designated world. It fails if the formula has a
    /// mistake.
    pub fn satisfies(&self, formula: &str) -> Result<bool, Error> {
        let budget = self.task.limits.budget()?;
        self.task.ask(formula, &budget, |formulas, formula| self.holds(formulas, formula, &budget))
    }

    /// Whether the task's goal holds in every designated world.
    pub fn is_goal(&self) -> Result<bool, Error> {
        let task = self.task.inner();
        self.holds(&task.formulas, task.goal, &self.task.limits.budget()?)
    }

    /// Like [`Task::solve`], but from this state.
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        solution::solve(self, options)
    }

    /// Like [`Task::validate`], but from this state.
    pub fn validate(&self, plan: impl AsRef<[u8]>, options: &Options) -> Result<Verdict, Error> {
        solution::validate(self, plan.as_ref(), options)
    }

    pub(super) fn with(&self, inner: del::State) -> Self {
        Self { task: self.task.clone(), inner }
    }

    fn holds(
        &self,
        formulas: &Formulas,
        formula: FormulaId,
        budget: &Budget,
    ) -> Result<bool, Error> {
        let mut memo = Memo::default();
        let mut checker = Checker::new(formulas, self.inner.model(), budget, &mut memo);
        let truth = checker.truth(formula).map_err(Error::stopped)?;
        Ok(self.inner.designated().is_subset(&WorldSet::from_words(truth)))
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.inner == other.inner
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.inner.hash(hasher);
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("State")
            .field("worlds", &self.world_count())
            .field("designated", &self.inner.designated().len())
            .finish_non_exhaustive()
    }
}
