//! The items of a finitary S5 theory. The parser takes any formula; only five shapes are items.

use super::Lowerer;
use super::formulas::Place;
use super::terms::Wanted;
use crate::diagnostic::codes::lowering::THEORY_SHAPE;
use crate::diagnostic::{Diagnostic, shortened};
use crate::ir::{Modality, Role, TheoryItem};
use crate::syntax::ast::{Formula, FormulaKind, Index};

const SHAPES: &str = "an item is `φ`, `([C. All] φ)`, `([C. All] ([Kw. i] φ))` or \
                      `([C. All] (<Kw. i> φ))`, with no modality in φ";

impl<'a> Lowerer<'a> {
    pub(super) fn theory_item(&mut self, item: &'a Formula) -> Option<TheoryItem> {
        let (role, formula) = match &item.kind {
            FormulaKind::Modal(Modality::CommonBox, inside) if self.is_all(&inside.0) => {
                self.common(&inside.1)?
            }
            FormulaKind::Modal(modality, inside) => {
                let text = shortened(self.sources.slice(item.span));
                let help = match modality {
                    Modality::Box if matches!(inside.0, Index::All) => "write `[C. All]`".into(),
                    Modality::Box | Modality::KwBox | Modality::KwDiamond => {
                        format!("write `([C. All] {text})`")
                    }
                    Modality::Diamond | Modality::CommonBox | Modality::CommonDiamond => {
                        SHAPES.into()
                    }
                };
                self.refuse(item, "in a theory, knowledge is stated under `[C. All]`", &help);
                return None;
            }
            _ => (Role::Actual, item),
        };
        Some(TheoryItem { role, formula: self.formula(formula, Place::Theory), span: item.span })
    }

    fn is_all(&mut self, index: &Index) -> bool {
        match index {
            Index::All => true,
            Index::Term(name) => self.means_word(name, "All"),
            Index::List(_) => false,
        }
    }

    /// The role and the propositional part of what stands under `[C. All]`.
    fn common(&mut self, formula: &'a Formula) -> Option<(Role, &'a Formula)> {
        let FormulaKind::Modal(modality, inside) = &formula.kind else {
            return Some((Role::Common, formula));
        };
        let role = match modality {
            Modality::Box => |_| Role::Common,
            Modality::KwBox => Role::Sees,
            Modality::KwDiamond => Role::Unsure,
            Modality::Diamond | Modality::CommonBox | Modality::CommonDiamond => {
                self.refuse(formula, "a theory cannot state this modality", SHAPES);
                return None;
            }
        };
        match &inside.0 {
            Index::Term(name) if !self.is_all(&inside.0) => {
                let agent =
                    self.term(name, Wanted::agent("a theory speaks of one agent at a time"));
                Some((role(agent), &inside.1))
            }
            _ => {
                let help = "write `(:forall (?i - agent) ([C. All] ([Kw. ?i] …)))`";
                self.refuse(formula, "a theory speaks of one agent at a time", help);
                None
            }
        }
    }

    /// Reports a formula that cannot be part of an item's φ.
    pub(super) fn is_refused_in_theory(&mut self, formula: &Formula) -> bool {
        let is_modal = |formula: &Formula| matches!(formula.kind, FormulaKind::Modal(..));
        let (message, help) = match &formula.kind {
            FormulaKind::Constant(_) => ("a theory cannot have `true` or `false`", "leave it out"),
            FormulaKind::Comparison { .. } => (
                "a theory can compare only in a guard",
                "move it after the bar: `(forall (?x ?y - TYPE | (/= ?x ?y)) …)`",
            ),
            FormulaKind::And(operands) if operands.iter().any(has_modality) => (
                "`and` cannot join the modalities of a theory",
                "make each an item of its own, and join them with `:and`: `(:and ([C. All] …) …)`",
            ),
            FormulaKind::Quantified(_, inside) if has_modality(&inside.1) => (
                "a theory cannot quantify over a modality",
                "make one item for each value with `:forall`: \
                 `(:forall (?i - agent) ([C. All] …))`",
            ),
            FormulaKind::Not(body) if is_modal(body) => (
                "a theory cannot negate a modality",
                "an agent is ignorant unless an item says otherwise; to state it, write \
                 `([C. All] (<Kw. i> φ))`",
            ),
            FormulaKind::Or(_) | FormulaKind::Imply(_) | FormulaKind::Modal(..)
                if has_modality(formula) =>
            {
                ("a theory cannot have a modality here", SHAPES)
            }
            _ => return false,
        };
        self.refuse(formula, message, help);
        true
    }

    fn refuse(&mut self, formula: &Formula, message: &str, help: &str) {
        self.report.add(Diagnostic::new(THEORY_SHAPE, message).at(formula.head, "").help(help));
    }
}

fn has_modality(formula: &Formula) -> bool {
    match &formula.kind {
        FormulaKind::Hole
        | FormulaKind::Constant(_)
        | FormulaKind::Atom(_)
        | FormulaKind::Comparison { .. } => false,
        FormulaKind::Not(body) => has_modality(body),
        FormulaKind::And(operands) | FormulaKind::Or(operands) => operands.iter().any(has_modality),
        FormulaKind::Imply(pair) => pair.iter().any(has_modality),
        FormulaKind::Quantified(_, inside) => has_modality(&inside.1),
        FormulaKind::Modal(..) => true,
    }
}
