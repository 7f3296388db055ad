//! Policies and trees as instructions that a person can follow.
//!
//! Instructions that several ways lead to are written once, as a numbered part. Of the branches of
//! an instruction the largest, and a real one if there is any, goes on at the same margin. So
//! indentation grows with the logarithm of the size.

use indexmap::IndexSet;

use crate::codec::solution::plan_term;
use crate::del::{ActionId, Task};
use crate::diagnostic::printable;
use crate::solution::{Instruction, Instructions, Way};

const RACE: &str = "; where the conditions of several agents hold, any of them may act first";
const IMAGINED: &str = "  ; cannot really happen";

/// `text` words each action.
pub(super) fn lines(instructions: &Instructions, text: &dyn Fn(ActionId) -> String) -> Vec<String> {
    let mut writer = Writer::new(instructions, text);
    writer.lines.extend(instructions.has_race.then(|| RACE.to_owned()));
    writer.write(&instructions.start, 0);
    // Without a fork, the end needs no word.
    if instructions.start.len() == 1 && instructions.all.iter().all(|it| it.ways.len() == 1) {
        writer.lines.pop();
    }
    let mut written = 0;
    while let Some(first) = writer.parts.get_index(written).map(|&it| &instructions.all[it]) {
        written += 1;
        writer.lines.extend([String::new(), format!("part {written}:")]);
        writer.line(1, &text(first.action));
        writer.write(&first.ways, 1);
    }
    writer.lines
}

/// `a2 does (pass a2 a3)`, or `do (pass a2 a3)`
pub(super) fn instruction(task: &Task, action: ActionId, has_actor: bool) -> String {
    match task.action(action).owner.filter(|_| has_actor) {
        Some(actor) => format!("{} does {}", task.agent_name(actor), plan_term(task, action)),
        None => format!("do {}", plan_term(task, action)),
    }
}

struct Writer<'a> {
    instructions: &'a [Instruction],
    text: &'a dyn Fn(ActionId) -> String,
    /// For each instruction, whether several ways lead to it.
    is_shared: Vec<bool>,
    /// For each instruction that is not shared, the number of forks from it on, itself included.
    forks: Vec<usize>,
    /// The shared instructions, in the order in which they are first mentioned.
    parts: IndexSet<usize>,
    lines: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(whole: &'a Instructions, text: &'a dyn Fn(ActionId) -> String) -> Self {
        let (start, instructions) = (&whole.start, &whole.all);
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
        Self { instructions, text, is_shared, forks, parts: IndexSet::new(), lines: Vec::new() }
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
                    self.line(depth, &(self.text)(instruction.action));
                    ways = &instruction.ways;
                }
                Err(ending) => return self.line(depth, &ending),
            }
        }
    }

    /// Writes the branches, but of one that is to go on at this margin only the condition.
    fn fork(&mut self, ways: &'a [Way], depth: usize) -> Option<&'a Way> {
        let forks = |way: &&Way| way.next.map_or(0, |next| self.forks[next]);
        let is_reached = ways.iter().any(|way| way.is_real);
        let candidates = ways.iter().filter(|way| way.is_real || !is_reached);
        let main = candidates.max_by_key(forks).filter(|way| forks(way) > 0);
        let heading = |way: &Way, rest: &str| {
            let remark = if is_reached && !way.is_real { IMAGINED } else { "" };
            format!("if {}{rest}{remark}", way.condition.as_deref().unwrap_or_default())
        };
        for way in ways.iter().filter(|&way| Some(way) != main) {
            match self.follow(way.next) {
                Ok(_) => {
                    self.line(depth, &heading(way, ":"));
                    self.write(std::slice::from_ref(way), depth + 1);
                }
                Err(ending) => self.line(depth, &heading(way, &format!(": {ending}"))),
            }
        }
        main.inspect(|main| self.line(depth, &heading(main, ", go on:")))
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
        let way =
            |(letter, next): (char, _)| Way { condition: Some(letter.into()), next, is_real: true };
        let instruction = |(index, nexts): (usize, &Vec<_>)| Instruction {
            action: ActionId::new(index),
            ways: ('a'..='z').zip(nexts.iter().copied()).map(way).collect(),
        };
        let all = nexts.iter().enumerate().map(instruction).collect();
        let instructions = Instructions { start: vec![way(('a', Some(0)))], all, has_race: false };
        super::lines(&instructions, &|action| action.index().to_string())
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
    fn shared_parts_come_once() {
        let nexts = [vec![Some(1), Some(2)], vec![Some(2)], vec![None]];
        let expected = "0|if a:|  1|  go to part 1|if b: go to part 1||part 1:|  2|  done";
        assert_eq!(lines(&nexts).join("|"), expected);
    }
}
