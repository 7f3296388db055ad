//! The wording of syntax errors. The grammar says where it met something that it could not read
//! and what it wanted there; this module looks at those tokens and says what is wrong with them.

mod formulas;
mod mistakes;
mod numbers;
mod sections;
mod surplus;

pub(super) use mistakes::{list_without_colon, mistake};
pub(super) use surplus::{Within, surplus};

use super::TokenKind;
use super::ast::DefineKind;
use super::draft::Draft;
use super::grammar::Rule;
use super::tokens::Lexeme;
use super::vocabulary::{Construct, RESERVED, SectionKind};
use crate::diagnostic::codes::syntax::{MISSING_PART, RESERVED_WORD, UNEXPECTED};
use crate::diagnostic::{Code, Diagnostic, shortened};

/// How a conditional observability type is written.
const CHOICE: &str = "(if FORMULA TYPE else-if FORMULA TYPE else TYPE)";

/// What the grammar wanted.
#[derive(Clone, Copy, Debug)]
pub(super) enum Expected {
    Define,
    Section(DefineKind),
    Field(&'static SectionKind),
    Predicate,
    Group,
    EventConditions,
    Formula,
    TheoryItem,
    Effect,
    /// What `when` and `iff` bring about.
    Literal,
    /// What `not` deletes.
    Atom,
    Fact,
    Label,
    /// What `:unknown` mentions.
    Unknown,
    Observed,
    Call,
    Calls,
    Observer,
    Edge,
    Agents,
}

impl Expected {
    /// What it is called, and how it is written.
    fn description(self) -> (&'static str, &'static str) {
        match self {
            Self::Define => ("`(define`", "(define (domain NAME) SECTION …)"),
            Self::Section(_) => ("a section", "(:KEYWORD …)"),
            Self::Field(_) => ("a keyword", ":KEYWORD VALUE"),
            Self::Predicate => ("a predicate", "(NAME ?VARIABLE - TYPE …)"),
            Self::Group => ("a group", "(NAME (AGENT …))"),
            Self::EventConditions => ("event conditions", "(:trivial-event)"),
            Self::Formula | Self::TheoryItem => ("a formula", "(PREDICATE ARGUMENT …)"),
            Self::Effect => ("an effect", "(PREDICATE ARGUMENT …)"),
            Self::Literal => ("an atom or its negation", "(PREDICATE ARGUMENT …)"),
            Self::Observed => ("an agent and what it observes", "(AGENT FORMULA)"),
            Self::Atom | Self::Label | Self::Unknown => ("an atom", "(PREDICATE ARGUMENT …)"),
            Self::Fact => ("a fact", "(PREDICATE ARGUMENT …)"),
            Self::Call | Self::Calls => ("an event", "(EVENT ARGUMENT …)"),
            Self::Observer => ("an agent and its observability type", "(AGENT TYPE)"),
            Self::Edge => ("a pair", "(FROM TO)"),
            Self::Agents => ("a list of agents", "(AGENT …)"),
        }
    }

    /// Whether text in this place may declare names.
    pub(super) fn declares(self) -> bool {
        matches!(self, Self::Define | Self::Section(_) | Self::Predicate | Self::Group)
    }

    fn is_list(self) -> bool {
        use Expected::{Agents, Calls, Edge, Effect, Label, Literal, Observer, TheoryItem};
        matches!(self, TheoryItem | Effect | Literal | Label | Calls | Observer | Edge | Agents)
            || matches!(self, Self::Unknown | Self::Observed)
    }
}

/// The error for a text that not even the recovery rules get through.
pub(super) fn unreadable(draft: &Draft<'_>, rule: Rule) -> Diagnostic {
    let text = draft.text().trim_end();
    let span = draft.span(text.len() - text.trim_start().len()..text.len());
    if rule != Rule::lone_formula {
        return Diagnostic::new(UNEXPECTED, "the parentheses of this file cannot be matched")
            .at(span.before(), "");
    }
    let help = match shortened(text) {
        short if short.is_empty() || short.contains('(') => "(PREDICATE ARGUMENT …)".into(),
        short => format!("({short})"),
    };
    Diagnostic::new(UNEXPECTED, "expected a formula in parentheses")
        .at(span, "")
        .help(format!("write `{help}`"))
}

/// Tokens that could not be read. There is at least one, and their parentheses match.
#[derive(Clone, Copy)]
struct Found<'a> {
    draft: &'a Draft<'a>,
    tokens: &'a [Lexeme<'a>],
}

impl<'a> Found<'a> {
    fn first(self) -> Lexeme<'a> {
        self.tokens[0]
    }

    fn is_group(self) -> bool {
        self.first().kind == TokenKind::Open
    }

    /// The single tokens and whole groups, one after the other.
    fn trees(self) -> Vec<Self> {
        let mut depth = 0;
        let trees = self.tokens.split_inclusive(|token| {
            depth += token.step();
            depth == 0
        });
        trees.map(|tokens| Self { tokens, ..self }).collect()
    }

    /// The trees inside a group, or none.
    fn children(self) -> Vec<Self> {
        match self.tokens {
            [_, tokens @ .., _] if self.is_group() => Self { tokens, ..self }.trees(),
            _ => vec![],
        }
    }

    fn range(self) -> std::ops::Range<usize> {
        self.first().start..self.tokens[self.tokens.len() - 1].end()
    }

    fn span(self) -> crate::source::Span {
        self.draft.span(self.range())
    }

    /// The text, short enough to quote.
    fn text(self) -> String {
        shortened(&self.draft.text()[self.range()])
    }

    fn error(self, code: Code, message: impl Into<String>, label: &str) -> Diagnostic {
        Diagnostic::new(code, message).at(self.span(), label)
    }

    fn instead_of(self, expected: &str) -> Diagnostic {
        self.error(UNEXPECTED, format!("expected {expected}, found `{}`", self.text()), "")
    }

    /// The error for standing where a name should.
    fn not_a_name(self, expected: &str) -> Diagnostic {
        let word = self.first().text;
        match self.first().kind {
            TokenKind::Word if RESERVED.contains(&word) => self
                .error(RESERVED_WORD, format!("`{word}` is a reserved word"), "it cannot be a name")
                .help(format!("choose another name, such as `{word}_`")),
            TokenKind::Variable => self
                .instead_of(expected)
                .help(format!("only a variable has a `?`: write `{}`", &word[1..]))
                .fix(self.span(), &word[1..]),
            TokenKind::Number => {
                self.instead_of(expected).help("a name begins with a letter or `_`, as in `n1`")
            }
            _ => self.instead_of(expected),
        }
    }

    /// The error for a head after which something is missing.
    fn incomplete(self, construct: &Construct) -> Diagnostic {
        self.error(MISSING_PART, format!("`{}` is incomplete", self.text()), "")
            .help(written(construct.shape))
    }
}

fn written(shape: &str) -> String {
    format!("it is written `{shape}`")
}

/// The heads of some constructs, however many: `` `a`, `b` and `c` ``.
pub(super) fn all_of<'c>(constructs: impl IntoIterator<Item = &'c Construct>) -> String {
    let mut heads: Vec<_> = constructs.into_iter().map(|it| format!("`{}`", it.head)).collect();
    let last = heads.pop().unwrap_or_default();
    if heads.is_empty() { last } else { format!("{} and {last}", heads.join(", ")) }
}
