//! Joins, memoised quantifiers and theories, against twins that try everything.

use fastrand::Rng;

use super::binder::least_tuples;
use super::{Halt, Warnings, ground};
use crate::budget::Budget;
use crate::del::{AtomId, Task, WorldId};
use crate::diagnostic::codes::grounding as codes;
use crate::source::Sources;
use crate::{ir, syntax};

/// The objects `o0` … alternate between the types `even` and `odd`, whose ranges so have gaps.
const OBJECTS: usize = 5;
const TYPES: [&str; 3] = ["even", "odd", "object"];
const ARITIES: [usize; 3] = [1, 2, 3];

pub(super) fn lower(text: &str) -> ir::Task {
    let mut sources = Sources::default();
    let file = sources.add("task.epddl", text);
    let lowered = ir::lower(&sources, &[syntax::parse(&sources, file)]);
    lowered.task.unwrap_or_else(|| panic!("{text}\n{:#?}", lowered.diagnostics))
}

pub(super) fn compile(lifted: &ir::Task) -> Result<Task, Halt> {
    ground(lifted, Warnings::All, &Budget::unlimited()).map(|grounded| grounded.task)
}

fn range(kind: usize) -> impl Iterator<Item = usize> + Clone {
    (0..OBJECTS).filter(move |object| kind == 2 || object % 2 == kind)
}

/// Every tuple of the types, the last position fastest.
fn product(kinds: &[usize]) -> Vec<Vec<usize>> {
    kinds.iter().fold(vec![Vec::new()], |tuples, &kind| {
        tuples
            .iter()
            .flat_map(|tuple| range(kind).map(move |it| [&tuple[..], &[it]].concat()))
            .collect()
    })
}

pub(super) fn spaced(words: impl IntoIterator<Item = String>) -> String {
    words.into_iter().collect::<Vec<_>>().join(" ")
}

#[derive(Clone, Copy)]
enum Term {
    Object(usize),
    Variable(usize),
}

enum Formula {
    Atom(usize, Vec<Term>),
    Equal(Term, Term),
    Not(Box<Formula>),
    Junction(bool, Vec<Formula>),
    /// Universal or not, the type of the next variable, the guard and the body.
    Quantified(bool, usize, Box<[Formula; 2]>),
}

/// For each predicate, its true tuples.
type Facts = Vec<Vec<Vec<usize>>>;

impl Term {
    fn random(rng: &mut Rng, scope: usize) -> Self {
        if scope == 0 || rng.u8(..6) == 0 {
            Self::Object(rng.usize(..OBJECTS))
        } else {
            Self::Variable(rng.usize(..scope))
        }
    }

    fn text(self) -> String {
        match self {
            Self::Object(object) => format!("o{object}"),
            Self::Variable(slot) => format!("?v{slot}"),
        }
    }

    fn value(self, values: &[usize]) -> usize {
        match self {
            Self::Object(object) => object,
            Self::Variable(slot) => values[slot],
        }
    }
}

impl Formula {
    fn random(rng: &mut Rng, scope: usize, depth: usize) -> Self {
        match rng.u8(..if depth == 0 { 4 } else { 8 }) {
            0..3 => {
                let predicate = rng.usize(..ARITIES.len());
                Self::Atom(
                    predicate,
                    (0..ARITIES[predicate]).map(|_| Term::random(rng, scope)).collect(),
                )
            }
            3 => Self::Equal(Term::random(rng, scope), Term::random(rng, scope)),
            4 => Self::Not(Self::random(rng, scope, depth - 1).into()),
            5 => Self::Junction(
                rng.bool(),
                (0..2).map(|_| Self::random(rng, scope, depth - 1)).collect(),
            ),
            _ => {
                let parts = [(); 2].map(|()| Self::random(rng, scope + 1, depth - 1));
                Self::Quantified(rng.bool(), rng.usize(..TYPES.len()), parts.into())
            }
        }
    }

    /// The text, over the predicates that begin with `stem`. Guards are always over the facts.
    fn text(&self, stem: &str, scope: usize) -> String {
        match self {
            Self::Atom(predicate, terms) => {
                format!("({stem}{predicate} {})", spaced(terms.iter().map(|it| it.text())))
            }
            Self::Equal(left, right) => format!("(= {} {})", left.text(), right.text()),
            Self::Not(operand) => format!("(not {})", operand.text(stem, scope)),
            Self::Junction(all, parts) => {
                let parts = spaced(parts.iter().map(|part| part.text(stem, scope)));
                format!("({} {parts})", if *all { "and" } else { "or" })
            }
            Self::Quantified(all, kind, parts) => {
                let (guard, body) = (parts[0].text("f", scope + 1), parts[1].text(stem, scope + 1));
                let quantifier = if *all { "forall" } else { "exists" };
                format!("({quantifier} (?v{scope} - {} | {guard}) {body})", TYPES[*kind])
            }
        }
    }

    fn holds(&self, atoms: &Facts, facts: &Facts, values: &[usize]) -> bool {
        match self {
            Self::Atom(predicate, terms) => {
                atoms[*predicate].contains(&terms.iter().map(|it| it.value(values)).collect())
            }
            Self::Equal(left, right) => left.value(values) == right.value(values),
            Self::Not(operand) => !operand.holds(atoms, facts, values),
            Self::Junction(true, parts) => parts.iter().all(|it| it.holds(atoms, facts, values)),
            Self::Junction(false, parts) => parts.iter().any(|it| it.holds(atoms, facts, values)),
            Self::Quantified(all, kind, parts) => {
                let tuples = range(*kind).map(|object| [values, &[object]].concat());
                let mut passing = tuples.filter(|values| parts[0].holds(facts, facts, values));
                let holds = |values: Vec<_>| parts[1].holds(atoms, facts, &values);
                if *all { passing.all(holds) } else { passing.any(holds) }
            }
        }
    }
}

fn random_facts(rng: &mut Rng) -> Facts {
    let table = |arity| {
        let density = rng.u8(1..8);
        product(&vec![2; arity]).into_iter().filter(|_| rng.u8(..10) < density).collect()
    };
    ARITIES.map(table).into()
}

fn facts_text(stem: &str, facts: &Facts) -> String {
    let fact = |predicate, tuple: &Vec<usize>| {
        Formula::Atom(predicate, tuple.iter().map(|&it| Term::Object(it)).collect())
    };
    let all = facts
        .iter()
        .enumerate()
        .flat_map(|(predicate, tuples)| tuples.iter().map(move |it| fact(predicate, it)));
    spaced(all.map(|atom| atom.text(stem, 0)))
}

#[test]
fn binders_yield_the_passing_tuples_in_order_and_quantifiers_keep_their_meaning() {
    let mut instances = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (facts, atoms) = (random_facts(rng), random_facts(rng));
        let kinds: Vec<_> = (0..rng.usize(..5)).map(|_| rng.usize(..4).min(2)).collect();
        let scope = kinds.len();
        let guard = (0..rng.usize(1..4)).map(|depth| match seed % 8 {
            0 => Formula::Not(
                Formula::Equal(Term::random(rng, scope), Term::random(rng, scope)).into(),
            ),
            _ => Formula::random(rng, scope, depth),
        });
        let guard = guard.collect();
        let (guard, precondition) =
            (Formula::Junction(true, guard), Formula::random(rng, scope, 3));
        let objects = spaced((0..OBJECTS).map(|it| format!("o{it} - {}", TYPES[it % 2])));
        let parameters =
            spaced(kinds.iter().enumerate().map(|(slot, &it)| format!("?v{slot} - {}", TYPES[it])));
        let arguments = spaced((0..scope).map(|slot| Term::Variable(slot).text()));
        let text = format!(
            "(define (domain d) (:types even odd) (:constants {objects})
               (:predicates (:fact f0 ?x) (:fact f1 ?x ?y) (:fact f2 ?x ?y ?z)
                            (p0 ?x) (p1 ?x ?y) (p2 ?x ?y ?z))
               (:event e :parameters ({parameters}) :precondition {})
               (:action a :parameters ({parameters} | {}) :outcomes (e {arguments})))
             (define (problem p) (:domain d) (:agents i) (:facts-init {})
               (:init :worlds (w) :relations (i (w w)) :labels (w (:and () {})) :designated (w))
               (:goal (true)))",
            precondition.text("p", scope),
            guard.text("f", scope),
            facts_text("f", &facts),
            facts_text("p", &atoms),
        );
        let lifted = lower(&text);
        let task = compile(&lifted).unwrap();
        let found = task.action_ids().map(|id| {
            let precondition = task.action(id).events[0].precondition;
            (task.action_name(id), task.initial.satisfies(&task.formulas, precondition))
        });
        let passing =
            product(&kinds).into_iter().filter(|tuple| guard.holds(&facts, &facts, tuple));
        let expected = passing.map(|tuple| {
            let name = tuple.iter().fold("a".to_owned(), |name, it| format!("{name}_o{it}"));
            (name, precondition.holds(&atoms, &facts, &tuple))
        });
        assert_eq!(found.collect::<Vec<_>>(), expected.collect::<Vec<_>>(), "{text}");
        assert!(least_tuples(&lifted.actions[0].parameters) <= task.actions.len(), "{text}");
        instances += task.actions.len();
    }
    assert!(instances > 1000, "the guards let {instances} tuples through");
}

const ATOMS: usize = 7;
/// Atoms that are common knowledge to be false, and push some of the others into a second word.
const PADDING: usize = 61;

/// A propositional formula, with its value under each valuation. The first atom is the highest bit.
type Proposition = (String, Vec<bool>);

fn proposition(rng: &mut Rng, depth: usize) -> Proposition {
    let valuations = 0..1_usize << ATOMS;
    if depth == 0 || rng.u8(..5) == 0 {
        let atom = rng.usize(..ATOMS);
        let values = valuations.map(|it| it >> (ATOMS - 1 - atom) & 1 == 1);
        return match rng.bool() {
            true => (format!("(p{atom})"), values.collect()),
            false => (format!("(not (p{atom}))"), values.map(|value| !value).collect()),
        };
    }
    let parts: Vec<_> = (0..rng.usize(2..4)).map(|_| proposition(rng, depth - 1)).collect();
    let text = spaced(parts.iter().map(|part| part.0.clone()));
    let count = |valuation: usize| parts.iter().filter(|part| part.1[valuation]).count();
    match rng.u8(..4) {
        0 => (format!("(and {text})"), valuations.map(|it| count(it) == parts.len()).collect()),
        1 => {
            (format!("(not (and {text}))"), valuations.map(|it| count(it) < parts.len()).collect())
        }
        _ => (format!("(or {text})"), valuations.map(|it| count(it) > 0).collect()),
    }
}

fn satisfying<'a>(items: impl Iterator<Item = &'a Proposition> + Clone) -> Vec<usize> {
    (0..1 << ATOMS).filter(|&valuation| items.clone().all(|it| it.1[valuation])).collect()
}

#[test]
fn a_theory_has_the_worlds_and_classes_of_its_definition() {
    let mut contradictions = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let [common, actual, seen] = [14, 3, 5]
            .map(|most| (0..rng.usize(..most)).map(|_| proposition(rng, 2)).collect::<Vec<_>>());
        let mut items: Vec<_> = common.iter().map(|it| format!("([C. All] {})", it.0)).collect();
        items.extend(actual.iter().map(|it| it.0.clone()));
        let text = format!(
            "(define (domain d) (:constants {}) (:predicates (pad ?x) {}))
             (define (problem p) (:domain d) (:agents i j)
               (:init (:and ([C. All] (forall (?x) (not (pad ?x))))\n{}\n{})) (:goal (true)))",
            spaced((0..PADDING).map(|it| format!("o{it}"))),
            spaced((0..ATOMS).map(|it| format!("(p{it})"))),
            items.join("\n"),
            spaced(seen.iter().map(|it| format!("([C. All] ([Kw. i] {}))", it.0))),
        );
        let all: Vec<_> = common.iter().chain(&actual).collect();
        let (worlds, designated) = (satisfying(common.iter()), satisfying(all.iter().copied()));
        match compile(&lower(&text)) {
            Ok(task) => assert_state(&task, &worlds, &designated, &seen),
            Err(Halt::Refused(diagnostics)) => {
                let error = diagnostics.iter().find(|it| it.is_error()).unwrap();
                let code =
                    if worlds.is_empty() { codes::NO_WORLD } else { codes::NO_DESIGNATED_WORLD };
                assert_eq!((error.code, designated.len()), (code, 0), "{text}");
                let labels = error.primary.iter().chain(&error.secondary);
                let lines =
                    labels.map(|label| text[..label.span.start as usize].matches('\n').count());
                assert_minimal(&lines.map(|line| all[line - 3]).collect::<Vec<_>>());
                contradictions += 1;
            }
            Err(Halt::Stopped(stop)) => panic!("{stop}"),
        }
    }
    assert!((20..150).contains(&contradictions), "{contradictions} theories are contradictory");
}

fn assert_state(task: &Task, worlds: &[usize], designated: &[usize], seen: &[Proposition]) {
    let model = task.initial.model();
    let bit = |atom: AtomId| 1_usize << (ATOMS - 1 - (atom.index() - PADDING));
    let valuation = |world: WorldId| model.true_atoms(world).map(bit).sum::<usize>();
    assert_eq!(model.worlds().map(valuation).collect::<Vec<_>>(), worlds);
    assert_eq!(task.initial.designated().iter().map(valuation).collect::<Vec<_>>(), designated);
    for (agent, seen) in task.agent_ids().zip([seen, &[]]) {
        for (world, &here) in model.worlds().zip(worlds) {
            let alike = worlds
                .iter()
                .copied()
                .filter(|&there| seen.iter().all(|it| it.1[here] == it.1[there]));
            assert!(model.successors(agent, world).map(|it| worlds[it.index()]).eq(alike));
        }
    }
}

/// The items contradict each other, and would not with any one left out.
fn assert_minimal(items: &[&Proposition]) {
    assert!(satisfying(items.iter().copied()).is_empty());
    for spared in 0..items.len() {
        let others = items[..spared].iter().chain(&items[spared + 1..]);
        assert!(!satisfying(others.copied()).is_empty());
    }
}
