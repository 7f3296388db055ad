//! A modality that is closed by `)`, which would otherwise look like one parenthesis too many.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax::BAD_MODALITY;
use crate::syntax::draft::{Draft, Revision};
use crate::syntax::tokens::Lexeme;

pub(super) fn mend(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Revision {
    let mut revision = Revision::default();
    let extra = -tokens.iter().map(Lexeme::step).sum::<isize>();
    let found = tokens.iter().enumerate().filter_map(|(index, opener)| {
        let wanted = if opener.is("[") { "]" } else { opener.is("<").then_some(">")? };
        let is_bracket = |it: &Lexeme<'_>| ["(", ")", "[", "]", "<", ">"].contains(&it.text);
        let offset = tokens[index + 1..].iter().take(3).position(is_bracket)?;
        let [closer, next, ..] = &tokens[index + 1 + offset..] else { return None };
        let compares = opener.is("<") && offset == 2 && !tokens[index + 1].text.ends_with('.');
        (closer.is(")") && next.is("(") && !compares).then_some((opener, closer, wanted))
    });
    for (opener, closer, wanted) in found.take(extra.try_into().unwrap_or(0)) {
        let span = draft.span(closer.range());
        let diagnostic =
            Diagnostic::new(BAD_MODALITY, format!("`{}` is closed by `)`", opener.text))
                .at(span, format!("expected `{wanted}`"))
                .also(draft.span(opener.range()), "opened here");
        revision.report(diagnostic.fix(span, wanted));
        revision.edits.push((closer.range(), wanted.into()));
    }
    revision
}
