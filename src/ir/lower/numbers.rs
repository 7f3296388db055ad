//! Integers: the members of types that they are, arithmetic, and comparisons.

use std::collections::BTreeMap;

use super::Lowerer;
use super::terms::Wanted;
use crate::diagnostic::codes::lowering::{BAD_NUMBER, TYPE_MISMATCH, TYPE_OUT_OF_PLACE};
use crate::diagnostic::{Diagnostic, grouped, shortened};
use crate::ir::types::{AGENT, ENTITY, GROUP, Sort};
use crate::ir::{
    Comparator, Entity, EntityId, EntityKind, Expression, Formula, FormulaKind, Name, Operation,
    Operator, Term, TypeId, number_in,
};
use crate::source::Span;
use crate::syntax::ast;

/// The most numbers in all ranges together. Each takes about as much memory as a name.
const MOST_NUMBERS: usize = 1_000_000;

/// The numbers that have been declared so far, each with its first place and its types.
#[derive(Default)]
pub(super) struct Numbers {
    members: BTreeMap<i64, (Span, Sort)>,
    declared: usize,
}

impl Lowerer<'_> {
    pub(super) fn gather_numbers(
        &mut self,
        range: &[Name; 2],
        type_id: TypeId,
        numbers: &mut Numbers,
    ) {
        let span = range[0].span.to(range[1].span);
        self.extend("integers", span);
        self.seen.has_lost_numbers |= self.types.is_unknown(&[type_id]);
        let [Some(first), Some(last)] = range.each_ref().map(|it| self.literal_value(it)) else {
            return self.seen.has_lost_numbers = true;
        };
        let size = usize::try_from(last - first).map(|gaps| gaps.saturating_add(1));
        let error = |code, message: String| Diagnostic::new(code, message).at(span, "");
        let diagnostic = match size {
            _ if self.types.is_subtype(type_id, GROUP) => {
                error(TYPE_OUT_OF_PLACE, "a number cannot be a group".into())
            }
            Err(_) => error(BAD_NUMBER, "this range ends before it begins".into())
                .help(format!("write `(range {last} {first})`")),
            Ok(size) if size > MOST_NUMBERS - numbers.declared => {
                let most = grouped(MOST_NUMBERS);
                error(BAD_NUMBER, format!("this takes the task past the limit of {most} declared numbers"))
                    .help("only what a variable or an argument can be needs a type: arithmetic goes further")
            }
            Ok(size) => {
                numbers.declared += size;
                for number in first..=last {
                    numbers.members.entry(number).or_insert((span, Sort::new())).1.push(type_id);
                }
                return;
            }
        };
        self.seen.has_lost_numbers = true;
        self.report.add(diagnostic);
    }

    /// Whether no error can have kept a number out of its type.
    fn knows_all_numbers(&self) -> bool {
        !self.seen.has_lost_numbers && !self.report.has_unread()
    }

    pub(super) fn declare_numbers(&mut self, numbers: Numbers, agents: &mut Vec<EntityId>) {
        for (number, (span, types)) in numbers.members {
            let mut kind = EntityKind::Object;
            if types.iter().any(|&it| self.types.is_subtype(it, AGENT)) {
                kind = EntityKind::Agent(agents.len());
                agents.push(EntityId::new(self.entities.len()));
            }
            let entity = Entity::new(&number.to_string(), Some(span), kind, types[0]);
            let other_types = types[1..].to_vec();
            self.entities.push(Entity { number: Some(number), other_types, ..entity });
        }
    }

    fn literal_value(&mut self, literal: &Name) -> Option<i64> {
        let value = literal.text.parse().ok();
        if value.is_none() {
            let message = format!("`{}` is too large", shortened(&literal.text));
            let diagnostic = Diagnostic::new(BAD_NUMBER, message).at(literal.span, "");
            let diagnostic = diagnostic.help(format!("the greatest number is {}", i64::MAX));
            self.report.once(BAD_NUMBER, literal.span, (None, literal.text.clone()), || diagnostic);
        }
        value
    }

    /// Whether a type has names among its members, and whether it has numbers.
    fn members(&mut self, sort: &[TypeId]) -> (bool, bool) {
        let range = self.ranges.of(sort, &self.types);
        let is_number = |id: &EntityId| self.entities[id.index()].number.is_some();
        (range.first().is_some_and(|it| !is_number(it)), range.last().is_some_and(is_number))
    }

    /// Whether a number may stand for a member of this type, as far as the files at hand tell.
    fn takes_numbers(&mut self, sort: &[TypeId]) -> bool {
        let (has_names, has_numbers) = self.members(sort);
        has_numbers
            || !has_names
            || !self.has_problem
            || !self.has_domain
            || self.types.is_unknown(sort)
    }

    /// The member of a type that is written as a number where only a term may stand.
    pub(super) fn numbered(&mut self, literal: &Name, wanted: Wanted<'_>) -> Option<Term> {
        self.extend("integers", literal.span);
        let (number, range) =
            (self.literal_value(literal)?, self.ranges.of(wanted.sort, &self.types));
        let member = number_in(&self.entities, &range, number);
        if member.is_none() && self.has_problem && self.has_domain && self.knows_all_numbers() {
            self.outside(literal.span, number, wanted.sort);
        }
        member.map(Term::Entity)
    }

    fn outside(&mut self, span: Span, number: i64, sort: &[TypeId]) {
        let type_name = self.types.show(if sort == [AGENT, GROUP] { &[AGENT] } else { sort });
        let message = format!("the number {number} is not of type `{type_name}`");
        self.report.once(TYPE_MISMATCH, span, (None, type_name), || {
            Diagnostic::new(TYPE_MISMATCH, message).at(span, "")
        });
    }

    /// An argument for a parameter, or for anything if none is `wanted`.
    pub(super) fn argument(&mut self, term: &ast::Term, wanted: Wanted<'_>) -> Expression {
        match term.name().filter(|name| !name.is_number()) {
            Some(name) if !self.crosses_types(name, wanted) => {
                return Expression::Term(self.term(name, wanted));
            }
            _ => {}
        }
        self.extend("integers", term.span());
        let number = self.integer(term);
        let Some(parameter) = wanted.parameter else { return number };
        if !self.takes_numbers(wanted.sort) && self.knows_all_numbers() {
            let type_name = self.types.show(wanted.sort);
            let diagnostic = Diagnostic::new(
                TYPE_MISMATCH,
                format!("expected type `{type_name}`, found a number"),
            )
            .at(term.span(), "")
            .also(parameter.name.span, "this parameter has no number in its type")
            .help(format!(
                "to give it some, declare `(range 1 9) - {type_name}` where its members are"
            ));
            self.report.add(diagnostic);
        }
        match number {
            Expression::Integer(value) => number_in(&self.entities, &parameter.range, value)
                .map_or(number, |member| Expression::Term(Term::Entity(member))),
            Expression::Term(_) if self.is_always_within(term, &parameter.range) => number,
            // As a sum, it is checked against the parameter's type in each instance.
            Expression::Term(_) => {
                let (operator, operands) = (Operator::Add, vec![number]);
                Expression::Operation(Box::new(Operation { operator, operands, span: term.span() }))
            }
            Expression::Operation(_) => number,
        }
    }

    /// Whether a variable has only values of a range. It then needs no check, and can be joined on.
    fn is_always_within(&mut self, variable: &ast::Term, range: &[EntityId]) -> bool {
        let id = variable.name().and_then(|it| self.names.exact(super::Space::Variable, &it.text));
        let Some(sort) = id.map(|id| self.meaning(&self.names[id]).1) else { return false };
        self.ranges.of(&sort, &self.types).iter().all(|value| range.binary_search(value).is_ok())
    }

    /// Whether this is a variable over numbers, given for a parameter over other numbers.
    fn crosses_types(&mut self, name: &Name, wanted: Wanted<'_>) -> bool {
        if !name.text.starts_with('?') {
            return false;
        }
        let Some(id) = self.names.exact(super::Space::Variable, &name.text) else { return false };
        let sort = self.meaning(&self.names[id]).1;
        if self.types.fits(&sort, wanted.sort) {
            return false;
        }
        let (found, expected) = (self.members(&sort), self.members(wanted.sort));
        match self.has_problem {
            true => found == (false, true) && expected.1,
            false => {
                let has_agents =
                    [&sort[..], wanted.sort].iter().any(|it| self.types.fits(it, &[AGENT]));
                !found.0 && (self.has_arithmetic && !has_agents || found.1 && expected.1)
            }
        }
    }

    /// A term that has to be a number.
    pub(super) fn integer(&mut self, term: &ast::Term) -> Expression {
        let name = match term {
            ast::Term::Name(name) => name,
            ast::Term::Arithmetic(arithmetic) => {
                let ast::Arithmetic { operator, ref operands, span } = **arithmetic;
                self.extend("integers", span);
                let operands = operands.iter().map(|operand| self.integer(operand)).collect();
                return Expression::Operation(Box::new(Operation { operator, operands, span }));
            }
        };
        if name.is_number() {
            return Expression::Integer(self.literal_value(name).unwrap_or(1));
        }
        let Some((term, sort)) = self.try_term(name, Wanted::ANY) else {
            return Expression::Integer(1);
        };
        let is_named = !name.text.starts_with('?') || self.members(&sort).0;
        if is_named && !self.types.is_unknown(&sort) {
            let type_name = self.types.show(&sort);
            let message = format!("expected a number, found `{}` of type `{type_name}`", name.text);
            let help =
                "for arithmetic, declare a type of numbers alone: `(:objects (range 1 9) - TYPE)`";
            self.report.once(
                TYPE_MISMATCH,
                name.span,
                (None, format!("{type_name} number")),
                || {
                    Diagnostic::new(TYPE_MISMATCH, message)
                        .at(name.span, "this type has members that are no numbers")
                        .help(help)
                },
            );
            return Expression::Integer(1);
        }
        Expression::Term(term)
    }

    pub(super) fn comparison(
        &mut self,
        comparator: Comparator,
        terms: &[ast::Term; 2],
        span: Span,
    ) -> FormulaKind {
        let is_name = |term: &ast::Term| term.name().is_some_and(|name| !name.is_number());
        if comparator.is_ordering() || !terms.iter().all(is_name) {
            self.extend("integers", span);
        }
        let members = terms.each_ref().map(|it| self.is_member(it));
        if comparator.is_ordering() || members.contains(&false) {
            let sides = terms.each_ref().map(|term| self.integer(term));
            return FormulaKind::Comparison(comparator, Box::new(sides));
        }
        let [left, right] = terms.each_ref().map(|term| {
            let name = term.name().expect("a member is no arithmetic");
            self.term(name, if name.is_number() { Wanted::ENTITY } else { Wanted::ANY })
        });
        match (comparator, FormulaKind::Equal(left, right)) {
            (Comparator::Equal, kind) => kind,
            (_, kind) => FormulaKind::Not(Box::new(Formula { kind, span })),
        }
    }

    /// Whether a term is a name, a variable or a number that some type has or may have.
    fn is_member(&mut self, term: &ast::Term) -> bool {
        let Some(name) = term.name() else { return false };
        if !name.is_number() || !self.has_problem {
            return true;
        }
        let all = self.ranges.of(&[ENTITY], &self.types);
        name.text.parse().is_ok_and(|number| number_in(&self.entities, &all, number).is_some())
    }

    /// The entity that an argument with no variables stands for.
    pub(super) fn fixed_argument(
        &mut self,
        argument: &Expression,
        sort: &[TypeId],
        span: Span,
    ) -> Option<EntityId> {
        if let Expression::Term(term) = *argument {
            return if let Term::Entity(id) = term { Some(id) } else { None };
        }
        let Some(number) = constant(argument) else {
            let message = "this overflows, or divides by zero";
            self.report.add(Diagnostic::new(BAD_NUMBER, message).at(span, ""));
            return None;
        };
        let range = self.ranges.of(sort, &self.types);
        let member = number_in(&self.entities, &range, number);
        if member.is_none() && self.has_domain && self.knows_all_numbers() {
            self.outside(span, number, sort);
        }
        member
    }
}

/// The value of arithmetic without variables, if it has one.
pub(super) fn constant(expression: &Expression) -> Option<i64> {
    match expression {
        Expression::Term(_) => None,
        Expression::Integer(number) => Some(*number),
        Expression::Operation(operation) => {
            let mut operands = operation.operands.iter().map(constant);
            let first = operands.next()??;
            operands.try_fold(first, |left, right| operation.operator.apply(left, right?))
        }
    }
}
