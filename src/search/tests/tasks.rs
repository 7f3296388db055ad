//! Tasks with structure that plain random ones lack, such as symmetry and decomposition look for.

use crate::del::random::{Frames, Random};
use crate::del::{
    Action, AgentId, AtomId, Event, FormulaId, GroundName, Model, Relation, State, Task, WorldId,
};
use crate::search::problem::Translation;

/// Two unrelated random tasks side by side. One in four starts has a world less than the product.
pub(super) fn product(seed: u64, frames: Frames) -> Task {
    let mut random = Random::new(seed, frames);
    random.atoms = 6;
    let (mut factors, mut actions, mut goals) = (Vec::new(), Vec::new(), Vec::new());
    for vocabulary in [0..3, 3..6] {
        random.vocabulary = vocabulary;
        let worlds = random.rng.usize(1..=3);
        let state = random.state(worlds);
        for _ in 0..3 {
            actions.push(random.action(&format!("act{}", actions.len()), false));
        }
        goals.push(random.goal(&state, 1));
        factors.push(state);
    }
    let (left, right) = (factors[0].model(), factors[1].model());
    let mut pairs: Vec<_> =
        left.worlds().flat_map(|u| right.worlds().map(move |v| (u, v))).collect();
    let is_real =
        |&(u, v): &_| factors[0].designated().contains(u) && factors[1].designated().contains(v);
    if let Some(unreal) =
        pairs.iter().position(|pair| !is_real(pair)).filter(|_| seed.is_multiple_of(4))
    {
        pairs.remove(unreal);
    }
    let label = |&(u, v): &_| {
        let low = left.true_atoms(u).filter(|atom| atom.index() < 3);
        low.chain(right.true_atoms(v).filter(|atom| atom.index() >= 3))
    };
    let relation = |agent| {
        let related = |(u, v): (WorldId, WorldId), (x, y): (WorldId, WorldId)| {
            left.relation(agent).relates(u.index(), x.index())
                && right.relation(agent).relates(v.index(), y.index())
        };
        let successors =
            |&from: &_| (0..pairs.len()).filter(|&to| related(from, pairs[to])).collect::<Vec<_>>();
        Relation::from_successors(pairs.iter().map(successors))
    };
    let model = Model::new(6, pairs.iter().map(label), left.agents().map(relation));
    let initial =
        State::new(model, WorldId::range(pairs.len()).filter(|w| is_real(&pairs[w.index()])));
    let goal = random.formulas.and(goals);
    random.finish(initial, actions, goal)
}

/// A task in which agents `a0` and `a1`, with an atom or two each, are mirror images. In half of
/// them, the start, the goal or one action breaks the symmetry that the names suggest.
pub(super) fn mirrored(seed: u64, frames: Frames) -> Task {
    let mut random = Random::new(seed, frames);
    (random.agents, random.atoms, random.vocabulary) = (2, 4, 0..4);
    let flaw = random.rng.usize(..6);
    let half = random.state(2);
    let mut actions: Vec<_> = (0..3).map(|_| random.action("", true)).collect();
    let (half_goal, stranger) = (random.goal(&half, 1), random.action("", true));

    let source = random.formulas.clone();
    let atoms = (0..4).map(|atom| random.formulas.atom(AtomId::new(atom ^ 1))).collect();
    let agents = vec![AgentId::new(1), AgentId::new(0)];
    let mut mirror = Translation::new(&source, &mut random.formulas, atoms, agents);
    let goals = [half_goal, if flaw == 0 { FormulaId::TRUE } else { mirror.formula(half_goal) }];
    let images: Vec<_> = actions.iter().map(|action| mirror_action(&mut mirror, action)).collect();
    actions.extend(images);
    if flaw == 1 {
        actions[0] = stranger;
    }
    let sides = ["a0", "a1"].map(|agent| random.symbols.intern(agent));
    for (index, action) in actions.iter_mut().enumerate() {
        action.name = GroundName::new(
            random.symbols.intern(&format!("act{}", index % 3)),
            [sides[index / 3]],
        );
    }

    // Worlds 0 and 1 are those of `half`, and 2 and 3 their images.
    let model = half.model();
    let label = |world: usize| {
        let atoms = model.true_atoms(WorldId::new(world % 2));
        atoms.map(move |atom| AtomId::new(atom.index() ^ (world / 2)))
    };
    let relation = |agent: usize| {
        let successors = |world: usize| {
            let seen = model.successors(AgentId::new(agent ^ (world / 2)), WorldId::new(world % 2));
            seen.map(move |seen| seen.index() + world / 2 * 2)
        };
        Relation::from_successors((0..4).map(successors))
    };
    let first = if flaw == 2 { Relation::from_classes(0..4) } else { relation(0) };
    let model = Model::new(4, (0..4).map(label), [first, relation(1)]);
    let goal =
        if seed.is_multiple_of(2) { random.formulas.and(goals) } else { random.formulas.or(goals) };
    let heads = ["p", "q"].map(|head| random.symbols.intern(head));
    let mut task = random.finish(State::new(model, [0, 2].map(WorldId::new)), actions, goal);
    task.atoms = (0..4).map(|atom| GroundName::new(heads[atom / 2], [sides[atom % 2]])).collect();
    task
}

fn mirror_action(mirror: &mut Translation<'_>, action: &Action) -> Action {
    let event = |event: &Event| Event {
        precondition: mirror.formula(event.precondition),
        effects: mirror.effects(&event.effects).into(),
        conjuncts: Box::default(),
        name: event.name.clone(),
    };
    Action {
        events: action.events.iter().map(event).collect(),
        observability: action.observability.iter().rev().map(|o| mirror.observability(o)).collect(),
        owner: action.owner.map(|owner| AgentId::new(owner.index() ^ 1)),
        ..action.clone()
    }
}
