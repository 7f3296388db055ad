//! Byte offsets to lines and columns.

use std::ops::Range;

/// Bytes between two recorded character counts.
const BLOCK: usize = 256;

/// A place as people count it: both from 1, the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

#[derive(Clone, Debug)]
pub(super) struct LineIndex {
    starts: Vec<u32>,
    /// The characters before each block. Without them, many errors on one long line would cost
    /// quadratic time.
    characters: Vec<u32>,
}

impl LineIndex {
    pub(super) fn new(text: &str) -> Self {
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
            *total += count_characters(block) as u32;
            Some(*total)
        });
        Self {
            starts: std::iter::once(0).chain(breaks).collect(),
            characters: std::iter::once(0).chain(totals).collect(),
        }
    }

    pub(super) fn position(&self, text: &str, offset: usize) -> Position {
        let offset = offset.min(text.len());
        let line = self.starts.partition_point(|&start| start as usize <= offset);
        let start = self.starts[line - 1] as usize;
        let column = self.characters_before(text, offset) - self.characters_before(text, start) + 1;
        Position { line, column }
    }

    pub(super) fn range(&self, text: &str, line: usize) -> Range<usize> {
        let end = self.starts.get(line).map_or(text.len(), |&next| next as usize - 1);
        self.starts[line - 1] as usize..end
    }

    fn characters_before(&self, text: &str, offset: usize) -> usize {
        let block = offset / BLOCK;
        self.characters[block] as usize + count_characters(&text.as_bytes()[block * BLOCK..offset])
    }
}

/// Counts the bytes of UTF-8 that begin a character.
fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_agree_with_counting_from_the_start() {
        let text = format!("a\n\n{}\nключ\t鍵\n{}", "é".repeat(300), "x".repeat(BLOCK));
        let index = LineIndex::new(&text);
        let mut expected = Position { line: 1, column: 1 };
        for (offset, character) in text.char_indices() {
            assert_eq!(index.position(&text, offset), expected);
            expected = match character {
                '\n' => Position { line: expected.line + 1, column: 1 },
                _ => Position { column: expected.column + 1, ..expected },
            };
        }
        assert_eq!(index.position(&text, text.len()), expected);
        assert_eq!(&text[index.range(&text, 4)], "ключ\t鍵");
    }
}
