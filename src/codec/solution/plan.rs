//! Text plans, written and read: one `(action argument …)` on a line, and all else in `;` comments.
//!
//! A name that would not survive that, as ground JSON allows, is written as a JSON string.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::codec::json;
use crate::codec::json_text::quoted;
use crate::del::{ActionId, Task};
use crate::diagnostic::codes::planning as codes;
use crate::diagnostic::{Diagnostic, printable};
use crate::source::{FileId, Sources, Span};

/// One line that a reader of plans skips, whatever the text holds.
pub(crate) fn comment(text: &str) -> String {
    format!("; {}", printable(text)).trim_end().to_owned()
}

/// The actions, each with its owner beside it.
pub(crate) fn plan_lines(task: &Task, actions: &[ActionId]) -> Vec<String> {
    let terms: Vec<_> = actions.iter().map(|&action| plan_term(task, action)).collect();
    let width = terms.iter().map(|term| term.width()).max().unwrap_or(0);
    let line = |(term, &action): (String, &ActionId)| match task.action(action).owner {
        Some(owner) => {
            let padding = " ".repeat(width - term.width());
            format!("{term}{padding}  {}", comment(task.agent_name(owner)))
        }
        None => term,
    };
    terms.into_iter().zip(actions).map(line).collect()
}

pub(crate) fn plan_term(task: &Task, action: ActionId) -> String {
    let name = task.action_name(action);
    let quoted = quoted(&name);
    let is_plain = !name.is_empty() && quoted.len() == name.len() + 2 && !name.contains(ends_word);
    if is_plain { task.action_term(action) } else { format!("({quoted})") }
}

fn ends_word(character: char) -> bool {
    character.is_whitespace() || matches!(character, '(' | ')' | ';' | '"')
}

/// The actions that a text plan names, each with its place, as `(pass a1 a2)` or a ground name.
///
/// A line without parentheses names one action. A step number before an action is skipped.
/// In a timed plan, with lines such as `0.000: (sell pear) [1.000]`, the times give the order.
pub(crate) fn read_plan(
    sources: &Sources,
    file: FileId,
) -> Result<Vec<(String, Span)>, Diagnostic> {
    let text = sources.text(file);
    let span = |range: Range<usize>| Span::new(file, range);
    let malformed = |range, message: &str, label: &str| {
        Diagnostic::new(codes::MALFORMED_PLAN, message)
            .at(span(range), label)
            .help("a plan has one `(action argument …)` on each line")
    };
    let (mut actions, mut tokens) = (Vec::new(), Tokens { text, at: 0 }.peekable());
    let (mut time, mut is_timed) = (0.0, false);
    while let Some((token, first)) = tokens.next() {
        let mut words = Vec::new();
        match token {
            Token::Word if text[first.clone()].starts_with("```") => {
                return Err(malformed(
                    first,
                    "a Markdown fence is no part of a plan",
                    "remove this line",
                ));
            }
            Token::Word if json::begins(&text[first.clone()]) => {
                return Err(malformed(
                    first,
                    "JSON in a text plan",
                    "nothing may come before JSON, not even a comment",
                ));
            }
            Token::Word => words.push(first.clone()),
            Token::Open => {}
            Token::Close => return Err(malformed(first, "unmatched `)`", "nothing is open here")),
        }
        let mut end = first.end;
        let goes_on = |end: usize, (next, range): &(Token, Range<usize>)| {
            *next == Token::Word && (token == Token::Open || !text[end..range.start].contains('\n'))
        };
        if let Some(number) = step_number(&text[first.clone()]).filter(|_| tokens.peek().is_some())
        {
            time = number;
            continue;
        }
        while let Some((_, word)) = tokens.next_if(|next| goes_on(end, next)) {
            end = word.end;
            words.push(word);
        }
        if token == Token::Open {
            let Some((_, close)) = tokens.next_if(|(next, _)| *next == Token::Close) else {
                return Err(malformed(first, "unclosed `(`", "this action has no `)`"));
            };
            end = close.end;
            let on_line = |(next, range): &(Token, Range<usize>)| {
                *next == Token::Word && !text[end..range.start].contains('\n')
            };
            if tokens
                .next_if(|next| on_line(next) && text[next.1.clone()].starts_with('['))
                .is_some()
            {
                is_timed = true;
                while tokens.next_if(on_line).is_some() {}
            }
        }
        let words: Vec<_> = words.into_iter().map(|word| &text[word]).collect();
        let name = match words[..] {
            [] => return Err(malformed(first.start..end, "an action needs a name", "")),
            [string] if string.starts_with('"') => serde_json::from_str(string)
                .map_err(|_| malformed(first.start..end, "malformed quoted name", ""))?,
            _ if token == Token::Open => format!("({})", words.join(" ")),
            _ => words.join(" "),
        };
        actions.push((time, (name, span(first.start..end))));
    }
    if is_timed {
        actions.sort_by(|left, right| f64::total_cmp(&left.0, &right.0));
    }
    Ok(actions.into_iter().map(|(_, action)| action).collect())
}

/// `1.`, `2:` or `0.000:`, as planners number their steps.
fn step_number(word: &str) -> Option<f64> {
    let number = word.strip_suffix(['.', ':'])?;
    number.parse().ok().filter(|_| number.starts_with(|it: char| it.is_ascii_digit()))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Open,
    Close,
    /// Bare, or in quotes.
    Word,
}

struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

impl Iterator for Tokens<'_> {
    type Item = (Token, Range<usize>);

    fn next(&mut self) -> Option<Self::Item> {
        let mut rest = self.text[self.at..].trim_start();
        while rest.starts_with(';') {
            rest = rest.split_once('\n')?.1.trim_start();
        }
        let (token, length) = match rest.chars().next()? {
            '(' => (Token::Open, 1),
            ')' => (Token::Close, 1),
            '"' => (Token::Word, string_length(rest)),
            _ => (Token::Word, rest.find(ends_word).unwrap_or(rest.len())),
        };
        let start = self.text.len() - rest.len();
        self.at = start + length;
        Some((token, start..self.at))
    }
}

/// The bytes up to the closing quote, or else to the end of the line.
fn string_length(text: &str) -> usize {
    let mut is_escaped = true;
    for (at, character) in text.char_indices() {
        match character {
            '\n' => return at,
            '"' if !is_escaped => return at + 1,
            _ => is_escaped = character == '\\' && !is_escaped,
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<String>, String> {
        let mut sources = Sources::default();
        let file = sources.add("plan", text);
        let actions = read_plan(&sources, file).map_err(|error| error.message)?;
        Ok(actions.into_iter().map(|(name, _)| name).collect())
    }

    #[test]
    fn plans_are_read_as_planners_write_them() {
        assert_eq!(read("; (no)\n(a b) ; c\n( d\n e )(f);").unwrap(), ["(a b)", "(d e)", "(f)"]);
        assert_eq!(read("1. a_b\n2. c d\n0.000: (e)\nf").unwrap(), ["a_b", "c d", "(e)", "f"]);
        assert_eq!(read(r#"("a \"; (b)\\") ("")"#).unwrap(), [r#"a "; (b)\"#, ""]);
        assert_eq!(read(" \n; nothing").unwrap(), [""; 0]);
    }

    #[test]
    fn a_timed_plan_is_read_in_the_order_of_its_times() {
        let plan = "10.5: (c) [1.000]\n0.000:\t(a x)\t[ 2.5 ]\r\n2:(b)[D:1.0; C:1.0]\n2: (d) [1]";
        assert_eq!(read(plan).unwrap(), ["(a x)", "(b)", "(d)", "(c)"]);
        assert_eq!(read("2: (b)\n1: (a)").unwrap(), ["(b)", "(a)"]);
    }

    #[test]
    fn broken_plans_are_refused() {
        assert_eq!(read("(a\n(b)").unwrap_err(), "unclosed `(`");
        assert_eq!(read("(a))").unwrap_err(), "unmatched `)`");
        assert_eq!(read("// mine\n[\"a\"]").unwrap_err(), "JSON in a text plan");
        assert_eq!(read("```\n(a)\n```").unwrap_err(), "a Markdown fence is no part of a plan");
        assert_eq!(read("()").unwrap_err(), "an action needs a name");
        assert_eq!(read("\"a\n").unwrap_err(), "malformed quoted name");
    }
}
