//! The RESP parser, and the framing of text for commands.

use std::cell::RefCell;
use std::io;

use millrace_core::Table;
use millrace_resp::{ErrorKind, Limits, Parser, Stop, bulk_header_len, frame_bulk_in_place};
use napi::bindgen_prelude::Unknown;
use napi::{JsValue, sys};
use napi_derive::napi;

use crate::bytes::View;
use crate::error::{Result, invalid, status, system};

/// The words that open a tape: its end, the bytes consumed, the bytes needed, and why it stopped.
const TAPE_HEAD: usize = 4;
const NEED_INPUT: u32 = 0;
const TAPE_FULL: u32 = 1;
const FAILED: u32 = 2;

pub(crate) const LAYOUT: &[(&str, u32)] = &[
    ("TAPE_HEAD", TAPE_HEAD as u32),
    ("STOP_NEED_INPUT", NEED_INPUT),
    ("STOP_TAPE_FULL", TAPE_FULL),
    ("STOP_FAILED", FAILED),
];

thread_local! {
    static PARSERS: RefCell<Table<Parser>> = const { RefCell::new(Table::new()) };
}

fn with_parser<T>(handle: u32, body: impl FnOnce(&mut Parser) -> io::Result<T>) -> Result<T> {
    PARSERS
        .with_borrow_mut(|parsers| body(parsers.get_mut(handle).ok_or_else(stale)?))
        .map_err(system)
}

fn stale() -> io::Error {
    invalid("the parser handle is stale or unknown")
}

#[napi(object, object_from_js = false)]
pub struct ParseFailure {
    pub over_limit: bool,
    pub message: String,
}

#[napi(catch_unwind)]
pub fn parser_open(max_reply_size: f64, max_depth: u32) -> Result<u32> {
    let limits = Limits { max_reply_size: max_reply_size as u64, max_depth };
    PARSERS
        .with_borrow_mut(|parsers| parsers.insert_with(|_| Ok(Parser::new(limits))))
        .map_err(system)
}

/// Parses `input[start..end]` to `tape`. Entries that precede a failure are valid.
#[napi(catch_unwind)]
pub fn parser_parse(
    parser: u32,
    #[napi(ts_arg_type = "Uint8Array")] input: Unknown,
    start: u32,
    end: f64,
    #[napi(ts_arg_type = "Int32Array")] tape: Unknown,
) -> Result<Option<ParseFailure>> {
    with_parser(parser, |parser| {
        let input = View::<u8>::unshared(input)?.range(0.0, end)?;
        let tape = View::<u32>::unshared(tape)?;
        if input.overlaps(&tape) {
            return Err(invalid("the tape overlaps the input"));
        }
        // SAFETY: both views are unshared, they are disjoint, and parsing runs no JavaScript.
        let (input, tape) = unsafe { (input.into_slice(), tape.into_slice()) };
        let (head, entries) = tape
            .split_first_chunk_mut::<TAPE_HEAD>()
            .ok_or_else(|| invalid("the tape is too short"))?;
        let progress = parser.parse(input, start as usize, entries);
        let (stop, failure) = match progress.stop {
            Stop::NeedInput => (NEED_INPUT, None),
            Stop::TapeFull => (TAPE_FULL, None),
            Stop::Failed(error) => {
                let over_limit = error.kind() == ErrorKind::Limit;
                (FAILED, Some(ParseFailure { over_limit, message: error.to_string() }))
            }
        };
        let needed = progress.needed.min(i32::MAX as usize);
        *head =
            [(TAPE_HEAD + progress.words) as u32, progress.consumed as u32, needed as u32, stop];
        Ok(failure)
    })
}

#[napi(catch_unwind)]
pub fn parser_close(parser: u32) -> Result<()> {
    PARSERS
        .with_borrow_mut(|parsers| parsers.remove(parser))
        .map(drop)
        .ok_or_else(|| system(stale()))
}

/// Writes `text` at `start` as a bulk string in UTF-8, and gives the size of that. `estimate` is
/// the likely length in bytes; the text is moved only if the real one has more or fewer digits.
#[napi(catch_unwind)]
pub fn write_bulk_text(
    #[napi(ts_arg_type = "Uint8Array")] buffer: Unknown,
    start: f64,
    #[napi(ts_arg_type = "string")] text: Unknown,
    estimate: u32,
) -> Result<u32> {
    let write = || {
        let no_room = || invalid("the text does not fit the buffer");
        let view = View::<u8>::unshared(buffer)?;
        let end = view.len() as f64;
        // SAFETY: the view is unshared and the only one, and copying a string runs no JavaScript.
        let room = unsafe { view.range(start, end)?.at_most(i32::MAX as usize).into_slice() };
        let offset = bulk_header_len(estimate as usize);
        let body = room.get_mut(offset..).ok_or_else(no_room)?;
        let mut len = 0;
        // SAFETY: `text` is a value of this call, and at most `body.len()` bytes are written.
        let copied = unsafe {
            let (env, target) = (text.value().env, body.as_mut_ptr().cast());
            sys::napi_get_value_string_utf8(env, text.raw(), target, body.len(), &raw mut len)
        };
        status(copied, "expected a string")?;
        // The engine cuts text short in silence. Room for one more character and the NUL that it
        // appends shows that it did not.
        if len + 5 > body.len() {
            return Err(no_room());
        }
        frame_bulk_in_place(room, offset..offset + len).ok_or_else(no_room)
    };
    write().map(|size| size as u32).map_err(system)
}
