//! Implicitly coordinated policies.
//!
//! A node is a connected S5 model and stands for all of its global states, which share its updates.
//! A choice is an action in one class of its owner, and leads to all outcomes of that class.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Space;
use super::expansion::{Classes, Expansion};
use super::graph::{ChoiceId, Lengths};
use crate::budget::{Budget, Stop};
use crate::del::{State, WorldId, WorldSet, bits};
use crate::search::problem::{OperatorId, Problem};
use crate::search::space::{NodeId, Stepper};
use crate::search::{Halt, Preference, Run};
use crate::solution::{Refusal, Rule, Solution};

/// `start` is the contracted S5 state of the task from which the problem was made.
pub(in crate::search) fn implicit_policy(
    run: &mut Run<'_>,
    problem: &Problem<'_>,
    start: &State,
) -> Result<(Solution, usize), Halt> {
    let mut layer = Layer::default();
    layer.add(problem, start, run.budget)?;
    let mut projections = Vec::new();
    for (component, worlds) in &layer.0 {
        let (projection, images) = problem.project(component, run.budget)?;
        let positions = worlds.iter().filter_map(|world| images[world.index()]).map(WorldId::index);
        projections.push((projection, positions.collect::<Vec<_>>()));
    }
    let roots: Vec<_> = projections
        .iter()
        .map(|(projection, positions)| (projection.situation().undesignated(), positions.clone()))
        .collect();
    let preference = run.options.preference;
    let is_preferred = |space: &Space<'_>, lengths: &Lengths| {
        let chooser = Chooser { space, lengths, preference };
        space.roots.iter().all(|&(node, position)| chooser.starts_as_preferred(node, position))
    };
    let (space, lengths) = Space::explore(run, problem, &roots, expand, is_preferred)?;
    let (rules, length) = Chooser { space: &space, lengths: &lengths, preference }.rules(layer)?;
    Ok((Solution::Policy(rules), length))
}

fn expand(node: &mut Expansion<'_, '_>, stepper: &mut Stepper, id: OperatorId) -> Result<(), Stop> {
    let (problem, from) = (node.space.problem, node.loaded.situation());
    let operator = problem.operator(id);
    let applicable = stepper.prepare(problem, node.checker, node.loaded, operator)?;
    let (cells, statuses) =
        (from.model.relation(operator.owner()).cells(), node.space.graph.statuses(node.node));
    let is_useful = |&class: &usize| {
        let mut open = 0;
        words(cells.get(class)).all(|(word, mask)| {
            let status = statuses[word as usize];
            open |= mask & !status.goal;
            mask & (status.dead | !applicable[word as usize]) == 0
        }) && open != 0
    };
    let Classes { useful, all, .. } = node.classes;
    useful.clear();
    useful.extend(
        (0..cells.len())
            .filter(|&class| bits::get(applicable, cells.get(class)[0] as usize))
            .filter(is_useful),
    );
    if useful.is_empty() {
        return Ok(());
    }
    let worlds = from.model.world_count();
    all.clear();
    all.extend((0..bits::words(worlds)).map(|word| bits::full_word(worlds, word)));
    let allowed = if operator.is_observed_alike(node.checker, all)? {
        stepper.apply(node.checker, from, operator, all)?;
        stepper.require_local_s5(operator)
    } else {
        Err(Refusal::ObservabilityVaries { action: operator.id })
    };

    let mut classes = std::mem::take(node.classes);
    let Classes { useful, located, outcomes, .. } = &mut classes;
    if let Err(refusal) = allowed {
        let sources = useful.iter().flat_map(|&class| words(cells.get(class)));
        sources.for_each(|positions| node.refuse(refusal, positions));
    } else if let Some(after) = stepper.unchanged(from, &[]) {
        if after.public != from.public {
            let target = node.locate(after)?;
            for members in useful.iter().map(|&class| cells.get(class)) {
                outcomes.extend(words(members).map(|(word, mask)| (target, word, mask)));
                node.add_choice(id, words(members), (outcomes, None));
            }
        }
    } else {
        located.clear();
        located.resize(stepper.pairs(), None);
        for members in useful.iter().map(|&class| cells.get(class)) {
            while let Some(pair) =
                first_unlocated(stepper.outcome_pairs(operator, members), located)
            {
                let (component, images) = stepper.component(pair, node.space.budget)?;
                let target = node.locate(component)?;
                images.for_each(|(pair, world)| located[pair] = Some((target, world as u32)));
            }
            let places = stepper.outcome_pairs(operator, members).filter_map(|pair| located[pair]);
            for (target, world) in places {
                match outcomes.last_mut() {
                    Some((last, word, mask)) if (*last, *word) == (target, world / 64) => {
                        *mask |= 1 << (world % 64);
                    }
                    _ => outcomes.push((target, world / 64, 1 << (world % 64))),
                }
            }
            node.add_choice(id, words(members), (outcomes, None));
        }
    }
    *node.classes = classes;
    Ok(())
}

fn first_unlocated<T>(
    mut pairs: impl Iterator<Item = usize>,
    located: &[Option<T>],
) -> Option<usize> {
    pairs.find(|&pair| located[pair].is_none())
}

/// Sorted worlds as masks, each with the index of its word.
#[inline]
fn words(worlds: &[u32]) -> impl Iterator<Item = (u32, u64)> {
    let mask = |run: &[u32]| run.iter().fold(0, |mask, world| mask | 1 << (world % 64));
    worlds.chunk_by(|left, right| left / 64 == right / 64).map(move |run| (run[0] / 64, mask(run)))
}

/// The global states of the task that a policy may be in after some number of steps, other than
/// goals: each connected model, designated everywhere, with its worlds.
#[derive(Default)]
struct Layer(IndexMap<State, WorldSet, FxBuildHasher>);

impl Layer {
    fn add(&mut self, problem: &Problem<'_>, state: &State, budget: &Budget) -> Result<(), Stop> {
        let goal = state.truth(&problem.task.formulas, problem.task.goal);
        let mut open: Vec<_> = state.designated().iter().filter(|&w| !goal.contains(w)).collect();
        while let Some(&first) = open.first() {
            let (component, images) = state.at([first]).contract_with_images(budget)?;
            let model = component.model();
            let entry = self.0.entry(component.at(model.worlds()));
            let worlds = entry.or_insert_with(|| WorldSet::new(model.world_count(), []));
            open.retain(|world| images[world.index()].map(|image| worlds.insert(image)).is_none());
        }
        Ok(())
    }
}

/// Reads a policy off the solved graph, by running it on the task itself, since a rule shows an
/// agent's whole view and the search may have left out part of it.
struct Chooser<'a> {
    space: &'a Space<'a>,
    lengths: &'a Lengths,
    preference: Option<Preference>,
}

impl Chooser<'_> {
    fn is_preferred(&self, choice: ChoiceId) -> bool {
        let owner = self.space.problem.operator(self.space.graph.operator(choice)).owner();
        self.preference.is_none_or(|preference| preference.favours(owner))
    }

    /// Whether no longer search could give a better first action at this root.
    fn starts_as_preferred(&self, node: NodeId, position: usize) -> bool {
        let mut choices = self.space.graph.choices_at(node, position);
        !choices.any(|choice| self.is_preferred(choice))
            || self.choose(node, position, 0).is_some_and(|choice| self.is_preferred(choice))
    }

    /// A shortest choice, or at the first step any preferred one that is short enough for the whole.
    /// For one agent and class it is always the same one, so a view gets one rule.
    fn choose(&self, node: NodeId, position: usize, step: usize) -> Option<ChoiceId> {
        let rank = |choice| {
            let (length, is_other) = (self.lengths.of(choice)?, !self.is_preferred(choice));
            Some((step == 0 && is_other, length, is_other, choice))
        };
        self.space.graph.choices_at(node, position).filter_map(rank).min().map(|best| best.3)
    }

    /// Every rule is tied to its step, so that none can fire where it would lead away from the goal.
    fn rules(&self, mut layer: Layer) -> Result<(Vec<Rule>, usize), Stop> {
        let Space { problem, budget, registry, graph, .. } = self.space;
        let (task, mut rules, mut step) = (problem.task, Vec::new(), 0);
        while !layer.0.is_empty() {
            for (component, worlds) in std::mem::take(&mut layer).0 {
                let (projection, images) = problem.project(&component, budget)?;
                let node = registry.find(projection.situation().undesignated());
                let mut ruled = FxHashSet::default();
                for world in worlds.iter() {
                    let place = node.zip(images[world.index()]);
                    let choice =
                        place.and_then(|(node, image)| self.choose(node, image.index(), step));
                    let operator =
                        problem.operator(graph.operator(choice.expect("the state is solved")));
                    let agent = operator.owner();
                    if ruled
                        .insert((agent, component.model().relation(agent).cell_of(world.index())))
                    {
                        let view = component.at([world]).view(agent);
                        let update =
                            view.update(&task.formulas, task.action(operator.id), budget)?;
                        layer.add(
                            problem,
                            &update.expect("the choice is applicable").state,
                            budget,
                        )?;
                        rules.push(Rule {
                            agent,
                            view,
                            action: operator.id,
                            step: Some(step),
                            history: None,
                        });
                    }
                }
            }
            step += 1;
        }
        Ok((rules, step))
    }
}
