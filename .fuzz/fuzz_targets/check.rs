//! Any bytes must give a report or an error: never a panic or a hang.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| spp::check_bytes(bytes));
