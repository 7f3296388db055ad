//! Diagnostics across files, their quick fixes, and formatting.

use serde_json::json;

use super::*;

const NONE: [&str; 0] = [];

#[test]
fn an_error_comes_while_typing_and_goes_when_it_is_mended() {
    let mut editor = editor();
    editor.open(DAY);
    assert_eq!(editor.errors(DAY), NONE);
    editor.type_in(DAY, &problem("day").replace("(not (armed))", "(not (armd))"));
    let error = editor.await_diagnostic(DAY, 1);
    assert_eq!(editor.slice(DAY, &error["range"]), "armd");
    assert!(error["message"].as_str().unwrap().contains("did you mean `armed`?"), "{error}");
    assert!(error["code"].as_str().unwrap().starts_with('E'));

    let actions = editor.ask("codeAction", DAY, "ar$md", json!({"context": {"diagnostics": []}}));
    assert_eq!(actions["result"][0]["title"], "Change to `armed`");
    let mended = editor.edited(DAY, &actions["result"][0]["edit"]["changes"][editor.uri(DAY)]);
    assert_eq!(mended, problem("day"));
    editor.type_in(DAY, &mended);
    assert_eq!(editor.errors(DAY), NONE);
}

#[test]
fn an_unsaved_domain_counts_for_its_open_problems_until_it_is_closed() {
    let mut editor = editor();
    editor.open(DAY);
    editor.open(NIGHT);
    editor.type_in(DOMAIN, &DOMAIN_TEXT.replace("guards", "watches").replace("(flip ?", "(flop ?"));
    assert_eq!([editor.errors(DAY), editor.errors(NIGHT)], [["guards"], ["guards"]]);
    assert_eq!(editor.errors(DOMAIN), ["flop"]);
    editor.close(DOMAIN);
    assert_eq!([editor.errors(DAY), editor.errors(NIGHT), editor.errors(DOMAIN)], [NONE; 3]);
}

#[test]
fn a_closed_file_is_followed_on_disk_and_cleared_with_the_last_buffer_that_needs_it() {
    let mut editor = editor();
    editor.open(DAY);
    assert_eq!(editor.errors(LIBRARY), NONE);
    let broken = LIBRARY_TEXT.replace(":designated (?e)", ":designated (?other)");
    std::fs::write(editor.folder.path(LIBRARY), broken).unwrap();
    assert_eq!(editor.errors(LIBRARY), ["?other"]);
    editor.close(DAY);
    assert_eq!(editor.errors(LIBRARY), NONE);
}

#[test]
fn the_nearest_domain_of_a_name_is_taken() {
    let other = "(define (domain vault) (:predicates (armed)))";
    let folder = Folder::new().with("a/domain.epddl", other).with("b/problem.epddl", problem("p"));
    let mut editor =
        Editor::start(folder.with("b/domain.epddl", DOMAIN_TEXT).with(LIBRARY, LIBRARY_TEXT));
    editor.open("a/domain.epddl");
    editor.open("b/problem.epddl");
    assert_eq!(editor.errors("b/problem.epddl"), NONE);
}

#[test]
fn untitled_buffers_find_each_other() {
    let mut editor = Editor::start(Folder::new());
    editor.type_in(
        "untitled:1",
        "(define (problem p) (:domain d) (:agents a) (:init (q)) (:goal (q)))",
    );
    assert_eq!(editor.errors("untitled:1"), ["d"]);
    editor.type_in("untitled:2", "(define (domain d) (:predicates (q)))");
    assert_eq!(editor.errors("untitled:1"), NONE);
}

#[test]
fn positions_count_utf16_units_in_the_text_as_it_was_written() {
    let mut editor = editor();
    let text = "\u{FEFF}(define (domain 𝔡) (:event e :effects (p))\r\n ; 😀\r\n\
                (:predicates (cafe\u{301}\u{A0}?𝔵 - 𝔱ype)) (:event f :effects (q)))";
    editor.type_in("untitled:1", text);
    assert_eq!(editor.errors("untitled:1"), ["p", "𝔱ype", "q"]);
}

#[test]
fn grounding_errors_are_shown() {
    let mut editor = editor();
    editor.type_in(DAY, &problem("day").replace("(in ida hall)", "(not (armed))"));
    let error = editor.await_diagnostic(DAY, 1);
    let run =
        editor.folder.feed(&["check", "-", DOMAIN, LIBRARY, "--format=json"], &editor.text(DAY));
    let checked = run.json()["diagnostics"].take();
    let expected = checked.as_array().unwrap().iter().find(|it| it["severity"] == "error");
    assert_eq!(error["code"], expected.unwrap()["code"]);
}

#[test]
fn a_task_that_takes_long_to_ground_is_given_up_and_holds_nothing_up() {
    // Twenty pigeons, no two of which may share one of nineteen holes.
    let holes: String = (1..20).map(|hole| format!(" h{hole}")).collect();
    let pigeons: String = (0..20).map(|pigeon| format!(" ?p{pigeon}")).collect();
    let pairs = (0..20).flat_map(|a| (0..a).map(move |b| format!(" (/= ?p{a} ?p{b})")));
    let task = format!(
        "(define (domain d) (:predicates (p)) (:event e :effects (p))
           (:action a :parameters ({pigeons} | (and{})) :outcomes (e)))
         (define (problem slow) (:domain d) (:agents i) (:objects{holes}) (:init (p)) (:goal (p)))",
        String::from_iter(pairs)
    );
    let mut editor = editor();
    editor.type_in("untitled:1", &task);
    assert!(editor.ask("hover", "untitled:1", "($p)", json!({}))["result"].is_object());
    let note = editor.await_diagnostic("untitled:1", 3);
    assert_eq!(editor.slice("untitled:1", &note["range"]), "slow");
}

#[test]
fn formatting_keeps_line_ends_and_leaves_broken_files_alone() {
    let mut editor = editor();
    let options = json!({"options": {"tabSize": 8, "insertSpaces": false}});
    let mut format = |text: &str| {
        editor.type_in(DOMAIN, text);
        let edits = editor.ask("formatting", DOMAIN, "", options.clone())["result"].take();
        edits.as_array().map(|list| (list.len(), editor.edited(DOMAIN, &edits)))
    };
    let tidy = format!("\u{FEFF}; 𝔸\n{DOMAIN_TEXT}").replace('\n', "\r\n");
    assert_eq!(format(&tidy.replace("  ", "\t")), Some((1, tidy.clone())));
    assert_eq!(format(&tidy), Some((0, tidy.clone())));
    assert_eq!(format(&tidy.replace("(:types room)", "(:types room")), None);
}
