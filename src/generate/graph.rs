//! Connected Watts-Strogatz graphs.

use std::collections::BTreeSet;

use super::random::Random;
use super::{BadParameter, require};

const MOST_AGENTS: usize = 1000;

/// A ring of `agents` nodes, each joined to the `k` nearest, in which every edge is then moved to a
/// random far end with probability `beta`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SmallWorld {
    pub(crate) agents: usize,
    pub(crate) k: usize,
    pub(crate) beta: f64,
}

/// For each node, its neighbours.
pub(super) type Graph = Vec<BTreeSet<usize>>;

impl SmallWorld {
    /// Draws graphs until one is connected. In the worst case, with `k` = 2 and `beta` = 1, that
    /// takes about the square root of `agents` tries.
    pub(super) fn connected_graph(self, random: &mut Random) -> Result<Graph, BadParameter> {
        let Self { agents, k, beta } = self;
        require((3..=MOST_AGENTS).contains(&agents), || {
            format!("`--agents` must be from 3 to {MOST_AGENTS}, not {agents}")
        })?;
        require(k.is_multiple_of(2) && (2..agents).contains(&k), || {
            format!("`--neighbours` must be even, at least 2 and below {agents}, not {k}")
        })?;
        require((0.0..=1.0).contains(&beta), || {
            format!("`--beta` must be a probability, from 0 to 1, not {beta}")
        })?;
        loop {
            let graph = self.graph(random);
            if is_connected(&graph) {
                return Ok(graph);
            }
        }
    }

    fn graph(self, random: &mut Random) -> Graph {
        let nodes = self.agents;
        let ring = (1..=self.k / 2)
            .flat_map(|distance| (0..nodes).map(move |node| (node, (node + distance) % nodes)));
        let mut graph = vec![BTreeSet::new(); nodes];
        ring.clone().for_each(|(node, near)| join(&mut graph, node, near));
        for (node, near) in ring {
            let strangers = nodes - 1 - graph[node].len();
            if random.chance(self.beta) && strangers > 0 {
                let far = (0..nodes)
                    .filter(|other| *other != node && !graph[node].contains(other))
                    .nth(random.below(strangers))
                    .expect("the strangers were counted");
                graph[node].remove(&near);
                graph[near].remove(&node);
                join(&mut graph, node, far);
            }
        }
        graph
    }
}

fn join(graph: &mut Graph, one: usize, other: usize) {
    graph[one].insert(other);
    graph[other].insert(one);
}

fn is_connected(graph: &Graph) -> bool {
    let (mut reached, mut open) = (BTreeSet::from([0]), vec![0]);
    while let Some(node) = open.pop() {
        open.extend(graph[node].iter().filter(|&&next| reached.insert(next)));
    }
    reached.len() == graph.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draw(agents: usize, k: usize, beta: f64, seed: u64) -> Graph {
        SmallWorld { agents, k, beta }.connected_graph(&mut Random::new(seed)).unwrap()
    }

    #[test]
    fn graphs_are_simple_and_keep_the_edge_count_of_the_ring() {
        for (agents, k, beta) in [(3, 2, 1.0), (5, 4, 1.0), (12, 2, 0.5), (30, 6, 0.1)] {
            for seed in 0..20 {
                let graph = draw(agents, k, beta, seed);
                assert_eq!(graph.iter().map(BTreeSet::len).sum::<usize>(), agents * k);
                for (node, neighbours) in graph.iter().enumerate() {
                    assert!(neighbours.iter().all(|&it| it != node && graph[it].contains(&node)));
                }
            }
        }
    }

    #[test]
    fn beta_is_the_share_of_edges_that_leave_the_ring() {
        let shortcuts = |beta| {
            let graph = draw(1000, 4, beta, 1);
            let far = |node: usize| graph[node].range(node + 3..node + 998).count();
            (0..1000).map(far).sum::<usize>()
        };
        assert_eq!(shortcuts(0.0), 0);
        assert!((160..240).contains(&shortcuts(0.1)));
    }

    #[test]
    fn two_rings_are_not_connected() {
        let ring =
            |node: usize| BTreeSet::from([1, 2].map(|step| node / 3 * 3 + (node + step) % 3));
        assert!(is_connected(&(0..3).map(ring).collect()));
        assert!(!is_connected(&(0..6).map(ring).collect()));
    }
}
