//! A solution of any kind as a graph of steps, for showing it.

use indexmap::{IndexMap, IndexSet};

use super::condition::Tests;
use super::{
    Clock, Coordination, Observation, Outcome, Policy, Solution, Transition, TreeNode, components,
    perform, view_of,
};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, EventId, FormulaId, State, Task, WorldId};
use crate::id::id;

id! {
    /// A step of an [`Unfolding`].
    StepId
}

/// The runs of a solution. Equal steps are one step, and a step comes before those it leads to.
#[derive(Clone, Debug)]
pub(crate) struct Unfolding {
    /// How the runs begin. Only a policy can begin in several ways.
    pub(crate) start: Vec<Branch>,
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    /// The contracted state before the action. It designates the worlds in which runs get here.
    pub(crate) state: State,
    /// The action's owner, if it has one.
    pub(crate) actor: Option<AgentId>,
    /// The same model as the actor sees it; without an actor, the state itself.
    pub(crate) view: State,
    pub(crate) action: ActionId,
    /// From the worlds of `state`'s model to those of the model that the branches share.
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) branches: Vec<Branch>,
}

/// The outcomes of a step after which the solution goes on in one way.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Branch {
    /// The model after the step, with the worlds of this branch designated.
    pub(crate) state: State,
    /// The events that lead here; none at the start.
    pub(crate) events: Vec<EventId>,
    /// What tells this branch from its siblings, if it has any, worded to follow "if":
    /// `bob knows (for a3)`, `(for a2)` where nobody acts, or `(heard) occurs` in a tree.
    pub(crate) condition: Option<String>,
    /// None where the runs end, in the goal.
    pub(crate) next: Option<StepId>,
}

impl Unfolding {
    pub(crate) fn step(&self, id: StepId) -> &Step {
        &self.steps[id.index()]
    }
}

impl Step {
    /// The conjuncts of the preconditions of the events that can occur that hold in the whole view:
    /// the knowledge on which the actor acts. What holds in every world comes last.
    pub(crate) fn grounds(&self, task: &Task) -> Vec<FormulaId> {
        let events = &task.action(self.action).events;
        let occurring: IndexSet<_> = self.outcomes.iter().map(|outcome| outcome.event).collect();
        let conjuncts = occurring.iter().flat_map(|event| &events[event.index()].conjuncts);
        let distinct: IndexSet<_> = conjuncts.map(|conjunct| conjunct.formula).collect();
        let truths = distinct.into_iter().map(|it| (it, self.view.truth(&task.formulas, it)));
        let mut known: Vec<_> = truths
            .filter(|(it, truth)| *it != FormulaId::TRUE && self.view.designated().is_subset(truth))
            .collect();
        known.sort_by_key(|(_, truth)| truth.len() == self.view.model().world_count());
        known.into_iter().map(|(formula, _)| formula).collect()
    }
}

/// Unfolds a solution that the search found or the validator accepted.
///
/// Of anything else, a step whose action is not applicable has no branch, and endless runs go on
/// until the budget ends.
pub(crate) fn unfold(
    task: &Task,
    start: &State,
    coordination: Coordination,
    solution: &Solution,
    budget: &Budget,
) -> Result<Unfolding, Stop> {
    let guide = match solution {
        Solution::Sequence(actions) => Guide::Sequence(actions),
        Solution::Policy(rules) => Guide::Policy(Policy::new(rules.clone())),
        Solution::Controllers(_) => todo!("controllers"),
        Solution::Tree(nodes) => Guide::Tree(nodes),
    };
    let mut unfolder =
        Unfolder { task, coordination, guide: &guide, budget, numbered: 0, layer: IndexMap::new() };
    let start = unfolder.start(start.contract(budget)?)?;
    let mut steps = Vec::new();
    while !unfolder.layer.is_empty() {
        unfolder.numbered += unfolder.layer.len();
        for (place, state) in std::mem::take(&mut unfolder.layer) {
            budget.check()?;
            steps.push(unfolder.step(&place, state)?);
        }
    }
    Ok(share_equal_steps(start, steps))
}

enum Guide<'a> {
    Sequence(&'a [ActionId]),
    Policy(Policy),
    Tree(&'a [TreeNode]),
}

/// Where in its solution a step is. Runs of one length that meet in a place share their step.
#[derive(PartialEq, Eq, Hash)]
struct Place {
    /// Of the action, the rule or the node.
    index: usize,
    clock: Clock,
    /// A node of a tree may serve several states.
    state: Option<State>,
}

/// Goes through the runs in layers, by the number of actions so far.
struct Unfolder<'a> {
    task: &'a Task,
    coordination: Coordination,
    guide: &'a Guide<'a>,
    budget: &'a Budget,
    /// The number of steps in the layers before `layer`.
    numbered: usize,
    /// The next layer, with the state of each of its steps.
    layer: IndexMap<Place, State>,
}

impl Unfolder<'_> {
    fn start(&mut self, state: State) -> Result<Vec<Branch>, Stop> {
        let first = match self.guide {
            Guide::Sequence(actions) => !actions.is_empty(),
            Guide::Tree(nodes) => !nodes.is_empty(),
            Guide::Policy(policy) => return self.by_rule(policy, &state, &[], Clock::START),
        };
        Ok(vec![self.branch(state, Vec::new(), first.then_some(0))?])
    }

    fn step(&mut self, place: &Place, state: State) -> Result<Step, Stop> {
        let action = match self.guide {
            Guide::Sequence(actions) => actions[place.index],
            Guide::Policy(policy) => policy.rules()[place.index].action,
            Guide::Tree(nodes) => nodes[place.index].action,
        };
        let actor = self.task.action(action).owner;
        let view = view_of(&state, actor);
        let (source, observation) = match (self.guide, self.coordination) {
            (Guide::Tree(_), _) | (_, Coordination::Central) => (&state, Observation::PerState),
            (_, Coordination::Implicit) => (&view, Observation::PerWorld),
        };
        let (branches, outcomes) =
            match perform(self.task, source, action, observation, self.budget)? {
                Some(after) => (self.branches(place, action, &after)?, after.outcomes),
                None => Default::default(),
            };
        Ok(Step { state, actor, view, action, outcomes, branches })
    }

    fn branches(
        &mut self,
        place: &Place,
        action: ActionId,
        after: &Transition,
    ) -> Result<Vec<Branch>, Stop> {
        match self.guide {
            Guide::Sequence(actions) => {
                let next = Some(place.index + 1).filter(|&next| next < actions.len());
                let events = events_into(&after.state, &after.outcomes);
                Ok(vec![self.branch(after.state.clone(), events, next)?])
            }
            Guide::Policy(policy) => {
                let clock = policy.tick(place.clock, action);
                self.by_rule(policy, &after.state, &after.outcomes, clock)
            }
            Guide::Tree(nodes) => self.by_event(&nodes[place.index], after),
        }
    }

    fn by_event(&mut self, node: &TreeNode, after: &Transition) -> Result<Vec<Branch>, Stop> {
        let (task, seen) = (self.task, after.by_event());
        let has_siblings = seen.len() > 1;
        let branch = |(event, state): (EventId, State)| {
            let condition = has_siblings.then(|| node.condition(task, event));
            Ok(Branch { condition, ..self.branch(state, vec![event], node.after(event))? })
        };
        seen.into_iter().map(branch).collect()
    }

    /// The way to the action of a sequence, or the node of a tree, with the index `next`.
    fn branch(
        &mut self,
        state: State,
        events: Vec<EventId>,
        next: Option<usize>,
    ) -> Result<Branch, Stop> {
        let contracted = state.contract(self.budget)?;
        let place = |index| Place { index, clock: Clock::START, state: Some(contracted.clone()) };
        let next = next.map(|index| self.enter(place(index), &contracted));
        Ok(Branch { state, events, condition: None, next })
    }

    /// One branch for each rule that matches some designated world, and one for the other worlds.
    fn by_rule(
        &mut self,
        policy: &Policy,
        state: &State,
        outcomes: &[Outcome],
        clock: Clock,
    ) -> Result<Vec<Branch>, Stop> {
        let (mut acting, mut resting) = (IndexMap::<_, Vec<WorldId>>::new(), Vec::new());
        for (world, global) in components(state, self.budget)? {
            let rules = policy.matching(&global, clock);
            resting.extend(rules.is_empty().then_some(world));
            for index in rules {
                let next = self.enter(Place { index, clock, state: None }, &global);
                acting.entry((policy.rules()[index].agent, next)).or_default().push(world);
            }
        }
        let acting = acting.into_iter().map(|(next, worlds)| (Some(next), worlds));
        let groups: Vec<_> =
            acting.chain((!resting.is_empty()).then_some((None, resting))).collect();
        let tests = (groups.len() > 1).then(|| Tests::new(self.task, state.model(), self.budget));
        let mut tests = tests.transpose()?;
        let mut branches = Vec::new();
        for (next, worlds) in groups {
            let (own, (actor, next)) = (state.at(worlds), next.unzip());
            let condition = tests.as_mut().map(|tests| self.condition(tests, state, &own, actor));
            let (condition, events) = (condition.transpose()?, events_into(&own, outcomes));
            branches.push(Branch { state: own, events, condition, next });
        }
        Ok(branches)
    }

    /// What the actor knows in `own` and in no other designated world of `all`.
    fn condition(
        &self,
        tests: &mut Tests<'_>,
        all: &State,
        own: &State,
        actor: Option<AgentId>,
    ) -> Result<String, Stop> {
        let view = view_of(own, actor);
        let inside: Vec<_> = view.designated().iter().collect();
        let others = all.designated().iter().filter(|&world| !view.designated().contains(world));
        let outside: Vec<_> = others.collect();
        let Some(name) = actor.map(|actor| self.task.agent_name(actor)) else {
            let formula = tests.separate(&inside, &outside)?;
            return Ok(formula.unwrap_or_else(|| "nobody has a rule".to_owned()));
        };
        if outside.is_empty() {
            return Ok(format!("{name} is first to act"));
        }
        Ok(match tests.separate(&inside, &outside)? {
            Some(formula) => format!("{name} knows {formula}"),
            None => format!("{name} considers w{} possible", inside[0].index()),
        })
    }

    /// Lets runs reach a place of the next layer in the worlds that `state` designates.
    fn enter(&mut self, place: Place, state: &State) -> StepId {
        let entry = self.layer.entry(place);
        let id = StepId::new(self.numbered + entry.index());
        let known = entry.or_insert_with(|| state.clone());
        *known = known.at(known.designated().iter().chain(state.designated().iter()));
        id
    }
}

/// The events that make the designated worlds of `state`.
fn events_into(state: &State, outcomes: &[Outcome]) -> Vec<EventId> {
    let arriving = outcomes.iter().filter(|outcome| state.designated().contains(outcome.after));
    let mut events: Vec<_> = arriving.map(|outcome| outcome.event).collect();
    events.sort_unstable();
    events.dedup();
    events
}

/// Merges equal steps of different layers, from the ends of the runs backwards.
fn share_equal_steps(mut start: Vec<Branch>, steps: Vec<Step>) -> Unfolding {
    fn renumber(branches: &mut [Branch], number: impl Fn(usize) -> usize) {
        for next in branches.iter_mut().filter_map(|branch| branch.next.as_mut()) {
            *next = StepId::new(number(next.index()));
        }
    }
    let (mut distinct, mut backwards) = (IndexSet::new(), vec![0; steps.len()]);
    for (index, mut step) in steps.into_iter().enumerate().rev() {
        renumber(&mut step.branches, |next| backwards[next]);
        backwards[index] = distinct.insert_full(step).0;
    }
    let mut steps: Vec<Step> = distinct.into_iter().rev().collect();
    let count = steps.len();
    steps.iter_mut().for_each(|step| renumber(&mut step.branches, |next| count - 1 - next));
    renumber(&mut start, |next| count - 1 - backwards[next]);
    Unfolding { start, steps }
}
