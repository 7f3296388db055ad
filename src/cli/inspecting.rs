//! The flags that name a state or a picture file, which several commands share.

use std::path::PathBuf;

use super::output;
use crate::diagnostic::Diagnostic;
use crate::picture::Picture;
use crate::system::files;

// The flag that leads from the initial state to another.
#[derive(clap::Args, Clone, Debug)]
pub(crate) struct After {
    /// Start after these steps, each `ACTION`, `ACTION:EVENT` or `ACTION:(FORMULA)`
    #[arg(id = "after", long, value_name = "STEP", num_args = 0..)]
    pub(super) steps: Option<Vec<String>>,
}

impl After {
    pub(crate) fn steps(&self) -> &[String] {
        self.steps.as_deref().unwrap_or_default()
    }
}

/// Where a picture goes, and in which form.
#[derive(Clone, Debug)]
pub(crate) enum PictureFile {
    Dot(PathBuf),
    Svg(PathBuf),
}

impl PictureFile {
    /// Tells the form by the extension. Standard output gets DOT.
    pub(crate) fn parse(path: PathBuf) -> Result<Self, &'static str> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("svg") => Ok(Self::Svg(path)),
            Some("dot" | "gv") => Ok(Self::Dot(path)),
            _ if files::is_standard_stream(&path) => Ok(Self::Dot(path)),
            _ => Err("a picture's file name ends in `.svg`, `.dot` or `.gv`"),
        }
    }

    pub(crate) fn write(&self, picture: &Picture) -> Result<(), Diagnostic> {
        match self {
            Self::Dot(path) => output::write(path, &picture.to_dot()),
            Self::Svg(path) => output::write(path, &picture.to_svg()),
        }
    }
}

/// Reads a [`PictureFile`] from a flag.
pub(crate) fn picture_file() -> impl clap::builder::TypedValueParser<Value = PictureFile> {
    use clap::builder::{PathBufValueParser, TypedValueParser};
    PathBufValueParser::new().try_map(PictureFile::parse)
}
