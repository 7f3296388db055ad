//! The shell on a terminal: line editing, history, and completion from the task's own names.

use std::io;

use clap::CommandFactory;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::commands::{self, COMMANDS, Verb};
use super::explorer::{Explorer, Solve};
use crate::cli::output;
use crate::diagnostic::{paragraph, printable};
use crate::system::signals;

const CONNECTIVES: [&str; 9] =
    ["and", "or", "not", "imply", "forall", "exists", "All", "Kw.", "C."];

/// Ctrl-C drops the line, and Ctrl-D ends the shell.
pub(super) fn converse(explorer: Explorer) -> io::Result<()> {
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true);
    let editor = Editor::<Explorer, DefaultHistory>::with_config(config.build());
    let mut editor = editor.map_err(io::Error::other)?;
    let problem = explorer.loaded.task.problem.clone();
    output::print(&paragraph([format!(
        "exploring {problem}; `help` lists the commands, Tab completes"
    )]));
    output::print(&explorer.status());
    editor.set_helper(Some(explorer));
    loop {
        let lines = match signals::while_waiting(|| editor.readline("epddl> ")) {
            Ok(lines) => lines,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                output::complain("error: that line is not UTF-8\n");
                continue;
            }
            Err(error) => return Err(io::Error::other(error)),
        };
        let explorer = editor.helper_mut().expect("the helper was set");
        for line in lines.lines() {
            let flow = explorer.execute(line.trim());
            signals::forget_interrupt();
            if flow.is_break() {
                return Ok(());
            }
        }
    }
}

impl Explorer {
    /// The words that may follow `before`.
    fn vocabulary(&self, verb: Verb, before: &str) -> Vec<String> {
        let task = &self.loaded.task;
        let agents = || task.agent_ids().map(|agent| task.agent_name(agent).to_owned());
        let words = |name| Vec::from_iter(task.symbols.words(name).map(str::to_owned));
        match verb {
            Verb::Do | Verb::Why | Verb::Draw | Verb::Actions if before.contains('(') => {
                let typed = before.rsplit('(').next().unwrap_or("").split_whitespace();
                let typed: Vec<_> = typed.map(str::to_owned).collect();
                let names = task.actions.iter().map(|action| words(&action.name));
                names.filter_map(|name| name.strip_prefix(&typed[..])?.first().cloned()).collect()
            }
            Verb::Do | Verb::Why | Verb::Draw | Verb::Actions => {
                task.action_ids().map(|action| task.action_name(action)).collect()
            }
            Verb::Outcome => {
                self.session.situation().choices(task).into_iter().map(|it| it.0).collect()
            }
            Verb::View | Verb::Knows => agents().collect(),
            Verb::Solve if before.trim_end().ends_with("--agent") => agents().collect(),
            Verb::Solve => solve_words(before),
            Verb::Eval => {
                let atoms = task.atoms.iter().chain(task.facts.iter().map(|fact| &fact.name));
                atoms
                    .flat_map(words)
                    .chain(agents())
                    .chain(CONNECTIVES.map(str::to_owned))
                    .collect()
            }
            Verb::Undo
            | Verb::Reset
            | Verb::History
            | Verb::State
            | Verb::Goal
            | Verb::Reload
            | Verb::Help
            | Verb::Quit => Vec::new(),
        }
    }
}

/// The values of the flag at the end of `before`, or else the flags.
fn solve_words(before: &str) -> Vec<String> {
    let command = Solve::command();
    let flags =
        || command.get_arguments().filter_map(|arg| Some((format!("--{}", arg.get_long()?), arg)));
    let last = flags()
        .find(|(flag, arg)| before.trim_end().ends_with(flag) && arg.get_action().takes_values());
    match last {
        Some((_, arg)) => {
            arg.get_possible_values().iter().map(|it| it.get_name().to_owned()).collect()
        }
        None => flags().map(|(flag, _)| flag).collect(),
    }
}

impl Completer for Explorer {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..end].rfind([' ', '\t', '(', '[', '<']).map_or(0, |at| at + 1);
        let (before, stem) = (&line[..start], &line[start..end]);
        let mut typed = before.split_whitespace();
        let mut words = match typed.next().map(commands::named) {
            None => COMMANDS.iter().map(|command| format!("{} ", command.names[0])).collect(),
            Some(Some(command)) if command.verb == Verb::Draw && typed.next().is_none() => {
                let (start, paths) = FilenameCompleter::new().complete_path(line, end)?;
                let paths = paths.into_iter().map(|path| path.replacement);
                return Ok((start, paths.filter(|path| printable(path) == *path).collect()));
            }
            Some(command) => command.map_or(Vec::new(), |it| self.vocabulary(it.verb, before)),
        };
        words.retain(|word| word.starts_with(stem) && printable(word) == *word);
        words.sort_unstable();
        words.dedup();
        Ok((start, words))
    }
}

impl rustyline::hint::Hinter for Explorer {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Explorer {}

impl rustyline::validate::Validator for Explorer {}

impl rustyline::Helper for Explorer {}
