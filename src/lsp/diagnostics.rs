//! Diagnostics as an editor shows them, and their quick fixes.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::IndexMap;
use lsp_types::notification::PublishDiagnostics;
use lsp_types::{
    self as lsp, CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams,
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString,
    PublishDiagnosticsParams, Range, TextEdit, Uri, WorkspaceEdit,
};

use super::analysis::Analysis;
use super::answer::Answer;
use super::transport;
use super::workspace::Workspace;
use crate::diagnostic::{Diagnostic, Fix, printable, shortened};

/// Editors slow down on more in one file, and nobody reads them.
const MOST_SHOWN: usize = 1_000;

/// Remembers what the editor has been told, to tell it only of changes.
#[derive(Default)]
pub(super) struct Publisher {
    sent: IndexMap<Uri, PublishDiagnosticsParams>,
}

impl Publisher {
    pub(super) fn publish(&mut self, workspace: &Workspace) {
        let current = collect(workspace.analyses());
        for stale in self.sent.keys().filter(|&uri| !current.contains_key(uri)) {
            let cleared = PublishDiagnosticsParams::new(stale.clone(), vec![], None);
            transport::notify::<PublishDiagnostics>(cleared);
        }
        for changed in current.values().filter(|&it| self.sent.get(&it.uri) != Some(it)) {
            transport::notify::<PublishDiagnostics>(changed.clone());
        }
        self.sent = current;
    }
}

/// An entry for each open buffer, and for each other file that has a diagnostic. What several
/// problems find in their domain is shown once.
fn collect(analyses: &[Rc<Analysis>]) -> IndexMap<Uri, PublishDiagnosticsParams> {
    let (mut files, mut seen) = (IndexMap::new(), HashSet::new());
    for analysis in analyses {
        for document in &analysis.files {
            let empty =
                PublishDiagnosticsParams::new(document.uri.clone(), vec![], document.version);
            files.entry(document.uri.clone()).or_insert(empty);
        }
        let found = analysis.diagnostics().map(|it| convert(analysis, it));
        // An old revision has nothing to say about the files of today.
        let root = &analysis.files[0];
        let found = found.filter(|(uri, _)| root.is_editable() || *uri == root.uri);
        for (uri, diagnostic) in found.chain(given_up(analysis)) {
            let shown = &mut files[&uri].diagnostics;
            let key = (uri, diagnostic.range.start, diagnostic.message.clone());
            if shown.len() < MOST_SHOWN && seen.insert(key) {
                shown.push(diagnostic);
            }
        }
    }
    files.retain(|_, it| it.version.is_some() || !it.diagnostics.is_empty());
    files
}

fn convert(analysis: &Analysis, diagnostic: &Diagnostic) -> (Uri, lsp::Diagnostic) {
    let top = || Location::new(analysis.files[0].uri.clone(), Range::default());
    let Location { uri, range } = diagnostic.span().map_or_else(top, |it| analysis.location(it));
    let label =
        diagnostic.primary.iter().map(|it| it.message.to_string()).filter(|it| !it.is_empty());
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let parts: Vec<_> = [diagnostic.message.clone()].into_iter().chain(label).chain(help).collect();
    let lines: Vec<_> = parts.iter().flat_map(|part| part.lines()).map(printable).collect();
    let related = diagnostic.secondary.iter().map(|label| DiagnosticRelatedInformation {
        location: analysis.location(label.span),
        message: printable(&label.message).into_owned(),
    });
    let severity = match diagnostic.is_error() {
        true => DiagnosticSeverity::ERROR,
        false => DiagnosticSeverity::WARNING,
    };
    let converted = lsp::Diagnostic {
        code: Some(NumberOrString::String(diagnostic.code.as_str().to_owned())),
        related_information: Some(Vec::from_iter(related)).filter(|it| !it.is_empty()),
        ..plain(range, severity, lines.join("\n"))
    };
    (uri, converted)
}

/// Says so when the absence of errors from grounding means nothing.
fn given_up(analysis: &Analysis) -> Option<(Uri, lsp::Diagnostic)> {
    let (span, stop) = analysis.given_up()?;
    let Location { uri, range } = analysis.location(span);
    let message =
        format!("this task is too large to ground while you type: {stop}\nhelp: run `epddl check`");
    Some((uri, plain(range, DiagnosticSeverity::INFORMATION, message)))
}

fn plain(range: Range, severity: DiagnosticSeverity, message: String) -> lsp::Diagnostic {
    lsp::Diagnostic::new(range, Some(severity), None, Some("epddl".into()), message, None, None)
}

/// The fixes for the diagnostics on the lines of a range, those that touch it first.
pub(super) fn quick_fixes(
    workspace: &mut Workspace,
    params: CodeActionParams,
) -> Answer<Vec<CodeActionOrCommand>> {
    let (view, asked) = (workspace.view(&params.text_document.uri)?, params.range);
    let is_wanted = |kind: &CodeActionKind| CodeActionKind::QUICKFIX.as_str() == kind.as_str();
    if params.context.only.is_some_and(|kinds| !kinds.iter().any(is_wanted)) {
        return Ok(vec![]);
    }
    let (mut actions, mut seen) = (vec![], HashSet::new());
    for analysis in workspace.analyses().iter().chain([&view.analysis]) {
        for diagnostic in analysis.diagnostics() {
            let (Some(span), Some(fix)) = (diagnostic.span(), &diagnostic.fix) else { continue };
            let Location { uri, range } = analysis.location(span);
            let is_near = range.start.line <= asked.end.line && asked.start.line <= range.end.line;
            if uri == view.document().uri && is_near && seen.insert((range, &fix.replacement)) {
                let is_apart = asked.end < range.start || range.end < asked.start;
                actions.push((is_apart, action(analysis, diagnostic, fix)));
            }
        }
    }
    actions.sort_by_key(|&(is_apart, _)| is_apart);
    Ok(actions.into_iter().map(|(_, action)| action.into()).collect())
}

fn action(analysis: &Analysis, diagnostic: &Diagnostic, fix: &Fix) -> CodeAction {
    let quoted = |text: &str| format!("`{}`", printable(&shortened(text)));
    let title = match (analysis.sources.slice(fix.span), fix.replacement.trim()) {
        ("", new) => format!("Insert {}", quoted(new)),
        (old, "") => format!("Remove {}", quoted(old)),
        (_, new) => format!("Change to {}", quoted(new)),
    };
    let Location { uri, range } = analysis.location(fix.span);
    let edit = TextEdit::new(range, fix.replacement.clone());
    CodeAction {
        title,
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: Some(vec![convert(analysis, diagnostic).1]),
        edit: Some(WorkspaceEdit::new(HashMap::from([(uri, vec![edit])]))),
        is_preferred: Some(true),
        ..Default::default()
    }
}
