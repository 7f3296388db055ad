//! Collecting the files of one task, and running the phases on them.

use std::time::Instant;

use super::{Checked, Failure, Loaded, Times, Wanted, Warnings};
use crate::budget::{Budget, Phase, Stop};
use crate::codec::ground_json::{self, Provenance};
use crate::codec::json;
use crate::codec::specification::Specification;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::input as codes;
use crate::ground::{self, Halt};
use crate::source::{FileId, Sources, decode};
use crate::syntax::ast;
use crate::{ir, syntax};

/// The most bytes in any input file.
pub(crate) const LARGEST_FILE: usize = 1 << 30;
/// The most bytes of EPDDL in one file, whose syntax tree is many times its size.
pub(crate) const LARGEST_EPDDL: usize = 16 << 20;

/// The least that parsing and lowering take for each word. They cannot stop half way, so a file that
/// would pass the memory limit is not begun.
const BYTES_PER_WORD: usize = 160;
/// The stack that the deepest nesting takes which the readers accept. A main thread on
/// Unix has a little more.
const STACK: usize = 7 << 20;

/// The files of one task, in any order.
#[derive(Debug, Default)]
pub(crate) struct Inputs {
    sources: Sources,
    epddl: Vec<ast::File>,
    ground: Vec<FileId>,
    /// Errors that leave the set of files incomplete, so that checking it would only mislead.
    refusals: Vec<Diagnostic>,
    times: Times,
}

impl Inputs {
    /// Adds a file under the name that messages show. If it is a specification, the caller has to
    /// add the files that it lists.
    pub(crate) fn add(
        &mut self,
        name: &str,
        bytes: &[u8],
        budget: &Budget,
    ) -> Result<Option<Specification>, Stop> {
        budget.enter(Phase::Reading);
        let started = Instant::now();
        let specification = match with_stack(|| self.classify(name, bytes, budget)) {
            Ok(specification) => specification,
            Err(Halt::Stopped(stop)) => return Err(stop),
            Err(Halt::Refused(errors)) => {
                self.refusals.extend(errors);
                None
            }
        };
        self.times.parse += started.elapsed();
        Ok(specification)
    }

    /// Records why a file could not be added.
    pub(crate) fn refuse(&mut self, error: Diagnostic) {
        self.refusals.push(error);
    }

    fn classify(
        &mut self,
        name: &str,
        bytes: &[u8],
        budget: &Budget,
    ) -> Result<Option<Specification>, Halt> {
        if bytes.len() > LARGEST_FILE {
            return Err(file_too_large(name, LARGEST_FILE).into());
        }
        budget.reserve(bytes.len())?;
        let text = decode(bytes);
        let is_json = json::begins(&text);
        if !is_json && text.len() > LARGEST_EPDDL {
            return Err(file_too_large(name, LARGEST_EPDDL).into());
        }
        let file = self.sources.add(name, text);
        if !is_json {
            budget.reserve(word_count(self.sources.text(file)) * BYTES_PER_WORD)?;
            self.epddl.push(syntax::parse(&self.sources, file));
            return Ok(None);
        }
        let specification = Specification::read(&self.sources, file)?;
        if specification.is_none() {
            self.ground.push(file);
        }
        Ok(specification)
    }

    pub(crate) fn wanted(&self) -> Vec<Wanted> {
        Wanted::by(self.epddl.iter().flat_map(|file| &file.defines))
    }

    /// Finds every mistake, and grounds the task if there is a problem.
    pub(crate) fn check(mut self, warnings: Warnings, budget: &Budget) -> Result<Checked, Failure> {
        if let [first, ..] = self.ground[..]
            && self.ground.len() + self.epddl.len() > 1
        {
            self.refuse(not_alone(&self.sources, first));
        }
        if !self.refusals.is_empty() {
            return Err(Failure { sources: self.sources, diagnostics: self.refusals, stop: None });
        }
        with_stack(|| match self.ground.first() {
            Some(&file) => self.read_ground(file, warnings, budget),
            None => self.compile(warnings, budget),
        })
    }

    fn read_ground(
        self,
        file: FileId,
        warnings: Warnings,
        budget: &Budget,
    ) -> Result<Checked, Failure> {
        let Self { sources, mut times, .. } = self;
        let started = Instant::now();
        let read = ground_json::read(&sources, file, budget).and_then(|(task, provenance)| {
            Ok((ground::lints(&task, warnings, budget)?, task, provenance))
        });
        times.parse += started.elapsed();
        match read {
            Ok((diagnostics, task, provenance)) => Ok(Checked::Task(Box::new(Loaded {
                sources,
                diagnostics,
                task,
                unlisted: None,
                problem_file: file,
                provenance,
                times,
                action_ids: Default::default(),
                lifted: None,
            }))),
            Err(halt) => Err(halted(sources, Vec::new(), halt)),
        }
    }

    fn compile(self, warnings: Warnings, budget: &Budget) -> Result<Checked, Failure> {
        let Self { sources, epddl, mut times, .. } = self;
        let started = Instant::now();
        let ir::Lowered { task: lifted, remainder, mut diagnostics } = ir::lower(&sources, &epddl);
        drop(epddl);
        times.lower = started.elapsed();
        diagnostics.retain(|diagnostic| warnings.includes(diagnostic.code));
        if diagnostics.iter().any(Diagnostic::is_error) {
            let remainder = remainder.filter(|_| warnings == Warnings::All);
            let grounded = remainder.map(|it| ground::ground(&it, Warnings::Bearing, budget));
            if let Some(Err(Halt::Refused(further))) = grounded {
                diagnostics.extend(further.into_iter().filter(Diagnostic::is_error));
                diagnostics.sort_by_key(Diagnostic::span);
            }
            return Err(Failure { sources, diagnostics, stop: None });
        }
        let Some(lifted) = lifted else { return Ok(Checked::Part(sources, diagnostics)) };
        budget.enter(Phase::Grounding);
        let grounded = match ground::ground(&lifted, warnings, budget) {
            Ok(grounded) => grounded,
            Err(halt) => return Err(halted(sources, diagnostics, halt)),
        };
        times.ground = started.elapsed() - times.lower;
        diagnostics.extend(grounded.warnings);
        let (libraries, requirements) = (lifted.libraries.clone(), lifted.requirements.clone());
        Ok(Checked::Task(Box::new(Loaded {
            sources,
            diagnostics,
            task: grounded.task,
            unlisted: grounded.unlisted,
            problem_file: lifted.problem.span.file,
            provenance: Provenance { libraries, requirements },
            times,
            action_ids: Default::default(),
            lifted: Some((lifted, grounded.language)),
        })))
    }
}

fn word_count(epddl: &str) -> usize {
    let code = epddl.lines().filter_map(|line| line.split(';').next());
    let pieces = code.flat_map(|code| code.as_bytes().split(|&byte| b" \t()".contains(&byte)));
    pieces.filter(|piece| !piece.is_empty()).count()
}

/// Runs work that recurses over its input, on a new stack if the thread's own is too small.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK, 2 * STACK, work)
}

pub(super) fn halted(sources: Sources, mut diagnostics: Vec<Diagnostic>, halt: Halt) -> Failure {
    let stop = match halt {
        Halt::Stopped(stop) => Some(stop),
        Halt::Refused(errors) => {
            diagnostics.extend(errors);
            None
        }
    };
    Failure { sources, diagnostics, stop }
}

/// The most bytes in a task's file that has this `beginning`.
pub(crate) fn size_limit(beginning: &[u8]) -> usize {
    if json::begins(&decode(beginning)) { LARGEST_FILE } else { LARGEST_EPDDL }
}

pub(crate) fn file_too_large(name: &str, limit: usize) -> Diagnostic {
    let limit = bytesize::ByteSize(limit as u64);
    Diagnostic::new(codes::FILE_TOO_LARGE, format!("`{name}` is larger than the limit of {limit}"))
        .help("check that this is the file you meant")
}

pub(super) fn no_problem() -> Diagnostic {
    Diagnostic::new(codes::NO_PROBLEM, "the files hold no problem")
        .help("add the file that begins with `(define (problem …`")
}

fn not_alone(sources: &Sources, file: FileId) -> Diagnostic {
    let name = sources.name(file);
    Diagnostic::new(codes::NOT_ALONE, format!("`{name}` is JSON, and other files come with it"))
        .help("a ground task is complete: give it alone, or give only the EPDDL files")
}
