//! `epddl simulate`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::tasks::{example_texts, generate};
use crate::support::{Folder, Run, epddl, words};

fn simulate(example: &str, flags: &str) -> Run {
    epddl(&words(&format!("simulate -q domains/{example}/problem.epddl {flags}")))
}

fn result(example: &str, flags: &str) -> Value {
    simulate(example, &format!("{flags} --format json")).json()
}

/// The result for a task in one text.
fn result_for(task: &str, flags: &str) -> Value {
    Folder::new().feed(&words(&format!("simulate - --format json {flags}")), task).json()
}

fn counts(success: usize, deadlock: usize, livelock: usize) -> Value {
    json!({"success": success, "deadlock": deadlock, "livelock": livelock})
}

/// The distinct values that the runs have at a JSON pointer.
fn distinct(result: &Value, pointer: &str) -> BTreeSet<String> {
    let runs = result["runs"].as_array().unwrap().iter();
    runs.map(|run| run.pointer(pointer).unwrap().to_string()).collect()
}

#[test]
fn bob_waits_until_anne_has_told_him() {
    let run = simulate("apartment", "");
    assert_eq!(run.code, 0);
    insta::assert_snapshot!("apartment", run.stdout);
    let run = &result("apartment", "")["runs"][0];
    insta::assert_snapshot!("apartment_json", serde_json::to_string_pretty(run).unwrap());
}

#[test]
fn a_letter_reaches_every_possible_addressee() {
    for (family, agents, seed) in
        [("tell", 8, 1), ("tell", 10, 2), ("check", 6, 1), ("check", 8, 2)]
    {
        let task = generate(&format!("mail-{family} --agents {agents} --beta 0.4 --seed {seed}"));
        for flags in ["", "--lazy All"] {
            let result = result_for(&task, &format!("--all-worlds {flags}"));
            assert_eq!(result["counts"], counts(agents - 1, 0, 0), "{family} {agents} {flags}");
            assert_eq!(distinct(&result, "/atoms").len(), agents - 1);
        }
    }
}

#[test]
fn every_successful_run_is_a_valid_plan() {
    let result = result("corridor", "--runs 10");
    assert_eq!(result["counts"], counts(10, 0, 0));
    for run in result["runs"].as_array().unwrap() {
        let steps = run["steps"].as_array().unwrap().iter();
        let mut words =
            vec!["validate", "domains/corridor/problem.epddl", "--coordination", "central", "-a"];
        words.extend(steps.map(|step| step["action"].as_str().unwrap()));
        assert_eq!(epddl(&words).code, 0, "{run}");
    }
}

#[test]
fn an_agent_plans_alike_in_worlds_that_it_cannot_tell_apart() {
    let result = result("mail-tell", "--all-worlds");
    assert_eq!(distinct(&result, "/plans/0/length").len(), 4, "a1 knows the addressee");
    assert_eq!(distinct(&result, "/plans/1/length").len(), 1, "a2 does not");
}

#[test]
fn a_formula_picks_the_real_world() {
    let run = |formula, flags: &[&str]| {
        let words =
            ["simulate", "domains/mail-tell/problem.epddl", "--format", "json", "--world", formula];
        epddl(&[&words, flags].concat()).json()
    };
    assert_eq!(run("(for a3)", &[])["runs"][0]["atoms"], json!(["at_a1", "for_a3"]));
    assert_eq!(run("(not (for a3))", &["--all-worlds"])["counts"], counts(4, 0, 0));
    assert_eq!(distinct(&run("(not (for a3))", &["--runs", "40"]), "/world").len(), 4);
    assert_eq!(run("(for a1)", &[])["diagnostics"][0]["code"], "E0701");
}

#[test]
fn nobody_acts_where_the_key_is_not_under_the_mat() {
    let run = simulate("apartment", "--all-worlds --format json");
    assert_eq!((run.code, &run.json()["status"]), (1, &json!("deadlock")));
    assert_eq!(run.json()["counts"], counts(1, 1, 0));
}

#[test]
fn lazy_agents_deadlock_unless_one_is_eager() {
    let run = simulate("doorbell", "--lazy ada,ben");
    assert_eq!(run.code, 1);
    insta::assert_snapshot!("deadlock", run.stdout);
    let actors = |flags| distinct(&result("doorbell", flags), "/steps/0/agent");
    assert_eq!(actors("--runs 20").len(), 2);
    assert_eq!(Vec::from_iter(actors("--runs 20 --lazy ada")), [r#""ben""#]);
}

#[test]
fn agents_who_take_turns_at_the_lever_livelock() {
    let run = simulate("lever", "--scheduler turns --runs 10");
    assert_eq!(run.code, 1);
    insta::assert_snapshot!("livelock", run.stdout);
}

#[test]
fn a_run_that_repeats_itself_goes_on_while_the_goal_is_in_reach() {
    let result = result("lever", "--runs 200");
    assert_eq!(result["counts"], counts(200, 0, 0));
    let mut runs = result["runs"].as_array().unwrap().iter();
    assert!(runs.any(|run| run["steps"].as_array().unwrap().len() > 10));
    assert!(
        result["stats"]["searches"].as_u64().unwrap() <= 2 * 3,
        "one for each agent and position"
    );
}

/// A porter can make the last pull either way. He and the puller each leave it to the other, so the
/// third agent always pulls the lever back, whoever the scheduler prefers.
#[test]
fn a_livelock_is_proved_under_a_random_scheduler_too() {
    let [domain, problem] = example_texts("lever");
    let domain = domain.replace("lena rolf -", "lena rolf porter -").replace(
        "(:action pull-left",
        "(:event finished :parameters (?from ?to - position)
           :precondition (and (at ?from) (opens ?to)) :effects (:and (not (at ?from)) (at ?to)))
         (:action finish :parameters (?from ?to - position | (or (left-of ?from ?to) (left-of ?to ?from)))
           :owner porter :outcomes (finished ?from ?to))
         (:action pull-left",
    );
    let problem =
        problem.replace("(lena (:and", "(porter (:forall (?w - world) (?w ?w)) lena (:and");
    let result = result_for(&(domain + &problem), "--lazy All --runs 10");
    assert_eq!(result["counts"], counts(0, 0, 10));
    assert!(!distinct(&result, "/repeats").contains("null"));
}

#[test]
fn the_step_limit_counts_as_a_livelock() {
    let result = result("apartment", "--max-steps 1");
    assert_eq!(
        (&result["status"], &result["runs"][0]["repeats"]),
        (&json!("livelock"), &Value::Null)
    );
    assert_eq!(simulate("apartment", "--max-steps 2").code, 0);
}

#[test]
fn a_seed_repeats_its_run() {
    let runs = result("lever", "--seed 5 --runs 8");
    assert!(distinct(&runs, "/steps").len() > 1);
    assert_eq!(result("lever", "--seed 11")["runs"][0], runs["runs"][6]);
}

#[test]
fn chance_chooses_among_the_outcomes_that_can_occur() {
    let task = "(define (domain toss) (:predicates (tossed) (heads))
                  (:event up :effects (:and (tossed) (heads))) (:event down :effects (tossed))
                  (:action toss :parameters () :owner ada :outcomes (:and (up) (down))))
                (define (problem once) (:domain toss) (:agents ada)
                  (:init ([C. All] (and (not (tossed)) (not (heads))))) (:goal (tossed)))";
    assert_eq!(distinct(&result_for(task, "--runs 20"), "/steps/0/event").len(), 2);
    let done = result_for(&task.replace("(:goal (tossed))", "(:goal (not (tossed)))"), "");
    assert_eq!((&done["status"], &done["runs"][0]["steps"]), (&json!("success"), &json!([])));
}

#[test]
fn a_limit_is_no_verdict() {
    for (flags, limit) in [("--max-depth 1", "depth"), ("--time-limit 0", "time")] {
        let run = simulate("apartment", &format!("{flags} --format json"));
        assert_eq!((run.code, &run.json()["status"]), (3, &json!("limit")));
        assert_eq!(run.json()["limit"], limit);
    }
    assert_eq!(simulate("apartment", "--max-depth 2").code, 0);
}

#[test]
fn a_task_needs_owners_and_knowledge() {
    let code = |example, flags| result(example, flags)["diagnostics"][0]["code"].clone();
    assert_eq!(code("coin", ""), "E0601");
    assert_eq!(result("coin", "--infer-owners --all-worlds")["counts"], counts(2, 0, 0));
    assert_eq!(code("false-belief", "--infer-owners"), "E0605");
    assert!(!simulate("false-belief", "--infer-owners").stderr.contains("--policy"));
    assert_eq!(code("doorbell", "--lazy bob"), "E0507");
    assert_eq!(simulate("doorbell", "--runs 0").code, 2);
}
