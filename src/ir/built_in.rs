//! The action type `basic`, and the libraries `basic`, `intermediate` and `hard`.

use crate::syntax::ast::{Demand, EventCondition};

/// Whether a library of this name is built in, and not looked for. `hard` is looked for first, since
/// a task may rely on a file of its own by that name being found.
pub(crate) fn is_built_in_library(name: &str) -> bool {
    name != HARD && LIBRARIES.contains(&name)
}

const HARD: &str = "hard";

/// Each has the action types of those before it.
pub(super) const LIBRARIES: [&str; 3] = ["basic", "intermediate", HARD];

/// What an event stands for in an action type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    /// What happens, or the positive result.
    Pos,
    /// The negative result.
    Neg,
    /// Nothing happening.
    Nil,
    /// One of two changes, of which either may happen.
    First,
    Second,
    /// What happens in a deception.
    Actual,
    /// What its victim takes it for.
    Deceive,
    /// What a victim who is really deceived takes it for.
    TrueDeception,
    /// What a victim who sees through it is thought to take it for.
    FalseDeception,
    /// The deception as an unnoticed onlooker sees it.
    Spied,
}

/// How much an observer makes out. The first are those of an action with `:outcomes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sight {
    Fully,
    Partially,
    Oblivious,
    Deceived,
    FalselyDeceived,
    TrulyDeceived,
    Spying,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct BuiltIn {
    pub(super) name: &'static str,
    pub(super) events: &'static [(Part, &'static [EventCondition])],
    /// How many of the first events are designated.
    pub(super) designated: usize,
    pub(super) sights: &'static [Sight],
}

use Part::{Actual, Deceive, FalseDeception, First, Neg, Nil, Pos, Second, Spied, TrueDeception};
use Sight::{Deceived, FalselyDeceived, Fully, Oblivious, Partially, Spying, TrulyDeceived};

const fn of_effects(demand: Demand) -> EventCondition {
    EventCondition { demand, of_precondition: false, of_effects: true }
}

const ANY: &[EventCondition] = &[];
const CHANGES: &[EventCondition] = &[of_effects(Demand::NonTrivial)];
const INERT: &[EventCondition] = &[of_effects(Demand::Trivial)];
const VOID: &[EventCondition] =
    &[EventCondition { of_precondition: true, ..of_effects(Demand::Trivial) }];
/// An event that changes nothing, and tells something.
const CLAIM: &[EventCondition] = &[
    of_effects(Demand::Trivial),
    EventCondition { demand: Demand::NonTrivial, of_precondition: true, of_effects: false },
];

const PUBLIC: &[Sight] = &[Fully];
const PRIVATE: &[Sight] = &[Fully, Oblivious];
const SEMI: &[Sight] = &[Fully, Partially];
const QUASI: &[Sight] = &[Fully, Partially, Oblivious];

const fn row(
    name: &'static str,
    events: &'static [(Part, &'static [EventCondition])],
    designated: usize,
    sights: &'static [Sight],
) -> BuiltIn {
    BuiltIn { name, events, designated, sights }
}

/// The one action type that is in no library.
pub(super) const BASIC: &str = "basic";

pub(super) const ACTION_TYPES: [BuiltIn; 15] = [
    row(BASIC, &[(Pos, ANY)], 1, PUBLIC),
    row("public-ontic", &[(Pos, CHANGES)], 1, PUBLIC),
    row("private-ontic", &[(Pos, CHANGES), (Nil, VOID)], 1, PRIVATE),
    row("public-sensing", &[(Pos, INERT), (Neg, INERT)], 2, PUBLIC),
    row("private-sensing", &[(Pos, INERT), (Neg, ANY), (Nil, VOID)], 2, PRIVATE),
    row("semi-private-sensing", &[(Pos, INERT), (Neg, INERT)], 2, SEMI),
    row("quasi-private-sensing", &[(Pos, INERT), (Neg, INERT), (Nil, VOID)], 2, QUASI),
    row("public-announcement", &[(Pos, INERT), (Neg, INERT)], 1, PUBLIC),
    row("private-announcement", &[(Pos, INERT), (Nil, VOID)], 1, PRIVATE),
    row("semi-private-announcement", &[(Pos, INERT), (Neg, INERT)], 1, SEMI),
    row("quasi-private-announcement", &[(Pos, INERT), (Neg, INERT), (Nil, VOID)], 1, QUASI),
    row("public-non-det-ontic", &[(First, CHANGES), (Second, CHANGES)], 2, PUBLIC),
    row("private-non-det-ontic", &[(First, CHANGES), (Second, CHANGES), (Nil, VOID)], 2, PRIVATE),
    row(
        "private-deception",
        &[(Actual, INERT), (Deceive, CLAIM), (Nil, VOID)],
        1,
        &[Fully, Deceived, Oblivious],
    ),
    row(
        "private-2x-deception",
        &[
            (Actual, INERT),
            (TrueDeception, CLAIM),
            (FalseDeception, CLAIM),
            (Spied, ANY),
            (Nil, VOID),
        ],
        1,
        &[FalselyDeceived, TrulyDeceived, Spying, Oblivious],
    ),
];

impl BuiltIn {
    /// `hard` has every type of a library, `intermediate` those without chance or deception, and
    /// `basic` those of them that nobody can miss.
    pub(super) fn is_in(&self, library: &str) -> bool {
        match library {
            _ if self.name == BASIC => false,
            HARD => true,
            _ if self.events[0].0 != Pos => false,
            _ => library == "intermediate" || !self.sights.contains(&Oblivious),
        }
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
            First => "?e1",
            Second => "?e2",
            Actual => "?actual",
            Deceive => "?deceive",
            TrueDeception => "?true-dec",
            FalseDeception => "?false-dec",
            Spied => "?spying",
        }
    }
}

impl Sight {
    /// In the order of the variants.
    pub(super) const NAMES: [&str; 7] = [
        "Fully",
        "Partially",
        "Oblivious",
        "Deceived",
        "FalselyDeceived",
        "TrulyDeceived",
        "Spying",
    ];

    pub(super) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether, when `real` happens, this observer thinks that `other` may have.
    pub(super) fn relates(self, real: Part, other: Part) -> bool {
        let believed = match (self, real) {
            (Partially, _) => return (real == Nil) == (other == Nil),
            (Deceived, Actual) => Deceive,
            (FalselyDeceived, Spied) => Actual,
            (FalselyDeceived, TrueDeception) => FalseDeception,
            (TrulyDeceived, Actual | Spied) => TrueDeception,
            (Spying, Actual | Spied) => Spied,
            (Spying | Oblivious, _) => Nil,
            (Fully | Deceived | FalselyDeceived | TrulyDeceived, _) => real,
        };
        other == believed
    }
}
