//! Every state of a search, stored once.
//!
//! A *node* is the id of a packed model, the values of the public atoms, and the designated worlds,
//! so states that differ only in the last two share their model. Threads look states up at the same
//! time and put the unknown ones aside as [`Fresh`]; one thread then adds those, in order.

use super::Census;
use super::store::{Store, hash};
use crate::budget::{Budget, Stop};
use crate::del::{Model, WorldId, bits};
use crate::id::id;
use crate::search::Stats;
use crate::search::problem::{Literal, Problem, Projection};

id! {
    /// A state in a [`Registry`]. Nodes are numbered in the order of their discovery.
    NodeId
}
id! {
    /// A model in a [`Registry`].
    ModelId
}

/// A state of a problem, wherever its parts lie. Only contracted ones are stored.
#[derive(Clone, Copy)]
pub(in crate::search) struct Situation<'a> {
    pub(in crate::search) model: &'a Model,
    /// Given if the model is that of the [`Loaded`] node.
    pub(super) stored: Option<ModelId>,
    pub(in crate::search) public: &'a [u64],
    /// Empty in the search for an implicit policy, where a node stands for all of its worlds.
    pub(in crate::search) designated: &'a [u64],
}

impl<'a> Situation<'a> {
    #[inline]
    pub(in crate::search) fn holds(&self, literal: Literal, world: usize) -> bool {
        let value = match literal.atom.index().checked_sub(self.model.atom_count()) {
            Some(public) => bits::get(self.public, public),
            None => self.model.is_true(WorldId::new(world), literal.atom),
        };
        value != literal.negated
    }

    /// A state with a new model, or else with this one's.
    pub(in crate::search) fn followed_by(
        self,
        model: Option<&'a Model>,
        public: &'a [u64],
        designated: &'a [u64],
    ) -> Self {
        let stored = self.stored.filter(|_| model.is_none());
        Self { model: model.unwrap_or(self.model), stored, public, designated }
    }

    pub(in crate::search) fn undesignated(self) -> Self {
        Self { designated: &[], ..self }
    }
}

impl Projection {
    pub(in crate::search) fn situation(&self) -> Situation<'_> {
        let (model, designated) = (self.state.model(), self.state.designated().words());
        Situation { model, stored: None, public: &self.public, designated }
    }
}

/// A node, unpacked.
#[derive(Default)]
pub(in crate::search) struct Loaded {
    model: Model,
    id: Option<ModelId>,
    public: Vec<u64>,
    designated: Vec<u64>,
    true_somewhere: Vec<u64>,
    true_everywhere: Vec<u64>,
}

impl Loaded {
    #[inline]
    pub(in crate::search) fn situation(&self) -> Situation<'_> {
        let Self { model, id, public, designated, .. } = self;
        Situation { model, stored: *id, public, designated }
    }

    /// Whether the literal holds at some world.
    #[inline]
    pub(in crate::search) fn allows(&self, Literal { negated, atom }: Literal) -> bool {
        match atom.index().checked_sub(self.model.atom_count()) {
            Some(public) => bits::get(&self.public, public) != negated,
            None if negated => !bits::get(&self.true_everywhere, atom.index()),
            None => bits::get(&self.true_somewhere, atom.index()),
        }
    }
}

/// Where a generated state is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) enum Target {
    Known(NodeId),
    /// A position in [`Fresh`].
    Fresh(u32),
}

/// Packed states that were not in the registry when they were generated. They may repeat.
#[derive(Default)]
pub(in crate::search) struct Fresh {
    bytes: Vec<u8>,
    entries: Vec<Entry>,
}

/// The packed model is `bytes[start..key]`, unless it is known, and the node `bytes[key..end]`.
#[derive(Clone, Copy)]
struct Entry {
    start: usize,
    key: usize,
    end: usize,
    /// Of the model if that is fresh, else of the node.
    hash: u32,
    worlds: u32,
}

impl Fresh {
    pub(in crate::search) fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }

    /// Drops the state that was located last, if it was put aside.
    pub(in crate::search) fn forget(&mut self, last: Target) {
        if let Some(entry) = self.entries.pop_if(|_| matches!(last, Target::Fresh(_))) {
            self.bytes.truncate(entry.start);
        }
    }
}

pub(in crate::search) struct Registry {
    models: Store,
    nodes: Store,
    agents: usize,
    private_atoms: usize,
    public_atoms: usize,
    most_worlds: usize,
}

impl Registry {
    pub(in crate::search) fn new(problem: &Problem<'_>) -> Self {
        Self {
            models: Store::default(),
            nodes: Store::default(),
            agents: problem.task.agents.len(),
            private_atoms: problem.private_atoms,
            public_atoms: problem.public_atoms(),
            most_worlds: 0,
        }
    }

    pub(in crate::search) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Adds this registry's sizes to those of the searches that came `before` it.
    pub(in crate::search) fn record(&self, before: &Stats, stats: &mut Stats) {
        stats.states = before.states + self.len() as u64;
        stats.most_worlds = before.most_worlds.max(self.most_worlds);
    }

    pub(in crate::search) fn census(&self) -> Census {
        Census { states: self.len(), most_worlds: self.most_worlds }
    }

    /// The bytes of a node's model, which is about the work of updating it.
    pub(in crate::search) fn weight(&self, node: NodeId) -> usize {
        self.models.get(self.parts(node).0.index()).len()
    }

    #[inline]
    fn parts(&self, node: NodeId) -> (ModelId, &[u8]) {
        let (model, rest) = self.nodes.get(node.index()).split_first_chunk().expect("a model id");
        (ModelId::new(u32::from_le_bytes(*model) as usize), rest)
    }

    #[inline]
    pub(in crate::search) fn load(&self, node: NodeId, into: &mut Loaded) {
        let (model, rest) = self.parts(node);
        if into.id.replace(model) != Some(model) {
            into.model.unpack(self.models.get(model.index()), self.agents, self.private_atoms);
            into.model.summarise_labels(&mut into.true_somewhere, &mut into.true_everywhere);
        }
        let (public, designated) = rest.split_at(self.public_atoms.div_ceil(8));
        into.public.clear();
        bits::unpack(public, &mut into.public);
        into.designated.clear();
        bits::unpack(designated, &mut into.designated);
    }

    /// Finds a state, or else puts it aside in `fresh`.
    #[inline]
    pub(in crate::search) fn locate(&self, situation: Situation<'_>, fresh: &mut Fresh) -> Target {
        let Fresh { bytes, entries } = fresh;
        let (start, worlds) = (bytes.len(), situation.model.world_count());
        let mut model = situation.stored.map(ModelId::index);
        let mut last_hash = 0;
        if model.is_none() {
            situation.model.pack(bytes);
            last_hash = hash(&bytes[start..]);
            model = self.models.find(&bytes[start..], last_hash);
            if model.is_some() {
                bytes.truncate(start);
            }
        }
        let key = bytes.len();
        bytes.extend_from_slice(&(model.unwrap_or(0) as u32).to_le_bytes());
        bits::pack(situation.public, self.public_atoms, bytes);
        if !situation.designated.is_empty() {
            bits::pack(situation.designated, worlds, bytes);
        }
        if model.is_some() {
            last_hash = hash(&bytes[key..]);
            if let Some(node) = self.nodes.find(&bytes[key..], last_hash) {
                bytes.truncate(start);
                return Target::Known(NodeId::new(node));
            }
        }
        entries.push(Entry {
            start,
            key,
            end: bytes.len(),
            hash: last_hash,
            worlds: worlds as u32,
        });
        Target::Fresh(entries.len() as u32 - 1)
    }

    /// The node of a located state. If it is new, it is the last node.
    #[inline]
    pub(in crate::search) fn commit(
        &mut self,
        target: Target,
        fresh: &mut Fresh,
        budget: &Budget,
    ) -> Result<NodeId, Stop> {
        let entry = match target {
            Target::Known(node) => return Ok(node),
            Target::Fresh(position) => &mut fresh.entries[position as usize],
        };
        if entry.start < entry.key {
            let model =
                self.models.insert(&fresh.bytes[entry.start..entry.key], entry.hash, budget)?;
            fresh.bytes[entry.key..][..4].copy_from_slice(&(model as u32).to_le_bytes());
            (entry.start, entry.hash) = (entry.key, hash(&fresh.bytes[entry.key..entry.end]));
            self.most_worlds = self.most_worlds.max(entry.worlds as usize);
        }
        self.nodes.insert(&fresh.bytes[entry.key..entry.end], entry.hash, budget).map(NodeId::new)
    }

    pub(in crate::search) fn insert(
        &mut self,
        situation: Situation<'_>,
        budget: &Budget,
    ) -> Result<NodeId, Stop> {
        let mut fresh = Fresh::default();
        self.commit(self.locate(situation, &mut fresh), &mut fresh, budget)
    }

    pub(in crate::search) fn find(&self, situation: Situation<'_>) -> Option<NodeId> {
        match self.locate(situation, &mut Fresh::default()) {
            Target::Known(node) => Some(node),
            Target::Fresh(_) => None,
        }
    }
}
