//! Short conditions that tell some designated worlds of a state from the others, to label branches.
//!
//! They are built greedily from *tests*: literals first, and what agents know of simpler tests only
//! where literals do not suffice.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::view_of;
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, Model, State, Task, WorldId, WorldSet, bits};

/// Knowledge is nested no deeper, no more tests of it are made, and a disjunction has no more
/// cases, than a person would read.
const DEEPEST_NESTING: usize = 3;
const MOST_TESTS: usize = 4096;
const MOST_CASES: usize = 16;
/// Where nobody acts, more tests than these say less than "none of the others".
const MOST_IDLE_TESTS: usize = 2;

/// Tests on the worlds of one state, each under the worlds that pass it.
pub(super) struct Tests<'a> {
    task: &'a Task,
    state: &'a State,
    budget: &'a Budget,
    tests: IndexMap<WorldSet, Test>,
    /// For an agent, the worlds at which it knows that each of the first tests is passed.
    known: FxHashMap<AgentId, Vec<WorldSet>>,
    nesting: usize,
}

#[derive(Clone)]
struct Test {
    text: String,
    /// If it says that an agent does not know that an earlier test is passed: those two.
    ignorance: Option<(AgentId, usize)>,
}

/// A disjunction of conjunctions of tests.
type Cases = Vec<Vec<usize>>;

impl<'a> Tests<'a> {
    pub(super) fn new(task: &'a Task, state: &'a State, budget: &'a Budget) -> Result<Self, Stop> {
        let (tests, known) = Default::default();
        let mut tests = Self { task, state, budget, tests, known, nesting: 0 };
        let (model, mut somewhere, mut everywhere) = (state.model(), Vec::new(), Vec::new());
        model.summarise_labels(&mut somewhere, &mut everywhere);
        let open = bits::ones(&somewhere).filter(|&atom| !bits::get(&everywhere, atom));
        let open = open.take_while(|&atom| atom < task.atoms.len()).map(AtomId::new);
        // Of two tests that do equally well the first is taken, so atoms come before negations.
        for value in [true, false] {
            for atom in open.clone() {
                let passing = model.worlds().filter(|&world| model.is_true(world, atom) == value);
                let text = signed(task.atom_term(atom), value);
                tests.add(WorldSet::new(model.world_count(), passing), text, None)?;
            }
        }
        Ok(tests)
    }

    /// Words to follow "if": what the actor knows in the `worlds` and in no other designated one.
    /// Without an actor, what holds there.
    pub(super) fn condition(
        &mut self,
        actor: Option<AgentId>,
        worlds: &[WorldId],
    ) -> Result<String, Stop> {
        let inside = view_of(&self.state.at(worlds.iter().copied()), actor).designated().clone();
        let mut outside = self.state.designated().clone();
        outside.subtract(&inside);
        let Some(actor) = actor else {
            let cases = self.separate(None, &inside, &outside, 0)?;
            return Ok(match cases.filter(|cases| cases.concat().len() <= MOST_IDLE_TESTS) {
                Some(cases) => self.formula(&cases),
                None => "none of the other conditions holds".to_owned(),
            });
        };
        let name = self.task.agent_name(actor);
        if outside.is_empty() {
            return Ok(format!("{name} is first to act"));
        }
        Ok(match self.separate(Some(actor), &inside, &outside, DEEPEST_NESTING)? {
            Some(cases) => format!("{name} {}", self.attitude(actor, &cases)),
            None => format!("{name}'s observations so far call for it"),
        })
    }

    /// Cases that hold at all worlds `inside`, and that the actor does not know at any `outside`.
    fn separate(
        &mut self,
        actor: Option<AgentId>,
        inside: &WorldSet,
        outside: &WorldSet,
        deepest: usize,
    ) -> Result<Option<Cases>, Stop> {
        loop {
            if let Some(actor) = actor {
                self.learn(actor)?;
            }
            let whole = match actor {
                Some(actor) => self.conjunction(self.known[&actor].iter(), inside, outside)?,
                None => self.conjunction(self.tests.keys(), inside, outside)?,
            };
            let is_shortest = whole.as_ref().is_some_and(|tests| tests.len() <= 2);
            let split = if is_shortest { None } else { self.disjunction(inside, outside)? };
            let found = whole.map(|tests| vec![tests]).into_iter().chain(split);
            let shortest = found.min_by_key(|cases| cases.concat().len());
            if shortest.is_some() || self.nesting >= deepest {
                return Ok(shortest);
            }
            self.add_knowledge()?;
        }
    }

    /// Sets that hold all worlds `inside`, such that each world `outside` is missing from one.
    fn conjunction<'s>(
        &self,
        sets: impl Iterator<Item = &'s WorldSet>,
        inside: &WorldSet,
        outside: &WorldSet,
    ) -> Result<Option<Vec<usize>>, Stop> {
        let passed: Vec<_> = sets.enumerate().filter(|(_, set)| inside.is_subset(set)).collect();
        let (mut chosen, mut left) = (Vec::new(), outside.words().to_vec());
        while !bits::is_empty(&left) {
            self.budget.spend(self.tests.len() * left.len())?;
            let kept = |set: &WorldSet| -> usize {
                left.iter().zip(set.words()).map(|(a, b)| (a & b).count_ones() as usize).sum()
            };
            let best = passed.iter().min_by_key(|(_, set)| kept(set));
            let Some(&(test, set)) = best.filter(|(_, set)| kept(set) < bits::count(&left)) else {
                return Ok(None);
            };
            chosen.push(test);
            left.iter_mut().zip(set.words()).for_each(|(word, set)| *word &= set);
        }
        Ok(Some(chosen))
    }

    /// Conjunctions that no world `outside` passes, such that each world `inside` passes one.
    fn disjunction(&self, inside: &WorldSet, outside: &WorldSet) -> Result<Option<Cases>, Stop> {
        let (mut cases, mut left) = (Vec::new(), Vec::from_iter(inside.iter()));
        while let Some(&world) = left.first() {
            let alone = self.state.at([world]);
            let case = self.conjunction(self.tests.keys(), alone.designated(), outside)?;
            let Some(case) = case.filter(|_| cases.len() < MOST_CASES) else { return Ok(None) };
            left.retain(|&world| !case.iter().all(|&test| self.test(test).0.contains(world)));
            cases.push(case);
        }
        Ok(Some(cases))
    }

    /// Brings up to date where the agent knows each test.
    fn learn(&mut self, agent: AgentId) -> Result<(), Stop> {
        let (model, known) = (self.state.model(), self.known.entry(agent).or_default());
        for set in self.tests.keys().skip(known.len()) {
            self.budget.spend(2 * model.world_count())?;
            known.push(where_known(model, agent, set));
        }
        Ok(())
    }

    /// Adds, for each test and agent, whether the agent knows that the test is passed.
    fn add_knowledge(&mut self) -> Result<(), Stop> {
        self.nesting += 1;
        let model = self.state.model();
        for (index, (set, test)) in self.tests.clone().into_iter().enumerate() {
            for agent in model.agents() {
                if self.tests.len() >= MOST_TESTS {
                    return Ok(());
                }
                let known = where_known(model, agent, &set);
                let mut unknown = WorldSet::new(model.world_count(), model.worlds());
                unknown.subtract(&known);
                let text = format!("([{}] {})", self.task.agent_name(agent), test.text);
                self.add(known, text.clone(), None)?;
                self.add(unknown, signed(text, false), Some((agent, index)))?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        passing: WorldSet,
        text: String,
        ignorance: Option<(AgentId, usize)>,
    ) -> Result<(), Stop> {
        self.tests.entry(passing).or_insert(Test { text, ignorance });
        self.budget.spend(self.state.model().world_count())
    }

    fn test(&self, index: usize) -> (&WorldSet, &Test) {
        self.tests.get_index(index).expect("tests are never removed")
    }

    /// `knows (p) and does not know (q)`: an agent knows of its own ignorance.
    fn attitude(&self, actor: AgentId, cases: &Cases) -> String {
        let [tests] = &cases[..] else { return format!("knows {}", self.formula(cases)) };
        let unknown = |&test: &usize| self.test(test).1.ignorance.filter(|it| it.0 == actor);
        let known: Vec<_> = tests.iter().copied().filter(|test| unknown(test).is_none()).collect();
        let knows = (!known.is_empty()).then(|| format!("knows {}", self.formula(&[known])));
        let denial = |(_, test)| format!("does not know {}", self.test(test).1.text);
        let denials = tests.iter().filter_map(unknown).map(denial);
        Vec::from_iter(knows.into_iter().chain(denials)).join(" and ")
    }

    fn formula(&self, cases: &[Vec<usize>]) -> String {
        let case = |tests: &Vec<usize>| {
            joined("and", tests.iter().map(|&test| self.test(test).1.text.clone()).collect())
        };
        joined("or", cases.iter().map(case).collect())
    }
}

fn where_known(model: &Model, agent: AgentId, set: &WorldSet) -> WorldSet {
    let relation = model.relation(agent);
    let passes = |&world: &u32| set.contains(WorldId::new(world as usize));
    let is_known: Vec<_> = relation.cells().iter().map(|it| it.iter().all(passes)).collect();
    let worlds = model.worlds().filter(|world| is_known[relation.cell_of(world.index())]);
    WorldSet::new(model.world_count(), worlds)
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

    /// Designated worlds with these true atoms, of which the agent `a0` tells apart those with
    /// different `classes`. It acts `inside`.
    fn condition(labels: &[&[usize]], classes: &[u8], inside: &[usize]) -> String {
        let task = Random { agents: 1, atoms: 4, vocabulary: 0..4, ..Random::new(0, Frames::S5) }
            .task(true);
        let labels = labels.iter().map(|label| label.iter().map(|&atom| AtomId::new(atom)));
        let model = Model::new(4, labels, [Relation::from_classes(classes)]);
        let (state, budget) =
            (State::new(model, WorldId::range(classes.len())), Budget::unlimited());
        let inside = Vec::from_iter(inside.iter().map(|&world| WorldId::new(world)));
        let mut tests = Tests::new(&task, &state, &budget).unwrap();
        tests.condition(Some(AgentId::default()), &inside).unwrap()
    }

    #[test]
    fn the_shorter_of_a_conjunction_and_a_disjunction_is_taken() {
        let of = |inside| condition(&[&[0], &[1], &[2], &[3], &[]], &[0, 1, 2, 3, 4], inside);
        assert_eq!(of(&[0]), "a0 knows (p0)");
        assert_eq!(of(&[2, 3, 4]), "a0 knows (and (not (p0)) (not (p1)))");
        let labels: [&[usize]; 4] = [&[0], &[1], &[0, 1], &[]];
        assert_eq!(condition(&labels, &[0, 1, 2, 3], &[0, 1, 2]), "a0 knows (or (p0) (p1))");
    }

    #[test]
    fn knowledge_tells_apart_worlds_with_the_same_atoms() {
        let of = |classes, inside| condition(&[&[0], &[0], &[]], classes, inside);
        assert_eq!(of(&[0, 1, 1], &[0]), "a0 knows (p0)");
        assert_eq!(of(&[0, 1, 1], &[1, 2]), "a0 does not know (p0)");
        assert_eq!(of(&[0, 1, 2], &[0]), "a0's observations so far call for it");
    }
}
