//! Messages on standard input and output.
//!
//! `lsp_server::Connection` is not used because it ends at the first message that it cannot read,
//! and cannot tell running work that another has come.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification};
use serde_json::json;

use crate::system::stdout;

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
            loop {
                let event = match Message::read(&mut input) {
                    Ok(Some(message)) => Event::Message(message),
                    Err(error) if error.kind() == ErrorKind::InvalidData => Event::Unreadable,
                    Ok(None) | Err(_) => break,
                };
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
