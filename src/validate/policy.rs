//! Policies: from a global state any agent with a matching rule may move, and every run must be
//! finite and stop in a goal state.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::runs::{self, Move};
use super::{Doubt, Flaw, Halt, refusal};
use crate::budget::Budget;
use crate::del::{State, Task, WorldId};
use crate::solution::{
    Clock, Coordination, Observation, Policy, Refusal, Rule, components, perform,
};

/// A contracted global state, at a time.
type Situation = (State, Clock);

pub(super) fn check(
    task: &Task,
    start: &State,
    coordination: Coordination,
    rules: &[Rule],
    budget: &Budget,
) -> Result<usize, Halt> {
    refusal::require_owners(task)?;
    if let Some(agent) = start.model().non_s5_agent() {
        return Err(Halt::Refused(Refusal::InitialNotS5 { agent }));
    }
    if let Some(rule) = rules.iter().find(|rule| task.action(rule.action).owner != Some(rule.agent))
    {
        return Err(Flaw::ForeignAction { agent: rule.agent, action: rule.action }.into());
    }
    let policy = Policy::new(rules.to_vec());
    let successors = FxHashMap::default();
    let mut replay = Replay { task, coordination, policy: &policy, budget, successors };
    let starts = components(start, budget)?.into_iter().map(|(_, state)| (state, Clock::START));
    runs::longest(starts, |situation| replay.moves(situation), budget)
}

struct Replay<'a> {
    task: &'a Task,
    coordination: Coordination,
    policy: &'a Policy,
    budget: &'a Budget,
    /// For each rule that has fired: the global states that follow, by the world of its view.
    successors: FxHashMap<usize, Vec<(WorldId, State)>>,
}

impl Replay<'_> {
    fn moves(&mut self, (state, clock): &Situation) -> Result<Vec<Move<Situation>>, Halt> {
        let matching = self.one_rule_each(self.policy.matching(state, *clock))?;
        if matching.is_empty()
            && let Some(flaw) = Flaw::in_goal(self.task, state, |_| 0, self.budget)?
        {
            return Err(flaw.into());
        }
        let (state, mut moves) = (Arc::new(state.clone()), Vec::new());
        for index in matching {
            let rule = &self.policy.rules()[index];
            if !self.successors.contains_key(&index) {
                self.successors.insert(index, self.fire(rule, &state)?);
            }
            let clock = self.policy.tick(*clock, rule.action);
            for (before, after) in &self.successors[&index] {
                let doubt = doubt(rule, &state, *before);
                if doubt.is_none() || self.coordination == Coordination::Implicit {
                    moves.push(Move { action: rule.action, doubt, to: (after.clone(), clock) });
                }
            }
        }
        // A flaw is best shown on a run that can really happen.
        moves.sort_by_key(|next| next.doubt.is_some());
        Ok(moves)
    }

    /// Drops repeated rules, and objects to rules that disagree.
    fn one_rule_each(&self, mut matching: Vec<usize>) -> Result<Vec<usize>, Flaw> {
        let rules = self.policy.rules();
        matching.sort_by_key(|&index| (rules[index].agent, rules[index].action));
        matching.dedup_by_key(|&mut index| rules[index].action);
        let mut pairs = matching.windows(2).map(|pair| (&rules[pair[0]], &rules[pair[1]]));
        match pairs.find(|(one, other)| one.agent == other.agent) {
            Some((one, other)) => {
                Err(Flaw::Ambiguous { agent: one.agent, actions: [one.action, other.action] })
            }
            None => Ok(matching),
        }
    }

    /// Applies a rule that matches the global state `real` to its whole view.
    fn fire(&self, rule: &Rule, real: &Arc<State>) -> Result<Vec<(WorldId, State)>, Halt> {
        let (task, budget, &Rule { agent, ref view, action, .. }) = (self.task, self.budget, rule);
        let Some(transition) = perform(task, view, action, Observation::PerState, budget)? else {
            let imagined = |world| !real.designated().contains(world);
            let flaw = Flaw::not_applicable(task, view, action, |it| imagined(it).into(), budget)?;
            let doubt = flaw.witness().and_then(|witness| doubt(rule, real, witness.world));
            return Err(flaw.after(Vec::new(), doubt.into_iter().collect()));
        };
        refusal::require_s5(task, view, action, &transition, budget)?;
        refusal::require_local(task, action, agent, &transition)?;
        let globals: FxHashMap<_, _> = components(&transition.state, budget)?.into_iter().collect();
        Ok(transition.outcomes.iter().map(|it| (it.before, globals[&it.after].clone())).collect())
    }
}

/// The doubt that makes the rule's agent reckon with a world, unless that is the one of `real`.
/// Its step is filled in once the run is known.
fn doubt(rule: &Rule, real: &Arc<State>, imagined: WorldId) -> Option<Doubt> {
    let actual = real.designated().iter().find(|&actual| actual != imagined)?;
    Some(Doubt {
        step: 0,
        agent: rule.agent,
        action: rule.action,
        state: real.clone(),
        actual,
        imagined,
    })
}
