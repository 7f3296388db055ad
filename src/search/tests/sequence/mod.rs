//! The search for sequences against a plain uniform-cost search, on tasks where its techniques fire.

mod cyclic;
mod tasks;

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use crate::budget::{Budget, Stop};
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::{Beliefs, Task};
use crate::search::{Fired, Options, Outcome, Report, StateKind, Strategy, Technique, solve};
use crate::solution::Coordination::{self, Central, Implicit};
use crate::solution::{Observation, Performer, Refusal};
use crate::validate;

/// The oracle gives up after so many states, or at one with so many worlds.
const MOST_STATES: usize = 250;
const MOST_WORLDS: usize = 24;
/// A search that runs away fails the test, instead of hanging it.
const MOST_EXPANDED: u64 = 5_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Truth {
    Costs(usize),
    Unsolvable,
    /// No plan is cheaper.
    AtLeast(usize),
}

fn oracle(task: &Task, coordination: Coordination) -> Truth {
    let budget = Budget::unlimited();
    let mut performer = Performer::new(task, &budget);
    let mut states = vec![task.initial.contract(&budget).unwrap()];
    let (mut open, mut closed) = (BinaryHeap::from([Reverse((0, 0))]), HashSet::new());
    while let Some(Reverse((cost, position))) = open.pop() {
        let state = states[position].clone();
        if state.satisfies(&task.formulas, task.goal) {
            return Truth::Costs(cost);
        }
        if closed.len() > MOST_STATES || state.model().world_count() > MOST_WORLDS {
            return Truth::AtLeast(cost);
        }
        for (id, action) in
            task.action_ids().zip(&task.actions).filter(|_| !closed.contains(&state))
        {
            let after = match coordination {
                Central => performer.perform(&state, id, Observation::PerState),
                Implicit => {
                    performer.perform(&state.view(action.owner.unwrap()), id, Observation::PerWorld)
                }
            };
            if let Some(after) = after.unwrap() {
                open.push(Reverse((cost + action.cost, states.len())));
                states.push(after.state);
            }
        }
        closed.insert(state);
    }
    Truth::Unsolvable
}

/// Searches, and has any plan validated.
fn search(task: &Task, options: &Options) -> Report {
    let budget = Budget::unlimited();
    let report = solve(task, &task.initial, options, &budget, &|_| {});
    if let Outcome::Solved { solution, cost, .. } = &report.outcome {
        let extent = validate::check(task, &task.initial, options.coordination, solution, &budget);
        assert_eq!(extent.map(|extent| extent.cost), Ok(*cost), "{options:?}");
    }
    report
}

fn assert_agrees(report: &Report, truth: Truth, options: &Options) {
    let limit = options.max_depth.unwrap_or(usize::MAX);
    let is_right = match (&report.outcome, truth) {
        (&Outcome::Solved { cost, .. }, Truth::Costs(least))
            if options.strategy == Strategy::Optimal =>
        {
            cost == least && cost <= limit
        }
        (&Outcome::Solved { cost, .. }, Truth::Costs(least) | Truth::AtLeast(least)) => {
            (least..=limit).contains(&cost)
        }
        (Outcome::Unsolvable, Truth::Unsolvable | Truth::AtLeast(_)) => true,
        _ if report.stats.expanded > MOST_EXPANDED => false,
        (Outcome::Stopped(Stop::Depth), Truth::Costs(least)) => least > limit,
        (Outcome::Stopped(Stop::Depth), Truth::Unsolvable | Truth::AtLeast(_)) => {
            limit < usize::MAX
        }
        _ => false,
    };
    assert!(is_right, "{:?} for {truth:?} with {options:?}", report.outcome);
    if let Truth::Costs(least) = truth {
        assert!(report.stats.lower_bound <= least, "{options:?}");
    }
}

/// What has fired in searches for plans of more than three actions, and how many those were.
#[derive(Default)]
struct Record {
    optimal: Cell<Fired>,
    greedy: Cell<Fired>,
    long_plans: Cell<usize>,
}

impl Record {
    /// Checks both strategies with all techniques, with a random half of them, with the other kind of
    /// state, and with limits just at and below the least cost.
    fn check(&self, task: &Task, coordination: Coordination, seed: u64) {
        let (truth, mut rng) = (oracle(task, coordination), fastrand::Rng::with_seed(seed));
        let (max_depth, limits) = match truth {
            Truth::Costs(least) => (None, [Some(least), least.checked_sub(1)]),
            Truth::Unsolvable => (None, [Some(2), None]),
            Truth::AtLeast(least) => (Some(least.saturating_sub(1)), [Some(1), None]),
        };
        for (strategy, fired) in
            [(Strategy::Optimal, &self.optimal), (Strategy::Greedy, &self.greedy)]
        {
            let all = Options {
                strategy,
                max_depth,
                max_expanded: Some(MOST_EXPANDED),
                ..Options::new(coordination)
            };
            // Only the portfolio makes greedy search complete where the states never run out.
            let may_go = |it: &Technique| {
                *it != Technique::Portfolio
                    || strategy == Strategy::Optimal
                    || task.agents.len() == 1
            };
            let disabled =
                Technique::ALL.iter().copied().filter(may_go).filter(|_| rng.bool()).collect();
            let states = rng.choice([StateKind::Explicit, StateKind::Factored]);
            let mut variants = vec![all.clone(), Options { disabled, ..all.clone() }];
            variants.push(Options {
                states,
                max_depth: if rng.bool() { limits[0] } else { max_depth },
                ..all.clone()
            });
            variants
                .extend(limits[1].map(|limit| Options { max_depth: Some(limit), ..all.clone() }));
            for options in variants {
                let report = search(task, &options);
                assert_agrees(&report, truth, &options);
                assert!(
                    options.disabled.iter().all(|&it| report.stats.fired[it] == 0),
                    "{options:?}"
                );
                if matches!(report.outcome, Outcome::Solved { length: 4.., .. }) {
                    let mut sum = fired.get();
                    sum += report.stats.fired;
                    fired.set(sum);
                    self.long_plans.set(self.long_plans.get() + 1);
                }
            }
        }
    }

    fn assert_fired(&self, optimal: &[Technique], greedy: &[Technique]) {
        assert!(self.long_plans.get() >= 10, "only {:?} long plans", self.long_plans);
        for (techniques, fired) in [(optimal, self.optimal.get()), (greedy, self.greedy.get())] {
            let idle: Vec<_> = techniques.iter().filter(|&&it| fired[it] == 0).collect();
            assert!(idle.is_empty(), "{idle:?} never fired");
        }
    }
}

fn mode(seed: u64) -> Beliefs {
    [Beliefs::Standard, Beliefs::Standard, Beliefs::Consistent, Beliefs::Revise]
        [(seed >> 8) as usize % 4]
}

#[test]
fn costs_observations_and_belief_modes_keep_every_answer() {
    for_seeds(80, |seed| {
        let frames = if seed.is_multiple_of(3) { Frames::S5 } else { Frames::Any };
        let features =
            Features { costs: seed & 16 == 0, observations: seed & 32 == 0, beliefs: mode(seed) };
        let coordination = if seed & 64 == 0 { Central } else { Implicit };
        let task = Random::new(seed, frames).with(features).task(true);
        Record::default().check(&task, coordination, seed);
    });
}

#[test]
fn products_of_random_tasks_keep_every_answer() {
    for_seeds(60, |seed| {
        let task =
            super::tasks::product(seed, if seed & 16 == 0 { Frames::S5 } else { Frames::Any });
        Record::default().check(&task, Central, seed);
    });
}

#[test]
fn bounds_and_guesses_work_on_classical_tasks() {
    use Technique::*;
    let record = Record::default();
    for_seeds(50, |seed| record.check(&tasks::errands(seed), Central, seed));
    record.assert_fired(
        &[Relevance, PublicAtoms, DeadEnds, Heuristic, Counting, Landmarks, Portfolio],
        &[DeadEnds, Heuristic, PreferredActions, Shortening, Portfolio],
    );
}

#[test]
fn outcomes_with_the_same_effects_are_relaxed_as_one() {
    use Technique::*;
    let record = Record::default();
    for_seeds(40, |seed| record.check(&tasks::errands_with_outcomes(seed), Central, seed));
    record.assert_fired(&[DeadEnds, Landmarks], &[DeadEnds, PreferredActions]);
}

#[test]
fn a_tower_is_built_from_the_bottom() {
    let (record, ordered) = (Record::default(), Cell::new(0));
    for_seeds(12, |seed| {
        let task = tasks::tower(seed);
        record.check(&task, Central, seed);
        let disabled = vec![Technique::Portfolio, Technique::Shortening];
        let greedy = Options { strategy: Strategy::Greedy, disabled, ..Options::new(Central) };
        ordered.set(ordered.get() + search(&task, &greedy).stats.fired[Technique::Landmarks]);
    });
    record.assert_fired(&[Technique::Landmarks], &[Technique::PreferredActions]);
    assert!(ordered.get() > 0);
}

#[test]
fn models_are_cut_off_only_where_no_plan_looks() {
    let record = Record::default();
    for_seeds(40, |seed| record.check(&tasks::switches(seed, mode(seed)), Central, seed));
    record.assert_fired(&[Technique::BoundedContraction], &[Technique::BoundedContraction]);
}

#[test]
fn secrets_are_kept_apart_only_while_they_are_independent() {
    use Technique::*;
    let record = Record::default();
    for_seeds(24, |seed| record.check(&tasks::whispers(seed, mode(seed)), Central, seed));
    let shared = [NormalForm, Decomposition, Factors];
    record.assert_fired(&[&shared[..], &[Symmetry, Counting]].concat(), &shared);
}

#[test]
fn a_contradiction_in_one_part_can_solve_another() {
    let cost = |beliefs| {
        let task = (0..)
            .map(|seed| tasks::whispers(8 * seed + 2, beliefs))
            .find(|it| it.actions[1].cost == 5)
            .unwrap();
        match search(&task, &Options::new(Central)).outcome {
            Outcome::Solved { cost, .. } => cost,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!((cost(Beliefs::Standard), cost(Beliefs::Consistent)), (6, 9));
}

#[test]
fn counting_ignores_only_a_type_that_no_state_can_give() {
    for (are_complementary, is_global) in [(true, true), (true, false), (false, true)] {
        let task = tasks::shouting(are_complementary, is_global);
        let is_never_heard = are_complementary && is_global;
        assert_eq!(oracle(&task, Central), Truth::Costs(if is_never_heard { 3 } else { 1 }));
        Record::default().check(&task, Central, 0);
        let counted = search(&task, &Options::new(Central)).stats.fired[Technique::Counting];
        assert_eq!(counted > 0, is_never_heard);
    }
}

#[test]
fn no_part_starves_another() {
    for (strategy, is_hopeless_first) in
        [Strategy::Optimal, Strategy::Greedy].into_iter().flat_map(|it| [(it, false), (it, true)])
    {
        let mut task = tasks::endless_beside_hopeless(is_hopeless_first);
        task.beliefs = Beliefs::Consistent;
        let options = Options { strategy, max_expanded: Some(1_000), ..Options::new(Central) };
        assert_eq!(search(&task, &options).outcome, Outcome::Unsolvable);
    }
}

#[test]
fn a_refusal_does_not_depend_on_what_is_disabled() {
    let each = Technique::ALL.iter().map(|&technique| vec![technique]);
    for disabled in each.chain([Vec::new(), Technique::ALL.to_vec()]) {
        for strategy in [Strategy::Optimal, Strategy::Greedy] {
            let options =
                Options { strategy, disabled: disabled.clone(), ..Options::new(Implicit) };
            let outcome = |is_needed, is_blocked| {
                search(&tasks::mumbling(is_needed, is_blocked), &options).outcome
            };
            assert!(matches!(outcome(false, false), Outcome::Solved { length: 2, .. }));
            assert!(matches!(outcome(true, false), Outcome::Refused(Refusal::NotLocal { .. })));
            assert!(matches!(outcome(false, true), Outcome::Refused(Refusal::NotLocal { .. })));
        }
    }
}

#[test]
fn long_plans_do_not_depend_on_the_number_of_threads() {
    for_seeds(24, |seed| {
        let task = match seed % 3 {
            0 => tasks::errands(seed),
            1 => tasks::tower(seed),
            _ => tasks::whispers(seed, mode(seed)),
        };
        for strategy in [Strategy::Optimal, Strategy::Greedy] {
            let one = Options { strategy, max_depth: Some(30), ..Options::new(Central) };
            let [one, three] =
                [1, 3].map(|threads| search(&task, &Options { threads, ..one.clone() }));
            assert_eq!((one.outcome, one.stats.generated), (three.outcome, three.stats.generated));
        }
    });
}
