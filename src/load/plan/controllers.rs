//! The controllers of a JSON result, read back.

use std::collections::BTreeMap;

use super::values::{agent_of, given, index};
use super::{Fault, Reader};
use crate::codec::ground_json::read_formulas;
use crate::codec::json::Json;
use crate::del::FormulaId;
use crate::solution::{Controller, ControllerNode, Controllers};

impl Reader<'_> {
    /// An agent without a controller never acts.
    pub(super) fn controllers(&mut self, json: Json<'_>) -> Result<Controllers, Fault> {
        let mut agents = vec![Controller::default(); self.task.agents.len()];
        let mut conditions = vec![Vec::new(); agents.len()];
        for (name, controller) in json.object()?.members() {
            let (agent, controller) = (agent_of(self.task, name)?.index(), controller.object()?);
            let nodes = controller.require("nodes", "a controller")?.array()?;
            let mut start = Vec::new();
            conditions[agent].clear();
            for entry in controller.require("start", "a controller")?.array()? {
                let entry = entry.object()?;
                conditions[agent].push(entry.require("when", "a start")?);
                let node = index(entry.require("node", "a start")?, nodes.len(), "node")?;
                start.push((FormulaId::TRUE, node));
            }
            let read = nodes.iter().map(|&node| self.controller_node(node, nodes.len()));
            agents[agent] = Controller { start, nodes: read.collect::<Result<_, _>>()? };
        }
        let (formulas, read) = read_formulas(self.task, &conditions.concat(), self.budget)?;
        let entries = agents.iter_mut().flat_map(|controller| &mut controller.start);
        entries.zip(read).for_each(|(entry, condition)| entry.0 = condition);
        Ok(Controllers { formulas, agents })
    }

    fn controller_node(&mut self, json: Json<'_>, nodes: usize) -> Result<ControllerNode, Fault> {
        let (node, mut next) = (json.object()?, BTreeMap::new());
        let action = given(&node, "do")?.map(|name| self.named_action(name)).transpose()?;
        for (name, targets) in node.object("next")?.members() {
            let seen = self.named_action(name)?;
            for (part, target) in targets.object()?.members() {
                let part = self.part(seen, part)?;
                if !target.is_null() {
                    next.insert((seen, part), index(target, nodes, "node")?);
                }
            }
        }
        let next = next.into_iter().map(|((seen, part), target)| (seen, part, target));
        Ok(ControllerNode { action, next: next.collect() })
    }
}
