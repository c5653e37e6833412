//! Recognising a caller by its certificate, its address and its listener.

use std::sync::Arc;

use base64::Engine;
use rcgen::{
    CertificateParams, DistinguishedName, DnType, Issuer, KeyPair, PublicKeyData, SigningKey,
};

use crate::support::*;

#[tokio::test]
async fn credentials_are_worth_nothing_with_another_organisations_certificate() {
    let portal = TestPortal::start().await;
    let (bank, operator) = (portal.join(bank()).await, portal.join(operator()).await);
    let thief = Client {
        http: operator.http,
        ..bank
    };
    thief
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40103", "serialNumber");
    let (right, wrong) = (
        thief.ask_token().send().await,
        thief.token_form(&thief.form("wrong")).send().await,
    );
    right.assert_refused(400, "unauthorized_client", "serialNumber");
    assert_eq!(
        right.body, wrong.body,
        "a stolen secret must not be confirmed"
    );
}

#[tokio::test]
async fn the_address_must_be_in_the_ip_list_and_is_checked_before_the_certificate() {
    let portal = TestPortal::start().await;
    let (bank, operator) = (
        portal
            .join(with(
                bank(),
                json!({ "ip_list": ["127.0.0.1", "127.0.0.3"] }),
            ))
            .await,
        portal.join(operator()).await,
    );
    bank.connecting_from(3).get(ORGS).send().await.assert_ok();
    operator
        .connecting_from(2)
        .get(ORGS)
        .send()
        .await
        .assert_ok();
    bank.connecting_from(2)
        .get(ORGS)
        .header("x-forwarded-for", "127.0.0.1")
        .send()
        .await
        .assert_refused(401, "40102", "127.0.0.2");
    bank.connecting_from(2)
        .ask_token()
        .send()
        .await
        .assert_refused(400, "unauthorized_client", "127.0.0.2");
    Client {
        http: operator.connecting_from(2).http,
        ..bank
    }
    .get(ORGS)
    .send()
    .await
    .assert_refused(401, "40102", "127.0.0.2");
}

#[tokio::test]
async fn an_ipv4_mapped_peer_counts_as_ipv4() {
    let portal = TestPortal::with(&["--private-listen=[::ffff:127.0.0.1]:0"]).await;
    let bank = portal
        .join(with(
            bank(),
            json!({ "ip_list": ["127.0.0.1"], "private_line": true }),
        ))
        .await;
    let port = portal
        .server
        .urls
        .private
        .as_ref()
        .unwrap()
        .rsplit(':')
        .next()
        .unwrap();
    bank.at(&format!("http://127.0.0.1:{port}"))
        .get(ORGS)
        .send()
        .await
        .assert_ok();
}

#[tokio::test]
async fn the_private_listener_is_for_a_private_line_with_an_ip_list_and_nobody_else() {
    let portal = TestPortal::start().await;
    let bank = portal
        .join(bank())
        .await
        .at(portal.server.urls.private.as_ref().unwrap());
    for (private_line, ip_list, code) in [
        (false, json!([]), "40103"),
        (true, json!([]), "40103"),
        (false, json!(["127.0.0.1"]), "40103"),
        (true, json!(["127.0.0.9"]), "40102"),
        (true, json!(["127.0.0.1"]), "00000"),
    ] {
        portal
            .patch(
                &format!("/orgs/{BANK}"),
                json!({ "private_line": private_line, "ip_list": ip_list }),
            )
            .await
            .assert_ok();
        assert_eq!(bank.get(ORGS).send().await.code(), code);
        assert_eq!(
            bank.ask_token().send().await.code(),
            if code == "00000" {
                ""
            } else {
                "unauthorized_client"
            }
        );
    }
}

#[tokio::test]
async fn a_connection_without_a_certificate_may_read_the_documents_and_nothing_else() {
    let portal = TestPortal::start().await;
    let bank = portal
        .join(with(
            bank(),
            json!({ "private_line": true, "ip_list": ["127.0.0.1"] }),
        ))
        .await;
    let nameless = Client {
        http: portal.http.clone(),
        ..bank
    };
    assert_eq!(
        nameless
            .get("/docs/portal.json")
            .without("x-api-tran-id")
            .send()
            .await
            .status,
        200
    );
    nameless
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40103", "no client certificate");
    nameless
        .get("/portal/v1/status")
        .send()
        .await
        .assert_refused(401, "40103", "no client certificate");
    nameless.ask_token().send().await.assert_refused(
        400,
        "unauthorized_client",
        "no client certificate",
    );
}

#[tokio::test]
async fn the_handshake_fails_with_a_foreign_ca_and_with_tls_1_2() {
    let (portal, other) = (TestPortal::start().await, TestPortal::start().await);
    let (bank, foreign) = (
        portal.join(bank()).await,
        other.enrol(bank()).await.certificate,
    );
    let http = http_client(
        &portal.ca_pem,
        Some((text(&foreign["cert_pem"]), text(&foreign["key_pem"]))),
        1,
    );
    assert!(
        Client {
            http,
            ..bank.clone()
        }
        .get(ORGS)
        .try_send()
        .await
        .is_err()
    );

    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let old = rustls::ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(&[&rustls::version::TLS12])
        .unwrap();
    let old = old
        .with_root_certificates(rustls::RootCertStore::empty())
        .with_no_client_auth();
    let http = reqwest::Client::builder()
        .tls_backend_preconfigured(old)
        .no_proxy()
        .build()
        .unwrap();
    let error = Client { http, ..bank }
        .get(ORGS)
        .try_send()
        .await
        .unwrap_err();
    assert!(
        format!("{error:?}").contains("ProtocolVersion"),
        "{error:?}"
    );
}

const SERIAL_NUMBER: &[u8] = &[0x55, 4, 5];
const ORGANISATION: &[u8] = &[0x55, 4, 10];
const JURISDICTION: &[u8] = &[0x2b, 6, 1, 4, 1, 0x82, 0x37, 0x3c, 2, 1, 3];

type Subject<'a> = &'a [&'a [(&'a [u8], &'a str)]];

fn der(subject: Subject<'_>) -> Vec<u8> {
    let tagged = |tag: u8, content: Vec<u8>| [vec![tag, content.len() as u8], content].concat();
    let attribute = |(oid, value): &(&[u8], &str)| {
        tagged(
            0x30,
            [
                tagged(6, oid.to_vec()),
                tagged(0x0c, value.as_bytes().to_vec()),
            ]
            .concat(),
        )
    };
    subject
        .iter()
        .flat_map(|rdn| tagged(0x31, rdn.iter().flat_map(attribute).collect()))
        .collect()
}

/// rcgen can write neither an attribute twice nor a multi-valued RDN, so this puts a subject in place of a
/// placeholder of the same length, both in what is signed and in the result.
struct Splicer {
    key: KeyPair,
    placeholder: Vec<u8>,
    subject: Vec<u8>,
}

impl Splicer {
    fn splice(&self, bytes: &[u8]) -> Vec<u8> {
        let at = bytes
            .windows(self.placeholder.len())
            .position(|window| window == self.placeholder)
            .unwrap();
        [
            &bytes[..at],
            &self.subject,
            &bytes[at + self.subject.len()..],
        ]
        .concat()
    }
}

impl PublicKeyData for Splicer {
    fn der_bytes(&self) -> &[u8] {
        self.key.der_bytes()
    }
    fn algorithm(&self) -> &'static rcgen::SignatureAlgorithm {
        self.key.algorithm()
    }
}

impl SigningKey for Splicer {
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>, rcgen::Error> {
        self.key.sign(&self.splice(message))
    }
}

fn with_subject(portal: &TestPortal, subject: Subject<'_>) -> reqwest::Client {
    let (subject, key) = (der(subject), KeyPair::generate().unwrap());
    let filler = "x".repeat(subject.len() - 11);
    let ca_key =
        KeyPair::from_pem(&portal.server.portal.folder.read("tls/ca.key").unwrap()).unwrap();
    let splicer = Splicer {
        key: ca_key,
        placeholder: der(&[&[(ORGANISATION, &filler)]]),
        subject,
    };
    let issuer = Issuer::from_ca_cert_pem(&portal.ca_pem, splicer).unwrap();
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params
        .distinguished_name
        .push(DnType::OrganizationName, filler);
    let certificate = base64::prelude::BASE64_STANDARD.encode(
        issuer
            .key()
            .splice(params.signed_by(&key, &issuer).unwrap().der()),
    );
    let pem = format!("-----BEGIN CERTIFICATE-----\n{certificate}\n-----END CERTIFICATE-----\n");
    http_client(&portal.ca_pem, Some((&pem, &key.serialize_pem())), 1)
}

#[tokio::test]
async fn an_ev_subject_passes_with_exactly_one_serial_number() {
    let portal = TestPortal::start().await;
    let bank = portal
        .join(with(bank(), json!({ "serial_num": "110111-1234567" })))
        .await;
    let (name, own, other) = (
        (ORGANISATION, "㈜누리은행"),
        (SERIAL_NUMBER, "110111-1234567"),
        (SERIAL_NUMBER, "2"),
    );
    let call = |subject| {
        Client {
            http: with_subject(&portal, subject),
            ..bank.clone()
        }
        .get(ORGS)
        .send()
    };
    let subjects: [Subject<'_>; 5] = [
        &[&[(JURISDICTION, "KR")], &[name, own]],
        &[&[name]],
        &[&[own], &[other]],
        &[&[own, own]],
        &[&[(SERIAL_NUMBER, "110111-12345678")]],
    ];
    call(subjects[0]).await.assert_ok();
    for (subject, cause) in subjects[1..].iter().zip([
        "has 0 serialNumber",
        "has 2 serialNumber",
        "has 2 serialNumber",
        "not the caller's",
    ]) {
        call(subject).await.assert_refused(401, "40103", cause);
    }
}
