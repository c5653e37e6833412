//! Behind a proxy that terminates TLS.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::support::*;

/// The proxy connects from 127.0.0.5, and the bank from 127.0.0.7.
async fn behind_proxy() -> (TestPortal, Client, String) {
    let portal =
        TestPortal::with(&["--proxy-listen=127.0.0.1:0", "--trusted-proxy=127.0.0.5"]).await;
    let bank = portal.join(bank()).await;
    portal
        .patch(
            &format!("/orgs/{BANK}"),
            json!({ "ip_list": ["127.0.0.7"] }),
        )
        .await
        .ok();
    let url = portal.server.urls.proxy.clone().unwrap();
    (portal, bank, url)
}

fn escaped(client: &Client) -> String {
    utf8_percent_encode(text(&client.certificate["cert_pem"]), NON_ALPHANUMERIC).to_string()
}

#[tokio::test]
async fn forwarded_headers_count_only_from_the_trusted_proxy() {
    let ((portal, bank, url), other) = (behind_proxy().await, TestPortal::start().await);
    let forward = |from, url: &str, hops: &str, certificate: &str| {
        let nameless = Client {
            http: http(&portal.ca_pem, None, from),
            ..bank.at(url)
        };
        nameless
            .get(ORGS)
            .header("x-forwarded-for", hops)
            .header("x-client-cert", certificate)
            .send()
    };
    let own = escaped(&bank);
    forward(5, &url, "127.0.0.7", &own).await.ok();
    forward(5, &url, "192.0.2.1, 127.0.0.7, 127.0.0.5", &own)
        .await
        .ok();
    forward(5, &url, "127.0.0.7, 192.0.2.1", &own)
        .await
        .refused(401, "40102", "192.0.2.1");
    forward(5, &url, "127.0.0.7, unknown", &own)
        .await
        .refused(401, "40102", "X-Forwarded-For");
    forward(5, &url, "127.0.0.7", "")
        .await
        .refused(401, "40103", "no client certificate");
    forward(
        5,
        &url,
        "127.0.0.7",
        &escaped(&other.enrol(crate::support::bank()).await),
    )
    .await
    .refused(401, "40103", "trusted CA");
    forward(7, &url, "127.0.0.7", &own)
        .await
        .refused(401, "40102", "not a trusted proxy");
    for from in [5, 7] {
        forward(from, &portal.url, "127.0.0.7", &own).await.refused(
            401,
            "40103",
            "no client certificate",
        );
    }
}

#[tokio::test]
#[ignore = "needs nginx"]
async fn behind_nginx_as_packaged_nobody_can_forge_an_address_or_a_certificate() {
    let (portal, bank, upstream) = behind_proxy().await;
    let home = portal.home.to_str().unwrap();
    portal
        .cli(&[
            "cert",
            "issue",
            PORTAL,
            "--out",
            "nginx",
            "--host",
            "127.0.0.1",
        ])
        .await
        .ok();
    let address = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let server = include_str!("../../../packaging/nginx.conf")
        .replace("listen 443", &format!("listen {address}"))
        .replace(
            "/etc/mydata-portal/client-ca.pem",
            &format!("{home}/nginx/ca.pem"),
        )
        .replace("/etc/mydata-portal", &format!("{home}/nginx"))
        .replace(
            "http://127.0.0.1:8445;",
            &format!("{upstream}; proxy_bind 127.0.0.5;"),
        );
    let temporary: String = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path {home}/{kind};"))
        .concat();
    let config = format!(
        "daemon off; master_process off; pid {home}/pid; events {{}} http {{ access_log off; {temporary} {server} }}"
    );
    std::fs::write(portal.home.join("nginx.conf"), config).unwrap();
    let _nginx = tokio::process::Command::new("nginx")
        .args(["-e", "stderr", "-c", &format!("{home}/nginx.conf")])
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    eventually("nginx listens", async || {
        tokio::net::TcpStream::connect(address).await.is_ok()
    })
    .await;

    let bank = bank.at(&format!("https://{address}"));
    bank.from(7).ask_token().send().await.ok();
    bank.from(7)
        .post(PROVIDER, &provider_report(BANK, PORTAL, "pds"))
        .send()
        .await
        .ok();
    bank.from(8)
        .get(ORGS)
        .header("x-forwarded-for", "127.0.0.7")
        .send()
        .await
        .refused(401, "40102", "127.0.0.8");
    let nameless = Client {
        http: http(&portal.ca_pem, None, 7),
        ..bank.clone()
    };
    nameless
        .get(ORGS)
        .header("x-client-cert", &escaped(&bank))
        .send()
        .await
        .refused(401, "40103", "no client certificate");
}
