//! The web listener: its settings, TLS, and a proxy in front of it.

use std::sync::Arc;

use reqwest::Method;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::version::{TLS12, TLS13};

use super::*;
use crate::console::browser::Browser;
use crate::operations::try_to_serve;

#[tokio::test]
async fn without_a_site_the_console_is_as_it_was_and_nobody_can_be_invited() {
    let portal = TestPortal::start().await;
    assert_eq!(portal.server.urls.web, None);
    Browser::anonymous(&portal)
        .get("/sign-in")
        .await
        .assert_lacks("name=\"email\"");
    Browser::admin(&portal)
        .await
        .get("/")
        .await
        .assert_lacks("/requests")
        .assert_lacks("/accounts");
    let invitation = portal
        .post("/invitations", json!({ "email": LEE, "role": "admin" }))
        .await;
    invitation.assert_refused(409, "conflict", "--web-listen");
}

#[tokio::test]
async fn the_site_serves_nothing_of_the_admin_listener() {
    let portal = start(&[]).await;
    let visitor = Visitor::new(&portal);
    for path in [
        "/api/v1/orgs",
        "/metrics",
        "/docs",
        "/audit",
        "/requests",
        "/accounts",
        "/v1/mgmts/orgs",
    ] {
        let request = visitor.request(Method::GET, path).bearer_auth(&portal.key);
        assert_eq!(Page::of(request).await.status, 404, "{path}");
    }
}

#[tokio::test]
async fn links_begin_with_the_setting_and_never_with_the_requests_host() {
    let portal = start(&["--web-url=https://portal.example"]).await;
    let mut kim = bank_with_manager(&portal).await;
    let csrf = kim.get("/account").await.hidden("csrf");
    let code = kim.authenticator.next_code();
    let request = kim
        .request(Method::POST, &format!("{BANK_PAGE}/people"))
        .header("host", "other.example")
        .header("x-forwarded-host", "other.example")
        .form(&[
            ("csrf", csrf.as_str()),
            ("code", &code),
            ("email", LEE),
            ("role", "viewer"),
        ]);
    let page = Page::of(request).await;
    assert!(page.codes()[0].starts_with("https://portal.example/invitation?token="));
    assert_eq!(page.header("strict-transport-security"), "max-age=31536000");
    assert!(
        kim.sign_in_with(PASSWORD)
            .await
            .cookie_attributes()
            .contains(&"Secure")
    );
}

#[tokio::test]
async fn with_a_certificate_it_speaks_tls_1_2_and_1_3_and_asks_for_none() {
    let folder = tempfile::tempdir().unwrap();
    let issued = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let mut flags = Vec::new();
    for (name, pem) in [
        ("cert", issued.cert.pem()),
        ("key", issued.signing_key.serialize_pem()),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, pem).unwrap();
        flags.push(format!("--web-{name}={}", path.display()));
    }
    let portal = start(&[&flags[0], &flags[1]]).await;
    let url = portal.server.urls.web.as_ref().unwrap();
    assert!(url.starts_with("https://"));

    for version in [&TLS12, &TLS13] {
        let mut roots = rustls::RootCertStore::empty();
        roots
            .add(CertificateDer::from_pem_slice(issued.cert.pem().as_bytes()).unwrap())
            .unwrap();
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let tls = rustls::ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&[version])
            .unwrap()
            .with_root_certificates(roots)
            .with_no_client_auth();
        let http = reqwest::Client::builder()
            .tls_backend_preconfigured(tls)
            .no_proxy()
            .build()
            .unwrap();
        Page::of(http.get(format!("{url}/apply")))
            .await
            .assert_shows(200, "Apply to join");
    }
}

#[tokio::test]
async fn only_a_trusted_proxy_names_the_clients_address() {
    let portal = start(&["--trusted-proxy=127.0.0.2"]).await;
    let kim = bank_with_manager(&portal).await;
    for (last_octet, peer) in [(2, "198.51.100.7"), (3, "127.0.0.3")] {
        let mut kim = kim.in_browser(Visitor::connecting_from(&portal, last_octet));
        kim.give_password(PASSWORD).await;
        let request = kim
            .request(Method::POST, "/sign-in")
            .header("x-forwarded-for", "203.0.113.1, 198.51.100.7")
            .form(&[("code", kim.authenticator.next_code())]);
        Page::of(request).await.redirection();
        assert_eq!(
            audit_trail(&portal, "session.start").await[0]["after"]["peer"],
            peer
        );
    }
}

#[tokio::test]
async fn settings_that_would_send_passwords_in_clear_or_make_dead_links_are_refused() {
    for (flags, cause) in [
        (&["--web-listen=0.0.0.0:0"][..], "links need --web-url"),
        (&[WEB, "--web-url=http://portal.example"], "use https"),
        (
            &[WEB, "--web-url=https://portal.example/site"],
            "a scheme and a host alone",
        ),
        (&[WEB, "--web-cert=cert.pem"], "go together"),
        (&["--smtp-url=smtp://127.0.0.1:1"], "go together"),
    ] {
        let output = try_to_serve(flags).await;
        assert_eq!(output.status, 1, "{output:?}");
        assert!(output.stderr.contains(cause), "{output:?}");
    }
}
