//! The sections that are made of fields.

use super::fields::Field;
use super::{Builder, Parts};
use crate::diagnostic::codes::syntax::{MISPLACED, MISSING_PART, PDDL_HABIT, UNKNOWN_KEYWORD};
use crate::diagnostic::{Diagnostic, closest, shortened};
use crate::source::Span;
use crate::syntax::ast::{
    Action, ActionType, Conditions, Event, EventBody, ExplicitState, Instance, Name, Section,
    TypedList,
};
use crate::syntax::explain::{Expected, Within};
use crate::syntax::grammar::{self, Pair, Rule};
use crate::syntax::vocabulary::{ACTION, ACTION_TYPE, EVENT, EVENT_CONDITIONS, INIT};

impl Builder<'_> {
    pub(super) fn event(&mut self, mut parts: Parts<'_>, span: Span) -> Event {
        let (name, faults) = (self.name(parts.next()), self.faults);
        let (mut parameters, mut body) = (None, EventBody::default());
        let is_whole = self.fields(parts, (&EVENT, name.span), &[], |this, mut field| {
            let value = field.parts.next();
            if field.rule != Rule::PARAMETERS {
                return this.add_to_body(&mut body, field.keyword, value);
            }
            let list = this.typed_list(value);
            let damaged = !this.close(field.parts, Within::Variables { guard: false });
            parameters = Some(TypedList { damaged, ..list });
        });
        let parameters = parameters.unwrap_or(TypedList { groups: vec![], damaged: !is_whole });
        Event { name, parameters, body, span, damaged: self.faults > faults }
    }

    fn add_to_body(&mut self, body: &mut EventBody, keyword: Span, value: Pair<'_>) {
        match value.as_rule() {
            Rule::formula => body.precondition = Some(self.formula(value)),
            _ => body.effects = Some(Section { keyword, content: self.effects(value) }),
        }
    }

    pub(super) fn action(&mut self, mut parts: Parts<'_>, span: Span) -> Action {
        let (name, faults) = (self.name(parts.next()), self.faults);
        let mut action = Action {
            name,
            parameters: None,
            owner: None,
            cost: None,
            own_event: None,
            action_type: None,
            outcomes: None,
            alternatives: None,
            observers: None,
            observed: None,
            span,
            damaged: false,
        };
        let is_whole = self.fields(parts, (&ACTION, action.name.span), &[], |this, field| {
            this.add_to_action(&mut action, field);
        });
        // What has the fields of an event may be called as one.
        self.file.unread.extend((!is_whole).then(|| action.name.text.clone()));
        if let Some(diagnostic) = settle_events(&mut action, is_whole) {
            self.faults += 1;
            self.file.diagnostics.push(diagnostic);
        }
        Action { damaged: self.faults > faults, ..action }
    }

    fn add_to_action(&mut self, action: &mut Action, mut field: Field<'_>) {
        let (keyword, value) = (field.keyword, field.parts.next());
        match field.rule {
            Rule::PARAMETERS => action.parameters = Some(self.binder(value)),
            Rule::OWNER => action.owner = at(keyword, self.name(value)),
            Rule::COST => action.cost = at(keyword, self.argument(value)),
            Rule::PRECONDITION | Rule::EFFECTS => {
                let own = Section { keyword, content: EventBody::default() };
                self.add_to_body(&mut action.own_event.get_or_insert(own).content, keyword, value);
            }
            Rule::ACTION_TYPE => action.action_type = Some(self.instance(value, field)),
            Rule::OUTCOMES => action.outcomes = at(keyword, self.atoms(value, Expected::Calls)),
            Rule::ALTERNATIVES => {
                action.alternatives = at(keyword, self.atoms(value, Expected::Calls));
            }
            Rule::OBSERVES => action.observed = at(keyword, self.observed(value)),
            _ => action.observers = at(keyword, self.observers(value)),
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
        while matches!(field.parts.rule(), Some(Rule::name | Rule::number | Rule::variable)) {
            entries.push((self.name(field.parts.next()), value(self, field.parts.next())));
        }
        self.close(field.parts, within);
        entries
    }
}

fn at<T>(keyword: Span, content: T) -> Option<Section<T>> {
    Some(Section { keyword, content })
}

fn keyword<T>(section: &Option<Section<T>>) -> Option<Span> {
    section.as_ref().map(|section| section.keyword)
}

/// Leaves an action with one way of giving its events. Returns the error if it has two, or none.
fn settle_events(action: &mut Action, is_whole: bool) -> Option<Diagnostic> {
    let typed = action.action_type.as_ref().map(|instance| instance.name.span);
    let Some(given) = typed.or(keyword(&action.outcomes)) else {
        let observing = keyword(&action.observed).and_then(|it| at(it, EventBody::default()));
        action.own_event = action.own_event.take().or(observing);
        return (is_whole && action.own_event.is_none()).then(|| {
            Diagnostic::new(MISSING_PART, "this `:action` does not say what happens")
                .at(action.name.span, "")
                .help("give it a `:precondition`, `:effects` or `:observes` of its own")
                .help(
                    "or call events, with `:outcomes (EVENT …)` or `:action-type (TYPE (EVENT …))`",
                )
        });
    };
    let error = |code, message, keyword, help| {
        let diagnostic = Diagnostic::new(code, message).at(keyword, "");
        diagnostic.also(given, "this already gives the events").help(help)
    };
    if let Some(own) = action.own_event.take() {
        let message = match keyword(&own.content.effects) == Some(own.keyword) {
            true => "an action that calls events has no `:effects` of its own",
            false => "an action that calls events has no `:precondition` of its own",
        };
        let help = "move this to an event that the action calls, or else call none";
        return Some(error(PDDL_HABIT, message, own.keyword, help));
    }
    typed?;
    if let Some(keyword) = keyword(&action.outcomes).or(keyword(&action.alternatives)) {
        let message = "an action with an `:action-type` cannot list events of its own";
        let help = "use either `:action-type`, or `:outcomes` and `:alternatives`";
        return Some(error(MISPLACED, message, keyword, help));
    }
    let message = "an action with an `:action-type` cannot have `:observes`";
    let help = "list its events with `:outcomes` instead";
    keyword(&action.observed).map(|keyword| error(MISPLACED, message, keyword, help))
}
