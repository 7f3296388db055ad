//! The items of a finitary S5 theory. The parser takes any formula; only five shapes are items.

use super::formulas::{Allowed, Place};
use super::scope::Bound;
use super::terms::Wanted;
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::THEORY_SHAPE;
use crate::diagnostic::{Diagnostic, shortened};
use crate::ir::types::AGENT;
use crate::ir::{self, EntityKind, List, Modality, Role, Term, TheoryItem};
use crate::source::Span;
use crate::syntax::ast::{self, Formula, FormulaKind, Index};

const SHAPES: &str = "an item is `φ`, `([C. All] φ)`, `([C. All] ([Kw. i] φ))` or \
                      `([C. All] (<Kw. i> φ))`, with no modality in φ";

impl<'a> Lowerer<'a> {
    /// `(:closed-world)` and the atoms of `(:unknown …)` become formulas that hold in every world.
    pub(super) fn theory(&mut self, items: &'a ast::List<ast::TheoryItem>) -> List<TheoryItem> {
        let common = |kind, span| TheoryItem {
            role: Role::Common,
            formula: ir::Formula { kind, span },
            span,
        };
        let nested = self.list(items, Bound::VARIABLE, &mut |this, item| match item {
            ast::TheoryItem::Formula(formula) => this.theory_item(formula).map(List::One),
            ast::TheoryItem::ClosedWorld(span) => {
                this.extend("closed-world", *span);
                Some(List::One(common(ir::FormulaKind::ClosedWorld, *span)))
            }
            ast::TheoryItem::Unknown(atoms) => {
                this.extend("closed-world", atoms.keyword);
                Some(this.list(&atoms.content, Bound::VARIABLE, &mut |this, written| {
                    let atom = this.atom(written, Allowed::Fluents("`:unknown` cannot list"))?;
                    Some(common(ir::FormulaKind::Unknown(atom), written.span))
                }))
            }
        });
        flattened(nested)
    }

    fn theory_item(&mut self, item: &'a Formula) -> Option<TheoryItem> {
        if self.names_its_modality(item) {
            let formula = self.formula(item, Place::Derived);
            let item = self.unfolded(formula, item.span);
            return item.inspect_err(|&span| self.refuse_modal_name(span)).ok();
        }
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

    /// Whether the item, or what stands under its `[C. …]`, is a derived predicate with a modality.
    fn names_its_modality(&self, item: &Formula) -> bool {
        let atom = match &item.kind {
            FormulaKind::Modal(Modality::CommonBox, inside) => &inside.1.kind,
            kind => kind,
        };
        let FormulaKind::Atom(atom) = atom else { return false };
        let index = self
            .names
            .exact(Space::Predicate, &atom.name.text)
            .and_then(|it| self.derived_index(it));
        index.is_some_and(|index| self.derived[index].reach.has_modality)
    }

    /// The item that such a formula stands for, or else its place.
    fn unfolded(&mut self, formula: ir::Formula, span: Span) -> Result<TheoryItem, Span> {
        let Some((Modality::CommonBox, ir::Index::All, common)) = self.peel(&formula) else {
            return Err(span);
        };
        let (role, formula) = match self.peel(&common) {
            None => (Role::Common, common),
            Some((modality, ir::Index::Term(agent), body)) if self.is_one_agent(agent) => {
                (role_under(modality).ok_or(span)?(agent), body)
            }
            Some(_) => return Err(span),
        };
        match self.reach(&formula).has_modality {
            true => Err(span),
            false => Ok(TheoryItem { role, formula, span }),
        }
    }

    fn is_one_agent(&self, term: Term) -> bool {
        match term {
            Term::Entity(id) => self
                .entities
                .get(id.index())
                .is_some_and(|it| matches!(it.kind, EntityKind::Agent(_))),
            Term::Variable(_) => {
                let binding = self.scope.bindings.iter().rev().find(|binding| binding.term == term);
                binding.is_some_and(|binding| self.types.fits(&binding.sort, &[AGENT]))
            }
        }
    }

    pub(super) fn refuse_modal_name(&mut self, span: Span) {
        let message = "this names a formula with a modality that a theory cannot have here";
        self.report.add(Diagnostic::new(THEORY_SHAPE, message).at(span, "").help(SHAPES));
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
        let Some(role) = role_under(*modality) else {
            self.refuse(formula, "a theory cannot state this modality", SHAPES);
            return None;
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
            FormulaKind::Constant(_) | FormulaKind::Comparison(..) => {
                self.uses_extension = true;
                return false;
            }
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
            FormulaKind::Or(_)
            | FormulaKind::Imply(_)
            | FormulaKind::Iff(_)
            | FormulaKind::Xor(_)
            | FormulaKind::Count(..)
            | FormulaKind::Modal(..)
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

/// The role of an item that has this modality, for one agent, under its `[C. All]`.
fn role_under(modality: Modality) -> Option<fn(Term) -> Role> {
    match modality {
        Modality::Box => Some(|_| Role::Common),
        Modality::KwBox => Some(Role::Sees),
        Modality::KwDiamond => Some(Role::Unsure),
        Modality::Diamond | Modality::CommonBox | Modality::CommonDiamond => None,
    }
}

fn flattened<T>(list: List<List<T>>) -> List<T> {
    match list {
        List::One(inner) => inner,
        List::And(lists) => List::And(lists.into_iter().map(flattened).collect()),
        List::Forall(binder, body) => List::Forall(binder, Box::new(flattened(*body))),
    }
}

fn has_modality(formula: &Formula) -> bool {
    match &formula.kind {
        FormulaKind::Hole
        | FormulaKind::Constant(_)
        | FormulaKind::Atom(_)
        | FormulaKind::Comparison(..) => false,
        FormulaKind::Not(body) => has_modality(body),
        FormulaKind::Count(_, inside) => has_modality(&inside.2),
        FormulaKind::And(operands) | FormulaKind::Or(operands) | FormulaKind::Xor(operands) => {
            operands.iter().any(has_modality)
        }
        FormulaKind::Imply(pair) | FormulaKind::Iff(pair) => pair.iter().any(has_modality),
        FormulaKind::Quantified(_, inside) => has_modality(&inside.1),
        FormulaKind::Modal(..) => true,
    }
}
