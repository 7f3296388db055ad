//! All that a search has to tell.

use std::fmt;
use std::time::Duration;

use super::{Error, Outcome, Solution, Task, example};
use crate::budget::Budget;
use crate::diagnostic::paragraph;
use crate::reasons::Reasons;
use crate::service::{Answer, Finding, Rules};

/// What a search found, how much work that was and, where there is no solution, why.
///
/// It displays as what it found, in words for people. They may change.
///
#[doc = example!("letter")]
/// let report = task.initial_state().search(&epddl::Options::new().agent("a2"))?;
/// assert!(report.to_string().contains("--policy"));
/// assert!(report.statistics().expanded > 0);
/// assert!(report.into_outcome()?.solution().is_none());
/// # Ok::<(), epddl::Error>(())
/// ```
pub struct Report {
    task: Task,
    answer: Answer,
    reasons: Option<Reasons>,
    text: String,
}

/// The work of a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The states whose successors were looked at.
    pub expanded: u64,
    /// The successors that were computed.
    pub generated: u64,
    /// It is proved that no solution costs less.
    pub lower_bound: usize,
    /// The time by the clock.
    pub time: Duration,
}

impl Report {
    pub(super) fn new(task: Task, answer: Answer, budget: &Budget) -> Self {
        let reasons = answer.reasons(budget);
        let lines = match &answer.finding {
            Finding::Solved(solved) => vec![solved.title(&answer.posed)],
            Finding::Unsolvable => {
                let paragraphs = reasons.iter().flat_map(|it| answer.reasons_text(it, budget));
                let headline = format!("there is no {}", answer.sought());
                [headline].into_iter().chain(paragraphs.flatten()).collect()
            }
            &Finding::Stopped(stop) => answer.how_far(stop),
        };
        Self { task, answer, reasons, text: paragraph(lines).trim_end().to_owned() }
    }

    /// What [`Task::solve`] would have returned.
    pub fn into_outcome(self) -> Result<Outcome, Error> {
        outcome(&self.task, self.answer)
    }

    /// The work of the search.
    pub fn statistics(&self) -> Statistics {
        let (stats, time) = (&self.answer.stats, self.answer.elapsed);
        let (expanded, generated) = (stats.expanded, stats.generated);
        Statistics { expanded, generated, lower_bound: stats.lower_bound, time }
    }

    /// The JSON result of `epddl solve`, with the reasons and all statistics.
    pub fn to_json(&self) -> String {
        self.json(Rules::Written)
    }

    pub(crate) fn json(&self, rules: Rules) -> String {
        self.answer.json(self.reasons.as_ref(), None, rules)
    }
}

pub(super) fn outcome(task: &Task, answer: Answer) -> Result<Outcome, Error> {
    match answer.finding {
        Finding::Solved(solved) => Ok(Outcome::Solved(Solution::new(task, answer.posed, solved))),
        Finding::Unsolvable => Ok(Outcome::Unsolvable),
        Finding::Stopped(stop) => Err(Error::stopped(stop)),
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("statistics", &self.statistics()).finish_non_exhaustive()
    }
}
