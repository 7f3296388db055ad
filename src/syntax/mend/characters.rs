//! Characters that the language has no use for: typographic ones, and those of other languages.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::diagnostic::codes::syntax::STRAY_CHARACTER;
use crate::diagnostic::{Diagnostic, shortened};
use crate::syntax::TokenKind;
use crate::syntax::draft::{Draft, Revision};
use crate::syntax::tokens::Lexeme;
use crate::syntax::vocabulary::SECTIONS;

/// How far to each side of a character its word is looked for.
const WORD_REACH: usize = 80;

const DASH: &str = "write a plain hyphen, `-`";
const QUOTE: &str = "remove it: EPDDL has no quotation marks";
const INVISIBLE: &str = "remove it; it is invisible, and probably came with pasted text";

/// Characters, their names, what is read in their place, and advice.
const KNOWN: &[(&str, &str, &str, &str)] = &[
    ("\u{2010}\u{2011}", "typographic hyphen", "-", DASH),
    ("\u{2012}", "figure dash", "-", DASH),
    ("\u{2013}", "en dash", "-", DASH),
    ("\u{2014}\u{2015}", "em dash", "-", DASH),
    ("\u{2212}", "minus sign", "-", DASH),
    ("“”„«»", "typographic quotation mark", "", QUOTE),
    ("‘’‚´", "typographic single quotation mark", "", QUOTE),
    ("\"'`", "quotation mark", "", QUOTE),
    ("\u{200B}\u{2060}", "zero-width space", "", INVISIBLE),
    ("\u{AD}", "soft hyphen", "", INVISIBLE),
    (",，", "comma", " ", "separate things with spaces alone"),
    ("（{", "bracket", "(", "write a plain parenthesis, `(`"),
    ("）}", "bracket", ")", "write a plain parenthesis, `)`"),
    ("⟨〈‹", "angle bracket", "<", "write `<`"),
    ("⟩〉›", "angle bracket", ">", "write `>`"),
    ("：", "full-width colon", ":", "write `:`"),
    ("？", "full-width question mark", "?", "write `?`"),
    ("；", "full-width semicolon", ";", "write `;`"),
    ("∣│｜", "typographic bar", "|", "write `|`"),
    (".", "dot", "", "only `Kw.` and `C.` have a dot; in a name, write `-` or `_`"),
    ("≠", "sign", "/=", "write `/=`"),
    ("≤", "sign", "<=", "write `<=`"),
    ("≥", "sign", ">=", "write `>=`"),
    ("×·", "sign", "*", "write `*`"),
    ("↔⇔", "arrow", " iff ", "equivalence is written `(iff FORMULA FORMULA)`"),
    ("¬!~", "sign", " not ", "negation is written `(not FORMULA)`"),
    ("∧&", "sign", " and ", "conjunction is written `(and FORMULA …)`"),
    ("∨", "sign", " or ", "disjunction is written `(or FORMULA …)`"),
    ("→⇒", "arrow", " imply ", "implication is written `(imply FORMULA FORMULA)`"),
];

/// What to make of a stray token.
struct Reading {
    /// The text to replace, from the token onwards.
    length: usize,
    replacement: String,
    /// A further mistake of this kind on the same line is the same mistake.
    kind: &'static str,
    message: String,
    help: &'static str,
    /// Whether the replacement is fit to be offered as a fix.
    certain: bool,
}

pub(super) fn mend(draft: &Draft<'_>, tokens: &[Lexeme<'_>]) -> Revision {
    let text = draft.text();
    let mut revision = Revision::default();
    let (mut done, mut kinds_on_line, mut words) = (0, vec![], FxHashSet::default());
    for token in tokens.iter().filter(|token| token.kind == TokenKind::Stray) {
        if token.start < done {
            continue;
        }
        if text[done..token.start].contains('\n') {
            kinds_on_line.clear();
        }
        let reading = read(&text[..token.start], token.text, &text[token.start..]);
        done = token.start + reading.length;
        let word = word_around(text, token.range());
        let is_new_word = text[word.clone()].chars().count() == 1
            && !token.text.contains(char::is_numeric)
            || words.insert(&text[word.clone()]);
        if is_new_word && !kinds_on_line.contains(&reading.kind) {
            kinds_on_line.push(reading.kind);
            let span = draft.span(token.range());
            let fix = reading.certain.then(|| draft.span(token.start..done));
            let diagnostic = Diagnostic::new(STRAY_CHARACTER, reading.message).at(span, "");
            revision.report(diagnostic.help(reading.help).fix(fix, &reading.replacement));
        }
        revision.guesses.push(word);
        revision.edits.push((token.start..done, reading.replacement));
    }
    revision
}

fn read(before: &str, token: &str, rest: &str) -> Reading {
    let reading = |length, replacement: &str, message, help| Reading {
        length,
        replacement: replacement.into(),
        kind: help,
        message,
        help,
        certain: true,
    };
    if let Some((length, opener)) = foreign_comment(before, rest) {
        let message = format!("`{opener}` does not begin a comment");
        let help = "a comment runs from `;` to the end of the line";
        return Reading { certain: false, ..reading(length, " ", message, help) };
    }
    if token.contains(|it: char| it.is_ascii_digit()) {
        let (mark, word) = token.split_at(usize::from(token.starts_with('?')));
        let message = format!("`{}` begins with a digit", shortened(token));
        let help = "a name begins with a letter or `_`, as in `n1`, and a number has only digits";
        return reading(token.len(), &format!("{mark}_{word}"), message, help);
    }
    let is_digit = |it: char| it.is_ascii_digit();
    if token == "."
        && before.ends_with(is_digit)
        && rest[1..].trim_start_matches('.').starts_with(is_digit)
    {
        let length = rest.len() - rest.trim_start_matches('.').trim_start_matches(is_digit).len();
        let help = "numbers are whole, and a range of them is written `(range 1 9)`";
        return Reading {
            certain: false,
            ..reading(length, "", "unexpected dot in a number".into(), help)
        };
    }
    if before.ends_with('(') && matches!(token, "/" | "%" | "÷") {
        let word = if token == "%" { "mod" } else { "div" };
        let help = "division is written `(div A B)`, and the remainder `(mod A B)`";
        return reading(token.len(), word, format!("unexpected `{token}`"), help);
    }
    if rest.starts_with("!=") {
        return reading(2, "/=", "unexpected `!=`".into(), "inequality is written `/=`");
    }
    let after = &rest[token.len()..];
    let word = after.trim_start_matches(' ');
    if token == ":" && is_for_dash(before, word) {
        return reading(1, " - ", "unexpected `:`".into(), "a type follows a dash: `?i - agent`");
    }
    if matches!(token, "?" | ":")
        && before.ends_with([' ', '('])
        && word.starts_with(char::is_alphabetic)
    {
        let message = format!("unexpected space after `{token}`");
        return reading(rest.len() - word.len(), token, message, "remove the space");
    }
    let code = token.chars().next().map_or(0, u32::from);
    let shown = match token.is_ascii() && !token.contains(char::is_control) {
        true => format!("`{token}`"),
        false => format!("`{token}` (U+{code:04X})"),
    };
    match KNOWN.iter().find(|(characters, ..)| characters.contains(token)) {
        Some(&(_, name, replacement, help)) => Reading {
            kind: name,
            certain: !replacement.contains(char::is_alphabetic),
            ..reading(token.len(), replacement, format!("unexpected {name} {shown}"), help)
        },
        None => {
            let help = "a name is made of letters, digits, `-` and `_`";
            reading(token.len(), "", format!("unexpected character {shown}"), help)
        }
    }
}

/// Whether a lone colon stands between a name and its type, and is not that of a keyword.
fn is_for_dash(before: &str, after: &str) -> bool {
    let word =
        after.split(|it: char| it.is_whitespace() || "()".contains(it)).next().unwrap_or_default();
    let mut fields = SECTIONS.iter().flat_map(|section| section.fields);
    before.trim_end_matches(' ').ends_with(char::is_alphanumeric)
        && !fields.any(|field| &field.head[1..] == word)
}

/// The length and the opener of a comment in the style of another language.
fn foreign_comment(before: &str, rest: &str) -> Option<(usize, &'static str)> {
    let opener = ["//", "/*", "#", "%"].into_iter().find(|opener| rest.starts_with(opener))?;
    let starts_line = before.is_empty() || before.trim_end_matches([' ', '\t']).ends_with('\n');
    let stands_apart = before.ends_with([' ', '\t', ')']) && rest[1..].starts_with([' ', '/', '*']);
    if !starts_line && !stands_apart {
        return None;
    }
    let end = match opener {
        "/*" => rest.find("*/").map(|end| end + 2),
        _ => rest.find('\n'),
    };
    Some((end.unwrap_or(rest.len()), opener))
}

fn word_around(text: &str, token: Range<usize>) -> Range<usize> {
    let inside = |it: &char| !it.is_whitespace() && !"()[]<>;".contains(*it);
    let length = |characters: &mut dyn Iterator<Item = char>| {
        characters.take(WORD_REACH).take_while(inside).map(char::len_utf8).sum::<usize>()
    };
    token.start - length(&mut text[..token.start].chars().rev())
        ..token.end + length(&mut text[token.end..].chars())
}
