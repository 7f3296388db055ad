//! The front end on the files of `domains/`, damaged token by token.

use std::ops::Range;

use crate::diagnostic::{Diagnostic, Style, render, to_json};
use crate::source::{FileId, Sources, Span};
use crate::syntax::{self, Token, TokenKind};

const FOREIGN: [&str; 24] = [
    "(",
    ")",
    "()",
    "[",
    ">",
    "-",
    "|",
    "=",
    "Kw.",
    "C.",
    "All",
    "not",
    "and",
    "define",
    "?x",
    ":and",
    ":event",
    ":init",
    ":nonsense",
    "\u{2013}",
    "\"",
    "7",
    "\u{1b}",
    "é",
];

/// The domain and the problem of each example.
fn examples() -> Vec<[String; 2]> {
    let folders = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/domains")).unwrap();
    let mut folders: Vec<_> =
        folders.map(|entry| entry.unwrap().path()).filter(|it| it.is_dir()).collect();
    folders.sort();
    let read = |folder: &std::path::Path, name| std::fs::read_to_string(folder.join(name)).unwrap();
    let examples =
        folders.iter().map(|it| ["domain.epddl", "problem.epddl"].map(|name| read(it, name)));
    examples.filter(|[_, problem]| problem.len() < 4000).collect()
}

/// Lowers the files, and checks all that must hold whatever they contain.
fn errors(texts: &[String; 2]) -> Vec<Diagnostic> {
    let mut sources = Sources::default();
    let ids = texts.each_ref().map(|text| sources.add("file", text));
    let files = ids.map(|file| syntax::parse(&sources, file));
    let (lowered, index) = super::lower_with_symbols(&sources, &files);

    let check =
        |span: Span| assert!(sources.text(span.file).get(span.range()).is_some(), "{span:?}");
    for diagnostic in &lowered.diagnostics {
        diagnostic.primary.iter().chain(&diagnostic.secondary).for_each(|label| check(label.span));
        diagnostic.fix.iter().for_each(|fix| check(fix.span));
        assert!(to_json(diagnostic, &sources)["line"].is_number());
        for style in [Style::Terminal { color: false }, Style::Plain { color: false }] {
            assert!(!render(diagnostic, &sources, style).contains('\u{1b}'));
        }
    }
    index.symbols.iter().flat_map(|it| it.declaration.into_iter().chain(it.extent)).for_each(check);
    index.references.iter().for_each(|&(span, _)| check(span));
    let errors: Vec<_> = lowered.diagnostics.into_iter().filter(Diagnostic::is_error).collect();
    assert_eq!(lowered.task.is_some(), errors.is_empty(), "{}\n{}", texts[0], texts[1]);
    errors
}

/// Calls `test` on many examples, with a file of each and the tokens of that file.
fn sample(rounds: usize, test: impl Fn(&mut fastrand::Rng, [String; 2], usize, &[Token])) {
    let examples = examples();
    let mut random = fastrand::Rng::with_seed(2026);
    for texts in examples.iter().cycle().take(rounds) {
        let file = random.usize(..2);
        let mut tokens = syntax::tokens(&texts[file]);
        tokens.retain(|token| token.kind != TokenKind::Comment);
        test(&mut random, texts.clone(), file, &tokens);
    }
}

fn pick(random: &mut fastrand::Rng, tokens: &[Token], kinds: &[TokenKind]) -> Range<usize> {
    let fitting: Vec<_> = tokens.iter().filter(|token| kinds.contains(&token.kind)).collect();
    fitting[random.usize(..fitting.len())].range.clone()
}

#[test]
fn no_damage_causes_a_panic_or_a_span_out_of_bounds() {
    sample(400, |random, mut texts, file, tokens| {
        let original = texts[file].clone();
        let mut places: Vec<_> =
            (0..random.usize(1..5)).map(|_| random.usize(..tokens.len())).collect();
        places.sort_unstable();
        places.dedup();
        for range in places.into_iter().rev().map(|index| tokens[index].range.clone()) {
            let own = &original[range.clone()];
            let other = &original[tokens[random.usize(..tokens.len())].range.clone()];
            let foreign = FOREIGN[random.usize(..FOREIGN.len())];
            match random.u8(..11) {
                0..=1 => texts[file].replace_range(range, ""),
                2..=3 => texts[file].replace_range(range, other),
                4..=5 => texts[file].replace_range(range, foreign),
                6..=7 => texts[file].replace_range(range, &format!("{own} {foreign} ")),
                8 => texts[file].replace_range(range, &format!("{own} {own}")),
                9 => texts[file].replace_range(range, &own.to_uppercase()),
                _ => texts[file].truncate(range.end),
            }
        }
        errors(&texts);
    });
}

/// Damage to a whole file seldom gives the tiny and empty parts in which repairs reach an edge.
#[test]
fn no_short_jumble_of_tokens_causes_a_panic() {
    let words =
        ["(", "(", "(", ")", ")", "\n", "\n  ", "x", "(define (domain d)", "problem", ":action"];
    let mut random = fastrand::Rng::with_seed(2026);
    assert!(!errors(&["( define (".into(), String::new()]).is_empty());
    for _ in 0..2000 {
        let length = random.usize(1..12);
        let word =
            |_| if random.u8(..3) == 0 { random.choice(FOREIGN) } else { random.choice(words) };
        let jumble: Vec<_> = (0..length).filter_map(word).collect();
        errors(&[jumble.join(" "), String::new()]);
    }
}

#[test]
fn one_parenthesis_lost_or_doubled_is_one_error_whose_fix_balances_the_file() {
    sample(300, |random, mut texts, file, tokens| {
        let range = pick(random, tokens, &[TokenKind::Open, TokenKind::Close]);
        let replacement =
            if random.bool() { " ".into() } else { texts[file][range.clone()].repeat(2) };
        texts[file].replace_range(range, &replacement);
        let found = errors(&texts);
        assert_eq!(found.len(), 1, "{found:#?}\n{}", texts[file]);

        let fix = found[0].fix.as_ref().unwrap_or_else(|| panic!("{found:#?}\n{}", texts[file]));
        assert_eq!(fix.span.file, FileId::new(file));
        texts[file].replace_range(fix.span.range(), &fix.replacement);
        assert_eq!(errors(&texts), [], "{}", texts[file]);
    });
}

#[test]
fn one_misspelt_keyword_is_one_error_whose_fix_mends_it() {
    sample(80, |random, mut texts, file, tokens| {
        let original = texts[file].clone();
        let range = pick(random, tokens, &[TokenKind::Keyword]);
        texts[file].insert(range.end - 1, 'z');
        let found = errors(&texts);
        assert_eq!(found.len(), 1, "{found:#?}\n{}", texts[file]);

        let fix = found[0].fix.as_ref().unwrap_or_else(|| panic!("{found:#?}"));
        texts[file].replace_range(fix.span.range(), &fix.replacement);
        assert_eq!(texts[file], original);
    });
}
