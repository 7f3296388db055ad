//! How an agent stands towards a proposition, over all designated worlds.

use super::diagram::Diagram;
use super::state::State;
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId};

pub(crate) struct Stance {
    /// Whether at some designated world it has successors, and all agree on false; and on true.
    pub(crate) is_sure: [bool; 2],
    /// Whether it has successors of both kinds at some designated world, and at all.
    pub(crate) may_doubt: bool,
    pub(crate) always_doubts: bool,
}

impl State {
    /// Where an atom is true.
    pub(crate) fn label(&self, atom: AtomId) -> &Diagram {
        &self.model.labels[atom.index()]
    }

    /// The value that a proposition has at all designated worlds, if it has one.
    pub(crate) fn value(&self, truth: &Diagram, budget: &Budget) -> Result<Option<bool>, Stop> {
        let [no, yes] = [false, true].map(|value| self.designated.meets(truth, value, budget));
        let (no, yes) = (no?, yes?);
        Ok((no != yes).then_some(yes))
    }

    pub(crate) fn stance(
        &self,
        agent: AgentId,
        truth: &Diagram,
        budget: &Budget,
    ) -> Result<Stance, Stop> {
        let (model, designated) = (&self.model, &self.designated);
        let possible =
            |value| model.predecessors(agent, [&model.law, &truth.signed(value)], budget);
        let (no, yes) = (possible(false)?, possible(true)?);
        let (no, yes) = (no.and(designated, budget)?, yes.and(designated, budget)?);
        Ok(Stance {
            is_sure: [no.meets(&yes, false, budget)?, yes.meets(&no, false, budget)?],
            may_doubt: no.meets(&yes, true, budget)?,
            always_doubts: designated.is_subset(&no, budget)?
                && designated.is_subset(&yes, budget)?,
        })
    }
}
