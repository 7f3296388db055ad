//! `epddl validate`: whether a plan, a policy or a tree is a solution, and if not, why.

use std::path::PathBuf;

use crate::cli::inspecting::After;
use crate::cli::searching::Concept;
use crate::cli::{Exit, Format, Input, Limits, output, screen};
use crate::diagnostic::paragraph;
use crate::load::Failure;

/// Check a plan, a policy or a tree, and say where and why it fails
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("plan").required(true))]
#[command(after_help = "\
A JSON result gives the defaults for --coordination, --agent, --infer-owners, --beliefs and --after.

Examples:
  epddl validate problem.epddl -a announce try-take
  epddl validate problem.epddl --coordination central -a '(pass a1 a2)' pass_a2_a3
  epddl validate problem.epddl --plan-file policy.json")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The plan's actions, as `pass_a1_a2` or `(pass a1 a2)`; none for the empty plan
    #[arg(short, long, value_name = "NAME", num_args = 0.., group = "plan")]
    actions: Option<Vec<String>>,
    /// A text plan, a JSON array of actions or a JSON result; `-` is standard input
    #[arg(long, value_name = "PATH", group = "plan")]
    plan_file: Option<PathBuf>,
    #[command(flatten)]
    after: After,
    /// The form of the verdict
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    concept: Concept,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(args: Args) -> Exit {
    judge(&args).unwrap_or_else(|failure| output::fail(failure, args.format))
}

fn judge(args: &Args) -> Result<Exit, Failure> {
    let (budget, concept) = (&args.limits.budget(), &args.concept.after(&args.after));
    let mut judgement = match &args.plan_file {
        Some(path) => args.input.validate(path, concept, budget)?,
        None => args.input.validate_actions(
            args.actions.as_deref().unwrap_or_default(),
            concept,
            budget,
        )?,
    };
    screen(&mut judgement.posed.loaded)?;
    let loaded = &judgement.posed.loaded;
    match args.format {
        Format::Text => {
            let lines = judgement.lines(budget);
            output::report(&loaded.diagnostics, &loaded.sources);
            output::print(&paragraph(lines));
        }
        Format::Json => {
            let (status, fields) = (judgement.status(), judgement.fields());
            output::print_json(status, fields, &loaded.diagnostics, &loaded.sources);
        }
    }
    Ok(if judgement.verdict.is_ok() { Exit::Yes } else { Exit::No })
}
