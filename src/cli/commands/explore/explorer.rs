//! Carries out the shell's commands. Whatever goes wrong is printed, and changes nothing.

use std::ops::ControlFlow;

use clap::Parser;

use super::commands::{self, Verb};
use crate::budget::{Budget, Stop};
use crate::cli::inspecting::{PictureFile, picture_file};
use crate::cli::searching::{self, Concept, Method};
use crate::cli::{Format, Input, Limits, output};
use crate::del::{ActionId, Task};
use crate::diagnostic::{Diagnostic, count, listed, paragraph};
use crate::format::solution::{Kind, lines, reasons_text, refusal};
use crate::inspect::{Inspector, Move, Session};
use crate::load::{self, ActionNames, Failure, Loaded};
use crate::picture::Picture;
use crate::reasons;
use crate::search::Outcome;
use crate::solution::view_of;

pub(super) struct Explorer {
    input: Input,
    limits: Limits,
    pub(super) loaded: Loaded,
    pub(super) session: Session,
}

/// Search from the current state
#[derive(Parser)]
#[command(name = "solve", no_binary_name = true)]
#[command(mut_arg("agent", |arg| arg.help("Start from this agent's view of the current state")))]
pub(super) struct Solve {
    /// Draw the solution too, as .svg or .dot
    #[arg(long, value_name = "FILE", value_parser = picture_file())]
    draw: Option<PictureFile>,
    #[command(flatten)]
    concept: Concept,
    #[command(flatten)]
    method: Method,
}

/// Why a command has no answer.
enum Trouble {
    Mistake(Vec<String>),
    /// With spans in the task's sources.
    Diagnostic(Diagnostic),
    Failure(Failure),
}

type Reply = Result<String, Trouble>;

impl From<String> for Trouble {
    fn from(message: String) -> Self {
        Self::Mistake(vec![message])
    }
}

impl From<Diagnostic> for Trouble {
    fn from(error: Diagnostic) -> Self {
        Self::Diagnostic(error)
    }
}

impl From<Stop> for Trouble {
    fn from(stop: Stop) -> Self {
        Self::Failure(Failure { stop: Some(stop), ..Failure::default() })
    }
}

impl Explorer {
    pub(super) fn open(input: Input, limits: Limits) -> Result<Self, Failure> {
        let loaded = load(&input, &limits.budget())?;
        Ok(Self { input, limits, session: Session::new(&loaded.task), loaded })
    }

    /// Runs one line, in which `;` or `#` at the start makes a comment.
    pub(super) fn execute(&mut self, line: &str) -> ControlFlow<()> {
        if line.is_empty() || line.starts_with([';', '#']) {
            return ControlFlow::Continue(());
        }
        let reply = match commands::parse(line) {
            Ok((Verb::Quit, _)) => return ControlFlow::Break(()),
            Ok((verb, rest)) => self.reply(verb, rest, &self.limits.budget()),
            Err(mistake) => Err(mistake.into()),
        };
        match reply {
            Ok(text) if !output::print(&text) => return ControlFlow::Break(()),
            Ok(_) => {}
            Err(Trouble::Mistake(lines)) => {
                output::complain(&format!("error: {}", paragraph(lines)))
            }
            Err(Trouble::Diagnostic(error)) => output::report(&[error], &self.loaded.sources),
            Err(Trouble::Failure(failure)) => _ = output::fail(failure, Format::Text),
        }
        ControlFlow::Continue(())
    }

    fn reply(&mut self, verb: Verb, rest: &str, budget: &Budget) -> Reply {
        let task = &self.loaded.task;
        match verb {
            Verb::Actions => Ok(self.inspector(budget).actions(rest)?),
            Verb::Why => {
                let action = self.action(rest)?;
                let obstacle = self.inspector(budget).obstacle(action, &self.loaded.sources)?;
                let none = || vec![format!("{} is applicable", task.action_term(action))];
                Ok(paragraph(obstacle.unwrap_or_else(none)))
            }
            Verb::Do => self.perform(self.action(rest)?, budget),
            Verb::Outcome => self.make(self.choice(rest)?, budget),
            Verb::View => self.make(Move::Shift(load::agent(task, rest)?), budget),
            Verb::Undo => {
                let undone = self.session.undo().ok_or("there is nothing to undo".to_owned())?;
                Ok(paragraph([format!("undid `{}`", as_command(task, undone))]) + &self.status())
            }
            Verb::Reset => {
                self.session = Session::new(task);
                Ok(self.status())
            }
            Verb::History => {
                let moves = self.session.situation().moves();
                Ok(paragraph(moves.iter().map(|&made| as_command(task, made))))
            }
            Verb::State => Ok(self.inspector(budget).worlds()),
            Verb::Knows => {
                let agent = (!rest.is_empty()).then(|| load::agent(task, rest)).transpose()?;
                Ok(self.inspector(budget).knowledge(agent)?)
            }
            Verb::Eval => self.evaluate(rest, budget),
            Verb::Goal => Ok(self.inspector(budget).goal()?),
            Verb::Solve => self.solve(rest, budget),
            Verb::Draw => self.draw(rest),
            Verb::Reload => self.reload(budget),
            Verb::Help => Ok(commands::help()),
            Verb::Quit => Ok(String::new()),
        }
    }

    fn inspector<'a>(&'a self, budget: &'a Budget) -> Inspector<'a> {
        Inspector { task: &self.loaded.task, situation: self.session.situation(), budget }
    }

    pub(super) fn status(&self) -> String {
        self.inspector(&Budget::unlimited()).status()
    }

    fn action(&self, name: &str) -> Result<ActionId, Diagnostic> {
        ActionNames::new(&self.loaded.task).find(name, None)
    }

    fn make(&mut self, made: Move, budget: &Budget) -> Reply {
        self.session.make(&self.loaded.task, made, budget)?;
        Ok(self.status())
    }

    fn perform(&mut self, action: ActionId, budget: &Budget) -> Reply {
        if self.session.make(&self.loaded.task, Move::Perform(action), budget)? {
            return Ok(self.status());
        }
        let obstacle = self.inspector(budget).obstacle(action, &self.loaded.sources)?;
        Err(Trouble::Mistake(obstacle.unwrap_or_default()))
    }

    fn choice(&self, written: &str) -> Result<Move, String> {
        let choices = self.session.situation().choices(&self.loaded.task);
        if choices.is_empty() {
            return Err("an outcome is chosen right after `do`".to_owned());
        }
        let name = written.trim_matches(['(', ')']);
        let numbered = || choices.get(name.parse::<usize>().ok()?.checked_sub(1)?);
        let chosen = choices.iter().find(|(event, _)| event == name).or_else(numbered);
        chosen.map(|&(_, made)| made).ok_or_else(|| {
            format!(
                "`{name}` cannot occur here, only {}",
                listed(choices.iter().map(|it| &it.0), "or")
            )
        })
    }

    fn evaluate(&mut self, formula: &str, budget: &Budget) -> Reply {
        let question = self.loaded.question("eval", formula, budget).map_err(Trouble::Failure)?;
        if !output::is_quiet() {
            output::report(&question.warnings, &self.loaded.sources);
        }
        let inspector = self.inspector(budget);
        Ok(inspector.verdict(&inspector.refute(question.formula)?))
    }

    fn solve(&self, flags: &str, budget: &Budget) -> Reply {
        let flags = match Solve::try_parse_from(commands::words(flags)) {
            Ok(flags) => flags,
            Err(help) if !help.use_stderr() => return Ok(help.to_string()),
            Err(error) => {
                let text = error.to_string();
                let lines = text.trim_start_matches("error: ").lines().filter(|it| !it.is_empty());
                return Err(Trouble::Mistake(lines.map(str::to_owned).collect()));
            }
        };
        // Owners that are inferred for this search must not outlast it.
        let mut task = self.loaded.task.clone();
        let setting = flags.concept.settle(&mut task, None)?;
        let (task, here) = (&task, self.session.situation().state());
        let start = &view_of(here, setting.agent);
        let options = flags.method.options(setting, flags.concept.policy);
        let kind = Kind::sought(task, options.branching);
        let report = searching::search(task, start, &options, budget);
        Ok(match report.outcome {
            Outcome::Solved { solution, length, .. } => {
                if let Some(file) = flags.draw {
                    file.write(&Picture::of_solution(task, start, setting, &solution, budget)?)?;
                }
                let steps = lines(task, start, setting.coordination, &solution, budget)?;
                paragraph([kind.title_with_length(task, setting, length)].into_iter().chain(steps))
            }
            Outcome::Unsolvable => {
                let reasons = reasons::find(task, start, &options, budget);
                let reasons = reasons_text(task, &self.loaded.sources, start, &reasons, budget);
                let headline = format!("there is no {} from here", kind.title(task, setting));
                paragraph([headline].into_iter().chain(reasons.concat()))
            }
            Outcome::Stopped(stop) => paragraph(searching::how_far(stop, &report.stats)),
            Outcome::Refused(refused) => return Err(refusal(task, refused).into()),
        })
    }

    fn draw(&self, rest: &str) -> Reply {
        let (task, words) = (&self.loaded.task, commands::words(rest));
        let (path, action) = words.split_first().ok_or("write `draw FILE`".to_owned())?;
        let file = PictureFile::parse(path.into()).map_err(str::to_owned)?;
        file.write(&match action {
            [] => Picture::of_state(task, self.session.situation(), None),
            _ => Picture::of_action(task, self.action(&action.join(" "))?),
        })?;
        Ok(paragraph([format!("wrote {path}")]))
    }

    fn reload(&mut self, budget: &Budget) -> Reply {
        let loaded = load(&self.input, budget).map_err(Trouble::Failure)?;
        let session = self.session.replayed(&self.loaded.task, &loaded.task, budget)?;
        let lost = &self.session.situation().moves()[session.situation().moves().len()..];
        let news = match lost.first() {
            None => "reloaded".to_owned(),
            Some(&made) => {
                let (command, lost) =
                    (as_command(&self.loaded.task, made), count(lost.len(), "move"));
                format!("reloaded, less {lost}: `{command}` is no longer possible")
            }
        };
        (self.loaded, self.session) = (loaded, session);
        Ok(paragraph([news]) + &self.status())
    }
}

/// Loads the task, and prints its warnings.
fn load(input: &Input, budget: &Budget) -> Result<Loaded, Failure> {
    let mut loaded = input.load(budget)?;
    output::report_warnings(&mut loaded);
    Ok(loaded)
}

fn as_command(task: &Task, made: Move) -> String {
    match made {
        Move::Perform(action) => format!("do {}", task.action_term(action)),
        Move::Choose(action, event) => {
            format!("outcome {}", task.event_names(action)[event.index()])
        }
        Move::Shift(agent) => format!("view {}", task.agent_name(agent)),
    }
}
