//! The sections that are made of fields.

use super::fields::Field;
use super::{Builder, Parts};
use crate::diagnostic::codes::syntax::{MISPLACED, UNKNOWN_KEYWORD};
use crate::diagnostic::{Diagnostic, closest, shortened};
use crate::source::Span;
use crate::syntax::ast::{
    Action, ActionType, Conditions, Event, ExplicitState, Instance, Name, Section, TypedList,
};
use crate::syntax::explain::{Expected, Within};
use crate::syntax::grammar::{self, Pair, Rule};
use crate::syntax::vocabulary::{ACTION, ACTION_TYPE, EVENT, EVENT_CONDITIONS, INIT};

impl Builder<'_> {
    pub(super) fn event(&mut self, mut parts: Parts<'_>, span: Span) -> Event {
        let (name, faults) = (self.name(parts.next()), self.faults);
        let (mut parameters, mut precondition, mut effects) = (None, None, None);
        let is_whole = self.fields(parts, (&EVENT, name.span), &[], |this, mut field| {
            let value = field.parts.next();
            match field.rule {
                Rule::PARAMETERS => {
                    let list = this.typed_list(value);
                    let damaged = !this.close(field.parts, Within::Variables { guard: false });
                    parameters = Some(TypedList { damaged, ..list });
                }
                Rule::PRECONDITION => precondition = Some(this.formula(value)),
                _ => {
                    effects = Some(Section { keyword: field.keyword, content: this.effects(value) })
                }
            }
        });
        let parameters = parameters.unwrap_or(TypedList { groups: vec![], damaged: !is_whole });
        Event { name, parameters, precondition, effects, span, damaged: self.faults > faults }
    }

    pub(super) fn action(&mut self, mut parts: Parts<'_>, span: Span) -> Action {
        let (name, faults) = (self.name(parts.next()), self.faults);
        let (mut parameters, mut owner, mut cost, mut action_type) = (None, None, None, None);
        let (mut outcomes, mut alternatives, mut observers) = (None, None, None);
        let is_whole = self.fields(parts, (&ACTION, name.span), &[], |this, mut field| {
            let (keyword, value) = (field.keyword, field.parts.next());
            match field.rule {
                Rule::PARAMETERS => parameters = Some(this.binder(value)),
                Rule::OWNER => owner = Some(Section { keyword, content: this.name(value) }),
                Rule::COST => cost = Some(Section { keyword, content: this.name(value) }),
                Rule::ACTION_TYPE => action_type = Some(this.instance(value, field)),
                Rule::OUTCOMES => {
                    outcomes =
                        Some(Section { keyword, content: this.atoms(value, Expected::Calls) });
                }
                Rule::ALTERNATIVES => {
                    alternatives = Some((keyword, this.atoms(value, Expected::Calls)))
                }
                _ => observers = Some(Section { keyword, content: this.observers(value) }),
            }
        });
        // What has the fields of an event may be called as one.
        self.file.unread.extend((!is_whole).then(|| name.text.clone()));
        let in_place =
            outcomes.as_ref().map(|it| it.keyword).or(alternatives.as_ref().map(|it| it.0));
        match (&action_type, in_place) {
            (Some(instance), Some(keyword)) => {
                self.faults += 1;
                self.file.diagnostics.push(two_event_models(keyword, instance));
            }
            (None, _) if is_whole && outcomes.is_none() => {
                self.faults += 1;
                self.incomplete(name.span, &ACTION, &[&ACTION.fields[3], &ACTION.fields[4]], "or");
            }
            _ => {}
        }
        let (alternatives, damaged) = (alternatives.map(|it| it.1), self.faults > faults);
        Action {
            name,
            parameters,
            owner,
            cost,
            action_type,
            outcomes,
            alternatives,
            observers,
            span,
            damaged,
        }
    }

    fn instance(&mut self, name: Pair<'_>, mut field: Field<'_>) -> Instance {
        let (name, faults, within) = (self.name(name), self.faults, field.within());
        let calls = field.parts.all(Rule::lone_atom);
        let calls = calls.filter_map(|call| self.lone_atom(call, Expected::Call)).collect();
        self.close(field.parts, within);
        Instance { name, calls, damaged: self.faults > faults }
    }

    pub(super) fn action_type(&mut self, mut parts: Parts<'_>, span: Span) -> ActionType {
        let (name, faults) = (self.name(parts.next()), self.faults);
        let (mut events, mut observability_types, mut designated) = (vec![], vec![], vec![]);
        let (mut relations, mut conditions) = (vec![], None);
        let needed = [":events", ":observability-types", ":relations", ":designated"];
        let is_whole =
            self.fields(parts, (&ACTION_TYPE, name.span), &needed, |this, field| {
                match (field.rule, field.keyword) {
                    (Rule::EVENTS, _) => events = this.names(field),
                    (Rule::OBSERVABILITY_TYPES, _) => observability_types = this.names(field),
                    (Rule::RELATIONS, _) => relations = this.entries(field, Self::edges),
                    (Rule::DESIGNATED, _) => designated = this.names(field),
                    (_, keyword) => {
                        let content = this.entries(field, Self::event_conditions);
                        conditions = Some(Section { keyword, content });
                    }
                }
            });
        let damaged = !is_whole || self.faults > faults;
        ActionType {
            name,
            events,
            observability_types,
            relations,
            designated,
            conditions,
            span,
            damaged,
        }
    }

    fn event_conditions(&mut self, pair: Pair<'_>) -> Conditions {
        let Some(mut parts) = self.open(pair, Expected::EventConditions) else { return vec![] };
        let mut conditions = vec![];
        for word in parts.all(Rule::keyword) {
            let written = word.as_str();
            match EVENT_CONDITIONS.iter().find(|(it, _)| it.eq_ignore_ascii_case(written)) {
                Some(&(_, condition)) => conditions.push((condition, self.keyword(&word))),
                None => {
                    let message = format!("unknown event condition `{}`", shortened(written));
                    let diagnostic = Diagnostic::new(UNKNOWN_KEYWORD, message)
                        .at(self.span(&word), "")
                        .suggest(closest(written, EVENT_CONDITIONS.map(|it| it.0)))
                        .help(
                            "a condition is `:trivial-`, `:non-trivial-` or \
                            `:propositional-`, then `precondition`, `postconditions` or `event`",
                        );
                    self.report(grammar::range(&word), diagnostic);
                }
            }
        }
        self.close(parts, Within::Element(Expected::EventConditions));
        conditions
    }

    pub(super) fn explicit_state(&mut self, parts: Parts<'_>, keyword: Span) -> ExplicitState {
        let (mut state, faults) = (ExplicitState::default(), self.faults);
        let needed = [":worlds", ":relations", ":labels", ":designated"];
        let is_whole =
            self.fields(parts, (&INIT, keyword), &needed, |this, field| match field.rule {
                Rule::WORLDS => state.worlds = this.names(field),
                Rule::RELATIONS => {
                    state.relations_keyword = Some(field.keyword);
                    state.relations = this.entries(field, Self::edges);
                }
                Rule::LABELS => {
                    state.labels = this.entries(field, |this, it| this.atoms(it, Expected::Label));
                }
                _ => state.designated = this.names(field),
            });
        ExplicitState { damaged: !is_whole || self.faults > faults, ..state }
    }

    fn names(&mut self, mut field: Field<'_>) -> Vec<Name> {
        let (names, within) = (self.terms(&mut field.parts), field.within());
        self.close(field.parts, within);
        names
    }

    /// Keys, each followed by its value.
    fn entries<T>(
        &mut self,
        mut field: Field<'_>,
        value: fn(&mut Self, Pair<'_>) -> T,
    ) -> Vec<(Name, T)> {
        let (mut entries, within) = (vec![], field.within());
        while matches!(field.parts.rule(), Some(Rule::name | Rule::variable)) {
            entries.push((self.name(field.parts.next()), value(self, field.parts.next())));
        }
        self.close(field.parts, within);
        entries
    }
}

fn two_event_models(keyword: Span, instance: &Instance) -> Diagnostic {
    Diagnostic::new(MISPLACED, "an action with an `:action-type` cannot list events of its own")
        .at(keyword, "")
        .also(instance.name.span, "this already gives the events")
        .help("use either `:action-type`, or `:outcomes` and `:alternatives`")
}
