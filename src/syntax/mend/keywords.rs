//! Keywords that are misspelt or have lost their colon.

use crate::diagnostic::codes::syntax::UNKNOWN_KEYWORD;
use crate::diagnostic::{Diagnostic, closest, shortened};
use crate::syntax::TokenKind;
use crate::syntax::draft::{Draft, Revision};
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::{
    DEFINE_KINDS, EVENT_CONDITIONS, LISTS, SECTIONS, SectionKind, THEORY_ITEMS, find_section,
};

/// Natural guesses whose spelling is not close to the keyword.
const SYNONYMS: [(&str, &str); 11] = [
    (":observations", ":observes"),
    (":postcondition", ":effects"),
    (":postconditions", ":effects"),
    (":post", ":effects"),
    (":params", ":parameters"),
    (":agent", ":owner"),
    (":type", ":action-type"),
    (":libraries", ":action-type-libraries"),
    (":groups", ":agent-groups"),
    (":init-facts", ":facts-init"),
    (":initial-state", ":init"),
];

pub(super) fn mend(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Revision {
    // Only where the parentheses match does the depth tell a bare word from a lost keyword.
    let is_balanced = tokens.iter().map(Lexeme::step).sum::<isize>() == 0;
    let mut revision = Revision::default();
    let (mut section, mut depth) = (None, 0);
    let mut previous = ["", ""];
    for (index, token) in tokens.iter().enumerate() {
        depth += token.step();
        let opens = previous[1] == "(";
        let next = tokens.get(index + 1).map(|next| next.kind);
        let guess = match token.kind {
            TokenKind::Word | TokenKind::Keyword if opens && heads_define(&tokens[index + 1..]) => {
                respell(token.text, &["define"])
            }
            TokenKind::Word | TokenKind::Keyword
                if opens && previous[0].eq_ignore_ascii_case("define") =>
            {
                respell(token.text, &DEFINE_KINDS)
            }
            TokenKind::Keyword if !token.is(":fact") => {
                respell(token.text, &keywords(section, opens))
            }
            TokenKind::Word if opens && token.is("fact") && next == Some(TokenKind::Word) => {
                keywords(section, opens).into_iter().find(|&it| it == ":fact")
            }
            TokenKind::Word
                if is_balanced
                    && depth == 2
                    && (!previous[1].starts_with(':') || previous[1] == ":init") =>
            {
                without_colon(token, section, opens)
            }
            TokenKind::Word if section.is_some_and(|it| it.construct.head == ":action-type") => {
                EVENT_CONDITIONS.map(|it| it.0).into_iter().find(|it| token.is(&it[1..]))
            }
            _ => None,
        };
        if let Some(guess) = guess {
            let message = match token.kind {
                TokenKind::Word if guess.starts_with(':') => {
                    format!("`{}` needs a colon", token.text)
                }
                _ => format!("unknown keyword `{}`", shortened(token.text)),
            };
            let diagnostic = Diagnostic::new(UNKNOWN_KEYWORD, message);
            revision.report(diagnostic.at(draft.span(token.range()), "").suggest(Some(guess)));
            revision.guesses.push(token.range());
            revision.edits.push((token.range(), guess.into()));
        }
        previous = [previous[1], guess.unwrap_or(token.text)];
        let in_flags = section.is_some_and(|it| it.construct.head == ":requirements") && depth > 1;
        if opens || !in_flags {
            section = find_section(previous[1])
                .filter(|_| !is_field(previous[1], tokens, index))
                .or(section);
        }
    }
    revision
}

/// Whether `keyword`, standing at `index`, is an action's `:action-type` and not that section.
pub(super) fn is_field(keyword: &str, tokens: &[Lexeme<'_>], index: usize) -> bool {
    let is_opened = tokens[..index].last().is_some_and(|it| it.kind == TokenKind::Open);
    let is_named = tokens.get(index + 1).is_some_and(|it| it.kind == TokenKind::Word)
        && (is_opened || tokens.get(index + 2).is_some_and(|it| it.is(":events")));
    keyword.eq_ignore_ascii_case(":action-type") && !is_named
}

/// Whether the tokens begin like what follows the word `define`.
fn heads_define(tokens: &[Lexeme<'_>]) -> bool {
    matches!(tokens, [open, kind, ..] if open.is("(") && DEFINE_KINDS.iter().any(|it| kind.is(it)))
}

/// The keywords that can stand in a section, either right after a `(` or elsewhere.
fn keywords(section: Option<&SectionKind>, opens: bool) -> Vec<&'static str> {
    let mut keywords = vec![];
    match section.map(|section| section.construct.head) {
        Some(":action-type") => keywords.extend(EVENT_CONDITIONS.map(|(keyword, _)| keyword)),
        Some(":predicates") if opens => keywords.push(":fact"),
        _ => {}
    }
    if opens {
        keywords.extend(SECTIONS.iter().map(|section| section.construct.head));
        keywords.extend(LISTS.iter().map(|list| list.head));
        let is_init = section.is_some_and(|section| section.construct.head == ":init");
        keywords.extend(THEORY_ITEMS.iter().filter(|_| is_init).map(|item| item.head));
    } else {
        keywords.extend(section.iter().flat_map(|it| it.fields).map(|field| field.head));
    }
    keywords
}

/// What a word that is not among the candidates stands for.
fn respell(written: &str, candidates: &[&'static str]) -> Option<&'static str> {
    let written = written.to_lowercase();
    if candidates.contains(&written.as_str()) {
        return None;
    }
    let synonym = SYNONYMS.iter().find(|(from, to)| *from == written && candidates.contains(to));
    let is_abbreviation = written.len() > 3 && find_section(&written).is_none();
    let longer = candidates.iter().find(|it| is_abbreviation && it.starts_with(&written));
    let close = || closest(&written, candidates.iter().copied());
    synonym.map(|&(_, keyword)| keyword).or_else(close).or(longer.copied())
}

fn without_colon(
    word: &Lexeme<'_>,
    section: Option<&SectionKind>,
    opens: bool,
) -> Option<&'static str> {
    let is_meant = |keyword: &&str| word.is(&keyword[1..]);
    match opens {
        true => SECTIONS.iter().map(|section| section.construct.head).find(is_meant),
        false => section?.fields.iter().map(|field| field.head).find(is_meant),
    }
}
