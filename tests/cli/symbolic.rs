//! Tasks with more worlds than can be listed, and theories that leave atoms open.

use serde_json::{Value, json};

use crate::support::Folder;

fn names(prefix: &str, order: impl Iterator<Item = usize>) -> String {
    Vec::from_iter(order.map(|number| format!("{prefix}{number}"))).join(" ")
}

/// The first `muddy` children are muddy, and the first of them is to find out.
fn children(count: usize, muddy: usize, owned: bool) -> Folder {
    let (owner, confession) = match owned {
        true => (
            ":owner ?i",
            "(:action confess :parameters (?i - agent) :owner ?i :precondition (muddy ?i))",
        ),
        false => ("", ""),
    };
    let face = |child| match child < muddy {
        true => format!("(muddy a{child})"),
        false => format!("(not (muddy a{child}))"),
    };
    let task = format!(
        "(define (domain d) (:predicates (muddy ?i - agent))
           (:action ask :parameters (?i - agent) {owner} :observes (All ([Kw. ?i] (muddy ?i))))
           {confession})
         (define (problem p) (:domain d) (:agents {})
           (:init (:and {} ([C. All] (exists (?i - agent) (muddy ?i)))
             (:forall (?i ?j - agent | (/= ?i ?j)) ([C. All] ([Kw. ?i] (muddy ?j))))))
           (:goal ([a0] (muddy a0))))",
        names("a", (0..count).rev()),
        Vec::from_iter((0..count).map(face)).join(" "),
    );
    Folder::new().with("t.epddl", task)
}

/// The dining cryptographers, declared in steps of `stride` round the table.
fn diners(count: usize, stride: usize) -> Folder {
    let ring = (0..count).map(|seat| format!("(next a{seat} a{})", (seat + 1) % count));
    let task = format!(
        "(define (domain d) (:predicates (paid ?i - agent) (coin ?i - agent) (:fact next ?i ?j - agent))
           (:action say :parameters (?i ?j - agent | (next ?i ?j)) :owner ?i
             :observes (All (xor (paid ?i) (coin ?i) (coin ?j)))))
         (define (problem p) (:domain d) (:agents {}) (:facts-init {})
           (:init (:and ([C. All] (at-most 1 (?i - agent) (paid ?i)))
             (:forall (?i ?j - agent | (next ?i ?j)) (:and ([C. All] ([Kw. ?i] (paid ?i)))
               ([C. All] ([Kw. ?i] (coin ?i))) ([C. All] ([Kw. ?i] (coin ?j)))))))
           (:goal (and ([Kw. All] (exists (?i - agent) (paid ?i)))
                       (forall (?i ?j - agent | (/= ?i ?j)) (not ([?i] (paid ?j)))))))",
        names("a", (0..count).map(|seat| seat * stride % count)),
        Vec::from_iter(ring).join(" "),
    );
    Folder::new().with("t.epddl", task)
}

/// Thirty switches of which ann and bo know nothing. A look tells only the one who takes it.
fn switches(goal: &str) -> Folder {
    let task = format!(
        "(define (domain d) (:types switch) (:constants ann bo - agent) (:predicates (on ?s - switch))
           (:action look :parameters (?i - agent ?s - switch | (< ?s 2)) :observes (?i (on ?s)))
           (:action set :parameters (?s - switch | (< ?s 2)) :precondition (not (on ?s)) :effects (on ?s))
           (:action sneak :effects (on 5) :observability-conditions (:and (ann Fully) (bo Oblivious)))
           (:action shout :precondition (on 5)))
         (define (problem p) (:domain d) (:objects (range 0 29) - switch)
           (:init (:and ([C. All] (not (on 5))) ([C. All] (at-least 1 (?s - switch) (on ?s)))))
           (:goal {goal}))"
    );
    Folder::new().with("t.epddl", task)
}

#[test]
fn worlds_are_counted_exactly_however_many() {
    let run = children(70, 3, false).run_line("check t.epddl --format json");
    assert!(run.stdout.contains(r#""worlds":1180591620717411303423,"designated":1}"#), "{run:?}");
    let run = diners(20, 7).run_line("check t.epddl");
    assert!(run.stdout.contains("22020096 worlds (22020096 designated)"), "{run:?}");
}

#[test]
fn only_the_reachable_worlds_of_a_huge_theory_are_listed() {
    // Of 2^40 worlds, each of the two agents doubts three atoms.
    let task =
        "(define (domain d) (:types bit) (:constants ann bo - agent) (:predicates (on ?b - bit))
          (:action tell :parameters (?b - bit | (< ?b 3)) :owner bo :precondition (on ?b)))
        (define (problem p) (:domain d) (:objects (range 0 39) - bit)
          (:init (:and (forall (?b - bit) (on ?b))
            (:forall (?b - bit | (> ?b 2)) ([C. All] ([Kw. ann] (on ?b))))
            (:forall (?b - bit | (< ?b 37)) ([C. All] ([Kw. bo] (on ?b))))))
          (:goal ([ann] (on 1))))";
    let folder = Folder::new().with("t.epddl", task);
    assert_eq!(folder.run_line("check t.epddl --format json").json()["task"]["worlds"], 64);
    assert_eq!(folder.run_line("solve t.epddl --policy --format json").json()["length"], 1);
    let export = folder.run_line("export t.epddl").json();
    assert_eq!(export["initial-state"]["worlds"].as_array().unwrap().len(), 64);
}

#[test]
fn what_needs_a_list_refuses_with_the_true_count() {
    let folder = diners(20, 7).with("policy.json", r#"{"format": 1, "policy": []}"#);
    for command in [
        "export",
        "simulate",
        "solve --policy",
        "solve --policy --compact",
        "solve --states explicit",
        "validate --plan-file policy.json",
    ] {
        let run = folder.run_line(&format!("{command} t.epddl"));
        assert_eq!(run.code, 2, "{command}: {run:?}");
        assert!(run.stderr.contains("has to list the worlds, and there are 22,020,096"), "{run:?}");
    }
}

#[test]
fn the_muddy_children_are_solved_optimally_and_greedily() {
    let folder = children(26, 5, false);
    assert_eq!(folder.run_line("solve t.epddl --format json").json()["length"], 4);
    assert_eq!(folder.run_line("solve t.epddl --search greedy --plan-file p.json").code, 0);
    assert_eq!(folder.run_line("validate t.epddl --plan-file p.json").code, 0);
}

#[test]
fn all_cryptographers_have_to_speak_in_whichever_order_they_are_declared() {
    for stride in [1, 7] {
        let result = diners(20, stride).run_line("solve t.epddl --format json").json();
        assert_eq!((&result["length"], &result["optimal"]), (&json!(20), &json!(true)));
        assert!(result["stats"]["expanded"].as_u64().unwrap() <= 40, "{result}");
    }
}

#[test]
fn a_flawed_plan_is_explained() {
    let run = diners(20, 3).run_line("validate t.epddl -a say_a0_a1 say_a1_a2");
    assert_eq!(run.code, 1);
    assert!(run.stdout.contains("short of the goal") && run.stdout.contains("Kw."), "{run:?}");

    let folder = children(26, 2, true);
    assert_eq!(
        folder
            .run_line("validate t.epddl -a confess_a1 ask_a1 confess_a0 --coordination central")
            .code,
        0
    );
    let verdict =
        folder.run_line("validate t.epddl -a confess_a1 ask_a1 confess_a0 --format json").json();
    assert_eq!(
        (&verdict["failure"]["agent"], &verdict["failure"]["world"]),
        (&json!("a1"), &json!(["muddy_a0"]))
    );
}

#[test]
fn a_counterexample_is_a_sample_and_says_so() {
    let folder = children(26, 2, false);
    let eval = |more: &[&str]| {
        folder.run(&[&["eval", "t.epddl", "-f", "([a0] (muddy a0))"], more].concat())
    };
    assert!(eval(&[]).stdout.contains("a sample"));
    let chain = &eval(&["--format", "json"]).json()["chain"];
    let atoms =
        Value::from_iter(chain.as_array().unwrap().iter().map(|link| link["atoms"].clone()));
    assert_eq!(atoms, json!([["muddy_a1", "muddy_a0"], ["muddy_a1"]]));
    assert_eq!(eval(&["--after", "ask_a1"]).stdout, "true\n");
    assert_eq!(eval(&["--after", "ask_a1:ask-t"]).code, 2);
    assert_eq!(eval(&["--agent", "a2", "--after", "ask_a1"]).code, 1);
}

#[test]
fn a_tree_branches_on_what_is_observed() {
    let folder = switches("(on 0)");
    let result =
        folder.run_line("solve t.epddl --policy --plan-file tree.json --format json").json();
    assert_eq!((&result["length"], &result["tree"][1]["action"]), (&json!(2), &json!("set_0")));
    assert_eq!(folder.run_line("validate t.epddl --plan-file tree.json").code, 0);
    assert!(folder.run_line("solve t.epddl --policy").stdout.contains("(set 0)"));
}

#[test]
fn what_no_action_reveals_is_proved_to_stay_unknown() {
    let text = children(26, 2, false).read("t.epddl");
    let text = text.replace(
        ":observes (All ([Kw. ?i] (muddy ?i)))",
        ":precondition (/= ?i a0) :observes (All (muddy ?i))",
    );
    assert_eq!(Folder::new().with("t.epddl", text).run_line("solve t.epddl").code, 1);
}

#[test]
fn a_task_whose_worlds_fit_a_list_gets_reasons() {
    let text = children(17, 2, false).read("t.epddl").replace("([a0] (muddy a0))", "(muddy a5)");
    let result = Folder::new().with("t.epddl", text).run_line("solve t.epddl --format json").json();
    assert_eq!(result["status"], "unsolvable");
    assert!(result["reasons"].is_object(), "{result}");
}

#[test]
fn each_mode_of_belief_holds() {
    let folder = switches("([bo] (on 5))");
    let judge =
        |mode: &str| folder.run_line(&format!("validate t.epddl -a sneak shout --beliefs {mode}"));
    let standard = judge("standard");
    assert!(standard.code == 0 && standard.stderr.contains("`(shout)` at step 2"), "{standard:?}");
    let consistent = judge("consistent");
    assert!(consistent.code == 1 && consistent.stdout.contains("step 2"), "{consistent:?}");
    let revised = judge("revise");
    assert_eq!((revised.code, &*revised.stderr), (0, ""));
}

#[test]
fn the_explorer_and_pictures_work_on_samples() {
    let folder = switches("([Kw. ann] (on 0))");
    let script = "state\ndo look_ann_0\noutcome 2\nknows bo\ngoal\nwhy set_0\nundo\nview bo\nactions\nsolve\ndraw s.dot\nreload\n";
    let run = folder.feed(&["explore", "t.epddl"], script);
    for expected in [
        "536,870,911 worlds, 536,870,911 designated",
        "a sample",
        "2 outcomes are possible",
        "536,870,911 worlds, 268,435,456 designated; the goal holds",
        "does not know whether (on 0)",
        "`(set 0)` is not applicable",
        "(look bo 1)",
        "plan of length 0",
        "reloaded",
    ] {
        assert!(run.stdout.contains(expected), "{expected}: {run:?}");
    }
    assert_eq!(run.stderr, "");
    for picture in [folder.read("s.dot"), folder.run_line("draw t.epddl --agent bo").stdout] {
        assert!(picture.contains("536,870,911") && picture.contains("sample"), "{picture}");
    }
}

const WAREHOUSE: &str = "(define (domain d) (:types cell)
      (:predicates (at ?c - cell) (dest ?c - cell)) (:action go :effects (at a)) (:constants a b c - cell))
    (define (problem p) (:domain d) (:agents r)
      (:init (:and ITEMS (:forall (?c - cell) ([C. All] ([Kw. r] (dest ?c))))))
      (:goal (and (at a) (not (dest b)))))";

fn warehouse(items: &str) -> Folder {
    Folder::new().with("t.epddl", WAREHOUSE.replace("ITEMS", items))
}

#[test]
fn the_advice_on_open_atoms_mends_them_all() {
    let advice = warehouse("(dest a)").run_line("check t.epddl").stderr;
    for expected in ["`(:closed-world)`", "`(dest b)` and 1 other atom open", "`(:unknown (at a))`"]
    {
        assert!(advice.contains(expected), "{advice}");
    }
    let mended = warehouse("(dest a) (:closed-world) ([C. All] (not (dest b)))");
    assert_eq!(mended.run_line("check t.epddl").stderr, "");
    assert_eq!(mended.run_line("solve t.epddl").code, 0);
}

#[test]
fn an_atom_that_only_knowledge_mentions_is_called_open() {
    let warning = |items| warehouse(items).run_line("check t.epddl").stderr;
    assert!(
        warning("(:closed-world) (dest a)").contains("`(dest b)` is open: the theory does not say")
    );
    assert!(warning("(:closed-world) (dest b)").contains("fails at the start"));
}
