//! Policies and trees against their definitions, with each technique and without.

pub(super) mod families;
mod oracle;

use std::cell::Cell;

use crate::budget::{Budget, Stop};
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{AgentId, Beliefs, State, Task};
use crate::search::{Fired, Options, Outcome, Preference, Report, Strategy, Technique, solve};
use crate::solution::Coordination::{self, Central, Implicit};
use crate::solution::{Extent, Refusal, Solution};
use crate::validate;
use families::ground;
use oracle::Oracle;

/// The techniques that these searches have of their own.
const OWN: [Technique; 5] = [
    Technique::DeadEnds,
    Technique::Symmetry,
    Technique::Heuristic,
    Technique::Counting,
    Technique::Forgetting,
];

fn options(coordination: Coordination, limit: Option<usize>) -> Options {
    Options { branching: true, max_depth: limit, ..Options::new(coordination) }
}

/// A search whose solution, if any, is valid and as long and as dear as it says.
fn search(task: &Task, start: &State, options: &Options) -> Report {
    let budget = Budget::unlimited();
    let report = solve(task, start, options, &budget, &|_| {});
    if let Outcome::Solved { solution, length, cost } = &report.outcome {
        let extent = validate::check(task, start, options.coordination, solution, &budget);
        assert_eq!(extent.ok(), Some(Extent { length: *length, cost: *cost }), "{options:?}");
        assert_eq!(
            matches!(solution, Solution::Controllers(_)),
            options.compact && task.has_owners()
        );
    }
    report
}

fn cost(report: &Report) -> Option<usize> {
    match report.outcome {
        Outcome::Solved { cost, .. } => Some(cost),
        Outcome::Unsolvable | Outcome::Stopped(Stop::Depth) => None,
        ref other => panic!("{other:?}"),
    }
}

/// What a run of [`agrees_with_the_oracle`] has seen.
#[derive(Default)]
struct Evidence {
    /// For each technique, the tasks on which it fired.
    fired: Cell<Fired>,
    dearest: Cell<usize>,
}

impl Evidence {
    fn shows(&self, dearest: usize, techniques: &[Technique]) {
        assert!(
            self.dearest.get() >= dearest,
            "no solution costs more than {}",
            self.dearest.get()
        );
        for &technique in techniques {
            let tasks = self.fired.get()[technique];
            assert!(tasks >= 3, "{} fired on {tasks} tasks", technique.name());
        }
    }
}

/// Checks optimal and greedy search with all techniques, with none, and with each of [`OWN`] alone,
/// in both forms of a policy.
fn agrees_with_the_oracle(task: &Task, start: &State, plain: &Options, evidence: &Evidence) {
    let limit = plain.max_depth.unwrap();
    let mut oracle = Oracle::new(task, plain.coordination);
    let expected = oracle.cost(&Twin::of(start), limit);
    evidence.dearest.set(evidence.dearest.get().max(expected.unwrap_or(0)));
    let alone = |kept| Technique::ALL.iter().copied().filter(|&other| other != kept).collect();
    let (mut fired, mut is_unsolvable) = (evidence.fired.get(), false);
    for (index, disabled) in
        [vec![], Technique::ALL.to_vec()].into_iter().chain(OWN.map(alone)).enumerate()
    {
        let optimal = Options { disabled, compact: index % 2 == 0, ..plain.clone() };
        let report = search(task, start, &optimal);
        assert_eq!(cost(&report), expected, "{optimal:?}");
        assert!(expected.is_none_or(|cost| report.stats.lower_bound == cost), "{optimal:?}");
        is_unsolvable |= report.outcome == Outcome::Unsolvable;
        for technique in OWN {
            let has_fired = report.stats.fired[technique] > 0;
            assert!(!has_fired || optimal.uses(technique), "{} is disabled", technique.name());
            fired[technique] += u64::from(has_fired && index >= 2);
        }
        if index < 2 {
            let max_depth = Some(if expected.is_some() { 4 * limit } else { limit });
            let greedy = Options {
                strategy: Strategy::Greedy,
                compact: !optimal.compact,
                max_depth,
                ..optimal
            };
            let found = cost(&search(task, start, &greedy));
            assert!(found >= expected && found.is_some() == expected.is_some(), "{greedy:?}");
        }
    }
    evidence.fired.set(fired);
    if is_unsolvable {
        assert_eq!(oracle.cost(&Twin::of(start), limit + 1), None);
    }
}

/// Checks a concept on some tasks of a kind, a fifth of them from an agent's view.
fn check(
    coordination: Coordination,
    cases: u32,
    limit: usize,
    task: impl Fn(u64) -> Task,
) -> Evidence {
    let evidence = Evidence::default();
    for_seeds(cases, |seed| {
        let (task, agent) = (task(seed), AgentId::new(0));
        let (mut options, mut start) = (options(coordination, Some(limit)), task.initial.clone());
        if seed % 5 == 0 {
            start = start.view(agent);
            let wish = if seed % 2 == 0 { Preference::Eager } else { Preference::Lazy };
            options.preference = Some(wish(agent));
        }
        agrees_with_the_oracle(&task, &start, &options, &evidence);
    });
    evidence
}

fn random(seed: u64, frames: Frames, beliefs: Beliefs) -> Random {
    let features = Features { costs: seed & 8 == 0, observations: seed & 48 == 0, beliefs };
    Random::new(seed, frames).with(features)
}

#[test]
fn policies_of_random_tasks_are_optimal() {
    for coordination in Coordination::ALL {
        let task = |seed| random(seed, Frames::S5, Beliefs::Standard).task(true);
        check(coordination, 60, 3, task).shows(3, &[Technique::DeadEnds]);
    }
}

#[test]
fn trees_of_random_tasks_are_optimal_under_each_mode_of_belief() {
    for beliefs in Beliefs::ALL {
        let frames = |seed| if seed % 3 == 0 { Frames::S5 } else { Frames::Any };
        check(Central, 40, 3, |seed| random(seed, frames(seed), beliefs).task(false)).shows(2, &[]);
    }
}

#[test]
fn counting_symmetry_and_forgetting_keep_trees_optimal() {
    let fired = [Technique::Counting, Technique::Symmetry, Technique::Forgetting];
    check(Central, 24, 7, |seed| families::boxes(seed, false)).shows(6, &fired);
}

#[test]
fn counting_and_symmetry_keep_policies_optimal() {
    for coordination in Coordination::ALL {
        let evidence = check(coordination, 24, 5, |seed| families::boxes(seed, true));
        evidence.shows(5, &[Technique::Counting, Technique::Symmetry]);
    }
}

#[test]
fn a_subtree_is_reused_only_where_it_reads_nothing_that_differs() {
    check(Central, 8, 14, families::walls).shows(8, &[Technique::Forgetting, Technique::Heuristic]);
}

#[test]
fn the_sum_over_subgoals_keeps_policies_optimal() {
    check(Implicit, 8, 10, families::robots).shows(7, &[Technique::Heuristic]);
    check(Central, 4, 5, families::robots).shows(4, &[Technique::Heuristic]);
}

#[test]
fn symmetry_between_agents_keeps_policies_optimal() {
    check(Implicit, 12, 6, families::whispers).shows(4, &[Technique::Symmetry]);
    check(Central, 12, 3, families::whispers).shows(3, &[Technique::Symmetry]);
}

#[test]
fn nothing_depends_on_the_number_of_threads() {
    for_seeds(24, |seed| {
        let task = if seed % 4 == 0 {
            families::whispers(seed)
        } else {
            families::boxes(seed, seed & 4 == 0)
        };
        let coordination = if task.has_owners() && seed & 8 == 0 { Implicit } else { Central };
        for strategy in [Strategy::Optimal, Strategy::Greedy] {
            let one = Options { strategy, ..options(coordination, Some(6)) };
            let three = Options { threads: 3, ..one.clone() };
            let [one, three] = [one, three].map(|options| search(&task, &task.initial, &options));
            assert_eq!((one.outcome, one.stats.states), (three.outcome, three.stats.states));
        }
    });
}

#[test]
fn an_eager_agent_acts_first_whenever_an_optimal_policy_lets_it() {
    for_seeds(150, |seed| {
        let (task, agent) =
            (random(seed, Frames::S5, Beliefs::Standard).task(true), AgentId::new(0));
        let start = task.initial.globals().next().unwrap().view(agent);
        let eager =
            Options { preference: Some(Preference::Eager(agent)), ..options(Implicit, Some(3)) };
        let Outcome::Solved { solution: Solution::Policy(rules), cost: cost @ 1.., .. } =
            search(&task, &start, &eager).outcome
        else {
            return;
        };
        let mut oracle = Oracle::new(&task, Implicit);
        let mut own = task.action_ids().filter(|&id| task.action(id).owner == Some(agent));
        let can_start = own.any(|id| oracle.begins(&Twin::of(&start), id, cost));
        assert_eq!(rules.iter().any(|rule| rule.step == Some(0) && rule.agent == agent), can_start);
    });
}

#[test]
fn no_branch_has_a_step_that_it_can_do_without() {
    for_seeds(8, |seed| {
        let task = families::boxes(seed, false);
        let Outcome::Solved { solution: Solution::Tree(nodes), .. } =
            search(&task, &task.initial, &options(Central, Some(10))).outcome
        else {
            return;
        };
        /// The cost of the subtree, which has to be the least from its state.
        fn walk(
            task: &Task,
            nodes: &[crate::solution::TreeNode],
            node: Option<usize>,
            state: &Twin,
        ) -> usize {
            let Some(node) = node.map(|index| &nodes[index]) else { return 0 };
            let action = task.action(node.action);
            let branches = state.branches(&task.formulas, action).unwrap();
            let rest =
                branches.iter().map(|(part, state)| walk(task, nodes, node.after(part), state));
            let cost = action.cost + rest.max().unwrap();
            assert_eq!(Oracle::new(task, Central).cost(state, cost), Some(cost));
            cost
        }
        walk(&task, &nodes, (!nodes.is_empty()).then_some(0), &Twin::of(&task.initial));
    });
}

/// `a` knows `p` and `q`. Telling `p` gives the secret `q` away only where `p` fails, and then `a` has
/// to whisper.
#[test]
fn a_dead_end_rules_out_only_the_classes_that_lead_to_it() {
    let domain = "(:constants a b - agent) (:predicates (p) (q) (done))
        (:event yes :precondition (p) :effects (done))
        (:event no :precondition (and (not (p)) (q)) :effects (done))
        (:action prepare :owner b :effects (done))
        (:action tell :owner a :outcomes (:and (yes) (no)))
        (:action whisper :owner a :cost 3 :observes (b (p)))";
    for (real, least) in [("(p)", 1), ("(not (p))", 4)] {
        let problem = format!(
            "(:init (:and {real} (q) ([C. All] (not (done))) ([C. All] ([Kw. a] (p))) ([C. All] ([Kw. a] (q)))))
             (:goal (and (done) ([Kw. b] (p)) (<Kw. b> (q))))"
        );
        let (task, evidence) = (ground(domain, &problem), Evidence::default());
        agrees_with_the_oracle(&task, &task.initial, &options(Implicit, Some(4)), &evidence);
        assert_eq!(evidence.dearest.get(), least);
        assert_eq!(evidence.fired.get()[Technique::DeadEnds], 1);
    }
}

#[test]
fn greedy_search_tries_one_of_the_actions_that_are_alike() {
    let domain = format!(
        "(:types box) (:constants a - agent {} - box) (:predicates (in ?b - box))
         (:action look :parameters (?b - box) :observes (a (in ?b)))",
        families::words("b", 12)
    );
    let task = ground(
        &domain,
        "(:init ([C. All] (exactly 1 (?b - box) (in ?b)))) (:goal (exists (?b - box) ([a] (in ?b))))",
    );
    let [with, without] = [vec![], vec![Technique::Symmetry]].map(|disabled| {
        let greedy = Options { strategy: Strategy::Greedy, disabled, ..options(Central, None) };
        let report = search(&task, &task.initial, &greedy);
        assert_eq!(cost(&report), Some(11));
        report.stats.generated
    });
    assert!(4 * with < without, "{with} states with symmetry, and {without} without");
}

/// A lamp can be switched for ever, and the goal takes an action of a million.
#[test]
fn cycles_are_seen_through_however_cheap_they_are() {
    let task = |finish: &str| {
        let domain = format!(
            "(:constants a b - agent) (:predicates (on) (secret) (done))
             (:action light :owner a :effects (on)) (:action dim :owner b :effects (not (on)))
             (:action finish :owner a :cost 1000000 :precondition {finish} :effects (done))"
        );
        ground(
            &domain,
            "(:init (:and (:closed-world) (secret) ([C. All] ([Kw. b] (secret))))) (:goal (done))",
        )
    };
    for coordination in Coordination::ALL {
        for strategy in [Strategy::Optimal, Strategy::Greedy] {
            let blind = Options {
                strategy,
                disabled: Technique::ALL.to_vec(),
                ..options(coordination, None)
            };
            let (possible, impossible) = (task("(on)"), task("(secret)"));
            assert_eq!(cost(&search(&possible, &possible.initial, &blind)), Some(1_000_001));
            assert_eq!(
                search(&impossible, &impossible.initial, &blind).outcome,
                Outcome::Unsolvable
            );
        }
    }
}

/// Only `a` knows that `p` holds. Where it fails, the one way to the goal leaves `b` oblivious. That
/// counts if `b` has to act first, who has to reckon with both worlds.
#[test]
fn an_action_is_refused_only_where_a_policy_needs_it_whatever_is_disabled() {
    let task = |needs: &str| {
        let domain = format!(
            "(:constants a b - agent) (:predicates (p) (ready) (done))
             (:action prepare :owner b :effects (ready))
             (:action openly :owner a :precondition (and (p) {needs}) :effects (done))
             (:action secretly :owner a :precondition (and (not (p)) {needs}) :effects (done)
               :observability-conditions (:and (a Fully) (b Oblivious)))"
        );
        ground(
            &domain,
            "(:init (:and (:closed-world) (p) ([C. All] ([Kw. a] (p))))) (:goal (done))",
        )
    };
    let (direct, detour) = (task(""), task("(ready)"));
    for strategy in [Strategy::Optimal, Strategy::Greedy] {
        for disabled in [vec![], Technique::ALL.to_vec()] {
            let with = |it| Options { strategy, disabled: disabled.clone(), ..options(it, None) };
            assert_eq!(cost(&search(&direct, &direct.initial, &with(Implicit))), Some(1));
            assert_eq!(cost(&search(&detour, &detour.initial, &with(Central))), Some(2));
            let outcome = search(&detour, &detour.initial, &with(Implicit)).outcome;
            assert!(matches!(outcome, Outcome::Refused(Refusal::ActionNotS5 { .. })));
        }
    }
}

/// Who observes depends on a light that everyone sees, so the types change from step to step.
#[test]
fn observability_may_depend_on_what_all_know() {
    let domain = "(:constants a b - agent) (:predicates (p) (lit) (done))
        (:event yes :precondition (p)) (:event no :precondition (not (p)))
        (:action switch :owner b :effects (:and (when (lit) (not (lit))) (when (not (lit)) (lit))))
        (:action look :owner a :outcomes (:and (yes) (no))
          :observability-conditions (:and (a Fully) (b (if (lit) Fully else Partially))))";
    for (goal, least) in [("([Kw. b] (p))", 2), ("(and ([Kw. a] (p)) (<Kw. b> (p)) (lit))", 2)] {
        let task = ground(
            domain,
            &format!("(:init ([C. All] (and (not (lit)) (not (done))))) (:goal {goal})"),
        );
        for coordination in Coordination::ALL {
            let evidence = Evidence::default();
            agrees_with_the_oracle(
                &task,
                &task.initial,
                &options(coordination, Some(4)),
                &evidence,
            );
            assert_eq!(evidence.dearest.get(), least);
        }
    }
}
