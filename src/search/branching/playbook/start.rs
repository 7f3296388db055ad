//! The conditions by which an agent finds its first node: a decision list over what it knows.
//!
//! A condition is made of literals where those suffice, then of clauses, and has a modality only
//! where two worlds agree on every atom.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Stop};
use crate::del::{AgentId, AtomId, FormulaId, Formulas, Modality, Model, WorldId, bits};

/// `entries` has worlds of the contracted S5 `model`, each with the node at which the agent starts
/// there, if it ever acts. What it does in other classes is left open.
pub(super) fn conditions(
    model: &Model,
    agent: AgentId,
    entries: impl Iterator<Item = (WorldId, Option<usize>)>,
    formulas: &mut Formulas,
    budget: &Budget,
) -> Result<Vec<(FormulaId, usize)>, Stop> {
    let relation = model.relation(agent);
    let classes = IndexMap::<_, _, FxBuildHasher>::from_iter(
        entries.map(|(it, node)| (relation.cell_of(it.index()), node)),
    );
    let members = Vec::from_iter(classes.keys().map(|&class| relation.cells().get(class)));
    let knowledge = Knowledge::new(model, &members, budget)?;
    let mut groups = IndexMap::<usize, Vec<usize>, FxBuildHasher>::default();
    for (class, node) in classes.values().enumerate() {
        node.iter().for_each(|&node| groups.entry(node).or_default().push(class));
    }
    // The largest comes last, where it has the least to exclude.
    groups.sort_by_key(|_, classes| classes.len());
    let mut undecided = Vec::from_iter(
        (0..bits::words(members.len())).map(|it| bits::full_word(members.len(), it)),
    );
    let (mut separator, mut list) = (
        Separator { model, formulas, levels: Vec::new(), known: FxHashMap::default() },
        Vec::new(),
    );
    for (node, mut group) in groups {
        group.iter().for_each(|&class| bits::assign(&mut undecided, class, false));
        while let Some(&class) = group.first() {
            let (literals, unexcluded) = knowledge.conjunction(class, &undecided, budget)?;
            let mut conjuncts =
                Vec::from_iter(literals.iter().map(|&literal| separator.literal(literal)));
            for other in bits::ones(&unexcluded) {
                budget.spend(members[class].len() * members[other].len())?;
                conjuncts.push(separator.clause(members[class], members[other]));
            }
            let is_exact = bits::is_empty(&unexcluded);
            let knows_all =
                |other: usize| literals.iter().all(|&it| bits::get(&knowledge.0[it], other));
            group.retain(|&other| other != class && !(is_exact && knows_all(other)));
            list.push((separator.formulas.and(conjuncts), node));
        }
    }
    Ok(list)
}

/// For each literal, as twice its atom plus one if it is negated, the classes in which it is known.
struct Knowledge(Vec<Vec<u64>>);

impl Knowledge {
    fn new(model: &Model, classes: &[&[u32]], budget: &Budget) -> Result<Self, Stop> {
        let mut knowing = vec![vec![0; bits::words(classes.len())]; 2 * model.atom_count()];
        for (class, members) in classes.iter().enumerate() {
            budget.spend(members.len() + model.atom_count())?;
            let labels = || members.iter().map(|&world| model.label(WorldId::new(world as usize)));
            for word in 0..bits::words(model.atom_count()) {
                let (all, any) =
                    labels().fold((u64::MAX, 0), |(all, any), it| (all & it[word], any | it[word]));
                let none = !any & bits::full_word(model.atom_count(), word);
                for (negated, known) in [all, none].into_iter().enumerate() {
                    bits::ones(&[known]).for_each(|bit| {
                        bits::insert(&mut knowing[2 * (64 * word + bit) + negated], class)
                    });
                }
            }
        }
        Ok(Self(knowing))
    }

    /// Few literals that are known in a class, and the `others` in which all of them are known too.
    fn conjunction(
        &self,
        class: usize,
        others: &[u64],
        budget: &Budget,
    ) -> Result<(Vec<usize>, Vec<u64>), Stop> {
        let known = Vec::from_iter((0..self.0.len()).filter(|&it| bits::get(&self.0[it], class)));
        let (mut literals, mut left) = (Vec::new(), others.to_vec());
        loop {
            budget.spend(known.len() * left.len())?;
            let kept = |literal: usize| {
                self.0[literal].iter().zip(&left).map(|(a, b)| (a & b).count_ones() as usize).sum()
            };
            let best = known.iter().map(|&literal| (kept(literal), literal % 2, literal)).min();
            let Some((.., literal)) =
                best.filter(|best: &(usize, _, _)| best.0 < bits::count(&left))
            else {
                return Ok((literals, left));
            };
            left.iter_mut().zip(&self.0[literal]).for_each(|(left, knowing)| *left &= knowing);
            literals.push(literal);
        }
    }
}

/// Writes formulas that tell the worlds of a contracted model apart.
struct Separator<'a> {
    model: &'a Model,
    formulas: &'a mut Formulas,
    /// For each modal depth, the class of each world among those that no formula that deep separates.
    levels: Vec<Vec<usize>>,
    known: FxHashMap<(WorldId, WorldId), FormulaId>,
}

impl Separator<'_> {
    fn literal(&mut self, literal: usize) -> FormulaId {
        let atom = self.formulas.atom(AtomId::new(literal / 2));
        if literal % 2 == 1 { self.formulas.not(atom) } else { atom }
    }

    /// A formula that holds in all worlds of a class, and fails in one of another.
    fn clause(&mut self, class: &[u32], other: &[u32]) -> FormulaId {
        let (model, world) = (self.model, |&world: &u32| WorldId::new(world as usize));
        let is_new =
            |&it: &WorldId| class.iter().all(|own| model.label(world(own)) != model.label(it));
        let outsider = other.iter().map(world).find(is_new).unwrap_or(world(&other[0]));
        let cases = Vec::from_iter(class.iter().map(|own| self.separate(world(own), outsider)));
        self.formulas.or(cases)
    }

    /// A formula that holds at one world and fails at the other.
    fn separate(&mut self, one: WorldId, other: WorldId) -> FormulaId {
        let model = self.model;
        if let Some(atom) = AtomId::range(model.atom_count())
            .find(|&it| model.is_true(one, it) != model.is_true(other, it))
        {
            return self.literal(2 * atom.index() + usize::from(model.is_true(other, atom)));
        } else if let Some(&formula) = self.known.get(&(one, other)) {
            return formula;
        }
        let depth =
            (1..).find(|&depth| self.level(depth)[one.index()] != self.level(depth)[other.index()]);
        let below = self.level(depth.unwrap_or(1) - 1).to_vec();
        let unmatched = |agent, [from, against]: [WorldId; 2]| {
            let is_new = |it: &WorldId| {
                model.successors(agent, against).all(|its| below[its.index()] != below[it.index()])
            };
            model.successors(agent, from).find(is_new).map(|witness| (agent, witness, against))
        };
        let sides = model.agents().flat_map(|agent| [(agent, [one, other]), (agent, [other, one])]);
        let (agent, witness, against) = sides
            .filter_map(|(agent, side)| unmatched(agent, side))
            .next()
            .expect("the levels differ");
        let differences =
            Vec::from_iter(model.successors(agent, against).map(|it| self.separate(witness, it)));
        let difference = self.formulas.and(differences);
        let possible = self.formulas.modal(Modality::Diamond, [agent], difference);
        let formula = if against == other { possible } else { self.formulas.not(possible) };
        self.known.insert((one, other), formula);
        formula
    }

    fn level(&mut self, depth: usize) -> &[usize] {
        let model = self.model;
        while self.levels.len() <= depth {
            let signature = |world: WorldId| match self.levels.last() {
                None => vec![model.true_atoms(world).map(AtomId::index).collect()],
                Some(last) => {
                    let seen =
                        |agent| model.successors(agent, world).map(|it| last[it.index()]).collect();
                    let own = std::collections::BTreeSet::from([last[world.index()]]);
                    model.agents().map(seen).chain([own]).collect::<Vec<_>>()
                }
            };
            let mut classes = indexmap::IndexSet::<_, FxBuildHasher>::default();
            let level =
                model.worlds().map(|world| classes.insert_full(signature(world)).0).collect();
            self.levels.push(level);
        }
        &self.levels[depth]
    }
}
