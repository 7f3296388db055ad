//! What a renaming makes of a state.

use rustc_hash::FxHashMap;

use super::objects::Renaming;
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, Relation, State, WorldId, bits};
use crate::search::problem::Projection;
use crate::search::space::Situation;

impl Renaming {
    /// The renamed state, contracted, and the world that each world is there.
    pub(super) fn state(
        &self,
        situation: Situation<'_>,
        budget: &Budget,
    ) -> Result<(Projection, Vec<Option<WorldId>>), Stop> {
        let (model, private) = (situation.model, situation.model.atom_count());
        let atoms = self.private_atoms(situation);
        let mut renamed =
            model.relabel(private, |world| model.true_atoms(world).map(|it| atoms[it.index()]));
        let mut sources = Vec::<AgentId>::from_iter(model.agents());
        self.agents.iter().for_each(|(&agent, image)| sources[image.index()] = agent);
        renamed.permute_agents(&sources);
        let state = match situation.designated {
            [] => State::new(renamed, model.worlds()),
            designated => State::new(renamed, bits::ones(designated).map(WorldId::new)),
        };
        let (state, images) = state.contract_with_images(budget)?;
        Ok((Projection { state, public: self.public(situation) }, images))
    }

    /// Whether it maps a contracted state to itself. `None` if two worlds have one label, so that
    /// only a contraction can tell which world goes where.
    pub(super) fn fixes(&self, situation: Situation<'_>) -> Option<bool> {
        let Situation { model, designated, public, .. } = situation;
        let worlds = FxHashMap::from_iter(model.worlds().map(|it| (model.label(it), it.index())));
        if worlds.len() < model.world_count() {
            return None;
        }
        let (atoms, mut label) = (self.private_atoms(situation), Vec::new());
        let image = |world| {
            bits::reset(&mut label, atoms.len());
            model
                .true_atoms(world)
                .for_each(|it| bits::insert(&mut label, atoms[it.index()].index()));
            worlds.get(&label[..]).map(|&image| image as u32)
        };
        let Some(images) = model.worlds().map(image).collect::<Option<Vec<_>>>() else {
            return Some(false);
        };
        let mut pairs = Vec::from_iter(
            model.agents().map(|it| [it, self.agent(it)].map(|it| model.relation(it))),
        );
        pairs.dedup_by_key(|pair| pair.map(std::ptr::from_ref::<Relation>));
        Some(
            self.public(situation) == public
                && bits::ones(designated).all(|it| bits::get(designated, images[it] as usize))
                && pairs.iter().all(|[from, to]| from.maps_onto(to, &images)),
        )
    }

    fn private_atoms(&self, situation: Situation<'_>) -> Vec<AtomId> {
        AtomId::range(situation.model.atom_count()).map(|atom| self.atom(atom)).collect()
    }

    fn public(&self, situation: Situation<'_>) -> Vec<u64> {
        let (private, mut public) = (situation.model.atom_count(), vec![0; situation.public.len()]);
        for atom in bits::ones(situation.public) {
            bits::insert(&mut public, self.atom(AtomId::new(private + atom)).index() - private);
        }
        public
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use fastrand::Rng;

    use super::*;
    use crate::del::Model;
    use crate::del::random::for_seeds;

    /// Three agents with a private and a public atom each. They are alike, but for a rare detail in
    /// any part of the state.
    fn state(rng: &mut Rng) -> Projection {
        let mut rarely = |usual: u32| if rng.u8(..10) == 0 { rng.u32(..8) } else { usual };
        let (missing, real, public) = (rarely(7), rarely(0), rarely(7));
        let seen = [1, 2, 4].map(|own| rarely(7 - own));
        let believed = [1, 2, 4].map(&mut rarely);
        let has_beliefs = rng.bool();
        let worlds = Vec::from_iter((0..8).filter(|&it| it != missing || it == real));
        let label = |&world: &u32| AtomId::range(3).filter(move |it| world >> it.index() & 1 == 1);
        let relation = |agent: usize| {
            let (seen, believed) = (seen[agent], believed[agent]);
            let relates = |from: u32, to: u32| (from ^ to) & seen == 0 && to & believed != 0;
            let successors = |&from: &u32| {
                Vec::from_iter((0..worlds.len()).filter(|&to| relates(from, worlds[to])))
            };
            match has_beliefs {
                true => Relation::from_successors(worlds.iter().map(successors)),
                false => Relation::from_classes(worlds.iter().map(|world| world & seen)),
            }
        };
        let model = Model::new(3, worlds.iter().map(label), (0..3).map(relation));
        let real = worlds.iter().position(|&it| it == real).map(WorldId::new);
        let state = State::new(model, real).contract(&Budget::unlimited()).unwrap();
        Projection { state, public: vec![public.into()] }
    }

    #[test]
    fn a_renaming_fixes_a_state_just_if_it_makes_the_same_of_it() {
        let verdicts = Cell::new([0; 2]);
        for_seeds(400, |seed| {
            let before = state(&mut Rng::with_seed(seed));
            let length = 2 + seed as usize % 2;
            let cycle = (0..length).map(|it| [it, (it + 1) % length]);
            let atoms = cycle.clone().flat_map(|pair| [pair, pair.map(|it| it + 3)]);
            let renaming = Renaming {
                atoms: atoms.map(|pair| pair.map(AtomId::new).into()).collect(),
                agents: cycle.map(|pair| pair.map(AgentId::new).into()).collect(),
            };
            let (after, _) = renaming.state(before.situation(), &Budget::unlimited()).unwrap();
            let is_same = after.state == before.state && after.public == before.public;
            assert_eq!(renaming.fixes(before.situation()), Some(is_same));
            let mut counts = verdicts.get();
            counts[usize::from(is_same)] += 1;
            verdicts.set(counts);
        });
        assert!(verdicts.get().iter().all(|&count| count >= 100), "{verdicts:?}");
    }

    #[test]
    fn worlds_with_one_label_are_left_to_the_contraction() {
        let relation = Relation::from_successors([vec![1], vec![]]);
        let state = State::new(Model::new(0, [[], []], [relation]), [WorldId::new(0)]);
        let state = Projection { state, public: Vec::new() };
        assert_eq!(Renaming::default().fixes(state.situation()), None);
    }
}
