//! Merges the nodes of a controller wherever no run can tell the difference.
//!
//! A draft says where to go only after what can happen at it. Two drafts with the same action that
//! agree wherever both have a say can be one node. The fewest nodes are NP-hard to find, so each
//! draft joins the first that fits.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::del::{ActionId, ObservabilityId};

/// How many of the latest nodes with its action a draft is compared with.
const MOST_COMPARED: usize = 64;

/// What an agent sees of an action.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sight {
    pub(super) action: ActionId,
    pub(super) kind: ObservabilityId,
    /// The events that its type confuses.
    pub(super) cell: usize,
    /// Those of the formulas that it observes which held.
    pub(super) held: Box<[u32]>,
}

#[derive(Default)]
pub(super) struct Draft {
    pub(super) action: Option<ActionId>,
    /// `None` where the agent must never act again.
    pub(super) next: BTreeMap<Sight, Option<usize>>,
}

impl Draft {
    /// The actions that it has a say on, each with the type by which the agent observes it.
    pub(super) fn kinds(&self) -> BTreeMap<ActionId, ObservabilityId> {
        self.next.keys().map(|sight| (sight.action, sight.kind)).collect()
    }

    fn admits(&self, other: &Self) -> bool {
        self.action == other.action
            && other.next.iter().all(|(sight, target)| {
                let least = Sight {
                    action: sight.action,
                    kind: Default::default(),
                    cell: 0,
                    held: [].into(),
                };
                let namesake =
                    self.next.range(least..).next().filter(|it| it.0.action == sight.action);
                namesake.is_none_or(|it| it.0.kind == sight.kind)
                    && self.next.get(sight).is_none_or(|it| it == target)
            })
    }
}

#[derive(Default)]
pub(super) struct Merger {
    nodes: Vec<Draft>,
    by_action: FxHashMap<Option<ActionId>, Vec<usize>>,
}

impl Merger {
    /// The node of a draft whose targets all have theirs, or none if it never leads to an action.
    pub(super) fn add(&mut self, draft: Draft) -> Option<usize> {
        let target = draft.next.values().find_map(|&target| target);
        if draft.action.is_none() && target.is_none() {
            return None;
        }
        // Joining its own target lets an agent wait in a loop.
        let alike = self.by_action.entry(draft.action).or_default();
        let mut candidates =
            target.into_iter().chain(alike.iter().rev().take(MOST_COMPARED).copied());
        let node = candidates.find(|&node| self.nodes[node].admits(&draft)).unwrap_or_else(|| {
            alike.push(self.nodes.len());
            self.nodes.push(Draft { action: draft.action, ..Draft::default() });
            self.nodes.len() - 1
        });
        self.nodes[node].next.extend(draft.next);
        Some(node)
    }

    pub(super) fn into_drafts(self) -> impl Iterator<Item = Draft> {
        self.nodes.into_iter()
    }
}
