//! The semantics once more, slow and literal, with sets of edges and no sharing, to test against.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Action, ActionId, AgentId, AtomId, Beliefs, EventId, Formula, FormulaId, Formulas, Modality,
    Observability, ObservabilityId, Part, State, Task,
};

pub(crate) type Worlds = BTreeSet<usize>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Twin {
    labels: Vec<BTreeSet<AtomId>>,
    /// By agent and world.
    successors: Vec<Vec<Worlds>>,
    pub(crate) designated: Worlds,
}

impl Twin {
    pub(crate) fn of(state: &State) -> Self {
        let model = state.model();
        let successors = |agent| {
            let of = |world| model.successors(agent, world).map(|world| world.index()).collect();
            model.worlds().map(of).collect()
        };
        Self {
            labels: model.worlds().map(|world| model.true_atoms(world).collect()).collect(),
            successors: model.agents().map(successors).collect(),
            designated: state.designated().iter().map(|world| world.index()).collect(),
        }
    }

    pub(crate) fn world_count(&self) -> usize {
        self.labels.len()
    }

    pub(crate) fn at(&self, worlds: impl IntoIterator<Item = usize>) -> Self {
        Self { designated: worlds.into_iter().collect(), ..self.clone() }
    }

    /// The contracted global states.
    pub(crate) fn globals(&self) -> BTreeSet<Self> {
        self.designated.iter().map(|&world| self.at([world]).contract()).collect()
    }

    pub(crate) fn view(&self, agent: AgentId) -> Self {
        let seen = self.designated.iter().flat_map(|&w| &self.successors[agent.index()][w]);
        self.at(seen.chain(&self.designated).copied())
    }

    /// The worlds at the end of a path of one or more steps of the agents.
    fn reachable(&self, agents: &[usize], from: &Worlds) -> Worlds {
        let (mut reached, mut open) = (Worlds::new(), Vec::from_iter(from.iter().copied()));
        while let Some(world) = open.pop() {
            let next = agents.iter().flat_map(|&agent| &self.successors[agent][world]);
            open.extend(next.filter(|&&next| reached.insert(next)));
        }
        reached
    }

    pub(crate) fn truth(&self, formulas: &Formulas, formula: FormulaId) -> Worlds {
        let operands: Vec<_> = formulas
            .operands(formula)
            .iter()
            .map(|&operand| self.truth(formulas, operand))
            .collect();
        let holds = |&world: &usize| match formulas.get(formula) {
            Formula::Constant(value) => value,
            Formula::Atom(atom) => self.labels[world].contains(&atom),
            Formula::Not(_) => !operands[0].contains(&world),
            Formula::And(_) => operands.iter().all(|operand| operand.contains(&world)),
            Formula::Or(_) => operands.iter().any(|operand| operand.contains(&world)),
            Formula::Modal(modality, group, _) => self.modal(modality, group, &operands[0], world),
        };
        (0..self.world_count()).filter(holds).collect()
    }

    pub(crate) fn modal(
        &self,
        modality: Modality,
        group: &[AgentId],
        operand: &Worlds,
        world: usize,
    ) -> bool {
        let group: Vec<_> = group.iter().map(|agent| agent.index()).collect();
        let mut cells = group.iter().map(|&agent| &self.successors[agent][world]);
        let all = |worlds: &Worlds| worlds.is_subset(operand);
        let none = |worlds: &Worlds| worlds.is_disjoint(operand);
        match modality {
            Modality::Box => cells.all(all),
            Modality::Diamond => cells.all(|cell| !none(cell)),
            Modality::KwBox => cells.all(|cell| all(cell) || none(cell)),
            Modality::KwDiamond => cells.all(|cell| !all(cell) && !none(cell)),
            Modality::CommonBox => all(&self.reachable(&group, &[world].into())),
            Modality::CommonDiamond => !none(&self.reachable(&group, &[world].into())),
        }
    }

    pub(crate) fn satisfies(&self, formulas: &Formulas, formula: FormulaId) -> bool {
        self.designated.is_subset(&self.truth(formulas, formula))
    }

    /// The contracted update, if the action is applicable. With `seen`, only the worlds in which
    /// that event occurred are designated.
    pub(crate) fn update(
        &self,
        formulas: &Formulas,
        action: &Action,
        seen: Option<EventId>,
    ) -> Option<Self> {
        self.update_keeping(formulas, action, |part| seen.is_none_or(|seen| seen == part.event))
    }

    /// The update, unless the task's beliefs have to stay consistent and would not.
    pub(crate) fn perform(&self, task: &Task, action: ActionId) -> Option<Self> {
        let after = self.update(&task.formulas, task.action(action), None)?;
        (task.beliefs != Beliefs::Consistent || after.is_serial()).then_some(after)
    }

    /// Each part that can occur, in order, with the state for one who sees it.
    pub(crate) fn branches(
        &self,
        formulas: &Formulas,
        action: &Action,
    ) -> Option<Vec<(Part, Self)>> {
        self.update(formulas, action, None)?;
        let mut parts = BTreeSet::new();
        for event in action.frame.designated() {
            let possible = self.truth(formulas, action.events[event.index()].precondition);
            let worlds = possible.intersection(&self.designated);
            parts.extend(worlds.map(|&world| self.part(formulas, action, world, event)));
        }
        let branch = |part: Part| {
            let state = self.update_keeping(formulas, action, |other| *other == part)?;
            Some((part, state))
        };
        parts.into_iter().map(branch).collect()
    }

    /// Whether every agent has a successor at every world.
    pub(crate) fn is_serial(&self) -> bool {
        self.successors.iter().flatten().all(|successors| !successors.is_empty())
    }

    fn part(&self, formulas: &Formulas, action: &Action, world: usize, event: EventId) -> Part {
        let holds = |&position: &u32| {
            action.frame.idle() != Some(event)
                && self.truth(formulas, action.observed[position as usize].formula).contains(&world)
        };
        Part { event, held: (0..action.observed.len() as u32).filter(holds).collect() }
    }

    fn update_keeping(
        &self,
        formulas: &Formulas,
        action: &Action,
        is_kept: impl Fn(&Part) -> bool,
    ) -> Option<Self> {
        let events = EventId::range(action.events.len());
        let possible: Vec<_> =
            action.events.iter().map(|e| self.truth(formulas, e.precondition)).collect();
        let can_occur = |w| action.frame.designated().any(|e| possible[e.index()].contains(w));
        if !self.designated.iter().all(can_occur) {
            return None;
        }
        let pairs: Vec<_> =
            events.flat_map(|e| possible[e.index()].iter().map(move |&w| (w, e))).collect();
        let label = |&(world, event): &(usize, EventId)| {
            let mut label = self.labels[world].clone();
            for effect in action.events[event.index()].effects.iter() {
                label.remove(&effect.atom);
                label.extend(self.truth(formulas, effect.value).get(&world).map(|_| effect.atom));
            }
            label
        };
        let parts: Vec<_> = pairs.iter().map(|&(w, e)| self.part(formulas, action, w, e)).collect();
        let relation = |agent: AgentId| {
            let (old, observability) =
                (&self.successors[agent.index()], &action.observability[agent.index()]);
            let events = action.frame.get(self.observability(formulas, observability)).relation();
            let related = |from: usize, to: usize| {
                let ((w, e), (v, f)) = (pairs[from], pairs[to]);
                let agrees = |position: usize| {
                    !action.observed[position].observers.contains(&agent)
                        || parts[from].has(position) == parts[to].has(position)
                };
                old[w].contains(&v)
                    && events.relates(e.index(), f.index())
                    && (action.frame.idle() == Some(f) || (0..action.observed.len()).all(agrees))
            };
            let successors = |from| (0..pairs.len()).filter(|&to| related(from, to)).collect();
            (0..pairs.len()).map(successors).collect()
        };
        let occurred = |&pair: &usize| {
            let (world, event) = pairs[pair];
            self.designated.contains(&world)
                && action.frame.is_designated(event)
                && is_kept(&parts[pair])
        };
        let updated = Self {
            labels: pairs.iter().map(label).collect(),
            successors: AgentId::range(self.successors.len()).map(relation).collect(),
            designated: (0..pairs.len()).filter(occurred).collect(),
        };
        Some(updated.contract())
    }

    fn observability(&self, formulas: &Formulas, observability: &Observability) -> ObservabilityId {
        match observability {
            Observability::Always(always) => *always,
            Observability::Cases(cases) => {
                let holding =
                    cases.iter().find(|(_, condition)| self.satisfies(formulas, *condition));
                holding.map_or(ObservabilityId::new(0), |&(id, _)| id)
            }
        }
    }

    /// Bisimilar states give equal results.
    pub(crate) fn contract(&self) -> Self {
        let agents: Vec<_> = (0..self.successors.len()).collect();
        let worlds = &self.reachable(&agents, &self.designated) | &self.designated;
        let mut colours = rank(&worlds, |world| &self.labels[world]);
        let colour_all = |colours: &BTreeMap<_, _>, worlds: &Worlds| -> Worlds {
            worlds.iter().map(|world| colours[world]).collect()
        };
        loop {
            let finer = rank(&worlds, |world| {
                let seen =
                    self.successors.iter().map(|relation| colour_all(&colours, &relation[world]));
                (colours[&world], seen.collect::<Vec<_>>())
            });
            if std::mem::replace(&mut colours, finer) == colours {
                break;
            }
        }
        let members: BTreeMap<usize, usize> =
            colours.iter().map(|(&w, &colour)| (colour, w)).collect();
        let relation =
            |old: &Vec<Worlds>| members.values().map(|&w| colour_all(&colours, &old[w])).collect();
        Self {
            labels: members.values().map(|&world| self.labels[world].clone()).collect(),
            successors: self.successors.iter().map(relation).collect(),
            designated: colour_all(&colours, &self.designated),
        }
    }
}

/// For each world, how many distinct keys are smaller than its own.
fn rank<K: Ord>(worlds: &Worlds, key: impl Fn(usize) -> K) -> BTreeMap<usize, usize> {
    let keys: BTreeSet<K> = worlds.iter().map(|&world| key(world)).collect();
    worlds.iter().map(|&world| (world, keys.range(..key(world)).count())).collect()
}
