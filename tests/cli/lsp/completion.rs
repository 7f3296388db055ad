//! What is offered where.

use serde_json::json;

use super::*;

/// Types something at the end of a file, before its last parenthesis, and leaves it unfinished.
fn offers(editor: &mut Editor, name: &str, typed: &str) -> Vec<String> {
    let text = editor.folder.read(name);
    let text = format!("{}\n  {typed}", text.trim_end().strip_suffix(')').unwrap());
    editor.type_in(name, &format!("{text}\n)\n"));
    let response = editor.ask("completion", name, &format!("{text}$"), json!({}));
    let items = response["result"].as_array().unwrap();
    items.iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn each_place_has_its_own_offers() {
    let mut editor = editor();
    editor.open(NIGHT);
    let connectives =
        "not and or imply forall exists = /= <= > >= iff xor exactly at-most at-least true false <";
    let (formula, guard) =
        (format!("armed in guards {connectives}"), format!("guards {connectives}"));
    for (name, typed, expected) in [
        (LIBRARY, "(", ":requirements :action-type"),
        (LIBRARY, "(:action-type t :events (?a ?b) :designated (", "?a ?b :and :forall"),
        (DAY, "(:", ":requirements :domain :objects :agents :agent-groups :facts-init :init :goal"),
        (DAY, "(:goal (", &formula),
        (DAY, "(:goal (and (armed) (ar", &formula),
        (DAY, "(:goal (and (armed) ", ""),
        (DAY, "(:goal (in ", "hall ida max"),
        (DAY, "(:goal ([", "ida max All Kw. C."),
        (DAY, "(:goal (<Kw. ", "ida max All"),
        (DAY, "(:goal ([C. (ida ", "ida max"),
        (DAY, "(:goal (and (exists (?x) (armed)) (forall (?y ?z - agent) (in ?", "?y ?z"),
        (DAY, "(:goal (forall (?y - agent | (", &guard),
        (DAY, "(:goal (forall (?y - agent | (guards ?", "?y"),
        (DAY, "(:facts-init (", "guards"),
        (DAY, "(:objects ", ""),
        (DAY, "; (:goal (", ""),
        (DAY, "(:goal (exactly 1 (?y - agent | (guards ?", "?y"),
        (DAY, "(:goal (at-most 1 (?y - agent) (", &formula),
        (DAY, "(:goal (forall (?n) (in (", "+ - * div mod"),
        (DAY, "(:goal (forall (?n) (< (+ 1 ", "?n"),
        (DAY, "(:objects (", "range"),
        (DAY, "(:init (:and (:", ":and :forall :closed-world :unknown"),
        (DAY, "(:init (:unknown (", "armed in :and :forall"),
        (DOMAIN, "(:beliefs ", "standard consistent revise"),
        (DOMAIN, "(:derived (d ?x) (", &format!("armed in d guards {connectives}")),
        (DOMAIN, "(:derived (d ?x) (in ?", "?x"),
        (DOMAIN, "(:action a :parameters (?n) :cost ", "?n"),
        (DOMAIN, "(:action a :observes (", "ida max All :and :forall"),
        (DOMAIN, "(:action a :observes (:and (ida (", &formula),
        (DOMAIN, "(:event ", ""),
        (DOMAIN, "(:event e ", ":parameters :precondition :effects"),
        (DOMAIN, "(:event e :precondition (armed) :", ":effects"),
        (
            DOMAIN,
            "(:event e :precondition (and (armed\n  (:event f :e",
            ":parameters :precondition :effects",
        ),
        (DOMAIN, "(:event e :effects (", "armed in not when iff :and :forall"),
        (DOMAIN, "(:event e :effects (when (", &formula),
        (DOMAIN, "(:action a :parameters (?i - agent) :owner ", "?i ida max"),
        (DOMAIN, "(:action a :outcomes (:and (", "flip :and :forall"),
        (DOMAIN, "(:action a :action-type (loud (", "flip"),
        (DOMAIN, "(:action a :observability-conditions (", "ida max default :and :forall"),
        (DOMAIN, "(:action a :observability-conditions (ida (if (armed) Hears ", "else-if else"),
    ] {
        assert_eq!(offers(&mut editor, name, typed).join(" "), expected, "{typed}");
        editor.close(name);
    }
}

#[test]
fn built_in_names_are_offered_beside_declared_ones() {
    let mut editor = editor();
    for (typed, expected, unexpected) in [
        ("(:requirements :", [":typing", ":KD45-frames"], ":action"),
        ("(:action-type-libraries ", ["signals", "intermediate"], "loud"),
        ("(:predicates (p ?x - ", ["room", "agent"], "armed"),
        ("(:action a :action-type (", ["loud", "public-ontic"], "flip"),
        ("(:action a :observability-conditions (default ", ["Hears", "Fully"], "default"),
    ] {
        let offers = offers(&mut editor, DOMAIN, typed);
        let has = |label: &str| offers.iter().any(|it| it == label);
        assert!(expected.into_iter().all(has) && !has(unexpected), "{typed}: {offers:?}");
    }
}

#[test]
fn an_offer_replaces_the_whole_word_that_is_being_typed() {
    let mut editor = editor();
    editor.type_in(DAY, &problem("day").replace("(:facts-init", "(:facts-i"));
    let response = editor.ask("completion", DAY, "(:facts-i$", json!({}));
    let item =
        response["result"].as_array().unwrap().iter().find(|it| it["label"] == ":facts-init");
    assert_eq!(editor.edited(DAY, &json!([item.unwrap()["textEdit"]])), problem("day"));
}
