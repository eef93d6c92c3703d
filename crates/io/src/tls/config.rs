//! A user's options, checked once and shared by every connection that uses them.

use std::io::{self, ErrorKind};
use std::sync::Arc;

use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{ClientConfig, Error, InconsistentKeys, ServerConfig, SupportedProtocolVersion};

use super::trust::{ServerCheck, roots};

/// What a [`Config`] is made from. Certificates and keys are PEM.
#[derive(Default)]
pub struct Settings {
    pub server: bool,
    /// Authorities to trust.
    pub ca: Vec<String>,
    /// Whether the system's authorities are trusted as well.
    pub system_roots: bool,
    /// This end's chain, its own certificate first, and its key.
    pub identity: Option<(String, String)>,
    pub alpn: Vec<String>,
    /// For a server: whether clients are asked for a certificate.
    pub request_cert: bool,
    /// For a client: whether the server is checked. For a server: whether a client that is asked
    /// for a certificate must give one.
    pub reject_unauthorized: bool,
    pub tls13_only: bool,
}

/// The configuration of one side.
pub enum Config {
    Client(Arc<ClientConfig>),
    Server(Arc<ServerConfig>),
}

type Identity = (Vec<CertificateDer<'static>>, PrivateKeyDer<'static>);

impl Config {
    /// Fails with `InvalidInput`, in words that name the option and quote none of it.
    pub fn new(settings: &Settings) -> io::Result<Self> {
        // It lacks post-quantum key exchange, but needs only a C compiler to build for any target.
        #[allow(deprecated)]
        let provider = Arc::new(ring::default_provider());
        let identity = settings.identity.as_ref().map(identity).transpose()?;
        // rustls would write such a name's length into one byte, and send a malformed hello.
        if settings.alpn.iter().any(|name| !(1..=255).contains(&name.len())) {
            return Err(refused("an ALPN name must be of 1 to 255 bytes"));
        }
        let mut ca = Vec::new();
        for pem in &settings.ca {
            ca.extend(certificates("ca", pem)?);
        }
        if settings.server {
            let identity = identity.ok_or_else(|| refused("a server needs cert and key"))?;
            server(settings, provider, &ca, identity).map(|config| Self::Server(config.into()))
        } else {
            client(settings, provider, ca, identity).map(|config| Self::Client(config.into()))
        }
    }
}

fn client(
    settings: &Settings,
    provider: Arc<CryptoProvider>,
    ca: Vec<CertificateDer<'static>>,
    identity: Option<Identity>,
) -> io::Result<ClientConfig> {
    let check = if settings.reject_unauthorized {
        ServerCheck::against(roots(&ca, settings.system_roots)?, ca, &provider)
    } else {
        ServerCheck::none(&provider)
    };
    let builder = ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(versions(settings))
        .map_err(io::Error::other)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(check));
    let mut config = match identity {
        Some((chain, key)) => builder.with_client_auth_cert(chain, key).map_err(unusable)?,
        None => builder.with_no_client_auth(),
    };
    config.alpn_protocols = alpn(settings);
    Ok(config)
}

fn server(
    settings: &Settings,
    provider: Arc<CryptoProvider>,
    ca: &[CertificateDer<'static>],
    (chain, key): Identity,
) -> io::Result<ServerConfig> {
    let verifier = if settings.request_cert {
        let roots = roots(ca, settings.system_roots)?.into();
        let builder = WebPkiClientVerifier::builder_with_provider(roots, provider.clone());
        let builder =
            if settings.reject_unauthorized { builder } else { builder.allow_unauthenticated() };
        builder.build().map_err(|_| refused("requestCert needs ca"))?
    } else {
        WebPkiClientVerifier::no_client_auth()
    };
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_protocol_versions(versions(settings))
        .map_err(io::Error::other)?
        .with_client_cert_verifier(verifier)
        .with_single_cert(chain, key)
        .map_err(unusable)?;
    config.alpn_protocols = alpn(settings);
    Ok(config)
}

fn versions(settings: &Settings) -> &'static [&'static SupportedProtocolVersion] {
    static NEWEST: &[&SupportedProtocolVersion] = &[&rustls::version::TLS13];
    if settings.tls13_only { NEWEST } else { rustls::DEFAULT_VERSIONS }
}

fn alpn(settings: &Settings) -> Vec<Vec<u8>> {
    settings.alpn.iter().map(|name| name.as_bytes().to_vec()).collect()
}

fn identity((cert, key): &(String, String)) -> io::Result<Identity> {
    let chain = certificates("cert", cert)?;
    // Both the PKCS #8 label and the older header hold this word.
    if key.contains("ENCRYPTED ") || key.contains(",ENCRYPTED") {
        return Err(refused("key is encrypted, and needs its passphrase"));
    }
    let key = PrivateKeyDer::from_pem_slice(key.as_bytes())
        .map_err(|_| refused("key holds no well-formed PEM private key"))?;
    Ok((chain, key))
}

fn certificates(option: &str, pem: &str) -> io::Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_slice_iter(pem.as_bytes()).collect::<Result<Vec<_>, _>>() {
        Ok(found) if !found.is_empty() => Ok(found),
        Ok(_) => Err(refused(&format!(
            "{option} holds no PEM certificate; it takes a file's contents, not its name"
        ))),
        Err(_) => Err(refused(&format!("{option} is not well-formed PEM"))),
    }
}

fn unusable(error: Error) -> io::Error {
    refused(&match error {
        Error::InconsistentKeys(InconsistentKeys::KeyMismatch) => {
            "key does not belong to the first certificate in cert".into()
        }
        Error::InvalidCertificate(why) => {
            format!("cert is not a well-formed X.509 version 3 certificate ({why})")
        }
        _ => "key must be RSA of 2048 to 4096 bits, ECDSA on P-256 or P-384, or Ed25519".into(),
    })
}

pub(super) fn refused(reason: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, reason)
}
