//! Declarations that nothing uses.

use super::defines::Defines;
use super::names::Declaration;
use super::{Lowerer, Space};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::lowering::UNUSED;
use crate::ir::{SymbolKind, Variable};

impl<'a> Lowerer<'a> {
    /// Notes which variables of a quantifier are unused, while they are still in scope.
    pub(super) fn find_unused_variables(&mut self, variables: &[Variable]) {
        let symbols =
            variables.iter().filter_map(|it| self.names.exact(Space::Variable, &it.name.text));
        self.idle_variables.extend(symbols.filter(|&id| !self.names[id].is_used));
    }

    pub(super) fn find_unused(&mut self, defines: &Defines<'a>) {
        // After an error, the use may well be the very thing that could not be read.
        let Some(domain) = defines.domain.filter(|_| self.report.errors() == 0) else { return };
        let mut is_in_range = vec![false; self.entities.len()];
        self.ranges.covered().for_each(|id| is_in_range[id.index()] = true);
        let is_local = |it: &Declaration<'_>| it.span.is_some_and(|it| domain.span.contains(it));
        let help = |it: &Declaration<'_>| match it.kind {
            SymbolKind::Event => Some("no action calls it"),
            SymbolKind::ActionType if is_local(it) => Some("no action has this type"),
            // A problem may use what its domain does not.
            _ if !self.has_problem => None,
            SymbolKind::Type => Some("nothing has this type"),
            SymbolKind::Predicate | SymbolKind::Fact => {
                Some("no formula, effect or initial state mentions it")
            }
            SymbolKind::Object | SymbolKind::Group if !is_in_range[it.index] => {
                Some("nothing names it, and no variable has its type")
            }
            _ => None,
        };
        let declared = self.names.all().iter().filter(|it| !it.is_used && it.span.is_some());
        let variables = self
            .idle_variables
            .iter()
            .map(|&id| (&self.names[id], "the formula does not mention it"));
        for (it, label) in declared.filter_map(|it| Some((it, help(it)?))).chain(variables) {
            let message = format!("the {} `{}` is never used", it.kind.noun(), it.name);
            self.report.add(Diagnostic::new(UNUSED, message).at(it.span, label));
        }
    }
}
