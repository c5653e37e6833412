//! Client certificates with unusual subjects, such as those of extended validation (EV).

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rcgen::{
    CertificateParams, DistinguishedName, DnType, Issuer, KeyPair, PublicKeyData, SigningKey,
};

use crate::support::*;

// Object identifiers of attributes, DER-encoded.
const SERIAL_NUMBER: &[u8] = &[0x55, 4, 5];
const ORGANISATION: &[u8] = &[0x55, 4, 10];
const JURISDICTION: &[u8] = &[0x2b, 6, 1, 4, 1, 0x82, 0x37, 0x3c, 2, 1, 3];

const TAG_OID: u8 = 0x06;
const TAG_UTF8_STRING: u8 = 0x0c;
const TAG_SEQUENCE: u8 = 0x30;
const TAG_SET: u8 = 0x31;

/// The length of an encoded organisation name, not counting the name itself.
const ORGANISATION_OVERHEAD: usize = 11;

/// An object identifier and a value.
type Attribute<'a> = (&'a [u8], &'a str);
/// A list of relative distinguished names (RDNs), each a set of attributes.
type Subject<'a> = &'a [&'a [Attribute<'a>]];

fn der_element(tag: u8, content: &[u8]) -> Vec<u8> {
    [&[tag, content.len() as u8], content].concat()
}

fn der_subject(subject: Subject<'_>) -> Vec<u8> {
    let mut encoded = Vec::new();
    for rdn in subject {
        let mut attributes = Vec::new();
        for (oid, value) in *rdn {
            let mut attribute = der_element(TAG_OID, oid);
            attribute.extend(der_element(TAG_UTF8_STRING, value.as_bytes()));
            attributes.extend(der_element(TAG_SEQUENCE, &attribute));
        }
        encoded.extend(der_element(TAG_SET, &attributes));
    }
    encoded
}

/// rcgen can write neither an attribute twice nor a multi-valued RDN, so this puts a subject in
/// place of a placeholder of the same length, both in what is signed and in the result.
struct SubjectReplacingSigner {
    key: KeyPair,
    placeholder: Vec<u8>,
    subject: Vec<u8>,
}

impl SubjectReplacingSigner {
    fn replace_subject(&self, bytes: &[u8]) -> Vec<u8> {
        let start = bytes
            .windows(self.placeholder.len())
            .position(|window| window == self.placeholder)
            .unwrap();
        let end = start + self.subject.len();
        [&bytes[..start], &self.subject, &bytes[end..]].concat()
    }
}

impl PublicKeyData for SubjectReplacingSigner {
    fn der_bytes(&self) -> &[u8] {
        self.key.der_bytes()
    }

    fn algorithm(&self) -> &'static rcgen::SignatureAlgorithm {
        self.key.algorithm()
    }
}

impl SigningKey for SubjectReplacingSigner {
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>, rcgen::Error> {
        self.key.sign(&self.replace_subject(message))
    }
}

/// An HTTP client whose certificate has this subject and is signed by the portal's CA.
fn http_with_subject(portal: &TestPortal, subject: Subject<'_>) -> reqwest::Client {
    let subject = der_subject(subject);
    let filler = "x".repeat(subject.len() - ORGANISATION_OVERHEAD);
    let ca_key_pem = portal.server.portal.folder.read("tls/ca.key").unwrap();
    let signer = SubjectReplacingSigner {
        key: KeyPair::from_pem(&ca_key_pem).unwrap(),
        placeholder: der_subject(&[&[(ORGANISATION, &filler)]]),
        subject,
    };
    let issuer = Issuer::from_ca_cert_pem(&portal.ca_pem, signer).unwrap();

    let key = KeyPair::generate().unwrap();
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params
        .distinguished_name
        .push(DnType::OrganizationName, filler);
    let signed = params.signed_by(&key, &issuer).unwrap();

    let certificate = BASE64_STANDARD.encode(issuer.key().replace_subject(signed.der()));
    let pem = format!("-----BEGIN CERTIFICATE-----\n{certificate}\n-----END CERTIFICATE-----\n");
    http_client(&portal.ca_pem, Some((&pem, &key.serialize_pem())), 1)
}

#[tokio::test]
async fn an_ev_subject_passes_with_exactly_one_serial_number() {
    let portal = TestPortal::start().await;
    let serial_num = json!({ "serial_num": "110111-1234567" });
    let bank = portal.join(with(bank(), serial_num)).await;
    let name = (ORGANISATION, "㈜누리은행");
    let own_serial = (SERIAL_NUMBER, "110111-1234567");
    let other_serial = (SERIAL_NUMBER, "2");
    let call_with = async |subject: Subject<'_>| {
        let client = bank.with_http(http_with_subject(&portal, subject));
        client.get(ORGS).send().await
    };

    let ev_subject: Subject<'_> = &[&[(JURISDICTION, "KR")], &[name, own_serial]];
    call_with(ev_subject).await.assert_ok();

    let refused: [(Subject<'_>, &str); 4] = [
        (&[&[name]], "has 0 serialNumber"),
        (&[&[own_serial], &[other_serial]], "has 2 serialNumber"),
        (&[&[own_serial, own_serial]], "has 2 serialNumber"),
        (&[&[(SERIAL_NUMBER, "110111-12345678")]], "not the caller's"),
    ];
    for (subject, cause) in refused {
        call_with(subject).await.assert_refused(401, "40103", cause);
    }
}
