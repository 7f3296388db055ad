//! The ground task as JSON, in the format of `plank export` with an `"owner"` on each action.

mod names;
mod read;
mod read_formula;
mod size;
#[cfg(test)]
mod tests;
mod write;
mod write_formula;

pub(crate) use read::read;
pub(crate) use read_formula::read_formulas;
pub(crate) use write::{Export, stop_of};
pub(crate) use write_formula::FormulaWriter;

use crate::del::Modality;

/// What `planning-task-info` says of a task's origin, beyond the names of its domain and problem.
#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    pub(crate) libraries: Vec<String>,
    pub(crate) requirements: Vec<String>,
}

fn modality_name(modality: Modality) -> &'static str {
    match modality {
        Modality::Box => "box",
        Modality::Diamond => "diamond",
        Modality::KwBox => "Kw.box",
        Modality::KwDiamond => "Kw.diamond",
        Modality::CommonBox => "C.box",
        Modality::CommonDiamond => "C.diamond",
    }
}
