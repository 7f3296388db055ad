//! The text of the input files, and places in it. Nothing here touches the file system.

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
    pub(crate) fn new(file: FileId, range: std::ops::Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Every file of one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<(String, String)>,
}

impl Sources {
    /// Adds decoded text under the name that messages show.
    pub(crate) fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.files.push((name.into(), text.into()));
        FileId::new(self.files.len() - 1)
    }

    pub(crate) fn name(&self, file: FileId) -> &str {
        &self.files[file.index()].0
    }

    pub(crate) fn text(&self, file: FileId) -> &str {
        &self.files[file.index()].1
    }
}
