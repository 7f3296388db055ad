//! Draws a Kripke frame, of worlds or of events: all of it or a readable part, with its notes.

use indexmap::IndexSet;

use super::links::{Kind, Links, links};
use super::text::{Font, Ink, Line};
use super::{Edge, NOTE_COLUMNS, Picture};
use crate::del::{AgentId, Relation, Task};
use crate::inspect::agents_text;

const MOST_EDGES: usize = 34;
/// A longer label is replaced by the name of a group, which a note spells out.
const LONGEST_LABEL: usize = 26;
const MOST_GROUPS: usize = 8;

const CONVENTIONS: [(Kind, &str, &str); 3] = [
    (
        Kind::Knowledge,
        "Knowledge",
        "A line joins points that look alike. Reflexive and transitive edges are left out.",
    ),
    (
        Kind::Belief,
        "Belief",
        "An arrow leads to the points held possible: one, and all that lines join to it.",
    ),
    (Kind::Arbitrary, "Arbitrary relations", "Every edge is drawn."),
];

/// Whose relation it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Observer<'a> {
    Agent(AgentId),
    /// An observability type, whose agents depend on the state.
    Type(&'a str),
}

pub(super) struct Frame<'a> {
    pub(super) task: &'a Task,
    /// `world` or `event`.
    pub(super) noun: &'static str,
    /// Decreasing. The frame is drawn whole up to the first size, if it has few enough edges, and
    /// else a part of the largest other size that has.
    pub(super) sizes: &'static [usize],
    pub(super) points: Vec<usize>,
    pub(super) designated: Vec<usize>,
    /// The points that a part shows right after a designated one.
    pub(super) affected: Vec<usize>,
    pub(super) relations: Vec<(Observer<'a>, &'a Relation)>,
    /// How unlike two points are. Like points are joined first.
    pub(super) distance: &'a dyn Fn(usize, usize) -> u32,
}

impl Frame<'_> {
    /// Draws the frame, with notes on how to read it, and returns the points that are shown.
    /// `add_nodes` adds a node for each of them.
    pub(super) fn draw(
        &self,
        picture: &mut Picture,
        add_nodes: impl FnOnce(&mut Picture, &[usize]),
    ) -> Vec<usize> {
        let kinds: Vec<_> = self.relations.iter().map(|&(_, it)| (Kind::of(it), it)).collect();
        let whole = (self.points.len() <= self.sizes[0]).then(|| self.points.clone());
        let parts = self.sizes[1..].iter().map(|&size| self.neighbourhood(size));
        let mut choices =
            whole.into_iter().chain(parts).map(|it| (links(&kinds, &it, self.distance), it));
        let (links, shown) = choices
            .find(|(links, shown)| {
                links.len() <= MOST_EDGES || Some(&shown.len()) <= self.sizes.last()
            })
            .expect("the smallest part is taken");
        if shown.len() < self.points.len() {
            let (noun, total) = (self.noun, self.points.len());
            let heading = format!("Summary: {} of {total} {noun}s shown", shown.len());
            let has_affected = self.affected.iter().any(|point| shown.contains(point));
            let among =
                if has_affected { ", with some that the action changes or rules out" } else { "" };
            let text = format!(
                "They lie around a designated {noun}{among}. Edges to the rest are left out."
            );
            picture.remark(&heading, &text);
            picture.notes.rotate_right(1);
        }
        add_nodes(picture, &shown);
        self.add_edges(links, picture);
        if !picture.edges.is_empty() {
            self.add_conventions(&kinds, picture);
        }
        shown
    }

    /// So many points: each one in turn brings in its likest new successor in each relation, and
    /// the designated points join one by one.
    fn neighbourhood(&self, size: usize) -> Vec<usize> {
        let mut shown = IndexSet::new();
        let mut designated = self.designated.iter().copied();
        let mut seeds = self.designated.len().min(size / 3);
        shown.extend(designated.next());
        shown.extend(self.affected.iter().take(size / 2));
        seeds = seeds.saturating_sub(shown.len());
        loop {
            let before = shown.len();
            shown.extend(designated.by_ref().take(std::mem::replace(&mut seeds, 1)));
            for source in shown.clone() {
                for (_, relation) in &self.relations {
                    if shown.len() < size {
                        let successors = relation.successors(source).iter().map(|&it| it as usize);
                        let new = successors.filter(|point| !shown.contains(point));
                        shown.extend(new.min_by_key(|&point| (self.distance)(source, point)));
                    }
                }
            }
            if shown.len() >= size || shown.len() == before && designated.clone().next().is_none() {
                shown.sort_unstable();
                return shown.into_iter().collect();
            }
        }
    }

    fn add_edges(&self, links: Links, picture: &mut Picture) {
        let mut groups = IndexSet::new();
        for ((from, to, heads), indices) in links {
            let observers: Vec<_> = indices.iter().map(|&index| self.relations[index].0).collect();
            let ink = match observers[..] {
                [Observer::Agent(only)] => Ink::of(only),
                _ => Ink::NEUTRAL,
            };
            let mut text = self.names(&observers);
            if observers.len() > 1 && text.chars().count() > LONGEST_LABEL {
                let group = groups.insert_full(text).0;
                text = match group {
                    ..MOST_GROUPS => format!("group {}", group + 1),
                    _ => format!("{} agents", observers.len()),
                };
            }
            let label = vec![Line::new(Font::Small, &text).inked(ink)];
            picture.edges.push(Edge { from, to, heads, ink, label });
        }
        let spelt_out = groups.iter().take(MOST_GROUPS).zip(1..).flat_map(|(names, number)| {
            Line::hanging(Font::Small, &format!("{number}: {names}"), NOTE_COLUMNS, 3)
        });
        picture.note("Groups", spelt_out.collect());
    }

    fn add_conventions(&self, kinds: &[(Kind, &Relation)], picture: &mut Picture) {
        for (wanted, heading, text) in CONVENTIONS {
            let having = self.relations.iter().zip(kinds).filter(|(_, (kind, _))| *kind == wanted);
            let observers: Vec<_> = having.map(|(&(observer, _), _)| observer).collect();
            let text = text.replace("point", self.noun);
            if observers.len() == kinds.len() {
                picture.remark(heading, &text);
            } else if !observers.is_empty() {
                picture.remark(heading, &format!("For {}. {text}", self.names(&observers)));
            }
        }
    }

    fn names(&self, observers: &[Observer<'_>]) -> String {
        let (mut agents, mut names) = (Vec::new(), Vec::new());
        for &observer in observers {
            match observer {
                Observer::Agent(agent) => agents.push(agent),
                Observer::Type(name) => names.push(name.to_owned()),
            }
        }
        agents.sort_unstable();
        names.splice(..0, (!agents.is_empty()).then(|| agents_text(self.task, &agents)));
        names.join(", ")
    }
}
