//! Steps that lead from one state to another: `ACTION`, `ACTION:EVENT` and `ACTION:(FORMULA)`.

use crate::budget::{Budget, Phase};
use crate::del::{ActionId, State};
use crate::diagnostic::codes::inspection as codes;
use crate::diagnostic::{Diagnostic, listed};
use crate::inspect::{Inspector, Move, Situation};
use crate::load::{Failure, Loaded};

/// An action, and which of its outcomes to keep.
pub(crate) struct Step<'a> {
    pub(crate) action: ActionId,
    pub(crate) kept: Kept<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Kept<'a> {
    All,
    Event(&'a str),
    /// Those that come from a world in which this formula held.
    Where(&'a str),
}

/// The situation that the steps lead to from the initial state.
pub(crate) fn reach(
    loaded: &mut Loaded,
    steps: &[String],
    budget: &Budget,
) -> Result<Situation, Failure> {
    let mut situation = Situation::initial(&loaded.task);
    for (index, written) in steps.iter().enumerate() {
        budget.enter(Phase::Updating);
        let step = Step::parse(loaded, written).map_err(|error| loaded.fail([error]))?;
        situation = step.take(loaded, &situation, budget).map_err(|mut failure| {
            for error in
                failure.diagnostics.iter_mut().filter(|it| it.code == codes::NOT_APPLICABLE)
            {
                error.message = format!("step {} of `--after`: {}", index + 1, error.message);
            }
            failure
        })?;
    }
    Ok(situation)
}

/// Makes the state that the steps lead to the initial one.
pub(crate) fn advance(
    loaded: &mut Loaded,
    steps: &[String],
    budget: &Budget,
) -> Result<(), Failure> {
    if !steps.is_empty() {
        let state = reach(loaded, steps, budget)?.state().clone();
        loaded.start_at(state);
    }
    Ok(())
}

impl Loaded {
    pub(crate) fn start_at(&mut self, state: State) {
        if state.model() != self.task.initial.model() {
            self.task.world_names.clear();
            self.task.relation_spans.clear();
        }
        self.task.initial = state;
    }
}

impl<'a> Step<'a> {
    /// The name of a ground action may hold a colon itself, so the longest name that is one counts.
    pub(crate) fn parse(loaded: &Loaded, written: &'a str) -> Result<Self, Diagnostic> {
        let names = loaded.action_names();
        if let Some(action) = names.get(written) {
            return Ok(Self { action, kept: Kept::All });
        }
        for (colon, _) in written.rmatch_indices(':') {
            if let Some(action) = names.get(&written[..colon]) {
                let rest = written[colon + 1..].trim();
                let kept =
                    if rest.starts_with('(') { Kept::Where(rest) } else { Kept::Event(rest) };
                return Ok(Self { action, kept });
            }
        }
        let name = written.split(':').next().unwrap_or(written);
        loaded.action(name, None).map(|action| Self { action, kept: Kept::All })
    }

    /// Fails, and says why, if the action is not applicable or no outcome is kept.
    pub(crate) fn take(
        &self,
        loaded: &mut Loaded,
        from: &Situation,
        budget: &Budget,
    ) -> Result<Situation, Failure> {
        let (task, stopped) = (&loaded.task, |stop| loaded.stopped(stop));
        let Some(next) = from.after(task, Move::Perform(self.action), budget).map_err(stopped)?
        else {
            let inspector = Inspector { task, situation: from, budget };
            let lines = inspector.obstacle(self.action, &loaded.sources).map_err(stopped)?;
            let mut lines = lines.into_iter().flatten();
            let error = Diagnostic::new(codes::NOT_APPLICABLE, lines.next().unwrap_or_default());
            return Err(loaded.fail([lines.fold(error, |error, line| error.help(line.trim()))]));
        };
        let (Kept::Event(name) | Kept::Where(name)) = self.kept else { return Ok(next) };
        let choices = next.choices(task);
        let Some(&(_, choice)) = choices.iter().find(|it| it.0 == name) else {
            let possible = listed(choices.iter().map(|it| &it.0), "or");
            let message = format!("`{name}` cannot occur here, only {possible}");
            return Err(loaded.fail([Diagnostic::new(codes::NOT_APPLICABLE, message)]));
        };
        Ok(next.after(task, choice, budget).map_err(stopped)?.unwrap_or(next))
    }
}

/// Steps that have been taken, with each action under its ground name.
pub(super) fn recorded(loaded: &Loaded, steps: &[String]) -> Vec<String> {
    let record = |Step { action, kept }| match (loaded.task.action_name(action), kept) {
        (name, Kept::All) => name,
        (name, Kept::Event(kept) | Kept::Where(kept)) => format!("{name}:{kept}"),
    };
    steps.iter().filter_map(|written| Step::parse(loaded, written).ok()).map(record).collect()
}
