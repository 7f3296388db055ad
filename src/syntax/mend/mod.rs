//! Mistakes that lie below the grammar: stray characters, misspelt keywords and unbalanced
//! parentheses. Each pass reports them and revises the draft to what was most likely meant.

mod balance;
mod characters;
mod foreign;
mod keywords;
mod modalities;
mod parentheses;

use super::draft::{Draft, Revision};
use super::tokens::Lexeme;
use crate::diagnostic::Diagnostic;

type Pass = fn(&Draft<'_>, &[Lexeme<'_>]) -> Revision;

/// Mends a file, or refuses one that is in another language altogether.
pub(super) fn file(draft: &mut Draft<'_>) -> Result<(), Diagnostic> {
    foreign::check(draft)?;
    run(draft, &[characters::mend, keywords::mend, modalities::mend, parentheses::mend_file]);
    Ok(())
}

pub(super) fn formula(draft: &mut Draft<'_>) -> Result<(), Diagnostic> {
    run(draft, &[characters::mend, modalities::mend, parentheses::mend_formula]);
    Ok(())
}

fn run(draft: &mut Draft<'_>, passes: &[Pass]) {
    for pass in passes {
        let tokens: Vec<_> = draft.lexemes().collect();
        let revision = pass(draft, &tokens);
        draft.revise(revision);
    }
}
