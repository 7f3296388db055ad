//! Epistemic states.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{
    Diagnostic, Error, Flaw, Limits, Options, Outcome, Picture, Report, Run, Simulation, Solution,
    Task, Verdict, example, report,
};
use crate::budget::Budget;
use crate::del::{self, Beliefs, FormulaId, WorldSet};
use crate::diagnostic::paragraph;
use crate::inspect::{Inspector, Situation};
use crate::load::Loaded;
use crate::picture;
use crate::service::{self, Answer, Concept, Judgement, Kept, Plan, Step};
use crate::solution::Performer;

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
        let is_allowed = |state: &del::State| {
            let designated = state.designated().iter().map(|world| world.index());
            task.beliefs != Beliefs::Consistent || state.model().is_serial_from(designated)
        };
        Ok(update.map(|update| update.state).filter(is_allowed).map(|state| self.with(state)))
    }

    /// The contracted state after a step: `ACTION` with all its outcomes, `ACTION:OUTCOME` with that
    /// one, or `ACTION:(FORMULA)` with those that come from a world in which the formula held. It
    /// fails, and says why, if the action is not applicable or no outcome is left.
    ///
    #[doc = example!("coin")]
    /// let open = task.initial_state().after("open_ada")?;
    /// assert!(open.after("peek_ada:sees-heads")?.satisfies("([ada] (heads))")?);
    /// assert_eq!(open.after("peek_ada:(heads)")?, open.outcomes("peek_ada")?[0].1);
    /// # Ok::<(), epddl::Error>(())
    /// ```
    pub fn after(&self, step: &str) -> Result<Self, Error> {
        let (loaded, budget) = (self.task.loaded(), self.task.limits.budget()?);
        let step = Step::parse(loaded, step).map_err(|error| self.task.error(error))?;
        let take = |loaded: &Loaded, formula| {
            step.take(loaded, formula, &self.situation(), &budget).map_err(Error::failed)
        };
        let next = match step.kept {
            Kept::Where(text) => self.task.ask(text, &budget, |copy, it| take(copy, Some(it)))?,
            Kept::All | Kept::Event(_) => take(loaded, None)?,
        };
        Ok(self.with(next.state().clone()))
    }

    /// Each outcome that an action can have, by its name, with the state for one who sees it. There
    /// is none if the action is not applicable. It fails if there is no such action.
    pub fn outcomes(&self, action: &str) -> Result<Vec<(String, Self)>, Error> {
        let (task, budget) = (self.task.inner(), self.task.limits.budget()?);
        let action = self.task.action(action)?;
        let events = task.event_names(action);
        let branches = Performer::new(task, &budget).branches(&self.inner, action);
        let branches = branches.map_err(Error::stopped)?.into_iter().flatten();
        Ok(branches
            .map(|(part, state)| (task.part_name(action, &events, &part), self.with(state)))
            .collect())
    }

    /// The ground names of the actions that are applicable.
    pub fn applicable(&self) -> Result<Vec<String>, Error> {
        let (task, budget) = (self.task.inner(), self.task.limits.budget()?);
        let applicable = self.situation().applicable(task, &budget).map_err(Error::stopped)?;
        Ok(applicable.into_iter().map(|(action, _)| task.action_name(action)).collect())
    }

    /// The smallest state that is bisimilar to this one, and so satisfies the same formulas.
    pub fn contract(&self) -> Result<Self, Error> {
        Ok(self.with(self.inner.contract(&self.task.limits.budget()?).map_err(Error::stopped)?))
    }

    /// Whether an EPDDL formula holds in every designated world. It fails if the formula has a
    /// mistake.
    pub fn satisfies(&self, formula: &str) -> Result<bool, Error> {
        Ok(self.inner.designated().is_subset(&self.truth(formula, &self.task.limits.budget()?)?))
    }

    /// Whether the task's goal holds in every designated world.
    pub fn is_goal(&self) -> Result<bool, Error> {
        let task = self.task.inner();
        let truth = self.truth_in(task, task.goal, &self.task.limits.budget()?)?;
        Ok(self.inner.designated().is_subset(&truth))
    }

    /// Like [`Task::solve`], but from this state.
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        report::outcome(&self.task, self.answer(options, &self.task.limits.budget()?)?)
    }

    /// Like [`State::solve`], with statistics and reasons. A search that a limit stops has them too.
    pub fn search(&self, options: &Options) -> Result<Report, Error> {
        let budget = self.task.limits.unchecked_budget();
        Ok(Report::new(self.task.clone(), self.answer(options, &budget)?, &budget))
    }

    /// Like [`Task::validate`], but from this state.
    pub fn validate(&self, plan: impl AsRef<[u8]>, options: &Options) -> Result<Verdict, Error> {
        let concept = Concept { policy: false, ..options.concept.clone() };
        let plan = Plan::File { name: "<plan>", bytes: plan.as_ref() };
        let Judgement { posed, verdict } = self.judge(plan, &concept)?;
        Ok(match verdict {
            Ok(solved) => Verdict::Valid(Solution::new(&self.task, posed, solved)),
            Err(flawed) => {
                Verdict::Invalid(Flaw(paragraph(flawed.lines(&posed)).trim_end().into()))
            }
        })
    }

    /// Lets every agent plan for itself from here, and runs them together. It fails where
    /// [`Task::solve`] would for an implicitly coordinated policy.
    pub fn simulate(&self, simulation: &Simulation) -> Result<Run, Error> {
        simulation.run(self)
    }

    /// Like [`Task::export`], with this as the initial state.
    pub fn export(&self) -> Result<String, Error> {
        let (budget, mut bytes) = (self.task.limits.budget()?, Vec::new());
        let exported = service::export(&self.as_start(), &budget, |write| {
            // Only a limit stops writing to memory, and `export` reports that.
            let _ = write(&mut bytes);
            Ok(())
        });
        exported.map_err(Error::failed)?;
        Ok(String::from_utf8(bytes).expect("JSON is text"))
    }

    /// A picture of the model.
    pub fn picture(&self) -> Result<Picture, Error> {
        self.task.limits.budget()?;
        Ok(Picture(picture::Picture::of_state(self.task.inner(), &self.situation(), None)))
    }
}

impl State {
    pub(crate) fn task(&self) -> &Task {
        &self.task
    }

    pub(crate) fn with_limits(self, limits: Limits) -> Self {
        Self { task: self.task.with_limits(limits), ..self }
    }

    /// The task with this as its initial state, and without its warnings.
    pub(crate) fn as_start(&self) -> Loaded {
        let mut loaded = self.task.loaded().clone();
        loaded.diagnostics.clear();
        loaded.start_at(self.inner.clone());
        loaded
    }

    pub(crate) fn judge(&self, plan: Plan<'_>, concept: &Concept) -> Result<Judgement, Error> {
        let (beliefs, budget) = (self.task.chosen_beliefs, self.task.limits.budget()?);
        service::validate(self.as_start(), plan, concept, beliefs, &budget).map_err(Error::failed)
    }

    /// The warning for steps that led from here to `end`, if they left an agent with no world.
    pub(crate) fn warnings_on_way(
        &self,
        steps: &[String],
        end: &Self,
    ) -> Result<Vec<Diagnostic>, Error> {
        if end.situation().first_lost().is_none() || self.situation().first_lost().is_some() {
            return Ok(Vec::new());
        }
        let mut loaded = self.as_start();
        service::reach(&mut loaded, steps, &self.task.limits.budget()?).map_err(Error::failed)?;
        Ok(Diagnostic::all(loaded.diagnostics, loaded.sources))
    }

    /// The worlds, and what the agents know.
    pub(crate) fn to_text(&self) -> Result<String, Error> {
        let (situation, budget) = (&self.situation(), &self.task.limits.budget()?);
        let inspector = Inspector { task: self.task.inner(), situation, budget };
        Ok(inspector.worlds() + &inspector.knowledge(None).map_err(Error::stopped)?)
    }

    pub(super) fn with(&self, inner: del::State) -> Self {
        Self { task: self.task.clone(), inner }
    }

    pub(super) fn truth(&self, formula: &str, budget: &Budget) -> Result<WorldSet, Error> {
        self.task.ask(formula, budget, |copy, formula| self.truth_in(&copy.task, formula, budget))
    }

    fn truth_in(
        &self,
        task: &del::Task,
        formula: FormulaId,
        budget: &Budget,
    ) -> Result<WorldSet, Error> {
        Performer::new(task, budget).truth(self.inner.model(), formula).map_err(Error::stopped)
    }

    fn answer(&self, options: &Options, budget: &Budget) -> Result<Answer, Error> {
        let answer = service::solve(self.as_start(), &options.concept, &options.method, budget);
        let mut answer = answer.map_err(Error::failed)?;
        answer.posed.infer_owners |= self.task.has_inferred_owners;
        Ok(answer)
    }

    fn situation(&self) -> Situation {
        match self.inner == self.task.inner().initial {
            true => Situation::initial(self.task.inner()),
            false => Situation::at(self.inner.clone()),
        }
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
