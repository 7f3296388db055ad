//! From symbolic states to explicit ones, and back.

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Count;
use super::diagram::{Diagram, Level};
use super::state::{Model, State, Variable};
use super::update::digits;
use crate::budget::{Budget, Stop};
use crate::del::{self, AgentId, AtomId, Relation, WorldId, bits};

/// Valuations of atoms or of variables, as rows of bits.
pub(crate) struct Valuations {
    /// At least 1, so that there are rows even if there is nothing to give a value to.
    width: usize,
    words: Vec<u64>,
}

impl Valuations {
    pub(crate) fn new(columns: usize) -> Self {
        Self { width: bits::words(columns).max(1), words: Vec::new() }
    }

    /// Adds a row in which all is false.
    pub(crate) fn push(&mut self) -> &mut [u64] {
        let start = self.words.len();
        self.words.resize(start + self.width, 0);
        &mut self.words[start..]
    }

    pub(super) fn extend(&mut self, other: &Self) {
        self.words.extend_from_slice(&other.words);
    }

    /// Adds a copy of each row in which `column` is true.
    pub(crate) fn double(&mut self, column: usize, budget: &Budget) -> Result<(), Stop> {
        let start = self.words.len();
        budget.reserve(start * 16)?;
        self.words.extend_from_within(..);
        self.words[start..].chunks_exact_mut(self.width).for_each(|row| bits::insert(row, column));
        Ok(())
    }

    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = &[u64]> + Clone {
        self.words.chunks_exact(self.width)
    }

    #[inline]
    fn row(&self, index: usize) -> &[u64] {
        &self.words[index * self.width..][..self.width]
    }

    /// In the order of binary counting, with the last column least significant.
    pub(crate) fn sorted(&self) -> Self {
        self.permuted(&self.order())
    }

    /// Sorted, and with each row once.
    pub(super) fn distinct(&self) -> Self {
        let mut order = self.order();
        order.dedup_by_key(|index| self.row(*index));
        self.permuted(&order)
    }

    fn order(&self) -> Vec<usize> {
        let compare = |one: usize, other: usize| {
            let differing =
                self.row(one).iter().zip(self.row(other)).find(|(left, right)| left != right);
            differing.map_or(Ordering::Equal, |(left, right)| {
                left.reverse_bits().cmp(&right.reverse_bits())
            })
        };
        let first = self.rows().map(|row| row[0].reverse_bits());
        let mut order: Vec<_> = first.zip(0..).collect();
        order.sort_unstable_by(|(left, one), (right, other)| {
            left.cmp(right).then_with(|| compare(*one, *other))
        });
        order.into_iter().map(|(_, index)| index).collect()
    }

    fn permuted(&self, order: &[usize]) -> Self {
        let words = order.iter().flat_map(|&index| self.row(index)).copied().collect();
        Self { width: self.width, words }
    }

    /// The equivalence of the rows that agree on the columns of `mask`.
    pub(crate) fn agreeing(&self, mask: &[u64], budget: &Budget) -> Result<Relation, Stop> {
        let mut relation = None::<Relation>;
        for (word, mask) in mask.iter().enumerate().filter(|(_, mask)| **mask != 0) {
            let values = self.rows().map(|row| row[word] & mask);
            relation = Some(match &relation {
                None => Relation::from_classes(values),
                Some(coarse) => Relation::from_classes(
                    values.enumerate().map(|(at, it)| (coarse.cell_of(at), it)),
                ),
            });
            budget.spend(self.rows().len() * 4)?;
        }
        Ok(relation.unwrap_or_else(|| Relation::from_classes(self.rows().map(drop))))
    }
}

#[inline]
fn value(row: &[u64], level: Level) -> bool {
    bits::get(row, level.variable())
}

impl Model {
    /// The values of the variables at each of the `worlds`.
    fn members(&self, worlds: &Diagram, budget: &Budget) -> Result<Valuations, Stop> {
        let variables = self.variables.len();
        let mut members = Valuations::new(variables);
        let count = usize::try_from(self.count(worlds, budget)?).map_err(|_| Stop::Memory)?;
        let bytes_per_world = (variables + self.labels.len()) / 4 + 8 * self.links.len() + 32;
        budget.reserve(count.saturating_mul(bytes_per_world))?;
        let mut row = vec![0; members.width];
        // The first variable without a value, and the node that the earlier ones lead to. The
        // variable before it is true, but at the start.
        let mut open = vec![(0, worlds.root())];
        open.retain(|&(_, position)| position != 0);
        while let Some((start, mut position)) = open.pop() {
            if start > 0 {
                bits::insert(&mut row, start - 1);
            }
            for variable in start..variables {
                let node = worlds.node(position);
                let [low, high] =
                    if node.level.variable() == variable { node.branches } else { [position; 2] };
                open.extend((low != 0 && high != 0).then_some((variable + 1, high)));
                bits::assign(&mut row, variable, low == 0);
                position = if low == 0 { high } else { low };
            }
            members.push().copy_from_slice(&row);
            budget.spend(8 + 2 * (variables - start))?;
        }
        Ok(members)
    }

    fn label(&self, members: &Valuations, budget: &Budget) -> Result<Valuations, Stop> {
        let mut labels = Valuations::new(self.labels.len());
        let mut constant = vec![0; labels.width];
        let (mut atom_of, mut others) = (vec![None; self.variables.len()], Vec::new());
        for (atom, label) in self.labels.iter().enumerate() {
            match (label.as_constant(), label.as_literal()) {
                (Some(value), _) => bits::assign(&mut constant, atom, value),
                (_, Some((level, true))) if atom_of[level.variable()].is_none() => {
                    atom_of[level.variable()] = Some(atom);
                }
                _ => others.push((atom, label)),
            }
        }
        for member in members.rows() {
            let row = labels.push();
            row.copy_from_slice(&constant);
            bits::ones(member)
                .filter_map(|it| atom_of[it])
                .for_each(|atom| bits::insert(row, atom));
            for &(atom, label) in &others {
                bits::assign(row, atom, label.evaluate(|level| value(member, level)));
            }
            budget.spend(self.variables.len() + row.len() + 8 * others.len())?;
        }
        Ok(labels)
    }

    /// The labels of the `worlds`, sorted.
    pub(super) fn labels_of(&self, worlds: &Diagram, budget: &Budget) -> Result<Valuations, Stop> {
        Ok(self.label(&self.members(worlds, budget)?, budget)?.sorted())
    }

    /// An agent's relation among some worlds.
    fn relation(
        &self,
        agent: AgentId,
        members: &Valuations,
        budget: &Budget,
    ) -> Result<Relation, Stop> {
        let classes = members.agreeing(&self.seen(agent), budget)?;
        let link = &self.links[agent.index()];
        if link.is_true() {
            return Ok(classes);
        }
        let mut read = link.support();
        read.retain(|level| !level.is_there());
        let mut cells = IndexMap::<_, Vec<usize>, FxBuildHasher>::default();
        let mut cell_of = Vec::new();
        for (world, here) in members.rows().enumerate() {
            let values: Vec<_> = read.iter().map(|&level| value(here, level)).collect();
            let entry = cells.entry((classes.cell_of(world), values));
            cell_of.push(entry.index());
            let class = classes.successors(world);
            let is_linked = |&other: &usize| {
                link.evaluate(|it| value(if it.is_there() { members.row(other) } else { here }, it))
            };
            entry
                .or_insert_with(|| class.iter().map(|&it| it as usize).filter(is_linked).collect());
            budget.spend(16 * class.len())?;
        }
        Ok(Relation::from_successors(cell_of.into_iter().map(|cell| cells[cell].iter().copied())))
    }

    /// The variables that an agent sees, as bits.
    fn seen(&self, agent: AgentId) -> Vec<u64> {
        let mut mask = vec![0; bits::words(self.variables.len())];
        for (index, variable) in self.variables.iter().enumerate() {
            bits::assign(&mut mask, index, variable.is_seen_by(agent));
        }
        mask
    }

    /// The model of just these worlds, in their order.
    pub(super) fn among(&self, members: &Valuations, budget: &Budget) -> Result<del::Model, Stop> {
        self.with_labels(members, &self.label(members, budget)?, budget)
    }

    fn with_labels(
        &self,
        members: &Valuations,
        labels: &Valuations,
        budget: &Budget,
    ) -> Result<del::Model, Stop> {
        let (mut first_with, mut relations) = (FxHashMap::default(), Vec::<Relation>::new());
        for agent in self.agents() {
            let key = (self.seen(agent), &self.links[agent.index()]);
            relations.push(match relations.get(*first_with.entry(key).or_insert(agent.index())) {
                Some(same) => same.clone(),
                None => self.relation(agent, members, budget)?,
            });
            budget.spend(members.rows().len())?;
        }
        let labels = labels.rows().map(|row| bits::ones(row).map(AtomId::new));
        Ok(del::Model::new(self.labels.len(), labels, relations))
    }
}

impl State {
    /// All worlds, in the order of their labels. The caller has made sure that they are few enough.
    pub(crate) fn list(&self, budget: &Budget) -> Result<del::State, Stop> {
        let members = self.model.members(&self.model.law, budget)?;
        let labels = self.model.label(&members, budget)?;
        let order = labels.order();
        let (members, labels) = (members.permuted(&order), labels.permuted(&order));
        let model = self.model.with_labels(&members, &labels, budget)?;
        let is_designated =
            |world: &WorldId| self.designated.evaluate(|it| value(members.row(world.index()), it));
        Ok(del::State::new(model, WorldId::range(order.len()).filter(is_designated)))
    }

    /// All worlds if there are at most `most`, or else the reachable ones if they are that few.
    pub(crate) fn list_up_to(
        &self,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<del::State>, Stop> {
        if self.world_count(budget)? <= Count::from(most) {
            return self.list(budget).map(Some);
        }
        self.reachable_up_to(most, budget)?.map(|part| part.list(budget)).transpose()
    }

    /// Explicit states of at most `most` worlds whose product is the state of a theory, or a view
    /// of it. Each atom is false in all of them but one. The first has the atoms that are just true.
    pub(crate) fn factors(
        &self,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<del::State>>, Stop> {
        let variables = &self.model.variables;
        let mut groups = IndexMap::<_, Vec<usize>, FxBuildHasher>::from_iter([(None, Vec::new())]);
        for (index, variable) in variables.iter().enumerate() {
            let Some(factor) = variable.factor else { return Ok(None) };
            groups.entry(Some(factor)).or_default().push(index);
        }
        if !self.is_plain() {
            return Ok(None);
        }
        let (mut factors, mut tuples) = (Vec::new(), Count::from(1u8));
        for (factor, own) in groups {
            let is_foreign = |level: Level| variables[level.variable()].factor != factor;
            let project = |diagram: &Diagram| {
                let position = |level: Level| own.partition_point(|&it| it < level.variable());
                Ok(diagram.exists(is_foreign, budget)?.renamed(|it| Level::here(position(it))))
            };
            let label = |label: &Diagram| match label.nodes().next() {
                None if factor.is_none() => Ok(label.clone()),
                Some(node) if !is_foreign(node.level) => project(label),
                _ => Ok(Diagram::FALSE),
            };
            let model = Model {
                variables: Arc::new(own.iter().map(|&index| variables[index].clone()).collect()),
                law: project(&self.model.law)?,
                labels: Arc::new(self.model.labels.iter().map(label).collect::<Result<_, Stop>>()?),
                links: self.model.links.clone(),
            };
            let factor = Self { model, designated: project(&self.designated)? };
            tuples *= factor.designated_count(budget)?;
            let Some(listed) = factor.list_up_to(most, budget)? else { return Ok(None) };
            factors.push(listed);
        }
        // Other worlds than those of the theory may have been designated since.
        Ok((tuples == self.designated_count(budget)?).then_some(factors))
    }

    /// An explicit state, with variables that spell the numbers of its worlds.
    pub(crate) fn encode(state: &del::State, budget: &Budget) -> Result<Self, Stop> {
        let explicit = state.model();
        let variables = digits(explicit.world_count());
        let set = |worlds: &mut dyn Iterator<Item = usize>, side: fn(usize) -> Level| {
            let levels: Vec<_> = (0..variables).map(side).collect();
            Diagram::of_numbers(&Vec::from_iter(worlds), &levels, budget)
        };
        let (worlds, mut labels) = (0..explicit.world_count(), Vec::new());
        let law = set(&mut worlds.clone(), Level::here)?;
        for atom in AtomId::range(explicit.atom_count()) {
            let mut truth = worlds.clone().filter(|&it| explicit.is_true(WorldId::new(it), atom));
            let truth = set(&mut truth, Level::here)?;
            labels.push(if truth == law { Diagram::TRUE } else { truth });
        }
        let mut links = Vec::new();
        for relation in explicit.agents().map(|agent| explicit.relation(agent)) {
            let mut sources = vec![Vec::new(); relation.cells().len()];
            worlds.clone().for_each(|world| sources[relation.cell_of(world)].push(world));
            let mut edges = Vec::new();
            for (sources, members) in sources.into_iter().zip(relation.cells().iter()) {
                if sources.len() == worlds.len() && members.len() == worlds.len() {
                    edges.push(Diagram::TRUE);
                    continue;
                }
                let members = set(&mut members.iter().map(|&it| it as usize), Level::there)?;
                edges.push(set(&mut sources.into_iter(), Level::here)?.and(&members, budget)?);
            }
            links.push(Diagram::union(edges, budget)?);
        }
        let designated = set(&mut state.designated().iter().map(WorldId::index), Level::here)?;
        let (labels, links) = (Arc::new(labels), Arc::new(links));
        let mut model = Model { variables: Arc::default(), law, labels, links };
        let variable = Variable { seen_by: model.agent_set([]), tag: Some(0), factor: None };
        model.variables = Arc::new(vec![variable; variables]);
        Ok(Self { model, designated })
    }
}
