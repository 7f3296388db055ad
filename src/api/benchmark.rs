//! What the project's own benchmarks measure and the library does not promise.

use super::State;
use crate::budget::Budget;
use crate::source::Sources;
use crate::syntax;

/// Parses EPDDL, and returns the number of its `define` forms.
pub fn parse(text: &str) -> usize {
    let mut sources = Sources::default();
    let file = sources.add("", text);
    syntax::parse(&sources, file).defines.len()
}

/// The bytes in which a search stores the model of a contracted state.
pub fn stored_bytes(state: &State) -> usize {
    let mut bytes = Vec::new();
    let listed = state.task.list(&state.inner, "a benchmark", &Budget::unlimited());
    listed.expect("a contracted state is listed").model().pack(&mut bytes);
    bytes.len()
}
