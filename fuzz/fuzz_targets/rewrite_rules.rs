#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pmns_tests::invariants::check_rewrites(bytes));
