//! Splits the search for a central sequence into independent parts.
//!
//! Suppose that the atoms fall into groups, that each action and each goal conjunct mentions one
//! group only, and that the start is the product of its projections onto the groups. An update then
//! changes one factor, and as long as all relations are reflexive, a formula's value depends on its
//! own factor alone. So optimal plans for the parts, one after the other, are an optimal plan.

use indexmap::IndexMap;

use super::problem::{Scope, project, stays_reflexive};
use super::{Halt, Run, Strategy, Technique, sequence};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AtomId, Formula, FormulaId, State, Task, WorldId, bits};
use crate::solution::Coordination;

pub(super) fn solve(run: &mut Run<'_>, task: &Task, start: &State) -> Result<Vec<ActionId>, Halt> {
    let options = run.options;
    // A greedy plan for one part could use up the depth that another one needs.
    let may_split = options.uses(Technique::Decomposition)
        && options.coordination == Coordination::Central
        && (options.strategy == Strategy::Optimal || options.max_depth.is_none());
    let parts = if may_split { run.prepare(|run| split(task, start, run.budget))? } else { None };
    let mut plan = Vec::new();
    for scope in parts.unwrap_or_else(|| vec![Scope::whole(task)]) {
        let problem = run.compile(task, start, &scope)?;
        plan.extend(sequence::solve(run, &problem, plan.len())?);
    }
    Ok(plan)
}

struct Part {
    scope: Scope,
    atoms: Vec<AtomId>,
}

/// The independent parts that have a goal, if the task falls apart.
fn split(task: &Task, start: &State, budget: &Budget) -> Result<Option<Vec<Scope>>, Stop> {
    let parts = group(task);
    if parts.len() < 2 || !stays_reflexive(start, task.actions.iter()) {
        return Ok(None);
    }
    let (mut somewhere, mut everywhere) = (Vec::new(), Vec::new());
    start.model().summarise_labels(&mut somewhere, &mut everywhere);
    let varies = |a: &AtomId| bits::get(&somewhere, a.index()) != bits::get(&everywhere, a.index());
    let (mut factors, mut product_size) = (Vec::new(), 1);
    for Part { atoms, .. } in parts.iter().filter(|part| part.atoms.iter().any(varies)) {
        let (projection, images) = project(start, atoms, atoms.len(), budget)?;
        product_size *= projection.state.model().world_count();
        if product_size > start.model().world_count() {
            return Ok(None);
        }
        factors.push(images);
    }
    let designated: Vec<u32> = start.designated().iter().map(|w| w.index() as u32).collect();
    let cells = start.model().distinct_relations().iter().flat_map(|r| r.cells().iter());
    for worlds in cells.chain([&designated[..]]) {
        budget.spend(8 * worlds.len() * factors.len())?;
        if !is_product(worlds, &factors) {
            return Ok(None);
        }
    }
    let scopes = parts.into_iter().map(|part| part.scope);
    Ok(Some(scopes.filter(|scope| !scope.goals.is_empty()).collect()))
}

/// Whether the worlds have every combination of the images that they have in each factor.
fn is_product(worlds: &[u32], factors: &[Vec<Option<WorldId>>]) -> bool {
    let mut combinations = 1usize;
    // Each world's images so far, as the digits of one number.
    let mut tuples = vec![0; worlds.len()];
    for images in factors {
        let mut digits = IndexMap::<_, (), rustc_hash::FxBuildHasher>::default();
        for (tuple, &world) in tuples.iter_mut().zip(worlds) {
            *tuple += combinations * digits.insert_full(images[world as usize], ()).0;
        }
        combinations *= digits.len();
        if combinations > worlds.len() {
            return false;
        }
    }
    tuples.sort_unstable();
    tuples.dedup();
    tuples.len() == combinations
}

/// Groups the goals and actions that share an atom, directly or through others.
fn group(task: &Task) -> Vec<Part> {
    let whole = Scope::whole(task);
    let mut links = Links::new(task, whole.goals.len() + whole.actions.len());
    for (member, &goal) in whole.goals.iter().enumerate() {
        links.read(member, goal);
    }
    for (action, member) in task.actions.iter().zip(whole.goals.len()..) {
        action.conditions().for_each(|condition| links.read(member, condition));
        for event in &action.events {
            links.read(member, event.precondition);
            for effect in event.effects.iter() {
                links.touch(member, effect.atom);
                links.read(member, effect.value);
            }
        }
    }
    let mut parts = IndexMap::<usize, Part>::new();
    for member in 0..links.leader.len() {
        let empty = || Part { scope: Scope { actions: vec![], goals: vec![] }, atoms: vec![] };
        let scope = &mut parts.entry(links.find(member)).or_insert_with(empty).scope;
        match member.checked_sub(whole.goals.len()) {
            Some(action) => scope.actions.push(whole.actions[action]),
            None => scope.goals.push(whole.goals[member]),
        }
    }
    for atom in AtomId::range(task.atoms.len()) {
        if let Some(member) = links.atom_user[atom.index()] {
            parts[&links.find(member)].atoms.push(atom);
        }
    }
    parts.into_values().collect()
}

/// A union-find structure over goals and actions, which joins those that use the same thing.
struct Links<'a> {
    task: &'a Task,
    leader: Vec<usize>,
    formula_user: Vec<Option<usize>>,
    atom_user: Vec<Option<usize>>,
}

impl<'a> Links<'a> {
    fn new(task: &'a Task, members: usize) -> Self {
        Self {
            task,
            leader: (0..members).collect(),
            formula_user: vec![None; task.formulas.len()],
            atom_user: vec![None; task.atoms.len()],
        }
    }

    fn find(&mut self, mut member: usize) -> usize {
        while self.leader[member] != member {
            self.leader[member] = self.leader[self.leader[member]];
            member = self.leader[member];
        }
        member
    }

    fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.find(one), self.find(other));
        self.leader[one] = other;
    }

    fn touch(&mut self, member: usize, atom: AtomId) {
        let first = *self.atom_user[atom.index()].get_or_insert(member);
        self.join(member, first);
    }

    fn read(&mut self, member: usize, formula: FormulaId) {
        let formulas = &self.task.formulas;
        if formulas.atom_bound(formula) == 0 {
            return;
        }
        if let Some(earlier) = self.formula_user[formula.index()].replace(member) {
            return self.join(member, earlier);
        }
        if let Formula::Atom(atom) = formulas.get(formula) {
            self.touch(member, atom);
        }
        formulas.operands(formula).iter().for_each(|&operand| self.read(member, operand));
    }
}
