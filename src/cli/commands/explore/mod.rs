//! `epddl explore`: a shell that steps through a task, on a terminal or from a script.

mod commands;
mod editor;
mod explorer;

use std::io::{self, BufRead, IsTerminal, Read};
use std::ops::ControlFlow;

use explorer::Explorer;

use crate::cli::{Exit, Format, Input, Limits, output};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, paragraph};
use crate::load::LARGEST_FILE;
use crate::source::decode;
use crate::system::signals::while_waiting;

/// Step through a task, and ask what the agents know
#[derive(clap::Args)]
#[command(after_help = "\
Type `help` for the commands. If standard input is no terminal, they are read from it, one on a
line. The limits hold for each command by itself.

Examples:
  epddl explore problem.epddl
  echo 'knows bob' | epddl explore problem.epddl
  epddl explore problem.epddl --strict < checks.txt")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// End a script at the first line that fails, with its exit status; `eval` of a false formula
    /// fails, and so do `goal` and `solve` if their answer is no
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(args: Args) -> Exit {
    if args.input.uses_standard_input() {
        let message = "the task cannot come from standard input, which holds the commands";
        return output::fail(Diagnostic::new(codes::UNREADABLE, message), Format::Text);
    }
    let explorer = match Explorer::open(args.input, args.limits) {
        Ok(explorer) => explorer,
        Err(failure) => return output::fail(failure, Format::Text),
    };
    let ended = if io::stdin().is_terminal() {
        editor::converse(explorer).map(|()| Exit::Yes)
    } else {
        follow_script(explorer, args.strict)
    };
    ended.unwrap_or_else(|error| {
        let message = format!("cannot read standard input: {error}");
        output::fail(Diagnostic::new(codes::UNREADABLE, message), Format::Text)
    })
}

/// Echoes and runs each line as it arrives, so that a program can hold a dialogue through pipes.
fn follow_script(mut explorer: Explorer, is_strict: bool) -> io::Result<Exit> {
    loop {
        let bytes = while_waiting(next_lines)?;
        for line in decode(&bytes).lines().map(str::trim).filter(|line| !line.is_empty()) {
            if !output::print(&paragraph([format!("> {line}")])) {
                return Ok(Exit::Yes);
            }
            match explorer.execute(line) {
                ControlFlow::Break(()) => return Ok(Exit::Yes),
                ControlFlow::Continue(Exit::Interrupted) => return Ok(Exit::Interrupted),
                ControlFlow::Continue(exit) if is_strict && exit != Exit::Yes => return Ok(exit),
                ControlFlow::Continue(_) => {}
            }
        }
        if bytes.is_empty() {
            return Ok(Exit::Yes);
        }
    }
}

/// One line or, of UTF-16, which cannot be split at a byte, all that is left.
fn next_lines() -> io::Result<Vec<u8>> {
    let (mut input, mut bytes) = (io::stdin().lock().take(LARGEST_FILE as u64), Vec::new());
    input.read_until(b'\n', &mut bytes)?;
    if bytes.contains(&0) || bytes.starts_with(&[0xFF, 0xFE]) {
        input.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}
