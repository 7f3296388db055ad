//! Files that are not EPDDL at all, and earn one error instead of one for each line.

use crate::diagnostic::codes::syntax::{CLASSICAL_PDDL, NOT_EPDDL, OTHER_DIALECT};
use crate::diagnostic::{Diagnostic, shortened};
use crate::syntax::TokenKind;
use crate::syntax::draft::Draft;
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::{DEFINE_KINDS, find_section};

/// Any of these shows that the author knows that this is not PDDL.
const EPISTEMIC: [&str; 13] = [
    ":effects",
    ":observes",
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

/// Other planners' languages that look like PDDL, each with keywords that are its alone.
const DIALECTS: [(&str, &[&str]); 3] = [
    ("MEPK", &[":category", ":observe_pos", ":observe_neg"]),
    ("E-PDDL", &[":act_type", ":p_observers", ":exp_effect", ":mep"]),
    ("PDKBDDL", &[":derive-condition", ":init-type", ":projection"]),
];

/// Words that begin the lines of a task in mA*.
const MA_STAR: [&str; 3] = ["fluent", "executable", "initially"];

pub(super) fn check(draft: &Draft<'_>) -> Result<(), Diagnostic> {
    other_dialect(draft).map_or(Ok(()), Err)?;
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

/// The error for a file in another language of epistemic planning.
fn other_dialect(draft: &Draft<'_>) -> Option<Diagnostic> {
    let (mut mark, mut seen) = (None, [false; MA_STAR.len()]);
    for token in draft.lexemes() {
        if [":event", ":action-type", ":outcomes"].iter().any(|word| token.is(word)) {
            return None;
        }
        let dialect = DIALECTS.iter().find(|(_, words)| words.iter().any(|word| token.is(word)));
        mark = mark.or(dialect.map(|&(name, _)| (name, token)));
        if let Some(statement) = MA_STAR.iter().position(|word| token.is(word)) {
            let before = draft.text()[..token.start].trim_end_matches([' ', '\t']);
            seen[statement] |= before.is_empty() || before.ends_with('\n');
            mark = mark.or((seen.iter().filter(|&&it| it).count() > 1).then_some(("mA*", token)));
        }
    }
    let (name, token) = mark?;
    let diagnostic = Diagnostic::new(OTHER_DIALECT, format!("this file is in {name}, not in EPDDL"))
        .at(draft.span(token.range()), format!("`{}` is a word of {name}", token.text))
        .help("it has to be rewritten: knowledge is `([AGENT] FORMULA)`, sensing is `:observes (AGENT FORMULA)`")
        .help("`epddl new` writes a task to start from");
    Some(diagnostic)
}

fn classical_domain(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Option<Diagnostic> {
    let action = tokens.iter().position(|it| it.is(":action") || it.is(":durative-action"))?;
    let field = tokens[action..].iter().find(|it| it.is(":effect"))?;
    let diagnostic = Diagnostic::new(CLASSICAL_PDDL, "this is a classical PDDL domain, not EPDDL")
        .at(draft.span(field.range()), "in EPDDL this is `:effects`")
        .help("write `:effects (:and …)` for each `:effect (and …)`, and `:forall` for a `forall` in it");
    let counts = tokens.iter().any(|token| token.is("increase"));
    let costs = "in place of `(increase (total-cost) 5)`, give the action `:cost 5`";
    Some(if counts { diagnostic.help(costs) } else { diagnostic })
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
            .help("declare `(:agents NAME …)`, and write `(:init (:and (:closed-world) ([C. All] (and ATOM …))))`")
            .help("without `(:closed-world)`, an atom that is left out is unknown, not false")
    })
}
