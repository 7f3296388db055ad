//! Beliefs that an action contradicts, in each mode.

use serde_json::{Value, json};

use crate::support::Folder;
use crate::support::solving::{STUDY, solved, tasks};

fn with_goal(goal: &str) -> Folder {
    Folder::new().with("study", STUDY.replace("(:goal ([tom] (lit)))", &format!("(:goal {goal})")))
}

fn warnings(result: &Value) -> Vec<&str> {
    let all = result["diagnostics"].as_array().unwrap().iter();
    all.filter(|it| it["code"] == "W0612").map(|it| it["message"].as_str().unwrap()).collect()
}

#[test]
fn every_command_warns_of_an_agent_with_no_world() {
    let folder = tasks();
    for line in [
        "solve study",
        "validate study -a switch mention",
        "eval study --formula (lit) --after switch mention",
        "draw study --after switch mention",
        "draw study --solution",
    ] {
        let run = folder.run_line(line);
        let warning = "after `(mention)` at step 2, tom considers no world possible";
        assert_eq!((run.code, run.stderr.matches(warning).count()), (0, 1), "{line}: {run:?}");
    }
    let in_tree = "after `(mention)` at step 2 of some branch, tom considers no world possible";
    assert_eq!(warnings(&solved(&folder, "study --policy")), [in_tree]);
    assert!(
        folder.run_line("draw study --after switch mention").stdout.contains("no world for tom")
    );
    assert!(!folder.run_line("eval study --formula (lit) --after switch").stderr.contains("W0612"));
}

#[test]
fn the_warning_names_those_in_whose_minds_it_happens() {
    let task = "(define (domain study) (:predicates (lit))
          (:action switch :effects (lit) :observability-conditions (:and (tom Oblivious) (default Fully)))
          (:event told :precondition (lit)) (:event mute)
          (:action claim :outcomes (mute) :alternatives (told)
            :observability-conditions (:and (tom Fully) (ann Deceived))))
        (define (problem dusk) (:domain study) (:agents ann tom)
          (:init ([C. All] (not (lit)))) (:goal (lit)))";
    let run =
        Folder::new().with("task", task).run_line("validate task -a switch claim --format json");
    let chain =
        "after `(claim)` at step 2, ann thinks it possible that tom considers no world possible";
    assert_eq!(warnings(&run.json()), [chain]);
}

#[test]
fn only_the_standard_lets_an_agent_believe_a_contradiction() {
    let folder = with_goal("(and ([tom] (code)) ([tom] (not (code))))");
    for flags in ["", "--policy"] {
        let status =
            |mode| solved(&folder, &format!("study --beliefs {mode} {flags}"))["status"].take();
        assert_eq!(
            ["standard", "consistent", "revise"].map(status),
            ["solved", "unsolvable", "unsolvable"]
        );
    }
}

#[test]
fn consistent_beliefs_say_why_an_action_is_not_applicable() {
    let folder = tasks();
    let run = folder.run_line("validate study -a switch mention --beliefs consistent");
    let why = "step 2: `mention` is not applicable: after it, tom considers no world possible";
    assert!(run.code == 1 && run.stdout.contains(why), "{run:?}");
    let run =
        folder.run_line("eval study --formula (lit) --beliefs consistent --after switch mention");
    assert!(run.code == 2 && run.stderr.contains("tom considers no world possible"), "{run:?}");
    let run = folder.run_line("solve study --beliefs consistent");
    assert!(run.stdout.contains("`(mention)` would leave an agent with no world"), "{run:?}");
    let run = folder.feed(&["explore", "study", "--beliefs", "consistent"], "do switch\nactions\n");
    assert!(run.stdout.ends_with("actions\n(switch)\n"), "{run:?}");
}

#[test]
fn revision_corrects_what_is_seen_and_keeps_the_rest() {
    let folder = with_goal("(and ([tom] (lit)) (<Kw. tom> (code)))");
    let result = solved(&folder, "study --beliefs revise");
    assert_eq!(
        (&result["plan"], &result["beliefs"]),
        (&json!(["switch", "mention"]), &json!("revise"))
    );
    assert!(warnings(&result).is_empty());

    let folder = folder.with("result", result.to_string());
    assert_eq!(folder.run_line("validate study --plan-file result --beliefs standard").code, 1);
    folder.run_line("export study --beliefs revise -o plain.json");
    assert_eq!(solved(&folder, "plain.json")["length"], 2);
}

#[test]
fn revision_accepts_an_observed_value() {
    let task = STUDY
        .replace("(:action mention :precondition (lit))", "(:action look :observes (tom (lit)))");
    let folder = Folder::new().with("study", task);
    let result = solved(&folder, "study --beliefs revise --policy");
    assert_eq!(result["tree"][1], json!({"action": "look", "branches": {"look-t": null}}));
    for step in ["look", "look:look", "look:look-t"] {
        let formula = "(and ([tom] (lit)) (<tom> (lit)))";
        let line = [
            "eval",
            "study",
            "--beliefs",
            "revise",
            "--formula",
            formula,
            "--after",
            "switch",
            step,
        ];
        assert_eq!(folder.run(&line).code, 0, "{step}");
    }
}

#[test]
fn the_modes_agree_on_a_policy() {
    let spare = "(:action hide :owner anne :precondition (and (key-under-mat) (bob-has-key))
        :observability-conditions (:and (anne Fully) (bob Oblivious)))\n  (:action announce";
    let folder =
        Folder::new().with("task", tasks().read("apartment").replace("(:action announce", spare));
    for flags in ["revise", "revise --compact", "revise --coordination central", "consistent"] {
        let length = if flags.ends_with("central") { 1 } else { 2 };
        assert_eq!(solved(&folder, &format!("task --policy --beliefs {flags}"))["length"], length);
    }
    assert_eq!(folder.run_line("simulate task --beliefs revise").code, 0);
}
