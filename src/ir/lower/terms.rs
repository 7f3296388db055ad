//! Terms, and whether they fit where they stand.

use super::names::{Declaration, Names};
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::{ARITY, UNBOUND_VARIABLE, UNKNOWN_ENTITY};
use crate::diagnostic::{Diagnostic, closest, count, listed};
use crate::ir::types::{self, AGENT, EVENT, GROUP, Sort, UNKNOWN, WORLD};
use crate::ir::{EntityId, Expression, Name, SymbolId, SymbolKind, Term, TypeId, Variable};
use crate::syntax::ast;

/// What a place takes.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'w> {
    pub(super) sort: &'w [TypeId],
    /// Why, in words.
    pub(super) reason: &'static str,
    /// The parameter that says so.
    pub(super) parameter: Option<&'w Variable>,
    /// The atom or call that the term is an argument of, with all its parameters.
    pub(super) call: Option<(&'w ast::Atom, &'w [Variable])>,
    /// A reserved word that could stand here too.
    pub(super) word: Option<&'static str>,
}

impl<'w> Wanted<'w> {
    pub(super) const ANY: Self =
        Self { sort: &[UNKNOWN], reason: "", parameter: None, call: None, word: None };
    pub(super) const ENTITY: Self = Self { sort: &[types::ENTITY], ..Self::ANY };
    pub(super) const WORLD: Self = Self { sort: &[WORLD], ..Self::ANY };
    pub(super) const EVENT: Self = Self { sort: &[EVENT], ..Self::ANY };
    pub(super) const INDEX: Self = Self {
        sort: &[AGENT, GROUP],
        word: Some("All"),
        ..Self::agent("a modality takes an agent or a group of agents")
    };

    pub(super) const fn agent(reason: &'static str) -> Self {
        Self { sort: &[AGENT], reason, ..Self::ANY }
    }

    fn for_parameter(parameter: &'w Variable) -> Self {
        Self { sort: &parameter.sort, parameter: Some(parameter), ..Self::ANY }
    }

    pub(super) fn noun(self) -> Option<&'static str> {
        match self.sort {
            [AGENT] | [AGENT, GROUP] => Some("agent"),
            [WORLD] => Some("world"),
            [EVENT] => Some("event variable"),
            _ => None,
        }
    }
}

impl<'a> Lowerer<'a> {
    /// A term, or nothing after an error or where only an absent problem could declare it.
    pub(super) fn try_term(&mut self, name: &Name, wanted: Wanted<'_>) -> Option<(Term, Sort)> {
        if name.is_number() {
            return Some((self.numbered(name, wanted)?, wanted.sort[..1].into()));
        }
        let space = space_of(name);
        let Some(id) = self.resolve(space, name) else {
            match space {
                Space::Variable => self.unbound(name),
                _ => self.undeclared(name, wanted),
            }
            return None;
        };
        let (term, sort) = self.meaning(&self.names[id]);
        if self.types.fits(&sort, wanted.sort) {
            return Some((term, sort));
        }
        self.mismatch(name, id, wanted);
        None
    }

    pub(super) fn term(&mut self, name: &Name, wanted: Wanted<'_>) -> Term {
        self.try_term(name, wanted).map_or(Term::Entity(EntityId::default()), |(term, _)| term)
    }

    /// The entity that a name stands for, where no variable is in scope or it is an event variable.
    pub(super) fn fixed_term(&mut self, name: &Name, wanted: Wanted<'_>) -> Option<EntityId> {
        match self.try_term(name, wanted)? {
            (Term::Entity(id), _) => Some(id),
            (Term::Variable(_), _) => None,
        }
    }

    /// The arguments of the predicate or event `callee`, checked against its parameters.
    pub(super) fn arguments(
        &mut self,
        atom: &ast::Atom,
        callee: Option<SymbolId>,
        parameters: &[Variable],
    ) -> Vec<Expression> {
        let callee = callee.filter(|&id| !self.names[id].is_damaged);
        if callee.is_some() && parameters.len() == atom.arguments.len() {
            let pairs = atom.arguments.iter().zip(parameters);
            let wanted =
                |it| Wanted { call: Some((atom, parameters)), ..Wanted::for_parameter(it) };
            return pairs
                .map(|(argument, parameter)| self.argument(argument, wanted(parameter)))
                .collect();
        }
        let Some(callee) = callee else {
            return atom.arguments.iter().map(|it| self.argument(it, Wanted::ANY)).collect();
        };
        // An argument too many may be anything, so these are only recorded as uses.
        self.wrong_arity(atom, callee, parameters);
        let names = atom.arguments.iter().filter_map(ast::Term::name);
        names.for_each(|argument| _ = self.resolve(space_of(argument), argument));
        vec![]
    }

    pub(super) fn meaning(&self, declaration: &Declaration<'_>) -> (Term, Sort) {
        let (term, sort) = if declaration.kind == SymbolKind::Variable {
            let binding = &self.scope.bindings[declaration.index];
            (binding.term, binding.sort.clone())
        } else {
            let type_id = self.entities[declaration.index].type_id;
            (Term::Entity(EntityId::new(declaration.index)), types::sort(type_id))
        };
        (term, if declaration.is_damaged { types::sort(UNKNOWN) } else { sort })
    }

    pub(super) fn fitting(&self, space: Space, wanted: Wanted<'_>) -> Vec<&'a str> {
        let fits = |it: &&Declaration<'a>| self.types.fits(&self.meaning(it).1, wanted.sort);
        self.names.candidates(space).filter(fits).map(|it| it.name).collect()
    }

    fn unbound(&mut self, name: &Name) {
        self.seen.unbound += 1;
        if self.is_glued(Space::Variable, UNBOUND_VARIABLE, name) {
            return;
        }
        let region = self.scope.forms.map(|(outermost, _)| outermost);
        self.unknown((Space::Variable, UNBOUND_VARIABLE), name, region, |names| {
            unbound(name, names)
        });
    }

    fn undeclared(&mut self, name: &Name, wanted: Wanted<'_>) {
        let variable = format!("?{}", name.text);
        let is_variable = self.names.exact(Space::Variable, &variable).is_some();
        // A problem with no agents at all gets one error for that, not one for each.
        let is_covered = self.lacks_agents && self.types.fits(&[AGENT], wanted.sort);
        if !is_variable && (!self.has_domain || !self.has_problem || is_covered) {
            return;
        }
        if self.is_glued(Space::Entity, UNKNOWN_ENTITY, name) {
            return;
        }
        let fitting = self.fitting(Space::Entity, wanted);
        self.unknown((Space::Entity, UNKNOWN_ENTITY), name, None, |names| {
            let noun = wanted.noun().unwrap_or("object");
            let diagnostic =
                Diagnostic::new(UNKNOWN_ENTITY, format!("unknown {noun} `{}`", name.text))
                    .at(name.span, "not declared");
            let guess = is_variable.then_some(variable.as_str());
            let guess =
                guess.or_else(|| closest(&name.text, fitting.iter().copied().chain(wanted.word)));
            match guess.or_else(|| names.closest(Space::Entity, &name.text)) {
                None if wanted.noun().is_some() && !fitting.is_empty() => {
                    diagnostic.help(format!("expected {}", listed(fitting, "or")))
                }
                None => diagnostic.help(
                    "declare it in the problem's `:objects` or \
                    `:agents`, or in the domain's `:constants`",
                ),
                guess => diagnostic.suggest(guess),
            }
        });
    }

    fn wrong_arity(&mut self, atom: &ast::Atom, callee: SymbolId, parameters: &[Variable]) {
        let (declared, given) = (self.names[callee].span, atom.arguments.len());
        self.report.once(ARITY, atom.name.span, (declared, given.to_string()), || {
            let name = &atom.name.text;
            let message = format!(
                "`{name}` takes {}, but is given {given}",
                count(parameters.len(), "argument")
            );
            let typed = parameters
                .iter()
                .map(|it| format!(" {} - {}", it.name.text, self.types.show(&it.sort)));
            Diagnostic::new(ARITY, message)
                .at(atom.span, "")
                .also(declared, "declared here")
                .help(format!("it is declared as `({name}{})`", typed.collect::<String>()))
        });
    }
}

pub(super) fn space_of(term: &Name) -> Space {
    if term.text.starts_with('?') { Space::Variable } else { Space::Entity }
}

fn unbound(name: &Name, names: &Names<'_>) -> Diagnostic {
    let diagnostic = Diagnostic::new(UNBOUND_VARIABLE, format!("unknown variable `{}`", name.text))
        .at(name.span, "not bound here");
    let bound: Vec<_> = names.candidates(Space::Variable).map(|it| it.name).collect();
    let bare = &name.text[1..];
    let guess = closest(bare, bound.iter().map(|it| &it[1..])).map(|it| format!("?{it}"));
    match guess.as_deref().or(names.exact(Space::Entity, bare).map(|_| bare)) {
        None if bound.is_empty() => {
            diagnostic.help("bind it in `:parameters`, or with `forall` or `exists`")
        }
        None => diagnostic.help(format!("what is bound here is {}", listed(bound, "and"))),
        guess => diagnostic.suggest(guess),
    }
}
