//! `epddl draw`: a state, an event model or a solution, as DOT or SVG.

use std::path::{Path, PathBuf};

use clap::ArgGroup;

use crate::budget::Budget;
use crate::cli::inspecting::{After, PictureFile, picture_file};
use crate::cli::searching::{self, Concept, Method};
use crate::cli::{Exit, Format, Input, Limits, output, plan_file, screen};
use crate::diagnostic::paragraph;
use crate::format::solution::{Kind, explain, refusal};
use crate::load::{ActionNames, Failure, Loaded};
use crate::picture::Picture;
use crate::search::Outcome;
use crate::solution::{Setting, Solution};
use crate::validate::{Verdict, validate};

/// Draw a state, an action or a solution
#[derive(clap::Args)]
#[command(mut_arg("agent", |arg| arg.help("Highlight this agent's view; a solution starts from it")))]
#[command(groups = groups())]
#[command(after_help = "\
It draws the initial state unless a flag asks for something else.

Examples:
  epddl draw problem.epddl -o start.svg
  epddl draw problem.epddl --after announce --agent bob -o bob.svg
  epddl draw problem.epddl --action try-take -o try-take.dot
  epddl draw problem.epddl --policy -o policy.svg
  epddl draw problem.epddl --plan-file plan.json | dot -Tpdf -o plan.pdf")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The file to write: `.svg`, or `.dot` or `.gv` for Graphviz; `-` prints DOT
    #[arg(short, long, value_name = "PATH", default_value = "-", value_parser = picture_file())]
    output: PictureFile,
    #[command(flatten)]
    after: After,
    /// Draw this action's event model
    #[arg(long, value_name = "ACTION", conflicts_with_all = ["after", "agent"])]
    action: Option<String>,
    /// Solve the task and draw the plan; `--policy` draws a policy or a tree
    #[arg(long)]
    solution: bool,
    /// Draw the plan, policy or tree in this file, if it is valid
    #[arg(long, value_name = "PATH", conflicts_with = "solution")]
    plan_file: Option<PathBuf>,
    #[command(flatten)]
    concept: Concept,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    limits: Limits,
}

/// The flags that ask for a solution exclude other subjects, and those of a search need one of them.
fn groups() -> [ArgGroup; 2] {
    let group = |name, flags| ArgGroup::new(name).args(flags).multiple(true);
    [
        group("solved", ["solution", "policy", "plan_file"])
            .conflicts_with_all(["after", "action"]),
        group("how", ["coordination", "search", "max_depth"]).requires("solved"),
    ]
}

/// Why there is no picture.
enum NoPicture {
    Failure(Failure),
    /// There is no solution to draw: the status, and the lines that say why.
    Answer(Exit, Vec<String>),
}

impl From<Failure> for NoPicture {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

pub(super) fn run(args: Args) -> Exit {
    match draw(&args) {
        Ok(()) => Exit::Yes,
        Err(NoPicture::Failure(failure)) => output::fail(failure, Format::Text),
        Err(NoPicture::Answer(exit, lines)) => {
            output::complain(&paragraph(lines));
            exit
        }
    }
}

fn draw(args: &Args) -> Result<(), NoPicture> {
    let budget = &args.limits.budget();
    let mut loaded = args.input.load(budget)?;
    output::report_warnings(&mut loaded);
    let picture = if let Some(path) = &args.plan_file {
        stored_solution(args, path, &mut loaded, budget)?
    } else {
        let setting =
            args.concept.settle(&mut loaded.task, None).map_err(|it| loaded.fail([it]))?;
        let task = &loaded.task;
        if let Some(name) = &args.action {
            let action = ActionNames::new(task).find(name, None);
            Picture::of_action(task, action.map_err(|error| loaded.fail([error]))?)
        } else if args.solution || args.concept.policy {
            found_solution(args, setting, &loaded, budget)?
        } else {
            Picture::of_state(task, &args.after.situation(&loaded, budget)?, setting.agent)
        }
    };
    Ok(args.output.write(&picture).map_err(Failure::from)?)
}

fn found_solution(
    args: &Args,
    setting: Setting,
    loaded: &Loaded,
    budget: &Budget,
) -> Result<Picture, NoPicture> {
    let (task, options) = (&loaded.task, args.method.options(setting, args.concept.policy));
    let report = searching::search(task, &setting.start(task), &options, budget);
    Err(match report.outcome {
        Outcome::Solved { solution, .. } => return of_solution(loaded, setting, &solution, budget),
        Outcome::Unsolvable => {
            let title = Kind::sought(task, options.branching).title(task, setting);
            let line = format!("unsolvable: there is no {title} to draw; `epddl solve` says why");
            NoPicture::Answer(Exit::No, vec![line])
        }
        Outcome::Stopped(stop) => {
            NoPicture::Answer(stop.into(), searching::how_far(stop, &report.stats).into())
        }
        Outcome::Refused(refused) => loaded.fail([refusal(task, refused)]).into(),
    })
}

fn stored_solution(
    args: &Args,
    path: &Path,
    loaded: &mut Loaded,
    budget: &Budget,
) -> Result<Picture, NoPicture> {
    let stored = plan_file::read(path, &args.input, loaded, budget)?;
    screen(&loaded.sources, &mut loaded.diagnostics)?;
    output::report_warnings(loaded);
    let setting = args.concept.settle(&mut loaded.task, Some(&stored));
    let setting = setting.map_err(|error| loaded.fail([error]))?;
    let (Loaded { task, sources, .. }, solution) = (&*loaded, &stored.solution);
    Err(match validate(task, &setting.start(task), setting.coordination, solution, budget) {
        Verdict::Valid { .. } => return of_solution(loaded, setting, solution, budget),
        Verdict::Invalid(failure) => {
            let kind = Kind::of(solution);
            let mut lines = explain(task, sources, kind, &failure).lines(sources);
            lines.insert(0, format!("invalid {}", kind.title(task, setting)));
            NoPicture::Answer(Exit::No, lines)
        }
        Verdict::Refused(refused) => loaded.fail([refusal(task, refused)]).into(),
        Verdict::Stopped(stop) => loaded.stopped(stop).into(),
    })
}

fn of_solution(
    loaded: &Loaded,
    setting: Setting,
    solution: &Solution,
    budget: &Budget,
) -> Result<Picture, NoPicture> {
    let task = &loaded.task;
    let picture = Picture::of_solution(task, &setting.start(task), setting, solution, budget);
    Ok(picture.map_err(|stop| loaded.stopped(stop))?)
}
