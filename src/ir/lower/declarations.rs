//! Types, entities and predicates: the vocabulary that formulas are made of.

use super::defines::Defines;
use super::names::Declaration;
use super::numbers::Numbers;
use super::scope::{Bound, signature};
use super::{Lowerer, Space};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::lowering::{TYPE_OUT_OF_PLACE, UNKNOWN_TYPE};
use crate::ir::types::{self, AGENT, ENTITY, GROUP, Hierarchy, OBJECT, Sort, UNKNOWN};
use crate::ir::{Derived, Entity, EntityId, EntityKind, Name, Predicate, SymbolKind, Task, TypeId};
use crate::source::Span;
use crate::syntax::ast::{self, Define, Entities, TypedList};

const CONSTANTS: Bound = Bound { default: OBJECT, limit: ENTITY, what: "a constant" };
const OBJECTS: Bound = Bound { default: OBJECT, limit: OBJECT, what: "an entry of `:objects`" };
const AGENTS: Bound = Bound { default: AGENT, limit: AGENT, what: "an entry of `:agents`" };
const GROUPS: Bound = Bound { default: GROUP, limit: GROUP, what: "a group" };

/// The agents, and each group with its declaration if it has members.
pub(super) type Members<'a> = (Vec<EntityId>, Vec<Option<&'a ast::Group>>);

impl<'a> Lowerer<'a> {
    pub(super) fn declare_types(&mut self, domain: Option<&'a Define>) {
        for (index, (name, _)) in types::BUILT_IN.into_iter().enumerate() {
            self.declare(Space::Type, Declaration::built_in(name, SymbolKind::Type, index), || {
                name.into()
            });
        }
        let Some(domain) = domain else { return };
        let sections = &self.enter(domain).types;
        let groups = sections
            .iter()
            .flat_map(|it| it.content.groups.iter().map(|group| (group, &it.content)));
        // All names come first, so that a parent that is declared too late is known as such.
        let mut next = UNKNOWN.index() + 1;
        for (group, _) in groups.clone() {
            let parent = group.annotation.as_ref().map_or("object", |it| &it.names[0].text);
            for name in &group.names {
                let declaration = Declaration::new(name, SymbolKind::Type, next, name.span);
                self.declare(Space::Type, declaration, || format!("{} - {parent}", name.text));
                next += 1;
            }
        }
        let mut declared = vec![];
        for (group, list) in groups {
            let first = UNKNOWN.index() + 1 + declared.len();
            let parent = match &group.annotation {
                Some(parent) => self.parent(&parent.names[0], first, &group.names),
                None if list.damaged => UNKNOWN,
                None => OBJECT,
            };
            declared.extend(group.names.iter().map(|name| (name.text.as_str(), parent)));
        }
        self.types = Hierarchy::new(&declared);
        sections.iter().for_each(|section| self.need("typing", section.keyword));
    }

    /// The parent of some `types`, which have the positions from `first` on.
    fn parent(&mut self, name: &Name, first: usize, types: &[Name]) -> TypeId {
        let id = self.type_named(name);
        let error = |message: String| Diagnostic::new(TYPE_OUT_OF_PLACE, message).at(name.span, "");
        let diagnostic = if let Some(own) =
            id.index().checked_sub(first).and_then(|it| types.get(it))
        {
            error(format!("the type `{}` is its own parent", name.text))
                .also(own.span, "all the names before a dash get the type after it, on any line")
                .help(format!("give it a parent of its own: `{} - object`", name.text))
                .fix((types.len() > 1 && own == &types[0]).then(|| own.span.after()), " - object")
        } else if id.index() >= first {
            let declared =
                self.names.exact(Space::Type, &name.text).and_then(|it| self.names[it].span);
            error(format!("the type `{}` is a parent before it is declared", name.text))
                .also(declared, "declared here")
                .help(format!("declare it first: `(:types {0} - object … - {0})`", name.text))
        } else if (GROUP.index() + 1..UNKNOWN.index()).contains(&id.index()) {
            error(format!("`{}` cannot have subtypes", name.text))
                .help("a parent is `object`, `agent`, `agent-group`, `entity` or a declared type")
        } else {
            return id;
        };
        self.report.once(TYPE_OUT_OF_PLACE, name.span, (None, name.text.clone()), || diagnostic);
        UNKNOWN
    }

    fn type_named(&mut self, name: &Name) -> TypeId {
        let advice = |_: &_| format!("declare it in the domain: `(:types {})`", name.text);
        match self
            .look_up((Space::Type, UNKNOWN_TYPE), name, "type", advice)
            .map(|it| &self.names[it])
        {
            Some(it) if !it.is_damaged || it.span.is_none() => TypeId::new(it.index),
            _ => UNKNOWN,
        }
    }

    /// The type of an annotation, or the default. `is_cut` says that one may have been lost.
    pub(super) fn sort(
        &mut self,
        annotation: Option<&ast::Type>,
        bound: Bound,
        is_cut: bool,
    ) -> Sort {
        let Some(annotation) = annotation else {
            return types::sort(if is_cut { UNKNOWN } else { bound.default });
        };
        let sort: Sort = annotation.names.iter().map(|name| self.type_named(name)).collect();
        if self.types.fits(&sort, &[bound.limit]) {
            return sort;
        }
        let (found, limit) = (self.types.show(&sort), self.types.show(&[bound.limit]));
        let help = match bound.limit {
            OBJECT if self.types.fits(&sort, &[AGENT]) => "declare agents in `(:agents …)`".into(),
            AGENT | GROUP if sort.len() == 1 && sort[0].index() > UNKNOWN.index() => {
                format!("to make it one, declare `(:types {found} - {limit})`")
            }
            ENTITY => "worlds and events have variables only in `:relations`".into(),
            _ => format!("write `- {limit}`, or leave the type out"),
        };
        self.report.once(
            TYPE_OUT_OF_PLACE,
            annotation.span,
            (None, format!("{found} {limit}")),
            || {
                Diagnostic::new(
                    TYPE_OUT_OF_PLACE,
                    format!("{} cannot have type `{found}`", bound.what),
                )
                .at(annotation.span, format!("not a subtype of `{limit}`"))
                .help(help)
            },
        );
        types::sort(UNKNOWN)
    }

    pub(super) fn declare_entities(&mut self, defines: &Defines<'a>) -> Members<'a> {
        let (mut members, mut numbers) = (Members::default(), Numbers::default());
        let mut list = |this: &mut Self, list, bound, members: &mut _| {
            this.entity_list(list, bound, members, &mut numbers);
        };
        let defines = defines.domain.into_iter().chain(defines.problem);
        for (define, entities) in
            defines.flat_map(|it| it.sections.entities.iter().map(move |entities| (it, entities)))
        {
            self.enter(define);
            match entities {
                Entities::Constants(it) => list(self, it, CONSTANTS, &mut members),
                Entities::Objects(it) => list(self, it, OBJECTS, &mut members),
                Entities::Agents(it) => list(self, it, AGENTS, &mut members),
                Entities::Group(group) => {
                    let type_id = self.sort(group.annotation.as_ref(), GROUPS, false)[0];
                    self.entity(
                        &group.name,
                        type_id,
                        EntityKind::Group(members.1.len()),
                        group.span,
                    );
                    members.1.push(Some(group));
                }
            }
        }
        self.declare_numbers(numbers, &mut members.0);
        self.ranges.index(&self.entities, &self.types);
        let may_be_agent = |entity: &Entity| self.types.fits(&[entity.type_id], &[AGENT]);
        self.lacks_agents = members.0.is_empty() && !self.entities.iter().any(may_be_agent);
        members
    }

    fn entity_list(
        &mut self,
        list: &'a TypedList,
        bound: Bound,
        (agents, groups): &mut Members<'a>,
        numbers: &mut Numbers,
    ) {
        for group in &list.groups {
            let type_id = self.sort(group.annotation.as_ref(), bound, list.damaged)[0];
            group.numbers.iter().for_each(|range| self.gather_numbers(range, type_id, numbers));
            for name in &group.names {
                let mut kind = EntityKind::Object;
                if self.types.is_subtype(type_id, AGENT) {
                    kind = EntityKind::Agent(agents.len());
                    agents.push(EntityId::new(self.entities.len()));
                } else if self.types.is_subtype(type_id, GROUP) {
                    kind = EntityKind::Group(groups.len());
                    groups.push(None);
                }
                self.entity(name, type_id, kind, name.span);
            }
        }
    }

    pub(super) fn entity(
        &mut self,
        name: &'a Name,
        type_id: TypeId,
        kind: EntityKind,
        extent: Span,
    ) -> EntityId {
        let id = EntityId::new(self.entities.len());
        let declaration = Declaration::new(name, symbol_kind(kind), id.index(), extent);
        let type_name = self.types.show(&[type_id]);
        self.declare(Space::Entity, declaration, || format!("{} - {type_name}", name.text));
        self.entities.push(Entity::new(&name.text, Some(name.span), kind, type_id));
        id
    }

    pub(super) fn declare_predicates(&mut self, domain: &'a Define) {
        for predicate in &self.enter(domain).predicates {
            let parameters = self
                .scoped(predicate.span, |this| this.bind(&predicate.parameters, Bound::PARAMETER));
            let (name, is_fact) = (&predicate.name, predicate.fact.is_some());
            predicate.fact.into_iter().for_each(|keyword| self.need("facts", keyword));
            let declaration = Declaration::new(
                name,
                predicate_kind(is_fact),
                self.predicates.len(),
                predicate.span,
            );
            self.declare(
                Space::Predicate,
                declaration.damaged(predicate.parameters.damaged),
                || {
                    signature(
                        &format!("{}{}", if is_fact { ":fact " } else { "" }, name.text),
                        &predicate.parameters,
                    )
                },
            );
            self.predicates.push(Predicate { name: name.clone(), parameters, is_fact });
        }
    }

    /// Takes over the vocabulary of a task that has been checked already.
    pub(super) fn adopt(&mut self, task: &'a Task) {
        for (id, name) in task.types.names() {
            let declaration = Declaration::built_in(name, SymbolKind::Type, id.index());
            self.declare(Space::Type, declaration, String::new);
        }
        for (index, entity) in task.entities.iter().enumerate() {
            if task.types.is_subtype(entity.type_id, ENTITY) && entity.number.is_none() {
                let declaration =
                    Declaration::built_in(&entity.name, symbol_kind(entity.kind), index);
                self.declare(
                    Space::Entity,
                    Declaration { span: entity.span, ..declaration },
                    String::new,
                );
            }
        }
        for (index, Predicate { name, is_fact, .. }) in task.predicates.iter().enumerate() {
            let declaration = Declaration::new(name, predicate_kind(*is_fact), index, name.span);
            self.declare(Space::Predicate, declaration, String::new);
        }
        for (index, Derived { name, .. }) in task.derived.iter().enumerate() {
            let index = task.predicates.len() + index;
            let declaration = Declaration::new(name, SymbolKind::Predicate, index, name.span);
            // What a theory has peeled off a derived predicate comes later under the same name.
            let id = self.names.create(declaration, String::new);
            self.names.insert(Space::Predicate, id);
        }
        self.derived = task.derived.clone();
        self.types = task.types.clone();
        self.entities = task.entities.clone();
        self.predicates = task.predicates.clone();
        self.ranges.index(&self.entities, &self.types);
    }
}

fn symbol_kind(kind: EntityKind) -> SymbolKind {
    match kind {
        EntityKind::Object => SymbolKind::Object,
        EntityKind::Agent(_) => SymbolKind::Agent,
        EntityKind::Group(_) => SymbolKind::Group,
        EntityKind::World(_) => SymbolKind::World,
        EntityKind::Event(_) => SymbolKind::Variable,
    }
}

fn predicate_kind(is_fact: bool) -> SymbolKind {
    if is_fact { SymbolKind::Fact } else { SymbolKind::Predicate }
}
