//! `epddl eval`: whether a formula holds and, if not, the chain of worlds that makes it false.

use serde_json::{Value, json};

use crate::cli::inspecting::{After, ask};
use crate::cli::{Exit, Format, Input, Limits, output};
use crate::del::Task;
use crate::inspect::{Inspector, Link, Situation};
use crate::load::{self, Failure};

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
    let formula = ask(&mut loaded, "--formula", &args.formula, budget)?;
    let task = &loaded.task;
    let agent = args.agent.as_ref().map(|name| load::agent(task, name)).transpose();
    let agent = agent.map_err(|error| loaded.fail([error]))?;
    let situation = args.after.situation(&loaded, budget)?;
    let situation = &agent.map(|agent| situation.seen_by(agent)).unwrap_or(situation);
    let inspector = Inspector { task, situation, budget };
    let chain = inspector.refute(formula).map_err(|stop| loaded.stopped(stop))?;
    let holds = chain.is_empty();
    match args.format {
        Format::Text => {
            output::report(&loaded.diagnostics, &loaded.sources);
            output::print(&inspector.verdict(&chain));
        }
        Format::Json => {
            let fields = json!({
                "value": holds,
                "agent": agent.map(|agent| task.agent_name(agent)),
                "after": Value::from_iter(situation.actions().map(|it| task.action_name(it))),
                "chain": Value::from_iter(chain.iter().map(|it| link_json(task, situation, it))),
            });
            output::print_json(&holds.to_string(), fields, &loaded.diagnostics, &loaded.sources);
        }
    }
    Ok(if holds { Exit::Yes } else { Exit::No })
}

fn link_json(task: &Task, situation: &Situation, link: &Link) -> Value {
    let atoms = situation.state().model().true_atoms(link.world);
    let claims = link.claims.iter().map(|claim| {
        json!({"formula": task.formula_text(claim.formula), "value": claim.holds, "note": claim.remark})
    });
    json!({
        "world": situation.world_name(task, link.world),
        "atoms": Value::from_iter(atoms.map(|atom| task.atom_name(atom))),
        "from": link.from.map(|(earlier, _)| earlier),
        "agent": link.from.map(|(_, agent)| task.agent_name(agent)),
        "formulas": Value::from_iter(claims),
    })
}
