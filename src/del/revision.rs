//! Belief revision, as a change of the task.
//!
//! An agent who takes an event for the events E is *surprised* when none of them is possible in any
//! world that it considers possible. It then keeps those worlds, each paired with a *copy* of each
//! event of E, which first makes true what the event's precondition asserts. Where relations are
//! transitive and Euclidean, a copy is a plain event whose precondition is that the agent believes
//! E to be impossible, so nothing else has to know of revision.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::variants::Variants;
use super::{
    Action, ActionId, AgentId, AtomId, Beliefs, Effect, Event, EventFrame, EventId, Formula,
    FormulaId, Formulas, GroundName, Lists, Modality, Relation, Task, TooManyParts,
};

impl Task {
    /// Chooses what becomes of contradicted beliefs. Under `revise` the actions gain their copies,
    /// and their observations become events, unless everything is S5, where nobody is surprised.
    pub(crate) fn set_beliefs(&mut self, beliefs: Beliefs) -> Result<(), TooManyParts> {
        self.actions.iter_mut().for_each(drop_copies);
        if beliefs == Beliefs::Revise && !self.is_s5() {
            self.split_events()?;
            self.add_copies();
        }
        self.beliefs = beliefs;
        Ok(())
    }

    /// The actions as they were written, with the same ids of actions, events and types. Policies
    /// use these: they need S5, where no copy is ever considered possible.
    pub(crate) fn without_copies(&self) -> Cow<'_, Self> {
        if !self.actions.iter().any(|action| action.frame.has_copies()) {
            return Cow::Borrowed(self);
        }
        let mut task = self.clone();
        task.actions.iter_mut().for_each(drop_copies);
        Cow::Owned(task)
    }

    fn is_s5(&self) -> bool {
        let is_s5 = |action: &Action| {
            let mut types = action.observability.iter().flat_map(|it| it.possible_types());
            types.all(|id| action.frame.get(id).is_equivalence())
        };
        // Only a theory is left unlisted, and a theory is S5.
        self.actions.iter().all(is_s5)
            && (!self.initial.is_listed() || self.initial.model().non_s5_agent().is_none())
    }

    fn add_copies(&mut self) {
        let mut types = self.actions.iter().flat_map(|action| action.frame.types());
        let stays_introspective = types.all(|kind| kind.relation().is_introspective());
        let mut frames = FxHashSet::<Arc<EventFrame>>::default();
        for id in self.action_ids() {
            if let Some(mut revised) = self.with_copies(id, stays_introspective) {
                match frames.get(&revised.frame) {
                    Some(shared) => revised.frame = shared.clone(),
                    None => _ = frames.insert(revised.frame.clone()),
                }
                self.actions[id.index()] = revised;
            }
        }
    }

    /// The action with its copies, if it needs any. While relations stay introspective, events of
    /// which one is always possible surprise nobody.
    fn with_copies(&mut self, id: ActionId, stays_introspective: bool) -> Option<Action> {
        let (action, names) = (self.action(id).clone(), self.event_names(id));
        let mut events = action.events.to_vec();
        let mut origins = Vec::from_iter(EventId::range(events.len()));
        let effects: Vec<_> = events.iter().map(|it| revised(&mut self.formulas, it)).collect();
        // For an agent and a type, the copies that each cell of events gains.
        let mut gains = FxHashMap::<_, Lists>::default();
        let mut made = FxHashMap::default();
        for (agent, observability) in self.agent_ids().zip(action.observability.iter()) {
            for chosen in BTreeSet::from_iter(observability.possible_types()) {
                let gained = gains.entry((agent, chosen)).or_default();
                for cell in action.frame.get(chosen).relation().cells().iter() {
                    let copies = made.entry((agent, cell)).or_insert_with(|| {
                        let first = events.len() as u32;
                        let preconditions = cell.iter().map(|&it| events[it as usize].precondition);
                        let expected = self.formulas.or(preconditions);
                        if expected == FormulaId::TRUE && stays_introspective {
                            return first..first;
                        }
                        for original in cell.iter().map(|&event| event as usize) {
                            let Some(effects) = effects[original].clone() else { continue };
                            events.push(self.copy(&names[original], agent, expected, effects));
                            origins.push(EventId::new(original));
                        }
                        first..events.len() as u32
                    });
                    gained.add(copies.clone());
                }
            }
        }
        let written = action.events.len();
        if events.len() == written {
            return None;
        }
        let mut variants = Variants::with_targets(&action.frame, &origins, written);
        let observability = variants.assign(self, &action, |agent, chosen, inherited| {
            let gained = gains.get(&(agent, chosen)).filter(|it| !it.items().is_empty())?;
            let mut own = Relation { cell_of: inherited.cell_of.clone(), ..Relation::default() };
            for (cell, copies) in inherited.cells.iter().zip(gained.iter()) {
                own.cells.add(cell.iter().chain(copies).copied());
            }
            Some(own)
        });
        let frame = variants.into_frame(written).into();
        Some(Action { events: events.into(), frame, observability, ..action.clone() })
    }

    fn copy(
        &mut self,
        original: &str,
        agent: AgentId,
        expected: FormulaId,
        effects: Arc<[Effect]>,
    ) -> Event {
        let name = format!("{original}-surprises-{}", self.agent_name(agent));
        let impossible = self.formulas.not(expected);
        Event {
            name: GroundName::new(self.symbols.intern(&name), []),
            precondition: self.formulas.modal(Modality::Box, [agent], impossible),
            conjuncts: Box::default(),
            effects,
        }
    }
}

fn drop_copies(action: &mut Action) {
    if action.frame.has_copies() {
        action.frame = action.frame.without_copies().into();
        action.events = action.events[..action.frame.events()].into();
    }
}

/// The effects of an event's copies. An event that can never occur has none.
fn revised(formulas: &mut Formulas, event: &Event) -> Option<Arc<[Effect]>> {
    if event.precondition == FormulaId::FALSE {
        return None;
    }
    let values = asserted(formulas, event.precondition);
    let mut effects: BTreeMap<_, _> =
        values.iter().map(|(&atom, &value)| (atom, FormulaId::constant(value))).collect();
    let mut done = FxHashMap::default();
    for effect in event.effects.iter() {
        effects.insert(effect.atom, corrected(formulas, effect.value, &values, &mut done));
    }
    Some(effects.into_iter().map(|(atom, value)| Effect { atom, value }).collect())
}

/// With negations pushed inward: the conjuncts that are literals, and those directly under a box.
/// A plain literal wins over a believed one, and two opposite believed ones cancel.
fn asserted(formulas: &Formulas, precondition: FormulaId) -> BTreeMap<AtomId, bool> {
    let (mut plain, mut believed) = (BTreeMap::new(), BTreeSet::new());
    let (mut open, mut seen) = (vec![(precondition, true, false)], FxHashSet::default());
    while let Some((formula, value, is_believed)) = open.pop() {
        if !seen.insert((formula, value, is_believed)) {
            continue;
        }
        match (formulas.get(formula), value) {
            (Formula::Atom(atom), _) if is_believed => _ = believed.insert((atom, value)),
            (Formula::Atom(atom), _) => *plain.entry(atom).or_insert(value) &= value,
            (Formula::Not(operand), _) => open.push((operand, !value, is_believed)),
            (Formula::And(operands), true) | (Formula::Or(operands), false) => {
                open.extend(operands.iter().map(|&operand| (operand, value, is_believed)));
            }
            (Formula::Modal(Modality::Box | Modality::CommonBox, _, operand), true)
            | (Formula::Modal(Modality::Diamond, [_], operand), false) => {
                open.extend((!is_believed).then_some((operand, value, true)));
            }
            (Formula::Constant(_) | Formula::And(_) | Formula::Or(_) | Formula::Modal(..), _) => {}
        }
    }
    let unopposed = believed.iter().filter(|&&(atom, value)| !believed.contains(&(atom, !value)));
    unopposed.copied().chain(plain).collect()
}

/// The formula in which the atoms outside modalities have these values.
fn corrected(
    formulas: &mut Formulas,
    formula: FormulaId,
    values: &BTreeMap<AtomId, bool>,
    done: &mut FxHashMap<FormulaId, FormulaId>,
) -> FormulaId {
    if let Some(&known) = done.get(&formula) {
        return known;
    }
    let result = match formulas.get(formula) {
        Formula::Atom(atom) => values.get(&atom).map_or(formula, |&it| FormulaId::constant(it)),
        Formula::Constant(_) | Formula::Modal(..) => formula,
        Formula::Not(operand) => {
            let operand = corrected(formulas, operand, values, done);
            formulas.not(operand)
        }
        junction @ (Formula::And(operands) | Formula::Or(operands)) => {
            let (is_and, mut operands) = (matches!(junction, Formula::And(_)), operands.to_vec());
            operands.iter_mut().for_each(|it| *it = corrected(formulas, *it, values, done));
            if is_and { formulas.and(operands) } else { formulas.or(operands) }
        }
    };
    done.insert(formula, result);
    result
}
