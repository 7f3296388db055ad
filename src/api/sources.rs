//! From text to a task.

use std::fmt;

use super::{Beliefs, Diagnostic, Error, Limits, Task};
use crate::diagnostic::{self, codes};
use crate::load::{Checked, Inputs, Loaded, Warnings};

/// The files of one task, in any order: EPDDL domain, problem and libraries, or one ground task in
/// JSON. Each is known by its content.
///
/// ```
/// let text = "(define (domain lamp) (:predicates (lit)) (:event glow :precondition (lti)))";
/// let error = epddl::Sources::new().with("lamp.epddl", text).check().unwrap_err();
///
/// let mistake = error.diagnostics().iter().find(|it| it.is_error()).unwrap();
/// assert_eq!(mistake.message(), "unknown predicate `lti`");
/// assert_eq!(mistake.location().unwrap().column, 71);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Sources {
    files: Vec<(String, Vec<u8>)>,
    limits: Limits,
    beliefs: Option<Beliefs>,
}

impl Sources {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds text, or the bytes of a file in UTF-8, UTF-16 or Windows-1252. Diagnostics call it
    /// `name`.
    pub fn with(mut self, name: impl Into<String>, content: impl AsRef<[u8]>) -> Self {
        self.files.push((name.into(), content.as_ref().to_vec()));
        self
    }

    /// Limits checking and grounding, and each later call on the task.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Overrides the domain's `:beliefs`, and that of any result that is validated.
    pub fn with_beliefs(self, beliefs: Beliefs) -> Self {
        Self { beliefs: Some(beliefs), ..self }
    }

    /// Looks for every mistake, and returns the warnings if there is none. A domain without a
    /// problem is checked as far as it can be.
    pub fn check(&self) -> Result<Vec<Diagnostic>, Error> {
        Ok(match self.compile(Warnings::All)? {
            Checked::Task(loaded) => self.task(*loaded)?.warnings(),
            Checked::Part(sources, warnings) => Diagnostic::all(warnings, sources),
        })
    }

    /// Makes the task. It fails if the files have a mistake or hold no problem.
    pub fn ground(&self) -> Result<Task, Error> {
        let loaded = self.compile(Warnings::Bearing)?.into_task().map_err(Error::failed)?;
        self.task(loaded)
    }

    fn task(&self, loaded: Loaded) -> Result<Task, Error> {
        Task::settled(loaded, self.beliefs.map(Beliefs::inner), self.limits.clone())
    }

    fn compile(&self, warnings: Warnings) -> Result<Checked, Error> {
        let (budget, mut inputs) = (self.limits.budget()?, Inputs::default());
        for (name, bytes) in &self.files {
            if inputs.add(name, bytes, &budget).map_err(Error::stopped)?.is_some() {
                let message = format!("`{name}` only lists files, and the library reads none");
                let error = diagnostic::Diagnostic::new(codes::input::UNREADABLE, message);
                inputs.refuse(error.help("add the files that it lists instead"));
            }
        }
        inputs.check(warnings, &budget).map_err(Error::failed)
    }
}

impl fmt::Debug for Sources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.files.iter().map(|(name, _)| name)).finish()
    }
}
