//! The few edges from which a reader can tell several relations.
//!
//! A class of an equivalence is drawn as a tree of plain lines. So is a belief set, and a point
//! outside it has one arrow into it. Any other relation is drawn edge by edge.

use std::collections::{BTreeMap, BTreeSet};

use super::Heads;
use crate::del::Relation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An equivalence.
    Knowledge,
    /// Transitive and Euclidean, but not reflexive.
    Belief,
    Arbitrary,
}

impl Kind {
    pub(super) fn of(relation: &Relation) -> Self {
        match (relation.is_introspective(), relation.is_reflexive()) {
            (true, true) => Self::Knowledge,
            (true, false) => Self::Belief,
            (false, _) => Self::Arbitrary,
        }
    }
}

/// For each edge, by its ends and heads, the indices of the relations that it stands for.
pub(super) type Links = BTreeMap<(usize, usize, Heads), Vec<usize>>;

/// The edges between the points `shown`, which they name by position. Points at a small `distance`
/// are joined first.
pub(super) fn links(
    relations: &[(Kind, &Relation)],
    shown: &[usize],
    distance: &dyn Fn(usize, usize) -> u32,
) -> Links {
    let distance = |from: usize, to: usize| distance(shown[from], shown[to]);
    let (mut links, mut classes) = (Links::new(), BTreeMap::<_, Vec<_>>::new());
    for (index, &(kind, relation)) in relations.iter().enumerate() {
        let relates = |from: usize, to: usize| relation.relates(shown[from], shown[to]);
        for from in 0..shown.len() {
            let cell: Vec<_> = (0..shown.len()).filter(|&to| relates(from, to)).collect();
            let mut link = |to, heads| links.entry((from, to, heads)).or_default().push(index);
            if kind == Kind::Arbitrary {
                for to in cell.into_iter().filter(|&to| from <= to || !relates(to, from)) {
                    link(
                        to,
                        if from < to && relates(to, from) { Heads::Both } else { Heads::Forward },
                    );
                }
            } else if !relates(from, from) || kind == Kind::Belief && cell.len() == 1 {
                let nearest = cell.into_iter().min_by_key(|&to| distance(from, to));
                nearest.into_iter().for_each(|to| link(to, Heads::Forward));
            } else if cell[0] == from {
                classes.entry((cell.len(), cell)).or_default().push(index);
            }
        }
    }
    // Small classes come first: their lines are forced, and larger ones can then share them.
    let mut lines = BTreeSet::new();
    classes.keys().for_each(|(_, class)| span(class, shown.len(), &distance, &mut lines));
    for ((_, class), indices) in &classes {
        for &(from, to) in lines.iter().filter(|(a, b)| class.contains(a) && class.contains(b)) {
            links.entry((from, to, Heads::None)).or_default().extend(indices);
        }
    }
    links.values_mut().for_each(|indices| indices.sort_unstable());
    links
}

/// Adds lines until they connect the class, preferring like points, and chains to stars.
fn span(
    class: &[usize],
    points: usize,
    distance: &dyn Fn(usize, usize) -> u32,
    lines: &mut BTreeSet<(usize, usize)>,
) {
    let mut parts: Vec<_> = (0..points).collect();
    let pairs = class.iter().flat_map(|&from| class.iter().map(move |&to| (from, to)));
    loop {
        let mut degrees = vec![0; points];
        lines.iter().flat_map(|&(from, to)| [from, to]).for_each(|end| degrees[end] += 1);
        let cost = |&(from, to): &(usize, usize)| {
            let crowding = degrees[from].max(degrees[to]).max(1);
            (!lines.contains(&(from, to)), distance(from, to), crowding, to - from)
        };
        let joining = pairs.clone().filter(|&(from, to)| from < to && parts[from] != parts[to]);
        let Some((from, to)) = joining.min_by_key(cost) else { return };
        lines.insert((from, to));
        let (kept, merged) = (parts[from], parts[to]);
        parts.iter_mut().filter(|part| **part == merged).for_each(|part| *part = kept);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POINTS: usize = 6;

    fn random_relation(random: &mut fastrand::Rng) -> Relation {
        let class: Vec<_> = (0..POINTS).map(|_| random.usize(..3)).collect();
        let is_believed: Vec<_> = (0..POINTS).map(|_| random.bool()).collect();
        let style = random.usize(..3);
        let mut relates = |from: usize, to: usize| match style {
            0 => class[from] == class[to],
            1 => class[from] == class[to] && is_believed[to],
            _ => random.bool(),
        };
        let cell = |from| Vec::from_iter((0..POINTS).filter(|&to| relates(from, to)));
        Relation::from_successors((0..POINTS).map(cell))
    }

    /// The successors of a point, as a reader who follows the picture's notes finds them.
    fn read(links: &Links, index: usize, kind: Kind, from: usize) -> BTreeSet<usize> {
        let has = |a, b, heads| links.get(&(a, b, heads)).is_some_and(|it| it.contains(&index));
        let either = |a, b, heads| has(a, b, heads) || has(b, a, heads);
        let is_lined = (0..POINTS).any(|to| either(from, to, Heads::None));
        let mut reached: BTreeSet<_> = (0..POINTS)
            .filter(|&to| has(from, to, Heads::Forward) || either(from, to, Heads::Both))
            .chain((kind == Kind::Knowledge || is_lined).then_some(from))
            .collect();
        for _ in 0..POINTS {
            let joined = |&to: &usize| reached.iter().any(|&it| either(it, to, Heads::None));
            reached.extend(Vec::from_iter((0..POINTS).filter(joined)));
        }
        reached
    }

    #[test]
    fn the_edges_tell_every_relation_exactly() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let relations: Vec<_> = (0..3).map(|_| random_relation(&mut random)).collect();
            let relations: Vec<_> = relations.iter().map(|it| (Kind::of(it), it)).collect();
            let links = links(&relations, &Vec::from_iter(0..POINTS), &|a, b| (a ^ b) as u32);
            for (index, &(kind, relation)) in relations.iter().enumerate() {
                for from in 0..POINTS {
                    let successors = relation.successors(from).iter().map(|&it| it as usize);
                    assert_eq!(
                        read(&links, index, kind, from),
                        successors.collect(),
                        "seed {seed}"
                    );
                }
            }
        }
    }

    #[test]
    fn agents_who_know_nothing_share_one_chain() {
        let relation = Relation::from_classes([0; 4]);
        let links = links(&[(Kind::Knowledge, &relation); 2], &[0, 1, 2, 3], &|_, _| 1);
        let chain = [(0, 1), (1, 2), (2, 3)].map(|(a, b)| ((a, b, Heads::None), vec![0, 1]));
        assert_eq!(links, Links::from(chain));
    }
}
