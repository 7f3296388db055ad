//! Finding the agents, atoms and actions that a user names in a flag, a plan file or the shell.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Loaded;
use crate::del::{ActionId, AgentId, AtomId, Task};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest, listed};
use crate::source::{Span, composed};

/// The agent of that name. Letter case matters only where it tells two agents apart.
pub(crate) fn agent(task: &Task, written: &str) -> Result<AgentId, Diagnostic> {
    let name = composed(written);
    let names = || task.agent_ids().map(|agent| task.agent_name(agent));
    let in_any_case = || only_match(name.trim(), names().zip(task.agent_ids()));
    task.agent_named(&name).or_else(in_any_case).ok_or_else(|| {
        let error = Diagnostic::new(codes::UNKNOWN_AGENT, format!("unknown agent `{written}`"));
        match closest(&name, names()) {
            Some(guess) => error.suggest(Some(guess)),
            None => error.help(format!("the task has {}", listed(names(), "and"))),
        }
    })
}

/// Each atom by its ground name. A true fact has a name too, and stands for no atom.
pub(super) type AtomNames = IndexMap<String, Option<AtomId>, FxBuildHasher>;

pub(super) fn atom_names(task: &Task) -> AtomNames {
    let atoms = AtomId::range(task.atoms.len()).map(|atom| (task.atom_name(atom), Some(atom)));
    let facts = task.facts.iter().filter(|fact| fact.holds);
    atoms.chain(facts.map(|fact| (task.symbols.joined(&fact.name), None))).collect()
}

/// The actions by their ground names, once one has been looked up. A clone shares them.
#[derive(Clone, Debug, Default)]
pub(super) struct ActionIds(Arc<OnceLock<FxHashMap<String, ActionId>>>);

/// The actions of a task by their ground names.
pub(crate) struct ActionNames<'a> {
    task: &'a Task,
    ids: ActionIds,
}

impl Loaded {
    pub(crate) fn action_names(&self) -> ActionNames<'_> {
        ActionNames { task: &self.task, ids: self.action_ids.clone() }
    }

    /// See [`ActionNames::find`].
    pub(crate) fn action(&self, written: &str, span: Option<Span>) -> Result<ActionId, Diagnostic> {
        self.action_names().find(written, span).map_err(|error| self.why_no_action(written, error))
    }
}

impl ActionNames<'_> {
    fn ids(&self) -> &FxHashMap<String, ActionId> {
        let task = self.task;
        self.ids.0.get_or_init(|| task.action_ids().map(|id| (task.action_name(id), id)).collect())
    }

    /// The action written as `pass_a1_a2`, `(pass a1 a2)` or `pass a1 a2`.
    pub(crate) fn get(&self, written: &str) -> Option<ActionId> {
        let (name, ids) = (composed(written), self.ids());
        let (term, joined) = term_and_joined(&name);
        let exact =
            [&name, term.unwrap_or(&joined), &joined].into_iter().find_map(|it| ids.get(it));
        exact.copied().or_else(|| only_match(&joined, ids.iter().map(|(name, &id)| (&**name, id))))
    }

    /// Like [`Self::get`]. The error points at `span`, and suggests a name in the form that was used.
    pub(crate) fn find(&self, written: &str, span: Option<Span>) -> Result<ActionId, Diagnostic> {
        self.get(written).ok_or_else(|| {
            let name = composed(written);
            let (term, joined) = term_and_joined(&name);
            let error = Diagnostic::new(codes::UNKNOWN_ACTION, format!("unknown action `{name}`"));
            self.advise(error.at(span, "not an action of this task"), &joined, term.is_some())
        })
    }

    fn advise(&self, error: Diagnostic, joined: &str, as_term: bool) -> Diagnostic {
        let task = self.task;
        let error = match joined.chars().find(|it| !it.is_ascii() && !it.is_alphanumeric()) {
            Some(stray) => error
                .help(format!("`{stray}` (U+{:04X}) probably came with pasted text", stray as u32)),
            None => error,
        };
        let shown = |id| if as_term { task.action_term(id) } else { task.action_name(id) };
        let names: Vec<_> = task.action_ids().map(|id| task.action_name(id)).collect();
        if let Some(guess) = closest(joined, names.iter().map(String::as_str)) {
            return error.suggest(Some(&shown(self.ids()[guess])));
        }
        let head = |id| task.symbols.text(task.action(id).name.head);
        let mut alike = task.action_ids().filter(|&id| joined.starts_with(head(id))).peekable();
        match (alike.peek().is_some(), names.is_empty()) {
            (true, _) => error.help(format!("the task has {}", listed(alike.map(shown), "and"))),
            (false, true) => error.help("the task has no actions"),
            (false, false) => {
                error.help(format!("the task has {}", listed(task.action_ids().map(shown), "and")))
            }
        }
    }
}

/// What stands between a name's parentheses if it has any, and its words joined as in a ground name.
fn term_and_joined(name: &str) -> (Option<&str>, String) {
    let term = name.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    (term, Vec::from_iter(term.unwrap_or(name).split_whitespace()).join("_"))
}

/// The one candidate that differs from `name` in letter case at most.
fn only_match<'a, T>(name: &str, candidates: impl Iterator<Item = (&'a str, T)>) -> Option<T> {
    let folded = name.to_lowercase();
    let mut matches = candidates.filter(|(candidate, _)| candidate.to_lowercase() == folded);
    matches.next().filter(|_| matches.next().is_none()).map(|(_, value)| value)
}
