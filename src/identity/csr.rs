//! Certificate signing requests (PKCS#10), of which the portal takes only the public key.
//!
//! The sender writes a request's subject and extensions. Copying them, as rcgen's own reader does, would let it name
//! another organisation's serial number or ask to be a CA.

use aws_lc_rs::digest::{SHA256, digest};
use rcgen::{PublicKeyData, SubjectPublicKeyInfo};
use x509_parser::error::X509Error;
use x509_parser::oid_registry::OID_PKCS1_RSASSAPSS;
use x509_parser::prelude::{FromDer, X509CertificationRequest};
use x509_parser::public_key::PublicKey;

use crate::standard::problem::{Quoted, causes};

/// keytool and Windows write the second.
const LABELS: [&str; 2] = ["CERTIFICATE REQUEST", "NEW CERTIFICATE REQUEST"];
/// rustls refuses a shorter key in a handshake.
const MIN_RSA_BITS: usize = 2048;

causes! {
    pub(crate) enum CsrCause {
        HasPrivateKey => {
            en: "holds a private key, which must stay with its owner; make a new key, and send only its request",
            ko: "개인키가 들어 있습니다. 개인키는 기관 밖으로 나가면 안 되므로 키를 새로 만들고 요청서만 보내세요",
        }
        OtherContent { label: Quoted } => {
            en: "holds {label}, not a CERTIFICATE REQUEST",
            ko: "인증서 서명 요청(CERTIFICATE REQUEST)이 아닙니다 (입력값 {label})",
        }
        Several { count: usize } => {
            en: "holds {count} requests; send one",
            ko: "요청서가 {count}개 들어 있습니다. 하나만 보내세요",
        }
        Unreadable => {
            en: "is no certificate signing request (PKCS#10), or is damaged",
            ko: "인증서 서명 요청(PKCS#10)이 아니거나 손상되었습니다",
        }
        ShortKey { bits: usize } => {
            en: "has an RSA key of {bits} bits; use 2048 or more",
            ko: "RSA 키가 {bits}비트입니다. 2048비트 이상을 쓰세요",
        }
        UnknownAlgorithm => {
            en: "uses an algorithm that the portal does not; use RSA (not PSS), P-256 or P-384 with SHA-256 or SHA-384, or Ed25519",
            ko: "지원하지 않는 알고리즘입니다. RSA(PSS 제외), P-256, P-384 키와 SHA-256 또는 SHA-384, 혹은 Ed25519를 쓰세요",
        }
        BadSignature => {
            en: "has a signature that its own key did not make",
            ko: "서명이 요청서의 키와 맞지 않습니다",
        }
    }
}

/// A request whose signature shows that its sender holds the private key.
pub(crate) struct SigningRequest {
    der: Vec<u8>,
    pub(super) key: SubjectPublicKeyInfo,
}

impl SigningRequest {
    /// Reads PEM, also in UTF-16, bare Base64 or DER.
    pub(crate) fn read(bytes: &[u8]) -> Result<Self, CsrCause> {
        let der = to_der(bytes)?;
        let request = match X509CertificationRequest::from_der(&der) {
            Ok(([], request)) => request,
            _ => return Err(CsrCause::Unreadable),
        };

        let key_info = &request.certification_request_info.subject_pki;
        if let Ok(PublicKey::RSA(key)) = key_info.parsed() {
            let bits = bit_length(key.modulus);
            if bits < MIN_RSA_BITS {
                return Err(CsrCause::ShortKey { bits });
            }
        }
        match request.verify_signature() {
            Ok(()) => {}
            Err(X509Error::SignatureUnsupportedAlgorithm) => {
                return Err(CsrCause::UnknownAlgorithm);
            }
            // RSA-PSS is verified only with a salt as long as the hash, which is not openssl's default.
            Err(_) if request.signature_algorithm.algorithm == OID_PKCS1_RSASSAPSS => {
                return Err(CsrCause::UnknownAlgorithm);
            }
            Err(_) => return Err(CsrCause::BadSignature),
        }

        let key = SubjectPublicKeyInfo::from_der(key_info.raw);
        let key = key.map_err(|_| CsrCause::UnknownAlgorithm)?;
        Ok(Self { der, key })
    }

    /// The SHA-256 of its public key in DER, by which its sender can confirm it over the telephone.
    pub(crate) fn key_fingerprint(&self) -> String {
        hex::encode(digest(&SHA256, &self.key.subject_public_key_info()))
    }

    /// The request alone, without whatever else its file held.
    pub(crate) fn to_pem(&self) -> String {
        pem::encode(&pem::Pem::new(LABELS[0], self.der.as_slice()))
    }
}

fn to_der(bytes: &[u8]) -> Result<Vec<u8>, CsrCause> {
    // This drops a byte-order mark and UTF-16's zero bytes. PEM and Base64 are ASCII.
    let mut ascii = bytes.to_vec();
    ascii.retain(|byte| byte.is_ascii() && *byte != 0);

    let blocks = pem::parse_many(&ascii).map_err(|_| CsrCause::Unreadable)?;
    let Some(first) = blocks.first() else {
        return Ok(super::decode_base64(&ascii).unwrap_or_else(|| bytes.to_vec()));
    };
    if blocks
        .iter()
        .any(|block| block.tag().ends_with("PRIVATE KEY"))
    {
        return Err(CsrCause::HasPrivateKey);
    }

    let is_request = |block: &&pem::Pem| LABELS.contains(&block.tag());
    let requests: Vec<_> = blocks.iter().filter(is_request).collect();
    match requests[..] {
        [only] => Ok(only.contents().to_vec()),
        [] => Err(CsrCause::OtherContent {
            label: first.tag().into(),
        }),
        _ => Err(CsrCause::Several {
            count: requests.len(),
        }),
    }
}

/// Of a big-endian number.
fn bit_length(number: &[u8]) -> usize {
    let Some(start) = number.iter().position(|byte| *byte != 0) else {
        return 0;
    };
    (number.len() - start) * 8 - number[start].leading_zeros() as usize
}
