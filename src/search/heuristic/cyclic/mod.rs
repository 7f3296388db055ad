//! A lower bound from the tour that one variable has to make, such as a robot's place or what its
//! hand holds.
//!
//! A *visit* is a step that gives the variable a value. Some values must be visited: they are
//! landmarks. And for some pairs, a visit to one must come before a visit to the other. If each value
//! on a cycle of such orders were visited just once, time would run in a circle. So the values that
//! are visited twice break all cycles, and each visit costs at least the way from another landmark.
//!
//! Relaxations miss this, as nothing has to be achieved twice in them.

mod feedback;
mod strips;
mod variable;

use std::collections::VecDeque;
use std::sync::Arc;

use feedback::{Set, members};
use strips::{Fact, Mutexes, Strips};
use variable::{FAR, Variable};

use crate::budget::{Budget, Stop};
use crate::del::{Lists, bits};
use crate::search::problem::{Compiled, Cost};

/// The table of mutexes has the square of the facts in bits, and this many public atoms keep it within
/// some tens of megabytes.
const MOST_ATOMS: usize = 8192;
/// Finding the mutexes takes about so many passes over the steps, and is given up after the second.
const USUAL_PASSES: usize = 16;
const MOST_PASSES: usize = 256;

pub(in crate::search) struct CyclicLandmarks {
    task: Arc<Indexed>,
    variable: Variable,
    goals: Vec<Goal>,
}

/// The steps that can ever be taken, by the facts that they add and need.
struct Indexed {
    strips: Strips,
    achievers: Lists,
    consumers: Lists,
}

/// What is known of the last time that a fact of the goal comes true.
struct Goal {
    fact: Fact,
    /// The values that cannot hold from then on.
    excluded: Set,
    /// The value that holds just before, if that is always the same.
    needed: Set,
    /// The goals that cannot come true while this one holds. If one has to, this one does later.
    earlier: Vec<usize>,
}

/// What has been visited by the last time that a goal comes true.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct History {
    visited: Set,
    /// Those visited before the last visit, until then, to the value that the goal needs.
    before_needed: Set,
}

impl CyclicLandmarks {
    /// About the edges that [`Self::new`] follows, or none if the problem does not suit.
    pub(in crate::search) fn price(problem: &Compiled<'_>) -> Option<usize> {
        let atoms = problem.public_atoms();
        (atoms <= MOST_ATOMS && Strips::has_goals(problem))
            .then(|| USUAL_PASSES * problem.operators.len() * (8 + bits::words(atoms)))
    }

    /// For the first variable that gives the highest bound at the start.
    pub(in crate::search) fn new(
        problem: &Compiled<'_>,
        start: &[u64],
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut strips = Strips::new(problem);
        let Some(mutexes) = Mutexes::new(&strips, start, MOST_PASSES, budget)? else {
            return Ok(None);
        };
        strips.steps.retain(|step| mutexes.allow_all(&step.needs));
        let by = |facts: fn(&strips::Step) -> &[Fact]| {
            let steps = strips.steps.iter().zip(0..);
            let keyed =
                steps.flat_map(|(step, id)| facts(step).iter().map(move |it| (it.index(), id)));
            Lists::grouped(strips.facts().len(), keyed)
        };
        let (achievers, consumers) = (by(|step| &step.may_add), by(|step| &step.needs));
        let variables = Variable::candidates(&strips, &mutexes, &achievers);
        let (task, mut best) = (Arc::new(Indexed { strips, achievers, consumers }), None);
        for variable in variables {
            let goals =
                task.strips.goals.iter().map(|&it| task.goal(it, &variable, &mutexes, budget));
            let goals = goals.collect::<Result<_, _>>()?;
            let landmarks = Self { task: task.clone(), variable, goals };
            let bound = landmarks.bound(start, &mut 0).unwrap_or(Cost::MAX);
            if best.as_ref().is_none_or(|&(highest, _)| bound > highest) {
                best = Some((bound, landmarks));
            }
        }
        Ok(best.map(|(_, landmarks)| landmarks))
    }

    /// The least cost from a reachable valuation, or none at a dead end.
    pub(in crate::search) fn bound(&self, valuation: &[u64], edges: &mut u64) -> Option<Cost> {
        let Variable { facts, distances, to_goal, .. } = &self.variable;
        let holds = |&fact: &Fact| self.task.strips.holds(fact, valuation);
        let current = facts.iter().position(holds).unwrap_or(facts.len());
        let labels = self.labels(valuation, edges);
        let (landmarks, orders) = self.orders(valuation, &labels)?;
        let way_in = |to: usize| members(landmarks).map(|from| distances[from][to]).min();
        let ways_in: Vec<_> = (0..facts.len()).map(|to| way_in(to).unwrap_or(FAR)).collect();
        *edges += (facts.len() * facts.len()) as u64;
        let once: Cost = members(landmarks).map(|it| ways_in[it]).sum();
        // The first visit begins at the current value instead.
        let tours =
            members(landmarks).map(|first| once - ways_in[first] + distances[current][first]);
        let last_leg = members(landmarks).map(|last| to_goal[last]).min();
        let bound = match tours.min().zip(last_leg) {
            Some((tour, last)) => tour + last + feedback::least_weight(orders, landmarks, &ways_in),
            None => to_goal[current],
        };
        (bound < FAR).then_some(bound)
    }

    /// For each fact, the values that have been visited when it first holds, in the delete relaxation.
    /// None if it never holds.
    fn labels(&self, valuation: &[u64], edges: &mut u64) -> Vec<Option<Set>> {
        let Indexed { strips, consumers, .. } = &*self.task;
        let mut labels =
            Vec::from_iter(strips.facts().map(|it| strips.holds(it, valuation).then_some(0)));
        let unvisited =
            !self.variable.values(strips.facts().filter(|it| labels[it.index()].is_some()));
        let mut open = VecDeque::from_iter(0..strips.steps.len() as u32);
        let mut is_open = vec![true; strips.steps.len()];
        while let Some(id) = open.pop_front() {
            let step = &strips.steps[id as usize];
            is_open[id as usize] = false;
            *edges += 1 + step.needs.len() as u64;
            let Some(before) = union(&labels, &step.needs) else { continue };
            let added =
                self.variable.values(step.may_add.iter().copied().filter(|&it| step.adds(it)));
            for &fact in &step.may_add {
                let (label, own) = (&mut labels[fact.index()], self.variable.values([fact]));
                let met = label.unwrap_or(Set::MAX) & (before | (added | own) & unvisited);
                if label.replace(met) != Some(met) {
                    let users = consumers.get(fact.index()).iter();
                    open.extend(
                        users.filter(|&&it| !std::mem::replace(&mut is_open[it as usize], true)),
                    );
                }
            }
        }
        labels
    }

    /// The landmarks, and for each value those with a visit before one of its own.
    fn orders(&self, valuation: &[u64], labels: &[Option<Set>]) -> Option<(Set, Vec<Set>)> {
        let Indexed { strips, achievers, .. } = &*self.task;
        let label = |value: usize| labels[self.variable.facts[value].index()].unwrap_or(0);
        let mut landmarks = union(labels, &strips.goals)?;
        // Present for the goals that have yet to come true, or to do so again.
        let mut histories: Vec<Option<History>> = vec![None; self.goals.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, goal) in self.goals.iter().enumerate() {
                let earlier = goal.earlier.iter().filter_map(|&it| histories[it]);
                let is_lost = landmarks & goal.excluded != 0 || earlier.clone().next().is_some();
                let mut history = match histories[index] {
                    Some(history) => history,
                    None if !is_lost && strips.holds(goal.fact, valuation) => continue,
                    None => {
                        let steps = achievers.get(goal.fact.index()).iter();
                        let ways =
                            steps.filter_map(|&it| union(labels, &strips.steps[it as usize].needs));
                        History {
                            visited: ways.reduce(|left, right| left & right)?,
                            before_needed: 0,
                        }
                    }
                };
                history.visited |= landmarks & goal.excluded;
                for other in earlier {
                    history.visited |= other.visited;
                    history.before_needed |= if goal.needed == 0 { 0 } else { other.before_needed };
                }
                // After any other value, the needed one takes a visit.
                for other in members(history.visited & !goal.needed).filter(|_| goal.needed != 0) {
                    history.before_needed |= label(other) | 1 << other;
                    history.visited |= goal.needed;
                }
                landmarks |= history.visited;
                has_changed |= histories[index].replace(history) != Some(history);
            }
        }
        let mut orders =
            Vec::from_iter((0..self.variable.facts.len()).map(|it| label(it) & !(1 << it)));
        for (goal, history) in self.goals.iter().zip(histories) {
            members(goal.needed)
                .for_each(|it| orders[it] |= history.unwrap_or_default().before_needed);
        }
        Some((landmarks, orders))
    }
}

impl Indexed {
    fn goal(
        &self,
        fact: Fact,
        variable: &Variable,
        mutexes: &Mutexes,
        budget: &Budget,
    ) -> Result<Goal, Stop> {
        budget.spend(self.achievers.items().len())?;
        let conditions = |goal: Fact| {
            self.achievers.get(goal.index()).iter().map(|&it| &self.strips.steps[it as usize].needs)
        };
        let needed = conditions(fact).map(|needs| variable.values(needs.iter().copied()));
        let is_earlier = |other: Fact| {
            other != fact && conditions(other).all(|needs| mutexes.exclude_any(fact, needs))
        };
        let goals = &self.strips.goals;
        Ok(Goal {
            fact,
            excluded: variable
                .values(variable.facts.iter().copied().filter(|&it| mutexes.exclude(it, fact))),
            needed: needed.reduce(|left, right| left & right).unwrap_or(0),
            earlier: (0..goals.len()).filter(|&it| is_earlier(goals[it])).collect(),
        })
    }
}

/// The union of the labels of some facts, if all of them can hold.
#[inline]
fn union(labels: &[Option<Set>], facts: &[Fact]) -> Option<Set> {
    facts.iter().try_fold(0, |set, fact| Some(set | labels[fact.index()]?))
}
