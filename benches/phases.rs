//! Each phase, from parsing to search, through the library's public face.

use std::hint::black_box;
use std::process::Command;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use epddl::{Options, Sources, Task, benchmark};

/// A name, the parameters of `epddl generate`, the planning agent, and whether it needs a policy.
const PAPER: [(&str, &str, &str, bool); 3] = [
    ("mail-tell-50", "mail-tell --agents 50 --seed 1", "a1", false),
    ("mail-check-30", "mail-check --agents 30 --seed 1", "a1", true),
    ("russian-cards", "russian-cards", "alice", true),
];

fn generate(parameters: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_epddl"));
    let output = command.arg("generate").args(parameters.split(' ')).output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

fn ground(text: &str) -> Task {
    Sources::new().with("task.epddl", text).ground().unwrap()
}

/// Grounding is timed from the text, so it includes parsing.
fn paper(criterion: &mut Criterion) {
    for (name, parameters, agent, policy) in PAPER {
        let text = generate(parameters);
        let (task, options) = (ground(&text), Options::new().agent(agent).policy(policy));
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10);
        group.bench_function("parse", |it| it.iter(|| benchmark::parse(black_box(&text))));
        group.bench_function("ground", |it| it.iter(|| ground(black_box(&text))));
        group.bench_function("search", |it| {
            it.iter(|| task.solve(&options).unwrap().solution().unwrap())
        });
    }
}

/// A lock whose code has so many decimal digits, with a world for each code. Ada knows every other
/// digit and Ben the rest. Ada can try a value for a digit, and Ben does not see how that goes.
fn lock(digits: usize) -> Task {
    let wheels: String = (0..digits).map(|wheel| format!(" w{wheel}")).collect();
    let seen = (0..digits).map(|wheel| {
        let agent = ["ada", "ben"][wheel % 2];
        format!("(:forall (?v - value) ([C. All] ([Kw. {agent}] (shows w{wheel} ?v))))")
    });
    let seen: String = seen.collect();
    ground(&format!(
        "(define (domain lock) (:types wheel value) (:predicates (shows ?w - wheel ?v - value) (tried))
           (:event clicks :parameters (?w - wheel ?v - value) :precondition (shows ?w ?v) :effects (tried))
           (:event sticks :parameters (?w - wheel ?v - value) :precondition (not (shows ?w ?v)))
           (:action try :parameters (?w - wheel ?v - value) :owner ada
             :outcomes (:and (clicks ?w ?v) (sticks ?w ?v))
             :observability-conditions (:and (ada Fully) (default Partially))))
         (define (problem code) (:domain lock) (:agents ada ben cleo)
           (:objects {wheels} - wheel v0 v1 v2 v3 v4 v5 v6 v7 v8 v9 - value)
           (:init (:and (forall (?w - wheel) (shows ?w v0))
             ([C. All] (not (tried)))
             ([C. All] (forall (?w - wheel) (exists (?v - value) (shows ?w ?v))))
             ([C. All] (forall (?w - wheel ?u ?v - value | (/= ?u ?v))
               (imply (shows ?w ?u) (not (shows ?w ?v)))))
             {seen}))
           (:goal (tried)))"
    ))
}

/// Growth is linear where the worlds per second stay level. The bytes per world rise a little, since
/// each digit adds ten atoms to a label and a world takes more bits to name.
fn growth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("worlds");
    group.sample_size(20);
    for digits in 3..=5 {
        let state = lock(digits).initial_state();
        let update = || state.apply("try_w1_v0").unwrap().unwrap();
        let (updated, worlds) = (update(), 10usize.pow(digits as u32));
        let contracted = updated.contract().unwrap();
        assert_eq!(contracted.world_count(), worlds);
        let bytes = benchmark::stored_bytes(&contracted);
        println!(
            "worlds/bytes/{worlds}: {bytes} a state, {:.1} a world",
            bytes as f64 / worlds as f64
        );
        group.throughput(Throughput::Elements(worlds as u64));
        group.bench_function(BenchmarkId::new("update", worlds), |it| it.iter(update));
        group.bench_function(BenchmarkId::new("contract", worlds), |it| {
            it.iter(|| updated.contract().unwrap())
        });
    }
}

criterion_group!(benches, paper, growth);
criterion_main!(benches);
