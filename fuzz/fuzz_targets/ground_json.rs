//! Ground tasks in JSON, read and exported again.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    epddl_fuzz::compile("task.json", bytes).inspect(epddl_fuzz::assert_round_trip);
});
