//! What a request comes to: a result, or a refusal.

use lsp_server::{ErrorCode, ResponseError};

pub(super) type Answer<T> = Result<T, ResponseError>;

pub(super) fn refusal(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}
