//! Solutions as they are stored: JSON results, nested plans and text plans.

mod nested;
mod plan;
mod result;

pub(crate) use nested::{NotNested, nested_plan};
pub(crate) use plan::{comment, plan_lines, plan_term, read_plan};
pub(crate) use result::{ResultJson, plan_file, solution_key, write_solution};
