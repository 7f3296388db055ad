//! A solution as its reader needs it: which action comes next, and what decides that.
//!
//! No state is left in it, so steps that go on alike are one instruction, and it forks only where
//! the next instructions differ.

use indexmap::IndexMap;

use super::tree::part_conditions;
use super::unfolding::StepId;
use super::{Coordination, Fork, Solution, TreeNode, Unfolder, postorder};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, State, Task};

pub(crate) struct Instructions {
    pub(crate) start: Vec<Way>,
    /// Each comes after those that it leads to.
    pub(crate) all: Vec<Instruction>,
    /// Whether several agents may act in one world.
    pub(crate) has_race: bool,
}

pub(crate) struct Instruction {
    pub(crate) action: ActionId,
    pub(crate) ways: Vec<Way>,
}

/// A way on, to an instruction or to the goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Way {
    /// Worded to follow "if". A sole way has none.
    pub(crate) condition: Option<String>,
    pub(crate) next: Option<usize>,
    /// Whether some run from a real world goes this way.
    pub(crate) is_real: bool,
}

impl Way {
    /// Whether real runs come to this fork, but only imagined ones go this way.
    pub(crate) fn is_imagined(&self, siblings: &[Self]) -> bool {
        !self.is_real && siblings.iter().any(|sibling| sibling.is_real)
    }
}

impl Instructions {
    /// Of a valid solution.
    pub(crate) fn of(
        task: &Task,
        start: &State,
        coordination: Coordination,
        solution: &Solution,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let sole = |next| vec![Way { condition: None, next, is_real: true }];
        let as_written = |all: Vec<Instruction>| {
            Self { start: sole((!all.is_empty()).then_some(0)), all, has_race: false }.merged()
        };
        let written = match solution {
            Solution::Sequence(actions) => {
                let ways = (1..=actions.len()).map(|it| sole((it < actions.len()).then_some(it)));
                let steps = actions.iter().zip(ways);
                as_written(steps.map(|(&action, ways)| Instruction { action, ways }).collect())
            }
            Solution::Tree(nodes) => {
                let all = nodes.iter().map(|node| budget.spend(256).map(|()| of_node(task, node)));
                as_written(all.collect::<Result<_, _>>()?)
            }
            Solution::Policy(_) | Solution::Controllers(_) => None,
        };
        written.map_or_else(
            || Self::of_runs(Unfolder::new(task, coordination, solution, budget), start),
            Ok,
        )
    }

    /// For policies, and for a tree that comes back to a node in another state.
    fn of_runs(mut unfolder: Unfolder<'_>, start: &State) -> Result<Self, Stop> {
        let mut has_race = false;
        let mut ways = |fork: Fork| {
            has_race |= fork.has_race;
            let ways = fork.branches.into_iter().map(|branch| {
                let next = branch.next.map(StepId::index);
                Way { condition: branch.condition, next, is_real: branch.is_real }
            });
            Vec::from_iter(ways)
        };
        let (start, mut all) = (ways(unfolder.start(start)?), Vec::new());
        while all.len() < unfolder.found() {
            let step = unfolder.step(StepId::new(all.len()))?;
            all.push(Instruction { action: step.action, ways: ways(step.fork) });
        }
        Ok(Self { start, all, has_race }.merged().expect("the runs of a solution are finite"))
    }

    /// With equal instructions as one, unless they loop.
    fn merged(self) -> Option<Self> {
        let Self { start, all, has_race } = self;
        let roots = start.iter().filter_map(|way| way.next);
        let order =
            postorder(all.len(), roots, |it| all[it].ways.iter().filter_map(|way| way.next))?;
        let (mut distinct, mut classes) = (IndexMap::<_, Vec<Way>>::new(), vec![0; all.len()]);
        for index in order {
            let ways = joined(&all[index].ways, &classes);
            let shape: Vec<_> = ways.iter().map(|way| (way.condition.clone(), way.next)).collect();
            let entry = distinct.entry((all[index].action, shape));
            classes[index] = entry.index();
            let known = entry.or_insert_with(|| ways.clone());
            known.iter_mut().zip(ways).for_each(|(known, way)| known.is_real |= way.is_real);
        }
        let all = distinct.into_iter().map(|((action, _), ways)| Instruction { action, ways });
        Some(Self { start: joined(&start, &classes), all: all.collect(), has_race })
    }
}

fn of_node(task: &Task, node: &TreeNode) -> Instruction {
    let conditions = part_conditions(task, node.action, node.branches.iter().map(|it| &it.0));
    let way = |(&(_, next), condition)| Way { condition: Some(condition), next, is_real: true };
    let mut ways: Vec<_> = node.branches.iter().zip(conditions).map(way).collect();
    ways.extend(ways.is_empty().then_some(Way { condition: None, next: None, is_real: true }));
    Instruction { action: node.action, ways }
}

/// Joins the ways that lead to one class, and puts those that end first.
fn joined(ways: &[Way], classes: &[usize]) -> Vec<Way> {
    let mut groups = IndexMap::<_, Vec<&Way>>::new();
    for way in ways {
        groups.entry(way.next.map(|next| classes[next])).or_default().push(way);
    }
    groups.sort_by_key(|next, _| next.is_some());
    let is_fork = groups.len() > 1;
    let join = |(next, ways): (_, Vec<&Way>)| {
        let conditions = ways.iter().filter_map(|way| way.condition.as_deref());
        let is_compound = conditions.clone().any(|condition| condition.contains(") and ("));
        let or = if is_compound { ", or " } else { " or " };
        let condition = is_fork.then(|| Vec::from_iter(conditions).join(or));
        Way { condition, next, is_real: ways.iter().any(|way| way.is_real) }
    };
    groups.into_iter().map(join).collect()
}
