//! Grounding: 04xx.

super::codes! {
    "grounding.md";
    Error NO_OBSERVABILITY = "E0401";
    Error TWO_OBSERVABILITY_TYPES = "E0402";
    Error REPEATED_OBSERVABILITY_TYPE = "E0403";
    Error NO_WORLD = "E0404";
    Error NO_DESIGNATED_WORLD = "E0405";
    Error NAME_COLLISION = "E0406";
    Error TOO_LARGE = "E0407";
    Error OUTSIDE_TYPE = "E0408";
    Error UNDEFINED_ARITHMETIC = "E0409";
    Advice NEVER_APPLIES = "W0401";
    Warning HOPELESS_GOAL = "W0402";
    Warning OPEN_ATOM = "W0403";
    Warning FRAME_VIOLATED = "W0404";
    Warning FALSE_CLAIM = "W0405";
    Advice NOT_LOCAL = "W0406";
    Warning NO_TYPE_HOLDS = "W0407";
    Warning SEVERAL_TYPES_HOLD = "W0408";
    Warning LONE_WHEN = "W0409";
}
