//! The stated limits on the size of a ground task. `docs/formats.md` lists them.

use crate::diagnostic::codes::grounding as codes;
use crate::diagnostic::{Diagnostic, grouped};
use crate::source::Span;

#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub(super) most: usize,
    /// What is counted, in the plural.
    noun: &'static str,
    help: &'static str,
}

const NARROW: &str = "give the variables narrower types, or a guard that few tuples pass";

pub(super) const ATOMS: Limit = Limit {
    most: 2_000_000,
    noun: "ground atoms",
    help: "give the parameters narrower types, or mark the predicate `:fact` if it never changes",
};
pub(super) const ACTIONS: Limit = Limit { most: 2_000_000, noun: "ground actions", help: NARROW };
pub(super) const EVENTS: Limit = Limit { most: 5_000_000, noun: "ground events", help: NARROW };
/// Distinct subformulas, their operands and the items of lists. What takes more memory than an
/// operand counts as up to four parts.
pub(super) const PARTS: Limit =
    Limit { most: 25_000_000, noun: "parts of ground formulas and lists", help: NARROW };
/// The formulas of one count, times its number or what that leaves of them, whichever is less.
pub(super) const COUNT: Limit = Limit {
    most: 2_000_000,
    noun: "for the size of a count",
    help: "count fewer tuples, or compare with a number that is closer to none or to all of them",
};
/// The values that all binders together try for their variables.
pub(super) const TRIES: Limit =
    Limit { most: 200_000_000, noun: "values to try for variables", help: NARROW };
/// The steps from one world of a theory to the next.
pub(super) const THEORY_STEPS: Limit = Limit {
    most: 500_000_000,
    noun: "steps in the search for a world",
    help: "state what the items imply directly, or list the worlds with `:worlds`",
};

const MOST_WORLDS: usize = 1 << 22;
/// The most bits in the labels and relations of the initial state.
const MOST_STATE_BITS: u64 = 1 << 33;

/// Fewer worlds fit when each has very many atoms or agents.
pub(super) fn worlds(atoms: usize, agents: usize) -> Limit {
    let bits = atoms as u64 * 4 + agents as u64 * 64;
    Limit {
        most: MOST_WORLDS.min((MOST_STATE_BITS / bits) as usize),
        noun: "initial worlds",
        help: "an atom that is not common knowledge takes both values: fix more of them with \
               `([C. All] …)`",
    }
}

impl Limit {
    /// The error for a `subject` that takes the task past this limit.
    pub(super) fn refusal(self, subject: &str, span: Span, label: impl Into<String>) -> Diagnostic {
        let (most, noun) = (grouped(self.most), self.noun);
        let message = format!("{subject} takes the task past the limit of {most} {noun}");
        Diagnostic::new(codes::TOO_LARGE, message).at(span, label).help(self.help)
    }
}

/// The product of some sizes, or `usize::MAX` if it is larger.
pub(super) fn product(sizes: impl IntoIterator<Item = usize>) -> usize {
    sizes.into_iter().fold(1, usize::saturating_mul)
}

/// `40 × 40 × 7 combinations`
pub(super) fn combinations(variables: &[crate::ir::Variable]) -> String {
    const SHOWN: usize = 12;
    let sizes = variables.iter().take(SHOWN).map(|variable| grouped(variable.range.len()));
    let sizes: Vec<_> = sizes.chain((variables.len() > SHOWN).then(|| "…".to_owned())).collect();
    if sizes.is_empty() { String::new() } else { format!("{} combinations", sizes.join(" × ")) }
}
