//! Actions of which no instance can ever apply.
//!
//! The values that each atom can take in any world are gathered until nothing is added, as if no
//! effect were ever undone. That allows more than can happen, so what it rules out is impossible.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::del::{Action, ActionId, Formula, FormulaId, Modality, Task};
use crate::diagnostic::codes::grounding as codes;
use crate::diagnostic::{Diagnostic, shortened};
use crate::ground::Findings;
use crate::ir;

/// After this many rounds every effect is taken to happen, which keeps the cost linear.
const ROUNDS: usize = 16;

/// Whether something can be false, and whether it can be true.
type Values = [bool; 2];

pub(super) fn check(
    lifted: &ir::Task,
    task: &Task,
    initial: Vec<Values>,
    findings: &mut Findings,
    budget: &Budget,
) -> Result<(), Stop> {
    let reach = Reach::new(task, initial, budget)?;
    // For each declaration: its first instance, and whether any can apply.
    let mut declarations = FxHashMap::default();
    for (id, action) in task.action_ids().zip(&task.actions) {
        let (_, applies) = declarations.entry(action.span).or_insert((id, false));
        *applies = *applies || reach.can_apply(action);
    }
    for action in &lifted.actions {
        let message = format!("the action `{}` can never apply", action.name.text);
        let warning = Diagnostic::new(codes::NEVER_APPLIES, message).at(action.name.span, "");
        match declarations.get(&Some(action.name.span)) {
            Some(&(_, true)) => {}
            Some(&(first, false)) => findings.add(reach.explain(warning, first)),
            None => findings.add(without_instances(warning, &action.parameters)),
        }
    }
    Ok(())
}

fn without_instances(warning: Diagnostic, binder: &ir::Binder) -> Diagnostic {
    match (binder.variables.iter().find(|variable| variable.range.is_empty()), &binder.guard) {
        (Some(variable), _) => {
            warning.also(variable.name.span, "the task has nothing of this type")
        }
        (None, guard) => {
            warning.also(guard.as_ref().map(|it| it.span), "no tuple passes this guard")
        }
    }
}

struct Reach<'a> {
    task: &'a Task,
    atoms: Vec<Values>,
    formulas: Vec<Values>,
    /// Whether every world will always be its own successor, so that no box holds vacuously.
    reflexive: bool,
}

impl<'a> Reach<'a> {
    fn new(task: &'a Task, initial: Vec<Values>, budget: &Budget) -> Result<Self, Stop> {
        let mut reach =
            Self { task, atoms: initial, formulas: Vec::new(), reflexive: is_reflexive(task) };
        for _ in 0..ROUNDS {
            reach.evaluate();
            budget.spend(task.formulas.len() + task.actions.len())?;
            if !reach.add_effects() {
                return Ok(reach);
            }
        }
        reach.formulas[FormulaId::TRUE.index() + 1..].fill([true; 2]);
        reach.add_effects();
        reach.evaluate();
        Ok(reach)
    }

    /// Operands come before the formulas that use them, so one pass is enough.
    fn evaluate(&mut self) {
        self.formulas.clear();
        for id in FormulaId::range(self.task.formulas.len()) {
            let of = |id: &FormulaId| self.formulas[id.index()];
            let values = match self.task.formulas.get(id) {
                Formula::Constant(value) => [!value, value],
                Formula::Atom(atom) => self.atoms[atom.index()],
                Formula::Not(operand) => [of(&operand)[1], of(&operand)[0]],
                Formula::And(parts) => {
                    [parts.iter().any(|it| of(it)[0]), parts.iter().all(|it| of(it)[1])]
                }
                Formula::Or(parts) => {
                    [parts.iter().all(|it| of(it)[0]), parts.iter().any(|it| of(it)[1])]
                }
                Formula::Modal(modality, _, operand) => self.modal(modality, of(&operand)),
            };
            self.formulas.push(values);
        }
    }

    fn modal(&self, modality: Modality, [fails, holds]: Values) -> Values {
        match modality {
            Modality::Box | Modality::CommonBox => [fails, holds || !self.reflexive],
            Modality::Diamond | Modality::CommonDiamond => [fails || !self.reflexive, holds],
            Modality::KwBox => [fails && holds, true],
            Modality::KwDiamond => [true, fails && holds],
        }
    }

    /// Adds the values that the possible events can give, and tells whether any is new.
    fn add_effects(&mut self) -> bool {
        let mut grew = false;
        for action in &self.task.actions {
            if !self.can_apply(action) {
                continue;
            }
            let events =
                action.events.iter().filter(|it| self.formulas[it.precondition.index()][1]);
            for effect in events.flat_map(|event| &*event.effects) {
                let (old, new) =
                    (self.atoms[effect.atom.index()], self.formulas[effect.value.index()]);
                let both = [old[0] || new[0], old[1] || new[1]];
                grew |= both != old;
                self.atoms[effect.atom.index()] = both;
            }
        }
        grew
    }

    fn can_hold(&self, formula: FormulaId) -> bool {
        self.formulas[formula.index()][1]
    }

    fn can_apply(&self, action: &Action) -> bool {
        action.frame.designated().any(|it| self.can_hold(action.events[it.index()].precondition))
    }

    fn explain(&self, warning: Diagnostic, instance: ActionId) -> Diagnostic {
        let (action, term) = (self.task.action(instance), self.task.action_term(instance));
        let Some(event) = action.frame.designated().next() else {
            return warning.help(format!("`{term}` has no outcome"));
        };
        let conjuncts = &action.events[event.index()].conjuncts;
        let Some(culprit) = conjuncts.iter().find(|it| !self.can_hold(it.formula)) else {
            return warning.help(format!("the precondition of `{term}` contradicts itself"));
        };
        let needed = shortened(&self.task.conjunct_text(*culprit));
        warning.also(culprit.span, format!("`{term}` needs `{needed}`, which never holds"))
    }
}

fn is_reflexive(task: &Task) -> bool {
    let keeps_it = |action: &Action| {
        let is_reflexive = |id| action.frame.get(id).is_reflexive();
        action.frame.types().iter().all(|it| it.is_reflexive())
            || action.observability.iter().all(|it| it.possible_types().all(is_reflexive))
    };
    let starts_so = |agent| task.initial.model().relation(agent).is_reflexive();
    (!task.initial.is_listed() || task.agent_ids().all(starts_so))
        && task.actions.iter().all(keeps_it)
}
