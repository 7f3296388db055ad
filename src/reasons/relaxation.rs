//! What can hold in any world of any reachable state, as far as the values of single atoms tell.
//!
//! An atom may have each value that it has in some initial world, and each that an event may give
//! it whose precondition may hold. What may not hold by that count is proved never to.

use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Formula, FormulaId, Modality, State, Task, bits};

/// For each formula, whether it may be false and whether it may be true.
pub(super) struct Relaxation(Vec<[bool; 2]>);

impl Relaxation {
    pub(super) fn of(task: &Task, start: &State, budget: &Budget) -> Result<Self, Stop> {
        let (mut somewhere, mut everywhere) = (Vec::new(), Vec::new());
        start.model().summarise_labels(&mut somewhere, &mut everywhere);
        let values =
            |it: AtomId| [!bits::get(&everywhere, it.index()), bits::get(&somewhere, it.index())];
        let mut atoms: Vec<_> = AtomId::range(task.atoms.len()).map(values).collect();
        let mut types = task.actions.iter().flat_map(|action| action.frame.types());
        let is_serial = types.all(|kind| kind.is_reflexive())
            && start.model().distinct_relations().iter().all(|it| it.is_reflexive());
        loop {
            budget.spend(task.formulas.len())?;
            let (relaxation, before) = (Self::evaluate(task, &atoms, is_serial), atoms.clone());
            let events = task.actions.iter().flat_map(|action| &action.events);
            for event in events.filter(|event| relaxation.may_hold(event.precondition)) {
                budget.spend(1 + event.effects.len())?;
                for effect in event.effects.iter() {
                    let ([fails, holds], atom) =
                        (relaxation.0[effect.value.index()], effect.atom.index());
                    atoms[atom] = [atoms[atom][0] | fails, atoms[atom][1] | holds];
                }
            }
            if atoms == before {
                return Ok(relaxation);
            }
        }
    }

    pub(super) fn may_hold(&self, formula: FormulaId) -> bool {
        self.0[formula.index()][1]
    }

    /// Unless relations are known to be serial, an agent may have no world and believe anything.
    fn evaluate(task: &Task, atoms: &[[bool; 2]], is_serial: bool) -> Self {
        let mut values = Vec::<[bool; 2]>::with_capacity(task.formulas.len());
        for id in FormulaId::range(task.formulas.len()) {
            let operands = task.formulas.operands(id).iter().map(|operand| values[operand.index()]);
            let any = |value: usize| operands.clone().any(|operand| operand[value]);
            let all = |value: usize| operands.clone().all(|operand| operand[value]);
            let value = match task.formulas.get(id) {
                Formula::Constant(value) => [!value, value],
                Formula::Atom(atom) => atoms[atom.index()],
                Formula::Not(_) => [any(1), any(0)],
                Formula::And(_) => [any(0), all(1)],
                Formula::Or(_) => [all(0), any(1)],
                Formula::Modal(modality, ..) => match modality {
                    Modality::Box | Modality::CommonBox => [any(0), any(1) || !is_serial],
                    Modality::Diamond | Modality::CommonDiamond => [any(0) || !is_serial, any(1)],
                    Modality::KwBox => [any(0) && any(1), true],
                    Modality::KwDiamond => [true, any(0) && any(1)],
                },
            };
            values.push(value);
        }
        Self(values)
    }
}
