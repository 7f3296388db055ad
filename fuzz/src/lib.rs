//! What the fuzz targets share. Any input may be refused, but none may panic, hang or eat memory.

use std::time::Duration;

use epddl::{Diagnostic, Error, Limits, Sources, Task};

/// One file, under limits that keep a run short.
pub fn sources(name: &str, bytes: &[u8]) -> Sources {
    let limits = Limits::new().time(Duration::from_millis(200)).memory(1 << 30);
    Sources::new().with(name, bytes).with_limits(limits)
}

/// The result, after showing any error as a user would see it.
pub fn shown<T>(result: Result<T, Error>) -> Option<T> {
    result.inspect_err(|error| assert_printable(&error.to_string())).ok()
}

/// Checks and grounds a file, and renders everything that is said about it.
pub fn compile(name: &str, bytes: &[u8]) -> Option<Task> {
    let sources = sources(name, bytes);
    shown(sources.check())?.iter().map(Diagnostic::to_string).for_each(|it| assert_printable(&it));
    shown(sources.ground())
}

/// Whatever is exported can be read back, unless a limit stops that.
pub fn assert_round_trip(task: &Task) {
    let Some(json) = shown(task.export()) else { return };
    match sources("export.json", json.as_bytes()).ground() {
        Ok(copy) => assert!(copy.agents().eq(task.agents())),
        Err(error) => assert!(error.limit().is_some(), "{error}"),
    }
}

fn assert_printable(text: &str) {
    assert!(!text.contains(|it: char| it.is_control() && it != '\n'), "{text:?}");
}
