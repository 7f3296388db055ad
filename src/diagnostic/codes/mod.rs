//! The codes, by the phase that raises them. A code never changes its meaning.
//!
//! Each area declares its codes with [`codes!`] and explains them in a Markdown file beside it,
//! which has a title and then one page for each code:
//!
//! ~~~text
//! ## E0201: unknown predicate
//!
//! The rule, in a sentence or two.
//!
//! Wrong:
//!
//! ```task.epddl
//! (define (domain d) (:event e :precondition (p)))
//! ```
//!
//! Right:
//!
//! ```task.epddl
//! (define (domain d) (:predicates (p)) (:event e :precondition (p)))
//! ```
//! ~~~
//!
//! A block is a file of that name, except that an `sh` block is the `epddl` command to run; without
//! one it is `epddl check` on the files. The right example keeps the command and the files of the
//! wrong one unless it gives its own. `{300 × text}` stands for 300 copies of the text.
//! `tests/cli/diagnostics.rs` runs every example and keeps a snapshot of what the wrong one prints.

pub(crate) mod grounding;
pub(crate) mod input;
pub(crate) mod inspection;
pub(crate) mod lowering;
pub(crate) mod planning;
pub(crate) mod simulation;
pub(crate) mod syntax;

const AREAS: [Area; 7] = [
    syntax::AREA,
    lowering::AREA,
    grounding::AREA,
    input::AREA,
    planning::AREA,
    simulation::AREA,
    inspection::AREA,
];

/// Declares an area: its file of explanations, then `Weight NAME = "code";` for each code.
macro_rules! codes {
    ($pages:literal; $($weight:ident $name:ident = $id:literal;)*) => {
        $(pub(crate) const $name: super::Code = super::Code(&($id, super::Weight::$weight));)*

        pub(super) const AREA: super::Area =
            super::Area { codes: &[$($name),*], pages: include_str!($pages) };
    };
}
use codes;

struct Area {
    codes: &'static [Code],
    pages: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Weight {
    Error,
    /// A warning that bears on the result: the task may not mean what its author thinks.
    Warning,
    /// A warning about tidiness or other tools, which changes no answer.
    Advice,
}

/// The stable identity of a kind of diagnostic: `E` for errors or `W` for warnings, and a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Code(&'static (&'static str, Weight));

/// What `epddl explain` says about a code.
pub(crate) struct Explanation {
    pub(crate) title: &'static str,
    /// Markdown: the rule, a wrong example and a right one.
    pub(crate) body: &'static str,
}

impl Code {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        AREAS.iter().flat_map(|area| area.codes).copied()
    }

    /// Takes a code as it is pasted or remembered: `error[E0201]:`, `e0201`, `W201`, or `201`.
    pub(crate) fn find(written: &str) -> Option<Self> {
        let inner = written.rsplit('[').next()?.trim().trim_end_matches([']', ':']).to_uppercase();
        let (letter, digits) = inner.split_at(usize::from(inner.starts_with(['E', 'W'])));
        let id = format!("{letter}{digits:0>4}");
        Self::all().find(|code| code.as_str().ends_with(&id))
    }

    pub(crate) fn as_str(self) -> &'static str {
        self.0.0
    }

    pub(crate) fn explanation(self) -> Explanation {
        let mut pages = AREAS.iter().flat_map(|area| area.pages.split("\n## "));
        let page = pages.find_map(|page| page.strip_prefix(self.as_str())?.strip_prefix(": "));
        let (title, body) = page.and_then(|page| page.split_once('\n')).unwrap_or_default();
        Explanation { title: title.trim(), body: body.trim() }
    }

    pub(crate) fn is_error(self) -> bool {
        self.0.1 == Weight::Error
    }

    /// Whether someone who only wants an answer should still see it. Every error does.
    pub(crate) fn bears_on_result(self) -> bool {
        self.0.1 != Weight::Advice
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_is_distinct_well_formed_and_explained() {
        let mut seen = std::collections::HashSet::new();
        for code in Code::all() {
            assert!(seen.insert(code.as_str()), "{code} is declared twice");
            assert!(code.as_str().starts_with(if code.is_error() { 'E' } else { 'W' }), "{code}");
            assert!(!code.explanation().body.is_empty(), "{code} has no explanation");
        }
        let pages: usize = AREAS.iter().map(|area| area.pages.matches("\n## ").count()).sum();
        assert_eq!(pages, seen.len(), "an explanation has no code");
    }
}
