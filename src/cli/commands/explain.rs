//! `epddl explain`: the rule behind a diagnostic, with a wrong and a right example.

use crate::cli::{Exit, output};
use crate::diagnostic::{Code, printable};

/// Explain an error or a warning, with a wrong and a right example
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  epddl explain E0201\n  epddl explain")]
pub(crate) struct Args {
    /// The code that a message shows, such as E0201; without one, all are listed
    #[arg(value_name = "CODE")]
    code: Option<String>,
}

pub(super) fn run(args: Args) -> Exit {
    let Some(written) = args.code else {
        output::print(&Code::all().map(headline).collect::<String>());
        return Exit::Yes;
    };
    let Some(code) = Code::find(&written) else {
        output::complain(&format!(
            "error: there is no code `{}`\n  help: `epddl explain` lists all codes\n",
            printable(&written)
        ));
        return Exit::BadInput;
    };
    output::print(&format!("{}\n{}", headline(code), as_text(code.explanation().body)));
    Exit::Yes
}

fn headline(code: Code) -> String {
    format!("{code}: {}\n", code.explanation().title)
}

/// Turns fenced blocks into indented ones, each under the name of its file.
fn as_text(markdown: &str) -> String {
    let (mut text, mut prefix) = (String::new(), "");
    for line in markdown.lines() {
        match line.strip_prefix("```") {
            Some("") => prefix = "",
            Some("sh") => prefix = "  $ ",
            Some(file) => {
                text.extend(["  ", file, ":\n"]);
                prefix = "    ";
            }
            None => text.extend([if line.is_empty() { "" } else { prefix }, line, "\n"]),
        }
    }
    text
}
