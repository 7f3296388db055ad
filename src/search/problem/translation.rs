//! Rewrites formulas and actions from one vocabulary into another.

use std::sync::Arc;

use smallvec::SmallVec;

use super::roles::conceivable_events;
use crate::del::{
    Action, AgentId, Effect, Event, Formula, FormulaId, Formulas, GroundName, Observability,
    Observed,
};

pub(in crate::search) struct Translation<'a> {
    from: &'a Formulas,
    to: &'a mut Formulas,
    /// For each atom, an atom of `to`, or a constant. Effects on the latter are dropped.
    atoms: Vec<FormulaId>,
    agents: Vec<AgentId>,
    translated: Vec<Option<FormulaId>>,
    no_effects: Arc<[Effect]>,
}

impl<'a> Translation<'a> {
    pub(in crate::search) fn new(
        from: &'a Formulas,
        to: &'a mut Formulas,
        atoms: Vec<FormulaId>,
        agents: Vec<AgentId>,
    ) -> Self {
        let translated = vec![None; from.len()];
        Self { from, to, atoms, agents, translated, no_effects: Arc::default() }
    }

    pub(in crate::search) fn formula(&mut self, formula: FormulaId) -> FormulaId {
        if let Some(known) = self.translated[formula.index()] {
            return known;
        }
        if let Some((tally, operands)) = self.from.tally(formula) {
            let operands: Vec<_> = operands.iter().map(|&operand| self.formula(operand)).collect();
            let count = self.to.count(tally, operands);
            return *self.translated[formula.index()].insert(count);
        }
        let operands: SmallVec<[FormulaId; 8]> =
            self.from.operands(formula).iter().map(|&operand| self.formula(operand)).collect();
        let translated = match self.from.get(formula) {
            Formula::Constant(value) => FormulaId::constant(value),
            Formula::Atom(atom) => self.atoms[atom.index()],
            Formula::Not(_) => self.to.not(operands[0]),
            Formula::And(_) => self.to.and(operands),
            Formula::Or(_) => self.to.or(operands),
            Formula::Modal(modality, group, _) => {
                let group = group.iter().map(|agent| self.agents[agent.index()]);
                self.to.modal(modality, group, operands[0])
            }
        };
        self.translated[formula.index()] = Some(translated);
        translated
    }

    /// The effects on the atoms that remain, sorted.
    pub(in crate::search) fn effects(&mut self, effects: &[Effect]) -> Vec<Effect> {
        let translate = |effect: &Effect| {
            let (atom, _) = self.to.as_literal(self.atoms[effect.atom.index()])?;
            Some(Effect { atom, value: self.formula(effect.value) })
        };
        let mut effects: Vec<_> = effects.iter().filter_map(translate).collect();
        effects.sort_unstable();
        effects
    }

    pub(in crate::search) fn observability(&mut self, agent: &Observability) -> Observability {
        match agent {
            Observability::Always(always) => Observability::Always(*always),
            Observability::Cases(cases) => Observability::Cases(
                cases.iter().map(|&(id, condition)| (id, self.formula(condition))).collect(),
            ),
        }
    }

    /// The action with its effects on the first `private` atoms, and its effects on the others.
    pub(super) fn action(&mut self, action: &Action, private: usize) -> (Action, Box<[Effect]>) {
        let is_private = |effect: &Effect| effect.atom.index() < private;
        let conceivable = conceivable_events(action).next();
        let mut public = conceivable.map_or(Vec::new(), |event| self.effects(&event.effects));
        public.retain(|effect| !is_private(effect));

        let mut previous: (&[Effect], _) = (&[], self.no_effects.clone());
        let mut events = Vec::with_capacity(action.events.len());
        for event in &action.events {
            if *previous.0 != *event.effects {
                let mut effects = self.effects(&event.effects);
                effects.retain(is_private);
                let shared =
                    if effects.is_empty() { self.no_effects.clone() } else { effects.into() };
                previous = (&event.effects, shared);
            }
            events.push(Event {
                name: GroundName::default(),
                precondition: self.formula(event.precondition),
                conjuncts: Box::default(),
                effects: previous.1.clone(),
            });
        }
        let observability = match action.conditions().next() {
            Some(_) => action.observability.iter().map(|agent| self.observability(agent)).collect(),
            None => action.observability.clone(),
        };
        let (name, frame) = (action.name.clone(), action.frame.clone());
        let translate = |it: &Observed| Observed {
            observers: it.observers.clone(),
            formula: self.formula(it.formula),
        };
        let observed = action.observed.iter().map(translate).collect();
        (
            Action { name, events: events.into(), frame, observability, observed, ..*action },
            public.into(),
        )
    }
}
