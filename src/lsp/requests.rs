//! The requests that the server answers, and what it tells the editor about them.

use lsp_server::ErrorCode;
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, Formatting,
    GotoDefinition, HoverRequest, PrepareRenameRequest, References, Rename, Request,
    SemanticTokensFullRequest,
};
use lsp_types::{DocumentFormattingParams, Range, TextEdit};
use serde_json::{Value, json};

use super::answer::{Answer, refusal};
use super::workspace::Workspace;
use super::{completion, diagnostics, highlight, hover, navigation, rename};
use crate::format::epddl::format;

pub(super) fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        "completionProvider": {"triggerCharacters": ["(", ":", "?", "[", "<"]},
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "documentHighlightProvider": true,
        "documentSymbolProvider": true,
        "hoverProvider": true,
        "referencesProvider": true,
        "renameProvider": {"prepareProvider": true},
        "semanticTokensProvider": {"legend": highlight::legend(), "full": true},
    })
}

pub(super) fn answer(workspace: &mut Workspace, method: &str, params: Value) -> Answer<Value> {
    let call = Call { workspace, params };
    match method {
        CodeActionRequest::METHOD => call.to::<CodeActionRequest>(diagnostics::quick_fixes),
        Completion::METHOD => call.to::<Completion>(completion::complete),
        DocumentHighlightRequest::METHOD => call.to::<DocumentHighlightRequest>(navigation::marks),
        DocumentSymbolRequest::METHOD => call.to::<DocumentSymbolRequest>(navigation::outline),
        Formatting::METHOD => call.to::<Formatting>(reformat),
        GotoDefinition::METHOD => call.to::<GotoDefinition>(navigation::definition),
        HoverRequest::METHOD => call.to::<HoverRequest>(hover::hover),
        PrepareRenameRequest::METHOD => call.to::<PrepareRenameRequest>(rename::prepare),
        References::METHOD => call.to::<References>(navigation::references),
        Rename::METHOD => call.to::<Rename>(rename::rename),
        SemanticTokensFullRequest::METHOD => call.to::<SemanticTokensFullRequest>(highlight::all),
        _ => Err(refusal(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    }
}

struct Call<'w> {
    workspace: &'w mut Workspace,
    params: Value,
}

impl Call<'_> {
    fn to<R: Request>(
        self,
        handler: fn(&mut Workspace, R::Params) -> Answer<R::Result>,
    ) -> Answer<Value> {
        let params = serde_json::from_value(self.params)
            .map_err(|error| refusal(ErrorCode::InvalidParams, error.to_string()))?;
        Ok(json!(handler(self.workspace, params)?))
    }
}

/// A file with syntax errors is left alone. Its diagnostics say why, and an error here would
/// interrupt everyone who formats on saving.
fn reformat(
    workspace: &mut Workspace,
    params: DocumentFormattingParams,
) -> Answer<Option<Vec<TextEdit>>> {
    let view = workspace.view(&params.text_document.uri)?;
    let document = view.document();
    let Ok(text) = format(&view.analysis.sources, view.file, &document.written) else {
        return Ok(None);
    };
    let whole = Range::new(Default::default(), document.position(document.text.len()));
    Ok(Some(Vec::from_iter((text != document.written).then(|| TextEdit::new(whole, text)))))
}
