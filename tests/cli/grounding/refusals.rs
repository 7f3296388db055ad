//! The errors of grounding, and its limits.

use super::{Task, objects};

#[test]
fn observability_mistakes_name_the_first_instance_that_has_them() {
    Task::observed("(:and (?i Fully) (?j Fully) (default Oblivious))").assert_clean();
    Task::observed("(:and (?i Fully) (a Fully))").assert_one("E0401", &["(act a a)", "`b`"]);
    let task = Task::observed("(:and (?i Fully) (b Partially) (default Oblivious))");
    assert!(task.assert_one("E0402", &["(act b a)"]).contains("b Partially"));
    Task::observed("(:and (?i Fully) (b (if (c) Fully)) (default Oblivious))")
        .assert_one("E0403", &["(act b a)"]);
}

#[test]
fn colliding_names_are_reported() {
    let atoms = Task::new("(:predicates (link ?x ?y))", "(:objects x y_z x_y z)");
    assert_eq!(atoms.assert_one("E0406", &["(link x y_z)", "(link x_y z)", "link_x_y_z"]), "link");
    Task::new("(:predicates (is_up ?x) (link ?x ?y))", "(:objects room_1 room_2)").assert_clean();
}

#[test]
fn a_contradiction_is_found_behind_many_unrelated_atoms() {
    let init = "(:init (:and ([C. All] (exists (?x) (p ?x)))
        ([C. All] (or (q) (r))) ([C. All] (or (q) (not (r))))
        ([C. All] (or (not (q)) (r))) ([C. All] (or (not (q)) (not (r))))))";
    let task = Task::new("(:predicates (p ?x) (q) (r))", &format!("{} {init}", objects(80)));
    task.assert_one("E0404", &[]);
    assert_eq!(task.findings()[0]["labels"].as_array().unwrap().len(), 4);
}

#[test]
fn a_contradiction_names_the_instances() {
    let init = "(:init (:and (p o1) (:forall (?x) ([C. All] (not (p ?x))))))";
    let task = Task::new("(:predicates (p ?x))", &format!("{} {init}", objects(3)));
    task.assert_one("E0405", &["for `o1`"]);
}

#[test]
fn a_contradiction_through_a_long_chain_is_reported_by_its_written_items() {
    let links: Vec<_> = (0..299).map(|it| format!("(next o{it} o{})", it + 1)).collect();
    let init = "(:init (:and ([C. All] (p o0)) ([C. All] (not (p o299)))
                  (:forall (?x ?y | (next ?x ?y)) ([C. All] (imply (p ?x) (p ?y))))))";
    let problem = format!("{} (:facts-init {}) {init}", objects(300), links.concat());
    let task = Task::new("(:predicates (p ?x) (:fact next ?x ?y))", &problem);
    assert!(task.assert_one("E0404", &[]).contains("imply"));
    assert_eq!(task.findings()[0]["labels"].as_array().unwrap().len(), 3);
}

#[test]
fn a_refusal_points_at_what_multiplies_out() {
    let five = "?a ?b ?c ?d ?e";
    let refused = |domain: &str, problem: &str, noun| {
        Task::new(domain, &format!("{} {problem}", objects(100))).assert_one("E0407", &[noun])
    };
    assert_eq!(refused(&format!("(:predicates (p) (q {five}))"), "", "atoms"), "q");
    let action = |fields: &str| format!("(:event e) (:action act {fields})");
    assert!(
        refused(&action(&format!(":parameters ({five}) :outcomes (e)")), "", "actions")
            .contains(five)
    );
    assert_eq!(
        refused(&action(":parameters (?a ?b) :outcomes (:forall (?c ?d) (e))"), "", "events"),
        "act"
    );
    let nested = "(:goal (exists (?a ?b) (forall (?c ?d | (/= ?c ?a)) (or (p ?a) (p ?b) (p ?c)))))";
    assert!(refused("(:predicates (p ?x))", nested, "formulas").contains("?a ?b"));
    let goal = format!("(:goal (exists ({five} | (/= ?a ?b)) (p ?a)))");
    assert!(refused("(:predicates (p ?x))", &goal, "formulas").contains(five));
}

#[test]
fn time_and_memory_limits_hold_during_grounding() {
    let task = Task::new(
        "(:predicates (p ?x))
         (:event e :parameters (?a ?b ?c) :precondition (or (p ?a) (p ?b) (p ?c)))
         (:action act :parameters (?a ?b ?c) :outcomes (e ?a ?b ?c))",
        &objects(60),
    );
    for (flag, value, limit) in [("--time-limit", "0", "time"), ("--memory-limit", "1M", "memory")]
    {
        let run = task.run(&["check", "--format", "json", flag, value]);
        assert_eq!(run.code, 3);
        assert_eq!([&run.json()["status"], &run.json()["limit"]], ["limit", limit]);
    }
}
