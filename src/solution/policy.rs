//! Looking up the rules of a policy.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Rule;
use crate::del::{ActionId, AgentId, State, Task};

/// Rules, indexed by their views.
#[derive(Clone, Debug)]
pub(crate) struct Policy {
    rules: Vec<Rule>,
    /// The rules over each model. A key designates no world.
    by_model: IndexMap<State, Vec<usize>, FxBuildHasher>,
    /// The cost of each action of the task.
    costs: Vec<usize>,
    /// The histories that rules name, as a trie whose root is node 0.
    extensions: FxHashMap<(usize, ActionId), usize>,
    /// For each rule that names a history, its node in the trie.
    histories: Vec<Option<usize>>,
    /// No rule names this step, or a later one.
    horizon: usize,
}

/// The actions so far, as far as a policy can tell them apart. A policy has finitely many clocks,
/// and runs that agree on the clock and the state go on alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Clock {
    /// Their cost.
    step: usize,
    /// A node of the trie, until the run leaves it.
    history: Option<usize>,
}

impl Clock {
    /// Before any action.
    pub(crate) const START: Self = Self { step: 0, history: Some(0) };
}

impl Policy {
    pub(crate) fn of(task: &Task, rules: Vec<Rule>) -> Self {
        let costs = task.actions.iter().map(|action| action.cost).collect();
        let mut by_model = IndexMap::<_, Vec<_>, _>::default();
        // Many rules may share one large model, which is then hashed once.
        let mut by_address = FxHashMap::default();
        let (mut extensions, mut histories) = (FxHashMap::default(), Vec::new());
        for (index, rule) in rules.iter().enumerate() {
            let model =
                by_address.entry(std::ptr::from_ref(rule.view.model())).or_insert_with(|| {
                    let entry = by_model.entry(rule.view.at([]));
                    let model = entry.index();
                    entry.or_default();
                    model
                });
            by_model[*model].push(index);
            let extend = |node, &action: &ActionId| {
                let fresh = extensions.len() + 1;
                *extensions.entry((node, action)).or_insert(fresh)
            };
            histories.push(rule.history.as_ref().map(|history| history.iter().fold(0, extend)));
        }
        let latest = rules.iter().filter_map(|rule| rule.step).max();
        let horizon = latest.map_or(0, |step| step.saturating_add(1));
        Self { rules, by_model, costs, extensions, histories, horizon }
    }

    pub(crate) fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// What `agent` does in its contracted `view`, after the actions of `history`.
    pub(crate) fn action(
        &self,
        agent: AgentId,
        view: &State,
        history: &[ActionId],
    ) -> Option<ActionId> {
        let clock = history.iter().fold(Clock::START, |clock, &action| self.tick(clock, action));
        let mut rules = self.in_force(view, clock);
        let rule = rules.find(|it| it.agent == agent && it.view.designated() == view.designated());
        rule.map(|rule| rule.action)
    }

    /// The rules, of any agent, that match a contracted global S5 state.
    pub(crate) fn matching(&self, global: &State, clock: Clock) -> impl Iterator<Item = &Rule> {
        let rules = self.in_force(global, clock);
        rules.filter(|rule| {
            global.designated().is_subset(rule.view.designated()) && rule.has_one_class()
        })
    }

    /// The clock after one more action.
    pub(crate) fn tick(&self, clock: Clock, action: ActionId) -> Clock {
        Clock {
            step: clock.step.saturating_add(self.costs[action.index()]).min(self.horizon),
            history: clock.history.and_then(|node| self.extensions.get(&(node, action)).copied()),
        }
    }

    /// The rules over the model of `state` that hold at this time.
    pub(super) fn in_force(
        &self,
        state: &State,
        clock: Clock,
    ) -> impl Iterator<Item = &Rule> + use<'_> {
        let indices = self.by_model.get(&state.at([])).into_iter().flatten();
        let holding = indices.filter(move |&&index| {
            self.rules[index].step.is_none_or(|step| step == clock.step)
                && self.histories[index].is_none_or(|node| Some(node) == clock.history)
        });
        holding.map(|&index| &self.rules[index])
    }
}
