//! The valuations that satisfy propositional formulas, by backtracking with propagation.
//!
//! Diagrams do this for most theories. But constraints that tie everything to everything, as in a
//! sudoku, have a huge diagram on the way to a few worlds, and propagation finds those at once.

use std::collections::BTreeSet;

use super::clauses::Clauses;
use crate::budget::Budget;
use crate::del::{AtomId, FormulaId, Formulas, bits};
use crate::ground::{Halt, limits};
use crate::source::Span;
use crate::symbolic::Valuations;

/// Runs through the valuations of the atoms that occur in some formulas.
pub(super) struct Search<'a> {
    clauses: Clauses,
    decisions: Vec<Decision>,
    found: usize,
    /// In all, beside the limit for each world.
    steps_left: usize,
    budget: &'a Budget,
    /// Where to point if the search is too long.
    span: Span,
}

/// An atom that is made false, and then true.
struct Decision {
    /// The atom's position in [`Clauses::atoms`]. Those before it have values.
    position: usize,
    mark: usize,
    /// Once the atom is true, why the search left the branch in which it was false.
    first_branch: Option<Blame>,
}

/// Why a branch is finished.
enum Blame {
    /// All its valuations have been found.
    Exhausted,
    /// It has none, whatever was decided at other depths than these. Skipping those decisions keeps
    /// a contradiction from being found again for each valuation of unrelated atoms.
    Depths(BTreeSet<usize>),
}

impl<'a> Search<'a> {
    pub(super) fn new(
        formulas: &Formulas,
        asserted: &[FormulaId],
        budget: &'a Budget,
        span: Span,
    ) -> Self {
        Self {
            clauses: Clauses::new(formulas, asserted),
            decisions: Vec::new(),
            found: 0,
            steps_left: usize::MAX,
            budget,
            span,
        }
    }

    /// The atoms that occur, in increasing order.
    pub(super) fn atoms(&self) -> impl ExactSizeIterator<Item = AtomId> {
        self.clauses.atoms.iter().map(|&(atom, _)| atom)
    }

    /// Moves to the next valuation, and tells whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool, Halt> {
        let mut steps = 0;
        let mut is_alive = self.found == 0 || self.backtrack(Blame::Exhausted);
        while is_alive {
            let conflict = self.clauses.propagate();
            let spent = std::mem::take(&mut self.clauses.steps);
            self.budget.spend(spent)?;
            steps += spent;
            self.steps_left = self.steps_left.saturating_sub(spent);
            if steps > limits::THEORY_STEPS.most || self.steps_left == 0 {
                return Err(limits::THEORY_STEPS.refusal("the theory", self.span, "").into());
            }
            if let Some(depths) = conflict {
                is_alive = self.backtrack(Blame::Depths(depths));
            } else if !self.decide() {
                self.found += 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Makes the next open atom false, and tells whether there was one.
    fn decide(&mut self) -> bool {
        let Clauses { atoms, .. } = &self.clauses;
        let start = self.decisions.last().map_or(0, |decision| decision.position);
        let open = (start..atoms.len()).find(|&position| self.clauses.is_open(atoms[position].1));
        let Some(position) = open else { return false };
        let mark = self.clauses.mark();
        self.clauses.decide(!atoms[position].1, self.decisions.len());
        self.decisions.push(Decision { position, mark, first_branch: None });
        true
    }

    /// Flips the last decision that is worth flipping, and tells whether there was one.
    fn backtrack(&mut self, mut blame: Blame) -> bool {
        while let Some(decision) = self.decisions.pop() {
            let depth = self.decisions.len();
            self.clauses.undo(decision.mark);
            if let Blame::Depths(depths) = &mut blame
                && !depths.remove(&depth)
            {
                continue;
            }
            match (&mut blame, decision.first_branch) {
                (_, None) => {
                    self.clauses.decide(self.clauses.atoms[decision.position].1, depth);
                    self.decisions.push(Decision { first_branch: Some(blame), ..decision });
                    return true;
                }
                (Blame::Depths(depths), Some(Blame::Depths(more))) => depths.extend(more),
                (_, Some(_)) => blame = Blame::Exhausted,
            }
        }
        false
    }
}

/// How far a search may go.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub(super) worlds: usize,
    pub(super) steps: usize,
}

/// Every valuation of `atoms` atoms that the search allows, sorted; or `None` if the turn ends first.
pub(super) fn enumerate(
    mut search: Search,
    atoms: usize,
    turn: Turn,
) -> Result<Option<Valuations>, Halt> {
    let mut is_free = vec![true; atoms];
    search.atoms().for_each(|atom| is_free[atom.index()] = false);
    let free: Vec<_> = (0..atoms).filter(|&atom| is_free[atom]).collect();
    let most =
        u32::try_from(free.len()).ok().and_then(|free| turn.worlds.checked_shr(free)).unwrap_or(0);
    search.steps_left = turn.steps;
    let mut valuations = Valuations::new(atoms);
    while search.advance()? {
        if search.found > most {
            return Ok(None);
        }
        let row = valuations.push();
        for &(atom, literal) in &search.clauses.atoms {
            bits::assign(row, atom.index(), search.clauses.holds(literal));
        }
        search.budget.spend(row.len() + search.atoms().len())?;
    }
    for atom in free {
        valuations.double(atom, search.budget)?;
    }
    Ok(Some(valuations.sorted()))
}
