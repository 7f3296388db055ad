//! The ground atoms, numbered by arithmetic on their arguments, and the values of the facts.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Halt, limits};
use crate::budget::Budget;
use crate::del::{AtomId, Fact, GroundName, Symbol, Symbols, bits};
use crate::diagnostic::Diagnostic;
use crate::ir::{self, EntityId, PredicateId, Variable};

/// A fact predicate with more atoms than this keeps only the true ones, in the task as well.
const MOST_LISTED_FACTS: usize = 100_000;

/// The most bits, in all, for looking facts up by arithmetic. Further predicates use a hash table.
const MOST_FACT_BITS: usize = 1 << 27;

pub(super) type Tuple = SmallVec<[EntityId; 4]>;

#[derive(Clone, Debug)]
pub(crate) struct Language {
    entities: Vec<Symbol>,
    predicates: Vec<Predicate>,
    atoms: usize,
}

#[derive(Clone, Debug)]
struct Predicate {
    name: Symbol,
    /// The number of its ground atoms, or `usize::MAX`.
    size: usize,
    table: Table,
    /// Whether it is a fact whose false atoms are listed too.
    is_listed: bool,
    /// The true facts, each once, as positions in the lifted task's list.
    true_facts: Vec<usize>,
}

#[derive(Clone, Debug)]
enum Table {
    /// Its atoms are numbered from `first` in lexicographic order.
    Fluent {
        first: usize,
    },
    /// One bit for each atom, in that order.
    Dense(Vec<u64>),
    Sparse(FxHashSet<Tuple>),
}

/// What a ground atom stands for.
pub(super) enum Meaning {
    Atom(AtomId),
    Fact(bool),
}

impl Language {
    pub(super) fn new(lifted: &ir::Task, symbols: &mut Symbols) -> Result<Self, Halt> {
        let entities = lifted.entities.iter().map(|entity| symbols.intern(&entity.name)).collect();
        let mut language = Self { entities, predicates: Vec::new(), atoms: 0 };
        let (mut listed, mut spare_bits) = (0, MOST_FACT_BITS);
        for predicate in &lifted.predicates {
            let size = size(&predicate.parameters);
            let is_listed =
                predicate.is_fact && size <= MOST_LISTED_FACTS && listed <= limits::ATOMS.most;
            listed += if is_listed { size } else { 0 };
            let table = if !predicate.is_fact {
                let first = language.atoms;
                language.atoms = first.saturating_add(size);
                Table::Fluent { first }
            } else if is_listed || size <= spare_bits {
                spare_bits = spare_bits.saturating_sub(size);
                Table::Dense(vec![0; bits::words(size)])
            } else {
                Table::Sparse(FxHashSet::default())
            };
            let name = symbols.intern(&predicate.name.text);
            language.predicates.push(Predicate {
                name,
                size,
                table,
                is_listed,
                true_facts: Vec::new(),
            });
        }
        if language.atoms > limits::ATOMS.most {
            return Err(too_many_atoms(lifted).into());
        }
        for (position, fact) in lifted.facts.iter().enumerate() {
            if matches!(
                language.meaning(lifted, fact.predicate, fact.arguments.iter().copied()),
                Meaning::Fact(false)
            ) {
                language.add_fact(lifted, fact, position);
            }
        }
        Ok(language)
    }

    fn add_fact(&mut self, lifted: &ir::Task, fact: &ir::Fact, position: usize) {
        let predicate = &mut self.predicates[fact.predicate.index()];
        let arguments = fact.arguments.iter().copied();
        predicate.true_facts.push(position);
        match &mut predicate.table {
            Table::Fluent { .. } => unreachable!("only facts are in `:facts-init`"),
            Table::Dense(table) => bits::insert(table, rank(lifted, fact.predicate, arguments)),
            Table::Sparse(table) => table.extend([arguments.collect()]),
        }
    }

    /// The number of atoms that are not facts.
    pub(super) fn atoms(&self) -> usize {
        self.atoms
    }

    /// The atoms of a predicate; none for a fact.
    pub(super) fn atoms_of(&self, predicate: PredicateId) -> std::ops::Range<usize> {
        let predicate = &self.predicates[predicate.index()];
        match predicate.table {
            Table::Fluent { first } => first..first + predicate.size,
            Table::Dense(_) | Table::Sparse(_) => 0..0,
        }
    }

    pub(super) fn symbol(&self, entity: EntityId) -> Symbol {
        self.entities[entity.index()]
    }

    pub(super) fn name(&self, head: Symbol, arguments: &[EntityId]) -> GroundName {
        GroundName::new(head, arguments.iter().map(|&entity| self.symbol(entity)))
    }

    /// The arguments of the true facts of a predicate.
    pub(super) fn true_facts<'a>(
        &'a self,
        lifted: &'a ir::Task,
        predicate: PredicateId,
    ) -> impl ExactSizeIterator<Item = &'a [EntityId]> {
        let positions = self.predicates[predicate.index()].true_facts.iter();
        positions.map(|&position| &lifted.facts[position].arguments[..])
    }

    #[inline]
    pub(super) fn meaning(
        &self,
        lifted: &ir::Task,
        predicate: PredicateId,
        arguments: impl Iterator<Item = EntityId>,
    ) -> Meaning {
        match &self.predicates[predicate.index()].table {
            Table::Fluent { first } => {
                Meaning::Atom(AtomId::new(first + rank(lifted, predicate, arguments)))
            }
            Table::Dense(table) => {
                Meaning::Fact(bits::get(table, rank(lifted, predicate, arguments)))
            }
            Table::Sparse(table) => Meaning::Fact(table.contains(&arguments.collect::<Tuple>())),
        }
    }

    /// An atom as EPDDL, for messages.
    pub(super) fn atom_term(&self, lifted: &ir::Task, atom: AtomId) -> String {
        let mut ids = PredicateId::range(self.predicates.len());
        let id = ids.find(|&id| self.atoms_of(id).contains(&atom.index()));
        let id = id.expect("every atom has a predicate");
        let predicate = &lifted.predicates[id.index()];
        let arguments = unrank(&predicate.parameters, atom.index() - self.atoms_of(id).start);
        term(lifted, &predicate.name.text, &arguments)
    }

    /// The names of the atoms, and the facts.
    pub(super) fn names(
        &self,
        lifted: &ir::Task,
        budget: &Budget,
    ) -> Result<(Vec<GroundName>, Vec<Fact>), Halt> {
        budget.reserve(self.atoms * size_of::<GroundName>())?;
        let (mut atoms, mut facts) = (Vec::with_capacity(self.atoms), Vec::new());
        for (id, predicate) in PredicateId::range(self.predicates.len()).zip(&self.predicates) {
            let parameters = &lifted.predicates[id.index()].parameters;
            let names = (0..predicate.size)
                .map(|rank| self.name(predicate.name, &unrank(parameters, rank)));
            match &predicate.table {
                Table::Fluent { .. } => atoms.extend(names),
                Table::Dense(table) if predicate.is_listed => facts.extend(
                    names
                        .enumerate()
                        .map(|(rank, name)| Fact { name, holds: bits::get(table, rank) }),
                ),
                Table::Dense(_) | Table::Sparse(_) => {
                    facts.extend(self.true_facts(lifted, id).map(|arguments| Fact {
                        name: self.name(predicate.name, arguments),
                        holds: true,
                    }))
                }
            }
            budget.spend(predicate.size.min(limits::ATOMS.most) * 8)?;
        }
        Ok((atoms, facts))
    }
}

/// The number of tuples of the variables' ranges, or `usize::MAX`.
pub(super) fn size(variables: &[Variable]) -> usize {
    limits::product(variables.iter().map(|variable| variable.range.len()))
}

/// `(head a b)`, for messages.
pub(super) fn term(lifted: &ir::Task, head: &str, arguments: &[EntityId]) -> String {
    let names = arguments.iter().map(|entity| &*lifted.entities[entity.index()].name);
    format!("({})", std::iter::once(head).chain(names).collect::<Vec<_>>().join(" "))
}

/// The position of a tuple among a predicate's, in lexicographic order.
#[inline(always)]
fn rank(lifted: &ir::Task, id: PredicateId, arguments: impl Iterator<Item = EntityId>) -> usize {
    let parameters = lifted.predicates[id.index()].parameters.iter();
    parameters.zip(arguments).fold(0, |rank, (Variable { range, .. }, entity)| {
        // The entities of a type are usually declared together, and then no search is needed.
        let guess = entity.index() - range[0].index();
        let position = match range.get(guess) == Some(&entity) {
            true => guess,
            false => range.partition_point(|&other| other < entity),
        };
        rank * range.len() + position
    })
}

fn unrank(parameters: &[Variable], mut rank: usize) -> Tuple {
    let mut tuple = Tuple::from_elem(EntityId::default(), parameters.len());
    for (entity, Variable { range, .. }) in tuple.iter_mut().zip(parameters).rev() {
        *entity = range[rank % range.len()];
        rank /= range.len();
    }
    tuple
}

fn too_many_atoms(lifted: &ir::Task) -> Diagnostic {
    let fluents = lifted.predicates.iter().filter(|predicate| !predicate.is_fact);
    let largest = fluents.max_by_key(|predicate| size(&predicate.parameters));
    let ir::Predicate { name, parameters, .. } = largest.expect("atoms come from predicates");
    let subject = format!("the predicate `{}`", name.text);
    limits::ATOMS.refusal(&subject, name.span, limits::combinations(parameters))
}
