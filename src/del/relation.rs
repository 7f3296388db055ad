//! Accessibility relations, on worlds and on events alike.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Lists;

/// A binary relation on the points `0..n`, stored as cells and not as edges.
///
/// A *cell* is a set of successors, shared by the points that have it. The cells of an equivalence
/// are its classes, and those of a belief relation its belief sets, so both take linear space.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Relation {
    pub(super) cell_of: Vec<u32>,
    /// Each is sorted, without repeats.
    pub(super) cells: Lists,
}

impl Relation {
    /// The relation that gives each point, in order, the listed successors.
    pub(crate) fn from_successors<S>(successors: impl IntoIterator<Item = S>) -> Self
    where
        S: IntoIterator<Item = usize>,
    {
        let mut relation = Self::default();
        let mut known = IndexSet::<Vec<u32>, FxBuildHasher>::default();
        for cell in successors {
            let mut cell: Vec<u32> = cell.into_iter().map(|point| point as u32).collect();
            cell.sort_unstable();
            cell.dedup();
            relation.cell_of.push(known.insert_full(cell).0 as u32);
        }
        for cell in known {
            relation.cells.add(cell);
        }
        relation
    }

    /// The equivalence that relates the points with equal keys.
    pub(crate) fn from_classes<K: Eq + std::hash::Hash>(keys: impl IntoIterator<Item = K>) -> Self {
        let mut classes = FxHashMap::default();
        let class_of = |key| {
            let next = classes.len() as u32;
            *classes.entry(key).or_insert(next)
        };
        let mut relation =
            Self { cell_of: keys.into_iter().map(class_of).collect(), cells: Lists::default() };
        relation.derive_classes(classes.len());
        relation
    }

    /// Makes each of the `classes` cells hold the points that have it.
    #[inline]
    pub(super) fn derive_classes(&mut self, classes: usize) {
        let keyed = self.cell_of.iter().enumerate();
        self.cells.regroup(classes, keyed.map(|(point, &cell)| (cell as usize, point as u32)));
    }

    pub(super) fn clear(&mut self) {
        self.cell_of.clear();
        self.cells.clear();
    }

    pub(crate) fn points(&self) -> usize {
        self.cell_of.len()
    }

    /// The index in [`Relation::cells`] of a point's successors.
    #[inline]
    pub(crate) fn cell_of(&self, point: usize) -> usize {
        self.cell_of[point] as usize
    }

    /// The cells. Those of an uncontracted update may repeat, or belong to no point.
    #[inline]
    pub(crate) fn cells(&self) -> &Lists {
        &self.cells
    }

    #[inline]
    pub(crate) fn successors(&self, point: usize) -> &[u32] {
        self.cells.get(self.cell_of(point))
    }

    pub(crate) fn relates(&self, from: usize, to: usize) -> bool {
        self.successors(from).binary_search(&(to as u32)).is_ok()
    }

    pub(crate) fn is_reflexive(&self) -> bool {
        (0..self.points()).all(|point| self.relates(point, point))
    }

    pub(crate) fn is_serial(&self) -> bool {
        (0..self.points()).all(|point| !self.successors(point).is_empty())
    }

    /// Transitive and Euclidean: the successors of a point have the same successors as it has.
    pub(crate) fn is_introspective(&self) -> bool {
        let mut checked = vec![false; self.cells.len()];
        self.cell_of.iter().all(|&cell| {
            let members = self.cells.get(cell as usize);
            std::mem::replace(&mut checked[cell as usize], true)
                || members.iter().all(|&member| {
                    self.cell_of[member as usize] == cell
                        || self.successors(member as usize) == members
                })
        })
    }

    pub(crate) fn is_equivalence(&self) -> bool {
        self.is_reflexive() && self.is_introspective()
    }

    /// Whether the cells are exactly the classes of an equivalence, so that `cell_of` tells all.
    #[inline]
    pub(super) fn is_partition(&self) -> bool {
        self.cells.items().len() == self.points()
            && self.cells.iter().zip(0..).all(|(members, cell)| {
                members.iter().all(|&member| self.cell_of[member as usize] == cell)
            })
    }

    /// This relation beside `other`, whose points come after its own.
    pub(super) fn disjoint_union(&self, other: &Self) -> Self {
        let (points, cells) = (self.points() as u32, self.cells.len() as u32);
        let mut union = self.clone();
        union.cell_of.extend(other.cell_of.iter().map(|cell| cell + cells));
        for members in other.cells.iter() {
            union.cells.add(members.iter().map(|member| member + points));
        }
        union
    }
}
