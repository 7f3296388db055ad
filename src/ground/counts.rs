//! Grounding counts, `xor` and `iff`.

use super::binder::{Next, Purpose};
use super::formula::{Junction, least_instances};
use super::{Grounder, Halt, limits};
use crate::del::{FormulaId, Tally};
use crate::diagnostic::grouped;
use crate::ir::{self, Counter};
use crate::source::Span;

/// What one node of a count takes: itself and two operands, as parts and as bytes.
const COUNT_PARTS: usize = 3;
const COUNT_BYTES: usize = 64;

impl<'a> Grounder<'a> {
    pub(super) fn equivalence(
        &mut self,
        left: &'a ir::Formula,
        right: &'a ir::Formula,
        span: Span,
    ) -> Result<FormulaId, Halt> {
        let (left, right, known) = (self.formula(left)?, self.formula(right)?, self.formulas.len());
        let formula = self.formulas.iff(left, right);
        self.grow(COUNT_PARTS * (self.formulas.len() - known), span)?;
        Ok(formula)
    }

    pub(super) fn parity(
        &mut self,
        operands: &'a [ir::Formula],
        span: Span,
    ) -> Result<FormulaId, Halt> {
        let operands = operands.iter().map(|it| self.formula(it)).collect::<Result<Vec<_>, _>>()?;
        self.tally(Tally::Odd, &operands, span)
    }

    pub(super) fn count(&mut self, count: &'a ir::Count, span: Span) -> Result<FormulaId, Halt> {
        let (number, binder) = (self.integer(&count.number)?, &count.binder);
        self.admit(binder, || least_instances(binder, &count.body))?;
        let start = self.operands.len();
        self.each_tuple(binder, Purpose::counting(&count.body), &mut |grounder| {
            let operand = grounder.formula(&count.body)?;
            grounder.operands.extend((operand != FormulaId::FALSE).then_some(operand));
            grounder.grow(0, binder.span).map(|()| Next::Continue)
        })?;
        let operands = self.operands.split_off(start);
        let at_least = |number: i64| Tally::AtLeast(number.max(0).try_into().unwrap_or(usize::MAX));
        let mut bounds = Vec::new();
        if count.counter != Counter::AtMost {
            bounds.push(self.tally(at_least(number), &operands, span)?);
        }
        if count.counter != Counter::AtLeast {
            let more = self.tally(at_least(number.saturating_add(1)), &operands, span)?;
            bounds.push(self.formulas.not(more));
        }
        self.junction(Junction::And, bounds, span)
    }

    /// Refuses a count that is too large before any of it is built.
    fn tally(
        &mut self,
        tally: Tally,
        operands: &[FormulaId],
        span: Span,
    ) -> Result<FormulaId, Halt> {
        let open = operands.iter().filter(|&&operand| operand > FormulaId::TRUE).count();
        let held = operands.iter().filter(|&&operand| operand == FormulaId::TRUE).count();
        let width = match tally {
            Tally::AtLeast(least) => {
                let least = least.saturating_sub(held);
                least.min((open + 1).saturating_sub(least))
            }
            Tally::Odd => 1,
        };
        let size = open.saturating_mul(width);
        if size > limits::COUNT.most {
            let label = format!("{} formulas × {}", grouped(open), grouped(width));
            return Err(limits::COUNT.refusal("this", span, label).into());
        }
        self.budget.reserve(size * COUNT_BYTES)?;
        let known = self.formulas.len();
        let formula = self.formulas.count(tally, operands.iter().copied());
        self.budget.spend(size * 8)?;
        self.grow(COUNT_PARTS * (self.formulas.len() - known), span)?;
        Ok(formula)
    }
}
