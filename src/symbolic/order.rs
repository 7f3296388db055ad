//! The order of the variables, from which atoms are spoken of together.
//!
//! A *group* is the set of atoms of a constraint or a condition. A diagram is about as wide as what
//! it must remember of the groups that it has begun and not finished. So groups are laid down one
//! by one, always one that begins the fewest others: a deal goes card by card, and a ring goes round.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Formula, FormulaId, Formulas};

/// A formula with more atoms is a group too, but so are its parts.
const SMALL: usize = 8;
/// An atom's smallest groups tell where it belongs, and the work is quadratic in their number.
const GROUPS_PER_ATOM: usize = 32;
/// An atom in more groups than this says little about any of them.
const CROWD: usize = 16;
/// The subformulas that may be visited to find the atoms of large formulas.
const EFFORT: usize = 1 << 18;

type Group = SmallVec<[u32; SMALL]>;

/// Collects groups of the atoms that are not fixed.
pub(super) struct Groups<'a> {
    fixed: &'a [Option<bool>],
    groups: IndexSet<Group, FxBuildHasher>,
    /// For each atom, those with which it makes a group of two.
    partners: Vec<Vec<u32>>,
    effort: usize,
}

impl<'a> Groups<'a> {
    pub(super) fn new(fixed: &'a [Option<bool>]) -> Self {
        let partners = vec![Vec::new(); fixed.len()];
        Self { fixed, groups: IndexSet::default(), partners, effort: EFFORT }
    }

    /// Adds a group for each conjunct of the `roots`.
    pub(super) fn add(
        &mut self,
        formulas: &Formulas,
        roots: impl IntoIterator<Item = FormulaId>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let small = self.small_supports(formulas, budget)?;
        let (mut seen, earlier) = (vec![false; formulas.len()], self.groups.len());
        let mut open: Vec<_> = roots.into_iter().map(|root| (root, true)).collect();
        while let Some((formula, is_conjunct)) = open.pop() {
            if std::mem::replace(&mut seen[formula.index()], true) {
                continue;
            }
            // The connectives under a count follow the order of declarations, and so tell nothing.
            let counted = formulas.tally(formula).map(|(_, operands)| operands);
            let operands = counted.unwrap_or(formulas.operands(formula));
            budget.spend(8 + operands.len())?;
            let is_conjunction =
                counted.is_none() && matches!(formulas.get(formula), Formula::And(_));
            match &small[formula.index()] {
                Some(group) => self.insert(group.clone()),
                None if is_conjunct && !is_conjunction => self.insert_large(formulas, formula),
                None => {}
            }
            if small[formula.index()].is_none() || is_conjunct && is_conjunction {
                open.extend(operands.iter().map(|&it| (it, is_conjunct && is_conjunction)));
            }
        }
        self.drop_crowded(earlier);
        Ok(())
    }

    /// Atoms that all occur in very many groups, as in a table of hands, could be in any order, and
    /// must not outvote the few groups that matter. Only the groups from `first` on count.
    fn drop_crowded(&mut self, first: usize) {
        let (added, mut uses) = (self.groups.split_off(first), vec![0; self.fixed.len()]);
        added.iter().flatten().for_each(|&atom| uses[atom as usize] += 1);
        let is_telling = |group: &Group| group.iter().any(|&atom| uses[atom as usize] <= CROWD);
        self.groups.extend(added.into_iter().filter(is_telling));
    }

    /// For each formula, its open atoms, unless they are many.
    fn small_supports(
        &self,
        formulas: &Formulas,
        budget: &Budget,
    ) -> Result<Vec<Option<Group>>, Stop> {
        let mut supports: Vec<Option<Group>> = Vec::new();
        budget.reserve(formulas.len() * size_of::<Option<Group>>())?;
        for formula in FormulaId::range(formulas.len()) {
            let mut own = Group::new();
            if let Formula::Atom(atom) = formulas.get(formula) {
                own.extend(self.fixed[atom.index()].is_none().then_some(atom.index() as u32));
            }
            budget.spend(16)?;
            let support = formulas.operands(formula).iter().try_fold(own, |mut own, operand| {
                for &atom in supports[operand.index()].as_ref()? {
                    if let Err(position) = own.binary_search(&atom) {
                        (own.len() < SMALL).then(|| own.insert(position, atom))?;
                    }
                }
                Some(own)
            });
            supports.push(support);
        }
        Ok(supports)
    }

    fn insert_large(&mut self, formulas: &Formulas, formula: FormulaId) {
        let (mut open, mut seen, mut group) = (vec![formula], FxHashSet::default(), Group::new());
        // A formula that outlasts its share of the effort has shown most of its atoms by then.
        let least = self.effort - self.effort / 8;
        while let Some(formula) = open.pop().filter(|_| self.effort > least) {
            self.effort -= 1;
            match formulas.get(formula) {
                Formula::Atom(atom) if self.fixed[atom.index()].is_none() => {
                    group.push(atom.index() as u32);
                }
                _ => {
                    let counted = formulas.tally(formula).map(|(_, operands)| operands);
                    let operands = counted.unwrap_or(formulas.operands(formula));
                    open.extend(operands.iter().filter(|&&it| seen.insert(it)));
                }
            }
        }
        group.sort_unstable();
        self.insert(group);
    }

    fn insert(&mut self, group: Group) {
        match group[..] {
            [] | [_] => {}
            [one, other] => {
                self.partners[one as usize].push(other);
                self.partners[other as usize].push(one);
            }
            _ => _ = self.groups.insert(group),
        }
    }

    /// Covers the groups of two by cliques: "at most one" is one group, however it is written.
    fn join_pairs(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut partners = std::mem::take(&mut self.partners);
        for list in &mut partners {
            list.sort_unstable();
            list.dedup();
        }
        for atom in 0..partners.len() {
            while let Some(&first) = partners[atom].first() {
                let mut clique = Group::from_slice(&[atom as u32, first]);
                for &next in &partners[atom][1..] {
                    let own = &partners[next as usize];
                    if clique.iter().all(|member| own.binary_search(member).is_ok()) {
                        clique.push(next);
                    }
                }
                clique.sort_unstable();
                for &member in &clique {
                    let own = &mut partners[member as usize];
                    budget.spend(8 * own.len())?;
                    own.retain(|partner| clique.binary_search(partner).is_err());
                }
                self.groups.insert(clique);
            }
        }
        Ok(())
    }

    /// The atoms that are not fixed, from the top of the diagrams to the bottom.
    pub(super) fn order(mut self, budget: &Budget) -> Result<Vec<AtomId>, Stop> {
        self.join_pairs(budget)?;
        let mut groups: Vec<_> = self.groups.into_iter().collect();
        groups.sort_by_key(Group::len);
        let mut layout = Layout::new(groups, self.fixed.len());
        while let Some((.., group)) = layout.queue.pop_first() {
            layout.lay_down(group, budget)?;
        }
        let is_left = |&atom: &usize| self.fixed[atom].is_none() && !layout.is_placed[atom];
        let loners: Vec<_> = (0..self.fixed.len()).filter(is_left).collect();
        Ok(layout.placed.into_iter().chain(loners).map(AtomId::new).collect())
    }
}

/// What speaks against taking a group next, the weightiest first, and then the group.
type Rank = (usize, usize, Reverse<usize>, usize);

#[derive(Clone, Copy, Default)]
struct Standing {
    is_begun: bool,
    /// How often its unplaced atoms occur in other groups that are not begun.
    would_begin: usize,
    unplaced: usize,
    /// How many atoms there were once its latest one was placed.
    latest: usize,
}

struct Layout {
    groups: Vec<Group>,
    groups_of: Vec<Vec<usize>>,
    standings: Vec<Standing>,
    queue: BTreeSet<Rank>,
    placed: Vec<usize>,
    is_placed: Vec<bool>,
}

impl Standing {
    fn rank(self, group: usize) -> Rank {
        (self.would_begin + usize::from(!self.is_begun), self.unplaced, Reverse(self.latest), group)
    }
}

impl Layout {
    /// The smallest groups come first.
    fn new(mut groups: Vec<Group>, atoms: usize) -> Self {
        let mut groups_of = vec![Vec::new(); atoms];
        for (index, group) in groups.iter_mut().enumerate() {
            group.retain(|atom| groups_of[*atom as usize].len() < GROUPS_PER_ATOM);
            group.iter().for_each(|&atom| groups_of[atom as usize].push(index));
        }
        let standing = |group: &Group| Standing {
            would_begin: group.iter().map(|&atom| groups_of[atom as usize].len() - 1).sum(),
            unplaced: group.len(),
            ..Standing::default()
        };
        let standings: Vec<_> = groups.iter().map(standing).collect();
        let ranks = standings.iter().enumerate().filter(|(_, standing)| standing.unplaced > 0);
        let queue = ranks.map(|(group, standing)| standing.rank(group)).collect();
        let is_placed = vec![false; atoms];
        Self { groups, groups_of, standings, queue, placed: Vec::new(), is_placed }
    }

    fn lay_down(&mut self, group: usize, budget: &Budget) -> Result<(), Stop> {
        let mut atoms: Vec<_> = self.unplaced(group).collect();
        atoms.sort_by_key(|&atom| self.unbegun(atom));
        for atom in atoms {
            for other in self.groups_of[atom].clone() {
                budget.spend(64 * GROUPS_PER_ATOM)?;
                self.begin(other);
            }
            self.is_placed[atom] = true;
            self.placed.push(atom);
            let latest = self.placed.len();
            for other in self.groups_of[atom].clone() {
                self.change(other, |it| (it.unplaced, it.latest) = (it.unplaced - 1, latest));
            }
        }
        Ok(())
    }

    fn unplaced(&self, group: usize) -> impl Iterator<Item = usize> {
        self.groups[group].iter().map(|&atom| atom as usize).filter(|&atom| !self.is_placed[atom])
    }

    fn unbegun(&self, atom: usize) -> usize {
        self.groups_of[atom].iter().filter(|&&group| !self.standings[group].is_begun).count()
    }

    fn begin(&mut self, group: usize) {
        if self.standings[group].is_begun {
            return;
        }
        self.change(group, |standing| standing.is_begun = true);
        let neighbours = self.unplaced(group).flat_map(|atom| &self.groups_of[atom]).copied();
        for other in neighbours.filter(|&other| other != group).collect::<Vec<_>>() {
            self.change(other, |standing| standing.would_begin -= 1);
        }
    }

    fn change(&mut self, group: usize, change: impl FnOnce(&mut Standing)) {
        let standing = &mut self.standings[group];
        let was_queued = self.queue.remove(&standing.rank(group));
        change(standing);
        if was_queued && standing.unplaced > 0 {
            self.queue.insert(standing.rank(group));
        }
    }
}
