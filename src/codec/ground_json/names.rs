//! The names that a ground task declares, and the references to them.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::codec::json::{Json, Object};
use crate::codec::json_text::quoted;
use crate::del::{Relation, Symbol, Symbols};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest};
use crate::source::Span;

/// The agents, atoms, worlds or actions of a task, or the events or types of an action.
pub(super) struct Names<'a> {
    kind: &'static str,
    places: IndexMap<Cow<'a, str>, Span, FxBuildHasher>,
}

impl<'a> Names<'a> {
    /// Numbers the strings in order. A repeated one is an error.
    pub(super) fn distinct(
        kind: &'static str,
        strings: impl IntoIterator<Item = Json<'a>>,
    ) -> Result<Self, Diagnostic> {
        let mut places = IndexMap::default();
        for string in strings {
            if let Some(first) = places.insert(string.string()?, string.span()) {
                let message = format!("the {kind} `{}` is listed twice", string.string()?);
                let error = Diagnostic::new(codes::JSON_REPEATED_NAME, message);
                return Err(error.at(string.span(), "again here").also(first, "first here"));
            }
        }
        Ok(Self { kind, places })
    }

    /// Numbers the strings in order. A repeated one counts once, as plank repeats atoms and events
    /// whose names collide.
    pub(super) fn merged(kind: &'static str, strings: Vec<Json<'a>>) -> Result<Self, Diagnostic> {
        let places = strings.into_iter().map(|string| Ok((string.string()?, string.span())));
        Ok(Self { kind, places: places.collect::<Result<_, Diagnostic>>()? })
    }

    /// Distinct names that are declared elsewhere than in the file that refers to them at `place`.
    pub(super) fn given(kind: &'static str, names: Vec<String>, place: Span) -> Self {
        Self { kind, places: names.into_iter().map(|name| (name.into(), place)).collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        self.places.keys().map(|name| &**name)
    }

    pub(super) fn intern(&self, symbols: &mut Symbols) -> Vec<Symbol> {
        self.iter().map(|name| symbols.intern(name)).collect()
    }

    pub(super) fn find(&self, reference: Json) -> Result<usize, Diagnostic> {
        let name = reference.string()?;
        self.places.get_index_of(&*name).ok_or_else(|| {
            let guess = closest(&name, self.iter()).map(quoted);
            Diagnostic::new(codes::JSON_UNKNOWN_NAME, format!("unknown {} `{name}`", self.kind))
                .at(reference.span(), format!("not among the {}s", self.kind))
                .suggest(guess.as_deref())
        })
    }

    pub(super) fn find_all(&self, array: Json) -> Result<Vec<usize>, Diagnostic> {
        array.array()?.into_iter().map(|reference| self.find(reference)).collect()
    }

    /// For each name, its value in an object that has these names as keys.
    pub(super) fn values<'b>(
        &self,
        object: &Object<'b>,
    ) -> Result<Vec<Option<Json<'b>>>, Diagnostic> {
        let mut values = vec![None; self.len()];
        for (key, value) in object.members() {
            values[self.find(key)?] = Some(value);
        }
        Ok(values)
    }

    /// A relation on these names, from an object that gives each its successors.
    pub(super) fn relation(&self, object: Option<Json>) -> Result<Relation, Diagnostic> {
        let mut successors = vec![Vec::new(); self.len()];
        if let Some(object) = object {
            for (from, to) in object.object()?.members() {
                successors[self.find(from)?] = self.find_all(to)?;
            }
        }
        Ok(Relation::from_successors(successors))
    }
}
