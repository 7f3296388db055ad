//! Each extension of the language against its expansion into standard EPDDL, on seeded tasks.

mod formulas;

use fastrand::Rng;
use formulas::{Definitions, Formula, Plain, Room, TYPES, Term, members};

use super::binder::Purpose;
use super::join::{self, Source};
use super::tests::{compile, lower, spaced};
use super::{Halt, Language};
use crate::budget::Budget;
use crate::del::twin::Twin;
use crate::del::{ActionId, AtomId, FormulaId, Formulas, State, Symbols, Tally, Task};

const CLOSED: Room = Room { scope: 0, depth: 2, derived: 2, is_guard: false, is_plain: false };

fn definitions(rng: &mut Rng) -> Definitions {
    let number =
        |rng: &mut Rng| if rng.u8(..4) == 0 { rng.i64(members(2)) } else { rng.i64(members(1)) };
    let facts = (0..rng.usize(10..120)).map(|_| [number(rng), number(rng)]).collect();
    let room = |derived| Room { scope: 1, depth: 1, derived, ..CLOSED };
    Definitions { facts, derived: (0..2).map(|it| Formula::random(rng, room(it))).collect() }
}

fn extended(definitions: &Definitions, actions: &str, init: &str) -> String {
    let derived = definitions.derived.iter().enumerate();
    format!(
        "(define (domain d) (:types few some many) (:predicates (p ?n - few) (:fact f ?n ?m - many))
           {} {actions})
         (define (problem t) (:domain d) (:agents a b c) (:objects {}) (:facts-init {})
           (:init (:and () {init})) (:goal (true)))",
        spaced(derived.map(|(at, it)| format!("(:derived (d{at} ?v0 - some) {})", it.text(1)))),
        spaced(TYPES.map(|(name, first, last)| format!("(range {first} {last}) - {name}"))),
        spaced(definitions.facts.iter().map(|[n, m]| format!("(f {n} {m})"))),
    )
}

fn standard(actions: &str, init: &str) -> String {
    format!(
        "(define (domain d) (:predicates (p1) (p2) (p3) (p4)) {actions})
         (define (problem t) (:domain d) (:agents a b c) (:init (:and () {init})) (:goal (true)))"
    )
}

fn task(text: &str) -> Task {
    compile(&lower(text)).unwrap_or_else(|halt| panic!("{text}\n{halt:?}"))
}

#[test]
fn formulas_mean_what_their_expansions_do() {
    let mut contingent = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (definitions, formula) =
            (definitions(rng), Formula::random(rng, Room { scope: 1, ..CLOSED }));
        let action =
            format!("(:action a :parameters (?v0 - few) :precondition {})", formula.text(1));
        let text = extended(&definitions, &action, "");
        let expansions = members(0).map(|value| {
            let precondition = formula.expand(&definitions, &[value]).text();
            format!("(:event e{value} :precondition {precondition}) (:action a{value} :outcomes (e{value}))")
        });
        let truths = |task: Task| -> Vec<_> {
            let preconditions = task.actions.iter().map(|action| action.events[0].precondition);
            preconditions.map(|it| task.initial.truth(&task.formulas, it)).collect()
        };
        let found = truths(task(&text));
        assert_eq!(found, truths(task(&standard(&spaced(expansions), ""))), "{text}");
        contingent += found.iter().filter(|worlds| (1..16).contains(&worlds.len())).count();
    }
    assert!(contingent > 150, "only {contingent} formulas depend on the world");
}

#[test]
fn solved_and_sifted_guards_yield_the_passing_tuples_with_their_costs() {
    let (mut solved, mut sifted, mut instances) = (0, 0, 0);
    for seed in 0..250 {
        let rng = &mut Rng::with_seed(seed);
        let (definitions, kinds) = (definitions(rng), [rng.usize(..2), rng.usize(1..3)]);
        let room =
            |depth| Room { scope: 2, depth, is_guard: true, is_plain: seed % 2 == 0, ..CLOSED };
        let conjuncts =
            (0..rng.usize(1..3)).map(|it| Formula::random(rng, room((it + seed as usize) % 3)));
        let mut guard = Formula::Connective("and", conjuncts.collect());
        if seed % 4 == 0 {
            // No conjunct is left to propose values.
            guard = Formula::Connective("not", vec![guard]);
        }
        let cost = Term::random(rng, 2);
        let action = format!(
            "(:action a :parameters (?v0 - {} ?v1 - {} | {}) :cost (+ 1 (mod {} 7)) :effects ())",
            TYPES[kinds[0]].0,
            TYPES[kinds[1]].0,
            guard.text(2),
            cost.text(),
        );
        let text = extended(&definitions, &action, "(:closed-world)");
        let lifted = lower(&text);
        let task = compile(&lifted).unwrap();
        let found: Vec<_> =
            task.action_ids().map(|id| (task.action_name(id), task.action(id).cost)).collect();
        let tuples = members(kinds[0]).flat_map(|x| members(kinds[1]).map(move |y| [x, y]));
        let passing = tuples.filter(|it| guard.expand(&definitions, it) == Plain::Constant(true));
        let instance = |[x, y]: [i64; 2]| {
            (format!("a_{x}_{y}"), 1 + cost.value(&[x, y]).rem_euclid(7) as usize)
        };
        assert_eq!(found, passing.map(instance).collect::<Vec<_>>(), "{text}");

        let language = Language::new(&lifted, &mut Symbols::default()).unwrap();
        let plan =
            join::plan(&lifted, &language, &lifted.actions[0].parameters, Purpose::LISTING, 0);
        solved += plan.steps.iter().filter(|it| matches!(it.source, Source::Solved(_))).count();
        sifted += plan.steps.iter().filter(|it| matches!(it.source, Source::Sieve(_))).count();
        instances += found.len();
    }
    assert!(solved > 15 && sifted > 40 && instances > 5000, "{solved} {sifted} {instances}");
}

#[test]
fn a_closed_world_denies_the_atoms_that_no_expanded_item_has() {
    let (mut denied, mut spared) = (0, 0);
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let definitions = definitions(rng);
        let (mut written, mut expanded) = (vec!["(:closed-world)".to_owned()], vec![]);
        for shape in ["@", "([C. All] @)", "([C. All] ([Kw. a] @))"] {
            let formula = Formula::random(rng, Room { depth: seed as usize % 3, ..CLOSED });
            let plain = formula.expand(&definitions, &[]);
            if plain != Plain::Constant(false) {
                written.push(shape.replace('@', &formula.text(0)));
                expanded.push(shape.replace('@', &plain.text()));
            }
        }
        let unknown = rng.i64(0..12);
        written.push(format!("(:unknown (:forall (?n - few | (= ?n {unknown})) (p ?n)))"));
        let items = expanded.concat();
        let absent = members(0).filter(|&it| it != unknown && !items.contains(&format!("(p{it})")));
        let denials: Vec<_> = absent.map(|it| format!("([C. All] (not (p{it})))")).collect();
        (denied, spared) = (denied + denials.len(), spared + 4 - denials.len());

        let text = extended(&definitions, "", &written.concat());
        let state = |text: &str| match compile(&lower(text)) {
            Ok(task) => Ok(task.initial),
            Err(Halt::Refused(errors)) => Err(errors.iter().find(|it| it.is_error()).unwrap().code),
            Err(Halt::Stopped(stop)) => panic!("{stop}"),
        };
        assert_eq!(state(&text), state(&standard("", &(items + &denials.concat()))), "{text}");
    }
    assert!(denied > 150 && spared > 150, "{denied} {spared}");
}

/// An action that is its own event, with one alternative, two observations, and any types.
struct Observing {
    /// The preconditions of the outcome and of the alternative, and then the observed formulas.
    formulas: [Formula; 4],
    observers: [&'static str; 2],
    types: [&'static str; 3],
}

impl Observing {
    const AGENTS: [&str; 3] = ["a", "b", "c"];
    const EFFECTS: &str = "(iff (not (p@1)) (p@2))";

    fn text(&self) -> String {
        let [outcome, alternative, first, second] = self.formulas.each_ref().map(|it| it.text(0));
        let ([a, b, c], [one, other]) = (self.types, self.observers);
        format!(
            "(:event other :precondition {alternative})
             (:action act :precondition {outcome} :effects {} :alternatives (other)
               :observability-conditions (:and (a {a}) (b {b}) (c {c}))
               :observes (:and ({one} {first}) ({other} ([b] {second}))))",
            Self::EFFECTS.replace('@', " ")
        )
    }

    /// Events 0 to 3 are the parts of the outcome, 4 to 7 those of the alternative, and 8 is idle.
    fn expansion(&self, definitions: &Definitions) -> String {
        let [outcome, alternative, first, second] =
            self.formulas.each_ref().map(|it| it.expand(definitions, &[]).text());
        let observed = [first, format!("([b] {second})")];
        let event = |part: usize| {
            let value = |at: usize| match part >> at & 1 {
                1 => observed[at].clone(),
                _ => format!("(not {})", observed[at]),
            };
            let (precondition, effects) = match part < 4 {
                true => (&outcome, Self::EFFECTS.replace('@', "")),
                false => (&alternative, "()".into()),
            };
            format!(
                "(:event e{part} :precondition (and {precondition} {} {}) :effects {effects})",
                value(0),
                value(1)
            )
        };
        let relation = |agent: usize| {
            let pairs = (0..9).flat_map(|from| (0..9).map(move |to| (from, to)));
            let edges = pairs.filter(|&(from, to)| self.confuses(agent, from, to));
            format!(
                "T{agent} (:and {})",
                spaced(edges.map(|(from, to)| format!("(?e{from} ?e{to})")))
            )
        };
        format!(
            "{} (:event e8)
             (:action-type t :events ({}) :observability-types (T0 T1 T2) :relations ({}) :designated (?e0 ?e1 ?e2 ?e3))
             (:action act :action-type (t {}) :observability-conditions (:and (a T0) (b T1) (c T2)))",
            spaced((0..8).map(event)),
            spaced((0..9).map(|it| format!("?e{it}"))),
            spaced((0..3).map(relation)),
            spaced((0..9).map(|it| format!("(e{it})"))),
        )
    }

    fn confuses(&self, agent: usize, from: usize, to: usize) -> bool {
        let sees = |at: usize| ["All", Self::AGENTS[agent]].contains(&self.observers[at]);
        let agree = (0..2).all(|at| !sees(at) || from >> at & 1 == to >> at & 1);
        match self.types[agent] {
            kind if kind == "Oblivious" || from == 8 => to == 8,
            _ if to == 8 => false,
            "Fully" => agree && from / 4 == to / 4,
            "Deceived" => agree && to / 4 == 1,
            _ => agree,
        }
    }
}

#[test]
fn an_observing_action_updates_as_its_table_of_events_does() {
    let mut applied = 0;
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let definitions = definitions(rng);
        let observing = Observing {
            formulas: [1, 1, 0, 0].map(|depth| {
                match Formula::random(rng, Room { depth, ..CLOSED }) {
                    formula if depth == 1 => {
                        Formula::Connective("or", vec![formula, Formula::Atom(Term::Number(3))])
                    }
                    formula => formula,
                }
            }),
            observers: [(); 2].map(|()| rng.choice(["a", "b", "All"]).unwrap()),
            types: [(); 3]
                .map(|()| rng.choice(["Fully", "Partially", "Oblivious", "Deceived"]).unwrap()),
        };
        let init = "(p@3) ([C. All] ([Kw. b] (p@1))) ([C. All] ([Kw. b] (p@4)))";
        let text = extended(&definitions, &observing.text(), &init.replace('@', " "));
        let after = |task: &Task| -> Option<State> {
            let (action, budget) = (task.action(ActionId::default()), Budget::unlimited());
            let update = task.initial.update(&task.formulas, action, &budget).unwrap();
            update.map(|update| update.state.contract(&budget).unwrap())
        };
        let short = task(&text);
        let expected =
            after(&task(&standard(&observing.expansion(&definitions), &init.replace('@', ""))));
        assert_eq!(after(&short), expected, "{text}");
        assert_eq!(after(&short.without_observations().ok().unwrap()), expected, "{text}");
        applied += usize::from(expected.is_some() && !short.actions[0].observed.is_empty());
    }
    assert!(applied > 60, "{applied}");
}

#[test]
fn a_count_is_small_right_and_the_same_node_in_any_order() {
    let text =
        "(define (domain d) (:types t) (:constants (range 1 7) - t) (:predicates (p ?n - t)))
                (define (problem t) (:domain d) (:agents a) (:init ()) (:goal (true)))";
    let (worlds, mut rng) = (Twin::of(&task(text).initial), Rng::with_seed(1));
    for _ in 0..60 {
        let mut formulas = Formulas::default();
        let literal = |_| {
            let atom = formulas.atom(AtomId::new(rng.usize(..7)));
            if rng.bool() { formulas.not(atom) } else { atom }
        };
        let mut operands: Vec<FormulaId> = (0..11).map(literal).skip(1).collect();
        operands.truncate(rng.usize(..=10));
        let truths: Vec<_> = operands.iter().map(|&it| worlds.truth(&formulas, it)).collect();
        let least = rng.usize(..=operands.len() + 1);
        for tally in [Tally::AtLeast(least), Tally::Odd] {
            let count = formulas.count(tally, operands.clone());
            let fits = |world: &usize| match truths.iter().filter(|it| it.contains(world)).count() {
                held if tally == Tally::Odd => held % 2 == 1,
                held => held >= least,
            };
            assert_eq!(worlds.truth(&formulas, count), (0..128).filter(fits).collect());
            rng.shuffle(&mut operands);
            assert_eq!(formulas.count(tally, operands.clone()), count);
        }
    }
    for least in [2, 7, 100, 250, 499] {
        let mut formulas = Formulas::default();
        let atoms: Vec<_> = AtomId::range(500).map(|atom| formulas.atom(atom)).collect();
        let known = formulas.len();
        formulas.count(Tally::AtLeast(least), atoms);
        assert!(formulas.len() - known <= 2 * 500 * least, "{least}: {}", formulas.len());
    }
}
