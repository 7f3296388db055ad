//! The validator against the definitions, and instructions against the validator.

use std::cell::Cell;
use std::collections::BTreeSet;

use super::{Failure, Flaw, Halt, check};
use crate::budget::Budget;
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{
    ActionId, AgentId, AtomId, Beliefs, Checker, FormulaId, Formulas, Memo, State, Task, WorldId,
};
use crate::search::{Options, Outcome, solve};
use crate::solution::Coordination::{self, Central, Implicit};
use crate::solution::{
    Controller, ControllerNode, Controllers, Extent, Instructions, Solution, TreeNode, Way, merged,
};

/// The number of actions that apply in turn, and whether those are all and end in the goal.
fn replay(task: &Task, coordination: Coordination, plan: &[ActionId]) -> (usize, bool) {
    let mut states = BTreeSet::from([Twin::of(&task.initial)]);
    for (step, action) in plan.iter().map(|&id| task.action(id)).enumerate() {
        if coordination == Implicit {
            states =
                states.iter().flat_map(|it| it.view(action.owner.unwrap()).globals()).collect();
        }
        match states.iter().map(|state| state.update(&task.formulas, action, None)).collect() {
            Some(updated) => states = updated,
            None => return (step, false),
        }
    }
    (plan.len(), states.iter().all(|state| state.satisfies(&task.formulas, task.goal)))
}

#[test]
fn a_sequence_fails_where_it_does_on_the_twin() {
    let (valid, doubted) = (Cell::new(0), Cell::new(0));
    for_seeds(1000, |seed| {
        let (task, mut rng) =
            (Random::new(seed, Frames::Any).task(true), fastrand::Rng::with_seed(seed));
        let plan =
            Vec::from_iter((0..rng.usize(..4)).filter_map(|_| rng.choice(task.action_ids())));
        for coordination in [Implicit, Central] {
            let solution = Solution::Sequence(plan.clone());
            let found =
                match check(&task, &task.initial, coordination, &solution, &Budget::unlimited()) {
                    Ok(Extent { length, .. }) => {
                        valid.update(|count| count + 1);
                        (length, true)
                    }
                    Err(Halt::Invalid(failure)) => {
                        assert!(coordination == Implicit || failure.doubts.is_empty());
                        doubted.update(|count| count + failure.doubts.len());
                        (failure.history.len(), false)
                    }
                    other => panic!("{other:?}"),
                };
            assert_eq!(found, replay(&task, coordination, &plan));
        }
    });
    assert!(valid.get() > 10 && doubted.get() > 10, "{valid:?} {doubted:?}");
}

/// Controllers whose nodes only ever go forward, with entries left out and parts told apart at random.
fn random_controllers(task: &Task, rng: &mut fastrand::Rng) -> Controllers {
    const NODES: usize = 3;
    let mut formulas = Formulas::default();
    let conditions = [formulas.atom(AtomId::default()), FormulaId::TRUE];
    let controller = |agent| {
        let own: Vec<_> =
            task.action_ids().filter(|&it| task.action(it).owner == Some(agent)).collect();
        let node = |index: usize| {
            let mut next = Vec::new();
            for action in task.action_ids().filter(|_| index + 1 < NODES) {
                let (usual, is_fussy) = (rng.usize(index + 1..NODES), rng.usize(..6) == 0);
                let mut parts = task.listed_parts(action).unwrap();
                parts.sort();
                parts.retain(|_| !is_fussy || rng.bool());
                next.extend(parts.into_iter().map(|part| (action, part, usual)));
            }
            ControllerNode { action: rng.choice(&own).copied().filter(|_| rng.bool()), next }
        };
        Controller {
            start: conditions.into_iter().zip([1, 0]).collect(),
            nodes: (0..NODES).map(node).collect(),
        }
    };
    let agents = task.agent_ids().map(controller).collect();
    Controllers { formulas, agents }
}

/// Follows controllers by the definition, in models that are never contracted. `nodes` has each
/// agent's node in each world. None if some run from the one designated world has a flaw.
fn follow(
    (task, controllers, coordination): (&Task, &Controllers, Coordination),
    state: &State,
    nodes: &[Vec<Option<usize>>],
) -> Option<Extent> {
    let (world, budget) = (state.designated().iter().next().unwrap(), Budget::unlimited());
    let mut extent = None;
    for (agent, controller) in task.agent_ids().zip(&controllers.agents) {
        let (own, view) = (&nodes[agent.index()], state.view(agent));
        let Some(node) = own[world.index()] else { continue };
        view.designated().iter().all(|it| own[it.index()] == Some(node)).then_some(())?;
        let Some(id) = controller.nodes[node].action else { continue };
        let (action, mut memo) = (task.action(id), Memo::default());
        let update = view.update(&task.formulas, action, &budget).unwrap()?;
        let checker = &mut Checker::new(&task.formulas, state.model(), &budget, &mut memo);
        let moved = |(controller, nodes): (&Controller, &Vec<Option<usize>>)| {
            let next = |&(old, event): &(WorldId, _)| {
                let part = action.part_at(checker, event, old).unwrap();
                controller.nodes[nodes[old.index()]?].after(id, &part)
            };
            update.origins.iter().map(next).collect()
        };
        let nodes: Vec<_> = controllers.agents.iter().zip(nodes).map(moved).collect();
        for after in update.state.designated().iter() {
            if coordination == Implicit || update.origins[after.index()].0 == world {
                let rest =
                    follow((task, controllers, coordination), &update.state.at([after]), &nodes)?;
                extent = Some(rest.after(task, Some(id)).or(extent.unwrap_or_default()));
            }
        }
    }
    extent.or_else(|| state.satisfies(&task.formulas, task.goal).then(Extent::default))
}

#[test]
fn controllers_are_judged_as_by_the_definition() {
    let [long, unobservable] = [(); 2].map(|()| Cell::new(0));
    for_seeds(600, |seed| {
        let features = Features { costs: true, observations: true, ..Features::default() };
        let mut task = Random::new(seed, Frames::S5).with(features).task(true);
        let (rng, budget) = (&mut fastrand::Rng::with_seed(seed), Budget::unlimited());
        task.goal = if rng.usize(..4) == 0 { task.goal } else { FormulaId::TRUE };
        let (controllers, start) = (random_controllers(&task, rng), &task.initial);
        let first_nodes = |agent: AgentId| {
            let knows =
                |world, it| start.at([world]).view(agent).satisfies(&controllers.formulas, it);
            let entries = controllers.agents[agent.index()].start.iter();
            let node = |world| entries.clone().find(|it| knows(world, it.0)).map(|it| it.1);
            start.model().worlds().map(node).collect()
        };
        let nodes: Vec<_> = task.agent_ids().map(first_nodes).collect();
        for coordination in [Implicit, Central] {
            let mut runs =
                start.globals().map(|it| follow((&task, &controllers, coordination), &it, &nodes));
            let expected = runs.try_fold(Extent::default(), |all, extent| Some(all.or(extent?)));
            let solution = Solution::Controllers(Box::new(controllers.clone()));
            let found = check(&task, start, coordination, &solution, &budget);
            assert_eq!(found.as_ref().ok(), expected.as_ref(), "{found:?}");
            match found {
                Ok(extent) => {
                    long.update(|count| count + usize::from(extent.length > 1));
                    let instructions =
                        Instructions::of(&task, start, coordination, &solution, &budget);
                    assert_eq!(extent_of(&task, &instructions.unwrap()), extent);
                }
                Err(Halt::Invalid(failure)) => {
                    let is_blurred = matches!(failure.flaw, Flaw::Unobservable { .. });
                    unobservable.update(|count| count + usize::from(is_blurred));
                }
                Err(other) => panic!("{other:?}"),
            }
        }
    });
    assert!(long.get() > 30 && unobservable.get() > 5, "{long:?} {unobservable:?}");
}

/// Also checks that a fork has conditions, and that its ways differ.
fn extent_of(task: &Task, instructions: &Instructions) -> Extent {
    let farthest = |ways: &[Way], extents: &[Extent]| {
        assert!(ways.iter().all(|way| way.condition.is_some() == (ways.len() > 1)));
        assert_eq!(BTreeSet::from_iter(ways.iter().map(|way| way.next)).len(), ways.len());
        ways.iter()
            .filter_map(|way| way.next)
            .map(|it| extents[it])
            .fold(Extent::default(), Extent::or)
    };
    let mut extents = Vec::new();
    for instruction in &instructions.all {
        extents.push(farthest(&instruction.ways, &extents).after(task, Some(instruction.action)));
    }
    farthest(&instructions.start, &extents)
}

#[test]
fn instructions_have_the_extent_of_their_solution() {
    let forks = Cell::new(0);
    for_seeds(800, |seed| {
        for (owned, coordination) in [(true, Implicit), (true, Central), (false, Central)] {
            let (task, budget) = (Random::new(seed, Frames::S5).task(owned), Budget::unlimited());
            let options =
                Options { branching: true, max_depth: Some(3), ..Options::new(coordination) };
            let report = solve(&task, &task.initial, &options, &budget, &|_| {});
            let Outcome::Solved { solution, length, cost } = report.outcome else { continue };
            let instructions =
                Instructions::of(&task, &task.initial, coordination, &solution, &budget);
            let instructions = instructions.unwrap();
            assert_eq!(extent_of(&task, &instructions), Extent { length, cost });
            let ways = instructions.all.iter().map(|it| &it.ways).chain([&instructions.start]);
            forks.update(|count| count + ways.filter(|ways| ways.len() > 1).count());
        }
    });
    assert!(forks.get() > 5, "{forks:?}");
}

fn follow_tree(
    task: &Task,
    nodes: &[TreeNode],
    state: &Twin,
    node: Option<usize>,
) -> Option<Extent> {
    let Some(node) = node.map(|index| &nodes[index]) else {
        return state.satisfies(&task.formulas, task.goal).then(Extent::default);
    };
    state.perform(task, node.action)?;
    let mut branches = state.branches(&task.formulas, task.action(node.action))?.into_iter();
    let rest = branches.try_fold(Extent::default(), |all, (part, state)| {
        Some(all.or(follow_tree(task, nodes, &state, node.after(&part))?))
    });
    Some(rest?.after(task, Some(node.action)))
}

#[test]
fn a_tree_is_judged_as_on_the_twin_under_all_beliefs() {
    let [deep, contradicting] = [(); 2].map(|()| Cell::new(0));
    for_seeds(600, |seed| {
        let beliefs = Beliefs::ALL[(seed % 3) as usize];
        let features = Features { costs: true, observations: true, beliefs };
        let mut task = Random::new(seed, Frames::Any).with(features).task(false);
        let (rng, budget) = (&mut fastrand::Rng::with_seed(seed), Budget::unlimited());
        task.goal = if rng.usize(..4) == 0 { task.goal } else { FormulaId::TRUE };
        let node = |index: usize| {
            let action = rng.choice(task.action_ids()).unwrap();
            let parts = task.listed_parts(action).unwrap().into_iter();
            let branches =
                parts.map(|part| (part, rng.choice(1..4).filter(|&it| index == 0 && it < 3)));
            TreeNode { action, branches: branches.collect() }
        };
        let nodes: Vec<_> = (0..3).map(node).collect();
        let expected = follow_tree(&task, &nodes, &Twin::of(&task.initial), Some(0));
        for nodes in [merged(&nodes).unwrap(), nodes] {
            let found = check(&task, &task.initial, Central, &Solution::Tree(nodes), &budget);
            assert_eq!(found.as_ref().ok(), expected.as_ref(), "{found:?}");
            let contradicts = |it: &Failure| matches!(it.flaw, Flaw::Contradicts { .. });
            let is_lost = matches!(found, Err(Halt::Invalid(failure)) if contradicts(&failure));
            contradicting.update(|count| count + usize::from(is_lost));
        }
        deep.update(|count| count + usize::from(expected.is_some_and(|it| it.length == 2)));
    });
    assert!(deep.get() > 30 && contradicting.get() > 10, "{deep:?} {contradicting:?}");
}
