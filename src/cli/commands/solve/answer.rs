//! What `solve` found, as text, as JSON and as an exit status.

use std::time::Duration;

use serde_json::{Value, json};

use crate::budget::Stop;
use crate::cli::{Exit, Limits, output, searching};
use crate::diagnostic::{self, Diagnostic};
use crate::format::solution::{Kind, ResultJson, comment, lines, reasons_json, reasons_text};
use crate::load::Loaded;
use crate::reasons::Reasons;
use crate::search::Stats;
use crate::solution::{Setting, Solution};

pub(super) struct Answer {
    /// An error among its diagnostics is about a file that could not be written.
    pub(super) loaded: Loaded,
    pub(super) setting: Setting,
    pub(super) infer_owners: bool,
    pub(super) finding: Finding,
    pub(super) stats: Stats,
    pub(super) elapsed: Duration,
}

pub(super) enum Finding {
    Solved { solution: Solution, length: usize, is_optimal: bool },
    Unsolvable { sought: Kind, reasons: Reasons },
    Stopped(Stop),
}

impl Answer {
    pub(super) fn exit(&self) -> Exit {
        match self.finding {
            _ if self.loaded.diagnostics.iter().any(Diagnostic::is_error) => Exit::BadInput,
            Finding::Solved { .. } => Exit::Yes,
            Finding::Unsolvable { .. } => Exit::No,
            Finding::Stopped(stop) => stop.into(),
        }
    }

    /// All but the solution itself is in comments. Laying it out gets a fresh budget.
    pub(super) fn text(&self, with_stats: bool, limits: &Limits) -> String {
        let (Loaded { task, sources, .. }, setting) = (&self.loaded, self.setting);
        let start = setting.start(task);
        let mut text = Vec::new();
        match &self.finding {
            Finding::Solved { solution, length, is_optimal } => {
                let title = Kind::of(solution).title_with_length(task, setting, *length);
                let remark = match (length, is_optimal) {
                    (0, _) => "the goal holds at the start",
                    (_, true) => "optimal",
                    (_, false) => "perhaps not the shortest",
                };
                text.push(comment(&format!("{title} ({remark})")));
                match lines(task, &start, setting.coordination, solution, &limits.budget()) {
                    Ok(lines) => text.extend(lines),
                    Err(stop) => {
                        text.push(comment(&format!("not shown: {stop}; try `--format json`")))
                    }
                }
            }
            Finding::Unsolvable { sought, reasons } => {
                text.push(comment(&format!(
                    "unsolvable: there is no {}",
                    sought.title(task, setting)
                )));
                for paragraph in reasons_text(task, sources, &start, reasons, &limits.budget()) {
                    text.push(comment(""));
                    text.extend(paragraph.iter().map(|line| comment(line)));
                }
            }
            &Finding::Stopped(stop) => {
                text.extend(searching::how_far(stop, &self.stats).map(|line| comment(&line)));
            }
        }
        if with_stats {
            text.extend(self.stats_text().map(|line| comment(&line)));
        }
        text.join("\n") + "\n"
    }

    pub(super) fn json(&self) -> String {
        let Loaded { task, sources, diagnostics, .. } = &self.loaded;
        let status = match self.exit() {
            Exit::Yes => "solved",
            Exit::No => "unsolvable",
            Exit::BadInput => "error",
            Exit::Limit | Exit::Interrupted => "limit",
        };
        let mut result = ResultJson::new(task, status, self.setting, self.infer_owners);
        match &self.finding {
            Finding::Solved { solution, length, is_optimal } => {
                result.add("optimal", *is_optimal);
                result.add_solution(solution, *length);
            }
            Finding::Unsolvable { reasons, .. } => {
                result.add("reasons", reasons_json(task, sources, reasons))
            }
            &Finding::Stopped(stop) => result.add("limit", output::limit_name(stop)),
        }
        result.add("stats", self.stats_json());
        result.add(
            "diagnostics",
            Value::from_iter(diagnostics.iter().map(|it| diagnostic::to_json(it, sources))),
        );
        result.finish() + "\n"
    }

    fn counts(&self) -> [(&'static str, u64); 6] {
        let stats = &self.stats;
        [
            ("expanded", stats.expanded),
            ("generated", stats.generated),
            ("states", stats.states),
            ("depth", stats.depth as u64),
            ("lower_bound", stats.lower_bound as u64),
            ("most_worlds", stats.most_worlds as u64),
        ]
    }

    fn phases(&self) -> [(&'static str, f64); 5] {
        let (times, stats) = (&self.loaded.times, &self.stats);
        [
            ("parse", times.parse),
            ("lower", times.lower),
            ("ground", times.ground),
            ("prepare", stats.preparation),
            ("search", stats.search),
        ]
        .map(|(phase, time)| (phase, time.as_secs_f64()))
    }

    fn stats_text(&self) -> [String; 3] {
        let counts =
            self.counts().map(|(name, count)| format!("{} {count}", name.replace('_', " ")));
        let phases = self.phases().map(|(phase, seconds)| format!("{phase} {seconds:.3}"));
        let total = self.elapsed.as_secs_f64();
        [
            String::new(),
            counts.join(", "),
            format!("seconds: {}, total {total:.3}", phases.join(", ")),
        ]
    }

    fn stats_json(&self) -> Value {
        let mut stats = Value::from_iter(self.counts());
        stats["seconds"] = json!(self.elapsed.as_secs_f64());
        stats["phases"] = Value::from_iter(self.phases());
        stats
    }
}
