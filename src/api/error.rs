//! Mistakes in the input, and limits that were reached.

use std::fmt;
use std::sync::Arc;

use crate::budget::Stop;
use crate::diagnostic::{self, Style};
use crate::load::Failure;
use crate::source::Sources;

/// Why a call has no answer: the input has mistakes, or a limit stopped the work.
///
/// It displays every error with its source line, as the command line does in a pipe.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    stop: Option<Stop>,
}

/// What stopped a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// No solution is within [`Options::max_depth`](crate::Options::max_depth).
    Depth,
    /// See [`Limits::time`](crate::Limits::time).
    Time,
    /// See [`Limits::memory`](crate::Limits::memory).
    Memory,
    /// See [`Limits::interrupt`](crate::Limits::interrupt).
    Interrupted,
}

/// An error or a warning. It displays with its source line and its help.
#[derive(Clone)]
pub struct Diagnostic {
    inner: diagnostic::Diagnostic,
    sources: Arc<Sources>,
}

/// A stretch of a source. Lines and columns count characters from 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The name under which the source was given.
    pub file: String,
    /// The line of the first character.
    pub line: usize,
    /// The column of the first character.
    pub column: usize,
    /// The line on which the stretch ends.
    pub end_line: usize,
    /// The column after the last character.
    pub end_column: usize,
}

impl Error {
    pub(crate) fn failed(Failure { sources, diagnostics, stop }: Failure) -> Self {
        Self { diagnostics: Diagnostic::all(diagnostics, sources), stop }
    }

    pub(super) fn stopped(stop: Stop) -> Self {
        Self { diagnostics: Vec::new(), stop: Some(stop) }
    }

    pub(crate) fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// The mistakes, and any warnings found with them. There is an error among them unless a limit
    /// was reached.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The limit that stopped the work, if one did. That says nothing of what the answer is.
    pub fn limit(&self) -> Option<Limit> {
        self.stop.map(|stop| match stop {
            Stop::Depth => Limit::Depth,
            Stop::Time | Stop::Effort => Limit::Time,
            Stop::Memory => Limit::Memory,
            Stop::Interrupted => Limit::Interrupted,
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let errors = self.diagnostics.iter().filter(|it| it.is_error()).map(ToString::to_string);
        let parts: Vec<_> = errors.chain(self.stop.map(|stop| stop.to_string())).collect();
        f.write_str(&parts.join("\n\n"))
    }
}

/// As it displays, so that `unwrap` and a `main` that returns it show something readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl Diagnostic {
    pub(super) fn all(diagnostics: Vec<diagnostic::Diagnostic>, sources: Sources) -> Vec<Self> {
        let sources = Arc::new(sources);
        diagnostics.into_iter().map(|inner| Self { inner, sources: sources.clone() }).collect()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        diagnostic::to_json(&self.inner, &self.sources)
    }

    /// A code such as `E0201`, which never changes its meaning. `epddl explain` describes it.
    pub fn code(&self) -> &str {
        self.inner.code.as_str()
    }

    /// Whether it is an error rather than a warning.
    pub fn is_error(&self) -> bool {
        self.inner.is_error()
    }

    /// The headline. Its wording may change, and it may hold any character of the source.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// Advice on mending the mistake.
    pub fn help(&self) -> impl Iterator<Item = &str> {
        self.inner.help.iter().map(String::as_str)
    }

    /// The guilty place, unless the mistake is in no source.
    pub fn location(&self) -> Option<Location> {
        let span = self.inner.span()?;
        let [start, end] = [span.start, span.end].map(|at| self.sources.position(span.file, at));
        Some(Location {
            file: self.sources.name(span.file).to_owned(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let style = Style::Plain { color: false };
        f.write_str(diagnostic::render(&self.inner, &self.sources, style).trim_end())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagnostic")
            .field("code", &self.code())
            .field("message", &self.message())
            .field("location", &self.location())
            .finish_non_exhaustive()
    }
}
