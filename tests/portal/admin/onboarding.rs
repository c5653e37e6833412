//! `org onboard`, and credentials that are imported from another portal.

use std::os::unix::fs::PermissionsExt;

use crate::support::*;

/// The permission bits of a file's group and of others.
const GROUP_AND_OTHERS: u32 = 0o077;

fn imported_credentials() -> Value {
    json!({
        "inbound": { "client_id": "oldIn", "client_secret": "oldInSecret" },
        "outbound": { "client_id": "oldOut", "client_secret": "oldOutSecret" },
    })
}

#[tokio::test]
async fn the_folder_and_a_certificate_are_all_that_a_participant_needs() {
    let portal = TestPortal::start().await;
    portal.apply(operator()).await.assert_ok();
    let service = portal.service(OPERATOR, "모아").await;

    portal
        .cli(&["org", "onboard", OPERATOR, "--out", "new"])
        .await
        .assert_ok();
    let path = |name: &str| portal.home.join("new").join(name);
    let file = |name: &str| std::fs::read_to_string(path(name)).unwrap();
    let credentials: Value = serde_json::from_str(&file("credentials.json")).unwrap();
    let ca = file("ca.pem");
    assert_eq!(text(&credentials["portal_org_code"]), PORTAL);
    assert_eq!(text(&credentials["services"][0]["client_id"]), &*service);
    assert!(file("README.txt").starts_with("기관 ZMTEST0000 (ZMTEST0000)"));
    assert!(file("README.txt").contains(&portal.url));
    assert!(file("README.txt").contains("x-api-tran-id: ${MYDATA_ORG_CODE}M$(date"));
    assert!(file("portal.env").contains("MYDATA_ROLE=M\n"));

    portal
        .cli(&["cert", "issue", OPERATOR, "--out", "new"])
        .await
        .assert_ok();
    let http = http_client(&ca, Some((&file("cert.pem"), &file("key.pem"))), 1);
    let url = text(&credentials["portal_url"]).to_owned();
    let client = Client {
        code: OPERATOR.into(),
        role: 'M',
        url,
        http,
        credentials,
        certificate: Value::Null,
        token: String::new(),
    };
    client.ask_token().send().await.assert_ok();
    assert!(file("portal.env").contains(&format!("MYDATA_CLIENT_SECRET={}\n", client.secret())));

    for secret in ["credentials.json", "portal.env", "key.pem"] {
        let mode = path(secret).metadata().unwrap().permissions().mode();
        assert_eq!(mode & GROUP_AND_OTHERS, 0, "{secret}");
    }
}

#[tokio::test]
async fn no_secret_is_issued_that_cannot_be_written_and_none_is_overwritten() {
    let portal = TestPortal::start().await;
    portal.apply(json!([bank(), operator()])).await.assert_ok();

    portal
        .cli(&[
            "org",
            "onboard",
            BANK,
            "--out",
            "portal-data/admin.url/bank",
        ])
        .await
        .assert_failed("admin.url/bank");

    portal
        .cli(&["org", "onboard", BANK, "--out", "bank"])
        .await
        .assert_ok();
    portal
        .cli(&["org", "onboard", OPERATOR, "--out", "bank"])
        .await
        .assert_failed("the only copy of a secret");

    let credentials = portal.get("/credentials").await.assert_ok();
    assert_eq!(list(&credentials).len(), 1);
}

#[tokio::test]
async fn credentials_are_imported_from_standard_input_or_an_onboarding_folder() {
    let portal = TestPortal::start().await;
    let mut client = portal.enrol(bank()).await;
    portal
        .cli(&["credential", "revoke", BANK])
        .await
        .assert_ok();
    let pasted =
        format!("\u{feff}{}", imported_credentials()).replace("oldInSecret", " oldInSecret ");
    portal
        .cli_line("org onboard A1TEST0000 --out bank --import -", pasted)
        .await
        .assert_ok();
    client.credentials = imported_credentials();
    client.ask_token().send().await.assert_ok();

    portal
        .cli(&["credential", "revoke", BANK])
        .await
        .assert_ok();
    let printed = portal
        .cli(&[
            "credential",
            "issue",
            BANK,
            "--import",
            "bank/credentials.json",
        ])
        .await
        .json();
    assert_eq!(printed, imported_credentials());
}

#[tokio::test]
async fn a_bad_import_is_refused_without_repeating_the_secret() {
    let portal = TestPortal::start().await;
    portal.apply(json!([bank(), operator()])).await.assert_ok();
    portal
        .post("/orgs/ZMTEST0000/credentials", imported_credentials())
        .await
        .assert_ok();
    let file = imported_credentials().to_string();

    for (file, cause) in [
        (file.clone(), "belongs to another organisation"),
        (
            file.replace("oldInSecret", "oldInSecret!"),
            "inbound.client_secret",
        ),
        (file.replace("outbound", "inbound"), "given twice"),
        (file.replace("outbound", "outbund"), "outbund"),
        (
            file.replace("client_id", "id"),
            "inbound in standard input must have just client_id and client_secret",
        ),
        (file.replace('}', ""), "standard input is not valid JSON"),
        ("{\"inbound\": null}".into(), "has neither"),
    ] {
        let output = portal
            .cli_line("credential issue A1TEST0000 --import -", file)
            .await;
        output.assert_failed(cause);
        assert!(!output.stderr.contains("Secret"), "{output:?}");
    }
}
