//! Greedy best-first search for any sequence.
//!
//! Two queues take turns: one by the estimate alone, and one that puts novel states first. Now
//! and then the oldest state goes first, and only proved dead ends are dropped, so the search is
//! complete even where the states never run out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Flow, Generator, Output, Path, Space, exhausted};
use crate::budget::Stop;
use crate::del::{Checker, Lists, Memo, bits};
use crate::search::heuristic::{Guess, GuessMemo, Novelty};
use crate::search::problem::Problem;
use crate::search::space::{NodeId, Share, Situation, Target, Workers};
use crate::search::{FAIR_TURN, Halt, Run};

/// Smaller is better, field by field. A smaller model means that more is known.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Estimate {
    distance: u32,
    failing_goals: u32,
    worlds: u32,
}

enum Verdict {
    Goal,
    DeadEnd,
    Open(Estimate),
}

#[derive(Default)]
struct Worker {
    generator: Generator,
    memo: GuessMemo,
}

/// An output, with the features of each of its successors.
type Featured = (Output<Estimate>, Lists);

type Queue<K> = BinaryHeap<Reverse<(K, NodeId)>>;

#[derive(Default)]
struct Open {
    nearest: Queue<Estimate>,
    newest: Queue<(u8, u32, Estimate)>,
    is_open: Vec<bool>,
    /// No node before this one is open, but for those that a shorter path has reopened.
    oldest: usize,
    turn: usize,
}

impl Open {
    fn push(&mut self, node: NodeId, estimate: Estimate, novelty: u8) {
        self.is_open.resize(self.is_open.len().max(node.index() + 1), false);
        self.is_open[node.index()] = true;
        self.nearest.push(Reverse((estimate, node)));
        self.newest.push(Reverse(((novelty, estimate.failing_goals, estimate), node)));
    }

    fn pop(&mut self) -> Option<NodeId> {
        self.turn += 1;
        loop {
            let node = if self.turn.is_multiple_of(FAIR_TURN) && self.oldest < self.is_open.len() {
                self.oldest += 1;
                NodeId::new(self.oldest - 1)
            } else if self.turn % 2 == 1 {
                self.nearest.pop()?.0.1
            } else {
                self.newest.pop()?.0.1
            };
            if std::mem::take(&mut self.is_open[node.index()]) {
                return Some(node);
            }
        }
    }
}

pub(super) fn search(run: &mut Run<'_>, space: &mut Space<'_>) -> Result<Path, Halt> {
    let (problem, before) = (space.problem, run.stats);
    let guess = run.prepare(|run| Guess::new(problem, run.options, run.budget))?;
    let mut novelty = Novelty::new(guess.feature_count(problem));
    let (start, mut memo) = (problem.start.situation(), Memo::default());
    let checker = &mut start.checker(problem, run.budget, &mut memo);
    let mut open = Open::default();
    match judge(problem, &guess, checker, start, &mut GuessMemo::default())? {
        Verdict::Goal => return Ok(Path::default()),
        Verdict::DeadEnd => return Err(Halt::Unsolvable),
        Verdict::Open(_) if space.max_depth == 0 => return Err(exhausted(true)),
        Verdict::Open(estimate) => open.push(NodeId::default(), estimate, 0),
    }
    let mut workers = Workers::<Worker, Featured>::new(run.options.threads);
    let mut cut = false;
    while workers.take_batch(
        &space.registry,
        (&mut run.stats, 256),
        std::iter::from_fn(|| open.pop()),
    ) {
        space.registry.record(&before, &mut run.stats);
        run.stats.depth = run.stats.depth.max(space.deepest(workers.batch()));
        run.checkpoint()?;
        for mut output in
            workers.expand(|worker, share, out| expand(space, &guess, worker, share, out))
        {
            let (output, features) = &mut *output;
            if let Some(end) = output.conclude(&mut run.stats) {
                return end;
            }
            let Output { fresh, successors, .. } = output;
            for (&(target, path, estimate), features) in successors.iter().zip(features.iter()) {
                let node = space.registry.commit(target, fresh, run.budget)?;
                if !space.improve(node, path) {
                    continue;
                }
                if path.length < space.max_depth {
                    let kind = (estimate.failing_goals, estimate.distance);
                    open.push(node, estimate, novelty.record(kind, features));
                } else {
                    cut = true;
                }
            }
        }
    }
    Err(exhausted(cut))
}

fn expand(
    space: &Space<'_>,
    guess: &Guess,
    worker: &mut Worker,
    share: Share<'_>,
    (out, features): &mut Featured,
) {
    features.clear();
    space.expand(&mut worker.generator, share, out, |successor, out| {
        let (situation, path) = (successor.situation, successor.path);
        let target = space.registry.locate(situation, &mut out.fresh);
        // A shorter way to a known state matters only under a depth limit.
        let is_needless = |node: NodeId| {
            space.max_depth == u32::MAX || space.paths[node.index()].length <= path.length
        };
        if matches!(target, Target::Known(node) if is_needless(node)) {
            return Ok(Flow::Continue);
        }
        let memo = &mut worker.memo;
        match successor.examine(|checker| judge(space.problem, guess, checker, situation, memo))? {
            Verdict::Goal => return Ok(Flow::Goal),
            Verdict::DeadEnd => out.fresh.forget(target),
            Verdict::Open(estimate) => {
                out.successors.push((target, path, estimate));
                features.add(memo.features().iter().copied());
            }
        }
        Ok(Flow::Continue)
    });
}

fn judge(
    problem: &Problem<'_>,
    guess: &Guess,
    checker: &mut Checker<'_>,
    situation: Situation<'_>,
    memo: &mut GuessMemo,
) -> Result<Verdict, Stop> {
    let reached = checker.truth(problem.goal)?;
    let Some(world) = bits::ones(situation.designated).find(|&w| !bits::get(reached, w)) else {
        return Ok(Verdict::Goal);
    };
    if !checker.holds(problem.lifeline, situation.designated)? {
        return Ok(Verdict::DeadEnd);
    }
    let Some(distance) = guess.estimate(problem, checker, (situation, world), memo)? else {
        return Ok(Verdict::DeadEnd);
    };
    let mut failing_goals = 0;
    for &conjunct in problem.formulas.conjuncts(&problem.goal) {
        failing_goals += u32::from(!checker.holds(conjunct, situation.designated)?);
    }
    Ok(Verdict::Open(Estimate {
        distance,
        failing_goals,
        worlds: situation.model.world_count() as u32,
    }))
}
