//! Observability conditions: which relation on an action's events each agent gets.

use super::{Action, Checker, FormulaId, ObservabilityId, bits};
use crate::budget::Stop;

/// How one agent observes an action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Observability {
    Always(ObservabilityId),
    /// The type of the first condition that holds in all designated worlds, or else the frame's
    /// first type.
    Cases(Box<[(ObservabilityId, FormulaId)]>),
}

impl Observability {
    pub(crate) fn conditions(&self) -> impl Iterator<Item = FormulaId> + '_ {
        self.cases().iter().map(|&(_, condition)| condition)
    }

    /// The types that the agent may get in some state: that of each condition, and then the fallback.
    pub(crate) fn possible_types(&self) -> impl Iterator<Item = ObservabilityId> + '_ {
        let fallback = match self {
            Self::Always(always) => *always,
            Self::Cases(_) => ObservabilityId::default(),
        };
        self.cases().iter().map(|&(id, _)| id).chain([fallback])
    }

    fn cases(&self) -> &[(ObservabilityId, FormulaId)] {
        match self {
            Self::Always(_) => &[],
            Self::Cases(cases) => cases,
        }
    }

    /// The type that the agent gets in the state with these `designated` worlds.
    #[inline]
    pub(crate) fn choose(
        &self,
        checker: &mut Checker<'_>,
        designated: &[u64],
    ) -> Result<ObservabilityId, Stop> {
        match self {
            Self::Always(always) => Ok(*always),
            Self::Cases(cases) => {
                for &(id, condition) in cases {
                    if checker.holds(condition, designated)? {
                        return Ok(id);
                    }
                }
                Ok(ObservabilityId::default())
            }
        }
    }
}

/// The observability type that each agent has in one application of an action.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observation {
    pub(super) types: Vec<ObservabilityId>,
    /// The types that some agent has, each once.
    pub(super) used: Vec<ObservabilityId>,
}

impl Observation {
    /// That of every application, if the action has no observability conditions.
    pub(crate) fn fixed(action: &Action) -> Option<Self> {
        let mut fixed = Self::default();
        for observability in action.observability.iter() {
            let Observability::Always(always) = observability else { return None };
            fixed.push(*always);
        }
        Some(fixed)
    }

    /// Gives the next agent its type.
    #[inline]
    pub(super) fn push(&mut self, chosen: ObservabilityId) {
        if self.types.last() != Some(&chosen) && !self.used.contains(&chosen) {
            self.used.push(chosen);
        }
        self.types.push(chosen);
    }
}

impl Action {
    /// Splits `worlds` into the groups that agree on every observability condition.
    pub(crate) fn observability_groups(
        &self,
        checker: &mut Checker<'_>,
        worlds: &[u64],
    ) -> Result<Vec<Vec<u64>>, Stop> {
        let mut groups = vec![worlds.to_vec()];
        for condition in self.conditions() {
            checker.budget().spend(groups.len() * worlds.len())?;
            let truth = checker.truth(condition)?;
            for index in 0..groups.len() {
                let group = &mut groups[index];
                if bits::intersects(group, truth) && !bits::is_subset(group, truth) {
                    let rest = group.iter().zip(truth).map(|(word, truth)| word & !truth).collect();
                    group.iter_mut().zip(truth).for_each(|(word, truth)| *word &= truth);
                    groups.push(rest);
                }
            }
        }
        Ok(groups)
    }

    /// Whether every observability condition has one value at all of the `worlds`.
    pub(crate) fn is_observed_alike(
        &self,
        checker: &mut Checker<'_>,
        worlds: &[u64],
    ) -> Result<bool, Stop> {
        for condition in self.conditions() {
            let truth = checker.truth(condition)?;
            if bits::intersects(worlds, truth) && !bits::is_subset(worlds, truth) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The observability conditions of all agents.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = FormulaId> + '_ {
        self.observability.iter().flat_map(Observability::conditions)
    }
}
