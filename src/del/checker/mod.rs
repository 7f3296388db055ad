//! The model checker: from a formula to the set of worlds at which it holds.
//!
//! Each subformula is evaluated at most once for a model, and a modality once for each cell. In a
//! model of at most 64 worlds a set is one word, and has a path of its own.

mod projection;
mod set;
mod wide;
mod word;

use super::{AgentId, AtomId, FormulaId, Formulas, Lists, Modality, Model, Relation, bits};
use crate::budget::{Budget, Stop};

/// Sets that assumed other public atoms stay in the pool, so a memo starts anew beyond this size.
const MOST_RESUMED_WORDS: usize = 1 << 20;

/// The buffers of a [`Checker`], kept from one model to the next.
#[derive(Default)]
pub(crate) struct Memo {
    /// For each formula, when it was last evaluated, and to what: the set itself if that is one
    /// word, else its offset in `sets`.
    entries: Vec<(u64, u64)>,
    clock: u64,
    /// The key of the last checker's model, if it had one, and since when entries belong to that.
    subject: Option<(usize, u64)>,
    sets: Vec<u64>,
    /// The set of each atom, if sets are single words.
    columns: Vec<u64>,
    /// Otherwise, for each word of the labels, where the sets of its atoms start, once they are there.
    first_column: Vec<Option<usize>>,
    /// For each cell of the relations met so far, its members and the worlds that have it.
    cell_masks: Vec<(u64, u64)>,
    /// For each relation, where its cells start in `cell_masks`, once they are there.
    first_mask: Vec<Option<usize>>,
    public: Vec<u64>,
    verdicts: Vec<bool>,
    sources: Lists,
    open: Vec<u32>,
    projection: Option<Box<projection::Projection>>,
}

/// Evaluates formulas in one model.
///
/// Atoms past those that the model stores are *public*: each has one value in all worlds, given by
/// [`Checker::set_public`]. A search keeps them apart so that many states can share a model.
pub(crate) struct Checker<'a> {
    formulas: &'a Formulas,
    model: &'a Model,
    budget: &'a Budget,
    memo: &'a mut Memo,
    /// Entries from before this time belong to another model.
    model_since: u64,
    /// Entries from before this time assume other public atoms.
    public_since: u64,
    /// All worlds, if they fit a word.
    all: u64,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(
        formulas: &'a Formulas,
        model: &'a Model,
        budget: &'a Budget,
        memo: &'a mut Memo,
    ) -> Self {
        if memo.entries.len() < formulas.len() {
            memo.entries = vec![(0, 0); formulas.len()];
        }
        memo.clock += 1;
        memo.sets.clear();
        memo.columns.clear();
        memo.first_column.clear();
        memo.cell_masks.clear();
        memo.first_mask.clear();
        (memo.projection, memo.subject) = (None, None);
        let now = memo.clock;
        Self::since(formulas, model, budget, memo, now)
    }

    /// Goes on with what the memo's last checker has evaluated, if that had the same `key`. Equal
    /// keys must mean equal models and formulas. Public atoms have to be set anew.
    pub(crate) fn resume(
        formulas: &'a Formulas,
        (model, key): (&'a Model, usize),
        budget: &'a Budget,
        memo: &'a mut Memo,
    ) -> Self {
        if let Some((last, since)) = memo.subject
            && last == key
            && memo.sets.len() <= MOST_RESUMED_WORDS
        {
            return Self::since(formulas, model, budget, memo, since);
        }
        let checker = Self::new(formulas, model, budget, memo);
        checker.memo.subject = Some((key, checker.model_since));
        checker
    }

    fn since(
        formulas: &'a Formulas,
        model: &'a Model,
        budget: &'a Budget,
        memo: &'a mut Memo,
        time: u64,
    ) -> Self {
        let all = bits::full_word(model.worlds, 0);
        Self { formulas, model, budget, memo, model_since: time, public_since: time, all }
    }

    pub(crate) fn model(&self) -> &'a Model {
        self.model
    }

    pub(crate) fn budget(&self) -> &'a Budget {
        self.budget
    }

    /// Gives the public atoms their values. What does not depend on them stays evaluated.
    #[inline]
    pub(crate) fn set_public(&mut self, values: &[u64]) {
        self.memo.public.clear();
        self.memo.public.extend_from_slice(values);
        self.memo.clock += 1;
        self.public_since = self.memo.clock;
    }

    /// The worlds at which the formula holds.
    #[inline]
    pub(crate) fn truth(&mut self, formula: FormulaId) -> Result<&[u64], Stop> {
        if self.model.worlds <= 64 {
            let word = self.word(formula);
            let slot = &mut self.memo.entries[FormulaId::FALSE.index()].1;
            *slot = word;
            return Ok(std::slice::from_ref(slot));
        }
        let start = self.set(formula)?;
        Ok(&self.memo.sets[start..][..bits::words(self.model.worlds)])
    }

    /// Whether the formula holds at all of the given worlds.
    #[inline]
    pub(crate) fn holds(&mut self, formula: FormulaId, worlds: &[u64]) -> Result<bool, Stop> {
        Ok(bits::is_subset(worlds, self.truth(formula)?))
    }

    #[inline]
    fn recall(&self, formula: FormulaId) -> Option<u64> {
        let (time, value) = self.memo.entries[formula.index()];
        let valid = time >= self.public_since
            || time >= self.model_since && self.formulas.atom_bound(formula) <= self.model.atoms;
        valid.then_some(value)
    }

    #[inline]
    fn public_value(&self, atom: AtomId) -> Option<bool> {
        let index = atom.index().checked_sub(self.model.atoms)?;
        Some(bits::get(&self.memo.public, index))
    }

    /// The distinct relations of a group.
    fn relations_of(&self, group: &[AgentId]) -> smallvec::SmallVec<[&'a Relation; 8]> {
        let mut indices: smallvec::SmallVec<[u32; 8]> =
            group.iter().map(|agent| self.model.relation_of[agent.index()]).collect();
        indices.sort_unstable();
        indices.dedup();
        indices.iter().map(|&index| &self.model.relations[index as usize]).collect()
    }

    /// Common belief, by one backward search from the worlds that decide it, through the graph
    /// whose vertices are the worlds and then the group's cells.
    fn common(&mut self, modality: Modality, group: &[AgentId], operand: &[u64], out: &mut [u64]) {
        let worlds = self.model.worlds;
        let mut vertices = worlds;
        let mut relations = smallvec::SmallVec::<[(&Relation, usize); 8]>::new();
        for relation in self.relations_of(group) {
            relations.push((relation, vertices));
            vertices += relation.cells.len();
        }
        let edges = relations.iter().flat_map(|&(relation, first)| {
            let holders = relation.cell_of.iter().zip(0..);
            let members = relation.cells.iter().zip(first as u32..);
            holders.map(move |(&cell, world)| (first + cell as usize, world)).chain(
                members
                    .flat_map(|(members, cell)| members.iter().map(move |&w| (w as usize, cell))),
            )
        });
        let Memo { sources, open, verdicts: reaches, .. } = &mut *self.memo;
        sources.regroup(vertices, edges);
        let sought = modality == Modality::CommonDiamond;
        open.clear();
        open.extend((0..worlds as u32).filter(|&w| bits::get(operand, w as usize) == sought));
        reaches.clear();
        reaches.resize(vertices, false);
        while let Some(vertex) = open.pop() {
            let fresh = |&&source: &&u32| !std::mem::replace(&mut reaches[source as usize], true);
            open.extend(sources.get(vertex as usize).iter().filter(fresh));
        }
        (0..worlds).for_each(|world| bits::assign(out, world, reaches[world] == sought));
    }
}

impl Modality {
    /// Whether the modality holds of a set of worlds, given whether the operand holds at some of
    /// them and whether it fails at some.
    #[inline]
    pub(crate) fn accepts(self, some_hold: bool, some_fail: bool) -> bool {
        match self {
            Self::Box | Self::CommonBox => !some_fail,
            Self::Diamond | Self::CommonDiamond => some_hold,
            Self::KwBox => !(some_hold && some_fail),
            Self::KwDiamond => some_hold && some_fail,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::del::random::{Frames, Random, for_seeds};

    #[test]
    fn a_resumed_checker_agrees_with_a_new_one() {
        const PUBLIC_ATOMS: usize = 2;
        for_seeds(40, |seed| {
            let mut random = Random::new(seed, Frames::Any);
            let states = [5, 5, 70, 70].map(|worlds| random.state(worlds));
            random.vocabulary = 0..random.atoms + PUBLIC_ATOMS;
            let formulas = [1, 2, 2, 3, 3].map(|depth| random.formula(depth));
            let (budget, mut kept, mut key) = (Budget::unlimited(), Memo::default(), 0);
            for _ in 0..60 {
                let Random { rng, formulas: all, .. } = &mut random;
                key = if rng.u8(..4) == 0 { rng.usize(..states.len()) } else { key };
                let (model, public) = (states[key].model(), [rng.u64(..1 << PUBLIC_ATOMS)]);
                let formula = formulas[rng.usize(..formulas.len())];
                let truth = |mut checker: Checker<'_>| {
                    checker.set_public(&public);
                    checker.truth(formula).unwrap().to_vec()
                };
                let expected = truth(Checker::new(all, model, &budget, &mut Memo::default()));
                assert_eq!(truth(Checker::resume(all, (model, key), &budget, &mut kept)), expected);
                if rng.u8(..8) == 0 {
                    truth(Checker::new(all, states[key ^ 1].model(), &budget, &mut kept));
                }
            }
        });
    }
}
