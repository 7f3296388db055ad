//! The main loop: the protocol's life cycle, notifications, and when diagnostics are sent.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    self as notice, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument,
    DidOpenTextDocument, LogMessage, Notification as _,
};
use lsp_types::request::{Initialize, RegisterCapability, Request as _, Shutdown};
use lsp_types::{LogMessageParams, MessageType};
use serde_json::{Value, json};

use super::answer::{Answer, refusal};
use super::client::Client;
use super::diagnostics::Publisher;
use super::requests;
use super::transport::{self, Event, Inbox};
use super::workspace::Workspace;
use crate::budget::{Budget, resident_bytes};

/// Keystrokes that come closer together than this are checked as one.
const PAUSE: Duration = Duration::from_millis(30);
/// Before a request has a changed buffer analysed, messages this close together are waited for, as
/// one of them may cancel it.
const BURST: Duration = Duration::from_millis(2);
/// Grounding that is this quick is waited for, so that its diagnostics do not flicker.
const BRIEF_GROUNDING: Duration = Duration::from_millis(50);
/// Other grounding is done while no message waits, and stops for the next one.
const IDLE_GROUNDING: Duration = Duration::from_secs(3);
const GROUNDING_MEMORY: u64 = 512 << 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Running,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    workspace: Workspace,
    publisher: Publisher,
    /// Whether a buffer has changed since the last check.
    is_edited: bool,
    client: Client,
}

/// Whether the editor asked for `shutdown` before the end, as the protocol wants.
pub(crate) enum Ending {
    Orderly,
    Abrupt,
}

/// Serves one editor until it says `exit` or goes away.
pub(crate) fn serve() -> Ending {
    let (mut inbox, mut server) = (Inbox::open(), Server::default());
    loop {
        let has_work = server.is_edited || server.workspace.ungrounded().is_some();
        match inbox.next((has_work && server.phase == Phase::Running).then_some(PAUSE)) {
            Event::Message(Message::Request(request)) => {
                let patience = if server.is_edited { BURST } else { Duration::ZERO };
                let is_cancelled = inbox.is_cancelled(&request.id, patience);
                server.respond(request, is_cancelled);
            }
            Event::Message(Message::Notification(it)) if it.method == notice::Exit::METHOD => break,
            Event::Message(Message::Notification(it)) => server.guarded(|server| server.notice(it)),
            Event::Message(Message::Response(_)) => {}
            Event::Unreadable => transport::refuse_unreadable(),
            Event::Silence if server.is_edited => server.guarded(Server::check),
            Event::Silence => server.guarded(|server| server.ground(&inbox)),
            Event::Closed => break,
        }
    }
    if server.phase == Phase::ShutDown { Ending::Orderly } else { Ending::Abrupt }
}

impl Server {
    /// A panic is a bug of ours, and has been printed. It need not end the server.
    fn guarded(&mut self, work: impl FnOnce(&mut Self)) {
        if catch_unwind(AssertUnwindSafe(|| work(self))).is_err() {
            self.workspace.forget_analyses();
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request, is_cancelled: bool) {
        let mut response_result = Err(refusal(ErrorCode::InternalError, "the server has a bug"));
        if is_cancelled && self.phase == Phase::Running && method != Shutdown::METHOD {
            response_result = Err(refusal(ErrorCode::RequestCanceled, "the request was cancelled"));
        } else {
            self.guarded(|server| response_result = server.answer(&method, params));
        }
        transport::send(Response { id, response_result });
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer<Value> {
        let invalid = |message| Err(refusal(ErrorCode::InvalidRequest, message));
        match (self.phase, method) {
            (Phase::Starting, Initialize::METHOD) => Ok(self.initialize(&params)),
            (Phase::Starting, _) => {
                Err(refusal(ErrorCode::ServerNotInitialized, "`initialize` has to come first"))
            }
            (Phase::Running, Initialize::METHOD) => invalid("the server is initialized already"),
            (Phase::Running, Shutdown::METHOD) => {
                self.guarded(Self::check);
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Running, _) => {
                self.check();
                requests::answer(&mut self.workspace, self.client, method, params)
            }
            (Phase::ShutDown, _) => invalid("the server has been shut down"),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        let roots = uris.filter_map(|uri| super::uri::to_path(uri.as_str()?));
        self.workspace = Workspace::new(roots);
        self.client = Client::new(&params["capabilities"]);
        self.phase = Phase::Running;
        json!({
            "capabilities": requests::capabilities(self.client),
            "serverInfo": {"name": "epddl", "version": env!("CARGO_PKG_VERSION")},
        })
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        if self.phase != Phase::Running {
            return;
        }
        if let Err(error) = self.apply(&method, params) {
            let message = format!("`{method}` is ignored: {error}");
            transport::notify::<LogMessage>(LogMessageParams { typ: MessageType::ERROR, message });
        }
        if method != DidChangeTextDocument::METHOD && method.starts_with(|it| it != '$') {
            self.check();
        }
    }

    fn apply(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            notice::Initialized::METHOD if self.client.watches_files => watch_files(),
            DidOpenTextDocument::METHOD => {
                let item = read::<DidOpenTextDocument>(params)?.text_document;
                self.workspace.open(item.uri, item.version, item.text);
            }
            DidChangeTextDocument::METHOD => {
                let params = read::<DidChangeTextDocument>(params)?;
                let buffer = params.text_document;
                self.workspace.change(buffer.uri, buffer.version, params.content_changes);
                self.is_edited = true;
            }
            DidCloseTextDocument::METHOD => {
                self.workspace.close(&read::<DidCloseTextDocument>(params)?.text_document.uri);
            }
            _ => {}
        }
        Ok(())
    }

    /// Catches up with the buffers and the disk, and sends the diagnostics that have changed.
    fn check(&mut self) {
        self.is_edited = false;
        let fresh = self.workspace.refresh();
        let budget = Budget::new(Some(BRIEF_GROUNDING), Some(memory_limit()), Default::default());
        for analysis in fresh {
            analysis.try_grounding(&budget);
        }
        self.publisher.publish(&self.workspace);
    }

    fn ground(&mut self, inbox: &Inbox) {
        if let Some(analysis) = self.workspace.ungrounded() {
            let has_news = inbox.has_news.clone();
            analysis.ground(&Budget::new(Some(IDLE_GROUNDING), Some(memory_limit()), has_news));
        }
        self.publisher.publish(&self.workspace);
    }
}

fn memory_limit() -> u64 {
    resident_bytes() + GROUNDING_MEMORY
}

fn read<N: notice::Notification>(params: Value) -> serde_json::Result<N::Params> {
    serde_json::from_value(params)
}

/// Asks to hear of changes to files that are not open.
fn watch_files() {
    let method = DidChangeWatchedFiles::METHOD;
    let options = json!({"watchers": [{"globPattern": "**/*.{epddl,pddl}"}]});
    let params =
        json!({"registrations": [{"id": method, "method": method, "registerOptions": options}]});
    transport::request(RegisterCapability::METHOD, params);
}
