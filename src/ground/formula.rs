//! Grounding formulas.

use smallvec::SmallVec;

use super::binder::{Next, Purpose, least_tuples};
use super::grounder::Environment;
use super::language::Meaning;
use super::memo::{Memo, Mentions};
use super::{Grounder, Halt};
use crate::del::{AgentId, AtomId, Conjunct, FormulaId, Modality};
use crate::ir::{self, Binder, EntityKind, FormulaKind, Index, List, Quantifier, Term};
use crate::source::Span;

type Group = SmallVec<[AgentId; 8]>;
type Conjuncts = SmallVec<[Conjunct; 8]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    And,
    Or,
}

impl Junction {
    /// The operand that changes nothing.
    fn neutral(self) -> FormulaId {
        FormulaId::constant(self == Self::And)
    }

    /// The operand that decides the whole.
    fn decisive(self) -> FormulaId {
        FormulaId::constant(self == Self::Or)
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn formula(&mut self, formula: &'a ir::Formula) -> Result<FormulaId, Halt> {
        let (span, known) = (formula.span, self.formulas.len());
        let ground = match &formula.kind {
            FormulaKind::Constant(value) => return Ok(FormulaId::constant(*value)),
            FormulaKind::Atom(atom) => return self.atomic(atom),
            FormulaKind::Unknown(atom) => return self.atomic(atom).map(|_| FormulaId::TRUE),
            FormulaKind::Equal(left, right) => {
                return Ok(FormulaId::constant(self.value(*left) == self.value(*right)));
            }
            FormulaKind::Comparison(comparator, sides) => {
                let order = self.integer(&sides[0])?.cmp(&self.integer(&sides[1])?);
                return Ok(FormulaId::constant(comparator.accepts(order)));
            }
            FormulaKind::Not(operand) => {
                return self.formula(operand).map(|it| self.formulas.not(it));
            }
            FormulaKind::Modal(modality, index, operand) => {
                return self.modal(*modality, index, operand, span);
            }
            FormulaKind::Derived(id, arguments) => return self.derived(formula, *id, arguments),
            FormulaKind::And(operands) => self.connective(Junction::And, operands, span),
            FormulaKind::Or(operands) => self.connective(Junction::Or, operands, span),
            FormulaKind::Imply(premise, conclusion) => self.implication(premise, conclusion, span),
            FormulaKind::Iff(left, right) => self.equivalence(left, right, span),
            FormulaKind::Xor(operands) => self.parity(operands, span),
            FormulaKind::Quantified(quantifier, binder, body) => {
                self.remember(formula, |it| it.quantified(*quantifier, binder, body))
            }
            FormulaKind::Count(count) => self.remember(formula, |it| it.count(count, span)),
            FormulaKind::ClosedWorld => self.remember(formula, |it| it.closed_world(span)),
        }?;
        if ground.index() >= known && self.texts.is_some() {
            self.label(ground, formula);
        }
        Ok(ground)
    }

    #[inline]
    fn atomic(&mut self, atom: &ir::Atom) -> Result<FormulaId, Halt> {
        Ok(match self.meaning(atom)? {
            Meaning::Atom(atom) => self.atom(atom),
            Meaning::Fact(value) => FormulaId::constant(value),
        })
    }

    /// Grounds a formula only once for each choice of the variables that it mentions.
    fn remember(
        &mut self,
        formula: &ir::Formula,
        ground: impl FnOnce(&mut Self) -> Result<FormulaId, Halt>,
    ) -> Result<FormulaId, Halt> {
        let scope = self.environment.len();
        let memo = self.remembered.entry(formula).or_insert_with(|| Memo::new(formula, scope));
        if let Some(&known) = memo.get(&self.environment) {
            return Ok(known);
        }
        let result = ground(self)?;
        self.remembered.entry(formula).and_modify(|memo| memo.insert(&self.environment, result));
        Ok(result)
    }

    fn derived(
        &mut self,
        written: &ir::Formula,
        id: ir::DerivedId,
        arguments: &[ir::Expression],
    ) -> Result<FormulaId, Halt> {
        let derived = &self.lifted.derived[id.index()];
        let Ok(values) = self.arguments(arguments, &derived.parameters)? else {
            return Ok(FormulaId::FALSE);
        };
        self.budget.spend(8)?;
        let ground = self.scoped(values[..].into(), |grounder| {
            grounder.remember(&derived.formula, |grounder| grounder.formula(&derived.formula))
        })?;
        self.label(ground, written);
        Ok(ground)
    }

    /// The conjunction of some formulas, and its conjuncts through `and` and `forall`.
    pub(super) fn split(
        &mut self,
        formulas: impl IntoIterator<Item = &'a ir::Formula>,
    ) -> Result<(FormulaId, Box<[Conjunct]>), Halt> {
        let mut conjuncts = Conjuncts::new();
        let mut whole = None;
        for formula in formulas {
            self.add_conjuncts(formula, &mut conjuncts)?;
            whole = Some(formula.span);
        }
        let Some(span) = whole else { return Ok((FormulaId::TRUE, Box::default())) };
        let parts = conjuncts.iter().map(|conjunct| conjunct.formula);
        Ok((self.junction(Junction::And, parts, span)?, conjuncts[..].into()))
    }

    fn add_conjuncts(
        &mut self,
        formula: &'a ir::Formula,
        conjuncts: &mut Conjuncts,
    ) -> Result<(), Halt> {
        match &formula.kind {
            FormulaKind::And(parts) => {
                parts.iter().try_for_each(|it| self.add_conjuncts(it, conjuncts))
            }
            FormulaKind::Quantified(Quantifier::Forall, binder, body) => {
                self.admit(binder, || least_conjuncts(formula))?;
                self.each_tuple(binder, Purpose::splitting(body), &mut |grounder| {
                    grounder.add_conjuncts(body, conjuncts).map(|()| Next::Continue)
                })
            }
            _ => {
                let ground = self.formula(formula)?;
                if ground == FormulaId::TRUE {
                    return Ok(());
                }
                let is_verbatim = ground != FormulaId::FALSE && is_literal(formula);
                let phrase = if is_verbatim { None } else { self.phrase(formula) };
                conjuncts.push(Conjunct::at(ground, formula.span).written_as(phrase));
                self.grow(2, formula.span)
            }
        }
    }

    #[inline]
    pub(super) fn atom(&mut self, atom: AtomId) -> FormulaId {
        let known = &mut self.atom_formulas[atom.index()];
        if *known == FormulaId::FALSE {
            *known = self.formulas.atom(atom);
        }
        *known
    }

    /// Joins formulas that are already ground.
    pub(super) fn junction(
        &mut self,
        junction: Junction,
        parts: impl IntoIterator<Item = FormulaId>,
        span: Span,
    ) -> Result<FormulaId, Halt> {
        let start = self.operands.len();
        self.operands.extend(parts);
        self.close(junction, start, span)
    }

    /// Joins the pending operands from `start` on.
    fn close(&mut self, junction: Junction, start: usize, span: Span) -> Result<FormulaId, Halt> {
        let operands = &mut self.operands[start..];
        if operands.len() < 2 {
            let only = operands.first().copied();
            self.operands.truncate(start);
            return Ok(only.unwrap_or(junction.neutral()));
        }
        // Repeats go first, since each would be flattened into a copy of its own operands.
        operands.sort_unstable();
        let distinct = operands.chunk_by(|left, right| left == right).map(|equal| equal[0]);
        let known = self.formulas.len();
        let formula = match junction {
            Junction::And => self.formulas.and(distinct),
            Junction::Or => self.formulas.or(distinct),
        };
        self.operands.truncate(start);
        if self.formulas.len() > known {
            self.grow(1 + self.formulas.operands(formula).len(), span)?;
        }
        Ok(formula)
    }

    /// Grounds one more operand of the junction that began at `start`.
    #[inline]
    fn add_operand(
        &mut self,
        junction: Junction,
        start: usize,
        operand: &'a ir::Formula,
    ) -> Result<Next, Halt> {
        let formula = self.formula(operand)?;
        let is_decisive = formula == junction.decisive();
        if is_decisive {
            self.operands.truncate(start);
        }
        if formula != junction.neutral() {
            self.operands.push(formula);
        }
        Ok(if is_decisive { Next::Done } else { Next::Continue })
    }

    fn connective(
        &mut self,
        junction: Junction,
        operands: &'a [ir::Formula],
        span: Span,
    ) -> Result<FormulaId, Halt> {
        let start = self.operands.len();
        for operand in operands {
            if self.add_operand(junction, start, operand)? == Next::Done {
                break;
            }
        }
        self.close(junction, start, span)
    }

    fn implication(
        &mut self,
        premise: &'a ir::Formula,
        conclusion: &'a ir::Formula,
        span: Span,
    ) -> Result<FormulaId, Halt> {
        let premise = self.formula(premise)?;
        if premise == FormulaId::FALSE {
            return Ok(FormulaId::TRUE);
        }
        let parts = [self.formulas.not(premise), self.formula(conclusion)?];
        self.junction(Junction::Or, parts, span)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &'a Binder,
        body: &'a ir::Formula,
    ) -> Result<FormulaId, Halt> {
        self.admit(binder, || least_instances(binder, body))?;
        let junction = match quantifier {
            Quantifier::Forall => Junction::And,
            Quantifier::Exists => Junction::Or,
        };
        let start = self.operands.len();
        self.each_tuple(binder, Purpose::quantifying(quantifier, body), &mut |grounder| {
            grounder.grow(0, binder.span)?;
            grounder.add_operand(junction, start, body)
        })?;
        self.close(junction, start, binder.span)
    }

    fn modal(
        &mut self,
        modality: ir::Modality,
        index: &'a Index,
        operand: &'a ir::Formula,
        span: Span,
    ) -> Result<FormulaId, Halt> {
        let modality = Modality::from(modality);
        let (group, operand) = (self.group(index)?, self.formula(operand)?);
        self.budget.spend(group.len())?;
        let known = self.formulas.len();
        let formula = self.formulas.modal(modality, group, operand);
        self.grow(2 * (self.formulas.len() - known), span)?;
        Ok(formula)
    }

    pub(super) fn group(&mut self, index: &'a Index) -> Result<Group, Halt> {
        match index {
            Index::All => Ok(AgentId::range(self.lifted.agents.len()).collect()),
            Index::List(agents) => self.agents(agents),
            Index::Term(term) => match self.kind(*term) {
                EntityKind::Group(group) => {
                    let members = &self.lifted.groups[group].members;
                    self.scoped(Environment::new(), |grounder| grounder.agents(members))
                }
                _ => Ok(Group::from_elem(self.agent(*term), 1)),
            },
        }
    }

    fn agents(&mut self, list: &'a List<Vec<Term>>) -> Result<Group, Halt> {
        let mut is_member = SmallVec::<[bool; 64]>::from_elem(false, self.lifted.agents.len());
        self.each_item(list, &mut |grounder, terms| {
            terms.iter().for_each(|&term| is_member[grounder.position(term)] = true);
            Ok(())
        })?;
        Ok(AgentId::range(is_member.len()).filter(|agent| is_member[agent.index()]).collect())
    }
}

fn is_literal(formula: &ir::Formula) -> bool {
    match &formula.kind {
        FormulaKind::Not(operand) => matches!(operand.kind, FormulaKind::Atom(_)),
        kind => matches!(kind, FormulaKind::Atom(_)),
    }
}

/// A lower bound on the tuples of the `forall`s that are nested directly at the top of a formula.
fn least_conjuncts(formula: &ir::Formula) -> usize {
    match &formula.kind {
        FormulaKind::Quantified(Quantifier::Forall, binder, body) => {
            least_tuples(binder).saturating_mul(least_conjuncts(body))
        }
        _ => 1,
    }
}

/// How often the body of directly nested quantifiers is ground, unless one of them is decided
/// early. A quantifier whose variables the body does not use repeats only a memoised result.
pub(super) fn least_instances(binder: &Binder, body: &ir::Formula) -> usize {
    let own = least_tuples(binder);
    let FormulaKind::Quantified(_, inner, innermost) = &body.kind else { return own };
    let used = body.free_slots(usize::MAX);
    let is_used = |variable: &ir::Variable| used.binary_search(&variable.slot.index()).is_ok();
    let rounds = if binder.variables.iter().all(is_used) { own } else { own.min(1) };
    own.max(rounds.saturating_mul(least_instances(inner, innermost)))
}

impl From<ir::Modality> for Modality {
    fn from(modality: ir::Modality) -> Self {
        match modality {
            ir::Modality::Box => Self::Box,
            ir::Modality::Diamond => Self::Diamond,
            ir::Modality::KwBox => Self::KwBox,
            ir::Modality::KwDiamond => Self::KwDiamond,
            ir::Modality::CommonBox => Self::CommonBox,
            ir::Modality::CommonDiamond => Self::CommonDiamond,
        }
    }
}
