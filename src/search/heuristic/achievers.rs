//! The events that teach agents something, by regressing a belief through an event model.
//!
//! This is a guess. Agents also learn by inference, which is not seen here, and an event may teach
//! less than it seems to.

use rustc_hash::FxHashMap;

use super::influence::{Conditions, Influence, attendants, cases, is_knowledge, signed};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, EventId, Formula, FormulaId, Lists, Modality, bits};
use crate::factored::footprint;
use crate::search::problem::{Compiled, Operator, OperatorId};

/// The events that may be tried in all, and how many more for each operator. The formulas that are
/// asked about last, and so lie farthest from the goal, go without achievers.
const EFFORT: usize = 100_000;
const EFFORT_PER_OPERATOR: usize = 4;

/// An outcome that gives a formula its value, under some conditions.
pub(super) struct Achiever {
    pub(super) operator: OperatorId,
    pub(super) event: EventId,
    pub(super) conditions: Conditions,
}

pub(super) struct Achievers<'a> {
    problem: &'a Compiled<'a>,
    influence: Influence<'a>,
    /// For each atom, the operators whose events mention it.
    mentioning: Lists<OperatorId>,
    /// For each agent, the operators that it may notice, as bits.
    noticed: Vec<Vec<u64>>,
    candidates: FxHashMap<(AgentId, AtomId), Vec<OperatorId>>,
    effort: usize,
}

impl<'a> Achievers<'a> {
    pub(super) fn new(problem: &'a Compiled<'a>, budget: &Budget) -> Result<Self, Stop> {
        let operators = problem.operators.len();
        let mut noticed = vec![vec![0; bits::words(operators)]; problem.task.agents.len()];
        let mut mentions = Vec::new();
        for (id, operator) in problem.operator_ids().zip(&problem.operators) {
            budget.spend(64 * operator.action.events.len() + noticed.len())?;
            attendants(operator).for_each(|it| bits::insert(&mut noticed[it.index()], id.index()));
            let public = operator.public_effects.iter().map(|effect| effect.atom);
            let atoms = footprint(&problem.formulas, &operator.action).into_iter().chain(public);
            mentions.extend(atoms.map(|atom| (atom.index(), id)));
        }
        Ok(Self {
            problem,
            influence: Influence::new(problem),
            mentioning: Lists::grouped(problem.atoms.len(), mentions.iter().copied()),
            noticed,
            candidates: FxHashMap::default(),
            effort: EFFORT + EFFORT_PER_OPERATOR * operators,
        })
    }

    /// The outcomes that establish a modal formula. If there are none, those that bear on it.
    pub(super) fn of(&mut self, formula: FormulaId, value: bool) -> Vec<Achiever> {
        let problem = self.problem;
        let Formula::Modal(modality, &[agent, ..], operand) = problem.formulas.get(formula) else {
            return Vec::new();
        };
        if self.effort == 0 {
            return Vec::new();
        }
        let mut operators = Vec::new();
        for atom in problem.formulas.atoms(operand) {
            operators.extend_from_slice(self.candidates.entry((agent, atom)).or_insert_with(
                || {
                    let is_noticed =
                        |it: &OperatorId| bits::get(&self.noticed[agent.index()], it.index());
                    self.mentioning.get(atom.index()).iter().copied().filter(is_noticed).collect()
                },
            ));
        }
        operators.sort_unstable();
        operators.dedup();
        let outcomes = operators
            .iter()
            .flat_map(|&id| problem.operator(id).outcomes().map(move |it| (id, it)));
        let mut achievers = Vec::new();
        for (operator, event) in outcomes.clone() {
            let conditions = self.regress(problem.operator(operator), event, formula, value, false);
            achievers.extend(conditions.map(|conditions| Achiever { operator, event, conditions }));
        }
        if achievers.is_empty() && is_knowledge(modality, value) {
            for (id, event) in outcomes {
                let operator = problem.operator(id);
                if self.influence.can_give(operator, event, formula, value) {
                    let oblivious = super::influence::oblivious_types(operator);
                    let mut cases =
                        cases(&operator.action.observability[agent.index()]).into_iter();
                    let noticing = cases.find(|(chosen, _)| !oblivious[chosen.index()]);
                    let conditions = noticing.map(|(_, conditions)| conditions).unwrap_or_default();
                    achievers.push(Achiever { operator: id, event, conditions });
                }
            }
        }
        achievers
    }

    /// The conditions under which the event gives the formula its value. If it `is_believed` to
    /// have occurred, what it needs is believed too.
    fn regress(
        &mut self,
        operator: &Operator,
        event: EventId,
        formula: FormulaId,
        value: bool,
        is_believed: bool,
    ) -> Option<Conditions> {
        self.effort = self.effort.checked_sub(1)?;
        let formulas = &self.problem.formulas;
        let (formula, value) = signed(formulas, formula, value);
        if let Formula::Atom(atom) = formulas.get(formula)
            && let Some(effect) = operator.effects(event).find(|effect| effect.atom == atom)
        {
            let needed =
                (effect.value != FormulaId::constant(value)).then_some((effect.value, value));
            return (effect.value != FormulaId::constant(!value))
                .then(|| needed.into_iter().collect());
        }
        let precondition = operator.action.events[event.index()].precondition;
        if is_believed && self.asserts(precondition, (formula, value)) {
            return Some(Conditions::new());
        }
        let Formula::Modal(modality, group, operand) = formulas.get(formula) else {
            let mut operands = formulas.operands(formula).iter();
            return operands.find_map(|&it| self.regress(operator, event, it, value, is_believed));
        };
        let mut conditions = Conditions::new();
        for &agent in group {
            let mut cases = cases(&operator.action.observability[agent.index()]).into_iter();
            let (own, deeper) = cases.find_map(|(chosen, own)| {
                let seen = operator.action.frame.get(chosen).relation().successors(event.index());
                let mind = Mind { agent, seen, modality, operand };
                Some((own, self.regress_mind(operator, mind, value)?))
            })?;
            conditions.extend(own.into_iter().chain(deeper));
        }
        Some(conditions)
    }

    fn regress_mind(
        &mut self,
        operator: &Operator,
        mind: Mind<'_>,
        value: bool,
    ) -> Option<Conditions> {
        let (action, Mind { agent, seen, modality, operand }) = (&operator.action, mind);
        let is_possible = |it: &EventId| action.events[it.index()].precondition != FormulaId::FALSE;
        let events = seen.iter().map(|&event| EventId::new(event as usize)).filter(is_possible);
        let is_whether = matches!(modality, Modality::KwBox | Modality::KwDiamond);
        if !is_knowledge(modality, value) {
            let mut somewhere = |value| {
                events.clone().find_map(|it| self.regress(operator, it, operand, value, false))
            };
            return if is_whether {
                somewhere(true).and(somewhere(false))
            } else {
                somewhere(value)
            };
        }
        let bare = |formula| signed(&self.problem.formulas, formula, true).0;
        if events.clone().all(|event| action.frame.idle() != Some(event))
            && action
                .observed_by(agent)
                .any(|it| bare(action.observed[it].formula) == bare(operand))
        {
            return Some((!is_whether).then_some((operand, value)).into_iter().collect());
        }
        let mut everywhere = |value| {
            events.clone().try_fold(Conditions::new(), |mut conditions, event| {
                conditions.extend(self.regress(operator, event, operand, value, true)?);
                Some(conditions)
            })
        };
        if is_whether { everywhere(true).or_else(|| everywhere(false)) } else { everywhere(value) }
    }

    /// Whether the precondition says so, or says that somebody believes so.
    fn asserts(&self, precondition: FormulaId, claim: (FormulaId, bool)) -> bool {
        let formulas = &self.problem.formulas;
        formulas.conjuncts(&precondition).iter().any(|&conjunct| {
            signed(formulas, conjunct, true) == claim
                || matches!(formulas.get(conjunct),
                    Formula::Modal(Modality::Box | Modality::CommonBox, _, it) if self.asserts(it, claim))
        })
    }
}

/// What an agent is to think of a formula, and the events that it has `seen`.
#[derive(Clone, Copy)]
struct Mind<'a> {
    agent: AgentId,
    seen: &'a [u32],
    modality: Modality,
    operand: FormulaId,
}
