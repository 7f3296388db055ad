//! Formulas, atoms, binders and typed lists.

use super::{Builder, Parts};
use crate::source::Span;
use crate::syntax::ast::{
    Atom, Binder, Formula, FormulaKind, Index, Modality, Quantifier, Type, Typed, TypedList,
};
use crate::syntax::explain::{Expected, Within};
use crate::syntax::grammar::{self, Pair, Pairs, Rule};
use crate::syntax::vocabulary::CONNECTIVES;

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
            rule @ (Rule::EQUAL | Rule::UNEQUAL) => {
                let terms = Box::new([self.name(parts.next()), self.name(parts.next())]);
                FormulaKind::Comparison { equal: rule == Rule::EQUAL, terms }
            }
            rule => FormulaKind::Constant(rule == Rule::TRUE),
        };
        self.close(parts, Within::Form(CONNECTIVES, word.as_str()));
        Some(Formula { kind, head, span })
    }

    fn operands(&mut self, parts: &mut Parts<'_>) -> Vec<Formula> {
        parts.all(Rule::formula).map(|operand| self.formula(operand)).collect()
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
        let index = inside.next();
        let index = match index.as_rule() {
            Rule::ALL => Index::All,
            Rule::agents => Index::List(self.agents(index)),
            _ => Index::Term(self.name(index)),
        };
        let kind = FormulaKind::Modal(modality, Box::new((index, self.formula(body))));
        self.close(parts, Within::Form(CONNECTIVES, if is_box { "[" } else { "<" }));
        Formula { kind, head: brackets, span }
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
        let atom =
            Atom { name: self.name(inside.next()), arguments: self.terms(&mut inside), span };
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

    pub(super) fn typed_list(&mut self, pair: Pair<'_>) -> TypedList {
        let mut parts = Parts::of(pair);
        let mut groups = vec![];
        while parts.rule().is_some() {
            let names = self.terms(&mut parts);
            groups.push(Typed { names, annotation: parts.0.next().map(|it| self.annotation(it)) });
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
