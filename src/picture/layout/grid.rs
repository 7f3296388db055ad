//! Puts the nodes of a Kripke frame on a grid, so that boxes line up and cannot overlap.
//!
//! A seeded local search with a falling threshold looks for short edges that neither cross nor
//! run through a node. It computes in integers, so every machine finds the same placement.

use crate::picture::Edge;

/// A column and a row.
pub(super) type Cell = (i32, i32);

const LONGEST_ROW: usize = 5;
const RESTARTS: u64 = 5;
const MOVES_PER_NODE: usize = 400;
const FIRST_THRESHOLD: usize = 160;
/// Costs: of the square of an edge's length, of a crossing, and of an edge through a node.
const LENGTH: i32 = 16;
const CROSSING: i32 = 110;
const THROUGH_NODE: i32 = 220;

pub(super) fn place(nodes: usize, edges: &[Edge]) -> Vec<Cell> {
    let ends = |edge: &Edge| (edge.from.min(edge.to), edge.from.max(edge.to));
    let mut links: Vec<_> = edges.iter().map(ends).filter(|(from, to)| from != to).collect();
    links.sort_unstable();
    links.dedup();
    // Boxes are wider than high, so a grid has more rows than columns unless one row holds all.
    let rows = (nodes as i32).isqrt() + 2;
    let columns = if nodes <= LONGEST_ROW { nodes as i32 } else { rows - 1 };
    let winding = |node: i32| match (node % columns, node / columns) {
        (column, row) if row % 2 == 0 => (column, row),
        (column, row) => (columns - 1 - column, row),
    };
    let cells: Vec<_> = (0..nodes as i32).map(winding).collect();
    let search = |seed| Grid { links: &links, columns, rows, cells: cells.clone() }.improved(seed);
    (0..RESTARTS).map(search).min_by_key(Grid::total_cost).map_or(Vec::new(), |grid| grid.cells)
}

struct Grid<'a> {
    links: &'a [(usize, usize)],
    columns: i32,
    rows: i32,
    cells: Vec<Cell>,
}

impl Grid<'_> {
    fn improved(mut self, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let nodes = self.cells.len();
        let moves = nodes * MOVES_PER_NODE.min(nodes * 50);
        for left in (0..moves).rev() {
            // The last fifth of the moves only go downhill, and so does the first search.
            let threshold =
                FIRST_THRESHOLD * seed.min(1) as usize * left.saturating_sub(moves / 5) / moves;
            let (node, target) = self.propose(&mut random);
            self.try_move(node, target, threshold as i32);
        }
        self
    }

    /// Any node to any cell or, more often, one end of an edge to a cell beside the other end.
    fn propose(&self, random: &mut fastrand::Rng) -> (usize, Cell) {
        let mut below = |bound: usize| random.u32(..bound as u32) as usize;
        if self.links.is_empty() || below(3) == 0 {
            let (column, row) = (below(self.columns as usize), below(self.rows as usize));
            return (below(self.cells.len()), (column as i32, row as i32));
        }
        let (from, to) = self.links[below(self.links.len())];
        let (node, anchor) = [(from, to), (to, from)][below(2)];
        let mut beside = |at: i32, end: i32| (at + below(3) as i32 - 1).clamp(0, end - 1);
        (
            node,
            (beside(self.cells[anchor].0, self.columns), beside(self.cells[anchor].1, self.rows)),
        )
    }

    /// Moves a node, in exchange for the one at the target, unless that costs over `threshold`.
    fn try_move(&mut self, node: usize, target: Cell, threshold: i32) {
        let (home, other) = (self.cells[node], self.cells.iter().position(|&cell| cell == target));
        let cost = |grid: &Self| grid.cost(node) + other.map_or(0, |other| grid.cost(other));
        let put = |grid: &mut Self, own, others| {
            grid.cells[other.unwrap_or(node)] = others;
            grid.cells[node] = own;
        };
        let before = cost(self);
        put(self, target, home);
        if cost(self) > before + threshold {
            put(self, home, target);
        }
    }

    fn total_cost(&self) -> i32 {
        (0..self.cells.len()).map(|node| self.cost(node)).sum()
    }

    /// The costs that depend on where one node is.
    fn cost(&self, node: usize) -> i32 {
        let here = self.cells[node];
        // A slight pull packs the nodes in rows, with the first one at the left.
        let mut cost = here.0 * if node == 0 { 2 } else { 1 } + here.1 * 5;
        for &(from, to) in self.links {
            let (a, b) = (self.cells[from], self.cells[to]);
            if from != node && to != node {
                cost += THROUGH_NODE * i32::from(lies_between(here, a, b));
                continue;
            }
            cost += LENGTH * ((a.0 - b.0).pow(2) + (a.1 - b.1).pow(2));
            for &cell in &self.cells {
                cost += THROUGH_NODE * i32::from(lies_between(cell, a, b));
            }
            for &(from, to) in self.links {
                let (c, d) = (self.cells[from], self.cells[to]);
                if turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0 {
                    cost += CROSSING;
                }
            }
        }
        cost
    }
}

/// Positive or negative as `c` lies on one side of the line through `a` and `b` or on the other.
fn turn(a: Cell, b: Cell, c: Cell) -> i32 {
    (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0)
}

fn lies_between(cell: Cell, a: Cell, b: Cell) -> bool {
    turn(a, b, cell) == 0 && (a.0 - cell.0) * (b.0 - cell.0) + (a.1 - cell.1) * (b.1 - cell.1) < 0
}
