//! `call`, `status` and `job`, for people and for scripts.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Health;

use crate::support::*;

#[tokio::test]
async fn status_and_jobs_are_shown_as_tables_and_as_json() {
    let portal = portal_with_long_timeouts(&[]).await;
    let output = cli_text(&portal, &["status", "list"]).await;
    assert_shows(output.assert_ok(), "no provider is registered");

    let server = register_and_serve(&portal, bank()).await;
    set_health(&server, BANK, Ok(Health::Down));

    for case in [
        OutputCase {
            args: "job run poll-status",
            table_shows: "poll-status: 1 provider, 1 down",
            json_pointer: "/outcome",
            json_value: json!("1 provider, 1 down"),
        },
        OutputCase {
            args: "job list",
            table_shows: "1 provider, 1 down",
            json_pointer: "/0/last_run_at",
            json_value: json!(NOW),
        },
        OutputCase {
            args: &format!("status availability {BANK} --by month"),
            table_shows: "20210901 0.00% 0 2",
            json_pointer: "/0/down",
            json_value: json!(2),
        },
        OutputCase {
            args: &format!("call status {BANK}"),
            table_shows: "availability 02 down",
            json_pointer: "/availability",
            json_value: json!("02"),
        },
        OutputCase {
            args: "status list",
            table_shows: "A1TEST0000 02",
            json_pointer: "/0/in_outage",
            json_value: json!(true),
        },
        OutputCase {
            args: "status outages",
            table_shows: "02 down 2021-09-12T09:00:00+09:00 0s",
            json_pointer: "/0/started_at",
            json_value: json!(NOW),
        },
        OutputCase {
            args: &format!("call apis {BANK}"),
            table_shows: "BA01 /accounts GET 은행 계좌 목록",
            json_pointer: "/version",
            json_value: json!("v1"),
        },
        OutputCase {
            args: &format!("call apis {BANK} --last"),
            table_shows: "version v1",
            json_pointer: "/api_list/0/api_code",
            json_value: json!("CM01"),
        },
    ] {
        case.assert_output(&portal).await;
    }

    for filtered in [
        "status outages",
        "status availability",
        "call list --org",
        "stats report --provider",
    ] {
        let args: Vec<_> = filtered.split(' ').chain(["A1TYPO0000"]).collect();
        portal
            .cli(&args)
            .await
            .assert_failed("no organisation has ever had the code A1TYPO0000");
    }
    portal
        .cli(&["job", "run", "polish"])
        .await
        .assert_usage_error();
}

#[tokio::test]
async fn a_resend_that_fails_says_when_it_is_tried_again_and_can_be_cancelled_and_retried() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.set_faults([Fault::Busy]);

    let output = cli_text(
        &portal,
        &["call", "resend", BANK, "--week", WEEK, "--type", "1"],
    )
    .await;
    output.assert_failed("it will be tried again at 2021-09-12T11:00:00+09:00");

    let output = cli_text(&portal, &["call", "list"]).await;
    assert_shows(
        output.assert_ok(),
        "inquiry_date 20210912, org_type 03, type 1",
    );

    let list_queued = ["call", "list", "--state", "queued", "--org", BANK];
    let queued = portal.cli(&list_queued).await.json();
    let id = queued[0]["id"].to_string();
    let output = cli_text(&portal, &["call", "cancel", &id]).await;
    assert_shows(output.assert_ok(), "state cancelled");

    server.set_faults([]);
    let printed = portal.cli(&["call", "retry", &id]).await.json();
    assert_eq!(printed["state"], "done");

    let output = portal
        .cli(&["call", "resend", BANK, "--week", "20210913"])
        .await;
    output.assert_usage_error();
}

#[tokio::test]
async fn the_ci_comes_on_standard_input_and_is_never_printed() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let server = register_and_serve(&portal, operator()).await;
    let client_id = portal.service(OPERATOR, "가계부").await;
    // With one consent at the bank, from 20210901 to 20220831.
    add_customer(&server, &client_id);
    let ask = async |flags: &[&str], input: &str| {
        let mut consents = command(&portal.home);
        consents.args(["call", "consents"]).args(flags);
        let output = run(&mut consents, input.as_bytes()).await;
        assert!(!format!("{output:?}").contains(CI), "{output:?}");
        output
    };

    let answer = ask(&[], &format!("\u{feff}{CI}\r\n")).await;
    assert_shows(answer.assert_ok(), "ZMTEST0000: member");
    assert_shows(answer.assert_ok(), "기관 A1TEST0000, 20210901 to 20220831");

    let printed = ask(&["--json"], CI).await.json();
    assert_eq!(printed["operators"][0]["outcome"], "member");
    ask(&[], "").await.assert_failed("holds no CI");
    ask(&[CI], "").await.assert_usage_error();

    let queued = ask(&["--queue", "--json"], CI).await.json();
    let show = ["--show", text(&queued["inquiry_id"])];
    let unfinished = ask(&show, "").await;
    assert_shows(unfinished.assert_ok(), "not finished");

    run_job(&portal, "run-queue").await;
    assert_eq!(ask(&show, "").await.assert_ok(), answer.assert_ok());
}
