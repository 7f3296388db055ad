//! The ground task.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Diagnostic, Error, Limits, Options, Outcome, State, Verdict, example};
use crate::budget::Budget;
use crate::del::{self, ActionId, AgentId, Beliefs, FormulaId};
use crate::diagnostic;
use crate::load::{self, Failure, Loaded, with_stack};
use crate::service::Held;

/// A copy that has ground so many formulas is dropped, or a program that keeps asking new ones
/// would grow for ever.
const MOST_QUESTIONS: usize = 1000;

/// A ground planning task. It never changes, a clone is cheap, and threads may share it.
#[derive(Clone)]
pub struct Task {
    shared: Arc<Shared>,
    pub(super) limits: Limits,
    pub(super) has_inferred_owners: bool,
    /// The treatment of beliefs that was asked for, which no stored result overrides.
    pub(super) chosen_beliefs: Option<Beliefs>,
}

struct Shared {
    loaded: Loaded,
    /// The initial state, once something has needed its worlds listed.
    listed: OnceLock<del::State>,
    /// Made when the first formula is asked about.
    questions: Mutex<Option<Questions>>,
}

/// Grounding a formula adds to a task, so it is done on a copy that no search is reading.
struct Questions {
    copy: Loaded,
    asked: HashMap<String, FormulaId>,
    /// With those that had mistakes.
    count: usize,
}

impl Task {
    /// The same task, on which each call has these limits. So do calls on its states and solutions.
    #[must_use]
    pub fn with_limits(&self, limits: Limits) -> Self {
        Self { limits, ..self.clone() }
    }

    /// The task in which each action without an owner belongs to its first parameter of an agent
    /// type, or else to the only agent. It fails if some action has neither.
    pub fn with_inferred_owners(&self) -> Result<Self, Error> {
        let mut loaded = self.loaded().clone();
        load::infer_owners(&mut loaded.task).map_err(|error| self.error(error))?;
        Ok(self.remade(loaded, true))
    }

    /// The warnings that may bear on a result. [`Sources::check`](crate::Sources::check) finds all.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Diagnostic::all(self.loaded().diagnostics.clone(), self.loaded().sources.clone())
    }

    /// The names of the agents, in the order of their declaration.
    pub fn agents(&self) -> impl ExactSizeIterator<Item = &str> {
        self.inner().agent_ids().map(|agent| self.inner().agent_name(agent))
    }

    /// The ground names of the actions.
    pub fn actions(&self) -> impl ExactSizeIterator<Item = String> {
        self.inner().action_ids().map(|action| self.inner().action_name(action))
    }

    /// The agent who performs an action, if the task has owners. It fails if there is no such action.
    pub fn owner(&self, action: &str) -> Result<Option<&str>, Error> {
        let task = self.inner();
        Ok(task.action(self.action(action)?).owner.map(|agent| task.agent_name(agent)))
    }

    /// What an action costs, which is at least 1. It fails if there is no such action.
    pub fn cost(&self, action: &str) -> Result<usize, Error> {
        Ok(self.inner().action(self.action(action)?).cost)
    }

    /// The initial state as it was written, not contracted.
    pub fn initial_state(&self) -> State {
        State { task: self.clone(), inner: Held::initial(self.loaded()) }
    }

    /// The task as ground JSON, which other planners and [`Sources`](crate::Sources) read. It fails
    /// if that would be too large.
    pub fn export(&self) -> Result<String, Error> {
        self.initial_state().export()
    }

    /// Searches from the initial state. It fails if a limit is reached, or if the solution concept
    /// is not defined for this task: a policy needs S5, for one.
    ///
    #[doc = example!("letter")]
    /// use epddl::{Options, Outcome};
    ///
    /// // What a2 has to do depends on what it will read, so no sequence works from its view.
    /// let options = Options::new().agent("a2");
    /// assert!(matches!(task.solve(&options)?, Outcome::Unsolvable));
    /// assert_eq!(task.solve(&options.policy(true))?.solution().unwrap().length(), 2);
    /// # Ok::<(), epddl::Error>(())
    /// ```
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        self.initial_state().solve(options)
    }

    /// Checks a text plan, a JSON array of actions or a JSON result, by the definitions.
    ///
    /// Of the options, the coordination and the agent count. Those that are not set come from the
    /// result, if it has them. It fails where [`Task::solve`] would, or if `plan` cannot be read.
    ///
    #[doc = example!("apartment")]
    /// use epddl::{Options, Verdict};
    ///
    /// let options = Options::new();
    /// assert!(matches!(task.validate("(announce) (try-take)", &options)?, Verdict::Valid(_)));
    /// let Verdict::Invalid(flaw) = task.validate("(try-take)", &options)? else { panic!() };
    /// assert!(flaw.to_string().contains("bob"));
    /// # Ok::<(), epddl::Error>(())
    /// ```
    pub fn validate(&self, plan: impl AsRef<[u8]>, options: &Options) -> Result<Verdict, Error> {
        self.initial_state().validate(plan, options)
    }
}

impl Task {
    pub(crate) fn settled(
        mut loaded: Loaded,
        chosen_beliefs: Option<Beliefs>,
        limits: Limits,
    ) -> Result<Self, Error> {
        let budget = limits.unchecked_budget();
        loaded.settle_beliefs(chosen_beliefs, &budget).map_err(Error::failed)?;
        Ok(Self { shared: Shared::new(loaded), limits, has_inferred_owners: false, chosen_beliefs })
    }

    pub(super) fn remade(&self, loaded: Loaded, has_inferred_owners: bool) -> Self {
        Self { shared: Shared::new(loaded), has_inferred_owners, ..self.clone() }
    }

    /// Whether the states of the two tasks can be compared.
    pub(crate) fn has_language_of(&self, other: &Self) -> bool {
        let atoms =
            |task: &del::Task| Vec::from_iter(task.atoms.iter().map(|it| task.symbols.joined(it)));
        Arc::ptr_eq(&self.shared, &other.shared)
            || self.agents().eq(other.agents()) && atoms(self.inner()) == atoms(other.inner())
    }

    pub(super) fn loaded(&self) -> &Loaded {
        &self.shared.loaded
    }

    pub(crate) fn inner(&self) -> &del::Task {
        &self.loaded().task
    }

    pub(super) fn error(&self, error: diagnostic::Diagnostic) -> Error {
        let sources = self.loaded().sources.clone();
        Error::failed(Failure { sources, diagnostics: vec![error], stop: None })
    }

    pub(super) fn agent(&self, name: &str) -> Result<AgentId, Error> {
        load::agent(self.inner(), name).map_err(|error| self.error(error))
    }

    pub(super) fn action(&self, name: &str) -> Result<ActionId, Error> {
        self.loaded().action(name, None).map_err(|error| self.error(error))
    }

    /// The worlds of one of its states, for what cannot do without them. `purpose` names that.
    pub(super) fn list(
        &self,
        state: &Held,
        purpose: &str,
        budget: &Budget,
    ) -> Result<del::State, Error> {
        let is_initial =
            matches!(state, Held::Unlisted(it) if self.loaded().unlisted.as_ref() == Some(it));
        let cache = is_initial.then_some(&self.shared.listed);
        if let Some(listed) = cache.and_then(OnceLock::get) {
            return Ok(listed.clone());
        }
        let listed = state.listed(self.loaded(), purpose, budget).map_err(Error::failed)?;
        cache.inspect(|cache| _ = cache.set(listed.clone()));
        Ok(listed)
    }

    /// Grounds a formula, and hands it to `answer` with the copy of the task that it is in.
    pub(super) fn ask<T>(
        &self,
        text: &str,
        budget: &Budget,
        answer: impl FnOnce(&Loaded, FormulaId) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut questions = self.shared.questions.lock().unwrap_or_else(PoisonError::into_inner);
        questions.take_if(|questions| questions.count >= MOST_QUESTIONS);
        let fresh = || Questions { copy: self.loaded().clone(), asked: HashMap::new(), count: 0 };
        let Questions { copy, asked, count } = questions.get_or_insert_with(fresh);
        if !asked.contains_key(text) {
            *count += 1;
            let question = with_stack(|| copy.question("<formula>", text, budget));
            asked.insert(text.to_owned(), question.map_err(Error::failed)?.formula);
        }
        answer(copy, asked[text])
    }
}

impl Shared {
    fn new(loaded: Loaded) -> Arc<Self> {
        Arc::new(Self { loaded, listed: OnceLock::new(), questions: Mutex::new(None) })
    }
}

impl fmt::Debug for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task")
            .field("domain", &self.inner().domain)
            .field("problem", &self.inner().problem)
            .finish_non_exhaustive()
    }
}
