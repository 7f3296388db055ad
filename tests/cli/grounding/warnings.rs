//! The warnings of grounding, each beside the sensible models that must not raise it.

use super::{Task, objects};

#[test]
fn a_lone_when_is_reported_only_where_plank_would_differ() {
    let task = |precondition: &str, effects: &str| {
        let domain = format!(
            "(:predicates (p) (c)) (:event e :precondition {precondition} :effects {effects})
             (:action act :parameters (?i - agent) :action-type (basic (e)))"
        );
        Task::new(&domain, "")
    };
    assert!(task("(true)", "(when (c) (p))").assert_one("W0409", &["`(p)`"]).contains("when"));
    task("(not (p))", "(when (c) (p))").assert_clean();
    task("(true)", "(:and (when (c) (p)) (when (p) (p)))").assert_clean();
    task("(true)", "(:and (when (c) (p)) (when (not (c)) (not (p))))").assert_clean();
    task("(true)", "(:and (when (c) (p)) (p))").assert_clean();
}

#[test]
fn two_entries_for_one_agent_overlap() {
    let task = Task::observed("(:and (b (if (c) Fully)) (?j Partially) (default Oblivious))");
    task.assert_one("W0408", &["(act a b)"]);
}

#[test]
fn an_action_is_reported_only_if_no_instance_can_ever_apply() {
    let task = |precondition: &str| {
        let domain = format!(
            "(:predicates (p ?i - agent) (q) (r))
             (:event e :parameters (?i - agent) :precondition {precondition})
             (:event first :effects (q)) (:event second :precondition (q) :effects (p b))
             (:action act :parameters (?i - agent) :outcomes (e ?i))
             (:action two :outcomes (second)) (:action one :outcomes (first))"
        );
        Task::new(&domain, "")
    };
    task("([a] (p ?i))").assert_clean();
    assert_eq!(task("(and (q) ([a] (r)))").assert_one("W0401", &["(act a)", "([a] (r))"]), "act");
    let guarded = "(:event e) (:action act :parameters (?i - agent | (/= ?i ?i)) :outcomes (e))";
    Task::new(guarded, "").assert_one("W0401", &["guard"]);
}

#[test]
fn an_agent_who_may_be_misled_can_come_to_believe_anything() {
    let task = Task::new(
        "(:predicates (p)) (:event nil) (:event e :precondition ([a] (p)))
         (:action act :outcomes (e))
         (:action hide :outcomes (nil) :observability-conditions (default Oblivious))",
        "",
    );
    task.assert_clean();
}

#[test]
fn a_long_chain_of_actions_is_no_false_alarm() {
    let links: Vec<_> = (0..39).map(|it| format!("(next o{it} o{})", it + 1)).collect();
    let task = Task::new(
        "(:predicates (at ?x) (:fact next ?x ?y)) (:event start :effects (at o0))
         (:event step :parameters (?x ?y) :precondition (at ?x) :effects (at ?y))
         (:event end :precondition (at o39))
         (:action begin :outcomes (start)) (:action finish :outcomes (end))
         (:action walk :parameters (?x ?y | (next ?x ?y)) :outcomes (step ?x ?y))",
        &format!("{} (:facts-init {})", objects(40), links.concat()),
    );
    task.assert_clean();
}

#[test]
fn a_goal_conjunct_is_hopeless_only_if_nothing_moves_it_the_right_way() {
    let task = |goal: &str| {
        let domain = "(:predicates (p ?i - agent) (q)) (:action act :outcomes (e))
                      (:event e :effects (:and (p a) (when (p a) (not (q)))))";
        Task::new(domain, &format!("(:goal {goal})"))
    };
    task("(and (or (p a) (p b)) (not (q)) ([a] (q)))").assert_clean();
    assert_eq!(task("(forall (?i - agent) (p ?i))").assert_one("W0402", &["(p b)"]), "(p ?i)");
    assert_eq!(task("(and (p a) (q))").assert_one("W0402", &[]), "(q)");
}

#[test]
fn any_item_that_mentions_an_atom_shows_that_it_is_open_on_purpose() {
    let task = |item: &str| {
        Task::new("(:predicates (p ?i - agent))", &format!("(:init (:and (p a) {item}))"))
    };
    assert_eq!(task("").assert_one("W0403", &["(p b)"]), ":init");
    for item in
        ["(or (p b) (not (p b)))", "([C. All] ([Kw. a] (p b)))", "([C. All] (<Kw. a> (p b)))"]
    {
        task(item).assert_clean();
    }
}

#[test]
fn a_claim_of_ignorance_is_checked_in_the_reachable_worlds() {
    let task = |sees: &str| {
        let init = format!(
            "(:init (:and (p) ([C. All] (or (p) (q))) ([C. All] ([Kw. a] (p))) {sees}
                          ([C. All] (<Kw. a> (q)))))"
        );
        Task::new("(:predicates (p) (q))", &init)
    };
    assert!(task("").assert_one("W0405", &["`a`"]).contains("<Kw. a>"));
    task("([C. All] ([Kw. b] (p)))").assert_clean();
}

#[test]
fn a_violated_frame_names_the_missing_edge() {
    let task = |edges: &str| {
        let problem = format!(
            "(:requirements :KD45-frames)
             (:init :worlds (u v w) :relations (a (:forall (?w) (?w u)) b (:and {edges}))
                    :labels () :designated (u))"
        );
        Task::new("", &problem)
    };
    task("(u v) (v v) (w w)").assert_clean();
    task("(u v) (v v)").assert_one("W0404", &["serial", "`w`"]);
    task("(u v) (v w) (w w)").assert_one("W0404", &["transitive", "(u w)"]);
    task("(u v) (u w) (v v) (w w)").assert_one("W0404", &["Euclidean", "(v w)"]);
}

#[test]
fn only_an_unconditional_type_is_judged_for_locality() {
    let task = |observed: &str| {
        let domain = format!(
            "(:predicates (c)) (:event e) (:action act :owner a :outcomes (e) :alternatives (e)
               :observability-conditions (:and (a {observed}) (b Partially)))"
        );
        Task::new(&domain, "")
    };
    task("Partially").assert_one("W0406", &["Partially"]);
    task("(if (c) Partially else Fully)").assert_clean();
}
