//! pest's pairs to the syntax tree. What the grammar only stepped over is reported on the way.

mod declarations;
mod fields;
mod formulas;
mod lists;
mod sections;
mod terms;

use std::ops::Range;

pub(super) use formulas::lone_formula;
pub(super) use sections::defines;

use super::ast::{self, Name};
use super::draft::Draft;
use super::explain::{self, Expected, Within};
use super::grammar::{self, Pair, Pairs, Rule};
use super::tokens::{Lexeme, lexemes};
use super::{TokenKind, other_case};
use crate::diagnostic::{Diagnostic, MOST_ERRORS};
use crate::source::{Span, composed};

pub(super) struct Builder<'d> {
    draft: &'d Draft<'d>,
    file: ast::File,
    /// A token out of place shifts its neighbours too. Up to here, they are not reported.
    shifted_until: usize,
    /// How many faults have been met, reported or not.
    faults: usize,
    reported: usize,
}

/// The children of a pair, taken in the order in which the grammar gives them.
struct Parts<'i>(std::iter::Peekable<Pairs<'i>>);

impl<'i> Parts<'i> {
    fn of(pair: Pair<'i>) -> Self {
        Self(pair.into_inner().peekable())
    }

    fn rule(&mut self) -> Option<Rule> {
        self.0.peek().map(Pair::as_rule)
    }

    fn next(&mut self) -> Pair<'i> {
        self.0.next().expect("the grammar requires this part")
    }

    fn take(&mut self, rule: Rule) -> Option<Pair<'i>> {
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    fn all(&mut self, rule: Rule) -> impl Iterator<Item = Pair<'i>> {
        std::iter::from_fn(move || self.take(rule))
    }

    fn terms(&mut self) -> impl Iterator<Item = Pair<'i>> {
        std::iter::from_fn(|| {
            self.0.next_if(|it| matches!(it.as_rule(), Rule::name | Rule::variable | Rule::number))
        })
    }
}

impl<'d> Builder<'d> {
    pub(super) fn new(draft: &'d Draft<'d>) -> Self {
        Self { draft, file: ast::File::default(), shifted_until: 0, faults: 0, reported: 0 }
    }

    pub(super) fn finish(self) -> ast::File {
        self.file
    }

    fn span(&self, pair: &Pair<'_>) -> Span {
        self.draft.span(grammar::range(pair))
    }

    fn name(&self, pair: Pair<'_>) -> Name {
        Name { text: composed(pair.as_str()).into_owned(), span: self.span(&pair) }
    }

    fn terms(&self, parts: &mut Parts<'_>) -> Vec<Name> {
        parts.terms().map(|term| self.name(term)).collect()
    }

    /// The place of a word or keyword of the language, after a look at its letter case.
    fn keyword(&mut self, pair: &Pair<'_>) -> Span {
        let (span, written) = (self.span(pair), pair.as_str());
        let standard = match pair.as_rule() {
            Rule::KNOWS_WHETHER if written != "Kw." => "Kw.".into(),
            Rule::COMMON if written != "C." => "C.".into(),
            Rule::KNOWS_WHETHER | Rule::COMMON => return span,
            _ if written.bytes().any(|it| it.is_ascii_uppercase()) => written.to_ascii_lowercase(),
            _ => return span,
        };
        self.file.diagnostics.push(other_case(span, written, &standard));
        span
    }

    /// Reports an error about this part of the draft, unless mending may have caused it.
    fn report(&mut self, range: Range<usize>, diagnostic: Diagnostic) {
        self.faults += 1;
        let has_room = self.reported < MOST_ERRORS;
        if has_room && !self.draft.is_guessed(range) {
            self.reported += 1;
            self.file.diagnostics.push(diagnostic);
        }
    }

    /// The children of a pair, or nothing if it is a mistake, which is then reported.
    fn open<'i>(&mut self, pair: Pair<'i>, expected: Expected) -> Option<Parts<'i>> {
        let mut parts = Parts::of(pair);
        let Some(mistake) = parts.0.next_if(grammar::is_recovery) else { return Some(parts) };
        self.mistake(&mistake, expected);
        None
    }

    fn mistake(&mut self, pair: &Pair<'_>, expected: Expected) {
        let tokens = self.step_over(pair, expected.declares());
        let is_group = tokens[0].kind == TokenKind::Open && pair.as_rule() != Rule::stray;
        if is_group || tokens[0].start >= self.shifted_until {
            self.report(grammar::range(pair), explain::mistake(self.draft, &tokens, expected));
            if !is_group {
                self.shifted_until = self.end_of_neighbours(tokens[0].end());
            }
        }
    }

    /// Reports whatever is left before the closing parenthesis. Returns whether all was well.
    fn close(&mut self, mut parts: Parts<'_>, within: Within<'_>) -> bool {
        let Some(surplus) = parts.take(Rule::surplus) else { return true };
        let tokens = self.step_over(&surplus, within.declares());
        if tokens[0].start >= self.shifted_until {
            self.report(grammar::range(&surplus), explain::surplus(self.draft, &tokens, within));
        }
        false
    }

    fn step_over(&mut self, pair: &Pair<'_>, declares: bool) -> Vec<Lexeme<'d>> {
        self.faults += 1;
        let tokens: Vec<_> = lexemes(self.draft.text(), grammar::range(pair)).collect();
        let is_name = |it: &&Lexeme<'_>| matches!(it.kind, TokenKind::Word | TokenKind::Variable);
        let words = tokens.iter().filter(is_name).filter(|_| declares);
        self.file
            .unread
            .extend(words.map(|word| composed(word.text.trim_start_matches('?')).into_owned()));
        tokens
    }

    /// Where the enclosing parentheses close, or else the next field or section begins.
    fn end_of_neighbours(&self, from: usize) -> usize {
        let rest = &self.draft.text()[from..];
        let (mut depth, mut in_comment) = (0, false);
        let end = rest.bytes().enumerate().position(|(offset, byte)| {
            match byte {
                b'\n' => in_comment = false,
                _ if in_comment => {}
                b';' => in_comment = true,
                b'(' => depth += 1,
                b')' => depth -= 1,
                b':' => {
                    return ![":and", ":forall"].iter().any(|it| rest[offset..].starts_with(it));
                }
                _ => {}
            }
            depth < 0
        });
        from + end.unwrap_or(rest.len())
    }
}
