//! `epddl export`: the ground task as JSON.

use std::path::{Path, PathBuf};

use crate::cli::{Exit, Format, Input, Limits, output};
use crate::diagnostic::Diagnostic;
use crate::format::ground_json::{Export, stop_of};
use crate::load::{Failure, Loaded};
use crate::system::files;

/// Write the ground task as JSON, for other planners
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl export domain.epddl problem.epddl > task.json
  epddl export problem.epddl -o task.json
  epddl export -d domain.epddl -p problem.epddl -o ground/")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// A file, or a folder for a file named after the problem's [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(args: Args) -> Exit {
    export(&args).map_or_else(|failure| output::fail(failure, Format::Text), |()| Exit::Yes)
}

fn export(args: &Args) -> Result<(), Failure> {
    let budget = args.limits.budget();
    let mut loaded = args.input.load(&budget)?;
    output::report_warnings(&mut loaded);
    let export =
        Export::new(&loaded.task, &loaded.provenance).map_err(|error| loaded.fail([error]))?;
    let path = match &args.output {
        Some(folder) if files::is_folder(folder) => in_folder(folder, &loaded)?,
        Some(file) => file.clone(),
        None => PathBuf::from("-"),
    };
    let mut stop = None;
    let written = files::write_with(&path, |out| {
        export.write(out, &budget).inspect_err(|error| stop = stop_of(error))
    });
    written.map_err(|error| stop.map_or_else(|| error.into(), |stop| loaded.stopped(stop)))
}

/// Makes the folder, and names the export after the problem's file, as plank does.
fn in_folder(folder: &Path, loaded: &Loaded) -> Result<PathBuf, Diagnostic> {
    files::create_folder(folder)?;
    let source = Path::new(loaded.sources.name(loaded.problem_file));
    let name = source.file_name().filter(|_| source.is_file()).unwrap_or("task".as_ref());
    let path = folder.join(name).with_extension("json");
    output::note(&format!("writing `{}`", path.display()));
    Ok(path)
}
