//! The product update, with as few new variables as it can do with.
//!
//! If one event is considered, its precondition narrows the law. If the preconditions exclude each
//! other and all agents observe by equivalences, the old world tells the event, and agents only come
//! to see functions of it. Otherwise new variables spell the event's number.

use std::hash::BuildHasher;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::checker::Checker;
use super::diagram::{Diagram, Level};
use super::draft::{Draft, Fate, Held};
use super::state::{State, World};
use crate::budget::{Budget, Stop};
use crate::del::{
    Action, AgentId, Beliefs, EventId, FormulaId, Observability, ObservabilityId, Part,
};

/// Where the observability conditions of an action are decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deciding {
    /// Once, by what holds in all designated worlds.
    PerState,
    /// For each designated world. Where they disagree, the result is a disjoint union.
    PerWorld,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub(crate) state: State,
    /// Each agent with each observability type that it had.
    pub(crate) types: Vec<(AgentId, ObservabilityId)>,
    fates: Vec<Fate>,
}

impl Transition {
    /// The old world that a new one is made of.
    pub(crate) fn origin(&self, world: &World) -> World {
        let value = |fate: &Fate| match *fate {
            Fate::At(variable) => world.0[variable],
            Fate::Fixed(value) => value,
        };
        World(self.fates.iter().map(value).collect())
    }

    /// The new designated worlds that are made of some old `worlds`.
    pub(crate) fn outcomes(&self, worlds: &Diagram, budget: &Budget) -> Result<Diagram, Stop> {
        let fixed = |(at, fate): (usize, &Fate)| match *fate {
            Fate::Fixed(value) => Some((Level::here(at), value)),
            Fate::At(_) => None,
        };
        let values = Diagram::cube(self.fates.iter().enumerate().filter_map(fixed));
        let is_fixed = |level: Level| matches!(self.fates[level.variable()], Fate::Fixed(_));
        let moved = |level: Level| match self.fates[level.variable()] {
            Fate::At(variable) => Level::here(variable),
            Fate::Fixed(_) => unreachable!("fixed variables are quantified away"),
        };
        let worlds = worlds.and_exists(&values, is_fixed, budget)?.renamed(moved);
        worlds.and(&self.state.designated, budget)
    }

    /// Whether the mode of belief lets the action happen.
    pub(crate) fn is_allowed(&self, beliefs: Beliefs, budget: &Budget) -> Result<bool, Stop> {
        Ok(beliefs != Beliefs::Consistent || self.state.lost_agent(budget)?.is_none())
    }

    /// A type under which the owner took what happened for what did not, if it had one.
    pub(crate) fn breach_of_locality(&self, action: &Action) -> Option<ObservabilityId> {
        let own = self.types.iter().filter(|&&(agent, _)| action.owner == Some(agent));
        own.map(|&(_, chosen)| chosen).find(|&chosen| !action.frame.get(chosen).is_local())
    }
}

impl Checker<'_> {
    /// Those of the `worlds` at which no designated event of the action is possible.
    pub(crate) fn blocked(&mut self, action: &Action, worlds: &Diagram) -> Result<Diagram, Stop> {
        let mut blocked = worlds.clone();
        for event in action.frame.designated() {
            let possible = self.truth(action.events[event.index()].precondition)?;
            if blocked.is_subset(&possible, self.budget)? {
                return Ok(Diagram::FALSE);
            }
            blocked = blocked.without(&possible, self.budget)?;
        }
        Ok(blocked)
    }

    /// Whether some world allows two of the action's events. Only then can the model grow.
    pub(crate) fn has_rival_events(&mut self, action: &Action) -> Result<bool, Stop> {
        let truths = action.events.iter().map(|event| self.truth(event.precondition));
        let truths = truths.collect::<Result<Vec<_>, _>>()?;
        overlap(&self.model().law, &truths, self.budget)
    }

    /// The designated parts that occur at some of the `worlds`, in order. No more than `most`
    /// are looked for.
    pub(crate) fn parts(
        &mut self,
        action: &Action,
        worlds: &Diagram,
        most: usize,
    ) -> Result<Vec<Part>, Stop> {
        let mut parts = Vec::new();
        for event in action.frame.designated() {
            let possible = self.truth(action.events[event.index()].precondition)?;
            let mut open = vec![(worlds.and(&possible, self.budget)?, 0, Vec::new())];
            while let Some((worlds, next, held)) = open.pop().filter(|_| parts.len() < most) {
                self.budget.spend(64)?;
                match action.observed.get(next) {
                    _ if worlds.is_empty() => {}
                    None => parts.push(Part { event, held: held.into() }),
                    Some(observed) => {
                        let truth = self.truth(observed.formula)?;
                        let more = [&held[..], &[next as u32]].concat();
                        open.push((worlds.and(&truth, self.budget)?, next + 1, more));
                        open.push((worlds.without(&truth, self.budget)?, next + 1, held));
                    }
                }
            }
        }
        parts.sort_unstable();
        Ok(parts)
    }

    /// The update of this model with these designated `worlds`, unless the action is not applicable
    /// at them. With `only`, just the worlds in which that part occurs stay designated, if any does.
    pub(crate) fn update(
        &mut self,
        action: &Action,
        worlds: &Diagram,
        deciding: Deciding,
        only: Option<&Part>,
    ) -> Result<Option<Transition>, Stop> {
        let Some(Part { event, held }) = only else {
            return self.update_keeping(action, (worlds, deciding), &Diagram::TRUE, |_| true);
        };
        let values =
            action.observed.iter().zip(0..).map(|(it, at)| (it.formula, held.contains(&at)));
        let precondition = (action.events[event.index()].precondition, true);
        let kept = self.conjunction(values.chain([precondition]))?;
        self.update_keeping(action, (worlds, deciding), &kept, |other| other == *event)
    }

    /// The same, where only the outcomes of some events at the `kept` worlds stay designated.
    pub(crate) fn update_keeping(
        &mut self,
        action: &Action,
        (worlds, deciding): (&Diagram, Deciding),
        kept: &Diagram,
        is_kept: impl Fn(EventId) -> bool,
    ) -> Result<Option<Transition>, Stop> {
        if !self.blocked(action, worlds)?.is_empty() {
            return Ok(None);
        }
        let cases = self.cases(action, worlds, deciding)?;
        let worlds = worlds.and(kept, self.budget)?;
        let mut happening = Vec::new();
        for event in action.frame.designated() {
            let possible = self.truth(action.events[event.index()].precondition)?;
            if is_kept(event) && worlds.meets(&possible, true, self.budget)? {
                happening.push(event);
            }
        }
        if happening.is_empty() {
            return Ok(None);
        }
        let mut product = Product::new(self, action, worlds, &cases, happening)?;
        product.choose_types(&cases)?;
        product.pair_events()?;
        product.observe()?;
        product.finish().map(Some)
    }

    /// For each agent, its types in order, each with its condition. The last one's is `true`.
    fn cases(
        &mut self,
        action: &Action,
        worlds: &Diagram,
        deciding: Deciding,
    ) -> Result<Vec<Case>, Stop> {
        let mut cases = Vec::new();
        'agents: for (agent, observability) in self.model().agents().zip(&*action.observability) {
            let (written, last) = match observability {
                Observability::Always(always) => (&[][..], *always),
                Observability::Cases(written) => (&written[..], ObservabilityId::default()),
            };
            for &(chosen, condition) in written {
                let truth = self.truth(condition)?;
                if worlds.is_subset(&truth, self.budget)? {
                    cases.push(Case { agent, chosen, condition: FormulaId::TRUE });
                    continue 'agents;
                }
                if deciding == Deciding::PerWorld && worlds.meets(&truth, true, self.budget)? {
                    cases.push(Case { agent, chosen, condition });
                }
            }
            cases.push(Case { agent, chosen: last, condition: FormulaId::TRUE });
        }
        Ok(cases)
    }

    /// The events that happen, and then the possible ones that a chain of agents takes them for.
    fn considered(
        &mut self,
        action: &Action,
        cases: &[Case],
        mut events: Vec<EventId>,
    ) -> Result<Vec<EventId>, Stop> {
        let mut types: Vec<_> = cases.iter().map(|case| case.chosen).collect();
        types.sort_unstable();
        types.dedup();
        let mut met: FxHashSet<_> = events.iter().copied().collect();
        let (mut cells, mut next) = (FxHashSet::default(), 0);
        while let Some(&event) = events.get(next) {
            next += 1;
            for &chosen in &types {
                let relation = action.frame.get(chosen).relation();
                if !cells.insert((chosen, relation.cell_of(event.index()))) {
                    continue;
                }
                let others = relation.successors(event.index()).iter();
                for other in
                    others.map(|&it| EventId::new(it as usize)).filter(|&it| met.insert(it))
                {
                    let possible = self.truth(action.events[other.index()].precondition)?;
                    if self.model().law.meets(&possible, true, self.budget)? {
                        events.push(other);
                    }
                }
            }
        }
        Ok(events)
    }
}

#[derive(Clone, Copy)]
struct Case {
    agent: AgentId,
    chosen: ObservabilityId,
    condition: FormulaId,
}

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

struct Product<'a> {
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
    fn new<'c: 'a>(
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
    fn choose_types(&mut self, cases: &[Case]) -> Result<(), Stop> {
        let budget = self.budget;
        let mut switches =
            FxHashMap::from_iter([(FormulaId::TRUE, self.draft.hold(Diagram::TRUE))]);
        for case in cases {
            if !switches.contains_key(&case.condition) {
                let (truth, tag) = (self.truths[&case.condition], self.next_tag());
                let draft = &mut self.draft;
                let everyone = draft.model.agent_set(draft.model.agents());
                let switch = draft.add_variable(&[truth], tag, everyone)?;
                let agrees = draft[switch].iff(&draft[truth], budget)?;
                draft.designated = draft.designated.and(&agrees, budget)?;
                switches.insert(case.condition, switch);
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

    fn pair_events(&mut self) -> Result<(), Stop> {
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
    fn observe(&mut self) -> Result<(), Stop> {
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

    fn finish(mut self) -> Result<Transition, Stop> {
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

/// Whether some world is in two of the sets.
fn overlap(law: &Diagram, sets: &[Diagram], budget: &Budget) -> Result<bool, Stop> {
    let mut taken = Diagram::FALSE;
    for pair in sets.windows(2) {
        taken = taken.or(&pair[0], budget)?;
        if taken.and(&pair[1], budget)?.meets(law, true, budget)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The binary digits that number so many things.
pub(super) fn digits(things: usize) -> usize {
    things.next_power_of_two().ilog2() as usize
}
