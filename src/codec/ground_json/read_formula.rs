//! Reading the formulas of ground JSON.

use rustc_hash::FxHashMap;

use super::modality_name;
use super::names::Names;
use crate::budget::Budget;
use crate::codec::json::{Json, Object};
use crate::codec::json_text::quoted;
use crate::del::{AgentId, AtomId, Conjunct, FormulaId, Formulas, Modality, Task};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest, listed};
use crate::ground::Halt;

/// Well above what the deepest EPDDL grounds to, so that every export can be read back.
const DEEPEST: usize = 1000;
const CONNECTIVES: [&str; 4] = ["not", "and", "or", "imply"];

/// Reads formulas over the atoms and agents of a task, into a graph of their own.
pub(crate) fn read_formulas(
    task: &Task,
    written: &[Json<'_>],
    budget: &Budget,
) -> Result<(Formulas, Vec<FormulaId>), Halt> {
    let mut formulas = Formulas::default();
    let Some(place) = written.first().map(|it| it.span()) else {
        return Ok((formulas, Vec::new()));
    };
    let atoms = AtomId::range(task.atoms.len()).map(|it| (task.atom_name(it), formulas.atom(it)));
    let facts = task.facts.iter();
    let facts = facts.map(|it| (task.symbols.joined(&it.name), FormulaId::constant(it.holds)));
    let meanings: indexmap::IndexMap<_, _> = atoms.chain(facts).collect();
    let (atoms, meanings) = meanings.into_iter().unzip();
    let agents = task.agent_ids().map(|agent| task.agent_name(agent).to_owned()).collect();
    let (agents, atoms) =
        (&Names::given("agent", agents, place), &Names::given("atom", atoms, place));
    let known = FxHashMap::default();
    let mut reader = FormulaReader { agents, atoms, meanings, formulas, budget, known };
    let read = written.iter().map(|&json| reader.formula(json)).collect::<Result<_, _>>()?;
    Ok((reader.formulas, read))
}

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
        // Each level is taken apart by itself, so finding this out on the way costs levels × size.
        if json.text().len() > DEEPEST && object_depth(json.text()) > DEEPEST + 1 {
            let message = format!("a formula is nested more than {DEEPEST} deep");
            return Err(Diagnostic::new(codes::JSON_TOO_DEEP, message).at(json.span(), "").into());
        }
        self.nested(json)
    }

    /// Reads a formula, and also its conjuncts with their places.
    pub(super) fn split(&mut self, json: Json<'a>) -> Result<(FormulaId, Vec<Conjunct>), Halt> {
        let formula = self.formula(json)?;
        let mut conjuncts = Vec::new();
        let mut open = vec![json];
        while let Some(json) = open.pop() {
            let formula = self.nested(json)?;
            match conjoined(json)? {
                _ if formula == FormulaId::TRUE => {}
                Some(parts) => open.extend(parts.into_iter().rev()),
                None => conjuncts.push(Conjunct::at(formula, json.span())),
            }
        }
        Ok((formula, conjuncts))
    }

    fn nested(&mut self, json: Json<'a>) -> Result<FormulaId, Halt> {
        self.budget.spend(json.text().len())?;
        if !json.is_object() {
            return Ok(self.leaf(json)?);
        }
        if let Some(&known) = self.known.get(json.text()) {
            return Ok(known);
        }
        let object = json.object()?;
        let has = |key| object.get(key).is_some();
        let formula = if has("connective") || has("formulas") {
            self.connective(&object)?
        } else if has("modality-name") || has("modality-index") {
            self.modal(&object)?
        } else {
            // With its other keys misspelt, a negation or a modality looks like a wrapper.
            object.optional("connective")?;
            object.optional("modality-name")?;
            self.nested(object.require("formula", "the formula")?)?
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

    fn connective(&mut self, object: &Object<'a>) -> Result<FormulaId, Halt> {
        let name = object.require("connective", "the formula")?;
        let connective = CONNECTIVES[one_of(name, "connective", &CONNECTIVES)?];
        if connective == "not" {
            let operand = self.nested(object.require("formula", "the negation")?)?;
            return Ok(self.formulas.not(operand));
        }
        let list = object.require("formulas", &format!("the `{connective}`"))?;
        let mut operands = Vec::new();
        for operand in list.array()? {
            operands.push(self.nested(operand)?);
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

    fn modal(&mut self, object: &Object<'a>) -> Result<FormulaId, Halt> {
        let name = object.require("modality-name", "the modality")?;
        let modality = Modality::ALL[one_of(name, "modality", &Modality::ALL.map(modality_name))?];
        let group = self.agents.find_all(object.require("modality-index", "the modality")?)?;
        let operand = self.nested(object.require("formula", "the modality")?)?;
        Ok(self.formulas.modal(modality, group.into_iter().map(AgentId::new), operand))
    }
}

/// How deep the objects of a well-formed value are nested.
fn object_depth(text: &str) -> usize {
    let (mut depth, mut deepest, mut in_string) = (0, 0, false);
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => _ = bytes.next(),
            b'{' if !in_string => (depth, deepest) = (depth + 1, deepest.max(depth + 1)),
            b'}' if !in_string => depth -= 1,
            _ => {}
        }
    }
    deepest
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
