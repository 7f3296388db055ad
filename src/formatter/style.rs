//! The house style: for each construct, where its lines may break and how far they are indented.

use super::layout::{Gap, Part};
use super::tree::{Form, Node};

const INDENT: usize = 2;
/// The indent that lines a form's items up just inside its parenthesis.
const INSIDE: usize = 1;

type Parts<'t> = Vec<(Gap, Part<'t>)>;
type Style<'t> = fn(&'t Form<'t>) -> Part<'t>;

pub(super) fn file<'t>(defines: &'t [Node<'t>]) -> Part<'t> {
    Part::block(0, each(defines, Gap::Blank, define)).broken_if(true)
}

fn define<'t>(form: &'t Form<'t>) -> Part<'t> {
    let (head, sections) = split(&form.items, 2);
    hanging(form, each(head, Gap::Space, list), each(sections, Gap::Line, section)).broken_if(true)
}

fn section<'t>(form: &'t Form<'t>) -> Part<'t> {
    let (head, body) = split(&form.items, 1);
    let under_keyword = |body| hanging(form, each(head, Gap::Space, list), body);
    match heading(form).as_str() {
        ":event" | ":action" | ":action-type" => with_fields(form, 2),
        ":init" if body.first().is_some_and(Node::is_word) => with_fields(form, 1),
        ":init" => under_keyword(each(body, Gap::Line, theory)),
        ":derived" => {
            let (head, body) = split(&form.items, 2);
            hanging(form, each(head, Gap::Space, binder), filled(body))
        }
        ":requirements" => aligned(form),
        ":types" | ":constants" | ":objects" | ":agents" => under_keyword(typed(body, Gap::Line)),
        ":predicates" => under_keyword(each(body, Gap::Line, binder)),
        _ => under_keyword(filled(body)),
    }
}

/// A section whose fields each begin a line.
fn with_fields<'t>(form: &'t Form<'t>, head_length: usize) -> Part<'t> {
    let (head, body) = split(&form.items, head_length);
    let fields = body.chunk_by(|_, next| !next.text().starts_with(':'));
    let fields = fields.map(|items| (Gap::Line, field(items))).collect();
    hanging(form, each(head, Gap::Space, list), fields).broken_if(!body.is_empty())
}

fn field<'t>(items: &'t [Node<'t>]) -> Part<'t> {
    let parts = match items[0].text().to_ascii_lowercase().as_str() {
        ":parameters" => each(items, Gap::Space, binder),
        ":relations" | ":labels" | ":conditions" => each(items, Gap::Hang, table),
        _ => each(items, Gap::Hang, expression),
    };
    Part::block(INDENT, parts)
}

/// Keys, each on a line with its value.
fn table<'t>(form: &'t Form<'t>) -> Part<'t> {
    let row = |row| (Gap::Line, Part::block(INDENT, each(row, Gap::Space, expression)));
    enclosed(form, INSIDE, form.items.chunks(2).map(row).collect()).broken_if(form.items.len() > 2)
}

/// The items of a theory are separate statements, so they get lines of their own.
fn theory<'t>(form: &'t Form<'t>) -> Part<'t> {
    let is_compound = heading(form) == ":and" && !form.items.iter().all(Node::is_plain);
    expression(form).broken_if(is_compound)
}

/// A formula, an effect, a list, or anything else that its first word tells apart.
fn expression<'t>(form: &'t Form<'t>) -> Part<'t> {
    let hang = |head_length, style| {
        let (head, body) = split(&form.items, head_length);
        hanging(form, each(head, Gap::Space, style), filled(body))
    };
    let is_plain = form.items.iter().all(Node::is_plain);
    match heading(form).as_str() {
        "and" | "or" | "not" | "imply" => aligned(form),
        ":and" if is_plain => aligned(form),
        "forall" | "exists" | ":forall" => hang(2, binder),
        "when" | "iff" => hang(2, expression),
        _ if is_computed(form) => list(form),
        "xor" => aligned(form),
        "exactly" | "at-most" | "at-least" => {
            let (head, body) = split(&form.items, 3);
            let (number, variables) = split(head, 2);
            let head = joined(
                each(number, Gap::Space, list),
                Gap::Space,
                each(variables, Gap::Space, binder),
            );
            hanging(form, head, filled(body))
        }
        "[" | "<" => modal(form),
        "if" => choice(form),
        _ if form.items.iter().all(Node::is_word) => list(form),
        _ => hang(if form.items[1..].iter().any(|it| it.is(&["-"])) { 3 } else { 1 }, list),
    }
}

/// Whether it is an atom or a comparison, with or without arithmetic.
fn is_computed(form: &Form<'_>) -> bool {
    let is_modal = form.items.iter().skip(1).any(|item| item.is(&["]", ">"]));
    !is_modal && !heading(form).starts_with(':') && form.items.iter().all(Node::is_term)
}

fn modal<'t>(form: &'t Form<'t>) -> Part<'t> {
    let (modality, body) = split(&form.items, form.items.len() - 1);
    let mut head = each(modality, Gap::Space, expression);
    for index in [1, head.len().saturating_sub(1)] {
        if let Some((gap, _)) = head.get_mut(index) {
            *gap = Gap::Tight;
        }
    }
    hanging(form, head, filled(body))
}

/// `(if … else-if … else …)`.
fn choice<'t>(form: &'t Form<'t>) -> Part<'t> {
    let branches = form.items.chunks(3);
    let branch = |items| (Gap::Line, Part::block(INDENT, each(items, Gap::Space, expression)));
    enclosed(form, INSIDE, branches.map(branch).collect())
}

/// Typed variables, and perhaps a guard.
fn binder<'t>(form: &'t Form<'t>) -> Part<'t> {
    let bar = form.items.iter().position(|item| item.is(&["|"])).unwrap_or(form.items.len());
    let (variables, guard) = form.items.split_at(bar);
    let mut parts = typed(variables, Gap::Fill);
    let gaps = [Gap::Space, Gap::Hang];
    parts.extend(guard.iter().zip(gaps).map(|(node, gap)| (gap, part(node, expression))));
    enclosed(form, INSIDE, parts)
}

fn list<'t>(form: &'t Form<'t>) -> Part<'t> {
    enclosed(form, INSIDE, each(&form.items, Gap::Fill, expression))
}

/// Names in groups, each of which ends in `- TYPE`, with `between` before each group.
fn typed<'t>(items: &'t [Node<'t>], between: Gap) -> Parts<'t> {
    let is_dash = |index: usize| items.get(index).is_some_and(|item| item.is(&["-"]));
    let (mut groups, mut names) = (vec![], vec![]);
    for (index, item) in items.iter().enumerate() {
        let is_type = index > 0 && is_dash(index - 1);
        let gap = if is_type || is_dash(index) { Gap::Space } else { Gap::Fill };
        names.push((gap, part(item, list)));
        if is_type || index + 1 == items.len() {
            groups.push((between, Part::block(0, std::mem::take(&mut names))));
        }
    }
    groups
}

/// Neighbours share a line if both are plain.
fn filled<'t>(items: &'t [Node<'t>]) -> Parts<'t> {
    let mut parts = each(items, Gap::Line, expression);
    for (pair, (gap, _)) in items.windows(2).zip(parts.iter_mut().skip(1)) {
        if pair.iter().all(Node::is_plain) {
            *gap = Gap::Fill;
        }
    }
    parts
}

/// The first operand stays beside the operator, and the others line up under it.
fn aligned<'t>(form: &'t Form<'t>) -> Part<'t> {
    let (operator, operands) = split(&form.items, 1);
    let parts = joined(each(operator, Gap::Space, list), Gap::Space, filled(operands));
    enclosed(form, "( ".len() + heading(form).len(), parts)
}

/// The head stays on the first line, and the body is indented below it.
fn hanging<'t>(form: &'t Form<'t>, head: Parts<'t>, body: Parts<'t>) -> Part<'t> {
    enclosed(form, INDENT, joined(head, Gap::Hang, body))
}

fn enclosed<'t>(form: &'t Form<'t>, indent: usize, inside: Parts<'t>) -> Part<'t> {
    let mut parts = joined(vec![(Gap::Tight, Part::Word(&form.open))], Gap::Tight, inside);
    parts.push((Gap::Tight, Part::Word(&form.close)));
    Part::block(indent, parts)
}

fn joined<'t>(mut first: Parts<'t>, gap: Gap, mut second: Parts<'t>) -> Parts<'t> {
    if let Some(part) = second.first_mut() {
        part.0 = gap;
    }
    first.append(&mut second);
    first
}

fn each<'t>(items: &'t [Node<'t>], gap: Gap, style: Style<'t>) -> Parts<'t> {
    items.iter().map(|item| (gap, part(item, style))).collect()
}

fn part<'t>(node: &'t Node<'t>, style: Style<'t>) -> Part<'t> {
    match node {
        Node::Word(word) => Part::Word(word),
        Node::Form(form) => style(form),
    }
}

fn heading(form: &Form<'_>) -> String {
    form.items.first().map_or("", Node::text).to_ascii_lowercase()
}

fn split<T>(items: &[T], at: usize) -> (&[T], &[T]) {
    items.split_at(at.min(items.len()))
}
