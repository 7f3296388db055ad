//! The flags that name a state, a formula or a picture file, which several commands share.

use std::path::PathBuf;

use super::screen;
use crate::budget::Budget;
use crate::del::FormulaId;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::inspection as codes;
use crate::inspect::{Inspector, Move, Situation};
use crate::load::{ActionNames, Failure, Loaded};
use crate::picture::Picture;
use crate::system::files;

// The flag that leads from the initial state to another.
#[derive(clap::Args, Clone, Debug)]
pub(crate) struct After {
    /// Perform these actions first, each as `pass_a1_a2` or `(pass a1 a2)`
    #[arg(long, value_name = "ACTION", num_args = 1..)]
    after: Vec<String>,
}

impl After {
    pub(crate) fn situation(&self, loaded: &Loaded, budget: &Budget) -> Result<Situation, Failure> {
        let (task, stopped) = (&loaded.task, |stop| loaded.stopped(stop));
        let mut situation = Situation::initial(task);
        let names = ActionNames::new(task);
        for name in &self.after {
            let action = names.find(name, None).map_err(|error| loaded.fail([error]))?;
            if let Some(next) =
                situation.after(task, Move::Perform(action), budget).map_err(stopped)?
            {
                situation = next;
                continue;
            }
            let inspector = Inspector { task, situation: &situation, budget };
            let lines = inspector.obstacle(action, &loaded.sources).map_err(stopped)?;
            let mut lines = lines.into_iter().flatten();
            let step = situation.moves().len() + 1;
            let message = format!("step {step} of `--after`: {}", lines.next().unwrap_or_default());
            let error = Diagnostic::new(codes::NOT_APPLICABLE, message);
            return Err(loaded.fail([lines.fold(error, |error, line| error.help(line.trim()))]));
        }
        Ok(situation)
    }
}

/// Grounds the formula that `flag` gives. Its warnings are treated as the task's own.
pub(crate) fn ask(
    loaded: &mut Loaded,
    flag: &str,
    formula: &str,
    budget: &Budget,
) -> Result<FormulaId, Failure> {
    let question = loaded.question(flag, formula, budget)?;
    loaded.diagnostics.extend(question.warnings);
    screen(&loaded.sources, &mut loaded.diagnostics)?;
    Ok(question.formula)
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
            Self::Dot(path) => files::write(path, &picture.to_dot()),
            Self::Svg(path) => files::write(path, &picture.to_svg()),
        }
    }
}

/// Reads a [`PictureFile`] from a flag.
pub(crate) fn picture_file() -> impl clap::builder::TypedValueParser<Value = PictureFile> {
    use clap::builder::{PathBufValueParser, TypedValueParser};
    PathBufValueParser::new().try_map(PictureFile::parse)
}
