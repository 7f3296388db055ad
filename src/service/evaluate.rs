//! Questions about a task: its size, and whether a formula holds.

use serde_json::{Value, json};

use super::reach;
use crate::budget::{Budget, Phase};
use crate::del::Task;
use crate::inspect::{Inspector, Link, Move, Situation};
use crate::load::{self, Failure, Loaded};
use crate::symbolic::Count;

/// Counted as an export would write them.
pub(crate) struct Sizes {
    pub(crate) agents: usize,
    pub(crate) atoms: usize,
    pub(crate) actions: usize,
    pub(crate) worlds: Count,
    pub(crate) designated: Count,
}

pub(crate) fn sizes(loaded: &Loaded, budget: &Budget) -> Result<Sizes, Failure> {
    let task = &loaded.task;
    let (worlds, designated) = loaded.world_counts(budget).map_err(|stop| loaded.stopped(stop))?;
    Ok(Sizes {
        agents: task.agents.len(),
        atoms: task.atoms.len() + task.facts.len(),
        actions: task.actions.len(),
        worlds,
        designated,
    })
}

impl Sizes {
    /// As text, since a count may be too large for a `Value`.
    pub(crate) fn json(&self) -> String {
        let Self { agents, atoms, actions, worlds, designated } = self;
        format!(
            r#"{{"agents":{agents},"atoms":{atoms},"actions":{actions},"worlds":{worlds},"designated":{designated}}}"#
        )
    }
}

pub(crate) struct Evaluation {
    pub(crate) holds: bool,
    /// `true`, or `false` with the chain of worlds that makes it so.
    pub(crate) text: String,
    /// The members of the JSON result that lie between its status and its diagnostics.
    pub(crate) fields: Value,
}

/// Evaluates a formula after some steps, in the view of `agent` if there is one.
pub(crate) fn evaluate(
    loaded: &mut Loaded,
    formula: &str,
    after: &[String],
    agent: Option<&str>,
    budget: &Budget,
) -> Result<Evaluation, Failure> {
    let formula = loaded.ask("--formula", formula, budget)?;
    let agent = agent.map(|name| load::agent(&loaded.task, name)).transpose();
    let agent = agent.map_err(|error| loaded.fail([error]))?;
    let situation = reach(loaded, after, budget)?;
    let shift = |agent| situation.after(&loaded.task, Move::Shift(agent), budget);
    let view = agent.map_or(Ok(None), shift).map_err(|stop| loaded.stopped(stop))?;
    let situation = &view.unwrap_or(situation);
    budget.enter(Phase::Evaluating);
    let task = &loaded.task;
    let inspector = Inspector { task, situation, budget };
    let chain = inspector.refute(formula).map_err(|stop| loaded.stopped(stop))?;
    let fields = json!({
        "value": chain.is_empty(),
        "agent": agent.map(|agent| task.agent_name(agent)),
        "sample": situation.unlisted().is_some(),
        "after": super::steps::recorded(loaded, after),
        "chain": Value::from_iter(chain.iter().map(|it| link_json(task, situation, it))),
    });
    Ok(Evaluation { holds: chain.is_empty(), text: inspector.verdict(&chain), fields })
}

fn link_json(task: &Task, situation: &Situation, link: &Link) -> Value {
    let claims = link.claims.iter().map(|claim| {
        json!({"formula": task.formula_text(claim.formula), "value": claim.holds, "note": claim.remark})
    });
    json!({
        "world": situation.world_name(task, link.world),
        "atoms": Value::from_iter(link.atoms.iter().map(|&atom| task.atom_name(atom))),
        "from": link.from.map(|(earlier, _)| earlier),
        "agent": link.from.map(|(_, agent)| task.agent_name(agent)),
        "formulas": Value::from_iter(claims),
    })
}
