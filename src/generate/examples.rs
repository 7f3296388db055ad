//! The tasks of `domains/`, which the binary carries.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Example {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) domain: &'static str,
    pub(crate) problem: &'static str,
}

macro_rules! examples {
    ($($name:literal: $summary:literal,)*) => {
        &[$(Example {
            name: $name,
            summary: $summary,
            domain: include_str!(concat!("../../domains/", $name, "/domain.epddl")),
            problem: include_str!(concat!("../../domains/", $name, "/problem.epddl")),
        }),*]
    };
}

pub(crate) const EXAMPLES: &[Example] = examples! {
    "starter": "A small task with a comment on each part",
    "apartment": "Anne has to tell Bob where the key is",
    "letter": "Three agents pass a letter on",
    "mail-tell": "Each receiver of a letter reads its address",
    "mail-check": "Each holder of a letter checks whether it is theirs",
    "russian-cards": "Two players tell each other their hands in front of a third",
    "muddy-children": "Children learn from what the others do not know",
    "coin": "A coin in a box, and a plan that branches",
    "gossip": "Four friends share their secrets by telephone",
    "false-belief": "Sally misses that her marble is moved",
    "corrected-belief": "Sally finds out, and Anne does not notice",
    "lying": "The fox lies, and the hen believes it",
    "cheryl": "Cheryl's birthday, from what two friends do not know",
    "sum-and-product": "Two numbers, from their sum and their product",
    "dining-cryptographers": "All learn whether one of them paid, and nobody who",
    "mastermind": "A code is broken in the fewest guesses",
    "corridor": "Two robots who do not know each other's destination",
    "doorbell": "Lazy agents deadlock",
    "lever": "Agents who replan livelock",
};

impl Example {
    /// The commands that the problem's comment lists, as `; COMMAND => RESULT`, begin with this
    /// one. It may go on to the next line after a `\`.
    pub(crate) fn first_command(self) -> String {
        let start = self.problem.find(";   epddl ").expect("every example lists a command");
        let command = self.problem[start..].split("=>").next().unwrap_or_default();
        let lines = command.lines().map(|line| line.trim_matches([';', '\\', ' ']));
        lines.collect::<Vec<_>>().join(" ")
    }
}
