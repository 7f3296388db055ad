//! The requirement flags that each `define` declares, against those that it needs.

use super::Lowerer;
use super::defines::Defines;
use crate::diagnostic::codes::lowering::{MISSING_REQUIREMENTS, UNKNOWN_REQUIREMENT};
use crate::diagnostic::{Diagnostic, closest, listed};
use crate::ir::Name;
use crate::ir::requirements::{EXTENSIONS, Flag, requirement_flags};
use crate::source::Span;
use crate::syntax::ast::Define;
use crate::syntax::other_case;

/// Flags of PDDL, and what EPDDL has for each.
const PDDL_FLAGS: [(&str, &str); 3] =
    [(":strips", ":ontic-actions"), (":adl", ":del"), (":epistemic", ":modal-formulas")];

impl<'a> Lowerer<'a> {
    pub(super) fn need(&mut self, flag: &'static str, span: Span) {
        self.need_flag(Flag::Plain(flag), span);
    }

    pub(super) fn need_flag(&mut self, flag: Flag, span: Span) {
        let Some(define) = self.define else { return };
        let needs = self.needs.entry(define).or_default();
        match needs.iter_mut().find(|(needed, _)| *needed == flag) {
            Some((_, first)) => *first = span.min(*first),
            None => needs.push((flag, span)),
        }
    }

    /// Like [`Self::need`], for a construct that is not standard EPDDL.
    pub(super) fn extend(&mut self, flag: &'static str, span: Span) {
        self.uses_extension = true;
        self.need(flag, span);
    }

    /// Returns the flags that any `define` declares, each with its first place.
    pub(super) fn check_flags(&mut self, defines: &Defines<'a>) -> Vec<(Flag, Span)> {
        let declared: Vec<_> = defines.all().map(|it| (it, self.declared_flags(it))).collect();
        let mut all = vec![];
        for (define, declared) in declared {
            // Flags serve other tools, which cannot read a task with an extension anyway.
            let does_without = self.uses_extension && define.sections.requirements.is_empty();
            if self.report.errors() == 0 && !does_without {
                self.find_missing_flags(define, &declared);
            }
            declared.into_iter().for_each(|flag| add_once(&mut all, flag));
        }
        self.uses_extension |=
            all.iter().any(|it| matches!(it.0, Flag::Plain(name) if EXTENSIONS.contains(&name)));
        all
    }

    fn declared_flags(&mut self, define: &Define) -> Vec<(Flag, Span)> {
        let mut flags = vec![];
        for name in define.sections.requirements.iter().flat_map(|section| &section.content) {
            let Some(flag) = Flag::parse(&name.text) else {
                let cause = (Some(define.name.span), name.text.clone());
                self.report.once(UNKNOWN_REQUIREMENT, name.span, cause, || unknown_flag(name));
                continue;
            };
            let standard = flag.to_string();
            if standard != name.text {
                self.report.add(other_case(name.span, &name.text, &standard));
            }
            add_once(&mut flags, (flag, name.span));
        }
        flags
    }

    fn find_missing_flags(&mut self, define: &Define, declared: &[(Flag, Span)]) {
        let mut needs = self.needs.remove(&define.name.span).unwrap_or_default();
        needs.retain(|&(needed, _)| !declared.iter().any(|(flag, _)| flag.covers(needed)));
        needs.sort_by_key(|&(_, span)| span);
        let is_implied =
            |needed: Flag| needs.iter().any(|&(other, _)| other != needed && other.covers(needed));
        let missing: Vec<_> = needs.iter().filter(|(needed, _)| !is_implied(*needed)).collect();
        let Some(((first, span), others)) = missing.split_first() else { return };

        let names = listed(missing.iter().map(|it| it.0), "or");
        let message =
            format!("the {} `{}` does not declare {names}", define.kind.noun(), define.name.text);
        let mut diagnostic = Diagnostic::new(MISSING_REQUIREMENTS, message)
            .at(*span, format!("this needs `{first}`"));
        for (flag, span) in others {
            diagnostic = diagnostic.also(*span, format!("this needs `{flag}`"));
        }
        let words = |flags: &mut dyn Iterator<Item = &(Flag, Span)>| {
            flags.map(|it| format!(" {}", it.0)).collect::<String>()
        };
        let added = words(&mut missing.iter().copied());
        let line = format!("(:requirements{}{added})", words(&mut declared.iter()));
        let diagnostic = match (define.sections.requirements.last(), define.sections.first) {
            (Some(section), _) => {
                let last = section.content.last().map_or(section.keyword, |flag| flag.span);
                diagnostic.help(format!("write `{line}`")).fix(last.after(), added)
            }
            (None, first) => diagnostic
                .help(format!("add `{line}`"))
                .fix(first.map(Span::before), format!("{line}\n  ")),
        };
        self.report.add(diagnostic);
    }
}

fn add_once(flags: &mut Vec<(Flag, Span)>, flag: (Flag, Span)) {
    if flags.iter().all(|known| known.0 != flag.0) {
        flags.push(flag);
    }
}

fn unknown_flag(name: &Name) -> Diagnostic {
    let diagnostic =
        Diagnostic::new(UNKNOWN_REQUIREMENT, format!("unknown requirement `{}`", name.text));
    if let Some((_, flag)) =
        PDDL_FLAGS.iter().find(|(pddl, _)| pddl.eq_ignore_ascii_case(&name.text))
    {
        return diagnostic.at(name.span, "this is not a flag of EPDDL").suggest(Some(flag));
    }
    match closest(&name.text, requirement_flags().iter().map(String::as_str)) {
        None => diagnostic
            .at(name.span, "")
            .help("remove it; a warning then names any flag that is missing"),
        guess => diagnostic.at(name.span, "").suggest(guess),
    }
}
