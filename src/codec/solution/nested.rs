//! Plans in the nested form of other planners and executors: each node holds its subtrees, under
//! the positions of their events among those of the exported action.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::codec::json_text::quoted;
use crate::del::{Part, State, Task};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::solution::{Performer, Solution};

/// Why a solution is not written in the nested form.
#[derive(Debug)]
pub(crate) enum NotNested {
    Refused(Box<Diagnostic>),
    Stopped(Stop),
}

impl From<Stop> for NotNested {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What is still to be written.
enum Pending {
    /// From this state on: the action of a sequence, or the node of a tree, with this index.
    Subtree(State, Option<usize>),
    Text(String),
}

/// A valid sequence or tree, with a branch for just the events that can occur. Nothing is shared,
/// so a sequence is repeated under each of them. The empty plan is `[]`, as `null` means "no plan".
pub(crate) fn nested_plan(
    task: &Task,
    start: &State,
    solution: &Solution,
    budget: &Budget,
) -> Result<String, NotNested> {
    let (actions, nodes) = match solution {
        Solution::Sequence(actions) => (actions.clone(), None),
        Solution::Tree(nodes) => (nodes.iter().map(|node| node.action).collect(), Some(nodes)),
        Solution::Policy(_) | Solution::Controllers(_) => {
            return Err(refused("a policy has no nested form, as no one agent sees all events"));
        }
    };
    if actions.is_empty() {
        return Ok("[]\n".to_owned());
    }
    let next = |index: usize, part: &Part| match nodes {
        Some(nodes) => nodes[index].after(part),
        None => Some(index + 1).filter(|&next| next < actions.len()),
    };
    let unfit = || refused("this plan fails once each of its events is observed");
    let (mut performer, mut listed) = (Performer::new(task, budget), FxHashMap::default());
    let (mut text, mut pending) = (String::new(), vec![Pending::Subtree(start.clone(), Some(0))]);
    while let Some(item) = pending.pop() {
        budget.spend(256)?;
        match item {
            Pending::Text(piece) => text += &piece,
            Pending::Subtree(state, None) => {
                let is_goal = performer
                    .checker(state.model())
                    .holds(task.goal, state.designated().words())?;
                text += is_goal.then_some("null").ok_or_else(unfit)?;
            }
            Pending::Subtree(state, Some(index)) => {
                let action = actions[index];
                let parts =
                    listed.entry(action).or_insert_with(|| positions(task.listed_parts(action)));
                text +=
                    &format!(r#"{{"action":{},"branches":["#, quoted(&task.action_name(action)));
                pending.push(Pending::Text("]}".to_owned()));
                let branches = performer.branches(&state, action)?.ok_or_else(unfit)?;
                for (position, (part, state)) in branches.into_iter().enumerate().rev() {
                    let too_many =
                        || refused("an action observes too much for its events to be numbered");
                    let event = parts.get(&part).ok_or_else(too_many)?;
                    let comma = if position == 0 { "" } else { "," };
                    pending.extend([
                        Pending::Text("}".to_owned()),
                        Pending::Subtree(state, next(index, &part)),
                        Pending::Text(format!(r#"{comma}{{"event":{event},"subtree":"#)),
                    ]);
                }
            }
        }
    }
    Ok(text + "\n")
}

fn positions(parts: Option<Vec<Part>>) -> FxHashMap<Part, usize> {
    parts.into_iter().flatten().zip(0..).collect()
}

fn refused(message: &str) -> NotNested {
    let error =
        Diagnostic::new(codes::WRONG_KIND, message).help("leave out `--plan-format nested`");
    NotNested::Refused(error.into())
}
