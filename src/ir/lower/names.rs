//! The name spaces: what is declared, what each use refers to, and what a wrong name may mean.

use std::cell::Cell;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Lowerer;
use crate::diagnostic::codes::lowering::{DECLARED_TWICE, NAME_CASE};
use crate::diagnostic::{Code, Diagnostic, closest};
use crate::ir::{Name, Symbol, SymbolId, SymbolIndex, SymbolKind};
use crate::source::Span;

/// How many names one run compares in search of close spellings. Without a bound, many errors
/// among many declarations would cost quadratic time.
const COMPARISONS: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Space {
    Domain,
    Library,
    Type,
    /// Constants, objects, agents and groups; and worlds, inside `:init`.
    Entity,
    Predicate,
    Event,
    Action,
    ActionType,
    /// Those of the action type at hand.
    Observability,
    Variable,
}

pub(super) struct Declaration<'a> {
    pub(super) name: &'a str,
    pub(super) kind: SymbolKind,
    pub(super) span: Option<Span>,
    pub(super) extent: Option<Span>,
    /// Its position among the things of its kind.
    pub(super) index: usize,
    pub(super) is_used: bool,
    /// Whether it has an error, so that its uses cannot be checked against it.
    pub(super) is_damaged: bool,
}

impl<'a> Declaration<'a> {
    pub(super) fn built_in(name: &'a str, kind: SymbolKind, index: usize) -> Self {
        Self { name, kind, span: None, extent: None, index, is_used: false, is_damaged: false }
    }

    pub(super) fn new(name: &'a Name, kind: SymbolKind, index: usize, extent: Span) -> Self {
        Self {
            span: Some(name.span),
            extent: Some(extent),
            ..Self::built_in(&name.text, kind, index)
        }
    }

    pub(super) fn damaged(self, is_damaged: bool) -> Self {
        Self { is_damaged, ..self }
    }
}

#[derive(Default)]
struct Table<'a> {
    entries: IndexMap<&'a str, SymbolId, FxBuildHasher>,
    /// The first `folded_count` entries by lower case. It grows only when a name is not found.
    folded: FxHashMap<String, SmallVec<[SymbolId; 1]>>,
    folded_count: usize,
}

/// What only an editor asks for.
#[derive(Default)]
struct Record {
    signatures: Vec<String>,
    references: Vec<(Span, SymbolId)>,
}

pub(super) struct Names<'a> {
    declarations: Vec<Declaration<'a>>,
    tables: [Table<'a>; Space::Variable as usize + 1],
    record: Option<Record>,
    comparisons_left: Cell<usize>,
}

impl<'a> Names<'a> {
    pub(super) fn new(record: bool) -> Self {
        let (record, comparisons_left) = (record.then(Record::default), Cell::new(COMPARISONS));
        Self { declarations: vec![], tables: Default::default(), record, comparisons_left }
    }

    /// Makes a symbol that is in no name space yet.
    pub(super) fn create(
        &mut self,
        it: Declaration<'a>,
        signature: impl FnOnce() -> String,
    ) -> SymbolId {
        if let Some(record) = &mut self.record {
            record.signatures.push(signature());
        }
        self.declarations.push(it);
        SymbolId::new(self.declarations.len() - 1)
    }

    /// Puts a symbol in a name space, unless its name is taken.
    pub(super) fn insert(&mut self, space: Space, id: SymbolId) -> SymbolId {
        *self.tables[space as usize].entries.entry(self.declarations[id.index()].name).or_insert(id)
    }

    pub(super) fn exact(&self, space: Space, name: &str) -> Option<SymbolId> {
        self.tables[space as usize].entries.get(name).copied()
    }

    /// The one name that differs from this only in letter case.
    fn folded(&mut self, space: Space, name: &str) -> Option<SymbolId> {
        let table = &mut self.tables[space as usize];
        for (name, &id) in &table.entries[table.folded_count..] {
            table.folded.entry(name.to_lowercase()).or_default().push(id);
        }
        table.folded_count = table.entries.len();
        table.folded.get(&name.to_lowercase()).filter(|ids| ids.len() == 1).map(|ids| ids[0])
    }

    /// How many names came into a space before this one.
    pub(super) fn position(&self, space: Space, id: SymbolId) -> Option<usize> {
        self.tables[space as usize].entries.get_index_of(self[id].name)
    }

    pub(super) fn len(&self, space: Space) -> usize {
        self.tables[space as usize].entries.len()
    }

    /// Takes all but the first `len` names out of a name space.
    pub(super) fn truncate(&mut self, space: Space, len: usize) {
        let table = &mut self.tables[space as usize];
        while table.entries.len() > len {
            let name = table.entries.pop().filter(|_| table.folded_count > table.entries.len());
            if let Some(ids) = name.and_then(|(name, _)| table.folded.get_mut(&name.to_lowercase()))
            {
                ids.pop();
                table.folded_count -= 1;
            }
        }
    }

    fn refer(&mut self, span: Span, id: SymbolId) {
        self.declarations[id.index()].is_used = true;
        if let Some(record) = &mut self.record {
            record.references.push((span, id));
        }
    }

    pub(super) fn all(&self) -> &[Declaration<'a>] {
        &self.declarations
    }

    /// The names of a space to offer in a message. Once the run has looked at many, there are none.
    pub(super) fn candidates(&self, space: Space) -> impl Iterator<Item = &Declaration<'a>> {
        let is_allowed = |_: &&SymbolId| {
            self.comparisons_left.replace(self.comparisons_left.get().saturating_sub(1)) > 0
        };
        self.tables[space as usize].entries.values().take_while(is_allowed).map(|&id| &self[id])
    }

    pub(super) fn closest(&self, space: Space, name: &str) -> Option<&'a str> {
        closest(name, self.candidates(space).map(|it| it.name))
    }

    pub(super) fn into_index(self) -> SymbolIndex {
        let Some(Record { signatures, mut references }) = self.record else {
            return SymbolIndex::default();
        };
        references.sort_unstable();
        references.dedup();
        let symbol = |(it, signature): (Declaration<'_>, String)| Symbol {
            name: it.name.into(),
            kind: it.kind,
            declaration: it.span,
            extent: it.extent,
            signature,
        };
        let symbols = self.declarations.into_iter().zip(signatures).map(symbol).collect();
        SymbolIndex { symbols, references }
    }
}

impl<'a> std::ops::Index<SymbolId> for Names<'a> {
    type Output = Declaration<'a>;

    fn index(&self, id: SymbolId) -> &Self::Output {
        &self.declarations[id.index()]
    }
}

impl std::ops::IndexMut<SymbolId> for Names<'_> {
    fn index_mut(&mut self, id: SymbolId) -> &mut Self::Output {
        &mut self.declarations[id.index()]
    }
}

impl<'a> Lowerer<'a> {
    /// Declares a name, or reports that it is taken. The symbol is made in either case.
    pub(super) fn declare(
        &mut self,
        space: Space,
        declaration: Declaration<'a>,
        signature: impl FnOnce() -> String,
    ) -> SymbolId {
        let id = self.names.create(declaration, signature);
        let first = self.names.insert(space, id);
        if first != id {
            // Nobody can tell which of the two a use is meant for.
            self.names[first].is_damaged = true;
            self.report.add(declared_twice(&self.names[id], &self.names[first]));
        }
        id
    }

    /// What a name refers to, if need be in another letter case.
    pub(super) fn resolve(&mut self, space: Space, name: &Name) -> Option<SymbolId> {
        let id =
            self.names.exact(space, &name.text).or_else(|| self.resolve_folded(space, name))?;
        self.names.refer(name.span, id);
        Some(id)
    }

    fn resolve_folded(&mut self, space: Space, name: &Name) -> Option<SymbolId> {
        let is_open = self.is_on_trust(space) || self.report.may_be_declared(&name.text);
        let id = self.names.folded(space, &name.text).filter(|_| !is_open)?;
        let (declared, span) = (self.names[id].name, self.names[id].span);
        self.report.once(NAME_CASE, name.span, (span, name.text.clone()), || {
            Diagnostic::new(NAME_CASE, format!("`{}` is read as `{declared}`", name.text))
                .at(name.span, "other EPDDL tools take this for another name")
                .also(span, "declared here")
                .help(format!("write `{declared}`"))
                .fix(name.span, declared)
        });
        Some(id)
    }

    /// Whether something that is not at hand may declare names in this space.
    fn is_on_trust(&self, space: Space) -> bool {
        match space {
            Space::Type | Space::Predicate => !self.has_domain,
            Space::Entity => !self.has_domain || !self.has_problem,
            Space::ActionType => self.library.is_incomplete,
            Space::Variable => self.scope.is_damaged,
            Space::Domain
            | Space::Library
            | Space::Event
            | Space::Action
            | Space::Observability => false,
        }
    }

    /// Reports a name that does not resolve. All its uses within `region` are one mistake.
    pub(super) fn unknown(
        &mut self,
        (space, code): (Space, Code),
        name: &Name,
        region: Option<Span>,
        describe: impl FnOnce(&Names<'a>) -> Diagnostic,
    ) {
        if !self.is_on_trust(space) && !self.report.may_be_declared(&name.text) {
            self.report
                .once(code, name.span, (region, name.text.clone()), || describe(&self.names));
        }
    }

    /// Resolves a name that is global to the task, or reports it with a close spelling or `advice`.
    pub(super) fn look_up(
        &mut self,
        (space, code): (Space, Code),
        name: &Name,
        noun: &str,
        advice: impl FnOnce(&Names<'a>) -> String,
    ) -> Option<SymbolId> {
        let id = self.resolve(space, name);
        if id.is_none() {
            // If the name that is meant is used as declared elsewhere, this is a slip of its own.
            let guess = self.names.closest(space, &name.text);
            let meant = guess.and_then(|it| self.names.exact(space, it));
            let region =
                meant.filter(|&it| self.names[it].is_used).map(|_| Span::new(name.span.file, 0..0));
            self.unknown((space, code), name, region, |names| {
                let diagnostic = Diagnostic::new(code, format!("unknown {noun} `{}`", name.text))
                    .at(name.span, "not declared");
                match guess {
                    None => diagnostic.help(advice(names)),
                    guess => diagnostic.suggest(guess),
                }
            });
        }
        id
    }
}

pub(super) fn declared_twice(again: &Declaration<'_>, first: &Declaration<'_>) -> Diagnostic {
    let (name, noun) = (again.name, again.kind.noun());
    let error = |message: String| Diagnostic::new(DECLARED_TWICE, message).at(again.span, "");
    match first.span {
        None => error(format!("the {noun} `{name}` is built in"))
            .help("remove this, or choose another name"),
        Some(span) if again.kind == SymbolKind::Variable => {
            error(format!("`{name}` is already bound"))
                .also(span, "first bound here")
                .help("a variable cannot hide another: choose another name")
        }
        Some(span) if again.kind == first.kind => {
            error(format!("the {noun} `{name}` is declared twice"))
                .also(span, "first declared here")
        }
        Some(span) => {
            error(format!("the {noun} `{name}` has the name of the {}", first.kind.noun()))
                .also(span, format!("the {} is declared here", first.kind.noun()))
        }
    }
}
