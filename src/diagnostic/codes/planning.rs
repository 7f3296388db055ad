//! Plans and solution concepts: 06xx.

super::codes! {
    "planning.md";
    Error NO_OWNERS = "E0601";
    Error OWNER_NOT_INFERRED = "E0602";
    Error NOT_LOCAL = "E0603";
    Error INITIAL_NOT_S5 = "E0604";
    Error ACTION_NOT_S5 = "E0605";
    Error OBSERVABILITY_VARIES = "E0606";
    Error MALFORMED_PLAN = "E0607";
    Error MALFORMED_RESULT = "E0608";
    Error WRONG_KIND = "E0609";
    Warning ACTION_CASE = "W0610";
    Warning STATED_LENGTH = "W0611";
    Warning CONTRADICTED_BELIEF = "W0612";
    Error INITIAL_INCONSISTENT = "E0613";
    Error NOT_INTROSPECTIVE = "E0614";
    Error TOO_MANY_TO_REVISE = "E0615";
    Warning NO_PLAN = "W0616";
}
