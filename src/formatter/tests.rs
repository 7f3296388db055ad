//! The formatter, on its own examples and on the same tokens spaced otherwise.

use fastrand::Rng;

use super::*;
use crate::diagnostic::Code;
use crate::generate::EXAMPLES;
use crate::source::decode;
use crate::syntax::TokenKind;

/// Every construct, at lengths that make it break.
const TOUR: &str = include_str!("tour.epddl");

fn attempt(written: &str) -> Result<String, Vec<Diagnostic>> {
    let mut sources = Sources::default();
    let file = sources.add("test", decode(written.as_bytes()));
    format(&sources, file, written)
}

fn formatted(written: &str) -> String {
    attempt(written).unwrap_or_else(|errors| panic!("{errors:?} in\n{written}"))
}

fn words(text: &str) -> Vec<&str> {
    tokens(text).into_iter().map(|token| text[token.range].trim_end()).collect()
}

fn samples() -> impl Iterator<Item = &'static str> {
    let examples = EXAMPLES.iter().flat_map(|example| [example.domain, example.problem]);
    examples.filter(|text| text.len() < 5_000).chain([TOUR])
}

/// The text without its comments, and with a random one of `gaps` before each token.
fn respaced(text: &str, gaps: &[&str], random: &mut Rng) -> String {
    let code = tokens(text).into_iter().filter(|token| token.kind != TokenKind::Comment);
    let words = code.map(|token| &text[token.range]).chain([""]);
    words.flat_map(|word| [gaps[random.usize(..gaps.len())], word]).collect()
}

#[test]
fn the_tour_shows_the_style() {
    assert_eq!(formatted(TOUR), TOUR);
}

#[test]
fn spacing_makes_no_difference() {
    let mut random = Rng::with_seed(1);
    for sample in samples() {
        let expected = formatted(&respaced(sample, &[" "], &mut random));
        let messy = respaced(sample, &[" ", "\t", "   ", "\n", " \n   ", "\u{A0}"], &mut random);
        assert_eq!(formatted(&messy), expected);
        assert!(expected.lines().all(|line| line.chars().count() <= 100), "{expected}");
    }
}

#[test]
fn comments_and_blank_lines_anywhere_are_stable_and_lose_nothing() {
    let marks = ["\n\n\n", " ; (beside  \n", "\n;; above\n", ";\n\n", "\n\n; a\n\n\n; b\n\n", "\n"];
    let mut random = Rng::with_seed(2);
    for (sample, plain) in samples().flat_map(|sample| [0, 20, 200].map(|plain| (sample, plain))) {
        let messy = respaced(sample, &[&marks[..], &vec![" "; plain]].concat(), &mut random);
        let once = formatted(&messy);
        assert_eq!(words(&once), words(&messy));
        assert_eq!(formatted(&once), once, "from\n{messy}");
        assert!(!once.contains("\n\n\n") && !once.contains(" \n"), "{once}");
        for line in once.lines() {
            let is_alone = line.trim_start().starts_with(';');
            assert!(!(is_alone && line.contains("beside")) || once.starts_with(line), "{once}");
            assert!(is_alone || !line.contains("above"), "{once}");
        }
    }
}

#[test]
fn the_examples_of_every_diagnostic_are_formatted_or_refused() {
    let pages = Code::all().map(|code| code.explanation().body);
    let blocks = pages.flat_map(|page| page.split("```").skip(1).step_by(2));
    let mut accepted = 0;
    for (_, text) in blocks.filter_map(|block| block.split_once(".epddl\n")) {
        let Ok(once) = attempt(text) else { continue };
        assert_eq!(words(&once), words(text));
        assert_eq!(formatted(&once), once);
        accepted += 1;
    }
    assert!(accepted > 50, "{accepted}");
}

#[test]
fn loose_parentheses_and_blank_lines_are_gathered() {
    let loose =
        "\n\n( define (domain d)\n\n(:types a)\n\n\n\n(:event e\n\n)\n\n)(define(domain f))";
    let tidy = "(define (domain d)\n  (:types a)\n\n  (:event e))\n\n(define (domain f))\n";
    assert_eq!(formatted(loose), tidy);
}

#[test]
fn spellings_and_line_ends_stay() {
    let tidy = "; a\u{A0}b\n(DEFINE (domain cafe\u{301})\n  (:TYPES t))\n";
    for line_end in ["\n", "\r\n", "\r"] {
        let messy = tidy.replace("\n  ", "\u{A0}").replace('\n', line_end);
        assert_eq!(formatted(&messy), tidy.replace('\n', line_end));
    }
}

#[test]
fn an_invisible_character_does_not_split_a_word() {
    assert_eq!(formatted("(define (domain a\u{FEFF}b))"), "(define (domain ab))\n");
}

#[test]
fn deep_nesting_is_not_indented_without_end() {
    let goal = format!("{}(p){}", "(and (not (q)) ([a] ".repeat(40), "))".repeat(40));
    let text = formatted(&format!("(define (problem p) (:domain d) (:init (p)) (:goal {goal}))"));
    assert_eq!(text.lines().map(|line| line.len() - line.trim_start().len()).max(), Some(60));
}
