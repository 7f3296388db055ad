//! The runs of a simulation, as text and as JSON.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{extent_text, world_text};
use crate::budget::Stop;
use crate::del::{AgentId, AtomId, State, Task};
use crate::diagnostic::{count, paragraph};
use crate::simulate::{Ending, Expectation, Planning, Run, Step};

/// Longer lists are cut short in text.
const LONGEST_LIST: usize = 8;

/// How many runs ended in each way.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    success: u64,
    deadlock: u64,
    livelock: u64,
    /// What cut the last run short.
    pub(crate) stop: Option<Stop>,
}

impl Tally {
    /// Counts a run, and tells whether it is the first to end in its way.
    pub(crate) fn add(&mut self, ending: Ending) -> bool {
        let count = match ending {
            Ending::Success => &mut self.success,
            Ending::Deadlock => &mut self.deadlock,
            Ending::Livelock { .. } | Ending::StepLimit => &mut self.livelock,
            Ending::Stopped(stop) => return self.stop.replace(stop).is_none(),
        };
        *count += 1;
        *count == 1
    }

    pub(crate) fn has_failures(self) -> bool {
        self.deadlock + self.livelock > 0
    }

    pub(crate) fn status(self) -> &'static str {
        match self {
            Self { stop: Some(_), .. } => "limit",
            Self { deadlock: 1.., .. } => "deadlock",
            Self { livelock: 1.., .. } => "livelock",
            Self { .. } => "success",
        }
    }

    fn counts(self) -> [(&'static str, u64); 3] {
        [("success", self.success), ("deadlock", self.deadlock), ("livelock", self.livelock)]
    }

    pub(crate) fn text(self) -> String {
        let runs = count(self.success + self.deadlock + self.livelock, "run");
        let counts = self.counts().map(|(name, runs)| count(runs, name)).join(", ");
        let rest = if self.stop.is_some() { "; one more was cut short" } else { "" };
        format!("{runs}: {counts}{rest}\n")
    }

    pub(crate) fn json(self) -> Value {
        Value::from_iter(self.counts())
    }
}

/// The word for an ending is the status of a tally of it alone.
fn ending_name(ending: Ending) -> &'static str {
    let mut tally = Tally::default();
    tally.add(ending);
    tally.status()
}

/// What an agent knows of the atoms. It knows that those in no list are false, and so does everyone.
#[derive(Default)]
struct KnownAtoms {
    holds: Vec<AtomId>,
    /// Known to be false, though true in some other world.
    fails: Vec<AtomId>,
    unsure: Vec<AtomId>,
}

impl KnownAtoms {
    fn of(view: &State) -> Self {
        let (model, mut knowledge) = (view.model(), Self::default());
        for atom in AtomId::range(model.atom_count()) {
            let is_true = |&world: &_| model.is_true(world, atom);
            match view.designated().iter().filter(is_true).count() {
                0 if model.worlds().any(|world| is_true(&world)) => knowledge.fails.push(atom),
                0 => {}
                worlds if worlds == view.designated().len() => knowledge.holds.push(atom),
                _ => knowledge.unsure.push(atom),
            }
        }
        knowledge
    }
}

pub(crate) fn json(task: &Task, run: &Run) -> Value {
    let expectations = run.expectations.iter().map(|&Expectation { agent, action }| {
        json!({"agent": task.agent_name(agent), "action": task.action_name(action)})
    });
    let repeats = match run.ending {
        Ending::Livelock { repeats } => Some(repeats),
        Ending::Success | Ending::Deadlock | Ending::StepLimit | Ending::Stopped(_) => None,
    };
    json!({
        "world": task.world_name(run.world),
        "atoms": atoms_json(task, task.initial.model().true_atoms(run.world)),
        "seed": run.seed,
        "ending": ending_name(run.ending),
        "repeats": repeats,
        "cost": cost(task, run),
        "plans": plans_json(task, &run.plans),
        "steps": Value::from_iter(run.steps.iter().map(|step| step_json(task, step))),
        "expectations": Value::from_iter(expectations),
    })
}

fn step_json(task: &Task, step: &Step) -> Value {
    let KnownAtoms { holds, unsure, .. } = KnownAtoms::of(&step.view);
    json!({
        "agent": task.agent_name(step.agent),
        "action": task.action_name(step.action),
        "event": task.part_name(step.action, &task.event_names(step.action), &step.part),
        "cost": task.action(step.action).cost,
        "knows": atoms_json(task, holds),
        "unsure": atoms_json(task, unsure),
        "passed_over": Value::from_iter(step.passed_over.iter().map(|&it| task.agent_name(it))),
        "plans": plans_json(task, &step.plans),
    })
}

fn plans_json(task: &Task, plans: &[Planning]) -> Value {
    Value::from_iter(plans.iter().map(|&Planning { agent, replanned, extent }| {
        let (length, cost) = extent.map(|extent| (extent.length, extent.cost)).unzip();
        json!({"agent": task.agent_name(agent), "replanned": replanned, "length": length, "cost": cost})
    }))
}

fn atoms_json(task: &Task, atoms: impl IntoIterator<Item = AtomId>) -> Value {
    atoms.into_iter().map(|atom| task.atom_name(atom)).collect()
}

pub(crate) fn text(task: &Task, run: &Run) -> String {
    let atoms = world_text(task, task.initial.model(), run.world);
    let mut lines =
        vec![format!("seed {}, world {}: {atoms}", run.seed, task.world_name(run.world))];
    lines.extend(plan_lines(task, &run.plans, false));
    for (step, number) in run.steps.iter().zip(1..) {
        lines.push(action_line(task, step, number));
        lines.extend(knowledge_lines(task, step).map(|line| format!("       {line}")));
        lines.extend(plan_lines(task, &step.plans, true));
    }
    lines.extend(run.expectations.iter().map(|&Expectation { agent, action }| {
        let actor = agents(task, task.action(action).owner.as_slice());
        let (agent, action) = (task.agent_name(agent), task.action_term(action));
        format!("     {agent} is waiting for {actor} to do {action}")
    }));
    lines.push(ending_line(task, run));
    paragraph(lines)
}

fn action_line(task: &Task, step: &Step, number: usize) -> String {
    let (agent, action) = (task.agent_name(step.agent), task.action(step.action));
    let mut line = format!("{number:>3}. {agent} does {}", task.action_term(step.action));
    if !step.passed_over.is_empty() {
        let _ = write!(line, " ahead of {}", agents(task, &step.passed_over));
    }
    if action.frame.designated().nth(1).is_some() {
        let event = &action.events[step.part.event.index()].name;
        let _ = write!(line, ", with the outcome {}", task.symbols.term(event));
    }
    let held =
        step.part.held.iter().map(|&it| task.formula_text(action.observed[it as usize].formula));
    match cut_short(held.collect(), " ") {
        _ if !action.splits(step.part.event) => line,
        held if held.is_empty() => line + ", and no observed formula held",
        held => format!("{line}, and of the observed formulas just {held} held"),
    }
}

fn knowledge_lines(task: &Task, step: &Step) -> impl Iterator<Item = String> {
    let KnownAtoms { holds, fails, unsure } = KnownAtoms::of(&step.view);
    let known = holds.iter().map(|&atom| task.atom_term(atom));
    let denied = fails.iter().map(|&atom| format!("(not {})", task.atom_term(atom)));
    let known = match cut_short(known.chain(denied).collect(), " ") {
        none if none.is_empty() && unsure.is_empty() => "that every atom is false".to_owned(),
        known => known,
    };
    let lines = [("knowing", known), ("unsure of", terms(task, &unsure))].into_iter();
    lines.filter(|(_, list)| !list.is_empty()).map(|(verb, list)| format!("{verb} {list}"))
}

/// One line for all the agents whose searches went alike.
fn plan_lines(task: &Task, plans: &[Planning], again: bool) -> Vec<String> {
    let mut plans = plans.to_vec();
    plans.sort_by_key(|plan| {
        (!plan.replanned, plan.extent.is_none(), plan.extent.map(|it| (it.cost, it.length)))
    });
    let alike = plans.chunk_by(|a, b| (a.replanned, a.extent) == (b.replanned, b.extent));
    let line = |alike: &[Planning]| {
        let verb = |one, many| if alike.len() == 1 { one } else { many };
        let search = match (alike[0].replanned, again) {
            (true, _) => verb("replans", "replan"),
            (false, true) => verb("tries again", "try again"),
            (false, false) => verb("plans", "plan"),
        };
        let found = match alike[0].extent {
            Some(extent) => {
                format!("and {} a policy of {}", verb("finds", "find"), extent_text(extent))
            }
            None => {
                format!("but {} no policy and {}", verb("finds", "find"), verb("waits", "wait"))
            }
        };
        let names = agents(task, &alike.iter().map(|plan| plan.agent).collect::<Vec<_>>());
        format!("     {names} {search}, {found}")
    };
    alike.map(line).collect()
}

fn cost(task: &Task, run: &Run) -> usize {
    run.steps.iter().map(|step| task.action(step.action).cost).sum()
}

fn ending_line(task: &Task, run: &Run) -> String {
    let steps = match (count(run.steps.len(), "step"), cost(task, run)) {
        (steps, cost) if cost == run.steps.len() => steps,
        (steps, cost) => format!("{steps} at a cost of {cost}"),
    };
    let why = match run.ending {
        Ending::Success => "the goal holds".to_owned(),
        Ending::Deadlock => "nobody wants to act".to_owned(),
        Ending::Livelock { repeats } => format!(
            "the state and the policies are as {}, and the goal is out of reach",
            if repeats == 0 { "at the start".to_owned() } else { format!("after step {repeats}") }
        ),
        Ending::StepLimit => "the step limit was reached".to_owned(),
        Ending::Stopped(stop) => return format!("no answer after {steps}: {stop}"),
    };
    format!("{} after {steps}: {why}", ending_name(run.ending))
}

fn terms(task: &Task, atoms: &[AtomId]) -> String {
    cut_short(atoms.iter().map(|&atom| task.atom_term(atom)).collect(), " ")
}

fn agents(task: &Task, agents: &[AgentId]) -> String {
    cut_short(agents.iter().map(|&agent| task.agent_name(agent).to_owned()).collect(), ", ")
}

fn cut_short(items: Vec<String>, separator: &str) -> String {
    match items.len().saturating_sub(LONGEST_LIST) {
        0 | 1 => items.join(separator),
        more => format!("{} and {more} more", items[..LONGEST_LIST].join(separator)),
    }
}
