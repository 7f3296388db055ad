//! Formulas, atoms and binders.

use super::{Builder, Parts};
use crate::source::Span;
use crate::syntax::ast::{
    Atom, Binder, Comparator, Counter, Formula, FormulaKind, Index, Modality, Quantifier,
};
use crate::syntax::explain::{Expected, Within};
use crate::syntax::grammar::{self, Pair, Pairs, Rule};
use crate::syntax::vocabulary::{CONNECTIVES, LESS};

pub(in crate::syntax) fn lone_formula(
    builder: &mut Builder<'_>,
    pairs: Pairs<'_>,
) -> Option<Formula> {
    let mut parts = Parts(pairs.peekable());
    let formula = builder.formula(parts.next());
    builder.close(parts, Within::LoneFormula);
    Some(formula)
}

impl Builder<'_> {
    pub(super) fn formula(&mut self, pair: Pair<'_>) -> Formula {
        let span = self.span(&pair);
        let formula = self.open(pair, Expected::Formula).and_then(|parts| self.form(parts, span));
        formula.unwrap_or(Formula { kind: FormulaKind::Hole, head: span, span })
    }

    /// What is between the parentheses of a formula.
    pub(super) fn form(&mut self, mut parts: Parts<'_>, span: Span) -> Option<Formula> {
        match parts.rule()? {
            Rule::atom => {
                let atom = self.atom(parts, span)?;
                return Some(Formula { head: atom.name.span, kind: FormulaKind::Atom(atom), span });
            }
            Rule::modality => return Some(self.modal(parts, span)),
            _ => {}
        }
        let word = parts.next();
        let head = self.keyword(&word);
        let mut operand = |this: &mut Self| this.formula(parts.next());
        let kind = match word.as_rule() {
            Rule::NOT => FormulaKind::Not(Box::new(operand(self))),
            Rule::IMPLY => FormulaKind::Imply(Box::new([operand(self), operand(self)])),
            Rule::AND => FormulaKind::And(self.operands(&mut parts)),
            Rule::OR => FormulaKind::Or(self.operands(&mut parts)),
            Rule::FORALL => self.quantified(Quantifier::Forall, &mut parts),
            Rule::EXISTS => self.quantified(Quantifier::Exists, &mut parts),
            Rule::IFF => FormulaKind::Iff(Box::new([operand(self), operand(self)])),
            Rule::XOR => FormulaKind::Xor(self.operands(&mut parts)),
            Rule::EXACTLY => self.count(Counter::Exactly, &mut parts),
            Rule::AT_MOST => self.count(Counter::AtMost, &mut parts),
            Rule::AT_LEAST => self.count(Counter::AtLeast, &mut parts),
            Rule::EQUAL => self.comparison(Comparator::Equal, &mut parts),
            Rule::UNEQUAL => self.comparison(Comparator::Unequal, &mut parts),
            Rule::LESS => self.comparison(Comparator::Less, &mut parts),
            Rule::NOT_GREATER => self.comparison(Comparator::NotGreater, &mut parts),
            Rule::GREATER => self.comparison(Comparator::Greater, &mut parts),
            Rule::NOT_LESS => self.comparison(Comparator::NotLess, &mut parts),
            rule => FormulaKind::Constant(rule == Rule::TRUE),
        };
        let constructs = if word.as_rule() == Rule::LESS { LESS } else { CONNECTIVES };
        self.close(parts, Within::Form(constructs, word.as_str()));
        Some(Formula { kind, head, span })
    }

    fn operands(&mut self, parts: &mut Parts<'_>) -> Vec<Formula> {
        parts.all(Rule::formula).map(|operand| self.formula(operand)).collect()
    }

    fn comparison(&mut self, comparator: Comparator, parts: &mut Parts<'_>) -> FormulaKind {
        self.file.has_arithmetic |= comparator.is_ordering();
        let terms = [self.argument(parts.next()), self.argument(parts.next())];
        FormulaKind::Comparison(comparator, Box::new(terms))
    }

    fn count(&mut self, counter: Counter, parts: &mut Parts<'_>) -> FormulaKind {
        let (number, binder) = (self.argument(parts.next()), self.binder(parts.next()));
        FormulaKind::Count(counter, Box::new((number, binder, self.formula(parts.next()))))
    }

    fn quantified(&mut self, quantifier: Quantifier, parts: &mut Parts<'_>) -> FormulaKind {
        let binder = self.binder(parts.next());
        FormulaKind::Quantified(quantifier, Box::new((binder, self.formula(parts.next()))))
    }

    fn modal(&mut self, mut parts: Parts<'_>, span: Span) -> Formula {
        let (inside, body) = (parts.next(), parts.next());
        let (brackets, is_box) = self.brackets(grammar::range(&inside));
        let mut inside = Parts::of(inside);
        let mark = inside.take(Rule::KNOWS_WHETHER).or_else(|| inside.take(Rule::COMMON));
        let modality =
            match (mark.inspect(|mark| _ = self.keyword(mark)).map(|it| it.as_rule()), is_box) {
                (None, true) => Modality::Box,
                (None, false) => Modality::Diamond,
                (Some(Rule::COMMON), true) => Modality::CommonBox,
                (Some(Rule::COMMON), false) => Modality::CommonDiamond,
                (Some(_), true) => Modality::KwBox,
                (Some(_), false) => Modality::KwDiamond,
            };
        let index = self.index(inside.next());
        let kind = FormulaKind::Modal(modality, Box::new((index, self.formula(body))));
        self.close(parts, Within::Modality);
        Formula { kind, head: brackets, span }
    }

    pub(super) fn index(&mut self, pair: Pair<'_>) -> Index {
        match pair.as_rule() {
            Rule::ALL => Index::All,
            Rule::agents => Index::List(self.agents(pair)),
            _ => Index::Term(self.name(pair)),
        }
    }

    /// The place of a modality with its brackets, and whether they are square.
    fn brackets(&self, inside: std::ops::Range<usize>) -> (Span, bool) {
        let text = self.draft.text();
        let mut rest = text[inside.end..].trim_start();
        while let Some((_, next)) = rest.strip_prefix(';').and_then(|it| it.split_once('\n')) {
            rest = next.trim_start();
        }
        let closer = text.len() - rest.len() + rest.find([']', '>']).unwrap_or(0);
        let opener = text[..inside.start].rfind(['[', '<']).unwrap_or(inside.start);
        (self.draft.span(opener..closer + 1), text[closer..].starts_with(']'))
    }

    /// An atom and its closing parenthesis.
    pub(super) fn atom(&mut self, mut parts: Parts<'_>, span: Span) -> Option<Atom> {
        let mut inside = Parts::of(parts.next());
        let name = self.name(inside.next());
        let atom = Atom { name, arguments: inside.0.map(|it| self.argument(it)).collect(), span };
        self.close(parts, Within::Atom(&atom)).then_some(atom)
    }

    pub(super) fn lone_atom(&mut self, pair: Pair<'_>, expected: Expected) -> Option<Atom> {
        let span = self.span(&pair);
        let parts = self.open(pair, expected)?;
        self.atom(parts, span)
    }

    pub(super) fn binder(&mut self, pair: Pair<'_>) -> Binder {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let mut variables = self.typed_list(parts.next());
        let guard = parts.take(Rule::formula).map(|guard| self.formula(guard));
        let within =
            if guard.is_some() { Within::Guard } else { Within::Variables { guard: true } };
        variables.damaged = !self.close(parts, within);
        Binder { variables, guard, span }
    }
}
