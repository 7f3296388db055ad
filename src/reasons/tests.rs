//! What is said never to happen, against the states that the twin reaches.

use std::cell::Cell;
use std::collections::BTreeSet;

use super::relaxation::Relaxation;
use super::{Goal, find};
use crate::budget::Budget;
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{Beliefs, Conjunct, Task};
use crate::search::Options;
use crate::solution::Coordination;

/// The small states within three actions of the start.
fn near_states(task: &Task) -> BTreeSet<Twin> {
    let mut states = BTreeSet::from([Twin::of(&task.initial).contract()]);
    for _ in 0..3 {
        let successors =
            |state| task.action_ids().filter_map(move |it| Twin::perform(state, task, it));
        let small = states.iter().flat_map(successors).filter(|state| state.world_count() <= 6);
        states.extend(Vec::from_iter(small.take(40)));
    }
    states
}

#[test]
fn nothing_that_happens_is_said_never_to() {
    let [relaxed, unapplied, conflicts] = [(); 3].map(|()| Cell::new(0));
    for_seeds(120, |seed| {
        let beliefs = [Beliefs::Standard, Beliefs::Consistent][seed as usize % 2];
        let features = Features { beliefs, observations: true, costs: false };
        let mut random = Random::new(seed, Frames::S5).with(features);
        let conjuncts: Vec<_> = (0..4).map(|_| Conjunct::bare(random.formula(0))).collect();
        let mut task = random.task(false);
        task.goal = task.formulas.and(conjuncts.iter().map(|it| it.formula));
        task.goal_conjuncts = conjuncts;
        let (states, budget) = (near_states(&task), Budget::unlimited());
        let holds = |all: &[Conjunct]| {
            states
                .iter()
                .any(|state| all.iter().all(|it| state.satisfies(&task.formulas, it.formula)))
        };
        let relaxation = Relaxation::of(&task, &task.initial, &budget).unwrap();
        for event in task.actions.iter().flat_map(|action| &action.events) {
            if !relaxation.may_hold(event.precondition) {
                relaxed.update(|count| count + 1);
                assert!(
                    states.iter().all(|it| it.truth(&task.formulas, event.precondition).is_empty())
                );
            }
        }
        if holds(&task.goal_conjuncts) {
            return;
        }
        let reasons = find(&task, &task.initial, &Options::new(Coordination::Central), &budget);
        for &(action, _) in &reasons.unapplied {
            unapplied.update(|count| count + 1);
            assert!(states.iter().all(|state| state.perform(&task, action).is_none()));
        }
        match &reasons.goal {
            Goal::Never(conjuncts) => assert!(conjuncts.iter().all(|&it| !holds(&[it]))),
            Goal::Conflict(conjuncts) => {
                conflicts.update(|count| count + 1);
                assert!(conjuncts.len() > 1 && !holds(conjuncts));
            }
            Goal::Unsure | Goal::TooMuch(_) | Goal::Unexplained => {}
        }
    });
    assert!(relaxed.get() > 20 && unapplied.get() > 20, "{relaxed:?} {unapplied:?}");
    assert!(conflicts.get() > 0);
}
