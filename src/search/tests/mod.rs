//! The search against the definitions, and each of its techniques against the plain search.

mod oracle;
mod tasks;

use std::cell::Cell;

use super::{Options, Outcome, Preference, Report, Strategy, Technique, solve};
use crate::budget::{Budget, Stop};
use crate::del::random::{Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{AgentId, State, Task};
use crate::solution::Coordination::{self, Central, Implicit};
use crate::solution::{Refusal, Solution};
use crate::validate::{Verdict, validate};
use oracle::Oracle;

const DEPTH: usize = 3;

fn options(coordination: Coordination, branching: bool, max_depth: usize) -> Options {
    Options { branching, max_depth: Some(max_depth), ..Options::new(coordination) }
}

fn search(task: &Task, start: &State, options: &Options) -> Report {
    let budget = Budget::unlimited();
    let report = solve(task, start, options, &budget, &|_| {});
    match &report.outcome {
        Outcome::Solved { solution, length, .. } => {
            let verdict = validate(task, start, options.coordination, solution, &budget);
            assert_eq!(verdict, Verdict::Valid { length: *length }, "{options:?}");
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

/// Checks optimal and greedy search, with all techniques, with none and with each alone. Returns
/// the optimal length, so that callers can see that their tasks are not all trivial.
fn agrees_with_the_oracle(task: &Task, start: &State, plain: &Options) -> Option<usize> {
    let mut oracle = Oracle::new(task, plain.coordination, plain.branching);
    let expected = oracle.length(&Twin::of(start), DEPTH);
    let alone = |kept| Technique::ALL.iter().copied().filter(|&other| other != kept).collect();
    let mut is_proved_unsolvable = false;
    for disabled in
        Technique::ALL.iter().copied().map(alone).chain([vec![], Technique::ALL.to_vec()])
    {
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
fn check_concept(coordination: Coordination, branching: bool, task: impl Fn(u64) -> Task) {
    let long = Cell::new(0);
    for_seeds(150, |seed| {
        let (task, agent) = (task(seed), AgentId::new(0));
        let mut options = options(coordination, branching, DEPTH);
        let mut start = task.initial.clone();
        if seed % 5 == 0 {
            start = start.view(agent);
            let wish = if seed % 2 == 0 { Preference::Eager } else { Preference::Lazy };
            options.preference = Some(wish(agent));
        }
        let length = agrees_with_the_oracle(&task, &start, &options);
        long.set(long.get() + usize::from(length >= Some(2)));
    });
    assert!(long.get() >= 3, "only {} tasks need two actions", long.get());
}

fn either(seed: u64) -> Frames {
    if seed.is_multiple_of(3) { Frames::S5 } else { Frames::Any }
}

fn owned_s5(seed: u64) -> Task {
    if seed.is_multiple_of(3) {
        tasks::watched(seed)
    } else {
        Random::new(seed, Frames::S5).task(true)
    }
}

#[test]
fn central_sequences_are_optimal() {
    check_concept(Central, false, |seed| Random::new(seed, either(seed)).task(false));
}

#[test]
fn implicit_sequences_are_optimal() {
    check_concept(Implicit, false, |seed| Random::new(seed, either(seed)).task(true));
}

#[test]
fn implicit_policies_are_optimal() {
    check_concept(Implicit, true, owned_s5);
}

#[test]
fn central_policies_are_optimal() {
    check_concept(Central, true, owned_s5);
}

#[test]
fn an_action_is_refused_only_where_a_run_can_take_it() {
    for strategy in [Strategy::Optimal, Strategy::Greedy] {
        let policy = |coordination| Options { strategy, ..options(coordination, true, DEPTH) };
        let (direct, detour) =
            (tasks::flawed_in_another_world(false), tasks::flawed_in_another_world(true));
        assert_eq!(length(&search(&direct, &direct.initial, &policy(Implicit))), Some(1));
        assert_eq!(length(&search(&detour, &detour.initial, &policy(Central))), Some(2));
        let report =
            solve(&detour, &detour.initial, &policy(Implicit), &Budget::unlimited(), &|_| {});
        assert!(matches!(report.outcome, Outcome::Refused(Refusal::ActionNotS5 { .. })));
    }
}

#[test]
fn trees_are_optimal() {
    check_concept(Central, true, |seed| Random::new(seed, either(seed)).task(false));
}

#[test]
fn decomposition_keeps_optimal_lengths() {
    let frames = |seed| if seed % 7 == 0 { Frames::Any } else { Frames::S5 };
    check_concept(Central, false, |seed| tasks::product(seed, frames(seed)));
}

#[test]
fn symmetry_keeps_optimal_lengths() {
    for coordination in [Central, Implicit] {
        check_concept(coordination, false, |seed| tasks::mirrored(seed, either(seed)));
    }
}

#[test]
fn solutions_do_not_depend_on_the_number_of_threads() {
    for_seeds(60, |seed| {
        let (coordination, branching) =
            (if seed & 1 == 0 { Central } else { Implicit }, seed & 2 == 0);
        let task = Random::new(seed, Frames::S5).task(coordination == Implicit);
        for strategy in [Strategy::Optimal, Strategy::Greedy] {
            let one = Options { strategy, ..options(coordination, branching, DEPTH + 1) };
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
            let all = options(Central, false, DEPTH);
            let without = Options { disabled: vec![technique], ..all.clone() };
            let generated = |options| search(&task, &task.initial, options).stats.generated;
            generated(&all) < generated(&without)
        })
    };
    assert!(takes_effect(Technique::Symmetry, &|seed| tasks::mirrored(seed, Frames::S5)));
    assert!(takes_effect(Technique::Decomposition, &|seed| tasks::product(seed, Frames::S5)));
}

#[test]
fn an_eager_agent_acts_first_whenever_an_optimal_policy_lets_it() {
    for_seeds(300, |seed| {
        let task = Random::new(seed, Frames::S5).task(true);
        let agent = AgentId::new(0);
        let start = task.initial.globals().next().unwrap().view(agent);
        let eager = Options {
            preference: Some(Preference::Eager(agent)),
            ..options(Implicit, true, DEPTH)
        };
        let Outcome::Solved { solution: Solution::Policy(rules), length: length @ 1.., .. } =
            search(&task, &start, &eager).outcome
        else {
            return;
        };
        let mut oracle = Oracle::new(&task, Implicit, true);
        let can_start =
            task.actions.iter().filter(|action| action.owner == Some(agent)).any(|action| {
                let after = Twin::of(&start).update(&task.formulas, action, None);
                after.is_some_and(|after| oracle.length(&after, length - 1).is_some())
            });
        assert_eq!(rules.iter().any(|rule| rule.step == Some(0) && rule.agent == agent), can_start);
    });
}
