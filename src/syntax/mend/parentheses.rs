//! Unbalanced parentheses, and those nested too deeply.
//!
//! A section keyword can only stand directly inside a `define`. So the text is cut at each, every
//! part is balanced by itself, and an error stays in the section that has it.

use std::ops::Range;

use super::balance::{OPEN, Part, Place, Repair, places};
use super::keywords::is_field;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax::{EXTRA_PARENTHESIS, MISSING_PARENTHESIS, TOO_DEEP};
use crate::syntax::draft::{Draft, Revision};
use crate::syntax::grammar::Rule;
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::{DEFINE_KINDS, LISTS, find, find_section};
use crate::syntax::{MAX_NESTING, TokenKind};

struct Mender<'a> {
    draft: &'a Draft<'a>,
    tokens: &'a [Lexeme<'a>],
    places: Vec<Place>,
    rule: Rule,
    revision: Revision,
}

pub(super) fn mend_file(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Revision {
    let mut mender = Mender::new(draft, tokens, Rule::lone_part);
    let mut starts: Vec<_> = (0..tokens.len()).filter_map(|it| define_start(tokens, it)).collect();
    starts.push(tokens.len());
    mender.part(0..starts[0], 0, None);
    for pair in starts.windows(2) {
        mender.define(pair[0]..pair[1]);
    }
    mender.revision
}

pub(super) fn mend_formula(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Revision {
    let mut mender = Mender::new(draft, tokens, Rule::lone_formula);
    mender.part(0..tokens.len(), 0, None);
    mender.revision
}

/// If the token is the word that begins a `define`, where that starts.
fn define_start(tokens: &[Lexeme<'_>], index: usize) -> Option<usize> {
    if !tokens[index].is("define") {
        return None;
    }

    let has_kind =
        tokens[index..].iter().take(3).any(|it| DEFINE_KINDS.iter().any(|kind| it.is(kind)));
    let is_opened = index > 0 && tokens[index - 1].kind == TokenKind::Open;
    (has_kind || index <= 1).then(|| index - usize::from(is_opened))
}

/// The depth after each token.
fn depths<'a>(tokens: &'a [Lexeme<'_>]) -> impl Iterator<Item = isize> + 'a {
    tokens.iter().scan(0, |depth, token| {
        *depth += token.step();
        Some(*depth)
    })
}

fn is_balanced(tokens: &[Lexeme<'_>]) -> bool {
    depths(tokens).all(|depth| depth >= 0) && depths(tokens).last().unwrap_or(0) == 0
}

impl<'a> Mender<'a> {
    fn new(draft: &'a Draft<'a>, tokens: &'a [Lexeme<'a>], rule: Rule) -> Self {
        let places = places(draft.text(), tokens);
        Self { draft, tokens, places, rule, revision: Revision::default() }
    }

    fn define(&mut self, whole: Range<usize>) {
        let errors = self.revision.diagnostics.len();
        let is_opened = self.tokens[whole.start].kind == TokenKind::Open;
        if !is_opened {
            self.apply(whole.start, &[OPEN], None);
        }
        let starts = self.section_starts(whole.start + usize::from(is_opened)..whole.end);
        for pair in starts.windows(2) {
            self.part(pair[0]..pair[1], 1, None);
        }
        let earlier = self.revision.diagnostics.len();
        self.last_part(starts[starts.len() - 1]..whole.end, whole.start);
        // A `define` that is closed too early is one mistake, not one there and one at its end.
        let end = self.draft.span(self.tokens[whole.end - 1].range());
        if let [early, late] = &self.revision.diagnostics[errors..]
            && earlier == errors + 1
            && early.code == EXTRA_PARENTHESIS
            && late.code == MISSING_PARENTHESIS
            && late.span() == Some(end)
        {
            self.revision.diagnostics.truncate(earlier);
        }
    }

    /// Where the head and each section start in the inside of a `define`.
    fn section_starts(&self, inside: Range<usize>) -> Vec<usize> {
        let (mut starts, mut depth) = (vec![inside.start], 0);
        for index in inside.start + 1..inside.end {
            let token = self.tokens[index];
            depth += token.step();
            if token.kind != TokenKind::Keyword {
                continue;
            }
            let is_opened = self.tokens[index - 1].kind == TokenKind::Open;
            let is_section =
                find_section(token.text).is_some() && !is_field(token.text, self.tokens, index);
            let is_unknown = !is_section && !token.is(":fact") && find(LISTS, token.text).is_none();
            let (place, last) = (self.places[index], self.places[starts[starts.len() - 1]]);
            let is_outdented = starts.len() > 1
                && place.column == place.indent
                && place.column <= last.column + 1
                && !token.is(":agent-groups");
            if is_opened && (is_section || is_unknown && depth == 1)
                || is_section && (depth <= 0 || is_outdented)
            {
                let openers = self.tokens[inside.start + 1..index]
                    .iter()
                    .rev()
                    .take(2)
                    .take_while(|it| it.kind == TokenKind::Open)
                    .count();
                starts.push(index - openers);
                depth = openers.max(1) as isize;
            }
        }
        starts
    }

    /// Balances the last section together with the parenthesis that closes the `define`.
    fn last_part(&mut self, part: Range<usize>, define: usize) {
        let tokens = &self.tokens[part.clone()];
        let closer = depths(tokens).position(|depth| depth < 0).map(|it| part.start + it);
        let is_bare = tokens[0].kind == TokenKind::Keyword;
        match closer.filter(|&it| !is_bare && is_balanced(&self.tokens[it + 1..part.end])) {
            Some(closer) => {
                self.part(part.start..closer, 1, None);
                self.part(closer + 1..part.end, 0, None);
            }
            None if self.tokens[part.end - 1].kind == TokenKind::Close => {
                // Unless it stands under the `(define`, that parenthesis may be the section's own.
                let (last, first) = (self.places[part.end - 1], self.places[define]);
                let is_aligned = last.column == last.indent && last.column <= first.column;
                self.part(part.start..part.end - 1, 1, (!is_aligned).then_some(define));
            }
            None => {
                let end = self.tokens[part.end - 1].end();
                let errors = self.revision.diagnostics.len();
                self.part(part.clone(), 1, None);
                self.revision.edits.push((end..end, ")".into()));
                if self.revision.diagnostics.len() == errors {
                    self.revision.report(self.unclosed(part.end - 1, &[define]));
                }
            }
        }
    }

    /// Balances a part that lies `depth` deep. A `)` missing at its very end is `outer`'s, if any.
    fn part(&mut self, part: Range<usize>, depth: usize, outer: Option<usize>) {
        let tokens = &self.tokens[part.clone()];
        let Some((first, last)) = tokens.first().zip(tokens.last()) else { return };
        let extent = first.start..last.end();
        if let Some(deep) = too_deep(tokens, MAX_NESTING - depth) {
            return self.refuse(tokens, &tokens[deep], extent);
        }
        let is_bare = depth > 0 && first.kind == TokenKind::Keyword;
        if is_balanced(tokens) && !is_bare {
            return;
        }
        let mut repairs = vec![Repair::default(); tokens.len()];
        repairs[0].open_before = is_bare;
        let places = &self.places[part.clone()];
        let (repairs, parses) = Part { tokens, places, rule: self.rule }.balance(repairs);
        let errors = self.revision.diagnostics.len();
        self.apply(part.start, &repairs, outer);
        if is_bare || !parses {
            self.revision.diagnostics.truncate(errors + 1);
        }
        if !parses {
            self.revision.guesses.push(extent);
        }
    }

    /// Leaves only the words of a part, which the grammar then steps over.
    fn refuse(&mut self, tokens: &[Lexeme<'_>], deep: &Lexeme<'_>, extent: Range<usize>) {
        let message = format!("parentheses are nested more than {MAX_NESTING} deep");
        let diagnostic = Diagnostic::new(TOO_DEEP, message)
            .at(self.draft.span(deep.range()), "this one is past the limit")
            .help(
                "`and` and `or` take any number of operands, so a chain of them needs no nesting",
            );
        let words = tokens.iter().filter(|it| it.kind == TokenKind::Word).map(|it| it.text);
        let stub = format!("(- {})", words.collect::<Vec<_>>().join(" "));
        self.revision.report(diagnostic);
        self.revision.guesses.push(extent.clone());
        self.revision.edits.push((extent, stub));
    }

    /// Makes and reports the repairs of the tokens from `start` on.
    fn apply(&mut self, start: usize, repairs: &[Repair], outer: Option<usize>) {
        let mut open = vec![];
        for (offset, repair) in repairs.iter().enumerate() {
            let (index, token) = (start + offset, self.tokens[start + offset]);
            if repair.open_before {
                open.push(index);
                self.revision.guesses.push(token.range());
                self.revision.edits.push((token.start..token.start, " (".into()));
                self.revision.report(self.unopened(&token));
            }
            if repair.remove {
                self.revision.guesses.push(token.range());
                self.revision.edits.push((token.range(), " ".into()));
                if offset == 0 || !repairs[offset - 1].remove {
                    let run = repairs[offset..].iter().take_while(|it| it.remove).count();
                    self.revision.report(self.extra(index..index + run));
                }
            }
            match repair.step_of(&token) {
                1 => open.push(index),
                -1 => _ = open.pop(),
                _ => {}
            }
            if repair.close_after > 0 {
                let mut closed = open.split_off(open.len() - repair.close_after);
                let mut after = index;
                if let Some(outer) = outer.filter(|_| offset + 1 == repairs.len()) {
                    closed.pop();
                    closed.insert(0, outer);
                    after += 1;
                }
                self.revision.edits.push((token.end()..token.end(), ")".repeat(closed.len())));
                self.revision.report(self.unclosed(after, &closed));
            }
        }
    }

    fn unopened(&self, token: &Lexeme<'_>) -> Diagnostic {
        Diagnostic::new(MISSING_PARENTHESIS, "missing `(`")
            .at(self.draft.span(token.range()), "probably before this")
            .fix(self.draft.span(token.start..token.start), "(")
    }

    fn unclosed(&self, after: usize, openers: &[usize]) -> Diagnostic {
        let (token, closers) = (self.tokens[after], ")".repeat(openers.len()));
        let message = match openers.len() {
            1 => "missing `)`".into(),
            number => format!("missing {number} closing parentheses"),
        };
        let end = self.draft.span(token.range());
        let mut diagnostic = Diagnostic::new(MISSING_PARENTHESIS, message)
            .at(end, "probably after this")
            .fix(end.after(), closers);
        if let Some(&opener) = openers.first().filter(|&&opener| opener != after) {
            let span = self.draft.span(self.tokens[opener].range());
            diagnostic = diagnostic.also(span, "this is not closed");
        }
        diagnostic
    }

    fn extra(&self, run: Range<usize>) -> Diagnostic {
        let (first, last) = (self.tokens[run.start], self.tokens[run.end - 1]);
        let span = self.draft.span(first.start..last.end());
        let (message, label) = match run.len() {
            1 => (format!("one `{}` too many", first.text), "probably this one"),
            number => (format!("{number} parentheses too many"), "probably these"),
        };
        Diagnostic::new(EXTRA_PARENTHESIS, message).at(span, label).fix(span, "")
    }
}

/// The first token that lies more than `limit` deep, whatever closes too early before it.
fn too_deep(tokens: &[Lexeme<'_>], limit: usize) -> Option<usize> {
    let mut lowest = 0;
    depths(tokens).position(|depth| {
        lowest = depth.min(lowest);
        depth - lowest > limit as isize
    })
}
