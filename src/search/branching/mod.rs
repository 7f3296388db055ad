//! The search for implicit policies and for trees. Both grow an AND/OR [`graph`] until the start is
//! solved; they differ in what a node is and which choices it has.

mod expansion;
mod frontier;
mod graph;
mod policy;
mod tree;

pub(super) use policy::implicit_policy;
pub(super) use tree::tree;

use super::heuristic::Guess;
use super::problem::Problem;
use super::space::{NodeId, Registry, Situation, Workers};
use super::{Halt, Run, Strategy};
use crate::budget::{Budget, Stop};
use crate::del::Memo;
use crate::solution::Refusal;
use expansion::{Expand, Output, Worker};
use frontier::Frontier;
use graph::{Graph, Lengths, Part};

/// Lengths are settled anew once the work since the last time is this many times the graph's size,
/// within a layer and at its end.
const WORK_PER_SETTLING: [usize; 2] = [64, 3];

struct Space<'a> {
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    /// Present in a greedy search.
    guess: Option<Guess>,
    registry: Registry,
    graph: Graph,
    /// The positions that must all be solved.
    roots: Vec<(NodeId, usize)>,
    /// Where actions are applicable but not allowed. That counts only if a run gets there.
    refusals: Vec<(Part, Refusal)>,
}

impl<'a> Space<'a> {
    /// Solves the given positions of the given states.
    fn explore<'r: 'a>(
        run: &mut Run<'r>,
        problem: &'a Problem<'a>,
        roots: &[(Situation<'_>, Vec<usize>)],
        expand: Expand,
        is_preferred: impl Fn(&Space<'_>, &Lengths) -> bool,
    ) -> Result<(Self, Lengths), Halt> {
        if run.options.strategy == Strategy::Greedy {
            let guess = run.prepare(|run| Guess::new(problem, run.options, run.budget))?;
            let mut space = Self::new(problem, run.budget, Some(guess), roots)?;
            match space.search(run, expand, |_, _| true) {
                // Only a breadth-first search can tell whether there is a solution within the limit.
                Err(Halt::Stopped(Stop::Depth)) => {}
                lengths => return Ok((space, lengths?)),
            }
        }
        let mut space = Self::new(problem, run.budget, None, roots)?;
        let lengths = space.search(run, expand, is_preferred)?;
        Ok((space, lengths))
    }

    fn new(
        problem: &'a Problem<'a>,
        budget: &'a Budget,
        guess: Option<Guess>,
        roots: &[(Situation<'_>, Vec<usize>)],
    ) -> Result<Self, Stop> {
        let (registry, graph) = (Registry::new(problem), Graph::new(guess.is_some()));
        let mut space = Self {
            problem,
            budget,
            guess,
            registry,
            graph,
            roots: Vec::new(),
            refusals: Vec::new(),
        };
        let mut memo = Memo::default();
        for (situation, positions) in roots {
            let node = space.registry.insert(*situation, budget)?;
            if node.index() == space.graph.node_count() {
                let mut statuses = Vec::new();
                let checker = &mut situation.checker(problem, budget, &mut memo);
                expansion::classify(problem, checker, *situation, &mut statuses)?;
                space.graph.add_node(&statuses);
            }
            space.roots.extend(positions.iter().map(|&position| (node, position)));
        }
        Ok(space)
    }

    /// A node is expanded at all of its positions, also at those where no run from the roots is.
    fn refuse_if_reached(&self, roots: &[Part]) -> Result<(), Halt> {
        if self.refusals.is_empty() {
            return Ok(());
        }
        let reached = self.graph.reachable(roots, self.budget)?;
        let first = self.refusals.iter().find(|(part, _)| part.meets(&reached));
        first.map_or(Ok(()), |&(_, refusal)| Err(refusal.into()))
    }

    /// Grows the graph until it holds a solution that is good enough.
    ///
    /// When the graph holds every solution of length d or less, one of length d + 1 is optimal too,
    /// but it is taken at once only if it `is_preferred`.
    fn search(
        &mut self,
        run: &mut Run<'_>,
        expand: Expand,
        is_preferred: impl Fn(&Space<'_>, &Lengths) -> bool,
    ) -> Result<Lengths, Halt> {
        let roots: Vec<Part> =
            self.roots.iter().map(|&(n, at)| self.graph.position(n, at)).collect();
        if roots.iter().any(|&root| self.graph.is_dead(root)) {
            return Err(Halt::Unsolvable);
        }
        let (before, greedy) = (run.stats, self.guess.is_some());
        let max_depth = run.options.max_depth.unwrap_or(usize::MAX);
        let mut frontier = Frontier::new(&self.graph, &roots, max_depth, greedy);
        let mut workers = Workers::<Worker, Output>::new(run.options.threads);
        let (mut unsolved, mut work, mut settled_to) = (roots.clone(), 0, None);
        let mut checked_size = 0;
        loop {
            self.registry.record(&before, &mut run.stats);
            let complete_to = frontier.complete_to();
            let is_last = complete_to >= max_depth;
            while unsolved.pop_if(|root| self.graph.unsolved(*root) == 0).is_some() {}
            let ratio = WORK_PER_SETTLING[usize::from(settled_to != Some(complete_to))];
            let size = self.graph.size();
            let settles = unsolved.is_empty() || !greedy && (is_last || work >= ratio * size);
            if settles || is_last || size >= 2 * checked_size {
                self.refuse_if_reached(&roots)?;
                checked_size = size;
            }
            if settles {
                let longest = if greedy { usize::MAX } else { complete_to.saturating_add(1) };
                let fits = |node, length| frontier.depth(node) + length <= longest;
                match self.graph.lengths(&roots, fits) {
                    Some(lengths) if lengths.of_roots > max_depth => return Err(Stop::Depth.into()),
                    Some(lengths)
                        if greedy
                            || lengths.of_roots <= complete_to
                            || is_preferred(self, &lengths) =>
                    {
                        return Ok(lengths);
                    }
                    _ if complete_to == usize::MAX => {}
                    _ => run.stats.lower_bound = complete_to + 1,
                }
                (work, settled_to) = (0, Some(complete_to));
            }
            if is_last {
                return Err(if complete_to == usize::MAX {
                    Halt::Unsolvable
                } else {
                    Stop::Depth.into()
                });
            }
            run.checkpoint()?;
            let pace = (&mut run.stats, if greedy { 256 } else { 16 });
            if !workers.take_batch(&self.registry, pace, frontier.take(&self.graph)) {
                continue;
            }
            run.stats.depth = run.stats.depth.max(frontier.depth(workers.batch()[0]));
            let shared = (&*self, &frontier);
            for mut output in
                workers.expand(|worker, share, out| worker.run(shared, expand, share, out))
            {
                run.stats.generated += output.generated;
                work += output.work;
                output.merge(self, &mut frontier)?;
            }
        }
    }
}
