//! Whether a swap of atoms and agents maps a symbolic state to itself.

use super::diagram::{Diagram, Level};
use super::state::State;
use crate::budget::{Budget, Stop};
use crate::del::AgentId;

/// A diagram that grows by this factor while its variables are exchanged is given up on.
const MOST_GROWTH: usize = 16;

impl State {
    /// Takes the image of each atom and agent, under a permutation that is its own inverse. It only
    /// finds symmetries that exchange variables, so "no" proves nothing. It also says no
    /// unless it can afford the nodes that it would visit.
    pub(crate) fn is_symmetric(
        &self,
        atoms: &[usize],
        agents: &[AgentId],
        afford: impl FnOnce(usize) -> bool,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let model = &self.model;
        let Some(images) = self.variable_images(atoms).filter(|_| self.is_plain()) else {
            return Ok(false);
        };
        let keeps_sight = |(variable, &image): (usize, &usize)| {
            let (own, image) = (&model.variables[variable], &model.variables[image]);
            model
                .agents()
                .zip(agents)
                .all(|(one, &other)| own.is_seen_by(one) == image.is_seen_by(other))
        };
        budget.spend(images.len() * agents.len())?;
        let moved = images.iter().enumerate().filter(|&(own, &image)| own < image).count();
        if !images.iter().enumerate().all(keeps_sight) || !afford(moved * self.size()) {
            return Ok(false);
        }
        for diagram in [&self.designated, &model.law] {
            let mut swapped = diagram.clone();
            for (one, &other) in images.iter().enumerate().filter(|&(one, &other)| one < other) {
                swapped = exchanged(&swapped, [one, other].map(Level::here), budget)?;
                if swapped.size() > MOST_GROWTH * diagram.size() {
                    return Ok(false);
                }
            }
            if swapped != *diagram {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The exchange of variables that maps each atom's label to that of its image, if the labels
    /// are constants and literals that allow one.
    fn variable_images(&self, atoms: &[usize]) -> Option<Vec<usize>> {
        let labels = &self.model.labels;
        let mut images = vec![None; self.model.variables.len()];
        for (own, image) in labels.iter().zip(atoms.iter().map(|&image| &labels[image])) {
            if own.as_constant().is_some() && own == image {
                continue;
            }
            let ((from, sign), (to, other_sign)) = (own.as_literal()?, image.as_literal()?);
            let known = images[from.variable()].get_or_insert(to.variable());
            (sign == other_sign && *known == to.variable()).then_some(())?;
        }
        Some(images.into_iter().enumerate().map(|(own, image)| image.unwrap_or(own)).collect())
    }
}

/// The function with the values of two levels exchanged. The first is above the second.
fn exchanged(function: &Diagram, levels: [Level; 2], budget: &Budget) -> Result<Diagram, Stop> {
    let unequal = |first: bool| Diagram::cube([(levels[0], first), (levels[1], !first)]);
    let mut result = function.clone();
    for first in [false, true] {
        let other =
            function.and_exists(&unequal(!first), |level| levels.contains(&level), budget)?;
        result = unequal(first).select(&other, &result, budget)?;
    }
    Ok(result)
}
