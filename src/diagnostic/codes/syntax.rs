//! Text and syntax: 01xx.

super::codes! {
    "syntax.md";
    Error STRAY_CHARACTER = "E0101";
    Error MISSING_PARENTHESIS = "E0102";
    Error EXTRA_PARENTHESIS = "E0103";
    Error UNKNOWN_KEYWORD = "E0104";
    Error UNEXPECTED = "E0105";
    Error MISSING_PART = "E0106";
    Error MISPLACED = "E0107";
    Error RESERVED_WORD = "E0108";
    Error BAD_MODALITY = "E0109";
    Error PDDL_HABIT = "E0110";
    Error CLASSICAL_PDDL = "E0111";
    Error NOT_EPDDL = "E0112";
    Error TOO_DEEP = "E0113";
    Error NUMERIC_FLUENTS = "E0114";
    Error OTHER_DIALECT = "E0115";
    Advice KEYWORD_CASE = "W0101";
}
