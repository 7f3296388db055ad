//! Canonical bisimulation contraction.
//!
//! The result keeps the reachable worlds, merges the bisimilar ones, and numbers worlds, cells and
//! relations by structure alone, so that bisimilar states come out equal.
//!
//! Worlds are sorted by label, and where labels tie they are refined by hashed signatures. No answer
//! rests on a hash: writing the quotient checks that the classes are a bisimulation, and after a
//! collision the refinement starts over with other hashes.
//!
//! A contraction costs what it reaches, so that one model can be cut into many small ones. For that,
//! the tables over all worlds or cells are blank between uses, and only what was written is wiped.

use super::{Model, NONE, Relation, WorldId, bits};
use crate::budget::{Budget, Stop};

/// Where at least one world in so many is reached, sweeping a whole table beats picking from it.
const SWEEP_RATIO: usize = 8;

#[derive(Default)]
pub(crate) struct Contractor {
    /// For each world, its class, or `NONE` if it is unreachable.
    class_of: Vec<u32>,
    /// The reachable worlds in the order of their classes, each with its latest sorting key.
    order: Vec<(u64, u32)>,
    /// Where each class starts in `order`, and then where the last one ends.
    class_starts: Vec<u32>,
    next_starts: Vec<u32>,
    open: Vec<u32>,
    /// For each relation, where its cells start in `is_reached`.
    first_cell: Vec<usize>,
    is_reached: Vec<bool>,
    /// For each relation, how many of the `open` worlds it has been followed from.
    followed: Vec<usize>,
    weights: Vec<u64>,
    cell_hashes: Vec<u64>,
    counted_in: Vec<u32>,
    new_cell: Vec<u32>,
    new_relation: Vec<u32>,
    members: Vec<u32>,
    /// A chained hash table of the cells written so far.
    buckets: Vec<u32>,
    chain: Vec<u32>,
}

impl Contractor {
    /// Writes to `out` the contraction of the part of `model` that is reachable from `roots`.
    pub(crate) fn contract(
        &mut self,
        model: &Model,
        roots: impl IntoIterator<Item = usize>,
        budget: &Budget,
        out: &mut Model,
    ) -> Result<(), Stop> {
        budget.reserve(model.worlds.saturating_sub(self.class_of.len()) * 32)?;
        self.reach(model, roots);
        for salt in 0.. {
            self.sort_by_label(model);
            self.refine(model, salt, budget)?;
            if self.write_quotient(model, budget, out)? {
                break;
            }
        }
        Ok(())
    }

    /// The world of the last contraction that stands for `world`, unless that was unreachable.
    #[inline]
    pub(crate) fn image(&self, world: usize) -> Option<usize> {
        let class = self.class_of[world];
        (class != NONE).then_some(class as usize)
    }

    /// Each reachable world with its image.
    pub(crate) fn images(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.order.iter().map(|&(_, w)| (w as usize, self.class_of[w as usize] as usize))
    }

    /// Sets `set` to the images of the given reachable worlds.
    #[inline]
    pub(crate) fn map(&self, worlds: impl Iterator<Item = usize>, set: &mut Vec<u64>) {
        bits::reset(set, self.classes());
        worlds.for_each(|world| bits::insert(set, self.class_of[world] as usize));
    }

    fn classes(&self) -> usize {
        self.class_starts.len() - 1
    }

    fn reach(&mut self, model: &Model, roots: impl IntoIterator<Item = usize>) {
        self.first_cell.clear();
        let mut cells = 0;
        for relation in model.relations.iter() {
            self.first_cell.push(cells);
            cells += relation.cells.len();
        }
        grow(&mut self.is_reached, cells, false);
        let Self { class_of, open, .. } = self;
        open.drain(..).for_each(|world| class_of[world as usize] = NONE);
        grow(class_of, model.worlds, NONE);
        let mut visit = |world: u32, open: &mut Vec<u32>| {
            if std::mem::replace(&mut class_of[world as usize], 0) == NONE {
                open.push(world);
            }
        };
        roots.into_iter().for_each(|root| visit(root as u32, open));
        // One relation at a time, which keeps its tables in the cache.
        refill(&mut self.followed, model.relations.len(), 0);
        while open.len() < model.worlds && self.followed.iter().any(|&done| done < open.len()) {
            let relations = model.relations.iter().zip(&self.first_cell).zip(&mut self.followed);
            for ((relation, &first), followed) in relations {
                let is_reached = &mut self.is_reached[first..];
                while *followed < open.len() && open.len() < model.worlds {
                    let cell = relation.cell_of(open[*followed] as usize);
                    *followed += 1;
                    if !std::mem::replace(&mut is_reached[cell], true) {
                        relation.cells.get(cell).iter().for_each(|&member| visit(member, open));
                    }
                }
            }
        }
        for (relation, &first) in model.relations.iter().zip(&self.first_cell) {
            wipe(&mut self.is_reached[first..], relation, open, false);
        }
    }

    fn sort_by_label(&mut self, model: &Model) {
        let label = |world: u32| model.label(WorldId::new(world as usize));
        let keyed = |world: u32| (label(world).first().copied().unwrap_or(0), world);
        self.order.clear();
        // A product of a contracted model is nearly sorted as it stands.
        if self.open.len() * SWEEP_RATIO >= model.worlds {
            let reached = (0..model.worlds as u32).filter(|&w| self.class_of[w as usize] != NONE);
            self.order.extend(reached.map(keyed));
        } else {
            self.open.sort_unstable();
            self.order.extend(self.open.iter().copied().map(keyed));
        }
        let wide = model.atoms > 64;
        if wide {
            self.order.sort_unstable_by(|left, right| label(left.1).cmp(label(right.1)));
        } else {
            self.order.sort_unstable_by_key(|&(key, _)| key);
        }
        self.class_starts.clear();
        let mut previous = None;
        for (&(key, world), position) in self.order.iter().zip(0..) {
            let same =
                |(other_key, other)| other_key == key && (!wide || label(other) == label(world));
            if !previous.replace((key, world)).is_some_and(same) {
                self.class_starts.push(position);
            }
            self.class_of[world as usize] = self.class_starts.len() as u32 - 1;
        }
        self.class_starts.push(self.order.len() as u32);
    }

    /// Splits classes until their members agree, for every agent, on the classes that they see.
    fn refine(&mut self, model: &Model, salt: u64, budget: &Budget) -> Result<(), Stop> {
        if self.classes() == self.order.len() {
            return Ok(());
        }
        // A signature is a sum over agents, so it does not depend on which agents share a relation.
        refill(&mut self.weights, model.relations.len(), 0);
        for (&relation, agent) in model.relation_of.iter().zip(0..) {
            let weight = &mut self.weights[relation as usize];
            *weight = weight.wrapping_add(mix(!agent ^ salt << 32));
        }
        loop {
            let before = self.classes();
            self.order.iter_mut().for_each(|(key, _)| *key = 0);
            for (index, relation) in model.relations.iter().enumerate() {
                budget.spend(self.order.len() + self.members_reached(relation))?;
                self.add_signatures(relation, self.weights[index], salt);
            }
            self.split_classes();
            if self.classes() == before || self.classes() == self.order.len() {
                return Ok(());
            }
        }
    }

    /// Adds to the key of each world that shares its class a hash of the classes in its cell.
    fn add_signatures(&mut self, relation: &Relation, weight: u64, salt: u64) {
        grow(&mut self.cell_hashes, relation.cells.len(), 0);
        let classes = self.classes();
        refill(&mut self.counted_in, classes, NONE);
        for bounds in self.class_starts.windows(2).filter(|bounds| bounds[1] - bounds[0] > 1) {
            for (key, world) in &mut self.order[bounds[0] as usize..bounds[1] as usize] {
                let cell = relation.cell_of[*world as usize];
                let hash = &mut self.cell_hashes[cell as usize];
                if *hash == 0 {
                    let mut sum = 0u64;
                    for &member in relation.cells.get(cell as usize) {
                        let class = self.class_of[member as usize];
                        if std::mem::replace(&mut self.counted_in[class as usize], cell) != cell {
                            sum = sum.wrapping_add(mix(u64::from(class) ^ salt << 32));
                        }
                    }
                    *hash = mix(sum) | 1;
                }
                *key = key.wrapping_add(hash.wrapping_mul(weight));
            }
        }
        wipe(&mut self.cell_hashes, relation, &self.open, 0);
    }

    /// A bound on the members of the cells that the reached worlds have.
    fn members_reached(&self, relation: &Relation) -> usize {
        let reached = self.open.len();
        let most = if relation.is_partition { reached } else { reached.saturating_mul(reached) };
        most.min(relation.cells.items().len())
    }

    fn split_classes(&mut self) {
        self.next_starts.clear();
        for bounds in self.class_starts.windows(2) {
            let class = &mut self.order[bounds[0] as usize..bounds[1] as usize];
            class.sort_unstable_by_key(|&(key, _)| key);
            let mut previous = None;
            for (&(key, world), position) in class.iter().zip(bounds[0]..) {
                if previous.replace(key) != Some(key) {
                    self.next_starts.push(position);
                }
                self.class_of[world as usize] = self.next_starts.len() as u32 - 1;
            }
        }
        self.next_starts.push(self.order.len() as u32);
        std::mem::swap(&mut self.class_starts, &mut self.next_starts);
    }

    /// Returns false if the classes turn out not to be a bisimulation.
    fn write_quotient(
        &mut self,
        model: &Model,
        budget: &Budget,
        out: &mut Model,
    ) -> Result<bool, Stop> {
        out.reset(self.classes(), model.atoms);
        for &start in &self.class_starts[..self.classes()] {
            let world = WorldId::new(self.order[start as usize].1 as usize);
            out.labels.extend(model.label(world).iter().copied());
        }
        refill(&mut self.new_relation, model.relations.len(), NONE);
        for &old in &model.relation_of {
            if self.new_relation[old as usize] == NONE {
                let relation = &model.relations[old as usize];
                budget.reserve(4 * (2 * out.worlds + self.members_reached(relation)))?;
                budget.spend(4 * self.open.len() + self.members_reached(relation))?;
                grow(&mut self.new_cell, relation.cells.len(), NONE);
                let is_respected = self.write_relation(relation, out.relations.push());
                wipe(&mut self.new_cell, relation, &self.open, NONE);
                if !is_respected {
                    return Ok(false);
                }
                let (new, earlier) = out.relations.split_last().expect("one was just added");
                let twin = earlier.iter().position(|other| other == new);
                self.new_relation[old as usize] = twin.unwrap_or(earlier.len()) as u32;
                if twin.is_some() {
                    out.relations.pop();
                }
            }
            out.relation_of.push(self.new_relation[old as usize]);
        }
        Ok(true)
    }

    /// Numbers the cells in the order in which worlds first have them. Returns false if two worlds
    /// of one class see different classes.
    fn write_relation(&mut self, relation: &Relation, out: &mut Relation) -> bool {
        if relation.is_partition && self.classes() == self.order.len() {
            let old_cells = self.order.iter().map(|&(_, world)| relation.cell_of(world as usize));
            out.number_classes(old_cells, &mut self.new_cell);
            return true;
        }
        let buckets = self.classes().min(relation.cells.len()).next_power_of_two();
        refill(&mut self.buckets, 2 * buckets, NONE);
        self.chain.clear();
        for position in 0..self.order.len() {
            let world = self.order[position].1 as usize;
            let old = relation.cell_of(world);
            if self.new_cell[old] == NONE {
                self.new_cell[old] = self.write_cell(relation.cells.get(old), out);
            }
            match out.cell_of.get(self.class_of[world] as usize) {
                None => out.cell_of.push(self.new_cell[old]),
                Some(&cell) if cell == self.new_cell[old] => {}
                Some(_) => return false,
            }
        }
        out.detect_partition();
        true
    }

    /// Adds the set of the classes of `worlds` to the cells of `out`, unless it is there.
    #[inline]
    fn write_cell(&mut self, worlds: &[u32], out: &mut Relation) -> u32 {
        self.members.clear();
        self.members.extend(worlds.iter().map(|&world| self.class_of[world as usize]));
        if !self.members.is_sorted_by(|left, right| left < right) {
            self.members.sort_unstable();
            self.members.dedup();
        }
        let hash = self.members.iter().fold(0u64, |hash, &class| {
            (hash.rotate_left(5) ^ u64::from(class)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let bucket = (hash >> 32) as usize & (self.buckets.len() - 1);
        let mut cell = self.buckets[bucket];
        while cell != NONE {
            if out.cells.get(cell as usize).iter().eq(&self.members) {
                return cell;
            }
            cell = self.chain[cell as usize];
        }
        let cell = out.cells.add(self.members.iter().copied()) as u32;
        self.chain.push(std::mem::replace(&mut self.buckets[bucket], cell));
        cell
    }
}

#[inline]
fn refill<T: Clone>(buffer: &mut Vec<T>, len: usize, value: T) {
    buffer.clear();
    buffer.resize(len, value);
}

#[inline]
fn grow<T: Clone>(table: &mut Vec<T>, len: usize, blank: T) {
    if table.len() < len {
        table.resize(len, blank);
    }
}

/// Blanks the entries for the cells that the `worlds` have.
#[inline]
fn wipe<T: Copy>(table: &mut [T], relation: &Relation, worlds: &[u32], blank: T) {
    if worlds.len() * SWEEP_RATIO >= relation.cells.len() {
        table[..relation.cells.len()].fill(blank);
    } else {
        worlds.iter().for_each(|&world| table[relation.cell_of(world as usize)] = blank);
    }
}

/// Scatters the bits of a number.
#[inline]
fn mix(value: u64) -> u64 {
    let wide = u128::from(value ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    let folded = (wide >> 64) as u64 ^ wide as u64;
    folded.wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(29)
}
