//! Formulas and atoms.

use rustc_hash::FxHashSet;

use super::scope::Bound;
use super::terms::Wanted;
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::{
    COMMON_TO_ONE, FACT_CHANGED, NOT_STATIC, UNKNOWN_PREDICATE,
};
use crate::diagnostic::{Diagnostic, closest};
use crate::ir::requirements::Flag;
use crate::ir::types::AGENT;
use crate::ir::{
    Atom, Count, EntityId, Formula, FormulaKind, Index, List, Modality, Name, PredicateId,
    Quantifier, SymbolId, Term,
};
use crate::source::Span;
use crate::syntax::{ast, other_case};

/// Where a formula stands. That decides what it may hold, and which flags it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Precondition,
    Postcondition,
    Observability,
    Goal,
    Guard,
    Theory,
    /// The formula that a derived predicate names.
    Derived,
    Observed,
}

/// Which predicates an atom may have.
#[derive(Clone, Copy)]
pub(super) enum Allowed {
    /// With the name of the place.
    Facts(&'static str),
    /// With what the place would do to a fact.
    Fluents(&'static str),
}

/// What has been met in formulas, for whoever is lowering something around them.
#[derive(Default)]
pub(super) struct Seen {
    /// The first modality since this was last taken.
    pub(super) modality: Option<Span>,
    /// Declarations whose type is wrong because of a mistake that has been reported.
    pub(super) excused: FxHashSet<Span>,
    /// Whether an entity of another type stood where an agent should.
    pub(super) has_misplaced_agent: bool,
    /// Whether a declaration of numbers had an error.
    pub(super) has_lost_numbers: bool,
    /// How many unknown variables.
    pub(super) unbound: usize,
    /// How many atoms that are not facts.
    pub(super) fluents: usize,
}

impl<'a> Lowerer<'a> {
    pub(super) fn formula(&mut self, formula: &'a ast::Formula, place: Place) -> Formula {
        let head = formula.head;
        self.need_for(&formula.kind, head, place);
        if place == Place::Theory && self.is_refused_in_theory(formula) {
            return Formula { kind: FormulaKind::Constant(true), span: formula.span };
        }
        let mut operand = |formula| Box::new(self.formula(formula, place));
        let kind = match &formula.kind {
            ast::FormulaKind::Hole => FormulaKind::Constant(true),
            ast::FormulaKind::Constant(value) => FormulaKind::Constant(*value),
            ast::FormulaKind::Atom(atom) => self.atomic(atom, place),
            ast::FormulaKind::Not(body) => FormulaKind::Not(operand(body)),
            ast::FormulaKind::Imply(pair) => {
                FormulaKind::Imply(operand(&pair[0]), operand(&pair[1]))
            }
            ast::FormulaKind::And(operands) => FormulaKind::And(self.operands(operands, place)),
            ast::FormulaKind::Or(operands) => FormulaKind::Or(self.operands(operands, place)),
            ast::FormulaKind::Iff(pair) => FormulaKind::Iff(operand(&pair[0]), operand(&pair[1])),
            ast::FormulaKind::Xor(operands) => FormulaKind::Xor(self.operands(operands, place)),
            ast::FormulaKind::Comparison(comparator, terms) => {
                self.comparison(*comparator, terms, formula.span)
            }
            ast::FormulaKind::Count(counter, inside) => {
                let number = self.integer(&inside.0);
                self.scoped(formula.span, |this| {
                    let binder = this.binder(&inside.1, Bound::VARIABLE);
                    let body = this.formula(&inside.2, place);
                    FormulaKind::Count(Box::new(Count { counter: *counter, number, binder, body }))
                })
            }
            ast::FormulaKind::Quantified(quantifier, inside) => self.scoped(formula.span, |this| {
                let binder = this.binder(&inside.0, Bound::VARIABLE);
                let body = Box::new(this.formula(&inside.1, place));
                this.find_unused_variables(&binder.variables);
                FormulaKind::Quantified(*quantifier, binder, body)
            }),
            ast::FormulaKind::Modal(modality, inside) => self.modal(*modality, inside, head, place),
        };
        Formula { kind, span: formula.span }
    }

    pub(super) fn guard(&mut self, guard: &'a ast::Formula) -> Formula {
        self.need("list-comprehensions", guard.span);
        self.formula(guard, Place::Guard)
    }

    fn operands(&mut self, operands: &'a [ast::Formula], place: Place) -> Vec<Formula> {
        operands.iter().map(|operand| self.formula(operand, place)).collect()
    }

    fn need_for(&mut self, formula: &ast::FormulaKind, head: Span, place: Place) {
        let kind = match formula {
            ast::FormulaKind::Hole
            | ast::FormulaKind::Constant(_)
            | ast::FormulaKind::Atom(_)
            | ast::FormulaKind::And(_) => return,
            ast::FormulaKind::Comparison(comparator, _) if comparator.is_ordering() => return,
            ast::FormulaKind::Comparison(..) => return self.need("equality", head),
            ast::FormulaKind::Iff(_) | ast::FormulaKind::Xor(_) | ast::FormulaKind::Count(..) => {
                return self.extend("counting", head);
            }
            ast::FormulaKind::Not(_) | ast::FormulaKind::Imply(_) => "negative",
            ast::FormulaKind::Or(_) => "disjunctive",
            ast::FormulaKind::Quantified(Quantifier::Exists, _) => "existential",
            ast::FormulaKind::Quantified(Quantifier::Forall, _) => "universal",
            ast::FormulaKind::Modal(..) => "modal",
        };
        let place = match place {
            Place::Precondition => "preconditions",
            Place::Postcondition => "postconditions",
            Place::Observability => "obs-conditions",
            Place::Goal => "goals",
            Place::Guard => "list-formulas",
            Place::Theory | Place::Derived | Place::Observed => return,
        };
        self.need_flag(Flag::Formula { kind, place }, head);
    }

    /// Whether a name is a reserved word in another letter case, and nothing that is declared.
    pub(super) fn is_reserved(&mut self, name: &Name, word: &str, space: Space) -> bool {
        let is_reserved =
            name.text.eq_ignore_ascii_case(word) && self.names.exact(space, &name.text).is_none();
        if is_reserved {
            self.report.add(other_case(name.span, &name.text, word));
        }
        is_reserved
    }

    /// Like [`Self::is_reserved`] for a word that stands for agents, also when it is misspelt.
    pub(super) fn means_word(&mut self, name: &Name, word: &'static str) -> bool {
        if self.is_reserved(name, word, Space::Entity) {
            return true;
        }
        let is_misspelt = self.has_problem
            && self.names.exact(Space::Entity, &name.text).is_none()
            && closest(&name.text, [word]).is_some()
            && !name.text.starts_with('?')
            && self.names.closest(Space::Entity, &name.text).is_none();
        if is_misspelt {
            self.term(name, Wanted { word: Some(word), ..Wanted::agent("") });
        }
        is_misspelt
    }

    fn atomic(&mut self, atom: &ast::Atom, place: Place) -> FormulaKind {
        for (word, value) in [("true", true), ("false", false)] {
            if atom.arguments.is_empty() && self.is_reserved(&atom.name, word, Space::Predicate) {
                return FormulaKind::Constant(value);
            }
        }
        let kind = self.predicate_of(atom).and_then(|symbol| match self.derived_index(symbol) {
            Some(_) => self.derived_atom(atom, symbol, place),
            None => {
                let allowed = (place == Place::Guard).then_some(Allowed::Facts("a guard"));
                Some(FormulaKind::Atom(self.plain_atom(atom, symbol, allowed)))
            }
        });
        kind.unwrap_or(FormulaKind::Constant(true))
    }

    /// An atom outside of formulas, where no derived predicate may stand.
    pub(super) fn atom(&mut self, atom: &ast::Atom, allowed: Allowed) -> Option<Atom> {
        let symbol = self.predicate_of(atom)?;
        match (self.derived_index(symbol), allowed) {
            (None, _) => return Some(self.plain_atom(atom, symbol, Some(allowed))),
            (Some(_), Allowed::Fluents(deed)) => self.misplaced_derived(atom, symbol, deed),
            (Some(_), Allowed::Facts(place)) => {
                self.misplaced_derived(atom, symbol, &format!("{place} cannot list"));
            }
        }
        None
    }

    fn predicate_of(&mut self, atom: &ast::Atom) -> Option<SymbolId> {
        let name = &atom.name;
        let symbol =
            self.look_up((Space::Predicate, UNKNOWN_PREDICATE), name, "predicate", |names| {
                if let Some(word) =
                    closest(&name.text, ["true", "false"]).filter(|_| atom.arguments.is_empty())
                {
                    return format!("did you mean `{word}`?");
                }
                match names
                    .exact(Space::Event, &name.text)
                    .or(names.exact(Space::Action, &name.text))
                {
                    Some(other) => format!(
                        "`{}` is an {}, not a predicate",
                        name.text,
                        names[other].kind.noun()
                    ),
                    None if name.text == "closed-world" => "did you mean `:closed-world`?".into(),
                    None => format!("declare it in the domain: `(:predicates ({} …))`", name.text),
                }
            });
        if symbol.is_none() {
            self.arguments(atom, None, &[]);
        }
        symbol
    }

    fn plain_atom(&mut self, atom: &ast::Atom, symbol: SymbolId, allowed: Option<Allowed>) -> Atom {
        let index = self.names[symbol].index;
        self.seen.fluents += usize::from(!self.predicates[index].is_fact);
        allowed.into_iter().for_each(|allowed| self.check_allowed(&atom.name, symbol, allowed));
        let parameters = std::mem::take(&mut self.predicates[index].parameters);
        let arguments = self.arguments(atom, Some(symbol), &parameters);
        self.predicates[index].parameters = parameters;
        Atom { predicate: PredicateId::new(index), arguments, span: atom.span }
    }

    fn check_allowed(&mut self, name: &Name, symbol: SymbolId, allowed: Allowed) {
        let (declaration, text) = (&self.names[symbol], &name.text);
        let diagnostic = match (allowed, self.predicates[declaration.index].is_fact) {
            _ if declaration.is_damaged => return,
            (Allowed::Facts(place), false) => Diagnostic::new(
                NOT_STATIC,
                format!("`{text}` is not a fact, so it cannot stand in {place}"),
            )
            .also(declaration.span, "declared without `:fact`")
            .help(format!("if it never changes, declare it as `(:fact {text} …)`"))
            .help(if place == "a guard" {
                "if it does, test it in a precondition or in the formula itself"
            } else {
                "if it does, give it in `:init`"
            }),
            (Allowed::Fluents(deed), true) => {
                Diagnostic::new(FACT_CHANGED, format!("{deed} the fact `{text}`"))
                    .also(declaration.span, "declared as a fact here")
                    .help("a fact is set once, in `:facts-init`; to let it vary, remove `:fact`")
            }
            (Allowed::Facts(_), true) | (Allowed::Fluents(_), false) => return,
        };
        let cause = (declaration.span, String::new());
        self.report.once(diagnostic.code, name.span, cause, || diagnostic.at(name.span, ""));
    }

    fn modal(
        &mut self,
        modality: Modality,
        (index, body): &'a (ast::Index, ast::Formula),
        head: Span,
        place: Place,
    ) -> FormulaKind {
        if place == Place::Guard {
            let diagnostic = Diagnostic::new(NOT_STATIC, "a guard cannot have a modality")
                .at(head, "a guard is decided once, before there is any state")
                .help("test this in a precondition, or in the formula itself");
            self.report.add(diagnostic);
            self.formula(body, Place::Precondition);
            return FormulaKind::Constant(true);
        }
        self.seen.modality.get_or_insert(head);
        let is_common = matches!(modality, Modality::CommonBox | Modality::CommonDiamond);
        let index = self.index(index, is_common);
        if !matches!(index, Index::Term(_)) {
            self.need("group-modalities", head);
        }
        let fluents = self.seen.fluents;
        let body = Box::new(self.formula(body, place));
        match modality {
            Modality::Box | Modality::Diamond => {}
            Modality::KwBox | Modality::KwDiamond => self.need("knowing-whether", head),
            Modality::CommonBox | Modality::CommonDiamond => {
                let is_static = self.seen.fluents == fluents;
                self.need(
                    if is_static { "static-common-knowledge" } else { "common-knowledge" },
                    head,
                );
            }
        }
        FormulaKind::Modal(modality, index, body)
    }

    pub(super) fn index(&mut self, index: &'a ast::Index, is_common: bool) -> Index {
        let name = match index {
            ast::Index::All => return Index::All,
            ast::Index::List(list) => return Index::List(self.agents(list)),
            ast::Index::Term(name) if self.is_reserved(name, "All", Space::Entity) => {
                return Index::All;
            }
            ast::Index::Term(name) => name,
        };
        let Some((term, sort)) = self.try_term(name, Wanted::INDEX) else {
            return Index::Term(Term::Entity(EntityId::default()));
        };
        if is_common && self.types.fits(&sort, &[AGENT]) && !self.types.is_unknown(&sort) {
            let message =
                format!("common knowledge needs a group, but `{}` is one agent", name.text);
            let diagnostic = Diagnostic::new(COMMON_TO_ONE, message)
                .at(name.span, "")
                .help(format!("write `All`, or a list of agents such as `({})`", name.text))
                .fix(name.span, format!("({})", name.text));
            self.report.add(diagnostic);
        }
        Index::Term(term)
    }

    pub(super) fn agents(&mut self, list: &'a ast::List<Vec<Name>>) -> List<Vec<Term>> {
        self.need("lists", list.span);
        let wanted = Wanted::agent("a list of agents holds only agents");
        self.list(list, Bound::AGENT, &mut |this, names: &Vec<Name>| {
            Some(names.iter().map(|name| this.term(name, wanted)).collect())
        })
    }
}
