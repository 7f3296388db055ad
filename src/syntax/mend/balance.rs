//! Where in one section a parenthesis is missing or one too many.
//!
//! Counting only shows that one is. The indentation and the places where the grammar stumbles
//! each suggest a few repairs, and the one after which most of the section parses is taken.

use std::ops::Range;

use crate::syntax::TokenKind;
use crate::syntax::grammar::{self, Rule};
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::{CONNECTIVES, LISTS, THEORY_ITEMS, find};

/// These bound the trial parses of a section, and so keep the time linear.
const SEPARATE_REPAIRS: usize = 3;
const HINTS_FROM_LAYOUT: usize = 6;
const FAULTS_TRIED: usize = 2;
const HINTS_WITHIN: usize = 4;

const TAB_WIDTH: usize = 4;

/// Where a token stands on the page.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub(super) line: usize,
    pub(super) column: usize,
    /// The column of the first token on its line.
    pub(super) indent: usize,
}

pub(super) fn places(text: &str, tokens: &[Lexeme<'_>]) -> Vec<Place> {
    let (mut place, mut counted) = (Place::default(), 0);
    let mut locate = |(index, token): (usize, &Lexeme<'_>)| {
        let line = place.line;
        for character in text[counted..token.start].chars() {
            match character {
                '\n' => (place.line, place.column) = (place.line + 1, 0),
                '\t' => place.column = (place.column / TAB_WIDTH + 1) * TAB_WIDTH,
                _ => place.column += 1,
            }
        }
        counted = token.start;
        if index == 0 || place.line != line {
            place.indent = place.column;
        }
        place
    };
    tokens.iter().enumerate().map(&mut locate).collect()
}

/// What is done at one token.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Repair {
    pub(super) open_before: bool,
    pub(super) remove: bool,
    pub(super) close_after: usize,
}

impl Repair {
    /// By how much the token itself still changes the depth.
    pub(super) fn step_of(&self, token: &Lexeme<'_>) -> isize {
        if self.remove { 0 } else { token.step() }
    }
}

/// Repairs, and the runs of tokens that the grammar still cannot read after them.
struct Trial {
    repairs: Vec<Repair>,
    faults: Vec<Range<usize>>,
}

pub(super) struct Part<'a> {
    pub(super) tokens: &'a [Lexeme<'a>],
    pub(super) places: &'a [Place],
    /// What the part should parse as.
    pub(super) rule: Rule,
}

impl Part<'_> {
    /// A repair for each token that balances the part, and whether it then parses.
    pub(super) fn balance(&self, repairs: Vec<Repair>) -> (Vec<Repair>, bool) {
        let mut state = Trial { faults: self.faults(&repairs), repairs };
        for _ in 0..SEPARATE_REPAIRS {
            let excess = self.excess(&state.repairs);
            let Some(better) = (excess != 0).then(|| self.improve(&state, excess)).flatten() else {
                break;
            };
            state = better;
        }
        (self.completed(&state.repairs), state.faults.is_empty())
    }

    /// The best one further repair. The layout wins a tie with doing nothing; the grammar has to
    /// do better.
    fn improve(&self, state: &Trial, excess: isize) -> Option<Trial> {
        let mut best: Option<Trial> = None;
        let try_each = |best: &mut Option<Trial>, hints: Vec<(usize, Repair)>, slack| {
            for (index, repair) in hints {
                let bar = best.as_ref().map_or(size(&state.faults) + slack, |it| size(&it.faults));
                if bar == 0 {
                    return;
                }
                let mut repairs = state.repairs.clone();
                repairs[index].open_before |= repair.open_before;
                repairs[index].remove |= repair.remove;
                repairs[index].close_after += repair.close_after;
                let faults = self.faults(&repairs);
                if size(&faults) < bar {
                    *best = Some(Trial { repairs, faults });
                }
            }
        };
        let by_grammar = |trial: &Trial| {
            let faults = trial.faults.iter().take(FAULTS_TRIED).cloned();
            faults.flat_map(|fault| self.grammar_hints(fault, excess)).collect()
        };
        try_each(&mut best, self.layout_hints(&state.repairs, excess), 1);
        try_each(&mut best, by_grammar(state), 0);
        // A repair that is nearly right narrows the fault down to where the right one is.
        let narrowed = best.as_ref().map(by_grammar).unwrap_or_default();
        try_each(&mut best, narrowed, 0);
        best
    }

    /// How many more parentheses open than close.
    fn excess(&self, repairs: &[Repair]) -> isize {
        let step = |(token, repair): (&Lexeme<'_>, &Repair)| {
            repair.step_of(token) + isize::from(repair.open_before) - repair.close_after as isize
        };
        self.tokens.iter().zip(repairs).map(step).sum()
    }

    /// Balances by force: keeps the part open until its last token, and closes all there.
    fn completed(&self, repairs: &[Repair]) -> Vec<Repair> {
        let mut excess = self.excess(repairs);
        let mut repairs = repairs.to_vec();
        let last_content = self.tokens.iter().rposition(|it| it.kind != TokenKind::Close);
        let mut depth = 0;
        for (index, (token, repair)) in self.tokens.iter().zip(&mut repairs).enumerate() {
            depth += usize::from(repair.open_before) + usize::from(repair.step_of(token) > 0);
            if repair.step_of(token) < 0 {
                repair.remove =
                    depth == 0 || depth == 1 && excess < 0 && Some(index) < last_content;
                excess += isize::from(repair.remove);
                depth -= usize::from(!repair.remove);
            }
            repair.close_after = repair.close_after.min(depth);
            depth -= repair.close_after;
        }
        if let Some(last) = repairs.last_mut() {
            last.close_after += depth;
        }
        repairs
    }

    /// The runs of tokens that the grammar cannot read after these repairs.
    fn faults(&self, repairs: &[Repair]) -> Vec<Range<usize>> {
        let (mut text, mut starts) = (String::new(), vec![]);
        for (token, repair) in self.tokens.iter().zip(self.completed(repairs)) {
            starts.push(text.len());
            text.extend(repair.open_before.then_some('('));
            text.push_str(if repair.remove { "" } else { token.text });
            text.extend(std::iter::repeat_n(')', repair.close_after).chain([' ']));
        }
        let Some(pairs) = grammar::parse(self.rule, &text) else {
            return std::iter::once(0..self.tokens.len()).collect();
        };
        let begun_before = |offset| starts.partition_point(|&start| start < offset);
        let faults = pairs
            .flatten()
            .filter(|it| grammar::is_recovery(it) || is_formula_as_list(it))
            .map(|it| grammar::range(&it));
        faults.map(|fault| begun_before(fault.start + 1) - 1..begun_before(fault.end)).collect()
    }

    /// Repairs at the ends of lines whose next line is indented as if they had been made.
    fn layout_hints(&self, repairs: &[Repair], excess: isize) -> Vec<(usize, Repair)> {
        let (mut open, mut hints) = (vec![], vec![]);
        for (index, pair) in self.places.windows(2).enumerate() {
            let (token, repair, here, next) =
                (self.tokens[index], repairs[index], pair[0], pair[1]);
            let opened = usize::from(repair.open_before) + usize::from(repair.step_of(&token) > 0);
            open.extend(std::iter::repeat_n(here, opened));
            let closed = if repair.step_of(&token) < 0 { open.pop() } else { None };
            open.truncate(open.len().saturating_sub(repair.close_after));
            if next.line == here.line {
                continue;
            }
            let next_closes = self.tokens[index + 1].step() < 0;
            let has_ended = |group: &&Place| match next_closes {
                true => next.column < group.indent,
                false if group.line == here.line => next.column <= group.column,
                false => next.column <= group.indent || next.column == group.column,
            };
            if excess > 0 {
                let ended = open.iter().rev().take(excess as usize).take_while(has_ended).count();
                hints.extend((ended > 0).then(|| (index, close(ended))));
            } else if closed.is_some_and(|group| {
                next.column + usize::from(next_closes && group.line != here.line) > group.column
            }) && !self.joins_terms(index)
            {
                hints.push((index, REMOVE));
            }
        }
        hints.truncate(HINTS_FROM_LAYOUT);
        // The layout tells the line, but the parenthesis may belong before its last operands.
        if let Some(&(end, _)) = hints.first().filter(|_| excess > 0) {
            let line =
                (0..end).rev().take_while(|&it| self.places[it].line == self.places[end].line);
            let between = line.filter(|&it| self.step(it) < 0 && self.step(it + 1) > 0);
            hints.extend(between.take(HINTS_WITHIN).map(|index| (index, close(1))));
        }
        hints
    }

    /// Repairs just before, and just inside, something that the grammar cannot read.
    fn grammar_hints(&self, fault: Range<usize>, excess: isize) -> Vec<(usize, Repair)> {
        let (first, before) = (fault.start, fault.start.checked_sub(1));
        let mut hints = vec![];
        if excess > 0 {
            hints.extend(before.map(|index| (index, close(1))));
            hints.extend(before.filter(|_| excess > 1).map(|it| (it, close(excess as usize))));
            for opener in fault.filter(|&it| self.step(it) > 0).take(HINTS_WITHIN) {
                hints.extend((opener > first).then(|| (opener - 1, close(1))));
                hints
                    .extend((excess == 1 && !self.joins_terms(opener)).then_some((opener, REMOVE)));
            }
        } else {
            let unopened = fault.clone().filter(|&it| self.is_unopened_head(it));
            hints.extend(unopened.take(HINTS_WITHIN).map(|index| (index, OPEN)));
            hints.push((first, OPEN));
            hints.extend(before.filter(|&it| self.step(it) < 0).map(|index| (index, REMOVE)));
            let inside = (first + 1..self.tokens.len()).take(HINTS_WITHIN);
            hints.extend(inside.chain(before).map(|index| (index, OPEN)));
            hints.extend(fault.rev().find(|&it| self.step(it) < 0).map(|index| (index, REMOVE)));
        }
        hints
    }

    /// Whether a token can only head a form, and yet follows no `(`.
    fn is_unopened_head(&self, index: usize) -> bool {
        let text = self.tokens[index].text;
        let is_head = [LISTS, THEORY_ITEMS, CONNECTIVES].iter().any(|it| find(it, text).is_some());
        is_head && text != ">" && index > 0 && self.step(index - 1) <= 0
    }

    /// Whether removing a token would make what follows it an argument of what precedes it.
    fn joins_terms(&self, index: usize) -> bool {
        self.tokens[..index].last().is_some_and(|it| it.step() == 0)
            && self.tokens.get(index + 1).is_some_and(|it| it.kind == TokenKind::Word)
    }

    fn step(&self, index: usize) -> isize {
        self.tokens[index].step()
    }
}

pub(super) const OPEN: Repair = Repair { open_before: true, remove: false, close_after: 0 };
const REMOVE: Repair = Repair { open_before: false, remove: true, close_after: 0 };

fn close(count: usize) -> Repair {
    Repair { close_after: count, ..Repair::default() }
}

fn size(faults: &[Range<usize>]) -> usize {
    faults.iter().map(Range::len).sum()
}

/// The grammar lets `and` stand for `:and`, which is no reason to prefer a repair.
fn is_formula_as_list(pair: &grammar::Pair<'_>) -> bool {
    let head = || pair.clone().into_inner().next().map(|head| head.as_rule());
    matches!(pair.as_rule(), Rule::effects | Rule::literals | Rule::atoms | Rule::observed)
        && matches!(head(), Some(Rule::AND | Rule::FORALL))
}
