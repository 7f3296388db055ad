//! Central policies, by iterative deepening.
//!
//! A node is the set of global states that can really follow one history. They cannot be solved one
//! by one: a rule binds all of them that its agent cannot tell apart, and all that take the same
//! action share the next history. So solving a node means *covering* its non-goal worlds with rules
//! such that, for each action, the node of all worlds that take it is solved in one step less.

mod nodes;

use rustc_hash::FxHashMap;

use super::problem::{OperatorId, Problem};
use super::space::{Loaded, NodeId, Registry, Stepper};
use super::{Halt, Preference, Run, Strategy};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, Memo, State, WorldSet};
use crate::solution::{Rule, Solution};
use nodes::{Candidate, Node};

/// A length that no policy has.
const NEVER: usize = usize::MAX;

pub(super) fn solve(run: &mut Run<'_>, problem: &Problem<'_>) -> Result<(Solution, usize), Halt> {
    let mut search = Search::new(problem, run.budget, run.options.preference);
    let root = search.intern_start()?;
    let max_depth = run.options.max_depth.unwrap_or(NEVER - 1);
    let mut limit = 0;
    while search.nodes[root.index()].upper > limit {
        run.checkpoint()?;
        let known = search.nodes.len();
        search.decide(run, root, limit)?;
        let Node { lower, upper, .. } = search.nodes[root.index()];
        if upper <= limit {
            break;
        } else if lower == NEVER || search.nodes.len() == known && search.is_trapped(run, root)? {
            return Err(Halt::Unsolvable);
        } else if limit == max_depth {
            return Err(Stop::Depth.into());
        }
        run.stats.lower_bound = lower;
        let leap = if run.options.strategy == Strategy::Greedy { limit / 2 } else { 0 };
        limit = (limit + 1 + leap).min(max_depth);
    }
    // The cover on record may predate the limit, and have passed over a preferred first action.
    search.decide(run, root, search.nodes[root.index()].upper)?;
    search.rules(root)
}

/// A backtracking search for a cover of one node, which waits while a child is decided.
struct Attempt {
    node: NodeId,
    /// The length that each child may take.
    child_limit: usize,
    /// The candidates taken so far, each for the first world that the earlier ones left open.
    picks: Vec<usize>,
    next: usize,
    /// Whether some candidate for the present world works by itself. If none does, no other choice
    /// of the earlier picks can help, since more worlds never make a child easier.
    is_contested: bool,
}

enum Step {
    Done,
    Needs(NodeId),
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    preference: Option<Preference>,
    registry: Registry,
    nodes: Vec<Node>,
    children: FxHashMap<(NodeId, OperatorId, WorldSet), NodeId>,
    /// About the bytes of the nodes that deepening has worked on, repeats included.
    effort: usize,
    loaded: Loaded,
    stepper: Stepper,
    memos: [Memo; 2],
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem<'a>, budget: &'a Budget, preference: Option<Preference>) -> Self {
        Self {
            problem,
            budget,
            preference,
            registry: Registry::new(problem),
            nodes: Vec::new(),
            children: FxHashMap::default(),
            effort: 4096,
            loaded: Loaded::default(),
            stepper: Stepper::default(),
            memos: Default::default(),
        }
    }

    fn intern_start(&mut self) -> Result<NodeId, Stop> {
        let start = self.problem.start.situation();
        let checker = &mut start.checker(self.problem, self.budget, &mut self.memos[0]);
        self.nodes.push(Node::new(self.problem, checker, start.designated)?);
        self.registry.insert(start, self.budget)
    }

    /// Brings the node's `upper` down to `limit`, or its `lower` above it.
    fn decide(&mut self, run: &mut Run<'_>, node: NodeId, limit: usize) -> Result<(), Halt> {
        let mut attempts =
            Vec::from_iter(limit.checked_sub(1).map(|less| Attempt::new(node, less)));
        while let Some(attempt) = attempts.last_mut() {
            self.effort += 64 + self.registry.weight(attempt.node);
            match self.advance(run, attempt, false)? {
                Step::Done => drop(attempts.pop()),
                Step::Needs(child) => {
                    let next = Attempt::new(child, attempt.child_limit - 1);
                    run.stats.depth = run.stats.depth.max(attempts.len());
                    attempts.push(next);
                }
            }
        }
        Ok(())
    }

    /// Whether the unsolved nodes, the root among them, have no cover but through each other. That
    /// proves them unsolvable. Gives up once the nodes outgrow the effort of the search itself.
    fn is_trapped(&mut self, run: &mut Run<'_>, root: NodeId) -> Result<bool, Halt> {
        loop {
            let (mut changed, mut index) = (false, 0);
            while let Some(&Node { lower, upper, .. }) = self.nodes.get(index) {
                if self.registry.bytes() > self.effort || self.nodes[root.index()].upper != NEVER {
                    return Ok(false);
                }
                if upper == NEVER && lower != NEVER {
                    self.advance(run, &mut Attempt::new(NodeId::new(index), NEVER - 1), true)?;
                    changed |= self.nodes[index].upper != NEVER;
                }
                index += 1;
            }
            if !changed {
                return Ok(true);
            }
        }
    }

    /// Goes on until the attempt ends or meets an undecided child. If `closed`, such a child counts
    /// as unsolvable, and a failure is not recorded.
    fn advance(
        &mut self,
        run: &mut Run<'_>,
        attempt: &mut Attempt,
        closed: bool,
    ) -> Result<Step, Halt> {
        let (id, limit) = (attempt.node, attempt.child_limit);
        if self.nodes[id.index()].candidates.is_none() {
            self.nodes[id.index()].candidates = Some(self.candidates(id)?);
            run.stats.expanded += 1;
            run.stats.generated = self.children.len() as u64;
            self.registry.record(&super::Stats::default(), &mut run.stats);
            run.checkpoint()?;
        }
        'worlds: while let Some(world) = self.nodes[id.index()].first_uncovered(&attempt.picks) {
            for index in attempt.next..self.nodes[id.index()].candidates().len() {
                self.budget.spend(4 + attempt.picks.len())?;
                let node = &self.nodes[id.index()];
                let Candidate { operator, worlds } = &node.candidates()[index];
                if !worlds.contains(world) {
                    continue;
                }
                let operator = *operator;
                let mut together = node.takers(&attempt.picks, operator);
                together.unite(worlds);
                let mut fits = true;
                for group in [worlds.clone(), together] {
                    let child = self.child(id, operator, group)?;
                    let Node { lower, upper, .. } = self.nodes[child.index()];
                    if upper > limit && lower <= limit && !closed {
                        attempt.next = index;
                        return Ok(Step::Needs(child));
                    } else if upper > limit {
                        fits = false;
                        break;
                    }
                    attempt.is_contested = true;
                }
                if fits {
                    attempt.picks.push(index);
                    (attempt.next, attempt.is_contested) = (0, false);
                    continue 'worlds;
                }
            }
            let Some(last) = attempt.picks.pop().filter(|_| attempt.is_contested) else {
                let lower = &mut self.nodes[id.index()].lower;
                *lower = if closed { *lower } else { (*lower).max(limit + 2) };
                return Ok(Step::Done);
            };
            attempt.next = last + 1;
        }
        let children = self.branches(id, &attempt.picks)?;
        let longest = children.iter().map(|(_, child)| self.nodes[child.index()].upper).max();
        let node = &mut self.nodes[id.index()];
        // A deeper attempt may have found a shorter cover meanwhile. Keeping that one makes `upper`
        // fall along every branch, so that no cover leads back to its own node.
        let upper = 1 + longest.unwrap_or(0);
        if upper <= node.upper {
            (node.upper, node.cover) = (upper, attempt.picks.clone());
        }
        Ok(Step::Done)
    }

    /// The rules of the covers from `root` on, each tied to its history, and the longest history.
    fn rules(&mut self, root: NodeId) -> Result<(Solution, usize), Halt> {
        let (problem, mut rules, mut length) = (self.problem, Vec::new(), 0);
        let mut queue = std::collections::VecDeque::from([(root, Vec::<ActionId>::new())]);
        while let Some((id, history)) = queue.pop_front() {
            length = history.len();
            let node = &self.nodes[id.index()];
            self.registry.load(id, &mut self.loaded);
            let from = self.loaded.situation();
            let state = State::new(problem.embed(from.model, from.public), []);
            for Candidate { operator, worlds } in node.cover.iter().map(|&c| &node.candidates()[c])
            {
                let operator = problem.operator(*operator);
                let (agent, action, history) =
                    (operator.owner(), operator.id, Some(history.clone()));
                let view = state.at(worlds.iter()).view(agent).contract(self.budget)?;
                rules.push(Rule { agent, view, action, step: None, history });
            }
            for (operator, child) in self.branches(id, &node.cover.clone())? {
                queue.push_back((child, [&history[..], &[problem.operator(operator).id]].concat()));
            }
        }
        Ok((Solution::Policy(rules), length))
    }
}

impl Attempt {
    fn new(node: NodeId, child_limit: usize) -> Self {
        Self { node, child_limit, picks: Vec::new(), next: 0, is_contested: false }
    }
}
