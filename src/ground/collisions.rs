//! Ground names join their parts with `_`, so two atoms or two actions can end up with one name.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Findings;
use crate::budget::{Budget, Stop};
use crate::del::{Action, Fact, GroundName, Symbols};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding as codes;
use crate::ir::{self, Name};

/// Reports the first collision among the atoms, and the first among the actions.
pub(super) fn report(
    lifted: &ir::Task,
    symbols: &Symbols,
    atoms: &[GroundName],
    facts: &[Fact],
    actions: &[Action],
    findings: &mut Findings,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut check = |kind, heads: Vec<&Name>, names: &mut dyn Iterator<Item = &GroundName>| {
        let parts =
            lifted.entities.iter().map(|it| &it.name).chain(heads.iter().map(|it| &it.text));
        if !parts.into_iter().any(|part| part.contains('_')) {
            return Ok(());
        }
        let Some(pair) = first_collision(symbols, names, budget)? else { return Ok(()) };
        let span = |name: &GroundName| {
            heads.iter().find(|it| it.text == symbols.text(name.head)).map(|it| it.span)
        };
        let [first, second] = pair.map(|name| symbols.term(name));
        let message = format!(
            "the {kind} `{first}` and `{second}` are both named `{}`",
            symbols.joined(pair[0])
        );
        findings.add(
            Diagnostic::new(codes::NAME_COLLISION, message)
                .at(span(pair[1]), "a ground name joins its parts with `_`")
                .also(
                    span(pair[0]).filter(|_| pair[0].head != pair[1].head),
                    format!("`{first}` comes from here"),
                )
                .help("write `-` in place of `_` in one of the names"),
        );
        Ok(())
    };
    let predicates = lifted.predicates.iter().map(|predicate| &predicate.name).collect();
    check("atoms", predicates, &mut atoms.iter().chain(facts.iter().map(|fact| &fact.name)))?;
    let schemas = lifted.actions.iter().map(|action| &action.name).collect();
    check("actions", schemas, &mut actions.iter().map(|action| &action.name))
}

fn first_collision<'a>(
    symbols: &Symbols,
    names: &mut dyn Iterator<Item = &'a GroundName>,
    budget: &Budget,
) -> Result<Option<[&'a GroundName; 2]>, Stop> {
    let mut seen = HashTable::<(u64, &GroundName)>::with_capacity(names.size_hint().0);
    for name in names {
        budget.spend(32)?;
        let text = symbols.joined(name);
        let hash = FxBuildHasher.hash_one(&text);
        if let Some(&(_, first)) =
            seen.find(hash, |it| it.0 == hash && symbols.joined(it.1) == text)
        {
            return Ok(Some([first, name]));
        }
        seen.insert_unique(hash, (hash, name), |known| known.0);
    }
    Ok(None)
}
