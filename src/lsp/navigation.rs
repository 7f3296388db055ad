//! From a name to its declaration and its uses, and the outline of a file.

use std::collections::HashSet;
use std::rc::Rc;

use indexmap::IndexMap;
use lsp_types::{
    self as lsp, DocumentHighlight, DocumentHighlightParams, DocumentSymbol, GotoDefinitionParams,
    GotoDefinitionResponse, Location, Range, ReferenceParams, TextDocumentPositionParams, Uri,
};
use serde_json::json;

use super::analysis::{Analysis, View};
use super::answer::Answer;
use super::workspace::Workspace;
use crate::ir::{Symbol, SymbolId, SymbolKind};
use crate::source::Span;
use crate::syntax::{TokenKind, vocabulary};

/// A name under the cursor, in a task that declares it.
pub(super) struct Target {
    pub(super) analysis: Rc<Analysis>,
    pub(super) span: Span,
    pub(super) id: SymbolId,
}

/// Everywhere that one thing is named.
#[derive(Default)]
pub(super) struct Mentions {
    /// For each place, whether it is a declaration.
    pub(super) places: IndexMap<(Uri, Range), bool>,
    /// The tasks that it is named in.
    pub(super) analyses: Vec<Rc<Analysis>>,
}

impl Target {
    /// A domain may use a name that only its problems declare, so one is looked at if need be.
    pub(super) fn at(
        workspace: &mut Workspace,
        cursor: &TextDocumentPositionParams,
    ) -> Answer<Option<Self>> {
        let view = workspace.view(&cursor.text_document.uri)?;
        let target = |view: View| {
            let (span, id) = view.occurrence(cursor.position)?;
            Some(Self { analysis: view.analysis, span, id })
        };
        let document = view.document().clone();
        let word = document.token_at(cursor.position).filter(|token| token.kind == TokenKind::Word);
        let name = word.map(|token| &document.text[token.range.clone()]);
        let name = name.filter(|name| !vocabulary::RESERVED.contains(name));
        Ok(target(view).or_else(|| {
            let files = workspace.task_naming(&document, name?)?;
            let analysis = workspace.analyse(files);
            target(View { file: analysis.file_of(&document)?, analysis })
        }))
    }

    pub(super) fn symbol(&self) -> &Symbol {
        self.analysis.symbol(self.id)
    }

    /// Two tasks mean the same thing by a name if they share a place where it stands. So an agent
    /// that a domain mentions is one agent in all its problems.
    pub(super) fn mentions(&self, workspace: &mut Workspace) -> Mentions {
        let (mut mentions, mut searched, mut visited) =
            (Mentions::default(), HashSet::new(), HashSet::new());
        visited.insert(self.analysis.files[0].uri.clone());
        let mut pending = vec![(self.analysis.clone(), self.id)];
        while let Some((analysis, id)) = pending.pop() {
            let symbol = analysis.symbol(id);
            for span in analysis.spans_of(id) {
                let Location { uri, range } = analysis.location(span);
                mentions.places.insert((uri.clone(), range), symbol.declaration == Some(span));
                if symbol.kind == SymbolKind::Variable || !searched.insert(uri) {
                    continue;
                }
                let document = &analysis.files[span.file.index()];
                let mut tasks = workspace.tasks_with(document);
                tasks.retain(|files| visited.insert(files[0].uri.clone()));
                pending.extend(tasks.into_iter().filter_map(|files| {
                    let other = workspace.analyse(files);
                    let (_, id) = other.occurrence(other.file_of(document)?, span.range().start)?;
                    Some((other, id))
                }));
            }
            mentions.analyses.push(analysis);
        }
        mentions
    }
}

pub(super) fn definition(
    workspace: &mut Workspace,
    params: GotoDefinitionParams,
) -> Answer<Option<GotoDefinitionResponse>> {
    let target = Target::at(workspace, &params.text_document_position_params)?;
    Ok(target.and_then(|it| Some(it.analysis.location(it.symbol().declaration?).into())))
}

pub(super) fn references(
    workspace: &mut Workspace,
    params: ReferenceParams,
) -> Answer<Option<Vec<Location>>> {
    Ok(Target::at(workspace, &params.text_document_position)?.map(|target| {
        let mut places = target.mentions(workspace).places;
        places.retain(|_, is_declaration| params.context.include_declaration || !*is_declaration);
        places.sort_by_cached_key(|(uri, range), _| (uri.clone(), range.start));
        places.into_keys().map(|(uri, range)| Location::new(uri, range)).collect()
    }))
}

/// The other places in the same file where the name under the cursor stands.
pub(super) fn marks(
    workspace: &mut Workspace,
    params: DocumentHighlightParams,
) -> Answer<Option<Vec<DocumentHighlight>>> {
    let cursor = params.text_document_position_params;
    let view = workspace.view(&cursor.text_document.uri)?;
    let mark = |span: Span| DocumentHighlight { range: view.range(span), kind: None };
    let spans = |(_, id)| view.analysis.spans_of(id).filter(|span| span.file == view.file);
    Ok(view.occurrence(cursor.position).map(|it| spans(it).map(mark).collect()))
}

/// Each `define`, with what it declares.
pub(super) fn outline(workspace: &mut Workspace, uri: &Uri) -> Answer<Vec<DocumentSymbol>> {
    let view = workspace.view(uri)?;
    let mut defines = Vec::<DocumentSymbol>::new();
    for &(span, id) in &view.analysis.occurrences {
        let symbol = view.analysis.symbol(id);
        let is_listed = symbol.declaration == Some(span) && symbol.kind != SymbolKind::Variable;
        if !is_listed || span.file != view.file {
            continue;
        }
        let entry = entry(&view, symbol, span);
        match defines.last_mut().filter(|_| entry.kind != lsp::SymbolKind::MODULE) {
            Some(define) => define.children.get_or_insert_default().push(entry),
            None => defines.push(entry),
        }
    }
    Ok(defines)
}

fn entry(view: &View, symbol: &Symbol, name: Span) -> DocumentSymbol {
    let extent = symbol.extent.unwrap_or(name);
    let extent =
        Span { start: extent.start.min(name.start), end: extent.end.max(name.end), ..name };
    // The struct has a deprecated field, which a literal would have to name.
    let entry = json!({
        "name": symbol.name,
        "detail": symbol.kind.noun(),
        "kind": icon(symbol.kind),
        "range": view.range(extent),
        "selectionRange": view.range(name),
    });
    serde_json::from_value(entry).expect("these are the fields of a document symbol")
}

fn icon(kind: SymbolKind) -> lsp::SymbolKind {
    match kind {
        SymbolKind::Domain | SymbolKind::Problem | SymbolKind::Library => lsp::SymbolKind::MODULE,
        SymbolKind::Type => lsp::SymbolKind::CLASS,
        SymbolKind::Object | SymbolKind::Agent | SymbolKind::World => lsp::SymbolKind::CONSTANT,
        SymbolKind::Group => lsp::SymbolKind::ARRAY,
        SymbolKind::Predicate | SymbolKind::Fact => lsp::SymbolKind::FUNCTION,
        SymbolKind::Event => lsp::SymbolKind::EVENT,
        SymbolKind::Action => lsp::SymbolKind::METHOD,
        SymbolKind::ActionType => lsp::SymbolKind::INTERFACE,
        SymbolKind::ObservabilityType => lsp::SymbolKind::ENUM_MEMBER,
        SymbolKind::Variable => lsp::SymbolKind::VARIABLE,
    }
}
