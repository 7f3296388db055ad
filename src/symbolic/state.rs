//! Symbolic models and states, and the steps along their relations.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::Count;
use super::diagram::{Diagram, Level};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, bits};

/// A set of agents, as bits.
pub(super) type Agents = SmallVec<[u64; 2]>;

#[derive(Clone, Debug)]
pub(super) struct Variable {
    /// The agents who tell apart any two worlds that differ in it.
    pub(super) seen_by: Agents,
    /// Absent if it began as an atom. Else it orders the variables that were added at one place, so
    /// that actions which commute give equal states.
    pub(super) tag: Option<u64>,
    /// In the model of a theory, the independent part that it belongs to.
    pub(super) factor: Option<u32>,
}

impl Variable {
    pub(super) fn is_seen_by(&self, agent: AgentId) -> bool {
        bits::get(&self.seen_by, agent.index())
    }
}

/// The tag and the factor say nothing about the model.
impl PartialEq for Variable {
    fn eq(&self, other: &Self) -> bool {
        self.seen_by == other.seen_by
    }
}

impl Eq for Variable {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Model {
    pub(super) variables: Arc<Vec<Variable>>,
    /// The worlds. Some may be unreachable.
    pub(super) law: Diagram,
    /// For each atom, where it is true. What it says outside the law does not count.
    pub(super) labels: Arc<Vec<Diagram>>,
    /// For each agent, what a world and a successor satisfy besides agreeing on what the agent
    /// sees. It reads at the successor only variables that the agent does not see.
    pub(super) links: Arc<Vec<Diagram>>,
}

/// A model with designated worlds. Equal states are bisimilar, but bisimilar ones may differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State {
    pub(super) model: Model,
    /// Within the law.
    pub(super) designated: Diagram,
}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let Model { variables, law, labels, links } = &self.model;
        variables.iter().for_each(|variable| variable.seen_by.hash(hasher));
        (law, labels, links, &self.designated).hash(hasher);
    }
}

/// One world of a symbolic state: the value of each variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct World(pub(super) Vec<bool>);

impl Model {
    pub(super) fn agents(&self) -> impl ExactSizeIterator<Item = AgentId> + Clone + use<> {
        AgentId::range(self.links.len())
    }

    pub(super) fn agent_set(&self, members: impl IntoIterator<Item = AgentId>) -> Agents {
        let mut set = smallvec![0; bits::words(self.links.len())];
        members.into_iter().for_each(|agent| bits::insert(&mut set, agent.index()));
        set
    }

    fn hides(&self, agent: AgentId, level: Level) -> bool {
        !self.variables[level.variable()].is_seen_by(agent)
    }

    /// Holds at the worlds that have a successor in both sets, of which one is within the law.
    pub(super) fn predecessors(
        &self,
        agent: AgentId,
        [one, other]: [&Diagram; 2],
        budget: &Budget,
    ) -> Result<Diagram, Stop> {
        let link = &self.links[agent.index()];
        if link.is_true() {
            return one.and_exists(other, |level| self.hides(agent, level), budget);
        }
        let linked = link.support();
        let there = |level: Level| Level::there(level.variable());
        let is_free = |it| self.hides(agent, it) && linked.binary_search(&there(it)).is_err();
        let targets = one.and_exists(other, is_free, budget)?;
        let targets = targets.renamed(|it| if self.hides(agent, it) { there(it) } else { it });
        targets.and_exists(link, Level::is_there, budget)
    }

    /// The worlds that the agent considers possible at some of the `worlds`.
    pub(super) fn successors(
        &self,
        agent: AgentId,
        worlds: &Diagram,
        budget: &Budget,
    ) -> Result<Diagram, Stop> {
        let link = &self.links[agent.index()];
        if link.is_true() && *worlds == self.law {
            return Ok(self.law.clone());
        }
        let is_left = |level: Level| !level.is_there() && self.hides(agent, level);
        let targets = worlds.and_exists(link, is_left, budget)?;
        targets.renamed(|level| Level::here(level.variable())).and(&self.law, budget)
    }

    /// The `worlds` and all that can be reached from them, or a part of that which `is_enough`.
    pub(super) fn closure(
        &self,
        worlds: &Diagram,
        is_enough: impl Fn(&Diagram) -> Result<bool, Stop>,
        budget: &Budget,
    ) -> Result<Diagram, Stop> {
        let (mut reached, mut idle) = (worlds.clone(), 0);
        for agent in self.agents().cycle() {
            if idle == self.links.len() || reached == self.law {
                break;
            }
            let next = self.successors(agent, &reached, budget)?;
            if next.is_subset(&reached, budget)? {
                idle += 1;
                continue;
            }
            (reached, idle) = (reached.or(&next, budget)?, 0);
            if is_enough(&reached)? {
                break;
            }
        }
        Ok(reached)
    }

    pub(super) fn count(&self, worlds: &Diagram, budget: &Budget) -> Result<Count, Stop> {
        worlds.count(self.variables.len(), budget)
    }

    /// The value that a function has at all worlds, if it has one.
    pub(super) fn constant(&self, of: &Diagram, budget: &Budget) -> Result<Option<bool>, Stop> {
        for value in [false, true] {
            if !self.law.meets(of, !value, budget)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// The member of `worlds` that differs from `world` in the fewest of the variables that began
    /// as atoms, and in how many.
    pub(super) fn nearest(&self, worlds: &Diagram, world: &World) -> Option<(World, usize)> {
        let cost = |variable: usize| usize::from(self.variables[variable].tag.is_none());
        worlds.nearest(&world.0, cost).map(|(values, distance)| (World(values), distance))
    }
}

impl State {
    /// The same model with other designated worlds, which are some of its own.
    pub(crate) fn at(&self, worlds: Diagram) -> Self {
        Self { model: self.model.clone(), designated: worlds }
    }

    pub(crate) fn worlds(&self) -> &Diagram {
        &self.model.law
    }

    pub(crate) fn designated(&self) -> &Diagram {
        &self.designated
    }

    /// The designated worlds that are among `worlds`.
    pub(crate) fn narrowed(&self, worlds: &Diagram, budget: &Budget) -> Result<Self, Stop> {
        Ok(self.at(self.designated.and(worlds, budget)?))
    }

    /// The perspective shift: designates what the agent considers possible, and the real worlds.
    pub(crate) fn view(&self, agent: AgentId, budget: &Budget) -> Result<Self, Stop> {
        let seen = self.model.successors(agent, &self.designated, budget)?;
        Ok(self.at(match self.model.links[agent.index()].is_true() {
            true => seen,
            false => seen.or(&self.designated, budget)?,
        }))
    }

    /// The state without the worlds that cannot be reached from the designated ones.
    pub(crate) fn reachable(&self, budget: &Budget) -> Result<Self, Stop> {
        let law = self.model.closure(&self.designated, |_| Ok(false), budget)?;
        Ok(self.within(law))
    }

    /// The same, unless more than `most` worlds remain.
    pub(crate) fn reachable_up_to(
        &self,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let is_large = |worlds: &Diagram| Ok(self.model.count(worlds, budget)? > Count::from(most));
        if is_large(&self.designated)? {
            return Ok(None);
        }
        let law = self.model.closure(&self.designated, is_large, budget)?;
        Ok((!is_large(&law)?).then(|| self.within(law)))
    }

    fn within(&self, law: Diagram) -> Self {
        Self { model: Model { law, ..self.model.clone() }, designated: self.designated.clone() }
    }

    /// Unreachable worlds included.
    pub(crate) fn world_count(&self, budget: &Budget) -> Result<Count, Stop> {
        self.model.count(&self.model.law, budget)
    }

    pub(crate) fn designated_count(&self, budget: &Budget) -> Result<Count, Stop> {
        self.model.count(&self.designated, budget)
    }

    /// The nodes of its largest diagrams, to which the cost of working with it is proportional.
    pub(crate) fn size(&self) -> usize {
        self.model.law.size() + self.designated.size() + self.model.variables.len()
    }

    pub(crate) fn atom_count(&self) -> usize {
        self.model.labels.len()
    }

    /// The same state over other atoms: the n-th of them is `atoms[n]`.
    pub(crate) fn with_atoms(&self, atoms: &[AtomId]) -> Self {
        let labels =
            Arc::new(atoms.iter().map(|it| self.model.labels[it.index()].clone()).collect());
        Self { model: Model { labels, ..self.model.clone() }, designated: self.designated.clone() }
    }

    /// The value that an atom has at all worlds, if it has one.
    pub(crate) fn constant(&self, atom: AtomId, budget: &Budget) -> Result<Option<bool>, Stop> {
        self.model.constant(&self.model.labels[atom.index()], budget)
    }

    /// Whether each agent just sees some variables. Then the model is S5.
    pub(crate) fn is_plain(&self) -> bool {
        self.model.links.iter().all(Diagram::is_true)
    }

    pub(crate) fn is_reflexive(&self, budget: &Budget) -> Result<bool, Stop> {
        for link in self.model.links.iter() {
            let mut loops = link.clone();
            for there in link.support().into_iter().filter(|level| level.is_there()) {
                let here = Diagram::literal(Level::here(there.variable()), true);
                let stays = here.iff(&Diagram::literal(there, true), budget)?;
                loops = loops.and_exists(&stays, |level| level == there, budget)?;
            }
            if !self.model.law.is_subset(&loops, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A member of a set of worlds: one with as few atoms as can be true, or as few false.
    pub(crate) fn extreme(&self, worlds: &Diagram, value: bool) -> Option<World> {
        let corner = World(vec![value; self.model.variables.len()]);
        self.model.nearest(worlds, &corner).map(|(world, _)| world)
    }

    /// A designated world other than this one, as like it as can be.
    pub(crate) fn another(&self, world: &World, budget: &Budget) -> Result<Option<World>, Stop> {
        let others = self.designated.without(&world.set(), budget)?;
        Ok(self.model.nearest(&others, world).map(|(other, _)| other))
    }

    pub(crate) fn true_atoms<'a>(&'a self, world: &'a World) -> impl Iterator<Item = AtomId> + 'a {
        let atoms = AtomId::range(self.atom_count());
        atoms.filter(|atom| self.model.labels[atom.index()].contains(&world.0))
    }
}

impl World {
    pub(crate) fn set(&self) -> Diagram {
        Diagram::point(&self.0)
    }

    pub(crate) fn is_in(&self, worlds: &Diagram) -> bool {
        worlds.contains(&self.0)
    }
}
