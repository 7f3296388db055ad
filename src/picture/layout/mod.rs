//! From a [`Picture`] to coordinates. No label overlaps a node or another label, no node overlaps
//! another, and the same picture always gets the same layout.

mod geometry;
mod grid;
mod layered;
mod routing;
#[cfg(test)]
mod tests;

pub(super) use geometry::{Curve, Point, Rect, point};

use super::text::block_size;
use super::{Arrangement, Edge, Node, Picture};

/// The room around a node in which its halos are drawn.
pub(super) const HALO: f64 = 13.0;
/// The room between a node's border and its text.
pub(super) const PADDING: Point = Point { x: 14.0, y: 9.0 };

pub(super) struct Layout {
    pub(super) nodes: Vec<Rect>,
    pub(super) edges: Vec<Route>,
}

pub(super) struct Route {
    /// Each starts where the one before it ends.
    pub(super) curves: Vec<Curve>,
    /// Of no size if the edge has no label.
    pub(super) label: Rect,
}

impl Layout {
    pub(super) fn of(picture: &Picture) -> Self {
        match picture.arrangement {
            Arrangement::Network => {
                let cells = grid::place(picture.nodes.len(), &picture.edges);
                routing::lay_out(&picture.nodes, &picture.edges, &cells)
            }
            Arrangement::Layers => layered::lay_out(&picture.nodes, &picture.edges),
        }
    }

    /// The box around all that is drawn.
    pub(super) fn bounds(&self) -> Rect {
        let nodes = self.nodes.iter().map(|node| node.grown(HALO));
        let labels = self.edges.iter().map(|route| route.label);
        let curves = self.edges.iter().flat_map(|route| &route.curves);
        let boxes = nodes.chain(labels).chain(curves.map(|curve| curve.outline().bounds));
        Rect::around(boxes.flat_map(|rect| [rect.top_left(), rect.bottom_right()]))
    }
}

pub(super) fn node_size(node: &Node) -> Point {
    let (width, height) = block_size(&node.lines);
    point(width.max(24.0), height) + PADDING * 2.0
}

fn label_size(edge: &Edge) -> Point {
    let (width, height) = block_size(&edge.label);
    if edge.label.is_empty() { Point::default() } else { point(width + 10.0, height + 2.0) }
}
