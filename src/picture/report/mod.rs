//! One self-contained HTML page that steps through a solution.
//!
//! The page holds each distinct state once, as an SVG template, and the steps as JSON. Its script
//! puts users' text into the document only as text.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::text::{Font, Ink, Line};
use super::{Arrangement, Picture};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, Conjunct, State, Task};
use crate::diagnostic::printable;
use crate::inspect::{Knowledge, by_agents};
use crate::solution::{Branch, Coordination, Setting, Solution, Step, unfold};

/// The page holds the first so many steps of a larger solution, and says so.
const MOST_STEPS: usize = 1000;

/// The page for a valid solution.
pub(crate) fn report(
    task: &Task,
    setting: Setting,
    solution: &Solution,
    budget: &Budget,
) -> Result<String, Stop> {
    let start = setting.start(task);
    let unfolding = unfold(task, &start, setting.coordination, solution, budget)?;
    let mut book = Book { task, budget, states: IndexSet::new() };
    let steps = unfolding.steps.iter().take(MOST_STEPS).map(|step| book.step(step));
    let steps = steps.collect::<Result<Vec<_>, _>>()?;
    let start = book.page(&start, &unfolding.start)?;
    let scenes = book.states.iter().map(|state| scene(task, state, budget));
    let (scenes, templates): (Vec<_>, String) = scenes.collect::<Result<_, _>>()?;
    let agent_entry = |it| json!({"name": task.agent_name(it), "colour": Ink::of(it)});
    let data = json!({
        "caption": super::solution::caption(task, setting, solution, &unfolding),
        "implicit": setting.coordination == Coordination::Implicit,
        "agents": Value::from_iter(task.agent_ids().map(agent_entry)),
        "goal": Value::from_iter(task.goal_conjuncts.iter().map(|it| task.formula_text(it.formula))),
        "start": start,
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

/// Writes the pages, and numbers the states that they show.
struct Book<'a> {
    task: &'a Task,
    budget: &'a Budget,
    states: IndexSet<State>,
}

impl<'a> Book<'a> {
    fn step(&mut self, step: &Step) -> Result<Value, Stop> {
        let task = self.task;
        let mut page = self.page(&step.state, &step.branches)?;
        page["actor"] = json!(step.actor.map(AgentId::index));
        page["action"] = json!(task.action_term(step.action));
        page["grounds"] = step.grounds(task).into_iter().map(|it| task.formula_text(it)).collect();
        let events = &task.action(step.action).events;
        for (index, branch) in step.branches.iter().enumerate() {
            let names = branch.events.iter().map(|event| &events[event.index()].name);
            page["branches"][index]["events"] = names.map(|it| task.symbols.term(it)).collect();
        }
        Ok(page)
    }

    /// A state, and the ways in which the solution goes on from it.
    fn page(&mut self, state: &State, branches: &[Branch]) -> Result<Value, Stop> {
        let (scene, before) = self.enter(state)?;
        let mut entries = Vec::new();
        for branch in branches {
            let (scene, after) = self.enter(&branch.state)?;
            let news = |agent| (after.changes(agent, &before), after.lasting_gaps(agent, &before));
            entries.push(json!({
                "condition": branch.condition,
                "scene": scene,
                "next": branch.next.map(|step| step.index()),
                "knowledge": by_agents(self.task, news),
            }));
        }
        Ok(json!({"scene": scene, "branches": entries}))
    }

    fn enter(&mut self, state: &State) -> Result<(usize, Knowledge<'a>), Stop> {
        let state = state.contract(self.budget)?;
        let knowledge = Knowledge::of(self.task, &state, self.budget)?;
        Ok((self.states.insert_full(state).0, knowledge))
    }
}

/// What the page says about a state, and the template of its picture.
fn scene(task: &Task, state: &State, budget: &Budget) -> Result<(Value, String), Stop> {
    budget.check()?;
    let mut picture = Picture::new(&task.problem, "a Kripke model", Arrangement::Network);
    let shown = picture.draw_model(task, state);
    for node in picture.nodes.iter_mut().filter(|node| node.lines.is_empty()) {
        node.lines.push(Line::new(Font::Prose, "no atom of its own"));
    }
    let view = |agent| {
        let view = state.view(agent);
        let nodes = (0..shown.len()).filter(|&node| view.designated().contains(shown[node]));
        json!({"size": view.designated().len(), "nodes": Value::from_iter(nodes)})
    };
    let status = |conjunct: &Conjunct| {
        let truth = state.truth(&task.formulas, conjunct.formula);
        match state.designated().iter().filter(|&world| truth.contains(world)).count() {
            0 => "fails",
            worlds if worlds < state.designated().len() => "varies",
            _ => "holds",
        }
    };
    let note = |lines: &Vec<Line>| {
        let texts: Vec<_> = lines.iter().map(Line::text).collect();
        json!({"heading": texts[0], "lines": texts[1..], "prose": lines[1].font == Font::Prose})
    };
    let data = json!({
        "worlds": state.model().world_count(),
        "views": Value::from_iter(task.agent_ids().map(view)),
        "goal": Value::from_iter(task.goal_conjuncts.iter().map(status)),
        "notes": Value::from_iter(picture.notes.iter().map(note)),
    });
    Ok((data, format!("<template>{}</template>\n", picture.to_bare_svg())))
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
