//! A short cut past the grammar for tables of facts, which make up nearly all of a large problem.
//!
//! pest takes many times as long for them, and keeps hundreds of bytes for each. So the plain facts
//! at the start of `:facts-init` are read here, and the grammar gets the text without them.

use std::ops::Range;

use super::ast::{self, Atom, Name, Term};
use super::vocabulary::RESERVED;
use crate::source::{FileId, Span};

const OPENING: &str = "(:facts-init";

/// Facts that are nothing but ASCII names and numbers.
pub(super) struct Table {
    /// From the end of the keyword to the end of the last fact.
    pub(super) extent: Range<usize>,
    facts: Vec<Atom>,
}

impl Table {
    pub(super) fn find(text: &str, file: FileId) -> Option<Self> {
        let start = text.find(OPENING)? + OPENING.len();
        let (mut scanner, mut end, mut facts) = (Scanner { text, file, at: start }, start, vec![]);
        while let Some(fact) = scanner.fact() {
            facts.push(fact);
            end = scanner.at;
        }
        (!facts.is_empty()).then_some(Self { extent: start..end, facts })
    }

    /// Adds the facts to the tree of the remaining text, unless their keyword opened no section.
    pub(super) fn put_back(mut self, mut file: ast::File) -> Option<ast::File> {
        let mut sections = file.defines.iter_mut().flat_map(|define| &mut define.sections.facts);
        let section = sections.find(|section| section.keyword.range().end == self.extent.start)?;
        self.facts.append(&mut section.content);
        section.content = self.facts;
        Some(file)
    }
}

struct Scanner<'t> {
    text: &'t str,
    file: FileId,
    at: usize,
}

impl Scanner<'_> {
    fn fact(&mut self) -> Option<Atom> {
        self.take(b'(')?;
        let start = self.at - 1;
        let name = self.word().filter(|name| !name.is_number())?;
        let mut arguments = Vec::new();
        while self.take(b')').is_none() {
            arguments.push(Term::Name(self.word()?));
        }
        Some(Atom { name, arguments, span: Span::new(self.file, start..self.at) })
    }

    /// Steps over white space and comments, and then over this byte if it is next.
    fn take(&mut self, wanted: u8) -> Option<()> {
        self.skip();
        (self.text.as_bytes().get(self.at) == Some(&wanted)).then(|| self.at += 1)
    }

    fn skip(&mut self) {
        self.run(u8::is_ascii_whitespace);
        while self.text.as_bytes().get(self.at) == Some(&b';') {
            self.run(|&byte| byte != b'\n');
            self.run(u8::is_ascii_whitespace);
        }
    }

    fn run(&mut self, is_inside: impl Fn(&u8) -> bool) {
        self.at += self.text.as_bytes()[self.at..].iter().take_while(|it| is_inside(it)).count();
    }

    fn word(&mut self) -> Option<Name> {
        self.skip();
        let start = self.at;
        self.run(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'));
        let word = &self.text[start..self.at];
        let is_plain = match word.bytes().next()? {
            b'0'..=b'9' => word.bytes().all(|byte| byte.is_ascii_digit()),
            first => first != b'-' && !RESERVED.contains(&word),
        };
        is_plain.then(|| Name { text: word.into(), span: Span::new(self.file, start..self.at) })
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Draft, parse, parse_by_grammar, parse_with_table};
    use crate::source::Sources;

    #[test]
    fn the_short_cut_gives_the_tree_of_the_grammar() {
        let plain = ["(next a b-1)", "(on _x 12)", "(up)", " ", "\n", "( f ; (why\n a\t)"];
        let odd = [
            "(é a)",
            "(f aé)",
            "(not a)",
            "(f 1a)",
            "(f (+ 1 2))",
            "(",
            ")",
            "(1)",
            "(f -a)",
            "x",
            "(f All)",
        ];
        let (mut random, mut taken) = (fastrand::Rng::with_seed(1), 0);
        for round in 0..400 {
            let piece =
                |_| if random.u8(..8) == 0 { random.choice(odd) } else { random.choice(plain) };
            let facts: String = (0..round % 7).filter_map(piece).collect();
            let before = if round % 9 == 0 { "; (:facts-init (f a))\n" } else { "" };
            let text = format!(
                "(define (problem p) (:domain d) {before}(:facts-init{facts}) (:goal (g)))"
            );
            let mut sources = Sources::default();
            let file = sources.add("p.epddl", &text);
            let (fast, slow) =
                (parse(&sources, file), parse_by_grammar(Draft::new(&sources, file)));
            assert_eq!(format!("{:?}", fast.defines), format!("{:?}", slow.defines), "{text}");
            assert_eq!(fast.diagnostics, slow.diagnostics, "{text}");
            taken += usize::from(parse_with_table(&sources, file).is_some());
        }
        assert!((100..350).contains(&taken), "the short cut is taken {taken} times");
    }
}
