//! Finding the source files in a folder and below it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use super::files;

/// The files that may be EPDDL among the first `most` entries below `root`, shallowest first.
/// Hidden folders and links to folders are not entered.
pub(crate) fn sources(root: &Path, most: usize) -> Vec<PathBuf> {
    let mut queue = VecDeque::from(files::entries(root));
    let mut found = Vec::new();
    for _ in 0..most {
        let Some(path) = queue.pop_front() else { break };

        if may_be_epddl(&path) {
            found.push(path);
        } else if !is_hidden(&path) && path.symlink_metadata().is_ok_and(|it| it.is_dir()) {
            queue.extend(files::entries(&path));
        }
    }
    found
}

pub(crate) fn may_be_epddl(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["epddl", "pddl"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        && !is_hidden(path)
        && path.is_file()
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
