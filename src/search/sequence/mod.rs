//! The search for sequences, central and implicit.
//!
//! The two differ in one step: before an implicit action, the state becomes its owner's view.

mod greedy;
mod optimal;

use super::problem::{OperatorId, Problem};
use super::space::{Fresh, Loaded, NodeId, Registry, Share, Situation, Stepper, Target};
use super::symmetry::{Objects, Symmetry};
use super::{Halt, Run, Stats, Strategy, Technique};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, Checker, Memo, bits};
use crate::solution::Coordination;

/// A plan for the problem, to follow `spent` actions that count towards the depth limit.
pub(super) fn solve(
    run: &mut Run<'_>,
    problem: &Problem<'_>,
    spent: usize,
) -> Result<Vec<ActionId>, Halt> {
    let symmetry = run.prepare(|run| match run.options.uses(Technique::Symmetry) {
        true => Symmetry::new(problem, run.budget),
        false => Ok(Symmetry::default()),
    })?;
    let mut registry = Registry::new(problem);
    registry.insert(problem.start.situation(), run.budget)?;
    let mut space = Space {
        problem,
        budget: run.budget,
        implicit: run.options.coordination == Coordination::Implicit,
        spent,
        max_depth: run.options.max_depth.map_or(u32::MAX, |depth| {
            u32::try_from(depth.saturating_sub(spent)).unwrap_or(u32::MAX)
        }),
        symmetry,
        registry,
        paths: vec![Path::default()],
    };
    let last = match run.options.strategy {
        Strategy::Optimal => optimal::search(run, &mut space)?,
        Strategy::Greedy => greedy::search(run, &mut space)?,
    };
    Ok(space.plan(last))
}

/// The last step of the best known way to a state. The start has the default, of length zero.
#[derive(Clone, Copy, Default)]
struct Path {
    parent: NodeId,
    operator: OperatorId,
    length: u32,
    mentioned: Objects,
}

struct Space<'a> {
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    implicit: bool,
    /// The length of the plans for earlier parts of the task.
    spent: usize,
    max_depth: u32,
    symmetry: Symmetry,
    /// The start is the first node.
    registry: Registry,
    paths: Vec<Path>,
}

/// One thread's buffers.
#[derive(Default)]
struct Generator {
    loaded: Loaded,
    stepper: Stepper,
    memo: Memo,
    spare: Memo,
    candidates: Vec<u32>,
    view: Vec<u64>,
}

/// A state that a [`Generator`] has just made.
struct Successor<'a, 'c> {
    path: Path,
    situation: Situation<'a>,
    problem: &'a Problem<'a>,
    parent: (Situation<'a>, &'a mut Checker<'c>),
    spare: &'a mut Memo,
}

impl Successor<'_, '_> {
    #[inline]
    fn examine<T>(&mut self, look: impl FnOnce(&mut Checker<'_>) -> T) -> T {
        let parent = (self.parent.0, &mut *self.parent.1);
        self.situation.examine(self.problem, parent, self.spare, look)
    }
}

/// What one share of a batch has led to. `E` is the search's estimate of a state.
#[derive(Default)]
struct Output<E> {
    fresh: Fresh,
    /// The states that are new or reached by a shorter path.
    successors: Vec<(Target, Path, E)>,
    generated: u64,
    end: Option<Result<Path, Halt>>,
}

impl<E> Output<E> {
    /// Counts this share's work, and returns how it ends the search, if it does.
    fn conclude(&mut self, stats: &mut Stats) -> Option<Result<Path, Halt>> {
        stats.generated += self.generated;
        self.end.take()
    }
}

/// What a [`Generator`]'s visitor wants next.
enum Flow {
    Continue,
    Goal,
}

impl Space<'_> {
    /// Fills `out` anew, with what `visit` keeps of the successors of a share.
    #[inline]
    fn expand<E>(
        &self,
        generator: &mut Generator,
        share: Share<'_>,
        out: &mut Output<E>,
        mut visit: impl FnMut(&mut Successor<'_, '_>, &mut Output<E>) -> Result<Flow, Stop>,
    ) {
        out.fresh.clear();
        out.successors.clear();
        out.generated = 0;
        let end = self.generate(generator, share, |successor| {
            out.generated += 1;
            visit(successor, out)
        });
        out.end = end.transpose();
    }

    /// Shows `visit` each successor of the nodes, until it finds a goal, whose path is returned.
    #[inline]
    fn generate(
        &self,
        generator: &mut Generator,
        share: Share<'_>,
        mut visit: impl FnMut(&mut Successor<'_, '_>) -> Result<Flow, Stop>,
    ) -> Result<Option<Path>, Halt> {
        let Generator { loaded, stepper, memo, spare, candidates, view } = generator;
        let problem = self.problem;
        for &parent in share.nodes {
            self.registry.load(parent, loaded);
            let (from, before) = (loaded.situation(), self.paths[parent.index()]);
            let checker = &mut from.checker(problem, self.budget, memo);
            let world = bits::ones(from.designated).next().unwrap_or(0);
            problem.operator_index.find(|literal| from.holds(literal, world), candidates);
            for id in share.operators(candidates) {
                let Some(mentioned) = self.symmetry.admit(before.mentioned, id) else { continue };
                let operator = problem.operator(id);
                let applicable = stepper.prepare(problem, checker, loaded, operator)?;
                if !bits::is_subset(from.designated, applicable) {
                    continue;
                }
                let situation = if self.implicit {
                    from.model.shift(operator.owner(), from.designated, view);
                    if !bits::is_subset(view, applicable) {
                        continue;
                    }
                    stepper.apply_separately(
                        checker,
                        (from, view),
                        operator,
                        Stepper::require_local,
                    )?
                } else {
                    stepper.apply(checker, from, operator, from.designated)?;
                    stepper.outcome(from, operator, (from.designated, None), self.budget)?
                };
                let path = Path { parent, operator: id, length: before.length + 1, mentioned };
                let parent = (from, &mut *checker);
                if let Flow::Goal =
                    visit(&mut Successor { path, situation, problem, parent, spare })?
                {
                    return Ok(Some(path));
                }
            }
        }
        Ok(None)
    }

    /// Makes `path` the way to a node if that is new or the path shorter, and says whether so.
    #[inline]
    fn improve(&mut self, node: NodeId, path: Path) -> bool {
        match self.paths.get_mut(node.index()) {
            Some(known) if known.length <= path.length => return false,
            Some(known) => *known = path,
            None => self.paths.push(path),
        }
        true
    }

    fn deepest(&self, nodes: &[NodeId]) -> usize {
        let lengths = nodes.iter().map(|node| self.paths[node.index()].length as usize);
        self.spent + lengths.max().unwrap_or(0)
    }

    fn plan(&self, mut path: Path) -> Vec<ActionId> {
        let mut plan = Vec::new();
        while path.length > 0 {
            plan.push(self.problem.operator(path.operator).id);
            path = self.paths[path.parent.index()];
        }
        plan.reverse();
        plan
    }
}

/// How a search ends that has run out of states, after it has `cut` some off by depth or none.
fn exhausted(cut: bool) -> Halt {
    if cut { Halt::Stopped(Stop::Depth) } else { Halt::Unsolvable }
}
