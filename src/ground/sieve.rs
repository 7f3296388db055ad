//! Testing a guard on all the values of one variable at once, as operations on sets of bits.
//!
//! A join takes its values from a conjunct that is a fact. This serves the conjuncts that are not:
//! negations, disjunctions and quantifiers over facts.

use smallvec::SmallVec;

use super::join::{FactIndex, is_plain_fact};
use super::memo::Mentions;
use super::{Grounder, Halt, Language, language};
use crate::del::{FormulaId, bits};
use crate::ir::{self, Binder, EntityId, FormulaKind, Quantifier, Term, Variable};

/// Fewer values are tested faster one by one.
const LEAST_VALUES: usize = 8;
/// A quantifier costs an operation on sets for each of its tuples, with no join to skip any. So it
/// may have this many at most, and only a few for each value that is sifted.
const MOST_TUPLES: usize = 1024;
const TUPLES_PER_VALUE: usize = 4;

/// A guard, as a function from the other variables to a set of values of one.
pub(super) enum Sieve<'a> {
    /// It does not mention the variable, so all pass or none.
    Constant(&'a ir::Formula),
    Equal(Term),
    /// With the position among the values that each row stands for.
    Fact(FactIndex, Vec<usize>),
    Not(Box<Self>),
    And(Vec<Self>),
    Exists(&'a [Variable], Box<Self>),
}

/// A set of positions among a variable's values.
pub(super) struct Passing(SmallVec<[u64; 4]>);

impl Passing {
    fn none(values: usize) -> Self {
        Self(SmallVec::from_elem(0, bits::words(values)))
    }

    fn complement(mut self, values: usize) -> Self {
        self.0.iter_mut().for_each(|word| *word = !*word);
        let spare = self.0.len() * 64 - values;
        self.0.last_mut().into_iter().for_each(|last| *last &= u64::MAX >> spare);
        self
    }

    pub(super) fn first_from(&self, start: usize) -> Option<usize> {
        let first = self.0.get(start / 64)? & (u64::MAX << (start % 64));
        let mut words =
            [first].into_iter().chain(self.0[start / 64 + 1..].iter().copied()).zip(start / 64..);
        words
            .find(|&(word, _)| word != 0)
            .map(|(word, at)| at * 64 + word.trailing_zeros() as usize)
    }
}

impl<'a> Sieve<'a> {
    /// Takes out of `tests` those that can be sifted. All their other variables are bound.
    pub(super) fn take(
        tables: (&'a ir::Task, &'a Language),
        variable: &'a Variable,
        tests: &mut Vec<&'a ir::Formula>,
        is_exhaustive: bool,
    ) -> Option<Self> {
        let values = variable.range.len();
        if values < LEAST_VALUES {
            return None;
        }
        // Where the first value that passes may end the search, much work ahead would be wasted.
        let room = if is_exhaustive { MOST_TUPLES.min(values * TUPLES_PER_VALUE) } else { 0 };
        let compiler = Compiler { tables, variable };
        let mut sieves = Vec::new();
        tests.retain(|test| compiler.sieve(test, room).map(|sieve| sieves.push(sieve)).is_none());
        (!sieves.is_empty()).then(|| Self::and(sieves))
    }

    /// The constants come first, since one that is false saves the rest.
    fn and(mut operands: Vec<Self>) -> Self {
        operands.sort_by_key(|operand| !matches!(operand, Self::Constant(_)));
        if operands.len() == 1 { operands.remove(0) } else { Self::And(operands) }
    }

    fn negated(self) -> Self {
        match self {
            Self::Not(operand) => *operand,
            sieve => Self::Not(Box::new(sieve)),
        }
    }
}

struct Compiler<'a> {
    tables: (&'a ir::Task, &'a Language),
    variable: &'a Variable,
}

impl<'a> Compiler<'a> {
    /// Nothing if the formula has arithmetic, which can fail, or quantifiers with more tuples than
    /// there is `room` for.
    fn sieve(&self, formula: &'a ir::Formula, room: usize) -> Option<Sieve<'a>> {
        let own = Term::Variable(self.variable.slot);
        let (holds, fails) =
            (|it| self.sieve(it, room), |it| self.sieve(it, room).map(Sieve::negated));
        Some(match &formula.kind {
            _ if !formula.has_slot(self.variable.slot.index()) => {
                return self.is_total(formula).then_some(Sieve::Constant(formula));
            }
            FormulaKind::Equal(left, right) if left != right => {
                Sieve::Equal(if *left == own { *right } else { *left })
            }
            FormulaKind::Atom(atom) if is_plain_fact(self.tables.0, atom) => {
                let (index, rows) = FactIndex::new(self.tables, atom, self.variable, |_| true);
                let position = |value| self.variable.range.partition_point(|&it| it < value);
                Sieve::Fact(index, rows.into_iter().map(position).collect())
            }
            FormulaKind::Not(operand) => fails(operand)?,
            FormulaKind::And(parts) => Sieve::and(parts.iter().map(holds).collect::<Option<_>>()?),
            FormulaKind::Or(parts) => {
                Sieve::and(parts.iter().map(fails).collect::<Option<_>>()?).negated()
            }
            FormulaKind::Imply(premise, conclusion) => {
                Sieve::and(vec![holds(premise)?, fails(conclusion)?]).negated()
            }
            FormulaKind::Quantified(quantifier, binder, body) => {
                self.quantified(*quantifier, binder, body, room)?
            }
            _ => return None,
        })
    }

    fn quantified(
        &self,
        quantifier: Quantifier,
        binder: &'a Binder,
        body: &'a ir::Formula,
        room: usize,
    ) -> Option<Sieve<'a>> {
        let room = room.checked_div(language::size(&binder.variables)).filter(|&it| it > 0)?;
        let signed = |sieve: Sieve<'a>| {
            if quantifier == Quantifier::Forall { sieve.negated() } else { sieve }
        };
        let mut operands = vec![signed(self.sieve(body, room)?)];
        if let Some(guard) = &binder.guard {
            operands.push(self.sieve(guard, room)?);
        }
        Some(signed(Sieve::Exists(&binder.variables, Box::new(Sieve::and(operands)))))
    }

    /// Whether it has no arithmetic, even behind a name.
    fn is_total(&self, formula: &ir::Formula) -> bool {
        let is_plain = match &formula.kind {
            FormulaKind::Atom(atom) => is_plain_fact(self.tables.0, atom),
            FormulaKind::Comparison(_, sides) => {
                !sides.iter().any(|it| matches!(it, ir::Expression::Operation(_)))
            }
            kind => !matches!(kind, FormulaKind::Derived(..) | FormulaKind::Count(_)),
        };
        is_plain && formula.parts().all(|part| self.is_total(part))
    }
}

impl<'a> Grounder<'a> {
    /// The positions of the values that pass.
    pub(super) fn sift(&mut self, sieve: &Sieve<'a>, values: &[EntityId]) -> Result<Passing, Halt> {
        let mut passing = Passing::none(values.len());
        self.budget.spend(4 + passing.0.len())?;
        match sieve {
            Sieve::Constant(formula) if self.formula(formula)? == FormulaId::FALSE => {}
            Sieve::Constant(_) => return Ok(passing.complement(values.len())),
            Sieve::Equal(term) => {
                let position = values.binary_search(&self.value(*term));
                position.into_iter().for_each(|it| bits::insert(&mut passing.0, it));
            }
            Sieve::Fact(index, positions) => {
                let rows = &positions[index.rows(|term| self.value(term))];
                rows.iter().for_each(|&position| bits::insert(&mut passing.0, position));
            }
            Sieve::Not(operand) => return Ok(self.sift(operand, values)?.complement(values.len())),
            Sieve::And(operands) => {
                passing = passing.complement(values.len());
                for operand in operands {
                    let own = self.sift(operand, values)?;
                    passing.0.iter_mut().zip(own.0).for_each(|(word, own)| *word &= own);
                    if bits::is_empty(&passing.0) {
                        break;
                    }
                }
            }
            Sieve::Exists(variables, body) => {
                self.sift_each(variables, body, values, &mut passing)?
            }
        }
        Ok(passing)
    }

    /// Adds the values that pass for some tuple of further variables.
    fn sift_each(
        &mut self,
        variables: &[Variable],
        body: &Sieve<'a>,
        values: &[EntityId],
        passing: &mut Passing,
    ) -> Result<(), Halt> {
        let Some((variable, later)) = variables.split_first() else {
            bits::unite(&mut passing.0, &self.sift(body, values)?.0);
            return Ok(());
        };
        for &value in &*variable.range {
            self.environment.push(value);
            self.sift_each(later, body, values, passing)?;
            self.environment.pop();
            if bits::is_full(&passing.0, values.len()) {
                break;
            }
        }
        Ok(())
    }
}
