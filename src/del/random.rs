//! Seeded random formulas, states, actions and tasks, for property tests.

use fastrand::Rng;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{
    Action, AgentId, AtomId, Beliefs, Conjunct, Effect, Event, EventFrame, EventId, FormulaId,
    Formulas, GroundName, Modality, Model, Observability, ObservabilityId, Observed, Relation,
    State, Symbols, Task, WorldId,
};

/// Runs a property on `cases` seeds, which are the same every time. `EPDDL_TEST_SCALE=100` runs a
/// hundred times as many.
pub(crate) fn for_seeds(cases: u32, property: impl Fn(u64)) {
    let scale = std::env::var("EPDDL_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let config = Config {
        cases: cases * scale,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&proptest::num::u64::ANY, |seed| {
        property(seed);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Frames {
    /// Equivalences, observed unconditionally.
    S5,
    /// Any relations and any observability conditions.
    Any,
}

/// What actions and tasks have beyond the standard.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Features {
    /// Actions cost 1 to 3.
    pub(crate) costs: bool,
    /// About half of the actions observe formulas.
    pub(crate) observations: bool,
    /// Under any mode but the standard one, initial relations are serial, transitive and Euclidean,
    /// and those of events are transitive and Euclidean.
    pub(crate) beliefs: Beliefs,
}

pub(crate) struct Random {
    pub(crate) features: Features,
    pub(crate) rng: Rng,
    pub(crate) formulas: Formulas,
    pub(crate) symbols: Symbols,
    pub(crate) frames: Frames,
    pub(crate) agents: usize,
    pub(crate) atoms: usize,
    /// The atoms that formulas and effects use.
    pub(crate) vocabulary: std::ops::Range<usize>,
}

impl Random {
    pub(crate) fn new(seed: u64, frames: Frames) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (agents, atoms) = (rng.usize(1..=3), rng.usize(3..=5));
        let (features, formulas, symbols) = Default::default();
        Self { features, rng, formulas, symbols, frames, agents, atoms, vocabulary: 0..atoms }
    }

    pub(crate) fn with(self, features: Features) -> Self {
        Self { features, ..self }
    }

    pub(crate) fn name(&mut self, text: &str) -> GroundName {
        GroundName::new(self.symbols.intern(text), [])
    }

    fn agent(&mut self) -> AgentId {
        AgentId::new(self.rng.usize(..self.agents))
    }

    fn atom(&mut self) -> AtomId {
        AtomId::new(self.rng.usize(self.vocabulary.clone()))
    }

    pub(crate) fn group(&mut self) -> Vec<AgentId> {
        let size = self.rng.choice([1, 1, 1, 1, 1, 1, 2, 2, 3, 0]).unwrap();
        (0..size).map(|_| self.agent()).collect()
    }

    pub(crate) fn formula(&mut self, depth: usize) -> FormulaId {
        let kind = if depth == 0 { self.rng.usize(..40) } else { self.rng.usize(20..100) };
        let operands: Vec<_> =
            (0..2 * usize::from(kind >= 40)).map(|_| self.formula(depth - 1)).collect();
        let (atom, group) = (self.atom(), self.group());
        let atom = self.formulas.atom(atom);
        match kind {
            0 => FormulaId::constant(self.rng.bool()),
            1..40 if kind % 3 == 0 => self.formulas.not(atom),
            1..40 => atom,
            40..50 => self.formulas.not(operands[0]),
            50..62 => self.formulas.and(operands),
            62..72 => self.formulas.or(operands),
            72..82 => self.formulas.modal(Modality::Box, group, operands[0]),
            _ => self.formulas.modal(Modality::ALL[kind % 6], group, operands[0]),
        }
    }

    pub(crate) fn relation(&mut self, points: usize) -> Relation {
        let rng = &mut self.rng;
        let classes = rng.usize(1..=points);
        let class_of: Vec<_> = (0..points).map(|_| rng.usize(..classes)).collect();
        let subset = |rng: &mut Rng, one_in| {
            (0..points).filter(|_| rng.usize(..one_in) == 0).collect::<Vec<_>>()
        };
        match if self.frames == Frames::S5 { 0 } else { rng.usize(..4) } {
            0 | 1 => Relation::from_classes(class_of),
            _ if self.features.beliefs != Beliefs::Standard => {
                let mut is_believed: Vec<_> = (0..points).map(|_| rng.bool()).collect();
                let members = |class| (0..points).filter(|&it| class_of[it] == class).collect();
                let classes: Vec<Vec<_>> = class_of.iter().map(|&class| members(class)).collect();
                for class in &classes {
                    is_believed[class[0]] |= !class.iter().any(|&it| is_believed[it]);
                }
                let believed =
                    |class: &Vec<_>| class.clone().into_iter().filter(|&it| is_believed[it]);
                Relation::from_successors(classes.iter().map(believed))
            }
            2 => {
                let beliefs: Vec<_> = (0..classes).map(|_| subset(rng, 2)).collect();
                Relation::from_successors(class_of.iter().map(|&class| beliefs[class].clone()))
            }
            _ => Relation::from_successors((0..points).map(|_| subset(rng, points.div_ceil(2)))),
        }
    }

    /// Some atoms have one value in all of its worlds.
    pub(crate) fn state(&mut self, worlds: usize) -> State {
        let rng = &mut self.rng;
        let odds: Vec<_> =
            (0..self.atoms).map(|_| rng.choice([0.0, 0.0, 0.5, 0.5, 1.0]).unwrap()).collect();
        let label = |_| AtomId::range(odds.len()).filter(|a| rng.f64() < odds[a.index()]).collect();
        let labels: Vec<Vec<_>> = (0..worlds).map(label).collect();
        let relations: Vec<_> = (0..self.agents).map(|_| self.relation(worlds)).collect();
        let designated = (0..self.rng.usize(1..=2)).map(|_| WorldId::new(self.rng.usize(..worlds)));
        State::new(Model::new(self.atoms, labels, relations), designated)
    }

    fn effects(&mut self) -> Vec<Effect> {
        let effect = |_| {
            let value = match self.rng.usize(..8) {
                0 => self.formula(1),
                kind => FormulaId::constant(kind > 2),
            };
            Effect { atom: self.atom(), value }
        };
        let mut effects: Vec<_> = (0..2).map(effect).collect();
        effects.truncate(self.rng.usize(..=2));
        effects.dedup_by_key(|effect| effect.atom);
        effects
    }

    /// An owner tells the events apart, so the action is local for it.
    pub(crate) fn action(&mut self, name: &str, owned: bool) -> Action {
        let count = self.rng.choice([1, 1, 2, 2, 2, 3]).unwrap();
        let (test, shared) = (self.formula(1), self.effects());
        let event = |index| {
            let precondition = match (index, self.rng.usize(..4)) {
                (_, 0) => FormulaId::TRUE,
                (0, _) => test,
                (1, _) => self.formulas.not(test),
                _ => self.formula(1),
            };
            let effects = if self.rng.usize(..3) == 0 { self.effects() } else { shared.clone() };
            let conjuncts = [Conjunct::bare(precondition)].into();
            Event {
                name: self.name(&format!("e{index}")),
                precondition,
                conjuncts,
                effects: effects.into(),
            }
        };
        let events = (0..count).map(event).collect();
        let relations =
            [Relation::from_classes(0..count), self.relation(count), self.relation(count)];
        let types = relations.into_iter().zip(0..).map(|(relation, n)| (format!("t{n}"), relation));
        let designated = EventId::range(self.rng.usize(1..=count).max(self.rng.usize(..=count)));
        let frame = EventFrame::new("random", count, designated, types).into();
        let owner = owned.then(|| self.agent());
        let agents = AgentId::range(self.agents);
        let observe = |agent| {
            let [one, other] = [(); 2].map(|()| ObservabilityId::new(self.rng.usize(..3)));
            if Some(agent) == owner {
                Observability::Always(ObservabilityId::new(0))
            } else if self.frames == Frames::Any && self.rng.usize(..3) == 0 {
                Observability::Cases([(one, self.formula(1)), (other, self.formula(0))].into())
            } else {
                Observability::Always(one)
            }
        };
        let observability = agents.map(observe).collect();
        let action = Action {
            name: self.name(name),
            owner,
            cost: if self.features.costs { self.rng.usize(1..=3) } else { 1 },
            observed: Default::default(),
            first_agent: None,
            events,
            frame,
            observability,
            span: None,
        };
        if self.features.observations && self.rng.bool() { self.observing(action) } else { action }
    }

    /// The action with observations, and on any frame perhaps with agents who miss it.
    fn observing(&mut self, mut action: Action) -> Action {
        let observed = |_| {
            let mut observers = self.group();
            observers.sort_unstable();
            observers.dedup();
            Observed { observers: observers.into(), formula: self.formula(1) }
        };
        action.observed = (0..2).map(observed).collect();
        if self.frames == Frames::S5 || self.rng.bool() {
            return action;
        }
        let idle = action.events.len();
        let extended = |relation: &Relation| {
            let cell = |event| relation.successors(event).iter().map(|&it| it as usize).collect();
            Relation::from_successors((0..idle).map(cell).chain([vec![idle]]))
        };
        let types = action.frame.types().iter().map(|it| extended(it.relation())).take(2);
        let types = types.chain([Relation::from_successors((0..=idle).map(|_| [idle]))]);
        let types = types.zip(0..).map(|(relation, n)| (format!("t{n}"), relation));
        let frame = EventFrame::new("random", idle + 1, action.frame.designated(), types);
        let nothing = Event {
            name: self.name("nothing"),
            precondition: FormulaId::TRUE,
            conjuncts: Box::default(),
            effects: [].into(),
        };
        action.events = action.events.iter().cloned().chain([nothing]).collect();
        Action { frame: frame.with_idle(EventId::new(idle)).into(), ..action }
    }

    /// A small task whose goal seldom holds at the start.
    pub(crate) fn task(mut self, owned: bool) -> Task {
        let worlds = self.rng.usize(1..=4);
        let initial = self.state(worlds);
        let actions =
            (0..self.rng.usize(3..=6)).map(|n| self.action(&format!("act{n}"), owned)).collect();
        let goal = self.goal(&initial, 2);
        self.finish(initial, actions, goal)
    }

    pub(crate) fn goal(&mut self, initial: &State, conjuncts: usize) -> FormulaId {
        let mut goal = FormulaId::TRUE;
        for _ in 0..3 {
            let parts: Vec<_> = (0..conjuncts).map(|n| self.formula(n % 2 + 1)).collect();
            goal = self.formulas.and(parts);
            if goal != FormulaId::FALSE && !initial.satisfies(&self.formulas, goal) {
                break;
            }
        }
        goal
    }

    pub(crate) fn finish(mut self, initial: State, actions: Vec<Action>, goal: FormulaId) -> Task {
        let mut task = Task {
            domain: "random".into(),
            problem: "random".into(),
            agents: (0..self.agents).map(|n| self.symbols.intern(&format!("a{n}"))).collect(),
            atoms: (0..self.atoms).map(|n| self.name(&format!("p{n}"))).collect(),
            facts: Vec::new(),
            initial,
            world_names: Vec::new(),
            relation_spans: Vec::new(),
            actions,
            goal,
            beliefs: Default::default(),
            goal_conjuncts: vec![Conjunct::bare(goal)],
            formulas: self.formulas,
            symbols: self.symbols,
        };
        task.set_beliefs(self.features.beliefs).unwrap();
        task
    }
}
