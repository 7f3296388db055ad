//! Why a call has no result, as a JSON-RPC error.

use serde_json::{Value, json};

use crate::api::Error;
use crate::load::Failure;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Unreadable = -32700,
    NoRequest = -32600,
    UnknownMethod = -32601,
    BadParams = -32602,
    Bug = -32603,
    /// This and the next are the exit statuses of the commands.
    BadInput = 2,
    Limit = 3,
}

pub(super) struct Fault {
    kind: Kind,
    message: String,
    data: Option<Value>,
}

impl Fault {
    pub(super) fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), data: None }
    }

    pub(super) fn params(message: impl Into<String>) -> Self {
        Self::new(Kind::BadParams, message)
    }

    pub(super) fn json(self) -> Value {
        let mut error = json!({"code": self.kind as i32, "message": self.message});
        if let Some(data) = self.data {
            error["data"] = data;
        }
        error
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let kind = if error.stop().is_some() { Kind::Limit } else { Kind::BadInput };
        let diagnostics = Value::from_iter(error.diagnostics().iter().map(|it| it.json()));
        let data =
            json!({"limit": error.stop().map(|stop| stop.name()), "diagnostics": diagnostics});
        Self { kind, message: error.to_string(), data: Some(data) }
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Error::failed(failure).into()
    }
}
