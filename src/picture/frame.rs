//! Which points and edges of a Kripke frame are drawn, for worlds and for events alike.
//!
//! A class of an equivalence is drawn as a tree of plain lines. So is a belief set, and a point
//! outside it has one arrow into it. Any other relation is drawn edge by edge.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::text::{Font, Ink, Line};
use super::{Edge, Heads, NOTE_COLUMNS, Picture};
use crate::del::{AgentId, Relation, Task};
use crate::inspect::agents_text;

/// A frame is drawn whole up to the first size. A part has the first size with few enough edges.
const SIZES: [usize; 5] = [20, 12, 8, 6, 4];
const MOST_EDGES: usize = 34;
/// A longer label is replaced by the name of a group, which a note spells out.
const LONGEST_LABEL: usize = 26;
const MOST_GROUPS: usize = 8;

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
    pub(super) points: Vec<usize>,
    pub(super) designated: Vec<usize>,
    pub(super) relations: Vec<(Observer<'a>, &'a Relation)>,
    /// How unlike two points are. Like points are joined first.
    pub(super) distance: &'a dyn Fn(usize, usize) -> u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Knowledge,
    Belief,
    Other,
}

/// The observers of each edge, by its ends among the shown points and its heads.
type Links<'a> = BTreeMap<(usize, usize, Heads), Vec<Observer<'a>>>;

impl<'a> Frame<'a> {
    /// Draws the frame, with notes on how to read it, and returns the points that are shown.
    /// `add_nodes` adds a node for each of them.
    pub(super) fn draw(
        &self,
        picture: &mut Picture,
        add_nodes: impl FnOnce(&mut Picture, &[usize]),
    ) -> Vec<usize> {
        let kinds: Vec<_> = self.relations.iter().map(|(_, relation)| kind(relation)).collect();
        let whole = (self.points.len() <= SIZES[0]).then(|| self.points.clone());
        let parts = SIZES[1..].iter().map(|&size| self.neighbourhood(size));
        let mut choices = whole.into_iter().chain(parts).map(|it| (self.links(&it, &kinds), it));
        let (links, shown) = choices
            .find(|(links, shown)| links.len() <= MOST_EDGES || shown.len() <= SIZES[4])
            .expect("the smallest part is taken");
        if shown.len() < self.points.len() {
            let (noun, total) = (self.noun, self.points.len());
            let heading = format!("Summary: {} of {total} {noun}s shown", shown.len());
            let text =
                format!("They lie around a designated {noun}. Edges to the rest are left out.");
            picture.remark(&heading, &text);
        }
        add_nodes(picture, &shown);
        self.add_edges(links, picture);
        self.add_conventions(&kinds, picture);
        shown
    }

    /// So many points: each one in turn brings in its likest new successor in each relation, and
    /// the designated points join one by one.
    fn neighbourhood(&self, size: usize) -> Vec<usize> {
        let mut shown = IndexSet::new();
        let mut designated = self.designated.iter().copied();
        let mut seeds = self.designated.len().min(size / 3);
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

    fn links(&self, shown: &[usize], kinds: &[Kind]) -> Links<'a> {
        let mut links = Links::new();
        let mut classes = IndexMap::<Vec<usize>, Vec<Observer<'a>>>::new();
        for (&(observer, relation), &kind) in self.relations.iter().zip(kinds) {
            let relates = |from: usize, to: usize| relation.relates(shown[from], shown[to]);
            for from in 0..shown.len() {
                let cell: Vec<_> = (0..shown.len()).filter(|&to| relates(from, to)).collect();
                let mut link =
                    |to, heads| links.entry((from, to, heads)).or_default().push(observer);
                match (kind, &cell[..]) {
                    (Kind::Other, _) => {
                        for &to in &cell {
                            match (relates(to, from), from.cmp(&to)) {
                                (true, std::cmp::Ordering::Less) => link(to, Heads::Both),
                                (true, std::cmp::Ordering::Greater) => {}
                                _ => link(to, Heads::Forward),
                            }
                        }
                    }
                    (Kind::Belief, &[only]) => link(only, Heads::Forward),
                    _ if !relates(from, from) => {
                        let distance = |&&to: &&usize| (self.distance)(shown[from], shown[to]);
                        cell.iter().min_by_key(distance).inspect(|&&to| link(to, Heads::Forward));
                    }
                    _ if cell[0] == from => classes.entry(cell).or_default().push(observer),
                    _ => {}
                }
            }
        }
        // The lines of small classes are forced, and the trees of larger ones can then share them.
        classes.sort_by(|left, _, right, _| left.len().cmp(&right.len()));
        for (class, observers) in classes {
            self.span(shown, class, &observers, &mut links);
        }
        links
    }

    /// Joins a class by a tree that prefers lines already drawn, then like points with few lines.
    fn span(
        &self,
        shown: &[usize],
        class: Vec<usize>,
        who: &[Observer<'a>],
        links: &mut Links<'a>,
    ) {
        let mut parts: Vec<_> = (0..shown.len()).collect();
        let pairs = class.iter().flat_map(|&from| class.iter().map(move |&to| (from, to)));
        loop {
            let mut degrees = vec![0; shown.len()];
            links.keys().flat_map(|&(from, to, _)| [from, to]).for_each(|end| degrees[end] += 1);
            let cost = |&(from, to): &(usize, usize)| {
                let is_new = !links.contains_key(&(from, to, Heads::None));
                (is_new, (self.distance)(shown[from], shown[to]), degrees[from].max(degrees[to]))
            };
            let joining = pairs.clone().filter(|&(from, to)| from < to && parts[from] != parts[to]);
            let Some((from, to)) = joining.min_by_key(cost) else { return };
            links.entry((from, to, Heads::None)).or_default().extend(who);
            let (kept, merged) = (parts[from], parts[to]);
            parts.iter_mut().filter(|part| **part == merged).for_each(|part| *part = kept);
        }
    }

    fn add_edges(&self, links: Links<'_>, picture: &mut Picture) {
        let mut groups = IndexSet::new();
        for ((from, to, heads), observers) in links {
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
            Line::wrapped(Font::Small, &format!("{number}: {names}"), NOTE_COLUMNS, 3)
        });
        picture.note("Groups", spelt_out.collect());
    }

    fn add_conventions(&self, kinds: &[Kind], picture: &mut Picture) {
        let noun = self.noun;
        let having = |wanted| {
            let observers = self.relations.iter().zip(kinds).filter(|&(_, &kind)| kind == wanted);
            let observers: Vec<_> = observers.map(|(&(observer, _), _)| observer).collect();
            (!observers.is_empty()).then(|| self.names(&observers))
        };
        let conventions = [
            (
                Kind::Knowledge,
                "Knowledge",
                format!(
                    "A line joins {noun}s that look alike. Reflexive and transitive edges are left out."
                ),
            ),
            (
                Kind::Belief,
                "Belief",
                format!(
                    "An arrow leads to a {noun} held possible, and to all that lines join to it."
                ),
            ),
            (Kind::Other, "Arbitrary relations", "Every edge is drawn.".to_owned()),
        ];
        for (kind, heading, text) in conventions {
            match having(kind) {
                Some(_) if kinds.iter().all(|&it| it == kind) => picture.remark(heading, &text),
                Some(names) => picture.remark(heading, &format!("For {names}. {text}")),
                None => {}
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

fn kind(relation: &Relation) -> Kind {
    match (relation.is_introspective(), relation.is_reflexive()) {
        (true, true) => Kind::Knowledge,
        (true, false) => Kind::Belief,
        (false, _) => Kind::Other,
    }
}
