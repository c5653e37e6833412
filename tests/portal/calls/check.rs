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
    let provider_apis = ["정보제공-공통-001", "지원-101", "지원-102"];
    let operator_apis = ["지원-101", "지원-103"];
    let bank_server = register_and_serve(&portal, bank()).await;
    let relay_server = serve_relay(&portal, member()).await;
    let operator_server = register_and_serve(&portal, operator()).await;

    for (server, code, apis) in [
        (bank_server, BANK, &provider_apis[..]),
        (relay_server, RELAY, &provider_apis),
        (operator_server, OPERATOR, &operator_apis),
    ] {
        for resend in [false, true] {
            let report = check(&portal, code, resend).await;
            assert_eq!(report["result"], "pass", "{report}");
            let tried: BTreeSet<_> = list(&report["lines"])
                .iter()
                .map(|line| text(&line["api"]))
                .collect();
            let mut expected: BTreeSet<_> = apis.iter().copied().collect();
            if resend {
                expected.insert("지원-104");
            }
            assert_eq!(tried, expected);
            assert_eq!(requests_to(&server, Api::Resend).is_empty(), !resend);
        }
    }
}

/// A fault, and the first line of the check's report that it should cause not to pass.
struct FaultCase {
    fault: Fault,
    org_code: &'static str,
    result: &'static str,
    rule: &'static str,
    got: &'static str,
}

const FAULT_CASES: &[FaultCase] = &[
    FaultCase {
        fault: Fault::Fail,
        org_code: BANK,
        result: "fail",
        rule: "answers",
        got: "HTTP 500",
    },
    FaultCase {
        fault: Fault::Maintenance,
        org_code: BANK,
        result: "fail",
        rule: "answers",
        got: "50008",
    },
    FaultCase {
        fault: Fault::Busy,
        org_code: BANK,
        result: "fail",
        rule: "answers",
        got: "HTTP 429",
    },
    FaultCase {
        fault: Fault::Garbage,
        org_code: BANK,
        result: "fail",
        rule: "answers",
        got: "HTTP 502",
    },
    FaultCase {
        fault: Fault::Redirect,
        org_code: BANK,
        result: "fail",
        rule: "answers",
        got: "redirect",
    },
    FaultCase {
        fault: Fault::Huge,
        org_code: BANK,
        result: "fail",
        rule: "answers",
        got: "larger than",
    },
    FaultCase {
        fault: Fault::AnySecret,
        org_code: BANK,
        result: "fail",
        rule: "refuses a wrong secret",
        got: "accepted",
    },
    FaultCase {
        fault: Fault::AnyToken,
        org_code: BANK,
        result: "fail",
        rule: "refuses a wrong token",
        got: "accepted",
    },
    FaultCase {
        fault: Fault::NativeValues,
        org_code: BANK,
        result: "deviation",
        rule: "writes values as strings",
        got: "expires_in",
    },
    FaultCase {
        fault: Fault::NoTranId,
        org_code: BANK,
        result: "deviation",
        rule: "echoes the transaction id",
        got: "not echoed",
    },
    FaultCase {
        fault: Fault::WrongContentType,
        org_code: BANK,
        result: "deviation",
        rule: "declares JSON",
        got: "Content-Type",
    },
    FaultCase {
        fault: Fault::WrongCounts,
        org_code: BANK,
        result: "deviation",
        rule: "keeps to the message",
        got: "api_cnt",
    },
    FaultCase {
        fault: Fault::NoRspCode,
        org_code: OPERATOR,
        result: "deviation",
        rule: "keeps to the message",
        got: "rsp_code is missing",
    },
    FaultCase {
        fault: Fault::NonMember200,
        org_code: OPERATOR,
        result: "deviation",
        rule: "answers",
        got: "HTTP 200 40402",
    },
    FaultCase {
        fault: Fault::NonMember404,
        org_code: OPERATOR,
        result: "deviation",
        rule: "answers",
        got: "HTTP 404 40403",
    },
];

#[tokio::test]
async fn each_injected_fault_is_named() {
    let portal = portal_with_long_timeouts(&[]).await;
    let bank_server = register_and_serve(&portal, bank()).await;
    let operator_server = register_and_serve(&portal, operator()).await;

    for case in FAULT_CASES {
        let fault = case.fault;
        bank_server.set_faults([fault]);
        operator_server.set_faults([fault]);

        let report = check(&portal, case.org_code, false).await;

        let first = list(&report["lines"])
            .iter()
            .find(|line| line["result"] != "pass")
            .unwrap();
        assert_eq!(report["result"], case.result, "{fault}");
        assert_eq!(first["result"], case.result, "{fault}");
        assert_eq!(first["rule"], case.rule, "{fault}");
        assert!(text(&first["got"]).contains(case.got), "{fault}: {first}");
    }
}

#[tokio::test]
async fn an_institution_that_is_too_slow_fails() {
    let portal = TestPortal::with(&["--call-timeout=300ms"]).await;
    let server = register_and_serve(&portal, bank()).await;
    for fault in [Fault::Slow, Fault::Hang, Fault::Drip] {
        server.set_faults([fault]);
        let report = check(&portal, BANK, false).await;
        let lines = pick_each(&report["lines"], &["result", "got"]);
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
    let server = register_and_serve(&portal, bank()).await;

    let output = cli_text(&portal, &["check", BANK, "--strict"]).await;
    assert_shows(
        output.assert_ok(),
        "pass 지원-102 refuses a wrong token HTTP 401 40101",
    );

    server.set_faults([Fault::NoTranId]);
    let printed = portal.cli(&["check", BANK]).await.json();
    assert_eq!(printed["result"], "deviation");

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
