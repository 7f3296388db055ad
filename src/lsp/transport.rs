//! Messages on standard input and output.
//!
//! `lsp_server::Connection` is not used because it ends at the first message that it cannot read,
//! allocates whatever length a header claims, and cannot tell running work that another has come.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

use crate::system::stdout;

/// Many times the largest file that is checked, however it is escaped.
const LARGEST_MESSAGE: u64 = 256 << 20;
const LONGEST_HEADER: u64 = 1 << 16;

pub(super) enum Event {
    Message(Message),
    Unreadable,
    /// Nothing came in the time allowed.
    Silence,
    Closed,
}

pub(super) struct Inbox {
    events: Receiver<Event>,
    /// Raised when a message comes, so that work done while waiting gives way to it.
    pub(super) has_news: Arc<AtomicBool>,
}

impl Inbox {
    pub(super) fn open() -> Self {
        let (sender, events) = mpsc::channel();
        let has_news = Arc::<AtomicBool>::default();
        let flag = has_news.clone();
        std::thread::spawn(move || {
            let mut input = io::stdin().lock();
            while let Some(event) = read(&mut input) {
                if sender.send(event).is_err() {
                    break;
                }
                flag.store(true, SeqCst);
            }
            flag.store(true, SeqCst);
        });
        Self { events, has_news }
    }

    pub(super) fn next(&self, patience: Option<Duration>) -> Event {
        self.has_news.store(false, SeqCst);
        match self.events.recv_timeout(patience.unwrap_or(Duration::MAX)) {
            Ok(event) => event,
            Err(RecvTimeoutError::Timeout) => Event::Silence,
            Err(RecvTimeoutError::Disconnected) => Event::Closed,
        }
    }
}

/// The next message, unless the input has ended. The body of one without a credible length cannot
/// be stepped over, so a header is recognised even at the end of such a body's line.
fn read(input: &mut impl BufRead) -> Option<Event> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match line.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse().ok(),
            None if line.trim().is_empty() => break,
            None => {}
        }
    }
    let Some(length) = length.filter(|&length| length <= LARGEST_MESSAGE) else {
        return Some(Event::Unreadable);
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(
        serde_json::from_slice(&body).map(with_valid_uri).map_or(Event::Unreadable, Event::Message),
    )
}

fn with_valid_uri(mut message: Message) -> Message {
    if let Message::Request(Request { params, .. })
    | Message::Notification(Notification { params, .. }) = &mut message
        && let Some(Value::String(written)) = params.pointer_mut("/textDocument/uri")
    {
        *written = super::uri::mended(written);
    }
    message
}

pub(super) fn send(message: impl Into<Message>) {
    stdout::stream(|mut out| message.into().write(&mut out));
}

pub(super) fn notify<N: lsp_types::notification::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

/// Its `id` is null, which `lsp_server::Response` cannot express.
pub(super) fn refuse_unreadable() {
    let error = json!({"code": ErrorCode::ParseError as i32, "message": "unreadable message"});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    stdout::print(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
}
