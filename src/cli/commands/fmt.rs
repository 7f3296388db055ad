//! `epddl fmt`: rewrites files in the one style.

use std::path::{Path, PathBuf};

use crate::cli::{Exit, Format, output};
use crate::diagnostic::printable;
use crate::formatter::format;
use crate::load::{Failure, LARGEST_EPDDL, file_too_large};
use crate::source::{Sources, characters, decode, encode_like};
use crate::system::{files, folders};

/// Rewrite EPDDL files in the standard style, keeping every comment
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl fmt domain.epddl problem.epddl
  epddl fmt --check .
  epddl fmt - < domain.epddl")]
pub(crate) struct Args {
    /// Files, or folders to search for .epddl files; `-` is standard input to standard output
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing: list the files that are not formatted, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn run(args: Args) -> Exit {
    let mut exit = Exit::Yes;
    for path in args.paths.iter().flat_map(|path| files::matching(path)).flat_map(|it| expand(&it))
    {
        match reformat(&path, args.check) {
            Ok(true) if args.check => {
                output::print(&format!("{}\n", printable(&files::name(&path))));
                exit = if exit == Exit::Yes { Exit::No } else { exit };
            }
            Ok(_) => {}
            Err(failure) => exit = output::fail(failure, Format::Text),
        }
    }
    exit
}

fn expand(path: &Path) -> Vec<PathBuf> {
    if files::is_standard_stream(path) || !path.is_dir() {
        return vec![path.to_owned()];
    }
    // A `.pddl` file in a folder is most likely classical PDDL.
    let is_epddl = |it: &PathBuf| it.extension().is_some_and(|it| it.eq_ignore_ascii_case("epddl"));
    let found: Vec<_> = folders::sources(path, usize::MAX).into_iter().filter(is_epddl).collect();
    if found.is_empty() {
        output::note(&format!("there is no .epddl file in `{}`", path.display()));
    }
    found
}

/// Formats one file, and tells whether that makes a difference.
fn reformat(path: &Path, check_only: bool) -> Result<bool, Failure> {
    let old = files::read_source(path)?;
    let (name, text) = (files::name(path), decode(&old));
    if text.len() > LARGEST_EPDDL {
        return Err(file_too_large(&name, LARGEST_EPDDL).into());
    }
    let mut sources = Sources::default();
    let file = sources.add(name, text);
    let new = match format(&sources, file, &characters(&old)) {
        Ok(text) => encode_like(&old, &text),
        Err(diagnostics) => return Err(Failure { sources, diagnostics, stop: None }),
    };
    // What came from a pipe cannot be put back there.
    let target =
        if path.is_file() && path != Path::new("/dev/stdin") { path } else { Path::new("-") };
    if !check_only && (new != old || files::is_standard_stream(target)) {
        files::write_with(target, |out| out.write_all(&new))?;
    }
    Ok(new != old)
}
