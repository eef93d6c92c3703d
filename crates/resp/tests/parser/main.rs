//! The parser, through its public interface.

mod contract;
mod examples;
mod feed;
mod fuzzed;
mod generate;
mod limits;
mod malformed;
mod properties;
mod resuming;
mod serializer;
