//! How the files of a task are named, found and decoded, and how ground JSON is read.

use serde_json::{Value, json};

use crate::support::{Folder, Run, marked, utf16};

const LIBRARY: &str = "(define (action-type-library mine)
  (:action-type shown :events (?e) :observability-types (Fully) :relations (Fully (?e ?e))
    :designated (?e)))";
const DOMAIN: &str = "(define (domain lamp) (:action-type-libraries mine) (:predicates (lit))
  (:event e :effects (lit))
  (:action switch :parameters (?i - agent) :action-type (shown (e))
    :observability-conditions (default Fully)))";
const PROBLEM: &str = "(define (problem dusk) (:domain lamp) (:agents zoé bo)
  (:init ([C. All] (not (lit)))) (:goal (lit)))";

fn folder() -> Folder {
    Folder::new().with("l.epddl", LIBRARY).with("d.epddl", DOMAIN).with("p.epddl", PROBLEM)
}

fn exported(folder: &Folder, args: &[&str]) -> Value {
    folder.run(&[&["export"], args].concat()).json()
}

fn ground() -> Value {
    exported(&folder(), &["l.epddl", "d.epddl", "p.epddl"])
}

#[track_caller]
fn assert_refused(run: Run, words: &[&str]) {
    assert_eq!((run.code, &*run.stdout), (2, ""), "{run:?}");
    assert!(words.iter().all(|word| run.stderr.contains(word)), "{run:?}");
}

/// The one error in a JSON file: its code, the text that it marks, and its help.
fn mistake(text: &str) -> [String; 3] {
    let run = Folder::new().with("t.json", text).run(&["check", "t.json", "--format", "json"]);
    assert_eq!(run.code, 2, "{run:?}");
    let error = &run.json()["diagnostics"][0];
    let string = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    [string(&error["code"]), marked(text, error), string(&error["help"][0])]
}

#[test]
fn every_way_of_naming_the_files_gives_the_same_task() {
    let specification =
        r#"{"domain": "d.epddl", "problem": "p.epddl", "action-type-libraries": ["l.epddl"]}"#;
    let folder = folder()
        .with("all in one", [PROBLEM, LIBRARY, DOMAIN].concat())
        .with("s.json", specification);
    let expected = ground();
    for args in [
        &["p.epddl", "l.epddl", "d.epddl"][..],
        &["-d", "d.epddl", "-p", "p.epddl", "-l", "l.epddl", "./l.epddl"],
        &["all in one"],
        &["-s", "s.json"],
        &["s.json"],
        &["p.epddl"],
    ] {
        assert_eq!(exported(&folder, args), expected, "{args:?}");
    }
    assert_eq!(folder.feed(&["export", "d.epddl", "-"], PROBLEM).json(), expected);
}

#[test]
fn a_specification_may_give_paths_from_its_own_folder() {
    let folder = Folder::new()
        .with("my task/s.json", r#"{"domain": "parts\\d.epddl", "problem": "my task/p.epddl"}"#)
        .with("my task/parts/d.epddl", [DOMAIN, LIBRARY].concat())
        .with("my task/p.epddl", PROBLEM);
    assert_eq!(exported(&folder, &["my task/s.json"]), ground());
}

#[test]
fn a_specification_points_at_the_path_that_is_wrong() {
    let text = r#"{"domain": "t.json", "problem": "nowhere.epddl"}"#;
    assert_eq!(mistake(text), ["E0501", "\"nowhere.epddl\"", ""]);
    assert_eq!(
        mistake(r#"{"domain": "d", "porblem": "p"}"#),
        ["E0511", "\"porblem\"", "did you mean `\"problem\"`?"]
    );
}

#[test]
fn the_domain_is_looked_for_up_to_two_folders_above_the_problem() {
    let folder = folder().with("a/b/p.epddl", PROBLEM).with("a/b/c/p.epddl", PROBLEM);
    let run = folder.run(&["export", "a/b/p.epddl"]);
    assert_eq!(run.json(), ground());
    assert!(
        run.stderr.contains("`lamp` from `d.epddl`")
            && run.stderr.contains("`mine` from `l.epddl`")
    );
    assert_eq!(folder.run(&["export", "a/b/p.epddl", "--quiet"]).stderr, "");
    assert_refused(folder.run(&["export", "a/b/c/p.epddl"]), &["lamp"]);
}

#[test]
fn the_nearest_domain_wins_and_a_tie_is_an_error() {
    let folder =
        folder().with("a/p.epddl", PROBLEM).with("a/near.epddl", DOMAIN.replace("switch", "press"));
    assert!(exported(&folder, &["a/p.epddl"])["actions"]["press_bo"].is_object());
    let folder = folder.with("copy.epddl", DOMAIN).with("a/other.epddl", DOMAIN);
    assert_eq!(exported(&folder, &["p.epddl"]), ground());
    assert_refused(folder.run(&["export", "a/p.epddl"]), &["E0509", "near.epddl", "other.epddl"]);
}

#[test]
fn a_file_that_cannot_be_read_is_the_only_error() {
    let folder = folder().with("sub/x", "");
    assert_refused(
        folder.run(&["check", "d.epdl", "p.epddl"]),
        &["E0501", "did you mean `d.epddl`?"],
    );
    assert_refused(folder.run(&["check", "sub"]), &["it is a folder"]);
    let report = folder.run(&["check", "gone", "l.epddl", "--format", "json"]).json();
    assert_eq!(report["diagnostics"].as_array().unwrap().len(), 1);
}

#[cfg(unix)]
#[test]
fn endless_input_that_is_no_json_is_refused_at_the_limit_for_epddl() {
    assert_refused(Folder::new().run(&["check", "/dev/zero"]), &["E0503", "16.0 MiB"]);
}

#[test]
fn ground_json_reads_the_same_however_it_was_saved() {
    let expected = ground();
    let text = format!("{expected:#}");
    let utf16 = utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes);
    let windows = text.replace('\n', "\r\n").chars().map(|it| it as u8).collect();
    let escaped = text.replace('é', "e\\u0301").into_bytes();
    for bytes in [format!("\u{FEFF}{text}").into_bytes(), utf16, windows, escaped] {
        assert_eq!(exported(&Folder::new().with("t", bytes), &["t"]), expected);
    }
}

#[test]
fn the_reader_does_without_what_it_does_not_need() {
    let task = json!({
        "comment": [1, {"x": null}],
        "language": {"atoms": ["a \"b\"\n", "ready"], "agents": ["<i>"]},
        "facts": null,
        "initial-state": {
            "designated": ["0"], "worlds": ["0"],
            "labels": {"0": ["ready"]}, "relations": {"<i>": {"0": null}},
        },
        "actions": {"go on": {
            "events": ["e", "e"], "designated": ["e"], "relations": {"T": {"e": ["e"]}},
            "preconditions": {"e": {"formula": {"connective": "and", "formulas": null}}},
            "effects": {"e": {"a \"b\"\n": {"formula": "ready"}}},
        }},
        "goal": {"formula": "a \"b\"\n"},
    });
    let run = Folder::new().feed(&["solve", "-", "--format", "json"], &task.to_string());
    assert_eq!(run.json()["plan"], json!(["go on"]));
}

#[test]
fn a_fact_that_an_effect_changes_is_an_ordinary_atom() {
    let mut task = ground();
    task["facts"] = json!(["lit"]);
    task["goal"]["formula"] = json!({"connective": "not", "formula": "lit"});
    task["actions"]["switch_bo"]["effects"]["e"]["lit"]["formula"] = json!("false");
    let run = Folder::new().feed(&["solve", "-", "--format", "json"], &task.to_string());
    assert_eq!(run.json()["plan"], json!(["switch_bo"]));
}

#[test]
fn a_mistake_in_ground_json_is_reported_at_its_place() {
    let text = format!("{:#}", ground());
    let edited = |old, new| mistake(&text.replacen(old, new, 1));
    assert_eq!(edited("\"zoé\",", "\"zoé\", é,")[..2], ["E0510", "é"]);
    assert_eq!(edited("\"goal\"", "“goal”")[..2], ["E0510", "“"]);
    assert_eq!(mistake(text.trim_end_matches('}'))[..2], ["E0510", "}"]);
    assert_eq!(edited("\"formula\": \"lit\"", "\"formula\": 12")[..2], ["E0511", "12"]);
    assert_eq!(edited("\"preconditions\"", "\"precondition\"")[..2], ["E0511", "\"precondition\""]);
    assert_eq!(
        edited("\"action-type\"", "\"owner\": \"bo\", \"x\"")[..2],
        ["E0511", "\"switch_bo\""]
    );
    assert_eq!(edited("\"bo\": {", "\"bob\": {"), ["E0512", "\"bob\"", "did you mean `\"bo\"`?"]);
    assert_eq!(edited("\"switch_zoé\"", "\"switch_bo\"")[..2], ["E0513", "\"switch_bo\""]);
    assert!(mistake(&format!("// Exported.\n{text}"))[2].contains("no comments"));
    assert!(edited("\"bo\"\n", "\"bo\",\n")[2].contains("remove the comma"));
    assert_eq!(mistake("[\"switch_bo\"]")[..2], ["E0511", "["]);
}

#[test]
fn a_misspelt_key_never_changes_the_meaning_silently() {
    let mut task = ground();
    task["goal"]["formula"] = json!({"connective": "not", "formula": "lit"});
    for key in ["connective", "effects", "observability-conditions", "facts", "atoms"] {
        let (right, wrong) = (format!("\"{key}\""), format!("\"{}\"", &key[1..]));
        let found = mistake(&task.to_string().replace(&right, &wrong));
        assert_eq!(found, ["E0511", &wrong, &format!("did you mean `{right}`?")]);
    }
    let owned = task.to_string().replace("\"action-type\"", "\"onwer\": \"bo\", \"action-type\"");
    assert_eq!(mistake(&owned)[..2], ["E0511", "\"onwer\""]);
    let specification = r#"{"domain": "d", "problem": "p", "action-type-library": ["l"]}"#;
    assert_eq!(mistake(specification)[..2], ["E0511", "\"action-type-library\""]);
    let stored = folder()
        .feed(&["validate", "p.epddl", "--plan-file", "-"], r#"{"plan": [], "agnet": "bo"}"#);
    assert_refused(stored, &["did you mean `\"agent\"`?"]);
}

#[test]
fn deep_json_is_read_up_to_the_limit_and_refused_past_it() {
    let nested = |depth| {
        let open = r#"{"modality-name":"box","modality-index":["bo"],"formula":"#.repeat(depth);
        let goal = format!("{{\"formula\":{open}\"lit\"{}}}", "}".repeat(depth));
        ground().to_string().replace(r#"{"formula":"lit"}"#, &goal)
    };
    assert_eq!(Folder::new().feed(&["solve", "-"], &nested(990)).code, 0);
    assert_eq!(mistake(&nested(1010))[0], "E0514");
    assert_eq!(mistake(&"[".repeat(200_000))[0], "E0510");
}

#[test]
fn formulas_can_be_asked_of_ground_json() {
    let text = ground().to_string().replace("\"lit\"", "\"lit_hall\"");
    let folder = Folder::new().with("t.json", text);
    let eval = |formula| folder.run(&["eval", "t.json", "--formula", formula]);
    assert_eq!(eval("(and ([All] (not (lit hall))) ([Kw. (zoé bo)] (lit_hall)))").code, 0);
    assert_eq!(eval("(imply (/= bo zoé) (<bo> (lit hall)))").code, 1);
    assert_refused(eval("([bob] (lit hal))"), &["did you mean `bo`?", "did you mean `lit_hall`?"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_command_that_waits_for_its_input() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    let folder = Folder::new();
    let mut child = folder.command(&["check", "-"]).stdin(Stdio::piped()).spawn().unwrap();
    // This is more than a pipe holds, so the command has begun to read by the time it is written.
    let mut input = child.stdin.take().unwrap();
    input.write_all(&vec![b' '; 4 << 20]).unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
