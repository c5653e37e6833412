//! Certificates from files, replaced while the portal runs.

use futures_util::StreamExt;
use mydata_portal::folder::Folder;

use super::pki::{Ca, TempFiles, ending_in};
use crate::changes::{newest_cursor, start_waiting, woken};
use crate::support::*;

#[tokio::test]
async fn the_portals_certificate_is_replaced_without_a_restart_and_a_bad_file_changes_nothing() {
    let old = Ca::root("old");
    let new = Ca::root("new");
    let files = TempFiles::new();
    let install = |ca: &Ca| {
        let own = ca.issue_altered(ending_in(time::Duration::DAY));
        [
            files.flag("tls-cert", own.pem),
            files.flag("tls-key", own.key_pem),
        ]
    };
    let flags = install(&old);
    let portal = TestPortal::with(&[&flags[0], &flags[1]]).await;
    let is_trusted_by = async |ca: &Ca| {
        let client = http_client(&ca.certificate.pem, None, 1);
        let request = client.get(format!("{}/docs/portal.json", portal.url));
        request.send().await.is_ok()
    };

    assert!(is_trusted_by(&old).await);
    assert!(!is_trusted_by(&new).await);

    portal.clock.release();
    let output = portal.cli(&["doctor"]).await;
    assert!(
        output
            .assert_ok()
            .contains("the certificate of --tls-cert expires")
    );

    let expiry = r#"portal_certificate_expiry_timestamp_seconds{setting="tls-cert"}"#;
    let hours_left = (portal.metric(expiry).await as i64 - portal.clock.now().second()) / 3600;
    assert!((23..=24).contains(&hours_left), "{hours_left}");

    files.write("tls-cert", "half written");
    let _ = portal.server.portal.identity.refresh().await;
    assert!(is_trusted_by(&old).await);

    install(&new);
    eventually("the new certificate is served", async || {
        is_trusted_by(&new).await
    })
    .await;
}

#[tokio::test]
async fn a_revoked_certificate_is_refused_also_on_a_connection_that_is_open() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let trusted = files.flag("client-ca", &ca.certificate.pem);
    let portal = TestPortal::with(&[&trusted, &files.flag("client-crl", ca.revoking(&[]))]).await;
    let local = portal.enrol(bank()).await;

    let with_local_ca = local.ask_token().try_send().await;
    assert!(with_local_ca.is_err(), "--client-ca replaces the local CA");
    eventually("the failure is counted", async || {
        portal.metric("portal_failed_handshakes_total").await > 0.0
    })
    .await;

    let lost = ca.issue();
    let fresh = ca.issue();
    let mut open = lost.presented_by(&local);
    let granted = open.ask_token().send().await.assert_ok();
    open.token = text(&granted["access_token"]).into();

    // A report that is still arriving when the list changes.
    let (began, has_begun) = tokio::sync::oneshot::channel();
    let (finish, finished) = tokio::sync::oneshot::channel::<String>();
    let first_part = futures_util::stream::once(async move {
        began.send(()).unwrap();
        Ok(" ".to_owned())
    });
    let body = reqwest::Body::wrap_stream(first_part.chain(futures_util::stream::once(finished)));
    let report = lost
        .presented_by(&open)
        .post(PROVIDER, &Value::Null)
        .body(body);
    let report = tokio::spawn(report.send());
    has_begun.await.unwrap();
    open.get(ORGS).send().await.assert_ok();

    files.write("client-crl", ca.revoking(&[&lost]));
    eventually("the open connection is refused", async || {
        let reply = open.ask_token().send().await;
        reply.message().contains("revoked")
    })
    .await;

    let rest = provider_report(BANK, PORTAL, "pds").to_string();
    finish.send(rest).unwrap();
    let reply = report.await.unwrap();
    reply.assert_refused(401, "40103", "revoked");

    let with_lost = lost.presented_by(&local);
    assert!(with_lost.ask_token().try_send().await.is_err());

    let with_fresh = fresh.presented_by(&local);
    with_fresh.ask_token().send().await.assert_ok();
}

#[tokio::test]
async fn a_waiter_whose_certificate_is_revoked_is_told_of_no_change() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let trusted = files.flag("client-ca", &ca.certificate.pem);
    let portal = TestPortal::with(&[&trusted, &files.flag("client-crl", ca.revoking(&[]))]).await;
    let lost = ca.issue();
    let mut bank = lost.presented_by(&portal.enrol(bank()).await);
    let granted = bank.ask_token().send().await.assert_ok();
    bank.token = text(&granted["access_token"]).into();
    let waiting = start_waiting(&portal, &bank, &newest_cursor(&bank).await).await;

    files.write("client-crl", ca.revoking(&[&lost]));
    eventually("the list applies", async || {
        // A new connection fails its handshake, and one that is open gets a refusal.
        let reply = bank.get(ORGS).try_send().await;
        !reply.is_ok_and(|reply| reply.status == 200)
    })
    .await;
    portal.apply(operator()).await.assert_ok();

    woken(waiting).await.assert_refused(401, "40103", "revoked");
}

#[tokio::test]
async fn an_institutions_own_ca_is_trusted_once_it_is_configured() {
    let banks_ca = Ca::root("its own");
    let other = Ca::root("other");
    let files = TempFiles::new();
    let portal = TestPortal::with(&[&files.flag("outbound-ca", &other.certificate.pem)]).await;
    let mut bank = portal.enrol(bank()).await;
    let own = banks_ca.issue();
    bank.certificate["cert_pem"] = json!(own.pem);
    bank.certificate["key_pem"] = json!(own.key_pem);
    let _server = portal.institution(&bank).await;
    let ask = async || ask_status(&portal, BANK).await;

    let output = ask().await;
    assert!(text(&output["cause"]).contains("invalid peer certificate"));

    files.write(
        "outbound-ca",
        other.certificate.pem + &banks_ca.certificate.pem,
    );
    eventually("the bank is up", async || {
        ask().await["availability"] == "01"
    })
    .await;
}

#[tokio::test]
async fn the_admin_listener_can_speak_tls() {
    let portal = TestPortal::with(&["--admin-tls"]).await;
    assert!(portal.admin_url.starts_with("https://"));

    let printed = portal.cli(&["org", "list"]).await.json();
    assert_eq!(printed[0]["org_code"], PORTAL);
}

#[tokio::test]
async fn the_local_ca_is_not_regenerated_while_its_file_is_missing() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let folder = &portal.server.portal.folder;
    let key = folder.read(Folder::CA_KEY).unwrap();
    std::fs::remove_file(folder.path(Folder::CA_CERT)).unwrap();

    let _ = portal.server.portal.identity.refresh().await;
    assert_eq!(folder.read(Folder::CA_KEY).unwrap(), key);

    bank.ask_token().send().await.assert_ok();
}
