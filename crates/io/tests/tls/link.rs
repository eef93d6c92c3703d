//! Two sessions, and the bytes on their way between them.

use std::sync::Arc;

use millrace_io::tls::{Config, Session, Settings};
use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, version};

/// Self-signed, for `localhost`, from 2020 to 2120. Ed25519 gives every handshake the same length.
pub const CERT: &str = include_str!("cert.pem");
pub const KEY: &str = include_str!("key.pem");

pub fn client_settings() -> Settings {
    Settings { ca: vec![CERT.into()], reject_unauthorized: true, ..Settings::default() }
}

pub fn server_settings() -> Settings {
    Settings { server: true, identity: Some((CERT.into(), KEY.into())), ..Settings::default() }
}

pub fn provider() -> CryptoProvider {
    #[allow(deprecated)]
    ring::default_provider()
}

/// No setting of ours turns TLS 1.3 off, as an older peer has it.
pub fn tls12_server(provider: CryptoProvider) -> Config {
    let chain = vec![CertificateDer::from_pem_slice(CERT.as_bytes()).unwrap()];
    let config = ServerConfig::builder_with_provider(Arc::new(provider))
        .with_protocol_versions(&[&version::TLS12])
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(chain, PrivateKeyDer::from_pem_slice(KEY.as_bytes()).unwrap());
    Config::Server(config.unwrap().into())
}

pub struct End {
    pub session: Session,
    /// Ciphertext that the other end has yet to receive.
    pub in_flight: Vec<u8>,
}

impl End {
    pub fn new(config: &Config) -> Self {
        Self { session: Session::new(config, "localhost").unwrap(), in_flight: Vec::new() }
    }

    /// Moves all that the session has to send to `in_flight`, `step` bytes at a time.
    pub fn collect(&mut self, step: usize) {
        let mut piece = vec![0; step];
        loop {
            let count = self.session.output(&mut piece).unwrap();
            self.in_flight.extend_from_slice(&piece[..count]);
            if count < step {
                return;
            }
        }
    }

    /// Gives `peer` up to `limit` bytes, and tells how many.
    pub fn deliver(&mut self, peer: &mut Self, limit: usize) -> usize {
        self.collect(4096);
        let count = limit.min(self.in_flight.len());
        peer.session.receive(self.in_flight.drain(..count).as_slice());
        count
    }

    /// Delivers both ways until neither end has more to say.
    pub fn converse(&mut self, peer: &mut Self) {
        while self.deliver(peer, usize::MAX) + peer.deliver(self, usize::MAX) > 0 {}
    }
}
