//! The hierarchy of types, with a subtype test in constant time.

use std::ops::Range;

use smallvec::SmallVec;

use super::TypeId;

pub(super) const ENTITY: TypeId = TypeId::new(0);
pub(super) const OBJECT: TypeId = TypeId::new(1);
pub(super) const AGENT: TypeId = TypeId::new(2);
pub(super) const GROUP: TypeId = TypeId::new(3);
pub(super) const WORLD: TypeId = TypeId::new(4);
pub(super) const EVENT: TypeId = TypeId::new(5);
/// Stands for a type about which an error has been reported. It fits, and is fitted by, every type.
pub(super) const UNKNOWN: TypeId = TypeId::new(7);

/// The types before [`UNKNOWN`], with their parents.
pub(super) const BUILT_IN: [(&str, Option<TypeId>); 7] = [
    ("entity", None),
    ("object", Some(ENTITY)),
    ("agent", Some(ENTITY)),
    ("agent-group", Some(ENTITY)),
    ("world", None),
    ("event", None),
    ("obs-type", None),
];

/// The type of a term: one type, or the members of an `either`.
pub(super) type Sort = SmallVec<[TypeId; 2]>;

pub(super) fn sort(single: TypeId) -> Sort {
    smallvec::smallvec![single]
}

#[derive(Clone, Debug)]
pub(super) struct Hierarchy {
    names: Vec<String>,
    /// Numbered in preorder, the subtypes of a type are a range that begins with the type itself.
    subtypes: Vec<Range<usize>>,
}

impl Hierarchy {
    /// Adds declared types to the built-in ones. Each parent comes before its subtypes.
    pub(super) fn new(declared: &[(&str, TypeId)]) -> Self {
        let declared = declared.iter().map(|&(name, parent)| (name, Some(parent)));
        let types: Vec<_> = BUILT_IN.into_iter().chain([("?", None)]).chain(declared).collect();
        let mut sizes = vec![1; types.len()];
        for (index, &(_, parent)) in types.iter().enumerate().rev() {
            if let Some(parent) = parent {
                sizes[parent.index()] += sizes[index];
            }
        }
        let (mut next_root, mut next_child, mut subtypes) = (0, vec![0; types.len()], vec![]);
        for (index, &(_, parent)) in types.iter().enumerate() {
            let next = parent.map_or(&mut next_root, |parent| &mut next_child[parent.index()]);
            let start = std::mem::replace(next, *next + sizes[index]);
            next_child[index] = start + 1;
            subtypes.push(start..start + sizes[index]);
        }
        Self { names: types.iter().map(|(name, _)| name.to_string()).collect(), subtypes }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = (TypeId, &str)> {
        let names = TypeId::range(self.names.len()).zip(self.names.iter().map(String::as_str));
        names.filter(|&(id, _)| id != UNKNOWN)
    }

    /// The preorder numbers of a type and its subtypes.
    pub(super) fn subtypes(&self, id: TypeId) -> Range<usize> {
        self.subtypes[id.index()].clone()
    }

    pub(super) fn is_subtype(&self, id: TypeId, ancestor: TypeId) -> bool {
        self.subtypes[ancestor.index()].contains(&self.subtypes[id.index()].start)
    }

    pub(super) fn is_unknown(&self, sort: &[TypeId]) -> bool {
        sort.iter().any(|&member| self.is_subtype(member, UNKNOWN))
    }

    /// Whether every member of `found` is a subtype of some member of `wanted`.
    pub(super) fn fits(&self, found: &[TypeId], wanted: &[TypeId]) -> bool {
        found.iter().all(|&member| wanted.iter().any(|&it| self.is_subtype(member, it)))
            || self.is_unknown(found)
            || self.is_unknown(wanted)
    }

    pub(super) fn show(&self, sort: &[TypeId]) -> String {
        let names: Vec<_> = sort.iter().map(|id| self.names[id.index()].as_str()).collect();
        match names[..] {
            [only] => only.into(),
            _ => format!("(either {})", names.join(" ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_subtype_test_agrees_with_following_parents() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut parents: Vec<_> = BUILT_IN.iter().map(|it| it.1).chain([None]).collect();
        let first = parents.len();
        parents.extend((first..60).map(|index| Some(TypeId::new(random.usize(..index)))));
        let declared: Vec<_> = parents[first..].iter().map(|it| ("t", it.unwrap())).collect();
        let hierarchy = Hierarchy::new(&declared);
        for id in TypeId::range(parents.len()) {
            let line: Vec<_> = std::iter::successors(Some(id), |it| parents[it.index()]).collect();
            for other in TypeId::range(parents.len()) {
                assert_eq!(hierarchy.is_subtype(id, other), line.contains(&other));
            }
        }
    }
}
