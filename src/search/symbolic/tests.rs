//! The searches and the validator on symbolic states, against the same on listed ones.

use std::cell::Cell;

use super::Unlisted;
use crate::budget::{Budget, Stop};
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::{Modality, Task};
use crate::search::{self, Options, Outcome, StateKind, Strategy, Technique};
use crate::solution::{Coordination, Solution};
use crate::symbolic::tests::{random_task, random_theory};
use crate::symbolic::{Checker, State};
use crate::validate::{self, Halt};

const DEPTH: usize = 4;

fn options(coordination: Coordination, branching: bool) -> Options {
    let (max_depth, max_expanded) = (Some(DEPTH), Some(300));
    Options { branching, max_depth, max_expanded, ..Options::new(coordination) }
}

/// The least cost by the plain search, or else how that ends.
fn reference(task: &Task, options: &Options) -> Outcome {
    let (states, disabled) = (Some(StateKind::Explicit), Technique::ALL.to_vec());
    let options = Options { states, disabled, ..options.clone() };
    search::solve(task, &task.initial, &options, &Budget::unlimited(), &|_| {}).outcome
}

/// Compares both strategies with the reference, and says whether there was a solution.
fn compare(task: &Task, start: &State, options: &Options) -> bool {
    let (budget, expected) = (&Budget::unlimited(), reference(task, options));
    for strategy in [Strategy::Optimal, Strategy::Greedy] {
        let (options, unlisted) =
            (Options { strategy, ..options.clone() }, Unlisted::Symbolic(start.clone()));
        match (
            search::solve_unlisted(task, &unlisted, &options, budget, &|_| {}).outcome,
            &expected,
        ) {
            (Outcome::Solved { solution, cost, .. }, _) => {
                let coordination = options.coordination;
                let extent = validate::check(task, &task.initial, coordination, &solution, budget);
                assert_eq!(extent.as_ref().map(|extent| extent.cost), Ok(cost));
                assert_eq!(
                    validate::check_symbolic(
                        task,
                        start,
                        coordination,
                        &solution,
                        budget,
                        &mut |_| Ok(())
                    ),
                    extent
                );
                if let (Strategy::Optimal, &Outcome::Solved { cost: least, .. }) =
                    (strategy, &expected)
                {
                    assert_eq!(cost, least);
                }
            }
            (Outcome::Stopped(Stop::Depth), Outcome::Solved { .. }) => {
                assert_eq!(strategy, Strategy::Greedy)
            }
            (outcome, Outcome::Solved { .. }) => panic!("{outcome:?} for a task with a solution"),
            _ => {}
        }
    }
    matches!(expected, Outcome::Solved { .. })
}

#[test]
fn sequences_and_trees_cost_what_they_cost_on_listed_states() {
    let solved = Cell::new(0);
    let concepts = [
        (Coordination::Central, false),
        (Coordination::Implicit, false),
        (Coordination::Central, true),
    ];
    for_seeds(100, |seed| {
        let (coordination, branching) = concepts[(seed >> 32) as usize % 3];
        let (task, start) = random_task(seed, coordination == Coordination::Implicit);
        solved.set(
            solved.get() + usize::from(compare(&task, &start, &options(coordination, branching))),
        );
    });
    assert!(solved.get() > 12);
}

/// A compiled theory, S5 actions, and the goal that some agents know whether some atoms hold.
fn inquiry(seed: u64) -> Option<(Task, State)> {
    let features = Features { costs: seed & 1 == 1, observations: true, ..Features::default() };
    let mut random = Random::new(seed, Frames::S5).with(features);
    let (initial, start) = random_theory(&mut random)?;
    let mut actions: Vec<_> = (0..5).map(|n| random.action(&format!("act{n}"), true)).collect();
    actions
        .iter_mut()
        .skip(1)
        .flat_map(|it| &mut it.events)
        .for_each(|event| event.effects = [].into());
    let wants = [(); 3].map(|()| {
        let (group, topic) = (random.group(), random.formula(0));
        let modality = [Modality::KwBox, Modality::KwBox, Modality::Box, Modality::CommonBox];
        random.formulas.modal(modality[random.rng.usize(..4)], group, topic)
    });
    let goal = random.formulas.and(wants);
    Some((random.finish(initial, actions, goal), start))
}

#[test]
fn no_plan_does_without_a_landmark() {
    let (budget, needed) = (&Budget::unlimited(), Cell::new(0));
    for_seeds(300, |seed| {
        let Some((task, start)) = inquiry(seed) else { return };
        let actions: Vec<_> = task.actions.iter().collect();
        let landmarks =
            Checker::new(&task.formulas, &start, budget).landmarks(&actions, task.goal, false);
        let (landmarks, options) = (landmarks.unwrap(), options(Coordination::Central, false));
        if landmarks.is_empty() || !compare(&task, &start, &options) {
            return;
        }
        let mut all = landmarks.concat();
        all.sort_unstable();
        assert!(all.windows(2).all(|pair| pair[0] != pair[1]));
        for landmark in landmarks {
            let others = (0..actions.len()).filter(|action| !landmark.contains(action));
            let task =
                Task { actions: others.map(|it| actions[it].clone()).collect(), ..task.clone() };
            assert!(!matches!(reference(&task, &options), Outcome::Solved { .. }));
            needed.set(needed.get() + 1);
        }
    });
    assert!(needed.get() > 10, "{needed:?}");
}

#[test]
fn any_sequence_gets_the_verdict_that_it_gets_on_listed_states() {
    let (budget, doubted) = (&Budget::unlimited(), Cell::new(0));
    for_seeds(400, |seed| {
        let ((task, start), mut rng) = (random_task(seed, true), fastrand::Rng::with_seed(seed));
        let plan = (0..rng.usize(..4)).filter_map(|_| rng.choice(task.action_ids())).collect();
        let (plan, coordination) = (Solution::Sequence(plan), Coordination::ALL[rng.usize(..2)]);
        let listed = validate::check(&task, &task.initial, coordination, &plan, budget);
        match (
            validate::check_symbolic(&task, &start, coordination, &plan, budget, &mut |_| Ok(())),
            listed,
        ) {
            (Err(Halt::Invalid(ours)), Err(Halt::Invalid(theirs))) => {
                assert_eq!(ours.history, theirs.history);
                assert_eq!(
                    std::mem::discriminant(&ours.flaw),
                    std::mem::discriminant(&theirs.flaw)
                );
                for doubt in &ours.doubts {
                    let mut imagined = doubt.state.model().successors(doubt.agent, doubt.actual);
                    assert!(imagined.any(|world| world == doubt.imagined));
                    doubted.set(doubted.get() + 1);
                }
                if let validate::Flaw::GoalFails { witness } = &ours.flaw {
                    assert!(
                        !witness.state.at([witness.world]).satisfies(&task.formulas, task.goal)
                    );
                }
            }
            (ours, theirs) => assert_eq!(ours, theirs),
        }
    });
    assert!(doubted.get() > 3, "{doubted:?}");
}
