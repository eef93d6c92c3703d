//! Why parsing failed.

use std::fmt;

/// The two ways in which input is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The bytes are not RESP, or are not the ones that the parser asked its caller to keep.
    Protocol,
    /// The bytes may be RESP, but are too many or too deeply nested.
    Limit,
}

/// A failure to parse. Nothing after it on the same stream can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) Cause);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    UnknownType(u8),
    BareCr,
    BareLf,
    UnterminatedString,
    Length,
    Integer,
    Double,
    BigNumber,
    Boolean,
    Null,
    EndMarker,
    Verbatim,
    StrayEnd,
    StrayChunk,
    ChunkExpected(u8),
    OddMap,
    DanglingAttribute,
    StartPastEnd,
    InputShrank,
    ReplySize,
    Depth,
    NumberLine,
    StringSize,
    Count,
    InputSize,
}

impl Error {
    /// Whether the input was malformed or over a limit.
    pub fn kind(&self) -> ErrorKind {
        use Cause::*;
        match self.0 {
            ReplySize | Depth | NumberLine | StringSize | Count | InputSize => ErrorKind::Limit,
            _ => ErrorKind::Protocol,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Cause::UnknownType(byte) => {
                return write!(f, "unknown type byte '{}'", byte.escape_ascii());
            }
            Cause::ChunkExpected(byte) => {
                return write!(
                    f,
                    "expected ';' in a streamed string, got '{}'",
                    byte.escape_ascii()
                );
            }
            Cause::BareCr => "CR without LF in a line",
            Cause::BareLf => "LF without CR in a line",
            Cause::UnterminatedString => "no CRLF where a string's length says it ends",
            Cause::Length => "invalid length",
            Cause::Integer => "invalid 64-bit integer",
            Cause::Double => "invalid double",
            Cause::BigNumber => "invalid big number",
            Cause::Boolean => "invalid boolean",
            Cause::Null => "invalid null",
            Cause::EndMarker => "invalid end marker",
            Cause::Verbatim => "verbatim string without a format prefix",
            Cause::StrayEnd => "end marker outside a streamed aggregate",
            Cause::StrayChunk => "chunk outside a streamed string",
            Cause::OddMap => "streamed map ends after a key",
            Cause::DanglingAttribute => "attribute without a value after it",
            Cause::StartPastEnd => "start offset is past the end of the input",
            Cause::InputShrank => "input is shorter than the bytes kept from the last call",
            Cause::ReplySize => "reply exceeds the size limit",
            Cause::Depth => "reply exceeds the nesting limit",
            Cause::NumberLine => "number line is too long",
            Cause::StringSize => "string does not fit in 2 GiB of input",
            Cause::Count => "aggregate has more than 2147483647 values",
            Cause::InputSize => "input is longer than 2147483647 bytes",
        })
    }
}

impl std::error::Error for Error {}
