//! Situations whose worlds are not listed. Answers are exact, and what shows worlds shows a sample.

use std::sync::Arc;

use super::falsity::{Claim, refutation};
use super::situation::names_event;
use super::{Keep, Link, Move};
use crate::budget::{Budget, Stop};
use crate::del::{self, ActionId, EventId, FormulaId, Lost, Part, Task, WorldId};
use crate::symbolic::{Checker, Deciding, State, Transition, grouped};

/// The outcomes that are offered for choosing. Any other can be kept by its name.
const MOST_PARTS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Unlisted {
    pub(super) state: State,
    /// An agent who has no world here.
    pub(super) lost: Option<Lost>,
    last: Option<Arc<Last>>,
}

/// The action just performed.
#[derive(Debug)]
struct Last {
    before: State,
    action: ActionId,
    parts: Vec<Part>,
}

impl Unlisted {
    pub(super) fn new(state: State, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self { lost: state.lost_agent(budget)?.map(|(_, lost)| lost), state, last: None })
    }

    /// Right after an action, the parts that can occur.
    pub(super) fn parts(&self) -> &[Part] {
        self.last.as_ref().map_or(&[], |last| &last.parts)
    }

    /// The state after a move, unless that is impossible.
    pub(super) fn after(
        &self,
        task: &Task,
        made: Move,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        match made {
            Move::Perform(action) => self.perform(task, action, budget),
            Move::Choose(_, choice) => match self.parts().get(choice.part) {
                Some(part) => self.choose(task, part, budget),
                None => Ok(None),
            },
            Move::Shift(agent) => Self::new(self.state.view(agent, budget)?, budget).map(Some),
        }
    }

    fn perform(&self, task: &Task, id: ActionId, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (mut checker, worlds) =
            (Checker::new(&task.formulas, &self.state, budget), self.state.designated());
        let transition = checker.update(task.action(id), worlds, Deciding::PerState, None)?;
        let Some(after) = Self::allowed(task, transition, budget)? else { return Ok(None) };
        let parts = checker.parts(task.action(id), worlds, MOST_PARTS)?;
        let last = Last { before: self.state.clone(), action: id, parts };
        Ok(Some(Self { last: Some(Arc::new(last)), ..after }))
    }

    fn allowed(
        task: &Task,
        transition: Option<Transition>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        match transition {
            Some(it) if it.is_allowed(task.beliefs, budget)? => {
                Self::new(it.state, budget).map(Some)
            }
            Some(_) | None => Ok(None),
        }
    }

    /// Right after an action, the situation in which one part occurred, if it can have.
    fn choose(&self, task: &Task, part: &Part, budget: &Budget) -> Result<Option<Self>, Stop> {
        let Some(Last { before, action, .. }) = self.last.as_deref() else { return Ok(None) };
        let mut checker = Checker::new(&task.formulas, before, budget);
        let transition = checker.update(
            task.action(*action),
            before.designated(),
            Deciding::PerState,
            Some(part),
        )?;
        Self::allowed(task, transition, budget)
    }

    /// The same for some outcomes.
    pub(super) fn keep(
        &self,
        task: &Task,
        keep: Keep<'_>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let Some(&Last { ref before, action: id, .. }) = self.last.as_deref() else {
            return Ok(None);
        };
        let mut checker = Checker::new(&task.formulas, before, budget);
        let (action, from) = (task.action(id), (before.designated(), Deciding::PerState));
        let transition = match keep {
            Keep::Event(name) => match named_part(task, id, name) {
                Some(part) => return self.choose(task, &part, budget),
                None => {
                    let events = task.event_names(id);
                    let is_kept =
                        |event: EventId| names_event(task, id, name, &events[event.index()]);
                    checker.update_keeping(action, from, before.designated(), is_kept)?
                }
            },
            Keep::Where(formula) => {
                let kept = checker.truth(formula)?;
                checker.update_keeping(action, from, &kept, |_| true)?
            }
        };
        Self::allowed(task, transition, budget)
    }

    /// The applicable actions, each with whether it is applicable in its owner's view too.
    pub(super) fn applicable(
        &self,
        task: &Task,
        budget: &Budget,
    ) -> Result<Vec<(ActionId, bool)>, Stop> {
        let mut checker = Checker::new(&task.formulas, &self.state, budget);
        let (mut views, mut applicable) = (vec![None; task.agents.len()], Vec::new());
        for (id, action) in task.action_ids().zip(&task.actions) {
            let mut applies = |state: &State, deciding| match task.beliefs {
                del::Beliefs::Consistent => {
                    let transition = checker.update(action, state.designated(), deciding, None)?;
                    transition.map_or(Ok(false), |it| it.is_allowed(task.beliefs, budget))
                }
                del::Beliefs::Standard | del::Beliefs::Revise => {
                    Ok(checker.blocked(action, state.designated())?.is_empty())
                }
            };
            if !applies(&self.state, Deciding::PerState)? {
                continue;
            }
            let Some(owner) = action.owner else {
                applicable.push((id, true));
                continue;
            };
            let view = match &mut views[owner.index()] {
                Some(known) => known,
                unknown => unknown.insert(self.state.view(owner, budget)?),
            };
            applicable.push((id, applies(view, Deciding::PerWorld)?));
        }
        Ok(applicable)
    }

    pub(super) fn holds(
        &self,
        task: &Task,
        formula: FormulaId,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        Checker::new(&task.formulas, &self.state, budget).holds(formula)
    }

    /// The chain of worlds that makes a formula false, in a sample; none if it is true.
    pub(super) fn refute(
        &self,
        task: &Task,
        formula: FormulaId,
        budget: &Budget,
    ) -> Result<Vec<Link>, Stop> {
        let mut checker = Checker::new(&task.formulas, &self.state, budget);
        if checker.holds(formula)? {
            return Ok(Vec::new());
        }
        let failing = checker.counterexamples(formula)?;
        let world = self.state.extreme(&failing, false).expect("the formula was found to fail");
        let atoms = self.state.true_atoms(&world).collect();
        let sample = checker.sample(&[world], &[formula])?;
        if sample.is_faithful {
            return refutation(task, (&sample.state, true), formula, budget);
        }
        let remark = Some("too many worlds take part to show why".to_owned());
        let claims = vec![Claim { formula, holds: false, remark }];
        Ok(vec![Link { world: WorldId::default(), atoms, from: None, claims }])
    }

    /// `133,024,320 worlds, 1 designated`, counting those that can be reached.
    pub(super) fn sizes(&self, budget: &Budget) -> Result<String, Stop> {
        let worlds = grouped(&self.state.reachable(budget)?.world_count(budget)?);
        let designated = grouped(&self.state.designated_count(budget)?);
        Ok(format!("{}, {designated} designated", crate::diagnostic::count(worlds, "world")))
    }
}

/// The part of a designated event that has this name. It ends in a letter for each observed formula.
fn named_part(task: &Task, id: ActionId, name: &str) -> Option<Part> {
    let (action, events) = (task.action(id), task.event_names(id));
    let letters = name.bytes().skip(name.len().checked_sub(action.observed.len())?);
    let held: Box<[u32]> =
        letters.zip(0..).filter(|&(letter, _)| letter == b't').map(|(_, at)| at).collect();
    let mut parts = action.frame.designated().map(|event| Part { event, held: held.clone() });
    parts.find(|part| task.part_name(id, &events, part) == name)
}
