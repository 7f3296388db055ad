//! The picture of a sequence, a policy or a tree: who does what, on which knowledge, and then what.

use super::text::{Font, Ink, Line};
use super::{Arrangement, Edge, Heads, Node, Picture, Shape};
use crate::budget::{Budget, Stop};
use crate::del::{State, Task};
use crate::diagnostic::count;
use crate::format::solution::Kind;
use crate::solution::{Branch, Setting, Solution, Step, Unfolding, unfold};

const MOST_STEPS: usize = 60;
const MOST_BRANCHES: usize = 8;
/// A step names so much of its actor's knowledge, as far as that fits a line.
const MOST_GROUNDS: usize = 2;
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
        let unfolding = &unfold(task, start, setting.coordination, solution, budget)?;
        let caption = caption(task, setting, solution, unfolding);
        let mut picture = Self::new(&task.problem, &caption, Arrangement::Layers);
        picture.nodes.push(Node::new(Shape::Plain, vec![Line::new(Font::Small, "start")]));
        let mut drawing =
            Drawing { task, unfolding, picture, nodes: vec![None; unfolding.steps.len()] };
        drawing.add_branches(0, &unfolding.start);
        for (index, step) in unfolding.steps.iter().enumerate() {
            if let Some(node) = drawing.nodes[index] {
                drawing.add_branches(node, &step.branches);
            }
        }
        let Drawing { mut picture, nodes, .. } = drawing;
        if picture.nodes.iter().any(|node| node.shape == Shape::Omitted) {
            let shown = nodes.iter().flatten().count();
            let heading = format!("Summary: {shown} of {} shown", count(nodes.len(), "step"));
            picture.remark(&heading, "A dashed box stands for branches that are left out.");
        }
        Ok(picture)
    }
}

/// `implicit policy of length 2`
pub(super) fn caption(
    task: &Task,
    setting: Setting,
    solution: &Solution,
    unfolding: &Unfolding,
) -> String {
    let longest = |branches: &[Branch], lengths: &[usize]| {
        branches
            .iter()
            .filter_map(|it| it.next)
            .map(|next| lengths[next.index()])
            .max()
            .unwrap_or(0)
    };
    let mut lengths = vec![0; unfolding.steps.len()];
    for (index, step) in unfolding.steps.iter().enumerate().rev() {
        lengths[index] = 1 + longest(&step.branches, &lengths);
    }
    Kind::of(solution).title_with_length(task, setting, longest(&unfolding.start, &lengths))
}

struct Drawing<'a> {
    task: &'a Task,
    unfolding: &'a Unfolding,
    picture: Picture,
    /// For each step, its node once it has one.
    nodes: Vec<Option<usize>>,
}

impl Drawing<'_> {
    fn add_branches(&mut self, from: usize, branches: &[Branch]) {
        let mut left_out = branches.len().saturating_sub(MOST_BRANCHES);
        for branch in branches.iter().take(MOST_BRANCHES) {
            match self.target(branch) {
                Some(to) => self.add_edge(from, to, branch.condition.as_deref()),
                None => left_out += 1,
            }
        }
        if left_out > 0 {
            let text = format!("… {}", count(left_out, "branch"));
            let to = self.add_node(Shape::Omitted, vec![Line::new(Font::Small, &text)]);
            self.add_edge(from, to, None);
        }
    }

    /// The node that a branch leads to, unless the picture is full. Each run ends in a node of its
    /// own, which spares long edges.
    fn target(&mut self, branch: &Branch) -> Option<usize> {
        let Some(next) = branch.next else {
            let goal = Line::new(Font::Heading, "goal").inked(Ink::GOAL);
            return Some(self.add_node(Shape::Goal, vec![goal]));
        };
        if self.nodes[next.index()].is_none() && self.nodes.iter().flatten().count() < MOST_STEPS {
            let lines = step_lines(self.task, self.unfolding.step(next));
            self.nodes[next.index()] = Some(self.add_node(Shape::Plain, lines));
        }
        self.nodes[next.index()]
    }

    fn add_node(&mut self, shape: Shape, lines: Vec<Line>) -> usize {
        self.picture.nodes.push(Node::new(shape, lines));
        self.picture.nodes.len() - 1
    }

    fn add_edge(&mut self, from: usize, to: usize, condition: Option<&str>) {
        let lines = |text| Line::wrapped(Font::Small, &format!("if {text}"), LABEL_COLUMNS, 6);
        let label =
            condition.into_iter().flat_map(lines).map(|it| it.inked(Ink::NEUTRAL)).collect();
        self.picture.edges.push(Edge { from, to, heads: Heads::Forward, ink: Ink::MUTED, label });
    }
}

fn step_lines(task: &Task, step: &Step) -> Vec<Line> {
    let actor = |agent| Line::new(Font::Heading, task.agent_name(agent)).inked(Ink::of(agent));
    let mut lines: Vec<_> = step.actor.map(actor).into_iter().collect();
    lines.extend(Line::wrapped(Font::Strong, &task.action_term(step.action), COLUMNS, 3));
    let grounds = step.grounds(task).into_iter().filter(|_| step.actor.is_some());
    let grounds: Vec<_> = grounds.map(|it| format!("knows {}", task.formula_text(it))).collect();
    let short = grounds.iter().filter(|text| text.chars().count() <= COLUMNS).take(MOST_GROUNDS);
    let more = grounds.len() - short.clone().count();
    lines.extend(short.map(|text| Line::new(Font::Small, text)));
    lines.extend(
        (0 < more && more < grounds.len())
            .then(|| Line::new(Font::Small, &format!("and {more} more"))),
    );
    lines
}
