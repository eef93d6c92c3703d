//! TLS sessions, joined in memory.

mod fuzzed;
mod link;

use std::sync::OnceLock;

use millrace_io::error::{code, describe};
use millrace_io::tls::{Config, Settings};
use rustls::crypto::{CipherSuiteCommon, CryptoProvider, ring};
use rustls::{SupportedCipherSuite, Tls12CipherSuite};

use link::{End, client_settings, provider, server_settings, tls12_server};

fn connected(server: &Config) -> (End, End) {
    let mut client = End::new(&Config::new(&client_settings()).unwrap());
    let mut server = End::new(server);
    client.converse(&mut server);
    (client, server)
}

#[test]
fn ciphertext_may_arrive_faster_than_plaintext_is_read() {
    let (mut client, mut server) = connected(&Config::new(&server_settings()).unwrap());
    let sent: Vec<u8> = (0..100_000).map(|i| (i % 251) as u8).collect();
    client.session.write(&sent).unwrap();
    while client.deliver(&mut server, 5000) > 0 {}
    let mut read = vec![0; sent.len()];
    assert_eq!(server.session.read(&mut read).unwrap(), Some(sent.len()));
    assert!(read == sent);
}

#[test]
fn an_alpn_name_that_no_hello_can_carry_is_refused() {
    for (len, taken) in [(0, false), (1, true), (255, true), (256, false)] {
        let settings = Settings { alpn: vec!["x".repeat(len)], ..client_settings() };
        let refusal = Config::new(&settings).err();
        assert_eq!(refusal.as_ref().map(code), (!taken).then_some("EINVAL"), "{len} bytes");
    }
}

/// The real limit is 2^24 records, so the test gives the cipher a lower one.
#[test]
fn a_tls12_key_that_is_used_up_fails_the_write_by_name() {
    #[allow(deprecated)]
    let SupportedCipherSuite::Tls12(real) =
        ring::cipher_suite::TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256
    else {
        unreachable!()
    };
    let common = CipherSuiteCommon { confidentiality_limit: 10, ..real.common };
    static SUITE: OnceLock<Tls12CipherSuite> = OnceLock::new();
    let suite = SUITE.get_or_init(|| Tls12CipherSuite { common, ..*real });
    let cipher_suites = vec![SupportedCipherSuite::Tls12(suite)];
    let (mut client, mut server) =
        connected(&tls12_server(CryptoProvider { cipher_suites, ..provider() }));

    let error = (0..20)
        .find_map(|_| {
            let refusal = server.session.write(b"x").err();
            if refusal.is_none() {
                server.converse(&mut client);
                assert_eq!(client.session.read(&mut [0; 2]).unwrap(), Some(1));
            }
            refusal
        })
        .expect("every write was taken");
    assert_eq!(code(&error), "TLS:ERR_TLS_KEY_EXHAUSTED");
    assert!(describe(&error).contains("TLS 1.3"));
}
