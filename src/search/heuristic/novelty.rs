//! Novelty: whether a state shows something that no earlier state of the same kind has shown.
//! Preferring novel states carries a greedy search across the plateaus of its estimate
//! (Lipovetzky and Geffner, AAAI 2017).

use rustc_hash::FxHashMap;

use crate::del::bits;

/// With more features, a table of pairs is too large, and only single features count.
const MOST_PAIRED_FEATURES: usize = 2048;
/// Only so many kinds of state get a table of pairs, which bounds their memory by 64 MB.
const MOST_PAIRED_KINDS: usize = 256;
/// The pairs of more features than this take longer to record than the state took to make.
const MOST_PAIRED_AT_ONCE: usize = 256;

pub(in crate::search) struct Novelty {
    features: usize,
    /// For each kind of state, the features seen, and then the pairs.
    seen: FxHashMap<(u32, u32), Vec<u64>>,
}

impl Novelty {
    pub(in crate::search) fn new(features: usize) -> Self {
        Self { features, seen: FxHashMap::default() }
    }

    /// Records a state. Returns 1 if it has a new feature, else 2 if it has a new pair, else 3.
    pub(in crate::search) fn record(&mut self, kind: (u32, u32), features: &[u32]) -> u8 {
        let count = self.features;
        let paired = count <= MOST_PAIRED_FEATURES && self.seen.len() < MOST_PAIRED_KINDS;
        let size = count + if paired { count * count / 2 } else { 0 };
        let seen = self.seen.entry(kind).or_insert_with(|| vec![0; bits::words(size)]);
        let paired = seen.len() > bits::words(count) && features.len() <= MOST_PAIRED_AT_ONCE;
        let mut novelty = 3;
        let mut see = |bit: usize, width: u8| {
            if !bits::get(seen, bit) {
                bits::insert(seen, bit);
                novelty = width.min(novelty);
            }
        };
        for (position, &feature) in features.iter().enumerate() {
            let feature = feature as usize;
            see(feature, 1);
            let row = count + feature * feature.saturating_sub(1) / 2;
            features[..position]
                .iter()
                .filter(|_| paired)
                .for_each(|&low| see(row + low as usize, 2));
        }
        novelty
    }
}
