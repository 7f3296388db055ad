//! What the front end and the grounder find in the documents of one task.

use std::cell::OnceCell;
use std::rc::Rc;

use lsp_types::{Location, Position, Range};

use super::document::Document;
use crate::budget::{Budget, Stop};
use crate::diagnostic::Diagnostic;
use crate::ground::{self, Halt, Warnings};
use crate::ir::{self, Symbol, SymbolId};
use crate::load::Wanted;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast;

/// A document, followed by those that it needs.
pub(super) type Files = Vec<Rc<Document>>;

pub(super) struct Analysis {
    /// In the order of their [`FileId`]s.
    pub(super) files: Files,
    pub(super) sources: Sources,
    pub(super) symbols: Vec<Symbol>,
    /// Every declaration and use, in the order of the text.
    pub(super) occurrences: Vec<(Span, SymbolId)>,
    /// What is defined in several files, none of which is taken.
    pub(super) ambiguities: Vec<Ambiguity>,
    lowered: ir::Lowered,
    /// Its diagnostics, or the limit at which it was given up.
    grounding: OnceCell<Result<Vec<Diagnostic>, Stop>>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Ambiguity {
    pub(super) wanted: Wanted,
    pub(super) error: Diagnostic,
}

/// An analysis, as seen from one of its documents.
#[derive(Clone)]
pub(super) struct View {
    pub(super) analysis: Rc<Analysis>,
    pub(super) file: FileId,
}

impl Analysis {
    pub(super) fn new(files: Files, ambiguities: Vec<Ambiguity>) -> Self {
        let mut sources = Sources::default();
        let trees: Vec<_> = files.iter().map(|document| document.parse(&mut sources).1).collect();
        let (mut lowered, index) = ir::lower_with_symbols(&sources, &trees);
        if !ambiguities.is_empty() {
            // Errors that come from a missing file would only mislead.
            let syntax = trees.iter().flat_map(|tree| tree.diagnostics.iter().cloned());
            lowered.diagnostics =
                ambiguities.iter().map(|it| it.placed(&trees)).chain(syntax).collect();
            lowered.task = None;
        }
        let (symbols, mut occurrences) = (index.symbols, index.references);
        let declarations = SymbolId::range(symbols.len()).zip(&symbols);
        occurrences.extend(declarations.filter_map(|(id, it)| Some((it.declaration?, id))));
        occurrences.sort_unstable();
        occurrences.dedup_by_key(|&mut (span, _)| span);
        Self {
            files,
            sources,
            symbols,
            occurrences,
            ambiguities,
            lowered,
            grounding: OnceCell::new(),
        }
    }

    pub(super) fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.lowered.diagnostics.iter().chain(self.grounding.get().into_iter().flatten().flatten())
    }

    pub(super) fn awaits_grounding(&self) -> bool {
        self.lowered.task.is_some() && self.grounding.get().is_none()
    }

    /// The problem's name and the limit, if grounding was given up.
    pub(super) fn given_up(&self) -> Option<(Span, Stop)> {
        Some((self.lowered.task.as_ref()?.problem.span, *self.grounding.get()?.as_ref().err()?))
    }

    /// Grounds the task if the budget is enough, and returns the limit if it is not.
    pub(super) fn try_grounding(&self, budget: &Budget) -> Option<Stop> {
        let diagnostics = match ground::ground(self.lowered.task.as_ref()?, Warnings::All, budget) {
            Ok(grounded) => grounded.warnings,
            Err(Halt::Refused(errors)) => errors,
            Err(Halt::Stopped(stop)) => return Some(stop),
        };
        self.grounding.get_or_init(|| Ok(diagnostics));
        None
    }

    /// Grounds the task or gives it up for good, unless it is interrupted.
    pub(super) fn ground(&self, budget: &Budget) {
        if let Some(stop) = self.try_grounding(budget).filter(|&it| it != Stop::Interrupted) {
            self.grounding.get_or_init(|| Err(stop));
        }
    }

    pub(super) fn file_of(&self, document: &Document) -> Option<FileId> {
        self.files.iter().position(|it| it.uri == document.uri).map(FileId::new)
    }

    pub(super) fn location(&self, span: Span) -> Location {
        let document = &self.files[span.file.index()];
        Location::new(document.uri.clone(), document.range(span.range()))
    }

    /// The name that a cursor is in, or at the end of.
    pub(super) fn occurrence(&self, file: FileId, offset: usize) -> Option<(Span, SymbolId)> {
        let is_before = |span: Span| (span.file, span.range().start) <= (file, offset);
        let before = &self.occurrences[..self.occurrences.partition_point(|it| is_before(it.0))];
        before.last().copied().filter(|(span, _)| span.file == file && offset <= span.range().end)
    }

    pub(super) fn spans_of(&self, id: SymbolId) -> impl Iterator<Item = Span> {
        self.occurrences.iter().filter(move |it| it.1 == id).map(|it| it.0)
    }

    pub(super) fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }
}

impl Ambiguity {
    fn placed(&self, trees: &[ast::File]) -> Diagnostic {
        let defines = trees.iter().flat_map(|tree| &tree.defines);
        let mut names = defines.flat_map(|define| define.domain.iter().chain(&define.libraries));
        let span = names.find(|name| name.text == self.wanted.name).map(|name| name.span);
        self.error.clone().at(span, "").help("move one of them away, or give it another name")
    }
}

impl View {
    pub(super) fn document(&self) -> &Rc<Document> {
        &self.analysis.files[self.file.index()]
    }

    pub(super) fn range(&self, span: Span) -> Range {
        self.document().range(span.range())
    }

    pub(super) fn occurrence(&self, position: Position) -> Option<(Span, SymbolId)> {
        self.analysis.occurrence(self.file, self.document().offset(position))
    }
}
