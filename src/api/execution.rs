//! Following a solution while things happen.

use std::fmt;

use super::{Error, Limits, State, Task, example};
use crate::service::{self, Held, Kept, Observed, Step};
use crate::solution::Performer;

/// A solution that is being carried out. It says what to do, and is told what has happened.
///
#[doc = example!("coin")]
/// let solution = task.solve(&epddl::Options::new().policy(true))?.solution().unwrap();
/// let mut execution = solution.execute()?;
/// execution.observe("open_ada")?;
/// execution.observe("peek_ada:sees-tails")?;
/// assert_eq!(execution.next_action().unwrap(), "whisper-tails_ada_ben");
///
/// // Ada tells the wrong person. A new search would start from `execution.state()`.
/// execution.observe("whisper-tails_ada_cleo")?;
/// assert!(execution.is_lost());
/// # Ok::<(), epddl::Error>(())
/// ```
#[derive(Clone)]
pub struct Execution {
    pub(super) task: Task,
    pub(super) inner: service::Execution,
}

impl Execution {
    /// An action that the solution calls for in every world that may be the real one. If it was
    /// found from an agent's view, only that agent's actions count.
    pub fn next_action(&self) -> Option<String> {
        let task = self.task.inner();
        self.inner.next_action(task).map(|action| task.action_name(action))
    }

    /// Every action that the solution calls for in some such world, whoever is to perform it.
    pub fn expected(&self) -> Vec<String> {
        self.inner.expected().into_iter().map(|it| self.task.inner().action_name(it)).collect()
    }

    /// Records that a step, written as for [`State::after`], has happened.
    ///
    /// If it is possible in no designated world, they give way to the worlds where it is: those of
    /// the observer's view, or else those of the whole model. If there are none, it fails and
    /// changes nothing.
    pub fn observe(&mut self, step: &str) -> Result<(), Error> {
        let (loaded, budget) = (self.task.loaded(), self.task.limits.budget()?);
        let Step { action, kept } = Step::parse(loaded, step).map_err(|it| self.task.error(it))?;
        let within = match kept {
            Kept::Where(formula) => Some(self.task.ask(formula, &budget, |copy, formula| {
                let model = self.inner.state().model();
                Performer::new(&copy.task, &budget).truth(model, formula).map_err(Error::stopped)
            })?),
            Kept::All | Kept::Event(_) => None,
        };
        let observed = Observed { action, kept, within };
        self.inner = self.inner.after(loaded, &observed, &budget).map_err(Error::failed)?;
        Ok(())
    }

    /// Whether the goal holds.
    pub fn is_done(&self) -> bool {
        self.inner.is_done()
    }

    /// Whether what has happened has left the solution short of the goal.
    pub fn is_lost(&self) -> bool {
        !self.is_done() && self.inner.expected().is_empty()
    }

    /// The state that the observations have led to.
    pub fn state(&self) -> State {
        State { task: self.task.clone(), inner: Held::Listed(self.inner.state().clone()) }
    }

    pub(crate) fn limit(&mut self, limits: &Limits) {
        self.task.limits = limits.clone();
    }
}

impl fmt::Debug for Execution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Execution")
            .field("is_done", &self.is_done())
            .field("expected", &self.expected())
            .finish_non_exhaustive()
    }
}
