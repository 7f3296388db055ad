//! One line on a terminal that shows how a long search is going, and vanishes when it ends.

use std::cell::{Cell, OnceCell};
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use crate::budget::resident_bytes;
use crate::cli::output;
use crate::search::Stats;

/// A search that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

pub(super) struct Progress {
    /// When the search began, if anyone is watching.
    started: Option<Instant>,
    due: Cell<Duration>,
    line: OnceCell<ProgressBar>,
}

impl Progress {
    pub(super) fn new() -> Self {
        let is_watched = !output::is_quiet() && io::stderr().is_terminal();
        Self { started: is_watched.then(Instant::now), due: PATIENCE.into(), line: OnceCell::new() }
    }

    pub(super) fn show(&self, stats: &Stats) {
        let elapsed = self.started.map(|started| started.elapsed());
        let Some(elapsed) = elapsed.filter(|&elapsed| elapsed >= self.due.get()) else { return };
        self.due.set(elapsed + REFRESH);
        let line = self.line.get_or_init(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            let style = style.expect("the template is well formed");
            ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear)
        });
        line.set_message(format!(
            "{} s: depth {}, {} states, {} expanded a second, {}",
            elapsed.as_secs(),
            stats.depth,
            HumanCount(stats.states),
            HumanCount((stats.expanded as f64 / elapsed.as_secs_f64()) as u64),
            HumanBytes(resident_bytes()),
        ));
        line.tick();
    }
}
