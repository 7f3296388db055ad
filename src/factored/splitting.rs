//! Finds the factors of an explicit state.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Product;
use crate::budget::{Budget, Stop};
use crate::del::{
    Action, AtomId, Formula, FormulaId, Formulas, Modality, State, Task, WorldId, bits,
};

/// A larger factor is better held symbolically.
const MOST_MERGED_WORLDS: usize = 4096;

/// The formulas that an update evaluates at every world. Observability conditions are not among
/// them: they are decided once, at the designated worlds.
pub(crate) fn event_formulas(action: &Action) -> impl Iterator<Item = FormulaId> + '_ {
    let preconditions = action.events.iter().map(|event| event.precondition);
    let observed = action.observed.iter().map(|observed| observed.formula);
    action.effects().map(|effect| effect.value).chain(preconditions).chain(observed)
}

fn written_atoms(action: &Action) -> impl Iterator<Item = AtomId> + '_ {
    action.effects().map(|effect| effect.atom)
}

/// The atoms that the events of an action read or write, in increasing order.
pub(crate) fn footprint(formulas: &Formulas, action: &Action) -> Vec<AtomId> {
    let mut atoms: Vec<_> = written_atoms(action).collect();
    let (mut open, mut seen): (Vec<_>, _) =
        (event_formulas(action).collect(), FxHashSet::default());
    while let Some(formula) = open.pop() {
        match formulas.get(formula) {
            Formula::Atom(atom) => atoms.push(atom),
            _ => open.extend(formulas.operands(formula).iter().filter(|&&it| seen.insert(it))),
        }
    }
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}

/// A partition of some of the atoms, which grows coarser as things mention several: a union-find
/// structure.
pub(crate) struct Groups<'a> {
    formulas: &'a Formulas,
    /// For each atom that counts, another one of its group, or itself if it leads the group.
    leader: Vec<Option<AtomId>>,
    /// For each formula whose atoms are joined, one of those.
    joined: Vec<Option<Option<AtomId>>>,
}

impl<'a> Groups<'a> {
    /// Each atom that `counts` begins in a group of its own.
    pub(crate) fn new(
        formulas: &'a Formulas,
        atoms: usize,
        counts: impl Fn(AtomId) -> bool,
    ) -> Self {
        let leader = AtomId::range(atoms).map(|atom| counts(atom).then_some(atom)).collect();
        Self { formulas, leader, joined: vec![None; formulas.len()] }
    }

    /// The atom that stands for the group, if this one counts.
    pub(crate) fn find(&mut self, mut atom: AtomId) -> Option<AtomId> {
        loop {
            let next = self.leader[atom.index()]?;
            if next == atom {
                return Some(atom);
            }
            self.leader[atom.index()] = self.leader[next.index()];
            atom = next;
        }
    }

    /// Makes one group of the atoms that count, and returns one of them.
    pub(crate) fn join(&mut self, atoms: impl IntoIterator<Item = AtomId>) -> Option<AtomId> {
        let mut first = None;
        for atom in atoms {
            if let Some(leader) = self.find(atom) {
                self.leader[leader.index()] = Some(*first.get_or_insert(leader));
            }
        }
        first
    }

    pub(crate) fn join_formula(&mut self, formula: FormulaId) -> Option<AtomId> {
        if let Some(known) = self.joined[formula.index()] {
            return known;
        }
        let atom = match self.formulas.get(formula) {
            Formula::Atom(atom) => self.find(atom),
            _ => self.join_formulas(None, self.formulas.operands(formula).iter().copied()),
        };
        *self.joined[formula.index()].insert(atom)
    }

    /// Joins the atoms of the formulas, and the given one.
    pub(crate) fn join_formulas(
        &mut self,
        atom: Option<AtomId>,
        formulas: impl Iterator<Item = FormulaId>,
    ) -> Option<AtomId> {
        formulas.fold(atom, |atom, formula| {
            let other = self.join_formula(formula);
            self.join(atom.into_iter().chain(other))
        })
    }

    /// Joins the [`footprint`] of an action.
    pub(crate) fn join_events(&mut self, action: &Action) -> Option<AtomId> {
        let written = self.join(written_atoms(action));
        self.join_formulas(written, event_formulas(action))
    }

    /// The groups, in the order of their first atoms.
    pub(crate) fn list(&mut self) -> Vec<Vec<AtomId>> {
        let mut groups = IndexMap::<AtomId, Vec<AtomId>, FxBuildHasher>::default();
        for atom in AtomId::range(self.leader.len()) {
            if let Some(leader) = self.find(atom) {
                groups.entry(leader).or_default().push(atom);
            }
        }
        groups.into_values().collect()
    }
}

impl Product {
    /// A contracted state as a product, with its factors as small as is of use to the actions, if
    /// it has two or more.
    pub(crate) fn split<'a>(
        state: &State,
        formulas: &Formulas,
        actions: impl Iterator<Item = &'a Action>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let model = state.model();
        let (mut somewhere, mut everywhere) = (Vec::new(), Vec::new());
        model.summarise_labels(&mut somewhere, &mut everywhere);
        let varies =
            |it: AtomId| bits::get(&somewhere, it.index()) != bits::get(&everywhere, it.index());
        let mut groups = Groups::new(formulas, model.atom_count(), varies);
        for action in actions {
            budget.spend(8 * action.events.len())?;
            groups.join_events(action);
        }
        let groups = groups.list();
        if groups.len() < 2 {
            return Ok(None);
        }

        let labels: IndexSet<&[u64], FxBuildHasher> =
            model.worlds().map(|it| model.label(it)).collect();
        let (mut masks, mut rest) = (Vec::new(), vec![0; everywhere.len()]);
        for group in groups {
            let mut mask = vec![0; everywhere.len()];
            group.iter().for_each(|atom| bits::insert(&mut mask, atom.index()));
            budget.spend(8 * labels.len() * mask.len())?;
            match is_free(&labels, &mask) {
                true => masks.push(mask),
                false => bits::unite(&mut rest, &mask),
            }
        }
        masks.extend((!bits::is_empty(&rest)).then_some(rest));
        if masks.len() < 2 {
            return Ok(None);
        }
        bits::unite(&mut masks[0], &everywhere);
        Ok(project(state, &masks, budget)?.map(Self::from_contracted))
    }

    /// Whether the actions and the goal leave the factors in two or more groups, none of them large.
    pub(crate) fn stays_apart(&self, task: &Task) -> bool {
        let (formulas, mut varies) = (&task.formulas, vec![false; self.atoms]);
        self.groups().flatten().for_each(|atom| varies[atom.index()] = true);
        let mut groups = Groups::new(formulas, self.atoms, |atom| varies[atom.index()]);
        self.groups().for_each(|atoms| _ = groups.join(atoms));
        task.actions.iter().for_each(|action| _ = groups.join_events(action));
        let mut open = vec![task.goal];
        while let Some(formula) = open.pop() {
            match formulas.get(formula) {
                Formula::And(_) | Formula::Modal(Modality::Box | Modality::CommonBox, ..) => {
                    open.extend_from_slice(formulas.operands(formula));
                }
                _ => _ = groups.join_formula(formula),
            }
        }
        let worlds = |group: &Vec<AtomId>| {
            self.restricted(|it| group.binary_search(&it).is_ok()).world_count()
        };
        let groups = groups.list();
        groups.len() > 1 && groups.iter().all(|group| worlds(group) <= MOST_MERGED_WORLDS)
    }

    /// A contracted state as a product of at most one factor.
    pub(crate) fn whole(state: &State) -> Self {
        Self::from_contracted(vec![state.clone()])
    }
}

/// Whether the labels have each value of the `mask`'s atoms with each value of the others, as they
/// do if those atoms are a factor.
fn is_free(labels: &IndexSet<&[u64], FxBuildHasher>, mask: &[u64]) -> bool {
    let mut counts = FxHashMap::<smallvec::SmallVec<[u64; 2]>, usize>::default();
    for label in labels {
        *counts
            .entry(label.iter().zip(mask).map(|(word, mask)| word & mask).collect())
            .or_default() += 1;
    }
    if counts.values().any(|&count| count * counts.len() != labels.len()) {
        return false;
    }
    let others = |label: &&[u64]| -> smallvec::SmallVec<[u64; 2]> {
        label.iter().zip(mask).map(|(word, mask)| word & !mask).collect()
    };
    labels.iter().map(others).collect::<FxHashSet<_>>().len() * counts.len() == labels.len()
}

/// The projections of a state onto the masks, if it is bisimilar to their product: if each set of
/// successors, and the set of designated worlds, is the product of its images.
fn project(state: &State, masks: &[Vec<u64>], budget: &Budget) -> Result<Option<Vec<State>>, Stop> {
    let model = state.model();
    let (mut factors, mut images) = (Vec::new(), Vec::new());
    for mask in masks {
        let label = |world| model.true_atoms(world).filter(|atom| bits::get(mask, atom.index()));
        let projected =
            State::new(model.relabel(model.atom_count(), label), state.designated().iter());
        let (factor, image) = projected.contract_with_images(budget)?;
        factors.push(factor);
        images.push(image);
    }
    let designated: Vec<u32> = state.designated().iter().map(|w| w.index() as u32).collect();
    let cells = model.distinct_relations().iter().flat_map(|relation| relation.cells().iter());
    for worlds in cells.chain([&designated[..]]) {
        budget.spend(8 * worlds.len() * images.len())?;
        if !is_product(worlds, &images) {
            return Ok(None);
        }
    }
    Ok(Some(factors))
}

/// Whether the worlds have every combination of the images that they have in each factor.
fn is_product(worlds: &[u32], factors: &[Vec<Option<WorldId>>]) -> bool {
    let mut combinations = 1usize;
    // Each world's images so far, as the digits of one number.
    let mut tuples = vec![0; worlds.len()];
    for images in factors {
        let mut digits = IndexSet::<_, FxBuildHasher>::default();
        for (tuple, &world) in tuples.iter_mut().zip(worlds) {
            *tuple += combinations * digits.insert_full(images[world as usize]).0;
        }
        combinations *= digits.len();
        if combinations > worlds.len() {
            return false;
        }
    }
    tuples.sort_unstable();
    tuples.dedup();
    tuples.len() == combinations
}
