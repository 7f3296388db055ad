//! Specification files. The library reads one in full, but does not open the files that it lists.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    epddl_fuzz::compile("spec.json", bytes);
});
