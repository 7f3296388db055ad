//! An index from what is true to the actions, or events, that may be possible.

use std::collections::VecDeque;

use smallvec::SmallVec;

use crate::del::{AtomId, FormulaId, Formulas, Lists, bits};

/// Positive literals sort first, since they are the more telling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Literal {
    pub(in crate::search) negated: bool,
    pub(in crate::search) atom: AtomId,
}

/// A trie of the literals that each item needs, laid out level by level.
pub(in crate::search) struct LiteralIndex {
    /// For each vertex. That of the root, which comes first, is never read.
    literals: Vec<Literal>,
    /// For each vertex, where its children start, and then where those of the last one end.
    first_child: Vec<u32>,
    /// The items that end at each vertex.
    items: Lists,
}

impl LiteralIndex {
    /// Each item is possible only where one of its formulas holds.
    pub(super) fn new<F: IntoIterator<Item = FormulaId>>(
        formulas: &Formulas,
        items: impl Iterator<Item = F>,
    ) -> Self {
        let mut needs = Lists::<Literal>::default();
        let mut shared = Vec::new();
        for alternatives in items {
            shared.clear();
            for (position, formula) in alternatives.into_iter().enumerate() {
                let conjuncts = formulas.conjuncts(&formula);
                if position == 0 {
                    shared.extend_from_slice(conjuncts);
                }
                shared.retain(|conjunct| conjuncts.binary_search(conjunct).is_ok());
            }
            let literals = shared.iter().filter_map(|&conjunct| formulas.as_literal(conjunct));
            let mut literals: SmallVec<[Literal; 8]> =
                literals.map(|(atom, positive)| Literal { negated: !positive, atom }).collect();
            literals.sort_unstable();
            needs.add(literals);
        }
        let mut order: Vec<usize> = (0..needs.len()).collect();
        order.sort_by_key(|&item| needs.get(item));

        let mut index = Self {
            literals: vec![Literal::default()],
            first_child: Vec::new(),
            items: Lists::default(),
        };
        let mut open = VecDeque::from([(&order[..], 0)]);
        while let Some((below, depth)) = open.pop_front() {
            let (ending, rest) =
                below.split_at(below.partition_point(|&it| needs.get(it).len() == depth));
            index.items.add(ending.iter().map(|&item| item as u32));
            index.first_child.push(index.literals.len() as u32);
            let literal = |item: usize| needs.get(item)[depth];
            for child in rest.chunk_by(|&one, &other| literal(one) == literal(other)) {
                index.literals.push(literal(child[0]));
                open.push_back((child, depth + 1));
            }
        }
        index.first_child.push(index.literals.len() as u32);
        index
    }

    /// Sets `found` to the items whose literals are all `possible`, in increasing order.
    #[inline]
    pub(in crate::search) fn find(&self, possible: impl Fn(Literal) -> bool, found: &mut Vec<u32>) {
        found.clear();
        let mut open = SmallVec::<[u32; 32]>::from_slice(&[0]);
        while let Some(vertex) = open.pop().map(|vertex| vertex as usize) {
            found.extend(self.items.get(vertex).iter().copied());
            let mut first = self.first_child[vertex];
            for children in
                self.literals[first as usize..self.first_child[vertex + 1] as usize].chunks(64)
            {
                // Which children pass is hard to predict, so they are tested without branching.
                let passing =
                    children.iter().rev().fold(0, |set, &it| set << 1 | u64::from(possible(it)));
                bits::ones(&[passing]).for_each(|child| open.push(first + child as u32));
                first += 64;
            }
        }
        found.sort_unstable();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::del::random::for_seeds;

    #[test]
    fn it_finds_the_items_whose_literals_all_hold() {
        for_seeds(40, |seed| {
            let (mut rng, mut formulas) = (fastrand::Rng::with_seed(seed), Formulas::default());
            // With the larger vocabulary, a vertex has more than a word of children.
            let atoms = if seed % 2 == 0 { 4 } else { 100 };
            let mut item = |_| {
                let chosen = rng.choose_multiple(AtomId::range(atoms), seed as usize % 4);
                let count = rng.usize(..=chosen.len());
                let literal = |&atom: &AtomId| Literal { negated: rng.bool(), atom };
                Vec::from_iter(chosen[..count].iter().map(literal))
            };
            let items = Vec::from_iter((0..300).map(&mut item));
            let mut conjunction = |literals: &Vec<Literal>| {
                let conjunct = |&Literal { negated, atom }: &Literal| {
                    let atom = formulas.atom(atom);
                    if negated { formulas.not(atom) } else { atom }
                };
                let conjuncts = Vec::from_iter(literals.iter().map(conjunct));
                [formulas.and(conjuncts)]
            };
            let conjunctions = Vec::from_iter(items.iter().map(&mut conjunction));
            let index = LiteralIndex::new(&formulas, conjunctions.into_iter());
            let valuation = Vec::from_iter((0..atoms).map(|_| rng.bool()));
            let holds = |literal: Literal| valuation[literal.atom.index()] != literal.negated;
            let mut found = vec![7];
            index.find(holds, &mut found);
            let expected = (0..300).filter(|&it| items[it as usize].iter().copied().all(holds));
            assert_eq!(found, Vec::from_iter(expected));
        });
    }
}
