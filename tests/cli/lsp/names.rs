//! Definitions, references, renaming, hover, the outline and highlighting.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::*;

/// `FILE:LINE TEXT`
fn described(editor: &Editor, location: &Value) -> String {
    let (name, range) = (editor.name(location["uri"].as_str().unwrap()), &location["range"]);
    let line = range["start"]["line"].as_u64().unwrap() + 1;
    format!("{name}:{line} {}", editor.slice(&name, range))
}

/// The new text of each file that changes, or why the server refuses.
fn renamed(
    editor: &mut Editor,
    name: &str,
    context: &str,
    new: &str,
) -> Result<BTreeMap<String, String>, String> {
    let response = editor.ask("rename", name, context, json!({"newName": new}));
    let refusal = || response["error"]["message"].as_str().unwrap().to_owned();
    let changes = response["result"]["changes"].as_object().ok_or_else(refusal)?;
    let named = changes.iter().map(|(uri, edits)| (editor.name(uri), edits));
    Ok(named.map(|(name, edits)| (name.clone(), editor.edited(&name, edits))).collect())
}

#[test]
fn definitions_are_found_in_closed_files() {
    let mut editor = editor();
    editor.open(DOMAIN);
    for (name, context, expected) in [
        (DOMAIN, "(in ?g $?r)", "vault.epddl:12 ?r"),
        (DOMAIN, "(flip$ ?g)", "vault.epddl:10 flip"),
        (DOMAIN, "(lo$ud", "shelf/signals.epddl:2 loud"),
        (DOMAIN, "$signals", "shelf/signals.epddl:1 signals"),
        (DOMAIN, "($ida Hears)", "my problems/day.epddl:3 ida"),
        (NIGHT, "($guards", "vault.epddl:8 guards"),
        (NIGHT, ":domain $vault", "vault.epddl:1 vault"),
    ] {
        let location = editor.ask("definition", name, context, json!({}))["result"].take();
        assert_eq!(described(&editor, &location), expected);
    }
    assert_eq!(editor.ask("definition", DOMAIN, "- $agent", json!({}))["result"], Value::Null);
}

#[test]
fn references_reach_every_problem_of_a_domain() {
    let mut editor = editor();
    editor.open(DAY);
    let mut references = |declaration: bool| {
        let params = json!({"context": {"includeDeclaration": declaration}});
        let found = editor.ask("references", DAY, "$guards", params)["result"].take();
        Vec::from_iter(found.as_array().unwrap().iter().map(|it| described(&editor, it)))
    };
    let uses = [
        "my problems/day.epddl:5 guards",
        "my problems/night.epddl:5 guards",
        "vault.epddl:16 guards",
    ];
    assert_eq!(references(false), uses);
    assert_eq!(references(true), [uses[0], uses[1], "vault.epddl:8 guards", uses[2]]);
    let marks = editor.ask("documentHighlight", DAY, "$armed", json!({}));
    assert_eq!(marks["result"].as_array().unwrap().len(), 2);
}

#[test]
fn renaming_changes_exactly_the_files_that_mean_the_same_thing() {
    let mut editor = editor();
    let marked = format!("\u{FEFF}{}", problem("night").replace('\n', " "));
    std::fs::write(editor.folder.path(NIGHT), marked).unwrap();
    editor.open(DOMAIN);
    for (name, old, files) in [
        (DOMAIN, "armed", &[DAY, NIGHT, DOMAIN][..]),
        (DOMAIN, "vault", &[DAY, NIGHT, DOMAIN]),
        (DOMAIN, "room", &[DAY, NIGHT, DOMAIN]),
        (DOMAIN, "Hears", &[LIBRARY, DOMAIN]),
        (LIBRARY, "loud", &[LIBRARY, DOMAIN]),
        (LIBRARY, "signals", &[LIBRARY, DOMAIN]),
        (DAY, "ida", &[DAY, NIGHT, DOMAIN]),
        (DAY, "hall", &[DAY]),
    ] {
        let expected = files.iter().map(|it| (it.to_string(), editor.text(it).replace(old, "né")));
        let expected = expected.collect();
        assert_eq!(renamed(&mut editor, name, old, "né"), Ok(expected), "{old}");
    }
}

#[test]
fn renaming_misses_no_use_in_any_construct() {
    let mut editor = Editor::start(Folder::new().with("tour.epddl", TOUR));
    editor.open("tour.epddl");
    let outline = editor.ask("documentSymbol", "tour.epddl", "", json!({}))["result"].take();
    let declared = outline
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|define| define["children"].as_array().unwrap().iter().chain([define]));
    let is_name = |it: char| it.is_alphanumeric() || "-?:".contains(it);
    for symbol in declared {
        let (uri, position) = (editor.uri("tour.epddl"), &symbol["selectionRange"]["start"]);
        let params = json!({"textDocument": {"uri": uri}, "position": position, "newName": "new"});
        let response = editor.request("textDocument/rename", params);
        let text = editor.edited("tour.epddl", &response["result"]["changes"][uri]);
        let code = text.lines().flat_map(|line| line.split(';').next());
        let mut words = code.flat_map(|line| line.split(|it| !is_name(it)));
        assert!(words.all(|word| symbol["name"] != word), "{symbol}");
    }
}

#[test]
fn a_variable_is_renamed_in_its_scope() {
    let mut editor = editor();
    let expected = DOMAIN_TEXT.replace("(?r - room) (in ?g ?r)", "(?where - room) (in ?g ?where)");
    for new in ["where", "?where"] {
        assert_eq!(renamed(&mut editor, DOMAIN, "(in ?g ?$r)", new).unwrap()[DOMAIN], expected);
    }
}

#[test]
fn renaming_refuses_built_ins_and_bad_or_clashing_names() {
    let mut editor = editor();
    editor.open(DOMAIN);
    for (context, new, reason) in [
        ("- $agent", "person", "the type `agent` is built in"),
        ("$basic", "mine", "is built in"),
        ("$:types", "x", "no declared name"),
        ("$armed", "two words", "not a valid name"),
        ("$armed", "1st", "not a valid name"),
        ("$armed", "?x", "not a valid name"),
        ("$armed", "", "not a valid name"),
        ("$armed", "forall", "reserved"),
        ("$armed", "guards", "would clash"),
        ("$room", "agent", "would clash"),
        ("($?r - room) (in", "?g", "would clash"),
        ("$ida", "max", "would clash"),
        ("$Hears", "hall", "would clash"),
        ("$loud", "public-ontic", "is built in"),
    ] {
        let refusal = renamed(&mut editor, DOMAIN, context, new).unwrap_err();
        assert!(refusal.contains(reason), "{context} to {new}: {refusal}");
    }
    assert!(editor.ask("prepareRename", DOMAIN, "- $agent", json!({}))["error"].is_object());
    let range = editor.ask("prepareRename", DOMAIN, "ar$med", json!({}))["result"].take();
    assert_eq!(editor.slice(DOMAIN, &range), "armed");
}

#[test]
fn hover_shows_signatures_comments_and_shapes() {
    let mut editor = editor();
    editor.open(DAY);
    let mut hover = |context| {
        let response = editor.ask("hover", DAY, context, json!({}));
        response["result"]["contents"]["value"].as_str().unwrap_or_default().to_owned()
    };
    assert_eq!(hover("($in ida"), "```epddl\n(in ?g - agent ?r - room)\n```\n\npredicate");
    assert!(hover("$armed").contains("The alarm is on."));
    assert!(hover("(:go$al").contains("(:goal FORMULA)"));
    assert!(hover("[$C.").contains("common knowledge"));
    assert_eq!(hover("\n $ (:goal"), "");
}

#[test]
fn the_outline_lists_what_each_define_declares_even_in_a_broken_file() {
    let mut editor = editor();
    editor.type_in(DOMAIN, &DOMAIN_TEXT.replace("(not (armed)))", "(not (arm"));
    let outline = editor.ask("documentSymbol", DOMAIN, "", json!({}))["result"].take();
    assert_eq!(outline[0]["name"], "vault");
    let children = outline[0]["children"].as_array().unwrap();
    let names: Vec<_> = children.iter().map(|it| &it["name"]).collect();
    assert_eq!(names, ["room", "armed", "in", "guards", "flip", "disarm"]);
    assert_eq!(editor.slice(DOMAIN, &children[2]["range"]), "(in ?g - agent ?r - room)");
}

#[test]
fn highlighting_tells_names_apart_by_what_they_are() {
    let mut editor = Editor::spawn(Folder::new());
    let capabilities = editor.request("initialize", json!({"capabilities": {}}));
    let legend = &capabilities["result"]["capabilities"]["semanticTokensProvider"]["legend"];
    editor
        .type_in("untitled:1", "; 😀\r\n(define (domain 𝔡) (:predicates (p ?x - agent)) (:event p");
    let response = editor.ask("semanticTokens/full", "untitled:1", "", json!({}));
    let data: Vec<usize> = serde_json::from_value(response["result"]["data"].clone()).unwrap();
    let (mut line, mut column) = (0, 0);
    let describe = |token: &[usize]| {
        (line, column) =
            (line + token[0], if token[0] == 0 { column + token[1] } else { token[1] });
        let at = |column| json!({"line": line, "character": column});
        let text =
            editor.slice("untitled:1", &json!({"start": at(column), "end": at(column + token[2])}));
        format!("{text} {} {}", legend["tokenTypes"][token[3]].as_str().unwrap(), token[4])
    };
    assert_eq!(
        Vec::from_iter(data.chunks(5).map(describe)).join(", "),
        "; 😀 comment 0, define keyword 0, domain keyword 0, 𝔡 namespace 1, :predicates keyword 0, \
         p function 1, ?x variable 1, - operator 0, agent type 2, :event keyword 0, p event 1"
    );
}
