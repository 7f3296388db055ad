//! An action's observability conditions.

use super::formulas::Place;
use super::scope::Bound;
use super::terms::Wanted;
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::{
    NO_ALTERNATIVES, NO_ELSE, NO_OBSERVABILITY, PLANK_ELSE_IF, SECOND_DEFAULT,
    UNKNOWN_OBSERVABILITY_TYPE,
};
use crate::diagnostic::{Diagnostic, listed};
use crate::ir::built_in::{BASIC, Sight};
use crate::ir::{
    EventModel, List, Name, OUTCOME_OBSERVABILITY_TYPES, Observability, ObservabilityId, Observer,
};
use crate::source::Span;
use crate::syntax::ast::{self, ListKind};

/// What the entries of one action share.
struct Context {
    /// Whether the action's observability types are known.
    has_types: bool,
    /// Each `default` entry, in the order of the text.
    defaults: Vec<Span>,
    default: Option<ObservabilityId>,
    is_damaged: bool,
    /// Absent for an action with an action type.
    has_alternatives: Option<bool>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn observability(
        &mut self,
        action: &'a ast::Action,
        model: Option<&EventModel>,
    ) -> Observability {
        let entry = match model {
            Some(EventModel::Typed { action_type, .. }) => {
                Some(&self.library.entries[action_type.index()])
            }
            Some(EventModel::InPlace { .. }) | None => None,
        };
        let Some(observers) = &action.observers else {
            let needs_them = entry.filter(|it| it.action_type.name != BASIC && !action.damaged);
            if let Some((entry, instance)) = needs_them.zip(action.action_type.as_ref()) {
                let first = entry.action_type.observability_types.first();
                self.report.add(no_conditions(&action.name, &instance.name, first));
            }
            let default = Some(ObservabilityId::new(0));
            return Observability { entries: List::default(), default, span: action.name.span };
        };
        self.names.truncate(Space::Observability, 0);
        let in_place = &self.library.sights[..OUTCOME_OBSERVABILITY_TYPES.len()];
        for &symbol in entry.map_or(in_place, |entry| &entry.observability) {
            self.names.insert(Space::Observability, symbol);
        }
        let has_types = model.is_some() && entry.is_none_or(|it| !self.names[it.symbol].is_damaged);
        self.need("partial-observability", observers.keyword);
        let mut context = Context {
            has_types,
            defaults: vec![],
            default: None,
            is_damaged: action.damaged,
            has_alternatives: matches!(model, Some(EventModel::InPlace { .. }))
                .then_some(action.alternatives.is_some()),
        };
        self.find_default(&observers.content, &mut context);
        let entries = self
            .list(&observers.content, Bound::AGENT, &mut |this, it| this.observer(it, &context));
        Observability { entries, default: context.default, span: observers.keyword }
    }

    /// The position of an observability type in the action type at hand.
    pub(super) fn observability_type(
        &mut self,
        name: &Name,
        is_checked: bool,
    ) -> Option<ObservabilityId> {
        let place = (Space::Observability, UNKNOWN_OBSERVABILITY_TYPE);
        let symbol = match is_checked {
            false => self.resolve(Space::Observability, name),
            true => self.look_up(place, name, "observability type", |names| {
                let types = names.candidates(Space::Observability).map(|it| it.name);
                format!("the action type has {}", listed(types, "and"))
            }),
        };
        self.names.position(Space::Observability, symbol?).map(ObservabilityId::new)
    }

    /// The type that an entry gives to an agent.
    fn assigned_type(&mut self, name: &Name, context: &Context) -> ObservabilityId {
        let id = self.observability_type(name, context.has_types).unwrap_or_default();
        let is_deceived = id.index() == Sight::Deceived as usize;
        if is_deceived && context.has_alternatives == Some(false) && !context.is_damaged {
            let message = "a `Deceived` agent believes in an alternative, but the action has none";
            let diagnostic = Diagnostic::new(NO_ALTERNATIVES, message).at(name.span, "");
            self.report
                .add(diagnostic.help("add `:alternatives (EVENT)`, with what it is to believe"));
        }
        id
    }

    /// A default counts wherever it stands, even under a `:forall` with no tuples.
    fn find_default(&mut self, list: &ast::List<ast::Observer>, context: &mut Context) {
        match &list.kind {
            ListKind::Hole | ListKind::Empty => {}
            ListKind::And(and) => and.content.iter().for_each(|it| self.find_default(it, context)),
            ListKind::Forall(forall) => self.find_default(&forall.content.1, context),
            ListKind::One(entry) => {
                let Some(name) = entry.otherwise.as_ref().filter(|_| entry.branches.is_empty())
                else {
                    return;
                };
                if entry.agent.as_ref().is_some_and(|it| !self.means_word(it, "default")) {
                    return;
                }
                if let Some(&first) = context.defaults.first() {
                    let diagnostic =
                        Diagnostic::new(SECOND_DEFAULT, "this action has a second `default`");
                    self.report.add(diagnostic.at(entry.span, "").also(first, "this is the first"));
                }
                context.default = Some(self.assigned_type(name, context));
                context.defaults.push(entry.span);
            }
        }
    }

    fn observer(&mut self, entry: &'a ast::Observer, context: &Context) -> Option<Observer> {
        let agent = entry
            .agent
            .as_ref()
            .filter(|_| context.defaults.binary_search(&entry.span).is_err())?;
        let agent = self.term(
            agent,
            Wanted { word: Some("default"), ..Wanted::agent("only an agent observes") },
        );
        let named = |this: &mut Self, name| this.assigned_type(name, context);
        let branches = entry.branches.iter().map(|branch| {
            let (condition, name) = &branch.content;
            (self.formula(condition, Place::Observability), named(self, name))
        });
        let branches = branches.collect();
        let otherwise = entry.otherwise.as_ref().map(|name| named(self, name)).or(context.default);
        if otherwise.is_none() && !context.is_damaged {
            let diagnostic = Diagnostic::new(
                NO_ELSE,
                "this `if` has no `else`, and the action has no `default`",
            )
            .at(entry.branches[0].keyword, "when no condition holds, the agent has no type")
            .help("end it with `else TYPE`, or add `(default TYPE)` to the list");
            self.report.add(diagnostic);
        }
        let is_lost = |it: &ast::Formula| !matches!(it.kind, ast::FormulaKind::Constant(true));
        if let Some(second) = entry.branches.get(1).filter(|it| is_lost(&it.content.0)) {
            let diagnostic =
                Diagnostic::new(PLANK_ELSE_IF, "plank loses the condition of `else-if`")
                    .at(
                        second.keyword,
                        "plank takes this branch whenever the first condition fails",
                    )
                    .help("for plank to agree, use one `if` with an `else`");
            self.report.plank_differs(diagnostic);
        }
        Some(Observer { agent, branches, otherwise: otherwise?, span: entry.span })
    }
}

fn no_conditions(action: &Name, action_type: &Name, first_type: Option<&String>) -> Diagnostic {
    let first_type = first_type.map_or("TYPE", String::as_str);
    Diagnostic::new(
        NO_OBSERVABILITY,
        format!("the action `{}` does not say who observes it", action.text),
    )
    .at(action.span, "")
    .also(action_type.span, "only the type `basic` needs no `:observability-conditions`")
    .help(format!("add `:observability-conditions (default {first_type})`"))
}
