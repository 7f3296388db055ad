//! Arithmetic, and comparisons solved for one of their variables.

use std::ops::Range;

use super::language::Tuple;
use super::memo::Mentions;
use super::{Grounder, Halt};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding as codes;
use crate::diagnostic::codes::lowering::BAD_COST;
use crate::ir::{Comparator, EntityId, Expression, Operation, Operator, Term, Variable, number_in};
use crate::source::Span;

/// The position of an argument that is outside its parameter's type.
pub(super) struct Outside(usize);

/// `slope × variable + offset`
#[derive(Clone, Copy)]
struct Line {
    slope: i64,
    offset: i64,
}

impl Grounder<'_> {
    pub(super) fn integer(&self, expression: &Expression) -> Result<i64, Halt> {
        match expression {
            Expression::Term(term) => Ok(self.number(self.value(*term))),
            Expression::Integer(number) => Ok(*number),
            Expression::Operation(operation) => {
                let first = self.integer(&operation.operands[0])?;
                operation.operands[1..].iter().try_fold(first, |left, right| {
                    let right = self.integer(right)?;
                    let result = operation.operator.apply(left, right);
                    result.ok_or_else(|| undefined(operation, left, right).into())
                })
            }
        }
    }

    fn number(&self, entity: EntityId) -> i64 {
        self.lifted.entities[entity.index()].number.expect("the term's type has only numbers")
    }

    #[inline]
    pub(super) fn arguments(
        &self,
        arguments: &[Expression],
        parameters: &[Variable],
    ) -> Result<Result<Tuple, Outside>, Halt> {
        let mut values = Tuple::new();
        for (argument, parameter) in arguments.iter().zip(parameters) {
            let value = match argument {
                Expression::Term(term) => Some(self.value(*term)),
                _ => number_in(&self.lifted.entities, &parameter.range, self.integer(argument)?),
            };
            let Some(value) = value else { return Ok(Err(Outside(values.len()))) };
            values.push(value);
        }
        Ok(Ok(values))
    }

    /// The error for a predicate or an event that is given a number outside a parameter's type.
    pub(super) fn outside(
        &self,
        head: &str,
        arguments: &[Expression],
        parameters: &[Variable],
        span: Span,
    ) -> Halt {
        let Ok(Err(Outside(position))) = self.arguments(arguments, parameters) else {
            unreachable!("an argument is outside its type")
        };
        let word = |argument: &Expression| match argument {
            Expression::Term(term) => self.lifted.entities[self.value(*term).index()].name.clone(),
            _ => self.integer(argument).map_or("…".into(), |number| number.to_string()),
        };
        let words: Vec<_> = arguments.iter().map(word).collect();
        let (parameter, message) =
            (&parameters[position], format!("there is no `({head} {})`", words.join(" ")));
        Diagnostic::new(codes::OUTSIDE_TYPE, message)
            .at(span, format!("{} is not of type `{}`", words[position], self.lifted.type_name(parameter)))
            .help("leave such instances out with a guard, as in `(?n - TYPE | (< ?n 9))`, or widen the type")
            .into()
    }

    /// The positions in `values`, which are numbers in increasing order, outside of which the
    /// comparison fails for the variable in `slot`. It has to be [linear](is_linear) in that.
    pub(super) fn solutions(
        &self,
        (comparator, [left, right]): (Comparator, &[Expression; 2]),
        slot: usize,
        values: &[EntityId],
    ) -> Range<usize> {
        // Where a side is undefined for some value, each has to be tried, to report that.
        let line = |side| {
            let (line, greatest) = (self.line(side, slot)?, self.number(*values.last()?));
            line.slope.checked_mul(greatest)?.checked_add(line.offset).map(|_| line)
        };
        let Some((left, right)) = line(left).zip(line(right)) else {
            return 0..values.len();
        };
        let slope = i128::from(left.slope) - i128::from(right.slope);
        let offset = i128::from(left.offset) - i128::from(right.offset);
        let order = |&value: &EntityId| (slope * i128::from(self.number(value))).cmp(&-offset);
        // The left side is first on one side of the right one, then equal to it, then on the other.
        let first = if slope < 0 { std::cmp::Ordering::Greater } else { std::cmp::Ordering::Less };
        let equal = values.partition_point(|it| order(it) == first);
        let beyond = equal + values[equal..].partition_point(|it| order(it).is_eq());
        let start = match comparator.accepts(first) {
            true => 0,
            false if comparator.accepts(std::cmp::Ordering::Equal) => equal,
            false => beyond,
        };
        match comparator.accepts(first.reverse()) {
            true => start..values.len(),
            false if comparator.accepts(std::cmp::Ordering::Equal) => start..beyond,
            false => start..equal,
        }
    }

    /// Nothing where the arithmetic is undefined.
    fn line(&self, expression: &Expression, slot: usize) -> Option<Line> {
        let Operation { operator, operands, .. } = match expression {
            Expression::Term(Term::Variable(own)) if own.index() == slot => {
                return Some(Line { slope: 1, offset: 0 });
            }
            Expression::Operation(operation) => &**operation,
            _ => return Some(Line { slope: 0, offset: self.integer(expression).ok()? }),
        };
        operands[1..].iter().try_fold(self.line(&operands[0], slot)?, |left, right| {
            let right = self.line(right, slot)?;
            let slope = match operator {
                Operator::Add | Operator::Subtract => operator.apply(left.slope, right.slope)?,
                Operator::Multiply if left.slope == 0 => left.offset.checked_mul(right.slope)?,
                Operator::Multiply => left.slope.checked_mul(right.offset)?,
                Operator::Divide | Operator::Modulo => 0,
            };
            Some(Line { slope, offset: operator.apply(left.offset, right.offset)? })
        })
    }
}

/// Whether the variable in `slot` is never divided, a divisor, or multiplied by itself.
pub(super) fn is_linear(expression: &Expression, slot: usize) -> bool {
    let Expression::Operation(operation) = expression else { return true };
    let varying = operation.operands.iter().filter(|operand| operand.has_slot(slot)).count();
    let most = match operation.operator {
        Operator::Add | Operator::Subtract => varying,
        Operator::Multiply => 1,
        Operator::Divide | Operator::Modulo => 0,
    };
    varying <= most && operation.operands.iter().all(|operand| is_linear(operand, slot))
}

fn undefined(operation: &Operation, left: i64, right: i64) -> Diagnostic {
    let (message, help) = match right {
        0 => ("division by zero", "rule it out first, as in `(and (/= ?n 0) …)`".into()),
        _ => (
            "the arithmetic overflows",
            format!("every result lies between {} and {}", i64::MIN, i64::MAX),
        ),
    };
    Diagnostic::new(codes::UNDEFINED_ARITHMETIC, message)
        .at(
            operation.span,
            format!("this comes to `({} {left} {right})`", operation.operator.word()),
        )
        .help(help)
}

impl Halt {
    /// Whether it is an error that only some values of the variables cause.
    pub(super) fn is_about_numbers(&self) -> bool {
        let codes = [codes::UNDEFINED_ARITHMETIC, codes::OUTSIDE_TYPE, BAD_COST];
        matches!(self, Self::Refused(errors) if errors.iter().all(|it| codes.contains(&it.code)))
    }

    /// Lets such an error name the instance in which it arose.
    pub(super) fn within(mut self, instance: impl FnOnce() -> String) -> Self {
        if self.is_about_numbers()
            && let Self::Refused(errors) = &mut self
            && let Some(error) = errors.first_mut()
        {
            error.message = format!("{}, in `{}`", error.message, instance());
        }
        self
    }
}
