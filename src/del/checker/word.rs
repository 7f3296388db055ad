//! Evaluation in a model of at most 64 worlds, where a set of worlds is one word.

use super::{Checker, Memo};
use crate::del::{AgentId, AtomId, Formula, FormulaId, Modality};

impl Checker<'_> {
    #[inline(always)]
    pub(super) fn word(&mut self, formula: FormulaId) -> u64 {
        match self.formulas.as_literal(formula) {
            Some((atom, true)) => self.atom_word(atom),
            Some((atom, false)) => self.all & !self.atom_word(atom),
            None => self.compound_word(formula),
        }
    }

    #[inline(always)]
    fn atom_word(&mut self, atom: AtomId) -> u64 {
        if let Some(value) = self.public_value(atom) {
            return if value { self.all } else { 0 };
        }
        if self.memo.columns.is_empty() {
            self.transpose_labels();
        }
        self.memo.columns[atom.index()]
    }

    fn transpose_labels(&mut self) {
        self.memo.columns.resize(self.model.atoms, 0);
        for world in self.model.worlds() {
            for atom in self.model.true_atoms(world) {
                self.memo.columns[atom.index()] |= 1 << world.index();
            }
        }
    }

    fn compound_word(&mut self, formula: FormulaId) -> u64 {
        if let Some(word) = self.recall(formula) {
            return word;
        }
        let word = match self.formulas.get(formula) {
            Formula::Constant(value) => return if value { self.all } else { 0 },
            Formula::Atom(atom) => self.atom_word(atom),
            Formula::Not(operand) => self.all & !self.word(operand),
            Formula::And(operands) => {
                let mut word = self.all;
                for &operand in operands {
                    word &= self.word(operand);
                    if word == 0 {
                        break;
                    }
                }
                word
            }
            Formula::Or(operands) => {
                let mut word = 0;
                for &operand in operands {
                    word |= self.word(operand);
                    if word == self.all {
                        break;
                    }
                }
                word
            }
            Formula::Modal(modality, group, operand) => {
                let operand = self.word(operand);
                self.modal_word(modality, group, operand)
            }
        };
        self.memo.entries[formula.index()] = (self.memo.clock, word);
        word
    }

    fn modal_word(&mut self, modality: Modality, group: &[AgentId], operand: u64) -> u64 {
        if let Modality::CommonBox | Modality::CommonDiamond = modality {
            let mut result = [0];
            self.common(modality, group, &[operand], &mut result);
            return result[0];
        }
        let mut word = self.all;
        for &agent in group {
            for &(members, holders) in self.cell_masks(agent) {
                if !modality.accepts(members & operand != 0, members & !operand != 0) {
                    word &= !holders;
                }
            }
        }
        word
    }

    fn cell_masks(&mut self, agent: AgentId) -> &[(u64, u64)] {
        let relation = self.model.relation(agent);
        let Memo { cell_masks, first_mask, .. } = &mut *self.memo;
        first_mask.resize(self.model.relations.len(), None);
        let index = self.model.relation_of[agent.index()] as usize;
        let start = *first_mask[index].get_or_insert_with(|| {
            let start = cell_masks.len();
            let mask = |members: &[u32]| members.iter().fold(0, |mask, world| mask | 1 << world);
            cell_masks.extend(relation.cells.iter().map(|members| (mask(members), 0)));
            for (world, &cell) in relation.cell_of.iter().enumerate() {
                cell_masks[start + cell as usize].1 |= 1 << world;
            }
            start
        });
        &cell_masks[start..][..relation.cells.len()]
    }
}
