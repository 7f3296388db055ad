//! Standard output. A closed pipe ends it quietly, and any other failure is kept for the end.

use std::io::{self, ErrorKind, Write};
use std::sync::OnceLock;

use super::files;
use crate::diagnostic::Diagnostic;

static FAILURE: OnceLock<Diagnostic> = OnceLock::new();

/// Writes through a buffer, and tells whether anyone is still reading.
pub(crate) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> bool {
    let Err(error) = files::buffered(io::stdout().lock(), write) else { return true };
    if error.kind() != ErrorKind::BrokenPipe {
        FAILURE.get_or_init(|| files::cannot_write("standard output", &error));
    }
    false
}

/// Writes the text as it is, and tells whether anyone is still reading.
pub(crate) fn print(text: &str) -> bool {
    stream(|out| out.write_all(text.as_bytes()))
}

/// Why output was lost, if any was.
pub(crate) fn failure() -> Option<Diagnostic> {
    FAILURE.get().cloned()
}
