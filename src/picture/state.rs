//! The picture of an epistemic state.

use indexmap::{IndexMap, IndexSet};

use super::frame::{Frame, Observer};
use super::text::{Font, Ink, Line, at_most};
use super::{Arrangement, NOTE_COLUMNS, Node, Picture, Shape};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, Model, State, Task, WorldId, WorldSet};
use crate::diagnostic::count;
use crate::inspect::{Situation, agents_text, by_agents, distance};
use crate::wording::lost_text;

/// Where no more atoms than this tell the worlds apart, a world lists its false ones too.
const MOST_NEGATED: usize = 4;
/// A model of no more worlds than this is always drawn whole.
pub(super) const SMALLEST_CUT: usize = 4;
const LARGEST_SAMPLE: usize = 8;
const WORLD_COLUMNS: usize = 28;
const WORLD_LINES: usize = 9;
const NOTE_LINES: usize = 14;

impl Picture {
    /// As [`Picture::of_state`], but a state that is not listed is shown by a sample.
    pub(crate) fn of_situation(
        task: &Task,
        situation: &Situation,
        viewer: Option<AgentId>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut size = LARGEST_SAMPLE;
        while let Some((sample, sizes)) = situation.sample(size, budget)? {
            let mut picture = Self::of_worlds(task, &sample, viewer, true);
            let shown = picture.nodes.len();
            if shown == sample.state().model().world_count() {
                let text = format!("The state has {sizes}. Edges to the rest are left out.");
                picture.remark(&format!("A sample of {}", count(shown, "world")), &text);
                picture.notes.rotate_right(1);
                return Ok(picture);
            }
            size = shown;
        }
        Ok(Self::of_state(task, situation, viewer))
    }

    /// The listed state of a situation, with the worlds of one agent's view highlighted.
    pub(crate) fn of_state(task: &Task, situation: &Situation, viewer: Option<AgentId>) -> Self {
        Self::of_worlds(task, situation, viewer, false)
    }

    fn of_worlds(
        task: &Task,
        situation: &Situation,
        viewer: Option<AgentId>,
        is_sample: bool,
    ) -> Self {
        let state = situation.state();
        let subtitle = match viewer {
            Some(agent) => situation.seen_by(agent).caption(task),
            None => situation.caption(task),
        };
        let mut picture =
            Self { is_sample, ..Self::new(&task.problem, &subtitle, Arrangement::Network) };
        let shown = picture.draw_model(task, state, situation.changed());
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

    /// Draws as much of the model as can be read, and returns the world of each node. A part
    /// shows the `affected` worlds first.
    pub(super) fn draw_model(
        &mut self,
        task: &Task,
        state: &State,
        affected: &[WorldId],
    ) -> Vec<WorldId> {
        let model = state.model();
        let mut affected = affected.to_vec();
        if let Some(first) = state.designated().iter().next() {
            affected.sort_by_cached_key(|&world| distance(model, first, world));
        }
        let frame = Frame {
            task,
            noun: "world",
            sizes: &[20, 12, 8, 6, SMALLEST_CUT],
            points: (0..model.world_count()).collect(),
            designated: state.designated().iter().map(WorldId::index).collect(),
            affected: affected.into_iter().map(WorldId::index).collect(),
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
            let mut lines = world_lines(task, state.model(), world, &telling);
            let is_lost = |&agent: &AgentId| state.model().successors(agent, world).len() == 0;
            let lost: Vec<_> =
                task.agent_ids().filter(|it| !self.is_sample && is_lost(it)).collect();
            let mark =
                (!lost.is_empty()).then(|| format!("no world for {}", agents_text(task, &lost)));
            lines.extend(mark.map(|mark| Line::new(Font::Heading, &mark).inked(Ink::ALARM)));
            self.nodes.push(Node::new(shape, lines));
        }
        if !self.is_sample
            && let Some(lost) = state.model().lost_agent(state.designated().iter())
        {
            let text = format!("Here {}, and so believes everything.", lost_text(task, &lost));
            self.remark("Contradicted belief", &text);
        }
    }

    /// Lists at the side the atoms that all shown worlds have, and returns those that worlds list.
    fn note_shared_atoms(&mut self, task: &Task, model: &Model, shown: &[WorldId]) -> Vec<AtomId> {
        let (mut everywhere, mut in_shown, mut telling) = (Vec::new(), Vec::new(), Vec::new());
        for atom in AtomId::range(model.atom_count()) {
            match shown.iter().filter(|&&world| model.is_true(world, atom)).count() {
                0 => {}
                having if having < shown.len() || model.world_count() == 1 => telling.push(atom),
                _ if !self.is_sample && model.worlds().all(|world| model.is_true(world, atom)) => {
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

/// How many worlds each agent considers possible, for a model that is not drawn whole.
fn possibilities(task: &Task, state: &State) -> Vec<Line> {
    let model = state.model();
    let possible = |agent| {
        let relation = model.relation(agent);
        let cells: IndexSet<_> =
            state.designated().iter().map(|it| relation.cell_of(it.index())).collect();
        let members = cells.into_iter().flat_map(|cell| relation.cells().get(cell));
        WorldSet::new(model.world_count(), members.map(|&it| WorldId::new(it as usize))).len()
    };
    let views = by_agents(task, possible).into_iter().map(|(names, size)| {
        let is_one = task.agent_named(&names).is_some();
        let each = match names.strip_prefix("all") {
            _ if is_one => names,
            Some(rest) if rest.is_empty() || rest.starts_with(" but ") => {
                format!("each agent{rest}")
            }
            Some(_) | None => format!("each of {names}"),
        };
        format!("{each} considers {size} possible")
    });
    let designated = state.designated().len();
    let verb = if designated == 1 { "is" } else { "are" };
    let lines = [format!("{designated} {verb} designated")].into_iter().chain(views);
    let lines = lines.flat_map(|text| Line::hanging(Font::Small, &text, NOTE_COLUMNS, 3));
    let heading =
        Line::new(Font::Heading, &format!("Of the {}", count(model.world_count(), "world")));
    at_most([heading].into_iter().chain(lines).collect(), NOTE_LINES)
}
