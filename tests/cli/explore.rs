//! `epddl explore`, driven by scripts.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::support::tasks::{HOSTILE_SHOWN, example, hostile_task};
use crate::support::{Folder, Run, utf16};

fn explore(folder: &Folder, script: &str) -> Run {
    let run = folder.feed(&["explore", "-q", "problem.epddl"], script);
    assert_eq!(run.code, 0, "{run:?}");
    run
}

#[test]
fn a_script_steps_through_the_apartment() {
    let script = "state\nknows\nactions\nview bob\nwhy announce\ndo try-take\noutcome key-missing\n\
        goal\nhistory\nundo\noutcome 1\nreset\ndo (announce)\neval ([bob] (key-under-mat))\nsolve\nquit\nstate";
    let run = explore(&example("apartment"), script);
    assert_eq!(run.stderr, "");
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn it_tells_what_an_owner_cannot_count_on() {
    let run = explore(&example("starter"), "actions fetch\nwhy fetch ben front\nknows ben");
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn false_beliefs_are_called_so() {
    let script = "do leave sally\ndo move_anne_basket_box\nknows sally";
    let run = explore(&example("false-belief"), script);
    assert!(
        run.stdout.ends_with("wrongly believes (marble-in basket) (not (marble-in box))\n"),
        "{run:?}"
    );
}

#[test]
fn no_mistake_or_limit_ends_it_or_moves_it() {
    let folder = example("apartment");
    for (line, words) in [
        ("evl (true)", "did you mean `eval`?"),
        ("(true)", "write `eval` before a formula"),
        ("do", "write `do ACTION`"),
        ("undo 2", "takes no argument"),
        ("undo", "nothing to undo"),
        ("do anounce", "did you mean `announce`?"),
        ("do try-take:key-missing", "and then choose with `outcome`"),
        ("view carl", "unknown agent `carl`"),
        ("outcome 1", "right after `do`"),
        ("eval ([bob] (key-under-mat)", "eval:1:"),
        ("solve --polcy", "'--policy'"),
        ("solve --max-depth 1", "depth limit"),
        ("solve --agent bob", "there is no implicit plan"),
        ("draw out.png", "`.svg`"),
        ("draw ''", "write `draw FILE`"),
        ("draw no/such/folder.svg", "error[E0502]"),
        ("\u{1b}[2J", "`\\u{1b}[2J`"),
    ] {
        let run = explore(&folder, &format!("{line}\nhistory\neval (true)"));
        assert!(run.stdout.ends_with("> history\n> eval (true)\ntrue\n"), "{run:?}");
        let said = run.stdout + &run.stderr;
        assert!(said.contains(words) && !said.contains('\u{1b}'), "{line}: {said}");
    }
}

#[test]
fn it_draws_the_state_an_action_and_a_solution() {
    let folder = example("apartment");
    explore(
        &folder,
        "solve --draw plan.dot\ndo announce\ndraw 'a b.svg'\ndraw action.svg (try-take)",
    );
    assert!(folder.read("plan.dot").contains("implicit plan of length 2"));
    assert!(folder.read("a b.svg").contains("after (announce)"));
    assert!(folder.read("action.svg").contains("(key-found)"));
}

#[test]
fn a_script_as_windows_saves_it_gives_the_same_answers() {
    let folder = example("apartment");
    let clean = explore(&folder, "# why\ndo announce\nknows\n").stdout;
    let text = "\u{FEFF}# why\r\n\r\ndo announce\r\nknows";
    let wide = |unit| utf16(text, unit);
    for bytes in [text.as_bytes().to_vec(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
        let mut shell = assert_cmd::Command::from_std(shell(&folder));
        assert_eq!(String::from_utf8(shell.write_stdin(bytes).unwrap().stdout).unwrap(), clean);
    }
}

#[test]
fn hostile_names_never_reach_the_terminal_raw() {
    let run = hostile_task()
        .feed(&["explore", "task.json"], "state\nknows\nactions\ngoal\nsolve --policy");
    assert!(run.stdout.contains(HOSTILE_SHOWN), "{run:?}");
    assert!(!run.stdout.contains(|it: char| it.is_control() && it != '\n'));
}

fn shell(folder: &Folder) -> Command {
    folder.command(&["explore", "-q", "problem.epddl"])
}

/// A shell that is still running.
struct Dialogue(Child, BufReader<ChildStdout>);

impl Dialogue {
    fn new(mut shell: Command) -> Self {
        shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = shell.spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        Self(child, answers)
    }

    /// Sends a command, and reads so many lines after its echo.
    fn ask(&mut self, command: &str, lines: usize) -> Vec<String> {
        writeln!(self.0.stdin.as_mut().unwrap(), "{command}").unwrap();
        self.read(1 + lines).split_off(1)
    }

    fn read(&mut self, lines: usize) -> Vec<String> {
        (&mut self.1).lines().take(lines).map(Result::unwrap).collect()
    }

    fn end(mut self) {
        assert!(self.0.wait().unwrap().success());
    }
}

#[test]
fn reloading_keeps_the_moves_that_are_still_possible() {
    let folder = example("apartment");
    let (domain, mut shell) = (folder.read("domain.epddl"), Dialogue::new(shell(&folder)));
    let edit = |text: &str| std::fs::write(folder.path("domain.epddl"), text).unwrap();
    shell.ask("do announce", 1);
    shell.ask("do try-take", 1);
    edit("(define (domain apartment");
    shell.ask("reload", 0);
    assert_eq!(shell.ask("history", 2), ["do (announce)", "do (try-take)"]);
    edit(&domain.replace("(:action try-take", "(:action take"));
    assert_eq!(
        shell.ask("reload", 2)[0],
        "reloaded, less 1 move: `do (try-take)` is no longer possible"
    );
    assert!(shell.ask("do take", 1)[0].ends_with("the goal holds"));
    shell.end();
}

#[test]
fn an_outcome_is_a_name_with_or_without_parentheses_but_no_formula() {
    let folder = example("apartment");
    let json = folder.run_line("export -q problem.epddl").stdout.replace("key-missing", "no key");
    let folder = folder.with("t.json", json);
    let choose = |outcome| {
        folder.feed(
            &["explore", "t.json", "--strict"],
            &format!("view bob\ndo try-take\noutcome {outcome}"),
        )
    };
    assert_eq!([choose("no key").code, choose("(no key)").code], [0, 0]);
    let run = choose("(not (key-under-mat))");
    assert!(run.stderr.contains("chosen by its name or number"), "{run:?}");
}
