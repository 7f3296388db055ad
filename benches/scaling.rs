//! Shows that checking ten times the input takes about ten times the time and memory, with or
//! without thousands of errors: `cargo bench --bench scaling`.
//!
//! Each measurement runs in a process of its own, so that the peak of memory is its own too. It
//! covers everything from the bytes to the rendered diagnostics.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::process::Command;
use std::time::Instant;

const SIZES: [usize; 3] = [500, 5_000, 50_000];
const REPEATS: usize = 3;

/// One predicate, event and action. `#` stands for their number.
const UNIT: &str = "
  (:predicates (done#))
  (:event step# :precondition (and (ready) (not (done#)))
    :effects (done#))
  (:action do# :owner ann :outcomes (step#))";

const ONE_LINE: &str = "unknown names, all on one line";

/// Each kind of input, with what it changes in every unit.
const KINDS: [(&str, &str, &str); 7] = [
    ("clean", "", ""),
    ("unknown names", "(not (done#))", "(not (dnoe#))"),
    (ONE_LINE, "(not (done#))", "(not (dnoe#))"),
    ("misspelt keywords", ":effects", ":effect"),
    ("malformed formulas", "(ready)", "(knows ann (ready))"),
    ("missing parentheses", "(ready)", "(ready"),
    ("typographic quotes", "(not (done#))", "(not (“done#”))"),
];

fn main() -> io::Result<()> {
    let arguments: Vec<usize> = std::env::args().filter_map(|it| it.parse().ok()).collect();
    let mut out = io::stdout().lock();
    if let [kind, size] = arguments[..] {
        let (seconds, errors) = check(&input(kind, size));
        return writeln!(out, "{seconds} {} {errors}", peak_megabytes());
    }
    writeln!(out, "| Input | Units | Errors | Seconds | Ratio | MB | Ratio |")?;
    writeln!(out, "|---|--:|--:|--:|--:|--:|--:|")?;
    let idle = measure(0, 1)?[1];
    for (kind, (name, ..)) in KINDS.iter().enumerate() {
        let mut previous: Option<[f64; 2]> = None;
        for size in SIZES {
            let [seconds, peak, errors] = measure(kind, size)?;
            let now = [seconds, peak - idle];
            let ratio = |it: usize| {
                previous.map_or(String::new(), |was| format!("{:.1}", now[it] / was[it]))
            };
            writeln!(
                out,
                "| {name} | {size} | {errors} | {seconds:.3} | {} | {:.1} | {} |",
                ratio(0),
                now[1],
                ratio(1)
            )?;
            previous = Some(now);
        }
    }
    Ok(())
}

/// The seconds, peak megabytes and errors of the fastest of a few runs.
fn measure(kind: usize, size: usize) -> io::Result<[f64; 3]> {
    let mut best = [f64::INFINITY; 3];
    for _ in 0..REPEATS {
        let output = Command::new(std::env::current_exe()?)
            .args([kind, size].map(|it| it.to_string()))
            .output()?;
        let text = String::from_utf8_lossy(&output.stdout);
        let figures: Vec<f64> = text.split_whitespace().filter_map(|it| it.parse().ok()).collect();
        let failed = |_| io::Error::other(String::from_utf8_lossy(&output.stderr));
        let figures = <[f64; 3]>::try_from(figures).map_err(failed)?;
        if figures[0] < best[0] {
            best = figures;
        }
    }
    Ok(best)
}

fn input(kind: usize, size: usize) -> String {
    let (name, from, to) = KINDS[kind];
    let unit = UNIT.replace(from, to).replace('\n', if name == ONE_LINE { "" } else { "\n" });
    let mut text = String::from(
        "(define (domain steps) (:requirements :del :owners :outcomes) \
         (:constants ann - agent) (:predicates (ready))",
    );
    text.extend((0..size).map(|number| unit.replace('#', &number.to_string())));
    text + ") (define (problem walk) (:domain steps) \
            (:init :worlds (w) :relations (ann (w w)) :labels (w (ready)) :designated (w)) \
            (:goal (done0)))"
}

fn check(text: &str) -> (f64, usize) {
    let start = Instant::now();
    let result = epddl::Sources::new().with("steps.epddl", text).check();
    let diagnostics = result.as_ref().map_or_else(epddl::Error::diagnostics, Vec::as_slice);
    let mut rendered = String::new();
    for diagnostic in diagnostics {
        rendered.clear();
        write!(rendered, "{diagnostic}").expect("writing to memory cannot fail");
        std::hint::black_box(&rendered);
    }
    (start.elapsed().as_secs_f64(), diagnostics.iter().filter(|it| it.is_error()).count())
}

/// Not a number where the system does not tell.
fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kilobytes = line.and_then(|it| it.trim_end_matches("kB").trim().parse::<f64>().ok());
    kilobytes.map_or(f64::NAN, |kilobytes| kilobytes / 1024.0)
}
