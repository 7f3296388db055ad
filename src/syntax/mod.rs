//! Parsing: text in, a syntax tree and its diagnostics out. pest's types stay in this module.
//!
//! A clean file is parsed once. Any other is first *mended*, where characters, keywords and
//! parentheses are put right one token at a time, and then parsed again by the same grammar, whose
//! recovery rules step over what is still wrong.

pub(crate) mod ast;
mod build;
mod draft;
mod explain;
mod facts;
mod grammar;
mod mend;
mod operators;
mod tokens;
pub(crate) mod vocabulary;

pub(crate) use draft::Guesses;
use draft::{Draft, Revision};
use grammar::Rule;
pub(crate) use tokens::{Token, TokenKind, tokens};

use crate::diagnostic::{Diagnostic, codes};
use crate::source::{FileId, Sources, Span};

/// The deepest nesting of parentheses. Every later phase recurses no deeper than this.
pub(crate) const MAX_NESTING: usize = 256;

/// Parses any text. After a mistake the tree still holds everything else that could be read.
pub(crate) fn parse(sources: &Sources, file: FileId) -> ast::File {
    parse_with_table(sources, file).unwrap_or_else(|| parse_by_grammar(Draft::new(sources, file)))
}

fn parse_by_grammar(draft: Draft<'_>) -> ast::File {
    let (defines, file) = read(draft, Rule::file, mend::file, build::defines);
    ast::File { defines, ..file }
}

/// The tree of a file that has a table of facts, and no error.
fn parse_with_table(sources: &Sources, file: FileId) -> Option<ast::File> {
    let table = facts::Table::find(sources.text(file), file)?;
    let mut draft = Draft::new(sources, file);
    draft.revise(Revision {
        edits: vec![(table.extent.clone(), " ".into())],
        ..Revision::default()
    });
    let rest = parse_by_grammar(draft);
    if rest.diagnostics.iter().any(Diagnostic::is_error) { None } else { table.put_back(rest) }
}

/// Parses a text that holds one formula. The file has no defines, only what was wrong.
pub(crate) fn parse_formula(sources: &Sources, file: FileId) -> (Option<ast::Formula>, ast::File) {
    read(Draft::new(sources, file), Rule::lone_formula, mend::formula, build::lone_formula)
}

/// The warning for a word or keyword of the language that is written in another letter case.
pub(crate) fn other_case(span: Span, written: &str, standard: &str) -> Diagnostic {
    Diagnostic::new(codes::syntax::KEYWORD_CASE, format!("`{written}` is read as `{standard}`"))
        .at(span, "other EPDDL tools reject this spelling")
        .help(format!("write `{standard}`"))
        .fix(span, standard)
}

fn read<T: Default>(
    mut draft: Draft<'_>,
    rule: Rule,
    mend: fn(&mut Draft<'_>) -> Result<(), Diagnostic>,
    build: fn(&mut build::Builder<'_>, grammar::Pairs<'_>) -> T,
) -> (T, ast::File) {
    let attempt = |draft: &Draft<'_>| {
        let pairs = grammar::parse(rule, draft.text())?;
        let mut builder = build::Builder::new(draft);
        let tree = build(&mut builder, pairs);
        Some((tree, builder.finish()))
    };
    if is_balanced(draft.text()) {
        let clean = |(_, file): &(T, ast::File)| !file.diagnostics.iter().any(Diagnostic::is_error);
        if let Some(parsed) = attempt(&draft).filter(clean) {
            return parsed;
        }
    }
    let parsed = mend(&mut draft).and_then(|()| {
        let mended = is_balanced(draft.text()).then(|| attempt(&draft)).flatten();
        mended.ok_or_else(|| explain::unreadable(&draft, rule))
    });
    match parsed {
        Ok((tree, mut file)) => {
            file.guesses = draft.finish(&mut file.diagnostics);
            (tree, file)
        }
        Err(refusal) => {
            let file =
                ast::File { diagnostics: vec![refusal], damaged: true, ..Default::default() };
            (T::default(), file)
        }
    }
}

/// Whether the text has parentheses, and they match and keep within [`MAX_NESTING`].
fn is_balanced(text: &str) -> bool {
    let (mut depth, mut any) = (0, false);
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'(' if depth == MAX_NESTING => return false,
            b'(' => (depth, any) = (depth + 1, true),
            b')' if depth == 0 => return false,
            b')' => depth -= 1,
            b';' => _ = bytes.find(|&byte| byte == b'\n'),
            _ => {}
        }
    }
    any && depth == 0
}
