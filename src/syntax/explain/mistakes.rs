//! Something stands where a formula, a list or one of their elements should.

use super::{CHOICE, Expected, Found, formulas, numbers, sections, written};
use crate::diagnostic::codes::syntax::{MISSING_PART, PDDL_HABIT, UNEXPECTED};
use crate::diagnostic::{Diagnostic, closest};
use crate::source::Span;
use crate::syntax::TokenKind;
use crate::syntax::draft::Draft;
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::{
    CONNECTIVES, Construct, EFFECTS, LISTS, RESERVED, THEORY_ITEMS, find,
};

pub(in crate::syntax) fn mistake(
    draft: &Draft<'_>,
    tokens: &[Lexeme<'_>],
    expected: Expected,
) -> Diagnostic {
    let found = Found { draft, tokens };
    match expected {
        Expected::Define => return sections::define(found),
        Expected::Section(kind) => return sections::section(found, kind),
        Expected::Field(kind) => return sections::field(found, kind),
        _ => {}
    }
    let (noun, shape) = expected.description();
    let children = found.children();
    let specific = match children.split_first() {
        _ if !found.is_group() => Some(bare(found, noun)),
        None => formulas::empty(found, expected),
        Some((&head, rest)) => {
            particular(head, rest, expected).or_else(|| general(head, rest, expected))
        }
    };
    specific.unwrap_or_else(|| found.instead_of(noun).help(written(shape)))
}

/// The error for `and` or `forall` where a list needs `:and` or `:forall`.
pub(in crate::syntax) fn list_without_colon(
    span: Span,
    word: &str,
    expected: Expected,
) -> Diagnostic {
    let keyword = format!(":{}", word.to_ascii_lowercase());
    let what = match expected {
        Expected::Effect | Expected::Literal => "effects",
        Expected::TheoryItem => "the items of a theory",
        _ => "the elements of a list",
    };
    Diagnostic::new(PDDL_HABIT, format!("{what} are joined by `{keyword}`, not `{word}`"))
        .at(span, "without a colon, this makes a formula")
        .help(format!("write `({keyword} …)`"))
        .fix(span, keyword)
}

fn bare(found: Found<'_>, noun: &str) -> Diagnostic {
    let first = found.first();
    let help = match first.text {
        "[" => "a modality and its formula go in parentheses: `([AGENT] FORMULA)`".into(),
        "<" => "a modality and its formula go in parentheses: `(<AGENT> FORMULA)`".into(),
        word @ ("true" | "false") => format!("write it in parentheses: `({word})`"),
        word if first.kind == TokenKind::Word => format!("write it in parentheses: `({word} …)`"),
        _ => format!("{noun} is written in parentheses"),
    };
    found.instead_of(noun).help(help)
}

/// What only goes wrong in one kind of place.
fn particular(head: Found<'_>, rest: &[Found<'_>], expected: Expected) -> Option<Diagnostic> {
    let word = head.first().text.to_ascii_lowercase();
    let refuse = |message: &str, help: &str| Some(head.error(UNEXPECTED, message, "").help(help));
    match (expected, word.as_str()) {
        (Expected::Formula | Expected::TheoryItem, _) => formulas::formula(head, rest, expected),
        (Expected::Effect | Expected::Literal, _) if numbers::ASSIGNMENTS.contains(&&*word) => {
            Some(numbers::numeric_fluents(head))
        }
        (Expected::Fact, "=") => Some(numbers::numeric_fluents(head)),
        (Expected::Unknown, "not" | "or" | "[" | "<") => {
            refuse("`:unknown` lists only atoms", "write the atom alone: it may take both values")
        }
        (Expected::Observed, _)
            if rest.is_empty() && !head.is_group() && !word.starts_with(':') =>
        {
            refuse(
                "an observation names who observes, and then a formula",
                "write `(AGENT FORMULA)`, or `(All FORMULA)`",
            )
        }
        (Expected::Observed, _) if head.is_group() && rest.len() == 1 && is_names(head) => refuse(
            "an observation names one agent, a group or `All`",
            "write one entry for each agent, or `(:forall (?i - agent | GUARD) (?i FORMULA))`",
        ),
        (Expected::Literal, "when" | "iff") => refuse(
            &format!("`{word}` cannot stand inside another conditional effect"),
            "join the two conditions: `(when (and FORMULA FORMULA) …)`",
        ),
        (Expected::Effect | Expected::Literal | Expected::Atom, "[" | "<") => refuse(
            "an effect cannot be a modality",
            "agents learn from an event's precondition and from who observes the action",
        ),
        (Expected::Effect | Expected::Literal, "or" | "oneof" | "exists" | "probabilistic") => {
            refuse(
                &format!("an effect cannot choose with `{word}`"),
                "write one event for each outcome, and list them after the action's `:outcomes`",
            )
        }
        (Expected::Effect, "if" | "imply") => {
            refuse(&format!("`{word}` is not an effect"), "write `(when FORMULA LITERAL)`")
        }
        (Expected::Fact | Expected::Label, "not") => {
            refuse("only true atoms are listed here", "leave it out: what is not listed is false")
        }
        (Expected::Fact, ":and" | "and" | ":forall" | "forall") => refuse(
            &format!("`:facts-init` takes no `{word}`"),
            "list the facts one by one: `(:facts-init (FACT …) (FACT …))`",
        ),
        (Expected::Agents, "all") => {
            refuse("`All` cannot stand in a list", "write it without parentheses: `[All]`")
        }
        (Expected::Predicate, ":fact") => Some(match rest.first() {
            Some(name) => {
                name.not_a_name("the name of a fact").help(written("(:fact NAME ?VARIABLE …)"))
            }
            None => head.error(MISSING_PART, "`:fact` needs a name", ""),
        }),
        (Expected::Predicate | Expected::Group, _)
            if head.first().kind != TokenKind::Word || is_reserved(head) =>
        {
            Some(head.not_a_name("a name").help(written(expected.description().1)))
        }
        (Expected::Observer, _) => observer(head, rest),
        _ => None,
    }
}

fn is_names(found: Found<'_>) -> bool {
    found.children().iter().all(|&it| numbers::is_simple(it))
}

fn is_reserved(found: Found<'_>) -> bool {
    RESERVED.contains(&found.first().text)
}

fn observer(head: Found<'_>, rest: &[Found<'_>]) -> Option<Diagnostic> {
    if head.first().is("All") {
        let diagnostic = head.error(UNEXPECTED, "`All` cannot be given an observability type", "");
        return Some(diagnostic.suggest(Some("default")));
    }
    let choice = rest.first()?.children();
    let word = *choice.first()?;
    if head.first().text == "default" {
        let diagnostic = word.error(UNEXPECTED, "the default cannot have a condition", "");
        return Some(diagnostic.help("write `(:forall (?i - agent) (?i (if …)))`"));
    }
    if !matches!(head.first().kind, TokenKind::Word | TokenKind::Variable) || is_reserved(head) {
        return None;
    }
    match word.first().is("if") {
        true => Some(word.incomplete(&Construct { head: "if", shape: CHOICE })),
        false
            if head.first().kind == TokenKind::Word
                && misspelt(head, Expected::Observer).is_some() =>
        {
            None
        }
        false => Some(word.instead_of("`if`").help(format!("write a type alone, or `{CHOICE}`"))),
    }
}

/// The constructs that may begin in a place.
fn constructs(expected: Expected) -> impl Iterator<Item = &'static Construct> {
    let own = match expected {
        Expected::Formula | Expected::TheoryItem => CONNECTIVES,
        Expected::Effect => EFFECTS,
        Expected::Literal => &EFFECTS[..1],
        _ => &[],
    };
    let items = if matches!(expected, Expected::TheoryItem) { THEORY_ITEMS } else { &[] };
    own.iter().chain(items).chain(if expected.is_list() { LISTS } else { &[] })
}

fn misspelt(head: Found<'_>, expected: Expected) -> Option<&'static str> {
    closest(head.first().text, constructs(expected).map(|construct| construct.head))
}

/// A known head that lacks something, or a word that is close to one.
fn general(head: Found<'_>, rest: &[Found<'_>], expected: Expected) -> Option<Diagnostic> {
    let (noun, shape) = expected.description();
    if head.is_group() {
        let help = match (rest.is_empty(), expected.is_list()) {
            (true, _) => "remove one pair of parentheses",
            (false, true) => "join the elements with `(:and …)`",
            (false, false) => "join formulas with `(and …)` or `(or …)`, the connective first",
        };
        let opener = Found { tokens: &head.tokens[..1], ..head };
        return Some(
            opener.error(UNEXPECTED, format!("expected {noun}, found `((`"), "").help(help),
        );
    }
    let word = head.first().text;
    let as_list = expected.is_list().then(|| find(LISTS, &format!(":{word}"))).flatten();
    if let Some(construct) = constructs(expected).find(|it| head.first().is(it.head)).or(as_list) {
        return Some(match rest.first() {
            Some(&next) if construct.shape.contains("(?") && !next.is_group() => {
                next.instead_of("variables in parentheses").help(written(construct.shape))
            }
            _ => head.incomplete(construct),
        });
    }
    if let Some(guess) = misspelt(head, expected) {
        return Some(head.instead_of(noun).suggest(Some(guess)));
    }
    let takes_arguments = head.first().kind == TokenKind::Word && shape.contains("ARGUMENT");
    match rest.first() {
        Some(&next) if takes_arguments && !is_reserved(head) => {
            Some(formulas::argument(word, next))
        }
        _ if is_reserved(head) || takes_arguments => {
            Some(head.instead_of(noun).help(written(shape)))
        }
        _ => None,
    }
}
