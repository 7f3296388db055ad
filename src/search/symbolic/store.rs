//! The symbolic states that a search has met, and what it may know of each.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
use crate::del::{FormulaId, Part};
use crate::search::problem::{Compiled, Operator};
use crate::search::{Options, Technique};
use crate::symbolic::{Checker, Count, Deciding, FEW_WORLDS, Heuristic, State, Transition};

/// After a large start, states are contracted once they have shrunk to so few worlds.
const HANDFUL: usize = 32;
/// Up to this size of the goal times that of a state, the goal may be evaluated whole and often.
const CHEAP_GOAL: usize = 1 << 17;

pub(super) struct Store<'a> {
    pub(super) problem: &'a Compiled<'a>,
    pub(super) budget: &'a Budget,
    /// The start comes first.
    pub(super) states: IndexSet<State, FxBuildHasher>,
    pub(super) most_worlds: usize,
    /// Disjoint sets of operators, of each of which a plan from the start needs one.
    pub(super) landmarks: Vec<Vec<usize>>,
    pub(super) heuristic: Option<Heuristic>,
    pub(super) is_goal_cheap: bool,
    /// The most worlds of a state that is contracted.
    contracted: usize,
}

impl<'a> Store<'a> {
    /// `start` is over the atoms of the task.
    pub(super) fn new(
        problem: &'a Compiled<'a>,
        start: &State,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let (start, formulas) = (start.with_atoms(&problem.atoms), &problem.formulas);
        let mut landmarks = Vec::new();
        if options.uses(Technique::Landmarks) {
            let actions: Vec<_> =
                problem.operators.iter().map(|operator| &operator.action).collect();
            let mut checker = Checker::new(formulas, &start, budget);
            landmarks = checker.landmarks(&actions, problem.goal, options.branching)?;
        }
        let is_small = start.world_count(budget)? <= Count::from(FEW_WORLDS);
        let mut store = Self {
            problem,
            budget,
            states: IndexSet::default(),
            most_worlds: 0,
            landmarks,
            heuristic: options
                .uses(Technique::Heuristic)
                .then(|| Heuristic::new(formulas, problem.goal, &start)),
            is_goal_cheap: formulas.conjuncts(&problem.goal).len() * start.size() <= CHEAP_GOAL,
            contracted: if is_small { FEW_WORLDS } else { HANDFUL },
        };
        store.insert(start)?;
        Ok(store)
    }

    pub(super) fn insert(&mut self, state: State) -> Result<usize, Stop> {
        let worlds = usize::try_from(state.world_count(self.budget)?).unwrap_or(usize::MAX);
        self.most_worlds = self.most_worlds.max(worlds);
        Ok(self.states.insert_full(state).0)
    }

    pub(super) fn checker<'s>(&'s self, state: &'s State) -> Checker<'s> {
        Checker::new(&self.problem.formulas, state, self.budget)
    }

    /// The update of the checker's model at the designated worlds of `from`, if it is applicable.
    pub(super) fn perform(
        &self,
        checker: &mut Checker<'_>,
        (from, deciding): (&State, Deciding),
        operator: &Operator,
        only: Option<&Part>,
    ) -> Result<Option<Transition>, Stop> {
        let beliefs = self.problem.task.beliefs;
        match checker.update(&operator.action, from.designated(), deciding, only)? {
            Some(transition) if transition.is_allowed(beliefs, self.budget)? => {
                Ok(Some(transition))
            }
            Some(_) | None => Ok(None),
        }
    }

    /// Gives bisimilar states one form, if they are small enough to be listed. Larger ones are equal
    /// when the same functions were learnt or changed, in whichever order.
    pub(super) fn normalised(&self, state: State) -> Result<State, Stop> {
        if state.world_count(self.budget)? > Count::from(self.contracted) {
            return Ok(state);
        }
        State::encode(&state.list(self.budget)?.contract(self.budget)?, self.budget)
    }

    /// Whether the goal is proved to be out of reach. Part of it can never be won back once it fails
    /// at a designated world; if that part is dear, one world has to do.
    pub(super) fn is_dead_end(&self, checker: &mut Checker<'_>) -> Result<bool, Stop> {
        let (state, lifeline) = (checker.state(), self.problem.lifeline);
        if self.landmarks.iter().any(Vec::is_empty) {
            return Ok(true);
        }
        if lifeline == FormulaId::TRUE || self.is_goal_cheap {
            return Ok(!checker.holds(lifeline)?);
        }
        let world = state.extreme(state.designated(), true).expect("some world is designated");
        Ok(!checker.holds_at(lifeline, &world.set())?)
    }

    /// Smaller for a state that seems nearer to the goal.
    pub(super) fn distance(&self, checker: &mut Checker<'_>) -> Result<u32, Stop> {
        self.heuristic.as_ref().map_or(Ok(0), |heuristic| heuristic.distance(checker))
    }
}
