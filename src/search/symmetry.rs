//! Prunes actions that differ only by interchangeable agents or objects.
//!
//! Two objects are interchangeable if swapping them maps the start, the goal and the set of actions
//! to themselves. Names only suggest a swap; it counts once it is checked on the ground problem.
//! Objects that no action on the way to a state has mentioned are still interchangeable in that
//! state, so it is enough to try the first of them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::problem::{Compiled, Operator, OperatorId, Translation};
use super::space::{NodeId, Space, Swap};
use crate::budget::{Budget, Stop};
use crate::del::{Action, AgentId, AtomId, FormulaId, GroundName, Lists, Observed};

/// The formulas and actions that may be visited in all for checking swaps: some tens of
/// milliseconds, and enough for a hundred agents with an action each.
const EFFORT: usize = 3_000_000;

/// For each class of interchangeable objects, how many a path has mentioned. Those are always the
/// first ones of the class, so each class has a counter of a few bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Mentioned(u64);

/// An object's place in its class, and the bits of the class's counter.
#[derive(Clone, Copy)]
struct Member {
    rank: u32,
    shift: u8,
    width: u8,
}

#[derive(Default)]
pub(super) struct Symmetry {
    /// For each operator, the interchangeable objects that it mentions. Empty if there are none.
    mentions: Lists<Member>,
}

impl Symmetry {
    pub(super) fn new<S: Space>(
        problem: &Compiled<'_>,
        space: &S,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let names = Names::new(problem);
        let true_atoms = space.examine(&mut S::Buffers::default(), NodeId::default(), |truth| {
            let atoms = AtomId::range(problem.atoms.len());
            atoms.map(|atom| truth.holds(problem.atom_formula(atom))).collect::<Result<Vec<_>, _>>()
        })?;
        let (mut effort, mut shift) = (EFFORT, 0);
        let mut members = vec![None; names.words.len()];
        for mut candidates in names.lookalikes(problem, &true_atoms) {
            while let Some(first) = candidates.pop().filter(|_| effort > 0 && shift < u64::BITS) {
                let mut class = vec![first];
                for other in std::mem::take(&mut candidates) {
                    match names.symmetry(problem, [first, other], &mut effort, budget)? {
                        Some(swap) if space.is_symmetric(&swap)? => class.push(other),
                        _ => candidates.push(other),
                    }
                }
                class.sort_unstable();
                let width = class.len().ilog2() + 1;
                if class.len() > 1 && shift + width <= u64::BITS {
                    for (&word, rank) in class.iter().zip(0..) {
                        members[word] =
                            Some(Member { rank, shift: shift as u8, width: width as u8 });
                    }
                    shift += width;
                }
            }
        }
        let mut mentions = Lists::default();
        if shift > 0 {
            for name in &names.operators {
                mentions.add(name[1..].iter().filter_map(|&word| members[word]));
            }
        }
        Ok(Self { mentions })
    }

    /// The objects that are mentioned once the operator follows a path that `mentioned` some, or
    /// `None` if a symmetric operator is tried in its place.
    #[inline]
    pub(super) fn admit(&self, mentioned: Mentioned, operator: OperatorId) -> Option<Mentioned> {
        if self.mentions.len() == 0 {
            return Some(mentioned);
        }
        let mention = |counters: u64, &Member { rank, shift, width }: &Member| {
            let count = (counters >> shift & ((1 << width) - 1)) as u32;
            (rank <= count).then(|| counters + (u64::from(rank == count) << shift))
        };
        self.mentions.get(operator.index()).iter().try_fold(mentioned.0, mention).map(Mentioned)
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
    fn new(problem: &Compiled<'t>) -> Self {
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
    fn lookalikes(&self, problem: &Compiled<'_>, true_atoms: &[bool]) -> Vec<Vec<usize>> {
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
        self.atoms
            .iter()
            .zip(true_atoms)
            .filter(|(_, it)| **it)
            .for_each(|(name, _)| sign(name, 3));
        let mut groups = IndexMap::<u64, Vec<usize>>::new();
        for word in (0..self.words.len()).filter(|&word| is_argument[word]) {
            groups.entry(signatures[word]).or_default().push(word);
        }
        groups.into_values().collect()
    }

    /// The swap of two words, if it keeps the goal and the operators, and the effort is not spent.
    fn symmetry(
        &self,
        problem: &Compiled<'_>,
        [one, other]: [usize; 2],
        effort: &mut usize,
        budget: &Budget,
    ) -> Result<Option<Swap>, Stop> {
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
        let Some(operators) = permute(&self.operators) else { return Ok(None) };
        let Some(atoms) = permute(&self.atoms) else { return Ok(None) };
        let agent = |&word| self.agents.iter().position(|&agent| agent == swap(word));
        let agents = self.agents.iter().map(|word| agent(word).map(AgentId::new));
        let Some(agents) = agents.collect() else { return Ok(None) };
        let cost = problem.formulas.len()
            + (problem.operators.len() + self.agents.len()) * self.agents.len();
        *effort = effort.saturating_sub(cost);
        if *effort == 0 {
            return Ok(None);
        }
        budget.spend(8 * cost)?;
        let swap = Swap { atoms, agents };
        Ok(keeps_goal_and_operators(problem, &swap, &operators).then_some(swap))
    }
}

fn keeps_goal_and_operators(problem: &Compiled<'_>, swap: &Swap, images: &[usize]) -> bool {
    let mut formulas = problem.formulas.clone();
    let atoms: Vec<FormulaId> =
        swap.atoms.iter().map(|&atom| formulas.atom(AtomId::new(atom))).collect();
    let mut renaming =
        Translation::new(&problem.formulas, &mut formulas, atoms, swap.agents.clone());
    renaming.formula(problem.goal) == problem.goal
        && problem.operators.iter().zip(images).all(|(operator, &image)| {
            maps(&mut renaming, &swap.agents, operator, &problem.operators[image])
        })
}

fn maps(
    renaming: &mut Translation<'_>,
    agents: &[AgentId],
    from: &Operator,
    to: &Operator,
) -> bool {
    let same_effects = renaming.effects(&from.public_effects) == *to.public_effects;
    let (from, to) = (&from.action, &to.action);
    same_effects
        && from.cost == to.cost
        && (std::sync::Arc::ptr_eq(&from.frame, &to.frame) || from.frame == to.frame)
        && from.owner.map(|owner| agents[owner.index()]) == to.owner
        && from.events.iter().zip(&to.events).all(|(from, to)| {
            renaming.formula(from.precondition) == to.precondition
                && renaming.effects(&from.effects) == *to.effects
        })
        && from.observability.iter().zip(agents).all(|(observability, image)| {
            renaming.observability(observability) == to.observability[image.index()]
        })
        && observations(from, |agent, it| (agents[agent.index()], renaming.formula(it)))
            == observations(to, |agent, it| (agent, it))
}

/// Who observes what, renamed, as a set.
fn observations(
    action: &Action,
    mut rename: impl FnMut(AgentId, FormulaId) -> (AgentId, FormulaId),
) -> Vec<(AgentId, FormulaId)> {
    let mut pairs = Vec::new();
    for Observed { observers, formula } in action.observed.iter() {
        pairs.extend(observers.iter().map(|&agent| rename(agent, *formula)));
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}
