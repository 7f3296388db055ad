//! One line on a terminal that shows how long work is going, and vanishes before any other output.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::thread;
use std::time::Duration;

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use super::output;
use crate::budget::{Budget, Progress, SearchProgress, resident_bytes};

/// Work that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

static DISPLAY: Mutex<Option<Display>> = Mutex::new(None);

struct Display {
    budget: Budget,
    /// The count of phases at the last other output. The line returns only with another phase.
    hidden_at: u64,
    due: Duration,
    line: Option<ProgressBar>,
}

fn display() -> MutexGuard<'static, Option<Display>> {
    DISPLAY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows the work of this budget from now on, if anyone is watching.
pub(super) fn follow(budget: &Budget) {
    static TICKER: Once = Once::new();
    if output::is_quiet() || !io::stderr().is_terminal() {
        return;
    }
    *display() = Some(Display { budget: budget.clone(), hidden_at: 0, due: PATIENCE, line: None });
    let tick = || {
        loop {
            thread::sleep(REFRESH);
            display().as_mut().map(Display::refresh);
        }
    };
    TICKER.call_once(|| drop(thread::Builder::new().spawn(tick)));
}

/// Makes way for other output.
pub(super) fn hide() {
    if let Some(display) = display().as_mut() {
        display.hidden_at = display.budget.progress().phases;
        display.due = display.budget.elapsed() + PATIENCE;
        display.line = None;
    }
}

impl Display {
    fn refresh(&mut self) {
        let (progress, elapsed) = (self.budget.progress(), self.budget.elapsed());
        if progress.phases == self.hidden_at || elapsed < self.due {
            return;
        }
        let line = self.line.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            let style = style.expect("the template is well formed");
            ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear)
        });
        let memory = HumanBytes(resident_bytes());
        line.set_message(format!("{} s, {memory}: {}", elapsed.as_secs(), words(progress)));
        line.tick();
    }
}

fn words(progress: Progress) -> String {
    match progress.search {
        Some(SearchProgress { depth, states, expanded }) => {
            let (states, expanded) = (HumanCount(states), HumanCount(expanded));
            format!("searching at depth {depth}, {states} states, {expanded} expanded")
        }
        None => progress.phase.activity().to_owned(),
    }
}
