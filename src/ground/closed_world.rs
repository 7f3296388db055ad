//! `(:closed-world)`: the atoms that occur in no item of the theory are false.
//!
//! Only guards, facts and comparisons are folded here. The ground formulas would not do, since they
//! are simplified further: `(at-most 3 …)` over three atoms is true, and yet mentions them.

use rustc_hash::FxHashMap;

use super::binder::{Next, Purpose};
use super::formula::Junction;
use super::grounder::Environment;
use super::language::{Meaning, Tuple};
use super::{Grounder, Halt};
use crate::del::{AtomId, FormulaId};
use crate::ir::{self, Binder, DerivedId, FormulaKind, Quantifier};
use crate::source::Span;

/// The value of a formula if it folds to a constant.
type Folded = Option<bool>;

/// What one instance of a derived predicate folds to, and the atoms that occur in it.
type Definition = (Folded, Box<[AtomId]>);

#[derive(Default)]
struct Occurrences {
    /// The atoms of the item at hand. Those of a part that folds away are taken off again.
    atoms: Vec<AtomId>,
    derived: FxHashMap<(DerivedId, Tuple), Definition>,
}

impl Occurrences {
    fn drop_repeats(&mut self, start: usize) {
        let mut own = self.atoms.split_off(start);
        own.sort_unstable();
        own.dedup();
        self.atoms.append(&mut own);
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn closed_world(&mut self, span: Span) -> Result<FormulaId, Halt> {
        let ir::State::Theory(items) = &self.lifted.init.state else {
            unreachable!("only a theory has this item")
        };
        let (mut occurs, mut found) = (vec![false; self.language.atoms()], Occurrences::default());
        self.scoped(Environment::new(), |grounder| {
            grounder.each_item(items, &mut |grounder, item| {
                grounder.fold(&item.formula, &mut found)?;
                found.atoms.drain(..).for_each(|atom| occurs[atom.index()] = true);
                Ok(())
            })
        })?;
        let mut denials = Vec::new();
        for atom in AtomId::range(occurs.len()) {
            let formula = self.atom(atom);
            denials.extend((!occurs[atom.index()]).then(|| self.formulas.not(formula)));
            self.budget.spend(16)?;
        }
        self.junction(Junction::And, denials, span)
    }

    /// Adds the atoms that occur in the formula, unless it folds to a constant.
    fn fold(&mut self, formula: &'a ir::Formula, found: &mut Occurrences) -> Result<Folded, Halt> {
        let start = found.atoms.len();
        let folded = match &formula.kind {
            FormulaKind::Atom(atom) | FormulaKind::Unknown(atom) => match self.meaning(atom)? {
                Meaning::Fact(value) => Some(value),
                Meaning::Atom(atom) => {
                    found.atoms.push(atom);
                    return Ok(None);
                }
            },
            FormulaKind::Derived(id, arguments) => self.fold_derived(*id, arguments, found)?,
            FormulaKind::Not(operand) => self.fold(operand, found)?.map(|value| !value),
            FormulaKind::And(operands) => self.fold_junction(true, operands, found)?,
            FormulaKind::Or(operands) => self.fold_junction(false, operands, found)?,
            FormulaKind::Imply(premise, conclusion) => match self.fold(premise, found)? {
                Some(false) => Some(true),
                premise => self.fold(conclusion, found)?.filter(|&it| it || premise.is_some()),
            },
            FormulaKind::Quantified(quantifier, binder, body) => {
                self.fold_quantified(*quantifier, binder, body, found)?
            }
            FormulaKind::Count(count) => {
                self.each_tuple(&count.binder, Purpose::counting(&count.body), &mut |grounder| {
                    grounder.fold(&count.body, found).map(|_| Next::Continue)
                })?;
                self.value_unless(found.atoms.len() > start, formula)?
            }
            FormulaKind::Iff(..) | FormulaKind::Xor(_) => {
                formula.parts().try_for_each(|part| self.fold(part, found).map(drop))?;
                self.value_unless(found.atoms.len() > start, formula)?
            }
            FormulaKind::Constant(_) | FormulaKind::Equal(..) | FormulaKind::Comparison(..) => {
                self.value_unless(false, formula)?
            }
            FormulaKind::ClosedWorld => Some(true),
            FormulaKind::Modal(..) => unreachable!("a theory's formulas are propositional"),
        };
        match folded {
            Some(_) => found.atoms.truncate(start),
            None => found.drop_repeats(start),
        }
        Ok(folded)
    }

    fn value_unless(&mut self, is_open: bool, formula: &'a ir::Formula) -> Result<Folded, Halt> {
        Ok(if is_open { None } else { Some(self.formula(formula)? == FormulaId::TRUE) })
    }

    fn fold_junction(
        &mut self,
        neutral: bool,
        operands: &'a [ir::Formula],
        found: &mut Occurrences,
    ) -> Result<Folded, Halt> {
        let mut whole = Some(neutral);
        for operand in operands {
            if join(&mut whole, self.fold(operand, found)?, neutral) == Next::Done {
                break;
            }
        }
        Ok(whole)
    }

    fn fold_quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &'a Binder,
        body: &'a ir::Formula,
        found: &mut Occurrences,
    ) -> Result<Folded, Halt> {
        let neutral = quantifier == Quantifier::Forall;
        let mut whole = Some(neutral);
        self.each_tuple(binder, Purpose::quantifying(quantifier, body), &mut |grounder| {
            Ok(join(&mut whole, grounder.fold(body, found)?, neutral))
        })?;
        Ok(whole)
    }

    fn fold_derived(
        &mut self,
        id: DerivedId,
        arguments: &[ir::Expression],
        found: &mut Occurrences,
    ) -> Result<Folded, Halt> {
        let derived = &self.lifted.derived[id.index()];
        let Ok(values) = self.arguments(arguments, &derived.parameters)? else {
            return Ok(Some(false));
        };
        let (start, key) = (found.atoms.len(), (id, values));
        if let Some((folded, atoms)) = found.derived.get(&key) {
            found.atoms.extend_from_slice(atoms);
            self.budget.spend(atoms.len())?;
            return Ok(*folded);
        }
        let folded = self.scoped(key.1[..].into(), |it| it.fold(&derived.formula, found))?;
        found.derived.insert(key, (folded, found.atoms[start..].into()));
        Ok(folded)
    }
}

/// Adds an operand to a conjunction, whose `neutral` value is true, or to a disjunction.
fn join(whole: &mut Folded, operand: Folded, neutral: bool) -> Next {
    if operand != Some(neutral) {
        *whole = operand;
    }
    if operand == Some(!neutral) { Next::Done } else { Next::Continue }
}
