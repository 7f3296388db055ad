//! Advice on mistakes in the arguments that clap cannot see the cause of.

use std::ffi::OsString;
use std::path::Path;

use clap::ColorChoice;
use clap::error::{ContextKind, ContextValue};

/// Commands, and what other tools call them. By spelling alone, `plan` is closest to `explain`.
const SYNONYMS: [(&str, &[&str]); 7] = [
    ("solve", &["plan", "search", "run"]),
    ("check", &["parse", "lint"]),
    ("export", &["ground", "compile"]),
    ("validate", &["verify"]),
    ("explore", &["shell", "repl"]),
    ("fmt", &["format"]),
    ("new", &["init"]),
];

/// The flags that take every word up to the next flag as an action.
const ACTION_LISTS: [&str; 3] = ["-a", "--actions", "--after"];

/// What `--color` asks for, which clap has to know before it prints help or a mistake.
pub(super) fn color(words: &[OsString]) -> ColorChoice {
    let words: Vec<_> =
        words.iter().filter_map(|it| it.to_str()).take_while(|&it| it != "--").collect();
    let value = |(index, word): (usize, &&str)| match word.strip_prefix("--color")? {
        "" => words.get(index + 1)?.parse().ok(),
        joined => joined.strip_prefix('=')?.parse().ok(),
    };
    words.iter().enumerate().rev().find_map(value).unwrap_or_default()
}

/// Suggests the command that an unknown one is a synonym of.
pub(super) fn with_synonym(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(written)) = error.get(ContextKind::InvalidSubcommand)
        && let Some((command, _)) = SYNONYMS.iter().find(|it| it.1.contains(&written.as_str()))
    {
        let suggestion = ContextValue::Strings(vec![command.to_string()]);
        error.insert(ContextKind::SuggestedSubcommand, suggestion);
    }
    error
}

/// The advice for a command that failed on its input, if a file stands among its actions.
pub(super) fn file_among_actions(words: &[OsString]) -> Option<String> {
    let words: Vec<_> = words.iter().map(|it| it.to_string_lossy().into_owned()).collect();
    let mut groups = words.chunk_by(|_, next| !next.starts_with('-'));
    groups.find_map(|group| {
        let (flag, values) = group.split_first().filter(|it| ACTION_LISTS.contains(&&**it.0))?;
        let file = values.iter().find(|value| Path::new(value).is_file())?;
        Some(format!("`{flag}` takes `{file}` for an action: name the files before `{flag}`"))
    })
}
