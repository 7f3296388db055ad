//! `epddl generate`: a benchmark problem with its domain, from its parameters.

use std::path::{Path, PathBuf};

use crate::cli::{Exit, Format, output};
use crate::diagnostic::Diagnostic;
use crate::generate::{self, BadParameter, Deal, Generated, Mail, SmallWorld};
use crate::system::files;

/// Write a seeded benchmark problem with its domain
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl generate mail-tell --agents 50 --seed 7 | epddl solve - --agent a1
  epddl generate mail-check --agents 20 --neighbours 4 --beta 0.3 -o mail.epddl
  epddl generate russian-cards --alice 4 --bob 2 --eve 1 --hands 3")]
pub(crate) struct Args {
    #[command(subcommand)]
    family: Family,
    /// A file, or a folder in which to name a file after the problem [default: standard output]
    #[arg(short, long, global = true, value_name = "PATH")]
    output: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Family {
    /// A letter crosses a small-world network, and each receiver reads its address
    #[command(after_help = "\
Examples:
  epddl generate mail-tell --agents 50 --seed 7 | epddl solve - --agent a1")]
    MailTell(Network),
    /// A letter crosses a small-world network, and each holder can check whether it is theirs
    #[command(after_help = "\
Examples:
  epddl generate mail-check --agents 20 --seed 7 | epddl solve - --agent a1 --policy")]
    MailCheck(Network),
    /// Alice and Bob tell each other their cards in front of Eve
    #[command(after_help = "\
Examples:
  epddl generate russian-cards | epddl solve - --agent alice --policy")]
    RussianCards(Cards),
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
struct Network {
    /// The number of agents
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    agents: usize,
    /// The average number of neighbours, which is even [default: 4 for mail-tell, 2 for mail-check]
    #[arg(short = 'k', long, value_name = "K")]
    neighbours: Option<usize>,
    /// The probability that an edge of the ring becomes a random shortcut
    #[arg(long, default_value_t = 0.1)]
    beta: f64,
    /// Chooses the network and the addressee
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
struct Cards {
    /// The number of Alice's cards
    #[arg(long, value_name = "N", default_value_t = 3)]
    alice: usize,
    /// The number of Bob's cards
    #[arg(long, value_name = "N", default_value_t = 3)]
    bob: usize,
    /// The number of Eve's cards
    #[arg(long, value_name = "N", default_value_t = 1)]
    eve: usize,
    /// The number of hands that Alice names, her own among them
    #[arg(long, value_name = "N", default_value_t = 5)]
    hands: usize,
}

pub(super) fn run(args: Args) -> Exit {
    let generated = match args.family {
        Family::MailTell(network) => network.mail(Mail::Tell),
        Family::MailCheck(network) => network.mail(Mail::Check),
        Family::RussianCards(Cards { alice, bob, eve, hands }) => {
            generate::russian_cards(Deal { alice, bob, eve, hands })
        }
    };
    let generated = match generated {
        Ok(generated) => generated,
        Err(bad) => {
            output::complain(&format!("error: {bad}\n"));
            return Exit::BadInput;
        }
    };
    let written = write(&generated, args.output.as_deref().unwrap_or("-".as_ref()));
    written.map_or_else(|error| output::fail(error, Format::Text), |()| Exit::Yes)
}

fn write(Generated { name, text }: &Generated, path: &Path) -> Result<(), Diagnostic> {
    if !files::is_folder(path) {
        return files::write(path, text);
    }
    files::create_folder(path)?;
    let file = path.join(format!("{name}.epddl"));
    output::note(&format!("writing `{}`", file.display()));
    files::write(&file, text)
}

impl Network {
    fn mail(self, kind: Mail) -> Result<Generated, BadParameter> {
        let Self { agents, neighbours, beta, seed } = self;
        let usual = if kind == Mail::Tell && agents > 4 { 4 } else { 2 };
        generate::mail(kind, SmallWorld { agents, k: neighbours.unwrap_or(usual), beta }, seed)
    }
}
