//! Behind a proxy that terminates TLS.

use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::pki::{Ca, TempFiles, for_servers_only};
use super::servers::free_port;
use crate::changes::{
    apis_with_news, newest_cursor, start_waiting, until_waiters_are, wait, woken,
};
use crate::support::*;

const PROXY_FLAGS: [&str; 2] = ["--proxy-listen=127.0.0.1:0", "--trusted-proxy=127.0.0.5"];
// The last octets of the addresses in 127.0.0.0/24 that the tests connect from.
const PROXY_HOST: u8 = 5;
const BANK_HOST: u8 = 7;
const OTHER_HOST: u8 = 8;
const MIB: usize = 1 << 20;

/// A portal with a proxy listener, and a bank whose `ip_list` has only 127.0.0.7.
async fn behind_proxy(flags: &[&str]) -> (TestPortal, Client) {
    let portal = TestPortal::with(&[&PROXY_FLAGS, flags].concat()).await;
    let bank = portal.join(bank()).await;
    let ip_list = json!({ "ip_list": ["127.0.0.7"] });
    portal
        .patch(&format!("/orgs/{BANK}"), ip_list)
        .await
        .assert_ok();
    (portal, bank)
}

fn proxy_listener(portal: &TestPortal) -> &str {
    portal.server.urls.proxy.as_ref().unwrap()
}

/// A client that passes the bank's requests on as the trusted proxy does, with no certificate.
fn as_proxy(portal: &TestPortal, bank: &Client) -> Client {
    let http = http_client(&portal.ca_pem, None, PROXY_HOST);
    bank.at(proxy_listener(portal)).with_http(http)
}

/// The client's certificate as nginx forwards it: percent-encoded PEM.
fn escaped_certificate(client: &Client) -> String {
    utf8_percent_encode(text(&client.certificate["cert_pem"]), NON_ALPHANUMERIC).to_string()
}

#[tokio::test]
async fn forwarded_headers_count_only_from_the_trusted_proxy() {
    let (portal, bank) = behind_proxy(&[]).await;
    let url = proxy_listener(&portal);
    let other = TestPortal::start().await;
    let forward = |host, url: &str, hops: &str, certificate: &str| {
        let anonymous = bank
            .at(url)
            .with_http(http_client(&portal.ca_pem, None, host));
        anonymous
            .get(ORGS)
            .header("x-forwarded-for", hops)
            .header("x-client-cert", certificate)
            .send()
    };
    let own = escaped_certificate(&bank);
    forward(PROXY_HOST, url, "127.0.0.7", &own)
        .await
        .assert_ok();
    forward(PROXY_HOST, url, "192.0.2.1, 127.0.0.7, 127.0.0.5", &own)
        .await
        .assert_ok();

    forward(PROXY_HOST, url, "127.0.0.7, 192.0.2.1", &own)
        .await
        .assert_refused(401, "40102", "192.0.2.1");
    forward(PROXY_HOST, url, "127.0.0.7, unknown", &own)
        .await
        .assert_refused(401, "40102", "X-Forwarded-For");
    forward(PROXY_HOST, url, "127.0.0.7", "")
        .await
        .assert_refused(401, "40103", "no client certificate");

    let of_other_portal = other.enrol(crate::support::bank()).await;
    forward(
        PROXY_HOST,
        url,
        "127.0.0.7",
        &escaped_certificate(&of_other_portal),
    )
    .await
    .assert_refused(401, "40103", "trusted CA");
    forward(BANK_HOST, url, "127.0.0.7", &own)
        .await
        .assert_refused(401, "40102", "not a trusted proxy");

    for host in [PROXY_HOST, BANK_HOST] {
        forward(host, &portal.url, "127.0.0.7", &own)
            .await
            .assert_refused(401, "40103", "no client certificate");
    }
}

#[tokio::test]
async fn addresses_and_certificates_are_read_as_other_proxies_forward_them() {
    let (portal, bank) = behind_proxy(&[]).await;
    let proxy = as_proxy(&portal, &bank);
    let forward = |hops: &str, certificate: &str| {
        let request = proxy.get(ORGS).header("x-forwarded-for", hops);
        request.header("x-client-cert", certificate).send()
    };
    let own = escaped_certificate(&bank);
    for hops in [
        "127.0.0.7:51234",
        "[::ffff:127.0.0.7]:51234",
        "[::ffff:127.0.0.7]",
        "127.0.0.7:1, 127.0.0.5:2",
    ] {
        forward(hops, &own).await.assert_ok();
    }

    let elsewhere = forward("[2001:db8::1]:443", &own).await;
    elsewhere.assert_refused(401, "40102", "2001:db8::1 is not");

    let pem = text(&bank.certificate["cert_pem"]);
    let bare =
        |pem: &str| -> String { pem.lines().filter(|line| !line.starts_with('-')).collect() };
    for certificate in [
        bare(pem),
        utf8_percent_encode(&bare(pem), NON_ALPHANUMERIC).to_string(),
        format!("{},{}", bare(pem), bare(&portal.ca_pem)),
        format!(":{}:", bare(pem)),
        pem.trim().replace('\n', " "),
        url::form_urlencoded::byte_serialize(pem.as_bytes()).collect(),
    ] {
        forward("127.0.0.7", &certificate).await.assert_ok();
    }
    let cut_short = forward("127.0.0.7", &bare(pem)[..200]).await;
    cut_short.assert_refused(401, "40103", "can't be read");
}

#[tokio::test]
async fn only_the_header_that_is_named_holds_the_certificate() {
    let (portal, bank) = behind_proxy(&["--client-cert-header=X-Forwarded-Tls-Client-Cert"]).await;
    let proxy = as_proxy(&portal, &bank);
    let forward = |header| {
        let request = proxy.get(ORGS).header("x-forwarded-for", "127.0.0.7");
        request.header(header, &escaped_certificate(&bank)).send()
    };
    forward("x-forwarded-tls-client-cert").await.assert_ok();

    let claimed = forward("x-client-cert").await;
    claimed.assert_refused(401, "40103", "no client certificate");
}

/// nginx with the packaged configuration, in front of a portal's proxy listener.
struct Nginx {
    url: String,
    _process: tokio::process::Child,
}

impl Nginx {
    async fn in_front_of(portal: &TestPortal, client_ca: &str) -> Self {
        let home = portal.home.to_str().unwrap();
        let issue = [
            "cert",
            "issue",
            PORTAL,
            "--out",
            "nginx",
            "--host",
            "127.0.0.1",
        ];
        portal.cli(&issue).await.assert_ok();
        std::fs::write(portal.home.join("nginx/client-ca.pem"), client_ca).unwrap();
        let address = format!("127.0.0.1:{}", free_port());
        let upstream = proxy_listener(portal);
        let server = include_str!("../../../packaging/nginx.conf")
            .replace("listen 443", &format!("listen {address}"))
            .replace("/etc/mydata-portal", &format!("{home}/nginx"))
            .replace(
                "http://127.0.0.1:8445;",
                &format!("{upstream}; proxy_bind 127.0.0.5;"),
            );
        let temporary: String = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {home}/{kind};"))
            .concat();
        let config = format!(
            "daemon off; master_process off; pid {home}/pid; events {{}} \
             http {{ access_log off; {temporary} {server} }}"
        );
        std::fs::write(portal.home.join("nginx.conf"), config).unwrap();
        let process = tokio::process::Command::new("nginx")
            .args(["-e", "stderr", "-c", &format!("{home}/nginx.conf")])
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        eventually("nginx listens", async || {
            tokio::net::TcpStream::connect(&address).await.is_ok()
        })
        .await;
        Self {
            url: format!("https://{address}"),
            _process: process,
        }
    }
}

#[tokio::test]
#[ignore = "needs nginx"]
async fn behind_nginx_as_packaged_nobody_can_forge_an_address_or_a_certificate() {
    let (portal, bank) = behind_proxy(&[]).await;
    let nginx = Nginx::in_front_of(&portal, &portal.ca_pem).await;
    let bank = bank.at(&nginx.url);
    bank.connecting_from(BANK_HOST)
        .ask_token()
        .send()
        .await
        .assert_ok();
    bank.connecting_from(BANK_HOST)
        .post(PROVIDER, &provider_report(BANK, PORTAL, "pds"))
        .send()
        .await
        .assert_ok();

    bank.connecting_from(OTHER_HOST)
        .get(ORGS)
        .header("x-forwarded-for", "127.0.0.7")
        .send()
        .await
        .assert_refused(401, "40102", "127.0.0.8");
    let anonymous = bank.with_http(http_client(&portal.ca_pem, None, BANK_HOST));
    anonymous
        .get(ORGS)
        .header("x-client-cert", &escaped_certificate(&bank))
        .send()
        .await
        .assert_refused(401, "40103", "no client certificate");

    // nginx refuses this one, and hands it to the portal for the cause.
    let stranger = Ca::root("stranger").issue().presented_by(&bank);
    stranger
        .get(ORGS)
        .header("x-client-cert", &escaped_certificate(&bank))
        .send()
        .await
        .assert_refused(401, "40103", "trusted CA");
}

#[tokio::test]
#[ignore = "needs nginx"]
async fn behind_nginx_a_certificate_for_servers_only_passes_just_with_the_setting() {
    const ACCEPT: &str = "--accept-server-certificates";
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let good = ca.issue_altered(for_servers_only);
    let lost = ca.issue_altered(for_servers_only);
    let trusted = files.flag("client-ca", &ca.certificate.pem);
    let list = files.flag("client-crl", ca.revoking(&[&lost]));
    let flags = [PROXY_FLAGS[0], PROXY_FLAGS[1], &trusted, &list];

    let portal = TestPortal::with(&flags).await;
    let nginx = Nginx::in_front_of(&portal, &ca.certificate.pem).await;
    let client = portal.enrol(bank()).await.at(&nginx.url);
    let refused = good.presented_by(&client).ask_token().send().await;
    refused.assert_refused(400, "unauthorized_client", ACCEPT);

    let portal = TestPortal::with(&[&flags[..], &[ACCEPT]].concat()).await;
    let nginx = Nginx::in_front_of(&portal, &ca.certificate.pem).await;
    let enrolled = portal.enrol(bank()).await;
    let mut client = good.presented_by(&enrolled.at(&nginx.url));
    let granted = client.ask_token().send().await.assert_ok();
    client.token = text(&granted["access_token"]).into();
    let padded = provider_report(BANK, PORTAL, "pds").to_string() + &" ".repeat(3 * MIB);
    let report = client.post(PROVIDER, &Value::Null).body(padded);
    report.send().await.assert_ok();
    let refused = lost.presented_by(&client).get(ORGS).send().await;
    refused.assert_refused(401, "40103", "revoked");
}

#[tokio::test]
#[ignore = "needs nginx, and takes over a minute"]
async fn behind_nginx_a_report_can_wait_its_turn_for_longer_than_a_minute() {
    let (portal, bank) = behind_proxy(&[]).await;
    let nginx = Nginx::in_front_of(&portal, &portal.ca_pem).await;
    let report = provider_report(BANK, PORTAL, "pds").to_string();
    // A body of unknown length takes its sender's whole upload budget.
    let (finish, finished) = tokio::sync::oneshot::channel::<String>();
    let unfinished = reqwest::Body::wrap_stream(futures_util::stream::once(finished));
    let first = bank
        .connecting_from(BANK_HOST)
        .post(PROVIDER, &Value::Null)
        .body(unfinished);
    let first = tokio::spawn(first.send());
    tokio::time::sleep(Duration::from_secs(3)).await;

    // More than the sockets can hold, so that nginx has to wait with the rest.
    let padded = report.clone() + &" ".repeat(40 * MIB);
    let second = bank
        .at(&nginx.url)
        .connecting_from(BANK_HOST)
        .post(PROVIDER, &Value::Null);
    let second = tokio::spawn(second.body(padded).send());
    tokio::time::sleep(Duration::from_secs(66)).await;
    assert!(!second.is_finished());

    finish.send(report).unwrap();
    first.await.unwrap().assert_ok();
    second.await.unwrap().assert_ok();
}

#[tokio::test]
#[ignore = "needs nginx, and takes a minute"]
async fn behind_nginx_a_wait_is_woken_or_lasts_its_whole_minute() {
    let (portal, bank) = behind_proxy(&[]).await;
    let nginx = Nginx::in_front_of(&portal, &portal.ca_pem).await;
    let bank = bank.at(&nginx.url).connecting_from(BANK_HOST);

    let cursor = newest_cursor(&bank).await;
    start_waiting(&portal, &bank, &cursor).await.abort();
    until_waiters_are(&portal, 0).await;

    let waiting = start_waiting(&portal, &bank, &cursor).await;
    portal.apply(operator()).await.assert_ok();
    assert_eq!(apis_with_news(&woken(waiting).await), ["지원-002"]);

    let quiet = wait(&bank, &newest_cursor(&bank).await, 60).send().await;
    assert_eq!(quiet.code(), "00001");
}
