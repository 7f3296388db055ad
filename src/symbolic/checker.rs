//! Formulas evaluated to diagrams.
//!
//! [`Checker::truth`] gives a formula's worlds in the whole model. [`Checker::holds`] only asks
//! about some worlds, and so follows the relations forwards from them and stops at the first failure.

use std::cmp::Ordering;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::diagram::{Diagram, Level};
use super::state::{Model, State, World};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, Formula, FormulaId, Formulas, Modality, Tally};

/// A formula if the sign is true, and else its negation.
pub(super) type Signed = (FormulaId, bool);

/// Evaluates formulas in one state, each at most once.
pub(crate) struct Checker<'a> {
    pub(super) formulas: &'a Formulas,
    pub(super) state: &'a State,
    pub(super) budget: &'a Budget,
    truths: FxHashMap<FormulaId, Diagram>,
    possible: FxHashMap<(AgentId, Signed), Diagram>,
    /// The nodes that connectives may still make. When none is left, they stop as memory does.
    pub(super) allowance: usize,
}

/// A conjunction, sorted by what it asks of a world.
#[derive(Default)]
pub(super) struct Demands {
    /// What none of the others covers.
    pub(super) plain: Vec<Signed>,
    /// For an agent, what has to hold at all successors.
    pub(super) necessary: IndexMap<AgentId, Vec<Signed>, FxBuildHasher>,
    /// What has to have one value at all successors.
    pub(super) decided: Vec<(AgentId, FormulaId)>,
    /// For an agent, what has to hold at some successor each.
    pub(super) possible: IndexMap<AgentId, Vec<Signed>, FxBuildHasher>,
}

/// Whether the formula counts propositions, and is better taken whole than by its connectives.
fn is_plain_count(formulas: &Formulas, formula: FormulaId) -> bool {
    formulas.tally(formula).is_some_and(|(_, operands)| operands.len() > 2)
        && formulas.modal_depth(formula) == 0
}

impl Demands {
    pub(super) fn of(formulas: &Formulas, conjuncts: &[Signed]) -> Self {
        let (mut demands, mut seen) = (Self::default(), FxHashSet::default());
        let mut open: Vec<_> = conjuncts.iter().rev().copied().collect();
        while let Some((formula, sign)) = open.pop() {
            if !seen.insert((formula, sign)) {
                continue;
            }
            match (formulas.get(formula), sign) {
                (Formula::Not(operand), _) => open.push((operand, !sign)),
                _ if is_plain_count(formulas, formula) => demands.plain.push((formula, sign)),
                (Formula::And(operands), true) | (Formula::Or(operands), false) => {
                    open.extend(operands.iter().rev().map(|&operand| (operand, sign)));
                }
                (Formula::Modal(modality, group, operand), _)
                    if (sign || group.len() == 1)
                        && !matches!(modality, Modality::CommonBox | Modality::CommonDiamond) =>
                {
                    group.iter().for_each(|&agent| demands.add(agent, modality, operand, sign));
                }
                _ => demands.plain.push((formula, sign)),
            }
        }
        demands
    }

    fn add(&mut self, agent: AgentId, modality: Modality, operand: FormulaId, sign: bool) {
        match (modality, sign) {
            (Modality::Box, true) | (Modality::Diamond, false) => {
                self.necessary.entry(agent).or_default().push((operand, sign));
            }
            (Modality::Diamond, true) | (Modality::Box, false) => {
                self.possible.entry(agent).or_default().push((operand, sign));
            }
            (Modality::KwBox, true) | (Modality::KwDiamond, false) => {
                self.decided.push((agent, operand));
            }
            (Modality::KwDiamond, true) | (Modality::KwBox, false) => {
                self.possible.entry(agent).or_default().extend([(operand, true), (operand, false)]);
            }
            (Modality::CommonBox | Modality::CommonDiamond, _) => {
                unreachable!("common knowledge is no demand on one agent")
            }
        }
    }
}

impl<'a> Checker<'a> {
    pub(crate) fn new(formulas: &'a Formulas, state: &'a State, budget: &'a Budget) -> Self {
        let (truths, possible) = Default::default();
        Self { formulas, state, budget, truths, possible, allowance: usize::MAX }
    }

    pub(crate) fn state(&self) -> &'a State {
        self.state
    }

    pub(super) fn model(&self) -> &'a Model {
        &self.state.model
    }

    /// Agrees with the formula at every world. What it says outside the law does not count.
    pub(crate) fn truth(&mut self, formula: FormulaId) -> Result<Diagram, Stop> {
        let top = self.formulas.get(formula);
        match top {
            Formula::Constant(value) => return Ok(Diagram::constant(value)),
            Formula::Atom(atom) => return Ok(self.model().labels[atom.index()].clone()),
            _ => {}
        }
        if let Some(known) = self.truths.get(&formula) {
            return Ok(known.clone());
        }
        if let Some(count) = self.count(formula)? {
            self.truths.insert(formula, count.clone());
            return Ok(count);
        }
        let truth = match top {
            Formula::Constant(_) | Formula::Atom(_) => unreachable!("these have no operand"),
            Formula::Not(operand) => self.truth(operand)?.not(),
            Formula::And(operands) => self.conjunction(operands.iter().map(|&it| (it, true)))?,
            Formula::Or(operands) => {
                self.conjunction(operands.iter().map(|&it| (it, false)))?.not()
            }
            Formula::Modal(modality, group, operand) => self.modal(modality, group, operand)?,
        };
        self.truths.insert(formula, truth.clone());
        Ok(truth)
    }

    /// A count of constants and of distinct variables, without the connectives that spell it out.
    fn count(&mut self, formula: FormulaId) -> Result<Option<Diagram>, Stop> {
        let counted =
            self.formulas.tally(formula).filter(|_| is_plain_count(self.formulas, formula));
        let Some((tally, operands)) = counted else { return Ok(None) };
        let (mut literals, mut held) = (Vec::new(), 0);
        for &operand in operands {
            let truth = self.truth(operand)?;
            match (truth.as_constant(), truth.as_literal()) {
                (Some(value), _) => held += usize::from(value),
                (_, Some(literal)) => literals.push(literal),
                (None, None) => return Ok(None),
            }
        }
        literals.sort_unstable();
        if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Ok(None);
        }
        let count = match tally {
            Tally::Odd => Diagram::automaton(
                &literals,
                2,
                |odd| 1 - odd,
                |odd| (odd + held) % 2 == 1,
                self.budget,
            ),
            Tally::AtLeast(least) => {
                let more = least.saturating_sub(held);
                Diagram::automaton(
                    &literals,
                    more + 1,
                    |so_far| more.min(so_far + 1),
                    |it| it == more,
                    self.budget,
                )
            }
        };
        count.map(Some)
    }

    pub(super) fn signed(&mut self, (formula, sign): Signed) -> Result<Diagram, Stop> {
        Ok(self.truth(formula)?.signed(sign))
    }

    /// Literals make a cube at once. The rest is joined with what begins alike, and cancels soonest.
    pub(super) fn conjunction(
        &mut self,
        operands: impl Iterator<Item = Signed>,
    ) -> Result<Diagram, Stop> {
        let (mut literals, mut parts) = (Vec::new(), Vec::new());
        for (operand, sign) in operands {
            let (truth, sign) = match self.formulas.as_literal(operand) {
                Some((atom, value)) => (self.model().labels[atom.index()].clone(), value == sign),
                None => (self.truth(operand)?, sign),
            };
            match (truth.as_constant(), truth.as_literal()) {
                (Some(value), _) if value == sign => {}
                (Some(_), _) => return Ok(Diagram::FALSE),
                (_, Some((level, value))) => literals.push((level, value == sign)),
                (None, None) => parts.push(truth.signed(sign)),
            }
        }
        self.budget.spend(16 * (literals.len() + parts.len()))?;
        parts.sort_by(by_first_path);
        let rest = self.conjoin_all(parts)?;
        self.conjoin(&rest, &Diagram::all_of(literals))
    }

    pub(super) fn conjoin_all(&mut self, parts: Vec<Diagram>) -> Result<Diagram, Stop> {
        Diagram::reduce(parts, Diagram::TRUE, |left, right| self.conjoin(left, right))
    }

    pub(super) fn conjoin(&mut self, left: &Diagram, right: &Diagram) -> Result<Diagram, Stop> {
        let both = left.and(right, self.budget)?;
        self.allowance = self.allowance.saturating_sub(both.size());
        if self.allowance == 0 { Err(Stop::Memory) } else { Ok(both) }
    }

    fn modal(
        &mut self,
        modality: Modality,
        group: &[AgentId],
        operand: FormulaId,
    ) -> Result<Diagram, Stop> {
        let mut parts = Vec::new();
        for &agent in group {
            parts.push(match modality {
                Modality::Box => self.possible(agent, (operand, false))?.not(),
                Modality::Diamond => self.possible(agent, (operand, true))?,
                Modality::KwBox | Modality::KwDiamond => {
                    let [yes, no] = [true, false].map(|sign| self.possible(agent, (operand, sign)));
                    yes?.and(&no?, self.budget)?.signed(modality == Modality::KwDiamond)
                }
                Modality::CommonBox => return Ok(self.leading_to(group, (operand, false))?.not()),
                Modality::CommonDiamond => return self.leading_to(group, (operand, true)),
            });
        }
        self.conjoin_all(parts)
    }

    /// Where the agent considers the formula possible.
    pub(super) fn possible(&mut self, agent: AgentId, formula: Signed) -> Result<Diagram, Stop> {
        if let Some(known) = self.possible.get(&(agent, formula)) {
            return Ok(known.clone());
        }
        let (model, truth) = (self.model(), self.signed(formula)?);
        let worlds = model.predecessors(agent, [&model.law, &truth], self.budget)?;
        self.possible.insert((agent, formula), worlds.clone());
        Ok(worlds)
    }

    /// The worlds from which one or more steps of the group lead to the formula.
    fn leading_to(&mut self, group: &[AgentId], formula: Signed) -> Result<Diagram, Stop> {
        let (model, budget) = (self.model(), self.budget);
        let mut targets = self.signed(formula)?.and(&model.law, budget)?;
        let (mut sources, mut idle) = (Diagram::FALSE, 0);
        for &agent in group.iter().cycle() {
            if idle == group.len() || sources == model.law {
                break;
            }
            let before = model.predecessors(agent, [&targets, &Diagram::TRUE], budget)?;
            let before = before.and(&model.law, budget)?;
            sources = sources.or(&before, budget)?;
            idle += 1;
            if !before.is_subset(&targets, budget)? {
                (targets, idle) = (targets.or(&before, budget)?, 0);
            }
        }
        Ok(sources)
    }

    /// Whether the formula holds at all designated worlds.
    pub(crate) fn holds(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        self.holds_at(formula, &self.state.designated)
    }

    pub(crate) fn holds_at(&mut self, formula: FormulaId, worlds: &Diagram) -> Result<bool, Stop> {
        self.all_hold(&[(formula, true)], worlds)
    }

    pub(crate) fn is_true_at(&mut self, formula: FormulaId, world: &World) -> Result<bool, Stop> {
        Ok(world.is_in(&self.truth(formula)?))
    }

    /// Designated worlds at which the formula fails: some, if there are any. Only the first conjunct
    /// that fails is evaluated in the whole model.
    pub(crate) fn counterexamples(&mut self, formula: FormulaId) -> Result<Diagram, Stop> {
        let mut suspects =
            Vec::from_iter(self.formulas.conjuncts(&formula).iter().map(|&it| (it, true)));
        while suspects.len() > 1 {
            let later = suspects.split_off(suspects.len() / 2);
            if self.all_hold(&suspects, &self.state.designated)? {
                suspects = later;
            }
        }
        self.designated_where(suspects.first().map_or(formula, |&(culprit, _)| culprit), false)
    }

    /// The designated worlds at which the formula has the value `sign`.
    pub(crate) fn designated_where(
        &mut self,
        formula: FormulaId,
        sign: bool,
    ) -> Result<Diagram, Stop> {
        self.signed((formula, sign))?.and(&self.state.designated, self.budget)
    }

    pub(super) fn all_hold(
        &mut self,
        conjuncts: &[Signed],
        worlds: &Diagram,
    ) -> Result<bool, Stop> {
        let (model, budget) = (self.model(), self.budget);
        let Demands { plain, necessary, decided, possible } = Demands::of(self.formulas, conjuncts);
        if worlds.is_empty() {
            return Ok(true);
        }
        for (formula, sign) in plain {
            if worlds.meets(&self.truth(formula)?, !sign, budget)? {
                return Ok(false);
            }
        }
        for (agent, formulas) in necessary {
            if !self.all_hold(&formulas, &model.successors(agent, worlds, budget)?)? {
                return Ok(false);
            }
        }
        for (agent, formula) in decided {
            if !self.decides(agent, formula, worlds)? {
                return Ok(false);
            }
        }
        for (agent, formulas) in possible {
            let scope = model.successors(agent, worlds, budget)?;
            if !self.each_is_possible(agent, &formulas, worlds, &scope)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the agent knows the formula's value at all the `worlds`.
    pub(super) fn decides(
        &mut self,
        agent: AgentId,
        formula: FormulaId,
        worlds: &Diagram,
    ) -> Result<bool, Stop> {
        let (model, budget) = (self.model(), self.budget);
        let (scope, truth) = (model.successors(agent, worlds, budget)?, self.truth(formula)?);
        let yes = model.predecessors(agent, [&scope, &truth], budget)?;
        let no = model.predecessors(agent, [&scope, &truth.not()], budget)?;
        Ok(!yes.and(worlds, budget)?.meets(&no, true, budget)?)
    }

    /// Whether each formula is possible at all the `worlds`, whose successors are in `scope`.
    ///
    /// Where the formulas are possible all at once, each is. So a secret about many things is
    /// usually confirmed by a few halves of them, and never by more than twice their number.
    pub(super) fn each_is_possible(
        &mut self,
        agent: AgentId,
        formulas: &[Signed],
        worlds: &Diagram,
        scope: &Diagram,
    ) -> Result<bool, Stop> {
        let (model, budget) = (self.model(), self.budget);
        // Only a cube is sure to stay as small as its parts.
        let is_literal = |&(formula, _): &Signed| self.formulas.as_literal(formula).is_some();
        let mut rest = worlds.clone();
        if formulas.len() == 1 || formulas.iter().all(is_literal) {
            let all = self.conjunction(formulas.iter().copied())?;
            let served = model.predecessors(agent, [scope, &all], budget)?;
            let is_served = worlds.is_subset(&served, budget)?;
            if is_served || formulas.len() == 1 {
                return Ok(is_served);
            }
            rest = worlds.without(&served, budget)?;
        }
        let (first, second) = formulas.split_at(formulas.len() / 2);
        Ok(self.each_is_possible(agent, first, &rest, scope)?
            && self.each_is_possible(agent, second, &rest, scope)?)
    }
}

/// Compares the decisions on the way down, which for cubes and clauses is the order of a dictionary.
pub(super) fn by_first_path(left: &Diagram, right: &Diagram) -> Ordering {
    fn path(diagram: &Diagram) -> impl Iterator<Item = (Level, bool)> {
        let mut position = diagram.root();
        std::iter::from_fn(move || {
            let node = (position > 1).then(|| diagram.node(position))?;
            let value = node.branches[1] > node.branches[0];
            position = node.branches[usize::from(value)];
            Some((node.level, value))
        })
    }
    path(left).cmp(path(right))
}
