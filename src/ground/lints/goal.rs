//! Goal conjuncts that are false at the start and that no action can help.
//!
//! An update keeps every designated world, so a formula without a modality can only become true
//! there through an effect on one of its atoms, in the direction in which it occurs.

use rustc_hash::FxHashMap;

use crate::budget::Stop;
use crate::del::{AtomId, Effect, Formula, FormulaId, Task};
use crate::diagnostic::codes::grounding as codes;
use crate::diagnostic::{Diagnostic, shortened};
use crate::ground::Findings;
use crate::ground::initial::Opening;

pub(super) fn check(
    task: &Task,
    opening: &mut Opening,
    findings: &mut Findings,
) -> Result<(), Stop> {
    let mut changes = None;
    for conjunct in &task.goal_conjuncts {
        let formula = conjunct.formula;
        if task.formulas.modal_depth(formula) > 0
            || !findings.wants(codes::HOPELESS_GOAL, conjunct.span)
            || opening.holds(formula)?
            || changes.get_or_insert_with(|| Changes::new(task)).can_make(formula, true)
        {
            continue;
        }
        let text = shortened(&task.conjunct_text(*conjunct));
        let open = open_atom(task, opening, formula)?.map(|atom| task.atom_term(atom));
        let label = match formula {
            FormulaId::FALSE => format!("`{text}` is false whatever happens, given the facts"),
            _ if open.is_some() => {
                format!("`{text}` fails in some designated worlds, and no action can make it true")
            }
            _ => format!("`{text}` fails at the start, and no action can make it true"),
        };
        let warning = Diagnostic::new(codes::HOPELESS_GOAL, "this part of the goal can never hold");
        let help = open.map(|atom| match task.world_names.is_empty() {
            true => format!(
                "`{atom}` is open: the theory does not say whether it holds; an item `{atom}` or \
                 `(not {atom})` would, but a `Kw.` item only says who knows"
            ),
            false => format!("`{atom}` holds in some designated worlds, and not in others"),
        });
        findings.add(help.into_iter().fold(warning.at(conjunct.span, label), Diagnostic::help));
    }
    Ok(())
}

/// For a formula that holds in just some designated worlds, an atom on which those differ.
fn open_atom(
    task: &Task,
    opening: &mut Opening,
    formula: FormulaId,
) -> Result<Option<AtomId>, Stop> {
    let mut candidates = vec![formula];
    while let Some(formula) = candidates.pop() {
        if opening.is_open(formula)? {
            if let Formula::Atom(atom) = task.formulas.get(formula) {
                return Ok(Some(atom));
            }
            candidates = task.formulas.operands(formula).iter().rev().copied().collect();
        }
    }
    Ok(None)
}

struct Changes<'a> {
    task: &'a Task,
    /// For each atom, whether some effect can make it false, and true.
    atoms: Vec<[bool; 2]>,
    known: FxHashMap<(FormulaId, bool), bool>,
}

impl<'a> Changes<'a> {
    fn new(task: &'a Task) -> Self {
        let formulas = &task.formulas;
        let mut atoms = vec![[false; 2]; task.atoms.len()];
        let events = task.actions.iter().flat_map(|action| &action.events);
        let possible = events.filter(|event| event.precondition != FormulaId::FALSE);
        for &Effect { atom, value } in possible.flat_map(|event| &*event.effects) {
            let has_atom = |parts: &[FormulaId]| {
                parts.iter().any(|&it| formulas.get(it) == Formula::Atom(atom))
            };
            let [lowers, raises] = match formulas.get(value) {
                Formula::Constant(value) => [!value, value],
                Formula::And(parts) => [true, !has_atom(parts)],
                Formula::Or(parts) => [!has_atom(parts), true],
                Formula::Atom(_) | Formula::Not(_) | Formula::Modal(..) => [true, true],
            };
            atoms[atom.index()][0] |= lowers;
            atoms[atom.index()][1] |= raises;
        }
        Self { task, atoms, known: FxHashMap::default() }
    }

    /// Whether some effect moves the formula towards `value`.
    fn can_make(&mut self, formula: FormulaId, value: bool) -> bool {
        if let Some(&known) = self.known.get(&(formula, value)) {
            return known;
        }
        let can = match self.task.formulas.get(formula) {
            Formula::Constant(_) => false,
            Formula::Atom(atom) => self.atoms[atom.index()][usize::from(value)],
            Formula::Not(operand) => self.can_make(operand, !value),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().any(|&it| self.can_make(it, value))
            }
            Formula::Modal(..) => true,
        };
        self.known.insert((formula, value), can);
        can
    }
}
