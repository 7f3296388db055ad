//! A picture as DOT, for Graphviz to lay out. Users' text occurs only inside escaped labels.

use super::text::{Font, Line};
use super::{Arrangement, Edge, Heads, Node, Picture, Shape};

impl Picture {
    pub(crate) fn to_dot(&self) -> String {
        let direction = match self.arrangement {
            Arrangement::Network => "LR",
            Arrangement::Layers => "TB",
        };
        let title = label(&self.title, "left");
        let mut statements = vec![
            format!("graph [label={title}, labelloc=t, labeljust=l, rankdir={direction}]"),
            "graph [pad=0.2, nodesep=0.35, ranksep=0.4]".to_owned(),
            "node [shape=box, margin=\"0.16,0.08\", height=0.3]".to_owned(),
            "edge [arrowsize=0.8, penwidth=1.3]".to_owned(),
        ];
        let nodes = self.nodes.iter().enumerate();
        statements.extend(nodes.map(|(index, it)| format!("n{index} [{}]", node(it))));
        statements.extend(self.edges.iter().map(edge));
        statements.extend(self.side());
        format!("digraph {{\n  {};\n}}\n", statements.join(";\n  "))
    }

    /// The notes, and the key in words, as one node after all ranks of the graph.
    fn side(&self) -> Option<String> {
        let in_words = |sample: &Node| {
            let look = if sample.halo.is_some() { "Tinted" } else { "Double border" };
            Line::new(Font::Prose, &format!("{look}: {}", sample.lines[0].text()))
        };
        let key: Vec<_> = self.key.iter().map(in_words).collect();
        let notes = self.notes.iter().chain([&key]).filter(|lines| !lines.is_empty());
        let rows: Vec<_> = notes.map(|lines| rows(lines, "left")).collect();
        let label = table(&rows.join("<tr><td height=\"10\"></td></tr>"));
        (!rows.is_empty())
            .then(|| format!("{{ rank=sink; notes [shape=plaintext, label={label}] }}"))
    }
}

fn node(node: &Node) -> String {
    let (fill, stroke) = node.shape.colours();
    // Graphviz has no halo, so the node itself takes the tint.
    let fill = node.halo.map_or(fill.to_owned(), |ink| format!("{}30", ink.0));
    let border = match node.shape {
        Shape::Plain | Shape::Goal => "style=\"rounded,filled\"",
        Shape::Designated => "style=\"rounded,filled\", peripheries=2",
        Shape::Omitted => "style=\"rounded,dashed\"",
    };
    let label = label(&node.lines, if node.is_listing { "left" } else { "center" });
    format!("{border}, color=\"{}\", fillcolor=\"{fill}\", label={label}", stroke.0)
}

fn edge(edge: &Edge) -> String {
    let direction = match edge.heads {
        Heads::None => "none",
        Heads::Forward => "forward",
        Heads::Both => "both",
    };
    let mut attributes = format!("dir={direction}, color=\"{}\"", edge.ink.0);
    if !edge.label.is_empty() {
        attributes += &format!(", label={}", label(&edge.label, "center"));
    }
    format!("n{} -> n{} [{attributes}]", edge.from, edge.to)
}

fn label(lines: &[Line], align: &str) -> String {
    table(&rows(lines, align))
}

fn table(rows: &str) -> String {
    format!("<<table border=\"0\" cellspacing=\"0\" cellpadding=\"1\">{rows}</table>>")
}

fn rows(lines: &[Line], align: &str) -> String {
    let row = |line: &Line| {
        // Graphviz expands `\N` and its like in HTML labels too.
        let mut text = line.markup().replace('\\', "\\\\");
        if line.font.is_bold() {
            text = format!("<b>{text}</b>");
        }
        let face = if line.font.is_monospaced() { "monospace" } else { "sans-serif" };
        let (size, ink) = (line.font.size() - 1.0, line.ink.0);
        let font = format!("face=\"{face}\" point-size=\"{size}\" color=\"{ink}\"");
        format!("<tr><td align=\"{align}\"><font {font}>{text}</font></td></tr>")
    };
    lines.iter().map(row).collect()
}
