//! `epddl validate`: verdicts, their explanations, damaged solutions, and the files that it reads.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::support::solving::{solved, tasks};
use crate::support::tasks::chain;
use crate::support::{Folder, marked, utf16};

/// The verdict on a plan file, with its exit code.
fn judge(folder: &Folder, task: &str, stored: &Value) -> (i32, Value) {
    let line = ["validate", task, "--plan-file", "-", "--format", "json"];
    let judged = folder.feed(&line, &stored.to_string());
    (judged.code, judged.json())
}

/// Why a solution is invalid, with all the notes.
fn flaw(folder: &Folder, task: &str, stored: &Value) -> String {
    let (code, verdict) = judge(folder, task, stored);
    assert_eq!((code, &verdict["status"]), (1, &json!("invalid")), "{stored}");
    verdict["failure"].to_string()
}

/// A rule for the one-world view in which exactly these atoms are true.
fn rule(agent: &str, action: &str, agents: &[&str], atoms: &[&str]) -> Value {
    let classes = Value::from_iter(agents.iter().map(|&agent| (agent, json!([[0]]))));
    let state = json!({"worlds": [atoms], "classes": classes, "designated": [0]});
    json!({"agent": agent, "action": action, "state": state})
}

#[test]
fn the_worked_examples_of_the_paper_get_their_verdicts() {
    let folder = tasks();
    for (line, is_valid) in [
        // Trying works in fact and as Anne sees it, but not as Bob does.
        ("apartment --coordination central -a try-take", true),
        ("apartment --coordination central --agent anne -a try-take", true),
        ("apartment --coordination central --agent bob -a try-take", false),
        // So Anne cannot count on it, until she has told him.
        ("apartment -a try-take", false),
        ("apartment --agent anne -a try-take", false),
        ("apartment -a announce try-take", true),
        // Only the sender knows beforehand that the letter has to go all the way.
        ("letter --agent a1 -a pass_a1_a2 pass_a2_a3", true),
        ("letter --agent a2 -a pass_a1_a2 pass_a2_a3", false),
        ("letter --agent a3 -a pass_a1_a2 pass_a2_a3", false),
    ] {
        assert_eq!(
            folder.run_line(&format!("validate {line}")).code,
            i32::from(!is_valid),
            "{line}"
        );
    }
}

#[test]
fn what_anne_and_bob_know_is_as_the_paper_says() {
    let apartment = tasks().read("apartment");
    let holds = |goal: &str, flags: &str| {
        let task = apartment.replace("(:goal (bob-has-key))", &format!("(:goal {goal})"));
        let line = format!("validate task --coordination central {flags}");
        [true, false][Folder::new().with("task", task).run_line(&line).code as usize]
    };
    let ignorance = "(not ([bob] (key-under-mat)))";
    assert!(holds(
        &format!("(and ([anne] (key-under-mat)) {ignorance} ([anne] {ignorance}))"),
        "-a"
    ));
    assert!(!holds("(key-under-mat)", "--agent bob -a"));
    assert!(holds("([C. All] (bob-has-key))", "-a try-take"));
    // Bob can always try, and will then know how it went.
    assert!(holds("([Kw. bob] (bob-has-key))", "--agent bob -a try-take"));
}

#[test]
fn a_failure_says_where_for_whom_and_why() {
    let knowing = tasks()
        .read("apartment")
        .replace("(:goal (bob-has-key))", "(:goal ([bob] (key-under-mat)))");
    let lines = [
        "apartment -a announce try-take",
        "apartment -a try-take",
        "apartment -a",
        "apartment -a announce try-take announce",
        "apartment --agent bob -a announce",
        "knowing -a",
        "errand -a look_ann light_ann",
        "apartment -a anounce try-tak",
    ];
    assert_snapshot!(tasks().with("knowing", knowing).transcript("validate", &lines));
}

#[test]
fn the_json_names_the_step_the_agent_the_place_and_the_world() {
    let (code, verdict) = judge(&tasks(), "apartment", &json!(["try-take"]));
    let failure = &verdict["failure"];
    let culprit =
        json!([code, failure["step"], failure["agent"], failure["action"], failure["world"]]);
    assert_eq!(culprit, json!([1, 1, "bob", "try-take", []]));
    let note = &failure["notes"][0];
    assert_eq!(json!([note["file"], note["line"], note["column"]]), json!(["apartment", 4, 35]));
}

#[test]
fn an_optimal_solution_needs_every_one_of_its_parts() {
    let folder = tasks();
    for (task, flags, key) in [
        ("apartment", "", "plan"),
        ("letter", "--agent a2 --policy", "policy"),
        ("mail-check", "--policy", "policy"),
        ("errand", "--policy --infer-owners", "policy"),
    ] {
        let result = solved(&folder, &format!("{task} {flags}"));
        for index in 0..result[key].as_array().unwrap().len() {
            let mut damaged = result.clone();
            damaged[key].as_array_mut().unwrap().remove(index);
            flaw(&folder, task, &damaged);
        }
    }
}

#[test]
fn a_central_policy_need_not_pass_as_an_implicit_one() {
    let folder = tasks();
    let mut result = solved(&folder, "mail-check --policy --coordination central");
    result["coordination"] = json!("implicit");
    assert!(flaw(&folder, "mail-check", &result).contains("cannot count on"));
}

#[test]
fn each_flaw_of_a_policy_is_told_apart() {
    let folder = tasks();
    let result = solved(&folder, "apartment --policy");
    let bob = |action| rule("bob", action, &["anne", "bob"], &["key-under-mat"]);
    let anne = |atom| rule("anne", "announce", &["anne", "bob"], &[atom]);
    for (added, words) in [
        (bob("announce"), "belongs to anne"),
        (anne("key-under-mat"), "can repeat `announce` for ever"),
        // An agent with a rule may move even in a goal state.
        (anne("bob-has-key"), "`announce` is not applicable for anne"),
    ] {
        let mut damaged = result.clone();
        damaged["policy"].as_array_mut().unwrap().extend([added, bob("try-take")]);
        assert!(flaw(&folder, "apartment", &damaged).contains(words), "{words}");
    }
    let folder = Folder::new().with("two", chain(&["a", "b"]));
    let ann = |action| rule("ann", action, &["ann"], &["p0"]);
    let torn = json!({"infer_owners": true, "policy": [ann("a"), ann("b")]});
    assert!(flaw(&folder, "two", &torn).contains("two rules for one view"));
}

#[test]
fn a_step_or_a_history_restricts_a_rule() {
    let folder = Folder::new().with("two", chain(&["a", "b"]));
    let policy = |key: &str, value: Value| {
        let mut last = rule("ann", "b", &["ann"], &["p0", "p1"]);
        last[key] = value;
        json!({"infer_owners": true, "policy": [rule("ann", "a", &["ann"], &["p0"]), last]})
    };
    for (key, value, code) in [
        ("step", json!(1), 0),
        ("step", json!(0), 1),
        ("step", json!(u64::MAX), 1),
        ("history", json!(["a"]), 0),
        ("history", json!(["b"]), 1),
        ("history", json!(["a", "a"]), 1),
    ] {
        assert_eq!(judge(&folder, "two", &policy(key, value.clone())).0, code, "{key} {value}");
    }
}

#[test]
fn each_flaw_of_a_tree_is_told_apart() {
    let tree = |dark: Value, last: Value| {
        json!({"tree": [
            {"action": "look_ann", "branches": {"sees-dark": dark, "sees-light": 2}},
            {"action": "light_ann", "branches": {"lit": 3}},
            {"action": "dim_ann", "branches": {"dimmed": 3}},
            {"action": "lock_ann", "branches": {"locks": 4}},
            {"action": "leave_ann", "branches": {"leaves": last}},
        ]})
    };
    let folder = tasks();
    assert_eq!(judge(&folder, "errand", &tree(json!(1), json!(null))).1["length"], 4);
    assert!(flaw(&folder, "errand", &tree(json!(2), json!(null))).contains("not applicable"));
    assert!(flaw(&folder, "errand", &tree(json!(null), json!(null))).contains("short of the goal"));
    assert!(flaw(&folder, "errand", &tree(json!(1), json!(3))).contains("the tree loops"));
}

#[test]
fn a_deep_tree_with_exponentially_many_runs_is_checked() {
    const DEPTH: usize = 5_000;
    let task = "
        (define (domain toss) (:predicates (heads) (tossed))
          (:event up :effects (:and (heads) (tossed)))
          (:event down :effects (:and (not (heads)) (tossed)))
          (:action toss :parameters () :outcomes (:and (up) (down))))
        (define (problem often) (:domain toss) (:agents ann)
          (:init ([C. All] (not (or (heads) (tossed)))))
          (:goal (tossed)))";
    let node = |index: usize| {
        let next = Some(index + 1).filter(|&next| next < DEPTH);
        json!({"action": "toss", "branches": {"up": next, "down": next}})
    };
    let tree = json!({"tree": Value::from_iter((0..DEPTH).map(node))});
    let folder = Folder::new().with("toss", task).with("tree", tree.to_string());
    assert_eq!(judge(&folder, "toss", &tree).1["length"], DEPTH);
    assert_eq!(folder.run_line("validate toss --plan-file tree --time-limit 0").code, 3);
}

#[test]
fn what_the_search_refuses_is_refused_here_too() {
    let folder = tasks();
    let unaware = |who| {
        folder.read("apartment").replace(":outcomes (told)", &format!(
        ":outcomes (told) :observability-conditions (:and ({who} Oblivious) (default Fully))"
    ))
    };
    let (policy, anne, bob) =
        (solved(&folder, "apartment --policy"), unaware("anne"), unaware("bob"));
    let folder = folder.with("anne", anne).with("bob", bob);
    let code = |task, stored: &Value| {
        let (exit, verdict) = judge(&folder, task, stored);
        assert_eq!(exit, 2, "{verdict}");
        verdict["diagnostics"].as_array().unwrap().last().unwrap()["code"].clone()
    };
    assert_eq!(code("anne", &json!(["announce", "try-take"])), "E0603");
    assert_eq!(code("bob", &policy), "E0605");
    assert_eq!(code("errand", &json!({"policy": []})), "E0601");
    assert_eq!(
        folder.run_line("validate anne --coordination central -a announce try-take").code,
        0
    );
}

#[test]
fn flags_override_what_a_result_says() {
    let result = json!({"coordination": "central", "agent": "anne", "plan": ["try-take"]});
    let folder = tasks().with("result", result.to_string());
    for (flags, code) in [("", 0), ("--coordination implicit", 1), ("--agent bob", 1)] {
        assert_eq!(
            folder.run_line(&format!("validate apartment --plan-file result {flags}")).code,
            code
        );
    }
}

#[test]
fn a_plan_is_read_however_it_was_saved() {
    let text = "; für a3\n(pass a1 a2)\n(pass a2 a3)\n";
    let utf16 = |text: &str| utf16(text, u16::to_le_bytes);
    let forms: [Vec<u8>; 9] = [
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\u{feff}{}", text.trim_end().replace(' ', "\u{a0}")).into(),
        text.chars().map(|character| character as u8).collect(),
        text.to_uppercase().into(),
        utf16(&format!("\u{feff}{text}")),
        utf16("\u{feff}[\"pass_a1_a2\",\r\n \"pass_a2_a3\"]"),
        "1. pass_a1_a2\n2. pass_a2_a3\n".into(),
        "pass a1 a2\n\n\tpass_a2_a3 ; there".into(),
    ];
    for form in forms {
        let judged = tasks().with("my", &form).run_line("validate letter --plan-file my");
        assert_eq!(judged.stdout, "valid implicit plan of length 2\n", "{judged:?}");
    }
}

#[test]
fn a_mistake_in_a_stored_solution_is_pointed_at() {
    let policy = json!({"policy": [rule("bob", "try-take", &["anne", "bob"], &["key-under-mat"])]});
    let folder = tasks();
    let mistake = |text: &str| {
        let line = ["validate", "apartment", "--plan-file", "-", "--format", "json"];
        let refused = folder.feed(&line, text);
        let error = &refused.json()["diagnostics"][0];
        assert_eq!(refused.code, 2, "{text}");
        format!("{} <- {} {}", marked(text, error), error["message"], error["help"])
    };
    let changes = [
        ("\"bob\",", "\"bop\","),
        ("try-take", "try-tak"),
        ("key-under-mat", "key-under-cat"),
        ("\"anne\":[[0]],", ""),
        ("\"anne\":[[0]]", "\"anne\":[]"),
        ("\"anne\":[[0]]", "\"anne\":[[0],[0]]"),
        ("\"designated\":[0]", "\"designated\":[1]"),
        ("\"designated\":[0]", "\"designated\":[]"),
        ("\"state\"", "\"step\":-1,\"state\""),
        ("{\"policy\"", "{\"format\":2,\"policy\""),
        ("{\"policy\"", "{\"coordination\":\"centrl\",\"policy\""),
    ];
    let mut texts = Vec::from(changes.map(|(old, new)| policy.to_string().replace(old, new)));
    texts.extend([
        r#"{"status":"unsolvable"}"#.to_owned(),
        r#"{"tree":[{"action":"announce","branches":{"tolld":null}}]}"#.to_owned(),
        r#"["announce",2]"#.to_owned(),
        "(announce) (try-take".to_owned(),
        folder.run_line("solve apartment --policy").stdout,
    ]);
    assert_snapshot!(Vec::from_iter(texts.iter().map(|text| mistake(text))).join("\n"));
}

#[test]
fn the_plan_comes_from_exactly_one_place() {
    let folder = tasks();
    assert_eq!(folder.run_line("validate apartment").code, 2);
    assert_eq!(folder.run_line("validate apartment --plan-file x -a announce").code, 2);
    assert_eq!(
        folder.feed(&["validate", "-", "--plan-file", "-"], &folder.read("apartment")).code,
        2
    );
}
