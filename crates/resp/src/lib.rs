//! The Redis wire protocol, RESP3 and RESP2, without any I/O.
//!
//! [`Parser`] turns bytes into a flat [`tape`] as they arrive. Commands are encoded in JavaScript,
//! with [`frame_bulk_in_place`] for their longer text.
//!
//! ```
//! use millrace_resp::{Limits, Parser, Stop, tape};
//!
//! let mut parser = Parser::new(Limits::default());
//! let mut words = [0; 4 * tape::ENTRY_WORDS as usize];
//!
//! let first = parser.parse(b"*2\r\n:7\r\n$5\r\nhel", 0, &mut words);
//! assert_eq!(words[..first.words], [tape::ARRAY, 2, 0, tape::INTEGER, 7, 0]);
//! assert_eq!((first.consumed, first.needed, first.stop), (8, 11, Stop::NeedInput));
//!
//! // Only the unfinished token is kept, and it may move.
//! let second = parser.parse(b"$5\r\nhello\r\n", 0, &mut words);
//! assert_eq!(words[..second.words], [tape::BULK | tape::ASCII, 4, 9]);
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod ascii;
mod error;
mod in_place;
mod lexer;
mod nesting;
mod number;
mod parser;
mod quick;
pub mod tape;

pub use error::{Error, ErrorKind};
pub use in_place::{bulk_header_len, frame_bulk_in_place};
pub use parser::{Limits, Parser, Progress, Stop};
