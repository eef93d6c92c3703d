#![no_main]

#[path = "../../crates/resp/tests/parser/feed.rs"]
#[allow(dead_code)]
mod feed;
#[path = "../../crates/resp/tests/parser/fuzzed.rs"]
mod fuzzed;
#[path = "../../crates/resp/tests/parser/serializer.rs"]
mod serializer;

libfuzzer_sys::fuzz_target!(|input: &[u8]| fuzzed::check(input));
