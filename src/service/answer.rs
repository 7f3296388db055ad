//! What a search came to, in words and as JSON.

use std::time::Duration;

use serde_json::{Value, json};

use super::{Posed, Solved};
use crate::budget::{Budget, Phase, Stop};
use crate::diagnostic::{self, Diagnostic, count};
use crate::load::Loaded;
use crate::reasons::Reasons;
use crate::search::{Options, Stats, Strategy, Technique};
use crate::solution::{Kind, Solution};
use crate::wording::{reasons_json, reasons_text};

/// Models that have become this many times the size of the first are worth a remark.
const NOTABLE_GROWTH: usize = 16;

pub(crate) struct Answer {
    pub(crate) posed: Posed,
    pub(super) options: Options,
    pub(crate) finding: Finding,
    pub(crate) stats: Stats,
    pub(crate) elapsed: Duration,
}

pub(crate) enum Finding {
    Solved(Solved),
    Unsolvable,
    Stopped(Stop),
}

/// Whether a result has the rules of a policy, which may be far larger than all the rest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rules {
    Written,
    LeftOut,
}

impl Answer {
    pub(crate) fn solved(&self) -> Option<&Solved> {
        match &self.finding {
            Finding::Solved(solved) => Some(solved),
            Finding::Unsolvable | Finding::Stopped(_) => None,
        }
    }

    pub(crate) fn is_optimal(&self) -> bool {
        self.options.strategy == Strategy::Optimal
    }

    /// What was searched for: `implicit policy from anne's view`.
    pub(crate) fn sought(&self) -> String {
        let task = &self.posed.loaded.task;
        Kind::sought(task, self.options.branching).title(task, self.posed.setting)
    }

    /// A paragraph for each reason.
    pub(crate) fn reasons_text(&self, reasons: &Reasons, budget: &Budget) -> Vec<Vec<String>> {
        let Loaded { task, sources, .. } = &self.posed.loaded;
        reasons_text(task, sources, &self.posed.start(), reasons, budget)
    }

    /// Why a search has no answer, and how far it got.
    pub(crate) fn how_far(&self, stop: Stop) -> Vec<String> {
        let (task, stats) = (&self.posed.loaded.task, &self.stats);
        let bound = match stats.lower_bound {
            0 => String::new(),
            bound if self.has_costs() => format!("; no solution costs less than {bound}"),
            bound => format!("; no solution has fewer than {}", count(bound, "action")),
        };
        let reach = match (stats.expanded, count(stats.expanded, "state")) {
            (0, _) if stop != Stop::Depth => "was still preparing its first state".to_owned(),
            (_, expanded) => format!("expanded {expanded}, to depth {}", stats.depth),
        };
        let mut lines = vec![format!("no answer: {stop}"), format!("the search {reach}{bound}")];
        let first = task.initial.is_listed().then(|| task.initial.model().world_count());
        let most = stats.most_worlds;
        if let Some(first) = first.filter(|&first| most / NOTABLE_GROWTH >= first) {
            let first = count(first, "world");
            lines.push(format!("its models keep growing: from {first} at the start to {most}"));
        }
        lines
    }

    pub(crate) fn has_costs(&self) -> bool {
        self.posed.loaded.task.actions.iter().any(|action| action.cost != 1)
    }

    /// The whole result. `cut` is a limit that stopped the work on a solution that had been found.
    pub(crate) fn json(
        &self,
        reasons: Option<&Reasons>,
        cut: Option<Stop>,
        rules: Rules,
    ) -> String {
        let Loaded { task, sources, diagnostics, .. } = &self.posed.loaded;
        let (status, limit) = match (&self.finding, cut) {
            _ if diagnostics.iter().any(Diagnostic::is_error) => ("error", None),
            (&Finding::Stopped(stop), _) => ("limit", Some((stop, Phase::Searching))),
            (_, Some(stop)) => ("limit", Some((stop, Phase::Showing))),
            (Finding::Solved(_), None) => ("solved", None),
            (Finding::Unsolvable, None) => ("unsolvable", None),
        };
        let mut result = self.posed.result(status);
        if let Some(solved) = self.solved() {
            result.add("optimal", self.is_optimal());
            if rules == Rules::LeftOut && matches!(*solved.solution, Solution::Policy(_)) {
                result.add("length", solved.extent.length);
                result.add("cost", solved.extent.cost);
            } else {
                result.add_solved(&solved.solution, solved.extent);
            }
        }
        if let Some(reasons) = reasons {
            result.add("reasons", reasons_json(task, sources, reasons));
        }
        if let Some((stop, phase)) = limit {
            result.add("limit", stop.name());
            result.add("phase", phase.name());
        }
        result.add("stats", self.stats_json());
        let diagnostics = diagnostics.iter().map(|it| diagnostic::to_json(it, sources));
        result.add("diagnostics", Value::from_iter(diagnostics));
        result.finish()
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

    fn fired(&self) -> impl Iterator<Item = (&'static str, u64)> {
        Technique::ALL.iter().map(|&technique| (technique.name(), self.stats.fired[technique]))
    }

    fn phases(&self) -> [(&'static str, f64); 5] {
        let (times, stats) = (&self.posed.loaded.times, &self.stats);
        [
            ("parse", times.parse),
            ("lower", times.lower),
            ("ground", times.ground),
            ("prepare", stats.preparation),
            ("search", stats.search),
        ]
        .map(|(phase, time)| (phase, time.as_secs_f64()))
    }

    pub(crate) fn stats_text(&self) -> Vec<String> {
        let entry = |(name, count): (&str, u64)| format!("{} {count}", name.replace('_', " "));
        let mut lines = vec![self.counts().map(entry).join(", ")];
        let fired: Vec<_> = self.fired().filter(|&(_, count)| count > 0).map(entry).collect();
        lines.extend((!fired.is_empty()).then(|| format!("techniques: {}", fired.join(", "))));
        let phases = self.phases().map(|(phase, seconds)| format!("{phase} {seconds:.3}"));
        let total = self.elapsed.as_secs_f64();
        lines.push(format!("seconds: {}, total {total:.3}", phases.join(", ")));
        lines
    }

    fn stats_json(&self) -> Value {
        let mut stats = Value::from_iter(self.counts());
        stats["seconds"] = json!(self.elapsed.as_secs_f64());
        stats["phases"] = Value::from_iter(self.phases());
        stats["fired"] = Value::from_iter(self.fired());
        stats
    }
}
