//! Symbolic states against explicit ones and the twin, step by step.

use std::cell::Cell;
use std::time::Duration;

use super::diagram::Level;
use super::*;
use crate::budget::{Budget, Stop};
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{self, AgentId, AtomId, Beliefs, FormulaId, Relation, Tally, Task, WorldId};
use crate::solution::{Observation, perform};

/// A walk ends before the twin gets slow.
const MOST_WORLDS: usize = 40;

/// The worlds of a random theory by its definition, and compiled. Neither if none is designated.
pub(crate) fn random_theory(random: &mut Random) -> Option<(del::State, State)> {
    let mut propositions = |most: usize| {
        let count = random.rng.usize(..=most);
        let mut all: Vec<_> = (0..count).map(|index| random.formula(index % 3)).collect();
        all.retain(|&formula| random.formulas.modal_depth(formula) == 0);
        all
    };
    let (common, actual) = (propositions(3), propositions(3));
    let sees = [(); 3].map(|()| propositions(4));
    let (formulas, atoms, sees) = (&random.formulas, random.atoms, &sees[..random.agents]);

    let label = |world: usize| {
        AtomId::range(atoms).filter(move |it| world >> (atoms - 1 - it.index()) & 1 == 1)
    };
    let all = del::State::new(del::Model::new(atoms, (0..1 << atoms).map(label), []), []);
    let values = |of: &[FormulaId], world| -> Vec<_> {
        of.iter().map(|&it| all.truth(formulas, it).contains(WorldId::new(world))).collect()
    };
    let worlds: Vec<_> =
        (0..1 << atoms).filter(|&it| !values(&common, it).contains(&false)).collect();
    let relation =
        |seen: &Vec<_>| Relation::from_classes(worlds.iter().map(|&it| values(seen, it)));
    let model =
        del::Model::new(atoms, worlds.iter().map(|&it| label(it)), sees.iter().map(relation));
    let is_designated = |it: &WorldId| !values(&actual, worlds[it.index()]).contains(&false);
    let explicit = del::State::new(model, WorldId::range(worlds.len()).filter(is_designated));

    let budget = &Budget::unlimited();
    let theory = Theory { formulas, atoms, common: &common, actual: &actual, sees };
    let mut law = theory.compile((formulas, &[]), usize::MAX, budget).unwrap().unwrap();
    assert_eq!(law.world_count(budget), Ok(worlds.len().into()));
    let state = law.state(budget).unwrap().unwrap();
    assert_eq!(state.designated_count(budget), Ok(explicit.designated().len().into()));
    (!explicit.designated().is_empty()).then_some((explicit, state))
}

/// A task with all features, and its start in symbolic form: compiled for half of the seeds.
pub(crate) fn random_task(seed: u64, owned: bool) -> (Task, State) {
    let frames = if seed.is_multiple_of(3) { Frames::S5 } else { Frames::Any };
    let beliefs = Beliefs::ALL[(seed >> 8) as usize % 3];
    let features = Features { costs: seed >> 20 & 1 == 1, observations: true, beliefs };
    let mut random = Random::new(seed, frames).with(features);
    let compiled = (seed >> 16 & 1 == 1).then(|| random_theory(&mut random)).flatten();
    let (initial, state) = compiled.unwrap_or_else(|| {
        let worlds = random.rng.usize(1..=5);
        let initial = random.state(worlds);
        let state = State::encode(&initial, &Budget::unlimited()).unwrap();
        (initial, state)
    });
    let actions = (0..4).map(|n| random.action(&format!("act{n}"), owned)).collect();
    // More formulas for the tests to ask.
    (0..8).for_each(|n| _ = random.formula(1 + n % 3));
    for tally in [Tally::Odd, Tally::AtLeast(1), Tally::AtLeast(2), Tally::AtLeast(3)] {
        let operands: Vec<_> = (0..3 + seed % 2).map(|_| random.formula(0)).collect();
        random.formulas.count(tally, operands);
    }
    let goal = random.goal(&initial, 2);
    (random.finish(initial, actions, goal), state)
}

fn twin(state: &State) -> Twin {
    Twin::of(&state.list(&Budget::unlimited()).unwrap()).contract()
}

#[test]
fn a_compiled_theory_lists_the_state_of_its_definition() {
    let (budget, products) = (&Budget::unlimited(), Cell::new(0));
    for_seeds(300, |seed| {
        let mut random = Random::new(seed, Frames::S5);
        let Some((explicit, state)) = random_theory(&mut random) else { return };
        assert_eq!(state.list(budget).unwrap(), explicit);
        let reachable = explicit.contract(budget).unwrap().model().world_count();
        assert_eq!(state.reachable(budget).unwrap().world_count(budget), Ok(reachable.into()));
        assert!(state.reachable_up_to(reachable - 1, budget).unwrap().is_none());

        let factors = state.factors(usize::MAX, budget).unwrap().unwrap();
        products.set(products.get() + usize::from(factors.len() > 2));
        assert_eq!(Twin::of(&product(&factors)).contract(), Twin::of(&explicit).contract());
    });
    assert!(products.get() > 50);
}

fn product(factors: &[del::State]) -> del::State {
    let mut tuples = vec![Vec::new()];
    for factor in factors {
        let extend = |tuple: &Vec<_>| {
            Vec::from_iter(factor.model().worlds().map(|it| [&tuple[..], &[it]].concat()))
        };
        tuples = tuples.iter().flat_map(extend).collect();
    }
    let parts = |at: usize| factors.iter().zip(tuples[at].clone());
    let label = |at| parts(at).flat_map(|(factor, world)| factor.model().true_atoms(world));
    let relation = |agent| {
        let cell = |(factor, world): (&del::State, WorldId)| {
            factor.model().relation(agent).cell_of(world.index())
        };
        Relation::from_classes((0..tuples.len()).map(|at| parts(at).map(cell).collect::<Vec<_>>()))
    };
    let first = factors[0].model();
    let model = del::Model::new(
        first.atom_count(),
        (0..tuples.len()).map(label),
        first.agents().map(relation),
    );
    let is_designated =
        |it: &WorldId| parts(it.index()).all(|(factor, world)| factor.designated().contains(world));
    del::State::new(model, WorldId::range(tuples.len()).filter(is_designated))
}

/// Walks at random through a task, and shows `look` each symbolic state with its explicit match.
fn walk(seed: u64, look: impl Fn(&Task, &State, &del::State)) {
    let ((task, mut state), budget) = (random_task(seed, false), &Budget::unlimited());
    let (mut explicit, mut rng) = (task.initial.clone(), fastrand::Rng::with_seed(seed));
    look(&task, &state, &explicit);
    for _ in 0..8 {
        if rng.u8(..4) == 0 {
            let agent = AgentId::new(rng.usize(..task.agents.len()));
            (state, explicit) = (state.view(agent, budget).unwrap(), explicit.view(agent));
        }
        let id = rng.choice(task.action_ids()).unwrap();
        let (deciding, observation) = match rng.bool() {
            true => (Deciding::PerState, Observation::PerState),
            false => (Deciding::PerWorld, Observation::PerWorld),
        };
        let mut checker = Checker::new(&task.formulas, &state, budget);
        let ours = checker.update(task.action(id), state.designated(), deciding, None).unwrap();
        let ours = ours.filter(|it| it.is_allowed(task.beliefs, budget).unwrap());
        let theirs = perform(&task, &explicit, id, observation, budget).unwrap();
        let is_allowed =
            |it: &del::State| task.beliefs != Beliefs::Consistent || it.model().is_serial();
        let theirs = theirs.filter(|it| is_allowed(&it.state));
        assert_eq!(ours.is_some(), theirs.is_some());
        let (Some(ours), Some(theirs)) = (ours, theirs) else { continue };
        let world = ours.state.extreme(ours.state.designated(), rng.bool()).unwrap();
        assert!(ours.origin(&world).is_in(state.designated()));
        (state, explicit) = (ours.state, theirs.state);
        if state.world_count(budget).unwrap() > MOST_WORLDS.into() {
            return;
        }
        look(&task, &state, &explicit);
    }
}

#[test]
fn updates_and_views_agree_with_explicit_states() {
    let linked = Cell::new(0);
    for_seeds(400, |seed| {
        walk(seed, |_, state, explicit| {
            linked.set(linked.get() + usize::from(!state.is_plain()));
            assert_eq!(twin(state), Twin::of(explicit).contract());
        });
    });
    assert!(linked.get() > 200);
}

#[test]
fn formulas_have_the_values_of_the_twin() {
    let budget = &Budget::unlimited();
    for_seeds(80, |seed| {
        walk(seed, |task, state, explicit| {
            let (twin, mut checker) =
                (Twin::of(explicit), Checker::new(&task.formulas, state, budget));
            for formula in FormulaId::range(task.formulas.len()) {
                let expected = twin.satisfies(&task.formulas, formula);
                assert_eq!(checker.holds(formula), Ok(expected));
                assert_eq!(checker.counterexamples(formula).unwrap().is_empty(), expected);
                assert_eq!(checker.designated_where(formula, false).unwrap().is_empty(), expected);
            }
        });
    });
}

#[test]
fn branches_are_those_of_the_twin() {
    let budget = &Budget::unlimited();
    for_seeds(60, |seed| {
        walk(seed, |task, state, explicit| {
            let (action, worlds) = (&task.actions[seed as usize % 4], state.designated());
            let mut checker = Checker::new(&task.formulas, state, budget);
            let Some(expected) = Twin::of(explicit).branches(&task.formulas, action) else {
                return assert!(!checker.blocked(action, worlds).unwrap().is_empty());
            };
            let parts = checker.parts(action, worlds, usize::MAX).unwrap();
            let branch = |part| {
                let next = checker.update(action, worlds, Deciding::PerState, Some(&part));
                (part, twin(&next.unwrap().unwrap().state))
            };
            assert_eq!(parts.into_iter().map(branch).collect::<Vec<_>>(), expected);
        });
    });
}

#[test]
fn a_sample_keeps_the_value_of_each_subformula() {
    let (budget, smaller) = (&Budget::unlimited(), Cell::new(0));
    for_seeds(80, |seed| {
        walk(seed, |task, state, _| {
            let world = state.extreme(state.designated(), seed & 1 == 1).unwrap();
            let mut checker = Checker::new(&task.formulas, state, budget);
            for formula in FormulaId::range(task.formulas.len()).rev().take(24) {
                let sample =
                    checker.sample(std::slice::from_ref(&world), &[formula]).unwrap().state;
                let worlds = Count::from(sample.model().world_count());
                smaller
                    .set(smaller.get() + usize::from(worlds < state.world_count(budget).unwrap()));
                for &part in task.formulas.operands(formula).iter().chain([&formula]) {
                    let is_modal = matches!(task.formulas.get(formula), del::Formula::Modal(..));
                    if part == formula || !is_modal {
                        let value = sample.satisfies(&task.formulas, part);
                        assert_eq!(checker.holds_at(part, &world.set()), Ok(value));
                    }
                }
            }
        });
    });
    assert!(smaller.get() > 1000);
}

#[test]
fn a_swap_is_a_symmetry_only_if_it_maps_the_listed_state_to_itself() {
    let (budget, found) = (&Budget::unlimited(), Cell::new(0));
    for_seeds(400, |seed| {
        let mut random = Random::new(seed, Frames::S5);
        let Some((explicit, state)) = random_theory(&mut random) else { return };
        let (mut atoms, mut agents) =
            (Vec::from_iter(0..random.atoms), Vec::from_iter(AgentId::range(random.agents)));
        atoms.swap(0, 2);
        agents.swap(0, random.rng.usize(..random.agents));
        if state.is_symmetric(&atoms, &agents, |_| true, budget).unwrap() {
            let model = explicit.model();
            let label =
                |world| model.true_atoms(world).map(|atom| AtomId::new(atoms[atom.index()]));
            let relations = agents.iter().map(|&agent| model.relation(agent).clone());
            let swapped = del::Model::new(atoms.len(), model.worlds().map(label), relations);
            let swapped = del::State::new(swapped, explicit.designated().iter());
            assert_eq!(swapped.contract(budget), explicit.contract(budget));
            found.set(found.get() + 1);
        }
    });
    assert!(found.get() > 5, "{found:?}");
}

/// Says that some variables equal those `offset` further on, which takes a node for each valuation
/// of them.
fn mirror(pairs: std::ops::Range<usize>, offset: usize) -> Diagram {
    let budget = &Budget::unlimited();
    let literal = |variable| Diagram::literal(Level::here(variable), true);
    let same = |at| literal(at).iff(&literal(at + offset), budget).unwrap();
    pairs.map(same).fold(Diagram::TRUE, |all, it| all.and(&it, budget).unwrap())
}

#[test]
fn limits_hold_inside_one_operation() {
    // Their conjunction has 2^33 nodes.
    let [first, second, third] = [0, 11, 22].map(|start| mirror(start..start + 11, 33));
    let attempt = |budget: &Budget| {
        let all = first.and(&second, budget)?;
        all.and_exists(&third, |level| level.variable() == 0, budget)
    };
    let interrupted = Budget::new(None, None, std::sync::Arc::new(true.into()));
    assert_eq!(attempt(&interrupted), Err(Stop::Interrupted));
    assert_eq!(attempt(&Budget::unlimited().at_most(Duration::from_millis(20))), Err(Stop::Time));
    assert_eq!(attempt(&Budget::new(None, Some(1), Default::default())), Err(Stop::Memory));
}

#[test]
fn counts_are_exact_and_grouped() {
    let worlds = mirror(0..3, 3).count(103, &Budget::unlimited()).unwrap();
    assert_eq!(grouped(&worlds), "1,267,650,600,228,229,401,496,703,205,376");
}

#[test]
fn a_table_has_the_same_worlds_by_cases_as_by_one_diagram() {
    const ATOMS: usize = 12;
    for_seeds(30, |seed| {
        let (rng, formulas) = (&mut fastrand::Rng::with_seed(seed), &mut del::Formulas::default());
        let mut cube = |width| {
            let literals = Vec::from_iter((0..width).map(|_| {
                let atom = formulas.atom(AtomId::new(rng.usize(..ATOMS)));
                if rng.bool() { atom } else { formulas.not(atom) }
            }));
            formulas.and(literals)
        };
        let (cases, excluded) = (Vec::from_iter((0..400).map(|_| cube(8))), cube(2));
        let table = match seed % 2 {
            0 => formulas.or(cases),
            _ => {
                let negated = Vec::from_iter(cases.into_iter().map(|it| formulas.not(it)));
                let none = formulas.and(negated);
                formulas.not(none)
            }
        };
        let (common, budget) = (&[formulas.not(excluded), table], &Budget::unlimited());
        let theory = Theory { formulas, atoms: ATOMS, common, actual: &[], sees: &[] };
        let law = theory.compile((formulas, &[]), usize::MAX, budget).unwrap().unwrap();
        let by_cases = |most| theory.valuations_by_cases(most, usize::MAX, budget).unwrap();
        let whole = law.valuations(budget).unwrap();
        assert!(by_cases(1 << 20).unwrap().rows().eq(whole.rows()));
        assert!(by_cases(whole.rows().len() - 1).is_none());
    });
}
