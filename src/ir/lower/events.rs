//! Events, and the conditions that an action type puts on them.

use super::formulas::{Allowed, Place};
use super::names::Declaration;
use super::scope::{Bound, signature};
use super::{Lowerer, Space};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::lowering::EVENT_CONDITION;
use crate::ir::{
    Binder, Call, Effect, Event, EventId, Expression, FormulaKind, Literal, Name, SymbolKind, Term,
    Variable,
};
use crate::source::Span;
use crate::syntax::ast::{self, Define, Demand, EventCondition, ListKind};

/// An event, with what its callers ask about it.
pub(super) struct Checked {
    pub(super) event: Event,
    /// For each parameter, whether the body mentions it.
    pub(super) uses: Vec<bool>,
    /// Whether the body has an unknown variable, which may be a parameter that was left out.
    pub(super) has_unbound: bool,
    /// Absent where the event has errors.
    traits: Option<[Trait; 2]>,
}

/// What event conditions test in a precondition, or in effects.
#[derive(Clone, Copy, Default)]
struct Trait {
    non_trivial: Option<Span>,
    modality: Option<Span>,
}

impl Checked {
    pub(super) fn effects(&self) -> Option<Span> {
        self.traits.and_then(|[_, effects]| effects.non_trivial)
    }
}

/// A condition of an action type on one of its events.
pub(super) struct Requirement<'a> {
    pub(super) position: usize,
    pub(super) variable: &'a str,
    pub(super) condition: EventCondition,
    pub(super) span: Option<Span>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare_events(&mut self, domain: &'a Define) {
        let events = &self.enter(domain).events;
        for (index, event) in events.iter().enumerate() {
            let declaration = Declaration::new(&event.name, SymbolKind::Event, index, event.span);
            let signature = || signature(&event.name.text, &event.parameters);
            self.declare(Space::Event, declaration.damaged(event.parameters.damaged), signature);
        }
        self.events = events.iter().map(|it| self.scoped(it.span, |this| this.event(it))).collect();
    }

    fn event(&mut self, event: &'a ast::Event) -> Checked {
        let (first_symbol, unbound) = (self.names.all().len(), self.seen.unbound);
        let parameters = self.bind(&event.parameters, Bound::PARAMETER);
        let mut checked = self.event_body(&event.name, parameters, &event.body);
        let symbols = &self.names.all()[first_symbol..][..checked.event.parameters.len()];
        checked.uses = symbols.iter().map(|parameter| parameter.is_used).collect();
        checked.has_unbound = self.seen.unbound > unbound;
        checked.traits.take_if(|_| event.damaged);
        checked
    }

    /// The call of the event that an action is by itself. The action's parameters are in scope.
    pub(super) fn own_event(
        &mut self,
        name: &Name,
        binder: &Binder,
        body: &'a ast::EventBody,
    ) -> Call {
        let checked = self.event_body(name, binder.variables.clone(), body);
        self.events.push(checked);
        let arguments = binder.variables.iter().map(|it| Expression::Term(Term::Variable(it.slot)));
        Call {
            event: EventId::new(self.events.len() - 1),
            arguments: arguments.collect(),
            span: name.span,
        }
    }

    fn event_body(
        &mut self,
        name: &Name,
        parameters: Vec<Variable>,
        event: &'a ast::EventBody,
    ) -> Checked {
        self.seen.modality = None;
        let precondition =
            event.precondition.as_ref().map(|it| self.formula(it, Place::Precondition));
        let is_true = |it: &ast::Formula| {
            let is_constant = precondition
                .as_ref()
                .is_some_and(|it| matches!(it.kind, FormulaKind::Constant(true)));
            is_constant && self.sources.slice(it.head).eq_ignore_ascii_case("true")
        };
        let non_trivial = event.precondition.as_ref().filter(|it| !is_true(it)).map(|it| it.span);
        let before = Trait { non_trivial, modality: self.seen.modality.take() };

        let written =
            event.effects.as_ref().filter(|it| !matches!(it.content.kind, ListKind::Empty));
        let effects = written.map(|effects| {
            self.need("ontic-actions", effects.keyword);
            self.list(&effects.content, Bound::VARIABLE, &mut Self::effect)
        });
        let after = Trait {
            non_trivial: written.map(|it| it.keyword),
            modality: self.seen.modality.take(),
        };

        Checked {
            uses: vec![],
            event: Event {
                name: name.clone(),
                parameters,
                precondition,
                effects: effects.unwrap_or_default(),
            },
            has_unbound: false,
            traits: Some([before, after]),
        }
    }

    fn effect(&mut self, effect: &'a ast::Effect) -> Option<Effect> {
        match effect {
            ast::Effect::Literal(literal) => self.literal(literal).map(Effect::Literal),
            ast::Effect::Conditional { iff, keyword, condition, literals } => {
                self.need("conditional-effects", *keyword);
                let condition = self.formula(condition, Place::Postcondition);
                let literals = self.list(literals, Bound::VARIABLE, &mut Self::literal);
                Some(match iff {
                    true => Effect::Iff { condition, literals },
                    false => Effect::When { condition, literals, span: *keyword },
                })
            }
        }
    }

    fn literal(&mut self, literal: &'a ast::Literal) -> Option<Literal> {
        let atom = self.atom(&literal.atom, Allowed::Fluents("an effect cannot change"))?;
        Some(Literal { atom, positive: literal.positive })
    }

    /// The error, if the event of a call does not meet a condition of `action_type`.
    pub(super) fn unmet(
        &self,
        call: &Call,
        requirement: &Requirement<'_>,
        action_type: &str,
    ) -> Option<Diagnostic> {
        let checked = &self.events[call.event.index()];
        let (name, condition) = (&checked.event.name, requirement.condition);
        let [before, after] = checked.traits?;
        let parts = [
            (condition.of_precondition, before, "a precondition"),
            (condition.of_effects, after, "effects"),
        ];
        let mut parts = parts.into_iter().filter(|part| part.0);
        let (fault, place, label) = parts.find_map(|(_, it, part)| match condition.demand {
            Demand::Trivial => Some((format!("cannot have {part}"), it.non_trivial?, "but it has")),
            Demand::NonTrivial => it
                .non_trivial
                .is_none()
                .then(|| (format!("must have {part}"), name.span, "but it has none")),
            Demand::Propositional => Some((
                format!("cannot have a modality in its {}", part.trim_start_matches("a ")),
                it.modality?,
                "but it has one",
            )),
        })?;
        let message = format!(
            "as `{}` of `{action_type}`, the event `{}` {fault}",
            requirement.variable, name.text
        );
        let help = match condition.demand {
            Demand::Trivial if condition.of_precondition && condition.of_effects => {
                "this event stands for nothing happening: declare `(:event nothing)` and call that"
            }
            Demand::Trivial if condition.of_effects => {
                "to change the world, use an `…-ontic` action type or `:outcomes`"
            }
            Demand::NonTrivial if condition.of_effects => {
                "to change nothing, use a sensing or announcement type, or `:outcomes`"
            }
            _ => "change the event, or choose another action type",
        };
        let diagnostic =
            Diagnostic::new(EVENT_CONDITION, message).at(call.span, "").also(place, label);
        Some(diagnostic.also(requirement.span, "the action type's condition").help(help))
    }
}
