//! `epddl validate`: whether a plan, a policy or a tree is a solution, and if not, why.

use std::path::PathBuf;

use serde_json::json;

use crate::budget::Budget;
use crate::cli::searching::Concept;
use crate::cli::{Exit, Format, Input, Limits, output, plan_file, screen};
use crate::diagnostic::codes::planning as codes;
use crate::diagnostic::{Diagnostic, paragraph};
use crate::format::solution::{Kind, explain, refusal};

use crate::load::{Failure, Loaded, Stored};
use crate::solution::{Coordination, Setting, Solution};
use crate::validate::{self, Verdict, validate};

/// Check a plan, a policy or a tree, and say where and why it fails
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("plan").required(true))]
#[command(after_help = "\
A JSON result gives the defaults for --coordination, --agent and --infer-owners.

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
    let budget = args.limits.budget();
    let mut loaded = args.input.load(&budget)?;
    let stored = read(args, &mut loaded, &budget)?;
    let setting = args.concept.settle(&mut loaded.task, Some(&stored));
    let setting = setting.map_err(|error| loaded.fail([error]))?;

    let start = setting.start(&loaded.task);
    let verdict =
        match validate(&loaded.task, &start, setting.coordination, &stored.solution, &budget) {
            Verdict::Valid { length } => Ok(length),
            Verdict::Invalid(failure) => Err(failure),
            Verdict::Refused(refused) => return Err(loaded.fail([refusal(&loaded.task, refused)])),
            Verdict::Stopped(stop) => return Err(loaded.stopped(stop)),
        };
    if let Ok(length) = verdict {
        loaded.diagnostics.extend(misstated(&stored, setting, length));
        loaded.watch_observers(setting, &stored.solution, &budget);
    }
    screen(&loaded.sources, &mut loaded.diagnostics)?;
    let judged = Judged { loaded: &loaded, setting, solution: &stored.solution };
    match args.format {
        Format::Text => judged.print_text(&verdict, &budget),
        Format::Json => judged.print_json(&verdict),
    }
    Ok(if verdict.is_ok() { Exit::Yes } else { Exit::No })
}

fn read(args: &Args, loaded: &mut Loaded, budget: &Budget) -> Result<Stored, Failure> {
    let stored = match &args.plan_file {
        Some(path) => plan_file::read(path, &args.input, loaded, budget)?,
        None => loaded.name_sequence(args.actions.as_deref().unwrap_or_default(), budget)?,
    };
    if args.concept.policy && Kind::of(&stored.solution) == Kind::Plan {
        let message = "`--policy` asks for a policy or a tree, but this is a sequence";
        let error = Diagnostic::new(codes::WRONG_KIND, message).help("leave out `--policy`");
        return Err(loaded.fail([error]));
    }
    Ok(stored)
}

/// The warning for a result that states another length for the setting that it was checked in.
fn misstated(stored: &Stored, setting: Setting, length: usize) -> Option<Diagnostic> {
    let is_own_setting =
        stored.coordination == Some(setting.coordination) && stored.agent == setting.agent;
    let (stated, span) = stored.length.filter(|&(stated, _)| is_own_setting && stated != length)?;
    let message = format!("the length is {length}, not {stated}");
    Some(Diagnostic::new(codes::STATED_LENGTH, message).at(span, ""))
}

/// The length of a solution, or why it is none.
type Judgement = Result<usize, Box<validate::Failure>>;

struct Judged<'a> {
    loaded: &'a Loaded,
    setting: Setting,
    solution: &'a Solution,
}

impl Judged<'_> {
    fn print_text(&self, verdict: &Judgement, budget: &Budget) {
        let Loaded { task, sources, diagnostics, .. } = self.loaded;
        output::report(diagnostics, sources);
        let kind = Kind::of(self.solution);
        let lines = match verdict {
            &Ok(length) => {
                vec![format!("valid {}", kind.title_with_length(task, self.setting, length))]
            }
            Err(failure) => {
                let mut lines = vec![format!("invalid {}", kind.title(task, self.setting))];
                lines.extend(explain(task, sources, kind, failure).lines(sources));
                if !failure.doubts.is_empty() && self.is_valid_centrally(budget) {
                    lines.push("it is valid with `--coordination central`".to_owned());
                }
                lines
            }
        };
        output::print(&paragraph(lines));
    }

    fn is_valid_centrally(&self, budget: &Budget) -> bool {
        let task = &self.loaded.task;
        let start = self.setting.start(task);
        let verdict = validate(task, &start, Coordination::Central, self.solution, budget);
        matches!(verdict, Verdict::Valid { .. })
    }

    fn print_json(&self, verdict: &Judgement) {
        let Loaded { task, sources, diagnostics, .. } = self.loaded;
        let explained = |failure| explain(task, sources, Kind::of(self.solution), failure);
        let fields = json!({
            "coordination": self.setting.coordination.name(),
            "agent": self.setting.agent.map(|agent| task.agent_name(agent)),
            "length": verdict.as_ref().ok(),
            "failure": verdict.as_ref().err().map(|it| explained(it).to_json(task, sources)),
        });
        let status = if verdict.is_ok() { "valid" } else { "invalid" };
        output::print_json(status, fields, diagnostics, sources);
    }
}
