//! Grounding events: the precondition, and each touched atom's new value.

use std::sync::Arc;

use smallvec::SmallVec;

use super::formula::Junction;
use super::grounder::Environment;
use super::memo::Memo;
use super::{Grounder, Halt, language};
use crate::del::{self, AtomId, Effect, FormulaId, Symbol};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding as codes;
use crate::ir::{self, List};
use crate::source::Span;

/// What the instances of one event share.
pub(super) struct Schema<'a> {
    event: &'a ir::Event,
    name: Symbol,
    effects: Memo<Effects>,
}

#[derive(Clone)]
struct Effects {
    values: Arc<[Effect]>,
    /// The atoms that only `when` adds and nothing deletes, which plank does not keep.
    lone_additions: SmallVec<[(AtomId, Span); 1]>,
}

/// One member of an atom's add conditions or delete conditions.
struct Change {
    atom: AtomId,
    adds: bool,
    condition: FormulaId,
    /// The `when` that it comes from.
    when: Option<Span>,
}

type Changes = SmallVec<[Change; 8]>;

impl<'a> Schema<'a> {
    pub(super) fn new(event: &'a ir::Event, name: Symbol) -> Self {
        Self { event, name, effects: Memo::new(&event.effects, event.parameters.len()) }
    }
}

impl<'a> Grounder<'a> {
    /// The instance of an event for the arguments of a call.
    pub(super) fn event(
        &mut self,
        schema: &mut Schema<'a>,
        call: &ir::Call,
    ) -> Result<del::Event, Halt> {
        let ir::Event { name, parameters, .. } = schema.event;
        let Ok(arguments) = self.arguments(&call.arguments, parameters)? else {
            return Err(self.outside(&name.text, &call.arguments, parameters, call.span));
        };
        self.scoped(Environment::from_slice(&arguments), |grounder| grounder.event_instance(schema))
    }

    fn event_instance(&mut self, schema: &mut Schema<'a>) -> Result<del::Event, Halt> {
        let (precondition, conjuncts) = self.split(&schema.event.precondition)?;
        let effects = match schema.effects.get(&self.environment) {
            Some(known) => known.clone(),
            None => {
                let effects = self.effects(schema.event)?;
                schema.effects.insert(&self.environment, effects.clone());
                effects
            }
        };
        for (atom, when) in effects.lone_additions {
            self.check_lone_addition(schema.event, precondition, atom, when);
        }
        let name = self.language.name(schema.name, &self.environment);
        Ok(del::Event { name, precondition, conjuncts, effects: effects.values })
    }

    fn effects(&mut self, event: &'a ir::Event) -> Result<Effects, Halt> {
        let mut changes = Changes::new();
        self.each_item(&event.effects, &mut |grounder, effect| {
            grounder.add_changes(effect, &mut changes)
        })?;
        changes.sort_by_key(|change| change.atom);
        let mut values = SmallVec::<[Effect; 8]>::new();
        let mut lone_additions = SmallVec::new();
        for changes in changes.chunk_by(|left, right| left.atom == right.atom) {
            let atom = changes[0].atom;
            let (added, value) = self.postcondition(atom, changes, event.name.span)?;
            if value != self.atom(atom) {
                values.push(Effect { atom, value });
            }
            if added != value
                && changes.iter().all(|change| change.adds)
                && !self.lifted.uses_extension
            {
                lone_additions.extend(changes[0].when.map(|when| (atom, when)));
            }
        }
        Ok(Effects { values: values[..].into(), lone_additions })
    }

    fn add_changes(&mut self, effect: &'a ir::Effect, changes: &mut Changes) -> Result<(), Halt> {
        match effect {
            ir::Effect::Literal(literal) => {
                self.add_change(literal, true, FormulaId::TRUE, None, changes)
            }
            ir::Effect::When { condition, literals, span } => {
                let condition = self.formula(condition)?;
                self.add_conditional(literals, true, condition, Some(*span), changes)
            }
            ir::Effect::Iff { condition, literals } => {
                let condition = self.formula(condition)?;
                let otherwise = self.formulas.not(condition);
                self.add_conditional(literals, true, condition, None, changes)?;
                self.add_conditional(literals, false, otherwise, None, changes)
            }
        }
    }

    fn add_conditional(
        &mut self,
        literals: &'a List<ir::Literal>,
        value: bool,
        condition: FormulaId,
        when: Option<Span>,
        changes: &mut Changes,
    ) -> Result<(), Halt> {
        self.each_item(literals, &mut |grounder, literal| {
            grounder.add_change(literal, value, condition, when, changes)
        })
    }

    /// Records that the literal gets `value` under the condition.
    fn add_change(
        &mut self,
        literal: &ir::Literal,
        value: bool,
        condition: FormulaId,
        when: Option<Span>,
        changes: &mut Changes,
    ) -> Result<(), Halt> {
        let atom = match self.changed_atom(&literal.atom) {
            // A `when` that never holds protects its literals as a guard would.
            Err(_) if when.is_some() && condition == FormulaId::FALSE => return Ok(()),
            atom => atom?,
        };
        changes.push(Change { atom, adds: literal.positive == value, condition, when });
        self.grow(2, literal.atom.span)
    }

    /// ⋁Add, and the new value ⋁Add ∨ (p ∧ ¬⋁Del).
    fn postcondition(
        &mut self,
        atom: AtomId,
        changes: &[Change],
        span: Span,
    ) -> Result<(FormulaId, FormulaId), Halt> {
        let conditions =
            |adds| changes.iter().filter(move |it| it.adds == adds).map(|it| it.condition);
        let added = self.junction(Junction::Or, conditions(true), span)?;
        let deleted = self.junction(Junction::Or, conditions(false), span)?;
        let spared = self.formulas.not(deleted);
        if added == FormulaId::TRUE || spared == FormulaId::FALSE || spared == added {
            return Ok((added, added));
        }
        let old = self.atom(atom);
        let kept = self.junction(Junction::And, [old, spared], span)?;
        Ok((added, self.junction(Junction::Or, [added, kept], span)?))
    }

    /// The two readings agree if the precondition says that the atom is false anyway.
    fn check_lone_addition(
        &mut self,
        event: &ir::Event,
        precondition: FormulaId,
        atom: AtomId,
        when: Span,
    ) {
        let denies = |&part: &FormulaId| self.formulas.as_literal(part) == Some((atom, false));
        if !self.findings.wants(codes::LONE_WHEN, when)
            || precondition == FormulaId::FALSE
            || self.formulas.conjuncts(&precondition).iter().any(denies)
        {
            return;
        }
        let atom = self.language.atom_term(self.lifted, atom);
        let instance = language::term(self.lifted, &event.name.text, &self.environment);
        let message = format!("plank makes `{atom}` false when this condition fails");
        self.findings.add(
            Diagnostic::new(codes::LONE_WHEN, message)
                .at(when, format!("in `{instance}` the atom keeps its value, as `when` says"))
                .help("for plank's reading, write `iff`")
                .help("for ours in both tools, add a `when` whose condition is the atom itself"),
        );
    }
}
