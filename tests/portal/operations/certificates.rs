//! Certificates from files, replaced while the portal runs.

use futures_util::StreamExt;
use mydata_portal::folder::Folder;

use super::pki::{Ca, TempFiles, ending_in};
use crate::support::*;

#[tokio::test]
async fn the_portals_certificate_is_replaced_without_a_restart_and_a_bad_file_changes_nothing() {
    let (old, new, files) = (Ca::root("old"), Ca::root("new"), TempFiles::new());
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
        http_client(&ca.certificate.pem, None, 1)
            .get(format!("{}/docs/portal.json", portal.url))
            .send()
            .await
            .is_ok()
    };
    assert!(is_trusted_by(&old).await && !is_trusted_by(&new).await);
    portal.clock.release();
    assert!(
        portal
            .cli(&["doctor"])
            .await
            .assert_ok()
            .contains("the certificate of --tls-cert expires")
    );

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
    let (ca, files) = (Ca::root("root"), TempFiles::new());
    let trusted = files.flag("client-ca", &ca.certificate.pem);
    let portal = TestPortal::with(&[&trusted, &files.flag("client-crl", ca.revoking(&[]))]).await;
    let local = portal.enrol(bank()).await;
    assert!(
        local.ask_token().try_send().await.is_err(),
        "--client-ca replaces the local CA"
    );
    let (lost, fresh) = (ca.issue(), ca.issue());
    let mut open = lost.presented_by(&local);
    open.token = text(&open.ask_token().send().await.assert_ok()["access_token"]).into();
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
        open.ask_token().send().await.message().contains("revoked")
    })
    .await;
    finish
        .send(provider_report(BANK, PORTAL, "pds").to_string())
        .unwrap();
    report
        .await
        .unwrap()
        .assert_refused(401, "40103", "revoked");
    assert!(
        lost.presented_by(&local)
            .ask_token()
            .try_send()
            .await
            .is_err()
    );
    fresh
        .presented_by(&local)
        .ask_token()
        .send()
        .await
        .assert_ok();
}

#[tokio::test]
async fn an_institutions_own_ca_is_trusted_once_it_is_configured() {
    let (its_own, other, files) = (Ca::root("its own"), Ca::root("other"), TempFiles::new());
    let portal = TestPortal::with(&[&files.flag("outbound-ca", &other.certificate.pem)]).await;
    let (mut bank, own) = (portal.enrol(bank()).await, its_own.issue());
    bank.certificate = with(
        bank.certificate,
        json!({ "cert_pem": own.pem, "key_pem": own.key_pem }),
    );
    let _server = portal.institution(&bank).await;
    let ask = async || {
        portal
            .post(&format!("/orgs/{BANK}/status"), json!({}))
            .await
            .assert_ok()
    };
    assert!(text(&ask().await["cause"]).contains("invalid peer certificate"));
    files.write(
        "outbound-ca",
        other.certificate.pem + &its_own.certificate.pem,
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
    assert_eq!(
        portal.cli(&["org", "list"]).await.json()[0]["org_code"],
        PORTAL
    );
}

#[tokio::test]
async fn the_local_ca_is_not_made_anew_while_its_file_is_away() {
    let portal = TestPortal::start().await;
    let (bank, folder) = (portal.enrol(bank()).await, &portal.server.portal.folder);
    let key = folder.read(Folder::CA_KEY).unwrap();
    std::fs::remove_file(folder.path(Folder::CA_CERT)).unwrap();
    let _ = portal.server.portal.identity.refresh().await;
    assert_eq!(folder.read(Folder::CA_KEY).unwrap(), key);
    bank.ask_token().send().await.assert_ok();
}
