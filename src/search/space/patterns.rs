//! Patterns of belief: what is thought of one atom to the second order, whichever atom it is.
//!
//! There are few of them, however many atoms a task has, and a state with a new one is a new kind
//! of misunderstanding.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use crate::del::{Model, WorldId, bits};

/// With more agents, nearly every state has a pattern of its own.
const MOST_AGENTS: usize = 8;

pub(super) fn collect(model: &Model, real: WorldId, patterns: &mut Vec<u64>) {
    if model.agents().len() > MOST_AGENTS {
        return;
    }
    let (facts, mut hashes) = (model.label(real), vec![0u64; model.atom_count()]);
    let mut note = |mind: (usize, usize), worlds: &mut dyn Iterator<Item = WorldId>| {
        // The atoms that are otherwise than in fact in some of the worlds, and those in all.
        let mut errors: SmallVec<[[u64; 2]; 8]> = smallvec![[0, u64::MAX]; facts.len()];
        for label in worlds.map(|world| model.label(world)) {
            for ([some, all], (word, fact)) in errors.iter_mut().zip(label.iter().zip(facts)) {
                (*some, *all) = (*some | word ^ fact, *all & (word ^ fact));
            }
        }
        let marks = [false, true].map(|is_sure| FxBuildHasher.hash_one((mind, is_sure, u64::MAX)));
        for (index, &[some, all]) in errors.iter().enumerate() {
            for bit in bits::ones(&[some]) {
                let hash = &mut hashes[64 * index + bit];
                *hash = hash.rotate_left(7).wrapping_mul(3) ^ marks[(all >> bit & 1) as usize];
            }
        }
    };
    for agent in model.agents() {
        let considered = model.successors(agent, real);
        for other in model.agents() {
            let mut cells: SmallVec<[_; 8]> = considered.clone().collect();
            cells.dedup_by_key(|world| model.relation(other).cell_of(world.index()));
            let worlds = &mut cells.iter().flat_map(|&world| model.successors(other, world));
            note((agent.index(), other.index()), worlds);
        }
    }
    let with_value = |(atom, hash): (usize, &u64)| {
        (*hash != 0).then(|| hash ^ u64::from(bits::get(facts, atom)))
    };
    patterns.extend(hashes.iter().enumerate().filter_map(with_value));
    patterns.sort_unstable();
    patterns.dedup();
}
