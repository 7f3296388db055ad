//! Colour refinement: hashes for the objects of a state that do not depend on their names.

use super::mix;
use super::objects::Objects;
use crate::del::{AtomId, bits};
use crate::search::branching::graph::Work;
use crate::search::space::Situation;

/// A second round sees an object's neighbours. More seldom split anything.
const ROUNDS: usize = 2;
/// How often one object of a tie is singled out to break the others, at most. Larger ties and ties
/// in larger models are mostly of objects that really are interchangeable.
const MOST_SINGLED_OUT: usize = 4;
const LARGEST_BROKEN_TIE: usize = 12;
const LARGEST_BROKEN_MODEL: usize = 1024;

pub(super) struct Colouring {
    /// One for each class, and one for each object outside the classes.
    initial: Vec<u64>,
    colours: Vec<u64>,
    /// The atoms that mention an object of a class.
    movable: Vec<AtomId>,
    of_atom: Vec<u64>,
    /// For each private atom, the sum of the colours of the worlds at which it is true.
    extents: Vec<u64>,
    of_world: Vec<u64>,
}

impl Colouring {
    pub(super) fn new(objects: &Objects, classes: &[Vec<usize>]) -> Self {
        let mut initial = Vec::from_iter((0..objects.len()).map(|object| mix(object as u64, 0)));
        let mut movable = Vec::new();
        for class in classes {
            class.iter().for_each(|&object| initial[object] = mix(class[0] as u64, 1));
            movable.extend(class.iter().flat_map(|&object| objects.atoms_with(object)));
        }
        movable.sort_unstable();
        movable.dedup();
        let of_atom = Vec::from_iter((0..objects.atom_count()).map(|atom| mix(atom as u64, 2)));
        Self {
            initial,
            colours: Vec::new(),
            movable,
            of_atom,
            extents: Vec::new(),
            of_world: Vec::new(),
        }
    }

    /// Colours the objects, and returns a hash that all renamings of the state share.
    pub(super) fn colour(
        &mut self,
        objects: &Objects,
        situation: Situation<'_>,
        work: &mut Work,
    ) -> u64 {
        self.colours.clone_from(&self.initial);
        self.refine(objects, situation, work);
        let public =
            bits::ones(situation.public).map(|it| &self.of_atom[situation.model.atom_count() + it]);
        public
            .chain(&self.of_world)
            .chain(&self.colours)
            .fold(0, |sum, &it| sum.wrapping_add(mix(it, 3)))
    }

    /// The sets of two or more objects of one class and colour.
    pub(super) fn cells(&self, classes: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let mut cells = Vec::new();
        for class in classes {
            let sorted = self.sorted(class);
            let alike = sorted.chunk_by(|&one, &other| self.colours[one] == self.colours[other]);
            cells.extend(alike.filter(|cell| cell.len() > 1).map(<[usize]>::to_vec));
        }
        cells
    }

    /// The objects of each class, in an order that all renamings of the state are likely to share.
    pub(super) fn order(
        &mut self,
        objects: &Objects,
        classes: &[Vec<usize>],
        situation: Situation<'_>,
        work: &mut Work,
    ) -> Box<[u32]> {
        for turn in
            (0..MOST_SINGLED_OUT).filter(|_| situation.model.world_count() <= LARGEST_BROKEN_MODEL)
        {
            let cells = self.cells(classes);
            let Some(tie) = cells.iter().find(|cell| cell.len() <= LARGEST_BROKEN_TIE) else {
                break;
            };
            self.colours[tie[0]] = mix(self.colours[tie[0]], turn as u64);
            if cells.len() > 1 || tie.len() > 2 {
                self.refine(objects, situation, work);
            }
        }
        classes.iter().flat_map(|class| self.sorted(class)).map(|object| object as u32).collect()
    }

    fn sorted(&self, class: &[usize]) -> Vec<usize> {
        let mut sorted = class.to_vec();
        sorted.sort_by_key(|&object| self.colours[object]);
        sorted
    }

    fn refine(&mut self, objects: &Objects, situation: Situation<'_>, work: &mut Work) {
        let (model, private) = (situation.model, situation.model.atom_count());
        for _ in 0..ROUNDS {
            for &atom in &self.movable {
                let colours = objects.arguments(atom).iter().map(|&object| self.colours[object]);
                self.of_atom[atom.index()] = colours.fold(objects.predicate(atom) as u64, mix);
            }
            self.colour_worlds(situation);
            for agent in model.agents() {
                let relation = model.relation(agent);
                let seen = |(world, &colour)| mix(colour, relation.successors(world).len() as u64);
                let sight = self.of_world.iter().enumerate().map(seen).fold(0, u64::wrapping_add);
                self.colours[agent.index()] = mix(self.colours[agent.index()], sight);
            }
            for &atom in &self.movable {
                let extent = match atom.index().checked_sub(private) {
                    Some(public) => u64::from(bits::get(situation.public, public)),
                    None => self.extents[atom.index()],
                };
                let colour = mix(self.of_atom[atom.index()], extent);
                for (place, &object) in (0..).zip(objects.arguments(atom)) {
                    self.colours[object] = self.colours[object].wrapping_add(mix(colour, place));
                }
            }
            *work +=
                (self.movable.len() + model.world_count() * (2 + model.agents().len())) as Work;
        }
    }

    fn colour_worlds(&mut self, situation: Situation<'_>) {
        let model = situation.model;
        self.of_world.clear();
        self.extents.clear();
        self.extents.resize(model.atom_count(), 0);
        for world in model.worlds() {
            let is_designated =
                !situation.designated.is_empty() && bits::get(situation.designated, world.index());
            let atoms = model.true_atoms(world).map(|atom| self.of_atom[atom.index()]);
            let colour = mix(atoms.fold(0, u64::wrapping_add), u64::from(is_designated));
            for atom in model.true_atoms(world) {
                self.extents[atom.index()] = self.extents[atom.index()].wrapping_add(colour);
            }
            self.of_world.push(colour);
        }
    }
}
