//! The fixture of the statistics tests, and helpers that alter a report.

use mydata_portal::standard::Week;

use crate::support::*;

/// An operator with one service, and a bank.
pub(super) struct StatisticsFixture {
    pub portal: TestPortal,
    pub operator: Client,
    pub bank: Client,
    pub service: String,
}

impl StatisticsFixture {
    pub(super) async fn new(flags: &[&str]) -> Self {
        let portal = portal_with_long_timeouts(flags).await;
        let operator = portal.join(operator()).await;
        let bank = portal.join(bank()).await;
        let service = portal.service(OPERATOR, "가계부").await;
        Self {
            portal,
            operator,
            bank,
            service,
        }
    }

    pub(super) fn mydata(&self) -> Value {
        mydata_report(&self.service, BANK)
    }

    pub(super) fn provider(&self) -> Value {
        provider_report(BANK, OPERATOR, &self.service)
    }

    /// Sends a report of either side, which must be accepted.
    pub(super) async fn send(&self, report: &Value) {
        let sender = if is_mydata_report(report) {
            &self.operator
        } else {
            &self.bank
        };
        send(sender, report).await.assert_ok();
    }

    /// Gets the ledger of [`WEEK`], or with a `path` something below it, such as `/pairs`.
    pub(super) async fn week(&self, path: &str) -> Value {
        self.portal
            .get(&format!("/statistics/weeks/{WEEK}{path}"))
            .await
            .assert_ok()
    }

    /// Gets the totals of `stats report`.
    pub(super) async fn report(&self, query: &str) -> Value {
        self.portal
            .get(&format!("/statistics/report?{query}"))
            .await
            .assert_ok()
    }
}

fn is_mydata_report(report: &Value) -> bool {
    report.get("client_id").is_some()
}

/// Posts a report of either side to the API for that side.
pub(super) async fn send(client: &Client, report: &Value) -> Reply {
    let path = if is_mydata_report(report) {
        MYDATA
    } else {
        PROVIDER
    };
    client.post(path, report).send().await
}

/// The first counterpart on one day of a report of either side.
pub(super) fn counterpart(report: &mut Value, day: usize) -> &mut Value {
    let list = if is_mydata_report(report) {
        "org_list"
    } else {
        "mydata_svc_list"
    };
    &mut report["stat_date_list"][day][list][0]
}

/// The report with other figures in one slot of its first counterpart and API.
pub(super) fn with_slot(mut report: Value, day: usize, slot: usize, figures: Value) -> Value {
    let place = &mut counterpart(&mut report, day)["api_type_list"][0]["tm_slot_list"][slot];
    *place = with(place.take(), figures);
    report
}

/// The same figures for another week.
pub(super) fn for_week(mut report: Value, week: &str) -> Value {
    let days = week.parse::<Week>().unwrap().days();
    for (index, day) in days.enumerate() {
        report["stat_date_list"][index]["stat_date"] = json!(day);
    }
    with(report, json!({ "inquiry_date": week }))
}

/// The report with a `stat_date_cnt` that gets it refused.
pub(super) fn with_wrong_day_count(report: Value) -> Value {
    with(report, json!({ "stat_date_cnt": "3" }))
}

/// The report as one of type 1, for scheduled transfers.
pub(super) fn scheduled(report: Value) -> Value {
    with(report, json!({ "type": "1" }))
}

/// A report of a week without calls.
pub(super) fn emptied(report: Value) -> Value {
    with(
        report,
        json!({ "stat_date_cnt": "0", "stat_date_list": [] }),
    )
}
