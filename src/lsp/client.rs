//! What an editor can show, and the plainer answers that the protocol has for one that can do less.

use lsp_types::{
    CodeActionOrCommand, Command, DocumentSymbol, DocumentSymbolResponse, Hover, HoverContents,
    MarkupKind, SymbolKind, Uri,
};
use serde_json::{Value, json};

/// The command that stands for a quick fix. Its argument is the edit.
pub(super) const APPLY_FIX: &str = "epddl.applyFix";

#[derive(Clone, Copy, Default)]
pub(super) struct Client {
    pub(super) watches_files: bool,
    pub(super) prepares_renames: bool,
    pub(super) takes_code_actions: bool,
    shows_markdown: bool,
    nests_symbols: bool,
    /// Whether it takes kinds of symbols beyond those of the protocol's first version.
    takes_any_symbol: bool,
}

impl Client {
    /// Reads only what it needs, so that no quirk in the long list of capabilities matters.
    pub(super) fn new(capabilities: &Value) -> Self {
        let (document, workspace) = (&capabilities["textDocument"], &capabilities["workspace"]);
        let (formats, symbols) = (&document["hover"]["contentFormat"], &document["documentSymbol"]);
        Self {
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            prepares_renames: document["rename"]["prepareSupport"] == true,
            takes_code_actions: document["codeAction"]["codeActionLiteralSupport"].is_object(),
            shows_markdown: formats.as_array().is_some_and(|all| all.contains(&json!("markdown"))),
            nests_symbols: symbols["hierarchicalDocumentSymbolSupport"] == true,
            takes_any_symbol: symbols["symbolKind"]["valueSet"].is_array(),
        }
    }

    pub(super) fn hover(self, mut hover: Hover) -> Hover {
        if let (HoverContents::Markup(content), false) = (&mut hover.contents, self.shows_markdown)
        {
            (content.kind, content.value) = (MarkupKind::PlainText, without_fences(&content.value));
        }
        hover
    }

    pub(super) fn fix(self, fix: CodeActionOrCommand) -> CodeActionOrCommand {
        match fix {
            CodeActionOrCommand::CodeAction(action) if !self.takes_code_actions => {
                Command::new(action.title, APPLY_FIX.into(), Some(vec![json!(action.edit)])).into()
            }
            fix => fix,
        }
    }

    pub(super) fn outline(
        self,
        uri: &Uri,
        mut defines: Vec<DocumentSymbol>,
    ) -> DocumentSymbolResponse {
        let members = defines.iter_mut().flat_map(|define| define.children.iter_mut().flatten());
        for member in members.filter(|_| !self.takes_any_symbol) {
            member.kind = match member.kind {
                SymbolKind::EVENT => SymbolKind::PROPERTY,
                SymbolKind::ENUM_MEMBER => SymbolKind::CONSTANT,
                kind => kind,
            };
        }
        if self.nests_symbols {
            return defines.into();
        }
        // The struct has a deprecated field, which a literal would have to name.
        let flat = |symbol: &DocumentSymbol, container: Option<&str>| {
            let DocumentSymbol { name, kind, range, .. } = symbol;
            let location = json!({"uri": uri, "range": range});
            let entry = json!({"name": name, "kind": kind, "location": location, "containerName": container});
            serde_json::from_value(entry).expect("these are the fields of a symbol")
        };
        let entries = defines.iter().flat_map(|define| {
            let members = define.children.iter().flatten().map(|it| flat(it, Some(&define.name)));
            std::iter::once(flat(define, None)).chain(members)
        });
        DocumentSymbolResponse::Flat(entries.collect())
    }
}

fn without_fences(markdown: &str) -> String {
    let mut open = None;
    let is_text = |line: &&str| {
        let ticks = line.len() - line.trim_start_matches('`').len();
        let is_fence = open.map_or(ticks >= 3, |open| ticks == open);
        if is_fence {
            open = open.xor(Some(ticks));
        }
        !is_fence
    };
    Vec::from_iter(markdown.lines().filter(is_text)).join("\n")
}
