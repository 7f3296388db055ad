//! The competition's specification file: JSON that lists the files of a task.

use super::json::Json;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};

/// A specification is a few paths. Anything longer than this is a ground task.
const LONGEST: usize = 1 << 16;

/// The paths of the domain, the problem and the libraries, each with its place.
#[derive(Debug)]
pub(crate) struct Specification {
    pub(crate) paths: Vec<(String, Span)>,
}

impl Specification {
    /// Reads a JSON file, or returns `None` if it has none of a specification's keys.
    pub(crate) fn read(sources: &Sources, file: FileId) -> Result<Option<Self>, Diagnostic> {
        if sources.text(file).len() > LONGEST {
            return Ok(None);
        }
        let root = Json::parse(sources, file)?;
        if !root.is_object() {
            return Ok(None);
        }
        let root = root.object()?;
        let has = |key| root.get(key).is_some();
        if has("language") || !["domain", "problem", "action-type-libraries"].into_iter().any(has) {
            return Ok(None);
        }
        let owner = "the specification";
        let mut paths = vec![root.require("domain", owner)?, root.require("problem", owner)?];
        paths.extend(root.array("action-type-libraries")?);
        let paths = paths.into_iter().map(|path| Ok((path.string()?.into_owned(), path.span())));
        Ok(Some(Self { paths: paths.collect::<Result<_, Diagnostic>>()? }))
    }
}
