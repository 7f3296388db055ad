//! The state of a finitary S5 theory: one world for each valuation that satisfies what is common
//! knowledge, and for each agent the partition by the formulas that it sees.

mod clauses;
mod contradiction;
mod doubts;
mod valuations;

use rustc_hash::FxHashMap;
use valuations::{Search, Valuations};

use super::language::Tuple;
use super::{Grounder, Halt, limits};
use crate::budget::Stop;
use crate::del::{
    AgentId, AtomId, Checker, FormulaId, Formulas, Memo, Model, Relation, State, WorldId, bits,
};
use crate::ir::{self, List, Role};
use crate::source::Span;

/// One instance of an item.
struct Item {
    formula: FormulaId,
    span: Span,
    /// The values of the `:forall` variables around it.
    values: Tuple,
}

#[derive(Default)]
struct Theory {
    common: Vec<Item>,
    actual: Vec<Item>,
    /// For each agent, the formulas whose value it knows.
    sees: Vec<Vec<FormulaId>>,
    /// The claims that an agent does not know a formula's value.
    unsure: Vec<(AgentId, Item)>,
}

impl<'a> Grounder<'a> {
    /// The state, unless the items contradict each other, which is then reported.
    pub(super) fn theory(
        &mut self,
        items: &'a List<ir::TheoryItem>,
    ) -> Result<Option<State>, Halt> {
        let theory = self.items(items)?;
        self.report_open_atoms();
        let (atoms, span) = (self.language.atoms(), self.lifted.init.span);
        let common: Vec<_> = theory.common.iter().map(|item| item.formula).collect();
        let search = Search::new(self.formulas, &common, self.budget, span);
        let free = atoms - search.atoms().len();
        let limit = limits::worlds(atoms, self.lifted.agents.len());
        let Some(valuations) = Valuations::enumerate(search, atoms, limit.most)? else {
            return Err(limit.refusal("the theory", span, doubts::free_atoms(free)).into());
        };
        let worlds = valuations.rows().len();
        self.budget.reserve(worlds * (atoms / 4 + self.lifted.agents.len() * 8))?;

        let labels = valuations.rows().map(|row| bits::ones(row).map(AtomId::new));
        let actual = self.formulas.and(theory.actual.iter().map(|item| item.formula));
        let (unrelated, mut memo) = (Model::new(atoms, labels.clone(), []), Memo::default());
        let mut checker = Checker::new(self.formulas, &unrelated, self.budget, &mut memo);
        let designated = if worlds == 0 { Vec::new() } else { checker.truth(actual)?.to_vec() };
        if bits::is_empty(&designated) {
            self.report_contradiction(&theory, worlds)?;
            return Ok(None);
        }
        let relations = relations(&theory.sees, self.formulas, &valuations, &mut checker)?;
        let model = Model::new(atoms, labels, relations);
        let state = State::new(model, bits::ones(&designated).map(WorldId::new));
        self.check_claims(&theory.unsure, &state)?;
        Ok(Some(state))
    }

    fn items(&mut self, items: &'a List<ir::TheoryItem>) -> Result<Theory, Halt> {
        let sees = vec![Vec::new(); self.lifted.agents.len()];
        let mut theory = Theory { sees, ..Theory::default() };
        self.each_item(items, &mut |grounder, written| {
            let (formula, span) = (grounder.formula(&written.formula)?, written.span);
            let item = Item { formula, span, values: grounder.environment[..].into() };
            match written.role {
                Role::Actual => theory.actual.push(item),
                Role::Common => theory.common.push(item),
                Role::Sees(agent) => theory.sees[grounder.position(agent)].push(formula),
                Role::Unsure(agent) => theory.unsure.push((grounder.agent(agent), item)),
            }
            grounder.grow(4, span)
        })?;
        for seen in &mut theory.sees {
            seen.sort_unstable();
            seen.dedup();
        }
        Ok(theory)
    }
}

/// Each agent's relation. Agents that see the same formulas share the work.
fn relations(
    sees: &[Vec<FormulaId>],
    formulas: &Formulas,
    valuations: &Valuations,
    checker: &mut Checker,
) -> Result<Vec<Relation>, Stop> {
    let mut first_with = FxHashMap::default();
    let mut relations: Vec<Relation> = Vec::new();
    for (agent, seen) in sees.iter().enumerate() {
        let relation = match relations.get(*first_with.entry(seen).or_insert(agent)) {
            Some(same) => same.clone(),
            None => partition(seen, formulas, valuations, checker)?,
        };
        checker.budget().spend(relation.points())?;
        relations.push(relation);
    }
    Ok(relations)
}

/// The classes of the worlds that agree on all the formulas, refined by 64 formulas at a time.
/// The values of atoms are already side by side in a label.
fn partition(
    seen: &[FormulaId],
    formulas: &Formulas,
    valuations: &Valuations,
    checker: &mut Checker,
) -> Result<Relation, Stop> {
    let worlds = valuations.rows().len();
    let mut relation = None::<Relation>;
    let mut refine = |values: &[u64]| {
        relation = Some(match &relation {
            None => Relation::from_classes(values),
            Some(coarse) => {
                Relation::from_classes((0..worlds).map(|it| (coarse.cell_of(it), values[it])))
            }
        });
    };
    let mut mask = vec![0; bits::words(checker.model().atom_count())];
    let mut compound = Vec::new();
    for &formula in seen {
        match formulas.as_literal(formula) {
            Some((atom, _)) => bits::insert(&mut mask, atom.index()),
            None => compound.push(formula),
        }
    }
    for (word, mask) in mask.iter().enumerate().filter(|(_, mask)| **mask != 0) {
        refine(&valuations.rows().map(|row| row[word] & mask).collect::<Vec<_>>());
        checker.budget().spend(worlds * 4)?;
    }
    for formulas in compound.chunks(64) {
        let mut values = vec![0; worlds];
        for (bit, &formula) in formulas.iter().enumerate() {
            bits::ones(checker.truth(formula)?).for_each(|world| values[world] |= 1 << bit);
            checker.budget().spend(worlds)?;
        }
        refine(&values);
    }
    Ok(relation.unwrap_or_else(|| Relation::from_classes((0..worlds).map(drop))))
}
