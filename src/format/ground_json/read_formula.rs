//! Reading the formulas of ground JSON.

use rustc_hash::FxHashMap;

use super::modality_name;
use super::names::Names;
use crate::budget::Budget;
use crate::del::{AgentId, Conjunct, FormulaId, Formulas, Modality};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest, listed};
use crate::format::json::{Json, Object};
use crate::format::json_text::quoted;
use crate::ground::Halt;

/// Well above what the deepest EPDDL grounds to, so that every export can be read back.
const DEEPEST: usize = 1000;
const CONNECTIVES: [&str; 4] = ["not", "and", "or", "imply"];

pub(super) struct FormulaReader<'a, 'n> {
    pub(super) agents: &'n Names<'a>,
    pub(super) atoms: &'n Names<'a>,
    /// For each of `atoms`, the ground atom, or `true` for a fact.
    pub(super) meanings: Vec<FormulaId>,
    pub(super) formulas: Formulas,
    pub(super) budget: &'n Budget,
    /// An export repeats its formulas word for word, so each text is taken apart once.
    pub(super) known: FxHashMap<&'a str, FormulaId>,
}

impl<'a> FormulaReader<'a, '_> {
    /// Reads a formula, with or without the wrapper `{"formula": …}`.
    pub(super) fn formula(&mut self, json: Json<'a>) -> Result<FormulaId, Halt> {
        self.nested(json, 0)
    }

    /// Reads a formula, and also its conjuncts with their places.
    pub(super) fn split(&mut self, json: Json<'a>) -> Result<(FormulaId, Vec<Conjunct>), Halt> {
        let formula = self.formula(json)?;
        let mut conjuncts = Vec::new();
        let mut open = vec![json];
        while let Some(json) = open.pop() {
            let formula = self.formula(json)?;
            match conjoined(json)? {
                _ if formula == FormulaId::TRUE => {}
                Some(parts) => open.extend(parts.into_iter().rev()),
                None => conjuncts.push(Conjunct { formula, span: Some(json.span()) }),
            }
        }
        Ok((formula, conjuncts))
    }

    fn nested(&mut self, json: Json<'a>, depth: usize) -> Result<FormulaId, Halt> {
        self.budget.spend(json.text().len())?;
        if !json.is_object() {
            return Ok(self.leaf(json)?);
        }
        if let Some(&known) = self.known.get(json.text()) {
            return Ok(known);
        }
        if depth > DEEPEST {
            let message = format!("a formula is nested more than {DEEPEST} deep");
            return Err(Diagnostic::new(codes::JSON_TOO_DEEP, message).at(json.span(), "").into());
        }
        let object = json.object()?;
        let has = |key| object.get(key).is_some();
        let formula = if has("connective") || has("formulas") {
            self.connective(&object, depth + 1)?
        } else if has("modality-name") || has("modality-index") {
            self.modal(&object, depth + 1)?
        } else {
            // With its other keys misspelt, a negation or a modality looks like a wrapper.
            object.optional("connective")?;
            object.optional("modality-name")?;
            self.nested(object.require("formula", "the formula")?, depth + 1)?
        };
        self.known.insert(json.text(), formula);
        Ok(formula)
    }

    fn leaf(&self, json: Json) -> Result<FormulaId, Diagnostic> {
        match json.text() {
            "\"true\"" | "true" => Ok(FormulaId::TRUE),
            "\"false\"" | "false" => Ok(FormulaId::FALSE),
            text if text.starts_with('"') => Ok(self.meanings[self.atoms.find(json)?]),
            _ => Err(json.expected("a formula")),
        }
    }

    fn connective(&mut self, object: &Object<'a>, depth: usize) -> Result<FormulaId, Halt> {
        let name = object.require("connective", "the formula")?;
        let connective = CONNECTIVES[one_of(name, "connective", &CONNECTIVES)?];
        if connective == "not" {
            let operand = self.nested(object.require("formula", "the negation")?, depth)?;
            return Ok(self.formulas.not(operand));
        }
        let list = object.require("formulas", &format!("the `{connective}`"))?;
        let mut operands = Vec::new();
        for operand in list.array()? {
            operands.push(self.nested(operand, depth)?);
        }
        match (connective, &operands[..]) {
            ("and", _) => Ok(self.formulas.and(operands)),
            ("or", _) => Ok(self.formulas.or(operands)),
            (_, &[premise, conclusion]) => Ok(self.formulas.imply(premise, conclusion)),
            _ => {
                let message = format!("`imply` takes 2 formulas, found {}", operands.len());
                Err(Diagnostic::new(codes::JSON_SHAPE, message).at(list.span(), "").into())
            }
        }
    }

    fn modal(&mut self, object: &Object<'a>, depth: usize) -> Result<FormulaId, Halt> {
        let name = object.require("modality-name", "the modality")?;
        let modality = Modality::ALL[one_of(name, "modality", &Modality::ALL.map(modality_name))?];
        let group = self.agents.find_all(object.require("modality-index", "the modality")?)?;
        let operand = self.nested(object.require("formula", "the modality")?, depth)?;
        Ok(self.formulas.modal(modality, group.into_iter().map(AgentId::new), operand))
    }
}

/// The operands of an `and`, or the content of a wrapper.
fn conjoined(json: Json) -> Result<Option<Vec<Json>>, Diagnostic> {
    if !json.is_object() {
        return Ok(None);
    }
    let object = json.object()?;
    Ok(match (object.get("connective"), object.get("modality-name")) {
        (Some(connective), _) if connective.string()? == "and" => Some(object.array("formulas")?),
        (None, None) => Some(object.get("formula").into_iter().collect()),
        _ => None,
    })
}

pub(super) fn one_of(json: Json, kind: &str, names: &[&str]) -> Result<usize, Diagnostic> {
    let written = json.string()?;
    names.iter().position(|&name| name == written).ok_or_else(|| {
        let guess = closest(&written, names.iter().copied()).map(quoted);
        Diagnostic::new(codes::JSON_UNKNOWN_NAME, format!("unknown {kind} `{written}`"))
            .at(json.span(), format!("expected {}", listed(names, "or")))
            .suggest(guess.as_deref())
    })
}
