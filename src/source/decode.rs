//! Bytes, as editors and word processors save them, to the text that every reader sees.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// How many leading bytes are looked at to recognise UTF-16 that has no byte-order mark.
const SAMPLE: usize = 4096;

/// Decodes a file of any kind: EPDDL, JSON or a plan. It cannot fail.
///
/// The result has no byte-order mark, its lines end in LF, non-breaking spaces are plain spaces
/// and accents are composed (NFC). A lone CR ends a line only in a file that has no LF.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let mut text = characters(bytes);
    if text.contains('\r') {
        let line_end = if text.contains('\n') { "\r\n" } else { "\r" };
        text = text.replace(line_end, "\n");
    }
    if text.is_ascii() {
        return text;
    }
    composed(&text.replace(['\u{A0}', '\u{2007}', '\u{202F}'], " ").replace('\u{FEFF}', "")).into()
}

/// The one form (NFC) in which names are compared, wherever they were typed.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.nfc().collect())
    }
}

/// The encoding of a file, and the length of its byte-order mark.
pub(super) fn encoding(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0))
}

/// The characters of a file just as they are, but for the byte-order mark.
pub(crate) fn characters(bytes: &[u8]) -> String {
    let (encoding, mark) = encoding(bytes);
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    // Whatever is not UTF-8 is Windows-1252. Deciding piece by piece also reads a UTF-8 file into
    // which a comment was pasted from an older one.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// In UTF-16, each space, bracket and line end has a zero byte, always on the same side.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    if !bytes.len().is_multiple_of(2) || !sample.contains(&0) {
        return UTF_8;
    }
    let ascii_units = |zero: usize| {
        let is_ascii = |unit: &&[u8]| unit[zero] == 0 && matches!(unit[1 - zero], b'\t'..=b'~');
        sample.chunks_exact(2).filter(is_ascii).count()
    };
    let (big, little) = (ascii_units(0), ascii_units(1));
    match (big > little, big.max(little) * 16 >= sample.len()) {
        (_, false) => UTF_8,
        (true, true) => UTF_16BE,
        (false, true) => UTF_16LE,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "; café\n(clé ?x)\n";

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_clean_text() {
        let marked = format!("\u{FEFF}{CLEAN}");
        for bytes in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(CLEAN, u16::to_le_bytes),
            utf16(CLEAN, u16::to_be_bytes),
            b"; caf\xE9\r\n(cl\xE9\xA0?x)\r\n".to_vec(),
            b"; caf\xE9\n(cl\xC3\xA9 ?x)\n".to_vec(),
            CLEAN.replace('\n', "\r").into_bytes(),
            CLEAN.replace('é', "e\u{301}").into_bytes(),
        ] {
            assert_eq!(decode(&bytes), CLEAN, "{bytes:?}");
        }
    }

    #[test]
    fn a_lone_carriage_return_stays_in_a_file_with_line_feeds() {
        assert_eq!(decode(b"; a\rb\n"), "; a\rb\n");
    }

    #[test]
    fn one_zero_byte_does_not_make_a_file_utf16() {
        let text = "(define (domain d) \0 (:predicates (p)))\n";
        assert_eq!(decode(text.as_bytes()), text);
    }
}
