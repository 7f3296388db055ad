//! `epddl eval`: whether a formula holds and, if not, the chain of worlds that makes it false.

use crate::cli::inspecting::After;
use crate::cli::{Exit, Format, Input, Limits, output, screen};
use crate::load::Failure;
use crate::service;

/// Evaluate a formula, and show why it is false
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl eval problem.epddl --formula '([anne] (key-under-mat))'
  epddl eval problem.epddl --formula '(key-under-mat)' --agent bob
  epddl eval problem.epddl --formula '([C. All] (bob-has-key))' --after announce try-take")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The formula, in EPDDL
    #[arg(short, long, value_name = "FORMULA")]
    formula: String,
    #[command(flatten)]
    after: After,
    /// Evaluate it in this agent's view of the state that the actions lead to
    #[arg(long, value_name = "NAME")]
    agent: Option<String>,
    /// The form of the answer
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(args: Args) -> Exit {
    evaluate(&args).unwrap_or_else(|failure| output::fail(failure, args.format))
}

fn evaluate(args: &Args) -> Result<Exit, Failure> {
    let budget = &args.limits.budget();
    let mut loaded = args.input.load(budget)?;
    let (after, agent) = (args.after.steps(), args.agent.as_deref());
    let found = service::evaluate(&mut loaded, &args.formula, after, agent, budget)?;
    screen(&mut loaded)?;
    match args.format {
        Format::Text => {
            output::report_warnings(&mut loaded);
            output::print(&found.text);
        }
        Format::Json => {
            let status = found.holds.to_string();
            output::print_json(&status, found.fields, &loaded.diagnostics, &loaded.sources);
        }
    }
    Ok(if found.holds { Exit::Yes } else { Exit::No })
}
