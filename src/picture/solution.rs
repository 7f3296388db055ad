//! The picture of a sequence, a policy or a tree: who does what, and what decides between actions.

use std::collections::VecDeque;

use super::text::{Font, Ink, Line};
use super::{Arrangement, Edge, Heads, Node, Picture, Shape};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, State, Task};
use crate::diagnostic::count;
use crate::solution::{Extent, Instructions, Kind, Setting, Solution, Way};
use crate::validate::{self, Halt};

const MOST_STEPS: usize = 60;
const MOST_BRANCHES: usize = 8;
const COLUMNS: usize = 34;
const LABEL_COLUMNS: usize = 27;

impl Picture {
    /// A valid solution from `start`.
    pub(crate) fn of_solution(
        task: &Task,
        start: &State,
        setting: Setting,
        solution: &Solution,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let instructions = &Instructions::of(task, start, setting.coordination, solution, budget)?;
        let caption = caption(task, start, setting, solution, budget)?;
        let mut picture = Self::new(&task.problem, &caption, Arrangement::Layers);
        picture.nodes.push(Node::new(Shape::Plain, vec![Line::new(Font::Small, "start")]));
        let (nodes, open) = (vec![None; instructions.all.len()], VecDeque::new());
        let mut drawing = Drawing { task, instructions, picture, nodes, open, steps: 0 };
        drawing.add_ways(0, &instructions.start);
        while let Some((node, index)) = drawing.open.pop_front() {
            drawing.add_ways(node, &instructions.all[index].ways);
        }
        let Drawing { mut picture, nodes, steps, .. } = drawing;
        if picture.nodes.iter().any(|node| node.shape == Shape::Omitted) {
            let heading = format!("Summary: {steps} of {} shown", count(nodes.len(), "step"));
            picture.remark(&heading, "A dashed box stands for branches that are left out.");
        }
        if picture.edges.iter().any(|edge| edge.ink == Ink::FAINT) {
            let text = "A pale branch cannot really happen, but an agent has to reckon with it.";
            picture.remark("Only imagined", text);
        }
        Ok(picture)
    }
}

/// `implicit policy of length 2`
pub(super) fn caption(
    task: &Task,
    start: &State,
    setting: Setting,
    solution: &Solution,
    budget: &Budget,
) -> Result<String, Stop> {
    let kind = Kind::of(solution);
    let extent = match solution {
        Solution::Sequence(actions) => Ok(Extent::of(task, actions)),
        Solution::Policy(_) | Solution::Controllers(_) | Solution::Tree(_) => {
            validate::check(task, start, setting.coordination, solution, budget)
        }
    };
    match extent {
        Ok(extent) => Ok(kind.title_with_extent(task, setting, extent)),
        Err(Halt::Stopped(stop)) => Err(stop),
        Err(Halt::Invalid(_) | Halt::Refused(_)) => Ok(kind.title(task, setting)),
    }
}

struct Drawing<'a> {
    task: &'a Task,
    instructions: &'a Instructions,
    picture: Picture,
    /// For each instruction, its node once it has one.
    nodes: Vec<Option<usize>>,
    /// The nodes whose ways are still to be drawn, with their instructions.
    open: VecDeque<(usize, usize)>,
    steps: usize,
}

impl Drawing<'_> {
    /// Where not all ways fit, the real ones come first.
    fn add_ways(&mut self, from: usize, ways: &[Way]) {
        let mut shown: Vec<_> = ways.iter().collect();
        shown.sort_by_key(|way| !way.is_real);
        let mut left_out = ways.len().saturating_sub(MOST_BRANCHES);
        for way in shown.into_iter().take(MOST_BRANCHES) {
            match self.target(way) {
                Some(to) => {
                    self.add_edge(from, to, way.condition.as_deref(), way.is_imagined(ways))
                }
                None => left_out += 1,
            }
        }
        if left_out > 0 {
            let text = format!("… {}", count(left_out, "branch"));
            let to = self.add_node(Shape::Omitted, vec![Line::new(Font::Small, &text)]);
            self.add_edge(from, to, None, false);
        }
    }

    /// The node that a way leads to, unless the picture is full. Each run ends in a node of its
    /// own, which spares long edges.
    fn target(&mut self, way: &Way) -> Option<usize> {
        let Some(next) = way.next else {
            let goal = Line::new(Font::Heading, "goal").inked(Ink::GOAL);
            return Some(self.add_node(Shape::Goal, vec![goal]));
        };
        if self.nodes[next].is_none() && self.steps < MOST_STEPS {
            let lines = step_lines(self.task, self.instructions.all[next].action);
            let node = self.add_node(Shape::Plain, lines);
            self.nodes[next] = Some(node);
            self.steps += 1;
            if way.is_real {
                self.open.push_front((node, next))
            } else {
                self.open.push_back((node, next))
            }
        }
        self.nodes[next]
    }

    fn add_node(&mut self, shape: Shape, lines: Vec<Line>) -> usize {
        self.picture.nodes.push(Node::new(shape, lines));
        self.picture.nodes.len() - 1
    }

    fn add_edge(&mut self, from: usize, to: usize, condition: Option<&str>, is_imagined: bool) {
        let lines = |text| Line::wrapped(Font::Small, &format!("if {text}"), LABEL_COLUMNS, 6);
        let mut label: Vec<_> =
            condition.into_iter().flat_map(lines).map(|it| it.inked(Ink::NEUTRAL)).collect();
        label.extend(is_imagined.then(|| Line::new(Font::Prose, "only imagined")));
        let ink = if is_imagined { Ink::FAINT } else { Ink::MUTED };
        self.picture.edges.push(Edge { from, to, heads: Heads::Forward, ink, label });
    }
}

fn step_lines(task: &Task, action: ActionId) -> Vec<Line> {
    let actor = |agent| Line::new(Font::Heading, task.agent_name(agent)).inked(Ink::of(agent));
    let mut lines: Vec<_> = task.action(action).owner.map(actor).into_iter().collect();
    lines.extend(Line::wrapped(Font::Strong, &task.action_term(action), COLUMNS, 3));
    let cost = task.action(action).cost;
    lines.extend((cost > 1).then(|| Line::new(Font::Small, &format!("cost {cost}"))));
    lines
}
