//! Something is left over before a closing parenthesis.

use super::{CHOICE, Expected, Found, formulas, numbers, written};
use crate::diagnostic::codes::syntax::{MISSING_PART, UNEXPECTED};
use crate::diagnostic::{Diagnostic, closest};
use crate::syntax::TokenKind;
use crate::syntax::ast::{Atom, Term};
use crate::syntax::draft::Draft;
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::{COUNTERS, Construct, INIT, RANGE, find, find_section};

/// What was read up to there.
#[derive(Clone, Copy)]
pub(in crate::syntax) enum Within<'a> {
    /// The section with this keyword.
    Section(&'a str),
    Field(&'static Construct),
    /// One of these constructs, with this head.
    Form(&'static [Construct], &'a str),
    Modality,
    Element(Expected),
    Atom(&'a Atom),
    Names,
    /// Typed variables, which a guard may or may not follow.
    Variables {
        guard: bool,
    },
    Guard,
    Choice,
    LoneFormula,
}

impl Within<'_> {
    /// Whether what is left over may declare names.
    pub(in crate::syntax) fn declares(self) -> bool {
        matches!(
            self,
            Self::Names
                | Self::Field(Construct { head: ":worlds", .. })
                | Self::Variables { .. }
                | Self::Section(":action-type-libraries" | ":predicates")
        )
    }
}

pub(in crate::syntax) fn surplus(
    draft: &Draft<'_>,
    tokens: &[Lexeme<'_>],
    within: Within<'_>,
) -> Diagnostic {
    let trees = Found { draft, tokens }.trees();
    let (first, next) = (trees[0], trees.get(1).copied());
    let unexpected =
        |after: &str| first.error(UNEXPECTED, format!("unexpected `{}`{after}", first.text()), "");
    let in_construct = |construct: Option<&Construct>| match construct {
        Some(construct) => {
            unexpected(&format!(" in `{}`", construct.head)).help(written(construct.shape))
        }
        None => unexpected(""),
    };
    match within {
        Within::Section(keyword) => section(first, keyword)
            .unwrap_or_else(|| in_construct(find_section(keyword).map(|it| &it.construct))),
        Within::Field(construct)
            if construct.shape.contains(" (?EVENT ") && construct.head != ":relations" =>
        {
            not_a_variable(first)
        }
        Within::Field(construct) => in_construct(Some(construct)),
        Within::Modality => {
            unexpected(" after a modality's formula").help("join formulas with `(and …)`")
        }
        Within::Form(constructs, head) => in_construct(find(constructs, head)),
        Within::Element(expected) => unexpected("").help(written(expected.description().1)),
        Within::Atom(atom) if first.is_group() && COUNTERS.contains(&&*atom.name.text) => {
            formulas::count(atom.name.span, &atom.name.text)
        }
        Within::Atom(_) if first.first().is("-") && next.is_some_and(is_number) => {
            numbers::fault(&trees).expect("a dash is no term")
        }
        Within::Atom(atom) => {
            let names = atom.arguments.iter().filter_map(Term::name);
            let mut agents: Vec<_> = names.map(|it| it.text.clone()).collect();
            agents.extend(trees[..trees.len() - 1].iter().map(|it| it.text()));
            let (name, body) = (&atom.name, trees[trees.len() - 1]);
            formulas::modal_word(&name.text, name.span, &agents.join(" "), body)
                .unwrap_or_else(|| formulas::argument(&name.text, first))
        }
        Within::Names if first.first().is("-") => bad_type(first, next, false),
        Within::Names if first.children().first().is_some_and(|it| it.first().is("range")) => first
            .error(UNEXPECTED, "a range is two numbers, among objects, constants or agents", "")
            .help(written(RANGE[0].shape)),
        Within::Names => first.not_a_name("a name"),
        Within::Variables { guard } => variables(first, next, guard),
        Within::Guard => unexpected(" after the guard").help("join conditions with `(and …)`"),
        Within::Choice => choice(first, next),
        Within::LoneFormula => {
            unexpected(" after the formula").help("join formulas with `(and …)`")
        }
    }
}

fn is_number(found: Found<'_>) -> bool {
    found.first().kind == TokenKind::Number
}

fn section(first: Found<'_>, keyword: &str) -> Option<Diagnostic> {
    let second = |message: &str, help: &str| {
        first
            .is_group()
            .then(|| first.error(UNEXPECTED, message, "this is a second one").help(help))
    };
    match keyword.to_ascii_lowercase().as_str() {
        ":init" if find(INIT.fields, first.first().text).is_some() => Some(
            first
                .error(MISSING_PART, "an explicit state begins with `:worlds`", "found this first")
                .help(written(INIT.fields[0].shape)),
        ),
        ":init" => {
            second("`:init` takes one list", "join the formulas: `(:init (:and FORMULA …))`")
        }
        ":goal" => second("`:goal` takes one formula", "join them: `(:goal (and FORMULA …))`"),
        ":requirements" if first.first().kind == TokenKind::Word => {
            Some(first.instead_of("a requirement").suggest(Some(&format!(":{}", first.text()))))
        }
        _ => None,
    }
}

fn choice(first: Found<'_>, next: Option<Found<'_>>) -> Diagnostic {
    let word = first.first();
    if let Some(next) = next.filter(|next| word.is("else") && next.first().is("if")) {
        let span = first.span().to(next.span());
        return Diagnostic::new(UNEXPECTED, "`else if` is one word")
            .at(span, "")
            .suggest(Some("else-if"));
    }
    let meant = if next.is_some_and(Found::is_group) { "else-if" } else { "else" };
    let is_close = word.text.starts_with("el") || closest(word.text, [meant]).is_some();
    first
        .error(UNEXPECTED, format!("unexpected `{}` in `if`", first.text()), "")
        .suggest((is_close && next.is_some() && !word.is(meant)).then_some(meant))
        .help(written(CHOICE))
}

fn variables(first: Found<'_>, next: Option<Found<'_>>, may_have_guard: bool) -> Diagnostic {
    match first.first().text {
        "-" => bad_type(first, next, true),
        "|" if may_have_guard => first.error(MISSING_PART, "`|` needs a guard after it", ""),
        "|" => first
            .error(UNEXPECTED, "these parameters cannot have a guard", "")
            .help("only an action's parameters, quantifiers, counts and `:forall` take one"),
        "(" if may_have_guard => {
            first.instead_of("a variable").help("a guard comes after a bar: `(?x - TYPE | GUARD)`")
        }
        _ => not_a_variable(first),
    }
}

pub(super) fn not_a_variable(found: Found<'_>) -> Diagnostic {
    let diagnostic = found.instead_of("a variable");
    match found.first() {
        Lexeme { kind: TokenKind::Word, text, .. } => {
            diagnostic.help(format!("a variable is written `?{text}`, and a type `- {text}`"))
        }
        _ => diagnostic,
    }
}

/// The error for a `-` that no type follows, or that has nothing to give its type to.
fn bad_type(dash: Found<'_>, next: Option<Found<'_>>, of_variables: bool) -> Diagnostic {
    let Some(next) = next else {
        return dash.error(MISSING_PART, "`-` needs a type after it", "");
    };
    let word = next.children().first().copied();
    if let Some(word) =
        word.filter(|it| closest(it.first().text, ["either"]).is_some() && !it.first().is("either"))
    {
        return word.instead_of("`either`").suggest(Some("either"));
    }
    let is_union = word.is_some_and(|word| word.first().is("either"));
    match next.first() {
        _ if is_union && of_variables => next.instead_of("a type").help(written("(either TYPE …)")),
        _ if is_union => next
            .error(UNEXPECTED, "only a variable can have an `either` type", "")
            .help("declare a type for it, as a subtype of one of these"),
        Lexeme { kind: TokenKind::Word, text, .. }
            if !crate::syntax::vocabulary::RESERVED.contains(&text) =>
        {
            dash.error(
                UNEXPECTED,
                format!("there is nothing before `- {}` to have that type", next.text()),
                "",
            )
        }
        Lexeme { kind: TokenKind::Variable, .. } if of_variables => {
            dash.error(MISSING_PART, "`-` needs a type after it", "")
        }
        _ => next.not_a_name("a type"),
    }
}
