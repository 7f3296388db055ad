//! The ground planning task.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Action, ActionId, AgentId, AtomId, Conjunct, FormulaId, Formulas, GroundName, State, Symbol,
    Symbols, WorldId,
};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) domain: String,
    pub(crate) problem: String,
    pub(crate) symbols: Symbols,
    pub(crate) agents: Vec<Symbol>,
    pub(crate) atoms: Vec<GroundName>,
    /// Facts are folded into the formulas. They are listed for export and for questions.
    pub(crate) facts: Vec<Fact>,
    pub(crate) formulas: Formulas,
    /// As it was written: not contracted, and with its unreachable worlds.
    pub(crate) initial: State,
    /// The names of the initial worlds, or none if they are just numbered.
    pub(crate) world_names: Vec<Symbol>,
    /// For each agent, where its initial relation is given; empty if nowhere.
    pub(crate) relation_spans: Vec<Option<Span>>,
    /// Either all have an owner, or none has.
    pub(crate) actions: Vec<Action>,
    pub(crate) goal: FormulaId,
    /// The goal as it was written, for saying which part of it fails.
    pub(crate) goal_conjuncts: Vec<Conjunct>,
    pub(crate) beliefs: Beliefs,
}

/// What becomes of an agent who sees what it held impossible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Beliefs {
    /// It is left with no world, and so believes everything.
    #[default]
    Standard,
    /// The action is not applicable.
    Consistent,
    /// It accepts what it sees.
    Revise,
}

impl Beliefs {
    pub(crate) const ALL: [Self; 3] = [Self::Standard, Self::Consistent, Self::Revise];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Consistent => "consistent",
            Self::Revise => "revise",
        }
    }
}

/// A ground atom whose value is the same in every world for ever.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub(crate) name: GroundName,
    pub(crate) holds: bool,
}

impl Task {
    #[inline]
    pub(crate) fn action(&self, id: ActionId) -> &Action {
        &self.actions[id.index()]
    }

    pub(crate) fn action_ids(&self) -> impl ExactSizeIterator<Item = ActionId> + Clone + use<> {
        ActionId::range(self.actions.len())
    }

    pub(crate) fn agent_ids(&self) -> impl ExactSizeIterator<Item = AgentId> + Clone + use<> {
        AgentId::range(self.agents.len())
    }

    pub(crate) fn has_owners(&self) -> bool {
        self.actions.first().is_some_and(|action| action.owner.is_some())
    }

    /// Gives each action without an owner its first agent, or else the task's only agent. If an
    /// action has neither, that action is returned and nothing changes.
    pub(crate) fn infer_owners(&mut self) -> Result<(), ActionId> {
        let only = (self.agents.len() == 1).then(AgentId::default);
        let infer = |action: &Action| action.owner.or(action.first_agent).or(only);
        if let Some(id) = self.action_ids().find(|&id| infer(self.action(id)).is_none()) {
            return Err(id);
        }
        self.actions.iter_mut().for_each(|action| action.owner = infer(action));
        Ok(())
    }

    pub(crate) fn agent_name(&self, agent: AgentId) -> &str {
        self.symbols.text(self.agents[agent.index()])
    }

    pub(crate) fn agent_named(&self, name: &str) -> Option<AgentId> {
        self.agent_ids().find(|&agent| self.agent_name(agent) == name)
    }

    /// `at_a1`
    pub(crate) fn atom_name(&self, atom: AtomId) -> String {
        self.symbols.joined(&self.atoms[atom.index()])
    }

    /// `(at a1)`
    pub(crate) fn atom_term(&self, atom: AtomId) -> String {
        self.symbols.term(&self.atoms[atom.index()])
    }

    /// `pass_a1_a2`
    pub(crate) fn action_name(&self, action: ActionId) -> String {
        self.symbols.joined(&self.action(action).name)
    }

    /// `(pass a1 a2)`
    pub(crate) fn action_term(&self, action: ActionId) -> String {
        self.symbols.term(&self.action(action).name)
    }

    /// The name of a world of the initial state.
    pub(crate) fn world_name(&self, world: WorldId) -> String {
        match self.world_names.get(world.index()) {
            Some(&name) => self.symbols.text(name).to_owned(),
            None => format!("w{}", world.index()),
        }
    }

    /// Distinct names for the events of an action, as ground JSON and trees have them: the bare
    /// name where that is unique, else with the arguments, and then with a number.
    pub(crate) fn event_names(&self, action: ActionId) -> Vec<String> {
        let events = &self.action(action).events;
        let mut uses = FxHashMap::<Symbol, usize>::default();
        events.iter().for_each(|event| *uses.entry(event.name.head).or_default() += 1);
        let unique = uses.iter().filter(|&(_, &uses)| uses == 1);
        let mut taken: FxHashSet<String> =
            unique.map(|(&head, _)| self.symbols.text(head).to_owned()).collect();
        let mut repeats = FxHashMap::<String, usize>::default();
        let name = |name: &GroundName| {
            if uses[&name.head] == 1 {
                return self.symbols.text(name.head).to_owned();
            }
            let stem = self.symbols.joined(name);
            let repeat = repeats.entry(stem.clone()).or_insert(1);
            let mut candidate = stem.clone();
            while !taken.insert(candidate.clone()) {
                *repeat += 1;
                candidate = format!("{stem}-{repeat}");
            }
            candidate
        };
        events.iter().map(|event| &event.name).map(name).collect()
    }
}
