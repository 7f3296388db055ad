//! Reading a solution that was stored or typed: a text plan, a JSON array or a JSON result.

mod observers;
mod result;

use super::{ActionNames, Loaded};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Task};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::format::json::{self, Json};
use crate::format::solution::read_plan;
use crate::solution::{Coordination, Solution};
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
    pub(crate) length: Option<(usize, Span)>,
}

impl Stored {
    fn bare(solution: Solution) -> Self {
        Self { solution, coordination: None, agent: None, infer_owners: false, length: None }
    }
}

impl Loaded {
    /// Reads a plan file, which joins the sources. Its warnings join the diagnostics.
    pub(crate) fn read_solution(
        &mut self,
        name: &str,
        bytes: &[u8],
        budget: &Budget,
    ) -> Result<Stored, super::Failure> {
        let file = self.sources.add(name, decode(bytes));
        let mut reader = Reader::new(&self.task, budget);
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
        let mut reader = Reader::new(&self.task, budget);
        let stored = reader.sequence(names.iter().map(|name| Ok((name, None))));
        let found = reader.diagnostics;
        self.conclude(stored.map(Solution::Sequence).map(Stored::bare), found)
    }

    fn conclude(
        &mut self,
        stored: Result<Stored, Fault>,
        mut found: Vec<Diagnostic>,
    ) -> Result<Stored, super::Failure> {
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

struct Reader<'a> {
    task: &'a Task,
    budget: &'a Budget,
    actions: ActionNames<'a>,
    /// The warnings, and the errors that reading went on after.
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn new(task: &'a Task, budget: &'a Budget) -> Self {
        Self { task, budget, actions: ActionNames::new(task), diagnostics: Vec::new() }
    }

    fn file(&mut self, sources: &Sources, file: FileId) -> Result<Stored, Fault> {
        let actions = if json::begins(sources.text(file)) {
            let json = Json::parse(sources, file)?;
            if json.is_object() {
                return self.result(json);
            }
            self.json_sequence(json)?
        } else {
            refuse_other_texts(sources.text(file), file)?;
            let names = read_plan(sources, file)?;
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

    fn action(&mut self, name: &str, span: Option<Span>) -> Result<ActionId, Fault> {
        self.budget.check()?;
        let action = self.actions.find(name, span)?;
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

/// The place of a JSON string without its quotes, so that a suggestion can replace it.
fn inside(string: Json<'_>) -> Span {
    let span = string.span();
    if string.text().len() > 2 {
        Span { start: span.start + 1, end: span.end - 1, ..span }
    } else {
        span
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
