//! Sets of small numbers as words of bits. Bits past a set's universe are always zero.

use smallvec::{SmallVec, smallvec};

use super::WorldId;

/// The words that hold `bits` bits.
#[inline]
pub(crate) fn words(bits: usize) -> usize {
    bits.div_ceil(64)
}

#[inline]
pub(crate) fn get(set: &[u64], bit: usize) -> bool {
    set[bit / 64] >> (bit % 64) & 1 == 1
}

#[inline]
pub(crate) fn insert(set: &mut [u64], bit: usize) {
    set[bit / 64] |= 1 << (bit % 64);
}

#[inline]
pub(crate) fn assign(set: &mut [u64], bit: usize, value: bool) {
    let word = &mut set[bit / 64];
    *word = *word & !(1 << (bit % 64)) | u64::from(value) << (bit % 64);
}

/// Makes `set` the empty set over `bits` bits.
#[inline]
pub(crate) fn reset(set: &mut Vec<u64>, bits: usize) {
    set.clear();
    set.resize(words(bits), 0);
}

/// Word `index` of the set of all numbers below `bits`.
#[inline]
pub(crate) fn full_word(bits: usize, index: usize) -> u64 {
    match bits - index * 64 {
        64.. => u64::MAX,
        rest => (1 << rest) - 1,
    }
}

#[inline]
pub(crate) fn is_empty(set: &[u64]) -> bool {
    set.iter().all(|&word| word == 0)
}

#[inline]
pub(crate) fn is_full(set: &[u64], bits: usize) -> bool {
    set.iter().enumerate().all(|(index, &word)| word == full_word(bits, index))
}

#[inline]
pub(crate) fn is_subset(small: &[u64], large: &[u64]) -> bool {
    small.iter().zip(large).all(|(small, large)| small & !large == 0)
}

#[inline]
pub(crate) fn intersects(left: &[u64], right: &[u64]) -> bool {
    left.iter().zip(right).any(|(left, right)| left & right != 0)
}

#[inline]
pub(crate) fn unite(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(word, other)| *word |= other);
}

#[inline]
pub(crate) fn count(set: &[u64]) -> usize {
    set.iter().map(|word| word.count_ones() as usize).sum()
}

/// Swaps bit `j` of word `i` with bit `i` of word `j`, by swapping ever smaller corners.
#[inline]
pub(crate) fn transpose(block: &mut [u64; 64]) {
    fn swap_corners<const SIDE: usize>(block: &mut [u64; 64]) {
        let lower_halves = u64::MAX / ((1 << SIDE) + 1);
        for square in block.chunks_exact_mut(2 * SIDE) {
            let (top, bottom) = square.split_at_mut(SIDE);
            for (top, bottom) in top.iter_mut().zip(bottom) {
                let differences = (*top >> SIDE ^ *bottom) & lower_halves;
                *top ^= differences << SIDE;
                *bottom ^= differences;
            }
        }
    }
    swap_corners::<32>(block);
    swap_corners::<16>(block);
    swap_corners::<8>(block);
    swap_corners::<4>(block);
    swap_corners::<2>(block);
    swap_corners::<1>(block);
}

/// Appends a set over `bits` bits in as few bytes as hold them.
#[inline]
pub(crate) fn pack(set: &[u64], bits: usize, bytes: &mut Vec<u8>) {
    let end = bytes.len() + bits.div_ceil(8);
    set.iter().for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
    bytes.truncate(end);
}

/// Appends the words of a packed set.
#[inline]
pub(crate) fn unpack(bytes: &[u8], words: &mut Vec<u64>) {
    let (whole, rest) = bytes.as_chunks();
    words.extend(whole.iter().map(|&word| u64::from_le_bytes(word)));
    if !rest.is_empty() {
        words.push(rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)));
    }
}

/// The members, in increasing order.
#[inline]
pub(crate) fn ones(set: &[u64]) -> Ones<'_> {
    Ones { set, index: 0, word: set.first().copied().unwrap_or(0) }
}

#[derive(Clone)]
pub(crate) struct Ones<'a> {
    set: &'a [u64],
    index: usize,
    word: u64,
}

impl Iterator for Ones<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            self.index += 1;
            self.word = *self.set.get(self.index)?;
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(self.index * 64 + bit)
    }
}

/// A set of worlds of one model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WorldSet(SmallVec<[u64; 2]>);

impl WorldSet {
    /// The given `members` of a model with `worlds` worlds.
    pub(crate) fn new(worlds: usize, members: impl IntoIterator<Item = WorldId>) -> Self {
        let mut set = Self(smallvec![0; words(worlds)]);
        members.into_iter().for_each(|world| set.insert(world));
        set
    }

    pub(crate) fn from_words(words: &[u64]) -> Self {
        Self(words.into())
    }

    pub(crate) fn words(&self) -> &[u64] {
        &self.0
    }

    pub(crate) fn insert(&mut self, world: WorldId) {
        insert(&mut self.0, world.index());
    }

    pub(crate) fn unite(&mut self, other: &Self) {
        unite(&mut self.0, &other.0);
    }

    pub(crate) fn subtract(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
    }

    pub(crate) fn contains(&self, world: WorldId) -> bool {
        get(&self.0, world.index())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = WorldId> + Clone + '_ {
        ones(&self.0).map(WorldId::new)
    }

    pub(crate) fn len(&self) -> usize {
        count(&self.0)
    }

    pub(crate) fn is_empty(&self) -> bool {
        is_empty(&self.0)
    }

    pub(crate) fn is_subset(&self, other: &Self) -> bool {
        is_subset(&self.0, &other.0)
    }
}
