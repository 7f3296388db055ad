//! The shell's commands: their names, their arguments and their help.

use crate::diagnostic::closest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verb {
    Actions,
    Why,
    Do,
    Outcome,
    View,
    Undo,
    Reset,
    History,
    State,
    Knows,
    Eval,
    Goal,
    Solve,
    Draw,
    Reload,
    Help,
    Quit,
}

pub(super) struct Command {
    pub(super) verb: Verb,
    /// The first is the one that the help shows.
    pub(super) names: &'static [&'static str],
    /// In brackets if it may be left out.
    arguments: &'static str,
    about: &'static str,
}

const fn command(
    verb: Verb,
    names: &'static [&'static str],
    arguments: &'static str,
    about: &'static str,
) -> Command {
    Command { verb, names, arguments, about }
}

pub(super) const COMMANDS: &[Command] = &[
    command(
        Verb::Actions,
        &["actions"],
        "[TEXT]",
        "list the applicable actions, or those with TEXT",
    ),
    command(Verb::Why, &["why"], "ACTION", "say why an action is not applicable"),
    command(Verb::Do, &["do", "apply"], "ACTION", "perform an action, keeping all its outcomes"),
    command(Verb::Outcome, &["outcome"], "EVENT", "keep one outcome, by name or number"),
    command(Verb::View, &["view"], "AGENT", "shift to an agent's view"),
    command(Verb::Undo, &["undo"], "", "take back the last do, outcome or view"),
    command(Verb::Reset, &["reset"], "", "return to the initial state"),
    command(Verb::History, &["history"], "", "list the commands that lead here"),
    command(Verb::State, &["state"], "", "list the worlds"),
    command(Verb::Knows, &["knows"], "[AGENT]", "say what the agents know and do not know"),
    command(Verb::Eval, &["eval"], "FORMULA", "evaluate a formula, and show why it is false"),
    command(Verb::Goal, &["goal"], "", "evaluate the goal, conjunct by conjunct"),
    command(Verb::Solve, &["solve"], "[FLAGS]", "search from here; see `solve --help`"),
    command(Verb::Draw, &["draw"], "FILE [ACTION]", "draw the state or an action, as .svg or .dot"),
    command(Verb::Reload, &["reload"], "", "read the files again, and come back here"),
    command(Verb::Help, &["help", "?"], "", "list the commands"),
    command(Verb::Quit, &["quit", "exit"], "", "leave; so does Ctrl-D"),
];

/// The command of a line and the rest of it, or what is wrong with the line.
pub(super) fn parse(line: &str) -> Result<(Verb, &str), String> {
    let end = line.find(|it: char| it.is_whitespace() || it == '(').unwrap_or(line.len());
    let (name, rest) = (&line[..end], line[end..].trim());
    let Some(command) = named(name) else {
        let names = COMMANDS.iter().flat_map(|command| command.names).copied();
        return Err(match closest(name, names) {
            Some(guess) => format!("unknown command `{name}`; did you mean `{guess}`?"),
            None if name.is_empty() => {
                "write `eval` before a formula, or `do` before an action".into()
            }
            None => format!("unknown command `{name}`; `help` lists the commands"),
        });
    };
    match (command.arguments, rest) {
        ("", "") => {}
        ("", _) if command.verb != Verb::Help => return Err(format!("`{name}` takes no argument")),
        (needed, "") if !needed.starts_with('[') => return Err(format!("write `{name} {needed}`")),
        _ => {}
    }
    Ok((command.verb, rest))
}

pub(super) fn named(name: &str) -> Option<&'static Command> {
    COMMANDS.iter().find(|command| command.names.iter().any(|it| it.eq_ignore_ascii_case(name)))
}

pub(super) fn help() -> String {
    let line = |command: &Command| {
        let usage = format!("{} {}", command.names[0], command.arguments);
        format!("{usage:20}{}\n", command.about)
    };
    COMMANDS.iter().map(line).collect()
}

/// The words of a line. Quotes keep a path with spaces together.
pub(super) fn words(line: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for character in line.chars() {
        let word = words.last_mut().expect("there is always a word");
        match (quote, character) {
            (None, '"' | '\'') if word.is_empty() => quote = Some(character),
            (Some(open), _) if character == open => quote = None,
            (None, _) if character.is_whitespace() => words.push(String::new()),
            _ => word.push(character),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}
