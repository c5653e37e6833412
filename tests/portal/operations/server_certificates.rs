//! A TLS fault of an institution's server is a failure, whose cause says what to fix.

use std::sync::Arc;

use mydata_portal::identity::server_config;
use rustls::ServerConfig;
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use time::Duration;

use super::pki::*;
use crate::support::*;

/// The cause of a probe of a server with this configuration, by a portal that trusts `root`.
async fn cause_with(root: &Ca, tls: impl FnOnce(&TestPortal) -> Arc<ServerConfig>) -> Value {
    let files = TempFiles::new();
    let portal =
        portal_with_long_timeouts(&[&files.flag("outbound-ca", &root.certificate.pem)]).await;
    portal.enrol(bank()).await;
    let server = RawServer::serve(&portal, BANK, tls(&portal)).await;
    let up = json!({ "rsp_code": "00000", "rsp_msg": "성공", "availability": "01" });
    server.answer_with(RawReply::ok("", up.to_string()));
    ask_status(&portal, BANK).await["cause"].clone()
}

async fn cause_of(root: &Ca, certificate: IssuedCertificate) -> Value {
    let tls = |portal: &TestPortal| {
        server_config(&portal.ca_pem, &certificate.pem, &certificate.key_pem).unwrap()
    };
    cause_with(root, tls).await
}

#[track_caller]
fn assert_advises(cause: Value, advice: &str) {
    assert!(text(&cause).contains(advice), "{cause}");
}

#[tokio::test]
async fn an_incomplete_chain_is_told_to_send_its_intermediates() {
    let root = Ca::root("root");
    let intermediate = root.intermediate("intermediate");
    let cause = cause_of(&root, intermediate.issue()).await;
    assert_advises(cause, "have it send its intermediate certificates");

    let whole_chain = intermediate.issue().chained_to(&intermediate);
    assert_eq!(cause_of(&root, whole_chain).await, Value::Null);
}

#[tokio::test]
async fn a_certificate_that_has_expired_or_names_another_host_is_told_so() {
    let root = Ca::root("root");
    let expired = root.issue_altered(ending_in(-Duration::DAY));
    assert_advises(cause_of(&root, expired).await, "has expired; renew it");

    let nameless = root.issue_altered(|params| params.subject_alt_names.clear());
    assert_advises(cause_of(&root, nameless).await, "does not name its domain");
}

#[tokio::test]
async fn a_server_with_only_tls_1_2_is_told_to_enable_1_3() {
    let root = Ca::root("root");
    let certificate = root.issue();
    let key = PrivateKeyDer::from_pem_slice(certificate.key_pem.as_bytes()).unwrap();
    let provider = rustls::crypto::aws_lc_rs::default_provider();
    let tls = ServerConfig::builder_with_provider(provider.into())
        .with_protocol_versions(&[&rustls::version::TLS12])
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate.der.into()], key)
        .unwrap();

    let cause = cause_with(&root, |_| tls.into()).await;
    assert_advises(
        cause,
        "does not offer TLS 1.3, which the standard requires; enable it",
    );
}
