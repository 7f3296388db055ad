//! Numbers, counts, derived predicates and the closed world: their edges, and their mistakes.

use serde_json::json;

use super::{Task, keys, objects};

const FLOORS: &str =
    "(:types floor) (:constants (range 0 3) - floor) (:predicates (at ?f - floor))";

fn on_floors(domain: &str, problem: &str) -> Task {
    Task::new(&format!("{FLOORS} {domain}"), problem)
}

fn worlds(task: &Task) -> serde_json::Value {
    task.assert_clean();
    task.check()["task"]["worlds"].clone()
}

#[test]
fn a_number_outside_its_type_is_false_in_a_formula_and_an_error_elsewhere() {
    let up =
        |fields: &str| on_floors(&format!("(:action up :parameters (?f - floor) {fields})"), "");
    let export = up(":precondition (at (+ ?f 1))").export();
    assert_eq!(export["actions"]["up_2"]["preconditions"]["up"]["formula"], "at_3");
    assert_eq!(export["actions"]["up_3"]["preconditions"]["up"]["formula"], "false");
    let marked = up(":effects (at (+ ?f 1))").assert_one("E0408", &["`(at 4)`", "`(up 3)`"]);
    assert_eq!(marked, "(at (+ ?f 1))");
    up(":effects (when (< ?f 3) (at (+ ?f 1)))").assert_clean();

    let call = "(:event e :parameters (?f - floor)) (:action a :outcomes (e (- 0 1)))";
    on_floors(call, "").assert_one("E0408", &["`(e -1)`"]);
    let label =
        "(:init :worlds (w) :relations (a (w w) b (w w)) :labels (w (at 9)) :designated (w))";
    on_floors("", label).assert_one("E0408", &["`(at 9)`"]);
    on_floors("(:predicates (:fact top ?f - floor))", "(:facts-init (top 4))")
        .assert_one("E0301", &["4"]);
}

#[test]
fn undefined_arithmetic_is_an_error_unless_the_guard_rules_it_out_first() {
    let guarded = |guard: &str| {
        on_floors(&format!("(:action a :parameters (?f ?g - floor | {guard}) :effects ())"), "")
    };
    guarded("(= (div 6 ?f) 3)").assert_one("E0409", &["division by zero", "(div 6 0)"]);
    guarded("(< (* 9223372036854775807 ?f) 0)").assert_one("E0409", &["overflows"]);
    let protected = guarded("(and (< ?g ?f) (= (div 6 ?f) 3))").export();
    assert_eq!(keys(&protected["actions"]), ["a_2_0", "a_2_1"]);
}

#[test]
fn a_cost_is_checked_in_each_instance() {
    let task = on_floors("(:action a :parameters (?f - floor) :cost (- 3 ?f) :effects ())", "");
    assert_eq!(task.assert_one("E0316", &["comes to 0", "`(a 3)`"]), "(- 3 ?f)");
}

#[test]
fn an_equation_is_solved_and_not_tried_on_every_value() {
    let domain = "(:types n) (:constants (range 0 20000) - n)
        (:action a :parameters (?x ?y - n | (and (= (+ (* 4000 ?y) ?x) 12001) (> ?x 4000))) :effects ())";
    assert_eq!(
        keys(&Task::new(domain, "").export()["actions"]),
        ["a_4001_2", "a_8001_1", "a_12001_0"]
    );
}

#[test]
fn numbers_can_be_agents_and_belong_to_several_types() {
    let task = on_floors(
        "(:constants (range 2 3) - agent)
         (:action look :parameters (?i - agent | (or (= ?i 2) (= ?i a))) :owner ?i :observes (3 (at 3)))",
        "(:init (:and (:closed-world) ([C. All] ([Kw. 2] (at 3))))) (:goal ([Kw. 3] (at 3)))",
    );
    assert_eq!(task.export()["language"]["agents"], json!(["a", "b", "2", "3"]));
    assert_eq!(task.run(&["solve", "--format", "json"]).json()["length"], 1);
}

#[test]
fn what_is_too_large_is_refused_before_it_is_built() {
    Task::new("(:constants (range 0 9223372036854775807))", "").assert_one("E0318", &["1,000,000"]);
    Task::new("(:constants 99999999999999999999)", "").assert_one("E0318", &["too large"]);
    let half = "(:objects (range 1 9000)) (:goal (exactly 4500 (?n) (p ?n)))";
    Task::new("(:predicates (p ?n))", half).assert_one("E0407", &["size of a count"]);

    let chain: String =
        (0..300).map(|it| format!("(:derived (d{}) ([a] (d{it})))", it + 1)).collect();
    Task::new(&format!("(:predicates (d0)) {chain}"), "").assert_one("E0113", &["written out"]);

    let guard = "(forall (?x ?y ?z | (or (f ?x) (f ?y) (f ?z))) (g))";
    Task::new("(:predicates (g) (:fact f ?x))", &format!("{} (:goal {guard})", objects(590)))
        .assert_one("E0407", &["values to try"]);
}

#[test]
fn a_name_that_is_used_twice_on_each_level_is_ground_once() {
    let level =
        |it| format!("(:derived (d{}) (and (or (d{it}) (at 1)) (or (d{it}) (at 2))))", it + 1);
    let chain: String = (0..60).map(level).collect();
    let task = on_floors(
        &format!("(:derived (d0) (at 0)) {chain}"),
        "(:init (:and (:closed-world) ([C. All] (d60))))",
    );
    assert_eq!(worlds(&task), 5);
}

#[test]
fn a_derived_predicate_stands_wherever_its_formula_may() {
    let derived = "(:derived (low ?f - floor) (< ?f 2))
        (:derived (sees ?i - agent) ([Kw. ?i] (at 0))) (:derived (seen) ([C. All] (sees b)))";
    let with = |domain: &str, problem| on_floors(&format!("{derived} {domain}"), problem);
    let guarded = with("(:action go :parameters (?f - floor | (low ?f)) :effects (at ?f))", "");
    assert_eq!(keys(&guarded.export()["actions"]), ["go_0", "go_1"]);
    let theory = with("", "(:init (:and (:closed-world) (seen) ([C. All] (sees a))))");
    assert_eq!(worlds(&theory), 2);
    assert_eq!(theory.run(&["eval", "--formula", "(and (sees a) (sees b))"]).code, 0);

    with("", "(:init (sees a))").assert_one("E0315", &[]);
    with("", "(:init ([C. All] (not (sees a))))").assert_one("E0315", &[]);
    with("(:action go :parameters (?i - agent | (sees ?i)) :effects ())", "")
        .assert_one("E0307", &[]);
    with("(:action go :effects (low 1))", "").assert_one("E0308", &["derived"]);
    with("(:derived (loop) (not (loop)))", "").assert_one("E0214", &["itself"]);
}

#[test]
fn the_closed_world_spares_what_logic_alone_would_simplify_away() {
    let count =
        |items: &str| worlds(&on_floors("", &format!("(:init (:and (:closed-world) {items}))")));
    assert_eq!(count(""), 1);
    assert_eq!(count("([C. All] (at-most 4 (?f - floor) (at ?f)))"), 16);
    assert_eq!(count("([C. All] (or (at 0) (not (at 0))))"), 2);
    assert_eq!(count("([C. All] (or (at 0) (< 1 2)))"), 1);
    assert_eq!(count("(:unknown (:forall (?f - floor | (> ?f 1)) (at ?f)))"), 4);
}

#[test]
fn a_conjunct_is_shown_as_written_with_the_values_of_its_variables() {
    let goal = "(:goal (forall (?g - floor | (= ?g 2))
        (exists (?f - floor | (/= ?f ?g)) ; Anywhere else.
          (imply (>= ?f 0) (at (mod ?f 4))))))";
    let shown = "`(exists (?f - floor | (/= ?f 2)) (imply (>= ?f 0) (at (mod";
    on_floors("", goal).assert_one("W0402", &[shown]);

    let named =
        on_floors("(:derived (above ?g - floor) (exists (?f - floor | (> ?f ?g)) (at ?f)))", "");
    let answer = named.run(&["eval", "--formula", "([a] (above 1))"]).stdout;
    assert!(answer.contains("([a] (above 1)) is false"), "{answer}");
}

#[test]
fn a_count_keeps_a_task_symmetric() {
    let domain = "(:predicates (on ?x)) (:action set :parameters (?x) :effects (on ?x))";
    let problem = format!("{} (:goal (exactly 5 (?x) (on ?x)))", objects(12));
    let result = Task::new(domain, &problem).run(&["solve", "--format", "json", "--stats"]).json();
    assert_eq!(result["length"], 5);
    assert!(result["stats"]["expanded"].as_u64().unwrap() < 20, "{}", result["stats"]);
}

#[test]
fn the_library_hard_is_built_in_but_gives_way_to_a_file_nearby() {
    let task = Task::new(
        "(:action-type-libraries hard) (:predicates (p))
         (:event act) (:event claim :precondition (p)) (:event nil)
         (:action lie :action-type (private-deception (act) (claim) (nil))
           :observability-conditions (:and (a Fully) (b Deceived)))",
        "",
    );
    let deceived = |task: &Task| task.export()["actions"]["lie"]["relations"]["Deceived"].clone();
    assert_eq!(deceived(&task), json!({"act": ["claim"], "claim": ["claim"], "nil": ["nil"]}));
    let own =
        "(define (action-type-library hard) (:action-type private-deception :events (?a ?b ?c)
        :observability-types (Fully Deceived) :relations (Deceived (?a ?c)) :designated (?a)))";
    assert_eq!(deceived(&Task(task.0.with("own.epddl", own)))["act"], json!(["nil"]));
}

#[test]
fn an_action_that_its_guard_leaves_out_is_explained() {
    let task = on_floors(
        "(:action go_up :parameters (?f ?g - floor | (and (< ?f 3) (= ?g (+ ?f 1)))) :effects ())",
        "",
    );
    for written in ["go_up_0_2", "(go_up 0 2)"] {
        let error = task.run(&["validate", "-a", written, "--format", "text"]).stderr;
        assert!(error.contains("`(go_up 0 2)`: its guard `(= 2 (+ 0 1))` is false"), "{error}");
    }
}

#[test]
fn a_numbered_agent_has_a_relation_and_an_unknown_one_is_an_error_beside_others() {
    let init =
        "(:init :worlds (u v) :relations (a (u u) b (u u) 7 (u v)) :labels () :designated (u))";
    let export = Task::new("(:constants 7 - agent)", init).export();
    assert_eq!(export["initial-state"]["relations"]["7"]["u"], json!(["v"]));

    let task = Task::new("(:constants k) (:action x :precondition (nope))", "(:goal ([7] (true)))");
    let codes: Vec<_> = task.findings().iter().map(|it| it["code"].clone()).collect();
    assert_eq!(codes, ["E0201", "E0301"]);
}
