//! Formulas about a task from ground JSON, which has names but no declarations to check against.
//! An atom may be written as `(at_a1)` or as `(at a1)`.

use super::lookup;
use crate::del::{AgentId, FormulaId, Tally, Task};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest};
use crate::ground::Halt;
use crate::source::Span;
use crate::syntax::ast::{self, FormulaKind, Index, ListKind};

/// Adds a formula that has no syntax errors to the task.
pub(super) fn formula(task: &mut Task, formula: &ast::Formula) -> Result<FormulaId, Halt> {
    let mut reader = Reader { atoms: lookup::atom_names(task), task, errors: Vec::new() };
    let formula = reader.formula(formula);
    if reader.errors.is_empty() { Ok(formula) } else { Err(Halt::Refused(reader.errors)) }
}

struct Reader<'a> {
    task: &'a mut Task,
    atoms: lookup::AtomNames,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn formula(&mut self, formula: &ast::Formula) -> FormulaId {
        match &formula.kind {
            FormulaKind::Hole => FormulaId::TRUE,
            FormulaKind::Constant(value) => FormulaId::constant(*value),
            FormulaKind::Atom(atom) => self.atom(atom),
            FormulaKind::Comparison(comparator, terms) => {
                match terms.each_ref().map(ast::Term::name) {
                    [Some(left), Some(right)] if !comparator.is_ordering() => FormulaId::constant(
                        comparator.accepts(self.agent(left).cmp(&self.agent(right))),
                    ),
                    _ => self.refuse_arithmetic(formula.span),
                }
            }
            FormulaKind::Iff(operands) => {
                let operands = self.formulas(&operands[..]);
                self.task.formulas.iff(operands[0], operands[1])
            }
            FormulaKind::Xor(operands) => {
                let operands = self.formulas(operands);
                self.task.formulas.count(Tally::Odd, operands)
            }
            FormulaKind::Not(operand) => {
                let operand = self.formula(operand);
                self.task.formulas.not(operand)
            }
            FormulaKind::And(operands) => {
                let operands = self.formulas(operands);
                self.task.formulas.and(operands)
            }
            FormulaKind::Or(operands) => {
                let operands = self.formulas(operands);
                self.task.formulas.or(operands)
            }
            FormulaKind::Imply(operands) => {
                let operands = self.formulas(&operands[..]);
                self.task.formulas.imply(operands[0], operands[1])
            }
            FormulaKind::Quantified(..) | FormulaKind::Count(..) => {
                self.refuse_variables(formula.head);
                FormulaId::TRUE
            }
            FormulaKind::Modal(modality, parts) => {
                let (group, operand) = (self.group(&parts.0), self.formula(&parts.1));
                self.task.formulas.modal((*modality).into(), group, operand)
            }
        }
    }

    fn formulas(&mut self, formulas: &[ast::Formula]) -> Vec<FormulaId> {
        formulas.iter().map(|formula| self.formula(formula)).collect()
    }

    fn atom(&mut self, atom: &ast::Atom) -> FormulaId {
        let names: Option<Vec<_>> = atom.arguments.iter().map(ast::Term::name).collect();
        let Some(names) = names else { return self.refuse_arithmetic(atom.span) };
        let words: Vec<_> = [&atom.name].iter().chain(&names).map(|it| &*it.text).collect();
        let name = words.join("_");
        if let Some(known) = self.atoms.get(&name) {
            return known.map_or(FormulaId::TRUE, |atom| self.task.formulas.atom(atom));
        }
        let span = atom.name.span.to(names.last().unwrap_or(&&atom.name).span);
        let error = Diagnostic::new(codes::JSON_UNKNOWN_NAME, format!("unknown atom `{name}`"));
        let guess = closest(&name, self.atoms.keys().map(String::as_str));
        self.errors.push(error.at(span, "not among the task's atoms").suggest(guess));
        FormulaId::TRUE
    }

    fn group(&mut self, index: &Index) -> Vec<AgentId> {
        match index {
            Index::All => self.task.agent_ids().collect(),
            Index::Term(name) => self.agent(name).into_iter().collect(),
            Index::List(list) => self.agents(list),
        }
    }

    fn agents(&mut self, list: &ast::List<Vec<ast::Name>>) -> Vec<AgentId> {
        match &list.kind {
            ListKind::Hole | ListKind::Empty => Vec::new(),
            ListKind::One(names) => names.iter().filter_map(|name| self.agent(name)).collect(),
            ListKind::And(lists) => {
                lists.content.iter().flat_map(|list| self.agents(list)).collect()
            }
            ListKind::Forall(forall) => {
                self.refuse_variables(forall.keyword);
                Vec::new()
            }
        }
    }

    fn agent(&mut self, name: &ast::Name) -> Option<AgentId> {
        let agent = lookup::agent(self.task, &name.text);
        agent.map_err(|error| self.errors.push(error.at(name.span, ""))).ok()
    }

    fn refuse_arithmetic(&mut self, span: Span) -> FormulaId {
        let error =
            Diagnostic::new(codes::NO_TYPES, "a ground task has no numbers to compute with");
        self.errors.push(error.at(span, "").help("write the result, or give the EPDDL files"));
        FormulaId::TRUE
    }

    fn refuse_variables(&mut self, span: Span) {
        let error = Diagnostic::new(codes::NO_TYPES, "a ground task has no types to range over");
        self.errors
            .push(error.at(span, "").help("write out the instances, or give the EPDDL files"));
    }
}
