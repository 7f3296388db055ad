//! What files mean, what is refused, and that it does not depend on how a file was saved.

mod mistakes;

use crate::support::{Folder, Run, utf16};

const VAULT: &str = "\
(define (domain vault)
  (:requirements :del :lists :list-comprehensions :facts)
  (:action-type-libraries intermediate)
  (:types room)
  (:predicates (armed) (awake ?g - agent) (:fact next ?a ?b - room))
  (:event idle)
  (:event flip
    :parameters (?g - agent)
    :precondition (and (awake ?g) (armed)) ; Only a guard who is awake.
    :effects (:and (not (armed))))
  (:action disarm
    :parameters (?g - agent)
    :action-type (private-ontic (flip ?g) (idle))
    :observability-conditions
      (:and (?g Fully)
            (:forall (?h - agent | (/= ?h ?g))
              (?h (if (awake ?h) Fully else Oblivious))))))
(define (problem night) (:domain vault)
  (:requirements :del :finitary-S5-theories :facts)
  (:objects hall attic - room)
  (:agents ida max)
  (:facts-init (next hall attic))
  (:init ([C. All] (and (armed) (awake ida) (not (awake max)))))
  (:goal (and (not (armed)) ([max] (armed)))))
";

const PRECONDITION: &str = "(and (awake ?g) (armed))";
const EFFECTS: &str = "(:and (not (armed)))";
const GOAL: &str = "([max] (armed))";

/// The vault with the first occurrence of each text replaced.
fn vault(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(VAULT.into(), |text: String, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    })
}

fn run(text: impl AsRef<[u8]>, command: &[&str]) -> Run {
    Folder::new().with("my task.epddl", text).run(&[command, &["my task.epddl"]].concat())
}

/// Each diagnostic as `LINE CODE MESSAGE | HELP`.
fn summary(run: &Run) -> Vec<String> {
    let line = |it: &serde_json::Value| {
        let text = |value: &serde_json::Value| value.as_str().unwrap_or_default().to_owned();
        format!(
            "{} {} {} | {}",
            it["line"],
            text(&it["code"]),
            text(&it["message"]),
            text(&it["help"][0])
        )
    };
    run.json()["diagnostics"].as_array().unwrap().iter().map(line).collect()
}

fn diagnostics(text: &str) -> Vec<String> {
    summary(&run(text, &["check", "--format", "json"]))
}

fn codes(text: &str) -> Vec<String> {
    diagnostics(text).iter().map(|it| it.split(' ').nth(1).unwrap().into()).collect()
}

/// The diagnostics of a task whose domain and problem have a file each, as in standard EPDDL.
fn standard_diagnostics(text: &str) -> Vec<String> {
    let (domain, problem) = text.split_at(text.find("(define (problem").unwrap());
    let folder = Folder::new().with("d.epddl", domain).with("p.epddl", problem);
    summary(&folder.run(&["check", "d.epddl", "p.epddl", "--format", "json"]))
}

fn export(text: impl AsRef<[u8]>) -> serde_json::Value {
    let run = run(text, &["export"]);
    assert_eq!(run.code, 0, "{run:?}");
    let mut task = run.json();
    task.as_object_mut().unwrap().remove("planning-task-info");
    task
}

/// Whether a formula holds after some actions.
fn holds(text: &str, actions: &[&str], formula: &str) -> bool {
    let mut command = vec!["eval"];
    command.extend(actions.iter().flat_map(|action| ["--after", action]));
    let run = run(text, &[&command[..], &["--formula", formula]].concat());
    assert!(run.code < 2, "{run:?}");
    run.code == 0
}

#[test]
fn the_vault_is_clean() {
    assert_eq!(standard_diagnostics(VAULT), [""; 0]);
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let clean = VAULT.replace("armed", "armé").replace("attic", "屋根裏");

    let variants: [Vec<u8>; 8] = [
        format!("\u{FEFF}{}", clean.replace('\n', "\r\n")).into(),
        utf16(&format!("\u{FEFF}{clean}"), u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        clean.replace('\n', "\r").into(),
        clean.trim_end().into(),
        clean.replace(' ', "\u{A0}").into(),
        clean.replace("  ", "\t\u{3000}").into(),
        clean.replacen('é', "e\u{301}", 2).into(),
    ];
    let expected = export(&clean);
    variants.iter().for_each(|bytes| assert_eq!(export(bytes), expected));

    let western = VAULT.replace("armed", "armé");
    let legacy: Vec<_> = western.chars().map(|character| character as u8).collect();
    assert_eq!(export(legacy), export(&western));
}

#[test]
fn another_letter_case_means_the_same_with_a_warning() {
    let changes = [
        ("(define (domain", "(DEFINE (domain"),
        (":precondition", ":PRECONDITION"),
        ("(and (awake ?g)", "(AND (awake ?g)"),
        ("(:and (not", "(:and (Not"),
        ("else", "ELSE"),
        ("[C.", "[c."),
        ("All]", "all]"),
        (":lists", ":LISTS"),
        ("(flip ?g)", "(flip ?G)"),
        ("(?g Fully)", "(?g fully)"),
        ("(:domain vault)", "(:domain Vault)"),
        ("[max]", "[Max]"),
    ];
    let mut found = codes(&vault(&changes));
    found.sort();
    assert_eq!(found, [["W0101"; 8].as_slice(), &["W0201"; 4]].concat());
    assert_eq!(export(vault(&changes)), export(VAULT));
}

#[test]
fn a_declared_name_is_never_taken_for_a_word_in_another_case() {
    let text = VAULT.replace("armed", "TRUE").replace("awake", "AND").replace("max", "all");
    assert_eq!(codes(&text), [""; 0]);
    assert!(holds(&text, &["disarm_ida"], "(and (not (TRUE)) ([all] (TRUE)) (AND ida))"));
    let twins = vault(&[("ida max", "ida max Max"), ("[max]", "[MAX]")]);
    assert_eq!(codes(&twins), ["E0203"]);
}

#[test]
fn arguments_bind_by_position() {
    let text = vault(&[
        ("(?g - agent)\n    :action-type", "(?g ?other - agent)\n    :action-type"),
        ("(flip ?g)", "(flip ?other)"),
    ]);
    assert!(holds(&text, &["disarm_max_ida"], "(not (armed))"));
    let found = standard_diagnostics(&text);
    assert!(found.len() == 1 && found[0].starts_with("13 W0303"), "{found:?}");
    assert_eq!(codes(&text), [""; 0], "plank cannot read a file with two `define` forms");
}

#[test]
fn a_basic_action_without_parameters_exists_and_has_its_effects() {
    let action = "(:event wake :effects (awake max))
        (:action shout :parameters () :action-type (basic (wake)))";
    let text = vault(&[("(:event idle)", &format!("(:event idle) {action}"))]);
    assert!(holds(&text, &["shout"], "([C. All] (awake max))"));
    let found = standard_diagnostics(&text).concat();
    assert!(found.contains("W0304") && found.contains("W0306"), "{found}");
    let observed =
        text.replace("(basic (wake))", "(basic (wake)) :observability-conditions (default Fully)");
    assert_eq!(export(observed), export(text));
}

#[test]
fn the_first_branch_that_holds_gives_the_observability_type() {
    let text = vault(&[("else Oblivious", "else-if (not (armed)) Fully else Oblivious")]);
    assert!(holds(&text, &["disarm_ida"], GOAL));
    assert!(standard_diagnostics(&text)[0].starts_with("17 W0305"));
}

#[test]
fn an_actions_parameters_do_not_leak_into_events_or_action_types() {
    let text = VAULT
        .replace("?g", "?pos")
        .replacen("?pos", "?a", 3)
        .replace(EFFECTS, "(:forall (?pos - agent) (awake ?pos))");
    assert!(holds(&text, &["disarm_ida"], "(awake max)"));
}

#[test]
fn an_untyped_variable_has_the_default_of_its_place() {
    let formula =
        "(and (forall (?x) (or (= ?x hall) (= ?x attic))) (not ([(:forall (?i) (?i))] (false))))";
    assert!(holds(VAULT, &[], formula));
}

#[test]
fn groups_and_quantified_guards_work() {
    let text =
        vault(&[("(:facts-init", "(:agent-groups (one (ida)) (both (ida max))) (:facts-init")]);
    assert!(holds(
        &text,
        &["disarm_ida"],
        "(and ([one] (not (armed))) (not ([both] (not (armed)))))"
    ));
    assert!(holds(
        &text,
        &[],
        "(forall (?a - room | (exists (?b - room) (next ?a ?b))) (= ?a hall))"
    ));
    assert_eq!(codes(&text.replace("(one (", "(one - agent (")), ["E0302"]);
    assert_eq!(codes(&text.replace("(one (", "(one - crew (")), ["E0202"]);
    assert_eq!(codes(&text.replace("(ida max))", "(one max))")), ["E0301"]);
}

fn explicit(relations: &str, labels: &str) -> String {
    let theory = "([C. All] (and (armed) (awake ida) (not (awake max))))";
    vault(&[(
        theory,
        &format!(":worlds (u v) :relations ({relations}) :labels ({labels}) :designated (u)"),
    )])
}

#[test]
fn an_explicit_state_has_only_the_last_entry_for_each_key() {
    let text = explicit("ida (u v) ida (u u)", "u (awake ida) v () u (:and (armed) ())");
    assert!(holds(&text, &[], "(and ([ida] (armed)) (not (awake ida)) ([max] (false)))"));
    let found = codes(&text);
    assert_eq!(
        found.iter().filter(|it| it.starts_with("W03")).collect::<Vec<_>>(),
        ["W0302", "W0301", "W0301"]
    );
}

#[test]
fn worlds_and_facts_keep_to_their_places() {
    let relations = "ida (u u) max (u u)";
    assert_eq!(codes(&explicit(relations, "u (next hall hall)")), ["E0308"]);
    assert_eq!(codes(&explicit("ida (u u) hall (u u)", "")), ["E0301"]);
    assert_eq!(codes(&explicit(relations, "").replace("(u v)", "(u hall)")), ["E0211"]);
    assert_eq!(codes(&explicit(relations, "").replace(GOAL, "(= u u)")), ["E0203"]);
    assert_eq!(codes(&vault(&[("(:init", "(:facts-init) (:init")])), ["E0314"]);
}

const SILENT: &str = "(:action-type NAME :events (?a ?b) :observability-types (Oblivious Fully)
    :relations (Fully (:forall (?e) (?e ?e)) Oblivious (:forall (?e) (?e ?e))) :designated (?a))";

fn library(name: &str, action_type: &str) -> String {
    format!("(define (action-type-library {name}) {})", SILENT.replace("NAME", action_type))
}

#[test]
fn a_declared_action_type_wins_over_a_built_in_one() {
    assert!(holds(VAULT, &["disarm_ida"], GOAL));
    let passed = format!("{VAULT}{}", library("vault", "private-ontic"));
    let local = vault(&[(
        "(:event idle)",
        &format!("(:event idle) {}", SILENT.replace("NAME", "private-ontic")),
    )]);
    assert!(!holds(&passed, &["disarm_ida"], GOAL) && !holds(&local, &["disarm_ida"], GOAL));
    assert_eq!(codes(&format!("{VAULT}{}", library("mine", "basic"))), ["E0211"]);
    assert_eq!(codes(&format!("{local}{}", library("mine", "private-ontic"))), ["E0211"]);
    assert_eq!(codes(&format!("{passed}{}", library("vault", "other"))), ["E0211"]);
}

#[test]
fn the_built_in_basic_library_announces_with_one_event_or_two() {
    let announcing = |library: &str, events: &str| {
        let action = format!(
            "(:event news :precondition (armed)) (:action tell :action-type \
             (public-announcement {events}) :observability-conditions (default Fully))"
        );
        codes(&vault(&[
            ("intermediate", library),
            ("(:types room)", &format!("(:types room) {action}")),
        ]))
    };
    assert_eq!(announcing("basic intermediate", "(news)"), [""; 0]);
    assert_eq!(announcing("basic intermediate", "(news) (idle)"), [""; 0]);
    assert_eq!(announcing("intermediate", "(news)"), ["E0304"]);
    assert_eq!(announcing("basic", "(news)"), ["W0204"]);
}

#[test]
fn event_conditions_look_at_the_text_of_an_event() {
    let with = |condition: &str, event: &str| {
        let action_type = SILENT
            .replace("NAME", "private-ontic")
            .replace("(?a))", &format!("(?a) :conditions (?b ({condition})))"));
        let text = vault(&[("(:event idle)", &format!("(:event idle {event}) {action_type}"))]);
        !codes(&text).contains(&"E0305".into())
    };
    let modal = ":effects (when ([ida] (armed)) (armed))";
    let guarded = ":effects (:forall (?a - room | (next ?a ?a)) (when (armed) (armed)))";
    assert!(with(":trivial-event", ":precondition (true) :effects ()"));
    assert!(!with(":trivial-precondition", ":precondition (and (true))"));
    assert!(with(":non-trivial-postconditions", modal) && !with(":non-trivial-event", modal));
    assert!(with(":propositional-precondition", modal) && !with(":propositional-event", modal));
    assert!(with(":propositional-postconditions", guarded));
}

#[test]
fn a_domain_alone_may_name_what_its_problem_declares() {
    let domain = |text: String| codes(text.split("(define (problem").next().unwrap());
    assert_eq!(domain(vault(&[("(awake ?g) (armed)", "(awake ida) (armed)")])), [""; 0]);
    assert_eq!(domain(vault(&[("(awake ?g) (armed)", "(awake ida) (amred)")])), ["E0201"]);
}

#[test]
fn the_line_of_missing_requirements_can_be_pasted() {
    let flags = "(:requirements :del :lists :list-comprehensions :facts)";
    let found = diagnostics(&vault(&[(flags, "(:requirements :typing)")]));
    let [warning] = &found[..] else { panic!("{found:?}") };
    let line = warning.rsplit('`').nth(1).unwrap();
    assert!(line.starts_with("(:requirements :typing :"), "{line}");
    assert_eq!(codes(&vault(&[(flags, line)])), [""; 0]);
}

#[test]
fn nesting_is_refused_just_past_its_limit() {
    let nested = |depth: usize| {
        vault(&[(GOAL, &format!("{}(armed){}", "([max] ".repeat(depth), ")".repeat(depth)))])
    };
    assert_eq!(run(nested(252), &["solve"]).code, 0);
    assert_eq!(codes(&nested(253)), ["E0113"]);
    assert_eq!(codes(&nested(30_000)), ["E0113"]);
    assert_eq!(codes(&vault(&[(GOAL, &"(not ".repeat(30_000))])), ["E0113"]);
}

#[test]
fn a_formula_on_the_command_line_gets_the_same_diagnostics() {
    for (formula, expected) in [
        ("armed", "write `(armed)`"),
        ("(amred)", "did you mean `armed`?"),
        ("(not (armed)", "missing `)`"),
        ("(armed) (armed)", "join formulas"),
        ("(awake ?g)", "unknown variable `?g`"),
    ] {
        let run = run(VAULT, &["eval", "--formula", formula]);
        assert!(run.code == 2 && run.stderr.contains(expected), "{run:?}");
    }
}

#[test]
fn the_examples_of_the_language_reference_are_clean() {
    let page = include_str!("../../docs/language.md");
    let blocks = page.split("```lisp\n").skip(1).map(|it| it.split_once("```").unwrap().0);
    let text: String = blocks.collect();
    assert_eq!(codes(&text), [""; 0]);
    assert_eq!(run(&text, &["solve", "--format", "json"]).json()["plan"][0], "disarm_ida");
}
