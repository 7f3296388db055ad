//! `epddl solve`: a plan, a policy or a tree, or the reason why there is none.

mod answer;

use std::path::{Path, PathBuf};

use serde_json::json;

use crate::budget::Budget;
use crate::cli::searching::{self, Concept, Method};
use crate::cli::{Exit, Format, Input, Limits, output, screen};
use crate::diagnostic::Diagnostic;
use crate::format::solution::{Kind, plan_file, refusal};
use crate::load::{Failure, Loaded};
use crate::search::{Outcome, Strategy};
use crate::solution::Solution;
use crate::system::files;
use crate::{picture, reasons};
use answer::{Answer, Finding};

/// Find a plan or a policy
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl solve domain.epddl problem.epddl
  epddl solve problem.epddl --agent anne --policy --report policy.html
  epddl solve task.json --search greedy --time-limit 60 --plan-file plan.json")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// If solved, write a plan here as a JSON array, and a policy or tree as the JSON result
    #[arg(long, value_name = "PATH")]
    plan_file: Option<PathBuf>,
    /// If solved, write a web page here that steps through the solution
    #[arg(long, value_name = "PATH")]
    report: Option<PathBuf>,
    /// Add the counts of the search and the time of each phase; JSON always has them
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    concept: Concept,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(args: Args) -> Exit {
    let budget = args.limits.budget();
    let answer = args.input.load(&budget).and_then(|loaded| answer(&args, loaded, &budget));
    let mut answer = match answer {
        Ok(answer) => answer,
        Err(failure) => return fail(&failure, args.format, &budget),
    };
    let errors = store(&args, &answer);
    answer.loaded.diagnostics.extend(errors);
    match args.format {
        Format::Text => {
            output::report(&answer.loaded.diagnostics, &answer.loaded.sources);
            output::print(&answer.text(args.stats, &args.limits));
        }
        Format::Json => _ = output::print(&answer.json()),
    }
    let exit = answer.exit();
    // The process is about to end, which frees a large task far sooner than dropping it would.
    std::mem::forget(answer);
    exit
}

fn answer(args: &Args, mut loaded: Loaded, budget: &Budget) -> Result<Answer, Failure> {
    let setting = args.concept.settle(&mut loaded.task, None).map_err(|it| loaded.fail([it]))?;
    let (task, options) = (&loaded.task, args.method.options(setting, args.concept.policy));
    let start = setting.start(task);
    let report = searching::search(task, &start, &options, budget);
    let finding = match report.outcome {
        Outcome::Solved { solution, length, .. } => {
            Finding::Solved { solution, length, is_optimal: options.strategy == Strategy::Optimal }
        }
        Outcome::Unsolvable => {
            let sought = Kind::sought(task, options.branching);
            Finding::Unsolvable { sought, reasons: reasons::find(task, &start, &options, budget) }
        }
        Outcome::Stopped(stop) => Finding::Stopped(stop),
        Outcome::Refused(refused) => return Err(loaded.fail([refusal(task, refused)])),
    };
    if let Finding::Solved { solution, .. } = &finding {
        loaded.watch_observers(setting, solution, budget);
        screen(&loaded.sources, &mut loaded.diagnostics)?;
    }
    let (infer_owners, stats) = (args.concept.infer_owners, report.stats);
    Ok(Answer { loaded, setting, infer_owners, finding, stats, elapsed: budget.elapsed() })
}

/// Writes the files that were asked for, if there is a solution. It is printed even if that fails.
fn store(args: &Args, answer: &Answer) -> Vec<Diagnostic> {
    let Finding::Solved { solution, .. } = &answer.finding else { return Vec::new() };
    let (task, setting) = (&answer.loaded.task, answer.setting);
    let plan = |path: &Path| match solution {
        Solution::Sequence(actions) => files::write(path, &plan_file(task, actions)),
        Solution::Policy(_) | Solution::Controllers(_) | Solution::Tree(_) => {
            files::write(path, &answer.json())
        }
    };
    let report = |path: &Path| {
        let budget = args.limits.budget();
        match picture::report(task, setting, solution, &budget) {
            Ok(page) => files::write(path, &page),
            Err(stop) => Err(files::unwritable(path, &std::io::Error::other(stop))),
        }
    };
    let written = [args.plan_file.as_deref().map(plan), args.report.as_deref().map(report)];
    written.into_iter().flatten().filter_map(Result::err).collect()
}

/// Ends a run in which no search took place, or the task was refused.
fn fail(failure: &Failure, format: Format, budget: &Budget) -> Exit {
    let stats = json!({"expanded": 0, "seconds": budget.elapsed().as_secs_f64()});
    let fields = if failure.stop.is_some() { json!({"stats": stats}) } else { json!({}) };
    let exit = output::fail_with(failure, format, fields);
    if failure.stop.is_some() && format == Format::Text {
        output::complain("the task was still being read and ground; the search had not begun\n");
    }
    exit
}
