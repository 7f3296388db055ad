//! Wide disjunctions of conjunctions, and their duals, in large models.
//!
//! A set for each of many thousand conjunctions would outgrow the model itself. They are put in a
//! trie instead, which is walked for 64 worlds at a time, and left where none of those passes.

use super::Checker;
use crate::budget::Stop;
use crate::del::{Formula, FormulaId, bits};

/// Below these, building the trie takes longer than a set for each operand.
const FEWEST_OPERANDS: usize = 32;
const FEWEST_WORLDS: usize = 1024;

/// A node of the trie, which lies in preorder.
struct Node {
    /// The offset in the pool of the set that it tests.
    set: usize,
    depth: usize,
    /// The next node that is not below it. A conjunction ends at each node with none below it.
    skip: usize,
}

impl Checker<'_> {
    pub(super) fn is_wide(&self, operands: &[FormulaId]) -> bool {
        operands.len() >= FEWEST_OPERANDS && self.model.worlds >= FEWEST_WORLDS
    }

    /// Writes the conjunction or the disjunction of the operands to the set at `start`.
    pub(super) fn wide_junction(
        &mut self,
        is_conjunction: bool,
        operands: &[FormulaId],
        start: usize,
    ) -> Result<(), Stop> {
        let trie = self.trie(is_conjunction, operands)?;
        let negation = if is_conjunction { u64::MAX } else { 0 };
        let mut passing = vec![0; trie.iter().map(|node| node.depth + 2).max().unwrap_or(1)];
        for word in 0..bits::words(self.model.worlds) {
            let all = bits::full_word(self.model.worlds, word);
            let (mut open, mut next, mut visits) = (all, 0, 0);
            passing[0] = all;
            while let Some(node) = trie.get(next) {
                let worlds =
                    open & passing[node.depth] & (self.memo.sets[node.set + word] ^ negation);
                passing[node.depth + 1] = worlds;
                open &= if node.skip == next + 1 { !worlds } else { all };
                next = if worlds == 0 { node.skip } else { next + 1 };
                visits += 1;
            }
            self.memo.sets[start + word] = if is_conjunction { open } else { all & !open };
            self.budget.spend(visits)?;
        }
        Ok(())
    }

    fn trie(&mut self, is_conjunction: bool, operands: &[FormulaId]) -> Result<Vec<Node>, Stop> {
        let formulas = self.formulas;
        let mut paths: Vec<&[FormulaId]> = Vec::new();
        paths.extend(operands.iter().map(|operand| {
            match (formulas.get(*operand), is_conjunction) {
                (Formula::Or(inner), true) | (Formula::And(inner), false) => inner,
                _ => std::slice::from_ref(operand),
            }
        }));
        paths.sort_unstable();
        paths.dedup_by(|longer, shorter| longer.starts_with(shorter));
        let (mut trie, mut ancestors) = (Vec::<Node>::new(), Vec::new());
        let mut previous: &[FormulaId] = &[];
        for path in paths {
            let shared =
                path.iter().zip(previous).take_while(|(left, right)| left == right).count();
            let end = trie.len();
            ancestors.drain(shared..).for_each(|node: usize| trie[node].skip = end);
            for (depth, &test) in path.iter().enumerate().skip(shared) {
                ancestors.push(trie.len());
                trie.push(Node { set: self.set(test)?, depth, skip: 0 });
            }
            previous = path;
        }
        let end = trie.len();
        ancestors.into_iter().for_each(|node| trie[node].skip = end);
        Ok(trie)
    }
}
