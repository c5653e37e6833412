//! What a certificate may be used for, and for how long.

use std::sync::Arc;

use mydata_portal::identity::server_config;
use mydata_portal::simulator::Institution;
use mydata_portal::standard::{Api, Time};
use rcgen::ExtendedKeyUsagePurpose::EmailProtection;
use tempfile::TempDir;
use time::Duration;
use tokio::io::AsyncWriteExt;
use tokio_util::sync::CancellationToken;

use super::pki::{Ca, IssuedCertificate, TempFiles, ending_in, for_servers_only};
use super::process::Node;
use crate::support::*;

const ACCEPT_SERVER_CERTIFICATES: &str = "--accept-server-certificates";

#[tokio::test]
async fn a_certificate_for_servers_only_is_refused_with_the_name_of_the_setting() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let portal = TestPortal::with(&[&files.flag("client-ca", &ca.certificate.pem)]).await;
    let bank = portal.enrol(bank()).await;
    let client = ca.issue_altered(for_servers_only).presented_by(&bank);

    let refused = client.ask_token().send().await;
    refused.assert_refused(400, "unauthorized_client", ACCEPT_SERVER_CERTIFICATES);
    client
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40103", ACCEPT_SERVER_CERTIFICATES);
}

#[tokio::test]
async fn with_the_setting_it_passes_and_is_checked_as_any_other() {
    let root = Ca::root("root");
    let files = TempFiles::new();
    let issuing = Ca::new("issuing", Some(&root), for_servers_only);
    let issue = || issuing.issue_altered(for_servers_only).chained_to(&issuing);
    let good = issue();
    let revoked = issue();
    let trusted = files.flag("client-ca", &root.certificate.pem);
    let list = files.flag("client-crl", issuing.revoking(&[&revoked]));
    let portal = TestPortal::with(&[&trusted, &list, ACCEPT_SERVER_CERTIFICATES]).await;
    let bank = portal.enrol(bank()).await;
    let operator = portal.enrol(operator()).await;

    assert!(good.is_accepted_for(&bank).await);
    assert!(root.issue().is_accepted_for(&bank).await);
    assert!(!revoked.is_accepted_for(&bank).await);
    assert!(!good.is_accepted_for(&operator).await);
    let stranger = Ca::root("stranger").issue_altered(for_servers_only);
    assert!(!stranger.is_accepted_for(&bank).await);
    let for_mail = root.issue_altered(|params| params.extended_key_usages = vec![EmailProtection]);
    assert!(!for_mail.is_accepted_for(&bank).await);
}

#[tokio::test]
async fn doctor_warns_if_the_portals_own_certificate_is_for_servers_only() {
    let portal = TestPortal::start().await;
    let findings = portal.findings("outbound_certificate").await;
    assert_eq!(findings, Vec::<String>::new());

    let own = Ca::root("root").issue_altered(for_servers_only);
    let files = TempFiles::new();
    let cert_flag = files.flag("outbound-cert", own.pem);
    let key_flag = files.flag("outbound-key", own.key_pem);
    let portal = TestPortal::with(&[&cert_flag, &key_flag]).await;
    assert!(portal.findings("outbound_certificate").await[0].contains("clientAuth"));
}

#[tokio::test]
async fn a_connection_does_not_outlive_its_certificate() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let portal = TestPortal::with(&[&files.flag("client-ca", &ca.certificate.pem)]).await;
    let bank = portal.enrol(bank()).await;
    let open = ca
        .issue_altered(ending_in(Duration::seconds(8)))
        .presented_by(&bank);
    open.ask_token().send().await.assert_ok();

    eventually("the open connection is refused", async || {
        let reply = open.ask_token().send().await;
        reply.message().contains("expired")
    })
    .await;
}

/// Serves `client`'s institution with `certificate`, and with session tickets as most servers do.
async fn serve_resumable(
    portal: &PortalHandle,
    client: &Client,
    certificate: &IssuedCertificate,
) -> Arc<Institution> {
    let server = portal.institution(client).await;
    let config = server_config(&portal.ca_pem, &certificate.pem, &certificate.key_pem).unwrap();
    let mut config = Arc::unwrap_or_clone(config);
    config.send_tls13_tickets = 2;
    let listener = Institution::listener().unwrap();
    let domain = json!({ "domain": format!("https://{}", listener.address) });
    server.serve(listener, Some(config.into()), CancellationToken::new());
    portal
        .patch(&format!("/orgs/{}", client.code), domain)
        .await
        .assert_ok();
    server
}

#[tokio::test]
async fn an_institution_whose_certificate_has_expired_is_sent_nothing_more() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let portal = TestPortal::with(&[&files.flag("outbound-ca", &ca.certificate.pem)]).await;
    let bank = portal.enrol(bank()).await;
    let short_lived = ca.issue_altered(ending_in(Duration::seconds(8)));
    let server = serve_resumable(&portal, &bank, &short_lived).await;
    let ask = async || ask_status(&portal, BANK).await;

    assert_eq!(ask().await["availability"], "01");

    eventually("it is no longer up", async || {
        ask().await["availability"] != "01"
    })
    .await;

    let count_probes = || requests_to(&server, Api::Status).len();
    let probes = count_probes();
    let output = ask().await;
    assert!(text(&output["cause"]).contains("expired"));
    assert_eq!(count_probes(), probes);
}

#[tokio::test]
async fn a_ca_for_institutions_is_trusted_only_until_it_ends() {
    let root = Ca::root("root");
    let ending = Ca::new("ending", Some(&root), ending_in(Duration::seconds(8)));
    let files = TempFiles::new();
    let portal = TestPortal::with(&[&files.flag("outbound-ca", &ending.certificate.pem)]).await;
    portal.clock.release();
    let bank = portal.enrol(bank()).await;
    let _server = serve_resumable(&portal, &bank, &ending.issue()).await;
    let is_up = async || ask_status(&portal, BANK).await["availability"] == "01";

    assert!(is_up().await);
    assert!(portal.findings("certificate_expiry").await[0].contains("--outbound-ca"));
    eventually("it is no longer up", async || !is_up().await).await;
}

#[tokio::test]
async fn doctor_warns_of_the_certificates_that_were_last_shown_also_after_a_restart() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let client_ca = files.flag("client-ca", &ca.certificate.pem);
    let outbound_ca = files.flag("outbound-ca", &ca.certificate.pem);
    let flags = [
        "--no-scheduler",
        "--allow-outbound=127.0.0.0/8",
        &client_ca,
        &outbound_ca,
    ];
    let portal = TestPortal::with_only(&flags).await;
    portal.clock.release();
    let bank = portal.enrol(bank()).await;
    let ending = ca.issue_altered(ending_in(Duration::days(29)));
    let warnings = async |portal: &TestPortal| portal.findings("certificate_expiry").await;

    // The certificate is not the operator's, so it causes no warning about the operator.
    let operator = portal.enrol(operator()).await;
    assert!(!ending.is_accepted_for(&operator).await);
    assert_eq!(warnings(&portal).await, Vec::<String>::new());
    assert!(ending.is_accepted_for(&bank).await);

    let _server = serve_resumable(&portal, &bank, &ending).await;
    ask_status(&portal, BANK).await;

    let portal = portal.restart(&flags).await;
    let (_, parsed) = x509_parser::parse_x509_certificate(&ending.der).unwrap();
    let end = Time(parsed.validity().not_after.timestamp() * 1000);
    let server_warning = format!("기관 {BANK} has a server whose certificate expires at {end}");
    let client_warning =
        format!("기관 {BANK} last called with a certificate that expires at {end}");
    assert_eq!(warnings(&portal).await, [&*client_warning, &server_warning]);
    let renewed = ca.issue_altered(ending_in(Duration::days(31)));
    assert!(renewed.is_accepted_for(&bank.at(&portal.url)).await);
    assert_eq!(warnings(&portal).await, [server_warning]);
}

#[tokio::test]
async fn a_failed_handshake_is_logged_with_a_plain_cause_and_the_subject() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let home = TempDir::new().unwrap();
    let revoked = ca.issue();
    let trusted = files.flag("client-ca", &ca.certificate.pem);
    let list = files.flag("client-crl", ca.revoking(&[&revoked]));
    let flags = ["--no-scheduler", "--log-format=json", &trusted, &list];
    let node = Node::start(home.path(), None, &flags).await;
    let bank = node.enrol(bank()).await;
    let wait_until_logged = async |cause: &str, subject: &str| {
        let matches = |line: &str| line.contains(cause) && line.contains(subject);
        eventually(cause, async || Node::log(home.path()).lines().any(matches)).await;
    };

    for (certificate, cause) in [
        (revoked, "is revoked"),
        (ca.issue_altered(ending_in(-Duration::DAY)), "has expired"),
        (Ca::root("stranger").issue(), "not from a trusted CA"),
    ] {
        assert!(!certificate.is_accepted_for(&bank).await);
        wait_until_logged(cause, "CN=모의 은행, serialNumber=SN-A1TEST0000").await;
    }
    let distrustful = http_client(&ca.certificate.pem, None, 1).get(&node.url);
    assert!(distrustful.send().await.is_err());

    wait_until_logged("does not trust the portal's certificate", "127.0.0.1").await;
    let address = node.url.trim_start_matches("https://");
    let mut plain = tokio::net::TcpStream::connect(address).await.unwrap();
    plain.write_all(b"GET / HTTP/1.1\r\n\r\n").await.unwrap();
    wait_until_logged("it may have used http://", "127.0.0.1").await;

    let anonymous = bank.with_http(http_client(&node.ca_pem, None, 1));
    let refused = anonymous.get(ORGS).send().await;
    refused.assert_refused(401, "40103", "Java sends none");
}
