//! Small pieces of English, and users' text made safe to print.

use std::borrow::Cow;
use std::fmt::Display;

/// `1 world`, `2 worlds`, `3 policies`.
pub(crate) fn count(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    let consonant_y = noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u']));
    match consonant_y {
        _ if number == "1" => format!("1 {noun}"),
        Some(stem) => format!("{number} {stem}ies"),
        None if noun.ends_with(['s', 'x']) || noun.ends_with("ch") => format!("{number} {noun}es"),
        None => format!("{number} {noun}s"),
    }
}

/// `` `a`, `b` or `c` ``, with `conjunction` before the last. A long list is cut short.
pub(crate) fn listed(names: impl IntoIterator<Item = impl Display>, conjunction: &str) -> String {
    const SHOWN: usize = 8;
    let mut names = names.into_iter();
    let mut words: Vec<_> = names.by_ref().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => {}
        more => words.push(format!("{more} more")),
    }
    match words.split_last() {
        None => String::new(),
        Some((only, [])) => only.clone(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}

/// Source text on one line and of a length that fits in a message.
pub(crate) fn shortened(text: &str) -> String {
    const LONGEST: usize = 60;
    let words =
        text.lines().flat_map(|line| line.split(';').next()).flat_map(str::split_whitespace);
    let mut characters = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
    let mut short: String = characters.by_ref().take(LONGEST).collect();
    short.extend(characters.next().map(|_| '…'));
    short
}

/// Text that is safe on a terminal. Control characters, line breaks included, and the characters
/// that reorder text are written as escapes such as `\u{1b}`.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    Cow::Owned(safe)
}

pub(super) fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}')
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plurals_and_lists_read_as_english() {
        let counts = [count(1, "key"), count(0, "key"), count(2, "policy"), count(2, "branch")];
        assert_eq!(counts, ["1 key", "0 keys", "2 policies", "2 branches"]);
        assert_eq!(listed(["a"], "or"), "`a`");
        assert_eq!(listed(["a", "b", "c"], "or"), "`a`, `b` or `c`");
        assert!(listed(0..20, "and").ends_with("`7` and 12 more"));
    }

    #[test]
    fn quoted_text_is_short_and_harmless() {
        assert_eq!(shortened("(and ; why\n   (p))"), "(and (p))");
        assert_eq!(shortened(&"é".repeat(99)), "é".repeat(60) + "…");
        assert_eq!(printable("é\u{1b}[2J\n\u{202E}"), "é\\u{1b}[2J\\n\\u{202e}");
    }
}
