//! Seeded tasks on which the techniques fire. About half of each family are near misses, in which
//! one detail spoils the argument for a technique, or makes it only just hold.

use fastrand::Rng;

use crate::budget::Budget;
use crate::del::Task;
use crate::load::{Inputs, Warnings};

pub(super) fn ground(domain: &str, problem: &str) -> Task {
    let text = format!("(define (domain d) {domain}) (define (problem p) (:domain d) {problem})");
    let (mut inputs, budget) = (Inputs::default(), Budget::unlimited());
    inputs.add("task.epddl", text.as_bytes(), &budget).unwrap();
    let loaded = inputs.check(Warnings::Bearing, &budget).and_then(|checked| checked.into_task());
    loaded.unwrap_or_else(|failure| panic!("{:?}\n{text}", failure.diagnostics)).task
}

pub(super) fn words(prefix: &str, count: usize) -> String {
    Vec::from_iter((0..count).map(|index| format!("{prefix}{index}"))).join(" ")
}

/// `text` in one case of `cases`, and else nothing.
fn sometimes(rng: &mut Rng, cases: usize, text: &'static str) -> &'static str {
    if rng.usize(..cases) == 0 { text } else { "" }
}

/// One of several boxes holds a prize, and a seeker can look into one or two at a time. For symmetry,
/// counting, and leaving out the worlds that are done.
pub(in crate::search::branching) fn boxes(seed: u64, owned: bool) -> Task {
    let rng = &mut Rng::with_seed(seed);
    let (count, cost) = (rng.usize(3..=if owned { 4 } else { 5 }), rng.usize(1..=2));
    let owner = if owned { ":owner seeker" } else { "" };
    let pairs = match rng.bool() {
        true => format!(
            "(:action look-two :parameters (?a ?b - box | (/= ?a ?b)) {owner} :cost {cost}
               :outcomes (:and (here ?a) (here ?b) (neither ?a ?b)))"
        ),
        false => String::new(),
    };
    let (goal, finish) = match rng.usize(..5) {
        0 => ("(exists (?b - box) ([seeker] (in ?b)))", ""),
        1 => ("(forall (?b - box) ([Kw. seeker] (in ?b)))", ""),
        2 => ("(forall (?b - box) ([Kw. host] (in ?b)))", ""),
        3 => ("(won)", ":outcomes (:and (wins ?b) (empty ?b))"),
        _ => ("(won)", ":outcomes (grabs ?b)"),
    };
    let mut actions = format!("{pairs} (:action rest {owner} :outcomes (rests))");
    if !finish.is_empty() {
        actions += &format!("(:action take :parameters (?b - box) {owner} {finish})");
    }
    let guard = sometimes(rng, 5, "| (/= ?b b1)");
    actions += &match rng.usize(..8) {
        0 => format!("(:action shift {owner} :outcomes (moves b0 b1))"),
        1 => format!("(:action scan {owner} :cost 3 :outcomes (:forall (?b - box) (here ?b)))"),
        2 => format!(
            "(:action peek {owner} :observes (:and (seeker (or (in b0) (in b1))) (All (in b0))))"
        ),
        3 if owned => "(:action hint :owner host :outcomes (:and (here b2) (empty b2)))".to_owned(),
        _ => String::new(),
    };
    let domain = format!(
        "(:types box) (:constants seeker host - agent {} - box) (:predicates (in ?b - box) (won) (tired))
         (:event here :parameters (?b - box) :precondition (in ?b))
         (:event empty :parameters (?b - box) :precondition (not (in ?b)))
         (:event neither :parameters (?a ?b - box) :precondition (and (not (in ?a)) (not (in ?b))))
         (:event wins :parameters (?b - box) :precondition (in ?b) :effects (won))
         (:event grabs :parameters (?b - box) :precondition (not (tired))
           :effects (:and (tired) (when (in ?b) (won))))
         (:event rests :effects (not (tired)))
         (:event moves :parameters (?a ?b - box) :effects (:and (not (in ?a)) (when (in ?a) (in ?b))))
         (:action look :parameters (?b - box {guard}) {owner} :cost {}
           :outcomes (:and (here ?b) (empty ?b)) {})
         {actions}",
        words("b", count),
        rng.usize(1..=3),
        sometimes(rng, 5, ":observability-conditions (:and (seeker Fully) (host Partially))"),
    );
    let problem = format!(
        "(:init (:and (:closed-world) ([C. All] (exactly 1 (?b - box) (in ?b))) {} {} {})) (:goal {goal})",
        sometimes(rng, 6, "([C. All] ([Kw. seeker] (in b0)))"),
        sometimes(rng, 3, "(:forall (?b - box) ([C. All] ([Kw. host] (in ?b))))"),
        sometimes(rng, 6, "(not (in b2))"),
    );
    ground(&domain, &problem)
}

/// A walker finds the open door of each wall in turn. For reusing subtrees, unless something later
/// depends on which door that was.
pub(super) fn walls(seed: u64) -> Task {
    let rng = &mut Rng::with_seed(seed);
    let (walls, doors) = [(2, 2), (2, 3), (3, 2)][rng.usize(..3)];
    let chain =
        Vec::from_iter((0..walls).map(|wall| format!("(next w{wall} w{})", wall + 1))).join(" ");
    let domain = format!(
        "(:types room door) (:constants {} - room {} - door)
         (:predicates (at ?r - room) (open ?r - room ?d - door) (paid) (:fact next ?r ?s - room))
         (:event yields :parameters (?r - room ?d - door) :precondition (and (at ?r) (open ?r ?d)))
         (:event holds :parameters (?r - room ?d - door) :precondition (and (at ?r) (not (open ?r ?d))))
         (:action knock :parameters (?r ?s - room ?d - door | (next ?r ?s)) :cost {}
           :outcomes (:and (yields ?r ?d) (holds ?r ?d)))
         (:action pass :parameters (?r ?s - room ?d - door | (next ?r ?s))
           :precondition (and (at ?r) (open ?r ?d)) :effects (:and (not (at ?r)) (at ?s)))
         (:action pay :cost 2 :precondition (at w{walls}) :effects (paid))
         {}",
        words("w", walls + 1),
        words("d", doors),
        rng.usize(1..=2),
        sometimes(rng, 3, "(:action sneak :precondition (and (at w2) (open w0 d1)) :effects (paid))"),
    );
    let toll = ["(paid)", "(or (paid) (open w0 d0))", "(or (paid) ([walker] (open w1 d1)))"]
        [rng.usize(..3)];
    let problem = format!(
        "(:agents walker) (:facts-init {chain})
         (:init (:and (:closed-world) ([C. All] (at w0))
           (:forall (?r ?s - room | (next ?r ?s)) ([C. All] (exactly 1 (?d - door) (open ?r ?d))))))
         (:goal (and (at w{walls}) {toll}))"
    );
    ground(&domain, &problem)
}

/// Two robots on a small graph, each of which alone knows where it is bound. For the classical bound
/// with its sum over subgoals, unless one action serves both.
pub(super) fn robots(seed: u64) -> Task {
    let rng = &mut Rng::with_seed(seed);
    let count = rng.usize(4..=5);
    let mut roads = Vec::from_iter((1..count).map(|cell| (cell, rng.usize(..cell))));
    roads.extend(rng.bool().then_some((count - 1, 0)));
    let roads =
        roads.iter().map(|(one, other)| format!("(road c{one} c{other}) (road c{other} c{one})"));
    let mut cells = Vec::from_iter(0..count);
    rng.shuffle(&mut cells);
    let candidates = ["r0", "r0", "r1", "r1"]
        .iter()
        .zip(cells)
        .map(|(robot, cell)| format!("(may {robot} c{cell})"));
    let domain = format!(
        "(:types cell) (:constants r0 r1 - agent {} - cell)
         (:predicates (at ?r - agent ?c - cell) (bound ?r - agent ?c - cell) (parked ?r - agent)
           (:fact road ?c ?d - cell) (:fact may ?r - agent ?c - cell))
         (:action move :parameters (?r - agent ?c ?d - cell | (road ?c ?d)) :owner ?r :cost {}
           :precondition (and (at ?r ?c) (not (parked ?r)) {})
           :effects (:and (not (at ?r ?c)) (at ?r ?d)))
         (:action park :parameters (?r - agent ?c - cell | (may ?r ?c)) :owner ?r
           :precondition (and (at ?r ?c) (bound ?r ?c)) :effects (parked ?r))
         {}",
        words("c", count),
        1 + rng.usize(..4) / 3,
        sometimes(rng, 2, "(forall (?s - agent) (not (at ?s ?d)))"),
        sometimes(
            rng,
            3,
            "(:action tow :owner r0 :cost 3 :precondition (at r0 c2) :effects (:and (parked r0) (parked r1)))"
        ),
    );
    let problem = format!(
        "(:facts-init {})
         (:init (:and (:closed-world) ([C. All] (at r0 c0)) ([C. All] (at r1 c1))
           (:forall (?r - agent) ([C. All] (exactly 1 (?c - cell | (may ?r ?c)) (bound ?r ?c))))
           (:forall (?r - agent ?c - cell | (may ?r ?c)) ([C. All] ([Kw. ?r] (bound ?r ?c))))))
         (:goal (forall (?r - agent) (parked ?r)))",
        Vec::from_iter(roads.chain(candidates)).join(" "),
    );
    ground(&domain, &problem)
}

/// Three agents tell each other their secrets. For symmetry between agents, unless one differs.
pub(super) fn whispers(seed: u64) -> Task {
    let rng = &mut Rng::with_seed(seed);
    let domain = format!(
        "(:constants a b c - agent) (:predicates (secret ?i - agent))
         (:action call :parameters (?i ?j - agent | (and (/= ?i ?j) {})) :owner ?i :cost {}
           :observes (:and (?j (secret ?i)) (?i (secret ?j))))
         {}",
        sometimes(rng, 5, "(/= ?i a)"),
        rng.usize(1..=2),
        [
            "",
            "(:action shout :parameters (?i - agent) :owner ?i :cost 2 :observes (All (secret ?i)))",
            "(:action shout :owner b :observes (All (secret b)))",
        ][rng.usize(..3)],
    );
    let problem = format!(
        "(:init (:and (secret a) (secret b) {} {}
           (:forall (?i - agent) ([C. All] ([Kw. ?i] (secret ?i))))))
         (:goal (forall (?i ?j - agent {}) ([Kw. ?i] (secret ?j))))",
        sometimes(rng, 2, "(not (secret c))"),
        sometimes(rng, 4, "([C. All] ([Kw. a] (secret c)))"),
        sometimes(rng, 4, "| (/= ?i c)"),
    );
    ground(&domain, &problem)
}
