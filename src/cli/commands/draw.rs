//! `epddl draw`: a state, an event model or a solution, as DOT or SVG.

use std::path::{Path, PathBuf};

use clap::ArgGroup;

use crate::budget::{Budget, Phase};
use crate::cli::inspecting::{After, PictureFile, picture_file};
use crate::cli::searching::{Concept, Method};
use crate::cli::{Exit, Format, Input, Limits, output, screen};
use crate::diagnostic::paragraph;
use crate::load::{self, Failure, Loaded};
use crate::picture::Picture;
use crate::service::{self, Finding};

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
        group("solved", ["solution", "policy", "plan_file"]).conflicts_with("action"),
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
    let picture = match &args.plan_file {
        Some(path) => stored_solution(args, path, budget)?,
        None if args.solution || args.concept.policy => found_solution(args, budget)?,
        None => state_or_action(args, budget)?,
    };
    Ok(args.output.write(&picture).map_err(Failure::from)?)
}

fn state_or_action(args: &Args, budget: &Budget) -> Result<Picture, Failure> {
    let mut loaded = args.input.load(budget)?;
    let concept = args.concept.get();
    if concept.infer_owners {
        load::infer_owners(&mut loaded.task).map_err(|error| loaded.fail([error]))?;
    }
    let agent = concept.agent.map(|name| load::agent(&loaded.task, &name)).transpose();
    let agent = agent.map_err(|error| loaded.fail([error]))?;
    let situation = service::reach(&mut loaded, args.after.steps(), budget)?;
    warn(&mut loaded)?;
    budget.enter(Phase::Showing);
    Ok(match &args.action {
        Some(name) => Picture::of_action(&loaded.task, loaded.action(name, None)?),
        None => Picture::of_situation(&loaded.task, &situation, agent, budget)?,
    })
}

fn found_solution(args: &Args, budget: &Budget) -> Result<Picture, NoPicture> {
    let (loaded, concept) = (args.input.load(budget)?, args.concept.after(&args.after));
    let mut answer = service::solve(loaded, &concept, &args.method.get(), budget)?;
    warn(&mut answer.posed.loaded)?;
    match &answer.finding {
        Finding::Solved(solved) => {
            answer.posed.list_to_draw(&solved.solution, budget)?;
            Ok(solved.picture(&answer.posed, budget).map_err(Failure::from)?)
        }
        Finding::Unsolvable => {
            let sought = answer.sought();
            let line = format!("unsolvable: there is no {sought} to draw; `epddl solve` says why");
            Err(NoPicture::Answer(Exit::No, vec![line]))
        }
        &Finding::Stopped(stop) => Err(NoPicture::Answer(stop.into(), answer.how_far(stop))),
    }
}

fn stored_solution(args: &Args, path: &Path, budget: &Budget) -> Result<Picture, NoPicture> {
    let concept = service::Concept { policy: false, ..args.concept.after(&args.after) };
    let mut judgement = args.input.validate(path, &concept, budget)?;
    warn(&mut judgement.posed.loaded)?;
    match &judgement.verdict {
        Ok(solved) => {
            judgement.posed.list_to_draw(&solved.solution, budget)?;
            Ok(solved.picture(&judgement.posed, budget).map_err(Failure::from)?)
        }
        Err(_) => Err(NoPicture::Answer(Exit::No, judgement.lines(budget))),
    }
}

fn warn(loaded: &mut Loaded) -> Result<(), Failure> {
    screen(loaded).map(|()| output::report_warnings(loaded))
}
