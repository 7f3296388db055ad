//! Epistemic states.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{
    Diagnostic, Error, Flaw, Limits, Options, Outcome, Picture, Report, Run, Simulation, Solution,
    Task, Verdict, example, report,
};
use crate::budget::Budget;
use crate::del::{self, Beliefs};
use crate::diagnostic::paragraph;
use crate::inspect::{Inspector, Situation};
use crate::load::Loaded;
use crate::picture;
use crate::service::{self, Answer, Concept, Held, Judgement, Kept, Plan, Step};
use crate::symbolic::Count;

/// What is so and what each agent knows or believes: a Kripke model with designated worlds.
///
/// A clone is cheap. Two [contracted](State::contract) states of one task are equal exactly when
/// they are bisimilar.
///
/// A state may have more worlds than can be listed. [`State::apply`], [`State::contract`] and
/// [`State::export`] then fail, and so does following a solution from it. All else works.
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
    pub(super) inner: Held,
}

impl State {
    /// The number of worlds, designated or not, or `usize::MAX` if there are more.
    pub fn world_count(&self) -> usize {
        let counts = self.inner.counts(&Budget::unlimited()).ok();
        counts.and_then(|(worlds, _)| worlds.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// One state for each designated world, with that world alone designated.
    pub fn globals(&self) -> impl Iterator<Item = Self> {
        self.inner.globals().map(|global| self.with(global))
    }

    /// The state as an agent sees it: the worlds that it considers possible are designated too.
    /// It fails if there is no such agent.
    pub fn view(&self, agent: &str) -> Result<Self, Error> {
        let view = self.inner.view(self.task.agent(agent)?, &self.task.limits.unchecked_budget());
        Ok(self.with(view.map_err(Error::stopped)?))
    }

    /// The product update, or `None` if the action is not applicable in every designated world. All
    /// outcomes are designated, and nothing is contracted. It fails if there is no such action.
    pub fn apply(&self, action: &str) -> Result<Option<Self>, Error> {
        let (task, budget) = (self.task.inner(), self.task.limits.budget()?);
        let action = task.action(self.task.action(action)?);
        let listed = self.task.list(&self.inner, "`State::apply`", &budget)?;
        let update = listed.update(&task.formulas, action, &budget).map_err(Error::stopped)?;
        let is_allowed = |state: &del::State| {
            let designated = state.designated().iter().map(|world| world.index());
            task.beliefs != Beliefs::Consistent || state.model().is_serial_from(designated)
        };
        Ok(update
            .map(|update| update.state)
            .filter(is_allowed)
            .map(|state| self.with(Held::Listed(state))))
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
        let situation = self.situation(&budget)?;
        let take = |loaded: &Loaded, formula| {
            step.take(loaded, formula, &situation, &budget).map_err(Error::failed)
        };
        let next = match step.kept {
            Kept::Where(text) => self.task.ask(text, &budget, |copy, it| take(copy, Some(it)))?,
            Kept::All | Kept::Event(_) => take(loaded, None)?,
        };
        Ok(self.with(Held::of(&next)))
    }

    /// Each outcome that an action can have, by its name, with the state for one who sees it. There
    /// is none if the action is not applicable. It fails if there is no such action.
    pub fn outcomes(&self, action: &str) -> Result<Vec<(String, Self)>, Error> {
        let (task, budget) = (self.task.inner(), self.task.limits.budget()?);
        let outcomes = self.inner.outcomes(task, self.task.action(action)?, &budget);
        let outcomes = outcomes.map_err(Error::stopped)?.into_iter();
        Ok(outcomes.map(|(name, state)| (name, self.with(state))).collect())
    }

    /// The ground names of the actions that are applicable.
    pub fn applicable(&self) -> Result<Vec<String>, Error> {
        let (task, budget) = (self.task.inner(), self.task.limits.budget()?);
        let applicable =
            self.situation(&budget)?.applicable(task, &budget).map_err(Error::stopped)?;
        Ok(applicable.into_iter().map(|(action, _)| task.action_name(action)).collect())
    }

    /// The smallest state that is bisimilar to this one, and so satisfies the same formulas.
    pub fn contract(&self) -> Result<Self, Error> {
        self.contracted().map(|state| self.with(Held::Listed(state)))
    }

    /// Whether an EPDDL formula holds in every designated world. It fails if the formula has a
    /// mistake.
    pub fn satisfies(&self, formula: &str) -> Result<bool, Error> {
        let budget = &self.task.limits.budget()?;
        self.task.ask(formula, budget, |copy, formula| {
            self.inner.satisfies(&copy.task, formula, budget).map_err(Error::stopped)
        })
    }

    /// Whether the task's goal holds in every designated world.
    pub fn is_goal(&self) -> Result<bool, Error> {
        let task = self.task.inner();
        self.inner.satisfies(task, task.goal, &self.task.limits.budget()?).map_err(Error::stopped)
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
        let mut loaded = self.as_start();
        service::prepare_export(&mut loaded, &[], &budget).map_err(Error::failed)?;
        let exported = service::export(&loaded, &budget, |write| {
            // Only a limit stops writing to memory, and `export` reports that.
            let _ = write(&mut bytes);
            Ok(())
        });
        exported.map_err(Error::failed)?;
        Ok(String::from_utf8(bytes).expect("JSON is text"))
    }

    /// A picture of the model, or of a sample of a large one.
    pub fn picture(&self) -> Result<Picture, Error> {
        let (task, budget) = (self.task.inner(), &self.task.limits.budget()?);
        let picture = picture::Picture::of_situation(task, &self.situation(budget)?, None, budget);
        picture.map(Picture).map_err(Error::stopped)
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
        let budget = &self.task.limits.unchecked_budget();
        let has_lost = |state: &Self| state.situation(budget).map(|it| it.first_lost().is_some());
        if !has_lost(end)? || has_lost(self)? {
            return Ok(Vec::new());
        }
        let mut loaded = self.as_start();
        service::reach(&mut loaded, steps, budget).map_err(Error::failed)?;
        Ok(Diagnostic::all(loaded.diagnostics, loaded.sources))
    }

    /// The worlds, and what the agents know.
    pub(crate) fn to_text(&self) -> Result<String, Error> {
        let budget = &self.task.limits.budget()?;
        let situation = &self.situation(budget)?;
        let inspector = Inspector { task: self.task.inner(), situation, budget };
        Ok(inspector.worlds() + &inspector.knowledge(None).map_err(Error::stopped)?)
    }

    pub(super) fn with(&self, inner: Held) -> Self {
        Self { task: self.task.clone(), inner }
    }

    /// The worlds, and the designated ones.
    pub(crate) fn counts(&self) -> Result<(Count, Count), Error> {
        self.inner.counts(&self.task.limits.budget()?).map_err(Error::stopped)
    }

    pub(super) fn contracted(&self) -> Result<del::State, Error> {
        let budget = &self.task.limits.budget()?;
        self.task
            .list(&self.inner, "a contraction", budget)?
            .contract(budget)
            .map_err(Error::stopped)
    }

    fn answer(&self, options: &Options, budget: &Budget) -> Result<Answer, Error> {
        let answer = service::solve(self.as_start(), &options.concept, &options.method, budget);
        let mut answer = answer.map_err(Error::failed)?;
        answer.posed.infer_owners |= self.task.has_inferred_owners;
        Ok(answer)
    }

    fn situation(&self, budget: &Budget) -> Result<Situation, Error> {
        self.inner.situation(self.task.loaded(), budget).map_err(Error::stopped)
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
        let (worlds, designated) = self.inner.counts(&Budget::unlimited()).unwrap_or_default();
        f.debug_struct("State")
            .field("worlds", &worlds)
            .field("designated", &designated)
            .finish_non_exhaustive()
    }
}
