//! The states that a report shows, each with its picture.

use indexmap::IndexSet;
use serde_json::{Value, json};

use crate::budget::Stop;
use crate::del::{AgentId, Checker, Conjunct, Formula, FormulaId, State, Task, WorldId, bits};
use crate::inspect::distance;
use crate::picture::text::{Font, Line};
use crate::picture::{Arrangement, Picture};
use crate::solution::Step;
use crate::wording::lost_text;

/// A cut picture has room for about so many worlds beside the designated ones.
const MOST_AFFECTED: usize = 5;

/// A contracted state, and the worlds that its picture shows first if it is cut.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Scene {
    pub(super) state: State,
    pub(super) affected: Vec<WorldId>,
}

impl Scene {
    /// What the page says about the state, and the template of its picture.
    pub(super) fn draw(&self, task: &Task) -> (Value, String) {
        let (state, model) = (&self.state, self.state.model());
        let mut picture = Picture::new(&task.problem, "a Kripke model", Arrangement::Network);
        let shown = picture.draw_model(task, state, &self.affected);
        for node in picture.nodes.iter_mut().filter(|node| node.lines.is_empty()) {
            node.lines.push(Line::new(Font::Prose, "no atom of its own"));
        }
        let view = |agent| {
            let view = state.view(agent);
            let nodes = (0..shown.len()).filter(|&node| view.designated().contains(shown[node]));
            let is_lost =
                state.designated().iter().any(|it| model.successors(agent, it).len() == 0);
            json!({"size": view.designated().len(), "nodes": Value::from_iter(nodes), "lost": is_lost})
        };
        let note = |lines: &Vec<Line>| {
            let texts: Vec<_> = lines.iter().map(Line::text).collect();
            json!({"heading": texts[0], "lines": texts[1..], "prose": lines[1].font == Font::Prose})
        };
        let data = json!({
            "worlds": model.world_count(),
            "views": Value::from_iter(task.agent_ids().map(view)),
            "notes": Value::from_iter(picture.notes.iter().map(note)),
            "lost": model.lost_agent(state.designated().iter()).map(|it| lost_text(task, &it)),
        });
        (data, format!("<template>{}</template>\n", picture.to_bare_svg()))
    }
}

/// How each conjunct of the goal stands in a contracted state. One that speaks of an agent who has
/// no world somewhere may hold for that reason alone.
pub(super) fn goal_marks(
    task: &Task,
    state: &State,
    checker: &mut Checker<'_>,
) -> Result<Vec<&'static str>, Stop> {
    let is_lost = |&agent: &AgentId| !state.model().relation(agent).is_serial();
    let lost: Vec<_> = task.agent_ids().filter(is_lost).collect();
    let mark = |conjunct: &Conjunct| {
        let (truth, designated) = (checker.truth(conjunct.formula)?, state.designated().words());
        Ok(match bits::is_subset(designated, truth) {
            false if bits::intersects(designated, truth) => "varies",
            false => "fails",
            true if !lost.is_empty() && speaks_of(task, conjunct.formula, &lost) => "vacuous",
            true => "holds",
        })
    };
    task.goal_conjuncts.iter().map(mark).collect()
}

fn speaks_of(task: &Task, formula: FormulaId, agents: &[AgentId]) -> bool {
    let mut parts = IndexSet::from([formula]);
    let mut next = 0;
    while let Some(&part) = parts.get_index(next) {
        next += 1;
        if let Formula::Modal(_, group, _) = task.formulas.get(part)
            && group.iter().any(|agent| agents.contains(agent))
        {
            return true;
        }
        parts.extend(task.formulas.operands(part));
    }
    false
}

/// A few worlds that show what a step does as seen from `source`, which becomes `target`: those
/// that an agent stops considering possible, and those in which an atom changes. Each comes with a
/// world that it becomes, if it stays.
pub(super) fn affected(
    step: &Step,
    source: WorldId,
    target: WorldId,
) -> Vec<(WorldId, Option<WorldId>)> {
    let (old, new) = (step.state.model(), step.fork.state.model());
    let mut heirs = step.heirs.clone();
    heirs.sort_unstable();
    let heirs_of = |world: WorldId| {
        let first = heirs.partition_point(|&(parent, _)| parent < world);
        heirs[first..].iter().take_while(move |it| it.0 == world).map(|&(_, heir)| heir)
    };
    let (mut ruled_out, mut changed) = (Vec::new(), Vec::new());
    for agent in old.agents() {
        let is_kept = |heir: &WorldId| new.relation(agent).relates(target.index(), heir.index());
        let others = old.successors(agent, source).filter(|&world| world != source);
        let nearest = |&world: &WorldId| distance(old, source, world);
        let dropped = others.clone().filter(|&world| !heirs_of(world).any(|it| is_kept(&it)));
        ruled_out.extend(dropped.min_by_key(nearest).map(|it| (it, heirs_of(it).next())));
        let kept = others.filter_map(|world| Some((world, heirs_of(world).find(is_kept)?)));
        let altered = kept.filter(|&(world, heir)| old.label(world) != new.label(heir));
        changed.extend(altered.min_by_key(|it| nearest(&it.0)).map(|it| (it.0, Some(it.1))));
    }
    let distinct: IndexSet<_> = ruled_out.into_iter().chain(changed).collect();
    distinct.into_iter().take(MOST_AFFECTED).collect()
}
