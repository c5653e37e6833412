//! What was decided on a client's certificate, in words that its owner can act on.

use rustls::CertificateError;
use rustls::pki_types::CertificateDer;

use super::time_of;
use crate::identity::authority::serial_numbers;
use crate::identity::{CertificateFacts, Channel};
use crate::standard::{Time, cut};

/// Caps the logged subject, since anyone can send a certificate with any subject.
const LONGEST_SUBJECT: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    Absent,
    Unreadable,
    Untrusted,
    Expired,
    NotYetValid,
    Revoked,
    /// Allows serverAuth but not clientAuth, and is otherwise valid.
    ServerOnly,
    WrongUsage,
    WeakSignature,
    Malformed,
}

impl Rejection {
    pub(crate) fn cause(self) -> &'static str {
        match self {
            Self::Absent => {
                "no client certificate was presented. Java sends none when its issuer is not among the CAs that the \
                 portal trusts"
            }
            Self::Unreadable => "the client certificate can't be read",
            Self::Untrusted => {
                "the client certificate is not from a trusted CA, or was sent without its intermediate certificates"
            }
            Self::Expired => "the client certificate, or a CA's in its chain, has expired",
            Self::NotYetValid => "the client certificate, or a CA's in its chain, is not valid yet",
            Self::Revoked => "the client certificate, or a CA's in its chain, is revoked",
            Self::ServerOnly => {
                "the client certificate is for servers only (serverAuth without clientAuth), and the portal does not \
                 run with --accept-server-certificates"
            }
            Self::WrongUsage => {
                "the client certificate's chain allows neither clientAuth nor serverAuth"
            }
            Self::WeakSignature => {
                "the client certificate's chain is signed with an algorithm that is not accepted, such as SHA-1"
            }
            Self::Malformed => {
                "the client certificate's chain breaks a rule of X.509, as a CA's own certificate or one of version 1 \
                 does"
            }
        }
    }

    /// The error from which rustls chooses the TLS alert for the client.
    pub(super) fn alert(self) -> CertificateError {
        match self {
            Self::Absent | Self::Unreadable | Self::Malformed => CertificateError::BadEncoding,
            Self::Untrusted => CertificateError::UnknownIssuer,
            Self::Expired => CertificateError::Expired,
            Self::NotYetValid => CertificateError::NotValidYet,
            Self::Revoked => CertificateError::Revoked,
            Self::ServerOnly | Self::WrongUsage => CertificateError::InvalidPurpose,
            Self::WeakSignature => CertificateError::BadSignature,
        }
    }
}

impl From<webpki::Error> for Rejection {
    fn from(error: webpki::Error) -> Self {
        use webpki::Error::*;
        match error {
            UnknownIssuer | InvalidSignatureForPublicKey | CertDistrusted => Self::Untrusted,
            CertExpired { .. } | InvalidCertValidity => Self::Expired,
            CertNotValidYet { .. } => Self::NotYetValid,
            CertRevoked => Self::Revoked,
            RequiredEkuNotFoundContext(_) => Self::WrongUsage,
            UnsupportedSignatureAlgorithmContext(_) => Self::WeakSignature,
            // The key of a CA with the issuer's name is of another kind than the one that signed.
            UnsupportedSignatureAlgorithmForPublicKeyContext(_) => Self::Untrusted,
            BadDer | BadDerTime | TrailingData(_) => Self::Unreadable,
            _ => Self::Malformed,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Accepted {
        channel: Channel,
        /// The expiry of the client's own certificate.
        expires_at: Time,
        /// The earliest expiry in its chain.
        valid_until: Time,
    },
    Refused {
        rejection: Rejection,
        subject: Option<String>,
    },
}

impl Verdict {
    pub(super) fn new(leaf: &CertificateDer<'_>, verified: Result<Time, Rejection>) -> Self {
        let Ok((_, certificate)) = x509_parser::parse_x509_certificate(leaf) else {
            return Rejection::Unreadable.into();
        };
        match verified {
            Ok(valid_until) => Self::Accepted {
                channel: Channel::Certified(serial_numbers(&certificate).into()),
                expires_at: time_of(certificate.validity().not_after),
                valid_until,
            },
            Err(rejection) => Self::Refused {
                rejection,
                subject: Some(cut(&certificate.subject().to_string(), LONGEST_SUBJECT).into()),
            },
        }
    }

    pub(crate) fn rejection(&self) -> Option<Rejection> {
        match self {
            Self::Accepted { .. } => None,
            Self::Refused { rejection, .. } => Some(*rejection),
        }
    }

    pub(crate) fn channel(&self) -> Channel {
        match self {
            Self::Accepted { channel, .. } => channel.clone(),
            Self::Refused { rejection, .. } => Channel::Anonymous(rejection.cause()),
        }
    }

    pub(super) fn has_lapsed(&self, now: Time) -> bool {
        matches!(self, Self::Accepted { valid_until, .. } if valid_until.second() < now.second())
    }
}

impl From<Rejection> for Verdict {
    fn from(rejection: Rejection) -> Self {
        Self::Refused {
            rejection,
            subject: None,
        }
    }
}

impl Channel {
    /// For a chain that a handshake has verified.
    pub fn of_verified(chain: &[CertificateDer<'_>]) -> Self {
        match chain.first().map(|leaf| CertificateFacts::read(leaf)) {
            None => Self::Anonymous(Rejection::Absent.cause()),
            Some(None) => Self::Anonymous(Rejection::Unreadable.cause()),
            Some(Some(facts)) => Self::Certified(facts.serial_numbers.into()),
        }
    }
}
