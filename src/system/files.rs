//! Reading a file whole, writing one, and the errors for both.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::replace::replace;
use super::signals;
use crate::budget::{Budget, Stop};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest};
use crate::load::{LARGEST_FILE, file_too_large, size_limit};

/// So many bytes of a file tell its kind.
const BEGINNING: usize = 1 << 16;

/// So many bytes of EPDDL usually reach past the opening comment.
const HEAD: u64 = 1 << 12;

/// So many bytes are written at a time.
const CHUNK: usize = 1 << 16;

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

/// What reading gives, unless the file would pass the memory limit.
pub(crate) type Content = Result<Result<Vec<u8>, Diagnostic>, Stop>;

/// The bytes of a file, or of standard input for `-`.
pub(crate) fn read(path: &Path, budget: &Budget) -> Content {
    reserve(path, budget).map(|()| read_within(path, |_| LARGEST_FILE))
}

/// Like [`read`], for a file of a task. It gives up far sooner on one that is not JSON.
pub(crate) fn read_source(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    read_within(path, size_limit)
}

pub(super) fn read_source_within(path: &Path, budget: &Budget) -> Content {
    reserve(path, budget).map(|()| read_source(path))
}

/// A file is in memory twice while it is decoded.
fn reserve(path: &Path, budget: &Budget) -> Result<(), Stop> {
    let length = path.metadata().ok().and_then(|metadata| usize::try_from(metadata.len()).ok());
    budget.reserve(2 * length.filter(|&length| length <= LARGEST_FILE).unwrap_or(0))
}

/// Fails for standard input, a pipe or a device.
pub(crate) fn refuse_stream(path: &Path) -> Result<(), Diagnostic> {
    match is_standard_stream(path)
        || path == Path::new("/dev/stdin")
        || is_stream(path) && !path.is_dir()
    {
        true => Err(unreadable(path, &io::Error::other("it is no plain file"))),
        false => Ok(()),
    }
}

/// The first bytes of a file; none if it cannot be read.
pub(super) fn head(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(HEAD as usize);
    let _ = File::open(path).and_then(|file| file.take(HEAD).read_to_end(&mut bytes));
    bytes
}

/// The files that a pattern such as `tasks/*.epddl` matches, for shells that pass it on as it is.
/// Anything else stands for itself.
pub(crate) fn matching(path: &Path) -> Vec<PathBuf> {
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !path.exists());
    // On Windows only these two are special, and brackets are common in names.
    let pattern = pattern.map(|text| text.replace('[', "[[]"));
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches = pattern.and_then(|pattern| glob::glob_with(&pattern, options).ok());
    let found: Vec<_> = matches.into_iter().flatten().flatten().collect();
    if found.is_empty() { vec![path.to_owned()] } else { found }
}

/// Reads a file unless it is past the `limit` for one that begins as it does.
fn read_within(path: &Path, limit: fn(&[u8]) -> usize) -> Result<Vec<u8>, Diagnostic> {
    let read = signals::while_waiting(|| {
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
    SOURCES.lock().is_ok_and(|sources| sources.iter().any(|source| is_same_file(source, path)))
}

/// Refuses two outputs of which the second would replace the first.
pub(crate) fn keep_apart(first: &Path, second: &Path) -> Result<(), Diagnostic> {
    let place = |path| {
        let target = link_target(path);
        (
            identity(openable(target.parent().unwrap_or(path))),
            target.file_name().map(ToOwned::to_owned),
        )
    };
    let is_file = !is_standard_stream(first) && !is_stream(first);
    if is_file && (place(first) == place(second) || is_same_file(first, second)) {
        let error = unwritable(second, &io::Error::other("two results would go to this one file"));
        return Err(error.help("give each result a file of its own"));
    }
    Ok(())
}

/// Whether two paths lead to one file, by links of either kind.
fn is_same_file(first: &Path, second: &Path) -> bool {
    #[cfg(unix)]
    let key = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|it| (it.dev(), it.ino()))
    };
    #[cfg(not(unix))]
    let key = |path: &Path| path.canonicalize().ok();
    key(first).is_some_and(|first| key(second) == Some(first))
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

/// Replaces a file, or leaves it as it was. It keeps its owner, its permissions and its links. A
/// device or a pipe is written to directly, and `-` is standard output.
pub(crate) fn write_with(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    let written = if is_standard_stream(path) || path == Path::new("/dev/stdout") {
        buffered(io::stdout().lock(), write)
    } else if is_stream(path) {
        // Opening a FIFO waits for its reader.
        signals::while_writing(|| File::options().append(true).open(path))
            .and_then(|file| buffered(file, write))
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

pub(crate) fn buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(CHUNK, Watched(out));
    write(&mut out).and_then(|()| out.flush())
}

/// An output that a signal can end the wait for.
struct Watched<W>(W);

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        signals::while_writing(|| self.0.write(&bytes[..bytes.len().min(CHUNK)]))
    }

    fn flush(&mut self) -> io::Result<()> {
        signals::while_writing(|| self.0.flush())
    }
}

/// Where a chain of links ends, whether or not a file is there yet.
fn link_target(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    chain.take(MOST_LINKS).last().unwrap_or_default()
}

/// The parent of a bare file name is the empty path, which cannot be opened.
pub(super) fn openable(folder: &Path) -> &Path {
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
