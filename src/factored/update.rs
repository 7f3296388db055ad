//! The update of a tuple, and an agent's view of it. Each changes as few factors as it can.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::evaluator::{Key, MOST_CACHED, Span};
use super::product::Factor;
use super::table::FactorId;
use super::{Evaluator, Tuple, footprint};
use crate::budget::Stop;
use crate::del::{
    Action, AgentId, AtomId, Checker, EventId, Model, Observability, ObservabilityId, State,
    Updater, WorldId, bits,
};

#[derive(Default)]
pub(super) struct Updates {
    updater: Updater,
    /// For each action met so far, its footprint.
    footprints: Vec<Option<Box<[AtomId]>>>,
    known: FxHashMap<Key, Option<Change>>,
    reflections: FxHashMap<(FactorId, AgentId), Reflection>,
}

/// What takes the place of the factors and atoms that an action spans.
#[derive(Clone)]
struct Change {
    factor: Option<FactorId>,
    fixed: SmallVec<[u64; 2]>,
    /// An observability type that the action's owner had, and that is not local.
    breach: Option<ObservabilityId>,
}

/// How an agent's successors lie to the designated worlds of a factor.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reflection {
    /// They are the same worlds.
    Same,
    /// They are more, and designated in this factor.
    Wider(FactorId),
    Other,
}

/// A successor, with an observability type that the action's owner had and that is not local.
pub(crate) type Successor = (Tuple, Option<ObservabilityId>);

impl Evaluator<'_> {
    /// The update of the state at hand, unless the action is not applicable. `number` tells the
    /// action from all others. Observability is decided for the whole state, or `by_world`.
    pub(crate) fn update(
        &mut self,
        number: usize,
        action: &Action,
        by_world: bool,
    ) -> Result<Option<Successor>, Stop> {
        let mut outcomes = action.frame.designated();
        if let (Some(only), None) = (outcomes.next(), outcomes.next())
            && !self.holds(action.events[only.index()].precondition)?
        {
            return Ok(None);
        }
        let footprints = &mut self.caches.updates.footprints;
        footprints.resize(footprints.len().max(number + 1), None);
        let atoms =
            footprints[number].take().unwrap_or_else(|| footprint(self.formulas, action).into());
        let successor = self.update_within(number, action, by_world, &atoms);
        self.caches.updates.footprints[number] = Some(atoms);
        successor
    }

    /// Any action spans the factors that are not serial. If it reads no modal formula it would not
    /// have to, but its own factor could then grow for ever in worlds that the product never reaches.
    fn update_within(
        &mut self,
        number: usize,
        action: &Action,
        by_world: bool,
        atoms: &[AtomId],
    ) -> Result<Option<Successor>, Stop> {
        let Some(types) = self.choose_types(action, by_world)? else {
            // The designated worlds are at odds, so the conditions are part of the update.
            let read = action.conditions().flat_map(|it| self.formulas.atoms(it));
            let atoms: Vec<_> = read.chain(atoms.iter().copied()).collect();
            let (span, fixed) = self.span(&atoms, true);
            let change = self.change(action, &span, &fixed)?;
            return Ok(change.map(|change| self.replace(&span, &fixed, &change)));
        };
        let (span, fixed) = self.span(atoms, true);
        let mut key = self.key(number, &span, &fixed);
        key.extend(types.iter().map(|chosen| chosen.index() as u32));
        let change = match self.caches.updates.known.get(&key) {
            Some(known) => known.clone(),
            None => {
                let mut decided = action.clone();
                if !types.is_empty() {
                    decided.observability = types.into_iter().map(Observability::Always).collect();
                }
                let change = self.change(&decided, &span, &fixed)?;
                let known = &mut self.caches.updates.known;
                if known.len() >= MOST_CACHED {
                    known.clear();
                }
                known.entry(key).or_insert(change).clone()
            }
        };
        Ok(change.map(|change| self.replace(&span, &fixed, &change)))
    }

    /// Each agent's observability type, or no type at all if the action has no conditions. None if
    /// the types are to be chosen `by_world`, and may differ.
    fn choose_types(
        &mut self,
        action: &Action,
        by_world: bool,
    ) -> Result<Option<SmallVec<[ObservabilityId; 16]>>, Stop> {
        let mut types = SmallVec::new();
        if action.conditions().next().is_none() {
            return Ok(Some(types));
        }
        for observability in action.observability.iter() {
            let cases = match observability {
                Observability::Always(always) => {
                    types.push(*always);
                    continue;
                }
                Observability::Cases(cases) => cases,
            };
            let mut chosen = ObservabilityId::default();
            for &(id, condition) in cases {
                match self.value(condition)? {
                    None if by_world => return Ok(None),
                    None | Some(false) => {}
                    Some(true) => {
                        chosen = id;
                        break;
                    }
                }
            }
            types.push(chosen);
        }
        Ok(Some(types))
    }

    /// Updates the product of the spanned factors, with each world's own observability types.
    fn change(
        &mut self,
        action: &Action,
        span: &Span,
        fixed: &[AtomId],
    ) -> Result<Option<Change>, Stop> {
        let state = self.merge(span, fixed)?;
        let (updater, memo) = (&mut self.caches.updates.updater, &mut self.caches.memo);
        let checker = &mut Checker::new(self.formulas, state.model(), self.budget, memo);
        updater.prepare(checker, action, EventId::range(action.events.len()))?;
        if !bits::is_subset(state.designated().words(), updater.applicable()) {
            return Ok(None);
        }
        let (mut union, mut roots, mut breach) = (None::<Model>, Vec::new(), None);
        for group in action.observability_groups(checker, state.designated().words())? {
            let (mut part, offset) =
                (Model::default(), union.as_ref().map_or(0, Model::world_count));
            updater.observe(checker, action, &group)?;
            updater.product(checker, action, &mut part)?;
            let outcomes = updater.outcomes(action, bits::ones(&group));
            roots.extend(outcomes.map(|pair| WorldId::new(offset + pair)));
            let own = action.owner.map(|owner| updater.types()[owner.index()]);
            breach = breach.or(own.filter(|&chosen| !action.frame.get(chosen).is_local()));
            match &mut union {
                Some(union) => union.append(&part),
                None => union = Some(part),
            }
        }
        let after = State::new(union.expect("some world is designated"), roots);
        Ok(Some(Change { breach, ..self.store(&after)? }))
    }

    fn store(&mut self, state: &State) -> Result<Change, Stop> {
        let mut fixed = SmallVec::from_elem(0, self.caches.tuple.fixed.len());
        let factor = Factor::extract(state.contract(self.budget)?, &mut fixed);
        let factor = factor.map(|factor| self.table.insert(&factor));
        factor.into_iter().for_each(|id| self.fetch(id));
        Ok(Change { factor, fixed, breach: None })
    }

    fn replace(&self, span: &Span, fixed: &[AtomId], change: &Change) -> Successor {
        let mut tuple = self.caches.tuple.clone();
        fixed.iter().for_each(|atom| bits::assign(&mut tuple.fixed, atom.index(), false));
        bits::unite(&mut tuple.fixed, &change.fixed);
        for &position in span.iter().rev() {
            tuple.factors.remove(position);
        }
        if let Some(new) = change.factor {
            let rank = self.factor(new).rank;
            let position = tuple.factors.partition_point(|&id| self.factor(id).rank < rank);
            tuple.factors.insert(position, new);
        }
        (tuple, change.breach)
    }

    /// The agent's view of the state at hand, which designates D ∪ R(D).
    ///
    /// That is the product of the factors' views if D ⊆ R(D) in each, as under S5. Otherwise the
    /// factors in which the two differ are merged.
    pub(crate) fn view(&mut self, agent: AgentId) -> Result<Tuple, Stop> {
        let mut view = self.caches.tuple.clone();
        let (mut span, mut is_product) = (Span::new(), true);
        for position in 0..view.factors.len() {
            match self.reflection(position, agent)? {
                Reflection::Same => continue,
                Reflection::Wider(wider) => view.factors[position] = wider,
                Reflection::Other => is_product = false,
            }
            span.push(position);
        }
        if is_product {
            view.factors.sort_by_key(|&id| self.factor(id).rank);
            return Ok(view);
        }
        let merged = self.merge(&span, &[])?.view(agent);
        let change = self.store(&merged)?;
        Ok(self.replace(&span, &[], &change).0)
    }

    fn reflection(&mut self, position: usize, agent: AgentId) -> Result<Reflection, Stop> {
        let key = (self.caches.tuple.factors[position], agent);
        if let Some(&known) = self.caches.updates.reflections.get(&key) {
            return Ok(known);
        }
        let state = self.merge(&[position], &[])?;
        let (relation, view) = (state.model().relation(agent), state.view(agent));
        let is_reflexive = |it: WorldId| relation.relates(it.index(), it.index());
        let reflection = match state.designated().iter().all(is_reflexive) {
            true if view.designated() == state.designated() => Reflection::Same,
            true => self.store(&view)?.factor.map_or(Reflection::Other, Reflection::Wider),
            false => Reflection::Other,
        };
        let reflections = &mut self.caches.updates.reflections;
        if reflections.len() >= MOST_CACHED {
            reflections.clear();
        }
        Ok(*reflections.entry(key).or_insert(reflection))
    }
}
