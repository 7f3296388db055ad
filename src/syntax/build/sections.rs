//! `define` forms and their sections.

use super::fields::repeated;
use super::{Builder, Parts};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax::{MISPLACED, MISSING_PART};
use crate::source::Span;
use crate::syntax::ast::{
    Define, DefineKind, Derived, Entities, Group, Init, List, ListKind, Predicate, Section,
    Sections, Type, TypedList,
};
use crate::syntax::explain::{Expected, Within};
use crate::syntax::grammar::{Pair, Pairs, Rule, is_recovery};
use crate::syntax::vocabulary::is_field;

pub(in crate::syntax) fn defines(builder: &mut Builder<'_>, pairs: Pairs<'_>) -> Vec<Define> {
    let (mut defines, mut is_reported) = (vec![], false);
    for pair in pairs {
        match pair.as_rule() {
            Rule::define => defines.push(builder.define(pair)),
            Rule::intruder => {
                builder.file.damaged |= pair.as_str().starts_with('(');
                match is_reported {
                    true => _ = builder.step_over(&pair, true),
                    false => builder.mistake(&pair, Expected::Define),
                }
                is_reported = true;
                continue;
            }
            _ => {}
        }
        is_reported = false;
    }
    defines
}

impl Builder<'_> {
    fn define(&mut self, pair: Pair<'_>) -> Define {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        self.keyword(&parts.next());
        let word = parts.next();
        self.keyword(&word);
        let kind = match word.as_rule() {
            Rule::DOMAIN => DefineKind::Domain,
            Rule::PROBLEM => DefineKind::Problem,
            _ => DefineKind::Library,
        };
        let (name, sections) = (self.name(parts.next()), Sections::default());
        let mut define = Define { kind, name, span, domain: None, libraries: vec![], sections };
        let (mut has_misplaced, mut is_in_fields) = (false, false);
        for section in parts.0 {
            // The fields of a section that was closed too early are one mistake.
            let is_intruder =
                section.clone().into_inner().next().is_some_and(|it| is_recovery(&it));
            is_in_fields &= is_intruder;
            if is_in_fields {
                self.step_over(&section, false);
                continue;
            }
            is_in_fields = is_field(section.as_str());
            let (span, reported) = (self.span(&section), self.file.diagnostics.len());
            if let Some(parts) = self.open(section, Expected::Section(kind)) {
                self.section(parts, span, &mut define);
                continue;
            }
            define.sections.damaged = true;
            // Where several sections belong to another kind of file, the head is what is wrong.
            if self.file.diagnostics.get(reported).is_some_and(|it| it.code == MISPLACED)
                && std::mem::replace(&mut has_misplaced, true)
            {
                self.file.diagnostics.pop();
            }
        }
        if kind == DefineKind::Problem && define.domain.is_none() && !define.sections.damaged {
            let message = format!("problem `{}` does not name its domain", define.name.text);
            let diagnostic = Diagnostic::new(MISSING_PART, message).at(define.name.span, "");
            self.file
                .diagnostics
                .push(diagnostic.help("add `(:domain NAME)` as its first section"));
        }
        define
    }

    fn section(&mut self, mut parts: Parts<'_>, span: Span, define: &mut Define) {
        let word = parts.next();
        let keyword = self.keyword(&word);
        if word.as_rule() == Rule::DOMAIN_NAME {
            return self.domain_name(parts, keyword, define);
        }
        let sections = &mut define.sections;
        sections.first.get_or_insert(span);
        sections.init = sections.init.or((word.as_rule() == Rule::INIT).then_some(span));
        match word.as_rule() {
            Rule::EVENT => return sections.events.push(self.event(parts, span)),
            Rule::ACTION => return sections.actions.push(self.action(parts, span)),
            Rule::ACTION_TYPE => return sections.action_types.push(self.action_type(parts, span)),
            Rule::TYPES => {
                return sections
                    .types
                    .push(Section { keyword, content: self.names_section(parts) });
            }
            Rule::CONSTANTS => {
                return sections.entities.push(Entities::Constants(self.names_section(parts)));
            }
            Rule::OBJECTS => {
                return sections.entities.push(Entities::Objects(self.names_section(parts)));
            }
            Rule::AGENTS => {
                return sections.entities.push(Entities::Agents(self.names_section(parts)));
            }
            Rule::INIT if parts.rule() == Some(Rule::state_field) => {
                let content = Init::Explicit(self.explicit_state(parts, keyword));
                return sections.inits.push(Section { keyword, content });
            }
            Rule::INIT => {
                let list = parts.next();
                // Before a field, this is the value of a `:worlds` that was left out.
                let content = match parts.0.peek().filter(|it| it.as_str().starts_with(':')) {
                    Some(_) => Init::Theory(List { kind: ListKind::Hole, span: self.span(&list) }),
                    None => Init::Theory(self.theory(list)),
                };
                sections.inits.push(Section { keyword, content });
            }
            Rule::REQUIREMENTS => {
                let content = parts.all(Rule::keyword).map(|flag| self.name(flag)).collect();
                sections.requirements.push(Section { keyword, content });
            }
            Rule::DERIVED => sections.derived.extend(self.derived(&mut parts, span)),
            Rule::BELIEFS => {
                sections.beliefs.push(Section { keyword, content: self.name(parts.next()) });
            }
            Rule::LIBRARIES => define.libraries.extend(self.terms(&mut parts)),
            Rule::PREDICATES => {
                sections
                    .predicates
                    .extend(parts.all(Rule::predicate).filter_map(|it| self.predicate(it)));
            }
            Rule::AGENT_GROUPS => {
                let groups = parts.all(Rule::group).filter_map(|it| self.group(it));
                sections.entities.extend(groups.map(Entities::Group));
            }
            Rule::FACTS_INIT => {
                let facts = parts.all(Rule::lone_atom);
                let content = facts.filter_map(|it| self.lone_atom(it, Expected::Fact)).collect();
                sections.facts.push(Section { keyword, content });
            }
            _ => sections.goals.push(self.formula(parts.next())),
        }
        sections.damaged |= !self.close(parts, Within::Section(word.as_str()));
    }

    fn domain_name(&mut self, mut parts: Parts<'_>, keyword: Span, define: &mut Define) {
        let name = self.name(parts.next());
        self.close(parts, Within::Section(":domain"));
        if let Some(first) = &define.domain {
            return self.file.diagnostics.push(repeated(":domain", name.span, first.span));
        }
        if define.sections.first.is_some() {
            let message = "`:domain` must be the first section of a problem";
            self.file
                .diagnostics
                .push(Diagnostic::new(MISPLACED, message).at(keyword, "move this up"));
        }
        define.domain = Some(name);
    }

    fn names_section(&mut self, mut parts: Parts<'_>) -> TypedList {
        let list = self.typed_list(parts.next());
        TypedList { damaged: !self.close(parts, Within::Names), ..list }
    }

    fn predicate(&mut self, pair: Pair<'_>) -> Option<Predicate> {
        let span = self.span(&pair);
        let mut parts = self.open(pair, Expected::Predicate)?;
        let fact = parts.take(Rule::FACT).map(|word| self.keyword(&word));
        let (name, list) = (self.name(parts.next()), self.typed_list(parts.next()));
        let damaged = !self.close(parts, Within::Variables { guard: false });
        Some(Predicate { name, fact, parameters: TypedList { damaged, ..list }, span })
    }

    fn derived(&mut self, parts: &mut Parts<'_>, span: Span) -> Option<Derived> {
        let (head, formula) = (self.predicate(parts.next())?, self.formula(parts.next()));
        if let Some(fact) = head.fact {
            let diagnostic = Diagnostic::new(MISPLACED, "a derived predicate takes no `:fact`")
                .at(fact, "")
                .help("remove it: a name for a formula over facts is usable wherever a fact is");
            self.file.diagnostics.push(diagnostic.fix(fact, ""));
        }
        Some(Derived { head, formula, span })
    }

    fn group(&mut self, pair: Pair<'_>) -> Option<Group> {
        let span = self.span(&pair);
        let mut parts = self.open(pair, Expected::Group)?;
        let name = self.name(parts.next());
        let annotation = parts.take(Rule::name).map(|name| self.name(name));
        let annotation = annotation.map(|name| Type { span: name.span, names: vec![name] });
        let members = self.agents(parts.next());
        self.close(parts, Within::Element(Expected::Group));
        Some(Group { name, annotation, members, span })
    }
}
