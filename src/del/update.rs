//! The product update, in time linear in the size of its result.
//!
//! The new worlds are the pairs (w, e) in which the precondition of e holds at w. A new cell is a
//! pair too, of an old cell and a cell of events, so no edge is ever visited. An observer's
//! cells are then split by the values of what it observes.

use super::parts::{Readings, Refiner};
use super::{
    Action, AgentId, Checker, EventId, FormulaId, Lists, Model, NONE, ObservabilityId,
    ObservabilityType, Observation, Part, Relation, WorldId, bits,
};
use crate::budget::{Budget, Stop};

/// Applies actions in three steps, each of which a caller can look at before paying for the next:
/// [`Updater::prepare`], [`Updater::observe`] and [`Updater::product`].
#[derive(Default)]
pub(crate) struct Updater {
    /// The events that are possible somewhere, and for each the set of worlds where it is.
    possible: Vec<EventId>,
    possible_at: Vec<u64>,
    applicable: Vec<u64>,
    observation: Observation,
    /// The possible events that some agent can come to consider, as indices into `possible`.
    considered: Vec<usize>,
    is_considered: Vec<bool>,
    /// For each old world, its pairs. A new world is an index into their items.
    pairs: Lists<(WorldId, EventId)>,
    relation_ids: Vec<u32>,
    class_numbers: Vec<u32>,
    cell_parts: Lists,
    /// For each cell of events, its pairs in the old cell at hand; and the cells that have some.
    parts: Vec<Vec<u32>>,
    met: Vec<u32>,
    readings: Readings,
    refiner: Refiner,
}

impl Updater {
    /// Evaluates the preconditions of `events`, which include all that are possible anywhere.
    #[inline]
    pub(crate) fn prepare(
        &mut self,
        checker: &mut Checker<'_>,
        action: &Action,
        events: impl IntoIterator<Item = EventId>,
    ) -> Result<(), Stop> {
        self.possible.clear();
        self.possible_at.clear();
        bits::reset(&mut self.applicable, checker.model().worlds);
        for event in events {
            let worlds = checker.truth(action.events[event.index()].precondition)?;
            if !bits::is_empty(worlds) {
                self.possible.push(event);
                self.possible_at.extend(worlds.iter().copied());
                if action.frame.is_designated(event) {
                    bits::unite(&mut self.applicable, worlds);
                }
            }
        }
        checker.budget().spend(8 + action.events.len() + self.possible_at.len())
    }

    /// The worlds at which some designated event is possible.
    #[inline]
    pub(crate) fn applicable(&self) -> &[u64] {
        &self.applicable
    }

    /// The events that are possible at some of the `worlds`.
    pub(crate) fn possible_among(&self, worlds: &[u64]) -> impl Iterator<Item = EventId> {
        let meets = |&index: &usize| bits::intersects(self.worlds_of(index), worlds);
        (0..self.possible.len()).filter(meets).map(|index| self.possible[index])
    }

    /// The parts of designated events that occur at some of the `worlds`, in increasing order, each
    /// with the worlds among those at which it does.
    pub(crate) fn branches(
        &mut self,
        checker: &mut Checker<'_>,
        action: &Action,
        worlds: &[u64],
    ) -> Result<Vec<(Part, Vec<u32>)>, Stop> {
        self.readings.read(checker, action.observed.iter().map(|it| it.formula))?;
        let mut branches = Vec::new();
        for (index, &event) in self.possible.iter().enumerate() {
            if !action.frame.is_designated(event) {
                continue;
            }
            let among = self.worlds_of(index).iter().zip(worlds).map(|(left, right)| left & right);
            let among: smallvec::SmallVec<[u64; 4]> = among.collect();
            let mut members: Vec<_> = bits::ones(&among).map(|world| world as u32).collect();
            checker.budget().spend(among.len() + members.len())?;
            let reading = |&world: &u32| self.readings.numbers[world as usize];
            members.sort_by_key(reading);
            for alike in members.chunk_by(|left, right| reading(left) == reading(right)) {
                let part = action.part_at(checker, event, WorldId::new(alike[0] as usize))?;
                branches.push((part, alike.to_vec()));
            }
        }
        branches.sort_unstable_by(|left, right| left.0.cmp(&right.0));
        Ok(branches)
    }

    #[inline]
    fn worlds_of(&self, possible: usize) -> &[u64] {
        let width = self.applicable.len();
        &self.possible_at[possible * width..][..width]
    }

    /// Chooses each agent's observability type, by what holds at all of the `designated` worlds.
    pub(crate) fn observe(
        &mut self,
        checker: &mut Checker<'_>,
        action: &Action,
        designated: &[u64],
    ) -> Result<(), Stop> {
        self.observation.types.clear();
        self.observation.used.clear();
        for observability in action.observability.iter() {
            self.observation.push(observability.choose(checker, designated)?);
        }
        self.find_considered(action);
        Ok(())
    }

    /// Takes the place of [`Updater::observe`] where the types are known beforehand.
    #[inline]
    pub(crate) fn observe_as(&mut self, action: &Action, observation: &Observation) {
        self.observation.types.clone_from(&observation.types);
        self.observation.used.clone_from(&observation.used);
        self.find_considered(action);
    }

    /// The chosen observability type of each agent.
    #[inline]
    pub(crate) fn types(&self) -> &[ObservabilityId] {
        &self.observation.types
    }

    /// The chosen types, each once.
    #[inline]
    pub(crate) fn used_types(&self) -> &[ObservabilityId] {
        &self.observation.used
    }

    /// Leaves out the events that no chain of agents reaches from a designated one.
    fn find_considered(&mut self, action: &Action) {
        let frame = &action.frame;
        self.considered.clear();
        if self.observation.used.iter().all(|&id| frame.get(id).is_closed()) {
            let designated = |&index: &usize| frame.is_designated(self.possible[index]);
            return self.considered.extend((0..self.possible.len()).filter(designated));
        }
        self.is_considered.clear();
        self.is_considered
            .extend(EventId::range(action.events.len()).map(|e| frame.is_designated(e)));
        // One step from every possible event is more than the closure, and as good in practice.
        for &id in &self.observation.used {
            let relation = frame.get(id).relation();
            let mut last = None;
            for cell in self.possible.iter().map(|event| relation.cell_of(event.index())) {
                if last.replace(cell) != Some(cell) {
                    let members = relation.cells.get(cell);
                    members.iter().for_each(|&event| self.is_considered[event as usize] = true);
                }
            }
        }
        let considered = |&index: &usize| self.is_considered[self.possible[index].index()];
        self.considered.extend((0..self.possible.len()).filter(considered));
    }

    /// Whether the product would be the old model again: one event is considered, it is possible
    /// everywhere, it has no effect, nothing is observed, and every agent sees it for what it is.
    #[inline]
    pub(crate) fn changes_nothing(&self, action: &Action, worlds: usize) -> bool {
        let &[only] = &self.considered[..] else { return false };
        let event = self.possible[only].index();
        let sees_it = |&id: &ObservabilityId| {
            let kind = action.frame.get(id);
            kind.is_reflexive() || kind.relation().relates(event, event)
        };
        action.events[event].effects.is_empty()
            && action.observed.is_empty()
            && bits::is_full(self.worlds_of(only), worlds)
            && self.observation.used.iter().all(sees_it)
    }

    /// Writes the updated model to `out`, uncontracted. It has at least the pairs that can be
    /// reached from those with a designated event.
    pub(crate) fn product(
        &mut self,
        checker: &mut Checker<'_>,
        action: &Action,
        out: &mut Model,
    ) -> Result<(), Stop> {
        let (model, budget) = (checker.model(), checker.budget());
        let size: usize = self.considered.iter().map(|&e| bits::count(self.worlds_of(e))).sum();
        if size >= NONE as usize {
            return Err(Stop::Memory);
        }
        budget.reserve(size * (16 + 8 * bits::words(model.atoms)))?;
        let mut pairs = std::mem::take(&mut self.pairs);
        let keyed = self.considered.iter().flat_map(|&index| {
            let event = self.possible[index];
            bits::ones(self.worlds_of(index)).map(move |w| (w, (WorldId::new(w), event)))
        });
        pairs.regroup(model.worlds, keyed);
        self.pairs = pairs;
        out.reset(size, model.atoms);
        self.write_labels(checker, action, out)?;

        let type_count = action.frame.types().len();
        self.relation_ids.clear();
        self.relation_ids.resize(model.relations.len() * type_count, NONE);
        for agent in model.agents() {
            let (old, chosen) =
                (model.relation_of[agent.index()], self.observation.types[agent.index()]);
            if !action.observed.is_empty() && action.observed_by(agent).next().is_some() {
                out.relation_of.push(out.relations.len() as u32);
                self.write_observer(checker, action, agent, out.relations.push())?;
                continue;
            }
            let slot = old as usize * type_count + chosen.index();
            if self.relation_ids[slot] == NONE {
                self.relation_ids[slot] = out.relations.len() as u32;
                budget.reserve(size * 20)?;
                let (kind, relation) = (action.frame.get(chosen), out.relations.push());
                self.write_relation(checker, model.relation(agent), kind, relation)?;
            }
            out.relation_of.push(self.relation_ids[slot]);
        }
        Ok(())
    }

    /// For each world of the last product, the old world and the event that it is made of.
    #[inline]
    pub(crate) fn origins(&self) -> &[(WorldId, EventId)] {
        self.pairs.items()
    }

    /// The world of the last product that is made of these two.
    pub(crate) fn pair(&self, world: WorldId, event: EventId) -> usize {
        let found = self.pairs.get(world.index()).iter().position(|pair| pair.1 == event);
        self.pairs.range(world.index()).start + found.expect("the event is possible there")
    }

    /// The worlds of the last product that a designated event makes of the given old worlds.
    #[inline]
    pub(crate) fn outcomes<'a>(
        &'a self,
        action: &'a Action,
        worlds: impl Iterator<Item = usize> + Clone + 'a,
    ) -> impl Iterator<Item = usize> + Clone + 'a {
        let occurs = |&pair: &usize| action.frame.is_designated(self.origins()[pair].1);
        worlds.flat_map(|world| self.pairs.range(world)).filter(occurs)
    }

    fn write_labels(
        &self,
        checker: &mut Checker<'_>,
        action: &Action,
        out: &mut Model,
    ) -> Result<(), Stop> {
        let model = checker.model();
        let width = bits::words(model.atoms);
        if width == 1 {
            out.labels.extend(self.origins().iter().map(|(world, _)| model.labels[world.index()]));
        } else {
            self.origins().iter().for_each(|&(w, _)| out.labels.extend_from_slice(model.label(w)));
        }
        if self.possible.iter().all(|event| action.events[event.index()].effects.is_empty()) {
            return Ok(());
        }
        for (pair, &(world, event)) in self.origins().iter().enumerate() {
            let effects = &action.events[event.index()].effects;
            for effect in effects.iter() {
                let value = match effect.value {
                    FormulaId::TRUE => true,
                    FormulaId::FALSE => false,
                    condition => bits::get(checker.truth(condition)?, world.index()),
                };
                bits::assign(&mut out.labels[pair * width..], effect.atom.index(), value);
            }
            checker.budget().spend(effects.len())?;
        }
        Ok(())
    }

    /// The relation of an agent who also learns the values of some formulas.
    fn write_observer(
        &mut self,
        checker: &mut Checker<'_>,
        action: &Action,
        agent: AgentId,
        out: &mut Relation,
    ) -> Result<(), Stop> {
        checker.budget().reserve(self.origins().len() * 48)?;
        let kind = action.frame.get(self.observation.types[agent.index()]);
        self.write_relation(checker, checker.model().relation(agent), kind, out)?;
        let formulas = action.observed_by(agent).map(|position| action.observed[position].formula);
        self.readings.read(checker, formulas)?;
        let (origins, idle) = (self.pairs.items(), action.frame.idle());
        self.refiner.refine(out, |pair| match origins[pair] {
            (_, event) if Some(event) == idle => NONE,
            (world, _) => self.readings.numbers[world.index()],
        });
        checker.budget().spend(4 * (origins.len() + out.cells.items().len()))
    }

    /// ((w, e), (v, f)) is an edge when (w, v) is one of `old` and (e, f) one of `kind`.
    fn write_relation(
        &mut self,
        checker: &Checker<'_>,
        old: &Relation,
        kind: &ObservabilityType,
        out: &mut Relation,
    ) -> Result<(), Stop> {
        let (events, origins) = (kind.relation(), self.pairs.items());
        let budget = checker.budget();
        let keys = old.cells.len() * events.cells.len();
        if old.is_partition && events.is_partition && keys <= 8 * origins.len() + 4096 {
            self.class_numbers.clear();
            self.class_numbers.resize(keys, NONE);
            let key = |(world, event): &(WorldId, EventId)| {
                old.cell_of(world.index()) * events.cells.len() + events.cell_of(event.index())
            };
            out.number_classes(origins.iter().map(key), &mut self.class_numbers);
            return budget.spend(2 * origins.len());
        }

        let cell_of = |&index: &usize| events.cell_of(self.possible[index].index());
        let first = self.considered.first().map(cell_of);
        if kind.is_reflexive() && self.considered.iter().all(|index| Some(cell_of(index)) == first)
        {
            // The agent cannot tell the events apart, so the cells stay as they are.
            out.cell_of.extend(origins.iter().map(|(world, _)| old.cell_of[world.index()]));
            for members in old.cells.iter() {
                for &world in members {
                    self.pairs.range(world as usize).for_each(|pair| out.cells.push(pair as u32));
                }
                close_cell(&mut out.cells, budget)?;
            }
            return budget.spend(origins.len());
        }
        self.split_cells(old, kind, budget, out)
    }

    /// Splits each old cell into one part for each cell of events that it meets. Cells may overlap,
    /// so the result can be far larger than the number of pairs, even for one old cell.
    fn split_cells(
        &mut self,
        old: &Relation,
        kind: &ObservabilityType,
        budget: &Budget,
        out: &mut Relation,
    ) -> Result<(), Stop> {
        let Self { pairs, cell_parts, parts, met, .. } = self;
        let (events, origins) = (kind.relation(), pairs.items());
        parts.resize_with(parts.len().max(events.cells.len()), Vec::new);
        cell_parts.clear();
        for members in old.cells.iter() {
            met.drain(..).for_each(|event_cell| parts[event_cell as usize].clear());
            for pair in members.iter().flat_map(|&world| pairs.range(world as usize)) {
                let event_cells = kind.cells_with.get(origins[pair].1.index());
                for &event_cell in event_cells {
                    let part = &mut parts[event_cell as usize];
                    met.extend(part.is_empty().then_some(event_cell));
                    part.push(pair as u32);
                }
                if event_cells.len() > 2 {
                    budget.spend(event_cells.len())?;
                }
            }
            met.sort_unstable();
            for &event_cell in met.iter() {
                out.cells.extend(parts[event_cell as usize].iter().copied());
                close_cell(&mut out.cells, budget)?;
            }
            cell_parts.add(met.iter().copied());
        }
        let empty = out.cells.close();
        out.cell_of.extend(origins.iter().map(|(world, event)| {
            let cell = old.cell_of(world.index());
            let part = cell_parts.get(cell).binary_search(&events.cell_of[event.index()]);
            part.map_or(empty, |part| cell_parts.range(cell).start + part) as u32
        }));
        budget.spend(4 * origins.len())
    }
}

/// Ends the open cell and pays for it.
#[inline]
fn close_cell(cells: &mut Lists, budget: &Budget) -> Result<(), Stop> {
    if cells.items().len() >= NONE as usize {
        return Err(Stop::Memory);
    }
    let cell = cells.close();
    budget.spend(cells.range(cell).len())
}
