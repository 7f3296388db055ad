//! Grounding the initial state, and the relations that are written edge by edge.

use super::{Grounder, Halt, limits};
use crate::budget::{Budget, Stop};
use crate::del::{
    Action, AtomId, Checker, FormulaId, Formulas, Memo, Model, Relation, State, Symbol, Task,
    WorldId, bits,
};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding as codes;
use crate::ir::{self, List};
use crate::source::Span;
use crate::symbolic::{self, Count, SMALL_PART};

/// So many conditions of actions are enough to show a task's structure.
const MOST_ASKED: usize = 1 << 14;

pub(super) struct Initial {
    /// [`State::unlisted`] just if there is an `unlisted` one.
    pub(super) state: State,
    pub(super) unlisted: Option<symbolic::State>,
    pub(super) world_names: Vec<Symbol>,
    pub(super) relation_spans: Vec<Option<Span>>,
}

/// An initial state in either form.
pub(super) enum Start<L = State, U = symbolic::State> {
    Listed(L),
    Unlisted(U),
}

impl Start {
    pub(super) fn as_ref(&self) -> Start<&State, &symbolic::State> {
        match self {
            Self::Listed(state) => Start::Listed(state),
            Self::Unlisted(state) => Start::Unlisted(state),
        }
    }
}

/// The most worlds of a task that can be listed.
pub(crate) fn most_worlds(task: &Task) -> usize {
    limits::worlds(task.atoms.len(), task.agents.len()).most
}

/// The worlds of a state, or the reachable ones if all are too many. `purpose` names what needs them.
pub(crate) fn list(
    task: &Task,
    state: &symbolic::State,
    purpose: &str,
    budget: &Budget,
) -> Result<State, Halt> {
    let most = most_worlds(task);
    if let Some(listed) = state.list_up_to(most, budget)? {
        return Ok(listed);
    }
    let worlds = symbolic::grouped(&state.reachable(budget)?.world_count(budget)?);
    let message = format!("{purpose} has to list the worlds, and there are {worlds}");
    let limit = format!("at most {} can be listed", symbolic::grouped(&most.into()));
    Err(Diagnostic::new(codes::TOO_LARGE, message)
        .at(task.relation_spans.first().copied().flatten(), limit)
        .help("`check`, `eval`, `explore`, and sequences and trees need no list")
        .help("only the worlds count that agents can reach from the designated ones")
        .into())
}

impl<'a> Grounder<'a> {
    /// The initial state, unless an error has been reported in its place. The `actions` and the
    /// `goal`, of `formulas`, tell which atoms belong together.
    pub(super) fn start(
        &mut self,
        formulas: &Formulas,
        actions: &[Action],
        goal: FormulaId,
    ) -> Result<Option<Initial>, Halt> {
        let items = match &self.lifted.init.state {
            ir::State::Explicit(state) => return self.explicit(state).map(Some),
            ir::State::Theory(items) => items,
        };
        let read = actions.iter().flat_map(|action| {
            let preconditions = action.events.iter().map(|event| event.precondition);
            preconditions.chain(action.observed.iter().map(|observed| observed.formula))
        });
        let asked: Vec<_> = read.take(MOST_ASKED).chain([goal]).collect();
        let Some(mut start) = self.theory(items, (formulas, &asked))? else { return Ok(None) };
        let agents = self.lifted.agents.len();
        let most = limits::worlds(self.language.atoms(), agents).most;
        if let Start::Unlisted(state) = &start
            && state.world_count(self.budget)? > Count::from(most)
            && let Some(few) = state.reachable_up_to(SMALL_PART.min(most), self.budget)?
        {
            start = Start::Listed(few.list(self.budget)?);
        }
        let (state, unlisted) = match start {
            Start::Listed(state) => (state, None),
            Start::Unlisted(state) => (State::unlisted(), Some(state)),
        };
        let relation_spans = vec![Some(self.lifted.init.span); agents];
        Ok(Some(Initial { state, unlisted, world_names: Vec::new(), relation_spans }))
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
                label.push(grounder.changed_atom(atom)?);
                grounder.grow(1, atom.span)
            })?;
            labels.push(label);
        }
        let relations = state.relations.iter().map(|it| self.relation(&it.edges, worlds, it.span));
        let model = Model::new(atoms, labels, relations.collect::<Result<Vec<_>, _>>()?);
        Ok(Initial {
            state: State::new(model, state.designated.iter().map(|&world| WorldId::new(world))),
            unlisted: None,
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

/// Answers about an initial state in either form.
pub(super) struct Opening<'a>(Start<(Checker<'a>, &'a State), symbolic::Checker<'a>>, &'a Budget);

impl<'a> Opening<'a> {
    pub(super) fn of(
        task: &'a Task,
        unlisted: Option<&'a symbolic::State>,
        budget: &'a Budget,
        memo: &'a mut Memo,
    ) -> Self {
        let start = unlisted.map_or(Start::Listed(&task.initial), Start::Unlisted);
        Self::new(&task.formulas, start, budget, memo)
    }

    pub(super) fn new(
        formulas: &'a Formulas,
        start: Start<&'a State, &'a symbolic::State>,
        budget: &'a Budget,
        memo: &'a mut Memo,
    ) -> Self {
        let checker = match start {
            Start::Listed(it) => {
                Start::Listed((Checker::new(formulas, it.model(), budget, memo), it))
            }
            Start::Unlisted(it) => Start::Unlisted(symbolic::Checker::new(formulas, it, budget)),
        };
        Self(checker, budget)
    }

    /// Whether the formula holds at all designated worlds.
    pub(super) fn holds(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        match &mut self.0 {
            Start::Listed((checker, state)) => checker.holds(formula, state.designated().words()),
            Start::Unlisted(checker) => checker.holds(formula),
        }
    }

    /// Whether it holds at all worlds.
    pub(super) fn holds_everywhere(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        match &mut self.0 {
            Start::Listed((checker, state)) => {
                Ok(bits::is_full(checker.truth(formula)?, state.model().world_count()))
            }
            Start::Unlisted(checker) => checker.holds_at(formula, checker.state().worlds()),
        }
    }

    /// Whether it holds at some designated worlds and fails at others.
    pub(super) fn is_open(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        let may_hold = match &mut self.0 {
            Start::Listed((checker, state)) => {
                bits::intersects(checker.truth(formula)?, state.designated().words())
            }
            Start::Unlisted(checker) => !checker.designated_where(formula, true)?.is_empty(),
        };
        Ok(may_hold && !self.holds(formula)?)
    }

    pub(super) fn is_applicable(&mut self, action: &Action) -> Result<bool, Stop> {
        match &mut self.0 {
            Start::Listed((checker, state)) => {
                let designated = state.designated().words();
                let mut applicable = vec![0; designated.len()];
                for event in action.frame.designated() {
                    let precondition = action.events[event.index()].precondition;
                    bits::unite(&mut applicable, checker.truth(precondition)?);
                }
                Ok(bits::is_subset(designated, &applicable))
            }
            Start::Unlisted(checker) => {
                Ok(checker.blocked(action, checker.state().designated())?.is_empty())
            }
        }
    }

    /// For each atom, whether it is false at some world, and true at some.
    pub(super) fn values(&self) -> Result<Vec<[bool; 2]>, Stop> {
        match &self.0 {
            Start::Listed((_, state)) => {
                let (mut somewhere, mut everywhere) = Default::default();
                state.model().summarise_labels(&mut somewhere, &mut everywhere);
                let values = |atom| [!bits::get(&everywhere, atom), bits::get(&somewhere, atom)];
                Ok((0..state.model().atom_count()).map(values).collect())
            }
            Start::Unlisted(checker) => {
                let state = checker.state();
                let values = |atom| {
                    let value = state.constant(atom, self.1)?;
                    Ok([value != Some(true), value != Some(false)])
                };
                AtomId::range(state.atom_count()).map(values).collect()
            }
        }
    }
}
