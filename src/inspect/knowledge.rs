//! What each agent knows in a state, and how that differs from an earlier state.
//!
//! The *topics* are the atoms, and the compound formulas that the goal wants someone to know or not
//! to know. A belief that is true counts as knowledge.

use indexmap::{IndexMap, IndexSet};

use crate::budget::{Budget, Stop};
use crate::del::{
    AgentId, AtomId, Checker, Formula, FormulaId, Memo, State, Task, WorldId, WorldSet,
};
use crate::diagnostic::abridged;
use crate::symbolic::{self, Stance};

const MOST_GOAL_TOPICS: usize = 64;
/// A statement names so many formulas, and counts the rest.
const MOST_LISTED: usize = 24;

/// How an agent stands towards a topic, over all designated worlds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Attitude {
    Knows,
    KnowsNot,
    /// It believes the topic, which is false in some designated world.
    Mistaken,
    /// It believes the negation, which is false in some designated world.
    MistakenNot,
    /// It is sure in every designated world, of a value that depends on the world.
    KnowsWhether,
    /// It is sure in some designated worlds only.
    MayKnow,
    Unsure,
    /// It considers no world possible.
    Lost,
}

impl Attitude {
    /// `is_right` tells whether the topic has a value in all designated worlds.
    fn of(stance: Stance, is_right: impl Fn(bool) -> bool) -> Self {
        match stance.is_sure {
            _ if stance.always_doubts => Self::Unsure,
            _ if stance.may_doubt => Self::MayKnow,
            [false, false] => Self::Lost,
            [true, true] => Self::KnowsWhether,
            [false, true] if is_right(true) => Self::Knows,
            [true, false] if is_right(false) => Self::KnowsNot,
            [false, true] => Self::Mistaken,
            [true, false] => Self::MistakenNot,
        }
    }

    fn verb(self) -> &'static str {
        match self {
            Self::Knows | Self::KnowsNot => "knows",
            Self::Mistaken | Self::MistakenNot => "wrongly believes",
            Self::KnowsWhether => "knows whether",
            Self::MayKnow => "may know whether",
            Self::Unsure => "does not know whether",
            Self::Lost => "has no consistent belief about",
        }
    }
}

#[derive(Clone, Copy)]
enum Topic {
    Atom(AtomId),
    Formula(FormulaId),
}

/// A verb such as "knows whether", and the formulas that it applies to.
pub(crate) type Statement = (&'static str, Vec<String>);

pub(crate) struct Knowledge<'a> {
    task: &'a Task,
    topics: Vec<Topic>,
    /// For each topic, its value if it has just one in the whole model.
    settled: Vec<Option<bool>>,
    /// For each agent, its attitude to each topic.
    attitudes: Vec<Vec<Attitude>>,
}

impl<'a> Knowledge<'a> {
    pub(crate) fn of(task: &'a Task, state: &State, budget: &Budget) -> Result<Self, Stop> {
        let (model, topics) = (state.model(), topics(task));
        let mut memo = Memo::default();
        let mut checker = Checker::new(&task.formulas, model, budget, &mut memo);
        let cells: Vec<_> = model.agents().map(|agent| cells(state, agent)).collect();
        let (mut settled, mut attitudes) = (Vec::new(), vec![Vec::new(); cells.len()]);
        for &topic in &topics {
            let truth = match topic {
                Topic::Formula(formula) => WorldSet::from_words(checker.truth(formula)?),
                Topic::Atom(atom) => {
                    let worlds = model.worlds().filter(|&world| model.is_true(world, atom));
                    WorldSet::new(model.world_count(), worlds)
                }
            };
            let is_settled = truth.is_empty() || truth.len() == model.world_count();
            settled.push(is_settled.then(|| !truth.is_empty()));
            for (cells, attitudes) in cells.iter().zip(&mut attitudes) {
                budget.spend(model.world_count())?;
                attitudes.push(attitude(state, cells, &truth));
            }
        }
        Ok(Self { task, topics, settled, attitudes })
    }

    pub(crate) fn of_unlisted(
        task: &'a Task,
        state: &symbolic::State,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (topics, reachable) = (topics(task), state.reachable(budget)?);
        let everywhere = reachable.at(reachable.worlds().clone());
        let mut checker = symbolic::Checker::new(&task.formulas, state, budget);
        let (mut settled, mut attitudes) = (Vec::new(), vec![Vec::new(); task.agents.len()]);
        for &topic in &topics {
            let truth = match topic {
                Topic::Formula(formula) => checker.truth(formula)?,
                Topic::Atom(atom) => state.label(atom).clone(),
            };
            settled.push(everywhere.value(&truth, budget)?);
            let value = state.value(&truth, budget)?;
            for (agent, attitudes) in task.agent_ids().zip(&mut attitudes) {
                attitudes.push(Attitude::of(state.stance(agent, &truth, budget)?, |it| {
                    value == Some(it)
                }));
            }
        }
        Ok(Self { task, topics, settled, attitudes })
    }

    /// What the agent knows and does not know, less what is the same in all worlds.
    pub(crate) fn summary(&self, agent: AgentId) -> Vec<Statement> {
        self.statements(agent, |topic, now| self.settled[topic].is_none() || now == Attitude::Lost)
    }

    /// The topics that are true in all worlds, and so are common knowledge.
    pub(crate) fn common(&self) -> Vec<String> {
        let topics = (0..self.topics.len()).filter(|&topic| self.settled[topic] == Some(true));
        self.texts(&Vec::from_iter(topics.map(|topic| (topic, Attitude::Knows))))
    }

    /// The attitudes of the agent that are not what they were `before`.
    pub(crate) fn changes(&self, agent: AgentId, before: &Self) -> Vec<Statement> {
        self.statements(agent, |topic, now| now != before.attitudes[agent.index()][topic])
    }

    /// The doubts and mistakes that the agent has kept since `before`.
    pub(crate) fn lasting_gaps(&self, agent: AgentId, before: &Self) -> Vec<Statement> {
        self.statements(agent, |topic, now| {
            matches!(now, Attitude::Unsure | Attitude::Mistaken | Attitude::MistakenNot)
                && now == before.attitudes[agent.index()][topic]
        })
    }

    fn statements(
        &self,
        agent: AgentId,
        is_wanted: impl Fn(usize, Attitude) -> bool,
    ) -> Vec<Statement> {
        let attitudes = self.attitudes[agent.index()].iter().copied().enumerate();
        let mut wanted: Vec<_> = attitudes.filter(|&(topic, now)| is_wanted(topic, now)).collect();
        wanted.sort_by_key(|&(_, attitude)| attitude);
        let mut by_verb = IndexMap::<_, Vec<_>>::new();
        wanted.into_iter().for_each(|it| by_verb.entry(it.1.verb()).or_default().push(it));
        by_verb.into_iter().map(|(verb, topics)| (verb, self.texts(&topics))).collect()
    }

    fn texts(&self, topics: &[(usize, Attitude)]) -> Vec<String> {
        abridged(topics, MOST_LISTED, |&(topic, now)| self.text(topic, now))
    }

    fn text(&self, topic: usize, attitude: Attitude) -> String {
        let text = match self.topics[topic] {
            Topic::Atom(atom) => self.task.atom_term(atom),
            Topic::Formula(formula) => self.task.formula_text(formula),
        };
        let is_denial = matches!(attitude, Attitude::KnowsNot | Attitude::MistakenNot);
        if is_denial { format!("(not {text})") } else { text }
    }
}

fn topics(task: &Task) -> Vec<Topic> {
    let formulas = &task.formulas;
    let (mut met, mut known) = (IndexSet::from([task.goal]), IndexSet::new());
    let mut next = 0;
    while let Some(&formula) = met.get_index(next) {
        next += 1;
        met.extend(formulas.operands(formula));
        if let Formula::Modal(_, _, operand) = formulas.get(formula) {
            let is_negation = matches!(formulas.get(operand), Formula::Not(_));
            known.insert(if is_negation { formulas.operands(operand)[0] } else { operand });
        }
    }
    let compound = known.into_iter().filter(|&it| !formulas.operands(it).is_empty());
    let atoms = AtomId::range(task.atoms.len()).map(Topic::Atom);
    atoms.chain(compound.take(MOST_GOAL_TOPICS).map(Topic::Formula)).collect()
}

/// The distinct cells that the agent has at the designated worlds.
fn cells(state: &State, agent: AgentId) -> Vec<&[u32]> {
    let relation = state.model().relation(agent);
    let cells = state.designated().iter().map(|world| relation.cell_of(world.index()));
    cells.collect::<IndexSet<_>>().into_iter().map(|cell| relation.cells().get(cell)).collect()
}

fn attitude(state: &State, cells: &[&[u32]], truth: &WorldSet) -> Attitude {
    let (mut sure_of_it, mut sure_against, mut unsure) = (false, false, 0);
    for cell in cells {
        let has = |value| cell.iter().any(|&it| truth.contains(WorldId::new(it as usize)) == value);
        match (has(true), has(false)) {
            (true, true) => unsure += 1,
            (true, false) => sure_of_it = true,
            (false, true) => sure_against = true,
            (false, false) => {}
        }
    }
    let (may_doubt, always_doubts) = (unsure > 0, unsure == cells.len());
    let stance = Stance { is_sure: [sure_against, sure_of_it], may_doubt, always_doubts };
    Attitude::of(stance, |value| state.designated().iter().all(|it| truth.contains(it) == value))
}
