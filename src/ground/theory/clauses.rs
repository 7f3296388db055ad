//! Propositional formulas as clauses, with unit propagation by two watched literals.

use std::collections::BTreeSet;
use std::ops::Not;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::del::{AtomId, Formula, FormulaId, Formulas};

/// A variable with a sign. A variable stands for an atom or for a subformula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Literal(u32);

impl Literal {
    fn index(self) -> usize {
        self.0 as usize
    }

    fn variable(self) -> usize {
        self.index() / 2
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A clause to look at when a literal becomes false.
#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause. While it is true, there is nothing to do.
    blocker: Literal,
    clause: Clause,
}

/// Where a clause lies in [`Clauses::literals`]. Its first two are watched.
#[derive(Clone, Copy, Default)]
struct Clause {
    start: u32,
    end: u32,
}

/// Why a variable has its value.
#[derive(Clone, Copy)]
enum Reason {
    /// With the depth of the decision.
    Decided(usize),
    /// The other literals of the clause are false. For a unit, there are none.
    Implied(Clause),
}

impl Clause {
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A subformula's variable is equivalent to it, so the atoms decide all others by propagation.
#[derive(Default)]
pub(super) struct Clauses {
    /// The atoms that occur, each with its positive literal.
    pub(super) atoms: Vec<(AtomId, Literal)>,
    /// The work done so far.
    pub(super) steps: usize,
    literals: Vec<Literal>,
    watches: Vec<Vec<Watch>>,
    /// For each literal, whether it has been made true.
    is_true: Vec<bool>,
    reasons: Vec<Reason>,
    trail: Vec<Literal>,
    propagated: usize,
    has_empty_clause: bool,
}

impl Clauses {
    pub(super) fn new(formulas: &Formulas, asserted: &[FormulaId]) -> Self {
        let mut encoder =
            Encoder { formulas, clauses: Self::default(), known: FxHashMap::default() };
        for formula in asserted {
            formulas.conjuncts(formula).iter().for_each(|&conjunct| encoder.assert(conjunct));
        }
        encoder.clauses.atoms.sort_unstable_by_key(|&(atom, _)| atom);
        encoder.clauses
    }

    pub(super) fn holds(&self, literal: Literal) -> bool {
        self.is_true[literal.index()]
    }

    pub(super) fn is_open(&self, literal: Literal) -> bool {
        !self.holds(literal) && !self.holds(!literal)
    }

    /// A point to which [`Clauses::undo`] can return.
    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn decide(&mut self, literal: Literal, depth: usize) {
        self.assign(literal, Reason::Decided(depth));
    }

    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.reasons[literal.variable()] = reason;
        self.is_true[literal.index()] = true;
        self.trail.push(literal);
    }

    pub(super) fn undo(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|literal| self.is_true[literal.index()] = false);
        self.propagated = mark;
    }

    /// Draws what follows. If that is a contradiction, returns the depths of the decisions that it
    /// rests on.
    pub(super) fn propagate(&mut self) -> Option<BTreeSet<usize>> {
        let mut conflict = self.has_empty_clause.then(Clause::default);
        while let (None, Some(&literal)) = (conflict, self.trail.get(self.propagated)) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!literal).index()]);
            self.steps += 1 + watches.len();
            watches.retain_mut(|watch| {
                conflict.is_some()
                    || self.holds(watch.blocker)
                    || self.visit(!literal, watch, &mut conflict)
            });
            self.watches[(!literal).index()] = watches;
        }
        conflict.map(|clause| self.decisions_behind(clause))
    }

    /// Looks at a clause whose watched literal `failed` is false, and tells whether it still has to
    /// be watched there.
    fn visit(&mut self, failed: Literal, watch: &mut Watch, conflict: &mut Option<Clause>) -> bool {
        let clause = &mut self.literals[watch.clause.range()];
        if clause[0] == failed {
            clause.swap(0, 1);
        }
        let other = clause[0];
        watch.blocker = other;
        if self.is_true[other.index()] {
            return true;
        }
        let spare = (2..clause.len()).rfind(|&at| !self.is_true[(!clause[at]).index()]);
        self.steps += clause.len() - spare.unwrap_or(0);
        match spare {
            Some(spare) => {
                clause.swap(1, spare);
                self.watches[clause[1].index()].push(*watch);
            }
            None if self.holds(!other) => *conflict = Some(watch.clause),
            None => self.assign(other, Reason::Implied(watch.clause)),
        }
        spare.is_none()
    }

    fn decisions_behind(&mut self, conflict: Clause) -> BTreeSet<usize> {
        let (mut depths, mut seen, mut open) =
            (BTreeSet::new(), FxHashSet::default(), vec![conflict]);
        while let Some(clause) = open.pop() {
            self.steps += 8 * clause.range().len();
            let variables = self.literals[clause.range()].iter().map(|literal| literal.variable());
            for variable in variables.filter(|&variable| seen.insert(variable)) {
                match self.reasons[variable] {
                    Reason::Decided(depth) => depths.extend([depth]),
                    Reason::Implied(clause) => open.push(clause),
                }
            }
        }
        depths
    }

    fn variable(&mut self) -> Literal {
        self.reasons.push(Reason::Implied(Clause::default()));
        self.is_true.extend([false, false]);
        self.watches.extend([Vec::new(), Vec::new()]);
        Literal(self.is_true.len() as u32 - 2)
    }

    /// Adds a clause of distinct variables, before anything has been propagated.
    fn add(&mut self, clause: &[Literal]) {
        match *clause {
            [] => self.has_empty_clause = true,
            [unit] if self.is_open(unit) => self.assign(unit, Reason::Implied(Clause::default())),
            [unit] => self.has_empty_clause |= self.holds(!unit),
            [first, second, ..] => {
                let start = self.literals.len() as u32;
                self.literals.extend_from_slice(clause);
                let clause = Clause { start, end: self.literals.len() as u32 };
                self.watches[first.index()].push(Watch { blocker: second, clause });
                self.watches[second.index()].push(Watch { blocker: first, clause });
            }
        }
    }
}

struct Encoder<'a> {
    formulas: &'a Formulas,
    clauses: Clauses,
    known: FxHashMap<FormulaId, Literal>,
}

impl Encoder<'_> {
    fn assert(&mut self, formula: FormulaId) {
        let clause = match self.formulas.get(formula) {
            Formula::Constant(false) => Vec::new(),
            Formula::Or(operands) => self.literals(operands),
            _ => vec![self.literal(formula)],
        };
        self.clauses.add(&clause);
    }

    fn literals(&mut self, operands: &[FormulaId]) -> Vec<Literal> {
        operands.iter().map(|&operand| self.literal(operand)).collect()
    }

    fn literal(&mut self, formula: FormulaId) -> Literal {
        if let Some(&known) = self.known.get(&formula) {
            return known;
        }
        let literal = match self.formulas.get(formula) {
            Formula::Atom(atom) => {
                let literal = self.clauses.variable();
                self.clauses.atoms.push((atom, literal));
                literal
            }
            Formula::Not(operand) => !self.literal(operand),
            Formula::Or(operands) => {
                let operands = self.literals(operands);
                self.disjunction(operands)
            }
            Formula::And(operands) => {
                let negated = self.literals(operands).into_iter().map(Not::not).collect();
                !self.disjunction(negated)
            }
            Formula::Constant(_) | Formula::Modal(..) => {
                unreachable!("constants are folded, and a theory's formulas are propositional")
            }
        };
        self.known.insert(formula, literal);
        literal
    }

    fn disjunction(&mut self, mut operands: Vec<Literal>) -> Literal {
        let gate = self.clauses.variable();
        operands.iter().for_each(|&operand| self.clauses.add(&[gate, !operand]));
        operands.push(!gate);
        self.clauses.add(&operands);
        gate
    }
}
