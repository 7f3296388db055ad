//! Terms, and the lists that declare names, numbers and variables.

use super::{Builder, Parts};
use crate::syntax::ast::{Arithmetic, Operator, Term, Type, Typed, TypedList};
use crate::syntax::grammar::{Pair, Rule};

impl Builder<'_> {
    pub(super) fn argument(&mut self, pair: Pair<'_>) -> Term {
        if pair.as_rule() != Rule::arithmetic {
            return Term::Name(self.name(pair));
        }
        self.file.has_arithmetic = true;
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let word = parts.next();
        self.keyword(&word);
        let operator = match word.as_rule() {
            Rule::PLUS => Operator::Add,
            Rule::MINUS => Operator::Subtract,
            Rule::TIMES => Operator::Multiply,
            Rule::DIV => Operator::Divide,
            _ => Operator::Modulo,
        };
        let operands = parts.0.map(|operand| self.argument(operand)).collect();
        Term::Arithmetic(Box::new(Arithmetic { operator, operands, span }))
    }

    pub(super) fn typed_list(&mut self, pair: Pair<'_>) -> TypedList {
        let (mut groups, mut names, mut numbers) = (vec![], vec![], vec![]);
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::name | Rule::variable => names.push(self.name(part)),
                Rule::number => numbers.push([self.name(part.clone()), self.name(part)]),
                Rule::range => {
                    let mut parts = Parts::of(part);
                    self.keyword(&parts.next());
                    numbers.push([self.name(parts.next()), self.name(parts.next())]);
                }
                _ => groups.push(Typed {
                    names: std::mem::take(&mut names),
                    numbers: std::mem::take(&mut numbers),
                    annotation: Some(self.annotation(part)),
                }),
            }
        }
        if !names.is_empty() || !numbers.is_empty() {
            groups.push(Typed { names, numbers, annotation: None });
        }
        TypedList { groups, damaged: false }
    }

    fn annotation(&mut self, pair: Pair<'_>) -> Type {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        if let Some(either) = parts.take(Rule::EITHER) {
            self.keyword(&either);
        }
        Type { names: self.terms(&mut parts), span }
    }
}
