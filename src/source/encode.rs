//! Text back to bytes, in the encoding of the file that it came from.

use encoding_rs::{UTF_8, UTF_16BE};

use super::decode::{characters, encoding};

/// Encodes `text`, which is the [`characters`] of `original` with other white space, as `original`
/// is encoded, with its byte-order mark if it has one.
pub(crate) fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark) = encoding(original);
    let (mark, original) = original.split_at(mark);
    let mut bytes = mark.to_vec();
    if encoding != UTF_8 {
        let unit = if encoding == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
        bytes.extend(text.encode_utf16().flat_map(unit));
        return bytes;
    }
    // Each character gets the very bytes that it had. So a comment survives even in a code page
    // that was only taken for Windows-1252.
    let mut legacy = spellings(original).filter(|(character, _)| !character.is_ascii());
    for character in text.chars() {
        let spelling = (!character.is_ascii()).then(|| legacy.find(|it| it.0 == character));
        match spelling.flatten() {
            Some((_, Some(byte))) => bytes.push(byte),
            _ => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// Each character, with its single byte if it is not in UTF-8.
fn spellings(bytes: &[u8]) -> impl Iterator<Item = (char, Option<u8>)> {
    bytes.utf8_chunks().flat_map(|chunk| {
        let legacy = |&byte| Some((characters(&[byte]).pop()?, Some(byte)));
        let valid = chunk.valid().chars().map(|character| (character, None));
        valid.chain(chunk.invalid().iter().filter_map(legacy))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back_as_they_were() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let noise = std::iter::repeat_with(|| random.u8(1..)).take(40);
            let bytes: Vec<_> = "; é".bytes().chain(noise).collect();
            assert_eq!(encode_like(&bytes, &characters(&bytes)), bytes);
        }
    }
}
