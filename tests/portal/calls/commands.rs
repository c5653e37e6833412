//! `call`, `status` and `job`, for people and for scripts.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Health;

use crate::support::*;

#[tokio::test]
async fn status_and_jobs_are_shown_as_tables_and_as_json() {
    let portal = portal_with_long_timeouts(&[]).await;
    assert_shows(
        cli_text(&portal, &["status", "list"]).await.assert_ok(),
        "no provider is registered",
    );
    set_health(&*serve(&portal, bank()).await, BANK, Ok(Health::Down));
    for (args, words, field, value) in [
        (
            &["job", "run", "poll-status"][..],
            "poll-status: 1 provider, 1 down",
            "outcome",
            json!("1 provider, 1 down"),
        ),
        (
            &["job", "list"],
            "1 provider, 1 down",
            "0/last_run_at",
            json!(NOW),
        ),
        (
            &["status", "availability", BANK, "--by", "month"],
            "20210901 0.00% 0 2",
            "0/down",
            json!(2),
        ),
        (
            &["call", "status", BANK],
            "availability 02 down",
            "availability",
            json!("02"),
        ),
        (
            &["status", "list"],
            "A1TEST0000 02",
            "0/in_outage",
            json!(true),
        ),
        (
            &["status", "outages"],
            "02 down 2021-09-12T09:00:00+09:00 0s",
            "0/started_at",
            json!(NOW),
        ),
        (
            &["call", "apis", BANK],
            "BA01 /ba01",
            "version",
            json!("v1"),
        ),
        (
            &["call", "apis", BANK, "--last"],
            "version v1",
            "api_list/0/api_code",
            json!("BA01"),
        ),
    ] {
        assert_shows(cli_text(&portal, args).await.assert_ok(), words);
        assert_eq!(
            pick(&portal.cli(args).await.json(), field)[0],
            value,
            "{args:?}"
        );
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
    assert_eq!(portal.cli(&["job", "run", "polish"]).await.status, 2);
}

#[tokio::test]
async fn a_resend_that_fails_says_when_it_is_tried_again_and_can_be_cancelled_and_retried() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve(&portal, bank()).await;
    server.set_faults([Fault::Busy]);
    let output = cli_text(
        &portal,
        &["call", "resend", BANK, "--week", WEEK, "--type", "1"],
    )
    .await;
    output.assert_failed("it will be tried again at 2021-09-12T11:00:00+09:00");
    assert_shows(
        cli_text(&portal, &["call", "list"]).await.assert_ok(),
        "inquiry_date 20210912, org_type 03, type 1",
    );
    let id = portal
        .cli(&["call", "list", "--state", "queued", "--org", BANK])
        .await
        .json()[0]["id"]
        .to_string();
    assert_shows(
        cli_text(&portal, &["call", "cancel", &id])
            .await
            .assert_ok(),
        "state cancelled",
    );
    server.set_faults([]);
    assert_eq!(
        portal.cli(&["call", "retry", &id]).await.json()["state"],
        "done"
    );
    assert_eq!(
        portal
            .cli(&["call", "resend", BANK, "--week", "20210913"])
            .await
            .status,
        2
    );
}

#[tokio::test]
async fn the_ci_comes_on_standard_input_and_is_never_printed() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let server = serve(&portal, operator()).await;
    add_customer(&server, &portal.service(OPERATOR, "가계부").await);
    let ask = async |flags: &[&str], input: &str| {
        let output = run(
            command(&portal.home).args(["call", "consents"]).args(flags),
            input.as_bytes(),
        )
        .await;
        assert!(!format!("{output:?}").contains(CI), "{output:?}");
        output
    };
    let answer = ask(&[], &format!("\u{feff}{CI}\r\n")).await;
    assert_shows(answer.assert_ok(), "ZMTEST0000: member");
    assert_shows(answer.assert_ok(), "기관 A1TEST0000, 20210901 to 20220831");
    assert_eq!(
        ask(&["--json"], CI).await.json()["operators"][0]["outcome"],
        "member"
    );
    ask(&[], "").await.assert_failed("holds no CI");
    assert_eq!(ask(&[CI], "").await.status, 2);

    let queued = ask(&["--queue", "--json"], CI).await.json();
    let show = ["--show", text(&queued["inquiry_id"])];
    assert_shows(ask(&show, "").await.assert_ok(), "not finished");
    run_job(&portal, "run-queue").await;
    assert_eq!(ask(&show, "").await.assert_ok(), answer.assert_ok());
}
