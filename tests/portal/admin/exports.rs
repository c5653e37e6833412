//! `org export` and `service export`.

use super::texts_of;
use crate::support::*;

async fn filled_portal() -> TestPortal {
    let portal = TestPortal::start().await;
    let awkward = json!({
        "org_name": "=1+1 \"은행\", ㈜",
        "serial_num": "0012",
        "address": "- no: #1",
        "corp_regno": "0101111234567",
        "org_regno": "123-45-67891",
        "domain": "https://bank.example:8443",
        "is_rcv_org": true,
        "ip_list": ["192.0.2.1", "192.0.2.2"],
        "np_time_list": ["0000:0300", "2100:2400"],
        "api_version": "none",
    });
    let service = json!({
        "service_name": "@모아",
        "redirect_uri_list": ["https://a.example/?a=1,2", "https://b.example/"],
        "app_scheme_list": ["moa", "moa://return"],
    });
    let operator = with(
        operator(),
        json!({ "services": [service], "status": "suspended" }),
    );
    portal
        .apply(json!([with(bank(), awkward), member(), relay(), operator]))
        .await
        .assert_ok();
    portal
}

#[tokio::test]
async fn an_export_in_any_format_changes_nothing_here_and_rebuilds_the_registry_elsewhere() {
    let portal = filled_portal().await;
    for format in ["json", "yaml", "csv", "tsv", "xlsx"] {
        let other = TestPortal::start().await;
        for subject in ["org", "service"] {
            let file = portal.home.join(format!("{subject}.{format}"));
            let file = file.display().to_string();
            portal
                .cli(&[subject, "export", "--out", &file])
                .await
                .assert_ok();
            let printed = portal
                .cli(&[subject, "apply", &file, "--prune"])
                .await
                .json();
            assert_eq!(printed["changes"], json!([]), "{file}");
            other.cli(&[subject, "apply", &file]).await.assert_ok();
        }
        for path in ["/orgs", "/services?org_code=ZMTEST0000"] {
            let rebuilt = other.get(path).await.assert_ok();
            let original = portal.get(path).await.assert_ok();
            assert_eq!(rebuilt, original, "{format}");
        }
    }
}

#[tokio::test]
async fn an_export_holds_no_formula_and_no_secret() {
    let portal = filled_portal().await;
    let csv = portal.cli_line("org export --format csv", "").await;
    assert!(csv.assert_ok().starts_with("\u{feff}org_code,"), "{csv:?}");
    assert!(csv.assert_ok().contains(",\"'=1+1 "), "{csv:?}");

    let services = portal.get("/services").await.assert_ok();
    let id = texts_of(&services, "client_id")[0];
    let revealed = portal.cli(&["service", "secret", id]).await.json();
    let secret = text(&revealed["client_secret"]);
    for line in ["org export", "service export", "service list --json"] {
        let output = portal.cli_line(line, "").await;
        assert!(output.assert_ok().contains(id), "{line}");
        assert!(!output.assert_ok().contains(secret), "{line}");
    }
}
