//! Short formulas that tell some worlds of a model from others, for labelling branches.
//!
//! They are built greedily from *tests*: literals first, and what agents know of simpler tests only
//! where literals do not suffice.

use std::cmp::Reverse;

use indexmap::IndexMap;

use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Model, Task, WorldId, WorldSet};

/// Knowledge is nested no deeper, and no more tests of it are made, than a person would read.
const DEEPEST_NESTING: usize = 3;
const MOST_TESTS: usize = 4096;

/// Tests on the worlds of one model: the EPDDL text of each, under the worlds that pass it.
pub(super) struct Tests<'a> {
    task: &'a Task,
    model: &'a Model,
    budget: &'a Budget,
    tests: IndexMap<WorldSet, String>,
    nesting: usize,
}

impl<'a> Tests<'a> {
    pub(super) fn new(task: &'a Task, model: &'a Model, budget: &'a Budget) -> Result<Self, Stop> {
        let mut tests = Self { task, model, budget, tests: IndexMap::new(), nesting: 0 };
        // Of two tests that do equally well the first is taken, so atoms come before negations.
        for value in [true, false] {
            for atom in AtomId::range(model.atom_count()) {
                let text = || signed(task.atom_term(atom), value);
                tests.add(|world| model.is_true(world, atom) == value, text)?;
            }
        }
        Ok(tests)
    }

    /// A formula that holds at all worlds `inside` and at none `outside`, if a short one is found.
    pub(super) fn separate(
        &mut self,
        inside: &[WorldId],
        outside: &[WorldId],
    ) -> Result<Option<String>, Stop> {
        loop {
            let whole = self.conjunction(inside, outside)?.map(|tests| vec![tests]);
            let is_shortest = whole.as_ref().is_some_and(|cases| cases[0].len() == 1);
            let split = if is_shortest { None } else { self.disjunction(inside, outside)? };
            let shortest = whole.into_iter().chain(split).min_by_key(|cases| cases.concat().len());
            if shortest.is_some() || self.nesting == DEEPEST_NESTING {
                return Ok(shortest.map(|cases| self.text(&cases)));
            }
            self.add_knowledge()?;
        }
    }

    /// Tests that all worlds `inside` pass, such that each world `outside` fails one.
    fn conjunction(
        &self,
        inside: &[WorldId],
        outside: &[WorldId],
    ) -> Result<Option<Vec<usize>>, Stop> {
        let passed = self.tests.keys().enumerate();
        let passed: Vec<_> =
            passed.filter(|(_, set)| inside.iter().all(|&world| set.contains(world))).collect();
        let (mut chosen, mut left) = (Vec::new(), outside.to_vec());
        while !left.is_empty() {
            self.budget.spend(self.tests.len() * left.len())?;
            let excluded = |set: &WorldSet| left.iter().filter(|&&it| !set.contains(it)).count();
            let best = passed.iter().min_by_key(|(_, set)| Reverse(excluded(set)));
            let Some(&(test, set)) = best.filter(|(_, set)| excluded(set) > 0) else {
                return Ok(None);
            };
            chosen.push(test);
            left.retain(|&world| set.contains(world));
        }
        Ok(Some(chosen))
    }

    /// Conjunctions that no world `outside` passes, such that each world `inside` passes one.
    fn disjunction(
        &self,
        inside: &[WorldId],
        outside: &[WorldId],
    ) -> Result<Option<Vec<Vec<usize>>>, Stop> {
        let (mut cases, mut left) = (Vec::new(), inside.to_vec());
        while let Some(&world) = left.first() {
            let Some(case) = self.conjunction(&[world], outside)? else { return Ok(None) };
            left.retain(|&world| !case.iter().all(|&test| self.test(test).0.contains(world)));
            cases.push(case);
        }
        Ok(Some(cases))
    }

    /// Adds, for each test and agent, whether the agent knows that the test is passed.
    fn add_knowledge(&mut self) -> Result<(), Stop> {
        self.nesting += 1;
        let (task, model) = (self.task, self.model);
        for (set, text) in self.tests.clone() {
            for agent in model.agents() {
                if self.tests.len() >= MOST_TESTS {
                    return Ok(());
                }
                let relation = model.relation(agent);
                let passes = |&world: &u32| set.contains(WorldId::new(world as usize));
                let known: Vec<_> =
                    relation.cells().iter().map(|it| it.iter().all(passes)).collect();
                for value in [true, false] {
                    let text = || signed(format!("([{}] {text})", task.agent_name(agent)), value);
                    self.add(|world| known[relation.cell_of(world.index())] == value, text)?;
                }
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        passes: impl Fn(WorldId) -> bool,
        text: impl FnOnce() -> String,
    ) -> Result<(), Stop> {
        let worlds = self.model.worlds().filter(|&world| passes(world));
        self.tests.entry(WorldSet::new(self.model.world_count(), worlds)).or_insert_with(text);
        self.budget.spend(self.model.world_count())
    }

    fn test(&self, index: usize) -> (&WorldSet, &String) {
        self.tests.get_index(index).expect("tests are never removed")
    }

    fn text(&self, cases: &[Vec<usize>]) -> String {
        let case = |tests: &Vec<usize>| {
            joined("and", tests.iter().map(|&test| self.test(test).1.clone()).collect())
        };
        joined("or", cases.iter().map(case).collect())
    }
}

fn signed(formula: String, value: bool) -> String {
    if value { formula } else { format!("(not {formula})") }
}

fn joined(connective: &str, operands: Vec<String>) -> String {
    match &operands[..] {
        [only] => only.clone(),
        _ => format!("({connective} {})", operands.join(" ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::del::Relation;
    use crate::del::random::{Frames, Random};

    /// Worlds with these true atoms, of which agent `a0` tells apart those with different `classes`.
    fn condition(
        labels: &[&[usize]],
        classes: &[u8],
        inside: &[usize],
        outside: &[usize],
    ) -> Option<String> {
        let task = Random { agents: 1, atoms: 4, vocabulary: 0..4, ..Random::new(0, Frames::S5) }
            .task(true);
        let labels = labels.iter().map(|label| label.iter().map(|&atom| AtomId::new(atom)));
        let (model, budget) =
            (Model::new(4, labels, [Relation::from_classes(classes)]), Budget::unlimited());
        let worlds = |indices: &[usize]| Vec::from_iter(indices.iter().map(|&it| WorldId::new(it)));
        let mut tests = Tests::new(&task, &model, &budget).unwrap();
        tests.separate(&worlds(inside), &worlds(outside)).unwrap()
    }

    #[test]
    fn the_shorter_of_a_conjunction_and_a_disjunction_is_taken() {
        let labels: [&[usize]; 5] = [&[0], &[1], &[2], &[3], &[]];
        let of = |inside, outside| condition(&labels, &[0; 5], inside, outside).unwrap();
        assert_eq!(of(&[0], &[1, 2, 3]), "(p0)");
        assert_eq!(of(&[0, 1], &[2, 3, 4]), "(or (p0) (p1))");
        assert_eq!(of(&[2, 3, 4], &[0, 1]), "(and (not (p0)) (not (p1)))");
    }

    #[test]
    fn knowledge_tells_apart_worlds_with_the_same_atoms() {
        let of = |classes, inside, outside| condition(&[&[0], &[0], &[]], classes, inside, outside);
        assert_eq!(of(&[0, 1, 1], &[0], &[1]).unwrap(), "([a0] (p0))");
        assert_eq!(of(&[0, 1, 1], &[1], &[0]).unwrap(), "(not ([a0] (p0)))");
        assert_eq!(of(&[0, 0, 0], &[0], &[1]), None);
    }
}
