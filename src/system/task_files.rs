//! Reading the files of a task: those that are named, those that a specification lists, and the
//! domain and libraries that lie nearby.

use std::path::{Path, PathBuf};

use super::{files, nearby};
use crate::budget::{Budget, Stop};
use crate::load::{Inputs, Wanted};
use crate::source::Span;

/// Whether standard input, pipes and devices may be read, which can block for ever.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Streams {
    #[default]
    Taken,
    Refused,
}

/// `texts` are further files, each with its name. It tells `on_found` of each file that it takes
/// without being told to.
pub(crate) fn read<'a>(
    paths: impl IntoIterator<Item = &'a PathBuf>,
    texts: &[(&str, &str)],
    streams: Streams,
    budget: &Budget,
    mut on_found: impl FnMut(&Wanted, &Path),
) -> Result<TaskFiles, Stop> {
    let mut task = TaskFiles { streams, ..TaskFiles::default() };
    for &(name, text) in texts {
        task.add_bytes(Path::new(""), name, text.as_bytes(), budget)?;
    }
    for path in paths.into_iter().flat_map(|path| files::matching(path)) {
        task.add(&path, None, budget)?;
    }
    let mut tried = Vec::new();
    while let Some(wanted) = task.inputs.wanted().into_iter().find(|it| !tried.contains(it)) {
        let starts = task.read.iter().map(|file| file.named.as_path());
        let starts: Vec<_> = starts.filter(|path| !files::is_standard_stream(path)).collect();
        let found = nearby::nearest(&starts, |folder| nearby::on_disk(folder, &wanted));
        match nearby::only(found, &wanted) {
            Ok(Some(found)) => {
                on_found(&wanted, &found.path);
                task.add(&found.path, None, budget)?;
            }
            Ok(None) => {}
            Err(rivals) => task
                .inputs
                .refuse(rivals.error().help("name the one that you mean on the command line")),
        }
        tried.push(wanted);
    }
    Ok(task)
}

#[derive(Default)]
pub(crate) struct TaskFiles {
    pub(crate) inputs: Inputs,
    streams: Streams,
    read: Vec<File>,
}

struct File {
    named: PathBuf,
    /// As the system knows it: a file that is given twice is read once.
    identity: PathBuf,
}

impl TaskFiles {
    /// Keeps the files from being replaced by a result.
    pub(crate) fn protect(&self) {
        self.read.iter().for_each(|file| files::protect(file.identity.clone()));
    }

    /// Reads a file, which a specification may have named at the place `listed`.
    fn add(&mut self, path: &Path, listed: Option<Span>, budget: &Budget) -> Result<(), Stop> {
        let identity = files::identity(path);
        if self.read.iter().any(|known| known.identity == identity) {
            return Ok(());
        }
        self.read.push(File { named: path.to_owned(), identity });
        let refusal = files::refuse_stream(path).err().filter(|_| self.streams == Streams::Refused);
        match refusal.map_or_else(|| files::read_source_within(path, budget), |it| Ok(Err(it)))? {
            Ok(bytes) => self.add_bytes(path, &files::name(path), &bytes, budget)?,
            Err(error) => self.inputs.refuse(error.at(listed, "listed here")),
        }
        Ok(())
    }

    fn add_bytes(
        &mut self,
        path: &Path,
        name: &str,
        bytes: &[u8],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let specification = self.inputs.add(name, bytes, budget)?;
        for (written, span) in specification.into_iter().flat_map(|it| it.paths) {
            self.add(&resolve(&written, path), Some(span), budget)?;
        }
        Ok(())
    }
}

/// A path in a specification starts at the working directory, as plank has it. If nothing is
/// there, it starts at the specification's own folder, and may have been written on Windows.
fn resolve(written: &str, specification: &Path) -> PathBuf {
    let folder = specification.parent().unwrap_or(specification);
    let portable = written.replace('\\', "/");
    let readings =
        [written.into(), folder.join(written), (&portable).into(), folder.join(&portable)];
    readings.into_iter().find(|path: &PathBuf| path.exists()).unwrap_or_else(|| written.into())
}
