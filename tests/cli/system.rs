//! Signals, terminals, the system's limits, and what else belongs to a file besides its content.

use std::fs;
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::tasks::{chain, endless, example, example_texts, generate, objects};
use crate::support::{Folder, tool};

const BINARY: &str = env!("CARGO_BIN_EXE_epddl");
const NOBODY: u32 = 65534;

fn piped(mut command: Command) -> Child {
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Runs a line of `sh`, in which `$0` is the binary.
fn shell(folder: &Folder, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", line, BINARY]).current_dir(folder.path(""));
    command
}

fn until(mut is_so: impl FnMut() -> bool) {
    while !is_so() {
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Waits until a process has had several times the CPU time that loading takes.
fn until_searching(child: &mut Child) {
    until(|| {
        assert_eq!(child.try_wait().unwrap(), None);
        let stat = fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        stat.split(' ').nth(13).unwrap().parse::<u32>().unwrap() >= 60
    });
}

fn send(signal: &str, child: &Child) {
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
}

fn json(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
}

#[test]
fn a_signal_prints_how_far_the_search_got_and_then_takes_effect() {
    let folder = Folder::new().with("t.epddl", endless());
    for (name, signal) in [("TERM", Some(15)), ("XCPU", Some(24)), ("HUP", Some(1)), ("INT", None)]
    {
        // The tests may themselves run under `nohup`.
        let line = r#"ulimit -c 0; exec env --default-signal=HUP "$0" solve t.epddl --format json"#;
        let mut child = piped(shell(&folder, line));
        until_searching(&mut child);
        send(name, &child);
        let output = child.wait_with_output().unwrap();
        assert_eq!(json(&output)["limit"], "interrupted");
        assert_eq!(
            (output.status.signal(), output.status.code()),
            (signal, signal.is_none().then_some(130))
        );
    }
}

#[test]
fn a_hangup_is_ignored_under_nohup() {
    let folder = Folder::new().with("t.epddl", endless());
    let mut child = piped(shell(&folder, r#"trap '' HUP; exec "$0" solve t.epddl"#));
    until_searching(&mut child);
    send("HUP", &child);
    send("INT", &child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_signal_ends_a_run_whose_output_nobody_takes() {
    let folder = Folder::new().with("t.epddl", generate("mail-tell --agents 30"));
    let mut child = piped(folder.command(&["export", "t.epddl"]));
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    send("INT", &child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_signal_leaves_no_unfinished_file() {
    let folder =
        Folder::new().with("t.epddl", generate("mail-tell --agents 120")).with("out/t.json", "old");
    let files = || fs::read_dir(folder.path("out")).unwrap().count();
    let mut child = piped(folder.command(&["export", "t.epddl", "-o", "out/t.json"]));
    until(|| files() == 2 || child.try_wait().unwrap().is_some());
    send("TERM", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!((files(), folder.read("out/t.json").as_str()), (1, "old"));
}

/// Runs the binary on a terminal, and types `keys` once `cue` has appeared. Returns all that was
/// shown, and last the exit status or minus the signal.
fn on_a_terminal(folder: &Folder, args: &[&str], cue: &str, keys: &str) -> Option<String> {
    let mut command = Command::new(tool(&["python3"])?);
    command.args(["-c", include_str!("support/terminal.py"), cue, keys, BINARY]).args(args);
    let output = command.env("TERM", "xterm").current_dir(folder.path("")).output().unwrap();
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[test]
fn a_terminal_shows_progress_and_its_ctrl_c_kills_after_the_result() {
    let folder = Folder::new().with("t.epddl", endless());
    let Some(shown) = on_a_terminal(&folder, &["solve", "t.epddl"], "searching", "\u{3}") else {
        return;
    };
    assert!(shown.contains("no answer: interrupted") && shown.ends_with("\n-2"), "{shown}");
}

#[test]
fn pasted_lines_all_run() {
    let keys = "do open_ada\rdo peek_ada\rhistory\rquit\r";
    let Some(shown) =
        on_a_terminal(&example("coin"), &["explore", "problem.epddl"], "epddl> ", keys)
    else {
        return;
    };
    assert!(shown.contains("do (peek ada)") && shown.ends_with("\n0"), "{shown}");
}

#[test]
fn a_limit_names_the_phase_that_it_stopped() {
    let folder = Folder::new().with("t.epddl", generate("russian-cards"));
    let run = folder.run_line("check t.epddl --time-limit 0");
    assert_eq!(run.stderr, "no answer: the time limit was reached while grounding the task\n");
    assert_eq!(
        folder.run_line("check t.epddl --time-limit 0 --format json").json()["phase"],
        "ground"
    );
}

#[test]
fn one_time_limit_covers_the_report_too() {
    let folder = example("corridor");
    let line = r#"mkfifo plan; (sleep 4; cat plan >/dev/null) &
        exec "$0" solve problem.epddl --policy --plan-file plan --report r.html --time-limit 3 --format json"#;
    let output = shell(&folder, line).output().unwrap();
    assert_eq!((output.status.code(), &json(&output)["limit"]), (Some(3), &"time".into()));
    assert!(!folder.path("r.html").exists());
}

#[test]
fn a_file_too_large_for_the_systems_bounds_stops_the_run() {
    let folder = Folder::new().with("t.json", chain(&["go"]) + &" ".repeat(100 << 20));
    for bound in ["-v 200000", "-d 150000"] {
        let line = format!(r#"ulimit {bound}; exec "$0" solve t.json --format json"#);
        let output = shell(&folder, &line).output().unwrap();
        assert_eq!((output.status.code(), &json(&output)["limit"]), (Some(3), &"memory".into()));
    }
}

#[test]
fn a_text_is_not_parsed_past_the_memory_limit() {
    let folder =
        Folder::new().with("d.epddl", format!("(define (domain d) {})", objects(1_000_000)));
    let result = folder.run_line("check d.epddl --memory-limit 100M --format json").json();
    assert_eq!((&result["limit"], &result["phase"]), (&"memory".into(), &"parse".into()));
}

#[test]
fn very_many_errors_are_reported_within_the_memory_at_hand() {
    let text =
        format!("(define (domain d) (:event e :precondition (and {})))", "(no)".repeat(40_000));
    let folder = Folder::new().with("d.epddl", text);
    let line = r#"ulimit -d 150000; exec "$0" check d.epddl --format json"#;
    let output = shell(&folder, line).output().unwrap();
    assert_eq!(json(&output)["status"], "error");
}

#[test]
fn only_the_head_of_a_neighbouring_problem_is_read() {
    let rival = "(define (problem other) (:domain apartment)) (define (domain apartment))";
    let folder = example("apartment").with("other.epddl", rival);
    assert_eq!(folder.run_line("check problem.epddl").code, 0);
    let folder = folder.with("other.epddl", "(define (domain apartment))");
    assert!(folder.run_line("check problem.epddl").stderr.contains("E0509"));
}

#[test]
fn a_limit_says_when_the_models_keep_growing() {
    let text = "(define (domain d) (:constants a b - agent) (:predicates (p) (turn ?i - agent))
          (:event heard :parameters (?i ?j - agent) :precondition (and (p) (turn ?i))
            :effects (:and (not (turn ?i)) (turn ?j)))
          (:event lost :parameters (?i - agent) :effects (not (turn ?i)))
          (:action send :parameters (?i ?j - agent | (/= ?i ?j))
            :outcomes (heard ?i ?j) :alternatives (lost ?i)
            :observability-conditions (:and (?j Fully) (default Partially))))
        (define (problem p) (:domain d)
          (:init (:and (p) ([C. All] (and (turn a) (not (turn b)))) ([C. All] ([Kw. a] (p)))))
          (:goal ([C. All] (p))))";
    let run = Folder::new().with("t.epddl", text).run_line("solve t.epddl --max-depth 40");
    assert!(
        run.stdout.contains("its models keep growing: from 2 worlds at the start to 41"),
        "{run:?}"
    );
}

#[test]
fn threads_fit_the_address_space() {
    let folder = Folder::new().with("t.epddl", generate("mail-check --agents 24 --seed 1"));
    let line = r#"ulimit -v 700000; exec "$0" solve t.epddl --policy --threads 200 --format json"#;
    assert_eq!(json(&shell(&folder, line).output().unwrap())["status"], "solved");
}

#[test]
fn the_deepest_formula_is_read_on_a_small_stack() {
    let deep = r#"{"connective":"not","formula":"#.repeat(998) + r#""p1""# + &"}".repeat(998);
    let task = chain(&["go"])
        .replace(r#""goal":{"formula":"p1"}"#, &format!(r#""goal":{{"formula":{deep}}}"#));
    assert!(task.len() > deep.len());
    let folder = Folder::new().with("t.json", task);
    let output =
        shell(&folder, r#"ulimit -s 256; exec "$0" solve t.json --format json"#).output().unwrap();
    assert_eq!(json(&output)["length"], 1);
}

#[test]
fn a_replaced_file_keeps_its_links_and_its_owner() {
    let ugly = "(define   (domain d))".to_owned() + &" ".repeat(100);
    let folder = Folder::new().with("linked.epddl", &ugly).with("theirs.epddl", &ugly);
    fs::hard_link(folder.path("linked.epddl"), folder.path("link")).unwrap();
    let theirs = folder.path("theirs.epddl");
    fs::set_permissions(&theirs, fs::Permissions::from_mode(0o600)).unwrap();
    // Only root may give a file away.
    let _ = chown(&theirs, Some(NOBODY), Some(NOBODY));
    let marks = || theirs.metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = marks();
    assert_eq!(folder.run_line("fmt linked.epddl theirs.epddl").code, 0);
    assert_eq!(marks(), before);
    assert_eq!([folder.read("link"), folder.read("theirs.epddl")], ["(define (domain d))\n"; 2]);
}

#[test]
fn a_writable_file_in_a_read_only_folder_is_written() {
    let folder = example("apartment").with("out/plan.json", "old");
    let allow = |name, mode| {
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(mode)).unwrap()
    };
    for (name, mode) in [("", 0o755), ("out/plan.json", 0o666), ("out", 0o555)] {
        allow(name, mode);
    }
    let mut command = folder.command(&[]);
    if folder.path("").metadata().unwrap().uid() == 0 {
        // No folder is read-only to root, and another user may not reach the binary where it is.
        assert!(shell(&folder, r#"cp "$0" epddl"#).status().unwrap().success());
        command = Command::new(folder.path("epddl"));
        command.uid(NOBODY).current_dir(folder.path(""));
    }
    let output = command.args(["solve", "problem.epddl", "--plan-file", "out/plan.json"]).output();
    allow("out", 0o755);
    assert!(folder.read("out/plan.json").starts_with("[\n  \"announce\""), "{output:?}");
}

#[test]
fn no_result_replaces_another_or_a_source_by_any_name() {
    let folder = example("apartment").with("x", "old");
    fs::hard_link(folder.path("x"), folder.path("hard")).unwrap();
    fs::hard_link(folder.path("domain.epddl"), folder.path("source")).unwrap();
    std::os::unix::fs::symlink("new", folder.path("soft")).unwrap();
    for flags in ["x --report ./x", "x --report hard", "new --report soft", "source"] {
        assert_eq!(
            folder.run_line(&format!("solve problem.epddl --plan-file {flags}")).code,
            2,
            "{flags}"
        );
    }
    assert!(folder.read("x") == "old" && !folder.path("new").exists());
    assert!(folder.read("source").contains("(define"));
}

#[test]
fn a_domain_is_found_in_a_folder_beside_that_of_the_problems() {
    let [domain, problem] = example_texts("apartment");
    let folder = Folder::new().with("domains/d.epddl", &domain).with("instances/p.epddl", &problem);
    let folder = folder.with("instances/q.epddl", problem + &domain);
    let run = folder.run_line("check instances/p.epddl");
    assert!(run.code == 0 && run.stderr.contains("`domains/d.epddl`"), "{run:?}");
}

#[test]
fn arguments_are_taken_as_other_tools_and_shells_pass_them() {
    let folder = example("apartment");
    assert_eq!(folder.run_line("solve -d domain.epddl -p problem.epddl -l").code, 0);
    assert_eq!(folder.run_line("solve ./*.epddl").code, 0);
    assert!(folder.run_line("solve *.pddl").stderr.contains("no such file"));
    for (flag, is_coloured) in [("--color never", false), ("--color=always", true)] {
        let mut command = shell(&folder, &format!(r#""$0" solve {flag} --help"#));
        let help = command.env("CLICOLOR_FORCE", "1").output().unwrap().stdout;
        assert_eq!(help.contains(&0x1B), is_coloured);
    }
}

#[test]
fn a_warning_can_be_allowed_and_an_error_cannot() {
    let folder = Folder::new().with("d.epddl", "(define (domain d) (:types t))");
    let code = |flags| folder.run_line(&format!("check d.epddl --deny-warnings {flags}")).code;
    assert_eq!(
        [code(""), code("--allow W0203,w202"), code("--allow E0201"), code("--allow W9")],
        [2, 0, 2, 2]
    );
}
