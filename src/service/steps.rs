//! Steps that lead from one state to another: `ACTION`, `ACTION:EVENT` and `ACTION:(FORMULA)`.

use super::{Held, SHOWN_WORLDS};
use crate::budget::{Budget, Phase};
use crate::del::{ActionId, FormulaId, Part, Task};
use crate::diagnostic::codes::inspection as codes;
use crate::diagnostic::{Diagnostic, listed};
use crate::inspect::{Inspector, Keep, Move, Situation};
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
    let initial =
        loaded.list_up_to(SHOWN_WORLDS, budget).and_then(|()| loaded.initial_situation(budget));
    let mut situation = initial.map_err(|stop| loaded.stopped(stop))?;
    for (index, written) in steps.iter().enumerate() {
        budget.enter(Phase::Updating);
        let step = Step::parse(loaded, written).map_err(|error| loaded.fail([error]))?;
        let formula = match step.kept {
            Kept::Where(text) => Some(loaded.ask("--after", text, budget)?),
            Kept::All | Kept::Event(_) => None,
        };
        situation = step.take(loaded, formula, &situation, budget).map_err(|mut failure| {
            for error in
                failure.diagnostics.iter_mut().filter(|it| it.code == codes::NOT_APPLICABLE)
            {
                error.message = format!("step {} of `--after`: {}", index + 1, error.message);
            }
            failure
        })?;
    }
    loaded.watch_situation(&situation);
    Ok(situation)
}

/// Makes the state that the steps lead to the initial one.
pub(crate) fn advance(
    loaded: &mut Loaded,
    steps: &[String],
    budget: &Budget,
) -> Result<(), Failure> {
    if !steps.is_empty() {
        let situation = reach(loaded, steps, budget)?;
        loaded.start_at(Held::of(&situation));
    }
    Ok(())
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

    /// Fails, and says why, if the action is not applicable or no outcome is kept. `formula` is that
    /// of [`Kept::Where`], ground.
    pub(crate) fn take(
        &self,
        loaded: &Loaded,
        formula: Option<FormulaId>,
        from: &Situation,
        budget: &Budget,
    ) -> Result<Situation, Failure> {
        let (task, action) = (&loaded.task, self.action);
        let (stopped, term) = (|stop| loaded.stopped(stop), || task.action_term(action));
        let Some(whole) = from.after(task, Move::Perform(action), budget).map_err(stopped)? else {
            let inspector = Inspector { task, situation: from, budget };
            let lines = inspector.obstacle(action, &loaded.sources).map_err(stopped)?;
            let mut lines = lines.into_iter().flatten();
            let error = Diagnostic::new(codes::NOT_APPLICABLE, lines.next().unwrap_or_default());
            return Err(loaded.fail([lines.fold(error, |error, line| error.help(line.trim()))]));
        };
        let (keep, written) = match self.kept {
            Kept::All => return Ok(whole),
            Kept::Event(name) => (Keep::Event(name), name),
            Kept::Where(text) => (Keep::Where(formula.expect("the formula is ground")), text),
        };
        whole.keep(task, keep, budget).map_err(stopped)?.ok_or_else(|| {
            let message = match keep {
                Keep::Event(_) => {
                    let possible = listed(whole.choices(task).into_iter().map(|it| it.0), "or");
                    format!("{} cannot have the outcome `{written}` here, only {possible}", term())
                }
                Keep::Where(_) => {
                    format!("`{written}` holds in no designated world before {}", term())
                }
            };
            loaded.fail([Diagnostic::new(codes::NOT_APPLICABLE, message)])
        })
    }
}

/// Whether an outcome has this name, or is a part of the event that has it.
pub(super) fn is_named(
    task: &Task,
    action: ActionId,
    events: &[String],
    part: &Part,
    name: &str,
) -> bool {
    let own = task.part_name(action, events, part);
    let is_part = task.action(action).splits(part.event) || task.action(action).frame.is_split();
    own == name || is_part && own.rsplit_once('-').is_some_and(|(event, _)| event == name)
}

/// The error for a step that was observed, though no world of the model allows it.
pub(super) fn impossible(loaded: &Loaded, action: ActionId, kept: Kept<'_>) -> Failure {
    let (task, term) = (&loaded.task, loaded.task.action_term(action));
    let error = |step| {
        Diagnostic::new(
            codes::NOT_APPLICABLE,
            format!("{step} is possible in no world of the model"),
        )
    };
    loaded.fail([match kept {
        Kept::All => error(term),
        Kept::Where(formula) => error(format!("{term} where `{formula}` holds")),
        Kept::Event(name) => {
            let names = task.event_names(action);
            let outcomes =
                task.action(action).frame.designated().map(|event| &names[event.index()]);
            error(format!("{term} with the outcome `{name}`"))
                .help(format!("its outcomes are {}", listed(outcomes, "and")))
        }
    }])
}

/// Steps that have been taken, with each action under its ground name.
pub(super) fn recorded(loaded: &Loaded, steps: &[String]) -> Vec<String> {
    let record = |Step { action, kept }| match (loaded.task.action_name(action), kept) {
        (name, Kept::All) => name,
        (name, Kept::Event(kept) | Kept::Where(kept)) => format!("{name}:{kept}"),
    };
    steps.iter().filter_map(|written| Step::parse(loaded, written).ok()).map(record).collect()
}
