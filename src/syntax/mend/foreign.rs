//! Files that are not EPDDL at all, and earn one error instead of one for each line.

use crate::diagnostic::codes::syntax::{CLASSICAL_PDDL, NOT_EPDDL};
use crate::diagnostic::{Diagnostic, shortened};
use crate::syntax::TokenKind;
use crate::syntax::draft::Draft;
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::{DEFINE_KINDS, find_section};

/// Any of these shows that the author knows that this is not PDDL.
const EPISTEMIC: [&str; 11] = [
    ":event",
    ":action-type",
    ":action-type-libraries",
    ":outcomes",
    ":owner",
    ":agents",
    ":worlds",
    ":facts-init",
    ":finitary-S5-theories",
    ":and",
    "[",
];

pub(super) fn check(draft: &Draft<'_>) -> Result<(), Diagnostic> {
    let mut opens = false;
    let is_landmark = |token: Lexeme<'_>| {
        std::mem::replace(&mut opens, token.kind == TokenKind::Open)
            && (DEFINE_KINDS.iter().chain(&["define"]).any(|it| token.is(it))
                || find_section(token.text).is_some())
    };
    if !draft.lexemes().any(is_landmark) {
        return Err(not_epddl(draft, draft.lexemes().next().as_ref()));
    }
    if draft.lexemes().any(|token| EPISTEMIC.iter().any(|word| token.is(word))) {
        return Ok(());
    }
    let tokens: Vec<_> = draft.lexemes().collect();
    classical_domain(draft, &tokens)
        .or_else(|| classical_problem(draft, &tokens))
        .map_or(Ok(()), Err)
}

fn not_epddl(draft: &Draft<'_>, first: Option<&Lexeme<'_>>) -> Diagnostic {
    let start = draft.span(first.map_or(0..0, Lexeme::range));
    let (message, label) = match first {
        None => ("this file holds no domain, problem or library", "it is empty".into()),
        Some(_) if draft.text().contains('\0') => ("this is not a text file", String::new()),
        Some(first) => (
            "this file is not EPDDL",
            format!("expected `(define`, found `{}`", shortened(first.text)),
        ),
    };
    Diagnostic::new(NOT_EPDDL, message)
        .at(start, label)
        .help("an EPDDL file begins with `(define (domain NAME)` or `(define (problem NAME)`")
}

fn classical_domain(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Option<Diagnostic> {
    let action = tokens.iter().position(|it| it.is(":action") || it.is(":durative-action"))?;
    let field = tokens[action..].iter().find(|it| it.is(":precondition") || it.is(":effect"))?;
    let diagnostic = Diagnostic::new(CLASSICAL_PDDL, "this is a classical PDDL domain, not EPDDL")
        .at(draft.span(field.range()), "in EPDDL this belongs to an event, not an action")
        .help("put each precondition and effect in an `(:event NAME :precondition … :effects …)`")
        .help("then call it: `(:action NAME :parameters (…) :action-type (basic (EVENT …)))`");
    Some(diagnostic)
}

fn classical_problem(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Option<Diagnostic> {
    let init = tokens.iter().position(|token| token.is(":init"))?;
    let after = &tokens[init + 1..];
    let first_end = after.iter().position(|token| token.kind == TokenKind::Close)?;
    let is_flat = after[..first_end].iter().map(Lexeme::step).sum::<isize>() == 1;
    let [second, head, ..] = after[first_end + 1..] else { return None };
    let lists_atoms = is_flat && second.kind == TokenKind::Open && head.kind != TokenKind::Keyword;
    lists_atoms.then(|| {
        Diagnostic::new(CLASSICAL_PDDL, "this is a classical PDDL problem, not EPDDL")
            .at(draft.span(tokens[init].range()), "this lists atoms, but not who knows them")
            .help("declare `(:agents NAME …)`, and write `(:init ([C. All] (and ATOM …)))`")
            .help("an atom that is left out is unknown, not false: add `(not ATOM)` for those")
    })
}
