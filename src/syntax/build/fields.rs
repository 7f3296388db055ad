//! The keyword fields of an event, an action, an action type or an explicit state: each at most
//! once, in a fixed order, and some of them needed.

use super::{Builder, Parts};
use crate::diagnostic::codes::syntax::{MISPLACED, MISSING_PART};
use crate::diagnostic::{Diagnostic, listed};
use crate::source::Span;
use crate::syntax::explain::{Expected, Within, all_of};
use crate::syntax::grammar::{self, Pair, Rule};
use crate::syntax::vocabulary::{Construct, SectionKind};

pub(super) struct Field<'i> {
    pub(super) rule: Rule,
    pub(super) keyword: Span,
    pub(super) construct: &'static Construct,
    pub(super) parts: Parts<'i>,
}

impl Field<'_> {
    pub(super) fn within(&self) -> Within<'static> {
        Within::Field(self.construct)
    }
}

impl Builder<'_> {
    /// Passes each field that can be read to `read`. Returns whether that was all of them, and
    /// none of `needed` is missing from the declaration at `owner`.
    pub(super) fn fields<'i>(
        &mut self,
        parts: Parts<'i>,
        (kind, owner): (&'static SectionKind, Span),
        needed: &[&str],
        mut read: impl FnMut(&mut Self, Field<'i>),
    ) -> bool {
        let mut seen: Vec<Option<Span>> = vec![None; kind.fields.len()];
        let (mut is_whole, mut is_ordered) = (true, true);
        for pair in parts.0 {
            let mut parts = Parts::of(pair);
            let word = parts.next();
            if word.as_rule() == Rule::stray {
                is_whole = false;
                self.mistake(&word, Expected::Field(kind));
                continue;
            }
            let keyword = self.keyword(&word);
            let is_it = |field: &Construct| field.head.eq_ignore_ascii_case(word.as_str());
            let position = kind.fields.iter().position(is_it).expect("the grammar has this field");
            if let Some(first) = seen[position] {
                is_whole = false;
                self.report(grammar::range(&word), repeated(word.as_str(), keyword, first));
                continue;
            }
            let is_later = |&it: &usize| seen[it].is_some() && !excludes(&kind.fields[it], &word);
            if let Some(later) = (position..seen.len()).find(is_later).filter(|_| is_ordered) {
                is_ordered = false;
                let diagnostic = out_of_order(kind, position, later).at(keyword, "move this up");
                self.report(grammar::range(&word), diagnostic.also(seen[later], "before this"));
            }
            seen[position] = Some(keyword);
            let construct = &kind.fields[position];
            read(self, Field { rule: word.as_rule(), keyword, construct, parts });
        }
        let absent = kind.fields.iter().zip(&seen).filter(|(_, seen)| seen.is_none());
        let missing: Vec<_> =
            absent.map(|it| it.0).filter(|it| needed.contains(&it.head)).collect();
        if is_whole && !missing.is_empty() {
            self.incomplete(owner, kind, &missing);
        }
        is_whole && missing.is_empty()
    }

    /// Reports that the declaration at `owner` lacks fields.
    fn incomplete(&mut self, owner: Span, kind: &SectionKind, missing: &[&Construct]) {
        let heads = listed(missing.iter().map(|field| field.head), "and");
        let shapes = listed(missing.iter().map(|field| field.shape), "and");
        let message = format!("this `{}` needs {heads}", kind.construct.head);
        let diagnostic = Diagnostic::new(MISSING_PART, message).at(owner, "");
        self.file.diagnostics.push(diagnostic.help(format!("add {shapes}")));
    }
}

/// Whether the two cannot stand in one action at all, so that their order is beside the point.
fn excludes(field: &Construct, word: &Pair<'_>) -> bool {
    matches!(word.as_rule(), Rule::PRECONDITION | Rule::EFFECTS)
        && matches!(field.head, ":action-type" | ":outcomes")
}

pub(super) fn repeated(written: &str, again: Span, first: Span) -> Diagnostic {
    let diagnostic = Diagnostic::new(MISPLACED, format!("`{written}` is given twice"))
        .at(again, "again here")
        .also(first, "first here");
    match written.to_ascii_lowercase().as_str() {
        ":precondition" => diagnostic.help("join the two formulas with `(and …)`"),
        ":effects" | ":outcomes" | ":alternatives" | ":observability-conditions" | ":observes" => {
            diagnostic.help("join the two lists with `(:and …)`")
        }
        _ => diagnostic.help("keep one of them"),
    }
}

fn out_of_order(kind: &SectionKind, position: usize, later: usize) -> Diagnostic {
    let (field, later) = (kind.fields[position].head, kind.fields[later].head);
    Diagnostic::new(MISPLACED, format!("`{field}` must come before `{later}`"))
        .help(format!("the order is {}", all_of(kind.fields)))
}
