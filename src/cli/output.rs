//! Results, notes and diagnostics, printed as the flags that every command has ask.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;

use clap::ColorChoice;
use serde_json::{Value, json};

use super::{Exit, limits, progress};
use crate::codec::{envelope, json_text};
use crate::diagnostic::{self, Code, Diagnostic, Style, printable};
use crate::load::{Failure, Loaded};
use crate::source::Sources;
use crate::system::{files, stdout};

static OPTIONS: OnceLock<Options> = OnceLock::new();

// The flags that every command has.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Messages")]
pub(super) struct Options {
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    /// Print no warnings, notes or progress
    #[arg(short, long, global = true)]
    quiet: bool,
    /// Fail if the input has any warning
    #[arg(long, global = true)]
    deny_warnings: bool,
    /// Leave out the warnings of these codes, such as W0203
    #[arg(long, global = true, value_name = "CODE,...", value_delimiter = ',', value_parser = warning)]
    allow: Vec<Code>,
}

fn warning(written: &str) -> Result<Code, &'static str> {
    match Code::find(written) {
        Some(code) if code.is_error() => Err("that is an error, and only a warning can be allowed"),
        Some(code) => Ok(code),
        None => Err("there is no such code; `epddl explain` lists them"),
    }
}

/// The form of a command's result.
#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Format {
    #[default]
    Text,
    Json,
}

impl Options {
    pub(super) fn install(self) {
        OPTIONS.get_or_init(|| self);
    }
}

fn options() -> &'static Options {
    OPTIONS.get_or_init(Options::default)
}

pub(super) fn allows(code: Code) -> bool {
    options().allow.contains(&code)
}

pub(crate) fn is_quiet() -> bool {
    options().quiet
}

pub(super) fn denies_warnings() -> bool {
    options().deny_warnings
}

/// Whether to colour what is written to `stream`.
fn is_colored(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_dumb = || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    match options().color {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => stream.is_terminal() && !is_set("NO_COLOR") && !is_dumb(),
    }
}

/// Prints a JSON result: `format`, `status`, the members of the object `fields`, and `diagnostics`.
pub(crate) fn print_json(
    status: &str,
    fields: Value,
    diagnostics: &[Diagnostic],
    sources: &Sources,
) {
    print_json_with(status, (fields, ""), diagnostics, sources);
}

/// The same, where `more` members follow the fields as text, each after a comma.
pub(crate) fn print_json_with(
    status: &str,
    (fields, more): (Value, &str),
    diagnostics: &[Diagnostic],
    sources: &Sources,
) {
    // There may be a hundred thousand diagnostics, which would be too large as one value.
    let opening = json_text(&envelope(status, fields));
    stream(|out| {
        write!(out, r#"{}{more},"diagnostics":["#, &opening[..opening.len() - 1])?;
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            let separator = if index == 0 { "" } else { "," };
            write!(out, "{separator}{}", json_text(&diagnostic::to_json(diagnostic, sources)))?;
        }
        writeln!(out, "]}}")
    });
}

/// Writes to standard output, and tells whether anyone is still reading.
pub(crate) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> bool {
    progress::hide();
    stdout::stream(write)
}

pub(crate) fn print(text: &str) -> bool {
    stream(|out| out.write_all(text.as_bytes()))
}

/// Writes a result to a file, which may be the terminal.
pub(crate) fn write(path: &Path, text: &str) -> Result<(), Diagnostic> {
    progress::hide();
    files::write(path, text)
}

/// Writes one line of news to standard error, unless `--quiet`.
pub(crate) fn note(line: &str) {
    if !is_quiet() {
        complain(&format!("note: {}\n", printable(line)));
    }
}

/// Writes the text as it is to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn complain(text: &str) {
    to_standard_error(|out| out.write_all(text.as_bytes()));
}

fn to_standard_error(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    progress::hide();
    let _ = files::buffered(io::stderr().lock(), write);
}

/// Writes diagnostics to standard error, in the style that suits it.
pub(crate) fn report(diagnostics: &[Diagnostic], sources: &Sources) {
    if diagnostics.is_empty() {
        return;
    }
    let color = is_colored(&io::stderr());
    let style = match io::stderr().is_terminal() {
        true => Style::Terminal { color },
        false => Style::Plain { color },
    };
    report_as(style, diagnostics, sources);
}

/// Writes a task's warnings, and takes them off it so that no later failure repeats them.
pub(crate) fn report_warnings(loaded: &mut Loaded) {
    report(&std::mem::take(&mut loaded.diagnostics), &loaded.sources);
}

pub(crate) fn report_as(style: Style, diagnostics: &[Diagnostic], sources: &Sources) {
    let mut texts = diagnostics.iter().map(|it| diagnostic::render(it, sources, style));
    to_standard_error(|out| texts.try_for_each(|text| out.write_all(text.as_bytes())));
}

/// Prints a failure, and returns the status that goes with it.
pub(crate) fn fail(failure: impl Into<Failure>, format: Format) -> Exit {
    fail_with(&failure.into(), format, json!({}))
}

/// Like [`fail`], with the further members that the command's JSON always has.
pub(crate) fn fail_with(failure: &Failure, format: Format, mut fields: Value) -> Exit {
    let Failure { sources, diagnostics, stop } = failure;
    match (format, stop) {
        (Format::Text, _) => {
            report(diagnostics, sources);
            let activity = limits::phase().activity();
            stop.inspect(|stop| complain(&format!("no answer: {stop} while {activity}\n")));
        }
        (Format::Json, None) => print_json("error", fields, diagnostics, sources),
        (Format::Json, Some(stop)) => {
            fields["limit"] = json!(stop.name());
            fields["phase"] = json!(limits::phase().name());
            print_json("limit", fields, diagnostics, sources);
        }
    }
    stop.map_or(Exit::BadInput, Exit::from)
}
