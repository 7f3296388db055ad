//! Something stands where a `define`, a section or a field should.

use super::{Found, all_of, numbers, written};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax::{MISPLACED, MISSING_PART, PDDL_HABIT, UNKNOWN_KEYWORD};
use crate::syntax::TokenKind;
use crate::syntax::ast::DefineKind;
use crate::syntax::vocabulary::{
    self, Construct, DEFINE_KINDS, SECTIONS, SectionKind, find, find_section, is_field,
};

/// Sections of PDDL that EPDDL lacks, and what to do instead.
const PDDL_SECTIONS: [(&str, &str); 2] = [
    (":durative-action", "actions take no time: write an `:action`, with its duration as `:cost`"),
    (":constraints", "put the constraint into preconditions or the goal"),
];

pub(super) fn define(found: Found<'_>) -> Diagnostic {
    let help = "a file holds `(define (domain NAME) …)`, `(define (problem NAME) …)` or \
                `(define (action-type-library NAME) …)`";
    let children = found.children();
    let diagnostic = match children[..] {
        [word, ..] if find_section(word.first().text).is_some() => {
            word.error(MISPLACED, format!("`{}` is outside every `define`", word.text()), "")
        }
        [word, head, ..] if word.first().is("define") => match head.children()[..] {
            [kind, ..] if !DEFINE_KINDS.iter().any(|it| kind.first().is(it)) => {
                kind.instead_of("`domain`, `problem` or `action-type-library`")
            }
            [kind] => kind.error(MISSING_PART, format!("this {} needs a name", kind.text()), ""),
            [_, name] => return name.not_a_name("a name"),
            [_, _, extra, ..] => extra.instead_of("`)` after the name"),
            [] => head.instead_of("`(domain NAME)` or `(problem NAME)`"),
        },
        [word, ..] if word.first().is("define") => {
            word.error(MISSING_PART, "`define` is incomplete", "")
        }
        [word, ..] => word.instead_of("`define`"),
        [] => return found.instead_of("`(define`").help("a comment begins with `;`"),
    };
    diagnostic.help(help)
}

pub(super) fn section(found: Found<'_>, kind: DefineKind) -> Diagnostic {
    let own = SECTIONS.iter().filter(|section| section.homes.contains(&kind));
    let choices = format!("a {} has {}", kind.noun(), all_of(own.map(|it| &it.construct)));
    let children = found.children();
    let Some((&head, rest)) = children.split_first() else {
        if is_field(found.first().text) {
            let message = format!("`{}` is outside every section", found.text());
            let help =
                "the section before it is closed too early: move a `)` from there to its end";
            return found.error(MISPLACED, message, "").help(help);
        }
        return found.instead_of("a section").help(choices);
    };
    let word = head.first();
    if let Some(section) = find_section(word.text) {
        return known_section(head, rest, section, kind);
    }
    if word.is(":functions") || word.is(":metric") {
        return numbers::numeric_fluents(head);
    }
    if word.is(":closed-world") || word.is(":unknown") {
        let error = head.error(MISPLACED, format!("`{}` is an item of a theory", word.text), "");
        return error.help(format!("move it into `(:init (:and {} …))`", found.text()));
    }
    match PDDL_SECTIONS.iter().find(|(keyword, _)| word.is(keyword)) {
        Some((_, help)) => head
            .error(PDDL_HABIT, format!("EPDDL has no `{}`", word.text), "this is PDDL")
            .help(*help),
        None if word.kind == TokenKind::Keyword => head
            .error(UNKNOWN_KEYWORD, format!("unknown section `{}`", head.text()), "")
            .help(choices),
        None => head.instead_of("a section").help(choices),
    }
}

fn known_section(
    head: Found<'_>,
    rest: &[Found<'_>],
    section: &SectionKind,
    kind: DefineKind,
) -> Diagnostic {
    let construct = &section.construct;
    if !section.homes.contains(&kind) {
        let home = section.homes[0].noun();
        let message = format!("`{}` belongs in a {home}, not in a {}", head.text(), kind.noun());
        let help = match construct.head {
            ":objects" => "a domain declares its objects with `:constants`".into(),
            ":agents" => "a domain declares agents with `(:constants NAME … - agent)`".into(),
            ":constants" => "a problem declares `:objects` and `:agents`".into(),
            _ => format!("move it to the {home}"),
        };
        return head.error(MISPLACED, message, "").help(help);
    }
    match rest.first() {
        Some(next) if construct.head == ":derived" && next.is_group() => head.incomplete(construct),
        Some(next) if construct.shape.contains(" NAME") || construct.head == ":beliefs" => {
            next.not_a_name("a name").help(written(construct.shape))
        }
        Some(next) => next.instead_of("`(`").help(written(construct.shape)),
        None => head.incomplete(construct),
    }
}

pub(super) fn field(found: Found<'_>, kind: &'static SectionKind) -> Diagnostic {
    let trees = found.trees();
    let (head, word) = (trees[0], trees[0].first());
    let choices = format!("`{}` has {}", kind.construct.head, all_of(kind.fields));
    if let Some(construct) = find(kind.fields, word.text) {
        return malformed_field(head, trees.get(1).copied(), construct);
    }
    if kind.construct.head == ":event" && find(vocabulary::ACTION.fields, word.text).is_some() {
        let message = format!("an event has no `{}`", head.text());
        return head
            .error(MISPLACED, message, "")
            .help("move it to the action that calls the event");
    }
    match head.children().first() {
        _ if word.kind == TokenKind::Keyword => head
            .error(UNKNOWN_KEYWORD, format!("unknown keyword `{}`", head.text()), "")
            .help(choices),
        Some(inner) if find(kind.fields, inner.first().text).is_some() => {
            let message = format!("`{}` is not written in parentheses", inner.text());
            inner
                .error(MISPLACED, message, "")
                .help("remove the `(` before it, and the matching `)`")
        }
        Some(_) => head.instead_of("a keyword or `)`").help(
            "a keyword takes one value: join formulas with `(and …)`, and list \
                   elements with `(:and …)`",
        ),
        None => head.instead_of("a keyword or `)`").help(choices),
    }
}

fn malformed_field(head: Found<'_>, value: Option<Found<'_>>, construct: &Construct) -> Diagnostic {
    let Some(value) = value else { return head.incomplete(construct) };
    let inside = value.children();
    let diagnostic = match inside[..] {
        _ if construct.head == ":owner" => value.not_a_name("one agent"),
        _ if construct.head == ":cost" => numbers::fault(&[value])
            .filter(|_| numbers::is_arithmetic(value))
            .unwrap_or_else(|| value.instead_of("a positive number, or arithmetic")),
        _ if !value.is_group() => value.instead_of(&format!("`(` after `{}`", construct.head)),
        [] => value.error(MISSING_PART, format!("`{}` cannot be empty", head.text()), ""),
        [first, ..] if construct.shape.contains("(?") => super::surplus::not_a_variable(first),
        [name] if construct.head == ":action-type" && name.first().kind == TokenKind::Word => {
            name.error(MISSING_PART, format!("`{}` is given no events", name.text()), "")
        }
        [first, ..] => first.not_a_name("a name"),
    };
    diagnostic.help(written(construct.shape))
}
