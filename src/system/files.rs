//! Reading a file whole, and replacing one so that a failure leaves the old one as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::interrupt;
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest};
use crate::load::{LARGEST_FILE, file_too_large, size_limit};

/// So many bytes of a file tell its kind.
const BEGINNING: usize = 1 << 16;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

/// The files that a task was loaded from, which no result may replace.
static SOURCES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The name of an input in messages.
pub(crate) fn name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// The bytes of a file, or of standard input for `-`.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    read_within(path, |_| LARGEST_FILE)
}

/// Like [`read`], for a file of a task. It gives up far sooner on one that is not JSON.
pub(crate) fn read_source(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    read_within(path, size_limit)
}

/// Reads a file unless it is past the `limit` for one that begins as it does.
fn read_within(path: &Path, limit: fn(&[u8]) -> usize) -> Result<Vec<u8>, Diagnostic> {
    let read = interrupt::while_waiting(|| {
        if is_standard_stream(path) {
            return read_all(io::stdin(), 0, limit);
        }
        let file = File::open(path)?;
        read_all(&file, file.metadata()?.len(), limit)
    });
    match read {
        Ok(Ok(bytes)) => Ok(bytes),
        Ok(Err(limit)) => Err(file_too_large(&name(path), limit)),
        Err(error) => Err(unreadable(path, &error)),
    }
}

/// The bytes, or the limit that they pass. `length` is 0 where it is not known beforehand.
fn read_all(
    mut input: impl Read,
    length: u64,
    limit: fn(&[u8]) -> usize,
) -> io::Result<Result<Vec<u8>, usize>> {
    let mut bytes = Vec::new();
    if input.by_ref().take(BEGINNING as u64).read_to_end(&mut bytes)? < BEGINNING {
        return Ok(Ok(bytes));
    }
    let limit = limit(&bytes);
    // A limit counts UTF-8, and no encoding takes more than twice its bytes.
    let most = (2 * limit).min(LARGEST_FILE);
    if length > most as u64 {
        return Ok(Err(limit));
    }
    bytes.try_reserve_exact((length as usize + 1).saturating_sub(BEGINNING))?;
    input.take((most + 1 - BEGINNING) as u64).read_to_end(&mut bytes)?;
    Ok(if bytes.len() > most { Err(limit) } else { Ok(bytes) })
}

/// A file as the system knows it, whatever links lead there.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Keeps a file, given by its [`identity`], from being replaced in this run.
pub(crate) fn protect(source: PathBuf) {
    SOURCES.lock().iter_mut().for_each(|sources| sources.push(source.clone()));
}

fn is_protected(path: &Path) -> bool {
    path.canonicalize()
        .is_ok_and(|path| SOURCES.lock().is_ok_and(|sources| sources.contains(&path)))
}

/// Whether an output path means a folder. A new one does if it ends in a separator or has no
/// extension.
pub(crate) fn is_folder(path: &Path) -> bool {
    match path.metadata() {
        _ if is_standard_stream(path) => false,
        Ok(metadata) => metadata.is_dir(),
        Err(_) => {
            path.extension().is_none() || path.to_string_lossy().ends_with(std::path::is_separator)
        }
    }
}

/// The entries of a folder, sorted; none if it cannot be read.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = fs::read_dir(openable(folder)).into_iter().flatten().flatten();
    let mut paths: Vec<_> = listing.map(|entry| folder.join(entry.file_name())).collect();
    paths.sort();
    paths
}

/// Makes a folder, and those above it, unless it is there.
pub(crate) fn create_folder(path: &Path) -> Result<(), Diagnostic> {
    fs::create_dir_all(path).map_err(|error| unwritable(path, &error))
}

/// Replaces the file with `text`, as [`write_with`] does.
pub(crate) fn write(path: &Path, text: &str) -> Result<(), Diagnostic> {
    write_with(path, |out| out.write_all(text.as_bytes()))
}

/// Replaces a file in one step, or not at all. It keeps its permissions, and a link to it stays a
/// link. A device or a pipe is written to directly, and `-` is standard output.
pub(crate) fn write_with(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    let written = if is_standard_stream(path) || path == Path::new("/dev/stdout") {
        buffered(io::stdout().lock(), write)
    } else if is_stream(path) {
        File::options().append(true).open(path).and_then(|file| buffered(file, write))
    } else if is_protected(path) {
        Err(io::Error::other("it is one of the task's own files"))
    } else {
        replace(&link_target(path), write)
    };
    written.or_else(|error| match error.kind() {
        ErrorKind::BrokenPipe => Ok(()),
        _ if is_standard_stream(path) => Err(cannot_write("standard output", &error)),
        _ => Err(unwritable(path, &error)),
    })
}

/// Whether the path is no plain file, or stands for one that is already open.
fn is_stream(path: &Path) -> bool {
    ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|open| path.starts_with(open))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Opening the old file first refuses one that is write-protected, which renaming would not.
    let permissions = match File::options().write(true).open(path) {
        Ok(old) => Some(old.metadata()?.permissions()),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let folder = openable(path.parent().unwrap_or(path));
    let mut new =
        tempfile::Builder::new().prefix(".epddl").make_in(folder, |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        new.as_file().set_permissions(permissions)?;
    }
    buffered(new.as_file_mut(), write)?;
    new.persist(path)?;
    Ok(())
}

pub(super) fn buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    #[cfg(unix)]
    outlive_size_limit();
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out).and_then(|()| out.flush())
}

/// Makes a write past `ulimit -f` fail like any other. By default it ends the process on the spot.
#[cfg(unix)]
fn outlive_size_limit() {
    use std::sync::{Arc, Once};

    use signal_hook::{consts::SIGXFSZ, flag};

    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| _ = flag::register(SIGXFSZ, Arc::default()));
}

/// Where a chain of links ends, whether or not a file is there yet.
fn link_target(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    chain.take(MOST_LINKS).last().unwrap_or_default()
}

/// The parent of a bare file name is the empty path, which cannot be opened.
fn openable(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let reason = if path.is_dir() { "it is a folder".to_owned() } else { reason(error) };
    let message = format!("cannot read `{}`: {reason}", name(path));
    let diagnostic = Diagnostic::new(codes::UNREADABLE, message);
    if path.is_dir() {
        return diagnostic.help(format!("name its files: `{}`", path.join("*.epddl").display()));
    }
    let siblings = entries(path.parent().unwrap_or(path));
    let siblings: Vec<_> = siblings.iter().filter_map(|path| path.file_name()?.to_str()).collect();
    let written = path.file_name().unwrap_or_default().to_string_lossy();
    let extended = siblings.iter().copied().find(|it| it.strip_suffix(".epddl") == Some(&written));
    match extended.or_else(|| closest(&written, siblings.iter().copied())) {
        Some(guess) if error.kind() == ErrorKind::NotFound => {
            diagnostic.help(format!("did you mean `{}`?", path.with_file_name(guess).display()))
        }
        _ => diagnostic,
    }
}

/// The error for a file or folder that could not be written.
pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    cannot_write(&format!("`{}`", path.display()), error)
}

pub(super) fn cannot_write(target: &str, error: &io::Error) -> Diagnostic {
    let reason = match error.kind() {
        ErrorKind::NotFound => "its folder does not exist".to_owned(),
        _ => reason(error),
    };
    Diagnostic::new(codes::UNWRITABLE, format!("cannot write {target}: {reason}"))
}

/// The system's words, without its error number.
fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    match error.kind() {
        ErrorKind::NotFound => "there is no such file".to_owned(),
        _ => text.split(" (os error").next().unwrap_or(&text).to_lowercase(),
    }
}
