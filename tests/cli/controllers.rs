//! Costs, controllers and other planners' plans, written and read back.

use serde_json::{Value, json};

use crate::support::solving::{solved, tasks};
use crate::support::tasks::hostile_task;
use crate::support::{Folder, Run};

/// Ann looks at the road. If it is dry she walks, in two cheap steps, and else she takes a taxi.
const TRIP: &str = "(define (domain trip) (:predicates (wet) (out) (there))
      (:action look :owner ann :cost 2 :observes (ann (wet)))
      (:action leave :owner ann :precondition (not (wet)) :effects (out))
      (:action walk :owner ann :precondition (out) :effects (there))
      (:action ride :owner ann :cost 5 :precondition (wet) :effects (there)))
    (define (problem today) (:domain trip) (:agents ann)
      (:init (:and ([C. All] (not (or (out) (there)))) ([C. All] (<Kw. ann> (wet)))))
      (:goal (there)))";

fn trip() -> Folder {
    Folder::new().with("trip", TRIP).with("ownerless", TRIP.replace(":owner ann", ""))
}

fn judge(folder: &Folder, task: &str, plan: impl ToString) -> Run {
    folder.feed(&["validate", task, "--plan-file", "-"], &plan.to_string())
}

fn for_apartment() -> Value {
    json!({"coordination": "implicit", "controllers": {
        "anne": {"start": [{"when": "key-under-mat", "node": 0}], "nodes": [{"do": "announce", "next": {}}]},
        "bob": {"start": [{"when": "true", "node": 0}], "nodes": [
            {"do": null, "next": {"announce": {"told": 1}}}, {"do": "try-take", "next": {}},
        ]},
    }})
}

#[test]
fn the_longest_run_need_not_be_the_dearest() {
    let folder = trip();
    for line in ["trip --policy", "trip --policy --compact", "ownerless --policy"] {
        let result = solved(&folder, line);
        assert_eq!((&result["length"], &result["cost"]), (&json!(3), &json!(7)), "{line}");
        assert!(folder.run_line(&format!("solve {line}")).stdout.contains("length 3 and cost 7"));
    }
    let mut result = solved(&folder, "trip --policy");
    result["cost"] = json!(3);
    assert!(judge(&folder, "trip", result).stderr.contains("the cost is 7, not 3"));
    let run = folder.run_line("simulate trip --world (wet) --format json").json();
    assert_eq!(
        (&run["runs"][0]["cost"], &run["runs"][0]["steps"][0]["event"]),
        (&json!(7), &json!("look-t"))
    );
}

#[test]
fn the_step_of_a_rule_counts_cost() {
    let folder = trip();
    let mut result = solved(&folder, "trip --policy");
    for (ride, code) in [(2, 0), (1, 1)] {
        let rules = result["policy"].as_array_mut().unwrap();
        rules.iter_mut().find(|rule| rule["action"] == "ride").unwrap()["step"] = json!(ride);
        assert_eq!(judge(&folder, "trip", &result).code, code);
    }
}

#[test]
fn a_tree_branches_on_what_is_observed() {
    let folder = trip();
    let result = solved(&folder, "ownerless --policy");
    let branches = result["tree"][0]["branches"].as_object().unwrap();
    assert_eq!(Vec::from_iter(branches.keys()), ["look-f", "look-t"]);
    folder.run_line("export ownerless -o plain.json");
    assert_eq!(judge(&folder, "plain.json", &result).stdout, "valid tree of length 3 and cost 7\n");
    assert!(folder.run_line("solve ownerless --policy").stdout.contains("if (wet):\n  do (ride)"));
    let run = judge(&folder, "ownerless", result.to_string().replace("look-t", "look"));
    assert!(run.code == 2 && run.stderr.contains("as in `look-f`"), "{run:?}");
}

#[test]
fn controllers_are_read_back_whatever_their_names() {
    let folder = tasks();
    assert_eq!(
        judge(&folder, "apartment", for_apartment()).stdout,
        "valid implicit policy of length 2\n"
    );
    for line in ["letter --agent a2", "mail-check", "mail-check --coordination central"] {
        let result = solved(&folder, &format!("{line} --policy --compact"));
        assert!(result["controllers"].is_object() && result["policy"].is_null(), "{line}");
    }
    assert_eq!(solved(&hostile_task(), "task.json --policy --compact")["length"], 1);
}

#[test]
fn a_flaw_of_controllers_is_named() {
    let folder = tasks();
    let restless = json!({"do": "announce", "next": {"announce": {"told": 0}}});
    let peeking = json!({"try-take": {"key-found": 0}});
    for (edits, code, words) in [
        (vec![("/anne/start", json!([]))], 1, "the run ends short of the goal"),
        (vec![("/anne/nodes/0", restless)], 1, "it can repeat `announce` for ever"),
        (vec![("/anne/nodes/0/do", json!("try-take"))], 1, "which belongs to bob"),
        (
            vec![("/anne/start", json!([])), ("/bob/start/0/node", json!(1))],
            1,
            "bob cannot count on",
        ),
        (vec![("/bob/start/0/node", json!(2))], 2, "there is no node 2 among 2 nodes"),
        (vec![("/bob/start/0/when", json!("key-under-cat"))], 2, "unknown atom `key-under-cat`"),
        (vec![("/bob/nodes/0/next", json!({"announce": {"tolld": 1}}))], 2, "did you mean `told`?"),
    ] {
        let mut result = for_apartment();
        for (pointer, value) in edits {
            *result["controllers"].pointer_mut(pointer).unwrap() = value;
        }
        let run = judge(&folder, "apartment", result);
        assert!(run.code == code && (run.stdout.clone() + &run.stderr).contains(words), "{run:?}");
    }
    let peeker = json!({"coordination": "central", "controllers": {
        "anne": {"start": [{"when": "true", "node": 0}], "nodes": [{"do": null, "next": peeking}]},
        "bob": {"start": [{"when": "true", "node": 0}], "nodes": [{"do": "try-take", "next": {}}]},
    }});
    let blind = folder.read("apartment").replace("([Kw. anne] (key-under-mat))", "(true)");
    let run = judge(&folder.with("blind", blind), "blind", peeker);
    assert!(
        run.stdout.contains("the controller of anne depends on what anne cannot observe"),
        "{run:?}"
    );
}

#[test]
fn a_nested_tree_is_written_and_read() {
    let folder = trip();
    let leaf = |action| json!({"action": action, "branches": [{"event": 0, "subtree": null}]});
    let walk = json!({"action": "leave", "branches": [{"event": 0, "subtree": leaf("walk")}]});
    let mut tree = json!({"action": "look", "branches": [
        {"event": 1, "subtree": walk}, {"event": 0, "subtree": leaf("ride")},
    ]});
    assert_eq!(
        folder.run_line("solve ownerless --policy --plan-format nested --plan-file out").code,
        0
    );
    assert_eq!(folder.read("out").parse::<Value>().unwrap(), tree);
    folder.run_line("export ownerless -o plain.json");
    for task in ["ownerless", "plain.json"] {
        assert_eq!(judge(&folder, task, &tree).stdout, "valid tree of length 3 and cost 7\n");
    }
    tree["branches"][1]["subtree"] = Value::Null;
    assert_eq!(judge(&folder, "ownerless", &tree).code, 1);
    tree["branches"][1]["event"] = json!(2);
    assert!(
        judge(&folder, "ownerless", &tree).stderr.contains("there is no event 2 among 2 events")
    );
}

#[test]
fn a_sequence_is_nested_too_but_no_policy() {
    let folder = tasks();
    folder.run_line("solve apartment --plan-format nested --plan-file out");
    assert_eq!(judge(&folder, "apartment", folder.read("out")).stdout, "valid tree of length 2\n");
    let run = folder.run_line("solve apartment --policy --plan-format nested --plan-file none");
    assert!(run.code == 2 && !folder.path("none").exists(), "{run:?}");
}

#[test]
fn timed_plans_and_the_word_for_no_plan_are_read() {
    let folder = tasks();
    assert_eq!(
        judge(&folder, "apartment", "1.001: (try-take) [1.000]\n0.000: (announce) [1.000]\n").code,
        0
    );
    let run = judge(&folder, "apartment", "null\n");
    assert!(run.code == 1 && run.stderr.contains("no plan was found"), "{run:?}");
}

#[test]
fn a_deep_tree_needs_no_deep_stack() {
    const DEPTH: usize = 1500;
    let opening = r#"{"action":"announce","branches":[{"event":0,"subtree":"#.repeat(DEPTH);
    let tree = format!(r#"{opening}{{"action":"try-take","branches":[]}}{}"#, "}]}".repeat(DEPTH));
    assert_eq!(
        judge(&tasks(), "apartment", tree).stdout,
        format!("valid tree of length {}\n", DEPTH + 1)
    );
}

#[test]
fn a_controller_moves_alike_on_an_alternative_that_it_takes_for_an_outcome() {
    let task = "(define (domain d) (:predicates (lit) (fused) (done))
          (:event blow :effects (:and (lit) (fused)))
          (:action light :owner ann :effects (lit) :alternatives (blow)
            :observability-conditions (:and (ann Fully) (bob Partially)))
          (:action read :owner bob :precondition (lit) :effects (done)))
        (define (problem p) (:domain d) (:agents ann bob) (:init (:closed-world)) (:goal (done)))";
    let folder = Folder::new().with("task", task);
    let result = solved(&folder, "task --policy --compact");
    assert_eq!(
        result["controllers"]["bob"]["nodes"][0]["next"]["light"],
        json!({"light": 1, "blow": 1})
    );
    assert_eq!(judge(&folder, "task", result).code, 0);
}

#[test]
fn four_gossips_make_the_same_four_calls_whatever_they_hear() {
    let task = "(define (domain d) (:predicates (secret ?i - agent) (heard ?i ?k - agent))
          (:action call :parameters (?i ?j - agent | (/= ?i ?j)) :owner ?i
            :effects (:forall (?k - agent)
              (:and (when (heard ?i ?k) (heard ?j ?k)) (when (heard ?j ?k) (heard ?i ?k))))
            :observes (:forall (?k ?l - agent | (or (= ?l ?i) (= ?l ?j)))
              (?l (and (secret ?k) (or (heard ?i ?k) (heard ?j ?k)))))))
        (define (problem p) (:domain d) (:agents d a c b)
          (:init (:and (secret a) (secret b) (not (secret c)) (secret d) (:closed-world)
            (:forall (?i - agent) (:and ([C. All] (heard ?i ?i)) ([C. All] ([Kw. ?i] (secret ?i)))))))
          (:goal (forall (?i ?j - agent) ([Kw. ?i] (secret ?j)))))";
    let text = Folder::new().with("task", task).run_line("solve task --policy").stdout;
    let steps = text.lines().filter(|line| !line.starts_with(';') && *line != "done");
    assert_eq!(Vec::from_iter(steps.map(|line| line.contains("does (call"))), [true; 4], "{text}");
}
