//! A picture as SVG. It paints its own background, so it reads on dark pages as on light ones.

use super::layout::{HALO, Layout, PADDING, Point, Rect, Route, node_size, point};
use super::text::{Ink, Line, block_size};
use super::{Edge, Heads, Node, Picture, Shape};

const MARGIN: f64 = 24.0;
const NOTE_GAP: f64 = 14.0;
const SANS: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const MONO: &str = "Menlo, 'DejaVu Sans Mono', Consolas, monospace";
const RULE: &str = "#d9dee7";

impl Picture {
    /// A whole SVG file: the title on top, the graph at the left, the key and notes at the right.
    pub(crate) fn to_svg(&self) -> String {
        let layout = Layout::of(self);
        let bounds = layout.bounds();
        let mut svg = Svg::default();
        let (title_width, title_height) = block_size(&self.title);
        let top = MARGIN + title_height + 10.0;
        svg.lines(&self.title, point(MARGIN, MARGIN - 4.0), "start");

        let side_left = 2.0 * MARGIN + bounds.size.x.round();
        let side = svg.side(self, point(side_left + MARGIN, top));
        let height = bounds.size.y.max(side.y).round();
        let mut width = side_left;
        if side.y > 0.0 {
            svg.add(format!(r#"<path d="M{side_left} {top}v{height}" stroke="{RULE}"/>"#));
            width += side.x + 2.0 * MARGIN;
        }
        let corner = point(MARGIN, top + (height - bounds.size.y) / 2.0);
        svg.graph(self, &layout, corner - bounds.top_left());

        let size = point(width.max(title_width + 2.0 * MARGIN), top + height + MARGIN);
        let mut card = Svg::default();
        let paint = format!(r##"fill="#fff" stroke="{RULE}""##);
        card.rect(Rect { centre: size * 0.5, size }.grown(-0.5), 12.0, &paint);
        self.document(size, &(card.0 + &svg.0))
    }

    /// The graph alone, for a page that sets the rest itself. Each node is a `g.node`, in order,
    /// with a hidden `.halo` and `.ring` for the page to show.
    pub(super) fn to_bare_svg(&self) -> String {
        let layout = Layout::of(self);
        let bounds = layout.bounds().grown(2.0);
        let mut svg = Svg::default();
        svg.graph(self, &layout, Point::default() - bounds.top_left());
        self.document(bounds.size, &svg.0)
    }

    fn document(&self, size: Point, body: &str) -> String {
        let (width, height) = (size.x.ceil(), size.y.ceil());
        let title: Vec<_> = self.title.iter().map(Line::markup).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"{MONO}\" xml:space=\"preserve\" \
             role=\"img\" aria-label=\"{}\">\n{body}</svg>\n",
            title.join(", ")
        )
    }
}

/// Elements, one on a line.
#[derive(Default)]
struct Svg(String);

impl Svg {
    fn add(&mut self, element: impl AsRef<str>) {
        self.0.push_str(element.as_ref());
        self.0.push('\n');
    }

    /// Sets the notes and the key from `corner` down, and returns their size.
    fn side(&mut self, picture: &Picture, corner: Point) -> Point {
        let mut size = Point::default();
        for note in &picture.notes {
            self.lines(note, corner + point(0.0, size.y), "start");
            let (width, height) = block_size(note);
            size = point(size.x.max(width), size.y + height + NOTE_GAP);
        }
        for sample in &picture.key {
            let margin = if sample.halo.is_some() { HALO / 2.0 } else { 0.0 };
            let room = Rect { centre: Point::default(), size: node_size(sample) }.grown(margin);
            let rect = Rect { centre: corner + point(0.0, size.y) + room.size * 0.5, ..room };
            self.node(sample, rect.grown(-margin));
            size = point(size.x.max(room.size.x), size.y + room.size.y + NOTE_GAP);
        }
        point(size.x, size.y - NOTE_GAP)
    }

    fn graph(&mut self, picture: &Picture, layout: &Layout, shift: Point) {
        self.add(format!(r#"<g transform="translate({})">"#, pair(shift)));
        for (node, &rect) in picture.nodes.iter().zip(&layout.nodes) {
            self.node(node, rect);
        }
        let edges = || picture.edges.iter().zip(&layout.edges);
        edges().for_each(|(edge, route)| self.edge(edge, route));
        for (edge, route) in edges().filter(|(edge, _)| !edge.label.is_empty()) {
            self.rect(route.label, 5.0, r##"fill="#fff""##);
            self.centred(&edge.label, route.label);
        }
        self.add("</g>");
    }

    fn node(&mut self, node: &Node, rect: Rect) {
        self.add(r#"<g class="node">"#);
        self.rect(rect.grown(HALO - 1.0), 20.0, r#"class="ring" fill="none""#);
        let halo = node.halo.map_or("none", |ink| ink.0);
        let paint = format!(r#"class="halo" fill="{halo}" fill-opacity=".26""#);
        self.rect(rect.grown(HALO / 2.0), 15.0, &paint);
        let (fill, stroke) = node.shape.colours();
        let dashes = if node.shape == Shape::Omitted { r#" stroke-dasharray="4 3""# } else { "" };
        let paint = format!(r#"fill="{fill}" stroke="{}" stroke-width="1.3"{dashes}"#, stroke.0);
        self.rect(rect, 9.0, &paint);
        if node.shape == Shape::Designated {
            self.rect(rect.grown(-3.5), 6.0, &format!(r#"class="designated" {paint}"#));
        }
        match node.is_listing {
            true => self.lines(&node.lines, rect.top_left() + PADDING, "start"),
            false => self.centred(&node.lines, rect),
        }
        self.add("</g>");
    }

    fn edge(&mut self, edge: &Edge, route: &Route) {
        let (first, last) = (route.curves[0].0, route.curves[route.curves.len() - 1].0);
        let mut path = format!("M{}", pair(first[0]));
        for curve in &route.curves {
            let [_, a, b, c] = curve.0.map(pair);
            path += &format!("C{a} {b} {c}");
        }
        let ink = edge.ink.0;
        self.add(format!(r#"<path d="{path}" fill="none" stroke="{ink}" stroke-width="1.5"/>"#));
        match edge.heads {
            Heads::None => {}
            Heads::Forward => self.arrowhead(last[2], last[3], edge.ink),
            Heads::Both => {
                self.arrowhead(last[2], last[3], edge.ink);
                self.arrowhead(first[1], first[0], edge.ink);
            }
        }
    }

    fn arrowhead(&mut self, from: Point, tip: Point, ink: Ink) {
        let back = (from - tip) * (9.0 / (from - tip).length());
        let aside = back.normal() * 0.45;
        let [tip, left, right] = [tip, tip + back + aside, tip + back - aside].map(pair);
        self.add(format!(r#"<path d="M{tip}L{left}L{right}z" fill="{}"/>"#, ink.0));
    }

    fn rect(&mut self, rect: Rect, radius: f64, paint: &str) {
        let corner = rect.top_left();
        let [x, y, width, height] = [corner.x, corner.y, rect.size.x, rect.size.y].map(rounded);
        self.add(format!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}" {paint}/>"#
        ));
    }

    fn centred(&mut self, lines: &[Line], rect: Rect) {
        self.lines(lines, rect.centre - point(0.0, block_size(lines).1 / 2.0), "middle");
    }

    fn lines(&mut self, lines: &[Line], mut at: Point, anchor: &str) {
        for line in lines {
            let (font, ink, text) = (line.font, line.ink.0, line.markup());
            let (x, y, size) = (rounded(at.x), rounded(at.y + font.size() + 0.5), font.size());
            let mut style = format!(r#"text-anchor="{anchor}" font-size="{size}" fill="{ink}""#);
            if !font.is_monospaced() {
                style += &format!(r#" font-family="{SANS}""#);
            }
            if font.is_bold() {
                style += r#" font-weight="bold""#;
            }
            self.add(format!(r#"<text x="{x}" y="{y}" {style}>{text}</text>"#));
            at.y += line.height();
        }
    }
}

/// To a tenth of a pixel, and never a negative zero.
fn rounded(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

fn pair(point: Point) -> String {
    format!("{} {}", rounded(point.x), rounded(point.y))
}
