//! Terms, and whether they fit where they stand.

use super::names::{Declaration, Names};
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::{ARITY, TYPE_MISMATCH, UNBOUND_VARIABLE, UNKNOWN_ENTITY};
use crate::diagnostic::{Diagnostic, closest, count, listed};
use crate::ir::types::{self, AGENT, EVENT, GROUP, OBJECT, Sort, UNKNOWN, WORLD};
use crate::ir::{EntityId, Name, SymbolId, SymbolKind, Term, TypeId, Variable};
use crate::syntax::ast;

/// What a place takes.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'w> {
    pub(super) sort: &'w [TypeId],
    /// Why, in words.
    pub(super) reason: &'static str,
    /// The parameter that says so.
    pub(super) parameter: Option<&'w Variable>,
    /// A reserved word that could stand here too.
    pub(super) word: Option<&'static str>,
}

impl Wanted<'_> {
    pub(super) const ANY: Self = Self { sort: &[UNKNOWN], reason: "", parameter: None, word: None };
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

    fn noun(self) -> Option<&'static str> {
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
    ) -> Vec<Term> {
        let callee = callee.filter(|&id| !self.names[id].is_damaged);
        if callee.is_some() && parameters.len() == atom.arguments.len() {
            let wanted = parameters.iter().map(|it| Wanted {
                sort: &it.sort,
                parameter: Some(it),
                ..Wanted::ANY
            });
            return atom
                .arguments
                .iter()
                .zip(wanted)
                .map(|(it, wanted)| self.term(it, wanted))
                .collect();
        }
        let Some(callee) = callee else {
            return atom.arguments.iter().map(|it| self.term(it, Wanted::ANY)).collect();
        };
        // An argument too many may be anything, so these are only recorded as uses.
        self.wrong_arity(atom, callee, parameters);
        atom.arguments.iter().for_each(|argument| _ = self.resolve(space_of(argument), argument));
        vec![]
    }

    fn meaning(&self, declaration: &Declaration<'_>) -> (Term, Sort) {
        let (term, sort) = if declaration.kind == SymbolKind::Variable {
            let binding = &self.scope.bindings[declaration.index];
            (binding.term, binding.sort.clone())
        } else {
            let type_id = self.entities[declaration.index].type_id;
            (Term::Entity(EntityId::new(declaration.index)), types::sort(type_id))
        };
        (term, if declaration.is_damaged { types::sort(UNKNOWN) } else { sort })
    }

    fn fitting(&self, space: Space, wanted: Wanted<'_>) -> Vec<&'a str> {
        let fits = |it: &&Declaration<'a>| self.types.fits(&self.meaning(it).1, wanted.sort);
        self.names.candidates(space).filter(fits).map(|it| it.name).collect()
    }

    fn unbound(&mut self, name: &Name) {
        self.seen.unbound += 1;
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
        let fitting = self.fitting(Space::Entity, wanted);
        self.unknown((Space::Entity, UNKNOWN_ENTITY), name, None, |names| {
            let noun = wanted.noun().unwrap_or("object");
            let diagnostic = Diagnostic::new(
                UNKNOWN_ENTITY,
                format!(
                    "unknown {noun} \
                `{}`",
                    name.text
                ),
            )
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

    fn mismatch(&mut self, name: &Name, id: SymbolId, wanted: Wanted<'_>) {
        let declaration = &self.names[id];
        let sort = self.meaning(declaration).1;
        let (found, expected) = (self.types.show(&sort), self.types.show(wanted.sort));
        let expectation = match wanted.noun() {
            Some("world") => "a world".into(),
            Some(noun) => format!("an {noun}"),
            None => format!("type `{expected}`"),
        };
        let message = format!("expected {expectation}, found `{}` of type `{found}`", name.text);
        let mut diagnostic = Diagnostic::new(TYPE_MISMATCH, message)
            .at(name.span, wanted.reason)
            .also(declaration.span, format!("declared with type `{found}` here"));
        let mut cause = (declaration.span, expected.clone());
        if let Some(parameter) = wanted.parameter {
            diagnostic = diagnostic
                .also(parameter.name.span, format!("this parameter has type `{expected}`"));
        }
        let is_variable = declaration.kind == SymbolKind::Variable;
        match wanted.parameter {
            Some(parameter) if !parameter.is_annotated => {
                cause = (Some(parameter.name.span), found.clone());
                let name = &parameter.name.text;
                diagnostic = diagnostic.help(format!(
                    "without a type, `{name}` is an `object`: write `{name} - {found}`"
                ));
            }
            _ if is_variable
                && !self.scope.bindings[declaration.index].is_annotated
                && wanted.sort != [WORLD] =>
            {
                let (name, expected) = (&name.text, wanted.noun().unwrap_or(&expected));
                diagnostic = diagnostic
                    .help(format!("it is declared without a type: write `{name} - {expected}`"));
            }
            _ if wanted.sort == [OBJECT] && self.types.fits(&sort, &[AGENT, GROUP]) => {
                diagnostic =
                    diagnostic.help("an agent is not an `object`; the type `entity` takes both");
            }
            _ => {
                if let [only] = self.fitting(Space::Variable, wanted)[..] {
                    diagnostic = diagnostic.suggest(Some(only));
                }
            }
        }
        self.report.once(TYPE_MISMATCH, name.span, cause, || diagnostic);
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

fn space_of(term: &Name) -> Space {
    if term.text.starts_with('?') { Space::Variable } else { Space::Entity }
}

fn unbound(name: &Name, names: &Names<'_>) -> Diagnostic {
    let diagnostic = Diagnostic::new(UNBOUND_VARIABLE, format!("unknown variable `{}`", name.text))
        .at(name.span, "not bound here");
    let bound: Vec<_> = names.candidates(Space::Variable).map(|it| it.name).collect();
    let joined =
        bound.iter().find_map(|it| Some((*it, it.strip_prefix(&name.text)?.strip_prefix('-')?)));
    if let Some((whole, rest)) = joined {
        let declared = names.exact(Space::Variable, whole).and_then(|id| names[id].span);
        let help = format!(
            "to give it a type, put a space before the dash: `{} - {}`",
            name.text,
            if rest.is_empty() { "TYPE" } else { rest }
        );
        return diagnostic.also(declared, "this is one variable, dash and all").help(help);
    }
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
