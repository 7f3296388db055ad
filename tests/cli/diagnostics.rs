//! Every code's examples, and the ways in which diagnostics are shown.
//!
//! After a change of wording, `INSTA_UPDATE=always cargo test diagnostics` rewrites the snapshots.

use crate::support::{Folder, Run, epddl};

/// The files and the command of an example from a page of `epddl explain`.
#[derive(Clone, Default)]
struct Example {
    files: Vec<(String, String)>,
    command: Option<String>,
}

impl Example {
    /// Adds the blocks of `text` to this example, in place of those with the same name.
    fn with_blocks(mut self, text: &str) -> Self {
        for block in text.split("```").skip(1).step_by(2) {
            match block.split_once('\n').unwrap() {
                ("sh", command) => self.command = Some(command.trim().into()),
                (name, content) => {
                    self.files.retain(|(other, _)| other != name);
                    self.files.push((name.into(), expanded(content)));
                }
            }
        }
        self
    }

    fn run(&self) -> Run {
        let folder = self.files.iter().fold(Folder::new(), |it, (name, text)| it.with(name, text));
        let words: Vec<_> = match &self.command {
            Some(command) => words(command.strip_prefix("epddl ").unwrap()),
            None => ["check"].into_iter().chain(self.files.iter().map(|it| &*it.0)).collect(),
        };
        folder.run(&words)
    }
}

/// Splits at spaces, but not between double quotes.
fn words(command: &str) -> Vec<&str> {
    let pieces = command.split('"').zip([false, true].into_iter().cycle());
    let split = |(piece, is_quoted)| match is_quoted {
        true => vec![piece],
        false => str::split_whitespace(piece).collect(),
    };
    pieces.flat_map(split).collect()
}

/// Writes out each `{COUNT × TEXT}`.
fn expanded(text: &str) -> String {
    let Some((before, after)) = text.split_once(" × ") else { return text.into() };
    let (before, count) = before.rsplit_once('{').unwrap();
    let (piece, rest) = after.split_at(1 + after[1..].find('}').unwrap());
    format!("{before}{}{}", piece.repeat(count.parse().unwrap()), expanded(&rest[1..]))
}

fn run_examples(pages: &str) {
    for page in pages.split("\n## ").skip(1) {
        let code = page.split_once(':').unwrap().0;
        let (wrong, right) = page.split_once("\nRight:").unwrap_or_else(|| panic!("{code}"));
        let wrong = Example::default().with_blocks(wrong);
        let (bad, good) = (wrong.run(), wrong.clone().with_blocks(right).run());

        let printed = format!("{}{}", bad.stderr, bad.stdout);
        assert!(printed.contains(&format!("[{code}]")), "{code} is not shown by {bad:#?}");
        assert_eq!(bad.code == 0, code.starts_with('W'), "{code}: {bad:#?}");
        assert!(good.code == 0 && !good.stderr.contains(code), "{code}: {good:#?}");
        let shown = if bad.stderr.contains(code) { &bad.stderr } else { &printed };
        insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(code, shown);
        });
    }
}

#[test]
fn every_code_is_raised_by_its_wrong_example_and_not_by_its_right_one() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/diagnostic/codes"));
    let paths = folder.unwrap().map(|entry| entry.unwrap().path());
    let areas: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();

    std::thread::scope(|scope| {
        for area in &areas {
            scope.spawn(|| run_examples(area));
        }
    });
    let pages: usize = areas.iter().map(|area| area.matches("\n## ").count()).sum();
    assert_eq!(pages, epddl(&["explain"]).stdout.lines().count());
}

#[test]
fn explain_shows_one_code_or_lists_all() {
    let page = epddl(&["explain", "E0201"]);
    insta::assert_snapshot!(page.stdout);
    for spelling in ["e0201", "201", "error[E0201]:"] {
        assert_eq!(epddl(&["explain", spelling]).stdout, page.stdout);
    }
    let list = epddl(&["explain"]).stdout;
    assert!(list.contains("E0201: unknown predicate\n") && list.contains("\nW0101: "), "{list}");

    let unknown = epddl(&["explain", "E9999\u{1b}"]);
    assert_eq!(unknown.code, 2);
    assert!(unknown.stderr.contains("there is no code `E9999\\u{1b}`"), "{unknown:?}");
}

const MISSPELT: &str =
    "(define (domain d)\n  (:predicates (clé))\n\t(:event e :precondition (clés)))\n";

#[test]
fn json_counts_lines_and_columns_in_characters() {
    let run =
        Folder::new().with("d.epddl", MISSPELT).run(&["check", "d.epddl", "--format", "json"]);
    let place = serde_json::json!({
        "file": "d.epddl", "line": 3, "column": 27, "end_line": 3, "end_column": 31,
    });
    let diagnostic = &run.json()["diagnostics"][0];
    for (key, value) in place.as_object().unwrap() {
        assert_eq!(&diagnostic[key], value, "{key}");
    }
    assert_eq!((&diagnostic["severity"], &diagnostic["code"]), (&"error".into(), &"E0201".into()));
    assert_eq!(diagnostic["help"][0], "did you mean `clé`?");
}

#[test]
fn the_short_format_has_one_line_for_each_diagnostic() {
    let run =
        Folder::new().with("d.epddl", MISSPELT).run(&["check", "d.epddl", "--format", "short"]);
    let line = "d.epddl:3:27: error[E0201]: unknown predicate `clés` (did you mean `clé`?)";
    assert_eq!(run.stderr.lines().next(), Some(line));
}

#[test]
fn colour_is_used_only_on_request_in_a_pipe() {
    let folder = Folder::new().with("d.epddl", MISSPELT);
    assert!(!folder.run(&["check", "d.epddl"]).stderr.contains('\u{1b}'));
    assert!(folder.run(&["check", "d.epddl", "--color", "always"]).stderr.contains("\u{1b}["));
}
