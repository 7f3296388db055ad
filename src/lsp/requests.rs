//! The requests that the server answers, and what it tells the editor about them.

use lsp_server::ErrorCode;
use lsp_types::request::{
    ApplyWorkspaceEdit, CodeActionRequest, Completion, DocumentHighlightRequest,
    DocumentSymbolRequest, ExecuteCommand, Formatting, GotoDefinition, HoverRequest,
    PrepareRenameRequest, References, Rename, Request, SemanticTokensFullRequest,
};
use lsp_types::{DocumentFormattingParams, ExecuteCommandParams, Range, TextEdit};
use serde_json::{Value, json};

use super::answer::{Answer, refusal};
use super::client::{APPLY_FIX, Client};
use super::workspace::Workspace;
use super::{completion, diagnostics, highlight, hover, navigation, rename, transport};
use crate::formatter::format;

pub(super) fn capabilities(client: Client) -> Value {
    let options_if = |is_understood, options| if is_understood { options } else { json!(true) };
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "codeActionProvider": options_if(client.takes_code_actions, json!({"codeActionKinds": ["quickfix"]})),
        "completionProvider": {"triggerCharacters": ["(", ":", "?", "[", "<"]},
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "documentHighlightProvider": true,
        "documentSymbolProvider": true,
        "executeCommandProvider": {"commands": [APPLY_FIX]},
        "hoverProvider": true,
        "referencesProvider": true,
        "renameProvider": options_if(client.prepares_renames, json!({"prepareProvider": true})),
        "semanticTokensProvider": {"legend": highlight::legend(), "full": true},
    })
}

pub(super) fn answer(
    workspace: &mut Workspace,
    client: Client,
    method: &str,
    params: Value,
) -> Answer<Value> {
    let call = Call { workspace, params };
    match method {
        CodeActionRequest::METHOD => call.to::<CodeActionRequest>(|workspace, params| {
            let fixes = diagnostics::quick_fixes(workspace, params)?;
            Ok(Some(fixes.into_iter().map(|fix| client.fix(fix)).collect()))
        }),
        Completion::METHOD => call.to::<Completion>(completion::complete),
        DocumentHighlightRequest::METHOD => call.to::<DocumentHighlightRequest>(navigation::marks),
        DocumentSymbolRequest::METHOD => call.to::<DocumentSymbolRequest>(|workspace, params| {
            let uri = &params.text_document.uri;
            Ok(Some(client.outline(uri, navigation::outline(workspace, uri)?)))
        }),
        ExecuteCommand::METHOD => call.to::<ExecuteCommand>(|_, params| apply_fix(params)),
        Formatting::METHOD => call.to::<Formatting>(reformat),
        GotoDefinition::METHOD => call.to::<GotoDefinition>(navigation::definition),
        HoverRequest::METHOD => call.to::<HoverRequest>(|workspace, params| {
            Ok(hover::hover(workspace, params)?.map(|hover| client.hover(hover)))
        }),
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
        handler: impl FnOnce(&mut Workspace, R::Params) -> Answer<R::Result>,
    ) -> Answer<Value> {
        let params = serde_json::from_value(self.params)
            .map_err(|error| refusal(ErrorCode::InvalidParams, error.to_string()))?;
        Ok(json!(handler(self.workspace, params)?))
    }
}

fn apply_fix(params: ExecuteCommandParams) -> Answer<Option<Value>> {
    let edit = params.arguments.first().filter(|_| params.command == APPLY_FIX);
    let edit = edit.ok_or_else(|| refusal(ErrorCode::InvalidParams, "this is not a quick fix"))?;
    transport::request(ApplyWorkspaceEdit::METHOD, json!({"edit": edit}));
    Ok(None)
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
