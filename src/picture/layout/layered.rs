//! Lays out an acyclic graph from the top down.
//!
//! Rows of nodes alternate with rows of labels. An edge has a box of its own in every row that it
//! passes, and bends only between rows, so nothing can overlap.

use super::{Curve, Layout, Point, Rect, Route, label_size, node_size, point};
use crate::picture::{Edge, Node};

const COLUMN_GAP: f64 = 26.0;
const LEAST_ROW_GAP: f64 = 16.0;
const SWEEPS: usize = 12;

/// A node, a label, or the place where an edge passes a row.
#[derive(Default)]
struct Item {
    rect: Rect,
    row: usize,
    above: Vec<usize>,
    below: Vec<usize>,
}

/// The neighbours of an item on one side.
type Side = fn(&Item) -> &Vec<usize>;

pub(super) fn lay_out(nodes: &[Node], edges: &[Edge]) -> Layout {
    let item = |size, row| Item { rect: Rect { size, ..Rect::default() }, row, ..Item::default() };
    let ranked = nodes.iter().zip(ranks(nodes.len(), edges));
    let mut items: Vec<_> = ranked.map(|(node, rank)| item(node_size(node), 2 * rank)).collect();
    let mut chains = Vec::new();
    for edge in edges {
        let mut chain = vec![edge.from];
        for row in items[edge.from].row + 1..items[edge.to].row {
            items.push(item(
                if chain.len() == 1 { label_size(edge) } else { Point::default() },
                row,
            ));
            chain.push(items.len() - 1);
        }
        chain.push(edge.to);
        for pair in chain.windows(2) {
            items[pair[0]].below.push(pair[1]);
            items[pair[1]].above.push(pair[0]);
        }
        chains.push(chain);
    }
    let rows = ordered_rows(&items);
    for (row, neighbours) in (0..=SWEEPS).flat_map(|number| sweep(number, rows.len())) {
        align(&mut items, &rows[row], neighbours);
    }
    let heights = stack(&mut items, &rows);
    Layout {
        nodes: items[..nodes.len()].iter().map(|item| item.rect).collect(),
        edges: chains.iter().map(|chain| route(&items, chain, &heights)).collect(),
    }
}

/// For each node, the length of the longest path to it.
fn ranks(nodes: usize, edges: &[Edge]) -> Vec<usize> {
    let mut ranks = vec![0; nodes];
    for _ in 0..nodes {
        edges.iter().for_each(|edge| ranks[edge.to] = ranks[edge.to].max(ranks[edge.from] + 1));
    }
    ranks
}

/// The items of each row. Sweeps down and up sort each row by where its neighbours are, and the
/// first order with the fewest crossings is kept.
fn ordered_rows(items: &[Item]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); items.iter().map(|item| item.row + 1).max().unwrap_or(0)];
    items.iter().enumerate().for_each(|(index, item)| rows[item.row].push(index));
    let mut places = vec![0.0; items.len()];
    let order = |number| {
        for (row, neighbours) in sweep(number, rows.len()) {
            let key = |index: usize| {
                mean(neighbours(&items[index]).iter().map(|&it| places[it]))
                    .unwrap_or(places[index])
            };
            rows[row].sort_by(|&a, &b| key(a).total_cmp(&key(b)));
            for (place, &index) in rows[row].iter().enumerate() {
                places[index] = (place as f64 + 0.5) / rows[row].len() as f64;
            }
        }
        (rows.iter().map(|row| crossings(items, row, &places)).sum::<usize>(), rows.clone())
    };
    (0..SWEEPS).map(order).min_by_key(|&(crossings, _)| crossings).unwrap_or_default().1
}

/// The rows in the order of a sweep, which goes down if its number is even, each with the side
/// that the sweep comes from.
fn sweep(number: usize, rows: usize) -> impl Iterator<Item = (usize, Side)> {
    let (above, below): (Side, Side) = (|item| &item.above, |item| &item.below);
    (0..rows).map(
        move |row| if number.is_multiple_of(2) { (row, above) } else { (rows - 1 - row, below) },
    )
}

/// The crossings among the edges that enter a row.
fn crossings(items: &[Item], row: &[usize], places: &[f64]) -> usize {
    let (mut sources, mut crossings) = (Vec::new(), 0);
    for above in row.iter().map(|&index| &items[index].above) {
        for &source in above {
            crossings += sources.iter().filter(|&&earlier| earlier > places[source]).count();
        }
        sources.extend(above.iter().map(|&source| places[source]));
    }
    crossings
}

/// Moves the items of a row as near to their neighbours as their order and widths allow. Less the
/// room that the items to its left need, that is isotonic regression: adjacent violators are pooled.
fn align(items: &mut [Item], row: &[usize], neighbours: Side) {
    let (mut offsets, mut edge) = (Vec::new(), 0.0);
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for item in row.iter().map(|&index| &items[index]) {
        let wish = mean(neighbours(item).iter().map(|&other| items[other].rect.centre.x));
        let offset = edge + item.rect.size.x / 2.0;
        edge += item.rect.size.x + COLUMN_GAP;
        offsets.push(offset);
        let (mut sum, mut count) = (wish.unwrap_or(item.rect.centre.x) - offset, 1);
        while let Some(left) = pools.pop_if(|left| left.0 / left.1 as f64 > sum / count as f64) {
            (sum, count) = (sum + left.0, count + left.1);
        }
        pools.push((sum, count));
    }
    let shifts = pools.iter().flat_map(|&(sum, count)| vec![sum / count as f64; count]);
    for ((&index, offset), shift) in row.iter().zip(offsets).zip(shifts) {
        items[index].rect.centre.x = offset + shift;
    }
}

/// Gives each row its place, lower where edges have far to go sideways, and returns the heights.
fn stack(items: &mut [Item], rows: &[Vec<usize>]) -> Vec<f64> {
    let (mut top, mut heights) = (0.0, Vec::new());
    for row in rows {
        let (mut height, mut sideways) = (0.0_f64, 0.0_f64);
        for item in row.iter().map(|&index| &items[index]) {
            height = height.max(item.rect.size.y);
            for &other in &item.above {
                sideways = sideways.max((items[other].rect.centre.x - item.rect.centre.x).abs());
            }
        }
        top += LEAST_ROW_GAP + (2.0 * sideways.sqrt()).round();
        row.iter().for_each(|&index| items[index].rect.centre.y = top + height / 2.0);
        top += height;
        heights.push(height);
    }
    heights
}

fn route(items: &[Item], chain: &[usize], heights: &[f64]) -> Route {
    /// The straight end of an edge, which carries its arrowhead.
    const TIP: f64 = 9.0;
    let mut points = Vec::new();
    for (position, &index) in chain.iter().enumerate() {
        let Item { rect, row, .. } = items[index];
        let (own, band) = (rect.size.y / 2.0, heights[row] / 2.0);
        let (x, levels) = match position {
            0 => (rect.centre.x, [own, band]),
            _ if position + 1 < chain.len() => (rect.centre.x, [-band, band]),
            _ => (port(items, index, chain[position - 1]), [-band - TIP, -own]),
        };
        points.extend(levels.map(|level| point(x, rect.centre.y + level)));
    }
    points.dedup();
    let curves = points.windows(2).map(|pair| Curve::descent(pair[0], pair[1])).collect();
    Route { curves, label: items[chain[1]].rect }
}

/// Where the edge from `source` meets a node: the edges that enter it are spread over its top.
fn port(items: &[Item], node: usize, source: usize) -> f64 {
    let Item { rect, above, .. } = &items[node];
    let x = |index: usize| items[index].rect.centre.x;
    let left = above.iter().filter(|&&other| x(other) < x(source)).count() as f64;
    let spacing = ((rect.size.x - 16.0) / above.len() as f64).min(20.0);
    rect.centre.x + (left - (above.len() - 1) as f64 / 2.0) * spacing
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    let count = values.len();
    (count > 0).then(|| values.sum::<f64>() / count as f64)
}
