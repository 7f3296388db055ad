//! The reader on damaged input, and the writer on whatever the reader accepts.

use fastrand::Rng;

use super::{Export, read};
use crate::budget::Budget;
use crate::ground::Halt;
use crate::source::Sources;

/// Has a space between any two tokens.
const TASK: &str = r#"{ "language" : { "atoms" : [ "p" , "é" ] , "agents" : [ "a" , "b" ] } ,
  "facts" : [ "é" ] , "initial-state" : { "worlds" : [ "u" , "v" ] , "designated" : [ "u" ] ,
    "relations" : { "a" : { "u" : [ "u" , "v" ] } } , "labels" : { "u" : [ "p" , "é" ] } } ,
  "actions" : { "act" : { "owner" : "a" , "events" : [ "e" , "f" ] , "designated" : [ "e" ] ,
    "relations" : { "S" : { "e" : [ "e" ] } , "T" : { "e" : [ "f" ] } } ,
    "preconditions" : { "e" : { "formula" : { "connective" : "not" , "formula" : "p" } } } ,
    "effects" : { "e" : { "p" : { "formula" : "true" } } , "f" : null } ,
    "observability-conditions" : { "b" : { "T" : { "formula" : "p" } } } } } ,
  "goal" : { "formula" : { "connective" : "imply" , "formulas" : [ "é" ,
    { "modality-name" : "Kw.box" , "modality-index" : [ "b" ] , "formula" : "p" } ] } } }"#;

/// The export of the task in `text`, or `None` if that is refused at places within it.
fn rewritten(text: &str) -> Option<String> {
    let (mut sources, budget) = (Sources::default(), Budget::unlimited());
    let file = sources.add("task.json", text);
    match read(&sources, file, &budget) {
        Ok((task, provenance)) => {
            let mut bytes = Vec::new();
            Export::new(&task, &provenance).unwrap().write(&mut bytes, &budget).unwrap();
            String::from_utf8(bytes).ok()
        }
        Err(Halt::Refused(errors)) => {
            assert!(text.get(errors[0].span().unwrap().range()).is_some(), "{text}");
            None
        }
        Err(Halt::Stopped(stop)) => panic!("{stop}"),
    }
}

#[test]
fn a_damaged_task_is_refused_at_a_place_or_else_can_be_exported_and_read_again() {
    let tokens: Vec<_> = TASK.split(' ').filter(|token| !token.is_empty()).collect();
    let strangers = ["", "null", "[]", "{}", "7", "true", "é", r#""\ud800""#, r#""\n""#];
    let mut accepted = 0;
    for seed in 0..2000 {
        let mut rng = Rng::with_seed(seed);
        let mut damaged = tokens.clone();
        let pool = if rng.bool() { &tokens[..] } else { &strangers };
        damaged[rng.usize(..tokens.len())] = pool[rng.usize(..pool.len())];
        if let Some(export) = rewritten(&damaged.join(" ")) {
            assert!(rewritten(&export).is_some(), "{export}");
            accepted += 1;
        }
    }
    assert!((20..1000).contains(&accepted), "{accepted} tasks are accepted");
}
