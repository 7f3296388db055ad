//! Actions, and their calls of events.

use rustc_hash::FxHashMap;

use super::formulas::Place;
use super::names::Declaration;
use super::numbers::constant;
use super::scope::{Bound, signature};
use super::terms::Wanted;
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::{
    EVENT_CONDITION, EVENT_COUNT, PLANK_BASIC_EFFECTS, PLANK_BINDS_BY_NAME, PLANK_REPEATED_EVENT,
    SOME_OWNERS, UNKNOWN_BELIEFS, UNKNOWN_EVENT,
};
use crate::diagnostic::{Diagnostic, closest, count, listed};
use crate::ir::built_in::BASIC;
use crate::ir::{
    Action, ActionTypeId, BELIEF_MODES, Binder, Call, EventId, EventModel, Expression, List,
    Observed, SymbolKind, checked_cost,
};
use crate::source::Span;
use crate::syntax::ast::{self, Define, TypedList};
use crate::syntax::other_case;

impl<'a> Lowerer<'a> {
    pub(super) fn actions(&mut self, domain: &'a Define) -> Vec<Action> {
        let actions = &self.enter(domain).actions;
        for (index, action) in actions.iter().enumerate() {
            let declaration =
                Declaration::new(&action.name, SymbolKind::Action, index, action.span);
            self.declare(Space::Action, declaration, || match &action.parameters {
                Some(binder) => signature(&action.name.text, &binder.variables),
                None => signature(&action.name.text, &TypedList::default()),
            });
        }
        self.check_owners(actions);
        actions.iter().filter_map(|it| self.scoped(it.span, |this| this.action(it))).collect()
    }

    fn check_owners(&mut self, actions: &[ast::Action]) {
        let Some(owner) = actions.iter().find_map(|action| action.owner.as_ref()) else { return };
        self.extend("owners", owner.keyword);
        for name in actions.iter().filter(|it| it.owner.is_none() && !it.damaged).map(|it| &it.name)
        {
            self.report.once(SOME_OWNERS, name.span, Default::default(), || {
                Diagnostic::new(SOME_OWNERS, format!("the action `{}` has no owner", name.text))
                    .at(name.span, "")
                    .also(owner.keyword, "but this one has")
                    .help(
                        "either every action has an owner or none has: add `:owner AGENT` \
                           after `:parameters`",
                    )
            });
        }
    }

    fn action(&mut self, action: &'a ast::Action) -> Option<Action> {
        let parameters = match &action.parameters {
            Some(binder) => self.binder(binder, Bound::PARAMETER),
            None => {
                (self.uses_extension, self.scope.is_damaged) = (true, action.damaged);
                Binder { variables: vec![], guard: None, span: action.name.span }
            }
        };
        let wanted = Wanted::agent("an owner is the one agent who performs the action");
        let owner = action.owner.as_ref().map(|owner| self.term(&owner.content, wanted));
        let cost = action.cost.as_ref().map(|cost| self.cost(cost));
        let own = action.own_event.as_ref().map(|own| {
            self.extend("action-events", own.keyword);
            List::One(self.own_event(&action.name, &parameters, &own.content))
        });
        let called = action.outcomes.as_ref().map(|outcomes| {
            self.extend("outcomes", outcomes.keyword);
            self.calls(&outcomes.content)
        });
        let in_place = own.or(called).map(|outcomes| {
            let alternatives = action.alternatives.as_ref().map(|it| self.calls(&it.content));
            EventModel::InPlace { outcomes, alternatives: alternatives.unwrap_or_default() }
        });
        let model =
            action.action_type.as_ref().map_or(in_place, |instance| self.instance(instance));
        let observability = self.observability(action, model.as_ref());
        let observed = action.observed.as_ref().map(|it| self.observed(it)).unwrap_or_default();
        let name = action.name.clone();
        Some(Action { name, parameters, owner, cost, model: model?, observability, observed })
    }

    fn cost(&mut self, cost: &ast::Section<ast::Term>) -> (Expression, Span) {
        self.extend("action-costs", cost.keyword);
        let (number, span) = (self.integer(&cost.content), cost.content.span());
        if let Some(error) = constant(&number).and_then(|it| checked_cost(it, span).err()) {
            self.report.add(error);
        }
        (number, span)
    }

    fn observed(
        &mut self,
        list: &'a ast::Section<ast::List<(ast::Index, ast::Formula)>>,
    ) -> List<Observed> {
        self.extend("observations", list.keyword);
        self.list(&list.content, Bound::VARIABLE, &mut |this, (observers, formula)| {
            let observers = this.index(observers, false);
            Some(Observed { observers, formula: this.formula(formula, Place::Observed) })
        })
    }

    /// What the domain says becomes of beliefs that an action contradicts.
    pub(super) fn beliefs(&mut self, domain: &'a Define) -> Option<&'static str> {
        let sections = &self.enter(domain).beliefs;
        self.check_once(sections, "domain", ":beliefs");
        let ast::Section { keyword, content: name } = sections.first()?;
        self.extend("belief-modes", *keyword);
        let mode = BELIEF_MODES.into_iter().find(|mode| mode.eq_ignore_ascii_case(&name.text));
        match mode {
            Some(mode) if mode == name.text => {}
            Some(mode) => self.report.add(other_case(name.span, &name.text, mode)),
            None => self.report.add(
                Diagnostic::new(UNKNOWN_BELIEFS, format!("unknown belief mode `{}`", name.text))
                    .at(name.span, format!("expected {}", listed(BELIEF_MODES, "or")))
                    .suggest(closest(&name.text, BELIEF_MODES)),
            ),
        }
        mode
    }

    fn calls(&mut self, list: &'a ast::List<ast::Atom>) -> List<Call> {
        self.list(list, Bound::VARIABLE, &mut Self::call)
    }

    fn call(&mut self, call: &'a ast::Atom) -> Option<Call> {
        let name = &call.name;
        let symbol =
            self.look_up((Space::Event, UNKNOWN_EVENT), name, "event", |names| {
                match names.exact(Space::Predicate, &name.text) {
                    Some(_) => format!(
                        "`{0}` is a predicate; call an event that has `({0} …)` \
                    as its precondition or effect",
                        name.text
                    ),
                    None => format!("declare it: `(:event {} …)`", name.text),
                }
            });
        let Some(symbol) = symbol else {
            self.arguments(call, None, &[]);
            return None;
        };
        let index = self.names[symbol].index;
        let parameters = std::mem::take(&mut self.events[index].event.parameters);
        let lacks_parameter =
            self.events[index].has_unbound && call.arguments.len() > parameters.len();
        let arguments = self.arguments(call, (!lacks_parameter).then_some(symbol), &parameters);
        self.events[index].event.parameters = parameters;
        let call = Call { event: EventId::new(index), arguments, span: call.span };
        (!self.names[symbol].is_damaged).then_some(call)
    }

    fn instance(&mut self, instance: &'a ast::Instance) -> Option<EventModel> {
        let calls: Vec<_> = instance.calls.iter().map(|call| self.call(call)).collect();
        let action_type = self.use_action_type(&instance.name, calls.len())?;
        let entry = &self.library.entries[action_type.index()];
        let is_whole = !instance.damaged && !self.names[entry.symbol].is_damaged;
        if is_whole && entry.action_type.events.len() != calls.len() {
            self.wrong_event_count(instance, action_type);
        } else if is_whole {
            self.check_conditions(&calls, action_type);
        }
        for (written, call) in instance.calls.iter().zip(&calls) {
            call.iter().for_each(|call| self.compare_with_plank(written, call, action_type));
        }
        self.find_repeated_event(instance);
        Some(EventModel::Typed { action_type, calls: calls.into_iter().flatten().collect() })
    }

    fn wrong_event_count(&mut self, instance: &ast::Instance, action_type: ActionTypeId) {
        let entry = &self.library.entries[action_type.index()];
        let variables: Vec<_> =
            entry.action_type.events.iter().map(|it| &self.entities[it.index()].name).collect();
        let (name, given) = (&instance.name, instance.calls.len());
        let message = format!(
            "`{}` takes {}, but is given {given}",
            name.text,
            count(variables.len(), "event")
        );
        let declared = self.names[entry.symbol].span;
        let mut diagnostic = Diagnostic::new(EVENT_COUNT, message)
            .at(name.span, "")
            .also(declared, "declared here")
            .help(format!("it takes one for {}", listed(&variables, "and")));
        if given < variables.len() && variables.last().is_some_and(|last| *last == "?nil") {
            diagnostic = diagnostic
                .help("`?nil` is nothing happening: declare `(:event nothing)`, and call it last");
        }
        self.report.add(diagnostic);
    }

    /// Reports the first condition that is not met: swapped events or a wrong type fail several.
    fn check_conditions(&mut self, calls: &[Option<Call>], action_type: ActionTypeId) {
        let entry = &self.library.entries[action_type.index()];
        let unmet = entry.requirements.iter().find_map(|requirement| {
            let call = calls[requirement.position].as_ref()?;
            Some((call, requirement, self.unmet(call, requirement, &entry.action_type.name)?))
        });
        if let Some((call, requirement, diagnostic)) = unmet {
            let event = self.events[call.event.index()].event.name.span;
            let cause = (Some(event), format!("{:?}", requirement.condition));
            self.report.once(EVENT_CONDITION, call.span, cause, || diagnostic);
        }
    }

    fn find_repeated_event(&mut self, instance: &ast::Instance) {
        let mut seen = FxHashMap::default();
        let mut names = instance.calls.iter().map(|call| &call.name);
        let repeat = names.find_map(|name| Some((name, seen.insert(&name.text, name.span)?)));
        let Some((name, first)) = repeat else { return };
        let message = format!("plank's export merges the two calls of `{}`", name.text);
        let diagnostic = Diagnostic::new(PLANK_REPEATED_EVENT, message)
            .at(name.span, "here this is an event of its own")
            .also(first, "plank gives this one the same name, and loses its edges")
            .help("for plank to agree, declare a copy of the event under another name");
        self.report.plank_differs(diagnostic);
    }

    fn compare_with_plank(&mut self, written: &ast::Atom, call: &Call, action_type: ActionTypeId) {
        let checked = &self.events[call.event.index()];
        let pairs = checked.event.parameters.iter().zip(&written.arguments).zip(&checked.uses);
        let mut pairs = pairs.filter(|(_, is_used)| **is_used).map(|(pair, _)| pair);
        if let Some((parameter, argument)) = pairs.find_map(|(parameter, it)| {
            Some((parameter, it.name().filter(|it| parameter.name.text != it.text)?))
        }) {
            let name = &parameter.name.text;
            let label = match self.names.exact(Space::Variable, name) {
                Some(_) => format!("plank passes the action's `{name}` instead"),
                None => format!("plank looks for a parameter `{name}` of the action, and crashes"),
            };
            let diagnostic = Diagnostic::new(
                PLANK_BINDS_BY_NAME,
                format!("plank ignores the argument `{}`", argument.text),
            )
            .at(argument.span, label)
            .also(parameter.name.span, "here it is bound to this, by position")
            .help("for plank to agree, give the event's parameters the names of the arguments");
            self.report.plank_differs(diagnostic);
        }
        let is_basic = self.library.entries[action_type.index()].action_type.name == BASIC;
        if let Some(effects) = checked.effects().filter(|_| is_basic) {
            let diagnostic = Diagnostic::new(
                PLANK_BASIC_EFFECTS,
                "plank does not apply the effects of a `basic` action",
            )
            .at(call.span, "")
            .also(effects, "these are applied here, but not by plank's planner or validator")
            .help(
                "for plank to agree, use `public-ontic` with \
                       `:observability-conditions (default Fully)`",
            );
            self.report.plank_differs(diagnostic);
        }
    }
}
