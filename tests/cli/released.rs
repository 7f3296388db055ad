//! What earlier releases read and wrote keeps its meaning. `tests/released/` holds their files, and
//! in `calls.jsonl` the commands that were run on them, with what each answered.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{ROOT, run_in, words};

/// Each key with those above it, as in `stats.phases.parse`.
fn key_paths(value: &Value, prefix: &str, paths: &mut BTreeSet<String>) {
    value.as_array().into_iter().flatten().for_each(|item| key_paths(item, prefix, paths));
    for (key, member) in value.as_object().into_iter().flatten() {
        paths.insert(format!("{prefix}{key}"));
        key_paths(member, &format!("{prefix}{key}."), paths);
    }
}

#[test]
fn stored_files_of_format_1_give_the_answers_that_they_gave() {
    let folder = Path::new(ROOT).join("tests/released/format-1");
    let calls = fs::read_to_string(folder.join("calls.jsonl")).unwrap();
    assert!(calls.lines().count() > 20);
    for call in calls.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let line = call["words"].as_str().unwrap();
        let run = run_in(&folder, &words(line), "");
        assert_eq!(call["exit"], run.code, "{line}: {run:?}");
        let Some(keys) = call["keys"].as_array() else { continue };
        let (result, mut paths) = (run.json(), BTreeSet::new());
        key_paths(&result, "", &mut paths);
        for (key, value) in call["values"].as_object().unwrap() {
            assert_eq!(&result[key], value, "{line}: {key}");
        }
        // A list may have become empty, and then shows none of its items' keys.
        let parent = |path: &str| path.rsplit_once('.').map(|(parent, _)| parent.to_owned());
        let filled: BTreeSet<_> = paths.iter().map(|path| parent(path)).collect();
        for key in keys.iter().filter_map(Value::as_str) {
            assert!(paths.contains(key) || !filled.contains(&parent(key)), "{line}: {key}");
        }
    }
}
