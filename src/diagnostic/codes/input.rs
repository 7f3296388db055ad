//! Files, flags and JSON input: 05xx.

super::codes! {
    "input.md";
    Error UNREADABLE = "E0501";
    Error UNWRITABLE = "E0502";
    Error FILE_TOO_LARGE = "E0503";
    Error NO_PROBLEM = "E0504";
    Error NOT_ALONE = "E0505";
    Error DENIED_WARNINGS = "E0506";
    Error UNKNOWN_AGENT = "E0507";
    Error UNKNOWN_ACTION = "E0508";
    Error AMBIGUOUS_NEIGHBOUR = "E0509";
    Error MALFORMED_JSON = "E0510";
    Error JSON_SHAPE = "E0511";
    Error JSON_UNKNOWN_NAME = "E0512";
    Error JSON_REPEATED_NAME = "E0513";
    Error JSON_TOO_DEEP = "E0514";
    Error EXPORT_TOO_LARGE = "E0515";
    Error NO_TYPES = "E0516";
}
