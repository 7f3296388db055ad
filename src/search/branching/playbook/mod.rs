//! A policy as it unfolds on the task itself, from which both its forms are written.
//!
//! The search may have left out atoms, and stores no more than it needs. The playbook runs its
//! solution on whole states, and keeps where each world and event leads. A *phase* is a state that
//! all agents know to be in force, and holds the worlds at which some run can be.

mod controllers;
mod merging;
mod rules;
mod start;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::Graph;
use super::solver::Openings;
use crate::budget::{Budget, Stop};
use crate::del::{
    ActionId, AgentId, Checker, Contractor, Memo, Model, ObservabilityId, Part, State, Task,
    WorldId, WorldSet, bits,
};
use crate::solution::Extent;

/// A solved game, asked about states of the task.
pub(super) trait Guide {
    /// The sets of designated worlds that are solved apart. `None` if an action leads to all that
    /// its owner considers possible, and a phase is one connected model.
    fn clusters(&self, _: &State) -> Option<Vec<Vec<WorldId>>> {
        None
    }

    /// Actions that cover the open worlds of a phase, each with a world of the class that takes it.
    fn rules(
        &mut self,
        graph: &Graph,
        state: &State,
        openings: &Openings,
    ) -> Result<Vec<(ActionId, WorldId)>, Stop>;
}

/// A world of a phase.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Place {
    phase: usize,
    world: WorldId,
}

struct Phase {
    /// Contracted.
    state: State,
    acts: Vec<Act>,
}

/// All rules of a phase for one action.
struct Act {
    action: ActionId,
    /// A world of each class of the owner that takes it.
    classes: Vec<WorldId>,
    /// The observability types of the agents, for each group of worlds that agree on them.
    types: Vec<Vec<ObservabilityId>>,
    /// If the action observes anything, the parts that occur at any world.
    parts: BTreeSet<Part>,
    edges: Vec<Edge>,
}

struct Edge {
    from: WorldId,
    part: Part,
    group: usize,
    to: Place,
    /// Whether a run can take it. Otherwise it is only in someone's mind.
    is_run: bool,
}

pub(super) struct Playbook<'a> {
    task: &'a Task,
    start: &'a State,
    budget: &'a Budget,
    /// Whether an action leads to all that its owner considers possible.
    shifts: bool,
    /// For each world of the start, where it is.
    entries: Vec<Option<Place>>,
    /// With `shifts`, a model and the cost so far. Otherwise a state, and 0 just at the start.
    phases: IndexMap<(State, usize), Phase, FxBuildHasher>,
    unexplored: BTreeSet<(usize, usize)>,
    contractor: Contractor,
}

impl<'a> Playbook<'a> {
    /// The first phases, with no act yet. `start` is a contracted S5 state.
    pub(super) fn begin(
        task: &'a Task,
        start: &'a State,
        guide: &dyn Guide,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut playbook = Self {
            task,
            start,
            budget,
            shifts: guide.clusters(start).is_none(),
            entries: Vec::new(),
            phases: IndexMap::default(),
            unexplored: BTreeSet::new(),
            contractor: Contractor::default(),
        };
        playbook.entries = playbook.place(start, 0, guide)?;
        Ok(playbook)
    }

    pub(super) fn states(&self) -> impl Iterator<Item = &State> {
        self.phases.values().map(|phase| &phase.state)
    }

    /// Follows the guide to the end of every run. Phases are taken in the order of their costs, so
    /// each has all of its worlds by then.
    pub(super) fn unfold(
        &mut self,
        guide: &mut dyn Guide,
        graph: &Graph,
        openings: &Openings,
    ) -> Result<(), Stop> {
        let later = Openings::default();
        while let Some((spent, index)) = self.unexplored.pop_first() {
            self.budget.check()?;
            let state = self.phases[index].state.clone();
            let mut by_action = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
            for (action, world) in
                guide.rules(graph, &state, if spent == 0 { openings } else { &later })?
            {
                by_action.entry(action).or_default().push(world);
            }
            for (action, classes) in by_action {
                let spent = if self.shifts { spent + self.task.action(action).cost } else { 1 };
                let act = self.act(&state, action, classes, spent, guide)?;
                self.phases[index].acts.push(act);
            }
        }
        Ok(())
    }

    fn act(
        &mut self,
        state: &State,
        id: ActionId,
        classes: Vec<WorldId>,
        spent: usize,
        guide: &dyn Guide,
    ) -> Result<Act, Stop> {
        let (task, model, mut memo) = (self.task, state.model(), Memo::default());
        let (action, checker) =
            (task.action(id), &mut Checker::new(&task.formulas, model, self.budget, &mut memo));
        let takers = classes.iter().flat_map(|&world| model.successors(self.owner(id), world));
        let takers = WorldSet::new(
            model.world_count(),
            takers.filter(|&it| self.shifts || state.designated().contains(it)),
        );
        let (mut union, mut runs, mut origins, mut types) =
            (None::<State>, Vec::new(), Vec::new(), Vec::new());
        for (group, worlds) in
            action.observability_groups(checker, takers.words())?.iter().enumerate()
        {
            let update = state.at(bits::ones(worlds).map(WorldId::new)).update(
                &task.formulas,
                action,
                self.budget,
            )?;
            let update = update.expect("a rule's action is applicable");
            runs.extend(
                update.state.designated().iter().map(|it| WorldId::new(origins.len() + it.index())),
            );
            origins.extend(update.origins.iter().map(|&(world, event)| (world, event, group)));
            types.push(update.types);
            union = Some(union.map_or(update.state.clone(), |earlier| {
                let mut both = Model::clone(earlier.model());
                both.append(update.state.model());
                State::new(both, [])
            }));
        }
        let after = union.expect("some world takes it").at(runs);
        let (places, mut edges, mut parts) =
            (self.place(&after, spent, guide)?, Vec::new(), BTreeSet::new());
        for ((pair, place), (from, event, group)) in after.model().worlds().zip(places).zip(origins)
        {
            let part = action.part_at(checker, event, from)?;
            if !action.observed.is_empty() && !parts.contains(&part) {
                parts.insert(part.clone());
            }
            let is_run = after.designated().contains(pair);
            edges.extend(place.map(|to| Edge { from, part, group, to, is_run }));
        }
        Ok(Act { action: id, classes, types, parts, edges })
    }

    fn owner(&self, action: ActionId) -> AgentId {
        self.task.action(action).owner.expect("the actions of a policy have owners")
    }

    /// Divides a state into phases, and says where each world is that can matter there.
    fn place(
        &mut self,
        state: &State,
        spent: usize,
        guide: &dyn Guide,
    ) -> Result<Vec<Option<Place>>, Stop> {
        if !self.shifts {
            let (whole, images) = state.contract_with_images(self.budget)?;
            let mut places = vec![None; whole.model().world_count()];
            for cluster in guide.clusters(&whole).unwrap_or_default() {
                let model = self.contract(whole.model(), &cluster)?;
                let image = |world: &WorldId| {
                    WorldId::new(self.contractor.image(world.index()).unwrap_or(0))
                };
                let worlds = Vec::from_iter(cluster.iter().map(image));
                let phase = self.phase(State::new(model, worlds.iter().copied()), spent);
                cluster
                    .iter()
                    .zip(worlds)
                    .for_each(|(old, world)| places[old.index()] = Some(Place { phase, world }));
            }
            let place = |(world, image): (_, Option<WorldId>)| {
                places[image?.index()].filter(|_| state.designated().contains(world))
            };
            return Ok(state.model().worlds().zip(images).map(place).collect());
        }
        let (mut places, mut reached) =
            (vec![None; state.model().world_count()], FxHashMap::<_, Vec<_>>::default());
        for world in state.designated().iter() {
            if places[world.index()].is_none() {
                let model = self.contract(state.model(), &[world])?;
                let phase = self.phase(State::new(model, []), spent);
                for (old, new) in self.contractor.images() {
                    places[old] = Some(Place { phase, world: WorldId::new(new) });
                }
            }
            places[world.index()]
                .into_iter()
                .for_each(|it| reached.entry(it.phase).or_default().push(it.world));
        }
        for (phase, worlds) in reached {
            let state = &mut self.phases[phase].state;
            *state = state.at(state.designated().iter().chain(worlds));
        }
        Ok(places)
    }

    fn contract(&mut self, model: &Model, roots: &[WorldId]) -> Result<Model, Stop> {
        let mut contracted = Model::default();
        self.contractor.contract(
            model,
            roots.iter().map(|it| it.index()),
            self.budget,
            &mut contracted,
        )?;
        Ok(contracted)
    }

    fn phase(&mut self, state: State, spent: usize) -> usize {
        let entry = self.phases.entry((state.clone(), spent));
        let index = entry.index();
        entry.or_insert_with(|| {
            self.unexplored.insert((spent, index));
            Phase { state, acts: Vec::new() }
        });
        index
    }

    /// The phases, each after all that it leads to.
    fn backwards(&self) -> Vec<usize> {
        let (mut order, mut is_met) = (Vec::new(), vec![false; self.phases.len()]);
        let mut stack = Vec::from_iter((0..self.phases.len()).rev().map(|phase| (phase, false)));
        while let Some((phase, is_finished)) = stack.pop() {
            if is_finished {
                order.push(phase);
            } else if !std::mem::replace(&mut is_met[phase], true) {
                stack.push((phase, true));
                let edges = self.phases[phase].acts.iter().flat_map(|act| &act.edges);
                stack.extend(
                    edges.filter(|edge| !is_met[edge.to.phase]).map(|edge| (edge.to.phase, false)),
                );
            }
        }
        order
    }

    /// The most actions and the greatest cost of any run.
    pub(super) fn extent(&self) -> Extent {
        let mut rest = vec![Vec::<Extent>::new(); self.phases.len()];
        for index in self.backwards() {
            let Phase { state, acts } = &self.phases[index];
            let mut own = vec![Extent::default(); state.model().world_count()];
            for act in acts {
                let relation = state.model().relation(self.owner(act.action));
                let mut of_class = FxHashMap::default();
                for Edge { from, to, .. } in act.edges.iter().filter(|edge| edge.is_run) {
                    let after = rest[to.phase][to.world.index()].after(self.task, Some(act.action));
                    let known: &mut Extent = match self.shifts {
                        true => of_class.entry(relation.cell_of(from.index())).or_default(),
                        false => &mut own[from.index()],
                    };
                    *known = known.or(after);
                }
                for (class, extent) in of_class {
                    for world in relation.cells().get(class).iter().map(|&world| world as usize) {
                        own[world] = own[world].or(extent);
                    }
                }
            }
            rest[index] = own;
        }
        let entries =
            self.start.designated().iter().filter_map(|world| self.entries[world.index()]);
        entries.map(|it| rest[it.phase][it.world.index()]).fold(Extent::default(), Extent::or)
    }
}
