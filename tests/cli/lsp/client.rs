//! An editor that is just enough to talk to the server.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use crate::support::Folder;

/// Turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

/// VS Code escapes more than a URI needs.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');

pub struct Editor {
    pub folder: Folder,
    server: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    buffers: HashMap<String, String>,
    published: HashMap<String, Value>,
    /// The last id or version that was used.
    counter: u32,
}

impl Editor {
    /// Starts the server and says nothing to it.
    pub fn spawn(folder: Folder) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_epddl"));
        command
            .args(["lsp", "--stdio", "--clientProcessId=1"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let input = server.stdin.take().unwrap();
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut stdout)).try_for_each(|it| sender.send(it))
        });
        let (buffers, published) = Default::default();
        Self { folder, server, input, output, buffers, published, counter: 0 }
    }

    pub fn start(folder: Folder) -> Self {
        let mut editor = Self::spawn(folder);
        let document = json!({
            "hover": {"contentFormat": ["markdown"]},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
            "rename": {"prepareSupport": true},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": {"valueSet": []}},
        });
        let capabilities = json!({"textDocument": document});
        editor.request(
            "initialize",
            json!({"rootUri": editor.uri(""), "capabilities": capabilities}),
        );
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path(name).to_str().unwrap().replace('\\', "/");
        match name.starts_with("untitled:") || name.starts_with("git:") {
            true => name.to_owned(),
            false => {
                format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
            }
        }
    }

    pub fn name(&self, uri: &str) -> String {
        let decoded = |uri: &str| percent_decode_str(uri).decode_utf8().unwrap().into_owned();
        decoded(uri).strip_prefix(&*decoded(&self.uri(""))).unwrap_or(uri).to_owned()
    }

    /// The buffer, or else the file without its byte-order mark.
    pub fn text(&self, name: &str) -> String {
        let on_disk = || self.folder.read(name).trim_start_matches('\u{FEFF}').to_owned();
        self.buffers.get(name).cloned().unwrap_or_else(on_disk)
    }

    pub fn open(&mut self, name: &str) {
        self.type_in(name, &self.text(name));
    }

    /// Gives a buffer this text, and opens it if need be.
    pub fn type_in(&mut self, name: &str, text: &str) {
        self.counter += 1;
        let item = json!({
            "uri": self.uri(name), "languageId": "epddl", "version": self.counter, "text": text,
        });
        let is_open = self.buffers.insert(name.to_owned(), text.to_owned()).is_some();
        let method = if is_open { "textDocument/didChange" } else { "textDocument/didOpen" };
        self.notify(method, json!({"textDocument": item, "contentChanges": [{"text": text}]}));
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(name);
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// Asks about a place. `$` marks it in `context`, which is looked for in the text.
    pub fn ask(&mut self, method: &str, name: &str, context: &str, mut params: Value) -> Value {
        let text = self.text(name);
        let found = text.find(&context.replace('$', "")).expect("the context is in the text");
        let position = position(&text[..found + context.find('$').unwrap_or(0)]);
        params["textDocument"] = json!({"uri": self.uri(name)});
        params["range"] = json!({"start": position, "end": position});
        params["position"] = position;
        self.request(&format!("textDocument/{method}"), params)
    }

    /// The whole response, with its `result` or `error`.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        self.send(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}));
        std::iter::repeat_with(|| self.receive()).find(|message| message["id"] == id).unwrap()
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}));
    }

    pub fn send(&mut self, body: &dyn std::fmt::Display) {
        let body = body.to_string();
        self.send_framed(&body.len().to_string(), &body);
    }

    /// Sends messages in one write.
    pub fn send_all(&mut self, messages: &[Value]) {
        let framed = |body: String| format!("Content-Length: {}\r\n\r\n{body}", body.len());
        let text: String = messages.iter().map(Value::to_string).map(framed).collect();
        self.input.write_all(text.as_bytes()).unwrap();
    }

    pub fn send_framed(&mut self, length: &str, body: &str) {
        write!(self.input, "Content-Length: {length}\r\n\r\n{body}").unwrap();
    }

    pub fn receive(&mut self) -> Value {
        let message = self.output.recv_timeout(PATIENCE).expect("the server answers");
        if message["method"] == "textDocument/publishDiagnostics" {
            let name = self.name(message["params"]["uri"].as_str().unwrap());
            self.published.insert(name, message["params"]["diagnostics"].clone());
        }
        message
    }

    /// What is shown for a file once the server has caught up, which it does before any answer.
    pub fn diagnostics(&mut self, name: &str, severity: u8) -> Vec<Value> {
        self.request("catch-up", Value::Null);
        let all = self.published.get(name).and_then(Value::as_array).into_iter().flatten();
        all.filter(|it| it["severity"] == severity).cloned().collect()
    }

    /// Waits for a diagnostic that comes from work in idle time.
    pub fn await_diagnostic(&mut self, name: &str, severity: u8) -> Value {
        loop {
            let all = self.published.get(name).and_then(Value::as_array).into_iter().flatten();
            if let Some(found) = all.into_iter().find(|it| it["severity"] == severity) {
                return found.clone();
            }
            self.receive();
        }
    }

    /// The text under each error in a file.
    pub fn errors(&mut self, name: &str) -> Vec<String> {
        self.diagnostics(name, 1).iter().map(|it| self.slice(name, &it["range"])).collect()
    }

    pub fn slice(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        text[offset(&text, &range["start"])..offset(&text, &range["end"])].to_owned()
    }

    pub fn edited(&self, name: &str, edits: &Value) -> String {
        let mut text = self.text(name);
        for edit in edits.as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|end| offset(&text, &edit["range"][end]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
        }
        text
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

fn read_message(stream: &mut impl BufRead) -> Option<Value> {
    let headers: Vec<_> = stream.lines().take(2).collect::<Result<_, _>>().ok()?;
    let mut body = vec![0; headers.first()?.strip_prefix("Content-Length: ")?.parse().ok()?];
    stream.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

/// The position at the end of a text.
pub fn position(before: &str) -> Value {
    let last_line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": last_line.encode_utf16().count()})
}

/// Fails unless the position is exactly at a character of the text, or at its end.
pub fn offset(text: &str, position: &Value) -> usize {
    let [line, character] = ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize);
    let start: usize = text.split('\n').take(line).map(|line| line.len() + 1).sum();
    let line = text[start..].split('\n').next().unwrap();
    let mut offsets = line.char_indices().map(|it| it.0).chain([line.len()]);
    let found = offsets.find(|&offset| line[..offset].encode_utf16().count() == character);
    start + found.unwrap_or_else(|| panic!("{position} is not in {line:?}"))
}
