//! EPDDL, from bytes to a ground task and its export.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    epddl_fuzz::compile("task.epddl", bytes).inspect(epddl_fuzz::assert_round_trip);
});
