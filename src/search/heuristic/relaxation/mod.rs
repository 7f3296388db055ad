//! The task of one world alone, relaxed so that whatever has been true stays true.
//!
//! It is an AND/OR graph. Its vertices are formulas with a truth value, and events, which take one
//! step. A modal formula has a *gate* that stands for what the other worlds would have to be like.
//! With all gates open the relaxation allows all that can really happen at a designated world, so
//! its levels are lower bounds, and what it cannot reach is unreachable.

mod build;

use crate::del::{AtomId, FormulaId, Lists};
use crate::search::problem::{Literal, OperatorId};
use crate::search::space::Situation;

/// The first vertices are the literals, at `2 * atom + value`.
type Vertex = u32;

const UNREACHED: u32 = u32::MAX;

/// A modal formula with the value that is wanted of it.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) formula: FormulaId,
    pub(super) value: bool,
    pub(super) vertex: Vertex,
}

pub(super) struct Relaxation {
    atoms: usize,
    /// For each vertex, how many of its inputs it needs: all, or one.
    needs: Vec<u32>,
    /// For each vertex that takes a step, its operator.
    steps: Vec<Option<OperatorId>>,
    inputs: Lists,
    outputs: Lists,
    /// The vertex that always holds, and the goal.
    top: Vertex,
    goal: Vertex,
    pub(super) gates: Vec<Gate>,
}

/// How far one relaxed run has come.
#[derive(Default)]
pub(super) struct Levels {
    missing: Vec<u32>,
    /// For each vertex, the input that completed it, or itself if it was given.
    cause: Vec<Vertex>,
    current: Vec<Vertex>,
    next: Vec<(Vertex, Vertex)>,
    level: u32,
    seen: Vec<bool>,
}

impl Relaxation {
    /// About the work of one run.
    pub(super) fn size(&self) -> usize {
        self.outputs.items().len()
    }

    /// Starts a run from the literals of one world.
    pub(super) fn start(&self, levels: &mut Levels, situation: Situation<'_>, world: usize) {
        levels.missing.clone_from(&self.needs);
        levels.cause.clear();
        levels.cause.resize(self.needs.len(), UNREACHED);
        levels.current.clear();
        levels.next.clear();
        levels.level = 0;
        levels.give(self.top);
        for atom in AtomId::range(self.atoms) {
            let value = situation.holds(Literal { negated: false, atom }, world);
            levels.give(2 * atom.index() as Vertex + Vertex::from(value));
        }
    }

    /// Goes on until the goal is reached, and returns its level.
    pub(super) fn run(&self, levels: &mut Levels) -> Option<u32> {
        loop {
            let mut position = 0;
            while let Some(&vertex) = levels.current.get(position) {
                position += 1;
                if vertex == self.goal {
                    return Some(levels.level);
                }
                for &output in self.outputs.get(vertex as usize) {
                    let missing = &mut levels.missing[output as usize];
                    *missing = missing.wrapping_sub(1);
                    if *missing != 0 {
                        continue;
                    }
                    if self.steps[output as usize].is_some() {
                        levels.next.push((output, vertex));
                    } else {
                        levels.reach(output, vertex);
                    }
                }
            }
            levels.current.clear();
            if levels.next.is_empty() {
                return None;
            }
            levels.level += 1;
            while let Some((vertex, cause)) = levels.next.pop() {
                levels.reach(vertex, cause);
            }
        }
    }

    /// After a run that reached the goal: the operators of a relaxed plan, with repeats, and the
    /// vertices that it takes as given.
    pub(super) fn plan(
        &self,
        levels: &mut Levels,
        mut visit: impl FnMut(Option<OperatorId>, Vertex),
    ) {
        levels.begin_walk(self.goal);
        while let Some(vertex) = levels.current.pop() {
            let (index, cause) = (vertex as usize, levels.cause[vertex as usize]);
            if cause == vertex {
                visit(None, vertex);
                continue;
            }
            if let Some(operator) = self.steps[index] {
                visit(Some(operator), vertex);
            }
            match self.needs[index] {
                1 => levels.walk_to(cause),
                _ => self.inputs.get(index).iter().for_each(|&input| levels.walk_to(input)),
            }
        }
    }

    /// After a run with open gates that did not reach the goal: literals such that the goal is out
    /// of reach of every world at which they all hold.
    pub(super) fn trap(&self, levels: &mut Levels) -> Vec<Literal> {
        let mut trap = Vec::new();
        levels.begin_walk(self.goal);
        while let Some(vertex) = levels.current.pop() {
            let vertex = vertex as usize;
            if vertex < 2 * self.atoms {
                trap.push(Literal { negated: vertex % 2 == 1, atom: AtomId::new(vertex / 2) });
            }
            let inputs = self.inputs.get(vertex);
            if self.needs[vertex] == 1 {
                inputs.iter().for_each(|&input| levels.walk_to(input));
                continue;
            }
            let unreached =
                inputs.iter().filter(|&&input| levels.cause[input as usize] == UNREACHED);
            let blocker = unreached.min_by_key(|&&input| !levels.seen[input as usize]);
            levels.walk_to(*blocker.expect("an unreached conjunction has an unreached input"));
        }
        trap
    }
}

impl Levels {
    /// Takes a vertex as given, and returns whether it was still unreached.
    pub(super) fn give(&mut self, vertex: Vertex) -> bool {
        self.reach(vertex, vertex)
    }

    #[inline]
    fn reach(&mut self, vertex: Vertex, cause: Vertex) -> bool {
        let fresh = self.cause[vertex as usize] == UNREACHED;
        if fresh {
            self.cause[vertex as usize] = cause;
            self.current.push(vertex);
        }
        fresh
    }

    fn begin_walk(&mut self, from: Vertex) {
        self.seen.clear();
        self.seen.resize(self.cause.len(), false);
        self.current.clear();
        self.walk_to(from);
    }

    fn walk_to(&mut self, vertex: Vertex) {
        if !std::mem::replace(&mut self.seen[vertex as usize], true) {
            self.current.push(vertex);
        }
    }
}
