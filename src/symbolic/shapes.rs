//! Diagrams whose nodes can be written down at once, which is far quicker than joining parts.

use super::diagram::{BYTES_PER_STEP, Diagram, Level, Node};
use crate::budget::{Budget, Stop};

impl Diagram {
    /// The function of an automaton that reads literals of increasing levels. It starts in the
    /// state 0, a true literal takes it to `next` of its state, and it ends in one that `accepts`.
    pub(super) fn automaton(
        literals: &[(Level, bool)],
        states: usize,
        next: impl Fn(usize) -> usize,
        accepts: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.reserve(literals.len() * states * BYTES_PER_STEP)?;
        let mut below: Vec<_> = (0..states).map(|state| usize::from(accepts(state))).collect();
        let mut nodes = Vec::new();
        for &(level, value) in literals.iter().rev() {
            // The state 0 comes last, and so is the root in the end.
            nodes.extend((0..states).rev().map(|state| {
                let [stay, step] = [below[state], below[next(state)]];
                Node { level, branches: if value { [stay, step] } else { [step, stay] } }
            }));
            below = (0..states).map(|state| nodes.len() + 1 - state).collect();
        }
        match nodes.is_empty() {
            true => Ok(Self::constant(accepts(0))),
            false => Self::reduced(nodes, budget),
        }
    }

    /// The set of some increasing `numbers`, with their binary digits at the `levels`, the highest first.
    pub(super) fn of_numbers(
        numbers: &[usize],
        levels: &[Level],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        fn trie(numbers: &[usize], levels: &[Level], nodes: &mut Vec<Node>) -> usize {
            let Some((&level, lower)) = levels.split_first().filter(|_| !numbers.is_empty()) else {
                return usize::from(!numbers.is_empty());
            };
            let zeros = numbers.partition_point(|number| number >> lower.len() & 1 == 0);
            let branches =
                [&numbers[..zeros], &numbers[zeros..]].map(|half| trie(half, lower, nodes));
            nodes.push(Node { level, branches });
            nodes.len() + 1
        }
        let mut nodes = Vec::new();
        match trie(numbers, levels, &mut nodes) {
            terminal @ (0 | 1) => Ok(Self::constant(terminal == 1)),
            _ => Self::reduced(nodes, budget),
        }
    }
}
