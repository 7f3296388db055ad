//! The arguments that name a task's files, and loading the task from them.

use std::path::{Path, PathBuf};

use super::output;
use super::searching::named;
use crate::budget::{Budget, Phase};
use crate::del::Beliefs;
use crate::diagnostic::codes::{input as codes, planning};
use crate::diagnostic::{Diagnostic, count};
use crate::load::{Checked, Failure, Loaded, Warnings};
use crate::service::{self, Concept, Judgement, Plan};
use crate::source::Sources;
use crate::system::files;
use crate::system::task_files::{self, Streams};

#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct Input {
    /// EPDDL files in any order, a ground task or a specification in JSON; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["domain", "problem", "libraries", "spec"])]
    files: Vec<PathBuf>,
    /// The domain file
    #[arg(short, long, value_name = "FILE", help_heading = PLANK)]
    domain: Option<PathBuf>,
    /// The problem file
    #[arg(short, long, value_name = "FILE", help_heading = PLANK)]
    problem: Option<PathBuf>,
    /// Action-type library files
    #[arg(short, long, value_name = "FILE", num_args = 0.., help_heading = PLANK)]
    libraries: Vec<PathBuf>,
    /// A JSON file that lists the domain, the problem and the libraries
    #[arg(short, long, value_name = "FILE", help_heading = PLANK)]
    spec: Option<PathBuf>,
    /// What becomes of an agent who sees what it held impossible [default: as the domain says]
    #[arg(long, value_name = "MODE", value_parser = named(&Beliefs::ALL, Beliefs::name))]
    beliefs: Option<Beliefs>,
}

const PLANK: &str = "Input, as plank takes it";

impl Input {
    /// Loads a whole task. Its diagnostics are the warnings to show: those that bear on the result,
    /// and none under `--quiet`. The caller prints them, or puts them in its JSON.
    pub(crate) fn load(&self, budget: &Budget) -> Result<Loaded, Failure> {
        self.check(Warnings::Bearing, budget)?.into_task()
    }

    /// Checks whatever was given.
    pub(crate) fn check(&self, warnings: Warnings, budget: &Budget) -> Result<Checked, Failure> {
        let mut checked = self.compile(warnings, budget)?;
        if let Checked::Task(loaded) = &mut checked {
            loaded.settle_beliefs(self.beliefs, budget)?;
        }
        Ok(checked)
    }

    pub(crate) fn validate_actions(
        &self,
        actions: &[String],
        concept: &Concept,
        budget: &Budget,
    ) -> Result<Judgement, Failure> {
        let loaded = self.compile(Warnings::Bearing, budget)?.into_task()?;
        service::validate(loaded, Plan::Actions(actions), concept, self.beliefs, budget)
    }

    /// Judges the solution in a file, which may also choose how beliefs are treated.
    pub(crate) fn validate(
        &self,
        path: &Path,
        concept: &Concept,
        budget: &Budget,
    ) -> Result<Judgement, Failure> {
        let loaded = self.compile(Warnings::Bearing, budget)?.into_task()?;
        if files::is_standard_stream(path) && self.uses_standard_input() {
            let message = "the task and the plan cannot both come from standard input";
            return Err(loaded.fail([Diagnostic::new(planning::MALFORMED_PLAN, message)]));
        }
        budget.enter(Phase::Reading);
        let bytes = files::read(path, budget)?.map_err(|error| loaded.fail([error]))?;
        let plan = Plan::File { name: &files::name(path), bytes: &bytes };
        service::validate(loaded, plan, concept, self.beliefs, budget)
    }

    /// Whether the task comes from standard input, which can be read only once.
    pub(crate) fn uses_standard_input(&self) -> bool {
        self.paths().any(|path| files::is_standard_stream(path))
    }

    fn compile(&self, warnings: Warnings, budget: &Budget) -> Result<Checked, Failure> {
        let task = task_files::read(self.paths(), &[], Streams::Taken, budget, |wanted, path| {
            output::note(&format!("taking `{}` from `{}`", wanted.name, path.display()));
        })?;
        task.protect();
        let warnings = if output::denies_warnings() { Warnings::All } else { warnings };
        let mut checked = task.inputs.check(warnings, budget);
        let (sources, diagnostics) = match &mut checked {
            Ok(Checked::Task(loaded)) => (&loaded.sources, &mut loaded.diagnostics),
            Ok(Checked::Part(sources, diagnostics)) => (&*sources, diagnostics),
            Err(failure) => (&failure.sources, &mut failure.diagnostics),
        };
        screen_diagnostics(sources, diagnostics)?;
        checked
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let flagged = self.spec.iter().chain(&self.domain).chain(&self.problem);
        flagged.chain(&self.files).chain(&self.libraries)
    }
}

/// Applies `--allow`, then `--deny-warnings`, and then `--quiet` to the warnings of a job.
pub(crate) fn screen(loaded: &mut Loaded) -> Result<(), Failure> {
    screen_diagnostics(&loaded.sources, &mut loaded.diagnostics)
}

fn screen_diagnostics(sources: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Result<(), Failure> {
    diagnostics.retain(|it| !output::allows(it.code));
    let only_warnings = !diagnostics.is_empty() && !diagnostics.iter().any(Diagnostic::is_error);
    if output::denies_warnings() && only_warnings {
        let message = format!("{} under `--deny-warnings`", count(diagnostics.len(), "warning"));
        let (sources, diagnostics) = (sources.clone(), std::mem::take(diagnostics));
        let failure = Failure { sources, diagnostics, stop: None };
        return Err(failure.with(Diagnostic::new(codes::DENIED_WARNINGS, message)));
    }
    if output::is_quiet() {
        diagnostics.retain(Diagnostic::is_error);
    }
    Ok(())
}
