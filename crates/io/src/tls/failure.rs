//! Which check failed, under the code that Node gives the same failure where it has one.

use std::io;

use rustls::{AlertDescription as Alert, CertificateError as Fault, Error, InvalidMessage};

use super::trust::is_authority;
use crate::error::coded;

/// The code starts with `TLS:`, which tells JavaScript what class of error to make.
pub(super) fn explain(error: &Error) -> io::Error {
    let (code, text) = match error {
        Error::InvalidCertificate(fault) => certificate(fault),
        Error::NoCertificatesPresented => {
            ("TLS:ERR_TLS_CERT_REQUIRED", "the peer presented no certificate".into())
        }
        Error::NoApplicationProtocol | Error::AlertReceived(Alert::NoApplicationProtocol) => {
            ("TLS:ERR_TLS_NO_APPLICATION_PROTOCOL", "the two ends share no ALPN protocol".into())
        }
        Error::AlertReceived(alert) => ("TLS:ERR_TLS_ALERT", objection(*alert)),
        Error::PeerIncompatible(why) => (
            "TLS:ERR_TLS_INCOMPATIBLE",
            format!("the two ends share no TLS version or cipher ({why:?})"),
        ),
        Error::InvalidMessage(
            InvalidMessage::InvalidContentType | InvalidMessage::UnknownProtocolVersion,
        ) => ("TLS:PROTOCOL", "the peer is not speaking TLS".into()),
        Error::EncryptError => (
            "TLS:ERR_TLS_KEY_EXHAUSTED",
            "the connection has sent all that one TLS 1.2 key may; reconnect, or use TLS 1.3"
                .into(),
        ),
        other => ("TLS:PROTOCOL", format!("the peer broke the TLS protocol: {other}")),
    };
    coded(code, text)
}

fn certificate(fault: &Fault) -> (&'static str, String) {
    let (code, what) = match fault {
        Fault::Expired | Fault::ExpiredContext { .. } => ("TLS:CERT_HAS_EXPIRED", "has expired"),
        Fault::NotValidYet | Fault::NotValidYetContext { .. } => {
            ("TLS:CERT_NOT_YET_VALID", "is not valid yet")
        }
        Fault::NotValidForName | Fault::NotValidForNameContext { .. } => {
            let text = format!("the peer's certificate is for another host name: {fault}");
            return ("TLS:ERR_TLS_CERT_ALTNAME_INVALID", text);
        }
        Fault::UnknownIssuer => (
            "TLS:UNABLE_TO_VERIFY_LEAF_SIGNATURE",
            "has an unknown issuer; to trust that issuer, give its certificate as ca",
        ),
        fault if is_authority(fault) => (
            "TLS:DEPTH_ZERO_SELF_SIGNED_CERT",
            "is self-signed, or an authority's own; a client trusts such a one only as its ca",
        ),
        Fault::BadSignature => ("TLS:CERT_SIGNATURE_FAILURE", "has a wrong signature"),
        Fault::InvalidPurpose | Fault::InvalidPurposeContext { .. } => {
            ("TLS:INVALID_PURPOSE", "was not issued for this side of a connection")
        }
        other => return ("TLS:CERT_REJECTED", format!("the peer's certificate is unfit: {other}")),
    };
    (code, format!("the peer's certificate {what}"))
}

fn objection(alert: Alert) -> String {
    match alert {
        Alert::CertificateRequired => "the peer requires a certificate; give cert and key".into(),
        Alert::UnknownCA => "the peer does not trust the issuer of our certificate".into(),
        Alert::CertificateExpired => "the peer says that our certificate has expired".into(),
        Alert::BadCertificate | Alert::CertificateUnknown | Alert::UnsupportedCertificate => {
            "the peer refused our certificate".into()
        }
        Alert::ProtocolVersion => "the peer takes none of our TLS versions".into(),
        other => format!("the peer gave up, with the TLS alert {other:?}"),
    }
}
