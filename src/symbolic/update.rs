//! Applying an action: whether it can happen, how each agent observes it, and which events count.

use rustc_hash::FxHashSet;

use super::checker::Checker;
use super::diagram::{Diagram, Level};
use super::draft::Fate;
use super::product::Product;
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
    pub(super) fates: Vec<Fate>,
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
    pub(super) fn considered(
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

/// An agent has this type where the condition holds, and none of its earlier ones does.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub(super) agent: AgentId,
    pub(super) chosen: ObservabilityId,
    pub(super) condition: FormulaId,
}

/// Whether some world is in two of the sets.
pub(super) fn overlap(law: &Diagram, sets: &[Diagram], budget: &Budget) -> Result<bool, Stop> {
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
