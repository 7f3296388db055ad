//! Models as bytes, for storing many of them. Equal models give equal bytes, and no others do.
//!
//! The layout is the number of worlds, each agent's relation index, the labels, and the distinct
//! relations. Numbers take as few bytes as their range allows, and a partition is stored without
//! its cells, which follow from it.

use super::{Model, Relation, bits};

impl Model {
    /// Appends a contracted model to `bytes`.
    pub(crate) fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&(self.worlds as u32).to_le_bytes());
        put(bytes, self.relation_of.len(), self.relation_of.iter().copied());
        self.worlds().for_each(|world| bits::pack(self.label(world), self.atoms, bytes));
        for relation in self.relations.iter() {
            bytes.push(u8::from(relation.is_partition));
            put(bytes, self.worlds, [relation.cells.len() as u32].into_iter());
            put(bytes, self.worlds, relation.cell_of.iter().copied());
            if !relation.is_partition {
                put(bytes, self.worlds, relation.cells.iter().map(|cell| cell.len() as u32));
                put(bytes, self.worlds, relation.cells.items().iter().copied());
            }
        }
    }

    /// Becomes the packed model, which has the given numbers of agents and atoms.
    pub(crate) fn unpack(&mut self, mut bytes: &[u8], agents: usize, atoms: usize) {
        let worlds = take_one(&mut bytes, usize::MAX);
        self.reset(worlds, atoms);
        take(&mut bytes, agents, agents, &mut self.relation_of);
        let label_bytes = atoms.div_ceil(8);
        let (labels, mut bytes) = bytes.split_at(worlds * label_bytes);
        labels.chunks(label_bytes.max(1)).for_each(|label| bits::unpack(label, &mut self.labels));
        while !bytes.is_empty() {
            unpack_relation(&mut bytes, worlds, self.relations.push());
        }
    }
}

fn unpack_relation(bytes: &mut &[u8], worlds: usize, relation: &mut Relation) {
    let partition = take_one(bytes, 1) == 1;
    let cells = take_one(bytes, worlds);
    take(bytes, worlds, worlds, &mut relation.cell_of);
    if partition {
        return relation.derive_classes(cells);
    }
    let (mut sizes, members) = bytes.split_at(cells * width(worlds));
    *bytes = members;
    for _ in 0..cells {
        take(bytes, worlds, take_one(&mut sizes, worlds), &mut relation.cells);
        relation.cells.close();
    }
}

/// The bytes for a number of at most `largest`.
#[inline]
fn width(largest: usize) -> usize {
    match largest {
        0..=0xff => 1,
        0x100..=0xffff => 2,
        _ => 4,
    }
}

#[inline]
fn put(bytes: &mut Vec<u8>, largest: usize, numbers: impl Iterator<Item = u32>) {
    match width(largest) {
        1 => bytes.extend(numbers.map(|number| number as u8)),
        2 => bytes.extend(numbers.flat_map(|number| (number as u16).to_le_bytes())),
        _ => bytes.extend(numbers.flat_map(u32::to_le_bytes)),
    }
}

#[inline]
fn take(bytes: &mut &[u8], largest: usize, count: usize, numbers: &mut impl Extend<u32>) {
    let (taken, rest) = bytes.split_at(count * width(largest));
    *bytes = rest;
    match width(largest) {
        1 => numbers.extend(taken.iter().map(|&byte| u32::from(byte))),
        2 => numbers.extend(taken.as_chunks().0.iter().map(|&b| u32::from(u16::from_le_bytes(b)))),
        _ => numbers.extend(taken.as_chunks().0.iter().map(|&b| u32::from_le_bytes(b))),
    }
}

#[inline]
fn take_one(bytes: &mut &[u8], largest: usize) -> usize {
    let (taken, rest) = bytes.split_at(width(largest));
    *bytes = rest;
    taken.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}
