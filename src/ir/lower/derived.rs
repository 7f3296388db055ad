//! Derived predicates: names for formulas. They share the name space of the predicates, and have
//! the positions after theirs.

use super::formulas::Place;
use super::names::Declaration;
use super::scope::{Bound, signature};
use super::{Lowerer, Space};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::lowering::{DERIVED_TOO_EARLY, FACT_CHANGED, NOT_STATIC};
use crate::diagnostic::codes::syntax::TOO_DEEP;
use crate::ir::task::Reach;
use crate::ir::{
    Derived, DerivedId, Formula, FormulaKind, Index, Modality, SymbolId, SymbolKind, Term,
};
use crate::syntax::MAX_NESTING;
use crate::syntax::ast::{self, Define};

impl<'a> Lowerer<'a> {
    pub(super) fn declare_derived(&mut self, domain: &'a Define) {
        let all = &self.enter(domain).derived;
        // All names come first, so that one that is used too early is known as such.
        for (index, ast::Derived { head, span, .. }) in all.iter().enumerate() {
            self.extend("derived-predicates", head.name.span);
            let index = self.predicates.len() + index;
            let declaration = Declaration::new(&head.name, SymbolKind::Predicate, index, *span);
            self.declare(Space::Predicate, declaration.damaged(head.parameters.damaged), || {
                format!("(:derived {})", signature(&head.name.text, &head.parameters))
            });
        }
        for ast::Derived { head, formula, span } in all {
            let (parameters, formula) = self.scoped(*span, |this| {
                (
                    this.bind(&head.parameters, Bound::PARAMETER),
                    this.formula(formula, Place::Derived),
                )
            });
            let mut reach = self.reach(&formula);
            if reach.depth > MAX_NESTING {
                let message = format!(
                    "written out, `{}` is nested more than {MAX_NESTING} deep",
                    head.name.text
                );
                let diagnostic = Diagnostic::new(TOO_DEEP, message).at(head.name.span, "");
                self.report.once(TOO_DEEP, head.name.span, Default::default(), || diagnostic);
                reach.depth = 0;
            }
            self.derived.push(Derived { name: head.name.clone(), parameters, formula, reach });
        }
    }

    pub(super) fn reach(&self, formula: &Formula) -> Reach {
        let own = match &formula.kind {
            FormulaKind::Derived(id, _) => self.derived[id.index()].reach,
            FormulaKind::Atom(atom) => Reach {
                has_fluent: !self.predicates[atom.predicate.index()].is_fact,
                ..Reach::default()
            },
            kind => {
                Reach { has_modality: matches!(kind, FormulaKind::Modal(..)), ..Reach::default() }
            }
        };
        let whole = formula.parts().map(|part| self.reach(part)).fold(own, |one, other| Reach {
            depth: one.depth.max(other.depth),
            has_modality: one.has_modality || other.has_modality,
            has_fluent: one.has_fluent || other.has_fluent,
        });
        Reach { depth: whole.depth + 1, ..whole }
    }

    /// The position among the derived predicates of what a symbol names, if it is one.
    pub(super) fn derived_index(&self, symbol: SymbolId) -> Option<usize> {
        self.names[symbol].index.checked_sub(self.predicates.len())
    }

    /// A derived predicate in a formula.
    pub(super) fn derived_atom(
        &mut self,
        atom: &ast::Atom,
        symbol: SymbolId,
        place: Place,
    ) -> Option<FormulaKind> {
        let (index, name, declared) =
            (self.derived_index(symbol)?, &atom.name, self.names[symbol].span);
        let error = |code, message: String| {
            Diagnostic::new(code, message).at(name.span, "").also(declared, "defined here")
        };
        let Some(derived) = self.derived.get_mut(index) else {
            let diagnostic = match index == self.derived.len() {
                true => error(DERIVED_TOO_EARLY, format!("`{}` is defined by itself", name.text))
                    .help("a derived predicate only names a formula, and cannot be recursive"),
                false => error(
                    DERIVED_TOO_EARLY,
                    format!("`{}` is used before it is defined", name.text),
                )
                .help("move its `:derived` section above this one"),
            };
            self.report
                .once(DERIVED_TOO_EARLY, name.span, (declared, String::new()), || diagnostic);
            self.arguments(atom, None, &[]);
            return None;
        };
        let (reach, parameters) = (derived.reach, std::mem::take(&mut derived.parameters));
        let arguments = self.arguments(atom, Some(symbol), &parameters);
        self.derived[index].parameters = parameters;
        self.seen.fluents += usize::from(reach.has_fluent);
        self.seen.modality = self.seen.modality.or(reach.has_modality.then_some(name.span));
        if place == Place::Guard && (reach.has_fluent || reach.has_modality) {
            let message =
                format!("`{}` depends on the state, so it cannot stand in a guard", name.text);
            let diagnostic = error(NOT_STATIC, message)
                .help("test it in a precondition, or in the formula itself");
            self.report.once(NOT_STATIC, name.span, (declared, String::new()), || diagnostic);
            return None;
        }
        if place == Place::Theory && reach.has_modality {
            self.refuse_modal_name(name.span);
            return None;
        }
        Some(FormulaKind::Derived(DerivedId::new(index), arguments))
    }

    /// Reports a derived predicate where only a plain one may stand.
    pub(super) fn misplaced_derived(&mut self, atom: &ast::Atom, symbol: SymbolId, deed: &str) {
        let (name, declared) = (&atom.name, self.names[symbol].span);
        self.report.once(FACT_CHANGED, name.span, (declared, String::new()), || {
            Diagnostic::new(FACT_CHANGED, format!("{deed} the derived predicate `{}`", name.text))
                .at(name.span, "")
                .also(declared, "it only names this formula")
                .help("name the atoms of its formula instead")
        });
        self.arguments(atom, None, &[]);
    }

    /// Takes apart a modality, even behind derived predicates. What is left of those gets a
    /// definition of its own.
    pub(super) fn peel(&mut self, formula: &Formula) -> Option<(Modality, Index, Formula)> {
        let (derived, arguments) = match &formula.kind {
            FormulaKind::Modal(modality, index, body) => {
                return Some((*modality, index.clone(), (**body).clone()));
            }
            FormulaKind::Derived(id, arguments) => (self.derived[id.index()].clone(), arguments),
            _ => return None,
        };
        let (modality, index, body) = self.peel(&derived.formula)?;
        let index = match index {
            Index::Term(Term::Variable(slot)) => {
                Index::Term(arguments.get(slot.index())?.as_term()?)
            }
            Index::List(_) => return None,
            Index::All | Index::Term(Term::Entity(_)) => index,
        };
        let kind = FormulaKind::Derived(DerivedId::new(self.derived.len()), arguments.clone());
        self.derived.push(Derived { reach: self.reach(&body), formula: body, ..derived });
        Some((modality, index, Formula { kind, span: formula.span }))
    }
}
