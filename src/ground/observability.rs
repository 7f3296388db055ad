//! Grounding observability conditions: for each agent, the formula of each of its types.

use std::sync::Arc;

use super::formula::Junction;
use super::{Grounder, Halt, language};
use crate::del::{AgentId, FormulaId, Observability, ObservabilityId};
use crate::diagnostic::codes::grounding as codes;
use crate::diagnostic::{Diagnostic, listed};
use crate::ir::{self, EventModel, OUTCOME_OBSERVABILITY_TYPES};

/// The observability of an agent that has the type of the first condition to hold.
pub(crate) fn first_that_holds(mut cases: Vec<(ObservabilityId, FormulaId)>) -> Observability {
    cases.retain(|case| case.1 != FormulaId::FALSE);
    if let Some(last) = cases.iter().position(|case| case.1 == FormulaId::TRUE) {
        cases.truncate(last + 1);
    }
    match cases[..] {
        [] => Observability::Always(ObservabilityId::default()),
        [(id, FormulaId::TRUE)] => Observability::Always(id),
        _ => Observability::Cases(cases.into()),
    }
}

const OBLIVIOUS: ObservabilityId = ObservabilityId::new(2);
const DECEIVED: ObservabilityId = ObservabilityId::new(3);

/// How each agent observes one instance of an action.
#[derive(Clone)]
pub(super) struct Observers {
    pub(super) types: Arc<[Observability]>,
    /// For an action with `:outcomes`, whether some agent may have that type.
    pub(super) oblivious: bool,
    pub(super) deceived: bool,
}

impl Observers {
    fn new(model: &EventModel, mut types: Vec<Observability>) -> Self {
        let [oblivious, deceived] = [OBLIVIOUS, DECEIVED].map(|wanted| {
            matches!(model, EventModel::InPlace { .. })
                && types.iter().flat_map(Observability::possible_types).any(|id| id == wanted)
        });
        // The frame then has no `Oblivious`, and `Deceived` moves up to its position.
        if deceived && !oblivious {
            for observability in &mut types {
                match observability {
                    Observability::Always(id) => *id = OBLIVIOUS.min(*id),
                    Observability::Cases(cases) => {
                        cases.iter_mut().for_each(|(id, _)| *id = OBLIVIOUS.min(*id));
                    }
                }
            }
        }
        Self { types: types.into(), oblivious, deceived }
    }
}

/// One type that an entry gives to an agent.
#[derive(Clone, Copy)]
struct Case<'a> {
    agent: AgentId,
    id: ObservabilityId,
    condition: FormulaId,
    entry: &'a ir::Observer,
    /// Tells apart the instances of the entries.
    instance: usize,
}

impl<'a> Grounder<'a> {
    pub(super) fn observability(&mut self, action: &'a ir::Action) -> Result<Observers, Halt> {
        let ir::Observability { entries, default, span } = &action.observability;
        let mut cases = Vec::new();
        self.each_item(entries, &mut |grounder, entry| grounder.add_cases(entry, &mut cases))?;
        cases.sort_by_key(|case| case.agent);
        let agents = self.lifted.agents.len();
        self.grow(agents, *span)?;
        let fallback = default.map_or(ObservabilityId::default(), ground_id);
        let mut observers = vec![Observability::Always(fallback); agents];
        let mut described = 0;
        for own in cases.chunk_by(|left, right| left.agent == right.agent) {
            observers[own[0].agent.index()] = self.merge(action, own);
            described += 1;
        }
        if described < agents && default.is_none() {
            self.report_missing(action, &cases);
        }
        Ok(Observers::new(&action.model, observers))
    }

    /// A branch holds when its condition does and no earlier one does. Branches of one type are
    /// disjoined.
    fn add_cases(
        &mut self,
        entry: &'a ir::Observer,
        cases: &mut Vec<Case<'a>>,
    ) -> Result<(), Halt> {
        let (agent, instance, span) = (self.agent(entry.agent), cases.len(), entry.span);
        let mut none_so_far = FormulaId::TRUE;
        let branches = entry.branches.iter().map(|(condition, id)| (Some(condition), *id));
        for (written, id) in branches.chain([(None, entry.otherwise)]) {
            let written = written.map_or(Ok(FormulaId::TRUE), |written| self.formula(written))?;
            let condition = self.junction(Junction::And, [none_so_far, written], span)?;
            let failed = self.formulas.not(written);
            none_so_far = self.junction(Junction::And, [none_so_far, failed], span)?;
            let id = ground_id(id);
            match cases[instance..].iter_mut().find(|case| case.id == id) {
                Some(case) => {
                    case.condition =
                        self.junction(Junction::Or, [case.condition, condition], span)?
                }
                None => cases.push(Case { agent, id, condition, entry, instance }),
            }
        }
        if let [only] = &mut cases[instance..] {
            only.condition = FormulaId::TRUE;
        }
        self.grow(2 * (cases.len() - instance), span)
    }

    /// The observability from all the entries of one agent.
    fn merge(&mut self, action: &ir::Action, cases: &[Case]) -> Observability {
        if let [only] = cases {
            return Observability::Always(only.id);
        }
        let mut kept: Vec<Case> = Vec::new();
        for &case in cases {
            let is_plain = |case: &Case| case.entry.branches.is_empty();
            if let Some(first) = kept.iter().find(|first| first.id == case.id) {
                if first.condition != case.condition {
                    self.report_repeated(action, first, &case);
                    break;
                }
                continue;
            }
            if let Some(first) = kept.iter().find(|&first| is_plain(first) && is_plain(&case)) {
                self.report_conflict(action, first, &case);
                break;
            } else if let Some(first) = kept.first().filter(|first| first.instance != case.instance)
            {
                self.report_overlap(action, first, &case);
            }
            kept.push(case);
        }
        first_that_holds(kept.iter().map(|case| (case.id, case.condition)).collect())
    }

    fn report_missing(&mut self, action: &ir::Action, cases: &[Case]) {
        let span = action.observability.span;
        if !self.findings.wants(codes::NO_OBSERVABILITY, span) {
            return;
        }
        let agents = AgentId::range(self.lifted.agents.len());
        let missing =
            agents.filter(|agent| cases.binary_search_by_key(agent, |it| it.agent).is_err());
        let missing = listed(missing.map(|agent| self.agent_name(agent)), "or");
        let message = format!("`{}` does not say how {missing} observes it", self.instance(action));
        let least = self.type_name(action, None);
        self.findings.add(
            Diagnostic::new(codes::NO_OBSERVABILITY, message)
                .at(span, "every agent needs an observability type")
                .help(format!("add an entry such as `(default {least})` for the other agents")),
        );
    }

    fn report_conflict(&mut self, action: &ir::Action, first: &Case, second: &Case) {
        if !self.findings.wants(codes::TWO_OBSERVABILITY_TYPES, second.entry.span) {
            return;
        }
        let (agent, instance) = (self.agent_name(first.agent), self.instance(action));
        let message = format!("`{agent}` has two observability types in `{instance}`");
        let [one, other] = [first, second].map(|case| self.type_name(action, Some(case.id)));
        self.findings.add(
            Diagnostic::new(codes::TWO_OBSERVABILITY_TYPES, message)
                .at(second.entry.span, format!("`{other}` here"))
                .also(first.entry.span, format!("`{one}` here"))
                .help("keep one entry, or keep them apart with a guard such as `(/= ?i ?j)`"),
        );
    }

    fn report_repeated(&mut self, action: &ir::Action, first: &Case, second: &Case) {
        if !self.findings.wants(codes::REPEATED_OBSERVABILITY_TYPE, second.entry.span) {
            return;
        }
        let (agent, instance) = (self.agent_name(first.agent), self.instance(action));
        let name = self.type_name(action, Some(first.id));
        let message = format!("`{agent}` gets `{name}` under two conditions in `{instance}`");
        self.findings.add(
            Diagnostic::new(codes::REPEATED_OBSERVABILITY_TYPE, message)
                .at(second.entry.span, "under one condition here")
                .also(first.entry.span, "under another here")
                .help("join the entries in one `if`, or keep them apart with a guard such as `(/= ?i ?j)`"),
        );
    }

    /// Each entry gives a type in every world, so two entries always overlap.
    fn report_overlap(&mut self, action: &ir::Action, first: &Case, second: &Case) {
        if !self.findings.wants(codes::SEVERAL_TYPES_HOLD, second.entry.span) {
            return;
        }
        let (agent, instance) = (self.agent_name(first.agent), self.instance(action));
        let message = format!("several observability conditions of `{agent}` hold in `{instance}`");
        self.findings.add(
            Diagnostic::new(codes::SEVERAL_TYPES_HOLD, message)
                .at(second.entry.span, "this entry gives a type too")
                .also(first.entry.span, "the one written first is used")
                .help("give the agent one entry, with `else-if` for the further cases"),
        );
    }

    fn instance(&self, action: &ir::Action) -> String {
        language::term(self.lifted, &action.name.text, &self.environment)
    }

    /// The name of one of an action's types, or of the one that sees least.
    fn type_name(&self, action: &ir::Action, id: Option<ObservabilityId>) -> &'a str {
        match action.model {
            EventModel::Typed { action_type, .. } => {
                let names = &self.lifted.action_types[action_type.index()].observability_types;
                &names[id.map_or(names.len() - 1, ObservabilityId::index)]
            }
            EventModel::InPlace { .. } => {
                OUTCOME_OBSERVABILITY_TYPES[id.unwrap_or(OBLIVIOUS).index()]
            }
        }
    }
}

fn ground_id(id: ir::ObservabilityId) -> ObservabilityId {
    ObservabilityId::new(id.index())
}
