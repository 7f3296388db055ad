//! The explorer's way through a task: moves that can be taken back, and made again in a new task.

use super::{Move, Situation};
use crate::budget::{Budget, Stop};
use crate::del::Task;

pub(crate) struct Session {
    current: Situation,
    earlier: Vec<Situation>,
}

impl Session {
    pub(crate) fn at(start: Situation) -> Self {
        Self { current: start, earlier: Vec::new() }
    }

    /// Takes all moves back.
    pub(crate) fn reset(&mut self) {
        while self.undo().is_some() {}
    }

    pub(crate) fn situation(&self) -> &Situation {
        &self.current
    }

    /// Makes the move and says so, or changes nothing if it is impossible or the budget ends.
    pub(crate) fn make(&mut self, task: &Task, made: Move, budget: &Budget) -> Result<bool, Stop> {
        let Some(next) = self.current.after(task, made, budget)? else { return Ok(false) };
        self.earlier.push(std::mem::replace(&mut self.current, next));
        Ok(true)
    }

    /// Takes the last move back, and returns it.
    pub(crate) fn undo(&mut self) -> Option<Move> {
        let undone = std::mem::replace(&mut self.current, self.earlier.pop()?);
        undone.moves().last().copied()
    }

    /// A session on the task `new` that has made the moves of the same names from `start`, up to the
    /// first that is impossible there.
    pub(crate) fn replayed(
        &self,
        old: &Task,
        (new, start): (&Task, Situation),
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut session = Self::at(start);
        for (from, &made) in self.earlier.iter().zip(self.current.moves()) {
            let Some(made) = namesake(made, (old, from), (new, &session.current)) else { break };
            if !session.make(new, made, budget)? {
                break;
            }
        }
        Ok(session)
    }
}

/// The move of the same name in another task, from the situation there.
fn namesake(
    made: Move,
    (old, from): (&Task, &Situation),
    (new, at): (&Task, &Situation),
) -> Option<Move> {
    Some(match made {
        Move::Perform(performed) => {
            let name = old.action_name(performed);
            Move::Perform(new.action_ids().find(|&other| new.action_name(other) == name)?)
        }
        Move::Choose(..) => {
            let (name, _) = from.choices(old).into_iter().find(|choice| choice.1 == made)?;
            at.choices(new).into_iter().find(|choice| choice.0 == name)?.1
        }
        Move::Shift(agent) => Move::Shift(new.agent_named(old.agent_name(agent))?),
    })
}
