//! The fast semantics against its literal twin.

use super::random::{Frames, Random, for_seeds};
use super::twin::{Twin, Worlds};
use super::{
    Action, Checker, Event, EventFrame, EventId, FormulaId, Memo, Modality, Model, Observability,
    ObservabilityId, Relation, State, Updater, WorldId,
};
use crate::budget::{Budget, Stop, resident_bytes};

/// Either kind of frame, with sets of worlds and labels of one word or of several.
fn random_state(seed: u64) -> (Random, State) {
    let mut random =
        Random::new(seed, if seed.is_multiple_of(3) { Frames::S5 } else { Frames::Any });
    if random.rng.usize(..8) == 0 {
        (random.atoms, random.vocabulary) = (70, 60..70);
    }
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
