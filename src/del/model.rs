//! Kripke models.

use std::hash::{Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{AgentId, AtomId, Relation, WorldId, bits};

/// Worlds with their labels, and one relation for each agent. No frame property is assumed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Model {
    pub(super) worlds: usize,
    pub(super) atoms: usize,
    /// For each world, the set of its true atoms.
    pub(super) labels: Vec<u64>,
    /// For each agent, an index into `relations`: agents with the same relation share it.
    pub(super) relation_of: Vec<u32>,
    pub(super) relations: Relations,
}

impl Model {
    /// A model over `atoms` atoms, from each world's true atoms and each agent's relation.
    pub(crate) fn new<L: IntoIterator<Item = AtomId>>(
        atoms: usize,
        labels: impl IntoIterator<Item = L>,
        relations: impl IntoIterator<Item = Relation>,
    ) -> Self {
        let mut model = Self { atoms, ..Self::default() };
        labels.into_iter().for_each(|label| model.add_world(label));
        model.set_relations(relations);
        model
    }

    /// The same frame over `atoms` other atoms.
    pub(crate) fn relabel<L: IntoIterator<Item = AtomId>>(
        &self,
        atoms: usize,
        label: impl Fn(WorldId) -> L,
    ) -> Self {
        let (relation_of, relations) = (self.relation_of.clone(), self.relations.clone());
        let mut model = Self { atoms, relation_of, relations, ..Self::default() };
        self.worlds().for_each(|world| model.add_world(label(world)));
        model
    }

    /// Gives each agent the relation that its entry in `sources` had.
    pub(crate) fn permute_agents(&mut self, sources: &[AgentId]) {
        self.relation_of = sources.iter().map(|source| self.relation_of[source.index()]).collect();
    }

    fn add_world(&mut self, label: impl IntoIterator<Item = AtomId>) {
        let start = self.labels.len();
        self.labels.resize(start + bits::words(self.atoms), 0);
        label.into_iter().for_each(|atom| bits::insert(&mut self.labels[start..], atom.index()));
        self.worlds += 1;
    }

    fn set_relations(&mut self, relations: impl IntoIterator<Item = Relation>) {
        let mut distinct = IndexSet::<Relation, FxBuildHasher>::default();
        self.relation_of.clear();
        for relation in relations {
            assert_eq!(relation.points(), self.worlds, "a relation covers every world");
            self.relation_of.push(distinct.insert_full(relation).0 as u32);
        }
        self.relations = Relations { len: distinct.len(), buffers: distinct.into_iter().collect() };
    }

    /// Empties the model for refilling, and keeps its buffers.
    pub(super) fn reset(&mut self, worlds: usize, atoms: usize) {
        (self.worlds, self.atoms) = (worlds, atoms);
        self.labels.clear();
        self.relation_of.clear();
        self.relations.len = 0;
    }

    #[inline]
    pub(crate) fn world_count(&self) -> usize {
        self.worlds
    }

    pub(crate) fn worlds(&self) -> impl ExactSizeIterator<Item = WorldId> + Clone + use<> {
        WorldId::range(self.worlds)
    }

    pub(crate) fn agents(&self) -> impl ExactSizeIterator<Item = AgentId> + Clone + use<> {
        AgentId::range(self.relation_of.len())
    }

    #[inline]
    pub(crate) fn atom_count(&self) -> usize {
        self.atoms
    }

    /// The true atoms of a world, as bits.
    #[inline]
    pub(crate) fn label(&self, world: WorldId) -> &[u64] {
        let width = bits::words(self.atoms);
        &self.labels[world.index() * width..][..width]
    }

    pub(crate) fn true_atoms(&self, world: WorldId) -> impl Iterator<Item = AtomId> + Clone + '_ {
        bits::ones(self.label(world)).map(AtomId::new)
    }

    #[inline]
    pub(crate) fn is_true(&self, world: WorldId, atom: AtomId) -> bool {
        bits::get(self.label(world), atom.index())
    }

    #[inline]
    pub(crate) fn assign(&mut self, world: WorldId, atom: AtomId, value: bool) {
        let start = world.index() * bits::words(self.atoms);
        bits::assign(&mut self.labels[start..], atom.index(), value);
    }

    #[inline]
    pub(crate) fn relation(&self, agent: AgentId) -> &Relation {
        &self.relations[self.relation_of[agent.index()] as usize]
    }

    /// The agents' relations, without repeats if the model is contracted.
    pub(crate) fn distinct_relations(&self) -> &[Relation] {
        &self.relations
    }

    /// Sets the two to the atoms that are true at some world, and to those true at all.
    pub(crate) fn summarise_labels(&self, somewhere: &mut Vec<u64>, everywhere: &mut Vec<u64>) {
        let width = bits::words(self.atoms);
        somewhere.clear();
        everywhere.clear();
        for word in 0..width {
            let words = self.labels.iter().skip(word).step_by(width);
            let (any, all) = words.fold((0, u64::MAX), |(any, all), word| (any | word, all & word));
            somewhere.push(any);
            everywhere.push(all);
        }
    }

    /// The worlds that `agent` considers possible at `world`, in increasing order.
    pub(crate) fn successors(
        &self,
        agent: AgentId,
        world: WorldId,
    ) -> impl ExactSizeIterator<Item = WorldId> + Clone + '_ {
        let successors = self.relation(agent).successors(world.index());
        successors.iter().map(|&world| WorldId::new(world as usize))
    }

    /// The first agent whose relation is no equivalence; none if the model is S5.
    pub(crate) fn non_s5_agent(&self) -> Option<AgentId> {
        let s5: Vec<bool> = self.relations.iter().map(Relation::is_equivalence).collect();
        self.agents().find(|agent| !s5[self.relation_of[agent.index()] as usize])
    }

    /// Sets `view` to D ∪ Rᵢ(D), for the worlds D and the agent i.
    pub(crate) fn shift(&self, agent: AgentId, worlds: &[u64], view: &mut Vec<u64>) {
        let relation = self.relation(agent);
        let mut added = smallvec::SmallVec::<[u64; 4]>::new();
        added.resize(bits::words(relation.cells.len()), 0);
        view.clear();
        view.extend_from_slice(worlds);
        for cell in bits::ones(worlds).map(|world| relation.cell_of(world)) {
            if !bits::get(&added, cell) {
                bits::insert(&mut added, cell);
                relation
                    .cells
                    .get(cell)
                    .iter()
                    .for_each(|&world| bits::insert(view, world as usize));
            }
        }
    }

    /// Adds the worlds of `other` after this model's own, with no edge between the two.
    pub(crate) fn append(&mut self, other: &Self) {
        let unite = |agent| self.relation(agent).disjoint_union(other.relation(agent));
        let relations: Vec<_> = self.agents().map(unite).collect();
        self.worlds += other.worlds;
        self.labels.extend_from_slice(&other.labels);
        self.set_relations(relations);
    }
}

/// A list of relations that keeps the buffers of those it drops.
#[derive(Debug, Default)]
pub(super) struct Relations {
    buffers: Vec<Relation>,
    len: usize,
}

impl Relations {
    /// Adds an empty relation.
    pub(super) fn push(&mut self) -> &mut Relation {
        if self.len == self.buffers.len() {
            self.buffers.push(Relation::default());
        }
        self.len += 1;
        let relation = &mut self.buffers[self.len - 1];
        relation.clear();
        relation
    }

    pub(super) fn pop(&mut self) {
        self.len -= 1;
    }
}

impl std::ops::Deref for Relations {
    type Target = [Relation];

    #[inline]
    fn deref(&self) -> &[Relation] {
        &self.buffers[..self.len]
    }
}

impl Clone for Relations {
    fn clone(&self) -> Self {
        Self { buffers: self.to_vec(), len: self.len }
    }
}

impl PartialEq for Relations {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Relations {}

impl Hash for Relations {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (**self).hash(hasher);
    }
}
