//! Following a solution while actions happen and their outcomes are observed.
//!
//! The real world is one of the designated ones, and where the solution has got to may depend on
//! which. So an execution keeps a [`Track`] for each way in which things may have gone.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Kept;
use super::steps::{impossible, is_named};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, Part, State, Task, WorldId, WorldSet};
use crate::load::{Failure, Loaded};
use crate::solution::{
    Clock, Coordination, Guide, Observation, Outcome, Performer, Policy, Setting, Solution,
    Transition, start_nodes,
};

#[derive(Clone)]
pub(crate) struct Execution {
    solution: Arc<Solution>,
    /// The rules of a policy, indexed.
    rules: Option<Arc<Guide<'static>>>,
    setting: Setting,
    state: State,
    /// None is left once something has happened that the solution did not foresee.
    tracks: Vec<Track>,
    is_done: bool,
}

/// A designated world, with where the solution is if that is the real one.
#[derive(Clone)]
struct Track {
    world: WorldId,
    place: Place,
    /// What the solution calls for there.
    actions: Vec<ActionId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    /// So many actions of a sequence are done.
    Step(usize),
    /// A node of a tree, or none past a leaf.
    Node(Option<usize>),
    Clock(Clock),
    /// Each agent's node in its controller.
    Nodes(Vec<Option<usize>>),
}

/// What was seen to happen.
pub(crate) struct Observed<'a> {
    pub(crate) action: ActionId,
    pub(crate) kept: Kept<'a>,
    /// The worlds at which the formula of [`Kept::Where`] holds.
    pub(crate) within: Option<WorldSet>,
}

impl Execution {
    /// `start` is in the view of the setting's agent.
    pub(crate) fn begin(
        task: &Task,
        start: State,
        setting: Setting,
        solution: Arc<Solution>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (mut rules, mut nodes) = (None, Vec::new());
        match &*solution {
            Solution::Policy(all) => {
                rules = Some(Guide::Rules(Policy::of(task, all.clone())).into())
            }
            Solution::Controllers(controllers) => nodes = start_nodes(controllers, &start, budget)?,
            Solution::Sequence(_) | Solution::Tree(_) => {}
        }
        let place = |world: WorldId| match &*solution {
            Solution::Sequence(_) => Place::Step(0),
            Solution::Tree(nodes) => Place::Node((!nodes.is_empty()).then_some(0)),
            Solution::Policy(_) => Place::Clock(Clock::START),
            Solution::Controllers(_) => {
                Place::Nodes(nodes.iter().map(|it| it[world.index()]).collect())
            }
        };
        let places = start.designated().iter().map(|world| (world, place(world))).collect();
        let empty = Self {
            solution,
            rules,
            setting,
            state: start.clone(),
            tracks: Vec::new(),
            is_done: false,
        };
        empty.at(task, start, places, budget)
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn is_done(&self) -> bool {
        self.is_done
    }

    /// The actions that the solution calls for in some world that may be the real one.
    pub(crate) fn expected(&self) -> IndexSet<ActionId> {
        self.tracks.iter().flat_map(|track| &track.actions).copied().collect()
    }

    /// An action that it calls for in all of them, and that is no other agent's than the planning one's.
    pub(crate) fn next_action(&self, task: &Task) -> Option<ActionId> {
        let is_own = |action: ActionId| {
            task.action(action)
                .owner
                .zip(self.setting.agent)
                .is_none_or(|(owner, agent)| owner == agent)
        };
        let is_certain = |action| self.tracks.iter().all(|track| track.actions.contains(&action));
        self.tracks.first()?.actions.iter().copied().find(|&it| is_own(it) && is_certain(it))
    }

    /// The execution after an observation. One that fits no designated world shows that they were
    /// wrongly assumed. It is then looked for in the observer's view, and last in the whole model.
    pub(crate) fn after(
        &self,
        loaded: &Loaded,
        observed: &Observed<'_>,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (task, state) = (&loaded.task, &self.state);
        let observer = self.setting.agent.or(task.action(observed.action).owner);
        let wider = observer.map(|agent| state.view(agent)).into_iter();
        let wider = wider.chain([state.at(state.model().worlds())]);
        for (widening, assumed) in std::iter::once(state.clone()).chain(wider).enumerate() {
            if let Some(transition) = self.perform(task, &assumed, observed, budget)? {
                let tracks = if widening == 0 { &self.tracks[..] } else { &[] };
                let places = self.places(tracks, observed.action, &transition);
                let next = transition.state.at(transition.outcomes.iter().map(|it| it.after));
                return Ok(self.at(task, next, places, budget)?);
            }
        }
        Err(impossible(loaded, observed.action, observed.kept))
    }

    /// Performs the action wherever it is possible, and keeps the outcomes that were observed.
    fn perform(
        &self,
        task: &Task,
        assumed: &State,
        observed: &Observed<'_>,
        budget: &Budget,
    ) -> Result<Option<Transition>, Stop> {
        let (action, mut performer) = (observed.action, Performer::new(task, budget));
        let possible = performer.possible(assumed.model(), action)?;
        let before = assumed.at(assumed.designated().iter().filter(|&it| possible.contains(it)));
        if before.designated().is_empty() {
            return Ok(None);
        }
        let observation = match (&*self.solution, self.setting.coordination) {
            (Solution::Sequence(_), Coordination::Central) | (Solution::Tree(_), _) => {
                Observation::PerState
            }
            _ => Observation::PerWorld,
        };
        let Some(mut transition) = performer.perform(&before, action, observation)? else {
            return Ok(None);
        };
        let events = task.event_names(action);
        let is_seen = |part: &Part| match observed.kept {
            Kept::Event(name) => is_named(task, action, &events, part, name),
            Kept::All | Kept::Where(_) => true,
        };
        let seen: Vec<_> = transition.parts.iter().map(is_seen).collect();
        let is_within =
            |world| observed.within.as_ref().is_none_or(|within| within.contains(world));
        transition.outcomes.retain(|outcome| seen[outcome.part] && is_within(outcome.before));
        Ok((!transition.outcomes.is_empty()).then_some(transition))
    }

    /// Where the tracks that called for the action lead.
    fn places(
        &self,
        tracks: &[Track],
        action: ActionId,
        transition: &Transition,
    ) -> IndexSet<(WorldId, Place)> {
        let mut places = IndexSet::new();
        for &Outcome { before, part, after, .. } in &transition.outcomes {
            let here = tracks[tracks.partition_point(|it| it.world < before)..].iter();
            for track in
                here.take_while(|it| it.world == before).filter(|it| it.actions.contains(&action))
            {
                places.insert((after, self.moved(&track.place, action, &transition.parts[part])));
            }
        }
        places
    }

    fn moved(&self, place: &Place, action: ActionId, part: &Part) -> Place {
        match (place, &*self.solution, &self.rules) {
            (Place::Step(step), ..) => Place::Step(step + 1),
            (Place::Node(node), Solution::Tree(nodes), _) => {
                Place::Node(node.and_then(|it| nodes[it].after(part)))
            }
            (&Place::Clock(clock), _, Some(rules)) => Place::Clock(rules.tick(clock, action)),
            (Place::Nodes(nodes), Solution::Controllers(controllers), _) => {
                let pairs = nodes.iter().zip(&controllers.agents);
                Place::Nodes(
                    pairs.map(|(&node, own)| own.nodes[node?].after(action, part)).collect(),
                )
            }
            _ => unreachable!("a place is of its solution's kind"),
        }
    }

    /// The same execution in another state, with tracks at these places.
    fn at(
        &self,
        task: &Task,
        state: State,
        places: IndexSet<(WorldId, Place)>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut performer = Performer::new(task, budget);
        let is_done = state.designated().is_subset(&performer.truth(state.model(), task.goal)?);
        let track = |(world, place)| Track { world, actions: self.called_for(&place), place };
        let mut tracks: Vec<_> = places.into_iter().filter(|_| !is_done).map(track).collect();
        tracks.sort_by_key(|track| track.world);
        if let Some(rules) = &self.rules {
            let pieces = performer.components(state.model(), tracks.iter().map(|it| it.world))?;
            let mut choices = Vec::from_iter(pieces.states.iter().map(|_| None));
            for track in &mut tracks {
                let (Place::Clock(clock), (piece, world)) =
                    (&track.place, pieces.place(track.world))
                else {
                    continue;
                };
                // Every track has seen the same actions, and so has the same clock.
                let choices = choices[piece]
                    .get_or_insert_with(|| rules.choices(&pieces.states[piece], *clock));
                track.actions = choices.get(world.index()).iter().filter_map(|it| it.1).collect();
            }
        }
        let (solution, rules) = (self.solution.clone(), self.rules.clone());
        Ok(Self { solution, rules, setting: self.setting, state, tracks, is_done })
    }

    /// What a place alone tells. The rules of a policy look at the state too.
    fn called_for(&self, place: &Place) -> Vec<ActionId> {
        match (place, &*self.solution) {
            (&Place::Step(step), Solution::Sequence(actions)) => {
                Vec::from_iter(actions.get(step).copied())
            }
            (&Place::Node(Some(node)), Solution::Tree(nodes)) => vec![nodes[node].action],
            (Place::Nodes(nodes), Solution::Controllers(controllers)) => {
                let pairs = nodes.iter().zip(&controllers.agents);
                pairs.filter_map(|(&node, own)| own.nodes[node?].action).collect()
            }
            _ => Vec::new(),
        }
    }
}
