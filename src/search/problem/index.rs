//! An index from what is true to the actions, or events, that may be possible.

use crate::del::{AtomId, FormulaId, Formulas, Lists};

/// Positive literals sort first, since they are the more telling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Literal {
    pub(in crate::search) negated: bool,
    pub(in crate::search) atom: AtomId,
}

/// A trie of the literals that each item needs, laid out in preorder.
pub(in crate::search) struct LiteralIndex {
    /// Each vertex's literal, and the vertex that follows its subtree.
    vertices: Vec<(Literal, u32)>,
    /// The items that need no literal, and then those that end at each vertex.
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
            let mut literals: smallvec::SmallVec<[Literal; 8]> =
                literals.map(|(atom, positive)| Literal { negated: !positive, atom }).collect();
            literals.sort_unstable();
            needs.add(literals);
        }
        let mut order: Vec<usize> = (0..needs.len()).collect();
        order.sort_by_key(|&item| needs.get(item));

        let mut index = Self { vertices: Vec::new(), items: Lists::default() };
        let mut path = Vec::<usize>::new();
        for item in order {
            let literals = needs.get(item);
            let agree =
                |&(&vertex, &literal): &(&usize, &Literal)| index.vertices[vertex].0 == literal;
            let common = path.iter().zip(literals).take_while(agree).count();
            index.end_subtrees(path.drain(common..));
            for &literal in &literals[common..] {
                index.items.close();
                path.push(index.vertices.len());
                index.vertices.push((literal, 0));
            }
            index.items.push(item as u32);
        }
        index.end_subtrees(path.into_iter());
        index.items.close();
        index
    }

    fn end_subtrees(&mut self, vertices: impl Iterator<Item = usize>) {
        vertices.for_each(|vertex| self.vertices[vertex].1 = self.vertices.len() as u32);
    }

    /// Sets `found` to the items whose literals are all `possible`, in increasing order.
    #[inline]
    pub(in crate::search) fn find(&self, possible: impl Fn(Literal) -> bool, found: &mut Vec<u32>) {
        found.clear();
        found.extend_from_slice(self.items.get(0));
        let mut vertex = 0;
        while let Some(&(literal, after)) = self.vertices.get(vertex) {
            if possible(literal) {
                vertex += 1;
                found.extend(self.items.get(vertex).iter().copied());
            } else {
                vertex = after as usize;
            }
        }
        found.sort_unstable();
    }
}
