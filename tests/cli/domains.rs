//! The tasks of `domains/` do what their comments say.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Folder;

fn folders() -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("domains")).unwrap();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect()
}

/// A folder with the task as `epddl new` writes it, which must be as it is in `domains/`.
fn fresh_copy(original: &Path) -> Folder {
    let (folder, name) = (Folder::new(), original.file_name().unwrap().to_str().unwrap());
    assert_eq!(folder.run(&["new", ".", "--example", name]).code, 0, "{name}");
    for file in ["domain.epddl", "problem.epddl"] {
        assert_eq!(folder.read(file), fs::read_to_string(original.join(file)).unwrap());
    }
    folder
}

/// Checks a line `; epddl COMMAND => RESULT`.
fn check_claim(folder: &Folder, command: &str, claimed: &str) -> bool {
    let words: Vec<_> = command.split_whitespace().chain(["--format", "json"]).collect();
    let run = folder.run(&words);
    let result = run.json();
    match result["status"].as_str().unwrap() {
        "solved" => {
            let validate = ["validate", "problem.epddl", "--plan-file", "-", "--format", "json"];
            let verdict = folder.feed(&validate, &run.stdout).json();
            assert_eq!(
                (&verdict["status"], &verdict["length"]),
                (&"valid".into(), &result["length"])
            );
            claimed == format!("length {}", result["length"])
        }
        "unsolvable" => claimed == "no solution",
        ending => claimed == ending,
    }
}

#[test]
fn every_task_gives_the_results_that_it_states() {
    for original in folders() {
        let folder = fresh_copy(&original);
        let problem = folder.read("problem.epddl");
        let claims =
            problem.lines().filter_map(|line| line.split_once("epddl ")?.1.split_once("=> "));
        assert!(claims.clone().any(|(_, result)| result.starts_with("length")), "{original:?}");
        for (command, claimed) in claims {
            assert!(check_claim(&folder, command, claimed), "{original:?}: {command}=> {claimed}");
        }
    }
}

#[test]
fn no_task_has_a_warning() {
    for original in folders() {
        let run = fresh_copy(&original).run(&["check", "domain.epddl", "problem.epddl"]);
        assert_eq!((run.code, &*run.stderr), (0, ""), "{original:?}");
    }
}
