//! Requirement flags: which there are, and what each implies. None changes a meaning.

use std::fmt;

const KINDS: [&str; 7] =
    ["negative", "disjunctive", "existential", "universal", "quantified", "modal", "general"];

const PLACES: [&str; 6] =
    ["preconditions", "postconditions", "obs-conditions", "goals", "list-formulas", "formulas"];

const PLAIN: [&str; 20] = [
    "agent-groups",
    "common-knowledge",
    "conditional-effects",
    "del",
    "equality",
    "events-conditions",
    "facts",
    "finitary-S5-theories",
    "general-frames",
    "group-modalities",
    "KD45-frames",
    "knowing-whether",
    "lists",
    "list-comprehensions",
    "multi-pointed-models",
    "ontic-actions",
    "pal",
    "partial-observability",
    "static-common-knowledge",
    "typing",
];

/// The flags of what is not standard EPDDL.
pub(super) const EXTENSIONS: [&str; 10] = [
    "action-costs",
    "action-events",
    "belief-modes",
    "closed-world",
    "counting",
    "derived-predicates",
    "integers",
    "observations",
    "outcomes",
    "owners",
];

/// Every flag, with its colon.
pub(crate) fn requirement_flags() -> Vec<String> {
    Flag::all().map(|flag| flag.to_string()).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flag {
    Plain(&'static str),
    /// `:KIND-PLACE`
    Formula {
        kind: &'static str,
        place: &'static str,
    },
}

impl Flag {
    fn all() -> impl Iterator<Item = Self> {
        let formulas =
            KINDS.into_iter().flat_map(|kind| PLACES.map(|place| Self::Formula { kind, place }));
        let unwritable = Self::Formula { kind: "modal", place: "list-formulas" };
        PLAIN
            .into_iter()
            .chain(EXTENSIONS)
            .map(Self::Plain)
            .chain(formulas.filter(move |&flag| flag != unwritable))
    }

    /// The flag with this spelling in any letter case.
    pub(super) fn parse(keyword: &str) -> Option<Self> {
        let word = keyword.strip_prefix(':')?;
        let parts = word.split_once('-');
        Self::all().find(|flag| match *flag {
            Self::Plain(name) => name.eq_ignore_ascii_case(word),
            Self::Formula { kind, place } => parts.is_some_and(|(first, second)| {
                kind.eq_ignore_ascii_case(first) && place.eq_ignore_ascii_case(second)
            }),
        })
    }

    /// Whether declaring this flag covers a construct that needs `other`.
    pub(super) fn covers(self, other: Self) -> bool {
        match (self, other) {
            _ if self == other => true,
            (Self::Plain("del"), Self::Formula { .. }) => true,
            (Self::Plain(name), Self::Plain(other)) => implied(name).contains(&other),
            (Self::Plain(_), Self::Formula { .. }) => false,
            (Self::Formula { place, .. }, Self::Plain(other)) => {
                other == "conditional-effects" && matches!(place, "postconditions" | "formulas")
            }
            (Self::Formula { kind, place }, Self::Formula { kind: narrow, place: there }) => {
                let is_wider = matches!(
                    (kind, narrow),
                    ("general", _)
                        | ("negative", "disjunctive")
                        | ("quantified", "existential" | "universal")
                );
                (kind == narrow || is_wider) && (place == there || place == "formulas")
            }
        }
    }
}

/// All the plain flags that a plain flag brings with it.
fn implied(name: &str) -> &'static [&'static str] {
    match name {
        "del" => &[
            "typing",
            "equality",
            "partial-observability",
            "ontic-actions",
            "multi-pointed-models",
            "conditional-effects",
        ],
        "finitary-S5-theories" => &[
            "common-knowledge",
            "knowing-whether",
            "group-modalities",
            "static-common-knowledge",
            "lists",
        ],
        "common-knowledge" => &["group-modalities", "static-common-knowledge", "lists"],
        "static-common-knowledge" => &["group-modalities", "facts", "lists"],
        "agent-groups" | "group-modalities" => &["lists"],
        _ => &[],
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(name) => write!(formatter, ":{name}"),
            Self::Formula { kind, place } => write!(formatter, ":{kind}-{place}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn there_are_61_standard_flags_and_those_of_the_extensions() {
        let flags = requirement_flags();
        assert_eq!(flags.len(), 61 + EXTENSIONS.len());
        assert!(flags.iter().all(|it| Flag::parse(it).is_some_and(|flag| flag.to_string() == *it)));
        assert_eq!(Flag::parse(":modal-list-formulas"), None);
    }

    #[test]
    fn flags_imply_others() {
        let covers = |wide, narrow| Flag::parse(wide).unwrap().covers(Flag::parse(narrow).unwrap());
        assert!(covers(":del", ":modal-goals") && covers(":del", ":conditional-effects"));
        assert!(covers(":negative-formulas", ":disjunctive-goals"));
        assert!(covers(":quantified-goals", ":universal-goals"));
        assert!(!covers(":general-goals", ":negative-preconditions"));
        assert!(
            covers(":static-common-knowledge", ":facts") && !covers(":common-knowledge", ":facts")
        );
    }
}
