//! Trees, as the list of nodes of a JSON result, and in the nested form of other planners.

use std::collections::BTreeMap;

use super::values::{given, index, malformed, unknown};
use super::{Fault, Reader};
use crate::codec::json::Json;
use crate::del::{ActionId, EventId, Part};
use crate::solution::TreeNode;

impl Reader<'_> {
    pub(super) fn tree(&mut self, tree: Json<'_>) -> Result<Vec<TreeNode>, Fault> {
        let nodes = tree.array()?;
        nodes.iter().map(|&node| self.node(node, nodes.len())).collect()
    }

    fn node(&mut self, json: Json<'_>, nodes: usize) -> Result<TreeNode, Fault> {
        let (node, mut branches) = (json.object()?, BTreeMap::new());
        let action = self.named_action(node.require("action", "a node")?)?;
        for (name, next) in node.require("branches", "a node")?.object()?.members() {
            let part = self.part(action, name)?;
            branches
                .insert(part, (!next.is_null()).then(|| index(next, nodes, "node")).transpose()?);
        }
        Ok(TreeNode { action, branches: branches.into_iter().collect() })
    }

    /// `{"action": …, "branches": [{"event": 0, "subtree": …}]}`, with `null` at the leaves.
    pub(super) fn nested_tree(&mut self, root: Json<'_>) -> Result<Vec<TreeNode>, Fault> {
        let (mut written, mut nodes) = (vec![root], Vec::new());
        while let Some(&json) = written.get(nodes.len()) {
            self.budget.spend(json.text().len())?;
            let (node, mut branches) = (json.object()?, BTreeMap::new());
            let action = self.named_action(node.require("action", "a node")?)?;
            for branch in node.array("branches")? {
                let branch = branch.object()?;
                let part = self.numbered_part(action, branch.require("event", "a branch")?)?;
                let subtree = given(&branch, "subtree")?;
                branches.insert(part, subtree.map(|_| written.len()));
                written.extend(subtree);
            }
            nodes.push(TreeNode { action, branches: branches.into_iter().collect() });
        }
        Ok(nodes)
    }

    /// An event by its position among those that `export` writes, or by its name.
    fn numbered_part(&mut self, action: ActionId, json: Json<'_>) -> Result<Part, Fault> {
        if json.string().is_ok() {
            return self.part(action, json);
        }
        let listed = self.listed.entry(action).or_insert_with(|| self.task.listed_parts(action));
        let too_many = || malformed(json, "this action has too many events to number: give a name");
        let listed = listed.as_ref().ok_or_else(too_many)?;
        Ok(listed[index(json, listed.len(), "event")?].clone())
    }

    /// The part of one of the action's events that a string names.
    pub(super) fn part(&mut self, action: ActionId, name: Json<'_>) -> Result<Part, Fault> {
        let task = self.task;
        let events = self
            .events
            .entry(action)
            .or_insert_with(|| task.event_names(action).into_iter().collect());
        let event_named = |name: &str| events.get_index_of(name).map(EventId::new);
        task.part_named(action, event_named, &name.string()?).ok_or_else(|| {
            let Some(example) = events.first().filter(|_| !task.action(action).observed.is_empty())
            else {
                return unknown(name, "event", events.iter().map(String::as_str)).into();
            };
            let example =
                task.part_name(action, std::slice::from_ref(example), &EventId::default().into());
            let help = format!("add `t` or `f` for each observed formula, as in `{example}`");
            unknown(name, "event", []).help(help).into()
        })
    }
}
