//! Writes replies as a server would, for the tests and the benchmark to parse.

use millrace_resp::tape::*;

/// Appends tokens to a buffer. After an aggregate's header, the caller writes its children.
pub struct Serializer<'a>(pub &'a mut Vec<u8>);

impl Serializer<'_> {
    /// A token that is one line.
    pub fn line(&mut self, type_byte: u8, text: impl AsRef<[u8]>) {
        self.0.push(type_byte);
        self.0.extend_from_slice(text.as_ref());
        self.0.extend_from_slice(b"\r\n");
    }

    /// A token that announces the length of its payload.
    pub fn counted(&mut self, type_byte: u8, payload: &[u8]) {
        self.line(type_byte, payload.len().to_string());
        self.0.extend_from_slice(payload);
        self.0.extend_from_slice(b"\r\n");
    }

    pub fn integer(&mut self, value: i64) {
        self.line(b':', value.to_string());
    }

    /// Unlike `Display`, `Debug` gives very large and very small values an exponent.
    pub fn double(&mut self, value: f64) {
        self.line(b',', format!("{value:?}").to_lowercase());
    }

    /// The header of an aggregate or a streamed string, given as the tape gives it.
    pub fn open(&mut self, tag: u32, children: u32) {
        let (type_byte, per_count) = match tag {
            ARRAY => (b'*', 1),
            SET => (b'~', 1),
            PUSH => (b'>', 1),
            MAP => (b'%', 2),
            ATTRIBUTE => (b'|', 2),
            STREAMED_STRING => (b'$', 1),
            _ => panic!("tag {tag} opens nothing"),
        };
        match children {
            STREAMED => self.line(type_byte, "?"),
            _ => self.line(type_byte, (children / per_count).to_string()),
        }
    }
}
