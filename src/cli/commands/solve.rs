//! `epddl solve`: a plan, a policy or a tree, or the reason why there is none.

use std::path::PathBuf;

use serde_json::json;

use crate::budget::{Budget, Stop};
use crate::cli::inspecting::After;
use crate::cli::searching::{Concept, Method};
use crate::cli::{Exit, Format, Input, Limits, output, screen};
use crate::codec::solution::{NotNested, comment, nested_plan, plan_file};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::load::Failure;
use crate::reasons::Reasons;
use crate::service::{self, Answer, Finding, Rules, Solved};
use crate::solution::Solution;
use crate::system::files;

/// Find a plan or a policy
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl solve domain.epddl problem.epddl
  epddl solve problem.epddl --agent anne --policy --report policy.html
  epddl solve problem.epddl --after announce
  epddl solve task.json --search greedy --time-limit 60 --plan-file plan.json")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    after: After,
    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// If solved, write a plan here as a JSON array, and a policy or tree as the JSON result
    #[arg(long, value_name = "PATH")]
    plan_file: Option<PathBuf>,
    /// The form of the plan file; `nested` is the tree that Aletheia writes and ePlanSys executes
    #[arg(long, value_enum, default_value_t, value_name = "FORM", requires = "plan_file")]
    plan_format: PlanFormat,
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

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum PlanFormat {
    #[default]
    Standard,
    Nested,
}

pub(super) fn run(args: Args) -> Exit {
    let budget = args.limits.budget();
    let answer = match answer(&args, &budget) {
        Ok(answer) => answer,
        Err(failure) => return fail(&failure, args.format, &budget),
    };
    let reasons = answer.reasons(&budget);
    let mut run =
        Run { args: &args, budget: &budget, answer, reasons, cut: None, errors: Vec::new() };
    run.store_plan();
    // The solution comes first, since the report may use up the time.
    if args.format == Format::Text {
        let text = run.text();
        output::report_warnings(&mut run.answer.posed.loaded);
        output::print(&text);
    }
    run.store_report();
    let exit = run.finish();
    // The process is about to end, which frees a large task far sooner than dropping it would.
    std::mem::forget(run);
    exit
}

fn answer(args: &Args, budget: &Budget) -> Result<Answer, Failure> {
    if let (Some(plan), Some(report)) = (&args.plan_file, &args.report) {
        files::keep_apart(plan, report)?;
    }
    let (loaded, concept) = (args.input.load(budget)?, args.concept.after(&args.after));
    let has_owners = concept.infer_owners || loaded.task.has_owners();
    if args.plan_format == PlanFormat::Nested && concept.policy && has_owners {
        let error = Diagnostic::new(codes::WRONG_KIND, "a policy has no nested form");
        return Err(
            loaded.fail([error.help("`--compact` gives controllers, which are as easy to run")])
        );
    }
    let mut answer = service::solve(loaded, &concept, &args.method.get(), budget)?;
    screen(&mut answer.posed.loaded)?;
    Ok(answer)
}

/// Ends a run in which no search took place, or the task was refused.
fn fail(failure: &Failure, format: Format, budget: &Budget) -> Exit {
    let stats = json!({"expanded": 0, "seconds": budget.elapsed().as_secs_f64()});
    let fields = if failure.stop.is_some() { json!({"stats": stats}) } else { json!({}) };
    let exit = output::fail_with(failure, format, fields);
    if failure.stop.is_some() && format == Format::Text {
        output::complain("the search had not begun\n");
    }
    exit
}

/// An answer on its way out. It is printed even if a file cannot be written.
struct Run<'a> {
    args: &'a Args,
    budget: &'a Budget,
    answer: Answer,
    reasons: Option<Reasons>,
    /// A limit that was reached after the search.
    cut: Option<Stop>,
    errors: Vec<Diagnostic>,
}

impl Run<'_> {
    /// Lists the worlds for an output that cannot do without them, and says whether that worked.
    fn list(&mut self, output: &str) -> bool {
        let Err(failure) = self.answer.posed.list(&format!("the {output}"), self.budget) else {
            return true;
        };
        self.errors.extend(failure.diagnostics.into_iter().filter(Diagnostic::is_error));
        failure.stop.into_iter().for_each(|stop| self.cut_short(output, stop));
        false
    }

    fn store_plan(&mut self) {
        let is_nested =
            self.args.plan_file.is_some() && self.args.plan_format == PlanFormat::Nested;
        if is_nested && self.answer.solved().is_some() && !self.list("nested plan") {
            return;
        }
        let (Some(path), Some(solved)) = (&self.args.plan_file, self.answer.solved()) else {
            return;
        };
        let text = match &*solved.solution {
            solution if self.args.plan_format == PlanFormat::Nested => {
                let posed = &self.answer.posed;
                match nested_plan(&posed.loaded.task, &posed.start(), solution, self.budget) {
                    Ok(text) => text,
                    Err(NotNested::Stopped(stop)) => return self.cut_short("plan file", stop),
                    Err(NotNested::Refused(error)) => return self.errors.push(*error),
                }
            }
            Solution::Sequence(actions) => plan_file(&self.answer.posed.loaded.task, actions),
            Solution::Policy(_) | Solution::Controllers(_) | Solution::Tree(_) => {
                self.answer.json(None, None, Rules::Written) + "\n"
            }
        };
        self.errors.extend(output::write(path, &text).err());
    }

    fn store_report(&mut self) {
        if self.args.report.is_some() && self.answer.solved().is_some() && !self.list("report") {
            return;
        }
        let (Some(path), Some(solved)) = (&self.args.report, self.answer.solved()) else { return };
        match solved.report(&self.answer.posed, self.budget) {
            Ok(page) => self.errors.extend(output::write(path, &page).err()),
            Err(stop) => self.cut_short("report", stop),
        }
    }

    fn cut_short(&mut self, output: &str, stop: Stop) {
        self.cut = Some(stop);
        if self.args.format == Format::Text {
            output::complain(&format!("no {output}: {stop} while it was being made\n"));
        }
    }

    fn finish(&mut self) -> Exit {
        let exit = match (&self.answer.finding, self.cut) {
            _ if !self.errors.is_empty() => Exit::BadInput,
            (&Finding::Stopped(stop), _) | (_, Some(stop)) => stop.into(),
            (Finding::Solved(_), None) => Exit::Yes,
            (Finding::Unsolvable, None) => Exit::No,
        };
        self.answer.posed.loaded.diagnostics.append(&mut self.errors);
        match self.args.format {
            Format::Text => output::report_warnings(&mut self.answer.posed.loaded),
            Format::Json => {
                _ = output::print(
                    &(self.answer.json(self.reasons.as_ref(), self.cut, Rules::Written) + "\n"),
                )
            }
        }
        exit
    }

    /// All but the solution itself is in comments.
    fn text(&mut self) -> String {
        let (answer, mut text) = (&self.answer, Vec::new());
        match &answer.finding {
            Finding::Solved(solved) => {
                text.push(comment(&format!(
                    "{} ({})",
                    solved.title(&answer.posed),
                    self.merit(solved)
                )));
                text.extend(solved.lines(&answer.posed, self.budget).unwrap_or_else(|stop| {
                    self.cut = Some(stop);
                    vec![comment(&format!("not shown: {stop}; try `--format json`"))]
                }));
            }
            Finding::Unsolvable => {
                text.push(comment(&format!("unsolvable: there is no {}", answer.sought())));
                for paragraph in
                    self.reasons.iter().flat_map(|it| answer.reasons_text(it, self.budget))
                {
                    text.push(comment(""));
                    text.extend(paragraph.iter().map(|line| comment(line)));
                }
            }
            &Finding::Stopped(stop) => {
                text.extend(answer.how_far(stop).iter().map(|it| comment(it)))
            }
        }
        if self.args.stats {
            text.push(comment(""));
            text.extend(answer.stats_text().iter().map(|line| comment(line)));
        }
        text.join("\n") + "\n"
    }

    fn merit(&self, solved: &Solved) -> &'static str {
        match solved.extent.length {
            0 => "the goal holds at the start",
            _ if self.answer.is_optimal() => "optimal",
            _ if self.answer.has_costs() => "perhaps not the cheapest",
            _ => "perhaps not the shortest",
        }
    }
}
