//! A formula as it was written, on one line, with gaps for the variables that are bound around it.

use super::{Binder, Expression, Formula, FormulaKind, Index, List, Modality, Task, Term};

/// What comes after about this many bytes is left out as `…`.
const LONGEST: usize = 400;

/// The text before each gap with the gap's slot, and then the rest of the text.
#[derive(Default)]
pub(crate) struct Wording {
    pub(crate) gaps: Vec<(String, usize)>,
    pub(crate) rest: String,
}

impl Wording {
    /// Of a formula that has `scope` variables around it.
    pub(crate) fn new(task: &Task, formula: &Formula, scope: usize) -> Self {
        let mut writer = Writer { task, scope, bound: vec![], length: 0, wording: Self::default() };
        writer.formula(formula);
        writer.wording
    }
}

struct Writer<'a> {
    task: &'a Task,
    scope: usize,
    /// The names of the slots from `scope` on.
    bound: Vec<&'a str>,
    length: usize,
    wording: Wording,
}

impl<'a> Writer<'a> {
    fn text(&mut self, text: &str) {
        self.length += text.len();
        self.wording.rest.push_str(text);
    }

    /// `(head item …)`
    fn form<T>(
        &mut self,
        head: &str,
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T),
    ) {
        self.text("(");
        self.text(head);
        for (position, item) in items.into_iter().enumerate() {
            self.text(if position == 0 && head.is_empty() { "" } else { " " });
            if self.length > LONGEST {
                self.text("…");
                break;
            }
            write(self, item);
        }
        self.text(")");
    }

    fn formula(&mut self, formula: &'a Formula) {
        let task = self.task;
        let head = match &formula.kind {
            FormulaKind::Atom(atom) | FormulaKind::Unknown(atom) => {
                let name = &task.predicates[atom.predicate.index()].name;
                return self.form(&name.text, &atom.arguments, Self::expression);
            }
            FormulaKind::Derived(id, arguments) => {
                return self.form(&task.derived[id.index()].name.text, arguments, Self::expression);
            }
            FormulaKind::Equal(left, right) => return self.form("=", [*left, *right], Self::term),
            FormulaKind::Comparison(comparator, sides) => {
                return self.form(comparator.word(), &**sides, Self::expression);
            }
            FormulaKind::Not(negated) => match negated.kind {
                FormulaKind::Equal(left, right) if negated.span == formula.span => {
                    return self.form("/=", [left, right], Self::term);
                }
                _ => "not",
            },
            FormulaKind::Quantified(quantifier, binder, body) => {
                let is_universal = *quantifier == super::Quantifier::Forall;
                self.text(if is_universal { "(forall" } else { "(exists" });
                return self.bind(binder, |writer| writer.formula(body));
            }
            FormulaKind::Count(count) => {
                self.text(&format!("({} ", count.counter.word()));
                self.expression(&count.number);
                return self.bind(&count.binder, |writer| writer.formula(&count.body));
            }
            FormulaKind::Modal(modality, index, body) => return self.modal(*modality, index, body),
            FormulaKind::Constant(true) => "true",
            FormulaKind::Constant(false) => "false",
            FormulaKind::And(_) => "and",
            FormulaKind::Or(_) => "or",
            FormulaKind::Imply(..) => "imply",
            FormulaKind::Iff(..) => "iff",
            FormulaKind::Xor(_) => "xor",
            FormulaKind::ClosedWorld => ":closed-world",
        };
        self.form(head, formula.parts(), Self::formula);
    }

    /// Ends a form with a binder and its body.
    fn bind(&mut self, binder: &'a Binder, body: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        self.bound.extend(binder.variables.iter().map(|variable| &*variable.name.text));
        let runs = binder
            .variables
            .chunk_by(|one, next| one.sort == next.sort && one.is_annotated == next.is_annotated);
        let mut words = vec![];
        for run in runs {
            words.extend(run.iter().map(|variable| variable.name.text.clone()));
            words
                .extend(run[0].is_annotated.then(|| format!("- {}", self.task.type_name(&run[0]))));
        }
        self.text(&format!(" ({}", words.join(" ")));
        if let Some(guard) = &binder.guard {
            self.text(" | ");
            self.formula(guard);
        }
        self.text(") ");
        body(self);
        self.text(")");
        self.bound.truncate(outer);
    }

    fn modal(&mut self, modality: Modality, index: &'a Index, body: &'a Formula) {
        let (open, close) = match modality {
            Modality::Box => ("([", "] "),
            Modality::Diamond => ("(<", "> "),
            Modality::KwBox => ("([Kw. ", "] "),
            Modality::KwDiamond => ("(<Kw. ", "> "),
            Modality::CommonBox => ("([C. ", "] "),
            Modality::CommonDiamond => ("(<C. ", "> "),
        };
        self.text(open);
        match index {
            Index::All => self.text("All"),
            Index::Term(term) => self.term(*term),
            Index::List(agents) => self.agents(agents),
        }
        self.text(close);
        self.formula(body);
        self.text(")");
    }

    fn agents(&mut self, list: &'a List<Vec<Term>>) {
        match list {
            List::One(agents) => self.form("", agents.iter().copied(), Self::term),
            List::And(lists) => {
                self.form(if lists.is_empty() { "" } else { ":and" }, lists, Self::agents)
            }
            List::Forall(binder, list) => {
                self.text("(:forall");
                self.bind(binder, |writer| writer.agents(list));
            }
        }
    }

    fn expression(&mut self, expression: &'a Expression) {
        match expression {
            Expression::Term(term) => self.term(*term),
            Expression::Integer(number) => self.text(&number.to_string()),
            Expression::Operation(operation) => match &operation.operands[..] {
                [only] => self.expression(only),
                operands => self.form(operation.operator.word(), operands, Self::expression),
            },
        }
    }

    fn term(&mut self, term: Term) {
        match term {
            Term::Entity(entity) => self.text(&self.task.entities[entity.index()].name),
            Term::Variable(slot) => match slot.index().checked_sub(self.scope) {
                Some(inner) => self.text(self.bound[inner]),
                None => {
                    self.wording.gaps.push((std::mem::take(&mut self.wording.rest), slot.index()))
                }
            },
        }
    }
}
