//! Policies, as rules or as controllers: from a global state any agent who has an action may move,
//! and every run must be finite and stop in a goal state.
//!
//! The global states of one connected model share that model, its update by each action, and the
//! look at each class of worlds, so the work is linear in the worlds.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::runs::{self, Move, Runs, Trail};
use super::{Doubt, Flaw, Halt, Witness, refusal};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Lists, Model, State, Task, WorldId, WorldSet};
use crate::id::id;
use crate::solution::{
    Choices, Clock, Coordination, Extent, Guide, Observation, Performer, Refusal, Solution,
    without_nodes,
};

id! {
    /// A contracted and connected model, at a time.
    StageId
}

struct Stage {
    goal: WorldSet,
    choices: Choices,
}

/// A global state.
type Position = (StageId, WorldId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Situation {
    /// Anyone with an action may move.
    At(Position),
    /// The owner of the action reckons with each world of the class that begins with this one.
    Reckoning(Position, ActionId),
    /// The action happens here.
    Acting(Position, ActionId),
}

pub(super) fn check(
    task: &Task,
    start: &State,
    coordination: Coordination,
    solution: &Solution,
    budget: &Budget,
) -> Result<Extent, Halt> {
    refusal::require_owners(task)?;
    if let Some(agent) = start.model().non_s5_agent() {
        return Err(Halt::Refused(Refusal::InitialNotS5 { agent }));
    }
    if let Some((agent, action)) = foreign_action(task, solution) {
        return Err(Flaw::ForeignAction { agent, action }.into());
    }
    let task = &*task.without_copies();
    let guide = &Guide::of(task, solution).expect("this is a policy");
    let (performer, (stages, successors)) = (Performer::new(task, budget), Default::default());
    let mut replay = Replay { task, coordination, guide, performer, stages, successors };
    let start = guide.begin(start, budget)?;
    let starts = replay.enter(start.model(), start.designated().iter(), Clock::START)?;
    let starts = starts.into_iter().map(Situation::At).collect();
    runs::extent(task, &mut replay, starts, budget)
        .map_err(|(halt, trail)| replay.locate(halt, &trail))
}

fn foreign_action(task: &Task, solution: &Solution) -> Option<(AgentId, ActionId)> {
    let is_foreign = |&(agent, action): &(_, _)| task.action(action).owner != Some(agent);
    match solution {
        Solution::Policy(rules) => rules.iter().map(|it| (it.agent, it.action)).find(is_foreign),
        Solution::Controllers(controllers) => {
            task.agent_ids().zip(&controllers.agents).find_map(|(agent, controller)| {
                controller.nodes.iter().filter_map(|it| Some((agent, it.action?))).find(is_foreign)
            })
        }
        Solution::Sequence(_) | Solution::Tree(_) => None,
    }
}

struct Replay<'a> {
    task: &'a Task,
    coordination: Coordination,
    guide: &'a Guide<'a>,
    performer: Performer<'a>,
    stages: IndexMap<(State, Clock), Stage, FxBuildHasher>,
    /// For each world, what the action leads to; nothing unless its owner knows it to be applicable.
    successors: FxHashMap<(StageId, ActionId), Lists<Position>>,
}

impl Runs for Replay<'_> {
    type Situation = Situation;
    type Key = Situation;

    fn key(&self, situation: &Situation) -> Option<Situation> {
        Some(*situation)
    }

    fn moves(&mut self, situation: Situation) -> Result<Vec<Move<Situation>>, Halt> {
        let choose = |to| Move { action: None, to };
        Ok(match situation {
            Situation::At(position) => self.choices(position)?.into_iter().map(choose).collect(),
            Situation::Reckoning((stage, world), action) => {
                let class = self.model(stage).successors(self.owner(action), world);
                class.map(|world| choose(Situation::Acting((stage, world), action))).collect()
            }
            Situation::Acting((stage, world), action) => {
                let successors = self.successors[&(stage, action)].get(world.index()).iter();
                successors.map(|&to| Move { action: Some(action), to: Situation::At(to) }).collect()
            }
        })
    }
}

impl Replay<'_> {
    fn stage(&self, stage: StageId) -> (&(State, Clock), &Stage) {
        self.stages.get_index(stage.index()).expect("an id stands for a known stage")
    }

    fn model(&self, stage: StageId) -> &Model {
        self.stage(stage).0.0.model()
    }

    fn owner(&self, action: ActionId) -> AgentId {
        self.task.action(action).owner.expect("a policy's actions have owners")
    }

    /// The global state of each of the `worlds`.
    fn enter(
        &mut self,
        model: &Model,
        worlds: impl Iterator<Item = WorldId> + Clone,
        clock: Clock,
    ) -> Result<Vec<Position>, Stop> {
        let pieces = self.performer.components(model, worlds.clone())?;
        let mut stages = Vec::new();
        for state in &pieces.states {
            let entry = self.stages.entry((state.clone(), clock));
            stages.push(StageId::new(entry.index()));
            if let indexmap::map::Entry::Vacant(entry) = entry {
                let goal = self.performer.truth(state.model(), self.task.goal)?;
                entry.insert(Stage { goal, choices: self.guide.choices(state, clock) });
            }
        }
        Ok(worlds.map(|it| pieces.place(it)).map(|(piece, world)| (stages[piece], world)).collect())
    }

    /// What may happen next. A flaw is best shown on a run that is real, so those come first.
    fn choices(&mut self, position @ (stage, world): Position) -> Result<Vec<Situation>, Halt> {
        let Stage { goal, choices } = self.stage(stage).1;
        let (mut actions, chosen) = (Vec::new(), choices.get(world.index()));
        if chosen.is_empty() && !goal.contains(world) {
            let witness = Witness { state: self.global(position), world };
            return Err(Flaw::GoalFails { witness }.into());
        }
        for &(agent, action) in chosen {
            let action = action.ok_or(Flaw::Unobservable { agent })?;
            if let Some(&earlier) = actions.last().filter(|&&it| self.owner(it) == agent) {
                return Err(Flaw::Ambiguous { agent, actions: [earlier, action] }.into());
            }
            actions.push(action);
        }
        for &action in &actions {
            if !self.successors.contains_key(&(stage, action)) {
                let successors = self.perform(stage, action)?;
                self.successors.insert((stage, action), successors);
            }
            if self.successors[&(stage, action)].get(world.index()).is_empty() {
                return Err(self.not_applicable(position, action)?);
            }
        }
        let reckoning = |&action: &ActionId| {
            let first = self.model(stage).successors(self.owner(action), world).next();
            Situation::Reckoning((stage, first.unwrap_or(world)), action)
        };
        let imagined = actions.iter().filter(|_| self.coordination == Coordination::Implicit);
        let real = actions.iter().map(|&action| Situation::Acting(position, action));
        Ok(real.chain(imagined.map(reckoning)).collect())
    }

    /// Applies the action in each class in which it is chosen and known to be applicable.
    fn perform(&mut self, stage: StageId, action: ActionId) -> Result<Lists<Position>, Halt> {
        let ((state, clock), owner) = (self.stage(stage).0.clone(), self.owner(action));
        let (model, task) = (state.model(), self.task);
        let possible = self.performer.possible(model, action)?;
        let choices = &self.stage(stage).1.choices;
        let takes_it = |&world: &u32| {
            possible.contains(WorldId::new(world as usize))
                && choices.get(world as usize).contains(&(owner, Some(action)))
        };
        let classes = model.relation(owner).cells().iter().filter(|it| it.iter().all(takes_it));
        let sources = state.at(classes.flatten().map(|&world| WorldId::new(world as usize)));
        if sources.designated().is_empty() {
            return Ok(Lists::grouped(model.world_count(), std::iter::empty()));
        }
        let product = self.performer.product(&sources, action, Observation::PerState)?;
        let mut product = product.expect("the action is possible in these worlds");
        refusal::require_s5(task, &mut self.performer.checker(model), action, &product.types)?;
        refusal::require_local_types(task, action, owner, &product.types)?;
        self.guide.advance(&mut self.performer, model, action, &mut product)?;
        let arrivals = product.outcomes.iter().map(|outcome| outcome.after);
        let arrivals = self.enter(&product.model, arrivals, self.guide.tick(clock, action))?;
        let departures = product.outcomes.iter().map(|outcome| outcome.before.index());
        Ok(Lists::grouped(model.world_count(), departures.zip(arrivals.iter().copied())))
    }

    fn global(&self, (stage, world): Position) -> State {
        without_nodes(self.task, &self.stage(stage).0.0.at([world]))
    }

    /// The real world shows the flaw if it can, and else one that the owner cannot rule out.
    fn not_applicable(&mut self, position: Position, action: ActionId) -> Result<Halt, Stop> {
        let (view, actual) = (self.global(position).view(self.owner(action)), position.1);
        let possible = self.performer.possible(view.model(), action)?;
        let failing = view.designated().iter().filter(|&world| !possible.contains(world));
        let world = failing.min_by_key(|&world| world != actual).expect("some world fails");
        let doubts = Vec::from_iter(self.doubt(0, position, action, world));
        let witness = Witness { state: view, world };
        Ok(Flaw::NotApplicable { action, witness }.after(Vec::new(), doubts))
    }

    /// The doubt that makes the owner reckon with a world, unless that is the actual one.
    fn doubt(
        &self,
        step: usize,
        at: Position,
        action: ActionId,
        imagined: WorldId,
    ) -> Option<Doubt> {
        (imagined != at.1).then(|| {
            let (agent, state) = (self.owner(action), Arc::new(self.global(at)));
            Doubt { step, agent, action, state, actual: at.1, imagined }
        })
    }

    /// Adds to a flaw the run that leads to it, and the doubts on that run.
    fn locate(&self, halt: Halt, trail: &Trail<Situation>) -> Halt {
        let Halt::Invalid(failure) = halt else { return halt };
        let (mut doubts, mut step, mut actual) = (Vec::new(), 0, Position::default());
        for Move { action, to } in trail {
            step += usize::from(action.is_some());
            match *to {
                Some(Situation::At(position)) => actual = position,
                Some(Situation::Acting((_, imagined), action)) => {
                    doubts.extend(self.doubt(step, actual, action, imagined));
                }
                Some(Situation::Reckoning(..)) | None => {}
            }
        }
        doubts.extend(failure.doubts.into_iter().map(|doubt| Doubt { step, ..doubt }));
        failure.flaw.after(runs::history(trail), doubts)
    }
}
