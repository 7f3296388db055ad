//! Policies and trees as instructions that a person can follow.
//!
//! Instructions that several ways lead to are written once, as a numbered part. Of the branches of
//! an instruction the largest goes on at the same margin, so indentation grows with the logarithm
//! of the size at most.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::plan::plan_term;
use crate::del::{Part, Task};
use crate::diagnostic::printable;
use crate::solution::{Branch, Step, TreeNode, Unfolding};

/// An instruction names at most so many formulas that its actor knows, of at most so many bytes.
const MOST_GROUNDS: usize = 3;
const LONGEST_GROUND: usize = 44;

const RACE: &str = "; where the conditions of several agents hold, any of them may act first";

pub(super) struct Outline {
    start: Vec<Way>,
    instructions: Vec<Instruction>,
    /// Whether several agents have a rule for one state.
    has_race: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct Instruction {
    text: String,
    ways: Vec<Way>,
}

/// A way on: under a condition, which a sole way does without, to an instruction or to the goal.
#[derive(PartialEq, Eq, Hash)]
struct Way {
    condition: String,
    next: Option<usize>,
}

impl Outline {
    /// Steps that differ only in what their instructions do not mention become one.
    pub(super) fn of_policy(task: &Task, unfolding: &Unfolding) -> Self {
        let ways = |branches: &[Branch], merged: &[usize]| {
            let next = |branch: &Branch| branch.next.map(|step| merged[step.index()]);
            ways(branches.iter().map(|it| (it.condition.clone().unwrap_or_default(), next(it))))
        };
        let (mut instructions, mut merged) = (IndexSet::new(), vec![0; unfolding.steps.len()]);
        for (index, step) in unfolding.steps.iter().enumerate().rev() {
            let (text, ways) = (instruction(task, step), ways(&step.branches, &merged));
            merged[index] = instructions.insert_full(Instruction { text, ways }).0;
        }
        let mut forks = unfolding.steps.iter().map(|step| &step.branches).chain([&unfolding.start]);
        Self {
            start: ways(&unfolding.start, &merged),
            instructions: Vec::from_iter(instructions),
            has_race: forks.any(|branches| overlap(branches)),
        }
    }

    pub(super) fn of_tree(task: &Task, nodes: &[TreeNode]) -> Self {
        let instruction = |node: &TreeNode| {
            let way = |(part, next): &(Part, _)| (node.condition(task, part.event), *next);
            let text = format!("do {}", plan_term(task, node.action));
            Instruction { text, ways: ways(node.branches.iter().map(way)) }
        };
        let root = (String::new(), (!nodes.is_empty()).then_some(0));
        Self {
            start: ways([root]),
            instructions: nodes.iter().map(instruction).collect(),
            has_race: false,
        }
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let mut writer = Writer::new(self);
        writer.lines.extend(self.has_race.then(|| RACE.to_owned()));
        writer.write(&self.start, 0);
        let mut written = 0;
        while let Some(&first) = writer.parts.get_index(written) {
            written += 1;
            writer.lines.extend([String::new(), format!("part {written}:")]);
            writer.line(1, &self.instructions[first].text);
            writer.write(&self.instructions[first].ways, 1);
        }
        writer.lines
    }
}

/// `a2 does (pass a2 a3), knowing (at a2) and (for a3)`
fn instruction(task: &Task, step: &Step) -> String {
    let actor = step.actor.map_or("someone", |actor| task.agent_name(actor));
    let grounds = step.grounds(task).into_iter().map(|known| task.formula_text(known));
    let grounds: Vec<_> =
        grounds.filter(|it| it.len() <= LONGEST_GROUND).take(MOST_GROUNDS).collect();
    let knowing = if grounds.is_empty() { "" } else { ", knowing " };
    format!("{actor} does {}{knowing}{}", plan_term(task, step.action), grounds.join(" and "))
}

fn overlap(branches: &[Branch]) -> bool {
    let mut seen = FxHashSet::default();
    branches.iter().flat_map(|it| it.state.designated().iter()).any(|world| !seen.insert(world))
}

/// Joins the branches that go on alike, and puts those that end first.
fn ways(branches: impl IntoIterator<Item = (String, Option<usize>)>) -> Vec<Way> {
    let mut conditions = IndexMap::<_, Vec<_>>::new();
    for (condition, next) in branches {
        conditions.entry(next).or_default().push(condition);
    }
    conditions.sort_by_key(|next, _| next.is_some());
    if conditions.len() == 1 {
        conditions[0].clear();
    }
    conditions.into_iter().map(|(next, all)| Way { condition: all.join(" or "), next }).collect()
}

struct Writer<'a> {
    instructions: &'a [Instruction],
    /// For each instruction, whether several ways lead to it.
    is_shared: Vec<bool>,
    /// For each instruction that is not shared, the number of forks from it on, itself included.
    forks: Vec<usize>,
    /// The shared instructions, in the order in which they are first mentioned.
    parts: IndexSet<usize>,
    lines: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(Outline { start, instructions, .. }: &'a Outline) -> Self {
        let targets = |ways: &'a [Way]| ways.iter().filter_map(|way| way.next);
        let mut is_shared = vec![false; instructions.len()];
        let mut found: IndexSet<usize> = targets(start).collect();
        let mut visited = 0;
        while let Some(&index) = found.get_index(visited) {
            visited += 1;
            targets(&instructions[index].ways).for_each(|it| is_shared[it] |= !found.insert(it));
        }
        let mut forks = vec![0; instructions.len()];
        for &index in found.iter().rev().filter(|&&index| !is_shared[index]) {
            let ways = &instructions[index].ways;
            let later: usize = targets(ways).map(|next| forks[next]).sum();
            forks[index] = later + usize::from(ways.len() > 1);
        }
        Self { instructions, is_shared, forks, parts: IndexSet::new(), lines: Vec::new() }
    }

    fn write(&mut self, mut ways: &'a [Way], depth: usize) {
        loop {
            let next = match ways {
                [only] => only.next,
                _ => match self.fork(ways, depth) {
                    Some(main) => main.next,
                    None => return,
                },
            };
            match self.follow(next) {
                Ok(instruction) => {
                    self.line(depth, &instruction.text);
                    ways = &instruction.ways;
                }
                Err(ending) => return self.line(depth, &ending),
            }
        }
    }

    /// Writes the branches, but of one that is to go on at this margin only the condition.
    fn fork(&mut self, ways: &'a [Way], depth: usize) -> Option<&'a Way> {
        let forks = |way: &&Way| way.next.map_or(0, |next| self.forks[next]);
        let main = ways.iter().max_by_key(forks).filter(|way| forks(way) > 0);
        for way in ways.iter().filter(|&way| Some(way) != main) {
            match self.follow(way.next) {
                Ok(_) => {
                    self.line(depth, &format!("if {}:", way.condition));
                    self.write(std::slice::from_ref(way), depth + 1);
                }
                Err(ending) => self.line(depth, &format!("if {}: {ending}", way.condition)),
            }
        }
        main.inspect(|main| self.line(depth, &format!("if {}, go on:", main.condition)))
    }

    /// The instruction to write here, or else the words that end this stretch.
    fn follow(&mut self, next: Option<usize>) -> Result<&'a Instruction, String> {
        match next {
            None => Err("done".to_owned()),
            Some(index) if self.is_shared[index] => {
                Err(format!("go to part {}", self.parts.insert_full(index).0 + 1))
            }
            Some(index) => Ok(&self.instructions[index]),
        }
    }

    fn line(&mut self, depth: usize, text: &str) {
        self.lines.push("  ".repeat(depth) + &printable(text));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Instruction `k` has the text `k`, and its ways the conditions `a`, `b`, ….
    fn lines(nexts: &[Vec<Option<usize>>]) -> Vec<String> {
        let instruction = |(index, nexts): (usize, &Vec<_>)| Instruction {
            text: index.to_string(),
            ways: ways(('a'..='z').map(String::from).zip(nexts.iter().copied())),
        };
        let instructions = nexts.iter().enumerate().map(instruction).collect();
        Outline { start: ways([(String::new(), Some(0))]), instructions, has_race: false }.lines()
    }

    #[test]
    fn a_long_chain_of_forks_stays_at_the_margin() {
        let mut nexts: Vec<_> = (1..50_000).map(|next| vec![Some(next), None]).collect();
        nexts.push(vec![None]);
        let lines = lines(&nexts);
        assert_eq!(lines[..4], ["0", "if b: done", "if a, go on:", "1"]);
        assert_eq!(lines.iter().filter(|line| line.starts_with(' ')).count(), 2);
    }

    #[test]
    fn branches_that_go_on_alike_are_joined_and_shared_parts_come_once() {
        let nexts = [vec![Some(1), Some(2), Some(1)], vec![Some(2), Some(2)], vec![None]];
        let expected = "0|if a or c:|  1|  go to part 1|if b: go to part 1||part 1:|  2|  done";
        assert_eq!(lines(&nexts).join("|"), expected);
    }
}
