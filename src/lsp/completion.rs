//! Completion: the words and names that fit the place of the cursor.

use std::collections::HashSet;

use lsp_types::{
    CompletionItem, CompletionItemKind as Icon, CompletionParams, CompletionResponse, TextEdit,
};

use super::analysis::View;
use super::answer::Answer;
use super::place::{Offer, Place};
use super::workspace::Workspace;
use crate::ir::{Symbol, SymbolKind, requirement_flags};
use crate::source::Span;
use crate::syntax::{Token, TokenKind};

pub(super) fn complete(
    workspace: &mut Workspace,
    params: CompletionParams,
) -> Answer<Option<CompletionResponse>> {
    let cursor = params.text_document_position;
    let view = workspace.view(&cursor.text_document.uri)?;
    let document = view.document();
    let (offset, tokens) = (document.offset(cursor.position), document.tokens());
    let mut before = &tokens[..tokens.partition_point(|token| token.range.start < offset)];
    let mut start = offset;
    if let [earlier @ .., last] = before
        && offset <= last.range.end
    {
        match last.kind {
            TokenKind::Comment => return Ok(Some(Vec::new().into())),
            TokenKind::Open | TokenKind::Close | TokenKind::Punctuation => {}
            // A lone `:` or `?` is a stray.
            TokenKind::Word
            | TokenKind::Variable
            | TokenKind::Number
            | TokenKind::Keyword
            | TokenKind::Stray => {
                (before, start) = (earlier, last.range.start);
            }
        }
    }
    let code = before.iter().filter(|token| token.kind != TokenKind::Comment);
    let place = Place::after(code.map(|Token { range, .. }| &document.text[range.clone()]));
    let at = Span::new(view.file, offset..offset);
    let mut items: Vec<_> =
        place.offers().into_iter().flat_map(|it| items(&view, at, it)).collect();

    // Editors filter by the rest of what is typed, but not all take these signs for part of a word.
    let sign = document.text[start..offset].chars().next().filter(|it| matches!(it, ':' | '?'));
    let mut seen = HashSet::new();
    items.retain(|it| {
        sign.is_none_or(|sign| it.label.starts_with(sign)) && seen.insert(it.label.clone())
    });
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:06}"));
        item.text_edit =
            Some(TextEdit::new(document.range(start..offset), item.label.clone()).into());
    }
    Ok(Some(items.into()))
}

fn items(view: &View, cursor: Span, offer: Offer<'_>) -> Vec<CompletionItem> {
    let symbols = view.analysis.symbols.iter();
    match offer {
        Offer::Word(word) => vec![item(word, Icon::KEYWORD, None)],
        Offer::Construct(it) => vec![item(it.head, Icon::KEYWORD, Some(it.shape))],
        Offer::Flags => {
            requirement_flags().iter().map(|it| item(it, Icon::KEYWORD, None)).collect()
        }
        Offer::Variable(name) => {
            let is_before = |it: Span| it.file == cursor.file && it.start < cursor.start;
            let bound =
                symbols.filter(|it| it.name == name && it.declaration.is_some_and(is_before));
            let nearest = bound.max_by_key(|it| it.declaration);
            vec![item(name, Icon::VARIABLE, nearest.map(|it| it.signature.as_str()))]
        }
        Offer::Declared(kind) => {
            let named = |it: &Symbol| item(&it.name, icon(kind), Some(&it.signature));
            symbols.filter(|symbol| symbol.kind == kind).map(named).collect()
        }
    }
}

fn item(label: &str, icon: Icon, detail: Option<&str>) -> CompletionItem {
    let (label, detail) = (label.to_owned(), detail.map(str::to_owned));
    CompletionItem { label, kind: Some(icon), detail, ..Default::default() }
}

fn icon(kind: SymbolKind) -> Icon {
    match kind {
        SymbolKind::Domain | SymbolKind::Problem | SymbolKind::Library => Icon::MODULE,
        SymbolKind::Type => Icon::CLASS,
        SymbolKind::Object | SymbolKind::Agent | SymbolKind::Group | SymbolKind::World => {
            Icon::CONSTANT
        }
        SymbolKind::Predicate | SymbolKind::Fact => Icon::FUNCTION,
        SymbolKind::Event => Icon::EVENT,
        SymbolKind::Action => Icon::METHOD,
        SymbolKind::ActionType => Icon::INTERFACE,
        SymbolKind::ObservabilityType => Icon::ENUM_MEMBER,
        SymbolKind::Variable => Icon::VARIABLE,
    }
}
