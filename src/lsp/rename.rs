//! Renaming something in every file that names it.

use std::collections::HashMap;
use std::rc::Rc;

use lsp_server::{ErrorCode, ResponseError};
use lsp_types::{
    PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit, Uri, WorkspaceEdit,
};

use super::analysis::Analysis;
use super::answer::{Answer, refusal};
use super::document::Document;
use super::navigation::Target;
use super::workspace::Workspace;
use crate::diagnostic::{Code, Diagnostic, printable};
use crate::ir::{Symbol, SymbolKind};
use crate::source::composed;
use crate::syntax::{TokenKind, tokens, vocabulary};

type Edits = HashMap<Uri, Vec<TextEdit>>;

pub(super) fn prepare(
    workspace: &mut Workspace,
    cursor: TextDocumentPositionParams,
) -> Answer<Option<PrepareRenameResponse>> {
    let range = |it: Target| PrepareRenameResponse::Range(it.analysis.location(it.span).range);
    Ok(renamable(workspace, &cursor)?.map(range))
}

pub(super) fn rename(
    workspace: &mut Workspace,
    params: RenameParams,
) -> Answer<Option<WorkspaceEdit>> {
    let cursor = &params.text_document_position;
    let Some(target) = renamable(workspace, cursor)? else {
        let view = workspace.view(&cursor.text_document.uri)?;
        return Err(match workspace.ambiguity_about(&view.analysis) {
            Some(error) => in_doubt(&error),
            None => failure("there is no declared name here".into()),
        });
    };
    let name = checked_name(&target, &params.new_name)?;
    let mentions = target.mentions(workspace);
    if let Some(error) = mentions.analyses.iter().find_map(|it| workspace.ambiguity_about(it)) {
        return Err(in_doubt(&error));
    }
    let mut edits = Edits::new();
    for (uri, range) in mentions.places.into_keys() {
        edits.entry(uri).or_default().push(TextEdit::new(range, name.clone()));
    }
    edits.values_mut().for_each(|edits| edits.sort_by_key(|edit| edit.range.start));
    match mentions.analyses.iter().find_map(|analysis| new_error(analysis, &edits)) {
        Some(error) => Err(failure(format!("`{name}` would clash: {}", error.message))),
        None => Ok(Some(WorkspaceEdit::new(edits))),
    }
}

fn renamable(
    workspace: &mut Workspace,
    cursor: &TextDocumentPositionParams,
) -> Answer<Option<Target>> {
    match Target::at(workspace, cursor)? {
        Some(target) if target.symbol().declaration.is_none() => Err(built_in(target.symbol())),
        Some(target) if !target.analysis.files[0].is_editable() => {
            Err(failure("this buffer is not a file that can be edited".into()))
        }
        target => Ok(target),
    }
}

/// The name to write. A variable's `?` may be left out.
fn checked_name(target: &Target, typed: &str) -> Answer<String> {
    let (old, typed) = (target.symbol(), composed(typed.trim()));
    let (name, kind) = match old.kind {
        SymbolKind::Variable => {
            (format!("?{}", typed.strip_prefix('?').unwrap_or(&typed)), TokenKind::Variable)
        }
        _ => (typed.into_owned(), TokenKind::Word),
    };
    if !matches!(&tokens(&name)[..], [only] if only.kind == kind && only.range == (0..name.len())) {
        let rule = "a name is a letter or `_`, followed by letters, digits, `-` and `_`";
        return Err(failure(format!("`{name}` is not a valid name: {rule}")));
    }
    if vocabulary::RESERVED.contains(&name.as_str()) {
        return Err(failure(format!("`{name}` is a reserved word")));
    }
    // A declaration may hide a built-in library or action type, and would take over its uses.
    let is_hidden = |it: &&Symbol| {
        let can_hide = matches!(old.kind, SymbolKind::Library | SymbolKind::ActionType);
        can_hide && it.declaration.is_none() && it.kind == old.kind && it.name == name
    };
    match target.analysis.symbols.iter().find(is_hidden) {
        Some(hidden) => Err(built_in(hidden)),
        None => Ok(name),
    }
}

/// Checks a task again with the edits made. The rules for clashing names are then the compiler's.
fn new_error(analysis: &Analysis, edits: &Edits) -> Option<Diagnostic> {
    let edited = |document: &Rc<Document>| match edits.get(&document.uri) {
        Some(edits) => Rc::new(Document::new(document.uri.clone(), None, document.edited(edits))),
        None => document.clone(),
    };
    let mut excused = HashMap::<Code, usize>::new();
    for error in analysis.diagnostics() {
        *excused.entry(error.code).or_default() += 1;
    }
    let after = Analysis::new(analysis.files.iter().map(edited).collect(), Vec::new());
    let is_new = |error: &&Diagnostic| {
        let left = excused.entry(error.code).or_default();
        left.checked_sub(1).map(|fewer| *left = fewer).is_none()
    };
    after.diagnostics().filter(|it| it.is_error()).find(is_new).cloned()
}

fn in_doubt(ambiguity: &Diagnostic) -> ResponseError {
    failure(format!("it is not clear which files to change: {}", ambiguity.message))
}

fn built_in(symbol: &Symbol) -> ResponseError {
    failure(format!("the {} `{}` is built in", symbol.kind.noun(), symbol.name))
}

fn failure(message: String) -> ResponseError {
    refusal(ErrorCode::RequestFailed, printable(&message))
}
