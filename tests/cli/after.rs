//! Starting later: `--after` with outcomes, on every command that starts from a state.

use serde_json::json;

use crate::support::tasks::example;

#[test]
fn a_step_keeps_the_outcomes_of_an_event_or_of_a_formula() {
    let folder = example("coin");
    let holds = |step, formula| {
        folder.run(&["eval", "problem.epddl", "-f", formula, "--after", "open_ada", step]).code == 0
    };
    assert!(holds("peek_ada", "([Kw. ada] (heads))") && !holds("peek_ada", "(heads)"));
    for step in ["peek_ada:sees-heads", "(peek ada):sees-heads", "peek_ada:(heads)"] {
        assert!(holds(step, "(and ([ada] (heads)) (<Kw. ben> (heads)))"), "{step}");
    }
    // The formula is about the world before the action.
    assert!(holds("peek_ada:(and (not (heads)) (<Kw. ada> (heads)))", "([ada] (not (heads)))"));
}

#[test]
fn a_step_that_keeps_nothing_says_why() {
    let folder = example("coin");
    for (step, reason) in [
        ("open_ada", "step 2 of `--after`"),
        ("peek_ada:sees-edge", "only `sees-heads` or `sees-tails`"),
        ("peek_ada:(not (opened))", "holds in no designated world before (peek ada)"),
        ("peek_ada:(haeds)", "did you mean `heads`?"),
        ("peak_ada:sees-heads", "did you mean `peek_ada`?"),
    ] {
        for command in ["solve", "export", "draw"] {
            let run = folder.run(&[command, "problem.epddl", "--after", "open_ada", step]);
            assert!(run.code == 2 && run.stderr.contains(reason), "{command} {step}: {run:?}");
        }
    }
}

#[test]
fn a_result_records_its_steps_and_validate_starts_after_them() {
    let folder = example("coin");
    let steps = ["--after", "(open ada)", "peek_ada:(not (heads))"];
    let run = folder.run(&[&["solve", "problem.epddl", "--format", "json"], &steps[..]].concat());
    assert_eq!(run.json()["plan"], json!(["whisper-tails_ada_ben"]));
    assert_eq!(run.json()["after"], json!(["open_ada", "peek_ada:(not (heads))"]));

    let folder = folder.with("result.json", run.stdout);
    let code = |rest| folder.run_line(&format!("{rest} --plan-file result.json")).code;
    assert_eq!((code("validate problem.epddl"), code("draw problem.epddl")), (0, 0));
    assert_eq!(code("validate problem.epddl --after open_ada peek_ada:sees-heads"), 1);
    assert_eq!(code("validate problem.epddl --after"), 1);
}

#[test]
fn an_export_starts_where_the_steps_lead() {
    let folder = example("coin");
    folder.run_line("export problem.epddl -o later.json --after open_ada peek_ada:sees-heads");
    let result = folder.run_line("solve later.json --format json").json();
    assert_eq!(result["plan"], json!(["whisper-heads_ada_ben"]));
}

#[test]
fn the_view_is_shifted_after_the_steps_and_a_simulation_begins_there() {
    let folder = example("letter");
    let solved =
        |flags| folder.run_line(&format!("solve problem.epddl --format json {flags}")).json();
    assert_eq!(solved("--agent a2")["status"], "unsolvable");
    assert_eq!(solved("--agent a2 --after pass_a1_a2")["plan"], json!(["pass_a2_a3"]));
    let run = folder.run_line("simulate problem.epddl --format json --after pass_a1_a2").json();
    assert_eq!(run["runs"][0]["steps"].as_array().unwrap().len(), 1, "{run}");
}

#[test]
fn a_tree_is_written_nested_and_read_back() {
    let folder = example("coin");
    let flags = "--policy --plan-file plan.json --plan-format nested";
    assert_eq!(folder.run_line(&format!("solve problem.epddl {flags}")).code, 0);
    assert!(!folder.read("plan.json").contains("status"));
    let verdict = folder.run_line("validate problem.epddl --plan-file plan.json --format json");
    assert_eq!(verdict.json()["length"], 3);

    let owned = example("letter");
    assert_eq!(owned.run_line(&format!("solve problem.epddl {flags}")).code, 2);
    assert!(!owned.path("plan.json").exists());
}

#[test]
fn a_strict_script_ends_at_the_first_line_that_fails() {
    let folder = example("coin");
    for (line, code) in [
        ("eval (opened)", 0),
        ("eval (heads)", 1),
        ("goal", 1),
        ("solve", 1),
        ("do open_ada", 2),
        ("jump", 2),
        ("solve --policy --max-depth 1", 3),
    ] {
        let script = format!("do open_ada\n{line}\nhistory\n");
        let run = folder.feed(&["explore", "problem.epddl", "--strict"], &script);
        assert_eq!((run.code, run.stdout.contains("> history")), (code, code == 0), "{line}");
        assert_eq!(folder.feed(&["explore", "problem.epddl"], &script).code, 0);
    }
}
