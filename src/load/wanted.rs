//! The domain and libraries that files name without holding them.

use super::LARGEST_EPDDL;
use crate::source::{Sources, decode};
use crate::syntax::ast::{Define, DefineKind, Name};
use crate::{ir, syntax};

/// A domain or library that is named, but is in none of the files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Wanted {
    pub(crate) kind: DefineKind,
    pub(crate) name: String,
}

impl Wanted {
    /// The problem's domain if there is no domain yet, or else the domain's missing libraries, less
    /// the built-in ones.
    pub(crate) fn by<'a>(defines: impl Iterator<Item = &'a Define> + Clone) -> Vec<Self> {
        let want = |kind, name: &Name| Self { kind, name: name.text.clone() };
        if !defines.clone().any(|define| define.kind == DefineKind::Domain) {
            let named = defines.clone().find_map(|define| define.domain.as_ref());
            return named.map(|name| want(DefineKind::Domain, name)).into_iter().collect();
        }
        let named = defines.clone().flat_map(|define| &define.libraries);
        named
            .filter(|name| !ir::is_built_in_library(&name.text))
            .map(|name| want(DefineKind::Library, name))
            .filter(|wanted| !defines.clone().any(|define| wanted.is(define)))
            .collect()
    }

    /// Whether a file with these bytes [supplies](Self::is_supplied_by) it.
    pub(crate) fn is_in(&self, bytes: &[u8]) -> bool {
        let text = decode(bytes);
        if text.len() > LARGEST_EPDDL
            || opens_problem(&text)
            || !text.to_lowercase().contains(&self.name.to_lowercase())
        {
            return false;
        }
        let mut sources = Sources::default();
        let file = sources.add("", text);
        self.is_supplied_by(&syntax::parse(&sources, file).defines)
    }

    /// Whether a file's forms define it, and hold no problem that would clash with the given one.
    pub(crate) fn is_supplied_by(&self, defines: &[Define]) -> bool {
        defines.iter().any(|define| self.is(define))
            && defines.iter().all(|define| define.kind != DefineKind::Problem)
    }

    fn is(&self, define: &Define) -> bool {
        define.kind == self.kind && define.name.text.to_lowercase() == self.name.to_lowercase()
    }
}

/// Whether the first form of a text is a problem, which its beginning is enough to tell.
pub(crate) fn opens_problem(text: &str) -> bool {
    const OPENING: &str = "(define(problem";
    let code = text.lines().flat_map(|line| line.chars().take_while(|&it| it != ';'));
    let signs = code.filter(|it| !it.is_whitespace()).map(|it| it.to_ascii_lowercase());
    signs.take(OPENING.len()).eq(OPENING.chars())
}
