//! The picture of an epistemic state.

use indexmap::IndexMap;

use super::frame::{Frame, Observer};
use super::text::{Font, Ink, Line, at_most};
use super::{Arrangement, NOTE_COLUMNS, Node, Picture, Shape};
use crate::del::{AgentId, AtomId, Model, State, Task, WorldId};
use crate::diagnostic::count;
use crate::inspect::{Situation, by_agents, distance};

/// Where no more atoms than this tell the worlds apart, a world lists its false ones too.
const MOST_NEGATED: usize = 4;
const WORLD_COLUMNS: usize = 28;
const WORLD_LINES: usize = 9;
const NOTE_LINES: usize = 14;

impl Picture {
    /// The state of a situation, with the worlds of one agent's view highlighted.
    pub(crate) fn of_state(task: &Task, situation: &Situation, viewer: Option<AgentId>) -> Self {
        let state = situation.state();
        let subtitle = match viewer {
            Some(agent) => situation.seen_by(agent).caption(task),
            None => situation.caption(task),
        };
        let mut picture = Self::new(&task.problem, &subtitle, Arrangement::Network);
        let shown = picture.draw_model(task, state);
        for (node, &world) in picture.nodes.iter_mut().zip(&shown) {
            node.lines.insert(0, Line::new(Font::Small, &situation.world_name(task, world)));
        }
        if shown.len() < state.model().world_count() {
            picture.notes.insert(1, possibilities(task, state));
        }
        picture.explain(Shape::Designated, None, "designated world");
        if let Some(agent) = viewer {
            let (view, ink) = (state.view(agent), Ink::of(agent));
            for (node, &world) in picture.nodes.iter_mut().zip(&shown) {
                node.halo = view.designated().contains(world).then_some(ink);
            }
            let meaning = format!("in the view of {}", task.agent_name(agent));
            picture.explain(Shape::Plain, Some(ink), &meaning);
        }
        picture
    }

    /// Draws as much of the model as can be read, and returns the world of each node.
    pub(super) fn draw_model(&mut self, task: &Task, state: &State) -> Vec<WorldId> {
        let model = state.model();
        let frame = Frame {
            task,
            noun: "world",
            sizes: &[20, 12, 8, 6, 4],
            points: (0..model.world_count()).collect(),
            designated: state.designated().iter().map(WorldId::index).collect(),
            relations: model.agents().map(|it| (Observer::Agent(it), model.relation(it))).collect(),
            distance: &|from, to| distance(model, WorldId::new(from), WorldId::new(to)),
        };
        let worlds =
            |points: &[usize]| points.iter().copied().map(WorldId::new).collect::<Vec<_>>();
        worlds(&frame.draw(self, |picture, shown| picture.add_worlds(task, state, &worlds(shown))))
    }

    fn add_worlds(&mut self, task: &Task, state: &State, shown: &[WorldId]) {
        let telling = self.note_shared_atoms(task, state.model(), shown);
        for &world in shown {
            let designated = state.designated().contains(world);
            let shape = if designated { Shape::Designated } else { Shape::Plain };
            self.nodes.push(Node::new(shape, world_lines(task, state.model(), world, &telling)));
        }
    }

    /// Lists at the side the atoms that all shown worlds have, and returns those that worlds list.
    fn note_shared_atoms(&mut self, task: &Task, model: &Model, shown: &[WorldId]) -> Vec<AtomId> {
        let (mut everywhere, mut in_shown, mut telling) = (Vec::new(), Vec::new(), Vec::new());
        for atom in AtomId::range(model.atom_count()) {
            match shown.iter().filter(|&&world| model.is_true(world, atom)).count() {
                0 => {}
                having if having < shown.len() || model.world_count() == 1 => telling.push(atom),
                _ if model.worlds().all(|world| model.is_true(world, atom)) => {
                    everywhere.push(atom)
                }
                _ => in_shown.push(atom),
            }
        }
        let lines = |atoms| at_most(atom_lines(task, atoms, NOTE_COLUMNS), NOTE_LINES);
        self.note("True in every world", lines(everywhere));
        self.note("True in every world shown", lines(in_shown));
        telling
    }
}

fn world_lines(task: &Task, model: &Model, world: WorldId, telling: &[AtomId]) -> Vec<Line> {
    if telling.len() > MOST_NEGATED {
        let atoms = telling.iter().copied().filter(|&atom| model.is_true(world, atom));
        return at_most(atom_lines(task, atoms, WORLD_COLUMNS), WORLD_LINES);
    }
    telling.iter().map(|&atom| literal_line(task, atom, model.is_true(world, atom))).collect()
}

fn literal_line(task: &Task, atom: AtomId, value: bool) -> Line {
    let text = words(task, atom).join(" ");
    match value {
        true => Line::new(Font::Code, &text),
        false => Line::new(Font::Code, &format!("¬{text}")).inked(Ink::MUTED),
    }
}

/// Atoms that differ only in their last argument share a line: `has alice {c0, c1}`.
fn atom_lines(task: &Task, atoms: impl IntoIterator<Item = AtomId>, columns: usize) -> Vec<Line> {
    let mut families = IndexMap::<_, Vec<_>>::new();
    for atom in atoms {
        let mut words = words(task, atom);
        let last = (words.len() > 1).then(|| words.pop()).flatten();
        families.entry(words).or_default().extend(last);
    }
    let lines = families.into_iter().flat_map(|(stem, endings)| {
        let text = match endings.len() {
            0 | 1 => [stem, endings].concat().join(" "),
            _ => format!("{} {{{}}}", stem.join(" "), endings.join(", ")),
        };
        Line::wrapped(Font::Code, &text, columns, 4)
    });
    lines.collect()
}

fn words(task: &Task, atom: AtomId) -> Vec<&str> {
    task.symbols.words(&task.atoms[atom.index()]).collect()
}

/// The size of each agent's view, for a model that is not drawn whole.
fn possibilities(task: &Task, state: &State) -> Vec<Line> {
    let sizes = by_agents(task, |agent| state.view(agent).designated().len());
    let designated = format!("designated: {}", count(state.designated().len(), "world"));
    let views = sizes.into_iter().map(|(names, size)| format!("{names}: {}", count(size, "world")));
    let lines = [designated].into_iter().chain(views);
    let lines = lines.flat_map(|text| Line::hanging(Font::Small, &text, NOTE_COLUMNS, 3));
    let heading = Line::new(Font::Heading, "Sizes of the views");
    at_most([heading].into_iter().chain(lines).collect(), NOTE_LINES)
}
