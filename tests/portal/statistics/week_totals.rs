//! The stored totals of whole weeks, which must change no answer.

use entity::{report_part, report_summary, week_total};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, PaginatorTrait, QueryFilter, Statement,
};
use tempfile::TempDir;

use super::fixture::*;
use crate::operations::process::Node;
use crate::support::*;

const BOTH_WEEKS: &str = "from=20210905&by=provider";

async fn store_totals(portal: &TestPortal) {
    let statistics = &portal.server.portal.statistics;
    statistics.store_week_totals().await.unwrap();
}

async fn count_stored_totals(portal: &TestPortal) -> u64 {
    let db = portal.server.portal.store.db.read();
    week_total::Entity::find().count(&db).await.unwrap()
}

/// Afterwards a report of whole weeks finds only what their stored totals hold.
async fn delete_summaries(portal: &TestPortal) {
    let txn = portal.server.portal.store.db.write().await.unwrap();
    report_summary::Entity::delete_many()
        .exec(&txn)
        .await
        .unwrap();
    txn.commit().await.unwrap();
}

/// The calls, and the consents in force.
async fn figures(fixture: &StatisticsFixture, query: &str) -> Value {
    pick_each(&fixture.report(query).await, &["calls", "consent_own"])
}

/// One report in each of two weeks, whose totals are stored.
async fn with_two_weeks() -> StatisticsFixture {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.send(&for_week(fixture.mydata(), "20210905")).await;
    fixture.send(&fixture.mydata()).await;
    store_totals(&fixture.portal).await;
    fixture
}

#[tokio::test]
async fn a_report_of_whole_weeks_reads_only_their_stored_totals() {
    let fixture = with_two_weeks().await;
    delete_summaries(&fixture.portal).await;

    for by in ["provider", "operator", "service", "industry"] {
        let query = format!("from=20210905&by={by}");
        assert_eq!(figures(&fixture, &query).await, json!([[336, 40]]), "{by}");
    }
    let by_week = figures(&fixture, "from=20210905&by=week").await;
    assert_eq!(by_week, json!([[168, 40], [168, 40]]));
}

#[tokio::test]
async fn a_replaced_report_counts_at_once_although_its_week_has_stored_totals() {
    let fixture = with_two_weeks().await;

    let mut replacement = fixture.mydata();
    counterpart(&mut replacement, 6)["consent_own"] = "55".into();
    fixture.send(&replacement).await;
    assert_eq!(figures(&fixture, BOTH_WEEKS).await, json!([[336, 55]]));

    // The pair's last level is then the earlier week's.
    fixture.send(&emptied(fixture.mydata())).await;
    assert_eq!(figures(&fixture, BOTH_WEEKS).await, json!([[168, 40]]));
    store_totals(&fixture.portal).await;
    assert_eq!(figures(&fixture, BOTH_WEEKS).await, json!([[168, 40]]));
}

#[tokio::test]
async fn a_provider_counts_under_its_present_industry() {
    let fixture = with_two_weeks().await;
    let portal = &fixture.portal;
    portal
        .cli(&["org", "set", BANK, "industry=card"])
        .await
        .assert_ok();

    let totals = fixture.report("from=20210905&by=industry").await;
    assert_eq!(
        pick_each(&totals, &["key", "calls"]),
        json!([["card", 336]])
    );
}

#[tokio::test]
async fn a_node_stores_the_totals_by_itself_and_deletes_them_with_their_week() {
    let fixture = StatisticsFixture::new(&[]).await;
    let portal = &fixture.portal;
    fixture.send(&fixture.mydata()).await;
    eventually("the totals are stored", async || {
        count_stored_totals(portal).await > 0
    })
    .await;

    let statistics = &portal.server.portal.statistics;
    statistics
        .delete_before("20210913".parse().unwrap())
        .await
        .unwrap();
    assert_eq!(count_stored_totals(portal).await, 0);
}

/// Puts a day's figures of a provider's report under each of these services instead.
fn name_services(report: &mut Value, day: usize, owner: &str, client_ids: &[String]) {
    let model = counterpart(report, day).take();
    let service = |id| with(model.clone(), json!({ "org_code": owner, "client_id": id }));
    let services: Value = client_ids.iter().map(service).collect();
    report["stat_date_list"][day]["mydata_svc_cnt"] = client_ids.len().to_string().into();
    report["stat_date_list"][day]["mydata_svc_list"] = services;
}

#[tokio::test]
async fn a_week_with_a_mass_of_invented_services_is_reported_but_not_stored() {
    let fixture = StatisticsFixture::new(&[]).await;
    let mut report = fixture.provider();
    for day in 0..2 {
        let invented: Vec<_> = (0..600)
            .map(|number| format!("day{day}id{number}"))
            .collect();
        name_services(&mut report, day, OPERATOR, &invented);
    }
    fixture.send(&report).await;
    store_totals(&fixture.portal).await;

    assert_eq!(count_stored_totals(&fixture.portal).await, 0);
    let totals = fixture.report("side=provider&by=service").await;
    assert_eq!(list(&totals).len(), 1201);
}

/// Puts a day's figures under each of `count` invented APIs instead, whose codes start with `prefix`.
fn name_apis(report: &mut Value, day: usize, prefix: char, count: usize) {
    let pair = counterpart(report, day);
    let model = pair["api_type_list"][0].take();
    let api = |number| json!({ "api_type": format!("{prefix}{number:03}") });
    let invented = (0..count).map(|number| with(model.clone(), api(number)));
    pair["api_type_list"] = invented.collect();
    pair["api_type_cnt"] = count.to_string().into();
}

fn with_3500_apis(mut report: Value) -> Value {
    for (day, prefix) in ('0'..='6').enumerate() {
        name_apis(&mut report, day, prefix, 500);
    }
    report
}

#[tokio::test]
async fn a_week_with_a_mass_of_invented_apis_is_reported_but_not_stored() {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.send(&with_3500_apis(fixture.provider())).await;
    store_totals(&fixture.portal).await;

    assert_eq!(count_stored_totals(&fixture.portal).await, 0);
    let totals = fixture.report("side=provider&by=api").await;
    assert_eq!(list(&totals).len(), 3500);
}

#[tokio::test]
async fn a_node_logs_one_warning_for_all_the_weeks_that_it_skips() {
    let home = TempDir::new().unwrap();
    let database = new_database().await;
    let flags = ["--no-scheduler", "--log-format=json"];
    let start = || Node::start(home.path(), database.as_deref(), &flags);
    let node = start().await;
    node.join(operator()).await;
    let bank = node.join(bank()).await;
    let report = with_3500_apis(provider_report(BANK, OPERATOR, "unregistered"));
    send(&bank, &report).await.assert_ok();
    send(&bank, &for_week(report, "20210905")).await.assert_ok();

    // The first turn after a start is sure to find both weeks.
    node.stop().await;
    std::fs::remove_file(home.path().join("log")).unwrap();
    let node = start().await;
    let warnings = || -> Value {
        let log = Node::log(home.path());
        let lines = log.lines().filter(|line| line.contains("too many APIs"));
        lines.map(|line| line.parse::<Value>().unwrap()).collect()
    };
    eventually("a warning is logged", async || warnings() != json!([])).await;
    node.stop().await;

    let logged = pick_each(&warnings(), &["week", "side", "others_skipped"]);
    assert_eq!(logged, json!([[20210912, "provider", 1]]));
}

#[tokio::test]
async fn the_limit_on_apis_holds_for_a_weeks_reports_together() {
    // Each report also names one real API, on its other days.
    for (invented_by_second, stored_apis) in [(499, 1000), (500, 0)] {
        let fixture = StatisticsFixture::new(&[]).await;
        let mut first = fixture.mydata();
        name_apis(&mut first, 0, 'X', 500);
        fixture.send(&first).await;

        let other_service = fixture.portal.service(OPERATOR, "자산관리").await;
        let mut second = mydata_report(&other_service, BANK);
        name_apis(&mut second, 0, 'Y', invented_by_second);
        fixture.send(&second).await;

        store_totals(&fixture.portal).await;
        delete_summaries(&fixture.portal).await;
        let totals = fixture.report("by=api").await;
        assert_eq!(list(&totals).len(), stored_apis);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn postgres_compresses_neither_parts_nor_totals() {
    let fixture = StatisticsFixture::new(&[]).await;
    let mut report = fixture.mydata();
    // With the same figures for each API, the values are large and easy to compress.
    name_apis(&mut report, 0, 'X', 500);
    fixture.send(&report).await;
    store_totals(&fixture.portal).await;

    let db = fixture.portal.server.portal.store.db.read();
    for table in ["report_part", "week_total"] {
        let sql = format!("SELECT bool_and(pg_column_size(packed) >= length(packed)) FROM {table}");
        let query = Statement::from_string(DbBackend::Postgres, sql);
        let row = db.query_one_raw(query).await.unwrap().unwrap();
        let is_uncompressed: bool = row.try_get_by_index(0).unwrap();
        assert!(is_uncompressed, "{table}");
    }
}

#[tokio::test]
async fn a_service_whose_owner_is_misreported_has_one_level_but_counts_under_each_owner() {
    let fixture = StatisticsFixture::new(&[]).await;
    let mut earlier = for_week(fixture.provider(), "20210905");
    for day in 0..7 {
        name_services(
            &mut earlier,
            day,
            PORTAL,
            std::slice::from_ref(&fixture.service),
        );
    }
    fixture.send(&earlier).await;
    fixture.send(&fixture.provider()).await;
    store_totals(&fixture.portal).await;

    let by = async |by| figures(&fixture, &format!("from=20210905&side=provider&by={by}")).await;
    assert_eq!(by("service").await, json!([[336, 40]]));
    assert_eq!(by("operator").await, json!([[168, 40], [168, 40]]));
}

/// The provider's report in each of two weeks, whose totals are stored, and the query for its service in both.
async fn with_two_weeks_of_a_provider() -> (StatisticsFixture, String) {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture
        .send(&for_week(fixture.provider(), "20210905"))
        .await;
    fixture.send(&fixture.provider()).await;
    store_totals(&fixture.portal).await;
    let query = format!("from=20210905&side=provider&client_id={}", fixture.service);
    (fixture, query)
}

#[tokio::test]
async fn what_providers_say_of_one_service_is_read_from_its_stored_totals() {
    let (fixture, query) = with_two_weeks_of_a_provider().await;
    let txn = fixture.portal.server.portal.store.db.write().await.unwrap();
    report_part::Entity::delete_many().exec(&txn).await.unwrap();
    txn.commit().await.unwrap();

    let by = async |by| figures(&fixture, &format!("{query}&by={by}")).await;
    assert_eq!(by("provider").await, json!([[336, 40]]));
    assert_eq!(by("week").await, json!([[168, 40], [168, 40]]));
}

#[tokio::test]
async fn a_service_whose_stored_totals_are_lost_has_the_same_figures() {
    let (fixture, query) = with_two_weeks_of_a_provider().await;
    let txn = fixture.portal.server.portal.store.db.write().await.unwrap();
    let lost = week_total::Entity::delete_many()
        .filter(week_total::Column::Dimension.contains(&fixture.service))
        .exec(&txn)
        .await
        .unwrap();
    txn.commit().await.unwrap();

    assert_eq!(lost.rows_affected, 10);
    let totals = figures(&fixture, &format!("{query}&by=provider")).await;
    assert_eq!(totals, json!([[336, 40]]));
}

#[tokio::test]
async fn a_service_that_a_replaced_report_no_longer_names_loses_that_week() {
    let (fixture, query) = with_two_weeks_of_a_provider().await;
    let mut replacement = fixture.provider();
    for day in 0..7 {
        name_services(&mut replacement, day, OPERATOR, &["unregistered".into()]);
    }
    fixture.send(&replacement).await;

    let by_week = format!("{query}&by=week");
    assert_eq!(figures(&fixture, &by_week).await, json!([[168, 40]]));
    store_totals(&fixture.portal).await;
    assert_eq!(figures(&fixture, &by_week).await, json!([[168, 40]]));
    let unregistered = "side=provider&client_id=unregistered&by=week";
    assert_eq!(figures(&fixture, unregistered).await, json!([[168, 40]]));
}
