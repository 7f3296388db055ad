//! The library, tried as a program that depends on it would.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use epddl::{
    Beliefs, Coordination, Error, Limit, Limits, Options, Search, Solution, Sources, Task, Verdict,
};

fn read(example: &str, file: &str) -> String {
    let root = env!("CARGO_MANIFEST_DIR");
    std::fs::read_to_string(format!("{root}/domains/{example}/{file}.epddl")).unwrap()
}

fn sources(example: &str) -> Sources {
    let with = |sources: Sources, file| sources.with(file, read(example, file));
    ["domain", "problem"].into_iter().fold(Sources::new(), with)
}

fn task(example: &str) -> Task {
    sources(example).ground().unwrap()
}

fn solved(task: &Task, options: &Options) -> Solution {
    task.solve(options).unwrap().solution().unwrap()
}

/// The length of a plan, if it is valid.
fn valid(task: &Task, plan: &str, options: &Options) -> Option<usize> {
    let Verdict::Valid(solution) = task.validate(plan, options).unwrap() else { return None };
    Some(solution.length())
}

fn code<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    let error = result.unwrap_err();
    error.diagnostics().iter().find(|it| it.is_error()).unwrap().code().to_owned()
}

#[test]
fn every_kind_of_solution_is_read_back_from_its_json() {
    let policy = || Options::new().policy(true);
    for (example, options, length) in [
        ("apartment", Options::new().coordination(Coordination::Central), 1),
        ("letter", policy().agent("a2").threads(2), 2),
        ("coin", policy(), 3),
        ("doorbell", Options::new().search(Search::Greedy), 1),
    ] {
        let task = task(example);
        let solution = solved(&task, &options);
        assert_eq!(solution.length(), length);
        assert_eq!(valid(&task, &solution.to_json(), &Options::new()), Some(length), "{example}");
    }
}

#[test]
fn options_override_what_a_result_says() {
    let task = task("apartment");
    let central = solved(&task, &Options::new().coordination(Coordination::Central));
    let implicit = Options::new().coordination(Coordination::Implicit);
    assert_eq!(valid(&task, &central.to_json(), &implicit), None);
    assert_eq!(valid(&task, &solved(&task, &implicit).to_text().unwrap(), &implicit), Some(2));
}

#[test]
fn inferred_owners_travel_with_the_result() {
    let plain = task("muddy-children");
    let owned = plain.with_inferred_owners().unwrap();
    assert_eq!(
        (plain.owner("ask_ben").unwrap(), owned.owner("(ask ben)").unwrap()),
        (None, Some("ben"))
    );
    let implicit = Options::new().coordination(Coordination::Implicit);
    assert_eq!(code(plain.solve(&implicit)), "E0601");
    let coin = task("coin");
    let result = solved(&coin.with_inferred_owners().unwrap(), &implicit.policy(true)).to_json();
    assert_eq!(valid(&coin, &result, &Options::new()), Some(3));
}

#[test]
fn an_export_is_the_same_task() {
    let lifted = task("letter");
    let ground = Sources::new().with("task.json", lifted.export().unwrap()).ground().unwrap();
    assert!(ground.agents().eq(lifted.agents()) && ground.actions().eq(lifted.actions()));
    assert_eq!(solved(&ground, &Options::new()).sequence().unwrap(), ["pass_a1_a2", "pass_a2_a3"]);
    assert!(ground.initial_state().satisfies("([a1] (for_a3))").unwrap());
}

#[test]
fn a_search_can_start_in_any_state() {
    let told = task("apartment").initial_state().apply("announce").unwrap().unwrap();
    let solution = told.solve(&Options::new().agent("bob")).unwrap().solution().unwrap();
    assert_eq!(solution.sequence().unwrap(), ["try-take"]);
    assert!(matches!(told.validate("try-take", &Options::new()), Ok(Verdict::Valid(_))));
}

#[test]
fn bisimilar_states_are_equal_once_contracted() {
    let after = |actions: &[&str]| {
        let start = task("gossip").initial_state();
        let state =
            actions.iter().fold(start, |state, action| state.apply(action).unwrap().unwrap());
        state.contract().unwrap()
    };
    assert_eq!(
        after(&["call ada ben", "call cleo dan"]),
        after(&["call dan cleo", "call ben ada"])
    );
    assert_ne!(after(&["call ada ben"]), after(&["call cleo dan"]));
}

#[test]
fn every_mistake_is_an_error_with_a_code() {
    let (task, options) = (task("apartment"), Options::new());
    let state = task.initial_state();
    assert_eq!(code(state.view("bobby")), "E0507");
    assert_eq!(code(task.solve(&Options::new().agent(""))), "E0507");
    assert_eq!(code(state.apply("anounce")), "E0508");
    assert_eq!(code(task.validate("(anounce)", &options)), "E0508");
    assert_eq!(code(Sources::new().ground()), "E0504");
    assert_eq!(
        code(Sources::new().with("list", r#"{"domain": "d", "problem": "p"}"#).check()),
        "E0501"
    );
    let error = state.satisfies("(key-under-hat)").unwrap_err().to_string();
    assert!(error.contains("did you mean `key-under-mat`?"), "{error}");
    assert!(state.satisfies("(key-under-mat)").unwrap());
}

#[test]
fn a_domain_alone_can_be_checked_but_not_ground() {
    let sources = Sources::new().with("domain", read("doorbell", "domain"));
    assert!(sources.check().unwrap().is_empty());
    assert_eq!(code(sources.ground()), "E0504");
}

#[test]
fn limits_say_which_of_them_was_reached() {
    let flag = Arc::new(AtomicBool::new(false));
    let limits = Limits::new().interrupt(flag.clone());
    let task = sources("apartment").with_limits(limits).ground().unwrap();
    let limit = |task: &Task, options| task.solve(&options).err().and_then(|error| error.limit());
    assert_eq!(limit(&task, Options::new().max_depth(1)), Some(Limit::Depth));
    flag.store(true, Ordering::Relaxed);
    assert_eq!(limit(&task, Options::new()), Some(Limit::Interrupted));
    assert_eq!(limit(&task.with_limits(Limits::new()), Options::new()), None);
    let tight = sources("russian-cards").with_limits(Limits::new().memory(1));
    assert_eq!(tight.ground().unwrap_err().limit(), Some(Limit::Memory));
}

#[test]
fn everything_can_be_shared_between_threads() {
    let task = task("letter");
    let ask = |agent| {
        let policy = solved(&task, &Options::new().agent(agent).policy(true)).policy().unwrap();
        (policy, task.initial_state().view(agent).unwrap().satisfies("(for a3)"))
    };
    let answers = std::thread::scope(|scope| {
        ["a1", "a2"].map(|agent| scope.spawn(move || ask(agent))).map(|it| it.join().unwrap())
    });
    assert_eq!(answers.map(|(_, knows)| knows.unwrap()), [true, false]);
}

/// A test runs on a thread with the small stack that a program's own threads have.
#[test]
fn the_deepest_formulas_fit_on_an_ordinary_thread() {
    let nested =
        |open: &str, inner, close: &str, depth| open.repeat(depth) + inner + &close.repeat(depth);
    let goal = nested("([ada] (not ", "(answered)", "))", 126);
    let problem =
        read("doorbell", "problem").replace("(:goal (answered))", &format!("(:goal {goal})"));
    let lifted = Sources::new().with("domain", read("doorbell", "domain")).with("problem", problem);
    assert!(lifted.check().is_ok());
    let lifted = lifted.ground().unwrap();
    assert!(!lifted.initial_state().satisfies(&goal).unwrap());
    let mut json: serde_json::Value =
        serde_json::from_str(&task("doorbell").export().unwrap()).unwrap();
    json["goal"]["formula"] = "GOAL".into();
    let modal = r#"{"modality-name": "box", "modality-index": ["ada"], "formula": {"connective": "not", "formula": "#;
    let json = json.to_string().replace(r#""GOAL""#, &nested(modal, r#""answered""#, "}}", 498));
    for task in [lifted, Sources::new().with("task.json", json).ground().unwrap()] {
        assert_eq!(solved(&task, &Options::new()).length(), 1);
        assert_eq!(valid(&task, "", &Options::new()), None);
        assert!(task.export().is_ok());
    }
}

#[test]
fn the_papers_announcement_is_a_solution_of_russian_cards() {
    let problem = read("russian-cards", "problem");
    let facts = problem.find("(before").unwrap()..problem.find("(:init").unwrap();
    let mut narrowed = problem.clone();
    let chain = "(before h012 h034) (before h034 h156) (before h156 h236) (before h236 h245))";
    narrowed.replace_range(facts, chain);
    let narrowed =
        Sources::new().with("domain", read("russian-cards", "domain")).with("problem", narrowed);
    let options = Options::new().agent("alice").policy(true);
    let result = solved(&narrowed.ground().unwrap(), &options).to_json();
    assert!(result.contains("name-hands_h012_h034_h156_h236_h245"));
    assert_eq!(valid(&task("russian-cards"), &result, &options), Some(2));
}

/// The announcements that differ from this one by swaps among Alice's cards, or among the others.
fn renamings(announcement: &str) -> HashSet<String> {
    let swapped = |announcement: &str, (one, other)| {
        let rename = |card| {
            if card == one {
                other
            } else if card == other {
                one
            } else {
                card
            }
        };
        let hand = |hand: &str| String::from_iter(BTreeSet::from_iter(hand.chars().map(rename)));
        let hands = BTreeSet::from_iter(announcement.split("_h").skip(1).map(hand));
        hands.iter().fold("name-hands".to_owned(), |name, hand| name + "_h" + hand)
    };
    let (mut found, mut open) = (HashSet::new(), vec![announcement.to_owned()]);
    while let Some(next) = open.pop() {
        if found.insert(next.clone()) {
            let swaps = [('0', '1'), ('1', '2'), ('3', '4'), ('4', '5'), ('5', '6')];
            open.extend(swaps.map(|swap| swapped(&next, swap)));
        }
    }
    found
}

/// An announcement works if, whichever card Eve holds, Bob can then name it and so reach the goal.
/// Renaming maps Alice's view to itself, so trying one announcement settles all its renamings.
#[test]
fn exactly_79_announcements_solve_russian_cards() {
    let task = task("russian-cards");
    let start = task.initial_state().view("alice").unwrap();
    let works = |announcement: &str| {
        start.apply(announcement).unwrap().unwrap().globals().all(|deal| {
            let view = deal.view("bob").unwrap();
            let reply = |card| view.apply(&format!("name-card_c{card}")).unwrap();
            (0..7).filter_map(reply).any(|end| end.is_goal().unwrap())
        })
    };
    let (mut settled, mut working) = (HashSet::new(), HashSet::new());
    for announcement in task.actions().filter(|action| action.starts_with("name-hands")) {
        if !settled.contains(&announcement) {
            let alike = renamings(&announcement);
            if works(&announcement) {
                working.extend(alike.clone());
            }
            settled.extend(alike);
        }
    }
    assert_eq!((settled.len(), working.len()), (46_376, 79));
    assert!(working.contains("name-hands_h012_h034_h156_h236_h245"));
}

#[test]
fn a_tree_and_controllers_are_read_as_data() {
    let tree = solved(&task("coin"), &Options::new().policy(true)).tree().unwrap();
    let peek = &tree[tree[0].branches[0].1.unwrap()];
    let next = |(outcome, node): &(String, Option<usize>)| {
        format!("{outcome} {}", tree[node.unwrap()].action)
    };
    let branches: Vec<_> = peek.branches.iter().map(next).collect();
    assert_eq!(branches, ["sees-heads whisper-heads_ada_ben", "sees-tails whisper-tails_ada_ben"]);

    let task = task("apartment");
    let solution = solved(&task, &Options::new().policy(true).compact(true));
    let bob = solution.controller("bob").unwrap().unwrap();
    let waiting = bob.start(&task.initial_state()).unwrap().unwrap();
    let told = bob.next(waiting, "announce", "told").unwrap().unwrap();
    assert_eq!(
        [bob.action(waiting), bob.action(told), bob.action(99)],
        [None, Some("try-take".into()), None]
    );
}

#[test]
fn costs_and_beliefs_count_in_every_call() {
    let text = "
        (define (domain d) (:predicates (p)) (:action show :parameters () :cost 7 :precondition (p)))
        (define (problem q) (:domain d) (:agents tom)
          (:init :worlds (real dream) :relations (tom (:and (real dream) (dream dream)))
                 :labels (real (p) dream ()) :designated (real))
          (:goal ([tom] (p))))";
    let under = |beliefs| Sources::new().with("t", text).with_beliefs(beliefs).ground().unwrap();
    let standard = solved(&under(Beliefs::Standard), &Options::new());
    assert_eq!((standard.length(), standard.cost(), standard.warnings().len()), (1, 7, 1));

    let consistent = under(Beliefs::Consistent);
    let start = consistent.initial_state();
    assert!(start.apply("show").unwrap().is_none() && start.outcomes("show").unwrap().is_empty());
    assert_eq!(code(start.after("show")), "E0901");
    assert_eq!(valid(&consistent, &standard.to_json(), &Options::new()), None);

    let revised = solved(&under(Beliefs::Revise), &Options::new());
    assert!(revised.warnings().is_empty());
    // A task that chose nothing takes the mode of the result.
    let plain = Sources::new().with("t", text).ground().unwrap();
    let Verdict::Valid(stored) = plain.validate(revised.to_json(), &Options::new()).unwrap() else {
        panic!()
    };
    let mut execution = stored.execute().unwrap();
    execution.observe("show").unwrap();
    assert!(execution.is_done() && execution.state().satisfies("(<tom> (p))").unwrap());
}

#[test]
fn a_search_that_is_stopped_still_has_a_report() {
    let report = task("apartment").initial_state().search(&Options::new().max_depth(1)).unwrap();
    assert_eq!(report.statistics().lower_bound, 2);
    assert!(report.to_json().contains(r#""limit":"depth""#));
    assert_eq!(report.into_outcome().unwrap_err().limit(), Some(Limit::Depth));
}

#[test]
fn a_state_with_too_many_worlds_to_list_is_stepped_through_and_solved() {
    let text = "
        (define (domain d) (:types lamp) (:constants ann bob - agent (range 1 40) - lamp)
          (:predicates (lit ?l - lamp))
          (:action look :parameters (?l - lamp) :observes (ann (lit ?l))))
        (define (problem p) (:domain d)
          (:init (:and (:forall (?l - lamp | (> ?l 2)) (lit ?l))))
          (:goal ([Kw. ann] (lit 1))))";
    let start = Sources::new().with("t", text).ground().unwrap().initial_state();
    assert_eq!((start.world_count() as u64, start.globals().count()), (1 << 40, 4));
    assert!(
        start.satisfies("(lit 3)").unwrap()
            && !start.view("ann").unwrap().satisfies("(lit 3)").unwrap()
    );
    assert_eq!(
        (start.outcomes("look_1").unwrap().len(), start.applicable().unwrap().len()),
        (2, 40)
    );
    let seen = start.after("look_2:(lit 2)").unwrap();
    assert!(seen.satisfies("([ann] (lit 2))").unwrap() && !seen.is_goal().unwrap());

    let solution = seen.solve(&Options::new()).unwrap().solution().unwrap();
    assert_eq!(solution.sequence().unwrap(), ["look_1"]);
    assert!(matches!(
        seen.validate(solution.to_text().unwrap(), &Options::new()),
        Ok(Verdict::Valid(_))
    ));
    assert!([seen.picture(), solution.picture()].iter().all(Result::is_ok));
    let refusals = [
        seen.contract().err(),
        seen.export().err(),
        solution.execute().err(),
        solution.to_html().err(),
    ];
    assert!(refusals.iter().all(|error| error.as_ref().is_some_and(|it| it.limit().is_none())));
}
