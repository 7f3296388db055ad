//! Collects diagnostics so that one mistake earns one.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::codes::syntax::{
    CLASSICAL_PDDL, NUMERIC_FLUENTS, OTHER_DIALECT, RESERVED_WORD,
};
use crate::diagnostic::{Code, Diagnostic, MOST_ERRORS, count};
use crate::source::{Sources, Span};
use crate::syntax::{Guesses, ast};

/// How many further places of one mistake are shown.
const ALSO_SHOWN: usize = 3;

/// Syntax errors that are one mistake, in however many places and files they show.
const TOLD_ONCE: [Code; 4] = [RESERVED_WORD, CLASSICAL_PDDL, NUMERIC_FLUENTS, OTHER_DIALECT];

/// The mistake behind a diagnostic: the declaration at fault, if any, and a name or a detail.
pub(super) type Cause = (Option<Span>, String);

pub(super) struct Report<'a> {
    /// Each with the further places that have the same cause.
    diagnostics: Vec<(Diagnostic, Vec<Span>)>,
    causes: FxHashMap<(Code, Cause), usize>,
    /// Where plank would read a standard task differently.
    differences: Vec<Diagnostic>,
    guesses: Vec<&'a Guesses>,
    unread: FxHashSet<&'a str>,
    /// Every error, even those that were merged or held back.
    faults: Vec<(Span, Code)>,
    kept: usize,
}

impl<'a> Report<'a> {
    pub(super) fn new(sources: &Sources, files: &'a [ast::File]) -> Self {
        let mut report = Self {
            diagnostics: vec![],
            causes: FxHashMap::default(),
            differences: vec![],
            guesses: vec![],
            unread: files.iter().flat_map(|file| &file.unread).map(String::as_str).collect(),
            faults: vec![],
            kept: 0,
        };
        let syntax = files.iter().flat_map(|file| &file.diagnostics);
        let text =
            |diagnostic: &Diagnostic| diagnostic.span().map_or("", |span| sources.slice(span));
        // A reserved word that is declared as a name trips the parser again at each use.
        let (declared, others): (Vec<_>, Vec<_>) = syntax.partition(|it| it.code == RESERVED_WORD);
        let reserved: FxHashSet<_> = declared.iter().map(|it| text(it)).collect();
        for diagnostic in declared.into_iter().chain(others) {
            let (code, detail) = match text(diagnostic) {
                word if diagnostic.is_error() && reserved.contains(word) => (RESERVED_WORD, word),
                _ => (diagnostic.code, ""),
            };
            match diagnostic.span().filter(|_| TOLD_ONCE.contains(&code)) {
                Some(span) => report.once(code, span, (None, detail.into()), || diagnostic.clone()),
                None => report.add(diagnostic.clone()),
            }
        }
        report.guesses = files.iter().map(|file| &file.guesses).collect();
        report
    }

    pub(super) fn errors(&self) -> usize {
        self.faults.len()
    }

    pub(super) fn faults(&self) -> &[(Span, Code)] {
        &self.faults
    }

    pub(super) fn has_unread(&self) -> bool {
        !self.unread.is_empty()
    }

    /// Whether a declaration that the parser could not read has this word in it.
    pub(super) fn may_be_declared(&self, name: &str) -> bool {
        self.unread.contains(name)
    }

    pub(super) fn add(&mut self, diagnostic: Diagnostic) {
        self.count(diagnostic.code, diagnostic.span());
        if !self.is_full(diagnostic.code)
            && !diagnostic.span().is_some_and(|span| self.is_guessed(span))
        {
            self.kept += usize::from(diagnostic.is_error());
            self.diagnostics.push((diagnostic, vec![]));
        }
    }

    /// Adds a diagnostic at `span`, or only that place to an earlier one with the same cause.
    pub(super) fn once(
        &mut self,
        code: Code,
        span: Span,
        cause: Cause,
        describe: impl FnOnce() -> Diagnostic,
    ) {
        self.once_among(code, span, vec![cause], describe);
    }

    /// Like [`Self::once`], for a mistake that has any of several causes.
    pub(super) fn once_among(
        &mut self,
        code: Code,
        span: Span,
        causes: Vec<Cause>,
        describe: impl FnOnce() -> Diagnostic,
    ) {
        self.count(code, Some(span));
        if self.is_full(code) || self.is_guessed(span) {
            return;
        }
        let keys: Vec<_> = causes.into_iter().map(|cause| (code, cause)).collect();
        let index = keys
            .iter()
            .find_map(|key| self.causes.get(key).copied())
            .unwrap_or(self.diagnostics.len());
        self.causes.extend(keys.into_iter().map(|key| (key, index)));
        let Some((first, further)) = self.diagnostics.get_mut(index) else {
            self.kept += usize::from(code.is_error());
            return self.diagnostics.push((describe(), vec![]));
        };
        // Declarations are not lowered in the order of the text, but the first place is shown.
        let earlier = first.span().filter(|&first| span < first).map(|it| (it, describe()));
        match earlier.filter(|(_, diagnostic)| diagnostic.code == code) {
            Some((later, diagnostic)) => {
                *first = diagnostic;
                further.push(later);
            }
            None => further.push(span),
        }
    }

    pub(super) fn plank_differs(&mut self, diagnostic: Diagnostic) {
        self.differences.push(diagnostic);
    }

    pub(super) fn finish(self, uses_extension: bool) -> Vec<Diagnostic> {
        let mut diagnostics: Vec<_> =
            self.diagnostics.into_iter().map(with_further_places).collect();
        if !uses_extension && self.faults.is_empty() {
            diagnostics.extend(self.differences);
        }
        diagnostics.sort_by_key(Diagnostic::span);
        if let Some(last) = diagnostics.last_mut().filter(|_| self.kept == MOST_ERRORS) {
            last.help.push(format!("no more than {MOST_ERRORS} errors are shown"));
        }
        diagnostics
    }

    fn count(&mut self, code: Code, span: Option<Span>) {
        self.faults.extend(span.filter(|_| code.is_error()).map(|span| (span, code)));
    }

    fn is_full(&self, code: Code) -> bool {
        code.is_error() && self.kept == MOST_ERRORS
    }

    fn is_guessed(&self, span: Span) -> bool {
        self.guesses.iter().any(|guesses| guesses.touch(span))
    }
}

fn with_further_places((diagnostic, mut places): (Diagnostic, Vec<Span>)) -> Diagnostic {
    places.sort_unstable();
    let diagnostic =
        places.iter().take(ALSO_SHOWN).fold(diagnostic, |it, &span| it.also(span, "also here"));
    match places.len().saturating_sub(ALSO_SHOWN) {
        0 => diagnostic,
        more => diagnostic.help(format!("the same holds in {}", count(more, "more place"))),
    }
}
