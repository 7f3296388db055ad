//! Prunes actions that differ only by interchangeable agents or objects.
//!
//! Two objects are interchangeable if swapping them maps the start, the goal and the set of actions
//! to themselves. Names only suggest a swap; it counts once it is checked on the ground problem.
//! Objects that no action on the way to a state has mentioned are still interchangeable in that
//! state, so it is enough to try the first of them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::problem::{Operator, OperatorId, Problem, Translation};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, FormulaId, GroundName, Lists, Model, State, bits};

/// The formulas and actions that may be visited in all for checking swaps.
const EFFORT: usize = 2_000_000;

/// A set of interchangeable objects, of which there are at most 64 in all classes together.
pub(super) type Objects = u64;

#[derive(Default)]
pub(super) struct Symmetry {
    /// For each operator, the interchangeable objects that it mentions, each with the objects that
    /// come before it in its class. Empty if there are none at all.
    mentions: Lists<(Objects, Objects)>,
}

impl Symmetry {
    pub(super) fn new(problem: &Problem<'_>, budget: &Budget) -> Result<Self, Stop> {
        let names = Names::new(problem);
        let mut effort = EFFORT;
        let mut bits = vec![None; names.words.len()];
        let mut free = (0..Objects::BITS).map(|bit| 1 << bit);
        for mut candidates in names.lookalikes(problem) {
            while let Some(first) = candidates.pop().filter(|_| effort > 0 && free.len() > 1) {
                let mut class = vec![first];
                for other in std::mem::take(&mut candidates) {
                    match names.is_symmetry(problem, [first, other], &mut effort, budget)? {
                        true => class.push(other),
                        false => candidates.push(other),
                    }
                }
                class.sort_unstable();
                let mut earlier = 0;
                for (&word, bit) in class.iter().filter(|_| class.len() > 1).zip(&mut free) {
                    bits[word] = Some((bit, earlier));
                    earlier |= bit;
                }
            }
        }
        let mut mentions = Lists::default();
        if bits.iter().any(Option::is_some) {
            for name in &names.operators {
                mentions.add(name[1..].iter().filter_map(|&word| bits[word]));
            }
        }
        Ok(Self { mentions })
    }

    /// The objects that are mentioned once the operator follows a path that `mentioned` some, or
    /// `None` if a symmetric operator is tried in its place.
    #[inline]
    pub(super) fn admit(&self, mentioned: Objects, operator: OperatorId) -> Option<Objects> {
        if self.mentions.len() == 0 {
            return Some(0);
        }
        self.mentions
            .get(operator.index())
            .iter()
            .try_fold(mentioned, |mentioned, (bit, earlier)| {
                (earlier & !mentioned == 0).then_some(mentioned | bit)
            })
    }
}

/// A head and its arguments, as indices into [`Names::words`].
type Name = SmallVec<[usize; 6]>;

struct Names<'t> {
    words: IndexSet<&'t str, FxBuildHasher>,
    agents: Vec<usize>,
    atoms: IndexSet<Name, FxBuildHasher>,
    operators: IndexSet<Name, FxBuildHasher>,
}

impl<'t> Names<'t> {
    fn new(problem: &Problem<'t>) -> Self {
        let task = problem.task;
        let mut words = IndexSet::default();
        let agents = task.agent_ids().map(|a| words.insert_full(task.agent_name(a)).0).collect();
        // A name from ground JSON has no arguments of its own, but its underscores hint at them.
        let mut spell = |name: &GroundName| -> Name {
            let parts = if name.arguments.is_empty() { usize::MAX } else { 1 };
            let arguments = name.arguments.iter().map(|&argument| task.symbols.text(argument));
            let all = task.symbols.text(name.head).splitn(parts, '_').chain(arguments);
            all.map(|word| words.insert_full(word).0).collect()
        };
        let atoms = problem.atoms.iter().map(|atom| spell(&task.atoms[atom.index()])).collect();
        let operators = problem.operators.iter().map(|o| spell(&o.action.name)).collect();
        Self { words, agents, atoms, operators }
    }

    /// The groups of arguments that occur alike in the operators, the goal and the real worlds.
    fn lookalikes(&self, problem: &Problem<'_>) -> Vec<Vec<usize>> {
        if self.atoms.len() < problem.atoms.len() || self.operators.len() < problem.operators.len()
        {
            return Vec::new();
        }
        let mut signatures = vec![0u64; self.words.len()];
        let mut sign = |name: &Name, place: usize| {
            for (position, &word) in name.iter().enumerate().skip(1) {
                let mark =
                    std::hash::BuildHasher::hash_one(&FxBuildHasher, (name[0], position, place));
                signatures[word] = signatures[word].wrapping_add(mark);
            }
        };
        self.operators.iter().for_each(|name| sign(name, 1));
        let mut is_argument = vec![false; self.words.len()];
        self.operators.iter().flat_map(|name| &name[1..]).for_each(|&w| is_argument[w] = true);
        for atom in problem.formulas.atoms(problem.goal) {
            sign(&self.atoms[atom.index()], 2);
        }
        let start = &problem.start;
        for world in start.state.designated().iter() {
            start.state.model().true_atoms(world).for_each(|a| sign(&self.atoms[a.index()], 3));
        }
        for public in bits::ones(&start.public) {
            sign(&self.atoms[problem.private_atoms + public], 4);
        }
        let mut groups = IndexMap::<u64, Vec<usize>>::new();
        for word in (0..self.words.len()).filter(|&word| is_argument[word]) {
            groups.entry(signatures[word]).or_default().push(word);
        }
        groups.into_values().collect()
    }

    /// Whether swapping two words is a symmetry. Says no once the effort is spent.
    fn is_symmetry(
        &self,
        problem: &Problem<'_>,
        [one, other]: [usize; 2],
        effort: &mut usize,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let swap = |word| {
            if word == one {
                other
            } else if word == other {
                one
            } else {
                word
            }
        };
        let mut permute = |names: &IndexSet<Name, FxBuildHasher>| -> Option<Vec<usize>> {
            let image = |(index, name): (usize, &Name)| {
                *effort = effort.checked_sub(1)?;
                if !name[1..].iter().any(|&word| swap(word) != word) {
                    return Some(index);
                }
                let arguments = name[1..].iter().map(|&word| swap(word));
                names.get_index_of(&[name[0]].into_iter().chain(arguments).collect::<Name>())
            };
            names.iter().enumerate().map(image).collect()
        };
        let Some(operators) = permute(&self.operators) else { return Ok(false) };
        let Some(atoms) = permute(&self.atoms) else { return Ok(false) };
        let agent = |&word| self.agents.iter().position(|&agent| agent == swap(word));
        let agents = self.agents.iter().map(|word| agent(word).map(AgentId::new));
        let Some(agents) = agents.collect() else { return Ok(false) };
        let cost = problem.formulas.len()
            + (problem.operators.len() + self.agents.len()) * self.agents.len();
        *effort = effort.saturating_sub(cost);
        if *effort == 0 {
            return Ok(false);
        }
        budget.spend(8 * cost)?;
        let swap = Swap { atoms, agents, operators };
        Ok(swap.keeps_goal_and_operators(problem) && swap.keeps_start(problem, budget)?)
    }
}

/// Permutations that are their own inverses.
struct Swap {
    atoms: Vec<usize>,
    agents: Vec<AgentId>,
    operators: Vec<usize>,
}

impl Swap {
    fn keeps_goal_and_operators(&self, problem: &Problem<'_>) -> bool {
        let mut formulas = problem.formulas.clone();
        let atoms: Vec<FormulaId> =
            self.atoms.iter().map(|&atom| formulas.atom(AtomId::new(atom))).collect();
        let mut swap =
            Translation::new(&problem.formulas, &mut formulas, atoms, self.agents.clone());
        swap.formula(problem.goal) == problem.goal
            && problem
                .operators
                .iter()
                .zip(&self.operators)
                .all(|(operator, &image)| self.maps(&mut swap, operator, &problem.operators[image]))
    }

    fn maps(&self, swap: &mut Translation<'_>, from: &Operator, to: &Operator) -> bool {
        let same_effects = swap.effects(&from.public_effects) == *to.public_effects;
        let (from, to) = (&from.action, &to.action);
        same_effects
            && (std::sync::Arc::ptr_eq(&from.frame, &to.frame) || from.frame == to.frame)
            && from.owner.map(|owner| self.agents[owner.index()]) == to.owner
            && from.events.iter().zip(&to.events).all(|(from, to)| {
                swap.formula(from.precondition) == to.precondition
                    && swap.effects(&from.effects) == *to.effects
            })
            && from.observability.iter().zip(&self.agents).all(|(observability, image)| {
                swap.observability(observability) == to.observability[image.index()]
            })
    }

    fn keeps_start(&self, problem: &Problem<'_>, budget: &Budget) -> Result<bool, Stop> {
        let (start, private) = (&problem.start, problem.private_atoms);
        let public =
            |atom: usize| atom.checked_sub(private).map(|bit| bits::get(&start.public, bit));
        if self.atoms.iter().enumerate().any(|(atom, &image)| public(atom) != public(image)) {
            return Ok(false);
        }
        let model = start.state.model();
        let label =
            |world| model.true_atoms(world).map(|atom| AtomId::new(self.atoms[atom.index()]));
        let mut swapped: Model = model.relabel(private, label);
        swapped.permute_agents(&self.agents);
        Ok(State::new(swapped, start.state.designated().iter()).contract(budget)? == start.state)
    }
}
