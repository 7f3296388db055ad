//! Byte strings, each stored once and named by its position.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use crate::budget::{Budget, Stop};

#[derive(Default)]
pub(super) struct Store {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Each string's position and hash. The bytes are compared after the hash.
    table: HashTable<(u32, u32)>,
}

#[inline]
pub(super) fn hash(bytes: &[u8]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(bytes);
    let hash = hasher.finish();
    (hash >> 32 ^ hash) as u32
}

/// The table takes its buckets from the low bits and its tags from the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Store {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> &[u8] {
        let start = position.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.bytes[start..self.ends[position]]
    }

    #[inline]
    pub(super) fn find(&self, bytes: &[u8], hash: u32) -> Option<usize> {
        let same =
            |&(position, other): &(u32, u32)| other == hash && self.get(position as usize) == bytes;
        self.table.find(widen(hash), same).map(|&(position, _)| position as usize)
    }

    /// The position of the string, which is the last one if it is new.
    #[inline]
    pub(super) fn insert(
        &mut self,
        bytes: &[u8],
        hash: u32,
        budget: &Budget,
    ) -> Result<usize, Stop> {
        if let Some(position) = self.find(bytes, hash) {
            return Ok(position);
        }
        let position = u32::try_from(self.len() + 1).map_err(|_| Stop::Memory)? - 1;
        if self.table.len() == self.table.capacity() {
            budget.reserve(2 * self.table.allocation_size())?;
        }
        budget.reserve(bytes.len())?;
        self.bytes.try_reserve(bytes.len()).map_err(|_| Stop::Memory)?;
        self.bytes.extend_from_slice(bytes);
        self.ends.push(self.bytes.len());
        self.table.insert_unique(widen(hash), (position, hash), |&(_, hash)| widen(hash));
        Ok(position as usize)
    }
}
