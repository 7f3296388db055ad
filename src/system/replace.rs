//! Giving a file a new content, so that a failure leaves the old one and all else about it stays.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::NamedTempFile;

use super::files::{buffered, openable};
use super::signals;

/// A longer content waits in a nameless file until it is complete.
const MOST_IN_MEMORY: usize = 16 << 20;

/// The new file that is being written, which a signal must not leave behind.
static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

/// Renames a new file over the old one. Where that would lose the owner or a hard link, or the
/// folder takes no new file, it overwrites the old one once the new content is complete.
pub(super) fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // Opening the old file first refuses one that is write-protected, which renaming would not.
    let old = match File::options().write(true).open(path) {
        Ok(old) => Some(old),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let mut new = match (old, create_beside(path)) {
        (None, new) => new?,
        (Some(old), Ok(new)) if can_stand_for(new.as_file(), &old.metadata()?) => new,
        (Some(old), _) => return overwrite(old, write),
    };
    buffered(new.as_file_mut(), write)?;
    new.persist(path)?;
    Ok(())
}

pub(super) fn remove_unfinished() {
    UNFINISHED.lock().iter().flat_map(|path| path.iter()).for_each(|it| drop(fs::remove_file(it)));
}

fn create_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = openable(path.parent().unwrap_or(path));
    signals::undisturbed(|| {
        let new =
            tempfile::Builder::new().prefix(".epddl").make_in(folder, |it| File::create_new(it))?;
        UNFINISHED.lock().iter_mut().for_each(|path| **path = Some(new.path().to_owned()));
        Ok(new)
    })
}

/// Gives a new file the owner, the group and the permissions of an old one that has no other name.
fn can_stand_for(new: &File, old: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let is_alike =
            new.metadata().is_ok_and(|new| (new.uid(), new.gid()) == (old.uid(), old.gid()));
        if old.nlink() > 1 || !is_alike && fchown(new, Some(old.uid()), Some(old.gid())).is_err() {
            return false;
        }
    }
    new.set_permissions(old.permissions()).is_ok()
}

/// Writes what lies beyond the old end first, so that a full disk shows before anything is lost.
fn overwrite(
    mut old: File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut new = tempfile::spooled_tempfile(MOST_IN_MEMORY);
    buffered(&mut new, write)?;
    let (old_length, new_length) = (old.metadata()?.len(), new.stream_position()?);
    let mut copy = |old: &mut File, start, end: u64| {
        new.seek(SeekFrom::Start(start))?;
        old.seek(SeekFrom::Start(start))?;
        io::copy(&mut Read::take(&mut new, end - start), old)
    };
    let shared = old_length.min(new_length);
    signals::undisturbed(|| {
        copy(&mut old, shared, new_length).inspect_err(|_| drop(old.set_len(old_length)))?;
        copy(&mut old, 0, shared)?;
        old.set_len(new_length)
    })
}
