#![no_main]

#[path = "../../crates/io/tests/tls/fuzzed.rs"]
mod fuzzed;
#[path = "../../crates/io/tests/tls/link.rs"]
mod link;

libfuzzer_sys::fuzz_target!(|input: &[u8]| fuzzed::check(input));
