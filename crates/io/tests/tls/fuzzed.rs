//! What must hold whatever a peer, the network or a PEM file says. It is the body of the fuzz
//! target `tls`.
//!
//! An input's first byte chooses the set-up. The rest is an edit of the settings, or else a script
//! of three-byte steps: which end does what, and a little-endian number.

use std::io;

use millrace_io::error::code;
use millrace_io::tls::Config;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::link::{CERT, End, KEY, client_settings, provider, server_settings, tls12_server};

const TLS12: u8 = 1;
const SHAKE_FIRST: u8 = 2;
const EDIT_SETTINGS: u8 = 4;

/// Several records' worth, which keeps a run short.
const MAX_WRITTEN: usize = 80_000;

pub fn check(input: &[u8]) {
    let Some((&setup, rest)) = input.split_first() else { return };
    if setup & EDIT_SETTINGS != 0 { edit_settings(setup >> 3, rest) } else { play(setup, rest) }
}

struct Party {
    end: End,
    written: Vec<u8>,
    ended: bool,
    read: usize,
    saw_end: bool,
    failed: bool,
}

impl Party {
    fn new(config: &Config) -> Self {
        let end = End::new(config);
        Self { end, written: Vec::new(), ended: false, read: 0, saw_end: false, failed: false }
    }

    fn is_established(&mut self) -> bool {
        let outcome = self.end.session.is_established();
        self.note(outcome) == Some(true)
    }

    fn write(&mut self, len: usize) {
        let from = self.written.len();
        let bytes: Vec<u8> = (from..MAX_WRITTEN.min(from + len)).map(|i| (i % 251) as u8).collect();
        let outcome = self.end.session.write(&bytes);
        if self.note(outcome).is_some() {
            self.written.extend(bytes);
        }
    }

    /// Whatever has been done to the ciphertext, plaintext is the peer's own, in order, and ends
    /// cleanly only where the peer ended it. Gives whether there was any.
    fn read(&mut self, peer: &Self, room: usize) -> bool {
        let mut buffer = vec![0; room];
        let outcome = self.end.session.read(&mut buffer);
        let Some(Some(count)) = self.note(outcome) else { return false };
        assert!(peer.written[self.read..].starts_with(&buffer[..count]));
        self.read += count;
        self.saw_end |= count == 0;
        assert!(!self.saw_end || peer.ended && self.read == peer.written.len());
        count != 0
    }

    fn note<T>(&mut self, outcome: io::Result<T>) -> Option<T> {
        self.failed |= outcome.is_err();
        outcome.inspect_err(|error| assert!(code(error).starts_with("TLS:"), "{error}")).ok()
    }
}

fn play(setup: u8, mut script: &[u8]) {
    let server = match setup & TLS12 {
        0 => Config::new(&server_settings()).unwrap(),
        _ => tls12_server(provider()),
    };
    let mut client = Party::new(&Config::new(&client_settings()).unwrap());
    let mut server = Party::new(&server);
    if setup & SHAKE_FIRST != 0 {
        client.end.converse(&mut server.end);
    }
    let mut damaged = false;
    while let Some(&[step, low, high]) = script.split_off(..3) {
        let number = usize::from(u16::from_le_bytes([low, high]));
        let (one, other) =
            if step & 1 == 0 { (&mut client, &mut server) } else { (&mut server, &mut client) };
        match step >> 1 & 7 {
            0 | 1 if one.ended || !one.is_established() => {}
            0 => one.write(number),
            1 => {
                one.end.session.end();
                one.ended = true;
            }
            2 => _ = one.end.deliver(&mut other.end, number),
            3 => _ = one.read(other, number + 1),
            4 => one.end.collect(number + 1),
            kind => {
                one.end.collect(4096);
                damage(&mut one.end.in_flight, kind, number, &mut script);
                damaged = true;
            }
        }
    }
    loop {
        client.end.converse(&mut server.end);
        if !(client.read(&server, MAX_WRITTEN) | server.read(&client, MAX_WRITTEN)) {
            break;
        }
    }
    for (one, other) in [(&client, &server), (&server, &client)] {
        let negotiated = one.end.session.negotiated();
        if !damaged {
            assert!(!one.failed && one.end.session.is_established().unwrap());
            assert_eq!((one.read, one.saw_end), (other.written.len(), other.ended));
            assert_eq!(negotiated.protocol == "TLSv1.2", setup & TLS12 != 0);
        }
    }
}

/// Flips, cuts or inserts. The script's next byte is the mask or the length, and insertions follow.
fn damage(wire: &mut Vec<u8>, kind: u8, at: usize, script: &mut &[u8]) {
    let Some(&operand) = script.split_off_first() else { return };
    let (at, len) = (at.min(wire.len()), usize::from(operand));
    match kind {
        5 => wire.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= operand),
        6 => drop(wire.drain(at..wire.len().min(at + len))),
        _ => drop(wire.splice(at..at, script.split_off(..len.min(script.len())).unwrap().to_vec())),
    }
}

/// Overwrites part of one setting. Either that is refused as invalid, in words that quote no key,
/// or the handshake comes to a verdict.
fn edit_settings(which: u8, edit: &[u8]) {
    let Some((&at, text)) = edit.split_first_chunk() else { return };
    let edited = |original: &str| {
        let at = usize::from(u16::from_le_bytes(at)) % (original.len() + 1);
        let rest = original.get(at + text.len()..).unwrap_or_default();
        [&original[..at], &String::from_utf8_lossy(text), rest].concat()
    };
    let (mut client, mut server) = (client_settings(), server_settings());
    match which % 6 {
        0 => client.ca = vec![edited(CERT)],
        1 => server.identity = Some((edited(CERT), KEY.into())),
        2 => server.identity = Some((CERT.into(), edited(KEY))),
        3 => {
            server.identity = Some((edited(CERT), KEY.into()));
            client.ca = vec![edited(CERT)];
        }
        4 => {
            (server.request_cert, server.ca) = (true, vec![CERT.into()]);
            client.identity = Some((edited(CERT), KEY.into()));
        }
        _ => {
            client.alpn = edited("h2,resp").split(',').map(Into::into).collect();
            server.alpn = vec!["resp".into()];
        }
    }
    let ends = [&client, &server].map(|settings| Config::new(settings).map(|made| End::new(&made)));
    let [mut client, mut server] = match ends {
        [Ok(client), Ok(server)] => [client, server],
        [Err(error), _] | [_, Err(error)] => {
            assert_eq!(code(&error), "EINVAL");
            assert!(!error.to_string().contains(KEY.lines().nth(1).unwrap()));
            return;
        }
    };
    client.converse(&mut server);
    for end in [&client, &server] {
        match end.session.is_established() {
            Ok(established) => assert!(established, "the handshake hangs"),
            Err(error) => assert!(code(&error).starts_with("TLS:"), "{error}"),
        }
    }
    // A client that trusts only the original takes no certificate that has been altered.
    if which % 6 == 1 && client.session.is_established().is_ok() {
        let original = CertificateDer::from_pem_slice(CERT.as_bytes()).unwrap();
        assert_eq!(client.session.negotiated().peer_certificate.as_deref(), Some(&*original));
    }
}

#[test]
fn the_corpus_passes() {
    let corpus = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fuzz/seeds/tls");
    for file in std::fs::read_dir(corpus).unwrap() {
        check(&std::fs::read(file.unwrap().path()).unwrap());
    }
}
