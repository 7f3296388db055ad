//! Accessibility relations, on worlds and on events alike.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Lists, NONE};

/// A binary relation on the points `0..n`, stored as cells and not as edges.
///
/// A *cell* is a set of successors, shared by the points that have it. The cells of an equivalence
/// are its classes, and those of a belief relation its belief sets, so both take linear space.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Relation {
    pub(super) cell_of: Vec<u32>,
    /// Each is sorted, without repeats.
    pub(super) cells: Lists,
    /// Whether each cell is known to hold just the points that have it, so that `cell_of` tells all.
    /// In a contracted model it is known wherever it is so.
    pub(super) is_partition: bool,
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
        relation.detect_partition();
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
            Self { cell_of: keys.into_iter().map(class_of).collect(), ..Self::default() };
        relation.derive_classes(classes.len());
        relation
    }

    /// Becomes the equivalence that relates the points with equal keys, its classes numbered in the
    /// order of their first points. `numbers` has `NONE` for each key.
    #[inline]
    pub(super) fn number_classes(
        &mut self,
        keys: impl Iterator<Item = usize>,
        numbers: &mut [u32],
    ) {
        let mut classes = 0;
        self.cell_of.extend(keys.map(|key| {
            // A key that has a number has a lower one, so this needs no branch.
            let number = numbers[key].min(classes);
            numbers[key] = number;
            classes += u32::from(number == classes);
            number
        }));
        self.derive_classes(classes as usize);
    }

    /// Makes each of the `classes` cells hold the points that have it.
    #[inline]
    pub(super) fn derive_classes(&mut self, classes: usize) {
        self.is_partition = true;
        let keyed = self.cell_of.iter().enumerate();
        self.cells.regroup(classes, keyed.map(|(point, &cell)| (cell as usize, point as u32)));
    }

    pub(super) fn clear(&mut self) {
        self.cell_of.clear();
        self.cells.clear();
        self.is_partition = false;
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

    /// Whether a bijection between the points, given by their `images`, is an isomorphism.
    pub(crate) fn maps_onto(&self, other: &Self, images: &[u32]) -> bool {
        let (mut cell_images, mut members) = (vec![NONE; self.cells.len()], Vec::new());
        images.iter().enumerate().all(|(point, &image)| {
            let (cell, its_cell) = (self.cell_of(point), other.cell_of[image as usize]);
            std::mem::replace(&mut cell_images[cell], its_cell) == its_cell || {
                let (own, its) = (self.cells.get(cell), other.cells.get(its_cell as usize));
                let own = own.iter().map(|&member| images[member as usize]);
                if other.is_partition {
                    own.len() == its.len()
                        && own.into_iter().all(|it| other.cell_of[it as usize] == its_cell)
                } else {
                    members.clear();
                    members.extend(own);
                    members.sort_unstable();
                    members == its
                }
            }
        })
    }

    pub(crate) fn is_reflexive(&self) -> bool {
        self.is_partition || (0..self.points()).all(|point| self.relates(point, point))
    }

    pub(crate) fn is_serial(&self) -> bool {
        self.is_partition || (0..self.points()).all(|point| !self.successors(point).is_empty())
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
        self.is_partition || self.is_reflexive() && self.is_introspective()
    }

    #[inline]
    pub(super) fn detect_partition(&mut self) {
        self.is_partition = self.cells.items().len() == self.points()
            && self.cells.iter().zip(0..).all(|(members, cell)| {
                members.iter().all(|&member| self.cell_of[member as usize] == cell)
            });
    }

    /// The same edges, with no cell repeated or unused.
    pub(super) fn tidied(&self) -> Self {
        self.restricted(self.points())
    }

    /// The edges between the first `points` points.
    pub(super) fn restricted(&self, points: usize) -> Self {
        let mut known = IndexSet::<&[u32], FxBuildHasher>::default();
        let mut numbers = vec![None; self.cells.len()];
        let number = |&cell: &u32| {
            *numbers[cell as usize].get_or_insert_with(|| {
                let members = self.cells.get(cell as usize);
                let kept = members.partition_point(|&member| (member as usize) < points);
                known.insert_full(&members[..kept]).0 as u32
            })
        };
        let cell_of = self.cell_of[..points].iter().map(number).collect();
        let mut relation = Self { cell_of, ..Self::default() };
        for cell in known {
            relation.cells.add(cell.iter().copied());
        }
        relation.detect_partition();
        relation
    }

    /// The relation on pairs that relates two of them if both components are related. The pair
    /// (u, v) is the point `u * other.points() + v`.
    pub(crate) fn product(&self, other: &Self) -> Self {
        let (points, cells) = (other.points() as u32, other.cells.len() as u32);
        let mut product =
            Self { is_partition: self.is_partition && other.is_partition, ..Self::default() };
        for &major in &self.cell_of {
            product.cell_of.extend(other.cell_of.iter().map(|minor| major * cells + minor));
        }
        for major in self.cells.iter() {
            for minor in other.cells.iter() {
                product
                    .cells
                    .add(major.iter().flat_map(|u| minor.iter().map(move |v| u * points + v)));
            }
        }
        product
    }

    /// This relation beside `other`, whose points come after its own.
    pub(super) fn disjoint_union(&self, other: &Self) -> Self {
        let (points, cells) = (self.points() as u32, self.cells.len() as u32);
        let mut union = self.clone();
        union.is_partition &= other.is_partition;
        union.cell_of.extend(other.cell_of.iter().map(|cell| cell + cells));
        for members in other.cells.iter() {
            union.cells.add(members.iter().map(|member| member + points));
        }
        union
    }
}
