//! Why a formula is false: a walk from a designated world, along the agents' relations, to the
//! atoms that decide it.

use std::collections::VecDeque;

use super::distance;
use crate::budget::{Budget, Stop};
use crate::del::{
    AgentId, AtomId, Checker, Formula, FormulaId, Memo, Modality, Model, State, Task, WorldId,
    WorldSet,
};

/// Where every operand or every agent has a part in the answer, so many of them are followed.
const MOST_FORKS: usize = 3;
const MOST_CLAIMS: usize = 48;

/// A world on the walk.
#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) world: WorldId,
    /// Those that are true there.
    pub(crate) atoms: Vec<AtomId>,
    /// The earlier link at which an agent considers this world possible. The first has none.
    pub(crate) from: Option<(usize, AgentId)>,
    /// The subformulas that matter here, outermost first.
    pub(crate) claims: Vec<Claim>,
}

#[derive(Debug)]
pub(crate) struct Claim {
    pub(crate) formula: FormulaId,
    pub(crate) holds: bool,
    /// What no single world can show.
    pub(crate) remark: Option<String>,
}

/// The walk that refutes the formula, which is empty if the state satisfies it.
pub(super) fn refutation(
    task: &Task,
    (state, is_sample): (&State, bool),
    formula: FormulaId,
    budget: &Budget,
) -> Result<Vec<Link>, Stop> {
    let mut memo = Memo::default();
    let checker = Checker::new(&task.formulas, state.model(), budget, &mut memo);
    let mut walk = Walk { task, checker, is_sample, links: Vec::new(), claims: 0 };
    let truth = walk.truth(formula)?;
    if let Some(world) = state.designated().iter().find(|&world| !truth.contains(world)) {
        let link = walk.visit(world, None);
        walk.explain(link, formula)?;
    }
    Ok(walk.links)
}

struct Walk<'a> {
    task: &'a Task,
    checker: Checker<'a>,
    /// Whether there are more worlds than the model has.
    is_sample: bool,
    links: Vec<Link>,
    claims: usize,
}

impl Walk<'_> {
    fn truth(&mut self, formula: FormulaId) -> Result<WorldSet, Stop> {
        self.checker.truth(formula).map(WorldSet::from_words)
    }

    fn visit(&mut self, world: WorldId, from: Option<(usize, AgentId)>) -> usize {
        let atoms = self.checker.model().true_atoms(world).collect();
        self.links.push(Link { world, atoms, from, claims: Vec::new() });
        self.links.len() - 1
    }

    fn remark(&mut self, link: usize, remark: String) {
        let claim = self.links[link].claims.last_mut().expect("a remark follows its claim");
        claim.remark.get_or_insert(remark);
    }

    /// Accounts for the value, true or false, that the formula has at a link.
    fn explain(&mut self, link: usize, formula: FormulaId) -> Result<(), Stop> {
        let (formulas, world) = (&self.task.formulas, self.links[link].world);
        let holds = self.truth(formula)?.contains(world);
        self.links[link].claims.push(Claim { formula, holds, remark: None });
        self.claims += 1;
        if self.claims >= MOST_CLAIMS || formulas.as_literal(formula).is_some() {
            return Ok(());
        }
        match formulas.get(formula) {
            Formula::Atom(_) => Ok(()),
            Formula::Constant(_) => {
                self.remark(link, "facts, equalities and logic alone reduce it to this".to_owned());
                Ok(())
            }
            Formula::Not(operand) => self.explain(link, operand),
            Formula::And(operands) => self.junction(link, operands, holds, holds),
            Formula::Or(operands) => self.junction(link, operands, holds, !holds),
            Formula::Modal(modality, group, operand) => match modality {
                Modality::CommonBox => self.common(link, group, operand, false),
                Modality::CommonDiamond => self.common(link, group, operand, true),
                Modality::Box | Modality::Diamond | Modality::KwBox | Modality::KwDiamond => {
                    self.modal(link, modality, group, operand, holds)
                }
            },
        }
    }

    /// Follows the operands that have the junction's value: the simplest, unless `all` are needed.
    fn junction(
        &mut self,
        link: usize,
        operands: &[FormulaId],
        holds: bool,
        all: bool,
    ) -> Result<(), Stop> {
        let mut deciding = Vec::new();
        for &operand in operands {
            if self.truth(operand)?.contains(self.links[link].world) == holds {
                deciding.push(operand);
            }
        }
        if all && operands.len() > MOST_FORKS {
            self.remark(link, format!("so are all its {} parts", operands.len()));
        }
        deciding.sort_by_key(|&operand| self.task.formulas.modal_depth(operand));
        deciding.truncate(if all { MOST_FORKS } else { 1 });
        // A negation here may be the premise of an `imply`, which was written without one.
        let formulas = &self.task.formulas;
        let unsigned = |it| if let Formula::Not(operand) = formulas.get(it) { operand } else { it };
        deciding.into_iter().try_for_each(|operand| self.explain(link, unsigned(operand)))
    }

    /// Follows one agent for whom the modality fails or, if it holds, the first few agents.
    fn modal(
        &mut self,
        link: usize,
        modality: Modality,
        group: &[AgentId],
        operand: FormulaId,
        holds: bool,
    ) -> Result<(), Stop> {
        let (model, here) = (self.checker.model(), self.links[link].world);
        let truth = self.truth(operand)?;
        let nearest = |agent, value| {
            let worlds = model.successors(agent, here).filter(|&it| truth.contains(it) == value);
            worlds.min_by_key(|&world| distance(model, here, world))
        };
        let examples = group.iter().map(|&it| (it, nearest(it, true), nearest(it, false)));
        let deciding =
            examples.filter(|it| modality.accepts(it.1.is_some(), it.2.is_some()) == holds);
        let mut visits = Vec::new();
        for (agent, passing, failing) in deciding.take(if holds { MOST_FORKS } else { 1 }) {
            let (name, worlds) = (self.task.agent_name(agent), model.successors(agent, here).len());
            let is_split = passing.is_some() && failing.is_some();
            if worlds == 0 {
                self.remark(link, format!("{name} considers no world possible"));
            } else if self.is_sample && !is_split {
                self.remark(link, format!("all worlds that {name} considers possible agree"));
            } else if worlds > 1 && !is_split {
                self.remark(
                    link,
                    format!("the {worlds} worlds that {name} considers possible agree"),
                );
            }
            let passing = passing.filter(|_| !is_split || modality != Modality::Box);
            let failing = failing.filter(|_| !is_split || modality != Modality::Diamond);
            visits.extend(passing.into_iter().chain(failing).map(|world| (agent, world)));
        }
        for (agent, world) in visits {
            let next = self.visit(world, Some((link, agent)));
            self.explain(next, operand)?;
        }
        Ok(())
    }

    /// Follows a shortest path of one or more steps to a world where the operand is `sought`.
    fn common(
        &mut self,
        mut link: usize,
        group: &[AgentId],
        operand: FormulaId,
        sought: bool,
    ) -> Result<(), Stop> {
        let truth = self.truth(operand)?;
        let is_end = |world| truth.contains(world) == sought;
        let Some(path) = path(self.checker.model(), self.links[link].world, group, is_end) else {
            let operand = self.task.formula_text(operand);
            self.remark(link, format!("no chain leads to a world where {operand} is {sought}"));
            return Ok(());
        };
        for (agent, world) in path {
            link = self.visit(world, Some((link, agent)));
        }
        self.explain(link, operand)
    }
}

/// A breadth-first search that opens each cell once.
fn path(
    model: &Model,
    start: WorldId,
    group: &[AgentId],
    is_end: impl Fn(WorldId) -> bool,
) -> Option<VecDeque<(AgentId, WorldId)>> {
    let mut entered_by = vec![None; model.world_count()];
    let mut opened = rustc_hash::FxHashSet::default();
    let mut open = VecDeque::from([start]);
    let mut world = loop {
        let source = open.pop_front()?;
        let known = open.len();
        for &agent in group {
            if opened.insert((agent, model.relation(agent).cell_of(source.index()))) {
                for world in model.successors(agent, source) {
                    if entered_by[world.index()].is_none() {
                        entered_by[world.index()] = Some((source, agent));
                        open.push_back(world);
                    }
                }
            }
        }
        if let Some(&end) = open.range(known..).find(|&&world| is_end(world)) {
            break end;
        }
    };
    let mut path = VecDeque::new();
    while path.is_empty() || world != start {
        let (source, agent) = entered_by[world.index()]?;
        path.push_front((agent, world));
        world = source;
    }
    Some(path)
}
