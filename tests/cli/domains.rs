//! The tasks of `domains/` do what their comments say.

use crate::support::tasks::{example_names, example_texts};
use crate::support::{Folder, words};

/// A folder with the task as `epddl new` writes it, which must be as it is in `domains/`.
fn fresh_copy(name: &str) -> Folder {
    let folder = Folder::new();
    assert_eq!(folder.run(&["new", ".", "--example", name]).code, 0, "{name}");
    assert_eq!(["domain.epddl", "problem.epddl"].map(|it| folder.read(it)), example_texts(name));
    folder
}

/// Checks a line `; epddl COMMAND => RESULT`.
fn check_claim(folder: &Folder, command: &str, claimed: &str) -> bool {
    let pieces = command.split('\'').zip([false, true].into_iter().cycle());
    let split = |(piece, is_quoted)| if is_quoted { vec![piece] } else { words(piece) };
    let mut arguments: Vec<_> = pieces.flat_map(split).collect();
    arguments.extend(["--format", "json"]);
    let run = folder.run(&arguments);
    let result = run.json();
    if let Some(value) = result["value"].as_bool() {
        return claimed == value.to_string();
    }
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
    for name in example_names() {
        let folder = fresh_copy(&name);
        let problem = folder.read("problem.epddl").replace("\\\n;", "");
        let claims =
            problem.lines().filter_map(|line| line.split_once("epddl ")?.1.split_once("=> "));
        assert!(
            claims.clone().any(|(_, result)| result.starts_with("length") || result == "true"),
            "{name}"
        );
        for (command, claimed) in claims {
            assert!(check_claim(&folder, command, claimed), "{name}: {command}=> {claimed}");
        }
    }
}

#[test]
fn no_task_has_a_warning() {
    for name in example_names() {
        let run = fresh_copy(&name).run(&["check", "domain.epddl", "problem.epddl"]);
        assert_eq!((run.code, &*run.stderr), (0, ""), "{name}");
    }
}
