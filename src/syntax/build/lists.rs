//! Lists, and each kind of element.

use super::{Builder, Parts};
use crate::source::Span;
use crate::syntax::ast::{
    Atom, Effect, Formula, Index, List, ListKind, Literal, Name, Observer, Section, TheoryItem,
};
use crate::syntax::explain::{self, Expected, Within};
use crate::syntax::grammar::{self, Pair, Rule};
use crate::syntax::vocabulary::{EFFECTS, LISTS, THEORY_ITEMS};

/// Reads an element, its closing parenthesis included.
type Element<'d, T> = fn(&mut Builder<'d>, Parts<'_>, Span) -> Option<T>;

impl<'d> Builder<'d> {
    pub(super) fn effects(&mut self, pair: Pair<'_>) -> List<Effect> {
        self.list(pair, Expected::Effect, Self::effect)
    }

    pub(super) fn atoms(&mut self, pair: Pair<'_>, expected: Expected) -> List<Atom> {
        self.list(pair, expected, Self::atom)
    }

    pub(super) fn observers(&mut self, pair: Pair<'_>) -> List<Observer> {
        self.list(pair, Expected::Observer, Self::observer)
    }

    pub(super) fn edges(&mut self, pair: Pair<'_>) -> List<[Name; 2]> {
        self.list(pair, Expected::Edge, |this, mut parts, _| {
            let edge = [this.name(parts.next()), this.name(parts.next())];
            this.close(parts, Within::Element(Expected::Edge)).then_some(edge)
        })
    }

    pub(super) fn agents(&mut self, pair: Pair<'_>) -> List<Vec<Name>> {
        self.list(pair, Expected::Agents, |this, mut parts, _| {
            let agents = this.terms(&mut parts);
            this.close(parts, Within::Element(Expected::Agents)).then_some(agents)
        })
    }

    pub(super) fn theory(&mut self, pair: Pair<'_>) -> List<TheoryItem> {
        self.list(pair, Expected::TheoryItem, |this, mut parts, span| {
            let Some(word) = parts.take(Rule::CLOSED_WORLD).or_else(|| parts.take(Rule::UNKNOWN))
            else {
                return this.form(parts, span).map(TheoryItem::Formula);
            };
            let keyword = this.keyword(&word);
            let item = match parts.take(Rule::atoms).map(|it| this.atoms(it, Expected::Unknown)) {
                Some(content) => TheoryItem::Unknown(Section { keyword, content }),
                None => TheoryItem::ClosedWorld(span),
            };
            this.close(parts, Within::Form(THEORY_ITEMS, word.as_str()));
            Some(item)
        })
    }

    pub(super) fn observed(&mut self, pair: Pair<'_>) -> List<(Index, Formula)> {
        self.list(pair, Expected::Observed, |this, mut parts, _| {
            let observed = (this.index(parts.next()), this.formula(parts.next()));
            this.close(parts, Within::Element(Expected::Observed)).then_some(observed)
        })
    }

    fn list<T>(&mut self, pair: Pair<'_>, expected: Expected, element: Element<'d, T>) -> List<T> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let Some(mut parts) = self.open(pair, expected) else {
            return List { kind: ListKind::Hole, span };
        };
        let is_list = rule != Rule::theory || parts.take(Rule::of_items).is_some();
        let joins = match parts.rule() {
            None => return List { kind: ListKind::Empty, span },
            Some(Rule::LIST_AND) => true,
            Some(Rule::LIST_FORALL) => false,
            Some(head @ (Rule::AND | Rule::FORALL)) if is_list => head == Rule::AND,
            Some(_) => {
                let kind = element(self, parts, span).map_or(ListKind::Hole, ListKind::One);
                return List { kind, span };
            }
        };
        let word = parts.next();
        let keyword = self.list_keyword(&word, expected);
        let kind = if joins {
            let content = parts.all(rule).map(|it| self.list(it, expected, element)).collect();
            ListKind::And(Section { keyword, content })
        } else {
            let binder = self.binder(parts.next());
            let content = Box::new((binder, self.list(parts.next(), expected, element)));
            ListKind::Forall(Section { keyword, content })
        };
        self.close(parts, Within::Form(LISTS, if joins { ":and" } else { ":forall" }));
        List { kind, span }
    }

    fn list_keyword(&mut self, word: &Pair<'_>, expected: Expected) -> Span {
        if word.as_str().starts_with(':') {
            return self.keyword(word);
        }
        let span = self.span(word);
        self.report(
            grammar::range(word),
            explain::list_without_colon(span, word.as_str(), expected),
        );
        span
    }

    fn effect(&mut self, mut parts: Parts<'_>, span: Span) -> Option<Effect> {
        let Some(word) = parts.take(Rule::WHEN).or_else(|| parts.take(Rule::IFF)) else {
            return self.literal(parts, span).map(Effect::Literal);
        };
        let keyword = self.keyword(&word);
        let condition = self.formula(parts.next());
        let literals = Box::new(self.list(parts.next(), Expected::Literal, Self::literal));
        self.close(parts, Within::Form(EFFECTS, word.as_str()));
        Some(Effect::Conditional { iff: word.as_rule() == Rule::IFF, keyword, condition, literals })
    }

    fn literal(&mut self, mut parts: Parts<'_>, span: Span) -> Option<Literal> {
        let Some(word) = parts.take(Rule::NOT) else {
            return Some(Literal { atom: self.atom(parts, span)?, positive: true });
        };
        self.keyword(&word);
        let atom = self.lone_atom(parts.next(), Expected::Atom);
        self.close(parts, Within::Form(EFFECTS, "not"));
        Some(Literal { atom: atom?, positive: false })
    }

    fn observer(&mut self, mut parts: Parts<'_>, span: Span) -> Option<Observer> {
        let subject = parts.next();
        let agent = (subject.as_rule() != Rule::DEFAULT).then(|| self.name(subject));
        let mut observer = Observer { agent, branches: vec![], otherwise: None, span };
        let mut is_whole = true;
        match parts.take(Rule::choice) {
            None => observer.otherwise = Some(self.name(parts.next())),
            Some(choice) => is_whole = self.choice(Parts::of(choice), &mut observer),
        }
        (is_whole && self.close(parts, Within::Element(Expected::Observer))).then_some(observer)
    }

    fn choice(&mut self, mut parts: Parts<'_>, observer: &mut Observer) -> bool {
        while let Some(word) = parts.take(Rule::IF).or_else(|| parts.take(Rule::ELSE_IF)) {
            let keyword = self.keyword(&word);
            let content = (self.formula(parts.next()), self.name(parts.next()));
            observer.branches.push(Section { keyword, content });
        }
        if let Some(word) = parts.take(Rule::ELSE) {
            self.keyword(&word);
            observer.otherwise = Some(self.name(parts.next()));
        }
        self.close(parts, Within::Choice)
    }
}
