//! The methods, each a call of the library.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::num::NonZeroU64;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::executions::Executor;
use super::fault::{Fault, Kind};
use super::handles::{Handle, Handles, Held, lock};
use super::params::{CONCEPT, METHOD, Params, unknown};
use crate::api::{Limits, Options, Solution, State, Task};
use crate::budget::Budget;
use crate::codec::json_text;
use crate::del::Beliefs;
use crate::load::{Failure, Warnings, with_stack};
use crate::service::{Plan, Rules, Simulation};
use crate::simulate::Scheduler;
use crate::system::files;
use crate::system::task_files::{self, Streams};

/// The JSON text of a result.
type Reply = Result<String, Fault>;

/// A name, its parameters in groups, and what it does.
type Method = (&'static str, &'static [&'static [&'static str]], fn(&Call<'_>) -> Reply);

const RUNS: &[&str] = &["runs", "seed", "world", "all_worlds", "lazy", "scheduler", "max_steps"];

const METHODS: &[Method] = &[
    ("load", &[&["paths", "sources", "beliefs", "infer_owners"]], load),
    ("actions", &[&["state", "applicable"]], actions),
    ("describe", &[&["state"]], describe),
    ("apply", &[&["state", "steps"]], apply),
    ("outcomes", &[&["state", "action"]], outcomes),
    ("view", &[&["state", "agent"]], view),
    ("satisfies", &[&["state", "formula"]], satisfies),
    ("equal", &[&["state", "other"]], equal),
    ("hash", &[&["state"]], hash),
    ("solve", &[&["state"], CONCEPT, METHOD], solve),
    ("validate", &[&["state", "plan", "plan_file"], CONCEPT, METHOD], validate),
    ("simulate", &[&["state", "infer_owners", "after"], RUNS, METHOD], simulate),
    ("write", &[&["state", "solution", "format"]], write),
    ("execute", &[&["solution"]], execute),
    ("observe", &[&["execution", "step"]], observe),
    ("replan", &[&["execution"]], replan),
    ("drop", &[&["handles"]], drop_handles),
];

/// What one client holds. Threads may call it at once.
#[derive(Default)]
pub struct Session {
    handles: Handles,
}

impl Session {
    /// Takes the JSON text of `params`, and returns that of the `result`, or else of the `error`.
    /// Raising `cancelled` stops the work.
    pub fn call(
        &self,
        method: &str,
        params: &str,
        cancelled: Arc<AtomicBool>,
    ) -> Result<String, String> {
        let params = serde_json::from_str(params).map_err(|it| Fault::params(it.to_string()));
        params
            .and_then(|params| self.answer(method, params, cancelled))
            .map_err(|it| json_text(&it.json()))
    }

    /// Drops one handle.
    pub fn release(&self, handle: u64) {
        self.handles.remove(handle);
    }

    pub(super) fn answer(&self, method: &str, params: Value, cancelled: Arc<AtomicBool>) -> Reply {
        let Some(&(_, taken, run)) = METHODS.iter().find(|it| it.0 == method) else {
            let known = METHODS.iter().map(|it| it.0).chain(["cancel"]);
            return Err(Fault::new(Kind::UnknownMethod, unknown("method", method, known)));
        };
        let params = Params::new(params, taken)?;
        let call = Call { handles: &self.handles, budget: params.budget(cancelled)?, params };
        // A panic is a bug of ours, and has been printed. It need not end the client's program.
        let reply = catch_unwind(AssertUnwindSafe(|| with_stack(|| run(&call))));
        reply.unwrap_or_else(|_| Err(Fault::new(Kind::Bug, "epddl has a bug")))
    }
}

struct Call<'a> {
    handles: &'a Handles,
    params: Params,
    budget: Budget,
}

impl Call<'_> {
    fn limits(&self) -> Limits {
        Limits::shared(self.budget.clone())
    }

    fn held(&self, name: &str) -> Result<Held, Fault> {
        self.handles.get(self.params.require(name)?)
    }

    /// An execution stands for the state that it has reached.
    fn state_named(&self, name: &str) -> Result<State, Fault> {
        match self.held(name)? {
            Held::State(state) => Ok(state.with_limits(self.limits())),
            Held::Execution(executor) => Ok(lock(&executor).state().with_limits(self.limits())),
            Held::Solution(..) => Err(Fault::params(format!("`{name}` is not a state"))),
        }
    }

    fn state(&self) -> Result<State, Fault> {
        self.state_named("state")
    }

    fn solution(&self) -> Result<(Solution, Arc<Options>), Fault> {
        match self.held("solution")? {
            Held::Solution(solution, options) => Ok((solution.with_limits(self.limits()), options)),
            Held::State(_) | Held::Execution(_) => {
                Err(Fault::params("`solution` is not a solution"))
            }
        }
    }

    fn executor(&self) -> Result<Arc<Mutex<Executor>>, Fault> {
        match self.held("execution")? {
            Held::Execution(executor) => Ok(executor),
            Held::State(_) | Held::Solution(..) => {
                Err(Fault::params("`execution` is not an execution"))
            }
        }
    }

    /// A new solution is for the same concept, from wherever an execution has got to.
    fn hold_solution(&self, solution: Option<Solution>, options: Options) -> Option<Handle> {
        solution.map(|solution| {
            let options = Arc::new(Options { concept: solution.concept(), ..options });
            self.handles.add(Held::Solution(solution, options))
        })
    }
}

fn reply(result: Value) -> Reply {
    Ok(json_text(&result))
}

fn load(call: &Call<'_>) -> Reply {
    let (params, budget) = (&call.params, &call.budget);
    let paths: Vec<PathBuf> = params.or_default("paths")?;
    let texts: serde_json::Map<_, _> = params.or_default("sources")?;
    let texts = texts.iter().map(|(name, text)| Some((name.as_str(), text.as_str()?)));
    let texts: Option<Vec<_>> = texts.collect();
    let texts = texts.ok_or_else(|| Fault::params("`sources` maps each name to a text"))?;
    let beliefs = params.choice("beliefs", &Beliefs::ALL, Beliefs::name)?;
    let infer_owners = params.or_default("infer_owners")?;

    let files = task_files::read(&paths, &texts, Streams::Refused, budget, |_, _| ());
    let loaded =
        files.map_err(Failure::from)?.inputs.check(Warnings::Bearing, budget)?.into_task()?;
    let mut task = Task::settled(loaded, beliefs, call.limits())?;
    if infer_owners {
        task = task.with_inferred_owners()?;
    }
    reply(json!({
        "state": call.handles.add(Held::State(task.initial_state())),
        "domain": task.inner().domain,
        "problem": task.inner().problem,
        "agents": Value::from_iter(task.agents()),
        "beliefs": task.inner().beliefs.name(),
        "diagnostics": Value::from_iter(task.warnings().iter().map(|it| it.json())),
    }))
}

fn actions(call: &Call<'_>) -> Reply {
    let state = call.state()?;
    let task = state.task();
    let names = match call.params.or_default("applicable")? {
        true => state.applicable()?,
        false => task.actions().collect(),
    };
    let entry = |name: String| -> Result<_, Fault> {
        Ok(json!({"name": name, "owner": task.owner(&name)?, "cost": task.cost(&name)?}))
    };
    reply(json!({"actions": names.into_iter().map(entry).collect::<Result<Value, _>>()?}))
}

fn describe(call: &Call<'_>) -> Reply {
    let state = call.state()?;
    let ((worlds, designated), goal) = (state.counts()?, state.is_goal()?);
    // A count may be too large for a `Value`.
    Ok(format!(r#"{{"worlds":{worlds},"designated":{designated},"goal":{goal}}}"#))
}

fn apply(call: &Call<'_>) -> Reply {
    let steps: Vec<String> = call.params.require("steps")?;
    let start = call.state()?;
    let end = steps.iter().try_fold(start.clone(), |state, step| state.after(step))?;
    let warnings = start.warnings_on_way(&steps, &end)?;
    let diagnostics = Value::from_iter(warnings.iter().map(|it| it.json()));
    reply(json!({"state": call.handles.add(Held::State(end)), "diagnostics": diagnostics}))
}

fn outcomes(call: &Call<'_>) -> Reply {
    let outcomes = call.state()?.outcomes(&call.params.require::<String>("action")?)?;
    reply(json!({"outcomes": Value::from_iter(outcomes.into_iter().map(|(name, _)| name))}))
}

fn view(call: &Call<'_>) -> Reply {
    let view = call.state()?.view(&call.params.require::<String>("agent")?)?;
    reply(json!({"state": call.handles.add(Held::State(view))}))
}

fn satisfies(call: &Call<'_>) -> Reply {
    reply(json!({"value": call.state()?.satisfies(&call.params.require::<String>("formula")?)?}))
}

fn equal(call: &Call<'_>) -> Reply {
    let (state, other) = (call.state()?, call.state_named("other")?);
    reply(
        json!({"value": state.task().has_language_of(other.task()) && (state == other || state.contract()? == other.contract()?)}),
    )
}

/// It has the 53 bits that every reader of JSON keeps.
fn hash(call: &Call<'_>) -> Reply {
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(call.state()?.contract()?);
    reply(json!({"value": hash >> (u64::BITS - f64::MANTISSA_DIGITS)}))
}

fn solve(call: &Call<'_>) -> Reply {
    let options = call.params.options()?;
    let report = call.state()?.search(&options)?;
    let (result, explanation) = (report.json(Rules::LeftOut), report.to_string());
    let solution = report.into_outcome().ok().and_then(|outcome| outcome.solution());
    let own =
        json!({"solution": call.hold_solution(solution, options), "explanation": explanation});
    Ok(format!("{},{}", &result[..result.len() - 1], &json_text(&own)[1..]))
}

fn validate(call: &Call<'_>) -> Reply {
    let (options, state) = (call.params.options()?, call.state()?);
    let (name, bytes) = match (call.params.get("plan")?, call.params.get::<PathBuf>("plan_file")?) {
        (Some(Value::String(text)), None) => ("<plan>".to_owned(), text.into_bytes()),
        (Some(json), None) => ("<plan>".to_owned(), json.to_string().into_bytes()),
        (None, Some(path)) => {
            files::refuse_stream(&path).map_err(Failure::from)?;
            let bytes = files::read(&path, &call.budget).map_err(Failure::from)?;
            (files::name(&path), bytes.map_err(Failure::from)?)
        }
        _ => return Err(Fault::params("give either `plan` or `plan_file`")),
    };
    let judgement = state.judge(Plan::File { name: &name, bytes: &bytes }, &options.concept)?;
    let mut result = judgement.posed.loaded.result(judgement.status(), judgement.fields());
    result["explanation"] = json!(judgement.lines(&call.budget).join("\n"));
    let solution =
        judgement.verdict.ok().map(|it| Solution::new(state.task(), judgement.posed, it));
    result["solution"] = json!(call.hold_solution(solution, options));
    reply(result)
}

fn simulate(call: &Call<'_>) -> Reply {
    let params = &call.params;
    let scheduler =
        params.choice("scheduler", &[Scheduler::Random, Scheduler::Turns], |it| match it {
            Scheduler::Random => "random",
            Scheduler::Turns => "turns",
        });
    let simulation = Simulation {
        runs: params.get("runs")?.map_or(1, NonZeroU64::get),
        seed: params.or_default("seed")?,
        world: params.get("world")?,
        all_worlds: params.or_default("all_worlds")?,
        lazy: params.or_default("lazy")?,
        scheduler: scheduler?.unwrap_or(Scheduler::Random),
        infer_owners: params.or_default("infer_owners")?,
        after: params.or_default("after")?,
        max_steps: params.get("max_steps")?.unwrap_or(Simulation::MAX_STEPS),
        method: params.method()?,
    };
    reply(simulation.result(call.state()?.as_start(), &call.budget)?)
}

fn write(call: &Call<'_>) -> Reply {
    let format: String = call.params.require("format")?;
    let refusal = |known: &[&str]| Fault::params(unknown("format", &format, known.iter().copied()));
    let text = if call.params.get::<Handle>("solution")?.is_some() {
        let (solution, _) = call.solution()?;
        match format.as_str() {
            "json" => solution.to_json(),
            "text" => solution.to_text()?,
            "svg" => solution.picture()?.to_svg(),
            "dot" => solution.picture()?.to_dot(),
            "html" => solution.to_html()?,
            _ => return Err(refusal(&["json", "text", "svg", "dot", "html"])),
        }
    } else {
        let state = call.state()?;
        match format.as_str() {
            "json" => state.export()?,
            "text" => state.to_text()?,
            "svg" => state.picture()?.to_svg(),
            "dot" => state.picture()?.to_dot(),
            _ => return Err(refusal(&["json", "text", "svg", "dot"])),
        }
    };
    reply(json!({"text": text}))
}

fn execute(call: &Call<'_>) -> Reply {
    let (solution, options) = call.solution()?;
    let executor = Executor::new(&solution, options)?;
    let mut result = executor.json();
    result["execution"] = json!(call.handles.add(Held::Execution(Arc::new(executor.into()))));
    reply(result)
}

fn observe(call: &Call<'_>) -> Reply {
    let (executor, step) = (call.executor()?, call.params.require::<String>("step")?);
    let mut executor = lock(&executor);
    executor.observe(&step, &call.limits())?;
    reply(executor.json())
}

fn replan(call: &Call<'_>) -> Reply {
    let executor = call.executor()?;
    let mut executor = lock(&executor);
    executor.replan(&call.limits())?;
    reply(executor.json())
}

/// Drops all or none.
fn drop_handles(call: &Call<'_>) -> Reply {
    let handles: Vec<Handle> = call.params.require("handles")?;
    handles.iter().try_for_each(|&handle| call.handles.get(handle).map(drop))?;
    handles.iter().for_each(|&handle| call.handles.remove(handle));
    reply(json!({"held": call.handles.count()}))
}
