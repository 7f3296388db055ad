//! Results that are kept for each choice of the variables that they depend on.

use rustc_hash::FxHashMap;

use super::language::Tuple;
use crate::ir::{self, EntityId, Expression, FormulaKind, Index, List, Term};

/// A table that fills up is seldom being hit, so it starts again rather than grow.
const MOST_ENTRIES: usize = 1 << 16;

pub(super) struct Memo<T> {
    slots: Vec<usize>,
    known: FxHashMap<Tuple, T>,
}

impl<T> Memo<T> {
    /// A table for the instances of `construct`, which has `scope` variables around it.
    pub(super) fn new(construct: &impl Mentions, scope: usize) -> Self {
        Self { slots: construct.free_slots(scope), known: FxHashMap::default() }
    }

    #[inline]
    pub(super) fn get(&self, environment: &[EntityId]) -> Option<&T> {
        self.known.get(&self.key(environment))
    }

    pub(super) fn insert(&mut self, environment: &[EntityId], value: T) {
        if self.known.len() == MOST_ENTRIES {
            self.known.clear();
        }
        self.known.insert(self.key(environment), value);
    }

    #[inline]
    fn key(&self, environment: &[EntityId]) -> Tuple {
        let mut key = Tuple::new();
        self.slots.iter().for_each(|&slot| key.push(environment[slot]));
        key
    }
}

/// A construct that can mention variables.
pub(super) trait Mentions {
    /// Adds the slot of every variable that is used, bound inside or not.
    fn mentions(&self, slots: &mut Vec<usize>);

    /// The slots below `scope` that are used, in increasing order.
    fn free_slots(&self, scope: usize) -> Vec<usize> {
        let mut slots = Vec::new();
        self.mentions(&mut slots);
        slots.retain(|&slot| slot < scope);
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    fn has_slot(&self, slot: usize) -> bool {
        self.free_slots(slot + 1).last() == Some(&slot)
    }
}

impl Mentions for Term {
    fn mentions(&self, slots: &mut Vec<usize>) {
        match self {
            Self::Entity(_) => {}
            Self::Variable(slot) => slots.push(slot.index()),
        }
    }
}

impl<T: Mentions> Mentions for Vec<T> {
    fn mentions(&self, slots: &mut Vec<usize>) {
        self.iter().for_each(|item| item.mentions(slots));
    }
}

impl<T: Mentions> Mentions for List<T> {
    fn mentions(&self, slots: &mut Vec<usize>) {
        match self {
            Self::One(item) => item.mentions(slots),
            Self::And(lists) => lists.mentions(slots),
            Self::Forall(binder, body) => {
                binder.mentions(slots);
                body.mentions(slots);
            }
        }
    }
}

impl Mentions for ir::Binder {
    fn mentions(&self, slots: &mut Vec<usize>) {
        self.guard.iter().for_each(|guard| guard.mentions(slots));
    }
}

impl Mentions for Expression {
    fn mentions(&self, slots: &mut Vec<usize>) {
        match self {
            Self::Term(term) => term.mentions(slots),
            Self::Integer(_) => {}
            Self::Operation(operation) => operation.operands.mentions(slots),
        }
    }
}

impl Mentions for Index {
    fn mentions(&self, slots: &mut Vec<usize>) {
        match self {
            Self::All => {}
            Self::Term(term) => term.mentions(slots),
            Self::List(agents) => agents.mentions(slots),
        }
    }
}

impl Mentions for ir::Formula {
    fn mentions(&self, slots: &mut Vec<usize>) {
        match &self.kind {
            FormulaKind::Atom(atom) | FormulaKind::Unknown(atom) => atom.arguments.mentions(slots),
            FormulaKind::Derived(_, arguments) => arguments.mentions(slots),
            FormulaKind::Equal(left, right) => {
                [left, right].iter().for_each(|it| it.mentions(slots))
            }
            FormulaKind::Comparison(_, sides) => sides.iter().for_each(|it| it.mentions(slots)),
            FormulaKind::Count(count) => count.number.mentions(slots),
            FormulaKind::Modal(_, index, _) => index.mentions(slots),
            FormulaKind::Constant(_)
            | FormulaKind::ClosedWorld
            | FormulaKind::Not(_)
            | FormulaKind::And(_)
            | FormulaKind::Or(_)
            | FormulaKind::Imply(..)
            | FormulaKind::Iff(..)
            | FormulaKind::Xor(_)
            | FormulaKind::Quantified(..) => {}
        }
        self.parts().for_each(|part| part.mentions(slots));
    }
}

impl Mentions for ir::Observed {
    fn mentions(&self, slots: &mut Vec<usize>) {
        self.observers.mentions(slots);
        self.formula.mentions(slots);
    }
}

impl Mentions for ir::Literal {
    fn mentions(&self, slots: &mut Vec<usize>) {
        self.atom.arguments.mentions(slots);
    }
}

impl Mentions for ir::Effect {
    fn mentions(&self, slots: &mut Vec<usize>) {
        match self {
            Self::Literal(literal) => literal.mentions(slots),
            Self::When { condition, literals, .. } | Self::Iff { condition, literals } => {
                condition.mentions(slots);
                literals.mentions(slots);
            }
        }
    }
}

impl Mentions for ir::Observer {
    fn mentions(&self, slots: &mut Vec<usize>) {
        self.agent.mentions(slots);
        self.branches.iter().for_each(|(condition, _)| condition.mentions(slots));
    }
}
