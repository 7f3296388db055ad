//! The formatter: the text of an EPDDL file in, the same tokens and comments in one style out.
//!
//! Only white space changes. [`tree`] nests the tokens, [`style`] says where lines may and must
//! break, and [`layout`] chooses among those places. Each takes linear time.

mod layout;
mod style;
#[cfg(test)]
mod tests;
mod tree;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::{self, tokens};

/// Formats a file, or returns its syntax errors.
///
/// `written` is the file as its author has it, before line ends, accents and spaces were made
/// regular for `sources`. The result keeps its spellings, byte-order mark and kind of line end.
pub(crate) fn format(
    sources: &Sources,
    file: FileId,
    written: &str,
) -> Result<String, Vec<Diagnostic>> {
    let mut errors = syntax::parse(sources, file).diagnostics;
    errors.retain(Diagnostic::is_error);
    if !errors.is_empty() {
        return Err(errors);
    }
    let line_end = line_end(written);
    let (checked, written) = (sources.text(file), written.replace(line_end, "\n"));
    // An invisible character inside a word can make the two split differently.
    let kinds = |text| tokens(text).into_iter().map(|token| token.kind);
    let is_alike = written == checked || kinds(&written).eq(kinds(checked));
    let tree = tree::read(if is_alike { &written } else { checked });
    let lines = layout::print(&style::file(&tree.forms), &tree.end);
    let mark = if written.starts_with('\u{FEFF}') { "\u{FEFF}" } else { "" };
    Ok([mark, &lines.replace('\n', line_end)].concat())
}

/// The commonest line end. As in decoding, a lone CR is one only where there is no LF.
fn line_end(text: &str) -> &'static str {
    match text.matches('\n').count() {
        0 if text.contains('\r') => "\r",
        lines if text.matches("\r\n").count() * 2 > lines => "\r\n",
        _ => "\n",
    }
}
