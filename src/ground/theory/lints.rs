//! Lints for a theory: an atom that it leaves open, and a claim that is false.

use super::{Item, Theory};
use crate::del::{AgentId, AtomId, Formula, FormulaId, Memo, Modality};
use crate::diagnostic::codes::grounding as codes;
use crate::diagnostic::{Diagnostic, count, listed};
use crate::ground::initial::{Opening, Start};
use crate::ground::{Grounder, Halt};
use crate::ir::PredicateId;

/// The most predicates that one warning points at.
const SHOWN: usize = 8;

impl Grounder<'_> {
    /// ` for `a b` and `a c``, or nothing for an item outside every `:forall`.
    pub(super) fn for_values(&self, items: &[&Item]) -> String {
        if items.iter().all(|item| item.values.is_empty()) {
            return String::new();
        }
        let tuple = |item: &&Item| {
            let names =
                item.values.iter().map(|entity| &*self.lifted.entities[entity.index()].name);
            names.collect::<Vec<_>>().join(" ")
        };
        format!(" for {}", listed(items.iter().map(tuple), "and"))
    }

    /// Warns of the atoms that no item mentions, by the first of each predicate.
    pub(super) fn report_open_atoms(&mut self, theory: &Theory) {
        let mut open = Vec::new();
        for (id, predicate) in self.lifted.predicates.iter().enumerate() {
            let atoms = self.language.atoms_of(PredicateId::new(id));
            let mut atoms = atoms.filter(|&atom| self.atom_formulas[atom] == FormulaId::FALSE);
            open.extend(
                atoms.next().map(|first| (predicate, AtomId::new(first), 1 + atoms.count())),
            );
        }
        let total: usize = open.iter().map(|&(_, _, atoms)| atoms).sum();
        open.truncate(SHOWN);
        let terms: Vec<_> =
            open.iter().map(|it| self.language.atom_term(self.lifted, it.1)).collect();
        let Some(first) = terms.first() else { return };
        let message = match total == terms.len() {
            true => format!("the theory leaves {} open", listed(&terms, "and")),
            false => {
                format!("the theory leaves {total} atoms open, such as {}", listed(&terms, "and"))
            }
        };
        let mut warning = Diagnostic::new(codes::OPEN_ATOM, message).at(
            self.lifted.init.span,
            "an atom that no item mentions is not false: it takes both values",
        );
        for (predicate, _, atoms) in open {
            warning = warning
                .also(predicate.name.span, format!("{} not mentioned", count(atoms, "atom")));
        }
        let all = if total == 1 { "it" } else { "them all" };
        warning = warning.help(format!("to make {all} false, add the item `(:closed-world)`"));
        if let [first, rest @ ..] = &self.only_seen(theory)[..] {
            let first = self.language.atom_term(self.lifted, *first);
            let atoms = match rest.len() {
                0 => format!("`{first}`"),
                more => format!("`{first}` and {}", count(more, "other atom")),
            };
            warning = warning.help(format!(
                "that leaves {atoms} open, which only `Kw.` items mention; say what is false of \
                 those, as in `([C. All] (not {first}))`"
            ));
        }
        self.findings
            .add(warning.help(format!("if nobody knows, say so with `(:unknown {first})`")));
    }

    /// The atoms of which the theory only says who knows them.
    fn only_seen(&self, theory: &Theory) -> Vec<AtomId> {
        let stated = theory.common.iter().chain(&theory.actual).map(|item| item.formula);
        let stated = self.atoms_of_all(stated);
        let mut seen = self.atoms_of_all(theory.sees.iter().flatten().copied());
        seen.retain(|atom| stated.binary_search(atom).is_err());
        seen
    }

    /// In increasing order.
    fn atoms_of_all(&self, formulas: impl Iterator<Item = FormulaId>) -> Vec<AtomId> {
        let (mut occurs, mut atoms) = (vec![false; self.formulas.len()], Vec::new());
        formulas.for_each(|formula| occurs[formula.index()] = true);
        for formula in FormulaId::range(occurs.len()).rev() {
            match self.formulas.get(formula) {
                _ if !occurs[formula.index()] => {}
                Formula::Atom(atom) => atoms.push(atom),
                _ => {
                    self.formulas.operands(formula).iter().for_each(|it| occurs[it.index()] = true)
                }
            }
        }
        atoms.sort_unstable();
        atoms
    }

    /// Warns of the `<Kw.>` items that are false in the state that the other items describe.
    pub(super) fn check_claims(
        &mut self,
        claims: &[(AgentId, Item)],
        state: &Start,
    ) -> Result<(), Halt> {
        let everyone = AgentId::range(self.lifted.agents.len());
        let claim = |(agent, item): &(_, Item)| {
            self.formulas.modal(Modality::KwDiamond, [*agent], item.formula)
        };
        let unsure: Vec<_> = claims.iter().map(claim).collect();
        let common = |formula| self.formulas.modal(Modality::CommonBox, everyone.clone(), formula);
        let common: Vec<_> = unsure.iter().copied().map(common).collect();
        let mut memo = Memo::default();
        let mut opening = Opening::new(self.formulas, state.as_ref(), self.budget, &mut memo);
        for (((agent, item), unsure), common) in claims.iter().zip(unsure).zip(common) {
            if !self.findings.wants(codes::FALSE_CLAIM, item.span)
                || opening.holds_everywhere(unsure)?
                || opening.holds(common)?
            {
                continue;
            }
            let agent = self.agent_name(*agent);
            let message =
                format!("`{agent}` is said to be unsure, but knows the answer in some world");
            let warning = Diagnostic::new(codes::FALSE_CLAIM, message)
                .at(item.span, format!("false in the initial state{}", self.for_values(&[item])))
                .help("`<Kw.>` items do not shape the state: what an agent knows follows from the other items");
            self.findings.add(warning);
        }
        Ok(())
    }
}
