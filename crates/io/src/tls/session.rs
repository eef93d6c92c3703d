//! One connection's TLS state.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};

use rustls::pki_types::ServerName;
use rustls::{ClientConnection, Connection, ProtocolVersion, ServerConnection};

use super::config::{Config, refused};
use super::failure::explain;

/// Turns ciphertext into plaintext and back. It keeps whatever it is given, so the caller bounds
/// its memory: by receiving only when [`read`](Self::read) wants more, and writing only when
/// [`output`](Self::output) has run dry.
pub struct Session {
    connection: Connection,
    /// Received, but not yet taken by rustls, which holds one record's plaintext at a time.
    incoming: VecDeque<u8>,
    /// Whether rustls may hold plaintext. Fed while it holds too much, it gives an error.
    unread: bool,
    failure: Option<rustls::Error>,
}

/// What a handshake settled.
pub struct Negotiated {
    pub protocol: &'static str,
    pub cipher: String,
    pub alpn: Option<String>,
    /// The name that the client asked a server for.
    pub servername: Option<String>,
    /// DER.
    pub peer_certificate: Option<Vec<u8>>,
}

impl Session {
    /// `name` is the host that a client expects. A server ignores it.
    pub fn new(config: &Config, name: &str) -> io::Result<Self> {
        let connection = match config {
            Config::Client(config) => {
                let name = ServerName::try_from(name.to_owned())
                    .map_err(|_| refused("the server's name is no host name or IP address"))?;
                ClientConnection::new(config.clone(), name).map(Connection::from)
            }
            Config::Server(config) => ServerConnection::new(config.clone()).map(Connection::from),
        };
        let mut connection = connection.map_err(|error| explain(&error))?;
        connection.set_buffer_limit(None);
        Ok(Self { connection, incoming: VecDeque::new(), unread: false, failure: None })
    }

    /// Takes ciphertext from the peer, and goes as far with it as it can before a `read`.
    pub fn receive(&mut self, ciphertext: &[u8]) {
        self.incoming.extend(ciphertext);
        if !self.unread {
            self.process();
        }
    }

    /// Whether the handshake is done.
    pub fn is_established(&self) -> io::Result<bool> {
        // A fault that follows the handshake is for `read`, after the plaintext before it.
        match &self.failure {
            _ if !self.connection.is_handshaking() => Ok(true),
            Some(failure) => Err(explain(failure)),
            None => Ok(false),
        }
    }

    /// Fills as much of `buffer` as it can. 0 is the peer's clean end; `None` wants ciphertext.
    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.connection.reader().read(&mut buffer[filled..]) {
                Ok(0) => return Ok(Some(filled)),
                Ok(count) => filled += count,
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                Err(_) if self.process() => {}
                Err(_) => break,
            }
        }
        match &self.failure {
            _ if filled != 0 => Ok(Some(filled)),
            Some(failure) => Err(explain(failure)),
            None => Ok(None),
        }
    }

    /// Encrypts all of `plaintext`. If that fails, no more [`output`](Self::output) may be sent:
    /// rustls can have queued its closing notice, which would pass the cut off as a clean end.
    pub fn write(&mut self, plaintext: &[u8]) -> io::Result<()> {
        if let Some(failure) = &self.failure {
            return Err(explain(failure));
        }
        self.connection.writer().write_all(plaintext).map_err(|error| {
            error.downcast().map_or_else(|other| other, |refusal| explain(&refusal))
        })
    }

    /// Queues the notice that nothing more will be written.
    pub fn end(&mut self) {
        self.connection.send_close_notify();
    }

    /// Moves ciphertext for the peer to `buffer`. A count that leaves room means there is no more.
    pub fn output(&mut self, mut buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while self.connection.wants_write() && !buffer.is_empty() {
            filled += self.connection.write_tls(&mut buffer)?;
        }
        Ok(filled)
    }

    pub fn negotiated(&self) -> Negotiated {
        let connection = &self.connection;
        let suite = connection.negotiated_cipher_suite().and_then(|suite| suite.suite().as_str());
        Negotiated {
            protocol: match connection.protocol_version() {
                Some(ProtocolVersion::TLSv1_2) => "TLSv1.2",
                _ => "TLSv1.3",
            },
            cipher: suite.unwrap_or_default().replace("TLS13_", "TLS_"),
            alpn: connection.alpn_protocol().map(|name| String::from_utf8_lossy(name).into()),
            servername: match connection {
                Connection::Server(server) => server.server_name().map(Into::into),
                Connection::Client(_) => None,
            },
            peer_certificate: connection
                .peer_certificates()
                .and_then(<[_]>::first)
                .map(|der| der.to_vec()),
        }
    }

    /// Feeds rustls, which must hold no plaintext, until it has some or has had all there is.
    /// Gives whether it took anything.
    fn process(&mut self) -> bool {
        let mut moved = false;
        self.unread = false;
        while !self.unread && self.failure.is_none() && !self.incoming.is_empty() {
            let outcome = match self.connection.read_tls(&mut self.incoming) {
                // Whatever follows the peer's end means nothing.
                Ok(0) => break,
                Ok(_) => self.connection.process_new_packets(),
                Err(error) => Err(rustls::Error::General(error.to_string())),
            };
            moved = true;
            match outcome {
                Ok(state) => self.unread = state.plaintext_bytes_to_read() != 0,
                Err(failure) => self.failure = Some(failure),
            }
        }
        // An idle connection keeps no buffer.
        if self.incoming.is_empty() {
            self.incoming = VecDeque::new();
        }
        moved
    }
}
