//! Grounding actions. Instances share their frame, observability and effects wherever they can.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::binder::{Purpose, least_items};
use super::grounder::Environment;
use super::memo::Memo;
use super::observability::Observers;
use super::{Grounder, Halt, event, language, limits};
use crate::del::{
    Action, AgentId, Event, EventFrame, EventId, FormulaId, GroundName, Lists, Observed, Relation,
    Symbol, Symbols,
};
use crate::diagnostic::Diagnostic;
use crate::ir::{self, EntityId, EventModel, OUTCOME_OBSERVABILITY_TYPES, Term};
use crate::source::Span;

/// The event that an oblivious agent believes in, in an action with `:outcomes`.
const NOTHING: &str = "nothing-happens";

/// What decides a frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    Typed(ir::ActionTypeId),
    /// `calls` counts outcomes and alternatives. The event of the oblivious comes after them.
    InPlace {
        outcomes: usize,
        calls: usize,
        oblivious: bool,
        deceived: bool,
    },
}

/// What is shared among all actions.
struct Shared<'a> {
    schemas: Vec<event::Schema<'a>>,
    frames: FxHashMap<Shape, Arc<EventFrame>>,
    nothing: Symbol,
    /// The events of the action that is being built.
    events: Vec<Event>,
    event_count: usize,
}

/// What is shared among the instances of one action.
struct Memos {
    observers: Memo<Observers>,
    observed: Memo<Arc<[Observed]>>,
}

impl<'a> Grounder<'a> {
    /// All instances, in the order of the declarations and then of the tuples.
    pub(super) fn actions(&mut self, symbols: &mut Symbols) -> Result<Vec<Action>, Halt> {
        let (lifted, instances) = (self.lifted, self.instances()?);
        let schema =
            |event: &'a ir::Event| event::Schema::new(event, symbols.intern(&event.name.text));
        let mut shared = Shared {
            schemas: self.lifted.events.iter().map(schema).collect(),
            frames: FxHashMap::default(),
            nothing: symbols.intern(NOTHING),
            events: Vec::new(),
            event_count: 0,
        };
        let total = instances.iter().map(Lists::len).sum();
        self.budget.reserve(total * size_of::<Action>())?;
        let mut actions = Vec::with_capacity(total);
        for (action, tuples) in self.lifted.actions.iter().zip(instances) {
            let head = symbols.intern(&action.name.text);
            let scope = action.parameters.variables.len();
            let mut memos = Memos {
                observers: Memo::new(&action.observability.entries, scope),
                observed: Memo::new(&action.observed, scope),
            };
            for tuple in tuples.iter() {
                self.environment = Environment::from_slice(tuple);
                let ground = self.action(action, head, &mut memos, &mut shared);
                actions.push(ground.map_err(|halt| {
                    halt.within(|| language::term(lifted, &action.name.text, tuple))
                })?);
            }
        }
        self.environment.clear();
        Ok(actions)
    }

    /// The tuples of every action. They are counted before anything larger is built from them.
    fn instances(&mut self) -> Result<Vec<Lists<EntityId>>, Halt> {
        let (mut actions, mut events) = (0, 0_usize);
        let mut instances = Vec::new();
        for action in &self.lifted.actions {
            let binder = &action.parameters;
            let Some(tuples) =
                self.tuples(binder, Purpose::LISTING, limits::ACTIONS.most - actions)?
            else {
                let label = limits::combinations(&binder.variables);
                return Err(refusal(limits::ACTIONS, action, binder.span, label).into());
            };
            actions += tuples.len();
            let each = least_events(action);
            events = events.saturating_add(each.saturating_mul(tuples.len()));
            if events > limits::EVENTS.most {
                return Err(too_many_events(action).into());
            }
            instances.push(tuples);
        }
        Ok(instances)
    }

    fn action(
        &mut self,
        action: &'a ir::Action,
        head: Symbol,
        memos: &mut Memos,
        shared: &mut Shared<'a>,
    ) -> Result<Action, Halt> {
        let observability = match memos.observers.get(&self.environment) {
            Some(known) => known.clone(),
            None => {
                let observability = self.observability(action)?;
                memos.observers.insert(&self.environment, observability.clone());
                observability
            }
        };
        let shape = self.add_events(action, &observability, shared)?;
        let frame = match shared.frames.get(&shape) {
            Some(known) => known.clone(),
            None => {
                let frame = Arc::new(self.frame(shape, action.name.span)?);
                shared.frames.entry(shape).or_insert(frame).clone()
            }
        };
        let cost = action.cost.as_ref().map(|(cost, span)| -> Result<_, Halt> {
            Ok(ir::checked_cost(self.integer(cost)?, *span)?)
        });
        let first_agent = action.parameters.variables.iter().find(|variable| variable.is_agent);
        Ok(Action {
            name: self.language.name(head, &self.environment),
            owner: action.owner.map(|owner| self.agent(owner)),
            cost: cost.transpose()?.unwrap_or(1),
            observed: self.observed(action, &mut memos.observed)?,
            first_agent: first_agent.map(|variable| self.agent(Term::Variable(variable.slot))),
            events: shared.events.drain(..).collect(),
            frame,
            observability: observability.types,
            span: Some(action.name.span),
        })
    }

    /// Each formula comes once, with all who observe it. A constant tells nobody anything.
    fn observed(
        &mut self,
        action: &'a ir::Action,
        memo: &mut Memo<Arc<[Observed]>>,
    ) -> Result<Arc<[Observed]>, Halt> {
        if let Some(known) = memo.get(&self.environment) {
            return Ok(known.clone());
        }
        let mut observers = IndexMap::<FormulaId, BTreeSet<AgentId>, FxBuildHasher>::default();
        self.each_item(&action.observed, &mut |grounder, entry| {
            let (group, formula) =
                (grounder.group(&entry.observers)?, grounder.formula(&entry.formula)?);
            if formula > FormulaId::TRUE && !group.is_empty() {
                observers.entry(formula).or_default().extend(&group);
            }
            grounder.grow(2 + group.len(), entry.formula.span)
        })?;
        let observed = |(formula, agents): (_, BTreeSet<_>)| Observed {
            observers: agents.into_iter().collect(),
            formula,
        };
        let observed: Arc<[_]> = observers.into_iter().map(observed).collect();
        memo.insert(&self.environment, observed.clone());
        Ok(observed)
    }

    fn add_events(
        &mut self,
        action: &'a ir::Action,
        observers: &Observers,
        shared: &mut Shared<'a>,
    ) -> Result<Shape, Halt> {
        let add = |grounder: &mut Self, call: &ir::Call, shared: &mut Shared<'a>| {
            shared.event_count += 1;
            if shared.event_count > limits::EVENTS.most {
                return Err(too_many_events(action).into());
            }
            shared.events.push(grounder.event(&mut shared.schemas[call.event.index()], call)?);
            Ok(grounder.budget.spend(32)?)
        };
        match &action.model {
            EventModel::Typed { action_type, calls } => {
                calls.iter().try_for_each(|call| add(self, call, shared))?;
                Ok(Shape::Typed(*action_type))
            }
            EventModel::InPlace { outcomes, alternatives } => {
                self.each_item(outcomes, &mut |grounder, call| add(grounder, call, shared))?;
                let outcomes = shared.events.len();
                self.each_item(alternatives, &mut |grounder, call| add(grounder, call, shared))?;
                let calls = shared.events.len();
                let &Observers { oblivious, deceived, .. } = observers;
                if oblivious {
                    shared.events.push(Event {
                        name: GroundName::new(shared.nothing, []),
                        precondition: FormulaId::TRUE,
                        conjuncts: Box::default(),
                        effects: Arc::default(),
                    });
                }
                Ok(Shape::InPlace { outcomes, calls, oblivious, deceived })
            }
        }
    }

    fn frame(&mut self, shape: Shape, span: Span) -> Result<EventFrame, Halt> {
        match shape {
            Shape::InPlace { outcomes, calls, oblivious, deceived } => {
                Ok(in_place(outcomes, calls, oblivious, deceived))
            }
            Shape::Typed(id) => {
                let action_type = &self.lifted.action_types[id.index()];
                let events = action_type.events.len();
                let mut types = Vec::new();
                for (name, edges) in
                    action_type.observability_types.iter().zip(&action_type.relations)
                {
                    let relation =
                        self.scoped(Environment::new(), |it| it.relation(edges, events, span));
                    types.push((name.clone(), relation?));
                }
                let designated = action_type.designated.iter().map(|&event| EventId::new(event));
                Ok(EventFrame::new(&action_type.name, events, designated, types))
            }
        }
    }
}

/// The frame of `:outcomes`. Only an action that someone may be oblivious of has that type, and
/// the event in which nothing happens. Likewise, only one that may deceive has `Deceived`.
fn in_place(outcomes: usize, calls: usize, oblivious: bool, deceived: bool) -> EventFrame {
    let events = calls + usize::from(oblivious);
    let fully = Relation::from_classes(0..events);
    let partially = Relation::from_classes((0..events).map(|event| event == calls));
    let sink = oblivious.then(|| Relation::from_successors((0..events).map(|_| [calls])));
    let believed = |event| if event == calls { calls..events } else { outcomes..calls };
    let lie = deceived.then(|| Relation::from_successors((0..events).map(believed)));
    let types =
        OUTCOME_OBSERVABILITY_TYPES.into_iter().zip([Some(fully), Some(partially), sink, lie]);
    let types = types.filter_map(|(name, relation)| Some((name.to_owned(), relation?)));
    let frame = EventFrame::new("outcomes", events, EventId::range(outcomes), types);
    if oblivious { frame.with_idle(EventId::new(calls)) } else { frame }
}

/// The events that each instance has whatever the guards say.
fn least_events(action: &ir::Action) -> usize {
    match &action.model {
        EventModel::Typed { calls, .. } => calls.len(),
        EventModel::InPlace { outcomes, alternatives } => {
            least_items(outcomes).saturating_add(least_items(alternatives))
        }
    }
}

fn too_many_events(action: &ir::Action) -> Diagnostic {
    refusal(limits::EVENTS, action, action.name.span, "each instance has events of its own".into())
}

fn refusal(limit: limits::Limit, action: &ir::Action, span: Span, label: String) -> Diagnostic {
    limit.refusal(&format!("the action `{}`", action.name.text), span, label)
}
