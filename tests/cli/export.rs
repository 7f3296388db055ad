//! `epddl export`: what it writes, where, and what it leaves alone when it fails.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::tasks::{chain, objects};
use crate::support::{Folder, epddl};

const TASK: &str = "(define (domain d) (:predicates (p) (:fact tall ?i - agent))
  (:event e :parameters (?i - agent) :precondition (tall ?i) :effects (p))
  (:action act :parameters (?i - agent) :owner ?i :outcomes (e ?i)))
(define (problem t) (:domain d) (:agents a b) (:facts-init (tall b))
  (:init ([C. All] (not (p)))) (:goal ([a] (p))))";

fn folder() -> Folder {
    Folder::new().with("night.v2.epddl", TASK)
}

/// A task in which nobody knows any of `atoms` atoms.
fn ignorant(atoms: usize) -> String {
    format!(
        "(define (domain d) (:predicates (p ?x)))
         (define (problem t) (:domain d) {} (:agents a)
           (:init (:forall (?x) (p ?x))) (:goal (true)))",
        objects(atoms)
    )
}

/// Sorts the arrays whose order means nothing, and depends on the order of reading.
fn normalise(value: &mut Value) {
    match value {
        Value::Object(object) => object.iter_mut().for_each(|(key, member)| {
            normalise(member);
            if key == "formulas" || key == "atoms" {
                member.as_array_mut().unwrap().sort_by_cached_key(Value::to_string);
            }
        }),
        Value::Array(items) => items.iter_mut().for_each(normalise),
        _ => {}
    }
}

#[test]
fn the_export_has_every_key_of_the_format() {
    let export = folder().run(&["export", "night.v2.epddl"]).json();
    let action = |owner, precondition| {
        let fully = json!({"Fully": {"formula": "true"}});
        json!({
            "action-type": "outcomes", "owner": owner, "events": ["e"], "designated": ["e"],
            "relations": {"Fully": {"e": ["e"]}, "Partially": {"e": ["e"]}},
            "preconditions": {"e": {"formula": precondition}},
            "effects": {"e": {"p": {"formula": "true"}}},
            "observability-conditions": {"a": fully, "b": fully},
        })
    };
    let expected = json!({
        "planning-task-info": {
            "problem": "t", "domain": "d", "libraries": [], "requirements": [], "agents-number": 2,
            "atoms-number": 3, "facts-number": 1, "actions-number": 2, "initial-worlds-number": 1,
            "goal-modal-depth": 1, "goal-size": 2,
        },
        "language": {"atoms": ["p", "tall_a", "tall_b"], "agents": ["a", "b"]},
        "facts": ["tall_b"],
        "initial-state": {
            "worlds": ["w0"], "relations": {"a": {"w0": ["w0"]}, "b": {"w0": ["w0"]}},
            "labels": {"w0": ["tall_b"]}, "designated": ["w0"],
        },
        "actions": {"act_a": action("a", "false"), "act_b": action("b", "true")},
        "goal": {"formula": {"modality-name": "box", "modality-index": ["a"], "formula": "p"}},
    });
    assert_eq!(export, expected);
}

#[test]
fn an_export_read_back_exports_the_same() {
    for name in
        ["apartment", "coin", "corridor", "false-belief", "gossip", "mail-tell", "muddy-children"]
    {
        let first = epddl(&["export", &format!("domains/{name}/problem.epddl")]);
        let second = Folder::new().feed(&["export", "-"], &first.stdout);
        let mut tasks = [first.json(), second.json()];
        tasks.iter_mut().for_each(normalise);
        assert_eq!(tasks[0], tasks[1], "{name}");
    }
}

#[test]
fn overlapping_conditions_mean_the_same_from_every_view() {
    let text = "(define (domain d) (:predicates (p) (q))
          (:action act :effects (q) :observability-conditions
            (:and (a Fully) (b (if (p) Fully else Partially)) (b Oblivious))))
        (define (problem t) (:domain d) (:agents a b)
          (:init (:and (p) ([C. All] (not (q))))) (:goal (and (q) ([b] (not (q))))))";
    let folder = Folder::new().with("task.epddl", text);
    assert_eq!(folder.run_line("export task.epddl -o task.json").code, 0);
    for (flags, length) in [("", json!(null)), ("--agent a", json!(1))] {
        for file in ["task.epddl", "task.json"] {
            let result = folder.run_line(&format!("solve {file} {flags} --format json")).json();
            assert_eq!(result["length"], length, "{file} {flags}");
        }
    }
}

#[test]
fn costs_and_the_belief_mode_go_through_an_export() {
    let text = |mode: &str| {
        format!(
            "(define (domain d) (:beliefs {mode}) (:types step) (:constants 1 2 - step) (:predicates (p))
               (:action go :parameters (?n - step) :cost (* ?n ?n) :effects (p)))
             (define (problem t) (:domain d) (:agents a) (:init (:closed-world)) (:goal (p)))"
        )
    };
    let export = |text: &str| Folder::new().feed(&["export", "-"], text);
    let first = export(&text("consistent"));
    for task in [first.json(), export(&first.stdout).json()] {
        let found =
            [&task["beliefs"], &task["actions"]["go_1"]["cost"], &task["actions"]["go_2"]["cost"]];
        assert_eq!(found, [&json!("consistent"), &json!(null), &json!(4)]);
    }
    assert_eq!(export(&text("revise")).json()["beliefs"], json!(null));
    let with_cost =
        |cost: &str| export(&first.stdout.replace("\"cost\":4", &format!("\"cost\":{cost}")));
    assert_eq!(with_cost("4.0").json()["actions"]["go_2"]["cost"], 4);
    for cost in ["0", "-1", "1.5", "1000001", "1e999", "\"4\""] {
        let run = with_cost(cost);
        assert!(run.code == 2 && run.stderr.contains("whole number"), "{cost}: {run:?}");
    }
}

#[test]
fn too_many_observations_are_refused_by_export_alone() {
    let text =
        "(define (domain d) (:types t) (:constants (range 1 40) - t) (:predicates (p ?n - t))
          (:action look :observes (:forall (?n - t) (a (p ?n)))))
        (define (problem t) (:domain d) (:agents a)
          (:init ([C. All] (exactly 1 (?n - t) (p ?n)))) (:goal ([Kw. a] (p 1))))";
    let export = Folder::new().feed(&["export", "-"], text);
    assert!(export.code == 2 && export.stderr.contains("observes too many"), "{export:?}");
    assert_eq!(Folder::new().feed(&["solve", "-"], text).code, 0);
}

#[test]
fn a_formula_that_is_far_too_deep_is_refused() {
    let task = Folder::new().feed(&["export", "-"], TASK).stdout;
    let (head, _) = task.split_once("\"goal\": ").unwrap();
    let nested = |depth: usize| {
        let opening = "{\"connective\":\"not\",\"formula\":".repeat(depth);
        let text = format!("{head}\"goal\": {opening}\"true\"{}}}", "}".repeat(depth));
        Folder::new().feed(&["check", "-"], &text)
    };
    assert_eq!(nested(1000).code, 0);
    let run = nested(100_000);
    assert!(run.code == 2 && run.stderr.contains("nested more than 1000 deep"), "{run:?}");
}

#[test]
fn the_output_is_a_file_or_a_folder() {
    let folder = folder();
    let expected = folder.run(&["export", "night.v2.epddl"]).stdout;
    for (output, file) in [
        ("out.json", "out.json"),
        ("new/deep", "new/deep/night.v2.json"),
        ("v1.0/", "v1.0/night.v2.json"),
        (".", "night.v2.json"),
    ] {
        let run = folder.run(&["export", "night.v2.epddl", "-o", output]);
        assert_eq!((run.code, &*run.stdout, &folder.read(file)), (0, "", &expected));
    }
    assert_eq!(folder.run(&["export", "night.v2.epddl", "-o", "-"]).stdout, expected);
}

#[test]
fn a_failed_export_leaves_the_old_file_and_nothing_else() {
    let folder = folder().with("out.json", "old").with("big.epddl", ignorant(7));
    assert_eq!(folder.run(&["export", "big.epddl", "-o", "out.json", "--time-limit", "0"]).code, 3);
    assert_eq!(folder.run(&["export", "night.v2.epddl", "-o", "./night.v2.epddl"]).code, 2);
    assert_eq!(folder.run(&["export", "night.v2.epddl", "-o", "gone/out.json"]).code, 2);
    assert_eq!((&*folder.read("out.json"), &*folder.read("night.v2.epddl")), ("old", TASK));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = folder().with("store/out.json", "old");
    let file = folder.path("store/out.json");
    std::fs::set_permissions(&file, std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink("store/out.json", folder.path("link.json")).unwrap();
    assert_eq!(folder.run(&["export", "night.v2.epddl", "-o", "link.json"]).code, 0);
    assert!(folder.path("link.json").is_symlink());
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    let printed = folder.run(&["export", "night.v2.epddl", "-o", "/dev/stdout"]).stdout;
    assert_eq!(folder.read("store/out.json"), printed);
}

#[cfg(unix)]
#[test]
fn a_limit_on_the_size_of_files_is_a_failed_write() {
    let folder = Folder::new().with("out.json", "old").with("big.epddl", ignorant(5));
    let script = r#"ulimit -f 1; exec "$0" export big.epddl -o out.json"#;
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(folder.path("")).args(["-c", script, env!("CARGO_BIN_EXE_epddl")]);
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8(output.stderr).unwrap().contains("E0502"));
    assert_eq!(folder.read("out.json"), "old");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new().with("big.epddl", ignorant(9));
    let mut command = folder.command(&["export", "big.epddl"]);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn a_small_graph_that_is_a_huge_tree_is_refused() {
    let nest = |inner, level| format!("(forall (?i{level} - agent) ([?i{level}] {inner}))");
    let goal = (0..40).fold("(p)".to_owned(), nest);
    let text = TASK.replace("(:goal ([a] (p)))", &format!("(:goal {goal})"));
    let folder = Folder::new().with("task.epddl", text);
    assert_eq!(folder.run(&["check", "task.epddl"]).code, 0);
    let run = folder.run(&["export", "task.epddl"]);
    assert_eq!((run.code, &*run.stdout), (2, ""));
    assert!(run.stderr.contains("E0515") && run.stderr.contains("the goal takes"), "{run:?}");
}

#[test]
fn odd_names_survive_an_export_and_reach_no_terminal_raw() {
    let folder = Folder::new();
    let name = "a\u{9b}b\u{202e}\u{a0}c";
    let task = chain(&["NAME"]).replace("NAME", r"a\u009bb\u202e\u00a0c");
    let export = folder.feed(&["export", "-"], &task).stdout;
    let result = folder.feed(&["solve", "-", "--format", "json"], &export);
    assert_eq!(result.json()["plan"], json!([name]));
    let refusal =
        folder.feed(&["validate", "-", "--format", "json", "-a", "\u{9b}"], &export).stdout;
    assert!([export, result.stdout, refusal].iter().all(|text| text.is_ascii()));
}
