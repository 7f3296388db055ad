//! Reading a solution and judging it.

use serde_json::{Value, json};

use super::{Concept, Posed, Solved};
use crate::budget::{Budget, Phase};
use crate::del::Beliefs;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::load::{Failure, Loaded, with_stack};
use crate::solution::{Coordination, Kind, Solution};
use crate::validate::{self, Halt};
use crate::wording::{explain, refusal};

/// A solution as a user gives it.
#[derive(Clone, Copy)]
pub(crate) enum Plan<'a> {
    Actions(&'a [String]),
    File { name: &'a str, bytes: &'a [u8] },
}

pub(crate) struct Judgement {
    pub(crate) posed: Posed,
    pub(crate) verdict: Result<Solved, Flawed>,
}

/// Something that is no solution.
pub(crate) struct Flawed {
    solution: Solution,
    failure: Box<validate::Failure>,
}

/// What `concept` and `beliefs` leave open comes from the plan, if that is a JSON result.
pub(crate) fn validate(
    mut loaded: Loaded,
    plan: Plan<'_>,
    concept: &Concept,
    beliefs: Option<Beliefs>,
    budget: &Budget,
) -> Result<Judgement, Failure> {
    budget.enter(Phase::Reading);
    let stored = match plan {
        Plan::Actions(names) => {
            loaded.settle_beliefs(beliefs, budget)?;
            loaded.name_sequence(names, budget)?
        }
        Plan::File { name, bytes } => {
            with_stack(|| loaded.read_result(name, bytes, beliefs, budget))?
        }
    };
    if concept.policy && Kind::of(&stored.solution) == Kind::Plan {
        let message = "`--policy` asks for a policy or a tree, but this is a sequence";
        let error = Diagnostic::new(codes::WRONG_KIND, message).help("leave out `--policy`");
        return Err(loaded.fail([error]));
    }
    let mut posed = concept.pose(loaded, Some(&stored), budget)?;
    posed.hold_for(&stored.solution, budget)?;
    let setting = posed.setting;
    budget.enter(Phase::Validating);
    let verdict = match posed.check(setting.coordination, &stored.solution, budget) {
        Ok(extent) => {
            if concept
                .after
                .as_ref()
                .is_none_or(|asked| stored.after.iter().map(|it| &it.0).eq(asked))
            {
                posed.loaded.diagnostics.extend(stored.misstatements(setting, extent));
            }
            posed.watch(&stored.solution, budget);
            Ok(Solved { solution: stored.solution.into(), extent })
        }
        Err(Halt::Invalid(failure)) => Err(Flawed { solution: stored.solution, failure }),
        Err(Halt::Refused(reason)) => {
            return Err(posed.loaded.fail([refusal(&posed.loaded.task, reason)]));
        }
        Err(Halt::Stopped(stop)) => return Err(posed.loaded.stopped(stop)),
    };
    Ok(Judgement { posed, verdict })
}

impl Judgement {
    pub(crate) fn status(&self) -> &'static str {
        if self.verdict.is_ok() { "valid" } else { "invalid" }
    }

    /// The verdict, and then where and why it fails.
    pub(crate) fn lines(&self, budget: &Budget) -> Vec<String> {
        let posed = &self.posed;
        let flawed = match &self.verdict {
            Ok(solved) => return vec![format!("valid {}", solved.title(posed))],
            Err(flawed) => flawed,
        };
        let title = Kind::of(&flawed.solution).title(&posed.loaded.task, posed.setting);
        let mut lines = vec![format!("invalid {title}")];
        lines.extend(flawed.lines(posed));
        if !flawed.failure.doubts.is_empty() && flawed.is_valid_centrally(posed, budget) {
            lines.push("it is valid with `--coordination central`".to_owned());
        }
        lines
    }

    /// The members of the JSON result that lie between its status and its diagnostics.
    pub(crate) fn fields(&self) -> Value {
        let Posed { loaded: Loaded { task, sources, .. }, setting, after, .. } = &self.posed;
        let (solved, flawed) = (self.verdict.as_ref().ok(), self.verdict.as_ref().err());
        let failure = flawed.map(|it| explain(task, sources, Kind::of(&it.solution), &it.failure));
        json!({
            "coordination": setting.coordination.name(),
            "agent": setting.agent.map(|agent| task.agent_name(agent)),
            "beliefs": task.beliefs.name(),
            "after": after,
            "length": solved.map(|solved| solved.extent.length),
            "cost": solved.map(|solved| solved.extent.cost),
            "failure": failure.map(|failure| failure.to_json(task, sources)),
        })
    }
}

impl Flawed {
    /// At which step it fails, for whom and why.
    pub(crate) fn lines(&self, posed: &Posed) -> Vec<String> {
        let Loaded { task, sources, .. } = &posed.loaded;
        explain(task, sources, Kind::of(&self.solution), &self.failure).lines(sources)
    }

    fn is_valid_centrally(&self, posed: &Posed, budget: &Budget) -> bool {
        posed.check(Coordination::Central, &self.solution, budget).is_ok()
    }
}
