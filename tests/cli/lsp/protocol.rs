//! The life cycle, and messages and texts that are not as they should be.

use serde_json::{Value, json};

use super::client::{offset, position};
use super::*;

#[test]
fn requests_are_refused_before_initialize_and_after_shutdown() {
    let mut editor = Editor::spawn(Folder::new());
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], -32002);
    assert_eq!(editor.request("initialize", json!({}))["result"]["serverInfo"]["name"], "epddl");
    assert_eq!(editor.request("initialize", json!({}))["error"]["code"], -32600);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    assert_eq!(editor.exit(), Some(0));
}

#[test]
fn ending_without_shutdown_is_a_failure() {
    assert_eq!(editor().exit(), Some(1));
    assert_eq!(Folder::new().run(&["lsp"]).code, 1);
}

#[test]
fn unknown_and_malformed_messages_get_errors_and_the_server_goes_on() {
    let mut editor = editor();
    assert_eq!(editor.request("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!([1]))["error"]["code"], -32602);
    let missing = json!({"textDocument": {"uri": editor.uri("missing.epddl")}});
    assert_eq!(editor.request("textDocument/documentSymbol", missing)["error"]["code"], -32602);
    for body in ["{\"id\": ", "[]", ""] {
        editor.send(&body);
        let response = editor.receive();
        assert_eq!((&response["id"], &response["error"]["code"]), (&Value::Null, &json!(-32700)));
    }
    editor.notify("textDocument/didOpen", json!({"textDocument": 1}));
    assert_eq!(editor.receive()["method"], "window/logMessage");
    editor.notify("$/cancelRequest", json!({"id": 1}));
    editor.close("never-opened.epddl");
    assert!(editor.ask("hover", DOMAIN, "$armed", json!({}))["result"].is_object());
}

#[test]
fn an_absurd_length_gets_an_error_and_the_server_goes_on() {
    let mut editor = editor();
    for length in ["18446744073709551615", "99999999999999999999999", "1099511627776", "-1", ""] {
        editor.send_framed(length, "{}");
        assert_eq!(editor.receive()["error"]["code"], -32700, "{length}");
        assert!(editor.ask("hover", DOMAIN, "$armed", json!({}))["result"].is_object());
    }
}

#[test]
fn an_editor_that_can_watch_files_is_asked_to() {
    let mut editor = Editor::spawn(Folder::new());
    let workspace = json!({"didChangeWatchedFiles": {"dynamicRegistration": true}});
    editor.request("initialize", json!({"capabilities": {"workspace": workspace}}));
    editor.notify("initialized", json!({}));
    let registration = &editor.receive()["params"]["registrations"][0];
    assert_eq!(registration["method"], "workspace/didChangeWatchedFiles");
}

/// Fails if any position in a value is not in the text. Other files' places are skipped.
fn check_positions(value: &Value, uri: &str, text: &str) {
    match value {
        Value::Array(items) => items.iter().for_each(|it| check_positions(it, uri, text)),
        Value::Object(_) if value["character"].is_u64() => _ = offset(text, value),
        Value::Object(_) if value["uri"].as_str().is_some_and(|other| other != uri) => {}
        Value::Object(members) => {
            let own = members.iter().filter(|(key, _)| *key == uri || !key.starts_with("file:"));
            own.for_each(|(_, member)| check_positions(member, uri, text));
        }
        _ => {}
    }
}

#[test]
fn every_request_is_answered_all_over_half_typed_files() {
    let methods = "hover definition references documentHighlight prepareRename rename completion \
                   codeAction documentSymbol semanticTokens/full formatting";
    let tour = TOUR.replace("lamp", "l𝔞mpe\u{301}");
    let samples = [
        (DOMAIN, DOMAIN_TEXT),
        (DAY, &problem("day")),
        (LIBRARY, LIBRARY_TEXT),
        ("untitled:1", &tour),
    ];
    let (mut editor, mut random) = (editor(), fastrand::Rng::with_seed(1));
    for (name, whole) in samples.into_iter().cycle().take(32) {
        let mut cut = |text: &str| {
            let offsets: Vec<_> = text.char_indices().map(|it| it.0).chain([text.len()]).collect();
            offsets[random.usize(..offsets.len())]
        };
        let end = cut(whole);
        let rest = if end % 2 == 0 { "" } else { &whole[end + cut(&whole[end..])..] };
        let text = format!("{}{rest}", &whole[..end]);
        editor.type_in(name, &text);
        let outside = json!({"line": end % 40, "character": u32::MAX});
        let inside = [end, cut(&text), cut(&text)].map(|offset| position(&text[..offset]));
        for position in inside.into_iter().chain([outside]) {
            let params = json!({
                "textDocument": {"uri": editor.uri(name)},
                "position": position,
                "range": {"start": position, "end": position},
                "context": {"includeDeclaration": true, "diagnostics": [], "triggerKind": 1},
                "options": {"tabSize": 2, "insertSpaces": true},
                "newName": "fresh",
            });
            for method in methods.split_whitespace() {
                let response = editor.request(&format!("textDocument/{method}"), params.clone());
                let is_refusal = response["error"]["code"] == -32803;
                assert!(response.get("result").is_some() || is_refusal, "{response}\n{text}");
                check_positions(&response["result"], &editor.uri(name), &text);
            }
        }
        check_positions(&editor.diagnostics(name, 1).into(), &editor.uri(name), &text);
    }
}

#[test]
fn a_cancelled_request_is_not_worked_on() {
    let mut editor = editor();
    editor.open(DOMAIN);
    editor.diagnostics(DOMAIN, 1);
    let (uri, mut burst) = (editor.uri(DOMAIN), Vec::new());
    for id in 101..=110 {
        let (document, text) = (json!({"uri": uri, "version": id}), format!("{DOMAIN_TEXT};{id}"));
        let change = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        let cursor = json!({"textDocument": document, "position": position("")});
        burst.push(json!({"method": "textDocument/didChange", "params": change}));
        burst.push(json!({"id": id, "method": "textDocument/completion", "params": cursor}));
        burst
            .extend((id < 110).then(|| json!({"method": "$/cancelRequest", "params": {"id": id}})));
    }
    editor.send_all(&burst);
    let responses = std::iter::repeat_with(|| editor.receive()).filter(|it| it["id"].is_u64());
    let codes: Vec<_> = responses.take(10).map(|it| it["error"]["code"].as_i64()).collect();
    // A request may be begun before the server has read its cancellation.
    assert!(codes.iter().filter(|&&code| code == Some(-32800)).count() >= 5, "{codes:?}");
    assert_eq!(codes[9], None);
}

#[test]
fn a_plain_editor_gets_the_fallbacks_of_the_protocol() {
    let mut editor = Editor::spawn(Folder::new().with(LIBRARY, LIBRARY_TEXT));
    let hello =
        editor.request("initialize", json!({"rootUri": editor.uri(""), "capabilities": {}}));
    let offered = &hello["result"]["capabilities"];
    assert!(offered["renameProvider"] == true && offered["codeActionProvider"] == true);
    let misspelt = DOMAIN_TEXT.replace("(not (armed))", "(not (armd))");
    editor.type_in(DOMAIN, &misspelt);

    let hover = &editor.ask("hover", DOMAIN, "$armed", json!({}))["result"]["contents"];
    assert_eq!(hover["kind"], "plaintext");
    assert_eq!(hover["value"], "(armed)\n\npredicate\n\nThe alarm is on.");

    let outline = editor.ask("documentSymbol", DOMAIN, "", json!({}))["result"].take();
    let flip = outline.as_array().unwrap().iter().find(|it| it["name"] == "flip").unwrap();
    assert!(flip["containerName"] == "vault" && flip["kind"].as_u64() <= Some(18), "{flip}");
    assert!(editor.slice(DOMAIN, &flip["location"]["range"]).starts_with("(:event flip"));

    let context = json!({"context": {"diagnostics": []}});
    let command = editor.ask("codeAction", DOMAIN, "$armd", context)["result"][0].take();
    assert_eq!(command["command"], offered["executeCommandProvider"]["commands"][0]);
    editor.send(&json!({"id": 0, "method": "workspace/executeCommand", "params": command}));
    let request = editor.receive();
    assert_eq!(request["method"], "workspace/applyEdit");
    let edits = &request["params"]["edit"]["changes"][editor.uri(DOMAIN)];
    assert_eq!(editor.edited(DOMAIN, edits), DOMAIN_TEXT);
}
