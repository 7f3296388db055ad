//! Wide formulas without modalities, in large models.
//!
//! Such a formula has one value in all worlds that agree on its atoms. Where it reads few of them,
//! such as one player's hand, it is evaluated in a model with one world for each of those valuations.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Checker, Memo};
use crate::budget::Stop;
use crate::del::{FormulaId, Model, bits};

/// A projection has to be this many times smaller than its model to be worth the detour.
const LEAST_SHRINKAGE: usize = 4;

/// The distinct valuations of some atoms in a model. The last one made serves the next formula too,
/// since the preconditions of one action's events tend to read the same atoms.
pub(super) struct Projection {
    /// The atoms that it keeps, as bits.
    mask: Vec<u64>,
    /// Nothing, if there are too many valuations.
    image: Option<Image>,
}

struct Image {
    model: Model,
    /// For each world of the whole model, the one here that agrees with it.
    world_of: Vec<u32>,
    memo: Memo,
}

impl Checker<'_> {
    /// Writes the set of the formula to `start` and says so, unless a projection does not suit.
    pub(super) fn by_projection(&mut self, formula: FormulaId, start: usize) -> Result<bool, Stop> {
        if self.formulas.modal_depth(formula) > 0 {
            return Ok(false);
        }
        let mut mask = vec![0; bits::words(self.model.atoms)];
        let atoms = self.formulas.atoms(formula).into_iter().map(|atom| atom.index());
        atoms
            .filter(|&atom| atom < self.model.atoms)
            .for_each(|atom| bits::insert(&mut mask, atom));
        let serves = |last: &Projection| match last.image {
            Some(_) => bits::is_subset(&mask, &last.mask),
            None => mask == last.mask,
        };
        if !self.memo.projection.as_deref().is_some_and(serves) {
            let image = self.image(&mask)?;
            self.memo.projection = Some(Box::new(Projection { mask, image }));
        }
        let Memo { projection, sets, public, .. } = &mut *self.memo;
        let Some(image) = projection.as_mut().and_then(|it| it.image.as_mut()) else {
            return Ok(false);
        };
        let mut checker = Checker::new(self.formulas, &image.model, self.budget, &mut image.memo);
        checker.set_public(public);
        let truth = checker.truth(formula)?;
        for (word, worlds) in sets[start..].iter_mut().zip(image.world_of.chunks(64)) {
            let value = |&world: &u32| u64::from(bits::get(truth, world as usize));
            *word = worlds.iter().rev().fold(0, |word, world| word << 1 | value(world));
        }
        Ok(true)
    }

    fn image(&self, mask: &[u64]) -> Result<Option<Image>, Stop> {
        self.budget.spend(self.model.worlds * mask.len())?;
        let mut valuations = IndexSet::<Vec<u64>, FxBuildHasher>::default();
        let (mut world_of, mut kept) = (Vec::with_capacity(self.model.worlds), Vec::new());
        for world in self.model.worlds() {
            kept.clear();
            kept.extend(self.model.label(world).iter().zip(mask).map(|(word, mask)| word & mask));
            let known = valuations.get_index_of(&kept);
            world_of.push(known.unwrap_or_else(|| valuations.insert_full(kept.clone()).0) as u32);
            if valuations.len() * LEAST_SHRINKAGE > self.model.worlds {
                return Ok(None);
            }
        }
        let mut model = Model::default();
        model.reset(valuations.len(), self.model.atoms);
        model.labels.extend(valuations.iter().flatten());
        Ok(Some(Image { model, world_of, memo: Memo::default() }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::del::random::for_seeds;
    use crate::del::{AtomId, Formulas};

    /// Atoms 0 to 69 are stored, and atom 70 is public.
    #[test]
    fn a_projection_gives_each_world_the_value_of_its_own_label() {
        for_seeds(6, |seed| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let label = |_| Vec::from_iter(AtomId::range(70).filter(|_| rng.bool()));
            let model = Model::new(70, (0..1100).map(label), []);
            let (mut formulas, budget) = (Formulas::default(), Budget::unlimited());
            let mut cases = Vec::new();
            for (atoms, is_projected) in [(63..71, true), (64..71, true), (55..71, false)] {
                let term =
                    |_| Vec::from_iter(atoms.clone().map(|it| (AtomId::new(it), rng.bool())));
                let terms: Vec<_> = (0..60).map(term).collect();
                let mut operands = Vec::new();
                for term in &terms {
                    let literal = |&(atom, value): &(AtomId, bool)| {
                        let atom = formulas.atom(atom);
                        if value { atom } else { formulas.not(atom) }
                    };
                    let literals: Vec<_> = term.iter().map(literal).collect();
                    operands.push(formulas.and(literals));
                }
                cases.push((formulas.or(operands), terms, is_projected));
            }
            let mut memo = Memo::default();
            let mut checker = Checker::new(&formulas, &model, &budget, &mut memo);
            for public in [false, true] {
                checker.set_public(&[u64::from(public)]);
                for (formula, terms, is_projected) in &cases {
                    let value = |world, atom: AtomId| match atom.index() {
                        70 => public,
                        _ => model.is_true(world, atom),
                    };
                    let expected = model.worlds().filter(|&world| {
                        terms.iter().any(|term| term.iter().all(|it| value(world, it.0) == it.1))
                    });
                    let truth = bits::ones(checker.truth(*formula).unwrap());
                    assert!(truth.eq(expected.map(|world| world.index())));
                    let projection = checker.memo.projection.as_ref().unwrap();
                    assert_eq!(projection.image.is_some(), *is_projected);
                }
            }
        });
    }
}
