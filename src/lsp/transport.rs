//! Messages on standard input and output.
//!
//! `lsp_server::Connection` is not used because it ends at the first message that it cannot read,
//! allocates whatever length a header claims, and cannot tell running work that another has come.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::notification::{Cancel, Notification as _};
use serde_json::{Value, json};

use crate::system::stdout;

/// Many times the largest file that is checked, however it is escaped.
const LARGEST_MESSAGE: u64 = 256 << 20;
const LONGEST_HEADER: u64 = 1 << 16;
/// A request is not kept waiting for more messages than this.
const MOST_WAITING: usize = 256;

pub(super) enum Event {
    Message(Message),
    Unreadable,
    /// Nothing came in the time allowed.
    Silence,
    Closed,
}

pub(super) struct Inbox {
    events: Receiver<Event>,
    /// Those that were looked through for a cancellation.
    waiting: VecDeque<Event>,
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
        Self { events, waiting: VecDeque::new(), has_news }
    }

    pub(super) fn next(&mut self, patience: Option<Duration>) -> Event {
        if let Some(event) = self.waiting.pop_front() {
            return event;
        }
        self.has_news.store(false, SeqCst);
        match self.events.recv_timeout(patience.unwrap_or(Duration::MAX)) {
            Ok(event) => event,
            Err(RecvTimeoutError::Timeout) => Event::Silence,
            Err(RecvTimeoutError::Disconnected) => Event::Closed,
        }
    }

    /// Whether a request is cancelled by one of the messages that come before a pause of `patience`.
    pub(super) fn is_cancelled(&mut self, request: &RequestId, patience: Duration) -> bool {
        let room = MOST_WAITING.saturating_sub(self.waiting.len());
        self.waiting
            .extend(std::iter::from_fn(|| self.events.recv_timeout(patience).ok()).take(room));
        let id = json!(request);
        self.waiting.iter().any(|event| {
            matches!(event, Event::Message(Message::Notification(it)) if it.method == Cancel::METHOD && it.params["id"] == id)
        })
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

/// Asks something of the editor. Its answer does not matter.
pub(super) fn request(method: &str, params: Value) {
    static NEXT_ID: AtomicI32 = AtomicI32::new(0);
    send(Request::new(NEXT_ID.fetch_add(1, SeqCst).into(), method.to_owned(), params));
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
