//! `epddl check`: its three formats, and the flags that govern warnings.

use serde_json::json;

use crate::support::{Folder, epddl};

/// Has one warning that bears on the result, and some that do not.
const DOUBTFUL: &str = "(define (domain d) (:predicates (p) (q)) (:event spare))
(define (problem t) (:domain d) (:requirements :finitary-S5-theories) (:agents a)
  (:init (p)) (:goal (or (p) (q))))";

fn codes(args: &[&str]) -> (i32, Vec<String>) {
    let args = [args, &["task.epddl", "--format", "json"]].concat();
    let run = Folder::new().with("task.epddl", DOUBTFUL).run(&args);
    assert_eq!(run.stderr, "");
    let diagnostics = run.json()["diagnostics"].as_array().unwrap().clone();
    (run.code, diagnostics.iter().map(|it| it["code"].as_str().unwrap().to_owned()).collect())
}

#[test]
fn the_sizes_count_facts_as_atoms() {
    let report =
        epddl(&["check", "domains/russian-cards/problem.epddl", "--format", "json"]).json();
    let atoms = 3 * 7 + 2 + 7 * 35 + 35 + 35 * 35;
    assert_eq!((&report["format"], &report["status"]), (&json!(1), &json!("ok")));
    let sizes = ["agents", "atoms", "actions", "worlds"].map(|key| report["task"][key].clone());
    assert_eq!(sizes, [3, atoms, 46_376 + 7, 140]);
}

#[test]
fn a_domain_alone_is_checked_but_not_ground() {
    let report = epddl(&["check", "domains/apartment/domain.epddl", "--format", "json"]).json();
    assert_eq!(report, json!({"format": 1, "status": "ok", "task": null, "diagnostics": []}));
}

#[test]
fn results_go_to_standard_output_and_diagnostics_to_standard_error() {
    let run = Folder::new().with("task.epddl", DOUBTFUL).run(&["check", "task.epddl"]);
    assert_eq!(run.code, 0);
    assert!(
        run.stdout.ends_with("1 agent, 2 atoms, 0 actions, 4 worlds (2 designated)\n"),
        "{run:?}"
    );
    assert!(run.stderr.contains("W0403") && !run.stdout.contains("W0403"), "{run:?}");
}

#[test]
fn the_short_format_has_one_line_for_each_diagnostic() {
    let folder = Folder::new().with("task.epddl", DOUBTFUL);
    let run = folder.run(&["check", "task.epddl", "--format", "short"]);
    assert_eq!(run.stderr.lines().count(), codes(&["check"]).1.len());
    assert!(run.stderr.lines().all(|line| line.starts_with("task.epddl:")), "{run:?}");
}

#[test]
fn an_error_gives_a_null_task_and_status_2() {
    let folder = Folder::new().with("task.epddl", DOUBTFUL.replace("(:init (p))", "(:init (r))"));
    let run = folder.run(&["check", "task.epddl", "--format", "json"]);
    let report = run.json();
    assert_eq!((run.code, &report["status"]), (2, &json!("error")));
    assert_eq!(report.get("task"), Some(&json!(null)));
}

#[test]
fn warnings_can_be_hidden_or_denied() {
    let (code, all) = codes(&["check"]);
    assert!(code == 0 && all.len() > 1, "{all:?}");
    assert_eq!(codes(&["solve"]), (0, vec!["W0403".to_owned()]));
    assert_eq!(codes(&["check", "--quiet"]), (0, vec![]));
    let denied = (2, [all, vec!["E0506".to_owned()]].concat());
    assert_eq!(codes(&["check", "--deny-warnings"]), denied);
    assert_eq!(codes(&["--deny-warnings", "--quiet", "solve"]), denied);
}

#[test]
fn a_pipe_gets_colour_only_on_request() {
    let folder = Folder::new().with("task.epddl", DOUBTFUL);
    let is_colored =
        |when| folder.run(&["check", "task.epddl", "--color", when]).stderr.contains('\x1b');
    assert_eq!(["auto", "always", "never"].map(is_colored), [false, true, false]);
}
