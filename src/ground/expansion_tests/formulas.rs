//! Random formulas with every extension, and their expansions into standard EPDDL.
//!
//! Numbers have the types `few`, `some` and `many`. The atoms are `(p N)` over `few`, and the facts
//! `(f N M)` over `many`. In an expansion, `(p 2)` is `(p2)`, and no variable or fact is left.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::ground::tests::spaced;

/// Each type with its least and its greatest member. `many` takes two words of bits.
pub(super) const TYPES: [(&str, i64, i64); 3] = [("few", 1, 4), ("some", 0, 8), ("many", 0, 66)];

pub(super) enum Term {
    Number(i64),
    Variable(usize),
    Operation(&'static str, Box<[Term; 2]>),
}

pub(super) enum Formula {
    Atom(Term),
    Fact([Term; 2]),
    Comparison(&'static str, [Term; 2]),
    /// The derived predicate at this position, whose one parameter is of the type `some`.
    Derived(usize, Term),
    Connective(&'static str, Vec<Formula>),
    /// The head, the number of a count, the type of the variable, the guard and the body.
    Binding(&'static str, Option<Term>, usize, Box<[Formula; 2]>),
}

/// What a formula may hold.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub(super) scope: usize,
    pub(super) depth: usize,
    pub(super) derived: usize,
    pub(super) is_guard: bool,
    /// Whether its only terms are variables, of which there must be one.
    pub(super) is_plain: bool,
}

/// The true facts, and the formulas that the derived predicates name.
pub(super) struct Definitions {
    pub(super) facts: BTreeSet<[i64; 2]>,
    pub(super) derived: Vec<Formula>,
}

/// A formula of standard EPDDL, in which constants are folded and nothing else is simplified.
#[derive(Clone, PartialEq)]
pub(super) enum Plain {
    Constant(bool),
    Text(String),
}

impl Term {
    pub(super) fn random(rng: &mut Rng, scope: usize) -> Self {
        match rng.u8(..10) {
            0 => {
                let operator = rng.choice(["div", "mod"]).unwrap();
                Self::Operation(
                    operator,
                    [Self::random(rng, scope), Self::Number(rng.i64(1..4))].into(),
                )
            }
            1..3 => {
                let operator = rng.choice(["+", "-", "*"]).unwrap();
                Self::Operation(operator, [(); 2].map(|()| Self::random(rng, scope)).into())
            }
            3..9 if scope > 0 => {
                Self::Variable(scope - 1 - rng.usize(..scope).min(rng.usize(..scope)))
            }
            _ => Self::Number(rng.i64(..=5).rem_euclid(6)),
        }
    }

    pub(super) fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Variable(slot) => format!("?v{slot}"),
            Self::Operation(word, terms) => {
                format!("({word} {} {})", terms[0].text(), terms[1].text())
            }
        }
    }

    pub(super) fn value(&self, values: &[i64]) -> i64 {
        match self {
            Self::Number(number) => *number,
            Self::Variable(slot) => values[*slot],
            Self::Operation(word, terms) => {
                match (*word, terms.each_ref().map(|it| it.value(values))) {
                    ("+", [left, right]) => left + right,
                    ("-", [left, right]) => left - right,
                    ("*", [left, right]) => left * right,
                    ("div", [left, right]) => left.div_euclid(right),
                    (_, [left, right]) => left.rem_euclid(right),
                }
            }
        }
    }
}

pub(super) fn members(kind: usize) -> std::ops::RangeInclusive<i64> {
    TYPES[kind].1..=TYPES[kind].2
}

impl Formula {
    pub(super) fn random(rng: &mut Rng, room: Room) -> Self {
        let term = |rng: &mut Rng| match room.is_plain {
            true => Term::Variable(rng.usize(..room.scope)),
            false => Term::random(rng, room.scope),
        };
        let inner = Room { depth: room.depth.saturating_sub(1), ..room };
        match rng.u8(if room.is_guard { 4 } else { 0 }..if room.depth == 0 { 7 } else { 14 }) {
            6 if room.is_plain => {
                Self::Comparison(if rng.bool() { "=" } else { "/=" }, [term(rng), term(rng)])
            }
            0 if room.derived > 0 => Self::Derived(rng.usize(..room.derived), term(rng)),
            0..4 => Self::Atom(term(rng)),
            4..6 => Self::Fact([term(rng), term(rng)]),
            6 => {
                let word = rng.choice(["=", "/=", "<", "<=", ">", ">="]).unwrap();
                Self::Comparison(word, [term(rng), term(rng)])
            }
            7..11 => {
                let shapes =
                    [("not", 1), ("and", 2), ("or", 2), ("imply", 2), ("iff", 2), ("xor", 3)];
                let (word, operands) = shapes[rng.usize(..if room.is_plain { 4 } else { 6 })];
                Self::Connective(word, (0..operands).map(|_| Self::random(rng, inner)).collect())
            }
            _ => {
                let words = ["forall", "exists", "exactly", "at-most", "at-least"];
                let (position, inner) = (
                    rng.usize(..if room.is_plain { 2 } else { words.len() }),
                    Room { scope: room.scope + 1, ..inner },
                );
                let guard = match rng.bool() {
                    true => Self::random(rng, Room { is_guard: true, depth: 0, ..inner }),
                    false => Self::Comparison("<=", [Term::Number(0), Term::Number(0)]),
                };
                // A count is expanded into all its subsets, so it has few tuples.
                let (number, kind) =
                    if position < 2 { (None, rng.usize(..2)) } else { (Some(term(rng)), 0) };
                Self::Binding(
                    words[position],
                    number,
                    kind,
                    [guard, Self::random(rng, inner)].into(),
                )
            }
        }
    }

    pub(super) fn text(&self, scope: usize) -> String {
        match self {
            Self::Atom(term) => format!("(p {})", term.text()),
            Self::Fact([left, right]) => format!("(f {} {})", left.text(), right.text()),
            Self::Comparison(word, [left, right]) => {
                format!("({word} {} {})", left.text(), right.text())
            }
            Self::Derived(position, term) => format!("(d{position} {})", term.text()),
            Self::Connective(word, parts) => {
                format!("({word} {})", spaced(parts.iter().map(|it| it.text(scope))))
            }
            Self::Binding(word, number, kind, parts) => {
                let [guard, body] = parts.each_ref().map(|part| part.text(scope + 1));
                let number = number.as_ref().map(Term::text).unwrap_or_default();
                format!("({word} {number} (?v{scope} - {} | {guard}) {body})", TYPES[*kind].0)
            }
        }
    }

    pub(super) fn expand(&self, definitions: &Definitions, values: &[i64]) -> Plain {
        match self {
            Self::Atom(term) => match term.value(values) {
                number if members(0).contains(&number) => Plain::Text(format!("(p{number})")),
                _ => Plain::Constant(false),
            },
            Self::Fact(terms) => Plain::Constant(
                definitions.facts.contains(&terms.each_ref().map(|it| it.value(values))),
            ),
            Self::Comparison(word, terms) => {
                let [left, right] = terms.each_ref().map(|term| term.value(values));
                let sign = ['<', '=', '>'][usize::from(left >= right) + usize::from(left > right)];
                Plain::Constant(if *word == "/=" { left != right } else { word.contains(sign) })
            }
            Self::Derived(position, term) => match term.value(values) {
                number if members(1).contains(&number) => {
                    definitions.derived[*position].expand(definitions, &[number])
                }
                _ => Plain::Constant(false),
            },
            Self::Connective(word, parts) => {
                let parts: Vec<_> = parts.iter().map(|it| it.expand(definitions, values)).collect();
                match *word {
                    "not" => parts[0].not(),
                    "imply" => Plain::join("or", [parts[0].not(), parts[1].clone()]),
                    "iff" => Plain::count(&parts, |held| held != 1),
                    "xor" => Plain::count(&parts, |held| held % 2 == 1),
                    word => Plain::join(word, parts),
                }
            }
            Self::Binding(word, number, kind, parts) => {
                let tuples = members(*kind).map(|value| [values, &[value]].concat());
                let passing =
                    tuples.filter(|it| parts[0].expand(definitions, it) == Plain::Constant(true));
                let parts: Vec<_> = passing.map(|it| parts[1].expand(definitions, &it)).collect();
                let number = number.as_ref().map_or(0, |number| number.value(values));
                match *word {
                    "forall" => Plain::join("and", parts),
                    "exists" => Plain::join("or", parts),
                    "exactly" => Plain::count(&parts, |held| held == number),
                    "at-most" => Plain::count(&parts, |held| held <= number),
                    _ => Plain::count(&parts, |held| held >= number),
                }
            }
        }
    }
}

impl Plain {
    pub(super) fn text(&self) -> String {
        match self {
            Self::Constant(value) => format!("({value})"),
            Self::Text(text) => text.clone(),
        }
    }

    fn not(&self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Text(text) => Self::Text(format!("(not {text})")),
        }
    }

    fn join(word: &str, parts: impl IntoIterator<Item = Self>) -> Self {
        let (neutral, decisive) = (Self::Constant(word == "and"), Self::Constant(word != "and"));
        let parts: Vec<_> = parts.into_iter().filter(|part| *part != neutral).collect();
        match parts.is_empty() {
            true => neutral,
            false if parts.contains(&decisive) => decisive,
            false => Self::Text(format!("({word} {})", spaced(parts.iter().map(Self::text)))),
        }
    }

    /// One disjunct for each subset of the open parts. Those that do not fit are contradictions,
    /// so that they still mention their atoms.
    fn count(parts: &[Self], fits: impl Fn(i64) -> bool) -> Self {
        let held = parts.iter().filter(|&part| *part == Self::Constant(true)).count() as i64;
        let open: Vec<_> = parts.iter().filter(|part| matches!(part, Self::Text(_))).collect();
        let Some(first) = open.first() else { return Self::Constant(fits(held)) };
        let signed = |subset: u32| {
            let parts = open.iter().enumerate();
            Self::join(
                "and",
                parts.map(|(at, &it)| if subset >> at & 1 == 1 { it.clone() } else { it.not() }),
            )
        };
        let fitting = (0..1_u32 << open.len()).filter(|it| fits(held + i64::from(it.count_ones())));
        let never = Self::join("and", open.iter().map(|&it| it.clone()).chain([first.not()]));
        Self::join("or", fitting.map(signed).chain([never]))
    }
}
