//! Sequences and trees, checked on symbolic states. A flaw is shown in a sample of the worlds.

use std::sync::Arc;

use super::runs::{self, Move, Runs};
use super::{Doubt, Flaw, Halt, Witness, refusal, sequence};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Beliefs, FormulaId, Lost, Part, Task, WorldId};
use crate::factored::Product;
use crate::solution::{Coordination, Extent, Refusal, Solution, TreeNode};
use crate::symbolic::{Checker, Deciding, Diagram, State, Transition, World};

/// An action that a replay has performed.
pub(crate) struct Step<'a, 'c> {
    /// Counted from 1, on its run.
    pub(crate) number: usize,
    pub(crate) action: ActionId,
    pub(crate) before: &'a mut Checker<'c>,
    pub(crate) after: &'a State,
}

/// Is shown each step.
pub(crate) type Watch<'w> = &'w mut dyn FnMut(Step<'_, '_>) -> Result<(), Stop>;

/// As [`super::check`]. A policy's rules list their worlds, so it is not checked here.
pub(crate) fn check(
    task: &Task,
    start: &State,
    coordination: Coordination,
    solution: &Solution,
    budget: &Budget,
    watch: Watch<'_>,
) -> Result<Extent, Halt> {
    let mut replay = Replay { task, budget, watch, nodes: &[] };
    match solution {
        Solution::Sequence(actions) => {
            replay.sequence(start, coordination, actions).map(|()| Extent::of(task, actions))
        }
        Solution::Tree(nodes) => {
            replay.nodes = nodes;
            let root =
                Position { state: start.clone(), node: (!nodes.is_empty()).then_some(0), depth: 0 };
            runs::extent(task, &mut replay, vec![root], budget).map_err(
                |(halt, trail)| match halt {
                    Halt::Invalid(failure) => failure.flaw.after(runs::history(&trail), Vec::new()),
                    Halt::Refused(_) | Halt::Stopped(_) => halt,
                },
            )
        }
        Solution::Policy(_) | Solution::Controllers(_) => {
            unreachable!("the start of a policy is listed first")
        }
    }
}

/// The other form in which a start may stay unlisted.
impl Product {
    /// As [`super::check`], for a sequence from this state.
    pub(crate) fn check_sequence(
        &self,
        task: &Task,
        coordination: Coordination,
        actions: &[ActionId],
        budget: &Budget,
    ) -> Result<Extent, Halt> {
        sequence::check_factored(task, self, coordination, actions, budget)?;
        Ok(Extent::of(task, actions))
    }

    /// The first action of a valid sequence that leaves an agent with no world, by its position.
    pub(crate) fn first_loss(
        &self,
        task: &Task,
        coordination: Coordination,
        actions: &[ActionId],
        budget: &Budget,
    ) -> Result<Option<(usize, Lost)>, Stop> {
        sequence::first_lost_agent(task, self, coordination, actions, budget)
    }
}

struct Replay<'a, 'w> {
    task: &'a Task,
    budget: &'a Budget,
    watch: Watch<'w>,
    nodes: &'a [TreeNode],
}

/// A step of a sequence, remembered for tracing a world back.
struct Past {
    /// Before the shift to the owner's view.
    state: State,
    action: ActionId,
    owner: Option<AgentId>,
    transition: Option<Transition>,
}

/// A flaw, and the designated world that shows it.
type Found = (Flaw, World);

impl Replay<'_, '_> {
    fn sequence(
        &mut self,
        start: &State,
        coordination: Coordination,
        actions: &[ActionId],
    ) -> Result<(), Halt> {
        let (task, budget, is_implicit) =
            (self.task, self.budget, coordination == Coordination::Implicit);
        let deciding = if is_implicit { Deciding::PerWorld } else { Deciding::PerState };
        if is_implicit {
            refusal::require_owners(task)?;
        }
        let (mut state, mut past) = (start.clone(), Vec::new());
        for (step, &action) in actions.iter().enumerate() {
            let owner = task.action(action).owner.filter(|_| is_implicit);
            let view = owner.map_or(Ok(state.clone()), |owner| state.view(owner, budget))?;
            let checker = &mut Checker::new(&task.formulas, &view, budget);
            let Some(transition) = self.perform(checker, (step + 1, action), deciding, None)?
            else {
                let found = self.obstacle(checker, action, deciding, &self.real(start, &past)?)?;
                past.push(Past { state, action, owner, transition: None });
                return Err(self.blame(found, &past, &actions[..step])?);
            };
            if is_implicit && let Some(chosen) = transition.breach_of_locality(task.action(action))
            {
                return Err(Halt::Refused(Refusal::NotLocal { action, chosen }));
            }
            let state = std::mem::replace(&mut state, transition.state.clone());
            past.push(Past { state, action, owner, transition: Some(transition) });
        }
        let checker = &mut Checker::new(&task.formulas, &state, budget);
        if checker.holds(task.goal)? {
            return Ok(());
        }
        let found = self.shortfall(checker, &self.real(start, &past)?)?;
        Err(self.blame(found, &past, actions)?)
    }

    /// The designated worlds that no agent has merely imagined.
    fn real(&self, start: &State, past: &[Past]) -> Result<Diagram, Stop> {
        let mut transitions = past.iter().filter_map(|step| step.transition.as_ref());
        transitions.try_fold(start.designated().clone(), |real, it| it.outcomes(&real, self.budget))
    }

    fn perform(
        &mut self,
        before: &mut Checker<'_>,
        (number, action): (usize, ActionId),
        deciding: Deciding,
        only: Option<&Part>,
    ) -> Result<Option<Transition>, Stop> {
        let worlds = before.state().designated();
        match before.update(self.task.action(action), worlds, deciding, only)? {
            Some(transition) if transition.is_allowed(self.task.beliefs, self.budget)? => {
                (self.watch)(Step { number, action, before, after: &transition.state })?;
                Ok(Some(transition))
            }
            Some(_) | None => Ok(None),
        }
    }

    /// One of the `failing` worlds, and a real one if there is such.
    fn pick(&self, state: &State, failing: Diagram, real: &Diagram) -> Result<Option<World>, Stop> {
        let really = state.at(failing.clone()).narrowed(real, self.budget)?;
        Ok(state.extreme(really.designated(), false).or_else(|| state.extreme(&failing, false)))
    }

    /// A sample in which the formulas keep their values at the world, and whether they do.
    fn witness(
        &self,
        checker: &mut Checker<'_>,
        world: &World,
        formulas: &[FormulaId],
    ) -> Result<(Witness, bool), Stop> {
        let another = checker.state().another(world, self.budget)?;
        let sample = checker
            .sample(&Vec::from_iter([world.clone()].into_iter().chain(another)), formulas)?;
        Ok((Witness { state: sample.state, world: WorldId::default() }, sample.is_faithful))
    }

    /// The formulas by which the preconditions of an action's outcomes are explained.
    fn preconditions(&self, action: ActionId) -> Vec<FormulaId> {
        let action = self.task.action(action);
        let events = action.frame.designated().map(|event| &action.events[event.index()]);
        events
            .flat_map(|it| it.conjuncts.iter().map(|it| it.formula).chain([it.precondition]))
            .collect()
    }

    /// Why the action is not applicable.
    fn obstacle(
        &self,
        checker: &mut Checker<'_>,
        action: ActionId,
        deciding: Deciding,
        real: &Diagram,
    ) -> Result<Found, Stop> {
        let state = checker.state();
        let blocked = checker.blocked(self.task.action(action), state.designated())?;
        if let Some(world) = self.pick(state, blocked, real)? {
            return Ok(match self.witness(checker, &world, &self.preconditions(action))? {
                (witness, true) => (Flaw::NotApplicable { action, witness }, world),
                (witness, false) => (Flaw::Unexplained { action: Some(action), witness }, world),
            });
        }
        debug_assert_eq!(self.task.beliefs, Beliefs::Consistent);
        let transition =
            checker.update(self.task.action(action), state.designated(), deciding, None)?;
        let transition = transition.expect("a designated event is possible in every world");
        let (root, lost) = transition.state.lost_agent(self.budget)?.expect("it was not allowed");
        let world = transition.origin(&root);
        let (witness, _) = self.witness(checker, &world, &[])?;
        Ok((Flaw::Contradicts { action, lost, witness }, world))
    }

    /// Why the goal fails.
    fn shortfall(&self, checker: &mut Checker<'_>, real: &Diagram) -> Result<Found, Stop> {
        let (task, mut formulas) = (self.task, Vec::new());
        let mut failing = None;
        for conjunct in &task.goal_conjuncts {
            formulas.push(conjunct.formula);
            if !checker.holds(conjunct.formula)? {
                failing = Some(conjunct.formula);
                break;
            }
        }
        let worlds = checker.counterexamples(failing.unwrap_or(task.goal))?;
        formulas.extend(failing.is_none().then_some(task.goal));
        let world = self.pick(checker.state(), worlds, real)?.expect("the goal was found to fail");
        Ok(match self.witness(checker, &world, &formulas)? {
            (witness, true) => (Flaw::GoalFails { witness }, world),
            (witness, false) => (Flaw::Unexplained { action: None, witness }, world),
        })
    }

    /// Follows the world of a flaw back to the start, and notes each shift that brought it in.
    fn blame(
        &self,
        (flaw, mut world): Found,
        past: &[Past],
        history: &[ActionId],
    ) -> Result<Halt, Stop> {
        let mut doubts = Vec::new();
        for (step, &Past { ref state, action, owner, ref transition }) in
            past.iter().enumerate().rev()
        {
            if let Some(transition) = transition {
                world = transition.origin(&world);
            }
            let Some(agent) = owner.filter(|_| !world.is_in(state.designated())) else { continue };
            let actual = state.imagining(agent, &world, self.budget)?.expect("the shift added it");
            let seeds = [actual.clone(), std::mem::replace(&mut world, actual)];
            let mut checker = Checker::new(&self.task.formulas, state, self.budget);
            let state = Arc::new(checker.sample(&seeds, &self.preconditions(action))?.state);
            let (actual, imagined) = (WorldId::new(0), WorldId::new(1));
            doubts.push(Doubt { step, agent, action, state, actual, imagined });
        }
        doubts.reverse();
        Ok(flaw.after(history.to_vec(), doubts))
    }
}

/// A state at a node of a tree, or at a leaf, after so many actions.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    state: State,
    node: Option<usize>,
    depth: usize,
}

impl Runs for Replay<'_, '_> {
    type Situation = Position;
    type Key = Position;

    fn key(&self, position: &Position) -> Option<Position> {
        position.node.map(|_| position.clone())
    }

    fn moves(
        &mut self,
        Position { state, node, depth }: Position,
    ) -> Result<Vec<Move<Position>>, Halt> {
        let (task, worlds) = (self.task, state.designated());
        let checker = &mut Checker::new(&task.formulas, &state, self.budget);
        let Some(node) = node.map(|index| &self.nodes[index]) else {
            return match checker.holds(task.goal)? {
                true => Ok(Vec::new()),
                false => Err(self.shortfall(checker, worlds)?.0.into()),
            };
        };
        if depth >= self.nodes.len() {
            return Err(Flaw::TreeLoops.into());
        }
        let (action, deciding, mut moves) = (node.action, Deciding::PerState, Vec::new());
        let parts = checker.parts(task.action(action), worlds, usize::MAX)?;
        for part in &parts {
            let Some(Transition { state, .. }) =
                self.perform(checker, (depth + 1, action), deciding, Some(part))?
            else {
                break;
            };
            let to = Position { state, node: node.after(part), depth: depth + 1 };
            moves.push(Move { action: Some(action), to });
        }
        if parts.is_empty() || moves.len() < parts.len() {
            return Err(self.obstacle(checker, action, deciding, worlds)?.0.into());
        }
        Ok(moves)
    }
}
