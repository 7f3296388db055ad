//! The ground task, as the export shows it.

use serde_json::{Value, json};

use super::{Task, keys, objects};

fn not(formula: &str) -> Value {
    json!({"connective": "not", "formula": formula})
}

fn junction(connective: &str, formulas: Value) -> Value {
    json!({"connective": connective, "formulas": formulas})
}

/// The new value that these effects give to `p`.
fn new_value(effects: &str) -> Value {
    let domain =
        format!("(:predicates (p) (c)) (:event e :effects {effects}) (:action act :outcomes (e))");
    Task::new(&domain, "").export()["actions"]["act"]["effects"]["e"]["p"]["formula"].clone()
}

#[test]
fn event_arguments_bind_by_position() {
    let task = Task::new(
        "(:predicates (told ?x ?y - agent))
         (:event e :parameters (?i ?j - agent) :precondition (told ?i ?j))
         (:action tell :parameters (?i ?j - agent) :action-type (basic (e ?j ?i)))",
        "",
    );
    assert_eq!(task.export()["actions"]["tell_a_b"]["preconditions"]["e"]["formula"], "told_b_a");
}

#[test]
fn a_binder_without_variables_yields_one_tuple() {
    let export = Task::new(
        "(:predicates (p) (q)) (:event e) (:action act :parameters () :action-type (basic (e)))",
        "(:goal (and (forall () (p)) (exists () (q))))",
    )
    .export();
    assert_eq!(keys(&export["actions"]), ["act"]);
    assert_eq!(export["goal"]["formula"], junction("and", json!(["p", "q"])));
}

#[test]
fn effects_add_or_else_keep_what_they_do_not_delete() {
    assert_eq!(new_value("(p)"), "true");
    assert_eq!(new_value("(not (p))"), "false");
    assert_eq!(new_value("(:and (p) (not (p)))"), "true");
    assert_eq!(new_value("(when (c) (p))"), junction("or", json!(["c", "p"])));
    assert_eq!(new_value("(when (c) (not (p)))"), junction("and", json!([not("c"), "p"])));
    assert_eq!(new_value("(iff (c) (p))"), "c");
    assert_eq!(new_value("(iff (c) (not (p)))"), not("c"));
    assert_eq!(new_value("(:and (not (p)) (when (c) (p)))"), "c");
    assert_eq!(new_value("(when (false) (p))"), Value::Null);
}

#[test]
fn the_effects_of_a_basic_action_are_applied() {
    let task = Task::new(
        "(:predicates (p)) (:event e :effects (p)) (:action act :action-type (basic (e)))",
        "(:goal ([C. All] (p)))",
    );
    assert_eq!(task.run(&["solve", "--format", "json"]).json()["length"], 1);
}

#[test]
fn a_later_branch_needs_the_earlier_conditions_to_fail() {
    let task =
        Task::observed("(:and (a (if (c) Fully else-if (d) Partially)) (default Oblivious))");
    let conditions = &task.export()["actions"]["act_a_a"]["observability-conditions"];
    let expected = json!({
        "Fully": {"formula": "c"},
        "Partially": {"formula": junction("and", json!([not("c"), "d"]))},
        "Oblivious": {"formula": junction("and", json!([not("c"), not("d")]))},
    });
    assert_eq!(conditions, &json!({"a": expected, "b": {"Oblivious": {"formula": "true"}}}));
}

#[test]
fn branches_of_one_type_are_disjoined() {
    let task = Task::observed("(:and (a (if (c) Partially)) (default Partially))");
    task.assert_clean();
    let conditions = &task.export()["actions"]["act_a_a"]["observability-conditions"];
    assert_eq!(conditions["a"], json!({"Partially": {"formula": "true"}}));
}

#[test]
fn the_variables_of_an_event_are_its_own() {
    let task = Task::new(
        "(:predicates (p ?i - agent)) (:event e :effects (:forall (?i - agent) (p ?i)))
         (:action act :parameters (?i ?e - agent) :action-type (public-ontic (e))
           :observability-conditions (default Fully))",
        "",
    );
    assert_eq!(keys(&task.export()["actions"]["act_a_b"]["effects"]["e"]), ["p_a", "p_b"]);
}

#[test]
fn untyped_variables_range_over_their_default_type() {
    let problem = "(:objects o) (:goal ([(:forall (?i) (?i))] (forall (?x) (p ?x))))";
    let expected = json!({"modality-name": "box", "modality-index": ["a", "b"], "formula": "p_o"});
    assert_eq!(Task::new("(:predicates (p ?x))", problem).export()["goal"]["formula"], expected);
}

#[test]
fn named_groups_are_expanded() {
    let task = Task::new(
        "(:predicates (p) (:fact tall ?i - agent))
         (:event e :parameters (?g - agent-group) :precondition ([C. ?g] (p)))
         (:action act :parameters (?g - agent-group) :action-type (basic (e ?g)))",
        "(:agent-groups (both (b a b)) (giants (:forall (?i - agent | (tall ?i)) (?i))))
         (:facts-init (tall b))",
    );
    let export = task.export();
    let index =
        |name| export["actions"][name]["preconditions"]["e"]["formula"]["modality-index"].clone();
    assert_eq!([index("act_both"), index("act_giants")], [json!(["a", "b"]), json!(["b"])]);
}

#[test]
fn a_type_without_entities_gives_no_atom() {
    let task = Task::new("(:types ghost) (:predicates (haunts ?g - ghost))", "(:init ())");
    let sizes = json!({"agents": 2, "atoms": 0, "actions": 0, "worlds": 1, "designated": 1});
    assert_eq!(task.check()["task"], sizes);
}

#[test]
fn an_event_called_twice_has_two_names() {
    let export = Task::observed("(default Fully)").export();
    assert_eq!(export["actions"]["act_a_a"]["events"], json!(["e", "nil", "nil-2"]));
}

#[test]
fn outcomes_have_an_event_for_the_oblivious_only_when_needed() {
    let task = Task::new(
        "(:event e :parameters (?i - agent)) (:event f)
         (:action act :parameters (?i - agent)
           :outcomes (:forall (?j - agent) (e ?j)) :alternatives (f)
           :observability-conditions (:and (a (if (= ?i a) Partially else Oblivious)) (b Fully)))",
        "",
    );
    let actions = &task.export()["actions"];
    let (called, nothing) = (json!(["e_a", "e_b", "f"]), json!(["nothing-happens"]));
    assert_eq!(actions["act_a"]["events"], called);
    assert_eq!(actions["act_b"]["designated"], json!(["e_a", "e_b"]));
    let relations = &actions["act_b"]["relations"];
    assert_eq!(keys(relations), ["Fully", "Partially", "Oblivious"]);
    assert_eq!((&relations["Partially"]["f"], &relations["Oblivious"]["f"]), (&called, &nothing));
    assert!(keys(relations).iter().all(|name| relations[name]["nothing-happens"] == nothing));
}

#[test]
fn a_theory_over_many_atoms_is_not_tried_valuation_by_valuation() {
    let init = "(:init (:and ([C. All] (exists (?x) (p ?x)))
                  (:forall (?x ?y | (/= ?x ?y)) ([C. All] (imply (p ?x) (not (p ?y)))))))";
    let task = Task::new("(:predicates (p ?x))", &format!("{} {init}", objects(80)));
    assert_eq!(task.check()["task"]["worlds"], 80);
}

#[test]
fn a_guard_makes_a_huge_product_cheap() {
    let task = Task::new(
        "(:predicates (:fact route ?a ?b ?c ?d ?e ?f) (:fact near ?a ?b)) (:event e)
         (:action go :parameters (?a ?b ?c ?d ?e ?f | (route ?a ?b ?c ?d ?e ?f)) :outcomes (e))
         (:action meet :parameters (?a ?b ?c ?d ?z |
           (and (near ?a ?z) (near ?b ?z) (near ?c ?z) (near ?d ?z))) :outcomes (e))",
        &format!("{} (:facts-init (route o5 o4 o3 o2 o1 o0) (near o7 o9))", objects(1000)),
    );
    let export = task.export();
    assert_eq!(keys(&export["actions"]), ["go_o5_o4_o3_o2_o1_o0", "meet_o7_o7_o7_o7_o9"]);
    assert_eq!(export["language"]["atoms"], export["facts"]);
}

#[test]
fn a_table_of_sums_is_listed_case_by_case() {
    let text = "(define (domain d) (:types n) (:constants a b c - agent (range 1 60) - n)
          (:predicates (has ?i - agent ?n - n)))
        (define (problem p) (:domain d)
          (:init (:and
            ([C. All] (forall (?i - agent) (exactly 1 (?n - n) (has ?i ?n))))
            ([C. All] (exists (?x ?y ?z - n | (or (= ?x (+ ?y ?z)) (= ?y (+ ?x ?z)) (= ?z (+ ?x ?y))))
              (and (has a ?x) (has b ?y) (has c ?z))))))
          (:goal (true)))";
    let run =
        crate::support::Folder::new().with("t.epddl", text).run_line("check t.epddl --format json");
    assert_eq!(run.json()["task"]["worlds"], 3 * (59 * 60 / 2));
}
