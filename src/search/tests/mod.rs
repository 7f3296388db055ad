//! The search for sequences against the definitions, and each of its techniques against the plain search.

mod oracle;
mod sequence;
mod tasks;

use std::cell::Cell;

use super::{Options, Outcome, Report, Strategy, Technique, solve};
use crate::budget::{Budget, Stop};
use crate::del::random::{Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{AgentId, State, Task};
use crate::solution::Coordination::{self, Central, Implicit};
use crate::validate;
use oracle::Oracle;

const DEPTH: usize = 3;

fn options(coordination: Coordination, max_depth: usize) -> Options {
    Options { max_depth: Some(max_depth), ..Options::new(coordination) }
}

fn search(task: &Task, start: &State, options: &Options) -> Report {
    let budget = Budget::unlimited();
    let report = solve(task, start, options, &budget, &|_| {});
    match &report.outcome {
        Outcome::Solved { solution, length, .. } => {
            let extent = validate::check(task, start, options.coordination, solution, &budget);
            assert_eq!(extent.map(|extent| extent.length), Ok(*length), "{options:?}");
        }
        Outcome::Unsolvable | Outcome::Stopped(Stop::Depth) => {}
        other => panic!("{other:?}"),
    }
    report
}

fn length(report: &Report) -> Option<usize> {
    match report.outcome {
        Outcome::Solved { length, .. } => Some(length),
        _ => None,
    }
}

/// Checks optimal and greedy search, with all techniques, with none and with a random half. Returns
/// the optimal length, so that callers can see that their tasks are not all trivial.
fn agrees_with_the_oracle(task: &Task, start: &State, plain: &Options, seed: u64) -> Option<usize> {
    let mut oracle = Oracle::new(task, plain.coordination);
    let expected = oracle.length(&Twin::of(start), DEPTH);
    let mut rng = fastrand::Rng::with_seed(seed);
    let half = Technique::ALL.iter().copied().filter(|_| rng.bool()).collect();
    let mut is_proved_unsolvable = false;
    for disabled in [vec![], half, Technique::ALL.to_vec()] {
        let optimal = Options { disabled, ..plain.clone() };
        let report = search(task, start, &optimal);
        assert_eq!(length(&report), expected, "{optimal:?}");
        assert!(expected.is_none_or(|length| report.stats.lower_bound <= length), "{optimal:?}");
        let greedy = search(task, start, &Options { strategy: Strategy::Greedy, ..optimal });
        assert_eq!(length(&greedy).is_some_and(|length| length <= DEPTH), expected.is_some());
        is_proved_unsolvable |= [report.outcome, greedy.outcome].contains(&Outcome::Unsolvable);
    }
    if expected.is_some() {
        let roomy =
            Options { strategy: Strategy::Greedy, max_depth: Some(DEPTH + 2), ..plain.clone() };
        assert!(length(&search(task, start, &roomy)) >= expected);
    }
    if is_proved_unsolvable {
        let deeper =
            Options { max_depth: Some(DEPTH + 2), max_expanded: Some(200), ..plain.clone() };
        let deeper = Options { disabled: Technique::ALL.to_vec(), ..deeper };
        assert_eq!(length(&search(task, start, &deeper)), None);
    }
    expected
}

/// Checks a concept on random tasks, some of which must need two or more actions.
fn check_concept(coordination: Coordination, task: impl Fn(u64) -> Task) {
    let long = Cell::new(0);
    for_seeds(150, |seed| {
        let (task, agent) = (task(seed), AgentId::new(0));
        let options = options(coordination, DEPTH);
        let start = if seed % 5 == 0 { task.initial.view(agent) } else { task.initial.clone() };
        let length = agrees_with_the_oracle(&task, &start, &options, seed);
        long.set(long.get() + usize::from(length >= Some(2)));
    });
    assert!(long.get() >= 3, "only {} tasks need two actions", long.get());
}

fn either(seed: u64) -> Frames {
    if seed.is_multiple_of(3) { Frames::S5 } else { Frames::Any }
}

#[test]
fn central_sequences_are_optimal() {
    check_concept(Central, |seed| Random::new(seed, either(seed)).task(false));
}

#[test]
fn implicit_sequences_are_optimal() {
    check_concept(Implicit, |seed| Random::new(seed, either(seed)).task(true));
}

#[test]
fn decomposition_keeps_optimal_lengths() {
    let frames = |seed| if seed % 7 == 0 { Frames::Any } else { Frames::S5 };
    check_concept(Central, |seed| tasks::product(seed, frames(seed)));
}

#[test]
fn symmetry_keeps_optimal_lengths() {
    for coordination in [Central, Implicit] {
        check_concept(coordination, |seed| tasks::mirrored(seed, either(seed)));
    }
}

#[test]
fn solutions_do_not_depend_on_the_number_of_threads() {
    for_seeds(60, |seed| {
        let coordination = if seed & 1 == 0 { Central } else { Implicit };
        let task = Random::new(seed, Frames::S5).task(coordination == Implicit);
        for strategy in [Strategy::Optimal, Strategy::Greedy] {
            let one = Options { strategy, ..options(coordination, DEPTH + 1) };
            let three = Options { threads: 3, ..one.clone() };
            let [one, three] = [one, three].map(|options| search(&task, &task.initial, &options));
            assert_eq!((one.outcome, one.stats.states), (three.outcome, three.stats.states));
        }
    });
}

/// The comparisons above would pass as well if a technique never took effect.
#[test]
fn symmetry_and_decomposition_take_effect_on_the_random_tasks() {
    let takes_effect = |technique, task: &dyn Fn(u64) -> Task| {
        (0..200).map(task).any(|task| {
            let all = options(Central, DEPTH);
            let without = Options { disabled: vec![technique], ..all.clone() };
            let generated = |options| search(&task, &task.initial, options).stats.generated;
            generated(&all) < generated(&without)
        })
    };
    assert!(takes_effect(Technique::Symmetry, &|seed| tasks::mirrored(seed, Frames::S5)));
    assert!(takes_effect(Technique::Decomposition, &|seed| tasks::product(seed, Frames::S5)));
}
