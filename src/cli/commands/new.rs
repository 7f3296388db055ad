//! `epddl new`: a task to start from.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::cli::{Exit, Format, output};
use crate::diagnostic::{Diagnostic, printable};
use crate::generate::{EXAMPLES, Example};
use crate::system::files;

/// Write a commented starter task, or one of the examples
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl new parcel
  epddl new flat --example apartment")]
pub(crate) struct Args {
    /// The folder for domain.epddl and problem.epddl. It is created if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The task to write
    #[arg(long, value_name = "NAME", default_value = "starter", value_parser = example())]
    example: Example,
}

fn example() -> impl TypedValueParser<Value = Example> {
    let names = EXAMPLES.iter().map(|it| PossibleValue::new(it.name).help(it.summary));
    PossibleValuesParser::new(names)
        .map(|name| *EXAMPLES.iter().find(|it| it.name == name).expect("the name is a listed one"))
}

pub(super) fn run(Args { folder, example }: Args) -> Exit {
    let (domain, problem) = (folder.join("domain.epddl"), folder.join("problem.epddl"));
    if let Err(error) =
        create_all(&folder, &[(&domain, example.domain), (&problem, example.problem)])
    {
        return output::fail(error, Format::Text);
    }
    let wrote = format!("wrote `{}` and `{}`", domain.display(), problem.display());
    let next = format!("in that folder, try: {}", example.first_command());
    output::print(&format!("{}\n{next}\n", printable(&wrote)));
    Exit::Yes
}

/// Creates every file or none.
fn create_all(folder: &Path, files: &[(&Path, &str)]) -> Result<(), Diagnostic> {
    fs::create_dir_all(folder).map_err(|error| refusal(folder, &error))?;
    let mut created = Vec::new();
    let written = files.iter().try_for_each(|&(path, text)| {
        let file = File::create_new(path).inspect(|_| created.push(path));
        file.and_then(|mut file| file.write_all(text.as_bytes())).map_err(|it| refusal(path, &it))
    });
    written.inspect_err(|_| created.iter().for_each(|path| drop(fs::remove_file(path))))
}

fn refusal(path: &Path, error: &io::Error) -> Diagnostic {
    let refusal = files::unwritable(path, error);
    match error.kind() {
        ErrorKind::AlreadyExists => {
            refusal.help("`epddl new` replaces nothing: name another folder")
        }
        _ => refusal,
    }
}
