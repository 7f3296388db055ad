//! `epddl check`: every mistake and doubt, and the size of the ground task.

use serde_json::json;

use crate::cli::{Exit, Format, Input, Limits, output};
use crate::diagnostic::{Style, count, printable};
use crate::load::{Checked, Failure, Loaded, Warnings};
use crate::service::{Sizes, sizes};

/// Report every mistake in a task, and its size once ground
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl check domain.epddl
  epddl check domain.epddl problem.epddl --deny-warnings
  epddl check problem.epddl --format short")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Layout,
    #[command(flatten)]
    limits: Limits,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum Layout {
    #[default]
    Text,
    /// One line for each diagnostic
    Short,
    Json,
}

pub(super) fn run(args: Args) -> Exit {
    let budget = args.limits.budget();
    let checked = match args.input.check(Warnings::All, &budget) {
        Ok(checked) => checked,
        Err(failure) => return fail(failure, args.format),
    };
    let (sources, warnings, task) = match &checked {
        Checked::Task(loaded) => (&loaded.sources, &loaded.diagnostics, Some(&**loaded)),
        Checked::Part(sources, warnings) => (sources, warnings, None),
    };
    let counted = task.filter(|_| args.format != Layout::Short);
    let task = match counted.map(|task| Ok((task, sizes(task, &budget)?))).transpose() {
        Ok(task) => task,
        Err(failure) => return fail(failure, args.format),
    };
    match args.format {
        Layout::Text => {
            output::report(warnings, sources);
            output::print(&summary(task, warnings.len()));
        }
        Layout::Short => output::report_as(Style::Short, warnings, sources),
        Layout::Json => {
            let task = task.map_or("null".to_owned(), |(_, sizes)| sizes.json());
            let task = format!(r#","task":{task}"#);
            output::print_json_with("ok", (json!({}), &task), warnings, sources);
        }
    }
    Exit::Yes
}

fn fail(mut failure: Failure, layout: Layout) -> Exit {
    let errors = failure.diagnostics.iter().filter(|it| it.is_error()).count();
    if layout == Layout::Short {
        output::report_as(
            Style::Short,
            &std::mem::take(&mut failure.diagnostics),
            &failure.sources,
        );
    }
    let format = if layout == Layout::Json { Format::Json } else { Format::Text };
    let exit = output::fail_with(&failure, format, json!({"task": null}));
    if layout == Layout::Text && errors > 1 {
        output::complain(&format!("found {}\n", count(errors, "error")));
    }
    exit
}

fn summary(task: Option<(&Loaded, Sizes)>, warnings: usize) -> String {
    let verdict = match warnings {
        0 => "no errors".to_owned(),
        _ => format!("no errors, {}", count(warnings, "warning")),
    };
    let Some((task, sizes)) = task else {
        return format!("{verdict}; give a problem too to ground it\n");
    };
    let Sizes { agents, atoms, actions, worlds, designated } = sizes;
    format!(
        "{}: {verdict}\n{}, {}, {}, {} ({designated} designated)\n",
        printable(&task.task.problem),
        count(agents, "agent"),
        count(atoms, "atom"),
        count(actions, "action"),
        count(worlds, "world"),
    )
}
