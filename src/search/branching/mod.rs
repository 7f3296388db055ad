//! The search for policies and trees.
//!
//! Each concept is one of the [`games`] on an AND/OR [`graph`], and one [`solver`] plays them all,
//! helped by [`bounds`] and [`symmetry`]. A tree is read off the graph by [`trees`], and a policy by
//! the [`playbook`].

mod bounds;
mod games;
mod graph;
mod partition;
mod playbook;
mod solver;
mod symmetry;
#[cfg(test)]
mod tests;
mod trees;

pub(super) use graph::{Cost, Estimate, Graph, HeuristicValue, NEVER, NodeId, Offer};
pub(super) use trees::{TreeSpace, tree};

use super::problem::{Problem, Scope};
use super::{Halt, Options, Run, Stats, Strategy, Technique};
use crate::budget::{Budget, Stop};
use crate::del::{Action, AgentId, State, Task, WorldSet};
use crate::solution::{Coordination, Extent, Refusal, Solution};
use games::{CentralPolicies, ExplicitTrees, ImplicitPolicies};
use graph::{Position, Work};
use playbook::{Guide, Playbook};
use solver::{Game, Solver};

/// How far the plain search looks for an application that policies do not allow.
const FLAW_SEARCH: Work = 2_000_000;

/// `start` must be contracted.
pub(super) fn solve(
    run: &mut Run<'_>,
    task: &Task,
    start: &State,
) -> Result<(Solution, Extent), Halt> {
    if !task.has_owners() && run.options.coordination == Coordination::Central {
        let problem = run.compile(task, start, &Scope::whole(task))?;
        let mut space = run.prepare(|run| ExplicitTrees::new(&problem, run.options, run.budget))?;
        return tree(run, &mut space);
    }
    if let Some(agent) = start.model().non_s5_agent() {
        return Err(Refusal::InitialNotS5 { agent }.into());
    }
    // Under S5 no belief is ever contradicted.
    let task = &*task.without_copies();
    policy(run, task, start).map_err(|halt| match halt {
        Halt::Stopped(Stop::Interrupted) => halt,
        _ => plain_flaw(run, task, start).map_or(halt, Halt::Refused),
    })
}

/// An application that the concept does not allow is never used. If the search finds no solution
/// without, and some run from the start meets one, the task is refused.
fn policy(run: &mut Run<'_>, task: &Task, start: &State) -> Result<(Solution, Extent), Halt> {
    let problem = run.compile(task, start, &Scope::whole(task))?;
    let sole_actor = sole_actor(task, run.options);
    let start = &sole_actor.map_or(start.clone(), |actor| in_view_of(actor, task, start));
    let mut setup = run.prepare(|run| {
        Setup::new(&problem, start, sole_actor.is_some(), run.options, run.budget)
    })?;
    let mut solver = Solver::new(run, &mut *setup.game, &mut setup.graph, &setup.roots)?;
    let openings = solver.solve().map_err(|halt| match halt {
        Halt::Stopped(Stop::Interrupted) => halt,
        _ if task.actions.iter().any(may_be_flawed) => {
            solver.first_flaw(0).map_or(halt, Halt::Refused)
        }
        _ => halt,
    })?;
    let Setup { mut game, graph, mut playbook, .. } = setup;
    playbook.unfold(&mut *game, &graph, &openings)?;
    let solution = match run.options.compact {
        true => Solution::Controllers(Box::new(playbook.controllers()?)),
        false => Solution::Policy(playbook.rules(run.options.coordination)?),
    };
    Ok((solution, playbook.extent()))
}

trait PolicyGame: Game + Guide {}

impl<G: Game + Guide> PolicyGame for G {}

/// A game for a policy, at its start.
struct Setup<'a> {
    game: Box<dyn PolicyGame + 'a>,
    graph: Graph,
    roots: Vec<Position>,
    playbook: Playbook<'a>,
}

impl<'a> Setup<'a> {
    fn new(
        problem: &'a Problem<'a>,
        start: &'a State,
        is_solitary: bool,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let (mut graph, mut roots) = (Graph::new(options.strategy == Strategy::Greedy), Vec::new());
        if is_solitary || options.coordination == Coordination::Central {
            let mut game = CentralPolicies::new(problem, is_solitary, options, budget)?;
            let playbook = Playbook::begin(problem.task, start, &game, budget)?;
            for state in playbook.states() {
                roots.push(game.root(&mut graph, state)?);
            }
            return Ok(Self { game: Box::new(game), graph, roots, playbook });
        }
        let mut game = ImplicitPolicies::new(problem, options, budget)?;
        let playbook = Playbook::begin(problem.task, start, &game, budget)?;
        for state in playbook.states() {
            roots.extend(game.roots(&mut graph, state)?);
        }
        Ok(Self { game: Box::new(game), graph, roots, playbook })
    }
}

/// The agent who performs every action of an implicit policy, if there is just one. Its perspective
/// then never shifts after the first step, so the policy is a central one for all that it considers
/// possible, and the bounds for trees apply.
fn sole_actor(task: &Task, options: &Options) -> Option<AgentId> {
    let actor = task.actions.first()?.owner?;
    let is_alone = task.actions.iter().all(|action| action.owner == Some(actor));
    (is_alone && options.coordination == Coordination::Implicit).then_some(actor)
}

/// Designates, too, the actor's classes of the designated worlds at which the goal fails.
fn in_view_of(actor: AgentId, task: &Task, start: &State) -> State {
    let mut open = WorldSet::clone(start.designated());
    open.subtract(&start.truth(&task.formulas, task.goal));
    start.at(start.at(open.iter()).view(actor).designated().iter().chain(start.designated().iter()))
}

fn may_be_flawed(action: &Action) -> bool {
    let is_sound = |(agent, observability): (AgentId, &crate::del::Observability)| {
        let mut types = observability.possible_types().map(|id| action.frame.get(id));
        types.all(|kind| kind.is_equivalence() && (kind.is_local() || action.owner != Some(agent)))
    };
    let mut agents = AgentId::range(action.observability.len()).zip(action.observability.iter());
    action.conditions().next().is_some() || !agents.all(is_sound)
}

/// The first flaw near the start that a search without any technique meets, so that a refusal does
/// not depend on what was pruned.
fn plain_flaw(run: &Run<'_>, task: &Task, start: &State) -> Option<Refusal> {
    if !task.actions.iter().any(may_be_flawed) {
        return None;
    }
    let options =
        &Options { disabled: Technique::ALL.to_vec(), max_expanded: None, ..run.options.clone() };
    let mut run = Run { options, budget: run.budget, progress: &|_| {}, stats: Stats::default() };
    let problem = run.compile(task, start, &Scope::whole(task)).ok()?;
    let Setup { mut game, mut graph, roots, .. } =
        Setup::new(&problem, start, false, options, run.budget).ok()?;
    Solver::new(&mut run, &mut *game, &mut graph, &roots).ok()?.first_flaw(FLAW_SEARCH)
}
