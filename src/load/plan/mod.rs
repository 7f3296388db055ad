//! Reading a solution that was stored or typed: a text plan, a JSON array, a JSON result or a
//! nested tree. The beliefs under which it is judged are settled here too.

pub(super) mod beliefs;
mod controllers;
mod result;
mod trees;
mod values;
mod watch;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use values::inside;

use super::Loaded;
use crate::budget::{Budget, Stop};
use crate::codec::json::{self, Json};
use crate::codec::solution::read_plan;
use crate::del::{ActionId, AgentId, Beliefs, Part, Task};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::ground::Halt;
use crate::solution::{Coordination, Extent, Setting, Solution};
use crate::source::{FileId, Sources, Span, composed, decode};

/// A plan for another task has a mistake on every line, and a few of them tell as much as all.
const MOST_MISTAKES: usize = 20;

/// A solution, with what a JSON result says about it.
#[derive(Clone, Debug)]
pub(crate) struct Stored {
    pub(crate) solution: Solution,
    pub(crate) coordination: Option<Coordination>,
    pub(crate) agent: Option<AgentId>,
    pub(crate) infer_owners: bool,
    /// The steps to the state that it starts from.
    pub(crate) after: Vec<(String, Span)>,
    pub(crate) length: Option<(usize, Span)>,
    cost: Option<(usize, Span)>,
}

impl Stored {
    fn bare(solution: Solution) -> Self {
        let (coordination, agent, after, length, cost) = Default::default();
        Self { solution, coordination, agent, infer_owners: false, after, length, cost }
    }

    /// The warning for a result that states another extent for the setting that it was checked in.
    pub(crate) fn misstatements(&self, setting: Setting, extent: Extent) -> Option<Diagnostic> {
        let claims = [("length", self.length, extent.length), ("cost", self.cost, extent.cost)];
        let is_own = self.coordination == Some(setting.coordination) && self.agent == setting.agent;
        claims.into_iter().filter(|_| is_own).find_map(|(quantity, claim, found)| {
            let (stated, span) = claim.filter(|&(stated, _)| stated != found)?;
            let message = format!("the {quantity} is {found}, not {stated}");
            Some(Diagnostic::new(codes::STATED_LENGTH, message).at(span, ""))
        })
    }
}

impl Loaded {
    /// Reads a plan file under the given beliefs, or else under those that it records, or else
    /// under the task's. Those are settled first, as they bear on an action's events. The file
    /// joins the sources, and its warnings join the diagnostics.
    pub(crate) fn read_result(
        &mut self,
        name: &str,
        bytes: &[u8],
        beliefs: Option<Beliefs>,
        budget: &Budget,
    ) -> Result<Stored, super::Failure> {
        let file = self.sources.add(name, decode(bytes));
        let recorded = if beliefs.is_some() { Ok(None) } else { recorded(&self.sources, file) };
        let recorded = recorded.map_err(|error| self.fail([error]))?;
        self.settle_beliefs(beliefs.or(recorded), budget)?;
        let mut reader = Reader::new(self, budget);
        let stored = reader.file(&self.sources, file);
        let found = reader.diagnostics;
        self.conclude(stored, found)
    }

    /// The sequence of the actions with these names.
    pub(crate) fn name_sequence(
        &mut self,
        names: &[String],
        budget: &Budget,
    ) -> Result<Stored, super::Failure> {
        let mut reader = Reader::new(self, budget);
        let stored = reader.sequence(names.iter().map(|name| Ok((name, None))));
        let found = reader.diagnostics;
        self.conclude(stored.map(Solution::Sequence).map(Stored::bare), found)
    }

    fn conclude<T>(
        &mut self,
        stored: Result<T, Fault>,
        mut found: Vec<Diagnostic>,
    ) -> Result<T, super::Failure> {
        match stored {
            Ok(stored) if !found.iter().any(Diagnostic::is_error) => {
                self.diagnostics.append(&mut found);
                Ok(stored)
            }
            Ok(_) => Err(self.fail(found)),
            Err(Fault::Mistake(last)) => Err(self.fail(found).with(*last)),
            Err(Fault::Stopped(stop)) => Err(self.stopped(stop)),
        }
    }
}

/// What ends the reading.
enum Fault {
    Mistake(Box<Diagnostic>),
    Stopped(Stop),
}

impl From<Diagnostic> for Fault {
    fn from(error: Diagnostic) -> Self {
        Self::Mistake(Box::new(error))
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Halt> for Fault {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Refused(mut errors) => errors.swap_remove(0).into(),
            Halt::Stopped(stop) => stop.into(),
        }
    }
}

/// The mode of beliefs that a JSON result records.
fn recorded(sources: &Sources, file: FileId) -> Result<Option<Beliefs>, Diagnostic> {
    if !json::begins(sources.text(file)) {
        return Ok(None);
    }
    let json = Json::parse(sources, file)?;
    if json.is_object() { result::beliefs(&json.object()?) } else { Ok(None) }
}

struct Reader<'a> {
    loaded: &'a Loaded,
    task: &'a Task,
    budget: &'a Budget,
    /// The names that have been met, as trees and controllers repeat them.
    actions: FxHashMap<String, ActionId>,
    events: FxHashMap<ActionId, IndexSet<String, FxBuildHasher>>,
    listed: FxHashMap<ActionId, Option<Vec<Part>>>,
    /// The warnings, and the errors that reading went on after.
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn new(loaded: &'a Loaded, budget: &'a Budget) -> Self {
        let (actions, events, listed, diagnostics) = Default::default();
        Self { loaded, task: &loaded.task, budget, actions, events, listed, diagnostics }
    }

    fn file(&mut self, sources: &Sources, file: FileId) -> Result<Stored, Fault> {
        let actions = if json::begins(sources.text(file)) {
            let json = Json::parse(sources, file)?;
            if json.is_object() {
                return self.result(json, &json.object()?);
            }
            self.json_sequence(json)?
        } else {
            refuse_other_texts(sources.text(file), file)?;
            let names = read_plan(sources, file)?;
            if let [(name, span)] = &names[..]
                && name == "null"
                && self.loaded.action_names().get(name).is_none()
            {
                let warning =
                    Diagnostic::new(codes::NO_PLAN, "this file says that no plan was found");
                self.diagnostics.push(warning.at(*span, "it is judged as the empty plan"));
                return Ok(Stored::bare(Solution::Sequence(Vec::new())));
            }
            self.sequence(names.into_iter().map(|(name, span)| Ok((name, Some(span)))))?
        };
        Ok(Stored::bare(Solution::Sequence(actions)))
    }

    fn json_sequence(&mut self, array: Json<'_>) -> Result<Vec<ActionId>, Fault> {
        self.sequence(array.array()?.into_iter().map(|it| Ok((it.string()?, Some(inside(it))))))
    }

    /// Goes on after an unknown action, so that one run reports them all.
    fn sequence<N: AsRef<str>>(
        &mut self,
        names: impl Iterator<Item = Result<(N, Option<Span>), Diagnostic>>,
    ) -> Result<Vec<ActionId>, Fault> {
        let mut actions = Vec::new();
        for entry in names {
            let (name, span) = entry?;
            match self.action(name.as_ref(), span) {
                Err(Fault::Mistake(error)) if self.diagnostics.len() + 1 < MOST_MISTAKES => {
                    self.diagnostics.push(*error);
                }
                action => actions.push(action?),
            }
        }
        Ok(actions)
    }

    fn named_action(&mut self, name: Json<'_>) -> Result<ActionId, Fault> {
        self.action(&name.string()?, Some(inside(name)))
    }

    fn action(&mut self, name: &str, span: Option<Span>) -> Result<ActionId, Fault> {
        if let Some(&known) = self.actions.get(name) {
            self.budget.spend(64)?;
            return Ok(known);
        }
        self.budget.check()?;
        let action = self.loaded.action(name, span)?;
        self.actions.insert(name.to_owned(), action);
        let declared = self.task.action_name(action);
        let letters = |text: &str| String::from_iter(text.chars().filter(|it| it.is_alphabetic()));
        if letters(&composed(name)) != letters(&declared) && self.diagnostics.len() < MOST_MISTAKES
        {
            let message = format!("`{name}` is read as `{declared}`");
            let warning = Diagnostic::new(codes::ACTION_CASE, message).at(span, "");
            self.diagnostics.push(warning.help("other tools reject a name in another letter case"));
        }
        Ok(action)
    }
}

/// Knows by its heading the output of `solve` that is no plan.
fn refuse_other_texts(text: &str, file: FileId) -> Result<(), Diagnostic> {
    let heading = text.lines().next().unwrap_or_default();
    let words: Vec<_> = heading.split([' ', ':', ',']).take(3).collect();
    let is_outline =
        matches!(words[..], [";", "implicit" | "central", "policy"] | [";", "tree", _]);
    if !is_outline || !heading.contains(" of length ") {
        return Ok(());
    }
    Err(Diagnostic::new(codes::MALFORMED_PLAN, "a policy or a tree in text cannot be read back")
        .at(Span::new(file, 0..heading.len()), "this is for people to read")
        .help("store it with `epddl solve --policy --plan-file PATH`"))
}
