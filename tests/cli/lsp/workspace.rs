//! Which files make a task together.

use serde_json::{Value, json};

use super::*;

fn rename(editor: &mut Editor, file: &str, place: &str) -> Value {
    editor.ask("rename", file, place, json!({"newName": "fresh"}))
}

fn renamed_files(editor: &mut Editor, file: &str, place: &str) -> Vec<String> {
    let response = rename(editor, file, place);
    let changes = response["result"]["changes"].as_object().unwrap_or_else(|| panic!("{response}"));
    let mut names: Vec<_> = changes.keys().map(|uri| editor.name(uri)).collect();
    names.sort();
    names
}

#[test]
fn the_nearest_domain_is_taken_however_the_editor_escapes_its_folder() {
    for root in ["tasks (copy)", "c++", "c%3A"] {
        let day = format!("{root}/new/problems/day.epddl");
        let folder = Folder::new()
            .with(LIBRARY, LIBRARY_TEXT)
            .with(&format!("{root}/a/vault.epddl"), DOMAIN_TEXT.replace("armed", "old"))
            .with(&format!("{root}/new/model/vault.epddl"), DOMAIN_TEXT)
            .with(&day, problem("day"));
        let mut editor = Editor::start(folder);
        editor.open(&day);
        assert_eq!(editor.errors(&day), [""; 0], "{root}");
    }
}

#[test]
fn two_domains_of_one_name_are_an_error_and_neither_is_renamed_in() {
    let mut editor = editor();
    let old = editor.folder.path("vault-old.epddl");
    std::fs::write(&old, DOMAIN_TEXT.replace("The alarm", "The bell")).unwrap();
    editor.open(DAY);
    assert_eq!(editor.errors(DAY), ["vault"]);
    assert_eq!(editor.diagnostics(DAY, 1)[0]["code"], "E0509");
    assert_blames_the_old_file(&rename(&mut editor, DAY, "$hall"));
    assert_blames_the_old_file(&rename(&mut editor, DAY, "($armed)"));
    editor.close(DAY);
    assert_blames_the_old_file(&rename(&mut editor, DOMAIN, "($armed)"));

    std::fs::remove_file(old).unwrap();
    editor.open(DAY);
    assert_eq!(editor.errors(DAY), [""; 0]);
    assert_eq!(renamed_files(&mut editor, DAY, "($armed)"), [DAY, NIGHT, DOMAIN]);
}

#[test]
fn a_copy_of_the_domain_is_no_error_but_stops_a_rename() {
    let mut editor = editor();
    std::fs::write(editor.folder.path("vault-old.epddl"), DOMAIN_TEXT).unwrap();
    editor.open(DAY);
    assert_eq!(editor.errors(DAY), [""; 0]);
    assert_blames_the_old_file(&rename(&mut editor, DAY, "($armed)"));
    assert_blames_the_old_file(&rename(&mut editor, DOMAIN, "($armed)"));
}

fn assert_blames_the_old_file(refusal: &Value) {
    let message = refusal["error"]["message"].as_str().unwrap_or_default();
    assert!(message.contains("vault-old.epddl"), "{refusal}");
}

#[test]
fn an_old_revision_is_checked_but_never_edited() {
    let mut editor = editor();
    editor.open(DOMAIN);
    editor.type_in("git:/day.epddl?HEAD", &problem("day").replace("ida hall", "ida hal"));
    editor.type_in("git:/vault.epddl?HEAD", DOMAIN_TEXT);
    assert_eq!(editor.errors("git:/day.epddl?HEAD"), ["hal"]);
    assert_eq!(renamed_files(&mut editor, DOMAIN, "($armed)"), [DAY, NIGHT, DOMAIN]);
    assert!(rename(&mut editor, "git:/day.epddl?HEAD", "($armed)")["error"].is_object());
}

#[test]
fn a_name_that_a_domain_only_uses_is_found_in_the_problem_that_has_it() {
    let other = problem("day").replace("ida", "idan") + "; ida is away";
    let folder = Folder::new().with(DOMAIN, DOMAIN_TEXT).with(LIBRARY, LIBRARY_TEXT);
    let mut editor = Editor::start(folder.with(DAY, other).with(NIGHT, problem("night")));
    let found = editor.ask("definition", DOMAIN, "($ida Hears", json!({}));
    assert_eq!(editor.name(found["result"]["uri"].as_str().unwrap()), NIGHT);
}
