//! Dead-end learning. A *nogood* is a set of literals from which even the relaxed task has no plan.

use crate::del::bits;

/// Each state is compared with every nogood.
const MOST_NOGOODS: usize = 128;

/// For each word of a valuation, the atoms that it has, and their values.
#[derive(PartialEq)]
pub(in crate::search) struct Nogood(Vec<(u64, u64)>);

impl Nogood {
    pub(super) fn of(literals: &[(usize, bool)]) -> Self {
        let atoms = literals.iter().map(|(atom, _)| atom + 1).max().unwrap_or(0);
        let mut words = vec![(0, 0); bits::words(atoms)];
        for &(atom, value) in literals {
            words[atom / 64].0 |= 1 << (atom % 64);
            words[atom / 64].1 |= u64::from(value) << (atom % 64);
        }
        Self(words)
    }

    #[inline]
    pub(super) fn holds(&self, valuation: &[u64]) -> bool {
        self.0.iter().zip(valuation).all(|(&(atoms, values), word)| word & atoms == values)
    }
}

#[derive(Default)]
pub(in crate::search) struct Nogoods(Vec<Nogood>);

impl Nogoods {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() >= MOST_NOGOODS
    }

    pub(in crate::search) fn add(&mut self, nogood: Nogood) {
        if !self.is_full() && !self.0.contains(&nogood) {
            self.0.push(nogood);
        }
    }

    /// Whether some nogood holds in the valuation.
    #[inline]
    pub(super) fn meet(&self, valuation: &[u64]) -> bool {
        self.0.iter().any(|nogood| nogood.holds(valuation))
    }
}
