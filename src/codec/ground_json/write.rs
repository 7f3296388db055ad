//! A task as ground JSON, written as a stream: one line for each world and each action.

use std::borrow::Cow;
use std::io::{self, Write};

use serde_json::json;

use super::write_formula::{FormulaWriter, write_list};
use super::{Provenance, size};
use crate::budget::{Budget, Stop};
use crate::codec::json_text::{json_text, quoted};
use crate::del::{
    Action, ActionId, Beliefs, FormulaId, Observability, ObservabilityId, Relation, Task,
};
use crate::diagnostic::Diagnostic;

/// A task that is small enough to be written.
pub(crate) struct Export<'a> {
    /// With events in place of observations.
    task: Cow<'a, Task>,
    provenance: &'a Provenance,
    goal_size: u64,
}

impl<'a> Export<'a> {
    /// Refuses a task whose export would pass the limit, before anything is written.
    pub(crate) fn new(task: &'a Task, provenance: &'a Provenance) -> Result<Self, Diagnostic> {
        let plain =
            task.without_observations().map_err(|it| size::too_many_parts(task, it.action))?;
        let goal_size = size::check(&plain, &FormulaWriter::new(&plain))?;
        Ok(Self { task: plain, provenance, goal_size })
    }

    /// Writes the task. If the budget ends first, the error holds the [`Stop`].
    pub(crate) fn write(&self, out: &mut dyn Write, budget: &Budget) -> io::Result<()> {
        let (task, provenance, goal_size) = (&*self.task, self.provenance, self.goal_size);
        Writer { task, provenance, formulas: FormulaWriter::new(task), goal_size }
            .write(out, budget)
    }
}

struct Writer<'a> {
    task: &'a Task,
    provenance: &'a Provenance,
    formulas: FormulaWriter<'a>,
    goal_size: u64,
}

impl Writer<'_> {
    fn write(&self, out: &mut dyn Write, budget: &Budget) -> io::Result<()> {
        let out = &mut io::BufWriter::with_capacity(1 << 16, Budgeted { out, budget });
        let task = self.task;
        let facts: Vec<_> = task
            .facts
            .iter()
            .map(|it| (quoted(&task.symbols.joined(&it.name)), it.holds))
            .collect();
        let true_facts: Vec<_> = facts.iter().filter(|fact| fact.1).map(|fact| &fact.0).collect();
        write!(out, "{{\n\"planning-task-info\": {},\n", json_text(&self.info(true_facts.len())))?;
        // Revision is in the events already.
        if task.beliefs == Beliefs::Consistent {
            writeln!(out, "\"beliefs\": {},", quoted(task.beliefs.name()))?;
        }
        out.write_all(b"\"language\": {\n  \"atoms\": ")?;
        write_list(out, self.formulas.atoms.iter().chain(facts.iter().map(|fact| &fact.0)))?;
        out.write_all(b",\n  \"agents\": ")?;
        write_list(out, &self.formulas.agents)?;
        out.write_all(b"},\n\"facts\": ")?;
        write_list(out, true_facts.iter().copied())?;
        out.write_all(b",\n\"initial-state\": ")?;
        self.write_state(out, &true_facts)?;
        out.write_all(b",\n\"actions\": ")?;
        let actions = task.action_ids().map(|id| (quoted(&task.action_name(id)), id));
        write_object(out, "\n  ", actions, |out, id| self.write_action(out, id))?;
        out.write_all(b",\n\"goal\": ")?;
        self.formulas.write_wrapped(out, task.goal, &[])?;
        out.write_all(b"\n}\n")?;
        out.flush()
    }

    fn info(&self, true_facts: usize) -> serde_json::Value {
        let task = self.task;
        let mut requirements = self.provenance.requirements.clone();
        requirements.sort_unstable();
        json!({
            "problem": task.problem,
            "domain": task.domain,
            "libraries": self.provenance.libraries,
            "requirements": requirements,
            "agents-number": task.agents.len(),
            "atoms-number": task.atoms.len() + task.facts.len(),
            "facts-number": true_facts,
            "actions-number": task.actions.len(),
            "initial-worlds-number": task.initial.model().world_count(),
            "goal-modal-depth": task.formulas.modal_depth(task.goal),
            "goal-size": self.goal_size,
        })
    }

    fn write_state<W: Write>(&self, out: &mut W, true_facts: &[&String]) -> io::Result<()> {
        let (task, model) = (self.task, self.task.initial.model());
        let worlds: Vec<_> = model.worlds().map(|world| quoted(&task.world_name(world))).collect();
        out.write_all(b"{\n  \"worlds\": ")?;
        write_list(out, &worlds)?;
        out.write_all(b",\n  \"relations\": ")?;
        write_object(
            out,
            "\n    ",
            self.formulas.agents.iter().zip(task.agent_ids()),
            |out, agent| write_relation(out, "\n      ", model.relation(agent), &worlds),
        )?;
        out.write_all(b",\n  \"labels\": ")?;
        write_object(out, "\n    ", worlds.iter().zip(model.worlds()), |out, world| {
            let atoms = model.true_atoms(world).map(|atom| &self.formulas.atoms[atom.index()]);
            write_list(out, atoms.chain(true_facts.iter().copied()))
        })?;
        out.write_all(b",\n  \"designated\": ")?;
        write_list(out, task.initial.designated().iter().map(|world| &worlds[world.index()]))?;
        out.write_all(b"}")
    }

    fn write_action<W: Write>(&self, out: &mut W, id: ActionId) -> io::Result<()> {
        let action = self.task.action(id);
        let names: Vec<_> = self.task.event_names(id).iter().map(|name| quoted(name)).collect();
        let types: Vec<_> = action.frame.types().iter().map(|it| quoted(it.name())).collect();
        write!(out, "{{\"action-type\":{}", quoted(action.frame.action_type()))?;
        if let Some(owner) = action.owner {
            write!(out, ",\"owner\":{}", self.formulas.agents[owner.index()])?;
        }
        if action.cost != 1 {
            write!(out, ",\"cost\":{}", action.cost)?;
        }
        out.write_all(b",\"events\":")?;
        write_list(out, &names)?;
        out.write_all(b",\"relations\":")?;
        write_object(out, "", types.iter().zip(action.frame.types()), |out, observed| {
            write_relation(out, "", observed.relation(), &names)
        })?;
        out.write_all(b",\"designated\":")?;
        write_list(out, action.frame.designated().map(|event| &names[event.index()]))?;
        self.write_events(out, action, &names)?;
        out.write_all(b",\"observability-conditions\":")?;
        write_object(
            out,
            "",
            self.formulas.agents.iter().zip(&*action.observability),
            |out, observability| self.write_observability(out, observability, &types),
        )?;
        out.write_all(b"}")
    }

    fn write_events<W: Write>(
        &self,
        out: &mut W,
        action: &Action,
        names: &[String],
    ) -> io::Result<()> {
        out.write_all(b",\"preconditions\":")?;
        write_object(out, "", names.iter().zip(&action.events), |out, event| {
            self.formulas.write_wrapped(out, event.precondition, &[])
        })?;
        out.write_all(b",\"effects\":")?;
        write_object(out, "", names.iter().zip(&action.events), |out, event| {
            if event.effects.is_empty() {
                return out.write_all(b"null");
            }
            let effects =
                event.effects.iter().map(|it| (&self.formulas.atoms[it.atom.index()], it.value));
            write_object(out, "", effects, |out, value| {
                self.formulas.write_wrapped(out, value, &[])
            })
        })
    }

    /// Where conditions overlap, only the order of the keys says which is meant. If each excluded
    /// the earlier ones, another would hold first in a state whose designated worlds disagree on an
    /// earlier one, and any agent's view may be such a state. A last one for the fallback is safe.
    fn write_observability<W: Write>(
        &self,
        out: &mut W,
        observability: &Observability,
        types: &[String],
    ) -> io::Result<()> {
        let cases = match observability {
            Observability::Always(id) => &[(*id, FormulaId::TRUE)][..],
            Observability::Cases(cases) => cases,
        };
        let members =
            cases.iter().enumerate().map(|(position, case)| (&types[case.0.index()], position));
        write_object(out, "", members, |out, position| {
            let (id, condition) = cases[position];
            let is_fallback = position + 1 == cases.len() && id == ObservabilityId::default();
            let earlier = cases[..position].iter().map(|case| case.1);
            let overlapping =
                earlier.filter(|&earlier| !self.formulas.are_disjoint(earlier, condition));
            let excluded: Vec<_> = overlapping.filter(|_| is_fallback).collect();
            self.formulas.write_wrapped(out, condition, &excluded)
        })
    }
}

/// The budget that ended a write.
pub(crate) fn stop_of(error: &io::Error) -> Option<Stop> {
    error.get_ref()?.downcast_ref().copied()
}

struct Budgeted<'a> {
    out: &'a mut dyn Write,
    budget: &'a Budget,
}

impl Write for Budgeted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.budget.spend(bytes.len()).map_err(io::Error::other)?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn write_relation<W: Write>(
    out: &mut W,
    indent: &str,
    relation: &Relation,
    names: &[String],
) -> io::Result<()> {
    write_object(out, indent, names.iter().zip(0..), |out, point| {
        write_list(out, relation.successors(point).iter().map(|&to| &names[to as usize]))
    })
}

/// Writes an object whose keys are already quoted, with `indent` before each.
fn write_object<W: Write, T>(
    out: &mut W,
    indent: &str,
    members: impl Iterator<Item = (impl AsRef<str>, T)>,
    mut write_value: impl FnMut(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"{")?;
    for (position, (key, value)) in members.enumerate() {
        for piece in [if position == 0 { "" } else { "," }, indent, key.as_ref(), ":"] {
            out.write_all(piece.as_bytes())?;
        }
        write_value(out, value)?;
    }
    out.write_all(b"}")
}
