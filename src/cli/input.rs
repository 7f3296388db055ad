//! The arguments that name a task's files, and loading the task from them.

use std::path::{Path, PathBuf};

use super::output;
use super::searching::named;
use crate::budget::Budget;
use crate::del::Beliefs;
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, count};
use crate::load::{Checked, Failure, Inputs, Loaded, Warnings};
use crate::source::{Sources, Span};
use crate::system::{files, nearby};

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
    #[arg(short, long, value_name = "FILE", num_args = 1.., help_heading = PLANK)]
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

    /// Checks whatever was given, under `--quiet` and `--deny-warnings`.
    pub(crate) fn check(&self, warnings: Warnings, budget: &Budget) -> Result<Checked, Failure> {
        let denied = output::denies_warnings();
        let mut checked = self.read().check(if denied { Warnings::All } else { warnings }, budget);
        if let (Ok(Checked::Task(loaded)), Some(beliefs)) = (&mut checked, self.beliefs) {
            loaded.task.beliefs = beliefs;
        }
        let (sources, diagnostics) = match &mut checked {
            Ok(Checked::Task(loaded)) => (&loaded.sources, &mut loaded.diagnostics),
            Ok(Checked::Part(sources, diagnostics)) => (&*sources, diagnostics),
            Err(failure) => (&failure.sources, &mut failure.diagnostics),
        };
        screen(sources, diagnostics)?;
        checked
    }

    /// Whether the task comes from standard input, which can be read only once.
    pub(crate) fn uses_standard_input(&self) -> bool {
        self.paths().any(|path| files::is_standard_stream(path))
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let flagged = self.spec.iter().chain(&self.domain).chain(&self.problem);
        flagged.chain(&self.files).chain(&self.libraries)
    }

    fn read(&self) -> Inputs {
        let mut reader = Reader::default();
        self.paths().for_each(|path| reader.add(path, None));
        reader.complete();
        reader.inputs
    }
}

/// Applies `--allow`, then `--deny-warnings`, and then `--quiet`.
pub(crate) fn screen(sources: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Result<(), Failure> {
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

#[derive(Default)]
struct Reader {
    inputs: Inputs,
    /// Each file as it was named, and as the system knows it: one given twice is read once.
    read: Vec<(PathBuf, PathBuf)>,
}

impl Reader {
    /// Reads a file, which a specification may have named at the place `listed`.
    fn add(&mut self, path: &Path, listed: Option<Span>) {
        let identity = files::identity(path);
        if self.read.iter().any(|known| known.1 == identity) {
            return;
        }
        files::protect(identity.clone());
        self.read.push((path.to_owned(), identity));
        let specification = match files::read_source(path) {
            Ok(bytes) => self.inputs.add(&files::name(path), &bytes),
            Err(error) => return self.inputs.refuse(error.at(listed, "listed here")),
        };
        for (written, span) in specification.into_iter().flat_map(|it| it.paths) {
            self.add(&resolve(&written, path), Some(span));
        }
    }

    /// Looks beside the files for the domain and the libraries that they name.
    fn complete(&mut self) {
        let mut tried = Vec::new();
        while let Some(wanted) = self.inputs.wanted().into_iter().find(|it| !tried.contains(it)) {
            let starts = self.read.iter().map(|(path, _)| path);
            let starts = starts.filter(|path| !files::is_standard_stream(path));
            let found =
                starts.map(|start| nearby::find(start, &wanted)).find_map(Result::transpose);
            match found {
                Some(Ok(path)) => {
                    output::note(&format!("taking `{}` from `{}`", wanted.name, path.display()));
                    self.add(&path, None);
                }
                Some(Err(error)) => self.inputs.refuse(error),
                None => {}
            }
            tried.push(wanted);
        }
    }
}

/// A path in a specification starts at the working directory, as plank has it. If nothing is
/// there, it starts at the specification's own folder, and may have been written on Windows.
fn resolve(written: &str, specification: &Path) -> PathBuf {
    let folder = specification.parent().unwrap_or(specification);
    let portable = written.replace('\\', "/");
    let readings =
        [written.into(), folder.join(written), (&portable).into(), folder.join(&portable)];
    readings.into_iter().find(|path: &PathBuf| path.exists()).unwrap_or_else(|| written.into())
}
