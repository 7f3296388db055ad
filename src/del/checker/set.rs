//! Evaluation in a model of more than 64 worlds, where sets of worlds lie side by side in a pool.

use super::{Checker, Memo};
use crate::budget::Stop;
use crate::del::{AgentId, AtomId, Formula, FormulaId, Modality, bits};

impl Checker<'_> {
    /// Returns the offset of the result in the pool.
    pub(super) fn set(&mut self, formula: FormulaId) -> Result<usize, Stop> {
        if let Some(start) = self.recall(formula) {
            return Ok(start as usize);
        }
        if let Formula::Atom(atom) = self.formulas.get(formula)
            && self.public_value(atom).is_none()
        {
            let start = self.column(atom)?;
            self.memo.entries[formula.index()] = (self.memo.clock, start as u64);
            return Ok(start);
        }
        let (worlds, width) = (self.model.worlds, bits::words(self.model.worlds));
        self.budget.spend(worlds)?;
        let start = self.memo.sets.len();
        let filled = match self.formulas.get(formula) {
            Formula::Constant(value) => value,
            Formula::Atom(atom) => self.public_value(atom) == Some(true),
            Formula::Or(_) => false,
            Formula::Not(_) | Formula::And(_) | Formula::Modal(..) => true,
        };
        let fill = |index| if filled { bits::full_word(worlds, index) } else { 0 };
        self.memo.sets.extend((0..width).map(fill));
        match self.formulas.get(formula) {
            Formula::Constant(_) | Formula::Atom(_) => {}
            Formula::Not(operand) => self.fold(start, &[operand], |all, word| all & !word)?,
            Formula::And(operands) | Formula::Or(operands) if self.is_wide(operands) => {
                if !self.by_projection(formula, start)? {
                    self.wide_junction(filled, operands, start)?;
                }
            }
            Formula::And(operands) => self.fold(start, operands, |left, right| left & right)?,
            Formula::Or(operands) => self.fold(start, operands, |left, right| left | right)?,
            Formula::Modal(modality, group, operand) => {
                let operand = self.set(operand)?;
                self.modal_set(modality, group, operand, start)?;
            }
        }
        self.memo.entries[formula.index()] = (self.memo.clock, start as u64);
        Ok(start)
    }

    /// The offset of a private atom's set. The atoms of one word of the labels get theirs together,
    /// which takes about as long as reading two of them world by world.
    fn column(&mut self, atom: AtomId) -> Result<usize, Stop> {
        let (model, Memo { sets, first_column, .. }) = (self.model, &mut *self.memo);
        let (width, words, word) =
            (bits::words(model.worlds), bits::words(model.atoms), atom.index() / 64);
        first_column.resize(words, None);
        let start = first_column[word].unwrap_or(sets.len());
        if first_column[word].is_none() {
            let size = (model.atoms - 64 * word).min(64) * width;
            self.budget.reserve(8 * size)?;
            self.budget.spend(model.worlds)?;
            sets.resize(start + size, 0);
            for (index, labels) in model.labels.chunks(64 * words).enumerate() {
                let mut block = [0; 64];
                let rows = block.iter_mut().zip(labels[word..].iter().step_by(words));
                rows.for_each(|(row, label)| *row = *label);
                bits::transpose(&mut block);
                let columns = sets[start + index..].iter_mut().step_by(width).zip(block);
                columns.for_each(|(set, column)| *set = column);
            }
            first_column[word] = Some(start);
        }
        Ok(start + atom.index() % 64 * width)
    }

    /// Combines the set at `start` with those of the operands, word by word.
    fn fold(
        &mut self,
        start: usize,
        operands: &[FormulaId],
        combine: impl Fn(u64, u64) -> u64,
    ) -> Result<(), Stop> {
        let width = bits::words(self.model.worlds);
        for &operand in operands {
            let operand = self.set(operand)?;
            let (result, operand) = two_sets(&mut self.memo.sets, start, operand, width);
            result.iter_mut().zip(operand).for_each(|(word, &other)| *word = combine(*word, other));
        }
        self.budget.spend(operands.len() * width)
    }

    fn modal_set(
        &mut self,
        modality: Modality,
        group: &[AgentId],
        operand: usize,
        start: usize,
    ) -> Result<(), Stop> {
        self.budget.spend(group.len() * self.model.worlds)?;
        let mut sets = std::mem::take(&mut self.memo.sets);
        let (result, operand) = two_sets(&mut sets, start, operand, bits::words(self.model.worlds));
        if let Modality::CommonBox | Modality::CommonDiamond = modality {
            self.common(modality, group, operand, result);
        } else {
            for relation in self.relations_of(group) {
                let verdicts = &mut self.memo.verdicts;
                verdicts.clear();
                verdicts.extend(relation.cells.iter().map(|members| {
                    let mut values = members.iter().map(|&it| bits::get(operand, it as usize));
                    let first = values.next();
                    let is_mixed = values.any(|value| Some(value) != first);
                    modality
                        .accepts(is_mixed || first == Some(true), is_mixed || first == Some(false))
                }));
                for (word, cells) in result.iter_mut().zip(relation.cell_of.chunks(64)) {
                    let verdict = |&cell: &u32| u64::from(verdicts[cell as usize]);
                    *word &= cells.iter().rev().fold(0, |word, cell| word << 1 | verdict(cell));
                }
            }
        }
        self.memo.sets = sets;
        Ok(())
    }
}

/// The set at `target` for writing, and the different one at `source` for reading.
fn two_sets(sets: &mut [u64], target: usize, source: usize, width: usize) -> (&mut [u64], &[u64]) {
    let [target, source] = sets
        .get_disjoint_mut([target..target + width, source..source + width])
        .expect("a formula is not its own operand");
    (target, source)
}
