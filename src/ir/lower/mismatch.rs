//! A term of the wrong type. The fault may lie in the use, or in the declaration of the term or of
//! the parameter, so errors that share any of these are reported as one.

use super::terms::{Wanted, space_of};
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::TYPE_MISMATCH;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::types::{AGENT, GROUP, OBJECT, WORLD};
use crate::ir::{Name, SymbolId, SymbolKind};

impl Lowerer<'_> {
    pub(super) fn mismatch(&mut self, name: &Name, id: SymbolId, wanted: Wanted<'_>) {
        let declaration = &self.names[id];
        let (declared, parameter) = (declaration.span, wanted.parameter.map(|it| it.name.span));
        if declared.iter().chain(&parameter).any(|span| self.seen.excused.contains(span)) {
            return;
        }
        let found = self.types.show(&self.meaning(declaration).1);
        let expected = self.types.show(wanted.sort);
        let expectation = match wanted.noun() {
            Some("world") => "a world".into(),
            Some(noun) => format!("an {noun}"),
            None => format!("type `{expected}`"),
        };
        let message = format!("expected {expectation}, found `{}` of type `{found}`", name.text);
        let diagnostic = Diagnostic::new(TYPE_MISMATCH, message)
            .at(name.span, wanted.reason)
            .also(declared, format!("declared with type `{found}` here"))
            .also(parameter, format!("this parameter has type `{expected}`"));
        let diagnostic = self.advise(diagnostic, id, wanted);

        // Entities are declared in runs that share one type, so a run goes wrong as a whole.
        let own = match declaration.kind {
            SymbolKind::Variable => (declared, String::new()),
            _ => (None, format!("{found} {}", wanted.noun().unwrap_or(&expected))),
        };
        self.seen.has_misplaced_agent |= own.0.is_none() && wanted.sort.contains(&AGENT);
        let others = parameter.into_iter().chain(wanted.call.map(|(atom, _)| atom.span));
        let causes = others.map(|span| (Some(span), String::new())).chain([own]);
        self.report.once_among(TYPE_MISMATCH, name.span, causes.collect(), || diagnostic);
    }

    fn advise(&self, diagnostic: Diagnostic, id: SymbolId, wanted: Wanted<'_>) -> Diagnostic {
        let declaration = &self.names[id];
        let sort = self.meaning(declaration).1;
        let is_variable = declaration.kind == SymbolKind::Variable;
        let is_untyped = is_variable && !self.scope.bindings[declaration.index].is_annotated;
        let parameter =
            wanted.parameter.filter(|it| !it.is_annotated).map(|it| it.name.text.as_str());
        if let Some([first, second]) = self.swapped(wanted) {
            diagnostic.help(format!("swap `{}` and `{}`", first.text, second.text))
        } else if let Some((stem, type_name)) = parameter.and_then(|it| self.split_type(it)) {
            diagnostic.help(spaced(stem, type_name))
        } else if let Some(name) = parameter {
            let found = self.types.show(&sort);
            diagnostic
                .help(format!("without a type, `{name}` is an `object`: write `{name} - {found}`"))
        } else if is_untyped && wanted.sort != [WORLD] {
            let expected = wanted.noun().map_or_else(|| self.types.show(wanted.sort), String::from);
            diagnostic.help(format!("it has no type: write `{} - {expected}`", declaration.name))
        } else if wanted.sort == [OBJECT] && self.types.fits(&sort, &[AGENT, GROUP]) {
            diagnostic.help("an agent is not an `object`; the type `entity` takes both")
        } else if !is_variable && wanted.sort.contains(&AGENT) && sort[..] == [OBJECT] {
            diagnostic.help("an agent is declared in `:agents`, or as a constant with `- agent`")
        } else {
            let fitting = self.fitting(Space::Variable, wanted);
            diagnostic
                .suggest(fitting.first().copied().filter(|_| is_variable && fitting.len() == 1))
        }
    }

    /// The two arguments that do not fit, if they would in each other's place.
    fn swapped<'w>(&self, wanted: Wanted<'w>) -> Option<[&'w Name; 2]> {
        let (atom, parameters) = wanted.call?;
        let fits = |argument: usize, parameter: usize| {
            let Some(argument) = atom.arguments[argument].name() else { return false };
            let id = self.names.exact(space_of(argument), &argument.text);
            id.is_some_and(|id| {
                self.types.fits(&self.meaning(&self.names[id]).1, &parameters[parameter].sort)
            })
        };
        let wrong: Vec<_> = (0..parameters.len()).filter(|&it| !fits(it, it)).take(3).collect();
        let [first, second] = wrong[..] else { return None };
        let names = [atom.arguments[first].name()?, atom.arguments[second].name()?];
        (fits(first, second) && fits(second, first)).then_some(names)
    }

    /// A name such as `?i-agent`, split at the dash before the name of a type.
    fn split_type<'n>(&self, name: &'n str) -> Option<(&'n str, &'n str)> {
        let mut splits = name.match_indices('-').map(|(at, _)| (&name[..at], &name[at + 1..]));
        splits.find(|(_, rest)| self.names.exact(Space::Type, rest).is_some())
    }

    /// Reports an unknown name whose declaration has swallowed the dash, and perhaps the type.
    pub(super) fn is_glued(&mut self, space: Space, code: Code, name: &Name) -> bool {
        let glued = self.names.candidates(space).find_map(|it| {
            let rest = it.name.strip_prefix(&name.text)?.strip_prefix('-')?;
            let is_type = rest.is_empty() || self.names.exact(Space::Type, rest).is_some();
            Some((it.span?, it.name, rest)).filter(|_| is_type && !it.is_used)
        });
        let Some((declared, whole, rest)) = glued else { return false };
        // The variables beside it have lost their type too.
        let beside = self.names.candidates(Space::Variable).filter(|_| space == Space::Variable);
        self.seen.excused.extend(beside.filter_map(|it| it.span));
        self.report.once(code, declared, (Some(declared), String::new()), || {
            Diagnostic::new(code, format!("`{whole}` is one name, dash and all"))
                .at(declared, "")
                .also(name.span, format!("so `{}` is unknown", name.text))
                .help(spaced(&name.text, if rest.is_empty() { "TYPE" } else { rest }))
                .fix(declared, format!("{} - {rest}", name.text))
        });
        true
    }
}

fn spaced(name: &str, type_name: &str) -> String {
    format!("to give it a type, put a space before the dash: `{name} - {type_name}`")
}
