//! The command line in general, and `doctor`.

use std::time::Duration;

use super::texts_of;
use crate::support::*;

async fn without_a_portal(line: &str) -> CommandOutput {
    let folder = tempfile::tempdir().unwrap();
    run(command(folder.path()).args(line.split(' ')), b"").await
}

#[tokio::test]
async fn wrong_usage_exits_with_2_and_a_refusal_with_1() {
    let portal = TestPortal::start().await;
    for line in [
        "org",
        "org show bank",
        "org apply x --force",
        "org set A1TEST0000 domain",
        "key create a --role b",
    ] {
        portal.cli_line(line, "").await.assert_usage_error();
    }

    let refused = portal.cli(&["org", "show", BANK]).await;
    refused.assert_failed("no organisation has the code A1TEST0000");
    assert_eq!(refused.stdout, "");

    portal
        .cli(&["credential", "list", BANK])
        .await
        .assert_failed("no organisation has the code");
    portal
        .cli(&[
            "org",
            "set",
            PORTAL,
            "ip_list=192.0.2.1",
            "ip_list=192.0.2.2",
        ])
        .await
        .assert_failed("given twice");
    portal
        .cli(&["org", "apply", "absent.csv"])
        .await
        .assert_failed("cannot read absent.csv");
}

#[tokio::test]
async fn a_command_says_so_when_no_portal_runs() {
    without_a_portal("org list")
        .await
        .assert_failed("no portal is running from portal-data: start one with");

    // Bound but not listening, so no other process gets the port and connections are refused.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let mut doctor = command(folder.path());
    doctor
        .args(["doctor", "--url", &url])
        .env("PORTAL_ADMIN_TOKEN", "any");
    let output = run(&mut doctor, b"").await;
    output.assert_failed(&format!("no portal answers at {url}"));
}

#[tokio::test]
async fn help_has_examples_and_completions_know_the_flags() {
    for line in [
        "--help",
        "org apply --help",
        "org onboard --help",
        "credential rotate --help",
    ] {
        let output = without_a_portal(line).await;
        assert!(output.assert_ok().contains("Example"), "{line}");
    }
    for shell in ["bash", "zsh", "fish"] {
        let script = without_a_portal(&format!("completions {shell}")).await;
        assert!(script.assert_ok().contains("onboard"), "{shell}");
        assert!(script.assert_ok().contains("dry-run"), "{shell}");
    }
}

#[tokio::test]
async fn a_table_is_aligned_with_korean_text() {
    let portal = TestPortal::start().await;
    let named = |code, name| with(org(code, "03"), json!({ "org_name": name }));
    portal
        .apply(json!([
            named("ZMTEST0000", "모아자산관리"),
            named("ZMTEST0001", "Moa")
        ]))
        .await
        .assert_ok();
    let table = "ORG_CODE    ORG_TYPE  ORG_NAME      STATUS\n\
                 ZMTEST0000  03        모아자산관리  active\n\
                 ZMTEST0001  03        Moa           active\n";

    let output = portal.cli_line("org list --type 03", "").await;
    assert_eq!(output.assert_ok(), table);
}

#[tokio::test]
async fn doctor_lists_what_needs_attention_until_it_is_fixed() {
    let portal = TestPortal::start().await;
    let findings = async || {
        let all = portal.cli(&["doctor"]).await.json();
        let own: Value = list(&all)
            .iter()
            .filter(|finding| finding["org_code"] == BANK)
            .cloned()
            .collect();
        texts_of(&own, "kind").join(" ")
    };
    portal.apply(bank()).await.assert_ok();

    assert_eq!(findings().await, "no_credentials no_ip_list no_domain");

    let fields = json!({ "ip_list": "192.0.2.1", "domain": "bank.example" });
    let client = portal.enrol(with(bank(), fields)).await;
    assert_eq!(findings().await, "");

    portal.set_time(text(&client.certificate["expires_at"]));
    portal.clock.advance(Duration::from_secs(1));
    assert_eq!(
        findings().await,
        "old_secret old_secret certificate_expiry not_synced"
    );
}
