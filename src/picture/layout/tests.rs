//! Random graphs with labels of all sizes come out without overlaps.

use super::*;
use crate::picture::text::{Font, Ink, Line};
use crate::picture::{Heads, Shape};

fn random_picture(arrangement: Arrangement, seed: u64) -> Picture {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut lines = {
        let mut random = random.fork();
        move |most| -> Vec<_> {
            let rows = random.usize(1..=most);
            (0..rows).map(|_| Line::new(Font::Code, &"x".repeat(random.usize(1..24)))).collect()
        }
    };
    let mut picture = Picture::new("random", "graph", arrangement);
    let nodes = random.usize(1..9);
    picture.nodes = (0..nodes).map(|_| Node::new(Shape::Plain, lines(4))).collect();
    for _ in 0..random.usize(0..2 * nodes + 3) {
        let (from, to) = (random.usize(..nodes), random.usize(..nodes));
        let fits = match arrangement {
            Arrangement::Network => from != to || picture.edges.iter().all(|edge| edge.to != to),
            Arrangement::Layers => from < to,
        };
        if fits {
            let (heads, ink) = (Heads::Forward, Ink::NEUTRAL);
            picture.edges.push(Edge { from, to, heads, ink, label: lines(2) });
        }
    }
    picture
}

fn assert_clean(arrangement: Arrangement) {
    for seed in 0..60 {
        let picture = random_picture(arrangement, seed);
        let layout = Layout::of(&picture);
        let labels = layout.edges.iter().map(|route| route.label);
        let boxes: Vec<_> = layout.nodes.iter().copied().chain(labels).collect();
        for (index, rect) in boxes.iter().enumerate() {
            assert!(!boxes[..index].iter().any(|other| other.overlaps(*rect)), "seed {seed}");
        }
        for (edge, route) in picture.edges.iter().zip(&layout.edges) {
            let cuts = |rect| route.curves.iter().any(|curve| curve.outline().cuts(rect));
            assert!(cuts(route.label.grown(4.0)), "seed {seed}: a label is off its edge");
            for (node, rect) in layout.nodes.iter().enumerate() {
                let is_end = node == edge.from || node == edge.to;
                assert_eq!(cuts(rect.grown(1.0)), is_end, "seed {seed}: an edge and node {node}");
            }
        }
    }
}

#[test]
fn networks_have_no_overlaps() {
    assert_clean(Arrangement::Network);
}

#[test]
fn layers_have_no_overlaps() {
    assert_clean(Arrangement::Layers);
}
