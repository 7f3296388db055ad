//! Cyclic landmarks against the true distance of every reachable state.

use std::cell::Cell;

use indexmap::IndexSet;

use super::{Record, tasks};
use crate::budget::Budget;
use crate::del::random::for_seeds;
use crate::del::{State, Task};
use crate::search::heuristic::CyclicLandmarks;
use crate::search::problem::{Problem, Scope};
use crate::search::{Options, Technique};
use crate::solution::Coordination::Central;
use crate::solution::{Observation, Performer};

/// The reachable states, each with the least cost of a plan from it.
fn distances(task: &Task, budget: &Budget) -> Vec<(State, Option<u64>)> {
    let mut performer = Performer::new(task, budget);
    let mut states = IndexSet::from([task.initial.contract(budget).unwrap()]);
    let (mut edges, mut from) = (Vec::new(), 0);
    while let Some(state) = states.get_index(from).cloned() {
        for (id, action) in task.action_ids().zip(&task.actions) {
            if let Some(after) = performer.perform(&state, id, Observation::PerState).unwrap() {
                edges.push((from, action.cost as u64, states.insert_full(after.state).0));
            }
        }
        from += 1;
    }
    let at_goal = |state: &State| state.satisfies(&task.formulas, task.goal).then_some(0);
    let (mut costs, mut before) = (Vec::from_iter(states.iter().map(at_goal)), Vec::new());
    while costs != before {
        before.clone_from(&costs);
        for &(from, cost, to) in &edges {
            costs[from] = costs[from].into_iter().chain(costs[to].map(|rest| cost + rest)).min();
        }
    }
    states.into_iter().zip(costs).collect()
}

/// Asserts that no bound is too high, and counts the states far from the goal in which it is exact,
/// and those in which it is not.
fn exact_and_inexact(task: &Task) -> [usize; 2] {
    let (budget, options) = (Budget::unlimited(), Options::new(Central));
    let states = distances(task, &budget);
    let problem = Problem::new(task, &states[0].0, &Scope::whole(task), &options, &budget).unwrap();
    assert_eq!(problem.private_atoms, 0);
    let Some(landmarks) = CyclicLandmarks::new(&problem, &problem.start.public, &budget).unwrap()
    else {
        return [0; 2];
    };
    let mut counts = [0; 2];
    for (state, least) in states {
        let bound = landmarks.bound(&problem.project(&state, &budget).unwrap().0.public, &mut 0);
        assert!(bound.unwrap_or(u64::MAX) <= least.unwrap_or(u64::MAX), "{bound:?} for {least:?}");
        counts[usize::from(bound != least)] += usize::from(least > Some(5));
    }
    counts
}

#[test]
fn the_bound_is_never_too_high() {
    let exact = Cell::new(0);
    for_seeds(40, |seed| {
        for task in [tasks::arm(seed, 4, false), tasks::rounds(seed), tasks::errands(seed)] {
            exact.update(|count| count + exact_and_inexact(&task)[0]);
        }
    });
    assert!(exact.get() > 10, "{exact:?}");
}

#[test]
fn the_bound_knows_which_blocks_have_to_move_twice() {
    let total = Cell::new([0; 2]);
    for_seeds(12, |seed| {
        let [exact, inexact] = exact_and_inexact(&tasks::arm(seed, 4, true));
        total.update(|total| [total[0] + exact, total[1] + inexact]);
    });
    assert!(total.get()[0] > 500 && total.get()[1] == 0, "{total:?}");
}

#[test]
fn the_search_with_them_keeps_every_answer() {
    let record = Record::default();
    for_seeds(16, |seed| {
        record.check(&tasks::arm(seed, 4, seed.is_multiple_of(2)), Central, seed);
        record.check(&tasks::rounds(seed), Central, seed);
    });
    record.assert_fired(&[Technique::CyclicLandmarks], &[]);
}
