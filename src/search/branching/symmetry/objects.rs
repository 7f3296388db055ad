//! The objects that a problem's atoms and agents are named after, and what renaming them does.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::mix;
use crate::del::{AgentId, AtomId, Lists};
use crate::search::problem::Problem;

/// A predicate with its objects.
type Name = (usize, SmallVec<[usize; 4]>);

/// The agents are the first objects.
pub(super) struct Objects {
    agents: usize,
    private_atoms: usize,
    atoms: IndexSet<Name, FxBuildHasher>,
    atoms_with: Lists<AtomId>,
}

/// A permutation of atoms and agents. It lists those that it moves.
#[derive(Default)]
pub(super) struct Renaming {
    pub(super) atoms: FxHashMap<AtomId, AtomId>,
    pub(super) agents: FxHashMap<AgentId, AgentId>,
}

impl Renaming {
    pub(super) fn is_identity(&self) -> bool {
        self.atoms.is_empty() && self.agents.is_empty()
    }

    pub(super) fn atom(&self, atom: AtomId) -> AtomId {
        self.atoms.get(&atom).copied().unwrap_or(atom)
    }

    pub(super) fn agent(&self, agent: AgentId) -> AgentId {
        self.agents.get(&agent).copied().unwrap_or(agent)
    }
}

impl Objects {
    /// `None` if two atoms or two agents are spelt alike.
    pub(super) fn new(problem: &Problem<'_>) -> Option<Self> {
        type Words<'t> = IndexSet<&'t str, FxBuildHasher>;
        let task = problem.task;
        let mut objects = Words::from_iter(task.agent_ids().map(|agent| task.agent_name(agent)));
        let (agents, mut predicates, mut atoms) =
            (objects.len(), Words::default(), IndexSet::default());
        for name in problem.atoms.iter().map(|atom| &task.atoms[atom.index()]) {
            // A name from ground JSON has no arguments of its own, but its underscores hint at them.
            let parts = if name.arguments.is_empty() { usize::MAX } else { 1 };
            let arguments = name.arguments.iter().map(|&argument| task.symbols.text(argument));
            let mut words = task.symbols.text(name.head).splitn(parts, '_').chain(arguments);
            let predicate = predicates.insert_full(words.next()?).0;
            atoms.insert((predicate, words.map(|word| objects.insert_full(word).0).collect()));
        }
        let uses = AtomId::range(atoms.len())
            .zip(&atoms)
            .flat_map(|(atom, name): (_, &Name)| name.1.iter().map(move |&object| (object, atom)));
        let atoms_with = Lists::grouped(objects.len(), uses);
        (atoms.len() == problem.atoms.len() && agents == task.agents.len()).then_some(Self {
            agents,
            private_atoms: problem.private_atoms,
            atoms,
            atoms_with,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.atoms_with.len()
    }

    pub(super) fn atom_count(&self) -> usize {
        self.atoms.len()
    }

    fn agent(&self, object: usize) -> Option<AgentId> {
        (object < self.agents).then(|| AgentId::new(object))
    }

    pub(super) fn predicate(&self, atom: AtomId) -> usize {
        self.atoms[atom.index()].0
    }

    pub(super) fn arguments(&self, atom: AtomId) -> &[usize] {
        &self.atoms[atom.index()].1
    }

    pub(super) fn atoms_with(&self, object: usize) -> &[AtomId] {
        self.atoms_with.get(object)
    }

    /// A hash that is the same for interchangeable objects.
    pub(super) fn looks(&self, object: usize) -> u64 {
        let look = |&atom: &AtomId| {
            let place = self.arguments(atom).iter().position(|&it| it == object).unwrap_or(0);
            mix(self.predicate(atom) as u64, 2 * place as u64 + u64::from(self.is_private(atom)))
        };
        self.atoms_with(object)
            .iter()
            .map(look)
            .fold(u64::from(object < self.agents), u64::wrapping_add)
    }

    fn is_private(&self, atom: AtomId) -> bool {
        atom.index() < self.private_atoms
    }

    /// What a permutation does, given as the objects that it moves with their images. `None` if it
    /// leads out of the atoms, or mixes kinds.
    pub(super) fn rename(&self, moved: &[(usize, usize)]) -> Option<Renaming> {
        let images = FxHashMap::from_iter(moved.iter().copied());
        let mut renaming = Renaming::default();
        for &(object, image) in moved.iter().filter(|(object, image)| object != image) {
            match (self.agent(object), self.agent(image)) {
                (Some(agent), Some(image)) => drop(renaming.agents.insert(agent, image)),
                (None, None) => {}
                (Some(_), None) | (None, Some(_)) => return None,
            }
            for &atom in self.atoms_with(object) {
                let arguments = self.arguments(atom).iter().map(|it| *images.get(it).unwrap_or(it));
                let image = self.atoms.get_index_of(&(self.predicate(atom), arguments.collect()));
                let image = image
                    .map(AtomId::new)
                    .filter(|&it| self.is_private(it) == self.is_private(atom))?;
                renaming.atoms.insert(atom, image);
            }
        }
        Some(renaming)
    }
}
