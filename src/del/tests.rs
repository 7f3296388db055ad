//! The fast semantics against its literal twin.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::random::{Features, Frames, Random, for_seeds};
use super::twin::{Twin, Worlds};
use super::{
    Action, AtomId, Beliefs, Checker, Contractor, Event, EventFrame, EventId, FormulaId, Memo,
    Modality, Model, Observability, ObservabilityId, Relation, State, Updater, WorldId, bits,
};
use crate::budget::{Budget, Stop, resident_bytes};

/// Either kind of frame, with sets of worlds and labels of one word or of several.
fn random_state(seed: u64) -> (Random, State) {
    let mut random =
        Random::new(seed, if seed.is_multiple_of(3) { Frames::S5 } else { Frames::Any });
    if random.rng.usize(..8) == 0 {
        (random.atoms, random.vocabulary) = (70, 60..70);
    }
    random.features.observations = true;
    let wide = random.rng.usize(..24) == 0;
    let worlds = random.rng.usize(if wide { 63..=70 } else { 1..=8 });
    let state = random.state(worlds);
    (random, state)
}

fn truth(random: &Random, state: &State, formula: FormulaId) -> Worlds {
    state.truth(&random.formulas, formula).iter().map(WorldId::index).collect()
}

fn contract(state: &State) -> State {
    state.contract(&Budget::unlimited()).unwrap()
}

fn bytes(state: &State) -> Vec<u8> {
    let mut bytes = Vec::new();
    state.model().pack(&mut bytes);
    bytes
}

#[test]
fn the_checker_agrees_with_the_twin() {
    for_seeds(400, |seed| {
        let (mut random, state) = random_state(seed);
        for _ in 0..4 {
            let formula = random.formula(4);
            assert_eq!(
                truth(&random, &state, formula),
                Twin::of(&state).truth(&random.formulas, formula)
            );
        }
    });
}

#[test]
fn each_atom_holds_at_the_worlds_whose_labels_have_it() {
    for (worlds, atoms) in [(65, 1), (128, 64), (200, 150)] {
        let mut random = Random::new(worlds as u64, Frames::S5);
        random.atoms = atoms;
        let (state, budget) = (random.state(worlds), Budget::unlimited());
        let formulas = Vec::from_iter(AtomId::range(atoms).map(|it| random.formulas.atom(it)));
        let (model, memo) = (state.model(), &mut Memo::default());
        let mut checker = Checker::new(&random.formulas, model, &budget, memo);
        for (atom, formula) in formulas.into_iter().enumerate().rev() {
            let expected = model.worlds().filter(|&it| model.is_true(it, AtomId::new(atom)));
            assert!(bits::ones(checker.truth(formula).unwrap()).eq(expected.map(WorldId::index)));
        }
    }
}

#[test]
fn wide_junctions_agree_with_their_operands() {
    for_seeds(12, |seed| {
        let mut random = Random::new(seed, Frames::S5);
        (random.atoms, random.vocabulary) = (24, 0..24);
        let mut rng = random.rng.fork();
        let label = |_| Vec::from_iter(super::AtomId::range(24).filter(|_| rng.bool()));
        let relations: Vec<_> = (0..random.agents).map(|_| random.relation(1100)).collect();
        let state = State::new(Model::new(24, (0..1100).map(label), relations), []);
        let mut terms = Vec::new();
        for size in (4..9).cycle().take(80) {
            let literals: Vec<_> = (0..size).map(|n| random.formula(usize::from(n == 7))).collect();
            terms.push(random.formulas.and(literals));
        }
        let expected: Worlds = terms.iter().flat_map(|&it| truth(&random, &state, it)).collect();
        assert!(!expected.is_empty());
        let any = random.formulas.or(terms.iter().copied());
        assert_eq!(truth(&random, &state, any), expected);
        let clause = |term: &FormulaId| {
            let literals = random.formulas.conjuncts(term).to_vec();
            let negated: Vec<_> = literals.iter().map(|&it| random.formulas.not(it)).collect();
            random.formulas.or(negated)
        };
        let clauses: Vec<_> = terms.iter().map(clause).collect();
        let none = random.formulas.and(clauses);
        assert_eq!(truth(&random, &state, none), &Worlds::from_iter(0..1100) - &expected);
    });
}

#[test]
fn one_contractor_cuts_a_model_into_its_parts() {
    for_seeds(20, |seed| {
        let mut random = Random::new(seed, Frames::Any);
        let parts: Vec<_> = (0..40).map(|n| random.state(1 + n % 5)).collect();
        let mut union = parts[0].model().clone();
        parts[1..].iter().for_each(|part| union.append(part.model()));
        let (mut contractor, mut model, mut offset) = (Contractor::default(), Model::default(), 0);
        for part in &parts {
            let roots = part.designated().iter().map(|world| offset + world.index());
            contractor.contract(&union, roots, &Budget::unlimited(), &mut model).unwrap();
            assert_eq!(&model, contract(part).model());
            offset += part.model().world_count();
        }
    });
}

#[test]
fn simplification_keeps_the_meaning() {
    for_seeds(300, |seed| {
        let (mut random, state) = random_state(seed);
        let (twin, group) = (Twin::of(&state), random.group());
        let some = random.formula(2);
        let choices =
            [FormulaId::TRUE, FormulaId::FALSE, some, random.formulas.not(some), random.formula(2)];
        let [left, right] = [(); 2].map(|()| random.rng.choice(choices).unwrap());
        let [at_left, at_right] = [left, right].map(|formula| truth(&random, &state, formula));
        let (and, or) = (random.formulas.and([left, right]), random.formulas.or([left, right]));
        assert_eq!(truth(&random, &state, and), &at_left & &at_right);
        assert_eq!(truth(&random, &state, or), &at_left | &at_right);
        for modality in Modality::ALL {
            let formula = random.formulas.modal(modality, group.clone(), left);
            let expected =
                (0..twin.world_count()).filter(|&w| twin.modal(modality, &group, &at_left, w));
            assert_eq!(truth(&random, &state, formula), expected.collect());
        }
    });
}

#[test]
fn the_update_agrees_with_the_twin() {
    for_seeds(500, |seed| {
        let (mut random, mut state) = random_state(seed);
        for _ in 0..3 {
            let action = random.action("act", false);
            let expected = Twin::of(&state).update(&random.formulas, &action, None);
            let update = state.update(&random.formulas, &action, &Budget::unlimited()).unwrap();
            assert_eq!(update.as_ref().map(|update| Twin::of(&update.state).contract()), expected);
            // The next round starts from an uncontracted state, which has stray and repeated cells.
            state = update
                .map(|u| u.state)
                .filter(|next| next.model().world_count() < 20)
                .unwrap_or(state);
        }
    });
}

#[test]
fn listed_parts_mean_what_observations_do() {
    let split_branches = Cell::new(0);
    for_seeds(300, |seed| {
        let features = Features { observations: true, ..Features::default() };
        let task = Random::new(seed, Frames::Any).with(features).task(false);
        let (plain, twin) = (task.without_observations().unwrap(), Twin::of(&task.initial));
        for id in task.action_ids() {
            let (names, listed_names) = (task.event_names(id), plain.event_names(id));
            let expected = twin.branches(&task.formulas, task.action(id));
            let listed = twin.branches(&plain.formulas, plain.action(id));
            assert_eq!(expected.is_some(), listed.is_some());
            let (Some(expected), Some(listed)) = (expected, listed) else { continue };
            let listed =
                listed.into_iter().map(|it| (listed_names[it.0.event.index()].clone(), it.1));
            let named = expected.iter().map(|it| (task.part_name(id, &names, &it.0), it.1.clone()));
            assert_eq!(BTreeMap::from_iter(listed), BTreeMap::from_iter(named));

            let (budget, mut memo) = (Budget::unlimited(), Memo::default());
            let checker =
                &mut Checker::new(&task.formulas, task.initial.model(), &budget, &mut memo);
            let (action, mut updater) = (task.action(id), Updater::default());
            updater.prepare(checker, action, EventId::range(action.events.len())).unwrap();
            let found =
                updater.branches(checker, action, task.initial.designated().words()).unwrap();
            assert!(found.iter().map(|it| &it.0).eq(expected.iter().map(|it| &it.0)));
            let event_named = |name: &str| names.iter().position(|it| it == name).map(EventId::new);
            for (part, _) in found {
                split_branches.update(|count| count + usize::from(!part.held.is_empty()));
                let name = task.part_name(id, &names, &part);
                assert_eq!(task.part_named(id, event_named, &name), Some(part));
            }
        }
    });
    assert!(split_branches.get() > 100, "{split_branches:?}");
}

#[test]
fn revision_leaves_nobody_without_a_world_and_changes_nothing_else() {
    let surprises = Cell::new(0);
    for_seeds(400, |seed| {
        let features = Features { observations: true, beliefs: Beliefs::Revise, costs: false };
        let task = Random::new(seed, Frames::Any).with(features).task(false);
        let (written, mut state) = (task.without_copies(), Twin::of(&task.initial).contract());
        for id in task.action_ids() {
            let (standard, revised) = (state.perform(&written, id), state.perform(&task, id));
            assert_eq!(standard.is_some(), revised.is_some());
            let (Some(standard), Some(revised)) = (standard, revised) else { continue };
            // An event that can never occur has no copy, so an agent who expects it stays lost.
            if task.action(id).events.iter().any(|it| it.precondition == FormulaId::FALSE)
                || task.action(id).frame.types().iter().any(|it| !it.relation().is_serial())
            {
                continue;
            }
            assert!(revised.is_serial());
            assert!(!standard.is_serial() || standard == revised);
            surprises.update(|count| count + usize::from(!standard.is_serial()));
            state = Some(revised).filter(|it| it.world_count() < 12).unwrap_or(state);
        }
    });
    assert!(surprises.get() > 50, "{surprises:?}");
}

#[test]
fn a_lost_agent_is_found_at_the_end_of_a_real_chain() {
    let chains = Cell::new(0);
    for_seeds(500, |seed| {
        let (_, state) = random_state(seed);
        let lost = state.model().lost_agent(state.designated().iter());
        assert_eq!(lost.is_none(), Twin::of(&state).contract().is_serial());
        let Some(lost) = lost else { return };
        assert!(state.designated().contains(lost.root));
        let step = |worlds: Vec<WorldId>, &agent| {
            worlds.iter().flat_map(|&world| state.model().successors(agent, world)).collect()
        };
        let ends = lost.minds.iter().fold(vec![lost.root], step);
        assert!(ends.iter().any(|&world| state.model().successors(lost.agent, world).len() == 0));
        chains.update(|count| count + lost.minds.len());
    });
    assert!(chains.get() > 10, "{chains:?}");
}

#[test]
fn contraction_is_minimal_and_preserves_truth() {
    for_seeds(500, |seed| {
        let (mut random, state) = random_state(seed);
        let (contracted, images) = state.contract_with_images(&Budget::unlimited()).unwrap();
        let expected = Twin::of(&state).contract();
        assert_eq!(Twin::of(&contracted).contract(), expected);
        assert_eq!(contracted.model().world_count(), expected.world_count());
        let formula = random.formula(4);
        let (before, after) =
            (truth(&random, &state, formula), truth(&random, &contracted, formula));
        for (world, image) in
            images.iter().enumerate().filter_map(|(w, image)| Some((w, (*image)?)))
        {
            assert_eq!(before.contains(&world), after.contains(&image.index()));
        }
    });
}

#[test]
fn a_relation_maps_onto_another_just_if_their_edges_correspond() {
    for_seeds(300, |seed| {
        let (mut random, points) = (Random::new(seed, Frames::Any), 1 + seed as usize % 4);
        let (one, other) = (random.relation(points), random.relation(points));
        let mut images = Vec::from_iter(0..points as u32);
        random.rng.shuffle(&mut images);
        let image = |point: usize| images[point] as usize;
        for to in [&one, &other] {
            let agree = |(v, w)| one.relates(v, w) == to.relates(image(v), image(w));
            let mut pairs = (0..points).flat_map(|v| (0..points).map(move |w| (v, w)));
            assert_eq!(one.maps_onto(to, &images), pairs.all(agree));
        }
    });
}

/// Copies worlds, shuffles them, and sends each edge to some copies of its target.
fn disguise(random: &mut Random, state: &State) -> State {
    let (model, rng) = (state.model(), &mut random.rng);
    let mut originals: Vec<_> = model.worlds().flat_map(|w| vec![w; rng.usize(1..=3)]).collect();
    rng.shuffle(&mut originals);
    let mut some_copies = |world: WorldId| {
        let mut copies: Vec<_> = (0..originals.len()).filter(|&n| originals[n] == world).collect();
        rng.shuffle(&mut copies);
        copies.truncate(rng.usize(1..=3));
        copies
    };
    let relation = |agent| {
        let successors = |&w: &WorldId| {
            model.successors(agent, w).flat_map(&mut some_copies).collect::<Vec<_>>()
        };
        Relation::from_successors(originals.iter().map(successors))
    };
    let relations: Vec<_> = model.agents().map(relation).collect();
    let labels = originals.iter().map(|&world| model.true_atoms(world));
    let designated = state.designated().iter().flat_map(some_copies).map(WorldId::new);
    State::new(Model::new(model.atom_count(), labels, relations), designated)
}

#[test]
fn bisimilar_states_come_out_as_equal_bytes() {
    for_seeds(500, |seed| {
        let (mut random, state) = random_state(seed);
        let (plain, disguised) = (contract(&state), contract(&disguise(&mut random, &state)));
        assert_eq!(plain, disguised);
        assert_eq!(bytes(&plain), bytes(&disguised));
    });
}

#[test]
fn packing_loses_nothing() {
    let round_trip = |random: &Random, state: &State| {
        let (contracted, mut unpacked) = (contract(state), Model::default());
        unpacked.unpack(&bytes(&contracted), random.agents, random.atoms);
        assert_eq!(&unpacked, contracted.model());
    };
    for_seeds(300, |seed| {
        let (random, state) = random_state(seed);
        round_trip(&random, &state);
    });
    // Each side of the sizes at which numbers take more bytes.
    for (worlds, frames) in
        [(255, Frames::Any), (256, Frames::Any), (65_535, Frames::S5), (65_536, Frames::S5)]
    {
        let mut random = Random::new(worlds as u64, frames);
        random.atoms = 17;
        let label = |world: usize| {
            super::AtomId::range(17).filter(move |atom| world >> atom.index() & 1 == 1)
        };
        let relations: Vec<_> = (0..random.agents).map(|_| random.relation(worlds)).collect();
        let model = Model::new(17, (0..worlds).map(label), relations);
        round_trip(&random, &State::new(model, WorldId::range(worlds)));
    }
}

#[test]
fn frame_properties_follow_their_definitions() {
    for_seeds(500, |seed| {
        let mut random = Random::new(seed, Frames::Any);
        let points = random.rng.usize(1..=4);
        let relation = random.relation(points);
        let related = |from, to| relation.successors(from).contains(&(to as u32));
        let mut triples =
            (0..points.pow(3)).map(|n| (n % points, n / points % points, n / points / points));
        let introspective =
            triples.all(|(u, v, w)| !related(u, v) || related(u, w) == related(v, w));
        let reflexive = (0..points).all(|point| related(point, point));
        assert_eq!(relation.is_introspective(), introspective);
        assert_eq!(relation.is_equivalence(), introspective && reflexive);
    });
}

/// The one cell of 1024 worlds splits into 1024 that overlap, with 2³⁰ members in all.
#[test]
fn the_memory_limit_holds_within_one_cell_of_an_update() {
    const POINTS: usize = 1024;
    let mut random = Random::new(0, Frames::S5);
    let model = Model::new(0, [None; POINTS], [Relation::from_classes([0; POINTS])]);
    let others = |event| (0..POINTS).filter(move |&other| other != event);
    let types = [("others".into(), Relation::from_successors((0..POINTS).map(others)))];
    let action = random.action("spread", false);
    let event =
        Event { precondition: FormulaId::TRUE, effects: [].into(), ..action.events[0].clone() };
    let action = Action {
        events: vec![event; POINTS].into(),
        frame: EventFrame::new("dense", POINTS, EventId::range(POINTS), types).into(),
        observability: [Observability::Always(ObservabilityId::default())].into(),
        ..action
    };
    let (mut memo, mut updater) = (Memo::default(), Updater::default());
    let limit = resident_bytes() + (64 << 20);
    let budget = Budget::new(None, Some(limit), Default::default());
    let checker = &mut Checker::new(&random.formulas, &model, &budget, &mut memo);
    let result = updater
        .prepare(checker, &action, EventId::range(POINTS))
        .and_then(|()| updater.observe(checker, &action, &[]))
        .and_then(|()| updater.product(checker, &action, &mut Model::default()));
    assert_eq!(result, Err(Stop::Memory));
    assert!(resident_bytes() < limit + (1 << 30));
}
