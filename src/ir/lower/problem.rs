//! A problem's groups, facts, initial state and goal.

use super::formulas::{Allowed, Place};
use super::scope::Bound;
use super::terms::Wanted;
use super::{Lowerer, Space};
use crate::diagnostic::codes::lowering::{
    MISSING_SECTION, NO_RELATION, REPEATED_KEY, SECOND_SECTION,
};
use crate::diagnostic::{Diagnostic, listed};
use crate::ir::types::WORLD;
use crate::ir::{
    Edge, EntityId, EntityKind, ExplicitState, Fact, Formula, Group, Init, List, Name, Relation,
    State, Term,
};
use crate::source::Span;
use crate::syntax::ast::{self, Define, Section};

pub(super) struct Problem {
    pub(super) groups: Vec<Group>,
    pub(super) facts: Vec<Fact>,
    pub(super) init: Init,
    pub(super) goals: Vec<Formula>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn problem(
        &mut self,
        problem: &'a Define,
        groups: &[Option<&'a ast::Group>],
        agents: &[EntityId],
    ) -> Option<Problem> {
        let sections = self.enter(problem);

        let groups = groups
            .iter()
            .map(|group| Group { members: group.map(|it| self.group(it)).unwrap_or_default() });
        let groups = groups.collect();
        let facts = sections.facts.iter().flat_map(|section| self.facts(section)).collect();
        let inits: Vec<_> = sections.inits.iter().map(|init| self.init(init, agents)).collect();
        let goals = sections.goals.iter().map(|goal| self.formula(goal, Place::Goal)).collect();
        self.check_sections(problem);
        Some(Problem { groups, facts, init: inits.into_iter().next()?, goals })
    }

    fn check_sections(&mut self, Define { name, sections, .. }: &Define) {
        let may_have_agents = !self.lacks_agents
            || self.seen.has_misplaced_agent
            || !self.has_domain
            || self.report.may_be_declared("agent");
        for (is_there, what, shape) in [
            (may_have_agents, "agents", "(:agents NAME …)"),
            (!sections.inits.is_empty(), "`:init`", "(:init ([C. All] FORMULA))"),
            (!sections.goals.is_empty(), "`:goal`", "(:goal FORMULA)"),
        ] {
            if !is_there && !sections.damaged {
                let diagnostic = Diagnostic::new(
                    MISSING_SECTION,
                    format!("the problem `{}` has no {what}", name.text),
                );
                self.report.add(diagnostic.at(name.span, "").help(format!("add `{shape}`")));
            }
        }
        self.check_once(&sections.inits, "problem", ":init");
        self.check_once(&sections.facts, "problem", ":facts-init");
    }

    pub(super) fn check_once<T>(&mut self, sections: &[Section<T>], noun: &str, keyword: &str) {
        for again in sections.iter().skip(1) {
            let diagnostic =
                Diagnostic::new(SECOND_SECTION, format!("a {noun} has only one `{keyword}`"))
                    .at(again.keyword, "this is another")
                    .also(sections[0].keyword, "this is the first");
            self.report.add(diagnostic.help("merge them"));
        }
    }

    fn group(&mut self, group: &'a ast::Group) -> List<Vec<Term>> {
        self.need("agent-groups", group.name.span);
        self.agents(&group.members)
    }

    fn facts(&mut self, section: &'a Section<Vec<ast::Atom>>) -> Vec<Fact> {
        self.need("facts", section.keyword);
        let mut facts = Vec::with_capacity(section.content.len());
        for written in &section.content {
            let Some(atom) = self.atom(written, Allowed::Facts("`:facts-init`")) else { continue };
            let parameters =
                std::mem::take(&mut self.predicates[atom.predicate.index()].parameters);
            let arguments = atom.arguments.iter().zip(&parameters).zip(&written.arguments);
            let arguments = arguments.filter_map(|((argument, parameter), written)| {
                self.fixed_argument(argument, &parameter.sort, written.span())
            });
            facts.push(Fact { predicate: atom.predicate, arguments: arguments.collect() });
            self.predicates[atom.predicate.index()].parameters = parameters;
        }
        facts
    }

    fn init(&mut self, init: &'a Section<ast::Init>, agents: &[EntityId]) -> Init {
        let state = match &init.content {
            ast::Init::Theory(items) => {
                self.need("finitary-S5-theories", init.keyword);
                State::Theory(self.theory(items))
            }
            ast::Init::Explicit(state) => {
                let (names, has_problem) = (self.names.len(Space::Entity), self.has_problem);
                // Where `:worlds` could not be read, any name may be a world.
                self.has_problem &= !(state.damaged && state.worlds.is_empty());
                let state = self.explicit_state(state, agents, init.keyword);
                self.names.truncate(Space::Entity, names);
                self.has_problem = has_problem;
                State::Explicit(state)
            }
        };
        Init { state, span: init.keyword }
    }

    fn explicit_state(
        &mut self,
        state: &'a ast::ExplicitState,
        agents: &[EntityId],
        init: Span,
    ) -> ExplicitState {
        let world =
            |(position, name)| self.entity(name, WORLD, EntityKind::World(position), name.span);
        let worlds: Vec<_> = state.worlds.iter().enumerate().map(world).collect();
        self.ranges.local = worlds.as_slice().into();
        let relations = self.keyed(&state.relations, agents.len(), |this, key, edges| {
            let agent = this.position(key, Wanted::agent("each relation belongs to one agent"));
            (agent, this.edges(edges, Bound::WORLD, Wanted::WORLD))
        });
        let keyword = state.relations_keyword.unwrap_or(init);
        self.find_agents_without_relation(
            agents.iter().zip(&relations).filter(|it| it.1.is_none()).map(|it| *it.0),
            keyword,
        );
        let relations = relations.into_iter().map(|entry| {
            let (span, edges) = entry.unwrap_or((keyword, List::default()));
            Relation { edges, span }
        });
        let labels = self.keyed(&state.labels, worlds.len(), |this, key, atoms| {
            let mut label =
                |this: &mut Self, atom| this.atom(atom, Allowed::Fluents("a label cannot list"));
            (this.position(key, Wanted::WORLD), this.list(atoms, Bound::VARIABLE, &mut label))
        });
        ExplicitState {
            worlds,
            relations: relations.collect(),
            labels: labels.into_iter().map(|it| it.map(|it| it.1).unwrap_or_default()).collect(),
            designated: self.designated(&state.designated, Wanted::WORLD),
        }
    }

    fn find_agents_without_relation(
        &mut self,
        agents: impl Iterator<Item = EntityId>,
        keyword: Span,
    ) {
        let agents: Vec<_> = agents.map(|id| &self.entities[id.index()]).collect();
        let Some(first) = agents.first().filter(|_| self.report.errors() == 0) else { return };
        let names = listed(agents.iter().map(|agent| &agent.name), "and");
        let diagnostic = Diagnostic::new(NO_RELATION, format!("there is no relation for {names}"))
            .at(keyword, "an agent with no edges believes everything, even `(false)`")
            .also(first.span, "declared here")
            .help(format!(
                "for one who can tell all worlds apart, add `{} (:forall (?w - world) (?w ?w))`",
                first.name
            ));
        self.report.add(diagnostic);
    }

    /// The position of an agent, a world or an event variable among its kind.
    pub(super) fn position(&mut self, name: &Name, wanted: Wanted<'_>) -> Option<usize> {
        let id = self.fixed_term(name, wanted)?;
        let entity = &self.entities[id.index()];
        match entity.kind {
            _ if entity.number.is_none()
                && !self.types.is_subtype(entity.type_id, wanted.sort[0]) =>
            {
                None
            }
            EntityKind::Agent(it) | EntityKind::World(it) | EntityKind::Event(it) => Some(it),
            EntityKind::Object | EntityKind::Group(_) => None,
        }
    }

    /// For each of `count` positions, the last entry with that key, and where the key stands.
    pub(super) fn keyed<A, B>(
        &mut self,
        entries: &'a [(Name, A)],
        count: usize,
        mut lower: impl FnMut(&mut Self, &'a Name, &'a A) -> (Option<usize>, B),
    ) -> Vec<Option<(Span, B)>> {
        let mut table: Vec<_> = std::iter::repeat_with(|| None).take(count).collect();
        for (key, value) in entries {
            let (position, value) = lower(self, key, value);
            let replaced = position.and_then(|position| table[position].replace((key.span, value)));
            if let Some((earlier, _)) = replaced {
                let diagnostic =
                    Diagnostic::new(REPEATED_KEY, format!("`{}` has two entries", key.text))
                        .at(key.span, "only this one counts")
                        .also(earlier, "this one is ignored");
                self.report.add(diagnostic.help("merge them into one, or correct the name"));
            }
        }
        table
    }

    pub(super) fn edges(
        &mut self,
        list: &'a ast::List<[Name; 2]>,
        bound: Bound,
        wanted: Wanted<'_>,
    ) -> List<Edge> {
        self.list(list, bound, &mut |this, ends: &[Name; 2]| {
            Some(ends.each_ref().map(|it| this.term(it, wanted)))
        })
    }

    pub(super) fn designated(&mut self, names: &[Name], wanted: Wanted<'_>) -> Vec<usize> {
        if let Some(second) = names.get(1) {
            self.need("multi-pointed-models", second.span);
        }
        let positions = names.iter().filter_map(|name| self.position(name, wanted));
        positions.collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }
}
