//! Writes commands and replies.

use std::fmt;

use crate::number;

/// Text that its type cannot carry. Nothing has been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InvalidText {
    /// A simple string or error holds CR or LF.
    LineBreak,
    /// A big number is not decimal digits after an optional sign.
    BigNumber,
}

impl fmt::Display for InvalidText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LineBreak => "a simple string or error cannot hold CR or LF",
            Self::BigNumber => "a big number must be decimal digits after an optional sign",
        })
    }
}

impl std::error::Error for InvalidText {}

/// The aggregates that can be streamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    /// `*?`
    Array,
    /// `~?`
    Set,
    /// `%?`
    Map,
}

/// Appends tokens to a buffer. After an aggregate's header, the caller writes its children.
///
/// ```
/// let mut out = Vec::new();
/// millrace_resp::Serializer::new(&mut out).command(["GET", "k"]);
/// assert_eq!(out, b"*2\r\n$3\r\nGET\r\n$1\r\nk\r\n");
/// ```
#[derive(Debug)]
pub struct Serializer<'a> {
    out: &'a mut Vec<u8>,
}

impl<'a> Serializer<'a> {
    /// Writes after whatever `out` already holds.
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out }
    }

    /// A command's name and arguments. Each stays one argument, whatever bytes it holds.
    pub fn command<A: AsRef<[u8]>>(&mut self, arguments: impl AsRef<[A]>) {
        let arguments = arguments.as_ref();
        self.array(arguments.len());
        for argument in arguments {
            self.bulk(argument.as_ref());
        }
    }

    /// A bulk string.
    pub fn bulk(&mut self, bytes: &[u8]) {
        self.counted(b'$', &[], bytes);
    }

    /// A simple string, unless it holds CR or LF.
    pub fn simple(&mut self, text: &[u8]) -> Result<(), InvalidText> {
        self.text_line(b'+', text)
    }

    /// A simple error, unless it holds CR or LF.
    pub fn error(&mut self, text: &[u8]) -> Result<(), InvalidText> {
        self.text_line(b'-', text)
    }

    /// An error that may hold any bytes.
    pub fn blob_error(&mut self, bytes: &[u8]) {
        self.counted(b'!', &[], bytes);
    }

    /// A verbatim string in a format such as `txt` or `mkd`.
    pub fn verbatim(&mut self, format: [u8; 3], bytes: &[u8]) {
        let [a, b, c] = format;
        self.counted(b'=', &[a, b, c, b':'], bytes);
    }

    /// An integer.
    pub fn integer(&mut self, value: i64) {
        self.number(b':', value);
    }

    /// A big number, given as decimal digits after an optional sign.
    pub fn big_number(&mut self, text: &[u8]) -> Result<(), InvalidText> {
        if !number::is_big_number(text) {
            return Err(InvalidText::BigNumber);
        }
        self.line(b'(', text);
        Ok(())
    }

    /// A double, in digits that read back as the same value.
    pub fn double(&mut self, value: f64) {
        if value.is_nan() {
            self.line(b',', b"nan");
        } else {
            // Unlike `Display`, `Debug` gives very large and very small values an exponent.
            self.line(b',', format!("{value:?}").as_bytes());
        }
    }

    /// A boolean.
    pub fn boolean(&mut self, value: bool) {
        self.line(b'#', if value { b"t" } else { b"f" });
    }

    /// RESP3's null.
    pub fn null(&mut self) {
        self.line(b'_', b"");
    }

    /// RESP2's null bulk string.
    pub fn null_bulk(&mut self) {
        self.line(b'$', b"-1");
    }

    /// RESP2's null array.
    pub fn null_array(&mut self) {
        self.line(b'*', b"-1");
    }

    /// The header of an array.
    pub fn array(&mut self, len: usize) {
        self.number(b'*', len);
    }

    /// The header of a set.
    pub fn set(&mut self, len: usize) {
        self.number(b'~', len);
    }

    /// The header of a map.
    pub fn map(&mut self, pairs: usize) {
        self.number(b'%', pairs);
    }

    /// The header of a push.
    pub fn push(&mut self, len: usize) {
        self.number(b'>', len);
    }

    /// The header of an attribute. The value that it describes follows its pairs.
    pub fn attribute(&mut self, pairs: usize) {
        self.number(b'|', pairs);
    }

    /// Opens an aggregate whose children run until [`end_aggregate`](Self::end_aggregate).
    pub fn begin_aggregate(&mut self, aggregate: Aggregate) {
        let type_byte = match aggregate {
            Aggregate::Array => b'*',
            Aggregate::Set => b'~',
            Aggregate::Map => b'%',
        };
        self.line(type_byte, b"?");
    }

    /// Closes a streamed aggregate.
    pub fn end_aggregate(&mut self) {
        self.line(b'.', b"");
    }

    /// Opens a string whose chunks run until [`end_string`](Self::end_string).
    pub fn begin_string(&mut self) {
        self.line(b'$', b"?");
    }

    /// A piece of a streamed string. An empty one is skipped, since it would end the string.
    pub fn chunk(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.counted(b';', &[], bytes);
        }
    }

    /// Closes a streamed string.
    pub fn end_string(&mut self) {
        self.line(b';', b"0");
    }

    fn counted(&mut self, type_byte: u8, prefix: &[u8], bytes: &[u8]) {
        let len = prefix.len() + bytes.len();
        // Without room for the CRLF, a large payload would fill the buffer and then double it.
        self.out.reserve(crate::bulk_header_len(len) + len + 2);
        self.number(type_byte, len);
        self.out.extend_from_slice(prefix);
        self.out.extend_from_slice(bytes);
        self.out.extend_from_slice(b"\r\n");
    }

    fn text_line(&mut self, type_byte: u8, text: &[u8]) -> Result<(), InvalidText> {
        if memchr::memchr2(b'\r', b'\n', text).is_some() {
            return Err(InvalidText::LineBreak);
        }
        self.line(type_byte, text);
        Ok(())
    }

    fn number(&mut self, type_byte: u8, value: impl itoa::Integer) {
        self.line(type_byte, itoa::Buffer::new().format(value).as_bytes());
    }

    fn line(&mut self, type_byte: u8, text: &[u8]) {
        self.out.push(type_byte);
        self.out.extend_from_slice(text);
        self.out.extend_from_slice(b"\r\n");
    }
}
