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
    "corridor": "Two robots who do not know each other's destination",
    "doorbell": "Lazy agents deadlock",
    "lever": "Agents who replan livelock",
};

impl Example {
    /// The first of the commands that the problem's comment lists, as `; COMMAND => RESULT`.
    pub(crate) fn first_command(self) -> &'static str {
        let command = self.problem.lines().find_map(|line| line.split_once("=>"));
        command.expect("every example lists a command").0.trim_start_matches(';').trim()
    }
}
