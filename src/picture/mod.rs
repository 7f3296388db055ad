//! Pictures of states, actions and solutions, and the report that steps through a solution.
//!
//! A task and the thing to draw come in. A [`Picture`] says what is drawn, by the conventions of
//! the field; DOT and SVG are two views of it, and only SVG needs a layout.

mod action;
mod dot;
mod frame;
mod layout;
mod links;
mod report;
mod solution;
mod state;
mod svg;
mod text;

pub(crate) use report::report;
use text::{Font, Ink, Line};

/// The width of the notes at the side, in characters.
const NOTE_COLUMNS: usize = 36;

pub(crate) struct Picture {
    title: [Line; 2],
    arrangement: Arrangement,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// Paragraphs at the side, each with its heading.
    notes: Vec<Vec<Line>>,
    /// Sample nodes that say what their look means.
    key: Vec<Node>,
    /// Whether its model is just some worlds of the state.
    is_sample: bool,
}

#[derive(Clone, Copy)]
enum Arrangement {
    /// A Kripke frame.
    Network,
    /// An acyclic graph, read from the top.
    Layers,
}

struct Node {
    shape: Shape,
    lines: Vec<Line>,
    /// Whether the lines start at the top left, and are not centred.
    is_listing: bool,
    /// The colour of the agent in whose view the node is.
    halo: Option<Ink>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Plain,
    Designated,
    Goal,
    /// Stands for what is left out.
    Omitted,
}

/// `from` and `to` are indices of nodes.
struct Edge {
    from: usize,
    to: usize,
    heads: Heads,
    ink: Ink,
    label: Vec<Line>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Heads {
    None,
    Forward,
    Both,
}

impl Picture {
    fn new(title: &str, subtitle: &str, arrangement: Arrangement) -> Self {
        Self {
            title: [Line::new(Font::Title, title), Line::new(Font::Prose, subtitle)],
            arrangement,
            nodes: Vec::new(),
            edges: Vec::new(),
            notes: Vec::new(),
            key: Vec::new(),
            is_sample: false,
        }
    }

    /// Adds a note, unless it has nothing to say.
    fn note(&mut self, heading: &str, lines: Vec<Line>) {
        if !lines.is_empty() {
            self.notes.push([Line::new(Font::Heading, heading)].into_iter().chain(lines).collect());
        }
    }

    fn remark(&mut self, heading: &str, prose: &str) {
        self.note(heading, Line::wrapped(Font::Prose, prose, NOTE_COLUMNS, 8));
    }

    fn explain(&mut self, shape: Shape, halo: Option<Ink>, meaning: &str) {
        self.key.push(Node { halo, ..Node::new(shape, vec![Line::new(Font::Prose, meaning)]) });
    }
}

impl Node {
    fn new(shape: Shape, lines: Vec<Line>) -> Self {
        Self { shape, lines, is_listing: false, halo: None }
    }
}

impl Shape {
    /// The fill and the border.
    fn colours(self) -> (&'static str, Ink) {
        match self {
            Self::Plain => ("#f8fafc", Ink("#98a2b3")),
            Self::Designated => ("#fffbeb", Ink::TEXT),
            Self::Goal => ("#ecfdf3", Ink::GOAL),
            Self::Omitted => ("#ffffff", Ink::MUTED),
        }
    }
}
