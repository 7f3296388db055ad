//! Finding the way around the command line: completions, and advice on mistaken arguments.

use crate::support::epddl;
use crate::support::tasks::example;

#[test]
fn completion_scripts_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = epddl(&["completions", shell]);
        assert_eq!(run.code, 0);
        assert!(["validate", "time-limit"].iter().all(|it| run.stdout.contains(it)), "{shell}");
    }
    assert_eq!(epddl(&["completions", "cmd"]).code, 2);
}

#[test]
fn the_word_of_another_tool_leads_to_our_command() {
    for (written, meant) in [("plan", "solve"), ("ground", "export"), ("solv", "solve")] {
        let run = epddl(&[written, "problem.epddl"]);
        assert_eq!(run.code, 2);
        assert!(run.stderr.contains(&format!("exists: '{meant}'")), "{run:?}");
    }
}

#[test]
fn a_file_that_is_taken_for_an_action_is_pointed_out() {
    let folder = example("apartment");
    for line in [
        "validate -a announce problem.epddl",
        "validate domain.epddl --actions announce problem.epddl",
        "eval --formula (true) --after announce problem.epddl",
        "draw domain.epddl --after announce problem.epddl",
    ] {
        let run = folder.run_line(line);
        assert_eq!(run.code, 2, "{line}");
        assert!(run.stderr.contains("takes `problem.epddl` for an action"), "{run:?}");
    }
    let misspelt = folder.run(&["validate", "problem.epddl", "-a", "anounce"]);
    assert!(!misspelt.stderr.contains("for an action"), "{misspelt:?}");
}
