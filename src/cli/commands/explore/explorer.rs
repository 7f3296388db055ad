//! Carries out the shell's commands. Whatever goes wrong is printed, and changes nothing.

use std::ops::ControlFlow;

use clap::Parser;

use super::commands::{self, Verb};
use crate::budget::{Budget, Phase, Stop};
use crate::cli::inspecting::{PictureFile, picture_file};
use crate::cli::searching::{Concept, Method};
use crate::cli::{Exit, Format, Input, Limits, output, progress, screen};
use crate::del::ActionId;
use crate::diagnostic::{Diagnostic, count, listed, paragraph};
use crate::inspect::{Inspector, Move, Session, Situation};
use crate::load::{self, Failure, Loaded};
use crate::picture::Picture;
use crate::service::{self, Finding, Held, Kept, Step};

pub(super) struct Explorer {
    input: Input,
    limits: Limits,
    pub(super) loaded: Loaded,
    pub(super) session: Session,
    /// The command of each move of the session.
    history: Vec<String>,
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

/// Why a command fails.
enum Trouble {
    /// It has one, but that is no, or only says how far it got.
    Answer(Exit, String),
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
        Self::Failure(stop.into())
    }
}

impl Explorer {
    pub(super) fn open(input: Input, limits: Limits) -> Result<Self, Failure> {
        let (loaded, start) = load(&input, &limits.budget())?;
        Ok(Self { input, limits, session: Session::at(start), history: Vec::new(), loaded })
    }

    /// Runs one line, in which `;` or `#` at the start makes a comment. The shell goes on
    /// with the status that the line would have as a command of its own.
    pub(super) fn execute(&mut self, line: &str) -> ControlFlow<(), Exit> {
        if line.is_empty() || line.starts_with([';', '#']) {
            return ControlFlow::Continue(Exit::Yes);
        }
        let reply = match commands::parse(line) {
            Ok((Verb::Quit, _)) => return ControlFlow::Break(()),
            Ok((verb, rest)) => self.reply(verb, rest, &self.limits.budget()),
            Err(mistake) => Err(mistake.into()),
        };
        let printed = |text: &str, exit| match output::print(text) {
            true => ControlFlow::Continue(exit),
            false => ControlFlow::Break(()),
        };
        match reply {
            Ok(text) => return printed(&text, Exit::Yes),
            Err(Trouble::Answer(exit, text)) => return printed(&text, exit),
            Err(Trouble::Failure(failure)) => {
                return ControlFlow::Continue(output::fail(failure, Format::Text));
            }
            Err(Trouble::Mistake(lines)) => {
                output::complain(&format!("error: {}", paragraph(lines)))
            }
            Err(Trouble::Diagnostic(error)) => output::report(&[error], &self.loaded.sources),
        }
        ControlFlow::Continue(Exit::BadInput)
    }

    fn reply(&mut self, verb: Verb, rest: &str, budget: &Budget) -> Reply {
        budget.enter(if verb == Verb::Do { Phase::Updating } else { Phase::Evaluating });
        let task = &self.loaded.task;
        match verb {
            Verb::Actions => Ok(self.inspector(budget).actions(rest)?),
            Verb::Why => {
                let action = self.action(rest)?;
                let obstacle = self.inspector(budget).obstacle(action, &self.loaded.sources)?;
                let none = || vec![format!("{} is applicable", task.action_term(action))];
                Ok(paragraph(obstacle.unwrap_or_else(none)))
            }
            Verb::Do => match Step::parse(&self.loaded, rest)? {
                Step { action, kept: Kept::All } => self.perform(action, budget),
                Step { action, .. } => {
                    let term = task.action_term(action);
                    Err(format!("write `do {term}`, and then choose with `outcome`").into())
                }
            },
            Verb::Outcome => self.make(self.choice(rest)?, budget),
            Verb::View => self.make(Move::Shift(load::agent(task, rest)?), budget),
            Verb::Undo => {
                let undone = self
                    .session
                    .undo()
                    .and(self.history.pop())
                    .ok_or("there is nothing to undo".to_owned())?;
                Ok(paragraph([format!("undid `{undone}`")]) + &self.status())
            }
            Verb::Reset => {
                self.session.reset();
                self.history.clear();
                Ok(self.status())
            }
            Verb::History => Ok(paragraph(self.history.clone())),
            Verb::State => Ok(self.inspector(budget).worlds()),
            Verb::Knows => {
                let agent = (!rest.is_empty()).then(|| load::agent(task, rest)).transpose()?;
                Ok(self.inspector(budget).knowledge(agent)?)
            }
            Verb::Eval => self.evaluate(rest, budget),
            Verb::Goal => {
                let inspector = self.inspector(budget);
                yes_or_no(inspector.refute(task.goal)?.is_empty(), inspector.goal()?)
            }
            Verb::Solve => self.solve(rest, budget),
            Verb::Draw => self.draw(rest, budget),
            Verb::Reload => self.reload(budget),
            Verb::Help => Ok(commands::help()),
            Verb::Quit => Ok(String::new()),
        }
    }

    fn inspector<'a>(&'a self, budget: &'a Budget) -> Inspector<'a> {
        Inspector { task: &self.loaded.task, situation: self.session.situation(), budget }
    }

    pub(super) fn status(&self) -> String {
        self.inspector(&self.limits.budget()).status()
    }

    fn action(&self, name: &str) -> Result<ActionId, Diagnostic> {
        self.loaded.action(name, None)
    }

    fn make(&mut self, made: Move, budget: &Budget) -> Reply {
        self.try_move(made, budget)?;
        Ok(self.status())
    }

    fn try_move(&mut self, made: Move, budget: &Budget) -> Result<bool, Stop> {
        let command = self.session.situation().command(&self.loaded.task, made);
        let is_made = self.session.make(&self.loaded.task, made, budget)?;
        self.history.extend(is_made.then_some(command));
        Ok(is_made)
    }

    fn perform(&mut self, action: ActionId, budget: &Budget) -> Reply {
        if self.try_move(Move::Perform(action), budget)? {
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
            let possible = listed(choices.iter().map(|it| &it.0), "or");
            match written.starts_with('(') && name.contains([' ', '(']) {
                true => format!("an outcome is chosen by its name or number: {possible}"),
                false => format!("`{name}` cannot occur here, only {possible}"),
            }
        })
    }

    fn evaluate(&mut self, formula: &str, budget: &Budget) -> Reply {
        let question = self.loaded.question("eval", formula, budget).map_err(Trouble::Failure)?;
        self.loaded.diagnostics = question.warnings;
        warn(&mut self.loaded)?;
        let inspector = self.inspector(budget);
        let chain = inspector.refute(question.formula)?;
        yes_or_no(chain.is_empty(), inspector.verdict(&chain))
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
        let mut loaded = self.loaded.clone();
        loaded.start_at(Held::of(self.session.situation()));
        let answer = service::solve(loaded, &flags.concept.get(), &flags.method.get(), budget);
        let mut answer = answer.map_err(Trouble::Failure)?;
        warn(&mut answer.posed.loaded)?;
        if let (Finding::Solved(solved), Some(_)) = (&answer.finding, &flags.draw) {
            answer.posed.list_to_draw(&solved.solution, budget).map_err(Trouble::Failure)?;
        }
        let posed = &answer.posed;
        match &answer.finding {
            Finding::Solved(solved) => {
                if let Some(file) = flags.draw {
                    file.write(&solved.picture(posed, budget)?)?;
                }
                Ok(paragraph([solved.title(posed)].into_iter().chain(solved.lines(posed, budget)?)))
            }
            Finding::Unsolvable => {
                let headline = format!("there is no {} from here", answer.sought());
                let reasons =
                    answer.reasons(budget).map(|it| answer.reasons_text(&it, budget).concat());
                yes_or_no(
                    false,
                    paragraph([headline].into_iter().chain(reasons.unwrap_or_default())),
                )
            }
            &Finding::Stopped(stop) => {
                Err(Trouble::Answer(stop.into(), paragraph(answer.how_far(stop))))
            }
        }
    }

    fn draw(&self, rest: &str, budget: &Budget) -> Reply {
        let (task, words) = (&self.loaded.task, commands::words(rest));
        let (path, action) = words.split_first().ok_or("write `draw FILE`".to_owned())?;
        let file = PictureFile::parse(path.into()).map_err(str::to_owned)?;
        file.write(&match action {
            [] => Picture::of_situation(task, self.session.situation(), None, budget)?,
            _ => Picture::of_action(task, self.action(&action.join(" "))?),
        })?;
        Ok(paragraph([format!("wrote {path}")]))
    }

    fn reload(&mut self, budget: &Budget) -> Reply {
        let (loaded, start) = load(&self.input, budget).map_err(Trouble::Failure)?;
        let session = self.session.replayed(&self.loaded.task, (&loaded.task, start), budget)?;
        let lost = self.history.split_off(session.situation().moves().len());
        let news = match lost.first() {
            None => "reloaded".to_owned(),
            Some(command) => {
                let lost = count(lost.len(), "move");
                format!("reloaded, less {lost}: `{command}` is no longer possible")
            }
        };
        (self.loaded, self.session) = (loaded, session);
        Ok(paragraph([news]) + &self.status())
    }
}

fn yes_or_no(is_yes: bool, text: String) -> Reply {
    if is_yes { Ok(text) } else { Err(Trouble::Answer(Exit::No, text)) }
}

fn warn(loaded: &mut Loaded) -> Result<(), Trouble> {
    screen(loaded).map(|()| output::report_warnings(loaded)).map_err(Trouble::Failure)
}

/// Loads the task with its initial situation, and prints its warnings.
fn load(input: &Input, budget: &Budget) -> Result<(Loaded, Situation), Failure> {
    let mut loaded = input.load(budget)?;
    loaded.list_up_to(service::SHOWN_WORLDS, budget)?;
    let start = loaded.initial_situation(budget)?;
    output::report_warnings(&mut loaded);
    progress::hide();
    Ok((loaded, start))
}
