//! Formulas written as in other logics and languages, and modalities that are not well formed.

use super::{Expected, Found, numbers, written};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax::{BAD_MODALITY, MISSING_PART, PDDL_HABIT, UNEXPECTED};
use crate::source::Span;
use crate::syntax::TokenKind;

/// Words that other languages have for a modality, and the brackets that EPDDL has.
const MODAL_WORDS: [(&[&str], &str, &str); 4] = [
    (&["knows", "know", "k", "believes", "believe", "bel", "b", "box"], "[", "]"),
    (&["kw", "knows-whether", "knows-if", "know-whether"], "[Kw. ", "]"),
    (&["c", "ck", "common", "common-knowledge"], "[C. ", "]"),
    (&["possible", "considers", "diamond"], "<", ">"),
];

const INDEX: &str = "a modality takes an agent, a group, `All` or a list such as `(ann bob)`";

pub(super) fn empty(found: Found<'_>, expected: Expected) -> Option<Diagnostic> {
    matches!(expected, Expected::Formula).then(|| {
        found
            .instead_of("a formula")
            .help("write `(true)`, which always holds")
            .fix(found.span(), "(true)")
    })
}

pub(super) fn formula(
    head: Found<'_>,
    rest: &[Found<'_>],
    expected: Expected,
) -> Option<Diagnostic> {
    let word = head.first().text.to_ascii_lowercase();
    let refuse = |help: &str| {
        Some(
            head.error(UNEXPECTED, format!("`{}` is not a connective", head.text()), "").help(help),
        )
    };
    match word.as_str() {
        "=" | "-" if rest.first().is_some_and(|next| next.first().is(">")) => {
            Some(head.instead_of("a formula").help("write `(imply FORMULA FORMULA)`"))
        }
        "<" if !is_comparison(rest) => Some(modality(head, rest)),
        "[" => Some(modality(head, rest)),
        "=" | "/=" | "<" | "<=" | ">" | ">=" => Some(comparison(head, rest)),
        "exactly" | "at-most" | "at-least" => Some(count(head.span(), &word)),
        "equiv" => Some(head.instead_of("a formula").suggest(Some("iff"))),
        "oneof" => refuse("write `(exactly 1 (?x - TYPE) FORMULA)`, or for two, `(xor A B)`"),
        "unknown" if matches!(expected, Expected::TheoryItem) => {
            Some(head.instead_of("a formula").suggest(Some(":unknown")))
        }
        ":closed-world" | ":unknown" if matches!(expected, Expected::Formula) => {
            let message = format!("`{}` is an item of a theory, not a formula", head.text());
            Some(
                head.error(UNEXPECTED, message, "")
                    .help("put it directly in the `:and` of `:init`"),
            )
        }
        "implies" => Some(head.instead_of("a formula").suggest(Some("imply"))),
        "when" | "if" => refuse("write `(imply FORMULA FORMULA)`"),
        ":and" | ":forall" if matches!(expected, Expected::Formula) => {
            let message = format!("`{}` makes a list, not a formula", head.text());
            Some(head.error(UNEXPECTED, message, "").suggest(Some(&word[1..])))
        }
        "and" | "or" if rest.is_empty() => {
            let neutral = if word == "and" { "true" } else { "false" };
            let message = format!("`{}` needs at least one formula", head.text());
            let diagnostic = head.error(MISSING_PART, message, "").fix(head.span(), neutral);
            Some(diagnostic.help(format!("write `({neutral})`")))
        }
        _ => {
            let (body, agents) = rest.split_last()?;
            if let Some((word, agent)) =
                head.first().text.split_once('_').filter(|_| agents.is_empty())
            {
                return modal_word(word, head.span(), agent, *body);
            }
            let agents: Vec<_> = agents.iter().map(|agent| agent.text()).collect();
            modal_word(head.first().text, head.span(), &agents.join(" "), *body)
        }
    }
}

/// Whether what follows a `<` looks more like two terms than like a modality without its `>`.
fn is_comparison(rest: &[Found<'_>]) -> bool {
    let is_closed = rest.iter().any(|it| it.first().is("]") || it.first().is(">"));
    !is_closed && rest.last().is_some_and(|&last| !last.is_group() || numbers::is_arithmetic(last))
}

fn comparison(head: Found<'_>, terms: &[Found<'_>]) -> Diagnostic {
    let is_call = |it: &&Found<'_>| {
        let is_named = |head: &Found<'_>| {
            head.first().kind == TokenKind::Word && !numbers::is_missing_operator(*head)
        };
        it.children().first().is_some_and(is_named) && !numbers::is_arithmetic(**it)
    };
    match (terms.iter().find(is_call), head.first().text) {
        (Some(&call), "=" | "/=") if terms.iter().all(|it| it.is_group()) => call
            .instead_of("a name, a variable or a number")
            .help("two formulas are compared with `(iff A B)` or `(xor A B)`"),
        (Some(&call), _) => numbers::numeric_fluents(call),
        (None, sign) => numbers::fault(terms).unwrap_or_else(|| {
            head.error(MISSING_PART, format!("`{sign}` compares two terms"), "")
                .help(written(&format!("({sign} TERM TERM)")))
        }),
    }
}

/// The error for a count that lacks its number, its binder or its formula.
pub(super) fn count(span: Span, word: &str) -> Diagnostic {
    Diagnostic::new(MISSING_PART, format!("`{word}` takes a number, variables and one formula"))
        .at(span, "")
        .help(written(&format!("({word} NUMBER (?VARIABLE - TYPE …) FORMULA)")))
}

/// The error for `(knows a φ)` and its like.
pub(super) fn modal_word(
    word: &str,
    span: Span,
    agents: &str,
    body: Found<'_>,
) -> Option<Diagnostic> {
    let folded = word.to_lowercase();
    let (_, open, close) =
        MODAL_WORDS.iter().find(|(words, ..)| words.contains(&folded.as_str()))?;
    let index = match agents {
        "" => "All".into(),
        several if several.contains(' ') && !several.starts_with('(') => format!("({several})"),
        one => one.to_owned(),
    };
    body.is_group().then(|| {
        Diagnostic::new(PDDL_HABIT, format!("EPDDL has no `{word}` operator"))
            .at(span, "a modality is written in brackets")
            .help(format!("write `({open}{index}{close} {})`", body.text()))
    })
}

/// The error for something that is no term among the arguments of `name`.
pub(super) fn argument(name: &str, found: Found<'_>) -> Diagnostic {
    let expected = format!("an argument of `{name}`");
    if found.first().text == "All" {
        return found
            .instead_of(&expected)
            .help(format!("write `(forall (?i - agent) ({name} ?i))`"));
    }
    let computes = numbers::is_arithmetic(found)
        || found.children().first().is_some_and(|&it| numbers::is_missing_operator(it));
    if let Some(fault) = numbers::fault(&[found]).filter(|_| computes) {
        return fault;
    }
    let diagnostic = found.not_a_name(&expected);
    match found.first().text {
        "(" => diagnostic
            .help("an argument is a name, a variable, a number, or arithmetic such as `(+ ?x 1)`"),
        "-" => diagnostic.help("a type is given only where a variable is declared"),
        _ => diagnostic,
    }
}

fn modality(opener: Found<'_>, rest: &[Found<'_>]) -> Diagnostic {
    let (open, wanted) = if opener.first().is("[") { ("[", "]") } else { ("<", ">") };
    let shape = format!("({open}AGENT{wanted} FORMULA)");
    let Some(end) = rest.iter().position(|it| it.first().is("]") || it.first().is(">")) else {
        let diagnostic = opener.error(BAD_MODALITY, format!("this `{open}` has no `{wanted}`"), "");
        return diagnostic.help(written(&shape));
    };
    let closer = rest[end];
    if !closer.first().is(wanted) {
        return closer
            .error(
                BAD_MODALITY,
                format!("`{open}` is closed by `{}`", closer.text()),
                &format!("expected `{wanted}`"),
            )
            .also(opener.span(), "opened here")
            .help("`[AGENT]` says that the agent knows, and `<AGENT>` that it considers possible")
            .fix(closer.span(), wanted);
    }
    let whole = opener.span().to(closer.span());
    let error = |message: &str| Diagnostic::new(BAD_MODALITY, message).at(whole, "");
    let is_marked = |found: &Found<'_>| found.first().text.ends_with('.');
    match &rest[rest[..end].iter().take(1).filter(|it| is_marked(it)).count()..end] {
        [] => error("this modality names no agent").help(INDEX),
        [mark, _] if mark.first().is("Kw") || mark.first().is("C") => {
            let dotted = if mark.first().is("C") { "C." } else { "Kw." };
            mark.error(BAD_MODALITY, format!("`{}` needs its dot", mark.text()), "")
                .suggest(Some(dotted))
        }
        [mark, agent] if mark.first().is("K") || mark.first().is("B") => {
            error("knowledge and belief need no letter")
                .help(format!("write `{open}{}{wanted}`", agent.text()))
        }
        [first, .., last] if rest[..end].iter().skip(1).all(|it| numbers::is_simple(*it)) => {
            let span = first.span().to(last.span());
            let agents = crate::diagnostic::shortened(
                &first.draft.text()[first.range().start..last.range().end],
            );
            Diagnostic::new(BAD_MODALITY, "several agents go in parentheses")
                .at(span, "")
                .help(format!("write `({agents})`"))
        }
        [_] if end + 1 == rest.len() => error("this modality has no formula").help(written(&shape)),
        _ => error("this is not a modality").help(INDEX),
    }
}
