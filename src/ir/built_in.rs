//! The action type `basic`, and the libraries `basic` and `intermediate`.

use super::OUTCOME_OBSERVABILITY_TYPES;
use crate::syntax::ast::{Demand, EventCondition};

/// Whether a library of this name is built in, and so need not be looked for.
pub(crate) fn is_built_in_library(name: &str) -> bool {
    LIBRARIES.contains(&name)
}

pub(super) const LIBRARIES: [&str; 2] = ["basic", "intermediate"];

/// What an event stands for in an action type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    /// What happens, or the positive result.
    Pos,
    /// The negative result.
    Neg,
    /// Nothing happening.
    Nil,
}

/// How much an observer makes out, in the order of [`OUTCOME_OBSERVABILITY_TYPES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sight {
    Fully,
    Partially,
    Oblivious,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct BuiltIn {
    pub(super) name: &'static str,
    pub(super) events: &'static [(Part, Option<EventCondition>)],
    /// How many of the first events are designated.
    pub(super) designated: usize,
    pub(super) sights: &'static [Sight],
}

use Part::{Neg, Nil, Pos};
use Sight::{Fully, Oblivious, Partially};

const fn demand(demand: Demand, of_precondition: bool) -> Option<EventCondition> {
    Some(EventCondition { demand, of_precondition, of_effects: true })
}

const CHANGES: Option<EventCondition> = demand(Demand::NonTrivial, false);
const INERT: Option<EventCondition> = demand(Demand::Trivial, false);
const VOID: Option<EventCondition> = demand(Demand::Trivial, true);

const PUBLIC: &[Sight] = &[Fully];
const PRIVATE: &[Sight] = &[Fully, Oblivious];
const SEMI: &[Sight] = &[Fully, Partially];
const QUASI: &[Sight] = &[Fully, Partially, Oblivious];

const fn row(
    name: &'static str,
    events: &'static [(Part, Option<EventCondition>)],
    designated: usize,
    sights: &'static [Sight],
) -> BuiltIn {
    BuiltIn { name, events, designated, sights }
}

/// The one action type that is in no library.
pub(super) const BASIC: &str = "basic";

pub(super) const ACTION_TYPES: [BuiltIn; 11] = [
    row(BASIC, &[(Pos, None)], 1, PUBLIC),
    row("public-ontic", &[(Pos, CHANGES)], 1, PUBLIC),
    row("private-ontic", &[(Pos, CHANGES), (Nil, VOID)], 1, PRIVATE),
    row("public-sensing", &[(Pos, INERT), (Neg, INERT)], 2, PUBLIC),
    row("private-sensing", &[(Pos, INERT), (Neg, None), (Nil, VOID)], 2, PRIVATE),
    row("semi-private-sensing", &[(Pos, INERT), (Neg, INERT)], 2, SEMI),
    row("quasi-private-sensing", &[(Pos, INERT), (Neg, INERT), (Nil, VOID)], 2, QUASI),
    row("public-announcement", &[(Pos, INERT), (Neg, INERT)], 1, PUBLIC),
    row("private-announcement", &[(Pos, INERT), (Nil, VOID)], 1, PRIVATE),
    row("semi-private-announcement", &[(Pos, INERT), (Neg, INERT)], 1, SEMI),
    row("quasi-private-announcement", &[(Pos, INERT), (Neg, INERT), (Nil, VOID)], 1, QUASI),
];

impl BuiltIn {
    /// `intermediate` has every type of a library, and `basic` those that nobody can miss.
    pub(super) fn is_in(&self, library: &str) -> bool {
        self.name != BASIC && (library == "intermediate" || !self.sights.contains(&Oblivious))
    }

    /// The competition's `basic` gives `public-announcement` one event, and plank's gives it two.
    pub(super) fn with_one_event(&self) -> Option<Self> {
        (self.name == "public-announcement").then(|| Self { events: &self.events[..1], ..*self })
    }
}

impl Part {
    pub(super) fn variable(self) -> &'static str {
        match self {
            Pos => "?pos",
            Neg => "?neg",
            Nil => "?nil",
        }
    }
}

impl Sight {
    pub(super) fn name(self) -> &'static str {
        OUTCOME_OBSERVABILITY_TYPES[self as usize]
    }

    /// Whether, when `real` happens, this observer thinks that `other` may have.
    pub(super) fn relates(self, real: Part, other: Part) -> bool {
        match self {
            Fully => real == other,
            Partially => (real == Nil) == (other == Nil),
            Oblivious => other == Nil,
        }
    }
}
