//! `epddl eval`: values, exit codes, and the chain of worlds.

use serde_json::json;

use crate::support::tasks::example;
use crate::support::{Folder, Run, words};

fn eval(folder: &Folder, formula: &str, flags: &str) -> Run {
    let command = ["eval", "domain.epddl", "problem.epddl", "--formula", formula];
    folder.run(&[&command[..], &words(flags)].concat())
}

#[test]
fn a_formula_is_evaluated_after_the_actions_and_then_in_the_view() {
    let folder = example("apartment");
    for (formula, flags, holds) in [
        ("(key-under-mat)", "", true),
        ("(key-under-mat)", "--agent anne", true),
        ("(key-under-mat)", "--agent bob", false),
        ("(not (key-under-mat))", "--agent bob", false),
        ("(key-under-mat)", "--agent bob --after announce", true),
        ("([anne] (bob-has-key))", "--after try-take", true),
        ("([C. All] (bob-has-key))", "--after try-take", true),
        ("(exists (?i - agent) (<Kw. ?i> (key-under-mat)))", "", true),
        ("(exists (?i - agent) (<Kw. ?i> (key-under-mat)))", "--after (announce)", false),
    ] {
        let run = eval(&folder, formula, flags);
        assert_eq!(run.code, i32::from(!holds), "{formula} {flags}: {run:?}");
        assert_eq!(run.stdout.lines().next(), Some(&*holds.to_string()));
    }
}

#[test]
fn a_false_formula_comes_with_its_chain_of_worlds() {
    let run = eval(&example("apartment"), "([anne] ([bob] (key-under-mat)))", "");
    insta::assert_snapshot!(run.stdout, @r"
    false
      at the designated world w1: (key-under-mat)
        ([anne] ([bob] (key-under-mat))) is false
      at w1, anne considers w1 possible: (key-under-mat)
        ([bob] (key-under-mat)) is false
      at w1, bob considers w0 possible: no true atom
        (key-under-mat) is false
    ");
}

#[test]
fn json_holds_the_chain() {
    let folder = example("apartment");
    let claim = |formula| json!([{"formula": formula, "value": false, "note": null}]);
    assert_eq!(
        eval(&folder, "([C. All] (key-under-mat))", "--format json").json(),
        json!({"format": 1, "status": "false", "value": false, "agent": null, "sample": false,
            "after": [], "chain": [
            {"world": "w1", "atoms": ["key-under-mat"], "from": null, "agent": null,
             "formulas": claim("([C. All] (key-under-mat))")},
            {"world": "w0", "atoms": [], "from": 0, "agent": "bob", "formulas": claim("(key-under-mat)")},
        ], "diagnostics": []})
    );
    let answer = eval(&folder, "(true)", "--format json --after announce --agent bob").json();
    assert_eq!((&answer["status"], &answer["after"]), (&json!("true"), &json!(["announce"])));
}

#[test]
fn mistakes_get_diagnostics() {
    let folder = example("apartment");
    for (formula, flags, said) in [
        ("(key-under-map)", "", "did you mean `key-under-mat`?"),
        ("([bob] (key-under-mat)", "", "--formula:1:"),
        ("", "", "error["),
        ("(true)", "--agent ann", "did you mean `anne`?"),
        ("(true)", "--after trytake", "did you mean `try-take`?"),
        (
            "(true)",
            "--after try-take announce",
            "step 2 of `--after`: `announce` is not applicable",
        ),
    ] {
        let run = eval(&folder, formula, flags);
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(said), "{run:?}");
        let run = eval(&folder, formula, format!("--format json {flags}").trim());
        assert_eq!((run.code, &run.json()["status"]), (2, &json!("error")));
    }
}

#[test]
fn a_ground_task_can_be_asked_too() {
    let folder = example("letter");
    folder.run(&["export", "problem.epddl", "-o", "task.json"]);
    for (formula, code) in [("([a1] (for_a3))", 0), ("([a2] (for_a3))", 1), ("(for_a9)", 2)] {
        assert_eq!(
            folder.run(&["eval", "task.json", "--formula", formula]).code,
            code,
            "{formula}"
        );
    }
}
