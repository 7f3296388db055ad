//! The terms, binders, lists and formulas of the lifted task.

use super::{DerivedId, EntityId, PredicateId, Slot, Variable};
use crate::source::Span;
use crate::syntax::ast::{Comparator, Counter, Modality, Operator, Quantifier};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Entity(EntityId),
    Variable(Slot),
}

/// An argument. A bare term fits its parameter; any other may be a number outside of its type.
#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Term(Term),
    Integer(i64),
    Operation(Box<Operation>),
}

#[derive(Clone, Debug)]
pub(crate) struct Operation {
    pub(crate) operator: Operator,
    /// One or more, folded from the left. A term among them stands for a number.
    pub(crate) operands: Vec<Expression>,
    pub(crate) span: Span,
}

impl Expression {
    #[inline]
    pub(crate) fn as_term(&self) -> Option<Term> {
        match *self {
            Self::Term(term) => Some(term),
            Self::Integer(_) | Self::Operation(_) => None,
        }
    }
}

/// Yields the tuples of its variables' ranges that satisfy the guard, the last variable fastest.
#[derive(Clone, Debug)]
pub(crate) struct Binder {
    /// In consecutive slots.
    pub(crate) variables: Vec<Variable>,
    /// Has no modality, and no atoms but facts.
    pub(crate) guard: Option<Box<Formula>>,
    pub(crate) span: Span,
}

/// A sequence, written with `:and` and `:forall`.
#[derive(Clone, Debug)]
pub(crate) enum List<T> {
    One(T),
    /// May be empty.
    And(Vec<List<T>>),
    Forall(Binder, Box<List<T>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(crate) predicate: PredicateId,
    pub(crate) arguments: Vec<Expression>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub(crate) kind: FormulaKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum FormulaKind {
    Constant(bool),
    Atom(Atom),
    /// `/=` is the negation of this.
    Equal(Term, Term),
    /// Of two numbers.
    Comparison(Comparator, Box<[Expression; 2]>),
    Derived(DerivedId, Vec<Expression>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Imply(Box<Formula>, Box<Formula>),
    Iff(Box<Formula>, Box<Formula>),
    Xor(Vec<Formula>),
    Quantified(Quantifier, Binder, Box<Formula>),
    Count(Box<Count>),
    Modal(Modality, Index, Box<Formula>),
    /// Only in a theory. Every atom that the theory does not mention is false.
    ClosedWorld,
    /// Only in a theory. It is true, and mentions the atom.
    Unknown(Atom),
}

impl Formula {
    /// The direct subformulas, with the guard of a binder first.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Formula> {
        use std::slice::from_ref;
        let (first, rest): (Option<&Formula>, &[Formula]) = match &self.kind {
            FormulaKind::Constant(_)
            | FormulaKind::Atom(_)
            | FormulaKind::Equal(..)
            | FormulaKind::Comparison(..)
            | FormulaKind::Derived(..)
            | FormulaKind::ClosedWorld
            | FormulaKind::Unknown(_) => (None, &[]),
            FormulaKind::Not(body) | FormulaKind::Modal(_, _, body) => (None, from_ref(body)),
            FormulaKind::And(parts) | FormulaKind::Or(parts) | FormulaKind::Xor(parts) => {
                (None, parts)
            }
            FormulaKind::Imply(left, right) | FormulaKind::Iff(left, right) => {
                (Some(left), from_ref(right))
            }
            FormulaKind::Quantified(_, binder, body) => (binder.guard.as_deref(), from_ref(body)),
            FormulaKind::Count(count) => (count.binder.guard.as_deref(), from_ref(&count.body)),
        };
        first.into_iter().chain(rest)
    }

    /// The operands of nested `and`s, in order, or else the formula itself.
    pub(crate) fn conjuncts(&self) -> Vec<&Formula> {
        match &self.kind {
            FormulaKind::And(operands) => operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }
}

/// Compares the number of tuples for which the body holds with `number`.
#[derive(Clone, Debug)]
pub(crate) struct Count {
    pub(crate) counter: Counter,
    pub(crate) number: Expression,
    pub(crate) binder: Binder,
    pub(crate) body: Formula,
}

/// The agents of a modality.
#[derive(Clone, Debug)]
pub(crate) enum Index {
    All,
    /// An agent or a group.
    Term(Term),
    /// Agents only.
    List(List<Vec<Term>>),
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self::And(Vec::new())
    }
}
