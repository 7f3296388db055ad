//! The text of the input files, and places in it. Nothing here touches the file system.

mod decode;
mod encode;
mod lines;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(crate) use decode::{characters, composed, decode};
pub(crate) use encode::encode_like;
use lines::LineIndex;
pub(crate) use lines::Position;

use crate::id::id;

id! {
    /// A file in [`Sources`].
    FileId
}

/// A range of bytes in the decoded text of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub(crate) file: FileId,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn contains(self, inner: Self) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    /// The empty span at the start of this one.
    pub(crate) fn before(self) -> Self {
        Self { end: self.start, ..self }
    }

    /// The empty span at the end of this one.
    pub(crate) fn after(self) -> Self {
        Self { start: self.end, ..self }
    }

    /// From the start of this span to the end of a later one in the same file.
    pub(crate) fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: String,
    /// Built when the first position is asked for, which a clean run never does.
    lines: OnceLock<LineIndex>,
}

/// Every file of one run. A clone shares their text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<Arc<File>>,
}

impl Sources {
    /// Adds decoded text under the name that messages show.
    pub(crate) fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        let file = File { name: name.into(), text: text.into(), lines: OnceLock::new() };
        self.files.push(file.into());
        FileId::new(self.files.len() - 1)
    }

    pub(crate) fn name(&self, file: FileId) -> &str {
        &self.files[file.index()].name
    }

    pub(crate) fn text(&self, file: FileId) -> &str {
        &self.files[file.index()].text
    }

    /// The text that a span covers.
    pub(crate) fn slice(&self, span: Span) -> &str {
        &self.text(span.file)[span.range()]
    }

    /// The line and column of a byte offset, in logarithmic time however long the line is.
    pub(crate) fn position(&self, file: FileId, offset: u32) -> Position {
        self.lines(file).position(self.text(file), offset as usize)
    }

    /// The bytes of a line, counted from 1, without its line feed.
    pub(crate) fn line_range(&self, file: FileId, line: usize) -> Range<usize> {
        self.lines(file).range(self.text(file), line)
    }

    fn lines(&self, file: FileId) -> &LineIndex {
        let file = &self.files[file.index()];
        file.lines.get_or_init(|| LineIndex::new(&file.text))
    }
}
