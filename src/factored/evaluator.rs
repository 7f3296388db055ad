//! The truth of formulas in a tuple, found in the few factors that each spans.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::product::multiply;
use super::table::{FactorId, Packed};
use super::update::Updates;
use super::{Table, Tuple};
use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Checker, Formula, FormulaId, Formulas, Lost, Memo, State, bits};

/// A cache starts anew with so many entries, which keeps a thread's caches within some tens of
/// megabytes.
pub(super) const MOST_CACHED: usize = 1 << 18;
/// Unpacked models are large, and only those of the last few steps come up again.
const MOST_UNPACKED: usize = 16;

/// What a question depends on: some factors of a state, by their positions in it.
pub(super) type Span = SmallVec<[usize; 4]>;
/// A question, the ids of the factors that it spans, and the fixed atoms that it reads.
pub(super) type Key = SmallVec<[u32; 6]>;
/// For each combination of the designated worlds of a span, whether a formula holds there.
type Values = SmallVec<[bool; 16]>;

/// One thread's buffers and caches, for one table, one store of formulas and one list of actions.
#[derive(Default)]
pub(crate) struct Caches {
    pub(super) memo: Memo,
    pub(super) updates: Updates,
    mirror: Vec<Arc<Packed>>,
    unpacked: FxHashMap<FactorId, State>,
    atoms_of: Vec<Option<Box<[AtomId]>>>,
    values: FxHashMap<Key, Values>,
    /// The state at hand, with the position of each atom's factor, and of those not serial.
    pub(super) tuple: Tuple,
    owner: Vec<Option<u32>>,
    broken: Span,
    /// Each formula's value, with a time that is ahead of the clock if it is that in this state.
    decided: Vec<(u64, Option<bool>)>,
    clock: u64,
    /// For each factor, which of its designated worlds the witness has.
    witness: Vec<usize>,
}

/// Evaluates formulas in one tuple at a time, and updates it.
pub(crate) struct Evaluator<'a> {
    pub(super) table: &'a Table,
    pub(super) formulas: &'a Formulas,
    pub(super) budget: &'a Budget,
    pub(super) caches: &'a mut Caches,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(
        table: &'a Table,
        formulas: &'a Formulas,
        budget: &'a Budget,
        caches: &'a mut Caches,
    ) -> Self {
        caches.atoms_of.resize(formulas.len(), None);
        caches.decided.resize(formulas.len(), (0, None));
        caches.owner.resize(table.atoms, None);
        Self { table, formulas, budget, caches }
    }

    /// Turns to another state.
    pub(crate) fn focus(&mut self, tuple: &Tuple) {
        if self.caches.tuple == *tuple {
            return;
        }
        self.caches.clock += 1;
        self.caches.tuple.fixed.clone_from(&tuple.fixed);
        if self.caches.tuple.factors == tuple.factors {
            return;
        }
        tuple.factors.iter().for_each(|&id| self.fetch(id));
        let Caches { tuple: own, mirror, owner, broken, .. } = &mut *self.caches;
        own.factors.clone_from(&tuple.factors);
        owner.fill(None);
        broken.clear();
        for (position, id) in tuple.factors.iter().enumerate() {
            let factor = &mirror[id.index()];
            bits::ones(&factor.atoms).for_each(|atom| owner[atom] = Some(position as u32));
            broken.extend((!factor.is_serial).then_some(position));
        }
    }

    /// Makes [`Self::factor`] know the factor.
    pub(super) fn fetch(&mut self, id: FactorId) {
        if id.index() >= self.caches.mirror.len() {
            self.table.mirror(&mut self.caches.mirror);
        }
    }

    pub(super) fn factor(&self, id: FactorId) -> &Packed {
        &self.caches.mirror[id.index()]
    }

    pub(super) fn factor_at(&self, position: usize) -> &Packed {
        self.factor(self.caches.tuple.factors[position])
    }

    fn factors(&self) -> impl Iterator<Item = &Packed> {
        self.caches.tuple.factors.iter().map(|&id| self.factor(id))
    }

    /// Whether every agent has a world, wherever it can be thought to be.
    pub(crate) fn is_serial(&self) -> bool {
        self.caches.broken.is_empty()
    }

    /// The nearest agent with no world. It has none in the product just where it has none in a factor.
    pub(crate) fn lost_agent(&mut self) -> Result<Option<Lost>, Stop> {
        let mut nearest = Vec::new();
        for position in self.caches.broken.clone() {
            let state = self.merge(&[position], &[])?;
            nearest.extend(state.model().lost_agent(state.designated().iter()));
        }
        Ok(nearest.into_iter().min_by_key(|lost| lost.minds.len()))
    }

    pub(crate) fn state(&self) -> &Tuple {
        &self.caches.tuple
    }

    /// The worlds of each factor, and the bytes that it takes.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = (usize, usize)> {
        self.factors().map(|factor| (factor.worlds, factor.model.len()))
    }

    /// Whether the formula holds at all designated worlds.
    pub(crate) fn holds(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        for &conjunct in self.formulas.conjuncts(&formula) {
            if self.value(conjunct)? != Some(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The value of the formula, if all designated worlds agree on it.
    pub(super) fn value(&mut self, formula: FormulaId) -> Result<Option<bool>, Stop> {
        let (time, known) = self.caches.decided[formula.index()];
        if time > self.caches.clock {
            return Ok(known);
        }
        let value = self.decide(formula)?;
        self.caches.decided[formula.index()] = (self.caches.clock + 1, value);
        Ok(value)
    }

    /// Connectives span no factors as long as the values of their operands decide them.
    fn decide(&mut self, formula: FormulaId) -> Result<Option<bool>, Stop> {
        let formulas = self.formulas;
        match formulas.get(formula) {
            Formula::Constant(value) => return Ok(Some(value)),
            Formula::Atom(atom) => {
                let Some(position) = self.caches.owner[atom.index()] else {
                    return Ok(Some(bits::get(&self.caches.tuple.fixed, atom.index())));
                };
                let labels = &self.factor_at(position as usize).real_labels;
                let labels = labels.chunks(bits::words(self.table.atoms));
                return Ok(agreed(labels.map(|label| bits::get(label, atom.index()))));
            }
            Formula::Not(operand) => return Ok(self.value(operand)?.map(|value| !value)),
            Formula::And(operands) | Formula::Or(operands) => {
                let decisive = matches!(formulas.get(formula), Formula::Or(_));
                let mut undecided = 0;
                for &operand in operands {
                    match self.value(operand)? {
                        Some(value) if value == decisive => return Ok(Some(decisive)),
                        Some(_) => {}
                        None => undecided += 1,
                    }
                }
                if undecided < 2 {
                    return Ok((undecided == 0).then_some(!decisive));
                }
            }
            Formula::Modal(..) => {}
        }
        self.with_values(formula, |_, values| agreed(values.iter().copied()))
    }

    /// Takes for the witness a designated world at which the formula fails, and sets `valuation` to
    /// its true atoms. Returns false if there is none.
    pub(crate) fn refute(
        &mut self,
        formula: FormulaId,
        valuation: &mut Vec<u64>,
    ) -> Result<bool, Stop> {
        self.caches.witness.clear();
        self.caches.witness.resize(self.caches.tuple.factors.len(), 0);
        let mut conjuncts = self.formulas.conjuncts(&formula).iter();
        let (conjunct, value) = loop {
            let Some(&conjunct) = conjuncts.next() else { return Ok(false) };
            match self.value(conjunct)? {
                Some(true) => {}
                value => break (conjunct, value),
            }
        };
        if value.is_none() {
            let (span, mut rest) = self.with_values(conjunct, |span, values| {
                (span.clone(), values.iter().take_while(|&&holds| holds).count())
            })?;
            for &position in span.iter().rev() {
                let choices = self.factor_at(position).designated.len();
                (self.caches.witness[position], rest) = (rest % choices, rest / choices);
            }
        }
        valuation.clone_from(&self.caches.tuple.fixed);
        let width = valuation.len();
        for (factor, choice) in self.factors().zip(&self.caches.witness) {
            bits::unite(valuation, &factor.real_labels[choice * width..]);
        }
        Ok(true)
    }

    pub(crate) fn holds_at_witness(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        if let Some(value) = self.value(formula)? {
            return Ok(value);
        }
        let (span, values) =
            self.with_values(formula, |span, values| (span.clone(), values.clone()))?;
        let digit = |number, &position: &usize| {
            number * self.factor_at(position).designated.len() + self.caches.witness[position]
        };
        Ok(values[span.iter().fold(0, digit)])
    }

    /// Evaluates a formula in the product of the factors that it spans, unless that was done before.
    fn with_values<T>(
        &mut self,
        formula: FormulaId,
        read: impl FnOnce(&Span, &Values) -> T,
    ) -> Result<T, Stop> {
        let atoms = self.caches.atoms_of[formula.index()].take();
        let atoms = atoms.unwrap_or_else(|| self.formulas.atoms(formula).into());
        let (span, fixed) = self.span(&atoms, self.formulas.modal_depth(formula) > 0);
        self.budget.spend(8 + atoms.len())?;
        self.caches.atoms_of[formula.index()] = Some(atoms);
        let key = self.key(formula.index(), &span, &fixed);
        if let Some(values) = self.caches.values.get(&key) {
            return Ok(read(&span, values));
        }
        let state = self.merge(&span, &fixed)?;
        let memo = &mut self.caches.memo;
        let mut checker = Checker::new(self.formulas, state.model(), self.budget, memo);
        let truth = checker.truth(formula)?;
        let values = state.designated().iter().map(|it| bits::get(truth, it.index())).collect();
        if self.caches.values.len() >= MOST_CACHED {
            self.caches.values.clear();
        }
        Ok(read(&span, self.caches.values.entry(key).or_insert(values)))
    }

    /// The factors that a question about these atoms depends on, and the true atoms outside them.
    pub(super) fn span(&self, atoms: &[AtomId], is_modal: bool) -> (Span, SmallVec<[AtomId; 4]>) {
        let Caches { tuple, owner, broken, .. } = &*self.caches;
        let mut span: Span = if is_modal { broken.clone() } else { Span::new() };
        let mut fixed = SmallVec::new();
        for &atom in atoms {
            match owner[atom.index()].map(|position| position as usize) {
                Some(position) if span.contains(&position) => {}
                Some(position) => span.push(position),
                None => fixed.extend(bits::get(&tuple.fixed, atom.index()).then_some(atom)),
            }
        }
        span.sort_unstable();
        (span, fixed)
    }

    pub(super) fn key(&self, question: usize, span: &Span, fixed: &[AtomId]) -> Key {
        let factors = span.iter().map(|&position| self.caches.tuple.factors[position].index());
        let numbers = [question, span.len()].into_iter().chain(factors);
        numbers.chain(fixed.iter().map(|atom| atom.index())).map(|number| number as u32).collect()
    }

    /// The product of the spanned factors, with the `fixed` atoms true everywhere.
    pub(super) fn merge(&mut self, span: &[usize], fixed: &[AtomId]) -> Result<State, Stop> {
        let Caches { tuple, mirror, unpacked, .. } = &mut *self.caches;
        let ids = span.iter().map(|&position| tuple.factors[position]);
        if unpacked.len() >= MOST_UNPACKED {
            unpacked.clear();
        }
        for id in ids.clone() {
            unpacked.entry(id).or_insert_with(|| self.table.unpack(&mirror[id.index()]));
        }
        let states: SmallVec<[&State; 4]> = ids.map(|id| &unpacked[&id]).collect();
        let mut label = SmallVec::<[u64; 4]>::from_elem(0, tuple.fixed.len());
        fixed.iter().for_each(|atom| bits::insert(&mut label, atom.index()));
        multiply(&states, &label, self.table.atoms, self.table.agents, self.budget)
    }
}

/// The value that all have, if they agree.
fn agreed(mut values: impl Iterator<Item = bool>) -> Option<bool> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}
