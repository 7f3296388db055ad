//! Factored states against explicit ones, step by step.

use std::cell::Cell;

use super::{Caches, Evaluator, Product, Table};
use crate::budget::Budget;
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::{
    Action, AgentId, AtomId, Checker, FormulaId, Formulas, Memo, Model, State, WorldSet, bits,
};

const FACTORS: usize = 3;
const ATOMS_PER_FACTOR: usize = 2;
const ATOMS: usize = FACTORS * ATOMS_PER_FACTOR;

/// Random factors, with actions and formulas of which most are about one factor, and some about two.
fn scene(seed: u64) -> (Random, Vec<State>, Vec<Action>, Vec<FormulaId>) {
    let frames = if seed.is_multiple_of(3) { Frames::S5 } else { Frames::Any };
    let features = Features { observations: seed.is_multiple_of(2), ..Features::default() };
    let mut random = Random::new(seed, frames).with(features);
    random.atoms = ATOMS;
    let (mut states, mut actions, mut questions) = (Vec::new(), Vec::new(), Vec::new());
    for factor in 0..FACTORS {
        let own = factor * ATOMS_PER_FACTOR..(factor + 1) * ATOMS_PER_FACTOR;
        let state = random.state(2);
        let label = |world| state.model().true_atoms(world).filter(|it| own.contains(&it.index()));
        states.push(State::new(state.model().relabel(ATOMS, label), state.designated().iter()));
        for vocabulary in [own.clone(), own.clone(), own.start..ATOMS.min(own.end + 1)] {
            random.vocabulary = vocabulary;
            actions.push(random.action("act", true));
            questions.push(random.formula(2));
        }
    }
    random.vocabulary = 0..ATOMS;
    questions.push(random.formula(3));
    (random, states, actions, questions)
}

/// The product by its definition, edge by edge.
fn product_of(states: &[State]) -> State {
    let times = |left: State, right: &State| {
        let (major, minor) = (left.model(), right.model());
        let pairs: Vec<_> =
            major.worlds().flat_map(|u| minor.worlds().map(move |v| (u, v))).collect();
        let relation = |agent| {
            crate::del::Relation::from_successors(pairs.iter().map(|&(u, v)| {
                let is_seen = |&(x, y): &_| {
                    major.successors(agent, u).any(|it| it == x)
                        && minor.successors(agent, v).any(|it| it == y)
                };
                (0..pairs.len()).filter(|&pair| is_seen(&pairs[pair])).collect::<Vec<_>>()
            }))
        };
        let labels = pairs.iter().map(|&(u, v)| major.true_atoms(u).chain(minor.true_atoms(v)));
        let model = Model::new(ATOMS, labels, major.agents().map(relation));
        let is_real = |world: &crate::del::WorldId| {
            let (u, v) = pairs[world.index()];
            left.designated().contains(u) && right.designated().contains(v)
        };
        let designated: Vec<_> = model.worlds().filter(is_real).collect();
        State::new(model, designated)
    };
    states[1..].iter().fold(states[0].clone(), times).contract(&Budget::unlimited()).unwrap()
}

/// The update with observability decided for the whole state, or else for each world.
fn update(state: &State, formulas: &Formulas, action: &Action, by_world: bool) -> Option<State> {
    let (budget, mut memo) = (Budget::unlimited(), Memo::default());
    let designated = state.designated().words();
    let checker = &mut Checker::new(formulas, state.model(), &budget, &mut memo);
    let groups = match by_world {
        true => action.observability_groups(checker, designated).unwrap(),
        false => vec![designated.to_vec()],
    };
    let (mut union, mut roots) = (None::<Model>, Vec::new());
    for group in groups {
        let part = state.at(WorldSet::from_words(&group).iter());
        let part = part.update(formulas, action, &budget).unwrap()?.state;
        let offset = union.as_ref().map_or(0, Model::world_count);
        roots.extend(
            part.designated().iter().map(|it| crate::del::WorldId::new(offset + it.index())),
        );
        match &mut union {
            Some(union) => union.append(part.model()),
            None => union = Some(part.model().clone()),
        }
    }
    State::new(union?, roots).contract(&budget).ok()
}

fn assert_agrees(evaluator: &mut Evaluator<'_>, state: &State, questions: &[FormulaId]) {
    let all: Vec<_> = (0..evaluator.state().factor_count()).collect();
    let fixed: Vec<_> = bits::ones(&evaluator.state().fixed).map(AtomId::new).collect();
    assert_eq!(&evaluator.merge(&all, &fixed).unwrap().contract(evaluator.budget).unwrap(), state);
    assert_eq!(evaluator.is_serial(), state.model().is_serial());
    let lost = state.model().lost_agent(state.designated().iter());
    assert_eq!(
        evaluator.lost_agent().unwrap().map(|it| it.minds.len()),
        lost.map(|it| it.minds.len())
    );
    let truths: Vec<_> = questions.iter().map(|&it| state.truth(evaluator.formulas, it)).collect();
    for (&question, truth) in questions.iter().zip(&truths) {
        let (holds, mut valuation) = (state.designated().is_subset(truth), Vec::new());
        assert_eq!(evaluator.holds(question).unwrap(), holds);
        assert_eq!(evaluator.refute(question, &mut valuation).unwrap(), !holds);
        if !holds {
            let there: Vec<_> =
                questions.iter().map(|&it| evaluator.holds_at_witness(it).unwrap()).collect();
            assert!(state.designated().iter().any(|world| {
                !truth.contains(world)
                    && state.model().label(world) == valuation
                    && truths.iter().map(|truth| truth.contains(world)).eq(there.iter().copied())
            }));
        }
    }
}

#[test]
fn updates_views_and_formulas_agree_with_the_flat_model() {
    let (apart, broken) = (Cell::new(0), Cell::new(0));
    for_seeds(200, |seed| {
        let (mut random, states, actions, questions) = scene(seed);
        let (budget, mut caches, mut state) =
            (Budget::unlimited(), Caches::default(), product_of(&states));
        let (table, start) = Table::new(&Product::from_factors(states, &budget).unwrap());
        let evaluator = &mut Evaluator::new(&table, &random.formulas, &budget, &mut caches);
        evaluator.focus(&start);
        assert_agrees(evaluator, &state, &questions);
        for _ in 0..12 {
            let (number, by_world) = (random.rng.usize(..actions.len()), seed % 4 == 1);
            if random.rng.usize(..4) == 0 {
                let agent = AgentId::new(random.rng.usize(..random.agents));
                let view = evaluator.view(agent).unwrap();
                evaluator.focus(&view);
                state = state.view(agent);
            }
            let after = evaluator.update(number, &actions[number], by_world).unwrap();
            let expected = update(&state, &random.formulas, &actions[number], by_world);
            assert_eq!(after.is_some(), expected.is_some());
            let (Some((after, _)), Some(expected)) = (after, expected) else { continue };
            if expected.model().world_count() > 60 {
                break;
            }
            evaluator.focus(&after);
            state = expected;
            assert_agrees(evaluator, &state, &questions);
            apart.set(apart.get() + usize::from(after.factor_count() > 1));
            broken.set(
                broken.get() + usize::from(after.factor_count() > 1 && !evaluator.is_serial()),
            );
        }
    });
    assert!(apart.get() > 100 && broken.get() > 10, "{apart:?} {broken:?}");
}

#[test]
fn a_state_is_split_only_into_its_factors() {
    let (split, whole) = (Cell::new(0), Cell::new(0));
    for_seeds(300, |seed| {
        let (mut random, states, ..) = scene(seed);
        let (budget, mut state) = (Budget::unlimited(), product_of(&states));
        if seed % 5 < 2 {
            // The same labels, but hardly a product any more.
            let model = state.model();
            let labels = model.worlds().map(|world| model.true_atoms(world));
            let relations: Vec<_> =
                model.agents().map(|_| random.relation(model.world_count())).collect();
            let other = State::new(Model::new(ATOMS, labels, relations), state.designated().iter());
            state = other.contract(&budget).unwrap();
        }
        match Product::split(&state, &random.formulas, std::iter::empty(), &budget).unwrap() {
            Some(product) => {
                assert_eq!(product.flatten(&budget).unwrap(), state);
                split.set(split.get() + 1);
            }
            None => whole.set(whole.get() + usize::from(state.model().world_count() > 3)),
        }
    });
    assert!(split.get() > 10 && whole.get() > 10, "{split:?} {whole:?}");
}
