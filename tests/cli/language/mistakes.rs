//! One mistake earns one error, in the right place and in the user's words.

use super::{EFFECTS, GOAL, PRECONDITION, VAULT, codes, diagnostics, standard_diagnostics, vault};

/// Snapshots the one error that each change earns.
macro_rules! one_error_each {
    ($changes:expr) => {
        let report = $changes.map(|(from, to): (&str, &str)| {
            let found = diagnostics(&vault(&[(from, to)]));
            assert!(found.len() == 1 && found[0].contains(" E0"), "{to}: {found:#?}");
            format!("{to:?}\n  {}\n", found[0])
        });
        insta::assert_snapshot!(report.concat());
    };
}

#[test]
fn a_mistake_in_a_formula_is_one_error() {
    let preconditions = [
        "()",
        "true",
        "(and)",
        "(adn (armed) (armed))",
        "(implies (armed) (armed))",
        "(iff (armed))",
        "(:and (armed) (armed))",
        "(armed) (armed)",
        "((armed) and (armed))",
        "not (armed)",
        "(knows ?g (armed))",
        "[?g] (armed)",
        "(forall ?x - agent (awake ?x))",
        "(forall (x - agent) (awake x))",
        "(forall (?x-agent) (awake ?x))",
        "(forall (?x) (awake ?x))",
        "(forall (?g - agent) (awake ?g))",
        "(forall (?w - world) (armed))",
        "(forall (?x - agent | ([?x] (armed))) (armed))",
        "(!= ?g ?g)",
        "(awake g)",
        "(awake ?g - agent)",
        "(awake ?g ?h)",
        "(“armed”)",
        "(armed) // why",
    ];
    one_error_each!(preconditions.map(|it| (PRECONDITION, it)));
}

#[test]
fn a_mistake_in_a_modality_is_one_error() {
    let modalities = [
        "[K max]",
        "[Kw max]",
        "[max ida]",
        "[]",
        "[max",
        "<max]",
        "[(All)]",
        "[Al]",
        "[hall]",
        "[(max hall)]",
    ];
    let goals = modalities.map(|it| format!("({it} (armed))"));
    one_error_each!(goals.each_ref().map(|it| (GOAL, it.as_str())));
}

#[test]
fn a_mistake_in_effects_is_one_error() {
    let effects = [
        "(forall (?h - agent) (awake ?h))",
        "(:and)",
        "((armed) (awake ?g))",
        "(when (armed) (and (armed) (awake ?g)))",
        "(when (armed) (when (armed) (armed)))",
        "(or (armed) (awake ?g))",
        "([?g] (armed))",
        "(:not (armed))",
    ];
    one_error_each!(effects.map(|it| (EFFECTS, it)));
}

#[test]
fn a_mistake_in_a_declaration_is_one_error() {
    one_error_each!([
        ("(:types room)", "(:types room agent)"),
        ("(:types room)", "(:types room - world)"),
        ("(:types room)", "(:types room hut - room)"),
        ("(:types room)", "(types room)"),
        ("(:types room)", ":types room"),
        ("(:types room)", ""),
        ("(armed) (awake", "(amred) (awake"),
        ("(awake ?g - agent)", "(awake ?g)"),
        ("(awake ?g - agent)", "(awake ?g — agent)"),
        ("(:fact next", "(fact next"),
        ("(:event idle)", "(:event idle) (:objects x)"),
        ("(:event idle)", "(:event idle) (:functions (f))"),
        ("(:event idle)", "(:event idle) (:event idle)"),
        ("(:event idle)", "# Nothing (at all\n(:event idle)"),
        (":parameters (?g - agent)", ""),
        (":parameters (?g - agent)", ":parameters (?g - agent | (= ?g ?g))"),
        (":precondition", "precondition"),
        (":effects", ":postcondition"),
        ("(flip ?g) (idle)", "(idle) (flip ?g)"),
        ("(flip ?g) (idle)", "flip idle"),
        (":action-type (private-ontic (flip ?g) (idle))", ":precondition (armed) :effect (armed)"),
        (":action-type (private-ontic (flip ?g) (idle))", ""),
        ("(?g Fully)", "(defualt Fully)"),
        ("(?g Fully)", "(hall Fully)"),
        ("else Oblivious", "else if (armed) Oblivious"),
        ("(domain vault)", "(domian vault)"),
        ("(define (problem", "(defin (problem"),
        ("(:domain vault)", ""),
        ("(:agents ida max)", ""),
        ("(:agents ida max)", "(:objects ida max - agent)"),
        ("(:agents ida max)", "(:agents ida max Oblivious)"),
        ("(:agents ida max)", "(:agents ida max hall)"),
        ("(next hall attic)", "(not (next hall attic))"),
        ("(:init ([C. All] (and", "(:init ([C. All] (and ([ida] (armed))"),
        ("(:init (", "(:init (armed) ("),
        ("(:goal (and", "(:goal (armed) (and"),
    ]);
}

#[test]
fn a_parenthesis_is_reported_where_it_belongs() {
    one_error_each!([
        (PRECONDITION, "(and (awake ?g (armed))"),
        (PRECONDITION, "(and (awake ?g) (armed)"),
        (PRECONDITION, "(and (awake ?g)) (armed))"),
        (PRECONDITION, "(and (awake ?g) armed))"),
        (PRECONDITION, "(and ((awake ?g) (armed))"),
        (EFFECTS, "(:and (not (armed"),
        ("(?g Fully)", "(?g Fully))"),
        ("(/= ?h ?g))", "(/= ?h ?g)"),
        ("(:event idle)", "(:event idle))"),
        ("Oblivious))))))", "Oblivious)))))"),
        ("(armed)))))", "(armed))))))"),
        ("([max] (armed)))))", "([max] (armed"),
    ]);
}

#[test]
fn five_unrelated_mistakes_are_five_errors() {
    let text = vault(&[
        ("(:types room)", "(:types room"),
        (":precondition (and (awake", ":precondtion (and (awak"),
        ("else Oblivious", "else"),
        (GOAL, "([mxa] (armed))"),
    ]);
    assert_eq!(codes(&text), ["E0102", "E0104", "E0201", "E0105", "E0203"]);
}

#[test]
fn a_name_that_cannot_be_one_is_one_error_however_often_it_is_used() {
    assert_eq!(codes(&VAULT.replace("armed", "exists")), ["E0108"]);
    assert_eq!(codes(&VAULT.replace("hall", "1st")), ["E0101"]);
    assert_eq!(codes(&VAULT.replace("hall", "room.1")), ["E0101"]);
}

#[test]
fn a_classical_task_is_named_once() {
    let domain = "(define (domain d) (:requirements :strips) (:predicates (p) (q))
        (:action a :parameters () :precondition (p) :effect (and (not (p)) (q))))";
    let problem = "(define (problem p) (:domain d) (:init (p) (q)) (:goal (q)))";
    let found = standard_diagnostics(&format!("{domain}{problem}"));
    assert!(found.len() == 1 && found[0].contains("classical PDDL domain"), "{found:?}");
    assert_eq!(codes(problem), ["E0111"]);
}

#[test]
fn a_mistake_that_shows_in_several_places_is_one_error() {
    let theory = "(:init ([C. All] (and (armed) (awake ida) (not (awake max)))))";
    one_error_each!([
        ("(:agents ida max)", "(:objects ida max)"),
        ("(:agents ida max)", "(:agents ida ?max)"),
        ("hall attic - room", "hall attic"),
        ("attic - room", "attic-room hut - room"),
        ("(awake ?g - agent)", "(awake ?g - room)"),
        ("(awake ?g - agent)", "(awake ?g-agent)"),
        (":parameters (?g - agent)", ":parameters (?g - room)"),
        (":parameters (?g - agent)", ":parameters (?g-agent)"),
        (":parameters (?g - agent)", ":parameters (?g : agent)"),
        ("(:types room)", "((:types room))"),
        (theory, "(:init (and (armed) (:forall (?i - agent) ([C. All] (awake ?i)))))"),
        (theory, "(:init (:and (armed) [C. All] ([Kw. ida] (armed))))"),
        (theory, "(:init (u v) :relations () :labels () :designated (u))"),
        (theory, "(:init :worlds (u ?v) :relations () :labels (v ()) :designated (u))"),
        (
            theory,
            "(:init :worlds (u v) :relations ()\n:labels (u (awake ida\n         v (armed)) \
                :designated (u))"
        ),
        (GOAL, "[(ida max)] (armed)"),
        (GOAL, "([max) (armed))"),
    ]);
}

#[test]
fn a_word_that_is_nearly_right_gets_the_right_one() {
    one_error_each!([
        ("All]", "Alll]"),
        (":action-type (", ":aciton-type ("),
        ("[C. All]", "[All]"),
        ("?b - room", "?b - (eiher room agent)"),
        ("Fully else Oblivious)))", "Fully))) (defaault Oblivious)"),
        ("else Oblivious", "elif (armed) Fully else Oblivious"),
        (GOAL, "(tre)"),
        (GOAL, "(K_max (armed))"),
        (GOAL, "(awake All)"),
    ]);
    let text =
        vault(&[("(:fact next", "(in ?g - agent ?r - room) (:fact next"), (GOAL, "(in hall ida)")]);
    let found = diagnostics(&text);
    assert!(found.len() == 1 && found[0].ends_with("swap `hall` and `ida`"), "{found:?}");
}

#[test]
fn one_mistake_does_not_hide_another() {
    let both = |first, second| codes(&vault(&[first, second]));
    let (typo, unobserved) = ((GOAL, "(amred)"), ("(?g Fully)", ""));
    assert_eq!(both(unobserved, typo), ["E0401", "E0201"]);
    assert_eq!(both(unobserved, ("(awake ida)", "(awake iad)")), ["E0401", "E0203"]);
    assert_eq!(both((EFFECTS, "(amred)"), ("(awake ida)", "(awake max)")), ["E0201", "E0404"]);
    assert_eq!(both(("intermediate", "intermediat"), ("-ontic (", "-ontik (")), ["E0208", "E0206"]);
    assert_eq!(both(("(:event idle)", "(:event idle"), ("Fully)", "Fully))")), ["E0102", "E0103"]);
    assert_eq!(both(("room)", "room"), ("(:predicates", ":predicates")), ["E0102", "E0102"]);
    assert_eq!(standard_diagnostics(&vault(&[(EFFECTS, "(amred)"), typo])).len(), 2);
}

#[test]
fn a_closer_on_its_own_line_shows_where_one_too_many_is() {
    let goal = "(:goal\n    (and\n      (or (armed)\n          (armed))\n      )\n    )\n  )";
    let found = diagnostics(&vault(&[("(:goal (and (not (armed)) ([max] (armed))))", goal)]));
    assert!(found.len() == 1 && found[0].starts_with("27 E0103"), "{found:?}");
}

#[test]
fn a_mistake_with_numbers_or_counts_is_one_error() {
    let preconditions = [
        "(exactly (?x - agent) (awake ?x))",
        "(exactly 1 (awake ?g))",
        "(at-most 1 (?x - agent))",
        "(at-least ?g (?x - agent) (awake ?x))",
        "(exactly -1 (?x - agent) (awake ?x))",
        "(exactly 1.5 (?x - agent) (awake ?x))",
        "(oneof (armed) (armed))",
        "(= (armed) (armed))",
        "(< 1)",
        "(< 1 2 3)",
        "(< ?g 2)",
        "(≤ 1 2)",
        "(> (fuel) 2)",
        "(= (1 + 2) 3)",
        "(= (/ 4 2) 2)",
        "(= (- 4) 2)",
        "(= 1 (min 1 2))",
        "(= 1 (abs (- 1 2)))",
        "(= 1 (count (?x - agent) (awake ?x)))",
        "(= 1 (if (armed) 1 2))",
        "(= -4 2)",
        "(awake (mod 4))",
        "(awake 1)",
        "([1] (armed))",
        "(:closed-world)",
    ];
    one_error_each!(preconditions.map(|it| (PRECONDITION, it)));
}

#[test]
fn a_mistake_in_a_short_form_is_one_error() {
    const TYPED: &str = ":action-type (private-ontic (flip ?g) (idle))";
    const INIT: &str = "([C. All] (and (armed) (awake ida) (not (awake max))))";
    let short = "(:event idle) (:action a";
    let actions = [
        ":cost 0 :effects ())",
        ":cost -1 :effects ())",
        ":cost (distance) :effects ())",
        ":effects () :cost 2)",
        ":effects () :outcomes (idle))",
        ":outcomes (idle) :precondition (armed))",
        ":effect (armed))",
        ":observes (armed))",
        ":observes (ida armed))",
        ":observes (hall (armed)))",
        ":observes (and (ida (armed)) (max (armed))))",
        ":observes ((ida max) (armed)))",
        ":observe (ida (armed)))",
        ":cost 2)",
        ":precondition (armed)) :effects (armed) :observes (ida (armed))",
    ]
    .map(|fields| format!("{short} {fields}"));
    let others = [
        (TYPED, ":action-type (private-ontic (flip ?g) (idle)) :effects (armed)"),
        ("else Oblivious)))))", "else Oblivious)))) :observes (?g (armed)))"),
        ("(:event idle)", "(:event idle) (:derived safe (not (armed)))"),
        ("(:event idle)", "(:event idle) (:derived (safe))"),
        ("(:event idle)", "(:event idle) (:derived (armed) (true))"),
        ("(:event idle)", "(:event idle) (:beliefs)"),
        ("(:event idle)", "(:event idle) (:beliefs revise) (:beliefs revise)"),
        ("hall attic", "hall attic (range 1)"),
        ("hall attic", "hall attic 1..4"),
        (INIT, "(closed-world)"),
        (INIT, "(:closed-wrld)"),
        (INIT, "(:closed-world (armed))"),
        (INIT, "(:unknown (not (armed)))"),
        (INIT, "(:unknown (armed) (awake ida))"),
        ("(:init", "(:closed-world) (:init"),
    ];
    let own = actions.each_ref().map(|it| ("(:event idle)", it.as_str()));
    let all: [_; 30] = [&own[..], &others].concat().try_into().unwrap();
    one_error_each!(all);
}

#[test]
fn the_costs_of_pddl_are_one_error_that_names_increase() {
    let found = diagnostics(&vault(&[
        ("(:event idle)", "(:functions (total-cost)) (:event idle)"),
        (EFFECTS, "(:and (not (armed)) (increase (total-cost) 2))"),
        ("(next hall attic)", "(next hall attic) (= (total-cost) 0)"),
        ("(:init", "(:metric minimize (total-cost)) (:init"),
    ]));
    assert!(
        found.len() == 1 && found[0].contains("E0114") && found[0].contains(":cost 5"),
        "{found:#?}"
    );
}

#[test]
fn another_language_is_named_in_one_error() {
    for (name, text) in [
        (
            "MEPK",
            "(define (domain d) (:objects) (:action a :category (ontic) :precondition (K_a (p))))",
        ),
        ("E-PDDL", "(define (domain d) (:action a :act_type sensing :effect (p) :observers (?i)))"),
        (
            "PDKBDDL",
            "(define (domain d) (:agents a) (:action a :derive-condition always :effect [a](p)))",
        ),
        (
            "mA*",
            "fluent p, q;\naction peek;\nagent a;\nexecutable peek if p;\npeek determines q;\ninitially p;",
        ),
    ] {
        let found = diagnostics(text);
        assert!(found.len() == 1 && found[0].contains(&format!("is in {name},")), "{found:#?}");
    }
}

#[test]
fn a_type_that_is_its_own_parent_is_called_so() {
    let found = diagnostics(&vault(&[("(:types room)", "(:types room cellar - room)")]));
    assert!(found.len() == 1 && found[0].contains("`room` is its own parent"), "{found:#?}");
}

#[test]
fn flags_are_asked_for_only_where_some_are_declared_or_other_tools_could_read_the_task() {
    let domain = |flags, action| format!("(define (domain d) {flags} (:predicates (p)) {action})");
    let standard =
        "(:event e :effects (p)) (:action a :parameters (?i - agent) :action-type (basic (e)))";
    assert!(codes(&domain("", standard)).contains(&"W0203".into()));
    assert_eq!(codes(&domain("", "(:action a :effects (p))")), [""; 0]);
    let found =
        diagnostics(&domain("(:requirements :del)", "(:action a :cost 2 :observes (All (p)))"));
    assert!(found[0].contains(":action-costs") && found[0].contains(":observations"), "{found:#?}");
}
