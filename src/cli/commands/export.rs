//! `epddl export`: the ground task as JSON.

use std::path::{Path, PathBuf};

use crate::cli::inspecting::After;
use crate::cli::{Exit, Format, Input, Limits, output, progress, screen};
use crate::del::Beliefs;
use crate::diagnostic::Diagnostic;
use crate::load::{Failure, Loaded};
use crate::service;
use crate::system::files;

/// Write the ground task as JSON, for other planners
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl export domain.epddl problem.epddl > task.json
  epddl export problem.epddl --after announce -o task.json
  epddl export -d domain.epddl -p problem.epddl -o ground/")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    after: After,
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
    service::prepare_export(&mut loaded, args.after.steps(), &budget)?;
    screen(&mut loaded)?;
    output::report_warnings(&mut loaded);
    if loaded.task.beliefs == Beliefs::Consistent {
        output::note(r#"the export says `"beliefs": "consistent"`, which other tools ignore"#);
    }
    service::export(&loaded, &budget, |write| {
        let path = match &args.output {
            Some(folder) if files::is_folder(folder) => in_folder(folder, &loaded)?,
            Some(file) => file.clone(),
            None => PathBuf::from("-"),
        };
        if files::is_standard_stream(&path) {
            progress::hide();
        }
        files::write_with(&path, write)
    })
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
