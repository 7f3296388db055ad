//! `epddl serve`, over standard input and output.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::Folder;
use crate::support::tasks::{endless, example_texts};

struct Client {
    server: Child,
    requests: ChildStdin,
    responses: BufReader<ChildStdout>,
    _folder: Folder,
}

impl Client {
    fn start() -> Self {
        let folder = Folder::new();
        let mut command = folder.command(&["serve"]);
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (requests, responses) = (server.stdin.take().unwrap(), server.stdout.take().unwrap());
        Self { server, requests, responses: BufReader::new(responses), _folder: folder }
    }

    fn send(&mut self, line: impl AsRef<[u8]>) {
        self.requests.write_all(&[line.as_ref(), b"\n"].concat()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut line = String::new();
        self.responses.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }

    fn respond(&mut self, method: &str, params: Value) -> Value {
        self.send(request(0, method, params).to_string());
        self.receive()
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        let response = self.respond(method, params);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    fn load(&mut self, example: &str) -> Value {
        let [domain, problem] = example_texts(example);
        self.call("load", json!({"sources": {"domain": domain, "problem": problem}}))["state"]
            .take()
    }

    /// Solves, and begins to execute.
    fn execute(&mut self, example: &str, mut flags: Value) -> Value {
        flags["state"] = self.load(example);
        let solution = self.call("solve", flags)["solution"].take();
        self.call("execute", json!({"solution": solution}))
    }

    fn observe(&mut self, execution: &Value, step: impl Into<Value>) -> Value {
        self.call("observe", json!({"execution": execution, "step": step.into()}))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

fn request(id: u32, method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params})
}

#[test]
fn a_bad_request_gets_an_error_and_ends_nothing() {
    let mut client = Client::start();
    let state = client.load("coin");
    let deep = "[".repeat(100_000);
    for (line, code) in [
        (&b"{\"id\": "[..], -32700),
        (b"\xFF\xFE\xFD", -32700),
        (deep.as_bytes(), -32700),
        (b"[]", -32600),
        (br#"{"id": 1, "method": "load"}"#, -32600),
        (br#"{"jsonrpc": "2.0", "id": [], "method": "load"}"#, -32600),
    ] {
        client.send(line);
        assert_eq!(client.receive()["error"]["code"], code);
    }
    for (method, params, code, words) in [
        ("slove", json!({}), -32601, "did you mean `solve`?"),
        ("solve", json!([state]), -32602, "has to be an object"),
        ("solve", json!({"state": state, "polcy": true}), -32602, "did you mean `policy`?"),
        ("solve", json!({"state": state, "search": "best"}), -32602, "`optimal` and `greedy`"),
        ("solve", json!({"state": state, "time_limit": -1}), -32602, "number of seconds"),
        ("solve", json!({"state": 99}), -32602, "no handle 99"),
        ("execute", json!({"solution": state}), -32602, "not a solution"),
        ("load", json!({"paths": ["-"]}), 2, "no plain file"),
        ("load", json!({"paths": ["missing"]}), 2, "no such file"),
        ("apply", json!({"state": state, "steps": ["peek_ada"]}), 2, "(opened)"),
        ("satisfies", json!({"state": state, "formula": "(haeds)"}), 2, "E0201"),
        (
            "satisfies",
            json!({"state": state, "formula": "(heads)", "time_limit": 0}),
            3,
            "time limit",
        ),
    ] {
        let error = client.respond(method, params)["error"].take();
        assert!(
            error["code"] == code && error["message"].as_str().unwrap().contains(words),
            "{error}"
        );
    }
    assert_eq!(client.call("describe", json!({"state": state}))["worlds"], 2);
}

#[test]
fn batches_notifications_and_windows_lines_are_understood() {
    let mut client = Client::start();
    let state = client.load("coin");
    let describe = request(1, "describe", json!({"state": state}));
    let dropping = json!({"jsonrpc": "2.0", "method": "drop", "params": {"handles": [state]}});
    client.send(format!("\u{FEFF}\r\n{}\r", json!([describe, dropping, describe])));
    let responses = client.receive();
    assert_eq!(responses.as_array().unwrap().len(), 2);
    assert!(responses[0]["result"]["goal"] == false && responses[1]["error"]["code"] == -32602);
}

#[test]
fn a_search_is_cancelled_and_the_next_request_is_answered() {
    let mut client = Client::start();
    let state = client.call("load", json!({"sources": {"t": endless()}}))["state"].take();
    client.send(request(1, "solve", json!({"state": state})).to_string());
    client.send(request(2, "describe", json!({"state": state})).to_string());
    client.send(request(3, "cancel", json!({"id": 1})).to_string());
    let [solved, described, cancelled] = [(); 3].map(|()| client.receive()["result"].take());
    assert_eq!((&solved["limit"], &solved["solution"]), (&json!("interrupted"), &Value::Null));
    assert_eq!((&described["worlds"], &cancelled["cancelled"]), (&json!(1), &json!(true)));
}

#[test]
fn every_kind_of_solution_is_followed_to_the_goal_whatever_happens() {
    let mut client = Client::start();
    let mut random = fastrand::Rng::with_seed(1);
    for (example, flags) in [
        ("false-belief", json!({})),
        ("coin", json!({"policy": true})),
        ("corridor", json!({"policy": true, "agent": "red"})),
        ("corridor", json!({"policy": true, "agent": "red", "compact": true})),
        ("mail-check", json!({"policy": true, "coordination": "central"})),
    ] {
        for _ in 0..3 {
            let mut progress = client.execute(example, flags.clone());
            let execution = progress["execution"].take();
            while progress["status"] == "running" {
                let action = random
                    .choice(progress["expected"].as_array().unwrap())
                    .unwrap()
                    .as_str()
                    .unwrap();
                let outcomes =
                    client.call("outcomes", json!({"state": execution, "action": action}));
                let outcome =
                    random.choice(outcomes["outcomes"].as_array().unwrap()).and_then(Value::as_str);
                let step =
                    outcome.map_or(action.to_owned(), |outcome| format!("{action}:{outcome}"));
                progress = client.observe(&execution, step);
            }
            assert_eq!(
                (&progress["status"], &progress["replans"]),
                (&json!("done"), &json!(0)),
                "{example}"
            );
            assert_eq!(client.call("describe", json!({"state": execution}))["goal"], true);
        }
    }
}

#[test]
fn an_execution_says_when_there_is_no_new_solution_or_no_time_for_one() {
    let mut client = Client::start();
    let execution = client.execute("coin", json!({"policy": true}))["execution"].take();
    client.observe(&execution, "open_ada");
    // Without the outcome, the tree does not say which of two actions is next.
    let unsure = client.observe(&execution, "peek_ada");
    assert!(unsure["next"].is_null() && unsure["expected"].as_array().unwrap().len() == 2);
    assert_eq!(
        client.respond("observe", json!({"execution": execution, "step": "open_ada"}))["error"]["code"],
        2
    );
    assert_eq!(client.observe(&execution, "whisper-heads_ada_cleo")["status"], "unsolvable");
    let hurried = client.call("replan", json!({"execution": execution, "time_limit": 0}));
    assert_eq!((&hurried["status"], &hurried["limit"]), (&json!("limit"), &json!("time")));
}

#[cfg(target_os = "linux")]
#[test]
fn memory_stays_flat_while_handles_are_dropped() {
    let mut client = Client::start();
    let mut state = client.load("coin");
    let mut resident_pages_after = |steps: std::ops::Range<usize>| {
        for step in steps {
            let next = client.call("apply", json!({"state": state, "steps": []}))["state"].take();
            let formula = format!("(heads) ; {step:01000}");
            client.call("satisfies", json!({"state": next, "formula": formula}));
            assert_eq!(client.call("drop", json!({"handles": [state]}))["held"], 1);
            state = next;
        }
        let statm = std::fs::read_to_string(format!("/proc/{}/statm", client.server.id())).unwrap();
        statm.split(' ').nth(1).unwrap().parse::<usize>().unwrap()
    };
    let (early, late) = (resident_pages_after(0..1100), resident_pages_after(1100..3100));
    assert!(late < early + 250, "{early} pages, and then {late}");
}
