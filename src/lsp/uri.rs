//! URIs and the paths that they stand for. Editors escape different characters, so only paths are
//! compared.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

/// What no part of a URI may hold as it is.
const FORBIDDEN: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');
const SPECIAL_IN_PATH: &AsciiSet = &FORBIDDEN.add(b'%').add(b'?').add(b'#');

/// Escapes what some editors leave as it is, though a URI may not hold it.
pub(super) fn mended(written: &str) -> String {
    percent_encode(written.as_bytes(), FORBIDDEN).to_string()
}

/// The file that a URI names, if it names one.
pub(super) fn to_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|it| it.0.eq_ignore_ascii_case("file"))?;
    let rest = rest.split(['?', '#']).next()?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    native_path(Some(host).filter(|it| !["", "localhost"].contains(it)), path)
}

#[cfg(unix)]
fn native_path(host: Option<&str>, escaped: &str) -> Option<PathBuf> {
    use std::os::unix::ffi::OsStringExt;
    let bytes = percent_decode_str(escaped).collect();
    host.is_none().then(|| std::ffi::OsString::from_vec(bytes).into())
}

#[cfg(not(unix))]
fn native_path(host: Option<&str>, escaped: &str) -> Option<PathBuf> {
    let path = percent_decode_str(escaped).decode_utf8().ok()?.replace('/', "\\");
    Some(match host {
        Some(host) => format!("\\\\{host}{path}").into(),
        None => path.trim_start_matches('\\').into(),
    })
}

/// The URI of an absolute path.
pub(super) fn of_path(path: &Path) -> Option<Uri> {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let slashed = |&byte: &u8| if std::path::is_separator(byte.into()) { b'/' } else { byte };
    let bytes: Vec<_> = bytes.map(slashed).collect();
    let opening = match bytes[..] {
        [b'/', b'/', ..] if cfg!(windows) => "file:",
        [b'/', ..] => "file://",
        _ => "file:///",
    };
    format!("{opening}{}", percent_encode(&bytes, SPECIAL_IN_PATH)).parse().ok()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_uri_names_the_same_path() {
        let path = Path::new("/c++ (copy)/c%3A/é#[1].epddl");
        let spellings = [
            of_path(path).unwrap().to_string(),
            "file:///c%2B%2B%20%28copy%29/c%253A/%C3%A9%23%5B1%5D.epddl".to_owned(),
            mended("FILE://localhost/c++ (copy)/c%253A/é%23[1].epddl"),
        ];
        for spelling in spellings {
            assert!(spelling.parse::<Uri>().is_ok(), "{spelling}");
            assert_eq!(to_path(&spelling).as_deref(), Some(path));
        }
        assert_eq!(to_path("git:/tasks/domain.epddl?ref"), None);
    }
}
