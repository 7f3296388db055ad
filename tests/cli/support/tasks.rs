//! The tasks that several groups of tests use.

use std::fs;

use serde_json::{Value, json};

use super::{Folder, ROOT, epddl, words};

/// Has every construct of the language.
pub const TOUR: &str = include_str!("../../../src/formatter/tour.epddl");

/// A name that breaks out of DOT, XML, HTML, a script or a terminal if it is not escaped.
pub const HOSTILE: &str = "\"'\\N\\</script><!--<b>&lt;]]>\n\u{1b}[2J\u{FFFF}";
/// How its start looks in a picture.
pub const HOSTILE_SHOWN: &str = r#""'\N\</script><!--<b>&lt;]]>\n\u{1b}[2J"#;

/// The names of the examples in `domains/`.
pub fn example_names() -> Vec<String> {
    let entries = fs::read_dir(format!("{ROOT}/domains")).unwrap().map(Result::unwrap);
    let folders = entries.filter(|entry| entry.path().is_dir());
    let mut names: Vec<_> = folders.map(|it| it.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The domain and the problem of an example.
pub fn example_texts(name: &str) -> [String; 2] {
    let read = |file| fs::read_to_string(format!("{ROOT}/domains/{name}/{file}.epddl")).unwrap();
    ["domain", "problem"].map(read)
}

/// A folder with the `domain.epddl` and `problem.epddl` of an example.
pub fn example(name: &str) -> Folder {
    let [domain, problem] = example_texts(name);
    Folder::new().with("domain.epddl", domain).with("problem.epddl", problem)
}

/// What `epddl generate` prints for these parameters.
pub fn generate(parameters: &str) -> String {
    let run = epddl(&words(&format!("generate {parameters}")));
    assert_eq!((run.code, &*run.stderr), (0, ""), "{parameters}");
    run.stdout
}

/// A folder with a `task.json` in which every name is hostile, and one is empty. One agent looks
/// at an atom, and then knows it.
pub fn hostile_task() -> Folder {
    let [agent, atom, world, event, kind] = [1, 2, 3, 4, 5].map(|it| format!("{it}{HOSTILE}\0"));
    let task = json!({
        "planning-task-info": {"problem": HOSTILE, "domain": HOSTILE},
        "language": {"atoms": [&atom], "agents": [&agent]},
        "initial-state": {
            "worlds": [&world, ""],
            "relations": {&agent: {&world: [&world, ""], "": [&world, ""]}},
            "labels": {&world: [&atom], "": []},
            "designated": [&world, ""],
        },
        "actions": {HOSTILE: {
            "owner": &agent,
            "events": [&event, "no"],
            "relations": {&kind: {&event: [&event], "no": ["no"]}},
            "designated": [&event, "no"],
            "preconditions": {
                &event: {"formula": &atom},
                "no": {"formula": {"connective": "not", "formula": &atom}},
            },
            "effects": {&event: null, "no": null},
            "observability-conditions": {&agent: {&kind: {"formula": "true"}}},
        }},
        "goal": {"formula": {"modality-name": "Kw.box", "modality-index": [&agent], "formula": &atom}},
    });
    Folder::new().with("task.json", task.to_string())
}

/// The section that declares `o0`, `o1` and so on.
pub fn objects(count: usize) -> String {
    format!("(:objects {})", Vec::from_iter((0..count).map(|it| format!("o{it}"))).join(" "))
}

/// A ground task in which each of the actions in turn makes the next atom true.
pub fn chain(actions: &[&str]) -> String {
    let atom = |index: usize| format!("p{index}");
    let action = |(index, name): (usize, &&str)| {
        let action = json!({
            "events": ["e"],
            "designated": ["e"],
            "relations": {"Fully": {"e": ["e"]}},
            "preconditions": {"e": {"formula": atom(index)}},
            "effects": {"e": {atom(index + 1): {"formula": "true"}}},
            "observability-conditions": {"ann": {"Fully": {"formula": "true"}}},
        });
        (name.to_string(), action)
    };
    let task = json!({
        "language": {"atoms": Vec::from_iter((0..=actions.len()).map(atom)), "agents": ["ann"]},
        "initial-state": {
            "worlds": ["w"],
            "relations": {"ann": {"w": ["w"]}},
            "labels": {"w": ["p0"]},
            "designated": ["w"],
        },
        "actions": Value::from_iter(actions.iter().enumerate().map(action)),
        "goal": {"formula": atom(actions.len())},
    });
    task.to_string()
}

/// A counter of 40 bits that has to be counted up one by one, so that no search ever ends.
pub fn endless() -> String {
    let bits = |end| String::from_iter((0..end).map(|bit| format!(" (b{bit})")));
    let flip = |bit| {
        let carry = bits(bit);
        format!(
            "(when (and (not (b{bit})){carry}) (b{bit})) (when (and (b{bit}){carry}) (not (b{bit})))"
        )
    };
    let (all, flips) = (bits(40), String::from_iter((0..40).map(flip)));
    format!(
        "(define (domain counter) (:predicates{all}) (:action count :parameters () :effects (:and {flips})))
         (define (problem up) (:domain counter) (:agents ann)
           (:init (:and (:closed-world))) (:goal (and{all})))"
    )
}
