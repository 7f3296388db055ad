//! Reporting a contradictory theory by the few items that are to blame.

use super::valuations::Search;
use super::{Item, Theory};
use crate::del::FormulaId;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding as codes;
use crate::ground::{Grounder, Halt};

/// The most items that are looked for, and the most instances of them. Each costs several searches.
const MOST_CULPRITS: usize = 8;

/// Some formulas of a contradictory set, none of which could be left out of it.
#[derive(Default)]
struct Core {
    /// In increasing order.
    positions: Vec<usize>,
    /// Whether they are contradictory by themselves.
    is_whole: bool,
}

impl Grounder<'_> {
    /// Reports a theory that has no world, or else none that is designated.
    pub(super) fn report_contradiction(
        &mut self,
        theory: &Theory,
        has_worlds: bool,
    ) -> Result<(), Halt> {
        let (code, actual, message) = match has_worlds {
            false => {
                (codes::NO_WORLD, &[][..], "no world: what is common knowledge is contradictory")
            }
            true => (
                codes::NO_DESIGNATED_WORLD,
                &theory.actual[..],
                "no designated world: what it says is actual holds in none",
            ),
        };
        let mut instances: Vec<_> = theory.common.iter().chain(actual).collect();
        instances.sort_by_key(|instance| instance.span);
        let written: Vec<_> = instances.chunk_by(|left, right| left.span == right.span).collect();
        let conjoin = |item: &&[&Item]| self.formulas.and(item.iter().map(|it| it.formula));
        let conjoined: Vec<_> = written.iter().map(conjoin).collect();
        let core = self.core(&conjoined)?;
        let items: Vec<_> = core.positions.iter().map(|&position| written[position]).collect();
        let needed =
            if core.is_whole { self.needed_instances(&items.concat())? } else { Vec::new() };

        let mut error = Diagnostic::new(code, format!("the theory has {message}"))
            .at(self.lifted.init.span, "");
        for (rank, span) in items.iter().rev().map(|item| item[0].span).enumerate() {
            let own: Vec<_> = needed.iter().copied().filter(|it| it.span == span).collect();
            let values = self.for_values(&own);
            error = match (rank, items.len()) {
                (_, 1) => error.at(span, format!("this cannot hold{values}")),
                (0, _) => error.at(span, format!("this contradicts the rest{values}")),
                _ => error.also(span, format!("part of the contradiction{values}")),
            };
        }
        if !core.is_whole && !items.is_empty() {
            error = error.help("more items take part than are marked");
        }
        self.findings.add(error);
        Ok(())
    }

    /// The instances that are enough for the contradiction, or none if it takes many.
    fn needed_instances<'i>(&self, instances: &[&'i Item]) -> Result<Vec<&'i Item>, Halt> {
        let core = self.core(&instances.iter().map(|it| it.formula).collect::<Vec<_>>())?;
        Ok(core.positions.iter().filter(|_| core.is_whole).map(|&at| instances[at]).collect())
    }

    /// A part of a theory can be harder than the whole, and then nothing is singled out.
    fn core(&self, formulas: &[FormulaId]) -> Result<Core, Halt> {
        let span = self.lifted.init.span;
        match core(formulas, |asserted| {
            Search::new(self.formulas, asserted, self.budget, span).advance()
        }) {
            Err(Halt::Refused(_)) => Ok(Core::default()),
            core => core,
        }
    }
}

/// The shortest prefix that contradicts the formulas chosen so far ends in one that is needed.
fn core(
    formulas: &[FormulaId],
    is_satisfiable: impl Fn(&[FormulaId]) -> Result<bool, Halt>,
) -> Result<Core, Halt> {
    let (mut core, mut chosen, mut end) = (Core::default(), Vec::new(), formulas.len());
    while !core.is_whole && chosen.len() < MOST_CULPRITS {
        let mut start = 0;
        while end - start > 1 {
            let middle = start.midpoint(end);
            match is_satisfiable(&[&chosen, &formulas[..middle]].concat())? {
                true => start = middle,
                false => end = middle,
            }
        }
        end -= 1;
        core.positions.insert(0, end);
        chosen.push(formulas[end]);
        core.is_whole = !is_satisfiable(&chosen)?;
    }
    Ok(core)
}
