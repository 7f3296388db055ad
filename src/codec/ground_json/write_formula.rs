//! Writing the formulas of ground JSON, where a shared graph becomes a tree.

use std::io::{self, Write};

use super::modality_name;
use crate::codec::json_text::quoted;
use crate::del::{AtomId, Formula, FormulaId, Formulas, Task};

pub(crate) struct FormulaWriter<'a> {
    formulas: &'a Formulas,
    /// The names of the atoms and of the agents, quoted.
    pub(super) atoms: Vec<String>,
    pub(super) agents: Vec<String>,
}

impl<'a> FormulaWriter<'a> {
    pub(super) fn new(task: &'a Task) -> Self {
        let atoms = AtomId::range(task.atoms.len()).map(|atom| quoted(&task.atom_name(atom)));
        let agents = task.agent_ids().map(|agent| quoted(task.agent_name(agent)));
        Self { formulas: &task.formulas, atoms: atoms.collect(), agents: agents.collect() }
    }

    /// For formulas over the task's atoms and agents that are kept apart from its own.
    pub(crate) fn for_others(task: &'a Task, formulas: &'a Formulas) -> Self {
        Self { formulas, ..Self::new(task) }
    }

    /// Writes `{"formula": …}`, for the formula and the negations of those `excluded`.
    pub(super) fn write_wrapped(
        &self,
        out: &mut impl Write,
        formula: FormulaId,
        excluded: &[FormulaId],
    ) -> io::Result<()> {
        out.write_all(b"{\"formula\":")?;
        if excluded.is_empty() {
            self.write(out, formula)?;
            return out.write_all(b"}");
        }
        out.write_all(b"{\"connective\":\"and\",\"formulas\":[")?;
        self.write(out, formula)?;
        for &excluded in excluded {
            out.write_all(b",")?;
            self.write_top(out, Formula::Not(excluded))?;
        }
        out.write_all(b"]}}")
    }

    pub(crate) fn write(&self, out: &mut impl Write, formula: FormulaId) -> io::Result<()> {
        self.write_top(out, self.formulas.get(formula))
    }

    fn write_top(&self, out: &mut impl Write, formula: Formula) -> io::Result<()> {
        match formula {
            Formula::Constant(value) => write!(out, "\"{value}\""),
            Formula::Atom(atom) => out.write_all(self.atoms[atom.index()].as_bytes()),
            Formula::And(operands) => self.write_junction(out, "and", operands),
            Formula::Or(operands) => self.write_junction(out, "or", operands),
            Formula::Not(operand) => {
                out.write_all(b"{\"connective\":\"not\",\"formula\":")?;
                self.write(out, operand)?;
                out.write_all(b"}")
            }
            Formula::Modal(modality, group, operand) => {
                write!(
                    out,
                    "{{\"modality-name\":\"{}\",\"modality-index\":",
                    modality_name(modality)
                )?;
                write_list(out, group.iter().map(|agent| &self.agents[agent.index()]))?;
                out.write_all(b",\"formula\":")?;
                self.write(out, operand)?;
                out.write_all(b"}")
            }
        }
    }

    fn write_junction(
        &self,
        out: &mut impl Write,
        connective: &str,
        operands: &[FormulaId],
    ) -> io::Result<()> {
        write!(out, "{{\"connective\":\"{connective}\",\"formulas\":")?;
        for (position, &operand) in operands.iter().enumerate() {
            out.write_all(if position == 0 { b"[" } else { b"," })?;
            self.write(out, operand)?;
        }
        out.write_all(b"]}")
    }

    /// Whether one formula plainly denies the other, as the branches of an `if` do.
    pub(super) fn are_disjoint(&self, one: FormulaId, other: FormulaId) -> bool {
        let denies = |denier: &FormulaId, denied: &FormulaId| {
            let asserted = self.formulas.conjuncts(denied);
            self.formulas.conjuncts(denier).iter().any(|&part| match self.formulas.get(part) {
                Formula::Not(inner) => self
                    .formulas
                    .conjuncts(&inner)
                    .iter()
                    .all(|it| asserted.binary_search(it).is_ok()),
                _ => false,
            })
        };
        denies(&one, &other) || denies(&other, &one)
    }
}

/// Writes an array of names that are already quoted.
pub(super) fn write_list<'a>(
    out: &mut impl Write,
    names: impl IntoIterator<Item = &'a String>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (position, name) in names.into_iter().enumerate() {
        if position > 0 {
            out.write_all(b",")?;
        }
        out.write_all(name.as_bytes())?;
    }
    out.write_all(b"]")
}
