//! The names of ground things. Past grounding they serve display alone.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::id::id;

id! {
    /// A string in [`Symbols`].
    Symbol
}

/// A predicate, action or event with its arguments. A name from ground JSON is all head.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct GroundName {
    pub(crate) head: Symbol,
    pub(crate) arguments: SmallVec<[Symbol; 5]>,
}

impl GroundName {
    pub(crate) fn new(head: Symbol, arguments: impl IntoIterator<Item = Symbol>) -> Self {
        Self { head, arguments: arguments.into_iter().collect() }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols(IndexSet<Box<str>, FxBuildHasher>);

impl Symbols {
    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        let known = self.0.get_index_of(text);
        Symbol::new(known.unwrap_or_else(|| self.0.insert_full(text.into()).0))
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        &self.0[symbol.index()]
    }

    /// The head, and then the arguments.
    pub(crate) fn words(&self, name: &GroundName) -> impl Iterator<Item = &str> {
        [&name.head].into_iter().chain(&name.arguments).map(|&symbol| self.text(symbol))
    }

    /// The name as ground JSON has it: `pass_a1_a2`.
    pub(crate) fn joined(&self, name: &GroundName) -> String {
        self.join(name, '_')
    }

    /// The name as EPDDL has it: `(pass a1 a2)`.
    pub(crate) fn term(&self, name: &GroundName) -> String {
        format!("({})", self.join(name, ' '))
    }

    fn join(&self, name: &GroundName, separator: char) -> String {
        let mut joined = self.text(name.head).to_owned();
        for argument in self.words(name).skip(1) {
            joined.push(separator);
            joined.push_str(argument);
        }
        joined
    }
}
