//! JSON input whose values know their place, so that a mistake in one can be pointed at.
//!
//! A [`Json`] is a piece of the source text, taken apart one level at a time. Nothing recurses and
//! no tree is built. `null` is read as an empty array or object.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::json_text::quoted;
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, closest};
use crate::source::{FileId, Sources, Span, composed};

const BRACKETS: [char; 2] = ['{', '['];
/// How a comment or a Markdown fence begins. JSON has neither, but people add them.
const REMARKS: [char; 3] = ['/', '#', '`'];

/// Whether a text is meant as JSON, and not as EPDDL or a text plan.
pub(crate) fn begins(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim_start).filter(|line| !line.is_empty());
    lines.find(|line| !line.starts_with(REMARKS)).is_some_and(|line| line.starts_with(BRACKETS))
}

/// One well-formed value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Json<'a> {
    text: &'a str,
    span: Span,
}

/// The members of an object, in the order written.
pub(crate) struct Object<'a> {
    whole: Json<'a>,
    members: Vec<(Json<'a>, Json<'a>)>,
}

impl<'a> Json<'a> {
    /// The value that is the whole of a file.
    pub(crate) fn parse(sources: &'a Sources, file: FileId) -> Result<Self, Diagnostic> {
        let text = sources.text(file);
        let whole = Self { text, span: Span::new(file, 0..text.len()) };
        whole.decode().map(|raw| whole.part(raw))
    }

    pub(crate) fn text(self) -> &'a str {
        self.text
    }

    /// Where to point: all of a string or number, and the opening bracket of anything larger.
    pub(crate) fn span(self) -> Span {
        match self.text.starts_with(BRACKETS) {
            true => Span { end: self.span.start + 1, ..self.span },
            false => self.span,
        }
    }

    pub(crate) fn is_null(self) -> bool {
        self.text == "null"
    }

    pub(crate) fn is_object(self) -> bool {
        self.text.starts_with('{')
    }

    pub(crate) fn string(self) -> Result<Cow<'a, str>, Diagnostic> {
        match self.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(plain) if !plain.contains('\\') => Ok(Cow::Borrowed(plain)),
            Some(_) => Ok(Cow::Owned(composed(&self.decode::<String>()?).into_owned())),
            None => Err(self.expected("a string")),
        }
    }

    pub(crate) fn array(self) -> Result<Vec<Self>, Diagnostic> {
        if !self.is_null() && !self.text.starts_with('[') {
            return Err(self.expected("an array"));
        }
        let items = self.decode::<Option<Vec<&RawValue>>>()?.unwrap_or_default();
        Ok(items.into_iter().map(|raw| self.part(raw)).collect())
    }

    pub(crate) fn object(self) -> Result<Object<'a>, Diagnostic> {
        if !self.is_null() && !self.is_object() {
            return Err(self.expected("an object"));
        }
        let members = self.decode::<Option<Members>>()?.map_or(Vec::new(), |members| members.0);
        let members = members.into_iter().map(|(key, value)| (self.part(key), self.part(value)));
        Ok(Object { whole: self, members: members.collect() })
    }

    /// The error for a value that is not `wanted`.
    pub(crate) fn expected(self, wanted: &str) -> Diagnostic {
        let found = match self.text.as_bytes()[0] {
            b'{' => "an object".to_owned(),
            b'[' => "an array".to_owned(),
            b'"' => "a string".to_owned(),
            b't' | b'f' | b'n' => format!("`{}`", self.text),
            _ => "a number".to_owned(),
        };
        Diagnostic::new(codes::JSON_SHAPE, format!("expected {wanted}, found {found}"))
            .at(self.span(), "")
    }

    fn part(self, raw: &'a RawValue) -> Self {
        let text = raw.get();
        let start = self.span.start as usize + (text.as_ptr().addr() - self.text.as_ptr().addr());
        Self { text, span: Span::new(self.span.file, start..start + text.len()) }
    }

    fn decode<T: Deserialize<'a>>(self) -> Result<T, Diagnostic> {
        serde_json::from_str(self.text).map_err(|error| self.malformed(&error))
    }

    fn malformed(self, error: &serde_json::Error) -> Diagnostic {
        let lines = self.text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let characters = self.text.trim_end().char_indices();
        let (at, found) = characters.take_while(|&(at, _)| at <= offset).last().unwrap_or_default();
        let start = self.span.start as usize + at;
        let end = (start + found.len_utf8()).min(self.span.end as usize);
        let text = error.to_string();
        let is_cut_short = error.is_eof();
        let reason = match is_cut_short {
            true => "the file ends before the value does",
            false => text.rsplit_once(" at line ").map_or(&*text, |(reason, _)| reason),
        };
        let error = Diagnostic::new(codes::MALFORMED_JSON, format!("malformed JSON: {reason}"))
            .at(Span::new(self.span.file, start..end), "");
        match found {
            '“' | '”' | '„' | '‘' | '’' | '\'' => {
                error.help(format!("JSON quotes a string with `\"`, not with `{found}`"))
            }
            _ if is_cut_short => error,
            _ if REMARKS.contains(&found) => {
                error.help("JSON has no comments or fences: remove this")
            }
            ']' | '}' if self.text[..at].trim_end().ends_with(',') => {
                error.help("remove the comma before this bracket")
            }
            _ if reason == "invalid escape" => error.help("write a backslash as `\\\\`"),
            _ => error,
        }
    }
}

impl<'a> Object<'a> {
    /// Each key, which is a string, with its value.
    pub(crate) fn members(&self) -> impl ExactSizeIterator<Item = (Json<'a>, Json<'a>)> + '_ {
        self.members.iter().copied()
    }

    /// The last value under `key`.
    pub(crate) fn get(&self, key: &str) -> Option<Json<'a>> {
        let is_key = |written: Json| written.string().is_ok_and(|written| written == key);
        self.members.iter().rev().find(|member| is_key(member.0)).map(|member| member.1)
    }

    /// The value under `key`, if there is one. A key that is spelt nearly so is an error, since
    /// ignoring it would silently change the meaning.
    pub(crate) fn optional(&self, key: &str) -> Result<Option<Json<'a>>, Diagnostic> {
        let value = self.get(key);
        let Some(written) = value.is_none().then(|| self.misspelling(key)).flatten() else {
            return Ok(value);
        };
        let message = format!("unknown key `{}`", written.string()?);
        let error = Diagnostic::new(codes::JSON_SHAPE, message).at(written.span, "");
        Err(error.suggest(Some(&quoted(key))))
    }

    /// The value under `key`, which `owner` cannot do without.
    pub(crate) fn require(&self, key: &str, owner: &str) -> Result<Json<'a>, Diagnostic> {
        self.get(key).ok_or_else(|| {
            let error = Diagnostic::new(codes::JSON_SHAPE, format!("{owner} has no `{key}`"));
            match self.misspelling(key) {
                Some(written) => error.at(written.span, "").suggest(Some(&quoted(key))),
                None => error.at(self.whole.span(), "in this object"),
            }
        })
    }

    /// The items under an [optional](Self::optional) key; none if it is absent.
    pub(crate) fn array(&self, key: &str) -> Result<Vec<Json<'a>>, Diagnostic> {
        self.optional(key)?.map_or(Ok(Vec::new()), Json::array)
    }

    /// The object under an [optional](Self::optional) key; an empty one if it is absent.
    pub(crate) fn object(&self, key: &str) -> Result<Self, Diagnostic> {
        let empty = Self { whole: self.whole, members: Vec::new() };
        self.optional(key)?.map_or(Ok(empty), Json::object)
    }

    fn misspelling(&self, key: &str) -> Option<Json<'a>> {
        let mut keys = self.members().map(|(written, _)| written);
        keys.find(|written| closest(key, [written.text.trim_matches('"')]).is_some())
    }
}

struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
