//! Whom to trust, and how a client checks its server.

use std::io;
use std::sync::LazyLock;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::config::refused;

/// Read once. A system's store often holds a few entries that cannot be used, which are skipped.
static SYSTEM: LazyLock<RootCertStore> = LazyLock::new(|| {
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    store
});

/// How many authorities the system trusts. A bare container has none.
pub fn system_root_count() -> usize {
    SYSTEM.len()
}

pub(super) fn roots(ca: &[CertificateDer<'static>], system: bool) -> io::Result<RootCertStore> {
    let mut store = if system { SYSTEM.clone() } else { RootCertStore::empty() };
    for certificate in ca {
        store.add(certificate.clone()).map_err(|_| refused("ca holds a malformed certificate"))?;
    }
    Ok(store)
}

/// The usual checks, with one allowance that OpenSSL makes too: a server may present the very
/// certificate that the user gave as an authority, as a self-signed one does.
#[derive(Debug)]
pub(super) struct ServerCheck {
    /// `None` accepts any certificate. The server must still prove that it holds the key.
    roots: Option<RootCertStore>,
    given: Vec<CertificateDer<'static>>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCheck {
    pub(super) fn against(
        roots: RootCertStore,
        given: Vec<CertificateDer<'static>>,
        provider: &CryptoProvider,
    ) -> Self {
        Self { roots: Some(roots), given, ..Self::none(provider) }
    }

    pub(super) fn none(provider: &CryptoProvider) -> Self {
        let algorithms = provider.signature_verification_algorithms;
        Self { roots: None, given: Vec::new(), algorithms }
    }
}

/// Whether the only fault found so far is that the certificate is marked as an authority's.
/// webpki checks the dates before it looks at that mark.
pub(super) fn is_authority(error: &CertificateError) -> bool {
    let CertificateError::Other(other) = error else { return false };
    matches!(other.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity))
}

impl ServerCertVerifier for ServerCheck {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Some(roots) = &self.roots {
            let parsed = ParsedCertificate::try_from(presented)?;
            let algorithms = self.algorithms.all;
            match verify_server_cert_signed_by_trust_anchor(&parsed, roots, chain, now, algorithms)
            {
                Err(Error::InvalidCertificate(why))
                    if is_authority(&why) && self.given.contains(presented) => {}
                outcome => outcome?,
            }
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
