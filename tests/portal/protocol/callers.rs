//! Recognising a caller by its certificate, its address and its listener.

use std::sync::Arc;

use crate::support::*;

#[tokio::test]
async fn credentials_are_refused_with_another_organisations_certificate() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let operator = portal.join(operator()).await;
    let thief = bank.with_http(operator.http);

    thief
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40103", "serialNumber");

    let right = thief.ask_token().send().await;
    let wrong = thief.token_form(&thief.form("wrong")).send().await;
    right.assert_refused(400, "unauthorized_client", "serialNumber");
    assert_eq!(
        right.body, wrong.body,
        "a stolen secret must not be confirmed"
    );
}

#[tokio::test]
async fn the_address_must_be_in_the_ip_list_and_is_checked_before_the_certificate() {
    let portal = TestPortal::start().await;
    let ip_list = json!({ "ip_list": ["127.0.0.1", "127.0.0.3"] });
    let bank = portal.join(with(bank(), ip_list)).await;
    let operator = portal.join(operator()).await;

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

    let wrong_address_and_certificate = bank.with_http(operator.connecting_from(2).http);
    wrong_address_and_certificate
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40102", "127.0.0.2");
}

#[tokio::test]
async fn an_ipv4_mapped_peer_counts_as_ipv4() {
    let portal = TestPortal::with(&["--private-listen=[::ffff:127.0.0.1]:0"]).await;
    let private_line = json!({ "ip_list": ["127.0.0.1"], "private_line": true });
    let bank = portal.join(with(bank(), private_line)).await;
    let private_url = portal.server.urls.private.as_ref().unwrap();
    let (_, port) = private_url.rsplit_once(':').unwrap();

    bank.at(&format!("http://127.0.0.1:{port}"))
        .get(ORGS)
        .send()
        .await
        .assert_ok();
}

#[tokio::test]
async fn the_private_listener_is_for_a_private_line_with_an_ip_list_and_nobody_else() {
    let portal = TestPortal::start().await;
    let private_url = portal.server.urls.private.as_ref().unwrap();
    let bank = portal.join(bank()).await.at(private_url);

    for (private_line, ip_list, code) in [
        (false, json!([]), "40103"),
        (true, json!([]), "40103"),
        (false, json!(["127.0.0.1"]), "40103"),
        (true, json!(["127.0.0.9"]), "40102"),
        (true, json!(["127.0.0.1"]), "00000"),
    ] {
        let fields = json!({ "private_line": private_line, "ip_list": ip_list });
        portal
            .patch(&format!("/orgs/{BANK}"), fields)
            .await
            .assert_ok();

        assert_eq!(bank.get(ORGS).send().await.code(), code);
        let token_error = match code {
            "00000" => "",
            _ => "unauthorized_client",
        };
        assert_eq!(bank.ask_token().send().await.code(), token_error);
    }
}

#[tokio::test]
async fn a_connection_without_a_certificate_may_read_the_documents_and_nothing_else() {
    let portal = TestPortal::start().await;
    let private_line = json!({ "private_line": true, "ip_list": ["127.0.0.1"] });
    let bank = portal.join(with(bank(), private_line)).await;
    let anonymous = bank.with_http(portal.http.clone());

    let document = anonymous.get("/docs/portal.json").without("x-api-tran-id");
    assert_eq!(document.send().await.status, 200);

    anonymous
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40103", "no client certificate");
    anonymous
        .get("/portal/v1/status")
        .send()
        .await
        .assert_refused(401, "40103", "no client certificate");
    anonymous.ask_token().send().await.assert_refused(
        400,
        "unauthorized_client",
        "no client certificate",
    );
}

#[tokio::test]
async fn the_handshake_fails_with_a_foreign_ca_and_with_tls_1_2() {
    let portal = TestPortal::start().await;
    let other = TestPortal::start().await;
    let foreign = other.enrol(bank()).await.certificate;
    let bank = portal.join(bank()).await;

    let foreign_identity = (text(&foreign["cert_pem"]), text(&foreign["key_pem"]));
    let with_foreign_ca = bank.with_http(http_client(&portal.ca_pem, Some(foreign_identity), 1));
    assert!(with_foreign_ca.get(ORGS).try_send().await.is_err());

    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let tls_1_2 = rustls::ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(&[&rustls::version::TLS12])
        .unwrap()
        .with_root_certificates(rustls::RootCertStore::empty())
        .with_no_client_auth();
    let http = reqwest::Client::builder()
        .tls_backend_preconfigured(tls_1_2)
        .no_proxy()
        .build()
        .unwrap();
    let with_tls_1_2 = bank.with_http(http);
    let error = with_tls_1_2.get(ORGS).try_send().await.unwrap_err();
    assert!(
        format!("{error:?}").contains("ProtocolVersion"),
        "{error:?}"
    );
}
