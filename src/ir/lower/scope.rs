//! Variables: their scopes and ranges, and the binders and lists that introduce them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::names::Declaration;
use super::{Lowerer, Space};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::lowering::PLANK_EMPTY_BINDER;
use crate::ir::types::{AGENT, ENTITY, EVENT, Hierarchy, OBJECT, Sort, WORLD};
use crate::ir::{
    Binder, Entity, EntityId, List, Name, Slot, SymbolId, SymbolKind, Term, TypeId, Variable,
};
use crate::source::Span;
use crate::syntax::ast::{self, ListKind, TypedList};

/// The types that a declaration may have in some place.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub(super) default: TypeId,
    pub(super) limit: TypeId,
    pub(super) what: &'static str,
}

impl Bound {
    pub(super) const PARAMETER: Self = Self { default: OBJECT, limit: ENTITY, what: "a parameter" };
    pub(super) const VARIABLE: Self =
        Self { default: OBJECT, limit: ENTITY, what: "this variable" };
    pub(super) const AGENT: Self =
        Self { default: AGENT, limit: AGENT, what: "a variable over agents" };
    pub(super) const WORLD: Self =
        Self { default: WORLD, limit: WORLD, what: "a variable over worlds" };
    pub(super) const EVENT: Self =
        Self { default: EVENT, limit: EVENT, what: "a variable over events" };
}

pub(super) struct Binding {
    pub(super) term: Term,
    pub(super) sort: Sort,
    pub(super) is_annotated: bool,
}

#[derive(Default)]
pub(super) struct Scope {
    /// Every variable so far. A declaration's index is its position here.
    pub(super) bindings: Vec<Binding>,
    slots: usize,
    /// The outermost and the innermost form in which variables are bound.
    pub(super) forms: Option<(Span, Span)>,
    /// Whether the parser may have lost a variable that is in scope.
    pub(super) is_damaged: bool,
}

/// The entities of each type that a variable has.
#[derive(Default)]
pub(super) struct Ranges {
    /// Ordered by their types' preorder numbers, so that the entities of a type are a slice.
    by_type: Vec<(usize, EntityId)>,
    known: FxHashMap<Sort, Arc<[EntityId]>>,
    /// The worlds of the state, or the events of the action type, that is being lowered.
    pub(super) local: Arc<[EntityId]>,
}

impl Ranges {
    pub(super) fn index(&mut self, entities: &[Entity], types: &Hierarchy) {
        self.by_type.clear();
        for (id, entity) in EntityId::range(entities.len()).zip(entities) {
            let own = [&entity.type_id].into_iter().chain(&entity.other_types);
            self.by_type.extend(own.map(|&it| (types.subtypes(it).start, id)));
        }
        self.by_type.sort_unstable();
    }

    /// Every entity that some variable can stand for, perhaps more than once.
    pub(super) fn covered(&self) -> impl Iterator<Item = EntityId> {
        self.known.values().flat_map(|range| range.iter().copied())
    }

    pub(super) fn of(&mut self, sort: &[TypeId], types: &Hierarchy) -> Arc<[EntityId]> {
        if sort.contains(&WORLD) || sort.contains(&EVENT) {
            return self.local.clone();
        }
        let range = self.known.entry(sort.into()).or_insert_with(|| {
            let before = |number| self.by_type.partition_point(|&(it, _)| it < number);
            let slices = sort
                .iter()
                .map(|&it| types.subtypes(it))
                .map(|it| before(it.start)..before(it.end));
            let mut range: Vec<_> =
                slices.flat_map(|slice| &self.by_type[slice]).map(|it| it.1).collect();
            range.sort_unstable();
            range.dedup();
            range.into()
        });
        range.clone()
    }
}

impl<'a> Lowerer<'a> {
    /// Runs `lower`. The variables that it binds are in scope in `form`, and no longer afterwards.
    pub(super) fn scoped<T>(&mut self, form: Span, lower: impl FnOnce(&mut Self) -> T) -> T {
        let Scope { slots, forms, is_damaged, .. } = self.scope;
        let names = self.names.len(Space::Variable);
        self.scope.forms = Some((forms.map_or(form, |(outermost, _)| outermost), form));
        let result = lower(self);
        self.names.truncate(Space::Variable, names);
        (self.scope.slots, self.scope.forms, self.scope.is_damaged) = (slots, forms, is_damaged);
        result
    }

    pub(super) fn bind(&mut self, list: &'a TypedList, bound: Bound) -> Vec<Variable> {
        self.scope.is_damaged |= list.damaged;
        let mut variables = vec![];
        for group in &list.groups {
            let sort = self.sort(group.annotation.as_ref(), bound, list.damaged);
            let needs_typing =
                sort.len() > 1 || !matches!(sort[0], ENTITY | OBJECT | AGENT | WORLD | EVENT);
            if let Some(annotation) = group.annotation.as_ref().filter(|_| needs_typing) {
                self.need("typing", annotation.span);
            }
            let (range, is_agent) =
                (self.ranges.of(&sort, &self.types), self.types.fits(&sort, &[AGENT]));
            for name in &group.names {
                let (slot, is_annotated) =
                    (Slot::new(self.scope.slots), group.annotation.is_some());
                self.scope.slots += 1;
                self.variable(
                    name,
                    Binding { term: Term::Variable(slot), sort: sort.clone(), is_annotated },
                );
                let (name, range, sort) = (name.clone(), range.clone(), sort.clone());
                variables.push(Variable { name, slot, range, is_agent, sort, is_annotated });
            }
        }
        variables
    }

    pub(super) fn variable(&mut self, name: &'a Name, binding: Binding) -> SymbolId {
        let form = self.scope.forms.map_or(name.span, |(_, innermost)| innermost);
        let declaration =
            Declaration::new(name, SymbolKind::Variable, self.scope.bindings.len(), form);
        let type_name = self.types.show(&binding.sort);
        self.scope.bindings.push(binding);
        self.declare(Space::Variable, declaration, || format!("{} - {type_name}", name.text))
    }

    pub(super) fn binder(&mut self, binder: &'a ast::Binder, bound: Bound) -> Binder {
        let variables = self.bind(&binder.variables, bound);
        let guard = binder.guard.as_ref().map(|guard| Box::new(self.guard(guard)));
        if variables.is_empty() {
            let message = "plank finds no instance of something with no variables";
            let diagnostic = Diagnostic::new(PLANK_EMPTY_BINDER, message)
                .at(binder.span, "this has one instance, but none in plank")
                .help(
                    "for plank to agree, add a variable with one value: \
                       `(?i - agent | (= ?i NAME))`",
                );
            self.report.plank_differs(diagnostic);
        }
        Binder { variables, guard, span: binder.span }
    }

    /// Lowers a list whose `:forall` binds within `bound`. An element may vanish.
    pub(super) fn list<A, B>(
        &mut self,
        list: &'a ast::List<A>,
        bound: Bound,
        element: &mut impl FnMut(&mut Self, &'a A) -> Option<B>,
    ) -> List<B> {
        match &list.kind {
            ListKind::Hole | ListKind::Empty => List::default(),
            ListKind::One(one) => element(self, one).map_or_else(List::default, List::One),
            ListKind::And(and) => {
                self.need("lists", and.keyword);
                List::And(and.content.iter().map(|list| self.list(list, bound, element)).collect())
            }
            ListKind::Forall(forall) => self.scoped(list.span, |this| {
                this.need("lists", forall.keyword);
                let (binder, body) = &*forall.content;
                List::Forall(this.binder(binder, bound), Box::new(this.list(body, bound, element)))
            }),
        }
    }
}

/// `(head ?a ?b - type …)`
pub(super) fn signature(head: &str, parameters: &TypedList) -> String {
    let mut words = vec![head];
    for group in &parameters.groups {
        words.extend(group.names.iter().map(|name| name.text.as_str()));
        if let Some(ast::Type { names, .. }) = &group.annotation {
            words.push(if names.len() > 1 { "- (either" } else { "-" });
            words.extend(names.iter().map(|name| name.text.as_str()));
            words.extend((names.len() > 1).then_some(")"));
        }
    }
    format!("({})", words.join(" ").replace(" )", ")"))
}
