//! Multi-valued variables, such as where a robot is or what a hand holds, and the distances between
//! their values.

use super::feedback::Set;
use super::strips::{Fact, Mutexes, Strips};
use crate::del::Lists;
use crate::search::problem::Cost;

/// The distance where there is no way. No sum of real distances comes near it.
pub(super) const FAR: Cost = 1 << 48;
/// So many groups of facts are tried.
const MOST_GROUPS: usize = 4;

/// Facts of which at most one holds at a time. A further value, the last, says that none does.
pub(super) struct Variable {
    pub(super) facts: Vec<Fact>,
    /// For each fact of the task, the set of just its value, or the empty set.
    value_of: Vec<Set>,
    /// The least cost of one or more transitions from a value to a value.
    pub(super) distances: Vec<Vec<Cost>>,
    /// From each value, the least cost to one that the goal allows.
    pub(super) to_goal: Vec<Cost>,
    /// The value with the most transitions.
    hub: usize,
}

impl Variable {
    /// The variables that most of the goals depend on, each first without its hub: a value that lies
    /// between all others, such as the empty hand, hides how far apart those are.
    pub(super) fn candidates(task: &Strips, mutexes: &Mutexes, achievers: &Lists) -> Vec<Self> {
        let mut variables = Vec::new();
        for mut facts in groups(task, mutexes, achievers) {
            let whole = Self::new(task, mutexes, facts.clone());
            facts.remove(whole.hub);
            variables.extend([Self::new(task, mutexes, facts), whole]);
        }
        variables
    }

    fn new(task: &Strips, mutexes: &Mutexes, facts: Vec<Fact>) -> Self {
        let (none, mut value_of) = (facts.len(), vec![0; task.facts().len()]);
        facts.iter().enumerate().for_each(|(value, fact)| value_of[fact.index()] = 1 << value);
        let value = |fact: &Fact| facts.iter().position(|own| own == fact);
        let allowed = |conditions: &[Fact]| -> Vec<usize> {
            let own = (0..none).filter(|&it| !mutexes.exclude_any(facts[it], conditions));
            own.chain(conditions.iter().all(|it| value_of[it.index()] == 0).then_some(none))
                .collect()
        };
        let mut distances = vec![vec![FAR; none + 1]; none + 1];
        for step in &task.steps {
            let added: Vec<_> = step.may_add.iter().filter_map(value).collect();
            let may_clear = !added.iter().any(|&it| step.adds(facts[it]));
            for from in allowed(&step.needs) {
                let is_cleared = may_clear && from < none && step.may_delete.contains(&facts[from]);
                for to in added.iter().copied().chain(is_cleared.then_some(none)) {
                    distances[from][to] = distances[from][to].min(step.cost);
                }
            }
        }
        let exits = |&from: &usize| distances[from].iter().filter(|&&it| it < FAR).count();
        let hub = (0..none).max_by_key(exits).unwrap_or(0);
        for via in 0..=none {
            let onwards = distances[via].clone();
            for row in &mut distances {
                let first = row[via];
                row.iter_mut()
                    .zip(&onwards)
                    .for_each(|(best, rest)| *best = (first + rest).min(*best));
            }
        }
        let ends = allowed(&task.goals);
        let to_goal = |from: usize| {
            ends.iter().map(|&end| if end == from { 0 } else { distances[from][end] }).min()
        };
        let to_goal = (0..=none).map(|from| to_goal(from).unwrap_or(FAR)).collect();
        Self { facts, value_of, distances, to_goal, hub }
    }

    /// The values among some facts.
    #[inline]
    pub(super) fn values(&self, facts: impl IntoIterator<Item = Fact>) -> Set {
        facts.into_iter().fold(0, |set, fact| set | self.value_of[fact.index()])
    }
}

/// Greedy cliques of the mutexes, around the facts that hold whenever some goal is achieved.
fn groups(task: &Strips, mutexes: &Mutexes, achievers: &Lists) -> Vec<Vec<Fact>> {
    let mut seeds = Vec::new();
    for goal in &task.goals {
        let mut steps = achievers.get(goal.index()).iter().map(|&it| &task.steps[it as usize]);
        let Some(first) = steps.next() else { continue };
        let is_shared = |&&fact: &&Fact| {
            fact != *goal && steps.clone().all(|it| it.needs.contains(&fact) || it.adds(fact))
        };
        seeds.extend(first.needs.iter().chain(&first.may_add).filter(is_shared));
    }
    seeds.sort_unstable();
    seeds.dedup();
    let all = seeds.clone();
    seeds.sort_by_cached_key(|&seed| all.iter().filter(|&&it| !mutexes.exclude(it, seed)).count());
    let mut groups = Vec::<Vec<Fact>>::new();
    for &seed in &seeds {
        if groups.len() < MOST_GROUPS && !groups.iter().any(|group| group.contains(&seed)) {
            let mut group = vec![seed];
            for fact in seeds.iter().copied().chain(task.facts()) {
                let fits = !mutexes.exclude(fact, fact)
                    && group.iter().all(|&it| mutexes.exclude(it, fact));
                group.extend((fits && group.len() < Set::BITS as usize).then_some(fact));
            }
            groups.push(group);
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}
