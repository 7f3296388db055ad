//! The runs of a simulation, as text and as JSON.

use std::fmt::Write;

use serde_json::{Value, json};

use super::solution::world_text;
use crate::del::{AgentId, AtomId, State, Task};
use crate::diagnostic::{count, printable};
use crate::simulate::{Ending, Planning, Run, Step};

/// Longer lists are cut short in text.
const LONGEST_LIST: usize = 8;

/// How many runs ended in each way.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally([u64; 3]);

const ENDINGS: [&str; 3] = ["success", "deadlock", "livelock"];

fn ending_index(ending: Ending) -> usize {
    match ending {
        Ending::Success => 0,
        Ending::Deadlock => 1,
        Ending::Livelock { .. } | Ending::StepLimit => 2,
    }
}

impl Tally {
    /// Counts a run, and tells whether it is the first to end in its way.
    pub(crate) fn add(&mut self, ending: Ending) -> bool {
        self.0[ending_index(ending)] += 1;
        self.0[ending_index(ending)] == 1
    }

    pub(crate) fn runs(self) -> u64 {
        self.0.iter().sum()
    }

    pub(crate) fn all_succeeded(self) -> bool {
        self.0[ending_index(Ending::Success)] == self.runs()
    }

    /// `success` if every run did; else `deadlock` if any did; else `livelock`.
    pub(crate) fn status(self) -> &'static str {
        ENDINGS[(1..ENDINGS.len()).find(|&ending| self.0[ending] > 0).unwrap_or(0)]
    }

    pub(crate) fn text(self) -> String {
        let counts: Vec<_> = self.0.iter().zip(ENDINGS).map(|(&n, name)| count(n, name)).collect();
        format!("{}: {}\n", count(self.runs(), "run"), counts.join(", "))
    }

    pub(crate) fn json(self) -> Value {
        ENDINGS.into_iter().zip(self.0).collect()
    }
}

/// What an agent knows of the atoms. It knows that those in no list are false, and so does everyone.
#[derive(Default)]
struct Knowledge {
    holds: Vec<AtomId>,
    /// Known to be false, though true in some other world.
    fails: Vec<AtomId>,
    unsure: Vec<AtomId>,
}

impl Knowledge {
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
    let names = |atoms: &[AtomId]| Value::from_iter(atoms.iter().map(|&atom| task.atom_name(atom)));
    let plans = |plans: &[Planning]| {
        Value::from_iter(plans.iter().map(|&Planning { agent, replanned, length }| {
            json!({"agent": task.agent_name(agent), "replanned": replanned, "length": length})
        }))
    };
    let step = |step: &Step| {
        let knowledge = Knowledge::of(&step.view);
        json!({
            "agent": task.agent_name(step.agent),
            "action": task.action_name(step.action),
            "event": task.event_names(step.action)[step.event.index()],
            "knows": names(&knowledge.holds),
            "unsure": names(&knowledge.unsure),
            "passed_over": Value::from_iter(step.passed_over.iter().map(|&it| task.agent_name(it))),
            "plans": plans(&step.plans),
        })
    };
    let repeats = match run.ending {
        Ending::Livelock { repeats } => Some(repeats),
        Ending::Success | Ending::Deadlock | Ending::StepLimit => None,
    };
    json!({
        "world": task.world_name(run.world),
        "atoms": names(&Vec::from_iter(task.initial.model().true_atoms(run.world))),
        "seed": run.seed,
        "ending": ENDINGS[ending_index(run.ending)],
        "repeats": repeats,
        "plans": plans(&run.plans),
        "steps": Value::from_iter(run.steps.iter().map(step)),
    })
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
    lines.push(ending_line(run));
    lines.iter().map(|line| format!("{}\n", printable(line))).collect()
}

fn action_line(task: &Task, step: &Step, number: usize) -> String {
    let (agent, action) = (task.agent_name(step.agent), task.action(step.action));
    let mut line = format!("{number:>3}. {agent} does {}", task.action_term(step.action));
    if !step.passed_over.is_empty() {
        let _ = write!(line, " ahead of {}", agents(task, &step.passed_over));
    }
    if action.frame.designated().nth(1).is_some() {
        let event = &action.events[step.event.index()].name;
        let _ = write!(line, ", with the outcome {}", task.symbols.term(event));
    }
    line
}

fn knowledge_lines(task: &Task, step: &Step) -> impl Iterator<Item = String> {
    let Knowledge { holds, fails, unsure } = Knowledge::of(&step.view);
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
    plans.sort_by_key(|plan| (!plan.replanned, plan.length.is_none(), plan.length));
    let alike = plans.chunk_by(|a, b| (a.replanned, a.length) == (b.replanned, b.length));
    let line = |alike: &[Planning]| {
        let verb = |one, many| if alike.len() == 1 { one } else { many };
        let search = match (alike[0].replanned, again) {
            (true, _) => verb("replans", "replan"),
            (false, true) => verb("tries again", "try again"),
            (false, false) => verb("plans", "plan"),
        };
        let found = match alike[0].length {
            Some(length) => format!("a policy of length {length}"),
            None => format!("no policy, so {}", verb("it waits", "they wait")),
        };
        let names = agents(task, &alike.iter().map(|plan| plan.agent).collect::<Vec<_>>());
        format!("     {names} {search}: {found}")
    };
    alike.map(line).collect()
}

fn ending_line(run: &Run) -> String {
    let why = match run.ending {
        Ending::Success => "the goal holds".to_owned(),
        Ending::Deadlock => "nobody wants to act".to_owned(),
        Ending::Livelock { repeats } => format!(
            "the state and the policies are as {}, and the goal is out of reach",
            if repeats == 0 { "at the start".to_owned() } else { format!("after step {repeats}") }
        ),
        Ending::StepLimit => "the step limit was reached".to_owned(),
    };
    format!("{} after {}: {why}", ENDINGS[ending_index(run.ending)], count(run.steps.len(), "step"))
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
