//! Observations: an action's events, split by the values of the formulas that it observes.
//!
//! A world decides those values, so the update needs no event for a part: it only splits the cells
//! of the observers. [`Task::without_observations`] lists the parts for whoever needs plain events.

use std::borrow::Cow;

use super::variants::Variants;
use super::{
    Action, ActionId, AgentId, Checker, Conjunct, Event, EventId, FormulaId, Formulas, GroundName,
    Lists, NONE, Part, Relation, Task, WorldId, bits,
};
use crate::budget::Stop;

/// The parts that can be listed for one action, and for a whole task. Their relations grow with
/// the square of the first number.
pub(crate) const MOST_PARTS: usize = 1 << 14;
const MOST_PARTS_IN_ALL: usize = 1 << 20;

/// An action observes too many formulas for its parts to be listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TooManyParts {
    pub(crate) action: ActionId,
}

impl Part {
    /// Whether the observed formula at this position held.
    pub(crate) fn has(&self, position: usize) -> bool {
        self.held.binary_search(&(position as u32)).is_ok()
    }
}

impl Action {
    /// Whether the event has more than its one trivial part.
    pub(crate) fn splits(&self, event: EventId) -> bool {
        !self.observed.is_empty() && self.frame.idle() != Some(event)
    }

    /// The positions of the formulas that the agent observes.
    pub(crate) fn observed_by(&self, agent: AgentId) -> impl Iterator<Item = usize> + Clone + '_ {
        let observes = move |&position: &usize| {
            self.observed[position].observers.binary_search(&agent).is_ok()
        };
        (0..self.observed.len()).filter(observes)
    }

    /// The part of the event that occurs at a world of the checker's model.
    pub(crate) fn part_at(
        &self,
        checker: &mut Checker<'_>,
        event: EventId,
        world: WorldId,
    ) -> Result<Part, Stop> {
        let mut held = Vec::new();
        for (observed, position) in self.observed.iter().zip(0..).filter(|_| self.splits(event)) {
            let holds = bits::get(checker.truth(observed.formula)?, world.index());
            held.extend(holds.then_some(position));
        }
        Ok(Part { event, held: held.into() })
    }
}

/// Numbers the worlds of a model so that two have one number when they agree on some formulas.
#[derive(Default)]
pub(super) struct Readings {
    pub(super) numbers: Vec<u32>,
    renumbered: Vec<u32>,
}

impl Readings {
    pub(super) fn read(
        &mut self,
        checker: &mut Checker<'_>,
        formulas: impl Iterator<Item = FormulaId>,
    ) -> Result<(), Stop> {
        self.numbers.clear();
        self.numbers.resize(checker.model().world_count(), 0);
        let mut count = 1;
        for formula in formulas {
            checker.budget().spend(self.numbers.len())?;
            let truth = checker.truth(formula)?;
            self.renumbered.clear();
            self.renumbered.resize(2 * count, NONE);
            count = 0;
            for (world, number) in self.numbers.iter_mut().enumerate() {
                let value = usize::from(bits::get(truth, world));
                let new = &mut self.renumbered[2 * *number as usize + value];
                if *new == NONE {
                    *new = count as u32;
                    count += 1;
                }
                *number = *new;
            }
        }
        Ok(())
    }
}

/// Splits the cells of relations by what their points read.
#[derive(Default)]
pub(super) struct Refiner {
    whole: Relation,
    members: Vec<(u32, u32)>,
    /// For each old cell, the readings of its pieces in increasing order. Their positions among
    /// the items are the new cells.
    pieces: Lists,
}

impl Refiner {
    /// Keeps the edges between points with one reading. The points of the event in which nothing
    /// happens read `NONE`: they have cells of their own, and those stay whole.
    pub(super) fn refine(&mut self, relation: &mut Relation, reading: impl Fn(usize) -> u32) {
        let Self { whole, members, pieces } = self;
        std::mem::swap(whole, relation);
        relation.clear();
        pieces.clear();
        for cell in whole.cells.iter() {
            members.clear();
            members.extend(cell.iter().map(|&point| (reading(point as usize), point)));
            members.sort_unstable();
            for piece in members.chunk_by(|left, right| left.0 == right.0) {
                pieces.push(piece[0].0);
                relation.cells.add(piece.iter().map(|&(_, point)| point));
            }
            pieces.close();
        }
        let mut empty = None;
        for (point, &cell) in whole.cell_of.iter().enumerate() {
            let piece = match pieces.get(cell as usize) {
                [NONE] => Ok(0),
                readings => readings.binary_search(&reading(point)),
            };
            let new = match piece {
                Ok(piece) => pieces.range(cell as usize).start + piece,
                Err(_) => *empty.get_or_insert_with(|| relation.cells.close()),
            };
            relation.cell_of.push(new as u32);
        }
        relation.is_partition = whole.is_partition;
    }
}

impl Task {
    /// The name of a part, as ground JSON, trees and controllers have it: that of its event, and
    /// then a letter for the value of each observed formula, as in `call-tfft`. `events` are the
    /// action's [`Task::event_names`].
    pub(crate) fn part_name(&self, action: ActionId, events: &[String], part: &Part) -> String {
        let (action, event) = (self.action(action), &events[part.event.index()]);
        if !action.splits(part.event) {
            return event.clone();
        }
        let letter = |position| if part.has(position) { 't' } else { 'f' };
        format!("{event}-{}", String::from_iter((0..action.observed.len()).map(letter)))
    }

    /// The part that [`Task::part_name`] gives this name.
    pub(crate) fn part_named(
        &self,
        action: ActionId,
        event_named: impl Fn(&str) -> Option<EventId>,
        name: &str,
    ) -> Option<Part> {
        let action = self.action(action);
        if let Some(event) = event_named(name).filter(|&event| !action.splits(event)) {
            return Some(event.into());
        }
        let (event, letters) = name.rsplit_once('-')?;
        let event = event_named(event).filter(|&event| action.splits(event))?;
        let fits = letters.len() == action.observed.len()
            && letters.chars().all(|letter| matches!(letter, 't' | 'f'));
        let held = letters.match_indices('t').map(|(position, _)| position as u32);
        fits.then(|| Part { event, held: held.collect() })
    }

    /// The action's parts in the order of the events of [`Task::without_observations`], unless
    /// they are too many.
    pub(crate) fn listed_parts(&self, action: ActionId) -> Option<Vec<Part>> {
        let action = self.action(action);
        if action.observed.is_empty() {
            return Some(EventId::range(action.events.len()).map(Part::from).collect());
        }
        let parts = possible_parts(&mut self.formulas.clone(), action, MOST_PARTS)?;
        Some(parts.into_iter().map(|(part, _)| part).collect())
    }

    /// The same task with an event for each part, so that no action observes anything.
    pub(crate) fn without_observations(&self) -> Result<Cow<'_, Self>, TooManyParts> {
        if self.actions.iter().all(|action| action.observed.is_empty()) {
            return Ok(Cow::Borrowed(self));
        }
        let mut task = self.clone();
        task.split_events()?;
        Ok(Cow::Owned(task))
    }

    /// Replaces every observation by events, or else changes no action.
    pub(super) fn split_events(&mut self) -> Result<(), TooManyParts> {
        let (mut split, mut room) = (Vec::new(), MOST_PARTS_IN_ALL);
        for id in self.action_ids() {
            let action = &self.actions[id.index()];
            if !action.observed.is_empty() {
                let parts = possible_parts(&mut self.formulas, action, room.min(MOST_PARTS));
                let parts = parts.ok_or(TooManyParts { action: id })?;
                room -= parts.len();
                split.push((id, self.with_events_for(id, &parts)));
            }
        }
        split.into_iter().for_each(|(id, action)| self.actions[id.index()] = action);
        Ok(())
    }

    fn with_events_for(&mut self, id: ActionId, parts: &[(Part, FormulaId)]) -> Action {
        let (action, names) = (self.action(id).clone(), self.event_names(id));
        let event = |(part, precondition): &(Part, FormulaId)| {
            let whole = &action.events[part.event.index()];
            let name = self.part_name(id, &names, part);
            let observed = action.observed.iter().enumerate().filter(|_| action.splits(part.event));
            let values = observed.map(|(position, it)| {
                Conjunct::bare(signed(&mut self.formulas, it.formula, part.has(position)))
            });
            let conjuncts = whole.conjuncts.iter().cloned().chain(values).collect();
            let name = GroundName::new(self.symbols.intern(&name), []);
            Event { name, precondition: *precondition, conjuncts, ..whole.clone() }
        };
        let events = parts.iter().map(event).collect();

        let origins: Vec<_> = parts.iter().map(|(part, _)| part.event).collect();
        let mut variants = Variants::new(&action.frame, &origins);
        let mut refiner = Refiner::default();
        let observability = variants.assign(self, &action, |agent, _, relation| {
            action.observed_by(agent).next()?;
            let seen = |(part, _): &(Part, _)| {
                let held = action.observed_by(agent).filter(|&position| part.has(position));
                action.splits(part.event).then(|| Vec::from_iter(held))
            };
            let alike = Relation::from_classes(parts.iter().map(seen));
            let reading = |point: usize| match action.splits(origins[point]) {
                true => alike.cell_of[point],
                false => NONE,
            };
            let mut refined = relation.clone();
            refiner.refine(&mut refined, reading);
            Some(refined)
        });
        let frame = variants.into_split_frame().into();
        Action { events, frame, observability, observed: [].into(), ..action }
    }
}

/// The parts with their preconditions, less those that are plainly contradictory, unless there
/// are more than `most`.
fn possible_parts(
    formulas: &mut Formulas,
    action: &Action,
    most: usize,
) -> Option<Vec<(Part, FormulaId)>> {
    let mut all = Vec::new();
    for (event, whole) in EventId::range(action.events.len()).zip(&action.events) {
        let mut parts = vec![(Vec::new(), whole.precondition)];
        for (observed, position) in action.observed.iter().zip(0..).filter(|_| action.splits(event))
        {
            for (held, precondition) in std::mem::take(&mut parts) {
                for value in [true, false] {
                    let literal = signed(formulas, observed.formula, value);
                    let narrower = formulas.and([precondition, literal]);
                    if narrower != FormulaId::FALSE {
                        let held = held.iter().copied().chain(value.then_some(position));
                        parts.push((held.collect(), narrower));
                    }
                }
            }
            if all.len() + parts.len() > most {
                return None;
            }
        }
        all.extend(parts.into_iter().map(|(held, it)| (Part { event, held: held.into() }, it)));
    }
    (all.len() <= most).then_some(all)
}

fn signed(formulas: &mut Formulas, formula: FormulaId, value: bool) -> FormulaId {
    if value { formula } else { formulas.not(formula) }
}
