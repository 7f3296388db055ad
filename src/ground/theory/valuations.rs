//! The valuations that satisfy propositional formulas, by backtracking with propagation.

use std::collections::VecDeque;

use super::clauses::{Clauses, Literal};
use crate::budget::Budget;
use crate::del::{AtomId, FormulaId, Formulas, bits};
use crate::ground::{Halt, limits};
use crate::source::Span;

/// How many atoms of recent dead ends are decided before all others.
const SUSPECTS: usize = 32;

/// Runs through the valuations of the atoms that occur in some formulas.
pub(super) struct Search<'a> {
    clauses: Clauses,
    decisions: Vec<Decision>,
    /// The atoms that last led nowhere. Deciding them first finds a contradiction again at once,
    /// and not once for each valuation of the atoms that have nothing to do with it.
    suspects: VecDeque<Literal>,
    found: usize,
    budget: &'a Budget,
    /// Where to point if the search is too long.
    span: Span,
}

/// An atom that was made false, and is then made true.
struct Decision {
    atom: Literal,
    mark: usize,
    /// The atoms before this position had values when the decision was made.
    cursor: usize,
    flipped: bool,
    found_before: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        formulas: &Formulas,
        asserted: &[FormulaId],
        budget: &'a Budget,
        span: Span,
    ) -> Self {
        let clauses = Clauses::new(formulas, asserted);
        Self { clauses, decisions: Vec::new(), suspects: VecDeque::new(), found: 0, budget, span }
    }

    /// The atoms that occur, in increasing order.
    pub(super) fn atoms(&self) -> impl ExactSizeIterator<Item = AtomId> {
        self.clauses.atoms.iter().map(|&(atom, _)| atom)
    }

    /// Moves to the next valuation, and tells whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool, Halt> {
        let mut steps = 0;
        let mut is_alive = self.found == 0 || self.backtrack();
        while is_alive {
            let is_consistent = self.clauses.propagate();
            let spent = std::mem::take(&mut self.clauses.steps);
            self.budget.spend(spent)?;
            steps += spent;
            if steps > limits::THEORY_STEPS.most {
                return Err(limits::THEORY_STEPS.refusal("the theory", self.span, "").into());
            }
            if !is_consistent {
                is_alive = self.backtrack();
            } else if !self.decide() {
                self.found += 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives an open atom a value, and tells whether there was one.
    fn decide(&mut self) -> bool {
        let clauses = &self.clauses;
        let start = self.decisions.last().map_or(0, |decision| decision.cursor);
        let open = clauses.atoms[start..].iter().position(|&(_, atom)| clauses.is_open(atom));
        let Some(cursor) = open.map(|offset| start + offset) else { return false };
        let suspect = self.suspects.iter().copied().find(|&atom| clauses.is_open(atom));
        let atom = suspect.unwrap_or(clauses.atoms[cursor].1);
        let (mark, found_before) = (clauses.mark(), self.found);
        self.decisions.push(Decision { atom, mark, cursor, flipped: false, found_before });
        self.clauses.assume(!atom);
        true
    }

    /// Flips the last decision that has not been flipped, and tells whether there was one.
    fn backtrack(&mut self) -> bool {
        while let Some(decision) = self.decisions.pop() {
            self.clauses.undo(decision.mark);
            if !decision.flipped {
                self.clauses.assume(decision.atom);
                self.decisions.push(Decision { flipped: true, ..decision });
                return true;
            }
            if decision.found_before == self.found {
                self.suspects.retain(|&atom| atom != decision.atom);
                self.suspects.truncate(SUSPECTS - 1);
                self.suspects.push_front(decision.atom);
            }
        }
        false
    }
}

/// Valuations of all atoms, as rows of bits.
pub(super) struct Valuations {
    /// At least 1, so that a task without atoms still has rows.
    width: usize,
    words: Vec<u64>,
}

impl Valuations {
    /// Every valuation of `atoms` atoms that the search allows, in the order of binary counting with
    /// the last atom least significant; or `None` if there are more than `most`.
    pub(super) fn enumerate(
        mut search: Search,
        atoms: usize,
        most: usize,
    ) -> Result<Option<Self>, Halt> {
        let width = bits::words(atoms).max(1);
        let mut is_free = vec![true; atoms];
        search.atoms().for_each(|atom| is_free[atom.index()] = false);
        let free: Vec<_> = (0..atoms).filter(|&atom| is_free[atom]).collect();
        let most =
            u32::try_from(free.len()).ok().and_then(|free| most.checked_shr(free)).unwrap_or(0);
        let mut words = Vec::new();
        while search.advance()? {
            if search.found > most {
                return Ok(None);
            }
            let start = words.len();
            words.resize(start + width, 0);
            for &(atom, literal) in &search.clauses.atoms {
                bits::assign(&mut words[start..], atom.index(), search.clauses.holds(literal));
            }
            search.budget.spend(width + search.atoms().len())?;
        }
        for atom in free {
            let start = words.len();
            search.budget.reserve(start * 16)?;
            words.extend_from_within(..);
            words[start..].chunks_exact_mut(width).for_each(|row| bits::insert(row, atom));
        }
        Ok(Some(Self { width, words }.sorted()))
    }

    pub(super) fn rows(&self) -> impl ExactSizeIterator<Item = &[u64]> + Clone {
        self.words.chunks_exact(self.width)
    }

    fn sorted(self) -> Self {
        fn digits(row: &[u64]) -> impl Iterator<Item = u64> {
            row.iter().map(|word| word.reverse_bits())
        }
        let mut rows: Vec<_> = self.rows().collect();
        rows.sort_unstable_by(|left, right| digits(left).cmp(digits(right)));
        Self { width: self.width, words: rows.concat() }
    }
}

/// A few of the formulas that contradict each other, and of which none can be spared: their
/// positions. All of them together must have no valuation.
pub(super) fn contradiction(
    formulas: &[FormulaId],
    is_satisfiable: impl Fn(&[FormulaId]) -> Result<bool, Halt>,
) -> Result<Vec<usize>, Halt> {
    let (mut needed, mut chosen) = (Vec::new(), Vec::new());
    let mut end = formulas.len();
    // The shortest prefix that contradicts the chosen formulas ends in one that is needed.
    while is_satisfiable(&chosen)? {
        let mut start = 0;
        while end - start > 1 {
            let middle = start.midpoint(end);
            match is_satisfiable(&[&chosen, &formulas[..middle]].concat())? {
                true => start = middle,
                false => end = middle,
            }
        }
        end -= 1;
        needed.push(end);
        chosen.push(formulas[end]);
    }
    needed.reverse();
    Ok(needed)
}
