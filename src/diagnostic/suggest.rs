//! Close spellings.

/// Longer words are not compared, since a comparison takes quadratic time.
const LONGEST_WORD: usize = 100;

/// The candidate that `written` most likely stands for, if any is close: at most one edit in three
/// characters, whatever the letter case. The first wins a tie.
pub(crate) fn closest<'a>(
    written: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let folded = written.to_lowercase();
    let length = folded.chars().count();
    if length > LONGEST_WORD {
        return None;
    }
    let distance = |candidate: &str| {
        let other = candidate.chars().count();
        let allowed = (length.max(other) / 3).max(usize::from(length.min(other) > 1));
        if candidate == written || length.abs_diff(other) > allowed {
            return None;
        }
        Some(strsim::osa_distance(&folded, &candidate.to_lowercase())).filter(|&it| it <= allowed)
    };
    let scored = candidates.into_iter().filter_map(|it| Some((distance(it)?, it)));
    scored.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_close_spellings_are_offered() {
        let names = ["locked", "has-key", "p", "Fully"];
        assert_eq!(closest("has-keys", names), Some("has-key"));
        assert_eq!(closest("lokced", names), Some("locked"));
        assert_eq!(closest("FULL", names), Some("Fully"));
        assert_eq!(closest("P", names), Some("p"));
        assert_eq!(closest("q", names), None);
        assert_eq!(closest("open", names), None);
    }
}
