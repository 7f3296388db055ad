//! The parser that pest generates from `grammar/`.

use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/epddl.pest"]
#[grammar = "../grammar/recovery.pest"]
struct Grammar;

pub(super) type Pair<'i> = pest::iterators::Pair<'i, Rule>;
pub(super) type Pairs<'i> = pest::iterators::Pairs<'i, Rule>;

/// Runs a rule. The parser recurses at each parenthesis, so their depth must have been checked.
pub(super) fn parse(rule: Rule, text: &str) -> Option<Pairs<'_>> {
    Grammar::parse(rule, text).ok()
}

pub(super) fn range(pair: &Pair<'_>) -> std::ops::Range<usize> {
    let span = pair.as_span();
    span.start()..span.end()
}

/// Whether the grammar matched this only to get past an error.
pub(super) fn is_recovery(pair: &Pair<'_>) -> bool {
    matches!(pair.as_rule(), Rule::mistake | Rule::intruder | Rule::stray | Rule::surplus)
}

#[cfg(test)]
mod tests {
    use super::super::vocabulary::{Construct, RESERVED, SECTIONS};
    use super::*;

    #[test]
    fn the_vocabulary_of_messages_is_that_of_the_grammar() {
        let grammar = include_str!("../../grammar/epddl.pest");
        let fields = SECTIONS.iter().flat_map(|section| section.fields);
        let sections = SECTIONS.iter().map(|section| &section.construct);
        let mut keywords: Vec<_> = sections.chain(fields).map(|it: &Construct| it.head).collect();
        keywords.extend([":fact", ":and", ":forall", ":closed-world", ":unknown"]);
        keywords.sort_unstable();
        keywords.dedup();
        let mut spelt: Vec<_> = grammar.split('"').filter(|it| it.starts_with(':')).collect();
        spelt.retain(|it| it.len() > 1);
        spelt.sort_unstable();
        assert_eq!(keywords, spelt);
        assert!(RESERVED.iter().all(|word| parse(Rule::name, word).is_none()));
    }
}
