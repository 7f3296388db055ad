//! Plan files of every form, validated against a task with owners and one without.

#![no_main]

use std::sync::LazyLock;

use epddl::{Options, Sources, Task};

macro_rules! example {
    ($name:literal) => {
        Sources::new()
            .with("domain.epddl", include_str!(concat!("../../domains/", $name, "/domain.epddl")))
            .with("problem.epddl", include_str!(concat!("../../domains/", $name, "/problem.epddl")))
            .ground()
            .unwrap()
    };
}

static TASKS: LazyLock<[Task; 2]> = LazyLock::new(|| [example!("apartment"), example!("coin")]);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for task in &*TASKS {
        for options in [Options::new(), Options::new().policy(true)] {
            epddl_fuzz::shown(task.validate(bytes, &options));
        }
    }
});
