//! The state of a finitary S5 theory: one world for each valuation that satisfies what is common
//! knowledge, and for each agent the partition by the formulas that it sees.

mod clauses;
mod contradiction;
mod lints;
mod valuations;

use rustc_hash::FxHashMap;
use valuations::{Search, Turn};

use super::initial::Start;
use super::language::Tuple;
use super::{Grounder, Halt, limits};
use crate::budget::{Budget, Stop};
use crate::del::{
    AgentId, AtomId, Checker, FormulaId, Formulas, Memo, Model, Relation, State, WorldId, bits,
};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding as codes;
use crate::ir::{self, List, Role};
use crate::source::Span;
use crate::symbolic::{self, Count, FEW_WORLDS, Valuations};

/// The nodes that diagrams may take in all at the first, the second and the last attempt: for about
/// a twentieth of a second, a few seconds, and half a minute.
const NODES: [usize; 3] = [1 << 18, 1 << 24, 1 << 27];
/// A theory that is long to write may take more.
const NODES_PER_FORMULA: usize = 64;
/// The search pays where the worlds are few and easy to find, so its first turn ends after these.
const FIRST_TURN: Turn = Turn { worlds: 1 << 16, steps: 1 << 26 };

enum Worlds {
    Listed(Valuations),
    Compiled(symbolic::State),
}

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
    /// The state, unless the items contradict each other, which is then reported. `asked` is what
    /// the rest of the task will ask of it.
    pub(super) fn theory(
        &mut self,
        items: &'a List<ir::TheoryItem>,
        asked: (&Formulas, &[FormulaId]),
    ) -> Result<Option<Start>, Halt> {
        let theory = self.items(items)?;
        self.report_open_atoms(&theory);
        let state = match self.worlds(&theory, asked)? {
            Worlds::Listed(valuations) => match self.explicit_state(&theory, &valuations)? {
                Some(state) => Start::Listed(state),
                None => return Ok(None),
            },
            Worlds::Compiled(state) if state.designated().is_empty() => {
                self.report_contradiction(&theory, true)?;
                return Ok(None);
            }
            Worlds::Compiled(state) => Start::Unlisted(state),
        };
        self.check_claims(&theory.unsure, &state)?;
        Ok(Some(state))
    }

    /// By a diagram or by a search, which take ever longer turns.
    fn worlds(&self, theory: &Theory, asked: (&Formulas, &[FormulaId])) -> Result<Worlds, Halt> {
        let (atoms, span) = (self.language.atoms(), self.lifted.init.span);
        let limit = limits::worlds(atoms, self.lifted.agents.len());
        let [common, actual] = [&theory.common, &theory.actual]
            .map(|items| items.iter().map(|item| item.formula).collect::<Vec<_>>());
        let (formulas, sees) = (&*self.formulas, &theory.sees[..]);
        let whole = symbolic::Theory { formulas, atoms, common: &common, actual: &actual, sees };
        let nothing = Formulas::default();
        let attempt = |asked, nodes| compiled(whole, asked, nodes, limit.most, self.budget);
        let compile = |nodes| attempt(asked, nodes);
        let [small, moderate, large] =
            NODES.map(|nodes| nodes + NODES_PER_FORMULA * formulas.len());
        if let Some(worlds) = compile(small)? {
            return Ok(worlds);
        }
        // What suits the actions may not suit the theory.
        if let Some(worlds) = attempt((&nothing, &[]), small)? {
            return Ok(worlds);
        }
        let few = FIRST_TURN.worlds.min(limit.most);
        if let Some(valuations) = whole.valuations_by_cases(few, moderate, self.budget)? {
            return Ok(Worlds::Listed(valuations));
        }
        let search = |turn: Turn| {
            let search = Search::new(formulas, &common, self.budget, span);
            match valuations::enumerate(search, atoms, turn) {
                Ok(valuations) => Ok(valuations.map(Worlds::Listed)),
                Err(Halt::Refused(_)) => Ok(None),
                Err(Halt::Stopped(stop)) => Err(stop),
            }
        };
        if let Some(worlds) = search(Turn { worlds: few, ..FIRST_TURN })? {
            return Ok(worlds);
        }
        if let Some(worlds) = compile(moderate)? {
            return Ok(worlds);
        }
        if let Some(worlds) = search(Turn { worlds: limit.most, steps: usize::MAX })? {
            return Ok(worlds);
        }
        compile(large)?.ok_or_else(|| {
            let message = "the theory's worlds are too many or too hard to list, and too irregular \
                           for a decision diagram";
            let error = Diagnostic::new(codes::TOO_LARGE, message).at(span, "");
            error
                .help("state what the items imply directly, or fix more atoms with `([C. All] …)`")
                .into()
        })
    }

    fn explicit_state(
        &mut self,
        theory: &Theory,
        valuations: &Valuations,
    ) -> Result<Option<State>, Halt> {
        let (atoms, worlds) = (self.language.atoms(), valuations.rows().len());
        self.budget.reserve(worlds * (atoms / 4 + self.lifted.agents.len() * 8))?;
        let labels = valuations.rows().map(|row| bits::ones(row).map(AtomId::new));
        let actual = self.formulas.and(theory.actual.iter().map(|item| item.formula));
        let (unrelated, mut memo) = (Model::new(atoms, labels.clone(), []), Memo::default());
        let mut checker = Checker::new(self.formulas, &unrelated, self.budget, &mut memo);
        let designated = if worlds == 0 { Vec::new() } else { checker.truth(actual)?.to_vec() };
        if bits::is_empty(&designated) {
            self.report_contradiction(theory, worlds > 0)?;
            return Ok(None);
        }
        let relations = relations(&theory.sees, self.formulas, valuations, &mut checker)?;
        let model = Model::new(atoms, labels, relations);
        Ok(Some(State::new(model, bits::ones(&designated).map(WorldId::new))))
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

/// The worlds by way of a diagram, unless that takes more than `allowance` nodes. No more than `most`
/// can be listed.
fn compiled(
    theory: symbolic::Theory<'_>,
    asked: (&Formulas, &[FormulaId]),
    allowance: usize,
    most: usize,
    budget: &Budget,
) -> Result<Option<Worlds>, Stop> {
    let Some(mut law) = theory.compile(asked, allowance, budget)? else { return Ok(None) };
    let worlds = law.world_count(budget)?;
    if worlds > Count::from(FEW_WORLDS.min(most))
        && let Some(state) = law.state(budget)?
    {
        return Ok(Some(Worlds::Compiled(state)));
    }
    (worlds <= Count::from(most)).then(|| law.valuations(budget).map(Worlds::Listed)).transpose()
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
    let mut mask = vec![0; bits::words(checker.model().atom_count())];
    let mut compound = Vec::new();
    for &formula in seen {
        match formulas.as_literal(formula) {
            Some((atom, _)) => bits::insert(&mut mask, atom.index()),
            None => compound.push(formula),
        }
    }
    let mut relation = valuations.agreeing(&mask, checker.budget())?;
    for formulas in compound.chunks(64) {
        let mut values = vec![0_u64; worlds];
        for (bit, &formula) in formulas.iter().enumerate() {
            bits::ones(checker.truth(formula)?).for_each(|world| values[world] |= 1 << bit);
            checker.budget().spend(worlds)?;
        }
        relation = Relation::from_classes((0..worlds).map(|it| (relation.cell_of(it), values[it])));
    }
    Ok(relation)
}
