//! Looking for a domain or a library in a file's own folder and the two above it.

use std::path::{Component, Path, PathBuf};

use super::files;
use super::folders::may_be_epddl;
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, listed};
use crate::load::Wanted;

const FOLDERS: usize = 3;

/// The file nearest to `start` that defines what is wanted. Two in one folder are
/// an error, unless they are copies.
pub(crate) fn find(start: &Path, wanted: &Wanted) -> Result<Option<PathBuf>, Diagnostic> {
    for folder in folders(start) {
        let candidates = files::entries(&folder).into_iter().filter(|path| may_be_epddl(path));
        let read =
            candidates.filter_map(|path| files::read_source(&path).ok().map(|bytes| (path, bytes)));
        let mut found: Vec<_> = read.filter(|(_, bytes)| wanted.is_in(bytes)).collect();
        found.dedup_by(|later, first| later.1 == first.1);
        if found.len() > 1 {
            let paths = listed(found.iter().map(|(path, _)| path.display()), "and");
            let message = format!("`{}` is defined in {paths}", wanted.name);
            let error = Diagnostic::new(codes::AMBIGUOUS_NEIGHBOUR, message);
            return Err(error.help("name the one that you mean on the command line"));
        }
        if let Some((path, _)) = found.pop() {
            return Ok(Some(path));
        }
    }
    Ok(None)
}

/// The folders that are searched for a file's sake, the nearest first.
pub(crate) fn folders(start: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::iter::successors(start.parent().map(Path::to_owned), |it| Some(above(it))).take(FOLDERS)
}

fn above(folder: &Path) -> PathBuf {
    match (folder.components().next_back(), folder.parent()) {
        (Some(Component::Normal(_)), Some(parent)) => parent.to_owned(),
        _ => folder.join(".."),
    }
}
