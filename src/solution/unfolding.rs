//! The runs of a solution of any kind as a graph of steps, worked out as far as it is asked for.
//!
//! Everyone knows which actions have happened, so a step of a policy stands for all worlds in which
//! runs take the same actions. It forks only where the next actions differ.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::condition::Tests;
use super::tree::part_conditions;
use super::{
    Clock, Coordination, Guide, Observation, Outcome, Performer, Solution, Transition, view_of,
    without_nodes,
};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, Conjunct, FormulaId, State, Task, WorldId, WorldSet};
use crate::id::id;

id! {
    /// A step of an [`Unfolder`].
    StepId
}

pub(crate) struct Step {
    /// Before the action. It designates the worlds in which runs get here.
    pub(crate) state: State,
    /// Those of them that can be the real one, and are not just thought possible by someone.
    pub(crate) real: WorldSet,
    pub(crate) action: ActionId,
    /// From the worlds of `state`'s model to those of the fork's.
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) heirs: Vec<(WorldId, WorldId)>,
    pub(crate) fork: Fork,
}

/// A state, and the ways in which a solution goes on from it.
pub(crate) struct Fork {
    pub(crate) state: State,
    pub(crate) real: WorldSet,
    pub(crate) branches: Vec<Branch>,
    /// Whether several agents may act in one world.
    pub(crate) has_race: bool,
}

pub(crate) struct Branch {
    /// The designated worlds of the fork that go this way.
    pub(crate) worlds: Vec<WorldId>,
    pub(crate) is_real: bool,
    /// What tells this branch from its siblings, if it has any, worded to follow "if":
    /// `bob knows (for a3)`, `(for a2)` where nobody acts, or `(heard) occurs` in a tree.
    pub(crate) condition: Option<String>,
    /// None where the runs end, in the goal.
    pub(crate) next: Option<StepId>,
}

/// All that a step depends on.
#[derive(PartialEq, Eq, Hash)]
struct Place {
    state: State,
    real: WorldSet,
    next: Next,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Next {
    action: ActionId,
    /// Of the action in a sequence, or of the node in a tree.
    index: usize,
    clock: Clock,
}

/// Unfolds a solution that the search found or the validator accepted. Of anything else, a step
/// whose action is not applicable has no branch.
pub(crate) struct Unfolder<'a> {
    task: &'a Task,
    coordination: Coordination,
    solution: &'a Solution,
    guide: Option<Guide<'a>>,
    budget: &'a Budget,
    performer: Performer<'a>,
    places: IndexSet<Place, FxBuildHasher>,
}

impl<'a> Unfolder<'a> {
    pub(crate) fn new(
        task: &'a Task,
        coordination: Coordination,
        solution: &'a Solution,
        budget: &'a Budget,
    ) -> Self {
        let (guide, performer) = (Guide::of(task, solution), Performer::new(task, budget));
        Self { task, coordination, solution, guide, budget, performer, places: IndexSet::default() }
    }

    /// The number of steps that branches have led to so far. They are numbered in that order.
    pub(crate) fn found(&self) -> usize {
        self.places.len()
    }

    /// How the runs begin. If `start` is a view of the task's initial state, the real worlds are
    /// those which that designates.
    pub(crate) fn start(&mut self, start: &State) -> Result<Fork, Stop> {
        let initial = &self.task.initial;
        let is_view = initial.is_listed()
            && std::ptr::eq(initial.model(), start.model())
            && initial.designated().is_subset(start.designated());
        let real = if is_view { initial.designated() } else { start.designated() };
        let begun = match &self.guide {
            Some(guide) => guide.begin(start, self.budget)?,
            None => start.clone(),
        };
        let state = self.performer.contract(begun.model(), begun.designated().iter())?;
        let real = real.iter().map(|world| self.performer.image(world));
        let mut fork = Fork::new(state.clone(), real);
        match self.guide {
            Some(_) => self.fork_by_action(&mut fork, Clock::START)?,
            None => {
                self.add_branch(&mut fork, state.designated().iter().collect(), self.at(0), None)?
            }
        }
        fork.state = without_nodes(self.task, &state);
        Ok(fork)
    }

    pub(crate) fn step(&mut self, id: StepId) -> Result<Step, Stop> {
        self.budget.check()?;
        let Place { state, real, next } = &self.places[id.index()];
        let (state, real, next) = (state.clone(), real.clone(), *next);
        let after = self.perform(&state, next.action)?;
        let arrivals = after.outcomes.iter().filter(|outcome| real.contains(outcome.before));
        let mut fork = Fork::new(after.state.clone(), arrivals.map(|outcome| outcome.after));
        match (self.solution, &self.guide) {
            _ if after.outcomes.is_empty() => {}
            (_, Some(guide)) => {
                self.fork_by_action(&mut fork, guide.tick(next.clock, next.action))?
            }
            (Solution::Tree(nodes), None) => {
                let conditions = part_conditions(self.task, next.action, after.parts.iter());
                for ((part, outcomes), condition) in after.by_part().zip(conditions) {
                    let worlds = outcomes.iter().map(|outcome| outcome.after).collect();
                    let node = nodes[next.index].after(part).and_then(|node| self.at(node));
                    let condition = (after.parts.len() > 1).then_some(condition);
                    self.add_branch(&mut fork, worlds, node, condition)?;
                }
            }
            (_, None) => {
                let worlds = after.state.designated().iter().collect();
                self.add_branch(&mut fork, worlds, self.at(next.index + 1), None)?;
            }
        }
        fork.state = without_nodes(self.task, &fork.state);
        let (state, Transition { outcomes, heirs, .. }) = (without_nodes(self.task, &state), after);
        Ok(Step { state, real, action: next.action, outcomes, heirs, fork })
    }

    /// The action of a sequence, or the node of a tree, with this index.
    fn at(&self, index: usize) -> Option<Next> {
        let action = match self.solution {
            Solution::Sequence(actions) => *actions.get(index)?,
            Solution::Tree(nodes) => nodes.get(index)?.action,
            Solution::Policy(_) | Solution::Controllers(_) => return None,
        };
        Some(Next { action, index, clock: Clock::START })
    }

    fn perform(&mut self, state: &State, action: ActionId) -> Result<Transition, Stop> {
        let (source, observation) = match (self.solution, self.coordination) {
            (Solution::Tree(_), _) | (_, Coordination::Central) => {
                (state.clone(), Observation::PerState)
            }
            (_, Coordination::Implicit) => {
                (view_of(state, self.task.action(action).owner), Observation::PerWorld)
            }
        };
        // The components of a policy's state are apart, and each may be observed in its own way.
        let observation = if self.guide.is_some() { Observation::PerWorld } else { observation };
        let Some(mut product) = self.performer.product(&source, action, observation)? else {
            let (outcomes, parts, heirs, types) = Default::default();
            return Ok(Transition { state: state.at([]), outcomes, parts, heirs, types });
        };
        if let Some(guide) = &self.guide {
            guide.advance(&mut self.performer, state.model(), action, &mut product)?;
        }
        self.performer.finish(product)
    }

    /// One branch for each action that is taken somewhere, and one for the other worlds.
    fn fork_by_action(&mut self, fork: &mut Fork, clock: Clock) -> Result<(), Stop> {
        let (state, guide) = (fork.state.clone(), self.guide.as_ref().expect("this is a policy"));
        let pieces = self.performer.components(state.model(), state.designated().iter())?;
        let choices: Vec<_> = pieces.states.iter().map(|it| guide.choices(it, clock)).collect();
        let mut groups = IndexMap::<_, Vec<WorldId>>::new();
        for world in state.designated().iter() {
            let (piece, image) = pieces.place(world);
            let chosen = choices[piece].get(image.index());
            fork.has_race |= chosen.len() > 1;
            for action in chosen.iter().map(|it| it.1).chain(chosen.is_empty().then_some(None)) {
                groups.entry(action).or_default().push(world);
            }
        }
        groups.sort_by_key(|action, _| action.is_none());
        let tests = (groups.len() > 1).then(|| Tests::new(self.task, &state, self.budget));
        let mut tests = tests.transpose()?;
        for (action, worlds) in groups {
            let actor = action.and_then(|action| self.task.action(action).owner);
            let condition = tests.as_mut().map(|tests| tests.condition(actor, &worlds));
            let next = action.map(|action| Next { action, index: 0, clock });
            self.add_branch(fork, worlds, next, condition.transpose()?)?;
        }
        Ok(())
    }

    fn add_branch(
        &mut self,
        fork: &mut Fork,
        worlds: Vec<WorldId>,
        next: Option<Next>,
        condition: Option<String>,
    ) -> Result<(), Stop> {
        let real = worlds.iter().copied().filter(|&world| fork.real.contains(world));
        let is_real = real.clone().next().is_some();
        let mut enter = |next| {
            let place = if fork.state.designated().len() == worlds.len() && condition.is_none() {
                Place { state: fork.state.clone(), real: fork.real.clone(), next }
            } else {
                let state = self.performer.contract(fork.state.model(), worlds.iter().copied())?;
                let real = real.clone().map(|world| self.performer.image(world));
                Place { real: WorldSet::new(state.model().world_count(), real), state, next }
            };
            Ok(StepId::new(self.places.insert_full(place).0))
        };
        let next = next.map(&mut enter).transpose()?;
        fork.branches.push(Branch { worlds, is_real, condition, next });
        Ok(())
    }
}

impl Fork {
    fn new(state: State, real: impl Iterator<Item = WorldId>) -> Self {
        let real = WorldSet::new(state.model().world_count(), real);
        Self { state, real, branches: Vec::new(), has_race: false }
    }
}

impl Step {
    /// The knowledge on which the actor acts: the conjuncts that all events that can occur ask for,
    /// and that hold in its whole view. What holds in every world comes last.
    pub(crate) fn grounds(&self, task: &Task) -> Vec<Conjunct> {
        let action = task.action(self.action);
        let occurring: IndexSet<_> = self.outcomes.iter().map(|outcome| outcome.event).collect();
        let mut conjuncts = occurring.iter().map(|event| &action.events[event.index()].conjuncts);
        let mut shared = conjuncts.next().map_or(Vec::new(), |first| first.to_vec());
        for others in conjuncts {
            shared.retain(|own| others.iter().any(|other| other.formula == own.formula));
        }
        let view = view_of(&self.state, action.owner);
        let truths = shared.into_iter().map(|it| (it, view.truth(&task.formulas, it.formula)));
        let mut known: Vec<_> = truths
            .filter(|(it, truth)| {
                it.formula != FormulaId::TRUE && view.designated().is_subset(truth)
            })
            .collect();
        known.sort_by_key(|(_, truth)| truth.len() == view.model().world_count());
        known.into_iter().map(|(conjunct, _)| conjunct).collect()
    }
}
