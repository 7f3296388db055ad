//! Names, types and declarations: 02xx and 03xx.

super::codes! {
    "lowering.md";
}
