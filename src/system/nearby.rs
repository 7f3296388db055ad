//! Looking for a domain or a library near the file that names it.

use std::path::{Component, Path, PathBuf};

use super::files;
use super::folders::may_be_epddl;
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, listed};
use crate::load::{Wanted, opens_problem};
use crate::source::decode;

/// A file's own folder, and the two above it.
const FOLDERS: usize = 3;
/// Where collections keep these files, beside a folder of problems.
const SHELVES: [&str; 4] = ["domains", "domain", "libraries", "lib"];

/// A file that defines what is wanted.
pub(crate) struct Candidate<T> {
    pub(crate) path: PathBuf,
    pub(crate) content: T,
}

/// Files that are equally near, and define one name.
#[derive(Clone)]
pub(crate) struct Rivals {
    name: String,
    pub(crate) paths: Vec<PathBuf>,
}

impl Rivals {
    /// Nothing, unless there are several.
    pub(crate) fn among<T>(found: &[Candidate<T>], wanted: &Wanted) -> Option<Self> {
        let paths = found.iter().map(|candidate| candidate.path.clone()).collect();
        (found.len() > 1).then(|| Self { name: wanted.name.clone(), paths })
    }

    pub(crate) fn error(&self) -> Diagnostic {
        let paths = listed(self.paths.iter().map(|path| path.display()), "and");
        Diagnostic::new(
            codes::AMBIGUOUS_NEIGHBOUR,
            format!("`{}` is defined in {paths}", self.name),
        )
    }
}

/// The candidates in the nearest folder that has any.
pub(crate) fn nearest<T>(
    starts: &[&Path],
    mut candidates: impl FnMut(&Path) -> Vec<Candidate<T>>,
) -> Vec<Candidate<T>> {
    let near = || starts.iter().flat_map(|start| folders(start));
    let shelves = near().flat_map(|folder| SHELVES.map(|shelf| folder.join(shelf)));
    let found = near().chain(shelves).map(|folder| candidates(&folder)).find(|it| !it.is_empty());
    found.unwrap_or_default()
}

/// The one of equally near candidates. Several are an error, unless they are copies. A copy is named
/// by adding to the name of its original, so the shortest name is taken.
pub(crate) fn only<T: PartialEq>(
    found: Vec<Candidate<T>>,
    wanted: &Wanted,
) -> Result<Option<Candidate<T>>, Rivals> {
    let are_copies = found.windows(2).all(|pair| pair[0].content == pair[1].content);
    match Rivals::among(&found, wanted).filter(|_| !are_copies) {
        Some(rivals) => Err(rivals),
        None => Ok(found.into_iter().min_by_key(|it| it.path.as_os_str().len())),
    }
}

/// The candidates in a folder, with their bytes.
pub(super) fn on_disk(folder: &Path, wanted: &Wanted) -> Vec<Candidate<Vec<u8>>> {
    let paths = files::entries(folder).into_iter().filter(|path| may_supply(path));
    let read =
        paths.filter_map(|path| Some(Candidate { content: files::read_source(&path).ok()?, path }));
    read.filter(|candidate| wanted.is_in(&candidate.content)).collect()
}

/// Rules out most problems by their first lines, since there may be hundreds of large ones.
pub(crate) fn may_supply(path: &Path) -> bool {
    may_be_epddl(path) && !opens_problem(&decode(&files::head(path)))
}

/// The folders that are searched for a file's sake, the nearest first.
fn folders(start: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::iter::successors(start.parent().map(Path::to_owned), |it| Some(above(it))).take(FOLDERS)
}

fn above(folder: &Path) -> PathBuf {
    match (folder.components().next_back(), folder.parent()) {
        (Some(Component::Normal(_)), Some(parent)) => parent.to_owned(),
        _ => folder.join(".."),
    }
}
