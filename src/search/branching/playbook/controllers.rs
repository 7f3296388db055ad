//! A playbook as controllers.
//!
//! An agent's class in one phase, and what it sees of an action, tell its class in the next. So its
//! classes are the nodes of an automaton. Only what some run needs is pinned down, which leaves room
//! for merging.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::merging::{Draft, Merger, Sight};
use super::{Act, Edge, Phase, Place, Playbook, start};
use crate::budget::Stop;
use crate::del::{ActionId, AgentId, EventId, Formulas, ObservabilityId, Part, WorldSet};
use crate::solution::{Controller, ControllerNode, Controllers};

impl Playbook<'_> {
    pub(in crate::search::branching) fn controllers(&self) -> Result<Controllers, Stop> {
        let order = self.backwards();
        let (needed, parts) = (self.needed(&order), self.parts());
        let (mut formulas, mut agents) = (Formulas::default(), Vec::new());
        for agent in self.task.agent_ids() {
            let is_actor = parts.keys().any(|&action| self.owner(action) == agent);
            agents.push(match is_actor {
                true => self.controller(agent, (&order, &needed), &parts, &mut formulas)?,
                false => Controller::default(),
            });
        }
        Ok(Controllers { formulas, agents })
    }

    /// For each phase, the worlds at which it matters what the agents do: those of runs, those that
    /// an actor reckons with, and all that lead to such.
    fn needed(&self, backwards: &[usize]) -> Vec<WorldSet> {
        let mut needed = Vec::from_iter(self.states().map(|state| state.designated().clone()));
        for &phase in backwards {
            for Edge { from, to, .. } in self.phases[phase].acts.iter().flat_map(|act| &act.edges) {
                if needed[to.phase].contains(to.world) {
                    needed[phase].insert(*from);
                }
            }
        }
        needed
    }

    /// For each action, the parts that an agent may be asked about: all events, as it may
    /// confuse an outcome with one that cannot happen, or the parts that occur where observations
    /// split them.
    fn parts(&self) -> FxHashMap<ActionId, BTreeSet<Part>> {
        let mut parts = FxHashMap::<_, BTreeSet<_>>::default();
        for act in self.phases.values().flat_map(|phase| &phase.acts) {
            let (action, known) =
                (self.task.action(act.action), parts.entry(act.action).or_default());
            if action.observed.is_empty() && known.is_empty() {
                known.extend(EventId::range(action.events.len()).map(Part::from));
            }
            known.extend(act.parts.iter().cloned());
        }
        parts
    }

    fn controller(
        &self,
        agent: AgentId,
        (backwards, needed): (&[usize], &[WorldSet]),
        parts: &FxHashMap<ActionId, BTreeSet<Part>>,
        formulas: &mut Formulas,
    ) -> Result<Controller, Stop> {
        let class = |it: Place| {
            self.phases[it.phase].state.model().relation(agent).cell_of(it.world.index())
        };
        let mut merger = Merger::default();
        // For each phase and needed class, its node, unless the agent never acts again.
        let mut nodes = FxHashMap::<(usize, usize), Option<usize>>::default();
        for &phase in backwards {
            let Phase { acts, .. } = &self.phases[phase];
            let own = |world| class(Place { phase, world });
            let drafts = needed[phase].iter().map(|world| (own(world), Draft::default()));
            let mut drafts = IndexMap::<_, _, FxBuildHasher>::from_iter(drafts);
            for Act { action, classes, types, edges, .. } in acts {
                self.budget.spend(8 * edges.len())?;
                for &world in classes.iter().filter(|_| self.owner(*action) == agent) {
                    drafts[&own(world)].action = Some(*action);
                }
                for edge in
                    edges.iter().filter(|edge| needed[edge.to.phase].contains(edge.to.world))
                {
                    let sight =
                        self.sight(agent, *action, types[edge.group][agent.index()], &edge.part);
                    drafts[&own(edge.from)]
                        .next
                        .insert(sight, nodes[&(edge.to.phase, class(edge.to))]);
                }
            }
            nodes.extend(
                drafts.into_iter().map(|(class, draft)| ((phase, class), merger.add(draft))),
            );
        }
        let entries =
            self.start.model().worlds().zip(&self.entries).filter_map(|(world, entry)| {
                let entry = entry.filter(|it| needed[it.phase].contains(it.world))?;
                Some((world, nodes[&(entry.phase, class(entry))]))
            });
        let start = start::conditions(self.start.model(), agent, entries, formulas, self.budget)?;
        let node = |draft: Draft| {
            let mut next = Vec::new();
            for (action, kind) in draft.kinds() {
                let target = |part| *draft.next.get(&self.sight(agent, action, kind, part))?;
                next.extend(
                    parts[&action]
                        .iter()
                        .filter_map(|part| Some((action, part.clone(), target(part)?))),
                );
            }
            ControllerNode { action: draft.action, next }
        };
        Ok(Controller { start, nodes: merger.into_drafts().map(node).collect() }.minimal())
    }

    fn sight(&self, agent: AgentId, id: ActionId, kind: ObservabilityId, part: &Part) -> Sight {
        let action = self.task.action(id);
        let is_seen =
            |&&position: &&u32| action.observed[position as usize].observers.contains(&agent);
        Sight {
            action: id,
            kind,
            cell: action.frame.get(kind).relation().cell_of(part.event.index()),
            held: part.held.iter().filter(is_seen).copied().collect(),
        }
    }
}
