//! How a game adds to the graph.

use super::{
    Choice, ChoiceId, Cost, Estimate, Graph, NEVER, Node, NodeId, Offer, Position, Span, UNBUILT,
    Work, widen,
};
use crate::budget::Stop;
use crate::del::{Lists, bits};
use crate::solution::Refusal;

impl Graph {
    pub(in crate::search) fn new(keeps_heuristics: bool) -> Self {
        Self { keeps_heuristics, ..Self::default() }
    }

    pub(in crate::search) fn add_node(
        &mut self,
        label: usize,
        weight: usize,
        estimates: &[Estimate],
    ) -> Result<NodeId, Stop> {
        let first = self.lower.len();
        let end = u32::try_from(first + estimates.len() + 64).map_err(|_| Stop::Memory)? - 64;
        self.solved.resize(bits::words(end as usize) + 1, 0);
        for (index, _) in estimates.iter().enumerate().filter(|(_, it)| it.lower == 0) {
            bits::insert(&mut self.solved, first + index);
        }
        self.lower.extend(estimates.iter().map(|estimate| estimate.lower));
        if self.keeps_heuristics {
            self.heuristics.extend(estimates.iter().map(|estimate| estimate.heuristic));
        }
        self.nodes.push(Node {
            label: label as u32,
            positions: first as u32..end,
            weight: weight as u32,
            choices: 0..0,
            withheld: 0,
            has_easier: None,
        });
        Ok(NodeId::new(self.nodes.len() - 1))
    }

    /// Adds a position that is solved once all of the `roots` are.
    pub(in crate::search::branching) fn add_root(
        &mut self,
        roots: &[Position],
    ) -> Result<Position, Stop> {
        let lower = roots.iter().map(|&root| self.lower(root)).max().unwrap_or(0);
        let node = self.add_node(0, 0, &[Estimate { lower, ..Estimate::default() }])?;
        let choice = self.add_choice(node, Offer::new(0, None, 0), [0]);
        self.set_outcomes(choice, roots.iter().copied());
        self.end_expansion(node, NEVER);
        self.set_easier(node, Vec::new());
        Ok(self.position(node, 0))
    }

    /// Lists a choice at the positions with these `offsets`. No choice of another node may be
    /// listed before this one's expansion ends.
    pub(in crate::search) fn add_choice(
        &mut self,
        node: NodeId,
        offer: Offer,
        offsets: impl IntoIterator<Item = usize>,
    ) -> ChoiceId {
        let Node { choices, positions, .. } = &mut self.nodes[node.index()];
        if choices.end as usize != self.choices.len() {
            let (earlier, start) = (widen(choices), self.choices.len() as u32);
            for (old, new) in earlier.clone().map(ChoiceId::new).zip(start as usize..) {
                self.flaws.extend(self.flaws.get(&old).map(|&flaw| (ChoiceId::new(new), flaw)));
            }
            self.choices.extend_from_within(earlier);
            choices.start = start;
        }
        let (first, start) = (positions.start, self.sources.len());
        for offset in offsets {
            push(&mut self.sources, start, (node, first), offset);
        }
        let sources = start as u32..self.sources.len() as u32;
        self.choices.push(Choice { offer, sources, outcomes: UNBUILT });
        choices.end = self.choices.len() as u32;
        ChoiceId::new(self.choices.len() - 1)
    }

    pub(in crate::search::branching) fn end_expansion(&mut self, node: NodeId, withheld: Cost) {
        self.nodes[node.index()].withheld = withheld;
        let positions = widen(&self.nodes[node.index()].positions);
        if positions.len() > 64 {
            let sources = |choice| {
                let sources = self.sources(choice).iter().flat_map(|span| span.positions());
                sources.map(move |it| (it.index as usize - positions.start, choice))
            };
            let index = Lists::grouped(positions.len(), self.choices(node).flat_map(sources));
            self.work += index.items().len() as Work;
            self.indices.insert(node, index);
        }
    }

    pub(in crate::search) fn set_outcomes(
        &mut self,
        choice: ChoiceId,
        outcomes: impl IntoIterator<Item = Position>,
    ) {
        let start = self.outcomes.len();
        for Position { node, index } in outcomes {
            let first = self.nodes[node.index()].positions.start;
            push(&mut self.outcomes, start, (node, first), (index - first) as usize);
        }
        self.choices[choice.index()].outcomes = start as u32..self.outcomes.len() as u32;
    }

    /// Has a choice lead from each source to the same position of another node.
    pub(in crate::search::branching) fn set_parallel_outcomes(
        &mut self,
        choice: ChoiceId,
        to: NodeId,
    ) {
        let Choice { sources, outcomes, .. } = &mut self.choices[choice.index()];
        let first = |node: NodeId| self.nodes[node.index()].positions.start;
        let shift =
            |it: &Span| Span { node: to, first: it.first - first(it.node) + first(to), ..*it };
        outcomes.start = self.outcomes.len() as u32;
        self.outcomes.extend(self.sources[widen(sources)].iter().map(shift));
        outcomes.end = self.outcomes.len() as u32;
    }

    /// Marks a choice as part of no solution, because of a `flaw` if there is one.
    pub(in crate::search) fn rule_out(&mut self, choice: ChoiceId, flaw: Option<Refusal>) {
        let ruled_out = &mut self.choices[choice.index()];
        (ruled_out.offer.floor, ruled_out.outcomes) = (NEVER, 0..0);
        self.flaws.extend(flaw.map(|flaw| (choice, flaw)));
    }

    pub(in crate::search::branching) fn set_easier(&mut self, node: NodeId, easier: Vec<Position>) {
        self.nodes[node.index()].has_easier = Some(!easier.is_empty());
        if !easier.is_empty() {
            self.easier.insert(node, easier.into());
        }
    }
}

/// Adds a position to the spans from `start` on.
#[inline]
fn push(spans: &mut Vec<Span>, start: usize, (node, base): (NodeId, u32), offset: usize) {
    let (first, bit) = (base + (offset / 64 * 64) as u32, 1 << (offset % 64));
    match spans[start..].last_mut() {
        Some(last) if last.first == first => last.mask |= bit,
        _ => spans.push(Span { node, first, mask: bit }),
    }
}
