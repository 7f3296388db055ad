//! `epddl generate`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::tasks::generate;
use crate::support::{Folder, words};

/// The JSON result of a command on a generated task, which must have no warning.
fn on(task: &str, command: &str) -> Value {
    Folder::new().feed(&words(&format!("{command} - --deny-warnings --format json")), task).json()
}

fn problem(task: &str) -> &str {
    &task[task.find("; epddl generate").unwrap()..]
}

/// People cite problems by their parameters, so these snapshots must never be updated.
#[test]
fn the_same_parameters_give_the_same_file_for_ever() {
    let tell = generate("mail-tell --agents 12 --beta 0.3 --seed 7");
    insta::assert_snapshot!("mail_tell", tell);
    let check = generate("mail-check --agents 12 --beta 0.5 --seed 18446744073709551615");
    insta::assert_snapshot!("mail_check", check);
    insta::assert_snapshot!("cards", generate("russian-cards --alice 1 --bob 2 --eve 2 --hands 2"));
}

#[test]
fn a_problem_names_the_command_that_makes_it() {
    for parameters in ["mail-tell -n 3", "mail-check -k 4 --seed 9", "russian-cards --hands 1"] {
        let task = generate(parameters);
        let command = problem(&task).lines().next().unwrap();
        assert_eq!(generate(command.strip_prefix("; epddl generate ").unwrap()), task);
    }
}

#[test]
fn a_told_letter_takes_a_shortest_path() {
    let mut distances = BTreeSet::new();
    for seed in 0..6 {
        let task = generate(&format!("mail-tell --agents 14 --seed {seed}"));
        let (mut reached, mut distance) = (vec![1], 0);
        while !reached.iter().any(|i| task.contains(&format!("  (for a{i})\n"))) {
            let near = |j: &i32| reached.iter().any(|i| task.contains(&format!("s a{i} a{j})")));
            (reached, distance) = ((1..=14).filter(near).collect(), distance + 1);
        }
        assert_eq!(on(&task, "solve --agent a1")["length"], distance, "seed {seed}");
        distances.insert(distance);
    }
    assert!(distances.len() > 1);
}

#[test]
fn a_checked_letter_goes_once_round_a_ring() {
    let task = generate("mail-check --agents 7 --beta 0");
    assert_eq!(on(&task, "solve --agent a1 --policy")["length"], 6 + 5);
}

#[test]
fn a_deal_has_a_world_for_each_way_to_deal_it() {
    let sizes = |parameters: &str| {
        let task = &on(&generate(&format!("russian-cards {parameters}")), "check")["task"];
        json!([task["worlds"], task["actions"]])
    };
    assert_eq!(sizes("--hands 2"), json!([140, 34 + 7]));
    assert_eq!(sizes("--alice 2 --bob 1 --eve 2 --hands 3"), json!([30, 36 + 10]));
    assert_eq!(sizes("--alice 1 --bob 1 --eve 1 --hands 1"), json!([6, 1 + 3]));
}

#[test]
fn three_hands_are_too_few_to_keep_eve_guessing() {
    let task = generate("russian-cards --hands 3");
    assert_eq!(on(&task, "solve --agent alice --policy")["status"], "unsolvable");
}

#[test]
fn bad_parameters_are_named() {
    for (parameters, complaint) in [
        ("mail-tell --agents 2", "`--agents` must be from 3 to 1000, not 2"),
        ("mail-tell --agents 99999999999", "`--agents` must be from 3 to 1000"),
        ("mail-tell --agents -3", "invalid value '-3' for '--agents"),
        ("mail-tell -k 3", "`--neighbours` must be even, at least 2 and below 10, not 3"),
        ("mail-check -k 0", "`--neighbours` must be even"),
        ("mail-check -k 10", "`--neighbours` must be even"),
        ("mail-check --beta -0.1", "`--beta` must be a probability, from 0 to 1, not -0.1"),
        ("mail-check --beta nan", "`--beta` must be a probability"),
        ("russian-cards --eve 0", "every player must get at least one card"),
        ("russian-cards --bob 18446744073709551615", "must add up to at most 10"),
        ("russian-cards --hands 0", "`--hands` must be from 1 to 35 for this deal, not 0"),
        ("russian-cards --alice 5 --bob 4 --hands 126", "lower `--hands`"),
    ] {
        let run = Folder::new().run_line(&format!("generate {parameters}"));
        assert_eq!((run.code, &*run.stdout), (2, ""), "{parameters}");
        assert!(run.stderr.contains(complaint), "{}", run.stderr);
    }
}

#[test]
fn the_output_is_a_file_or_goes_into_a_folder() {
    let folder = Folder::new();
    for path in ["one.epddl", "tasks"] {
        assert_eq!(folder.run(&["generate", "mail-tell", "--seed", "3", "-o", path]).stdout, "");
    }
    assert_eq!(folder.read("one.epddl"), generate("mail-tell --seed 3"));
    assert_eq!(folder.read("tasks/mail-tell-10-3.epddl"), folder.read("one.epddl"));
    assert_eq!(folder.run(&["generate", "mail-tell", "-o", "missing/one.epddl"]).code, 2);
}
