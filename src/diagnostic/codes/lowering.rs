//! Names, types and declarations: 02xx and 03xx.

super::codes! {
    "lowering.md";
    Error UNKNOWN_PREDICATE = "E0201";
    Error UNKNOWN_TYPE = "E0202";
    Error UNKNOWN_ENTITY = "E0203";
    Error UNBOUND_VARIABLE = "E0204";
    Error UNKNOWN_EVENT = "E0205";
    Error UNKNOWN_ACTION_TYPE = "E0206";
    Error UNKNOWN_OBSERVABILITY_TYPE = "E0207";
    Error UNKNOWN_LIBRARY = "E0208";
    Error UNKNOWN_DOMAIN = "E0209";
    Error UNKNOWN_REQUIREMENT = "E0210";
    Error DECLARED_TWICE = "E0211";
    Error SECOND_DEFINE = "E0212";
    Error UNKNOWN_BELIEFS = "E0213";
    Error TYPE_MISMATCH = "E0301";
    Error TYPE_OUT_OF_PLACE = "E0302";
    Error ARITY = "E0303";
    Error EVENT_COUNT = "E0304";
    Error EVENT_CONDITION = "E0305";
    Error COMMON_TO_ONE = "E0306";
    Error NOT_STATIC = "E0307";
    Error FACT_CHANGED = "E0308";
    Error NO_OBSERVABILITY = "E0309";
    Error SECOND_DEFAULT = "E0310";
    Error NO_ELSE = "E0311";
    Error SOME_OWNERS = "E0312";
    Error MISSING_SECTION = "E0313";
    Error SECOND_SECTION = "E0314";
    Error THEORY_SHAPE = "E0315";
    Error BAD_COST = "E0316";
    Error NO_ALTERNATIVES = "E0317";
    Advice NAME_CASE = "W0201";
    Advice UNUSED = "W0202";
    Advice MISSING_REQUIREMENTS = "W0203";
    Advice LIBRARY_NOT_NAMED = "W0204";
    Advice LIBRARY_NOT_CHECKED = "W0205";
    Warning REPEATED_KEY = "W0301";
    Warning NO_RELATION = "W0302";
    Warning PLANK_BINDS_BY_NAME = "W0303";
    Warning PLANK_EMPTY_BINDER = "W0304";
    Warning PLANK_ELSE_IF = "W0305";
    Warning PLANK_BASIC_EFFECTS = "W0306";
}
