//! What longer answers are made of: safe lines, long lists and large numbers.

use super::printable;

/// The lines as one text, each [`printable`] and ended.
pub(crate) fn paragraph(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| format!("{}\n", printable(&line))).collect()
}

/// `1,000,000`
pub(crate) fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// The texts of the first `most` items, and then `and 3 more` for any others.
pub(crate) fn abridged<T>(
    items: impl IntoIterator<Item = T>,
    most: usize,
    text: impl FnMut(T) -> String,
) -> Vec<String> {
    let mut items = items.into_iter();
    let mut texts: Vec<_> = items.by_ref().take(most).map(text).collect();
    if let more @ 1.. = items.count() {
        texts.push(format!("and {more} more"));
    }
    texts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_counts_what_it_leaves_out() {
        assert_eq!(abridged(1..=2, 2, grouped), ["1", "2"]);
        assert_eq!(abridged(999..1004, 2, grouped), ["999", "1,000", "and 3 more"]);
    }
}
