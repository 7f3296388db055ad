//! Every factor stored once, packed, and states as the ids of their factors.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Product;
use super::product::Factor;
use crate::del::{Model, State, WorldSet, bits};
use crate::id::id;

id! {
    /// A factor in a [`Table`]. Threads race for the numbers, so only their equality means anything.
    FactorId
}

/// A state. Equal tuples of one table are bisimilar.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Tuple {
    /// The atoms that are true in all worlds, as bits.
    pub(super) fixed: Vec<u64>,
    /// In the order of [`Packed::rank`].
    pub(super) factors: Vec<FactorId>,
}

impl Tuple {
    pub(crate) fn factor_count(&self) -> usize {
        self.factors.len()
    }

    pub(crate) fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.fixed.iter().flat_map(|word| word.to_le_bytes()));
        bytes.extend(self.factors.iter().flat_map(|id| (id.index() as u32).to_le_bytes()));
    }

    /// Becomes the packed tuple, which is one over so many atoms.
    pub(crate) fn unpack(&mut self, bytes: &[u8], atoms: usize) {
        let (fixed, factors) = bytes.split_at(8 * bits::words(atoms));
        self.fixed.clear();
        bits::unpack(fixed, &mut self.fixed);
        let id = |&bytes| FactorId::new(u32::from_le_bytes(bytes) as usize);
        self.factors.clear();
        self.factors.extend(factors.as_chunks().0.iter().map(id));
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Packed {
    /// Its first atom and then a hash, which order the factors of a tuple by their content.
    pub(super) rank: (Option<usize>, u64),
    pub(super) atoms: Vec<u64>,
    pub(super) designated: WorldSet,
    /// The labels of the designated worlds, one after the other.
    pub(super) real_labels: Vec<u64>,
    pub(super) is_serial: bool,
    pub(super) worlds: usize,
    pub(super) model: Box<[u8]>,
}

/// Threads share it.
pub(crate) struct Table {
    pub(super) atoms: usize,
    pub(super) agents: usize,
    factors: Mutex<IndexSet<Arc<Packed>, FxBuildHasher>>,
}

impl Table {
    /// A table with the factors of one state, and that state.
    pub(crate) fn new(product: &Product) -> (Self, Tuple) {
        let table =
            Self { atoms: product.atoms, agents: product.agents, factors: Mutex::default() };
        let mut factors: Vec<_> = product.factors.iter().map(|it| table.insert(it)).collect();
        let stored = table.lock();
        factors.sort_by_key(|id| stored[id.index()].rank);
        drop(stored);
        (table, Tuple { fixed: product.fixed.clone(), factors })
    }

    pub(super) fn insert(&self, Factor { atoms, state }: &Factor) -> FactorId {
        let (model, designated) = (state.model(), state.designated().clone());
        let mut bytes = Vec::new();
        model.pack(&mut bytes);
        let packed = Packed {
            rank: (bits::ones(atoms).next(), FxBuildHasher.hash_one((&bytes, &designated))),
            atoms: atoms.clone(),
            real_labels: designated.iter().flat_map(|it| model.label(it)).copied().collect(),
            designated,
            is_serial: model.is_serial(),
            worlds: model.world_count(),
            model: bytes.into(),
        };
        FactorId::new(self.lock().insert_full(Arc::new(packed)).0)
    }

    /// Adds to a thread's own list the factors that it lacks, so that it can read without a lock.
    pub(super) fn mirror(&self, own: &mut Vec<Arc<Packed>>) {
        own.extend(self.lock().as_slice()[own.len()..].iter().cloned());
    }

    pub(super) fn unpack(&self, packed: &Packed) -> State {
        let mut model = Model::default();
        model.unpack(&packed.model, self.agents, self.atoms);
        State::new(model, packed.designated.iter())
    }

    fn lock(&self) -> MutexGuard<'_, IndexSet<Arc<Packed>, FxBuildHasher>> {
        self.factors.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
