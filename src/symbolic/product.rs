//! The model of a product update, made with as few new variables as it can do with.
//!
//! If one event is considered, its precondition narrows the law. If the preconditions exclude each
//! other and all agents observe by equivalences, the old world tells the event, and agents only come
//! to see functions of it. Otherwise new variables spell the event's number.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::checker::Checker;
use super::diagram::{Diagram, Level};
use super::draft::{Draft, Held};
use super::update::{Case, Transition, digits, overlap};
use crate::budget::{Budget, Stop};
use crate::del::{Action, AgentId, EventId, FormulaId, ObservabilityId};

/// The agents that have a type in the worlds that satisfy a guard.
struct Audience {
    chosen: ObservabilityId,
    guard: Option<Held>,
    agents: Vec<AgentId>,
}

/// The considered events that have the same successors, and those, by their positions.
struct Cell {
    sources: Vec<usize>,
    members: Vec<usize>,
}

pub(super) struct Product<'a> {
    action: &'a Action,
    budget: &'a Budget,
    draft: Draft<'a>,
    /// What the action's formulas were in the old model.
    truths: FxHashMap<FormulaId, Held>,
    /// The considered events. The first `happening` ones are designated.
    events: Vec<EventId>,
    happening: usize,
    /// For each of them, the new worlds that it makes.
    occurs: Vec<Held>,
    audiences: Vec<Audience>,
    tag: u64,
}

impl<'a> Product<'a> {
    pub(super) fn new<'c: 'a>(
        checker: &mut Checker<'c>,
        action: &'a Action,
        worlds: Diagram,
        cases: &[Case],
        happening: Vec<EventId>,
    ) -> Result<Self, Stop> {
        let (budget, count) = (checker.budget, happening.len());
        let events = checker.considered(action, cases, happening)?;
        let mut draft = Draft::new(checker.state.at(worlds), budget);
        let mut read: Vec<_> = cases.iter().map(|case| case.condition).collect();
        read.extend(action.observed.iter().map(|observed| observed.formula));
        for event in events.iter().map(|event| &action.events[event.index()]) {
            read.push(event.precondition);
            read.extend(event.effects.iter().map(|effect| effect.value));
        }
        read.sort_unstable();
        read.dedup();
        let hold = |formula| Ok((formula, draft.hold(checker.truth(formula)?)));
        let truths = read.into_iter().map(hold).collect::<Result<_, Stop>>()?;
        let (occurs, audiences) = Default::default();
        let tag = FxBuildHasher.hash_one(&action.name);
        Ok(Self { action, budget, draft, truths, events, happening: count, occurs, audiences, tag })
    }

    fn next_tag(&mut self) -> u64 {
        self.tag = self.tag.wrapping_add(1);
        self.tag
    }

    fn preconditions(&self) -> Vec<Held> {
        let events = self.events.iter().map(|event| &self.action.events[event.index()]);
        events.map(|event| self.truths[&event.precondition]).collect()
    }

    fn union(&self, parts: impl IntoIterator<Item = Held>) -> Result<Diagram, Stop> {
        Diagram::union(
            parts.into_iter().map(|part| self.draft[part].clone()).collect(),
            self.budget,
        )
    }

    /// A condition on which the designated worlds disagree gets a variable that all agents see, and
    /// that has the condition's value at the designated worlds. So each value has its own model.
    pub(super) fn choose_types(&mut self, cases: &[Case]) -> Result<(), Stop> {
        let budget = self.budget;
        let mut switches =
            FxHashMap::from_iter([(FormulaId::TRUE, self.draft.hold(Diagram::TRUE))]);
        for case in cases {
            if let Entry::Vacant(unknown) = switches.entry(case.condition) {
                let (truth, tag) = (self.truths[&case.condition], self.next_tag());
                let draft = &mut self.draft;
                let everyone = draft.model.agent_set(draft.model.agents());
                let switch = draft.add_variable(&[truth], tag, everyone)?;
                let agrees = draft[switch].iff(&draft[truth], budget)?;
                draft.designated = draft.designated.and(&agrees, budget)?;
                unknown.insert(switch);
            }
        }
        let mut audiences = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for own in cases.chunk_by(|left, right| left.agent == right.agent) {
            let mut undecided = Diagram::TRUE;
            for case in own {
                let switch = &self.draft[switches[&case.condition]];
                let guard = undecided.and(switch, budget)?;
                undecided = undecided.without(switch, budget)?;
                if self.draft.designated.meets(&guard, true, budget)? {
                    audiences.entry((case.chosen, guard)).or_default().push(case.agent);
                }
            }
        }
        for ((chosen, guard), agents) in audiences {
            let guard = (!guard.is_true()).then(|| self.draft.hold(guard));
            self.audiences.push(Audience { chosen, guard, agents });
        }
        Ok(())
    }

    /// The relation of a type among the considered events.
    fn cells(&self, chosen: ObservabilityId) -> Vec<Cell> {
        let relation = self.action.frame.get(chosen).relation();
        let positions: FxHashMap<_, _> = self.events.iter().map(|it| it.index()).zip(0..).collect();
        let mut sources = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for (position, event) in self.events.iter().enumerate() {
            sources.entry(relation.cell_of(event.index())).or_default().push(position);
        }
        let cell = |(cell, sources)| {
            let members = relation.cells().get(cell).iter();
            let mut members: Vec<_> =
                members.filter_map(|&event| positions.get(&(event as usize)).copied()).collect();
            members.sort_unstable();
            Cell { sources, members }
        };
        sources.into_iter().map(cell).collect()
    }

    pub(super) fn pair_events(&mut self) -> Result<(), Stop> {
        let cells: Vec<_> = self.audiences.iter().map(|it| self.cells(it.chosen)).collect();
        let are_partitions = cells.iter().flatten().all(|cell| cell.sources == cell.members);
        let is_unguarded = self.audiences.iter().all(|audience| audience.guard.is_none());
        let preconditions = self.preconditions();
        let truths: Vec<_> = preconditions.iter().map(|&held| self.draft[held].clone()).collect();
        if !(are_partitions && is_unguarded)
            || overlap(&self.draft.model.law, &truths, self.budget)?
        {
            return self.number_events(&cells);
        }
        // Where only some outcomes are kept, the worlds of the others are no longer designated.
        let happening = self.union(preconditions[..self.happening].iter().copied())?;
        if !self.draft.designated.is_subset(&happening, self.budget)? {
            self.draft.designated = self.draft.designated.and(&happening, self.budget)?;
        }
        self.draft.restrict(&Diagram::union(truths, self.budget)?)?;
        for (audience, cells) in cells.iter().enumerate() {
            let agents =
                self.draft.model.agent_set(self.audiences[audience].agents.iter().copied());
            for digit in 0..digits(cells.len()) {
                let ones = cells.iter().enumerate().filter(|(number, _)| number >> digit & 1 == 1);
                let events = ones.flat_map(|(_, cell)| &cell.members);
                let function = self.union(events.map(|&event| preconditions[event]))?;
                let (function, tag) = (self.draft.hold(function), self.next_tag());
                self.draft.observe(function, tag, &agents)?;
            }
        }
        self.occurs = match preconditions[..] {
            [_] => vec![self.draft.hold(Diagram::TRUE)],
            _ => preconditions,
        };
        Ok(())
    }

    fn number_events(&mut self, cells: &[Vec<Cell>]) -> Result<(), Stop> {
        let (budget, preconditions) = (self.budget, self.preconditions());
        let mut variables = Vec::new();
        for _ in 0..digits(self.events.len()) {
            let (tag, nobody) = (self.next_tag(), self.draft.model.agent_set([]));
            let neighbours = [&preconditions[..], &variables].concat();
            variables.push(self.draft.add_variable(&neighbours, tag, nobody)?);
        }
        let position = |&held: &Held| self.draft[held].support()[0].variable();
        let positions: Vec<_> = variables.iter().map(position).collect();
        let spell = |event: usize, side: fn(usize) -> Level| {
            let digits = positions.iter().enumerate();
            Diagram::cube(digits.map(|(digit, &at)| (side(at), event >> digit & 1 == 1)))
        };
        let spell_all = |events: &[usize], side| {
            Diagram::union(events.iter().map(|&event| spell(event, side)).collect(), budget)
        };
        let mut pairs = Vec::new();
        for (event, &precondition) in preconditions.iter().enumerate() {
            let number = spell(event, Level::here);
            pairs.push(number.and(&self.draft[precondition], budget)?);
            self.occurs.push(self.draft.hold(number));
        }
        let happening = Diagram::union(pairs[..self.happening].to_vec(), budget)?;
        self.draft.designated = self.draft.designated.and(&happening, budget)?;
        self.draft.restrict(&Diagram::union(pairs, budget)?)?;

        for (audience, cells) in cells.iter().enumerate() {
            let Audience { guard, agents, .. } = &self.audiences[audience];
            let is_identity = |cell: &Cell| cell.sources.len() == 1 && cell.sources == cell.members;
            if guard.is_none() && cells.iter().all(is_identity) {
                let agents = self.draft.model.agent_set(agents.iter().copied());
                variables.iter().for_each(|&variable| self.draft.show(variable, &agents));
                continue;
            }
            let among = |events: &[usize], side| match events.len() == self.events.len() {
                true => Ok(Diagram::TRUE),
                false => spell_all(events, side),
            };
            let edges = |cell: &Cell| {
                among(&cell.sources, Level::here)?.and(&among(&cell.members, Level::there)?, budget)
            };
            let edges = Diagram::union(cells.iter().map(edges).collect::<Result<_, _>>()?, budget)?;
            self.narrow_links(audience, |_| true, &edges)?;
        }
        Ok(())
    }

    /// Keeps only the `edges` for the chosen agents of an audience, where its guard holds.
    fn narrow_links(
        &mut self,
        audience: usize,
        is_chosen: impl Fn(AgentId) -> bool,
        edges: &Diagram,
    ) -> Result<(), Stop> {
        let Audience { guard, agents, .. } = &self.audiences[audience];
        let elsewhere = guard.map_or(Diagram::FALSE, |guard| self.draft[guard].not());
        let edges = edges.or(&elsewhere, self.budget)?;
        for agent in agents.iter().filter(|&&agent| is_chosen(agent) && !edges.is_true()) {
            let link = &mut Arc::make_mut(&mut self.draft.model.links)[agent.index()];
            *link = link.and(&edges, self.budget)?;
        }
        Ok(())
    }

    /// Observers tell apart the worlds in which a formula differs, unless nothing happens in one.
    pub(super) fn observe(&mut self) -> Result<(), Stop> {
        let (action, budget) = (self.action, self.budget);
        let idle = self.events.iter().position(|&event| Some(event) == action.frame.idle());
        for observed in action.observed.iter() {
            let (truth, tag) = (self.truths[&observed.formula], self.next_tag());
            let Some(idle) = idle else {
                let agents = self.draft.model.agent_set(observed.observers.iter().copied());
                self.draft.observe(truth, tag, &agents)?;
                continue;
            };
            let value = self.draft[truth].without(&self.draft[self.occurs[idle]], budget)?;
            let value = self.draft.hold(value);
            let variable = self.draft.define(value, tag)?;
            let observes = |agent| observed.observers.binary_search(&agent).is_ok();
            for audience in 0..self.audiences.len() {
                let Audience { chosen, guard, ref agents } = self.audiences[audience];
                let cells = self.cells(chosen);
                let is_real =
                    |cell: &Cell| !cell.sources.contains(&idle) && !cell.members.contains(&idle);
                let is_idle = |cell: &Cell| cell.members.iter().all(|&event| event == idle);
                if cells.iter().all(is_idle) {
                    continue;
                }
                let keeps_apart =
                    |cell: &Cell| is_real(cell) || is_idle(cell) && cell.sources == [idle];
                if guard.is_none() && cells.iter().all(keeps_apart) {
                    let agents = agents.iter().copied().filter(|&agent| observes(agent));
                    self.draft.show(variable, &self.draft.model.agent_set(agents));
                } else {
                    self.link_observers(audience, observes, variable, self.occurs[idle])?;
                }
            }
        }
        Ok(())
    }

    /// The observers of an audience confuse two worlds only if one is idle or `variable` agrees.
    fn link_observers(
        &mut self,
        audience: usize,
        observes: impl Fn(AgentId) -> bool,
        variable: Held,
        idle: Held,
    ) -> Result<(), Stop> {
        let budget = self.budget;
        for agent in self.audiences[audience].agents.clone().into_iter().filter(|&it| observes(it))
        {
            let variables = &self.draft.model.variables;
            let there = |level: Level| match variables[level.variable()].is_seen_by(agent) {
                true => level,
                false => Level::there(level.variable()),
            };
            let [value, idle] = [variable, idle].map(|held| &self.draft[held]);
            let edges = value.iff(&value.renamed(there), budget)?;
            let edges = edges.or(idle, budget)?.or(&idle.renamed(there), budget)?;
            self.narrow_links(audience, |other| other == agent, &edges)?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Transition, Stop> {
        let (budget, mut changed) = (self.budget, Vec::new());
        for (event, &occurs) in self.events.iter().zip(&self.occurs) {
            for effect in self.action.events[event.index()].effects.iter() {
                let (atom, value) = (effect.atom.index(), &self.draft[self.truths[&effect.value]]);
                let label =
                    self.draft[occurs].select(value, &self.draft.model.labels[atom], budget)?;
                Arc::make_mut(&mut self.draft.model.labels)[atom] = label;
                changed.push(atom);
            }
        }
        changed.sort_unstable();
        changed.dedup();
        let model = &mut self.draft.model;
        for atom in changed {
            if let Some(value) = model.constant(&model.labels[atom], budget)? {
                Arc::make_mut(&mut model.labels)[atom] = Diagram::constant(value);
            }
        }
        if model.variables.iter().any(|variable| variable.factor.is_some()) {
            Arc::make_mut(&mut model.variables).iter_mut().for_each(|it| it.factor = None);
        }
        let types =
            self.audiences.iter().flat_map(|it| it.agents.iter().map(|&agent| (agent, it.chosen)));
        let types = types.collect();
        let (state, fates) = self.draft.finish()?;
        Ok(Transition { state, types, fates })
    }
}
