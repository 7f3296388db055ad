//! Semantic highlighting. It covers every token, so an editor needs no grammar of its own.

use lsp_types::{
    Position, Range, SemanticToken, SemanticTokenModifier as Modifier, SemanticTokenType as Type,
    SemanticTokens, SemanticTokensLegend, SemanticTokensParams, SemanticTokensResult,
};

use super::analysis::View;
use super::answer::Answer;
use super::workspace::Workspace;
use crate::ir::SymbolKind;
use crate::syntax::vocabulary::{ARITHMETIC, CONNECTIVES, RANGE};
use crate::syntax::{Token, TokenKind, vocabulary};

const TYPES: [Type; 12] = [
    Type::COMMENT,
    Type::KEYWORD,
    Type::OPERATOR,
    Type::VARIABLE,
    Type::NAMESPACE,
    Type::TYPE,
    Type::ENUM_MEMBER,
    Type::FUNCTION,
    Type::EVENT,
    Type::METHOD,
    Type::INTERFACE,
    Type::NUMBER,
];
const MODIFIERS: [Modifier; 3] =
    [Modifier::DECLARATION, Modifier::DEFAULT_LIBRARY, Modifier::READONLY];

pub(super) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend { token_types: TYPES.into(), token_modifiers: MODIFIERS.into() }
}

pub(super) fn all(
    workspace: &mut Workspace,
    params: SemanticTokensParams,
) -> Answer<Option<SemanticTokensResult>> {
    let view = workspace.view(&params.text_document.uri)?;
    let (document, mut last) = (view.document(), Position::default());
    let encode = |token: &Token| {
        let (kind, token_modifiers_bitset) = classify(&view, token)?;
        // A comment may run on past a lone CR, where the editor begins a new line.
        let length = document.text[token.range.clone()].split('\r').next()?.len();
        let Range { start, end } = document.range(token.range.start..token.range.start + length);
        let previous = std::mem::replace(&mut last, start);
        let margin = if start.line == previous.line { previous.character } else { 0 };
        Some(SemanticToken {
            delta_line: start.line - previous.line,
            delta_start: start.character - margin,
            length: end.character - start.character,
            token_type: TYPES.iter().position(|it| *it == kind)? as u32,
            token_modifiers_bitset,
        })
    };
    let data = document.tokens().iter().filter_map(encode).collect();
    Ok(Some(SemanticTokens { result_id: None, data }.into()))
}

/// The type of a token, and the bits of its [`MODIFIERS`].
fn classify(view: &View, token: &Token) -> Option<(Type, u32)> {
    let named = view.analysis.occurrence(view.file, token.range.start);
    if let Some((span, id)) = named.filter(|(span, _)| span.range() == token.range) {
        let symbol = view.analysis.symbol(id);
        let modifiers = u32::from(symbol.declaration == Some(span))
            | u32::from(symbol.declaration.is_none()) << 1
            | u32::from(symbol.kind == SymbolKind::Fact) << 2;
        return Some((type_of(symbol.kind), modifiers));
    }
    let text = &view.document().text[token.range.clone()];
    let is_reserved = || vocabulary::RESERVED.iter().any(|word| word.eq_ignore_ascii_case(text));
    // These are names wherever something declares them, and so never get here as such.
    let is_operator =
        || [CONNECTIVES, ARITHMETIC, RANGE].iter().any(|it| vocabulary::find(it, text).is_some());
    let kind = match token.kind {
        TokenKind::Comment => Type::COMMENT,
        TokenKind::Keyword => Type::KEYWORD,
        TokenKind::Word if is_reserved() || is_operator() => Type::KEYWORD,
        TokenKind::Punctuation => Type::OPERATOR,
        TokenKind::Number => Type::NUMBER,
        TokenKind::Variable => Type::VARIABLE,
        TokenKind::Word | TokenKind::Open | TokenKind::Close | TokenKind::Stray => return None,
    };
    Some((kind, 0))
}

fn type_of(kind: SymbolKind) -> Type {
    match kind {
        SymbolKind::Domain | SymbolKind::Problem | SymbolKind::Library => Type::NAMESPACE,
        SymbolKind::Type => Type::TYPE,
        SymbolKind::Object
        | SymbolKind::Agent
        | SymbolKind::Group
        | SymbolKind::World
        | SymbolKind::ObservabilityType => Type::ENUM_MEMBER,
        SymbolKind::Predicate | SymbolKind::Fact => Type::FUNCTION,
        SymbolKind::Event => Type::EVENT,
        SymbolKind::Action => Type::METHOD,
        SymbolKind::ActionType => Type::INTERFACE,
        SymbolKind::Variable => Type::VARIABLE,
    }
}
