//! The conformance check.

use std::collections::BTreeSet;

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Api;

use crate::support::*;

async fn check(portal: &PortalHandle, code: &str, resend: bool) -> Value {
    portal
        .post(&format!("/orgs/{code}/check?resend={resend}"), json!({}))
        .await
        .assert_ok()
}

#[tokio::test]
async fn a_correct_institution_passes_and_gets_104_only_if_that_is_asked_for() {
    let portal = portal_with_long_timeouts(&[]).await;
    let provider = ["정보제공-공통-001", "지원-101", "지원-102"];
    for (server, code, apis) in [
        (serve(&portal, bank()).await, BANK, &provider[..]),
        (serve_relay(&portal, member()).await, RELAY, &provider),
        (
            serve(&portal, operator()).await,
            OPERATOR,
            &["지원-101", "지원-103"],
        ),
    ] {
        for resend in [false, true] {
            let report = check(&portal, code, resend).await;
            assert_eq!(report["result"], "pass", "{report}");
            let tried: BTreeSet<_> = list(&report["lines"])
                .iter()
                .map(|line| text(&line["api"]))
                .collect();
            assert_eq!(
                tried,
                apis.iter()
                    .copied()
                    .chain(resend.then_some("지원-104"))
                    .collect()
            );
            assert_eq!(requests_to(&server, Api::Resend).is_empty(), !resend);
        }
    }
}

#[tokio::test]
async fn each_injected_fault_is_named() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (provider, asker) = (
        serve(&portal, bank()).await,
        serve(&portal, operator()).await,
    );
    for (fault, code, result, rule, got) in [
        (Fault::Fail, BANK, "fail", "answers", "HTTP 500"),
        (Fault::Maintenance, BANK, "fail", "answers", "50008"),
        (Fault::Busy, BANK, "fail", "answers", "HTTP 429"),
        (Fault::Garbage, BANK, "fail", "answers", "HTTP 502"),
        (Fault::Redirect, BANK, "fail", "answers", "redirect"),
        (Fault::Huge, BANK, "fail", "answers", "larger than"),
        (
            Fault::AnySecret,
            BANK,
            "fail",
            "refuses a wrong secret",
            "accepted",
        ),
        (
            Fault::AnyToken,
            BANK,
            "fail",
            "refuses a wrong token",
            "accepted",
        ),
        (
            Fault::NativeValues,
            BANK,
            "deviation",
            "writes values as strings",
            "expires_in",
        ),
        (
            Fault::NoTranId,
            BANK,
            "deviation",
            "echoes the transaction id",
            "not echoed",
        ),
        (
            Fault::WrongContentType,
            BANK,
            "deviation",
            "declares JSON",
            "Content-Type",
        ),
        (
            Fault::WrongCounts,
            BANK,
            "deviation",
            "keeps to the message",
            "api_cnt",
        ),
        (
            Fault::NoRspCode,
            OPERATOR,
            "deviation",
            "keeps to the message",
            "rsp_code is missing",
        ),
        (
            Fault::NonMember200,
            OPERATOR,
            "deviation",
            "answers",
            "HTTP 200 40402",
        ),
        (
            Fault::NonMember404,
            OPERATOR,
            "deviation",
            "answers",
            "HTTP 404 40403",
        ),
    ] {
        [&provider, &asker]
            .iter()
            .for_each(|server| server.set_faults([fault]));
        let report = check(&portal, code, false).await;
        let first = list(&report["lines"])
            .iter()
            .find(|line| line["result"] != "pass")
            .unwrap();
        assert_eq!(
            (&report["result"], pick(first, "result rule")),
            (&json!(result), json!([result, rule])),
            "{fault}"
        );
        assert!(text(&first["got"]).contains(got), "{fault}: {first}");
    }
}

#[tokio::test]
async fn an_institution_that_is_too_slow_fails() {
    let portal = TestPortal::with(&["--call-timeout=300ms"]).await;
    let server = serve(&portal, bank()).await;
    for fault in [Fault::Slow, Fault::Hang, Fault::Drip] {
        server.set_faults([fault]);
        let lines = pick_each(&check(&portal, BANK, false).await["lines"], "result got");
        assert_eq!(
            lines,
            json!([["fail", "no complete reply within 300ms"]]),
            "{fault}"
        );
    }
}

#[tokio::test]
async fn the_exit_status_tells_a_script_whether_it_conforms() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve(&portal, bank()).await;
    assert_shows(
        cli_text(&portal, &["check", BANK, "--strict"])
            .await
            .assert_ok(),
        "pass 지원-102 refuses a wrong token HTTP 401 40101",
    );
    server.set_faults([Fault::NoTranId]);
    assert_eq!(
        portal.cli(&["check", BANK]).await.json()["result"],
        "deviation"
    );
    portal
        .cli(&["check", BANK, "--strict"])
        .await
        .assert_failed("does not conform");
    server.set_faults([Fault::AnyToken]);
    let output = portal.cli(&["check", BANK]).await;
    output.assert_failed("does not conform");
    assert_eq!(output.stdout.parse::<Value>().unwrap()["result"], "fail");
    portal
        .cli(&["check", PORTAL])
        .await
        .assert_failed("does not call");
}
