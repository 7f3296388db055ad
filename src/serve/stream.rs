//! One message a line on standard input and output.
//!
//! Requests are answered in their order. A second thread reads ahead, so that a `cancel` takes
//! effect while the request that it names is being worked on.

use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak, mpsc};

use serde_json::{Value, json};

use super::Session;
use super::fault::{Fault, Kind};
use crate::codec::json_text;
use crate::load::with_stack;
use crate::source::characters;
use crate::system::stdout;

/// Many times the largest file of EPDDL, however it is escaped.
const LONGEST_LINE: u64 = 256 << 20;
/// So many lines are read ahead. A client that sends more has to wait.
const MOST_WAITING: usize = 1024;

enum Line {
    Single(Message),
    Batch(Vec<Message>),
}

struct Message {
    /// Absent in a notification, which gets no response.
    id: Option<Value>,
    work: Work,
}

enum Work {
    Call { method: String, params: Value, cancelled: Arc<AtomicBool> },
    Done(Result<String, Fault>),
}

/// Serves until the input ends, or nobody reads the output.
pub(crate) fn serve() -> io::Result<()> {
    let (sender, lines) = mpsc::sync_channel(MOST_WAITING);
    let reader = std::thread::Builder::new().spawn(move || {
        let (mut input, mut reader) = (io::stdin().lock(), Reader::default());
        while let Some(line) = reader.next_line(&mut input)? {
            if sender.send(line).is_err() {
                break;
            }
        }
        Ok(())
    })?;
    let session = Session::default();
    let is_heard = |response: String| stdout::print(&(response + "\n"));
    if !with_stack(|| lines.iter().filter_map(|line| line.answer(&session)).all(is_heard)) {
        return Ok(());
    }
    reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Line {
    fn answer(self, session: &Session) -> Option<String> {
        match self {
            Self::Single(message) => message.answer(session),
            Self::Batch(messages) => {
                let responses: Vec<_> =
                    messages.into_iter().filter_map(|it| it.answer(session)).collect();
                (!responses.is_empty()).then(|| format!("[{}]", responses.join(",")))
            }
        }
    }
}

impl Message {
    fn refused(id: Value, kind: Kind, message: impl Into<String>) -> Self {
        Self { id: Some(id), work: Work::Done(Err(Fault::new(kind, message))) }
    }

    fn answer(self, session: &Session) -> Option<String> {
        let reply = match self.work {
            Work::Call { method, params, cancelled } => session.answer(&method, params, cancelled),
            Work::Done(reply) => reply,
        };
        let (key, value) =
            reply.map_or_else(|it| ("error", json_text(&it.json())), |it| ("result", it));
        Some(format!(r#"{{"jsonrpc":"2.0","id":{},"{key}":{value}}}"#, json_text(&self.id?)))
    }
}

#[derive(Default)]
struct Reader {
    /// The requests that may still be unanswered, each with the flag that cancels it.
    open: Vec<(Value, Weak<AtomicBool>)>,
}

impl Reader {
    /// The next line that is not blank, unless the input has ended.
    fn next_line(&mut self, input: &mut impl BufRead) -> io::Result<Option<Line>> {
        let refused =
            |kind, message: String| Line::Single(Message::refused(Value::Null, kind, message));
        let text = loop {
            let mut bytes = Vec::new();
            match input.take(LONGEST_LINE).read_until(b'\n', &mut bytes)? as u64 {
                0 => return Ok(None),
                LONGEST_LINE if !bytes.ends_with(b"\n") => {
                    input.skip_until(b'\n')?;
                    return Ok(Some(refused(Kind::Unreadable, "the line is too long".into())));
                }
                _ => {}
            }
            if let Some(text) = Some(characters(&bytes)).filter(|text| !text.trim().is_empty()) {
                break text;
            }
        };
        self.open.retain(|(_, cancelled)| cancelled.strong_count() > 0);
        Ok(Some(match serde_json::from_str(&text) {
            Ok(Value::Array(batch)) if !batch.is_empty() => {
                Line::Batch(batch.into_iter().map(|request| self.message(request)).collect())
            }
            Ok(request) => Line::Single(self.message(request)),
            Err(error) => {
                refused(Kind::Unreadable, format!("the line is not JSON in UTF-8: {error}"))
            }
        }))
    }

    fn message(&mut self, request: Value) -> Message {
        let Value::Object(mut request) = request else {
            return Message::refused(Value::Null, Kind::NoRequest, "a request is an object");
        };
        let (id, params) = (request.remove("id"), request.remove("params").unwrap_or_default());
        if id.as_ref().is_some_and(|id| !id.is_string() && !id.is_number() && !id.is_null()) {
            return Message::refused(Value::Null, Kind::NoRequest, "`id` is a number or a string");
        }
        let is_current = request.get("jsonrpc").is_some_and(|version| version == "2.0");
        let (true, Some(Value::String(method))) = (is_current, request.remove("method")) else {
            let message = r#"a request has `"jsonrpc": "2.0"` and a `method`"#;
            return Message::refused(id.unwrap_or_default(), Kind::NoRequest, message);
        };
        if method == "cancel" {
            return Message { id, work: Work::Done(self.cancel(&params)) };
        }
        let cancelled = Arc::default();
        self.open.extend(id.clone().map(|id| (id, Arc::downgrade(&cancelled))));
        Message { id, work: Work::Call { method, params, cancelled } }
    }

    fn cancel(&self, params: &Value) -> Result<String, Fault> {
        let id = params.get("id").ok_or_else(|| Fault::params("`id` is missing"))?;
        let named = self.open.iter().filter(|(open, _)| open == id);
        let flags: Vec<_> = named.filter_map(|(_, cancelled)| cancelled.upgrade()).collect();
        flags.iter().for_each(|cancelled| cancelled.store(true, Relaxed));
        Ok(json!({"cancelled": !flags.is_empty()}).to_string())
    }
}
