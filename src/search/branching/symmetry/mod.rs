//! Symmetry between states: a state that is a renaming of another has the same value, and of the
//! actions that a renaming of a state to itself maps onto each other, one is enough.
//!
//! Colours only propose a renaming. It counts once the renamed state is found to be equal.

mod colouring;
mod credit;
mod detection;
mod objects;
mod states;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Offer, Work};
use super::partition::Partition;
use crate::budget::{Budget, Stop};
use crate::del::WorldId;
use crate::search::problem::Problem;
use crate::search::space::{NodeId as StateId, Registry, Situation};
use colouring::Colouring;
use credit::Credit;
use detection::{Class, Detection, Moves};
use objects::{Objects, Renaming};

/// Looking for interchangeable objects gets this part of the search's work, so that a search which
/// is over soon hardly pays for it. Tests have it at once.
const DETECTION_SHARE: Work = 4;
const HEAD_START: Work = if cfg!(test) { 1 << 40 } else { 0 };
/// The states of one colouring that a new state is compared with.
const MOST_REPRESENTATIVES: usize = 4;

pub(super) enum Symmetry<'a> {
    Unknown { problem: &'a Problem<'a>, setup: Work },
    Detecting(Box<Unfinished<'a>>),
    Known(Option<Box<Group>>),
}

pub(super) struct Unfinished<'a>(Objects, Detection<'a>);

impl<'a> Symmetry<'a> {
    /// `size` is about the work of looking at each operator once.
    pub(super) fn new(problem: &'a Problem<'a>, size: Work) -> Self {
        Self::Unknown { problem, setup: 60 * problem.operators.len() as Work + 4 * size }
    }

    /// The interchangeable objects, if there are any; or `None` while that is not known yet.
    pub(super) fn group(
        &mut self,
        work: &mut Work,
        budget: &Budget,
    ) -> Result<Option<Option<&mut Group>>, Stop> {
        let allowance = HEAD_START + *work / DETECTION_SHARE;
        if let Self::Unknown { problem, setup } = *self
            && allowance >= setup
        {
            *work += setup;
            *self = match Objects::new(problem) {
                Some(objects) => {
                    let detection = Detection::new(problem, &objects, budget)?;
                    Self::Detecting(Box::new(Unfinished(objects, detection)))
                }
                None => Self::Known(None),
            };
        }
        if let Self::Detecting(state) = self {
            let Unfinished(objects, detection) = &mut **state;
            let before = detection.work;
            let classes = detection.advance(objects, allowance, budget)?;
            *work += detection.work - before;
            if let Some(classes) = classes
                && let Self::Detecting(state) = std::mem::replace(self, Self::Known(None))
                && !classes.is_empty()
            {
                *self = Self::Known(Some(Box::new(Group::new(state.0, classes))));
            }
        }
        Ok(match self {
            Self::Unknown { .. } | Self::Detecting(_) => None,
            Self::Known(group) => Some(group.as_deref_mut()),
        })
    }
}

/// A stored state, at hand.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) id: StateId,
    pub(super) situation: Situation<'a>,
    /// The work of contracting and storing its model.
    pub(super) size: Work,
    pub(super) registry: &'a Registry,
    pub(super) budget: &'a Budget,
}

/// A state with the same value, and the world that each world is there.
pub(super) type Twin = (StateId, Vec<Option<WorldId>>);

/// A state, with its objects in the order of their colours.
type Representative = (StateId, Box<[u32]>);

/// All permutations within classes of interchangeable objects.
pub(super) struct Group {
    objects: Objects,
    classes: Vec<Vec<usize>>,
    /// For each object of a class, what its swap with the first does.
    moves: FxHashMap<usize, Moves>,
    colouring: Colouring,
    /// The first states met of each colouring.
    representatives: FxHashMap<u64, SmallVec<[Representative; 1]>>,
    credit: Credit,
}

impl Group {
    fn new(objects: Objects, classes: Vec<Class>) -> Self {
        let members = |class: &Class| Vec::from_iter(class.iter().map(|&(object, _)| object));
        let (members, moves) =
            (Vec::from_iter(classes.iter().map(members)), classes.into_iter().flatten().collect());
        let colouring = Colouring::new(&objects, &members);
        let (representatives, credit) = (FxHashMap::default(), Credit::new());
        Self { objects, classes: members, moves, colouring, representatives, credit }
    }

    /// Whether the next state is worth the search for a twin.
    pub(super) fn compares_next(&mut self) -> bool {
        self.credit.spend()
    }

    /// An earlier state that this one is a renaming of. If there is none, later ones may find this.
    pub(super) fn twin(
        &mut self,
        subject: Subject<'_>,
        work: &mut Work,
    ) -> Result<Option<Twin>, Stop> {
        let key = self.colouring.colour(&self.objects, subject.situation, work);
        let order = self.colouring.order(&self.objects, &self.classes, subject.situation, work);
        for (id, its_order) in self.representatives.get(&key).into_iter().flatten() {
            let moved =
                order.iter().zip(its_order).map(|(&own, &its)| (own as usize, its as usize));
            if let Some(renaming) = self.objects.rename(&Vec::from_iter(moved))
                && let Some((found, images)) = subject.renamed(&renaming, work)?
                && found == *id
            {
                self.credit.earn();
                return Ok(Some((found, images)));
            }
        }
        let known = self.representatives.entry(key).or_default();
        if known.len() < MOST_REPRESENTATIVES {
            known.push((subject.id, order));
        }
        Ok(None)
    }

    /// Keeps the first of each set of offers that differ only by objects which the state does not
    /// tell apart. Their labels are their operators.
    pub(super) fn prune(
        &mut self,
        subject: Subject<'_>,
        offers: &mut Vec<Offer>,
        work: &mut Work,
    ) -> Result<(), Stop> {
        self.colouring.colour(&self.objects, subject.situation, work);
        let places = FxHashMap::from_iter(offers.iter().map(|offer| offer.label).zip(0..));
        let place = |operator: u32| places.get(&operator).copied();
        let mut orbits = Partition::new(offers.len());
        for cell in self.colouring.cells(&self.classes) {
            let mut pairs = Vec::new();
            for neighbours in cell.windows(2) {
                let [one, other] = [0, 1].map(|index| &self.moves[&neighbours[index]]);
                let apply =
                    |moves: &Moves, operator| moves.get(&operator).copied().unwrap_or(operator);
                // With f the first of the class, (x y) = (f x)(f y)(f x). Its own swap moves nothing.
                let swap = |operator| match other.is_empty() {
                    true => apply(one, operator),
                    false => apply(one, apply(other, apply(one, operator))),
                };
                let moved = one.keys().chain(other.keys());
                pairs.extend(
                    moved
                        .filter_map(|&it| Some((place(it)?, place(swap(it))?)))
                        .filter(|it| it.0 != it.1),
                );
                *work += 2 * (one.len() + other.len()) as Work;
            }
            if !pairs.is_empty() && self.is_symmetric_in(subject, &cell, work)? {
                pairs.into_iter().for_each(|(one, other)| orbits.join(one, other));
            }
        }
        let mut places = 0..;
        offers.retain(|_| places.next().is_some_and(|place| orbits.least(place) == place));
        Ok(())
    }

    /// Whether every permutation of the objects leaves the state as it is. One swap and one cycle
    /// through them all generate those.
    fn is_symmetric_in(
        &self,
        subject: Subject<'_>,
        cell: &[usize],
        work: &mut Work,
    ) -> Result<bool, Stop> {
        for length in [2, cell.len()].into_iter().take(cell.len() - 1) {
            let cycle = Vec::from_iter((0..length).map(|it| (cell[it], cell[(it + 1) % length])));
            match self.objects.rename(&cycle) {
                Some(renaming) if subject.is_fixed_by(&renaming, work)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

impl Subject<'_> {
    fn is_fixed_by(self, renaming: &Renaming, work: &mut Work) -> Result<bool, Stop> {
        let effort = self.renaming_work(renaming) / 2;
        self.budget.spend(effort as usize)?;
        *work += effort;
        match renaming.fixes(self.situation) {
            Some(is_fixed) => Ok(is_fixed),
            None => Ok(self.renamed(renaming, work)?.is_some_and(|(found, _)| found == self.id)),
        }
    }

    fn renaming_work(self, renaming: &Renaming) -> Work {
        200 + 4 * renaming.atoms.len() as Work + self.size
    }

    /// The stored state that a renaming makes of this one.
    fn renamed(self, renaming: &Renaming, work: &mut Work) -> Result<Option<Twin>, Stop> {
        let Self { situation, registry, budget, .. } = self;
        *work += self.renaming_work(renaming);
        let (renamed, images) = renaming.state(situation, budget)?;
        let found = match situation.designated {
            [] => registry.find(renamed.situation().undesignated()),
            _ => registry.find(renamed.situation()),
        };
        Ok(found.map(|found| (found, images)))
    }
}

/// A hash of two numbers, in their order.
#[inline]
fn mix(left: u64, right: u64) -> u64 {
    let wide = u128::from(left ^ 0x2545_f491_4f6c_dd1d)
        * u128::from(right.rotate_left(32) ^ 0x9e37_79b9_7f4a_7c15);
    (wide >> 64) as u64 ^ wide as u64
}
