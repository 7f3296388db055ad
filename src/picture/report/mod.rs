//! One self-contained HTML page that steps through a solution.
//!
//! The page holds each distinct state once, as an SVG template, and the steps as JSON. Its script
//! puts users' text into the document only as text.
//!
//! A branch follows the real worlds where it has any. What an action changes is found by comparing
//! those with the worlds that they come from, so a shift of perspective never counts as a change.

mod scene;

use std::collections::VecDeque;

use indexmap::IndexSet;
use serde_json::{Map, Value, json};

use super::text::{Font, Ink, Line};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, State, Task, WorldId};
use crate::diagnostic::printable;
use crate::inspect::{Knowledge, by_agents};
use crate::solution::{
    Branch, Coordination, Fork, Performer, Setting, Solution, Step, StepId, Unfolder, view_of,
};
use scene::Scene;

/// Of a larger solution the page holds so many steps, and so many branches of each, and says so.
/// The real ones come first.
const MOST_STEPS: usize = 1000;
const MOST_BRANCHES: usize = 32;

/// The page for a valid solution.
pub(crate) fn report(
    task: &Task,
    setting: Setting,
    solution: &Solution,
    budget: &Budget,
) -> Result<String, Stop> {
    let start = setting.start(task);
    let mut unfolder = Unfolder::new(task, setting.coordination, solution, budget);
    let (performer, (scenes, open)) = (Performer::new(task, budget), Default::default());
    let mut book = Book { task, budget, performer, scenes, open };
    let first = book.page(None, &unfolder.start(&start)?)?;
    let mut steps = Map::new();
    while let Some(id) = book.open.pop_front().filter(|_| steps.len() < MOST_STEPS) {
        if !steps.contains_key(&id.index().to_string()) {
            steps.insert(id.index().to_string(), book.step(&unfolder.step(id)?)?);
        }
    }
    let scenes = book.scenes.iter().map(|scene| budget.check().map(|()| scene.draw(task)));
    let (scenes, templates): (Vec<_>, String) = scenes.collect::<Result<_, _>>()?;
    let agent_entry = |it| json!({"name": task.agent_name(it), "colour": Ink::of(it)});
    let data = json!({
        "caption": super::solution::caption(task, &start, setting, solution, budget)?,
        "implicit": setting.coordination == Coordination::Implicit,
        "agents": Value::from_iter(task.agent_ids().map(agent_entry)),
        "goal": Value::from_iter(task.goal_conjuncts.iter().map(|&it| task.conjunct_text(it))),
        "start": first,
        "steps": steps,
        "scenes": scenes,
    });
    Ok(format!(
        include_str!("page.html"),
        title = Line::new(Font::Title, &task.problem).markup(),
        style = include_str!("page.css"),
        templates = templates,
        // Without a `<` no text can end the element that holds it.
        data = readable(data).to_string().replace('<', "\\u003c"),
        script = include_str!("page.js"),
    ))
}

/// Writes the pages, and numbers the scenes that they show.
struct Book<'a> {
    task: &'a Task,
    budget: &'a Budget,
    performer: Performer<'a>,
    scenes: IndexSet<Scene>,
    /// The steps that pages lead to, the real ones at the front.
    open: VecDeque<StepId>,
}

impl<'a> Book<'a> {
    fn step(&mut self, step: &Step) -> Result<Value, Stop> {
        let (task, action) = (self.task, self.task.action(step.action));
        let mut page = self.page(Some(step), &step.fork)?;
        page["actor"] = json!(action.owner.map(AgentId::index));
        page["action"] = json!(task.action_term(step.action));
        page["cost"] = json!(action.cost);
        page["grounds"] = step.grounds(task).into_iter().map(|it| task.conjunct_text(it)).collect();
        Ok(page)
    }

    /// The ways in which the solution goes on after a step, or at the start.
    fn page(&mut self, step: Option<&Step>, fork: &Fork) -> Result<Value, Stop> {
        let mut branches: Vec<_> = fork.branches.iter().collect();
        branches.sort_by_key(|branch| !branch.is_real);
        let omitted = branches.len().saturating_sub(MOST_BRANCHES);
        branches.truncate(MOST_BRANCHES);
        let nexts = |is_real| {
            branches.iter().filter(move |it| it.is_real == is_real).flat_map(|it| it.next)
        };
        nexts(true).rev().for_each(|next| self.open.push_front(next));
        self.open.extend(nexts(false));
        let entries = branches.iter().map(|branch| self.branch(step, fork, branch));
        Ok(json!({"branches": entries.collect::<Result<Vec<_>, _>>()?, "omitted": omitted}))
    }

    fn branch(&mut self, step: Option<&Step>, fork: &Fork, branch: &Branch) -> Result<Value, Stop> {
        let followed =
            branch.worlds.iter().filter(|&&it| !branch.is_real || fork.real.contains(it));
        let after = fork.state.at(followed.copied());
        let mut entry = json!({
            "condition": branch.condition,
            "real": branch.is_real,
            "next": branch.next.map(StepId::index),
        });
        let Some(step) = step else {
            entry["before"] = json!(self.scene(&fork.state, [].into_iter())?);
            entry["after"] = json!(self.scene(&after, [].into_iter())?);
            return self.compare(entry, &after, &after);
        };
        let outcomes = step.outcomes.iter().filter(|outcome| {
            after.designated().contains(outcome.after)
                && (!branch.is_real || step.real.contains(outcome.before))
        });
        let sources = step.state.at(outcomes.clone().map(|outcome| outcome.before));
        let before = if branch.is_real { step.state.at(step.real.iter()) } else { sources.clone() };
        let first = outcomes.clone().next().expect("a branch has an outcome");
        let affected = scene::affected(step, first.before, first.after);
        entry["before"] = json!(self.scene(&before, affected.iter().map(|it| it.0))?);
        entry["after"] = json!(self.scene(&after, affected.iter().filter_map(|it| it.1))?);

        let action = self.task.action(step.action);
        let view = view_of(&before, action.owner);
        entry["added"] = json!(view.designated().len() - before.designated().len());
        let events: IndexSet<_> =
            outcomes.map(|it| &action.events[it.event.index()].name).collect();
        entry["events"] = events.into_iter().map(|it| self.task.symbols.term(it)).collect();
        self.compare(entry, &sources, &after)
    }

    /// Adds what the agents know, and how the goal stands, before and after.
    fn compare(&mut self, mut entry: Value, before: &State, after: &State) -> Result<Value, Stop> {
        let ((before, old_marks), (after, new_marks)) = (self.assess(before)?, self.assess(after)?);
        let news = |agent| (after.changes(agent, &before), after.lasting_gaps(agent, &before));
        entry["knowledge"] = json!(by_agents(self.task, news));
        entry["goal"] = json!([old_marks, new_marks]);
        Ok(entry)
    }

    fn assess(&mut self, state: &State) -> Result<(Knowledge<'a>, Vec<&'static str>), Stop> {
        let state = self.performer.contract(state.model(), state.designated().iter())?;
        let mut checker = self.performer.checker(state.model());
        let marks = scene::goal_marks(self.task, &state, &mut checker)?;
        Ok((Knowledge::of(self.task, &state, self.budget)?, marks))
    }

    fn scene(
        &mut self,
        state: &State,
        affected: impl Iterator<Item = WorldId>,
    ) -> Result<usize, Stop> {
        let state = self.performer.contract(state.model(), state.designated().iter())?;
        let is_cut = state.model().world_count() > super::state::SMALLEST_CUT;
        let affected =
            affected.filter(|_| is_cut).filter_map(|it| self.performer.reached(it)).collect();
        Ok(self.scenes.insert_full(Scene { state, affected }).0)
    }
}

/// Spells out the control characters in every string.
fn readable(value: Value) -> Value {
    match value {
        Value::String(text) => json!(printable(&text)),
        Value::Array(items) => items.into_iter().map(readable).collect(),
        Value::Object(members) => {
            members.into_iter().map(|(key, it)| (key, readable(it))).collect()
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => value,
    }
}
