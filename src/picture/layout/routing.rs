//! Turns places on a grid into coordinates, bends edges around nodes, and finds room for labels.
//!
//! The gaps of the grid widen until every label has a free place on its edge. Edges grow with the
//! gaps while nodes and labels do not, so that always ends.

use super::geometry::Outline;
use super::grid::Cell;
use super::{Curve, HALO, Layout, Point, Rect, Route, label_size, node_size, point};
use crate::picture::{Edge, Node};

const GROWTH: f64 = 1.13;
/// So many widenings are spent on blemishes: an edge that runs under a node or another's label.
const PATIENCE: usize = 6;
/// The bulges tried for an edge, as shares of its length.
const BULGES: [f64; 9] = [0.0, 0.08, -0.08, 0.15, -0.15, 0.22, -0.22, 0.3, -0.3];
/// The distance between the middles of edges that join the same two nodes.
const LANE: f64 = 26.0;
const LOOP_REACH: f64 = 40.0;
/// The distance between the places tried for a label.
const LABEL_STEP: f64 = 5.0;

pub(super) fn lay_out(nodes: &[Node], edges: &[Edge], cells: &[Cell]) -> Layout {
    let sizes: Vec<_> = nodes.iter().map(node_size).collect();
    let size = sizes.iter().fold(Point::default(), |a, b| point(a.x.max(b.x), a.y.max(b.y)));
    let widest_label = edges.iter().map(|edge| label_size(edge).x).fold(0.0, f64::max);
    let mut gap = point(widest_label.min(100.0) + 62.0, 70.0);
    let mut attempts = Vec::new();
    loop {
        let centre = |cell: &Cell| {
            let (column, row) = (f64::from(cell.0), f64::from(cell.1));
            point(column * (size.x + gap.x).round(), row * (size.y + gap.y).round())
        };
        let nodes = cells.iter().map(|cell| Rect { centre: centre(cell), size }).collect();
        match attempt(nodes, edges) {
            Some((0, layout)) => return layout,
            blemished => attempts.extend(blemished),
        }
        if attempts.len() == PATIENCE {
            let best = attempts.into_iter().min_by_key(|(blemishes, _)| *blemishes);
            return best.expect("there are attempts").1;
        }
        gap = gap * GROWTH;
    }
}

/// The number of blemishes and the layout, unless some label finds no room.
fn attempt(nodes: Vec<Rect>, edges: &[Edge]) -> Option<(usize, Layout)> {
    let mut blemishes = 0;
    let mut curves = vec![Curve([Point::default(); 4]); edges.len()];
    let (loops, links): (Vec<_>, Vec<_>) =
        (0..edges.len()).partition(|&index| edges[index].from == edges[index].to);
    for &index in &links {
        let (hits, curve) = link(&nodes, edges, index);
        blemishes += hits;
        curves[index] = curve;
    }
    let mut outlines: Vec<_> = curves.iter().map(Curve::outline).collect();
    let mut labels = vec![Rect::default(); edges.len()];
    let mut taken: Vec<_> = nodes.iter().map(|node| node.grown(HALO + 1.0)).collect();
    for &index in loops.iter().chain(&links) {
        let (edge, size) = (&edges[index], label_size(&edges[index]));
        let places = if edge.from == edge.to {
            loop_places(nodes[edge.from], size)
        } else {
            link_places(curves[index], size)
        };
        let others = outlines.iter().enumerate().filter(|&(other, _)| other != index);
        let (hits, place) = best_place(places, &taken, others.map(|(_, outline)| outline))?;
        blemishes += hits;
        (curves[index], labels[index]) = (place.curve, place.label);
        outlines[index] = place.curve.outline();
        taken.push(place.room);
    }
    let route = |(curve, label)| Route { curves: vec![curve], label };
    Some((blemishes, Layout { nodes, edges: curves.into_iter().zip(labels).map(route).collect() }))
}

/// The straightest curve for an edge among those that meet the fewest nodes, and their number.
fn link(nodes: &[Rect], edges: &[Edge], index: usize) -> (usize, Curve) {
    let Edge { from, to, .. } = edges[index];
    let parallel = |edge: &&Edge| [(from, to), (to, from)].contains(&(edge.from, edge.to));
    let (before, all) = (edges[..index].iter().filter(parallel), edges.iter().filter(parallel));
    let lane = before.count() as f64 - (all.count() - 1) as f64 / 2.0;
    let (start, end) = (nodes[from].centre, nodes[to].centre);
    let length = (end - start).length();
    let side = if from < to { 1.0 } else { -1.0 };
    let candidate = |share: f64| {
        let bulge = side * (share * length + lane * LANE.max(length / 7.0));
        let curve = Curve::arc(start, end, bulge).between(nodes[from], nodes[to]);
        let outline = curve.outline();
        let meets =
            |&node: &usize| node != from && node != to && outline.cuts(nodes[node].grown(HALO));
        ((0..nodes.len()).filter(meets).count(), curve)
    };
    BULGES.into_iter().map(candidate).min_by_key(|&(hits, _)| hits).expect("there are bulges")
}

/// A way to draw an edge with its label.
struct Place {
    curve: Curve,
    label: Rect,
    /// What no other label may overlap.
    room: Rect,
}

/// Places along a curve, from its middle outwards.
fn link_places(curve: Curve, size: Point) -> Vec<Place> {
    let steps = ((curve.0[3] - curve.0[0]).length() / LABEL_STEP) as i32 + 1;
    let offsets = (0..steps).map(|step| if step % 2 == 0 { step / 2 } else { -step / 2 - 1 });
    let place = |offset| {
        let label = Rect { centre: curve.at(0.5 + f64::from(offset) / f64::from(steps)), size };
        Place { curve, label, room: label.grown(2.0) }
    };
    offsets.map(place).collect()
}

/// A loop on each side of a node, with the label beyond it.
fn loop_places(node: Rect, size: Point) -> Vec<Place> {
    let place = |out: Point| {
        let half = |size: Point| (out.x * size.x + out.y * size.y).abs() / 2.0;
        let (foot, across) = (node.centre + out * half(node.size), out.normal());
        let head = foot + out * LOOP_REACH;
        let (near, far) = (across * 9.0, across * 26.0);
        let curve = Curve([foot + near, head + far, head - far, foot - near]);
        let label = Rect { centre: curve.at(0.5) + out * (half(size) + 2.0), size };
        let stem = foot + out * (HALO + 4.0);
        let room = Rect::around([label.top_left(), label.bottom_right(), stem + near, stem - near]);
        Place { curve, label, room: room.grown(2.0) }
    };
    [point(0.0, -1.0), point(0.0, 1.0), point(-1.0, 0.0), point(1.0, 0.0)].map(place).into()
}

/// The first free place among those that the fewest other edges run through, and their number.
fn best_place<'a>(
    places: Vec<Place>,
    taken: &[Rect],
    others: impl Iterator<Item = &'a Outline> + Clone,
) -> Option<(usize, Place)> {
    let mut best: Option<(usize, Place)> = None;
    for place in places.into_iter().filter(|it| !taken.iter().any(|rect| rect.overlaps(it.room))) {
        let hits = others.clone().filter(|outline| outline.cuts(place.room)).count();
        if hits == 0 {
            return Some((0, place));
        }
        if best.as_ref().is_none_or(|(fewest, _)| hits < *fewest) {
            best = Some((hits, place));
        }
    }
    best
}
