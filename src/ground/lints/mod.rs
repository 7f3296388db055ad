//! Warnings about a ground task that is legal but probably not what was meant.

mod goal;
mod never_applies;

use super::initial::Opening;
use super::{Findings, Warnings};
use crate::budget::{Budget, Stop};
use crate::del::{
    Action, ActionId, AgentId, Checker, FormulaId, Memo, Observability, ObservabilityId, Relation,
    Task, WorldId,
};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding as codes;
use crate::source::Span;
use crate::{ir, symbolic};

/// The lints for a task from ground JSON, where every instance has a place of its own: the
/// first of each kind.
pub(crate) fn lints(
    task: &Task,
    wanted: Warnings,
    budget: &Budget,
) -> Result<Vec<Diagnostic>, Stop> {
    let mut findings = Findings::new(wanted);
    of_any(task, &mut Opening::of(task, None, budget, &mut Memo::default()), &mut findings)?;
    findings.diagnostics.dedup_by_key(|warning| warning.code);
    Ok(findings.in_order())
}

pub(super) fn of_compiled(
    lifted: &ir::Task,
    task: &Task,
    unlisted: Option<&symbolic::State>,
    findings: &mut Findings,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut memo = Memo::default();
    let mut opening = Opening::of(task, unlisted, budget, &mut memo);
    // Only a theory is left unlisted, and a theory is S5.
    if let Some(declaration) = lifted.kd45_frames.filter(|_| unlisted.is_none()) {
        check_kd45(task, declaration, findings);
    }
    if findings.wanted.includes(codes::NEVER_APPLIES) {
        never_applies::check(lifted, task, opening.values()?, findings, budget)?;
    }
    of_any(task, &mut opening, findings)
}

fn of_any(task: &Task, opening: &mut Opening, findings: &mut Findings) -> Result<(), Stop> {
    goal::check(task, opening, findings)?;
    if !task.has_owners() {
        check_first_step(task, opening, findings)?;
    } else if findings.wanted.includes(codes::NOT_LOCAL) {
        check_locality(task, findings);
    }
    Ok(())
}

fn check_kd45(task: &Task, declaration: Span, findings: &mut Findings) {
    for agent in task.agent_ids() {
        let Some(fault) = kd45_fault(task, task.initial.model().relation(agent)) else { continue };
        let message = format!("the relation of `{}` is not KD45", task.agent_name(agent));
        findings.add(
            Diagnostic::new(codes::FRAME_VIOLATED, message)
                .at(task.relation_spans[agent.index()], fault)
                .also(declaration, "declared here")
                .help("no closure is taken: list every edge, or drop `:KD45-frames`"),
        );
    }
}

/// How a relation fails to be serial, transitive and Euclidean.
fn kd45_fault(task: &Task, relation: &Relation) -> Option<String> {
    let name = |world| task.world_name(WorldId::new(world));
    let mut worlds = 0..relation.points();
    if let Some(world) = worlds.clone().find(|&world| relation.successors(world).is_empty()) {
        return Some(format!("it is not serial: no edge leaves `{}`", name(world)));
    }
    if relation.is_introspective() {
        return None;
    }
    let successors = |world| relation.successors(world).iter().map(|&it| it as usize);
    let differs = |u, v| relation.cell_of(u) != relation.cell_of(v);
    let (u, v) = worlds.find_map(|u| Some((u, successors(u).find(|&v| differs(u, v))?)))?;
    let (property, from, to) = match successors(v).find(|&w| !relation.relates(u, w)) {
        Some(w) => ("transitive", u, w),
        None => ("Euclidean", v, successors(u).find(|&w| !relation.relates(v, w))?),
    };
    Some(format!("it is not {property}: the edge `({} {})` is missing", name(from), name(to)))
}

/// Warns of owners who, whatever the state, cannot tell that their own action has happened.
fn check_locality(task: &Task, findings: &mut Findings) {
    for (id, action) in task.action_ids().zip(&task.actions) {
        let Some(owner) = action.owner else { continue };
        let Observability::Always(own) = action.observability[owner.index()] else { continue };
        let own = action.frame.get(own);
        if own.is_local() || !findings.wants(codes::NOT_LOCAL, action.span) {
            continue;
        }
        let (action_term, owner) = (task.action_term(id), task.agent_name(owner));
        let label = format!("as `{}`, `{owner}` considers events that do not happen", own.name());
        findings.add(
            Diagnostic::new(
                codes::NOT_LOCAL,
                format!("`{action_term}` is not local for its owner"),
            )
            .at(action.span, label)
            .help("only a central sequence can use it; an owner usually observes `Fully`"),
        );
    }
}

/// Warns, once, of an action that applies at the start and leaves an agent's type undecided.
fn check_first_step(
    task: &Task,
    opening: &mut Opening,
    findings: &mut Findings,
) -> Result<(), Stop> {
    for (id, action) in task.action_ids().zip(&task.actions) {
        let Some(agent) = undecided_where(action, |it| opening.holds(it))? else { continue };
        if opening.is_applicable(action)? {
            findings.add(no_type_holds(task, id, agent, "at the start"));
            break;
        }
    }
    Ok(())
}

/// The first agent none of whose observability conditions holds in all the `designated` worlds.
pub(crate) fn undecided_agent(
    action: &Action,
    checker: &mut Checker,
    designated: &[u64],
) -> Result<Option<AgentId>, Stop> {
    undecided_where(action, |condition| checker.holds(condition, designated))
}

/// The first agent none of whose observability conditions `holds`.
pub(crate) fn undecided_where(
    action: &Action,
    mut holds: impl FnMut(FormulaId) -> Result<bool, Stop>,
) -> Result<Option<AgentId>, Stop> {
    'agents: for (agent, observability) in action.observability.iter().enumerate() {
        let Observability::Cases(cases) = observability else { continue };
        for &(_, condition) in cases {
            if holds(condition)? {
                continue 'agents;
            }
        }
        return Ok(Some(AgentId::new(agent)));
    }
    Ok(None)
}

/// The warning for such an agent. `when` completes the message, as in `at step 2`.
pub(crate) fn no_type_holds(task: &Task, id: ActionId, agent: AgentId, when: &str) -> Diagnostic {
    let conditions = task.action(id).observability[agent.index()].conditions().next();
    let condition = task.formula_text(conditions.unwrap_or(FormulaId::FALSE));
    let (action, agent, term) = (task.action(id), task.agent_name(agent), task.action_term(id));
    let message = format!("no observability condition of `{agent}` holds for `{term}` {when}");
    let first = action.frame.get(ObservabilityId::default()).written_name();
    Diagnostic::new(codes::NO_TYPE_HOLDS, message)
        .at(action.span, format!("`{agent}` gets the first type, `{first}`"))
        .help(format!("a type is chosen once for all designated worlds, and they disagree on `{condition}`"))
        .help(format!("settle it with the item `{condition}` or `(not {condition})` in `:init`, or make it a precondition"))
        .help(format!(
            "for `{agent}` to learn φ only where it holds, write `:observes ({agent} (and {condition} φ))` \
             in an action that has no `:action-type`"
        ))
}
