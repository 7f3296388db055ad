//! A state under construction, which gains and loses variables.

use std::sync::Arc;

use super::diagram::{Diagram, Level, MOST_VARIABLES};
use super::state::{Agents, Model, State, Variable};
use crate::budget::{Budget, Stop};
use crate::del::bits;

/// What has become of a variable.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fate {
    At(usize),
    Fixed(bool),
}

/// A diagram that a [`Draft`] keeps in step with its variables.
#[derive(Clone, Copy)]
pub(super) struct Held(usize);

pub(super) struct Draft<'a> {
    pub(super) model: Model,
    pub(super) designated: Diagram,
    held: Vec<Diagram>,
    /// For each variable of the state that it began as.
    fates: Vec<Fate>,
    budget: &'a Budget,
}

impl std::ops::Index<Held> for Draft<'_> {
    type Output = Diagram;

    fn index(&self, held: Held) -> &Diagram {
        &self.held[held.0]
    }
}

impl<'a> Draft<'a> {
    pub(super) fn new(state: State, budget: &'a Budget) -> Self {
        let fates = (0..state.model.variables.len()).map(Fate::At).collect();
        Self { model: state.model, designated: state.designated, held: Vec::new(), fates, budget }
    }

    pub(super) fn hold(&mut self, diagram: Diagram) -> Held {
        self.held.push(diagram);
        Held(self.held.len() - 1)
    }

    /// Keeps the worlds that satisfy a condition. The designated ones stay, or are dropped later.
    pub(super) fn restrict(&mut self, condition: &Diagram) -> Result<(), Stop> {
        if !self.model.law.is_subset(condition, self.budget)? {
            self.model.law = self.model.law.and(condition, self.budget)?;
        }
        Ok(())
    }

    /// Adds a free variable, and returns it as a function. It comes just below those that the
    /// `neighbours` depend on, since a diagram has to remember their value until it gets there.
    pub(super) fn add_variable(
        &mut self,
        neighbours: &[Held],
        tag: u64,
        seen_by: Agents,
    ) -> Result<Held, Stop> {
        let variables = &self.model.variables;
        if variables.len() == MOST_VARIABLES {
            return Err(Stop::Memory);
        }
        let levels = neighbours.iter().flat_map(|&held| self[held].nodes()).map(|node| node.level);
        let last = levels.max().map(Level::variable);
        let factor = last.and_then(|last| variables[last].factor);
        let start = last.map_or(0, |last| last + 1);
        let before = variables[start..].iter().take_while(|it| it.tag.is_some_and(|it| it <= tag));
        let position = start + before.count();
        self.move_variables(|variable| variable + usize::from(variable >= position))?;
        let variable = Variable { seen_by, tag: Some(tag), factor };
        Arc::make_mut(&mut self.model.variables).insert(position, variable);
        Ok(self.hold(Diagram::literal(Level::here(position), true)))
    }

    fn move_variables(&mut self, to: impl Fn(usize) -> usize) -> Result<(), Stop> {
        for fate in &mut self.fates {
            if let Fate::At(variable) = fate {
                *variable = to(*variable);
            }
        }
        self.map(|diagram| Ok(diagram.renamed(|level| level.moved_to(to(level.variable())))))
    }

    fn map(&mut self, change: impl Fn(&Diagram) -> Result<Diagram, Stop>) -> Result<(), Stop> {
        let Model { law, labels, links, .. } = &mut self.model;
        let is_all_designated = self.designated == *law;
        let lists = [Arc::make_mut(labels), Arc::make_mut(links), &mut self.held];
        for diagram in lists.into_iter().flatten().chain([&mut *law]) {
            if diagram.as_constant().is_none() {
                self.budget.spend(16 + diagram.size())?;
                *diagram = change(diagram)?;
            }
        }
        self.designated = if is_all_designated { law.clone() } else { change(&self.designated)? };
        Ok(())
    }

    /// Lets the agents see a variable that [`Draft::add_variable`] made, or that is a literal.
    pub(super) fn show(&mut self, variable: Held, agents: &Agents) {
        let (level, _) = self[variable].as_literal().expect("a variable is a literal");
        let variables = Arc::make_mut(&mut self.model.variables);
        bits::unite(&mut variables[level.variable()].seen_by, agents);
    }

    /// Adds a variable that has the value of a function.
    pub(super) fn define(&mut self, function: Held, tag: u64) -> Result<Held, Stop> {
        let variable = self.add_variable(&[function], tag, self.model.agent_set([]))?;
        let definition = self[variable].iff(&self[function], self.budget)?;
        let is_all_designated = self.designated == self.model.law;
        self.model.law = self.model.law.and(&definition, self.budget)?;
        self.designated = match is_all_designated {
            true => self.model.law.clone(),
            false => self.designated.and(&definition, self.budget)?,
        };
        Ok(variable)
    }

    /// Lets the agents tell apart the worlds in which a function differs, with a new variable only
    /// if nothing less will do.
    pub(super) fn observe(
        &mut self,
        function: Held,
        tag: u64,
        agents: &Agents,
    ) -> Result<(), Stop> {
        let (model, budget) = (&self.model, self.budget);
        if bits::is_empty(agents) || self[function].as_constant().is_some() {
            return Ok(());
        }
        if let Some((level, _)) = self[function].as_literal() {
            let there = Level::there(level.variable());
            let reads_it = |agent: usize| model.links[agent].nodes().any(|it| it.level == there);
            if !bits::ones(agents).any(reads_it) {
                self.show(function, agents);
                return Ok(());
            }
        }
        if bits::is_full(agents, model.links.len()) {
            for value in [false, true] {
                if !self.designated.meets(&self[function], !value, budget)? {
                    return self.restrict(&self[function].signed(value));
                }
            }
        }
        let hidden = |it: Level| !bits::is_subset(agents, &model.variables[it.variable()].seen_by);
        let seems_true = model.law.and_exists(&self[function], hidden, budget)?;
        let is_false = model.law.without(&self[function], budget)?;
        if is_false.meets(&seems_true, true, budget)? {
            let variable = self.define(function, tag)?;
            self.show(variable, agents);
        }
        Ok(())
    }

    /// The state without the variables that have one value in all worlds, and where the old ones are.
    pub(super) fn finish(mut self) -> Result<(State, Vec<Fate>), Stop> {
        self.held.clear();
        let fixed = self.model.law.fixed_values(self.model.variables.len());
        if fixed.iter().any(Option::is_some) {
            self.remove(&fixed)?;
        }
        Ok((State { model: self.model, designated: self.designated }, self.fates))
    }

    fn remove(&mut self, fixed: &[Option<bool>]) -> Result<(), Stop> {
        let budget = self.budget;
        let value = |level: Level| fixed[level.variable()];
        self.map(|diagram| {
            let levels = diagram.support().into_iter();
            let values = Diagram::cube(levels.filter_map(|level| Some((level, value(level)?))));
            match values.is_true() {
                true => Ok(diagram.clone()),
                false => diagram.and_exists(&values, |level| value(level).is_some(), budget),
            }
        })?;
        for fate in &mut self.fates {
            if let Fate::At(variable) = *fate {
                *fate = fixed[variable].map_or(*fate, Fate::Fixed);
            }
        }
        let (mut positions, mut kept) = (Vec::new(), Vec::new());
        for (variable, value) in self.model.variables.iter().zip(fixed) {
            positions.push(kept.len());
            kept.extend(value.is_none().then(|| variable.clone()));
        }
        self.model.variables = Arc::new(kept);
        self.move_variables(|variable| positions[variable])
    }
}
