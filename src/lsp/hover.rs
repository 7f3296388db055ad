//! What a name or a word of the language is: its signature, and the comment above its declaration.

use lsp_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind, Range};

use super::answer::Answer;
use super::navigation::Target;
use super::workspace::Workspace;
use crate::diagnostic::printable;
use crate::source::{Sources, Span};
use crate::syntax::vocabulary::{
    ARITHMETIC, CONNECTIVES, EFFECTS, LISTS, RANGE, SECTIONS, THEORY_ITEMS,
};

/// The words whose shape does not tell what they mean.
const MEANINGS: [(&str, &str); 24] = [
    ("[", "Each of these agents knows, or believes, the formula."),
    (
        "<",
        "Each of these agents considers the formula possible. Before two numbers, it compares them.",
    ),
    ("Kw.", "In `[ ]`, each agent knows whether the formula holds. In `< >`, none of them does."),
    ("C.", "In `[ ]`, the formula is common knowledge. In `< >`, its negation is not."),
    ("All", "The group of all agents."),
    (":fact", "The predicate never changes, and everyone knows where it holds."),
    (":owner", "The agent who performs the action."),
    (":outcomes", "The events of which one happens."),
    (":alternatives", "Events that do not happen, but that an observer may think did."),
    (":cost", "What the action costs: a positive number, by default 1."),
    (
        ":beliefs",
        "What becomes of an agent who sees what it held impossible: `standard`, `consistent` or `revise`.",
    ),
    (":observes", "These agents also learn whether the formula held just before the action."),
    (":derived", "A name for a formula, usable as an atom wherever the formula is."),
    (
        ":closed-world",
        "An atom that occurs in no other item of the theory is false in every world.",
    ),
    (":unknown", "Mentions these atoms, and says nothing else: they may take both values."),
    ("exactly", "The formula holds for exactly so many tuples."),
    ("at-most", "The formula holds for at most so many tuples."),
    ("at-least", "The formula holds for at least so many tuples."),
    ("xor", "An odd number of the formulas hold."),
    ("range", "The numbers from the first to the last, both included."),
    ("div", "The quotient, rounded down."),
    ("mod", "The remainder, which has the sign of the divisor."),
    (
        "iff",
        "As a formula: both hold, or neither. As an effect: sets the literals where the formula holds, and their opposites where it does not.",
    ),
    ("default", "The observability type of every agent that has no entry of its own."),
];

pub(super) fn hover(workspace: &mut Workspace, params: HoverParams) -> Answer<Option<Hover>> {
    let cursor = params.text_document_position_params;
    if let Some(target) = Target::at(workspace, &cursor)? {
        return Ok(Some(of_name(&target)));
    }
    let view = workspace.view(&cursor.text_document.uri)?;
    let document = view.document();
    Ok(document.token_at(cursor.position).and_then(|token| {
        let is_head = document.text[..token.range.start].trim_end().ends_with('(');
        of_word(&document.text[token.range.clone()], is_head, document.range(token.range.clone()))
    }))
}

fn of_name(target: &Target) -> Hover {
    let (symbol, noun) = (target.symbol(), target.symbol().kind.noun());
    let kind = if symbol.declaration.is_some() { noun.into() } else { format!("built-in {noun}") };
    // A variable's extent is its scope, whose comment is about something else.
    let extent = symbol.extent.filter(|_| !symbol.name.starts_with('?'));
    let comment = extent.and_then(|extent| comment_above(&target.analysis.sources, extent));
    let comment = comment.map(|comment| block("text", &comment));
    let paragraphs = [Some(block("epddl", &symbol.signature)), Some(kind), comment];
    markdown(paragraphs.into_iter().flatten(), target.analysis.location(target.span).range)
}

fn of_word(word: &str, is_head: bool, range: Range) -> Option<Hover> {
    let sections = SECTIONS.iter().map(|section| &section.construct).filter(|_| is_head);
    let fields = SECTIONS.iter().flat_map(|section| section.fields);
    let heads = ARITHMETIC.iter().chain(RANGE).chain(THEORY_ITEMS).filter(|_| is_head);
    let connectives = CONNECTIVES.iter().filter(|it| is_head || it.head != ">");
    let mut constructs =
        sections.chain(fields).chain(connectives).chain(EFFECTS).chain(LISTS).chain(heads);
    let shape = constructs.find(|it| it.head.eq_ignore_ascii_case(word));
    let meaning = MEANINGS.iter().find(|it| it.0 == word).map(|it| it.1.to_owned());
    let paragraphs: Vec<_> =
        shape.map(|it| block("epddl", it.shape)).into_iter().chain(meaning).collect();
    (!paragraphs.is_empty()).then(|| markdown(paragraphs.into_iter(), range))
}

/// The lines of comment right above a declaration that begins its line.
fn comment_above(sources: &Sources, extent: Span) -> Option<String> {
    let mut above = sources.text(extent.file)[..extent.range().start].rsplit('\n').map(str::trim);
    above.next().filter(|indent| indent.is_empty())?;
    let comments = above.take_while(|line| line.starts_with(';'));
    let mut lines: Vec<_> =
        comments.map(|it| printable(it.trim_start_matches(';').trim())).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}

/// Users' text stays text: the fence is longer than any that it holds.
fn block(language: &str, text: &str) -> String {
    let longest = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

fn markdown(paragraphs: impl Iterator<Item = String>, range: Range) -> Hover {
    let value = Vec::from_iter(paragraphs).join("\n\n");
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Hover { contents, range: Some(range) }
}
