//! Any bytes are constraints or a refusal.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rcverify::fuzzing::sdc(bytes));
