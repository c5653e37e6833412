//! Why TLS failed, in words that say what to fix. rustls's own name for the error follows in brackets.

use std::io;

use rustls::{AlertDescription, CertificateError, Error};

/// For an error before the portal has sent its own certificate.
pub(super) fn handshake_advice(error: &io::Error) -> String {
    let advice = match tls_error(error) {
        Some(Error::InvalidCertificate(fault)) => certificate_advice(fault),
        Some(
            Error::AlertReceived(AlertDescription::ProtocolVersion) | Error::PeerIncompatible(_),
        ) => "the server does not offer TLS 1.3, which the standard requires; enable it there",
        Some(Error::InvalidMessage(_)) => {
            "the server does not speak TLS at this port; check the port in its domain"
        }
        // An old server that knows none of TLS 1.3's cipher suites sends this alert, or just closes the connection.
        Some(Error::AlertReceived(AlertDescription::HandshakeFailure)) | None => {
            "the server broke off the handshake; check that it offers TLS 1.3, and admits the portal's address"
        }
        Some(_) => "the TLS handshake failed",
    };
    format!("{advice} ({error})")
}

fn certificate_advice(fault: &CertificateError) -> &'static str {
    use CertificateError::*;
    match fault {
        UnknownIssuer => {
            "the server's certificate leads to no trusted CA; have it send its intermediate certificates too, or add \
             a private CA to --outbound-ca"
        }
        Expired | ExpiredContext { .. } => {
            "the server's certificate, or one in its chain, has expired; renew it"
        }
        NotValidYet | NotValidYetContext { .. } => {
            "the server's certificate is not valid yet; check its dates, and the portal's clock"
        }
        NotValidForName | NotValidForNameContext { .. } => {
            "the server's certificate does not name its domain; reissue it, or correct the domain"
        }
        _ => "the server's certificate is not acceptable",
    }
}

/// For an error in place of the reply. In TLS 1.3 the client's handshake is over before the server has judged its
/// certificate, so a refusal arrives only then.
pub(super) fn refusal_advice(error: &io::Error) -> Option<String> {
    let Some(Error::AlertReceived(_)) = tls_error(error) else {
        return None;
    };
    Some(format!(
        "the server refused the portal's certificate; check that it trusts its CA, and that --outbound-cert is valid \
         ({error})"
    ))
}

fn tls_error(error: &io::Error) -> Option<&Error> {
    error.get_ref()?.downcast_ref()
}
