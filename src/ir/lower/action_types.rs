//! Libraries and their action types. A built-in one is only set up when an action uses it.

use super::defines::Defines;
use super::events::Requirement;
use super::names::{Declaration, declared_twice};
use super::scope::{Binding, Bound};
use super::terms::Wanted;
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::{
    DECLARED_TWICE, LIBRARY_NOT_CHECKED, LIBRARY_NOT_NAMED, UNKNOWN_ACTION_TYPE, UNKNOWN_LIBRARY,
};
use crate::diagnostic::{Diagnostic, listed};
use crate::ir::built_in::{ACTION_TYPES, BASIC, BuiltIn, LIBRARIES, Sight};
use crate::ir::types::{self, EVENT};
use crate::ir::{
    ActionType, ActionTypeId, Entity, EntityId, EntityKind, List, Name, SymbolId, SymbolKind, Term,
};
use crate::source::Span;
use crate::syntax::ast;

#[derive(Default)]
pub(super) struct Library<'a> {
    /// Those that are declared, then the built-in ones that are used.
    pub(super) entries: Vec<Entry<'a>>,
    /// The built-in libraries that the domain names.
    named: Vec<&'static str>,
    /// The symbols of the built-in observability types.
    pub(super) sights: Vec<SymbolId>,
    /// Whether the domain names a library that is not at hand.
    pub(super) is_incomplete: bool,
}

pub(super) struct Entry<'a> {
    pub(super) action_type: ActionType,
    pub(super) symbol: SymbolId,
    pub(super) observability: Vec<SymbolId>,
    pub(super) requirements: Vec<Requirement<'a>>,
}

impl Library<'_> {
    pub(super) fn take_action_types(&mut self) -> Vec<ActionType> {
        self.entries.drain(..).map(|entry| entry.action_type).collect()
    }
}

impl<'a> Lowerer<'a> {
    /// Declares every action type, and returns the names of the loaded libraries.
    pub(super) fn load_libraries(&mut self, defines: &Defines<'a>) -> Vec<String> {
        self.offer_built_in(0..1);
        for define in defines.libraries.iter().copied().chain(defines.domain) {
            for action_type in &self.enter(define).action_types {
                self.uses_extension |= define.kind == ast::DefineKind::Domain;
                self.scoped(action_type.span, |this| {
                    this.action_type(action_type, define.name.span)
                });
            }
        }
        self.offer_built_in(1..ACTION_TYPES.len());
        for (index, name) in LIBRARIES.into_iter().enumerate() {
            self.offer(
                Space::Library,
                Declaration::built_in(name, SymbolKind::Library, index),
                || format!("(action-type-library {name})"),
            );
        }
        for (index, name) in Sight::NAMES.into_iter().enumerate() {
            let declaration = Declaration::built_in(name, SymbolKind::ObservabilityType, index);
            self.library.sights.push(self.names.create(declaration, || name.into()));
        }
        for name in defines.domain.iter().flat_map(|domain| &domain.libraries) {
            self.need("partial-observability", name.span);
            self.name_library(name, defines.is_damaged);
        }
        self.library.is_incomplete |= defines.is_damaged;
        self.keep_entities_apart();
        let passed = defines.libraries.iter().map(|library| library.name.text.clone());
        passed.chain(self.library.named.iter().map(|name| name.to_string())).collect()
    }

    /// Declares something built in, unless a file has taken its name.
    fn offer(
        &mut self,
        space: Space,
        declaration: Declaration<'a>,
        signature: impl FnOnce() -> String,
    ) {
        if self.names.exact(space, declaration.name).is_none() {
            self.declare(space, declaration, signature);
        }
    }

    fn offer_built_in(&mut self, indices: std::ops::Range<usize>) {
        for index in indices {
            let BuiltIn { name, events, sights, .. } = ACTION_TYPES[index];
            self.offer(
                Space::ActionType,
                Declaration::built_in(name, SymbolKind::ActionType, index),
                || {
                    signature(
                        name,
                        events.iter().map(|it| it.0.variable()),
                        sights.iter().map(|it| it.name()),
                    )
                },
            );
        }
    }

    fn name_library(&mut self, name: &Name, may_be_lost: bool) {
        let resolved = self.resolve(Space::Library, name);
        let guess =
            resolved.is_none().then(|| self.names.closest(Space::Library, &name.text)).flatten();
        let meant =
            resolved.or_else(|| self.names.exact(Space::Library, guess?)).map(|id| &self.names[id]);
        let built_in = meant.filter(|it| it.span.is_none()).map(|it| LIBRARIES[it.index]);
        self.library.is_incomplete |= meant.is_none();
        self.library.named.extend(built_in.filter(|it| !self.library.named.contains(it)));
        if resolved.is_some() {
            return;
        }
        let (code, label) = match self.has_problem || guess.is_some() {
            _ if may_be_lost => return,
            true => (UNKNOWN_LIBRARY, ""),
            false => (LIBRARY_NOT_CHECKED, "so actions are not checked against its action types"),
        };
        let diagnostic =
            Diagnostic::new(code, format!("the library `{}` was not found", name.text))
                .at(name.span, label)
                .suggest(guess)
                .help(
                    "give its file together with the domain's; only `basic`, \
                   `intermediate` and `hard` are built in",
                );
        self.report.add(diagnostic);
    }

    /// No entity may be named like an observability type of a loaded action type.
    fn keep_entities_apart(&mut self) {
        let loaded = ACTION_TYPES
            .iter()
            .filter(|it| self.library.named.iter().any(|library| it.is_in(library)));
        let built_in =
            loaded.flat_map(|it| it.sights).map(|&sight| self.library.sights[sight as usize]);
        let declared =
            self.library.entries.iter().flat_map(|entry| entry.observability.iter().copied());
        let mut clashes = rustc_hash::FxHashSet::default();
        for other in declared.chain(built_in).map(|id| &self.names[id]) {
            if let Some(entity) =
                self.names.exact(Space::Entity, other.name).filter(|&it| clashes.insert(it))
            {
                let message = format!("`{}` is also the name of an observability type", other.name);
                let diagnostic =
                    Diagnostic::new(DECLARED_TWICE, message).at(self.names[entity].span, "");
                self.report
                    .add(diagnostic.also(other.span, "declared here").help("choose another name"));
            }
        }
    }

    fn action_type(&mut self, written: &'a ast::ActionType, library: Span) {
        let errors = self.report.errors();
        let symbol = self.declare_action_type(written, library);
        self.scope.is_damaged = written.damaged;
        let events =
            self.event_variables(written.events.iter().map(|it| (it.text.as_str(), Some(it.span))));
        for (name, &id) in written.events.iter().zip(&events) {
            self.variable(
                name,
                Binding { term: Term::Entity(id), sort: types::sort(EVENT), is_annotated: true },
            );
        }
        self.ranges.local = events.as_slice().into();
        self.names.truncate(Space::Observability, 0);
        let mut observability = vec![];
        for (index, name) in written.observability_types.iter().enumerate() {
            let declaration =
                Declaration::new(name, SymbolKind::ObservabilityType, index, name.span);
            observability
                .push(self.declare(Space::Observability, declaration, || name.text.clone()));
        }
        let is_damaged = written.damaged || self.report.errors() > errors;
        self.names[symbol].is_damaged |= is_damaged;
        let relations = self.keyed(&written.relations, observability.len(), |this, key, edges| {
            let key = this.observability_type(key, !is_damaged).map(|it| it.index());
            (key, this.edges(edges, Bound::EVENT, Wanted::EVENT))
        });
        let action_type = ActionType {
            name: written.name.text.clone(),
            observability_types: written
                .observability_types
                .iter()
                .map(|it| it.text.clone())
                .collect(),
            relations: relations
                .into_iter()
                .map(|it| it.map(|it| it.1).unwrap_or_default())
                .collect(),
            designated: self.designated(&written.designated, Wanted::EVENT),
            events,
        };
        let requirements = self.requirements(written);
        self.library.entries.push(Entry { action_type, symbol, observability, requirements });
    }

    fn declare_action_type(&mut self, written: &'a ast::ActionType, library: Span) -> SymbolId {
        let (name, index) = (&written.name, self.library.entries.len());
        let id = self.names.create(
            Declaration::new(name, SymbolKind::ActionType, index, written.span),
            || {
                let texts = |names: &'a [Name]| names.iter().map(|name| name.text.as_str());
                signature(&name.text, texts(&written.events), texts(&written.observability_types))
            },
        );
        let first = self.names.insert(Space::ActionType, id);
        if first != id {
            // Two libraries that overlap are one mistake, however many names they share.
            self.names[first].is_damaged = true;
            let other_file =
                self.names[first].span.map(|it| it.file).filter(|&it| it != name.span.file);
            let cause = (Some(other_file.map_or(name.span, |_| library)), String::new());
            self.report.once(DECLARED_TWICE, name.span, cause, || {
                declared_twice(&self.names[id], &self.names[first])
            });
        }
        id
    }

    fn event_variables(
        &mut self,
        names: impl Iterator<Item = (&'a str, Option<Span>)>,
    ) -> Vec<EntityId> {
        let first = self.entities.len();
        self.entities.extend(names.enumerate().map(|(position, (name, span))| {
            Entity::new(name, span, EntityKind::Event(position), EVENT)
        }));
        (first..self.entities.len()).map(EntityId::new).collect()
    }

    fn requirements(&mut self, written: &'a ast::ActionType) -> Vec<Requirement<'a>> {
        let Some(conditions) = &written.conditions else { return vec![] };
        self.need("events-conditions", conditions.keyword);
        let entries =
            self.keyed(&conditions.content, written.events.len(), |this, key, conditions| {
                (this.position(key, Wanted::EVENT), conditions)
            });
        let mut requirements = vec![];
        for (position, entry) in entries.into_iter().enumerate() {
            let variable = &written.events[position].text;
            for &(condition, span) in entry.into_iter().flat_map(|(_, conditions)| conditions) {
                requirements.push(Requirement { position, variable, condition, span: Some(span) });
            }
        }
        requirements
    }

    /// The action type that an action names, for so many events.
    pub(super) fn use_action_type(&mut self, name: &Name, calls: usize) -> Option<ActionTypeId> {
        let symbol =
            self.look_up((Space::ActionType, UNKNOWN_ACTION_TYPE), name, "action type", |names| {
                format!(
                    "there are {}",
                    listed(names.candidates(Space::ActionType).map(|it| it.name), "and")
                )
            })?;
        let declaration = &self.names[symbol];
        if declaration.name != BASIC {
            self.need("partial-observability", name.span);
        }
        let declaration = &self.names[symbol];
        if declaration.span.is_some() {
            return Some(ActionTypeId::new(declaration.index));
        }
        let mut built_in = ACTION_TYPES[declaration.index];
        let is_loaded =
            built_in.name == BASIC || self.library.named.iter().any(|it| built_in.is_in(it));
        if !is_loaded && self.library.is_incomplete {
            return None;
        }
        if !is_loaded {
            let library = LIBRARIES.into_iter().find(|it| built_in.is_in(it)).unwrap_or_default();
            self.report.once(LIBRARY_NOT_NAMED, name.span, (None, library.into()), || {
                not_named(name, library)
            });
        }
        if calls == 1 && (!is_loaded || self.library.named.contains(&"basic")) {
            built_in = built_in.with_one_event().unwrap_or(built_in);
        }
        Some(self.set_up(built_in, symbol))
    }

    fn set_up(&mut self, built_in: BuiltIn, symbol: SymbolId) -> ActionTypeId {
        let BuiltIn { name, events: parts, designated, sights } = built_in;
        let is_it = |entry: &Entry<'_>| {
            entry.symbol == symbol && entry.action_type.events.len() == parts.len()
        };
        let recent = self.library.entries.len().saturating_sub(ACTION_TYPES.len() + 1);
        if let Some(offset) = self.library.entries[recent..].iter().position(is_it) {
            return ActionTypeId::new(recent + offset);
        }
        let events = self.event_variables(parts.iter().map(|(part, _)| (part.variable(), None)));
        let terms = || parts.iter().zip(&events).map(|(&(part, _), &id)| (part, Term::Entity(id)));
        let relations = sights.iter().map(|sight| {
            let pairs = terms().flat_map(|real| terms().map(move |other| (real, other)));
            let related = pairs.filter(|(real, other)| sight.relates(real.0, other.0));
            List::And(related.map(|(real, other)| List::One([real.1, other.1])).collect())
        });
        let action_type = ActionType {
            name: name.into(),
            observability_types: sights.iter().map(|sight| sight.name().into()).collect(),
            relations: relations.collect(),
            designated: (0..designated).collect(),
            events,
        };
        let requirements = parts.iter().enumerate().flat_map(|(position, &(part, conditions))| {
            let variable = part.variable();
            conditions.iter().map(move |&condition| Requirement {
                position,
                variable,
                condition,
                span: None,
            })
        });
        let observability =
            sights.iter().map(|&sight| self.library.sights[sight as usize]).collect();
        self.library.entries.push(Entry {
            action_type,
            symbol,
            observability,
            requirements: requirements.collect(),
        });
        ActionTypeId::new(self.library.entries.len() - 1)
    }
}

fn signature<'n>(
    name: &str,
    events: impl Iterator<Item = &'n str>,
    types: impl Iterator<Item = &'n str>,
) -> String {
    let (events, types) =
        (events.collect::<Vec<_>>().join(" "), types.collect::<Vec<_>>().join(" "));
    format!("(:action-type {name} :events ({events}) :observability-types ({types}))")
}

fn not_named(name: &Name, library: &str) -> Diagnostic {
    Diagnostic::new(LIBRARY_NOT_NAMED, format!("no loaded library has `{}`", name.text))
        .at(name.span, format!("taken from the built-in library `{library}`"))
        .help(format!("add `(:action-type-libraries {library})` to the domain"))
}
