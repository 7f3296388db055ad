//! Ground formulas, as one graph in which equal subformulas are one node.

use std::hash::BuildHasher;
use std::ops::RangeInclusive;

use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::written::{Phrase, Phrases};
use super::{AgentId, AtomId};
use crate::id::id;

id! {
    /// A node of [`Formulas`]. Its operands have smaller ids than it has.
    FormulaId
}

impl FormulaId {
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);

    pub(crate) fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

/// A modality over a group. The first four hold when they hold for *every* agent of the group, so
/// for two or more agents `Diamond` is not the dual of `Box`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Modality {
    /// The operand holds at all successors.
    Box,
    /// It holds at some successor.
    Diamond,
    /// It holds at all successors or at none.
    KwBox,
    /// It holds at some successor and fails at another.
    KwDiamond,
    /// It holds at the end of every path of one or more steps.
    CommonBox,
    /// It holds at the end of some such path.
    CommonDiamond,
}

impl Modality {
    pub(crate) const ALL: [Self; 6] = [
        Self::Box,
        Self::Diamond,
        Self::KwBox,
        Self::KwDiamond,
        Self::CommonBox,
        Self::CommonDiamond,
    ];
}

/// The top of a formula. Operands and groups are sorted, without repeats; an `And` or `Or` has
/// two or more operands, and a group at least one agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula<'a> {
    Constant(bool),
    Atom(AtomId),
    Not(FormulaId),
    And(&'a [FormulaId]),
    Or(&'a [FormulaId]),
    Modal(Modality, &'a [AgentId], FormulaId),
}

#[derive(Clone, Copy, Debug)]
enum Node {
    Constant(bool),
    Atom(AtomId),
    Not(FormulaId),
    And { start: u32, end: u32 },
    Or { start: u32, end: u32 },
    Modal { modality: Modality, group: u32, operand: FormulaId },
}

/// What a count says of the number of its operands that hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tally {
    AtLeast(usize),
    Odd,
}

/// What is known of a formula without walking it.
#[derive(Clone, Copy, Debug, Default)]
struct Summary {
    modal_depth: u32,
    atom_bound: u32,
    is_count: bool,
}

/// The formulas of a task. The constructors simplify, by laws that hold on every frame.
#[derive(Clone, Debug)]
pub(crate) struct Formulas {
    store: Store,
    summaries: Vec<Summary>,
    index: HashTable<FormulaId>,
    counts: FxHashMap<FormulaId, (Tally, Box<[FormulaId]>)>,
    pub(crate) phrases: Phrases,
    /// How some of the formulas were written, and whether that is a name.
    labels: FxHashMap<FormulaId, (Phrase, bool)>,
}

#[derive(Clone, Debug, Default)]
struct Store {
    nodes: Vec<Node>,
    operands: Vec<FormulaId>,
    groups: IndexSet<Box<[AgentId]>, FxBuildHasher>,
}

impl Store {
    #[inline(always)]
    fn get(&self, id: FormulaId) -> Formula<'_> {
        match self.nodes[id.index()] {
            Node::Constant(value) => Formula::Constant(value),
            Node::Atom(atom) => Formula::Atom(atom),
            Node::Not(operand) => Formula::Not(operand),
            Node::And { start, end } => Formula::And(&self.operands[start as usize..end as usize]),
            Node::Or { start, end } => Formula::Or(&self.operands[start as usize..end as usize]),
            Node::Modal { modality, group, operand } => {
                Formula::Modal(modality, &self.groups[group as usize], operand)
            }
        }
    }

    fn push(&mut self, formula: Formula<'_>) -> FormulaId {
        let start = self.operands.len() as u32;
        if let Formula::And(operands) | Formula::Or(operands) = formula {
            self.operands.extend_from_slice(operands);
        }
        let end = self.operands.len() as u32;
        let node = match formula {
            Formula::Constant(value) => Node::Constant(value),
            Formula::Atom(atom) => Node::Atom(atom),
            Formula::Not(operand) => Node::Not(operand),
            Formula::And(_) => Node::And { start, end },
            Formula::Or(_) => Node::Or { start, end },
            Formula::Modal(modality, group, operand) => {
                let group = self.groups.insert_full(group.into()).0 as u32;
                Node::Modal { modality, group, operand }
            }
        };
        self.nodes.push(node);
        FormulaId::new(self.nodes.len() - 1)
    }
}

impl Default for Formulas {
    fn default() -> Self {
        let mut formulas = Self {
            store: Store::default(),
            summaries: Vec::new(),
            index: HashTable::new(),
            counts: FxHashMap::default(),
            phrases: Phrases::default(),
            labels: FxHashMap::default(),
        };
        formulas.intern(Formula::Constant(false));
        formulas.intern(Formula::Constant(true));
        formulas
    }
}

impl Formulas {
    pub(crate) fn len(&self) -> usize {
        self.store.nodes.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, id: FormulaId) -> Formula<'_> {
        self.store.get(id)
    }

    /// The direct subformulas.
    pub(crate) fn operands(&self, id: FormulaId) -> &[FormulaId] {
        match &self.store.nodes[id.index()] {
            Node::Constant(_) | Node::Atom(_) => &[],
            Node::Not(operand) | Node::Modal { operand, .. } => std::slice::from_ref(operand),
            Node::And { start, end } | Node::Or { start, end } => {
                &self.store.operands[*start as usize..*end as usize]
            }
        }
    }

    /// The operands of a conjunction, nothing for `true`, or else the formula itself.
    pub(crate) fn conjuncts<'a>(&'a self, id: &'a FormulaId) -> &'a [FormulaId] {
        match self.get(*id) {
            Formula::And(operands) => operands,
            Formula::Constant(true) => &[],
            _ => std::slice::from_ref(id),
        }
    }

    /// The atom and its sign, if the formula is an atom or a negated one.
    #[inline]
    pub(crate) fn as_literal(&self, id: FormulaId) -> Option<(AtomId, bool)> {
        match self.store.nodes[id.index()] {
            Node::Atom(atom) => Some((atom, true)),
            Node::Not(operand) => match self.store.nodes[operand.index()] {
                Node::Atom(atom) => Some((atom, false)),
                _ => None,
            },
            _ => None,
        }
    }

    pub(crate) fn modal_depth(&self, id: FormulaId) -> usize {
        self.summaries[id.index()].modal_depth as usize
    }

    /// Every atom in the formula has an index below this.
    #[inline]
    pub(crate) fn atom_bound(&self, id: FormulaId) -> usize {
        self.summaries[id.index()].atom_bound as usize
    }

    /// The atoms that occur in the formula, in increasing order.
    pub(crate) fn atoms(&self, id: FormulaId) -> Vec<AtomId> {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut open, mut atoms) = (vec![id], Vec::new());
        while let Some(id) = open.pop() {
            if let Formula::Atom(atom) = self.get(id) {
                atoms.push(atom);
            }
            open.extend(self.operands(id).iter().filter(|&&operand| seen.insert(operand)));
        }
        atoms.sort_unstable();
        atoms
    }

    pub(super) fn label(&self, id: FormulaId) -> Option<Phrase> {
        self.labels.get(&id).map(|label| label.0)
    }

    /// Whether a label would be kept. The first one counts, but a name goes before any other.
    pub(crate) fn takes_label(&self, id: FormulaId, is_name: bool) -> bool {
        self.labels.get(&id).is_none_or(|&(_, was_name)| is_name && !was_name)
    }

    pub(crate) fn set_label(&mut self, id: FormulaId, phrase: Phrase, is_name: bool) {
        self.labels.insert(id, (phrase, is_name));
    }

    pub(crate) fn atom(&mut self, atom: AtomId) -> FormulaId {
        self.intern(Formula::Atom(atom))
    }

    pub(crate) fn not(&mut self, operand: FormulaId) -> FormulaId {
        match self.get(operand) {
            Formula::Constant(value) => FormulaId::constant(!value),
            Formula::Not(inner) => inner,
            _ => self.intern(Formula::Not(operand)),
        }
    }

    pub(crate) fn and(&mut self, operands: impl IntoIterator<Item = FormulaId>) -> FormulaId {
        self.junction(true, operands)
    }

    pub(crate) fn or(&mut self, operands: impl IntoIterator<Item = FormulaId>) -> FormulaId {
        self.junction(false, operands)
    }

    pub(crate) fn imply(&mut self, premise: FormulaId, conclusion: FormulaId) -> FormulaId {
        let unless = self.not(premise);
        self.or([unless, conclusion])
    }

    /// Both hold, or neither.
    pub(crate) fn iff(&mut self, left: FormulaId, right: FormulaId) -> FormulaId {
        let directions = [self.imply(left, right), self.imply(right, left)];
        self.and(directions)
    }

    /// What [`Self::count`] made this formula from. Whoever renames atoms should count the renamed
    /// operands anew, since the connectives under a count depend on the order of its operands.
    #[inline]
    pub(crate) fn tally(&self, id: FormulaId) -> Option<(Tally, &[FormulaId])> {
        let count = self.summaries[id.index()].is_count.then(|| &self.counts[&id])?;
        Some((count.0, &count.1))
    }

    /// A count, made of connectives. It is the same node for any order of the operands, and one
    /// that is given twice counts twice.
    ///
    /// The operands are halved again and again. A chain would have as few nodes, but be deep, and
    /// exponentially large as the tree that ground JSON needs.
    pub(crate) fn count(
        &mut self,
        tally: Tally,
        operands: impl IntoIterator<Item = FormulaId>,
    ) -> FormulaId {
        let mut operands: Vec<_> = operands.into_iter().collect();
        let held = operands.iter().filter(|&&operand| operand == FormulaId::TRUE).count();
        operands.retain(|&operand| operand > FormulaId::TRUE);
        operands.sort_unstable();
        match tally {
            Tally::AtLeast(least) => self.at_least(least.saturating_sub(held), operands),
            Tally::Odd => {
                let odd = self.odd(&operands);
                self.mark(odd, Tally::Odd, operands);
                if held % 2 == 0 { odd } else { self.not(odd) }
            }
        }
    }

    fn at_least(&mut self, least: usize, operands: Vec<FormulaId>) -> FormulaId {
        let Some(spare) = operands.len().checked_sub(least) else { return FormulaId::FALSE };
        match (least, spare) {
            (0, _) => FormulaId::TRUE,
            (1, _) => self.or(operands),
            (_, 0) => self.and(operands),
            _ if spare + 1 < least => {
                let negated: Vec<_> = operands.into_iter().map(|it| self.not(it)).collect();
                let too_many_fail = self.count(Tally::AtLeast(spare + 1), negated);
                self.not(too_many_fail)
            }
            _ => {
                let count = self.thresholds(&operands, least..=least)[0];
                self.mark(count, Tally::AtLeast(least), operands);
                count
            }
        }
    }

    /// For each `wanted` number, that at least so many operands hold: a totalizer (Bailleux and
    /// Boufkhad, 2003). No number exceeds that of the operands.
    fn thresholds(
        &mut self,
        operands: &[FormulaId],
        wanted: RangeInclusive<usize>,
    ) -> Vec<FormulaId> {
        if let [only] = *operands {
            return [FormulaId::TRUE, only][wanted].to_vec();
        }
        let (left, right) = operands.split_at(operands.len() / 2);
        let [left, right] =
            [left, right].map(|half| self.thresholds(half, 0..=half.len().min(*wanted.end())));
        let threshold = |least: usize| {
            let shares = least.saturating_sub(right.len() - 1)..=least.min(left.len() - 1);
            let ways: Vec<_> = shares.map(|it| self.and([left[it], right[least - it]])).collect();
            self.or(ways)
        };
        wanted.map(threshold).collect()
    }

    fn odd(&mut self, operands: &[FormulaId]) -> FormulaId {
        if operands.len() < 2 {
            return operands.first().copied().unwrap_or(FormulaId::FALSE);
        }
        let (left, right) = operands.split_at(operands.len() / 2);
        let (left, right) = (self.odd(left), self.odd(right));
        let ways = [(left, right), (right, left)].map(|(holds, fails)| {
            let fails = self.not(fails);
            self.and([holds, fails])
        });
        self.or(ways)
    }

    /// Records a count, unless it came out as something simpler. It is then never merged into a
    /// disjunction around it.
    fn mark(&mut self, id: FormulaId, tally: Tally, operands: Vec<FormulaId>) {
        let is_compound = matches!(self.get(id), Formula::Or(_)) && operands.last() < Some(&id);
        if is_compound && !std::mem::replace(&mut self.summaries[id.index()].is_count, true) {
            self.counts.insert(id, (tally, operands.into()));
        }
    }

    /// A conjunction if `neutral` is true, else a disjunction.
    fn junction(&mut self, neutral: bool, parts: impl IntoIterator<Item = FormulaId>) -> FormulaId {
        let decided = FormulaId::constant(!neutral);
        let mut operands = SmallVec::<[FormulaId; 16]>::new();
        for part in parts {
            match (self.get(part), neutral) {
                (Formula::Constant(value), _) if value == neutral => {}
                (Formula::Constant(_), _) => return decided,
                (Formula::And(inner), true) | (Formula::Or(inner), false)
                    if !self.summaries[part.index()].is_count =>
                {
                    operands.extend_from_slice(inner);
                }
                _ => operands.push(part),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        let opposed = |&operand: &FormulaId| matches!(self.get(operand), Formula::Not(inner) if operands.binary_search(&inner).is_ok());
        match operands[..] {
            [] => FormulaId::constant(neutral),
            [only] => only,
            _ if operands.iter().any(opposed) => decided,
            _ if neutral => self.intern(Formula::And(&operands)),
            _ => self.intern(Formula::Or(&operands)),
        }
    }

    pub(crate) fn modal(
        &mut self,
        modality: Modality,
        group: impl IntoIterator<Item = AgentId>,
        operand: FormulaId,
    ) -> FormulaId {
        let mut group: SmallVec<[AgentId; 8]> = group.into_iter().collect();
        group.sort_unstable();
        group.dedup();
        if group.is_empty() {
            return FormulaId::constant(modality != Modality::CommonDiamond);
        }
        // A box of `false` and a diamond of `true` stay: they tell whether there is a successor.
        match (modality, self.get(operand)) {
            (Modality::Box | Modality::CommonBox, Formula::Constant(true))
            | (Modality::KwBox, Formula::Constant(_)) => FormulaId::TRUE,
            (Modality::Diamond | Modality::CommonDiamond, Formula::Constant(false))
            | (Modality::KwDiamond, Formula::Constant(_)) => FormulaId::FALSE,
            _ => self.intern(Formula::Modal(modality, &group, operand)),
        }
    }

    fn intern(&mut self, formula: Formula<'_>) -> FormulaId {
        let hash = FxBuildHasher.hash_one(formula);
        if let Some(&id) = self.index.find(hash, |&id| self.store.get(id) == formula) {
            return id;
        }
        let id = self.store.push(formula);
        self.index.insert_unique(hash, id, |&id| FxBuildHasher.hash_one(self.store.get(id)));
        let mut summary = Summary::default();
        for operand in self.operands(id).iter().map(|operand| self.summaries[operand.index()]) {
            summary.modal_depth = summary.modal_depth.max(operand.modal_depth);
            summary.atom_bound = summary.atom_bound.max(operand.atom_bound);
        }
        match formula {
            Formula::Atom(atom) => summary.atom_bound = atom.index() as u32 + 1,
            Formula::Modal(..) => summary.modal_depth += 1,
            Formula::Constant(_) | Formula::Not(_) | Formula::And(_) | Formula::Or(_) => {}
        }
        self.summaries.push(summary);
        id
    }
}
