//! Tasks with long plans, each made so that some techniques fire, and at times so that they just
//! must not.

use crate::del::random::{Features, Frames, Random};
use crate::del::{
    Action, AgentId, AtomId, Beliefs, Effect, Event, EventFrame, EventId, FormulaId, GroundName,
    Modality, Model, Observability, ObservabilityId, Observed, Relation, State, Task, WorldId,
};

const FULLY: ObservabilityId = ObservabilityId::new(0);
const OBLIVIOUS: ObservabilityId = ObservabilityId::new(1);

struct Author {
    random: Random,
    actions: Vec<Action>,
}

impl Author {
    fn new(seed: u64, agents: usize, atoms: usize, beliefs: Beliefs) -> Self {
        let mut random =
            Random::new(seed, Frames::S5).with(Features { beliefs, ..Features::default() });
        (random.agents, random.atoms, random.vocabulary) = (agents, atoms, 0..atoms);
        Self { random, actions: Vec::new() }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.rng.usize(..bound)
    }

    fn literal(&mut self, atom: usize, value: bool) -> FormulaId {
        let atom = self.random.formulas.atom(AtomId::new(atom));
        if value { atom } else { self.random.formulas.not(atom) }
    }

    fn all_of(&mut self, atoms: &[usize]) -> FormulaId {
        let atoms: Vec<_> = atoms.iter().map(|&atom| self.literal(atom, true)).collect();
        self.random.formulas.and(atoms)
    }

    fn modal(&mut self, modality: Modality, agents: &[usize], operand: FormulaId) -> FormulaId {
        self.random.formulas.modal(modality, agents.iter().copied().map(AgentId::new), operand)
    }

    /// Adds an action of one event, of which only the `witnesses` know. The first is its owner.
    fn act(
        &mut self,
        name: &str,
        precondition: FormulaId,
        effects: &[(usize, bool)],
        witnesses: &[usize],
    ) -> &mut Action {
        let effect = |&(atom, value): &(usize, bool)| Effect {
            atom: AtomId::new(atom),
            value: FormulaId::constant(value),
        };
        let mut effects: Vec<_> = effects.iter().map(effect).collect();
        effects.sort_by_key(|effect| effect.atom);
        effects.dedup_by_key(|effect| effect.atom);
        let mut event = |name, precondition, effects: Vec<Effect>| Event {
            name: self.random.name(name),
            precondition,
            conjuncts: Box::default(),
            effects: effects.into(),
        };
        let events =
            [event("it", precondition, effects), event("nil", FormulaId::TRUE, Vec::new())];
        let types = [("fully", [[0], [1]]), ("oblivious", [[1], [1]])];
        let types =
            types.map(|(name, successors)| (name.into(), Relation::from_successors(successors)));
        let sees = |agent| {
            Observability::Always(if witnesses.contains(&agent) { FULLY } else { OBLIVIOUS })
        };
        let mut words = name.split(' ').map(|word| self.random.symbols.intern(word));
        self.actions.push(Action {
            name: GroundName::new(words.next().unwrap(), words),
            owner: Some(AgentId::new(witnesses[0])),
            first_agent: None,
            cost: 1,
            events: events.into(),
            frame: EventFrame::new("private", 2, EventId::range(1), types)
                .with_idle(EventId::new(1))
                .into(),
            observability: (0..self.random.agents).map(sees).collect(),
            observed: Default::default(),
            span: None,
        });
        self.actions.last_mut().unwrap()
    }

    /// The start has one world.
    fn finish(self, true_atoms: &[usize], goal: FormulaId) -> Task {
        let relations = (0..self.random.agents).map(|_| Relation::from_classes([()]));
        let model =
            Model::new(self.random.atoms, [true_atoms.iter().copied().map(AtomId::new)], relations);
        self.random.finish(State::new(model, [WorldId::new(0)]), self.actions, goal)
    }
}

/// A classical task with costs, detours and dead ends, in which each atom builds on earlier ones.
pub(super) fn errands(seed: u64) -> Task {
    const ATOMS: usize = 9;
    let mut author = Author::new(seed, 1, ATOMS, Beliefs::Standard);
    for number in 0..14 {
        let added = 1 + number % (ATOMS - 1);
        let needs = [added - 1 - author.below(added.min(2)), author.below(added)];
        let (precondition, deleted) = (author.all_of(&needs), author.below(2 * ATOMS));
        let effects = [(added, true), (if deleted < ATOMS { deleted } else { added }, false)];
        let cost = if seed.is_multiple_of(2) { 1 + author.below(4) } else { 1 };
        author.act(&format!("act{number}"), precondition, &effects, &[0]).cost = cost;
    }
    let goals = [ATOMS - 1, author.below(ATOMS), author.below(ATOMS)];
    let goal = author.all_of(&goals);
    author.finish(&[0], goal)
}

/// The errands, where each action has outcomes that test other atoms. Mostly their effects are the
/// same, and at times no outcome is possible.
pub(super) fn errands_with_outcomes(seed: u64) -> Task {
    let (mut task, mut rng) = (errands(seed), fastrand::Rng::with_seed(seed));
    let Task { formulas, actions, atoms, .. } = &mut task;
    for action in actions {
        let [one, other] = [(); 2].map(|()| formulas.atom(AtomId::new(rng.usize(..atoms.len()))));
        let [not_one, not_other] = [one, other].map(|atom| formulas.not(atom));
        let tests = [vec![one], vec![not_one, other], vec![not_one, not_other]];
        let outcome = |test: &Vec<_>| {
            let event = action.events[0].clone();
            let precondition = formulas.and(test.iter().copied().chain([event.precondition]));
            Event { precondition, ..event }
        };
        let count = rng.choice([2, 3, 3, 3]).unwrap();
        action.events = tests[..count].iter().map(outcome).collect();
        if rng.u8(..6) == 0 {
            action.events[rng.usize(..count)].effects = Default::default();
        }
        let types = [("fully".into(), Relation::from_classes(0..count))];
        action.frame = EventFrame::new("public", count, EventId::range(count), types).into();
    }
    task
}

/// An arm rearranges blocks. With `is_plain` false, actions have costs, some are missing, and the goal
/// says less.
pub(super) fn arm(seed: u64, blocks: usize, is_plain: bool) -> Task {
    let (table, free) = (blocks, blocks * (blocks + 3));
    let on = |block, place| block * (blocks + 3) + place;
    let (clear, held) = (|block| on(block, table + 1), |block| on(block, table + 2));
    let mut author = Author::new(seed, 1, free + 1, Beliefs::Standard);
    for (block, place) in (0..blocks).flat_map(|block| (0..=table).map(move |it| (block, it))) {
        let resting = [on(block, place), clear(block), free];
        let lifted =
            Vec::from_iter((place != table).then(|| clear(place)).into_iter().chain([held(block)]));
        for (name, from, to) in [("lift", &resting[..], &lifted[..]), ("put", &lifted, &resting)] {
            let effects = from.iter().map(|&it| (it, false)).chain(to.iter().map(|&it| (it, true)));
            let (precondition, cost) =
                (author.all_of(from), if is_plain { 1 } else { author.below(12) });
            if block != place && cost > 0 {
                let name = format!("{name}{block}{place}");
                author.act(&name, precondition, &Vec::from_iter(effects), &[0]).cost = cost;
            }
        }
    }
    let mut piles = || {
        let (mut order, mut tops, mut atoms) = (Vec::from_iter(0..blocks), Vec::new(), Vec::new());
        author.random.rng.shuffle(&mut order);
        for block in order {
            let pile = author.below(tops.len() + 1);
            atoms.push(on(block, if pile < tops.len() { tops.remove(pile) } else { table }));
            tops.push(block);
        }
        (atoms, tops)
    };
    let ((mut start, tops), (mut goals, _)) = (piles(), piles());
    start.extend(tops.into_iter().map(clear).chain([free]));
    goals.retain(|_| is_plain || author.below(4) > 0);
    let goal = author.all_of(&goals);
    author.finish(&start, goal)
}

/// A robot on one-way roads flips switches, each at one place and some only while others are off.
pub(super) fn rounds(seed: u64) -> Task {
    const PLACES: usize = 4;
    const SWITCHES: usize = 5;
    let mut author = Author::new(seed, 1, PLACES + SWITCHES, Beliefs::Standard);
    for number in 0..PLACES + 3 {
        let from = number % PLACES;
        let to = (from + 1 + if number < PLACES { 0 } else { author.below(PLACES - 1) }) % PLACES;
        let (precondition, cost) = (author.all_of(&[from]), 1 + author.below(3));
        author.act(&format!("go{number}"), precondition, &[(from, false), (to, true)], &[0]).cost =
            cost;
    }
    for number in 0..SWITCHES + 3 {
        let (place, other) = (author.below(PLACES), PLACES + author.below(SWITCHES));
        let (is_on, is_free, is_conditional) =
            (author.below(3) > 0, author.below(3) == 0, author.below(5) == 0);
        let (here, condition) = (author.literal(place, true), author.literal(other, is_on));
        let precondition = author
            .random
            .formulas
            .and([here, if is_free || is_conditional { here } else { condition }]);
        let effect = (PLACES + number % SWITCHES, number < SWITCHES);
        let action = author.act(&format!("flip{number}"), precondition, &[effect], &[0]);
        if is_conditional {
            action.events[0].effects =
                [Effect { atom: AtomId::new(effect.0), value: condition }].into();
        }
    }
    let mut goals = Vec::from_iter((!seed.is_multiple_of(3)).then(|| author.literal(0, true)));
    for switch in PLACES..PLACES + SWITCHES {
        let choice = author.below(6);
        goals.extend((choice > 1).then(|| author.literal(switch, choice > 2)));
    }
    let goal = author.random.formulas.and(goals);
    author.finish(&[0], goal)
}

/// Four blocks are to be stacked in some order, which only works from the bottom up.
pub(super) fn tower(seed: u64) -> Task {
    const BLOCKS: usize = 4;
    const TABLE: usize = BLOCKS;
    let on = |block, place| block * (BLOCKS + 2) + place;
    let clear = |block| on(block, TABLE + 1);
    let mut author = Author::new(seed, 1, on(BLOCKS, 0), Beliefs::Standard);
    for block in 0..BLOCKS {
        let places = (0..=TABLE).filter(|&place| place != block);
        for (from, to) in places.clone().flat_map(|from| places.clone().map(move |to| (from, to))) {
            let mut needs = vec![on(block, from), clear(block)];
            needs.extend((to != TABLE).then(|| clear(to)));
            let mut effects = vec![(on(block, from), false), (on(block, to), true)];
            effects.extend(
                [(from, true), (to, false)]
                    .iter()
                    .filter(|it| it.0 != TABLE)
                    .map(|it| (clear(it.0), it.1)),
            );
            let precondition = author.all_of(&needs);
            if from != to {
                author.act(&format!("move{block}{from}{to}"), precondition, &effects, &[0]);
            }
        }
    }
    let mut stack = || {
        let mut blocks: Vec<_> = (0..BLOCKS).collect();
        author.random.rng.shuffle(&mut blocks);
        let below = [TABLE].into_iter().chain(blocks.clone());
        blocks
            .iter()
            .zip(below)
            .map(|(&block, below)| on(block, below))
            .chain([clear(blocks[BLOCKS - 1])])
            .collect()
    };
    let (start, wanted): (Vec<_>, Vec<_>) = (stack(), stack());
    let goal = author.all_of(&wanted[..BLOCKS]);
    author.finish(&start, goal)
}

/// Two agents flip switches, at times behind the other's back, and are to end up with certain
/// beliefs. Models grow for ever, but in most of these tasks only their first levels count.
pub(super) fn switches(seed: u64, beliefs: Beliefs) -> Task {
    const SWITCHES: usize = 3;
    let mut author = Author::new(seed, 2, SWITCHES, beliefs);
    for number in 0..2 * SWITCHES {
        let (switch, value) = (number % SWITCHES, number < SWITCHES);
        let needed = author.below(2) == 0;
        let mut precondition =
            if switch == 0 { FormulaId::TRUE } else { author.literal(switch - 1, needed) };
        if seed.is_multiple_of(5) && number == 1 {
            precondition = author.modal(Modality::Box, &[1], precondition);
        }
        let witnesses = [&[0][..], &[1], &[0, 1]][author.below(3)];
        author.act(&format!("flip{number}"), precondition, &[(switch, value)], witnesses);
    }
    let mut goals = Vec::new();
    for minds in [&[][..], &[0], &[1], &[0], if seed.is_multiple_of(3) { &[0, 1] } else { &[1] }] {
        let (switch, value) = (author.below(SWITCHES), author.below(4) > 0);
        let literal = author.literal(switch, value);
        let modality = if seed.is_multiple_of(7) { Modality::CommonBox } else { Modality::Box };
        goals.push(
            minds.iter().fold(literal, |belief, &agent| author.modal(modality, &[agent], belief)),
        );
    }
    let goal = author.random.formulas.and(goals);
    author.finish(&[], goal)
}

/// Two of three agents have a secret each, and all are to learn them, from whispers that the third
/// does not notice. Most seeds add something that breaks the symmetry or ties the secrets together.
pub(super) fn whispers(seed: u64, beliefs: Beliefs) -> Task {
    const EVERYBODY: [usize; 3] = [0, 1, 2];
    let mut author = Author::new(seed, EVERYBODY.len(), 3, beliefs);
    let secrets = [0, 1].map(|secret| author.literal(secret, true));
    let ready = author.literal(2, true);
    for (teller, hearer) in [(0, 1), (0, 2), (1, 0), (1, 2)] {
        let is_news = author.modal(Modality::KwDiamond, &[hearer], secrets[teller]);
        let has_begun = if teller == 0 { ready } else { FormulaId::TRUE };
        let precondition = author.random.formulas.and([secrets[teller], is_news, has_begun]);
        author.act(&format!("tell{teller} a{hearer}"), precondition, &[], &[teller, hearer]);
    }
    author.act("begin", FormulaId::TRUE, &[(2, true)], &EVERYBODY);
    let mut goals =
        secrets.map(|secret| author.modal(Modality::KwBox, &EVERYBODY, secret)).to_vec();
    let (cost, both) = (1 + author.below(3), author.all_of(&[0, 1]));
    match seed % 8 {
        0 => author.actions[0].cost = 1 + cost,
        1 => author.act("confide a2", both, &[], &[1, 2]).cost = cost,
        // Whoever hears that the secret is false after all believes everything from then on.
        2 | 3 => {
            let knows = author.modal(Modality::Box, &[2], secrets[1]);
            let denial = author.literal(1, false);
            author.act("forget", knows, &[(1, false)], &[1]);
            author.act("deny", denial, &[], &[1, 2]);
            author.actions[1].cost = 2 + cost;
        }
        4 => {
            let observed = [Observed { observers: [AgentId::new(2)].into(), formula: secrets[1] }];
            let peek = author.act("peek", FormulaId::TRUE, &[], &[2]);
            (peek.observed, peek.cost) = (observed.into(), cost);
            author.actions[3].cost = 2;
        }
        5 => goals.push(author.modal(Modality::KwDiamond, &[2], secrets[1])),
        _ => {}
    }
    let goal = author.random.formulas.and(goals);
    let labels =
        (0..4).map(|world| (0..2).filter(move |secret| world >> secret & 1 == 1).map(AtomId::new));
    let relations =
        EVERYBODY.map(|agent| Relation::from_classes((0..4).map(|world| world >> agent & 1)));
    let start = State::new(Model::new(3, labels, relations), [WorldId::new(3)]);
    author.random.finish(start, author.actions, goal)
}

/// Three agents are to learn a secret. Each can be told, and a shout passes them by under either of
/// two conditions. If neither holds in all designated worlds, they all hear it.
pub(super) fn shouting(are_complementary: bool, is_global: bool) -> Task {
    const HEARERS: [usize; 3] = [1, 2, 3];
    let mut author = Author::new(0, 1 + HEARERS.len(), 2, Beliefs::Standard);
    let (secret, is_noisy) = (author.literal(0, true), author.literal(1, true));
    for hearer in HEARERS {
        author.act(&format!("tell a{hearer}"), secret, &[], &[0, hearer]);
    }
    let otherwise = author.literal(usize::from(are_complementary), false);
    let missing = Observability::Cases([(OBLIVIOUS, is_noisy), (OBLIVIOUS, otherwise)].into());
    author.act("shout", secret, &[], &[0]).observability = [Observability::Always(FULLY)]
        .into_iter()
        .chain(HEARERS.map(|_| missing.clone()))
        .collect();
    let goal = author.modal(Modality::Box, &HEARERS, secret);
    let labels =
        (0..4).map(|world| (0..2).filter(move |atom| world >> atom & 1 == 1).map(AtomId::new));
    let relations =
        (0..4).map(|agent| Relation::from_classes((0..4).map(|it| agent == 0 && it % 2 == 1)));
    let designated = [1, 3].into_iter().take(if is_global { 1 } else { 2 }).map(WorldId::new);
    let start = State::new(Model::new(2, labels, relations), designated);
    author.random.finish(start, author.actions, goal)
}

/// One part can go on for ever without reaching its goal, and the other has no plan.
pub(super) fn endless_beside_hopeless(is_hopeless_first: bool) -> Task {
    let mut author = Author::new(0, 2, 3, Beliefs::Standard);
    let [p, q, r] = [0, 1, 2].map(|atom| author.literal(atom, true));
    let [not_p, not_q, not_r] = [0, 1, 2].map(|atom| author.literal(atom, false));
    let nobody_noticed = author.modal(Modality::CommonDiamond, &[0, 1], not_p);
    for agent in 0..2 {
        author.act(&format!("raise{agent}"), FormulaId::TRUE, &[(0, true)], &[agent]);
        author.act(&format!("lower{agent}"), FormulaId::TRUE, &[(0, false)], &[agent]);
    }
    author.act("left", not_r, &[(1, true)], &[0, 1]);
    author.act("right", not_q, &[(2, true)], &[0, 1]);
    let all_know = author.random.formulas.not(nobody_noticed);
    let endless = author.random.formulas.and([all_know, p]);
    let goal = author.random.formulas.and([endless, q, r]);
    if is_hopeless_first {
        author.actions.rotate_right(2);
    }
    author.finish(&[], goal)
}

/// The goal needs two actions. A third is not local for its owner, and writes an atom that the goal
/// may need too. With `is_blocked`, no local action does what the second does.
pub(super) fn mumbling(is_needed: bool, is_blocked: bool) -> Task {
    let mut author = Author::new(0, 2, 3, Beliefs::Standard);
    author.act("mumble", FormulaId::TRUE, &[(0, true)], &[1]).owner = Some(AgentId::new(0));
    author.act("prepare", FormulaId::TRUE, &[(1, true)], &[0, 1]);
    let prepared = if is_blocked { FormulaId::FALSE } else { author.literal(1, true) };
    author.act("win", prepared, &[(2, true)], &[0, 1]);
    let goal = author.all_of(if is_needed { &[0, 2] } else { &[2] });
    author.finish(&[], goal)
}
