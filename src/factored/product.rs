//! A state as a list of explicit factors.

use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, Model, Relation, State, WorldId, bits};

/// A contracted state over all atoms, in whose labels only its own can be true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Factor {
    /// The atoms on which its worlds disagree, as bits.
    pub(super) atoms: Vec<u64>,
    pub(super) state: State,
}

impl Factor {
    /// Moves the atoms that hold everywhere in a contracted state to `fixed`. What remains is a
    /// factor, unless it is the unit of the product.
    pub(super) fn extract(state: State, fixed: &mut [u64]) -> Option<Self> {
        let model = state.model();
        let (mut atoms, mut everywhere) = (Vec::new(), Vec::new());
        model.summarise_labels(&mut atoms, &mut everywhere);
        bits::unite(fixed, &everywhere);
        atoms.iter_mut().zip(&everywhere).for_each(|(word, everywhere)| *word &= !everywhere);
        if bits::is_empty(&atoms) && model.is_serial() {
            return None;
        }
        if bits::is_empty(&everywhere) {
            return Some(Self { atoms, state });
        }
        let own = |world| model.true_atoms(world).filter(|atom| bits::get(&atoms, atom.index()));
        let state = State::new(model.relabel(model.atom_count(), own), state.designated().iter());
        Some(Self { atoms, state })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub(super) atoms: usize,
    pub(super) agents: usize,
    /// The atoms that are true in all worlds, as bits.
    pub(super) fixed: Vec<u64>,
    pub(super) factors: Vec<Factor>,
}

impl Product {
    /// The product of one or more states over the same atoms, each of which is true somewhere in at
    /// most one of them.
    pub(crate) fn from_factors(states: Vec<State>, budget: &Budget) -> Result<Self, Stop> {
        let contracted = states.iter().map(|state| state.contract(budget));
        Ok(Self::from_contracted(contracted.collect::<Result<_, _>>()?))
    }

    pub(super) fn from_contracted(states: Vec<State>) -> Self {
        let (atoms, agents) = (states[0].model().atom_count(), states[0].model().agents().len());
        let mut fixed = vec![0; bits::words(atoms)];
        let factors = states.into_iter().filter_map(|it| Factor::extract(it, &mut fixed)).collect();
        Self { atoms, agents, fixed, factors }
    }

    /// The atoms of each factor.
    pub(crate) fn groups(&self) -> impl Iterator<Item = impl Iterator<Item = AtomId>> {
        self.factors.iter().map(|factor| bits::ones(&factor.atoms).map(AtomId::new))
    }

    pub(crate) fn true_everywhere(&self) -> &[u64] {
        &self.fixed
    }

    pub(crate) fn true_somewhere(&self) -> Vec<u64> {
        let mut atoms = self.fixed.clone();
        self.factors.iter().for_each(|factor| bits::unite(&mut atoms, &factor.atoms));
        atoms
    }

    pub(crate) fn is_serial(&self) -> bool {
        self.states().all(|state| state.model().is_serial())
    }

    pub(crate) fn is_reflexive(&self) -> bool {
        self.states().flat_map(|it| it.model().distinct_relations()).all(Relation::is_reflexive)
    }

    /// Whether just one world is designated.
    pub(crate) fn is_global(&self) -> bool {
        self.states().all(|state| state.designated().len() == 1)
    }

    fn states(&self) -> impl Iterator<Item = &State> {
        self.factors.iter().map(|factor| &factor.state)
    }

    /// Without the factors that have none of the `wanted` atoms.
    pub(crate) fn restricted(&self, wanted: impl Fn(AtomId) -> bool) -> Self {
        let is_kept = |it: &&Factor| bits::ones(&it.atoms).map(AtomId::new).any(&wanted);
        let factors = self.factors.iter().filter(is_kept).cloned().collect();
        Self { factors, fixed: self.fixed.clone(), ..*self }
    }

    /// The same frames, over new atoms that stand for the given old ones.
    pub(crate) fn renamed(&self, sources: &[AtomId], budget: &Budget) -> Result<Self, Stop> {
        let mut images = vec![None; self.atoms];
        AtomId::range(sources.len())
            .zip(sources)
            .for_each(|(new, old)| images[old.index()] = Some(new));
        let rename = |state: &State| {
            let model = state.model();
            let label = |world| model.true_atoms(world).filter_map(|atom| images[atom.index()]);
            State::new(model.relabel(sources.len(), label), state.designated().iter())
        };
        let unit = multiply(&[], &self.fixed, self.atoms, self.agents, budget)?;
        Self::from_factors(self.states().chain([&unit]).map(rename).collect(), budget)
    }

    /// Whether exchanging atoms and agents, by permutations that are their own inverses, gives the
    /// same factors again.
    pub(crate) fn is_symmetric(
        &self,
        atoms: &[usize],
        agents: &[AgentId],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        if bits::ones(&self.fixed).any(|atom| !bits::get(&self.fixed, atoms[atom])) {
            return Ok(false);
        }
        for state in self.states() {
            let model = state.model();
            let label = |world| model.true_atoms(world).map(|it| AtomId::new(atoms[it.index()]));
            let mut swapped = model.relabel(self.atoms, label);
            swapped.permute_agents(agents);
            let swapped = State::new(swapped, state.designated().iter()).contract(budget)?;
            if !self.states().any(|state| *state == swapped) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The number of worlds of the product, as far as it can be counted.
    pub(crate) fn world_count(&self) -> usize {
        self.factor_worlds().fold(1, usize::saturating_mul)
    }

    pub(crate) fn factor_worlds(&self) -> impl Iterator<Item = usize> {
        self.states().map(|state| state.model().world_count())
    }

    /// The state world by world, contracted.
    pub(crate) fn flatten(&self, budget: &Budget) -> Result<State, Stop> {
        let states: Vec<_> = self.states().collect();
        multiply(&states, &self.fixed, self.atoms, self.agents, budget)?.contract(budget)
    }
}

/// The product of the states, in all of whose worlds the `fixed` atoms hold too. A world's number
/// has a digit for each state, of which the last is the least significant.
pub(super) fn multiply(
    states: &[&State],
    fixed: &[u64],
    atoms: usize,
    agents: usize,
    budget: &Budget,
) -> Result<State, Stop> {
    let mut sizes = states.iter().map(|state| state.model().world_count());
    let worlds = sizes.try_fold(1u32, |worlds, size| worlds.checked_mul(size as u32));
    let bytes = 8 * bits::words(atoms) + 16 * agents;
    budget.reserve((worlds.ok_or(Stop::Memory)? as usize).saturating_mul(bytes))?;
    let fixed = bits::ones(fixed).map(AtomId::new);
    let Some((first, rest)) = states.split_first() else {
        let relations = (0..agents).map(|_| Relation::from_classes([()]));
        return Ok(State::new(Model::new(atoms, [fixed], relations), [WorldId::default()]));
    };
    let mut product = (*first).clone();
    if fixed.clone().next().is_some() {
        let model = first.model();
        let model = model.relabel(atoms, |world| model.true_atoms(world).chain(fixed.clone()));
        product = State::new(model, first.designated().iter());
    }
    rest.iter().try_fold(product, |product, state| times(&product, state, budget))
}

fn times(left: &State, right: &State, budget: &Budget) -> Result<State, Stop> {
    let (major, minor) = (left.model(), right.model());
    let pairs = major.worlds().flat_map(|u| minor.worlds().map(move |v| (u, v)));
    let number = |u: usize, v: usize| u * minor.world_count() + v;
    let mut relations = Vec::new();
    for agent in major.agents() {
        let (first, second) = (major.relation(agent), minor.relation(agent));
        budget.spend(16 * major.world_count() * minor.world_count())?;
        budget.reserve(4 * first.cells().items().len() * second.cells().items().len())?;
        relations.push(first.product(second));
    }
    let labels = pairs.map(|(u, v)| major.true_atoms(u).chain(minor.true_atoms(v)));
    let designated = left.designated().iter().flat_map(|u| {
        right.designated().iter().map(move |v| WorldId::new(number(u.index(), v.index())))
    });
    Ok(State::new(Model::new(major.atom_count(), labels, relations), designated))
}
