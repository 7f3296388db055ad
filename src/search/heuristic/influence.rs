//! Which formulas an operator can make true. "It cannot" is a proof on every frame.
//!
//! An agent's successors after an event are made of its successors before. So it considers
//! something new possible only through an effect. And it fails to believe a formula as before if
//! each world that speaks against it survives, unchanged in that respect.

use smallvec::SmallVec;

use crate::del::{
    AgentId, EventId, Formula, FormulaId, Formulas, Modality, Observability, ObservabilityId,
};
use crate::search::problem::{Compiled, Operator};

/// The subformulas that may be visited in all: some tens of milliseconds. After that, every answer
/// is "it can".
const EFFORT: usize = 4_000_000;

/// Formulas, with the values that they must all have.
pub(super) type Conditions = SmallVec<[(FormulaId, bool); 2]>;

/// Whether the modality, with this value, says that agents have ruled something out.
pub(super) fn is_knowledge(modality: Modality, value: bool) -> bool {
    match modality {
        Modality::Box | Modality::KwBox | Modality::CommonBox => value,
        Modality::Diamond | Modality::KwDiamond | Modality::CommonDiamond => !value,
    }
}

/// The formula without its negation, and the value that it has where the formula has this one.
pub(super) fn signed(formulas: &Formulas, formula: FormulaId, value: bool) -> (FormulaId, bool) {
    match formulas.get(formula) {
        Formula::Not(operand) => (operand, !value),
        _ => (formula, value),
    }
}

/// The types that an agent may have, each with what that needs of a world that decides it alone.
pub(super) fn cases(observability: &Observability) -> SmallVec<[(ObservabilityId, Conditions); 3]> {
    let cases = match observability {
        Observability::Always(always) => {
            return [(*always, Conditions::new())].into_iter().collect();
        }
        Observability::Cases(cases) => cases,
    };
    let listed = cases.iter().map(|&(id, when)| (id, [(when, true)].into_iter().collect()));
    let otherwise = cases.iter().map(|&(_, when)| (when, false)).collect();
    listed.chain([(ObservabilityId::default(), otherwise)]).collect()
}

/// For each observability type, whether it takes every outcome for an event in which, as everybody
/// knows, nothing happens. No belief of such an agent changes.
pub(super) fn oblivious_types(operator: &Operator) -> SmallVec<[bool; 8]> {
    let (action, types) = (&operator.action, operator.action.frame.types());
    let is_idle = |event: EventId| {
        action.events[event.index()].precondition == FormulaId::TRUE
            && operator.effects(event).next().is_none()
            && (action.observed.is_empty() || action.frame.idle() == Some(event))
            && types
                .iter()
                .all(|it| it.relation().successors(event.index()) == [event.index() as u32])
    };
    let is_oblivious = |kind: &crate::del::ObservabilityType| {
        operator.outcomes().all(|event| {
            matches!(kind.relation().successors(event.index()), &[only] if is_idle(EventId::new(only as usize)))
        })
    };
    types.iter().map(is_oblivious).collect()
}

/// The agents who are not always oblivious of the operator.
pub(super) fn attendants(operator: &Operator) -> impl Iterator<Item = AgentId> + '_ {
    let (oblivious, agents) = (oblivious_types(operator), &operator.action.observability);
    let attends = move |it: &Observability| it.possible_types().any(|id| !oblivious[id.index()]);
    AgentId::range(agents.len()).filter(move |agent| attends(&agents[agent.index()]))
}

pub(super) struct Influence<'a> {
    problem: &'a Compiled<'a>,
    effort: usize,
    /// The outcome that is being asked about.
    outcome: EventId,
}

impl<'a> Influence<'a> {
    pub(super) fn new(problem: &'a Compiled<'a>) -> Self {
        Self { problem, effort: EFFORT, outcome: EventId::default() }
    }

    /// Whether the formula can fail at a world, and hold after one of the outcomes there.
    pub(super) fn can_mend(&mut self, operator: &Operator, formula: FormulaId) -> bool {
        operator.outcomes().any(|event| {
            let precondition = &operator.action.events[event.index()].precondition;
            self.problem.formulas.conjuncts(precondition).binary_search(&formula).is_err()
                && self.can_give(operator, event, formula, true)
        })
    }

    /// Whether the formula can lack the value at a designated world, and have it after the outcome.
    pub(super) fn can_give(
        &mut self,
        operator: &Operator,
        outcome: EventId,
        formula: FormulaId,
        value: bool,
    ) -> bool {
        self.outcome = outcome;
        self.can_turn(operator, outcome, formula, value)
    }

    /// Whether the formula can lack the value at a world w, and have it at (w, event).
    fn can_turn(
        &mut self,
        operator: &Operator,
        event: EventId,
        formula: FormulaId,
        value: bool,
    ) -> bool {
        let Some(rest) = self.effort.checked_sub(1) else { return true };
        self.effort = rest;
        let (formulas, action) = (&self.problem.formulas, &operator.action);
        match formulas.get(formula) {
            Formula::Constant(_) => false,
            Formula::Atom(atom) => {
                [&action.events[event.index()].effects[..], &operator.public_effects].iter().any(
                    |all| {
                        let effect = all.binary_search_by_key(&atom, |effect| effect.atom);
                        effect.is_ok_and(|it| all[it].value != FormulaId::constant(!value))
                    },
                )
            }
            Formula::Not(operand) => self.can_turn(operator, event, operand, !value),
            Formula::And(operands) | Formula::Or(operands) => {
                operands.iter().any(|&operand| self.can_turn(operator, event, operand, value))
            }
            Formula::Modal(
                modality @ (Modality::CommonBox | Modality::CommonDiamond),
                _,
                operand,
            ) => {
                let mut events = EventId::range(action.events.len());
                !operator.is_silent && is_knowledge(modality, value)
                    || events.any(|event| self.can_turn(operator, event, operand, value))
            }
            Formula::Modal(modality, group, operand) => {
                let is_whether = matches!(modality, Modality::KwBox | Modality::KwDiamond);
                let values = if is_whether { &[false, true][..] } else { &[value] };
                group.iter().any(|&agent| {
                    self.reachable_types(&action.observability[agent.index()]).any(|chosen| {
                        let seen = action.frame.get(chosen).relation().successors(event.index());
                        let seen = seen.iter().map(|&event| EventId::new(event as usize));
                        values.iter().any(|&value_there| {
                            let mut turns = |it| self.can_turn(operator, it, operand, value_there);
                            if !is_knowledge(modality, value) {
                                return seen.clone().any(turns);
                            }
                            let splits = action.observed_by(agent).next().is_some();
                            let is_whole =
                                |&it: &EventId| !splits || action.frame.idle() == Some(it);
                            let keeping: SmallVec<[_; 4]> =
                                seen.clone().filter(is_whole).filter(|&it| !turns(it)).collect();
                            !self.cover(operator, &keeping)
                        })
                    })
                })
            }
        }
    }

    /// The types that an agent can get. The fallback is not among them if the conditions are decided
    /// at one world, and one is the negation of another.
    fn reachable_types<'o>(
        &self,
        observability: &'o Observability,
    ) -> impl Iterator<Item = ObservabilityId> + use<'o> {
        let formulas = &self.problem.formulas;
        let is_exhaustive = self.problem.observes_by_world
            && observability.conditions().any(|one| {
                let negation = signed(formulas, one, false);
                observability.conditions().any(|other| signed(formulas, other, true) == negation)
            });
        let listed = if is_exhaustive { observability.conditions().count() } else { usize::MAX };
        observability.possible_types().take(listed)
    }

    /// Whether one of the `events` is possible at every world, if the outcome is at a designated one.
    fn cover(&self, operator: &Operator, events: &[EventId]) -> bool {
        let formulas = &self.problem.formulas;
        let conjuncts = |event: EventId| {
            formulas.conjuncts(&operator.action.events[event.index()].precondition)
        };
        let is_open = |&&it: &&FormulaId| {
            !self.problem.is_common_if_true(it)
                || conjuncts(self.outcome).binary_search(&it).is_err()
        };
        let mut tests = rustc_hash::FxHashSet::default();
        events.iter().any(|&other| {
            let mut open = conjuncts(other).iter().filter(is_open);
            match (open.next(), open.next()) {
                (None, _) => true,
                (Some(&test), None) => {
                    tests.insert(signed(formulas, test, true));
                    tests.contains(&signed(formulas, test, false))
                }
                _ => false,
            }
        })
    }
}
