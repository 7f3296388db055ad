//! The language's words and the shape of each construct, as messages show them.

use super::ast::DefineKind::{self, Domain, Library, Problem};
use super::ast::{Demand, EventCondition};

pub(crate) const RESERVED: [&str; 20] = [
    "define",
    "domain",
    "problem",
    "action-type-library",
    "either",
    "and",
    "or",
    "not",
    "imply",
    "forall",
    "exists",
    "true",
    "false",
    "when",
    "iff",
    "if",
    "else-if",
    "else",
    "default",
    "All",
];

/// The words that can follow `(define (`.
pub(crate) const DEFINE_KINDS: [&str; 3] = ["domain", "problem", "action-type-library"];

/// Something that begins with a fixed word, keyword or sign.
#[derive(Debug)]
pub(crate) struct Construct {
    pub(crate) head: &'static str,
    /// How it is written, with capitals for what the author fills in.
    pub(crate) shape: &'static str,
}

#[derive(Debug)]
pub(crate) struct SectionKind {
    pub(crate) construct: Construct,
    pub(crate) homes: &'static [DefineKind],
    /// In the order in which they must come.
    pub(crate) fields: &'static [Construct],
}

const fn construct(head: &'static str, shape: &'static str) -> Construct {
    Construct { head, shape }
}

const fn section(
    homes: &'static [DefineKind],
    head: &'static str,
    shape: &'static str,
) -> SectionKind {
    SectionKind { construct: construct(head, shape), homes, fields: &[] }
}

pub(super) const EVENT: SectionKind = SectionKind {
    fields: &[
        construct(":parameters", ":parameters (?VARIABLE - TYPE …)"),
        construct(":precondition", ":precondition FORMULA"),
        construct(":effects", ":effects (:and EFFECT …)"),
    ],
    ..section(&[Domain], ":event", "(:event NAME :precondition FORMULA :effects EFFECTS)")
};

pub(super) const ACTION: SectionKind = SectionKind {
    fields: &[
        construct(":parameters", ":parameters (?VARIABLE - TYPE … | GUARD)"),
        construct(":owner", ":owner AGENT"),
        construct(":cost", ":cost NUMBER"),
        construct(":precondition", ":precondition FORMULA"),
        construct(":effects", ":effects (:and EFFECT …)"),
        construct(":action-type", ":action-type (TYPE (EVENT ARGUMENT …) …)"),
        construct(":outcomes", ":outcomes (:and (EVENT ARGUMENT …) …)"),
        construct(":alternatives", ":alternatives (:and (EVENT ARGUMENT …) …)"),
        construct(":observability-conditions", ":observability-conditions (:and (AGENT TYPE) …)"),
        construct(":observes", ":observes (:and (AGENT FORMULA) …)"),
    ],
    ..section(&[Domain], ":action", "(:action NAME :parameters (…) :precondition … :effects …)")
};

pub(super) const ACTION_TYPE: SectionKind = SectionKind {
    fields: &[
        construct(":events", ":events (?EVENT …)"),
        construct(":observability-types", ":observability-types (NAME …)"),
        construct(":relations", ":relations (TYPE (:and (?EVENT ?EVENT) …) …)"),
        construct(":designated", ":designated (?EVENT …)"),
        construct(":conditions", ":conditions (?EVENT (:CONDITION …) …)"),
    ],
    ..section(&[Library, Domain], ":action-type", "(:action-type NAME :events (?EVENT …) …)")
};

pub(super) const INIT: SectionKind = SectionKind {
    fields: &[
        construct(":worlds", ":worlds (WORLD …)"),
        construct(":relations", ":relations (AGENT (:and (WORLD WORLD) …) …)"),
        construct(":labels", ":labels (WORLD (:and ATOM …) …)"),
        construct(":designated", ":designated (WORLD …)"),
    ],
    ..section(&[Problem], ":init", "(:init (:and FORMULA …))")
};

pub(crate) const SECTIONS: &[SectionKind] = &[
    section(&[Domain, Problem, Library], ":requirements", "(:requirements :FLAG …)"),
    section(&[Domain], ":action-type-libraries", "(:action-type-libraries NAME …)"),
    section(&[Domain], ":types", "(:types NAME … - PARENT …)"),
    section(&[Domain], ":constants", "(:constants NAME … - TYPE …)"),
    section(&[Domain], ":predicates", "(:predicates (NAME ?VARIABLE - TYPE …) …)"),
    section(&[Domain], ":derived", "(:derived (NAME ?VARIABLE - TYPE …) FORMULA)"),
    section(&[Domain], ":beliefs", "(:beliefs MODE)"),
    EVENT,
    ACTION,
    ACTION_TYPE,
    section(&[Problem], ":domain", "(:domain NAME)"),
    section(&[Problem], ":objects", "(:objects NAME … - TYPE …)"),
    section(&[Problem], ":agents", "(:agents NAME …)"),
    section(&[Problem], ":agent-groups", "(:agent-groups (NAME (AGENT …)) …)"),
    section(&[Problem], ":facts-init", "(:facts-init (FACT ARGUMENT …) …)"),
    INIT,
    section(&[Problem], ":goal", "(:goal FORMULA)"),
];

pub(crate) const CONNECTIVES: &[Construct] = &[
    construct("not", "(not FORMULA)"),
    construct("and", "(and FORMULA …)"),
    construct("or", "(or FORMULA …)"),
    construct("imply", "(imply FORMULA FORMULA)"),
    construct("forall", "(forall (?VARIABLE - TYPE …) FORMULA)"),
    construct("exists", "(exists (?VARIABLE - TYPE …) FORMULA)"),
    construct("=", "(= TERM TERM)"),
    construct("/=", "(/= TERM TERM)"),
    construct("<=", "(<= NUMBER NUMBER)"),
    construct(">", "(> NUMBER NUMBER)"),
    construct(">=", "(>= NUMBER NUMBER)"),
    construct("iff", "(iff FORMULA FORMULA)"),
    construct("xor", "(xor FORMULA …)"),
    construct("exactly", "(exactly NUMBER (?VARIABLE - TYPE …) FORMULA)"),
    construct("at-most", "(at-most NUMBER (?VARIABLE - TYPE …) FORMULA)"),
    construct("at-least", "(at-least NUMBER (?VARIABLE - TYPE …) FORMULA)"),
    construct("true", "(true)"),
    construct("false", "(false)"),
    construct("[", "([AGENT] FORMULA)"),
    construct("<", "(<AGENT> FORMULA)"),
];

/// Apart from [`CONNECTIVES`], where the same sign opens a modality.
pub(crate) const LESS: &[Construct] = &[construct("<", "(< NUMBER NUMBER)")];

/// The words that head a count. Like those of [`ARITHMETIC`] and `xor`, they are not reserved.
pub(crate) const COUNTERS: [&str; 3] = ["exactly", "at-most", "at-least"];

pub(crate) const ARITHMETIC: &[Construct] = &[
    construct("+", "(+ NUMBER …)"),
    construct("-", "(- NUMBER NUMBER)"),
    construct("*", "(* NUMBER …)"),
    construct("div", "(div NUMBER NUMBER)"),
    construct("mod", "(mod NUMBER NUMBER)"),
];

pub(crate) const RANGE: &[Construct] = &[construct("range", "(range FIRST LAST)")];

/// The items of a theory that are no formulas.
pub(crate) const THEORY_ITEMS: &[Construct] = &[
    construct(":closed-world", "(:closed-world)"),
    construct(":unknown", "(:unknown (:and ATOM …))"),
];

pub(crate) const EFFECTS: &[Construct] = &[
    construct("not", "(not (PREDICATE ARGUMENT …))"),
    construct("when", "(when FORMULA (:and LITERAL …))"),
    construct("iff", "(iff FORMULA (:and LITERAL …))"),
];

pub(crate) const LISTS: &[Construct] = &[
    construct(":and", "(:and ELEMENT …)"),
    construct(":forall", "(:forall (?VARIABLE - TYPE …) ELEMENT)"),
];

const fn condition(demand: Demand, of_precondition: bool, of_effects: bool) -> EventCondition {
    EventCondition { demand, of_precondition, of_effects }
}

pub(crate) const EVENT_CONDITIONS: [(&str, EventCondition); 9] = [
    (":trivial-precondition", condition(Demand::Trivial, true, false)),
    (":trivial-postconditions", condition(Demand::Trivial, false, true)),
    (":trivial-event", condition(Demand::Trivial, true, true)),
    (":non-trivial-precondition", condition(Demand::NonTrivial, true, false)),
    (":non-trivial-postconditions", condition(Demand::NonTrivial, false, true)),
    (":non-trivial-event", condition(Demand::NonTrivial, true, true)),
    (":propositional-precondition", condition(Demand::Propositional, true, false)),
    (":propositional-postconditions", condition(Demand::Propositional, false, true)),
    (":propositional-event", condition(Demand::Propositional, true, true)),
];

pub(crate) fn find(constructs: &'static [Construct], head: &str) -> Option<&'static Construct> {
    constructs.iter().find(|construct| construct.head.eq_ignore_ascii_case(head))
}

pub(crate) fn find_section(head: &str) -> Option<&'static SectionKind> {
    SECTIONS.iter().find(|section| section.construct.head.eq_ignore_ascii_case(head))
}

/// Whether some section has a field of this keyword.
pub(super) fn is_field(keyword: &str) -> bool {
    SECTIONS.iter().any(|section| find(section.fields, keyword).is_some())
}
