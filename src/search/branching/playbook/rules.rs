//! A playbook as rules, each with its agent's whole view.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Phase, Playbook};
use crate::budget::Stop;
use crate::solution::{Coordination, Rule};

impl Playbook<'_> {
    /// Each rule is tied to its step, or in a central policy to its history, so that none can fire
    /// where it would lead away from the goal.
    pub(in crate::search::branching) fn rules(
        &self,
        coordination: Coordination,
    ) -> Result<Vec<Rule>, Stop> {
        let is_central = coordination == Coordination::Central;
        let first = self.entries.iter().flatten().map(|entry| (entry.phase, 0, Vec::new()));
        let (mut moments, mut next, mut rules) =
            (IndexSet::<_, FxBuildHasher>::from_iter(first), 0, Vec::new());
        while let Some((phase, spent, history)) = moments.get_index(next).cloned() {
            next += 1;
            let Phase { state, acts } = &self.phases[phase];
            for act in acts {
                let (action, agent) = (act.action, self.owner(act.action));
                for &world in &act.classes {
                    self.budget.spend(16 + state.model().world_count() / 8)?;
                    let view = state.at([world]).view(agent);
                    let view = if self.shifts { view } else { view.contract(self.budget)? };
                    let (step, history) =
                        ((!is_central).then_some(spent), is_central.then(|| history.clone()));
                    rules.push(Rule { agent, view, action, step, history });
                }
                let spent = spent + self.task.action(action).cost;
                let history =
                    if is_central { [&history[..], &[action]].concat() } else { Vec::new() };
                let phases = IndexSet::<_, FxBuildHasher>::from_iter(
                    act.edges.iter().map(|edge| edge.to.phase),
                );
                moments.extend(phases.into_iter().map(|phase| (phase, spent, history.clone())));
            }
        }
        rules.sort_by_key(|rule| rule.step);
        Ok(rules)
    }
}
