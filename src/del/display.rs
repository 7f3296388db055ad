//! Ground formulas as EPDDL text.

use super::{AgentId, Conjunct, Formula, FormulaId, Modality, Tally, Task};

/// A shared graph can stand for a huge tree, so the text of a formula is cut near this length.
const LONGEST_TEXT: usize = 400;

impl Task {
    /// The formula as EPDDL, for people. What grounding wrote out is shown as it was written, and
    /// what comes after a few lines' worth is left out as `…`.
    pub(crate) fn formula_text(&self, formula: FormulaId) -> String {
        let mut text = String::new();
        self.write_formula(formula, &mut text);
        text
    }

    /// The conjunct as it was written, with the values of its variables.
    pub(crate) fn conjunct_text(&self, conjunct: Conjunct) -> String {
        let Some(phrase) = conjunct.phrase else { return self.formula_text(conjunct.formula) };
        let mut text = String::new();
        self.formulas.phrases.write(phrase, &self.symbols, &mut text);
        text
    }

    fn write_formula(&self, formula: FormulaId, text: &mut String) {
        if let Some(phrase) = self.formulas.label(formula) {
            return self.formulas.phrases.write(phrase, &self.symbols, text);
        }
        let count = self.formulas.tally(formula);
        let head = match self.formulas.get(formula) {
            Formula::Atom(atom) => return text.push_str(&self.atom_term(atom)),
            Formula::Constant(value) => value.to_string(),
            Formula::Not(_) => "not".to_owned(),
            Formula::And(_) => "and".to_owned(),
            Formula::Or(_) => match count {
                Some((Tally::AtLeast(least), _)) => format!("at-least {least} of"),
                Some((Tally::Odd, _)) => "xor".to_owned(),
                None => "or".to_owned(),
            },
            Formula::Modal(modality, group, _) => self.modality_text(modality, group),
        };
        text.push('(');
        text.push_str(&head);
        for &operand in count.map_or(self.formulas.operands(formula), |count| count.1) {
            if text.len() > LONGEST_TEXT {
                text.push_str(" …");
                break;
            }
            text.push(' ');
            self.write_formula(operand, text);
        }
        text.push(')');
    }

    fn modality_text(&self, modality: Modality, group: &[AgentId]) -> String {
        let (open, close) = match modality {
            Modality::Box => ("[", ']'),
            Modality::Diamond => ("<", '>'),
            Modality::KwBox => ("[Kw. ", ']'),
            Modality::KwDiamond => ("<Kw. ", '>'),
            Modality::CommonBox => ("[C. ", ']'),
            Modality::CommonDiamond => ("<C. ", '>'),
        };
        let common = matches!(modality, Modality::CommonBox | Modality::CommonDiamond);
        let names: Vec<_> = group.iter().map(|&agent| self.agent_name(agent)).collect();
        match names[..] {
            [only] if !common => format!("{open}{only}{close}"),
            _ if names.len() == self.agents.len() => format!("{open}All{close}"),
            _ => format!("{open}({}){close}", names.join(" ")),
        }
    }
}
