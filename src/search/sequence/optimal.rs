//! A* for a shortest sequence.
//!
//! All nodes of a batch have the least f = g + h, which is a lower bound on the length. As h ≥ 1
//! away from the goal, a goal state that one of them generates is optimal at once.
//!
//! Most nodes lie in the last layer. So one with h = 1 is first only *probed* for a successor that
//! is a goal, which needs no contraction and no storing, and then returns to the queue with h = 2.

use std::collections::BTreeMap;

use super::{Flow, Generator, Output, Path, Space, exhausted};
use crate::del::Memo;
use crate::search::heuristic::{Bound, BoundMemo};
use crate::search::space::{Loaded, NodeId, Share, Target, Workers};
use crate::search::{Halt, Run, Technique};

/// A relaxed run is affordable once for this many times its size in generated states.
const STUDY_SHARE: usize = 4;

#[derive(Default)]
struct Worker {
    generator: Generator,
    memo: BoundMemo,
}

/// The open nodes by f and then h. Among equals the latest comes first.
#[derive(Default)]
struct Open(BTreeMap<(u32, u32), Vec<NodeId>>);

pub(super) fn search(run: &mut Run<'_>, space: &mut Space<'_>) -> Result<Path, Halt> {
    let (problem, before) = (space.problem, run.stats);
    let mut bound = run.prepare(|run| Bound::new(problem, run.options, run.budget))?;
    let mut student = Student::default();
    let (start, mut memo) = (problem.start.situation(), Memo::default());
    let checker = &mut start.checker(problem, run.budget, &mut memo);
    let mut open = Open::default();
    match bound.estimate(problem, checker, start, &mut student.memo)? {
        Some(0) => return Ok(Path::default()),
        Some(h) => open.0.insert((h, h), vec![NodeId::default()]),
        None => return Err(Halt::Unsolvable),
    };
    let may_probe = run.options.uses(Technique::Heuristic) && problem.private_atoms > 0;
    let mut workers = Workers::<Worker, Output<u32>>::new(run.options.threads);
    while let Some(mut bucket) = open.0.first_entry() {
        let (f, h) = *bucket.key();
        space.registry.record(&before, &mut run.stats);
        run.stats.lower_bound = run.stats.lower_bound.max(space.spent + f as usize);
        run.checkpoint()?;
        if f > space.max_depth {
            return Err(exhausted(true));
        }
        let nodes = std::iter::from_fn(|| bucket.get_mut().pop());
        let current = nodes.filter(|node| space.paths[node.index()].length + h == f);
        if !workers.take_batch(&space.registry, (&mut run.stats, 16), current) {
            bucket.remove();
            continue;
        }
        run.stats.depth = run.stats.depth.max(space.spent + (f - h) as usize);
        let is_probe = h == 1 && may_probe;
        if is_probe {
            open.0.entry((f + 1, 2)).or_default().extend(workers.batch());
        }
        student.study(&mut bound, space, workers.batch(), run.stats.generated - before.generated);
        let work = |worker: &mut Worker, share: Share<'_>, out: &mut Output<u32>| {
            worker.generator.stepper.skips_contraction = is_probe;
            match is_probe {
                true => probe(space, worker, share, out),
                false => expand(space, &bound, worker, share, out),
            }
        };
        for mut output in workers.expand(work) {
            if let Some(end) = output.conclude(&mut run.stats) {
                return end;
            }
            let Output { fresh, successors, .. } = &mut *output;
            for &(target, path, h) in successors.iter() {
                let node = space.registry.commit(target, fresh, run.budget)?;
                if space.improve(node, path) {
                    // A successor's bound may be weaker than its parent's.
                    let h = h.max(f.saturating_sub(path.length));
                    open.0.entry((path.length + h, h)).or_default().push(node);
                }
            }
        }
    }
    Err(exhausted(false))
}

fn probe(space: &Space<'_>, worker: &mut Worker, share: Share<'_>, out: &mut Output<u32>) {
    space.expand(&mut worker.generator, share, out, |successor, _| {
        let designated = successor.situation.designated;
        let is_goal = successor.examine(|checker| checker.holds(space.problem.goal, designated))?;
        Ok(if is_goal { Flow::Goal } else { Flow::Continue })
    });
}

fn expand(
    space: &Space<'_>,
    bound: &Bound,
    worker: &mut Worker,
    share: Share<'_>,
    out: &mut Output<u32>,
) {
    space.expand(&mut worker.generator, share, out, |successor, out| {
        let (situation, path) = (successor.situation, successor.path);
        if bound.is_trapped(situation) {
            return Ok(Flow::Continue);
        }
        let target = space.registry.locate(situation, &mut out.fresh);
        if matches!(target, Target::Known(node) if space.paths[node.index()].length <= path.length)
        {
            return Ok(Flow::Continue);
        }
        let memo = &mut worker.memo;
        match successor
            .examine(|checker| bound.estimate(space.problem, checker, situation, memo))?
        {
            Some(0) => return Ok(Flow::Goal),
            Some(h) => out.successors.push((target, path, h)),
            None => out.fresh.forget(target),
        }
        Ok(Flow::Continue)
    });
}

/// Shows the bound some of the nodes, so that it can learn traps at little cost.
#[derive(Default)]
struct Student {
    loaded: Loaded,
    memo: BoundMemo,
    /// The work that studies have taken without finding anything.
    wasted: usize,
}

impl Student {
    fn study(&mut self, bound: &mut Bound, space: &Space<'_>, nodes: &[NodeId], generated: u64) {
        for &node in nodes {
            let Some(cost) = bound.study_cost() else { return };
            if self.wasted / cost.max(1) >= 32 && self.wasted / STUDY_SHARE > generated as usize {
                return;
            }
            space.registry.load(node, &mut self.loaded);
            if !bound.study(self.loaded.situation(), &mut self.memo) {
                self.wasted += cost + 16 * space.registry.weight(node) + 256;
            }
        }
    }
}
