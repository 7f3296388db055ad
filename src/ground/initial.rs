//! Grounding the initial state, and the relations that are written edge by edge.

use super::{Grounder, Halt, limits};
use crate::del::{Model, Relation, State, Symbol, WorldId};
use crate::ir::{self, List};
use crate::source::Span;

pub(super) struct Initial {
    pub(super) state: State,
    pub(super) world_names: Vec<Symbol>,
    pub(super) relation_spans: Vec<Option<Span>>,
}

impl<'a> Grounder<'a> {
    /// The initial state, unless an error has been reported in its place.
    pub(super) fn initial(&mut self) -> Result<Option<Initial>, Halt> {
        match &self.lifted.init.state {
            ir::State::Explicit(state) => self.explicit(state).map(Some),
            ir::State::Theory(items) => Ok(self.theory(items)?.map(|state| Initial {
                state,
                world_names: Vec::new(),
                relation_spans: vec![Some(self.lifted.init.span); self.lifted.agents.len()],
            })),
        }
    }

    fn explicit(&mut self, state: &'a ir::ExplicitState) -> Result<Initial, Halt> {
        let (worlds, atoms) = (state.worlds.len(), self.language.atoms());
        let limit = limits::worlds(atoms, self.lifted.agents.len());
        if worlds > limit.most {
            let mut refusal = limit.refusal("the state", self.lifted.init.span, "");
            refusal.help = vec!["fewer worlds fit when there are very many atoms or agents".into()];
            return Err(refusal.into());
        }
        self.budget.reserve(worlds * atoms / 8)?;
        let mut labels = Vec::new();
        for written in &state.labels {
            let mut label = Vec::new();
            self.each_item(written, &mut |grounder, atom| {
                label.push(grounder.fluent(atom));
                grounder.grow(1, atom.span)
            })?;
            labels.push(label);
        }
        let relations = state.relations.iter().map(|it| self.relation(&it.edges, worlds, it.span));
        let model = Model::new(atoms, labels, relations.collect::<Result<Vec<_>, _>>()?);
        Ok(Initial {
            state: State::new(model, state.designated.iter().map(|&world| WorldId::new(world))),
            world_names: state.worlds.iter().map(|&world| self.language.symbol(world)).collect(),
            relation_spans: state.relations.iter().map(|relation| Some(relation.span)).collect(),
        })
    }

    /// A relation on `points` worlds or events.
    pub(super) fn relation(
        &mut self,
        edges: &'a List<ir::Edge>,
        points: usize,
        span: Span,
    ) -> Result<Relation, Halt> {
        let (mut successors, mut count) = (vec![Vec::new(); points], 0);
        self.each_item(edges, &mut |grounder, &[from, to]| {
            successors[grounder.position(from)].push(grounder.position(to));
            count += 1;
            match count > limits::PARTS.most {
                true => Err(limits::PARTS.refusal("this relation", span, "too many edges").into()),
                false => Ok(()),
            }
        })?;
        let relation = Relation::from_successors(successors);
        self.grow(points + relation.cells().items().len(), span)?;
        Ok(relation)
    }
}
