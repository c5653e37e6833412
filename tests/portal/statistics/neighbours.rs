//! Limits that keep one participant's excess from affecting the others or filling the disk.

use entity::report_refusal;
use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::FuturesUnordered;
use mydata_portal::standard::Week;
use mydata_portal::store::insert_all;
use sea_orm::{ConnectionTrait, EntityTrait, PaginatorTrait, TransactionTrait};

use super::fixture::*;
use crate::support::*;

fn refusal_of(org_code: &str, week: Week) -> report_refusal::Model {
    report_refusal::Model {
        id: 0,
        week: week.inquiry_date().number(),
        side: "mydata".into(),
        org_code: org_code.into(),
        client_id: None,
        kind: None,
        at: 0,
        tran_id: format!("{org_code}M1"),
        code: "40001".into(),
        cause: "the body is not a JSON object".into(),
    }
}

/// Stores refusals without the limits on their number, as format 1 did.
async fn store_refusals(portal: &TestPortal, rows: Vec<report_refusal::Model>) {
    let txn = portal.server.portal.store.db.write().await.unwrap();
    insert_all::<report_refusal::Entity>(&txn, rows)
        .await
        .unwrap();
    txn.commit().await.unwrap();
}

async fn count_refusals(portal: &TestPortal) -> u64 {
    let db = portal.server.portal.store.db.read();
    report_refusal::Entity::find().count(&db).await.unwrap()
}

async fn own_ledger(client: &Client) -> Value {
    let mut ledger = client.get("/portal/v1/ledger").send().await.assert_ok();
    ledger["report_list"].take()
}

#[tokio::test]
async fn a_flood_of_refusals_pushes_nobody_elses_out_of_the_ledger() {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.bank.post(PROVIDER, &json!({})).send().await;
    let flood = vec![refusal_of(OPERATOR, WEEK.parse().unwrap()); 10_001];
    store_refusals(&fixture.portal, flood).await;

    assert_eq!(own_ledger(&fixture.bank).await[0]["refusal_cnt"], "1");
    assert_eq!(own_ledger(&fixture.operator).await[0]["refusal_cnt"], "5");

    let ledger = fixture.week("").await;
    let bank_entry = list(&ledger).iter().find(|entry| entry["org_code"] == BANK);
    assert_eq!(list(&bank_entry.unwrap()["refusals"]).len(), 1);
}

#[tokio::test]
async fn five_refusals_are_kept_for_a_report_and_five_hundred_for_an_organisation() {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.bank.post(PROVIDER, &json!({})).send().await;
    for number in 0..8 {
        let refused = fixture.operator.post(MYDATA, &json!({}));
        refused
            .header("x-api-tran-id", &format!("{OPERATOR}M{number}"))
            .send()
            .await;
    }

    assert_eq!(count_refusals(&fixture.portal).await, 1 + 5);

    let shown = own_ledger(&fixture.operator).await[0]["refusal_list"].take();
    assert_eq!(shown[0]["tran_id"], format!("{OPERATOR}M7"));
    assert_eq!(shown[4]["tran_id"], format!("{OPERATOR}M3"));

    let week: Week = WEEK.parse().unwrap();
    let for_many_weeks = (1..700).map(|weeks_ago| refusal_of(OPERATOR, week.plus(-weeks_ago)));
    store_refusals(&fixture.portal, for_many_weeks.collect()).await;
    fixture.operator.post(MYDATA, &json!({})).send().await;
    assert_eq!(count_refusals(&fixture.portal).await, 1 + 500);
    assert_eq!(own_ledger(&fixture.bank).await[0]["refusal_cnt"], "1");
}

/// The bank's report, with content that differs for each `number`.
fn version(fixture: &StatisticsFixture, number: u32) -> Value {
    let figures = json!({ "success_api_cnt": number.to_string() });
    with_slot(fixture.provider(), 0, 0, figures)
}

#[tokio::test]
async fn a_version_too_many_is_refused_and_every_accepted_one_stays() {
    let fixture = StatisticsFixture::new(&["--max-report-versions=3"]).await;
    for number in 1..=3 {
        fixture.send(&version(&fixture, number)).await;
    }

    let refused = send(&fixture.bank, &version(&fixture, 4)).await;
    refused.assert_refused(429, "42901", "--max-report-versions");

    // A retry of the current version stores nothing, so it is still accepted.
    fixture.send(&version(&fixture, 3)).await;
    fixture.send(&scheduled(emptied(fixture.provider()))).await;

    let entry = own_ledger(&fixture.bank).await[1].take();
    assert_eq!(entry["version_cnt"], "3");
    assert_eq!(entry["refusal_cnt"], "1");
    assert_eq!(entry["version_list"][0]["success_api_cnt"], "146");
}

#[tokio::test]
async fn reports_for_ever_more_weeks_are_refused_until_the_next_day() {
    let fixture = StatisticsFixture::new(&["--max-stored-per-day=4KiB"]).await;
    let week: Week = WEEK.parse().unwrap();
    let report = |weeks_ago: i32| for_week(fixture.provider(), &week.plus(-weeks_ago).to_string());
    let mut accepted = 0;

    let refused = loop {
        let reply = send(&fixture.bank, &report(accepted)).await;
        if reply.status != 200 {
            break reply;
        }
        accepted += 1;
        assert!(accepted < 5, "each report counts as more than 1 KiB");
    };
    refused.assert_refused(429, "42901", "--max-stored-per-day");

    // It is 09:00, so the next day starts in 15 hours.
    assert_eq!(refused.header("retry-after"), Some("54001"));

    fixture.send(&fixture.mydata()).await;
    fixture.portal.clock.advance(DAY);
    fixture.send(&report(accepted)).await;
}

#[tokio::test]
async fn the_log_takes_only_so_many_entries_from_one_organisation() {
    let fixture = StatisticsFixture::new(&["--log-limit=5"]).await;
    let is_logged = async |reply: &Reply| {
        let path = format!("/transactions/{}", reply.header("x-api-tran-id").unwrap());
        fixture.portal.get(&path).await.status == 200
    };

    // Failed token requests in the bank's name don't use up its entries.
    for _ in 0..10 {
        let claimed = fixture.operator.token_form(&fixture.bank.form("wrong"));
        assert_eq!(claimed.send().await.status, 400);
    }

    // The bank's token request was the first of its five entries.
    let mut logged = Vec::new();
    for _ in 0..6 {
        let reply = fixture.bank.get(ORGS).send().await;
        reply.assert_ok();
        logged.push(is_logged(&reply).await);
    }
    assert_eq!(logged, [true, true, true, true, false, false]);
    assert_eq!(fixture.portal.metric("portal_unlogged_total").await, 2.0);

    let report = send(&fixture.bank, &fixture.provider()).await;
    assert!(is_logged(&report).await);

    let operators_sync = fixture.operator.get(ORGS).send().await;
    assert!(is_logged(&operators_sync).await);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn tokens_syncs_and_others_reads_go_on_while_one_participants_reads_are_stuck() {
    let fixture = StatisticsFixture::new(&["--database-timeout=10m"]).await;
    let url = fixture.portal.database_url.as_ref().unwrap();
    let connection = sea_orm::Database::connect(url).await.unwrap();
    let locking_txn = connection.begin().await.unwrap();
    locking_txn
        .execute_unprepared("LOCK TABLE chase")
        .await
        .unwrap();

    let reads = (0..30).map(|_| fixture.operator.get("/portal/v1/ledger").send());
    let reads = tokio::spawn(join_all(reads));
    eventually("a read is stuck", async || {
        let waiting = "SELECT FROM pg_locks WHERE NOT granted AND relation = 'chase'::regclass";
        let result = locking_txn.execute_unprepared(waiting).await.unwrap();
        result.rows_affected() > 0
    })
    .await;

    fixture
        .bank
        .get("/portal/v1/deviations")
        .send()
        .await
        .assert_ok();

    // The staff's pages now take every connection that is left for reading.
    let ledger = format!("/statistics/weeks/{WEEK}");
    let pages = join_all((0..20).map(|_| fixture.portal.get(&ledger)));
    let others = async {
        fixture.portal.apply(relay()).await.assert_ok();
        fixture.bank.ask_token().send().await.assert_ok();
        let orgs = fixture.bank.get(ORGS).send().await.assert_ok();
        assert!(orgs.to_string().contains(RELAY));
        locking_txn.commit().await.unwrap();
    };
    let (pages, ()) = tokio::join!(pages, others);
    let reads = reads.await.unwrap();
    for reply in reads.iter().chain(&pages) {
        reply.assert_ok();
    }
}

#[tokio::test]
async fn only_so_many_reports_of_one_organisation_wait_their_turn() {
    let fixture = StatisticsFixture::new(&[]).await;
    // A body of unknown length takes its sender's whole upload budget, so the others wait.
    const MAX_UNDER_WAY: usize = 256;
    let mut unfinished = Vec::new();
    let mut replies = FuturesUnordered::new();
    for _ in 0..MAX_UNDER_WAY + 1 {
        let (finish, finished) = tokio::sync::oneshot::channel::<String>();
        let body = reqwest::Body::wrap_stream(futures_util::stream::once(finished));
        replies.push(
            fixture
                .operator
                .post(MYDATA, &Value::Null)
                .body(body)
                .send(),
        );
        unfinished.push(finish);
    }

    let first = replies.next().await.unwrap();
    first.assert_refused(
        429,
        "42901",
        "256 of this organisation's reports are under way",
    );

    fixture.send(&fixture.provider()).await;
}
