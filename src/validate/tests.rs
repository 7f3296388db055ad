//! The validator against the twin of the semantics, and the unfolding against the validator.

use std::cell::Cell;
use std::collections::BTreeSet;

use super::{Verdict, validate};
use crate::budget::Budget;
use crate::del::random::{Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{ActionId, Task};
use crate::solution::Coordination::{self, Central, Implicit};
use crate::solution::Solution;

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
                match validate(&task, &task.initial, coordination, &solution, &Budget::unlimited())
                {
                    Verdict::Valid { length } => {
                        valid.update(|count| count + 1);
                        (length, true)
                    }
                    Verdict::Invalid(failure) => {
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
