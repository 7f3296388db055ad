//! A finitary S5 theory, compiled to a symbolic state.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::checker::{Checker, Demands, Signed, by_first_path};
use super::diagram::{Diagram, Level, MOST_VARIABLES};
use super::draft::Draft;
use super::order::Groups;
use super::state::{Model, State, Variable};
use super::{Count, Valuations};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, Formula, FormulaId, Formulas};

/// Constraints are gathered up to so many nodes before they meet the law, which is far larger.
const BATCH: usize = 256;
/// A disjunction with so many cases is a table, such as that of all sums of two numbers.
const TABLE: usize = 64;

/// All its formulas are propositional.
#[derive(Clone, Copy)]
pub(crate) struct Theory<'a> {
    pub(crate) formulas: &'a Formulas,
    pub(crate) atoms: usize,
    /// What holds at every world.
    pub(crate) common: &'a [FormulaId],
    /// What holds at the designated ones.
    pub(crate) actual: &'a [FormulaId],
    /// For each agent, the formulas whose value it knows.
    pub(crate) sees: &'a [Vec<FormulaId>],
}

/// The worlds of a theory, before anybody sees anything.
pub(crate) struct Law<'a> {
    theory: Theory<'a>,
    state: State,
    factors: Factors,
    allowance: usize,
}

impl<'a> Theory<'a> {
    /// The worlds, unless that takes more than `allowance` nodes in all. The order of the variables
    /// also suits the formulas that will be `asked` later.
    pub(crate) fn compile(
        self,
        asked: (&Formulas, &[FormulaId]),
        allowance: usize,
        budget: &Budget,
    ) -> Result<Option<Law<'a>>, Stop> {
        let own = self.common.iter().chain(self.actual).chain(self.sees.iter().flatten());
        self.law(conjuncts(self.formulas, self.common), own.copied(), asked, allowance, budget)
    }

    /// The labels of all worlds, from the widest disjunction case by case, since a table can have a
    /// huge diagram and yet few rows. It gives up past `most` worlds, or `allowance` nodes in all.
    pub(crate) fn valuations_by_cases(
        self,
        most: usize,
        allowance: usize,
        budget: &Budget,
    ) -> Result<Option<Valuations>, Stop> {
        let cases = |(formula, sign): Signed| match (self.formulas.get(formula), sign) {
            (Formula::Or(cases), true) | (Formula::And(cases), false) => cases,
            _ => &[],
        };
        let mut rest = conjuncts(self.formulas, self.common);
        let widest = (0..rest.len()).max_by_key(|&index| cases(rest[index]).len());
        let Some(widest) = widest.filter(|&index| cases(rest[index]).len() >= TABLE) else {
            return Ok(None);
        };
        let table @ (_, sign) = rest.swap_remove(widest);
        let own: Vec<_> = rest.iter().map(|&(formula, _)| formula).collect();
        let law = self.law(rest, own, (&Formulas::default(), &[]), allowance, budget)?;
        let Some(mut law) = law else { return Ok(None) };
        let listed = law.attempt(budget, |checker, _| {
            let (model, mut all) = (checker.model().clone(), Valuations::new(self.atoms));
            for &case in cases(table) {
                let case = checker.signed((case, sign))?;
                let worlds = checker.conjoin(&model.law, &case)?;
                if model.count(&worlds, budget)? > Count::from(most - all.rows().len()) {
                    return Ok(None);
                }
                all.extend(&model.labels_of(&worlds, budget)?);
            }
            Ok(Some(all.distinct()))
        })?;
        Ok(listed.flatten())
    }

    /// The worlds at which the `conjuncts` hold, with an order that suits the `own` formulas.
    fn law(
        self,
        conjuncts: Vec<Signed>,
        own: impl IntoIterator<Item = FormulaId>,
        (others, asked): (&Formulas, &[FormulaId]),
        allowance: usize,
        budget: &Budget,
    ) -> Result<Option<Law<'a>>, Stop> {
        let fixed = self.stated_values();
        if fixed.iter().filter(|value| value.is_none()).count() > MOST_VARIABLES {
            return Ok(None);
        }
        let mut groups = Groups::new(&fixed);
        groups.add(self.formulas, own, budget)?;
        groups.add(others, asked.iter().copied(), budget)?;
        let order = groups.order(budget)?;

        let mut labels: Vec<_> =
            fixed.iter().map(|value| Diagram::constant(*value == Some(true))).collect();
        for (variable, atom) in order.iter().enumerate() {
            labels[atom.index()] = Diagram::literal(Level::here(variable), true);
        }
        let links = Arc::new(vec![Diagram::TRUE; self.sees.len()]);
        let mut model =
            Model { variables: Arc::default(), law: Diagram::TRUE, labels: labels.into(), links };
        let variable = Variable { seen_by: model.agent_set([]), tag: None, factor: None };
        model.variables = Arc::new(vec![variable; order.len()]);
        let state = State { model, designated: Diagram::TRUE };
        let mut law = Law { theory: self, state, factors: Factors::new(order.len()), allowance };
        let Some(worlds) = law.conjoin(conjuncts, budget)? else { return Ok(None) };
        law.state.model.law = worlds;
        Ok(Some(law))
    }

    /// For each atom, the value that a literal of the common knowledge gives it. Of two opposite
    /// ones, the other is then compiled to false.
    fn stated_values(&self) -> Vec<Option<bool>> {
        let mut fixed = vec![None; self.atoms];
        for (formula, sign) in conjuncts(self.formulas, self.common) {
            if let Formula::Atom(atom) = self.formulas.get(formula) {
                fixed[atom.index()] = Some(sign);
            }
        }
        fixed
    }
}

fn conjuncts(formulas: &Formulas, items: &[FormulaId]) -> Vec<Signed> {
    Demands::of(formulas, &items.iter().map(|&item| (item, true)).collect::<Vec<_>>()).plain
}

/// The literals of a clause of two, in order.
fn as_pair(checker: &Checker<'_>, (formula, sign): Signed) -> Option<[(Level, bool); 2]> {
    let ((Formula::Or(&[one, other]), true) | (Formula::And(&[one, other]), false)) =
        (checker.formulas.get(formula), sign)
    else {
        return None;
    };
    let literal = |operand| {
        let (atom, value) = checker.formulas.as_literal(operand)?;
        let (level, _) = checker.model().labels[atom.index()].as_literal()?;
        Some((level, value == sign))
    };
    let (one, other) = (literal(one)?, literal(other)?);
    Some([one.min(other), one.max(other)])
}

impl Law<'_> {
    pub(crate) fn world_count(&self, budget: &Budget) -> Result<Count, Stop> {
        self.state.world_count(budget)
    }

    /// The labels of all worlds, which have to be few enough.
    pub(crate) fn valuations(&self, budget: &Budget) -> Result<Valuations, Stop> {
        self.state.model.labels_of(&self.state.model.law, budget)
    }

    /// Does some work within what is left of the allowance.
    fn attempt<T>(
        &mut self,
        budget: &Budget,
        work: impl FnOnce(&mut Checker<'_>, &mut Factors) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let mut checker = Checker::new(self.theory.formulas, &self.state, budget);
        checker.allowance = self.allowance;
        let result = work(&mut checker, &mut self.factors);
        self.allowance = checker.allowance;
        if self.allowance == 0 { Ok(None) } else { result.map(Some) }
    }

    /// Conjoins from the bottom of the order up, so that each step only adds to the top.
    fn conjoin(
        &mut self,
        conjuncts: Vec<Signed>,
        budget: &Budget,
    ) -> Result<Option<Diagram>, Stop> {
        self.attempt(budget, |checker, factors| {
            // "At most one" is often written pair by pair, and one literal's pairs make one cube.
            let (mut parts, mut implied) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
            for conjunct in conjuncts {
                match as_pair(checker, conjunct) {
                    Some([first, second]) => implied.entry(first).or_default().push(second),
                    None => parts.push(checker.signed(conjunct)?),
                }
            }
            for ((level, value), others) in implied {
                parts.push(Diagram::literal(level, value).or(&Diagram::all_of(others), budget)?);
            }
            parts.retain(|part| !part.is_true());
            parts.iter().for_each(|part| factors.join(part));
            parts.sort_by(by_first_path);
            let top = |part: &Diagram| part.node(part.root()).level;
            let (mut all, mut batch) = (Diagram::TRUE, Diagram::TRUE);
            for alike in parts.chunk_by(|left, right| top(left) == top(right)).rev() {
                let alike = checker.conjoin_all(alike.to_vec())?;
                if batch.size() + alike.size() > BATCH {
                    all = checker.conjoin(&all, &std::mem::replace(&mut batch, Diagram::TRUE))?;
                }
                batch = checker.conjoin(&batch, &alike)?;
            }
            checker.conjoin(&all, &batch)
        })
    }

    /// The state, unless the allowance ends. It may have no designated world.
    pub(crate) fn state(&mut self, budget: &Budget) -> Result<Option<State>, Stop> {
        let actual = conjuncts(self.theory.formulas, self.theory.actual);
        let Some(actual) = self.conjoin(actual, budget)? else { return Ok(None) };
        let sees = self.theory.sees;
        let mut seers = FxHashMap::<FormulaId, Vec<AgentId>>::default();
        for (agent, seen) in AgentId::range(sees.len()).zip(sees) {
            seen.iter().for_each(|&formula| seers.entry(formula).or_default().push(agent));
        }
        let mut seers = Vec::from_iter(seers);
        seers.sort_unstable();
        let functions = self.attempt(budget, |checker, factors| {
            let truth =
                |(formula, _): &(_, _)| checker.truth(*formula).inspect(|it| factors.join(it));
            seers.iter().map(truth).collect::<Result<Vec<_>, _>>()
        })?;
        let Some(functions) = functions else { return Ok(None) };

        let (mut state, factors, mut allowance) =
            (self.state.clone(), &mut self.factors, self.allowance);
        for (index, variable) in Arc::make_mut(&mut state.model.variables).iter_mut().enumerate() {
            variable.factor = Some(factors.root(index) as u32);
        }
        state.designated = state.model.law.and(&actual, budget)?;
        if state.designated.is_empty() {
            return Ok(Some(state));
        }
        let pending: usize = functions.iter().map(Diagram::size).sum();
        let mut draft = Draft::new(state, budget);
        let held: Vec<_> = functions.into_iter().map(|function| draft.hold(function)).collect();
        for ((formula, agents), function) in seers.into_iter().zip(held) {
            let agents = draft.model.agent_set(agents);
            if draft[function].as_literal().is_some() {
                draft.show(function, &agents);
                continue;
            }
            if draft.model.constant(&draft[function], budget)?.is_some() {
                continue;
            }
            let variable = draft.define(function, FxBuildHasher.hash_one(formula))?;
            draft.show(variable, &agents);
            allowance = allowance.saturating_sub(4 * draft.model.law.size() + pending);
            if allowance == 0 || draft.model.variables.len() == MOST_VARIABLES {
                return Ok(None);
            }
        }
        Ok(Some(draft.finish()?.0))
    }
}

/// The classes of the variables that some formula of the theory ties together.
struct Factors(Vec<usize>);

impl Factors {
    fn new(variables: usize) -> Self {
        Self((0..variables).collect())
    }

    fn root(&mut self, mut variable: usize) -> usize {
        while self.0[variable] != variable {
            self.0[variable] = self.0[self.0[variable]];
            variable = self.0[variable];
        }
        variable
    }

    fn join(&mut self, function: &Diagram) {
        let mut first = None;
        for node in function.nodes() {
            let root = self.root(node.level.variable());
            self.0[root] = *first.get_or_insert(root);
        }
    }
}
