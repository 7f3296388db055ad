//! Something stands where a number should, or numbers are used as PDDL uses them.

use super::{Found, written};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax::{NUMERIC_FLUENTS, UNEXPECTED};
use crate::syntax::TokenKind;
use crate::syntax::vocabulary::{ARITHMETIC, find};

/// PDDL's effects on numeric fluents.
pub(super) const ASSIGNMENTS: [&str; 5] =
    ["increase", "decrease", "assign", "scale-up", "scale-down"];

/// The one error for all that a task in the manner of PDDL does with numbers.
pub(super) fn numeric_fluents(found: Found<'_>) -> Diagnostic {
    let message =
        "EPDDL has no numeric fluents, so none of PDDL's `:functions`, `increase` or `:metric`";
    found
        .error(NUMERIC_FLUENTS, message, "this is PDDL")
        .help("in place of `(increase (total-cost) 5)`, give the action `:cost 5`, after its `:owner`")
        .help("a table is a fact over numbers: `:parameters (… ?n - length | (road ?x ?y ?n)) :cost ?n`")
        .help("a number that changes is a predicate: `(:and (not (fuel ?n)) (fuel (- ?n 1)))`")
}

pub(super) fn is_arithmetic(found: Found<'_>) -> bool {
    found.children().first().is_some_and(|head| find(ARITHMETIC, head.first().text).is_some())
}

/// Operators that people expect of arithmetic and that there are not, with what to write instead.
const MISSING_OPERATORS: [(&[&str], &str); 4] = [
    (
        &["min", "max"],
        "tell the cases apart in a guard, as in \
         `(or (and (<= ?x ?y) (= ?least ?x)) (and (> ?x ?y) (= ?least ?y)))`",
    ),
    (&["abs"], "allow both signs, as in `(or (= ?gap (- ?x ?y)) (= ?gap (- ?y ?x)))`"),
    (
        &["count"],
        "compare a count with `(exactly ?n (?x - TYPE) FORMULA)`, `at-most` or `at-least`",
    ),
    (
        &["if"],
        "tell the cases apart in a guard, as in `(or (and GUARD (= ?n 1)) (and (not GUARD) (= ?n 2)))`",
    ),
];

fn substitute(word: Found<'_>) -> Option<&'static str> {
    let is_named = |names: &[&str]| names.iter().any(|it| word.first().is(it));
    MISSING_OPERATORS.iter().find(|(names, _)| is_named(names)).map(|&(_, advice)| advice)
}

pub(super) fn is_missing_operator(word: Found<'_>) -> bool {
    substitute(word).is_some()
}

pub(super) fn is_simple(found: Found<'_>) -> bool {
    matches!(found.first().kind, TokenKind::Word | TokenKind::Variable | TokenKind::Number)
}

/// The error for the first of these that is not a well-formed term.
pub(super) fn fault(terms: &[Found<'_>]) -> Option<Diagnostic> {
    let (index, &term) = terms.iter().enumerate().find(|(_, it)| !is_term(**it))?;
    let children = term.children();
    let error = term.instead_of("a name, a variable or a number");
    let Some((&head, operands)) = children.split_first() else {
        return Some(match terms.get(index + 1).filter(|_| term.first().is("-")) {
            Some(next) => {
                error.help(format!("a negative number is written `(- 0 {})`", next.text()))
            }
            None => error,
        });
    };
    if let Some(advice) = substitute(head) {
        return Some(error.help(format!("there is no `{}` among terms: {advice}", head.text())));
    }
    Some(match find(ARITHMETIC, head.first().text) {
        Some(construct) => fault(operands).unwrap_or_else(|| {
            let message = format!("`{}` is given the wrong number of terms", construct.head);
            term.error(UNEXPECTED, message, "").help(written(construct.shape))
        }),
        None if operands.first().is_some_and(|it| find(ARITHMETIC, it.first().text).is_some()) => {
            error.help("the operator comes first: `(+ ?x 1)`")
        }
        None => {
            error.help("a term in parentheses is arithmetic, with `+`, `-`, `*`, `div` or `mod`")
        }
    })
}

fn is_term(found: Found<'_>) -> bool {
    match &found.children()[..] {
        [head, operands @ ..] if is_arithmetic(found) => {
            let takes_any = matches!(head.first().text, "+" | "*");
            (operands.len() == 2 || takes_any && !operands.is_empty())
                && operands.iter().all(|&operand| is_term(operand))
        }
        _ => is_simple(found),
    }
}
