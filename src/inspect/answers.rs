//! Answers about a situation, as text that is safe on a terminal.

use super::falsity::refutation;
use super::{Knowledge, Link, Situation, by_agents};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, FormulaId, Model, State, Task, WorldId};
use crate::diagnostic::{count, paragraph};
use crate::solution::{Coordination, Kind, Solution};
use crate::source::Sources;
use crate::validate::{self, Flaw, Halt};
use crate::wording::{explain, lost_text, world_text};

/// A list shows so many entries, and counts the rest.
const MOST_ENTRIES: usize = 30;
/// So many worlds stand for a state that is not listed.
const SAMPLED_WORLDS: usize = 8;

/// The first entries of a long list, and a line for the others.
fn first_entries(entries: impl ExactSizeIterator<Item = String>) -> impl Iterator<Item = String> {
    let more = entries.len().saturating_sub(MOST_ENTRIES);
    entries.take(MOST_ENTRIES).chain((more > 0).then(|| format!("… and {more} more")))
}

/// Puts questions to one situation.
pub(crate) struct Inspector<'a> {
    pub(crate) task: &'a Task,
    pub(crate) situation: &'a Situation,
    pub(crate) budget: &'a Budget,
}

impl Inspector<'_> {
    fn state(&self) -> &State {
        self.situation.state()
    }

    /// The chain of worlds that makes a formula false; none if it is true.
    pub(crate) fn refute(&self, formula: FormulaId) -> Result<Vec<Link>, Stop> {
        match &self.situation.unlisted {
            Some(unlisted) => unlisted.refute(self.task, formula, self.budget),
            None => refutation(self.task, (self.state(), false), formula, self.budget),
        }
    }

    fn holds(&self, formula: FormulaId) -> Result<bool, Stop> {
        match &self.situation.unlisted {
            Some(unlisted) => unlisted.holds(self.task, formula, self.budget),
            None => Ok(self.state().satisfies(&self.task.formulas, formula)),
        }
    }

    /// `true`, or `false` with the chain of worlds.
    pub(crate) fn verdict(&self, chain: &[Link]) -> String {
        paragraph([chain.is_empty().to_string()].into_iter().chain(self.chain(chain)))
    }

    fn chain(&self, chain: &[Link]) -> Vec<String> {
        let name = |world| self.situation.world_name(self.task, world);
        let mut lines = Vec::new();
        for link in chain {
            let world = name(link.world);
            let arrival = match link.from {
                None => format!("at the designated world {world}"),
                Some((from, agent)) => {
                    let (from, agent) = (name(chain[from].world), self.task.agent_name(agent));
                    format!("at {from}, {agent} considers {world} possible")
                }
            };
            let alone = Model::new(self.task.atoms.len(), [link.atoms.iter().copied()], []);
            lines.push(format!(
                "  {arrival}: {}",
                world_text(self.task, &alone, WorldId::default())
            ));
            lines.extend(link.claims.iter().map(|claim| {
                let remark = claim.remark.as_ref().map_or(String::new(), |it| format!(": {it}"));
                format!("    {} is {}{remark}", self.task.formula_text(claim.formula), claim.holds)
            }));
        }
        if self.situation.unlisted.is_some() && !chain.is_empty() {
            lines.push("  these worlds are a sample, and numbered within it".to_owned());
        }
        lines
    }

    /// Why the action is not applicable, or else why its owner cannot count on it, if either is so.
    /// The first line says it, and the others back it.
    pub(crate) fn obstacle(
        &self,
        action: ActionId,
        sources: &Sources,
    ) -> Result<Option<Vec<String>>, Stop> {
        let (task, plan) = (self.task, Solution::Sequence(vec![action]));
        for coordination in [Coordination::Central, Coordination::Implicit] {
            let verdict = match self.situation.unlisted() {
                Some(state) => validate::check_symbolic(
                    task,
                    state,
                    coordination,
                    &plan,
                    self.budget,
                    &mut |_| Ok(()),
                ),
                None => validate::check(task, self.state(), coordination, &plan, self.budget),
            };
            match verdict {
                Err(Halt::Invalid(failure))
                    if !matches!(
                        failure.flaw,
                        Flaw::GoalFails { .. } | Flaw::Unexplained { action: None, .. }
                    ) =>
                {
                    let explanation = explain(task, sources, Kind::Plan, &failure).unnumbered();
                    return Ok(Some(explanation.lines(sources)));
                }
                Err(Halt::Stopped(stop)) => return Err(stop),
                Ok(_) | Err(Halt::Invalid(_) | Halt::Refused(_)) => {}
            }
        }
        Ok(None)
    }

    /// The words, and then the true atoms of the world.
    fn describe(&self, words: &str, world: WorldId) -> String {
        format!("{words}: {}", world_text(self.task, self.state().model(), world))
    }

    /// The worlds with their true atoms, the designated ones first.
    pub(crate) fn worlds(&self) -> String {
        let lines = match self.situation.sample(SAMPLED_WORLDS, self.budget) {
            Ok(None) => [vec![self.heading() + " (*)"], self.entries()].concat(),
            Ok(Some((sample, sizes))) => {
                let heading =
                    format!("{}: {sizes} (*); a sample:", self.situation.caption(self.task));
                [vec![heading], Inspector { situation: &sample, ..*self }.entries()].concat()
            }
            Err(stop) => vec![stop.to_string()],
        };
        paragraph(lines)
    }

    fn entries(&self) -> Vec<String> {
        let (task, state, model) = (self.task, self.state(), self.state().model());
        let mut worlds: Vec<_> = model.worlds().collect();
        worlds.sort_by_key(|&world| !state.designated().contains(world));
        let entry = |world| {
            let mark = if state.designated().contains(world) { '*' } else { ' ' };
            self.describe(&format!("{mark} {}", self.situation.world_name(task, world)), world)
        };
        first_entries(worlds.into_iter().map(entry)).collect()
    }

    /// `the initial state: 2 worlds, 1 designated`
    fn heading(&self) -> String {
        let (caption, state) = (self.situation.caption(self.task), self.state());
        if let Some(unlisted) = &self.situation.unlisted {
            let sizes = unlisted.sizes(self.budget).unwrap_or_else(|stop| stop.to_string());
            return format!("{caption}: {sizes}");
        }
        let worlds = count(state.model().world_count(), "world");
        format!("{caption}: {worlds}, {} designated", state.designated().len())
    }

    /// Which state this is, whether it is a goal state, and the outcomes to choose from.
    pub(crate) fn status(&self) -> String {
        let is_goal = self.holds(self.task.goal) == Ok(true);
        let mut lines = vec![self.heading() + if is_goal { "; the goal holds" } else { "" }];
        let lost = self.situation.lost_agent();
        lines.extend(
            lost.map(|it| format!("{}, and so believes everything", lost_text(self.task, &it))),
        );
        let choices = self.situation.choices(self.task);
        if choices.len() > 1 {
            lines.push(format!("{} outcomes are possible; `outcome` keeps one:", choices.len()));
            let entry =
                |(index, (name, _)): (usize, &(String, _))| format!("  {} {name}", index + 1);
            lines.extend(first_entries(choices.iter().enumerate().map(entry)));
        }
        paragraph(lines)
    }

    /// The applicable actions whose names contain `pattern`.
    pub(crate) fn actions(&self, pattern: &str) -> Result<String, Stop> {
        let task = self.task;
        let mut applicable = self.situation.applicable(task, self.budget)?;
        applicable.retain(|&(id, _)| {
            task.action_term(id).contains(pattern) || task.action_name(id).contains(pattern)
        });
        let entry = |&(id, is_known): &(ActionId, bool)| {
            let owner = task.action(id).owner.map(|owner| task.agent_name(owner));
            match (task.action_term(id), owner, is_known) {
                (term, None, _) => term,
                (term, Some(owner), true) => format!("{term} by {owner}"),
                (term, Some(owner), false) => format!("{term} by {owner}, who cannot count on it"),
            }
        };
        let none = applicable.is_empty().then(|| match pattern {
            "" => "no action is applicable".to_owned(),
            _ => format!("no applicable action matches `{pattern}`"),
        });
        Ok(paragraph(first_entries(applicable.iter().map(entry)).chain(none)))
    }

    /// What one agent, or every agent, knows and does not know.
    pub(crate) fn knowledge(&self, only: Option<AgentId>) -> Result<String, Stop> {
        let knowledge = match self.situation.unlisted() {
            Some(state) => Knowledge::of_unlisted(self.task, state, self.budget)?,
            None => Knowledge::of(self.task, self.state(), self.budget)?,
        };
        let groups = match only {
            Some(agent) => vec![(self.task.agent_name(agent).to_owned(), knowledge.summary(agent))],
            None => by_agents(self.task, |agent| knowledge.summary(agent)),
        };
        let common = Some(knowledge.common()).filter(|texts| !texts.is_empty());
        let mut lines =
            Vec::from_iter(common.map(|it| format!("common knowledge: {}", it.join(" "))));
        for (names, statements) in groups {
            lines.push(names);
            lines.extend(
                statements.is_empty().then(|| "  knows the value of every atom".to_owned()),
            );
            lines.extend(
                statements.iter().map(|(verb, texts)| format!("  {verb} {}", texts.join(" "))),
            );
        }
        Ok(paragraph(lines))
    }

    /// Each conjunct of the goal with its value, and why the first false one is false.
    pub(crate) fn goal(&self) -> Result<String, Stop> {
        let task = self.task;
        let mut values = Vec::new();
        for &conjunct in &task.goal_conjuncts {
            self.budget.check()?;
            values.push((self.holds(conjunct.formula)?, conjunct));
        }
        values.sort_by_key(|&(holds, _)| holds);
        let chain = self.refute(values.first().map_or(task.goal, |first| first.1.formula))?;
        let headline = if chain.is_empty() { "the goal holds" } else { "the goal does not hold" };
        let entry = |&(holds, it): &(bool, _)| format!("  {holds:5} {}", task.conjunct_text(it));
        let lines =
            [headline.to_owned()].into_iter().chain(first_entries(values.iter().map(entry)));
        Ok(paragraph(lines.chain(self.chain(&chain))))
    }
}
