//! A small scheme, and reports made to measure.

use crate::support::*;

/// An operator with one service, and a bank.
pub struct StatisticsFixture {
    pub portal: TestPortal,
    pub operator: Client,
    pub bank: Client,
    pub service: String,
}

impl StatisticsFixture {
    pub async fn new(flags: &[&str]) -> Self {
        let portal = portal_with_long_timeouts(flags).await;
        let (operator, bank) = (portal.join(operator()).await, portal.join(bank()).await);
        let service = portal.service(OPERATOR, "가계부").await;
        Self {
            portal,
            operator,
            bank,
            service,
        }
    }

    pub fn mydata(&self) -> Value {
        mydata_report(&self.service, BANK)
    }

    pub fn provider(&self) -> Value {
        provider_report(BANK, OPERATOR, &self.service)
    }

    /// Sends a report of either side, which must be accepted.
    pub async fn send(&self, report: &Value) {
        send(
            if report.get("client_id").is_some() {
                &self.operator
            } else {
                &self.bank
            },
            report,
        )
        .await
        .assert_ok();
    }

    /// `path` follows that of [`WEEK`].
    pub async fn week(&self, path: &str) -> Value {
        self.portal
            .get(&format!("/statistics/weeks/{WEEK}{path}"))
            .await
            .assert_ok()
    }

    pub async fn report(&self, query: &str) -> Value {
        self.portal
            .get(&format!("/statistics/report?{query}"))
            .await
            .assert_ok()
    }
}

pub async fn send(client: &Client, report: &Value) -> Reply {
    client
        .post(
            if report.get("client_id").is_some() {
                MYDATA
            } else {
                PROVIDER
            },
            report,
        )
        .send()
        .await
}

/// The first counterpart on one day of a report of either side.
pub fn counterpart(report: &mut Value, day: usize) -> &mut Value {
    let list = if report.get("client_id").is_some() {
        "org_list"
    } else {
        "mydata_svc_list"
    };
    &mut report["stat_date_list"][day][list][0]
}

/// The report with other figures in one slot of its first counterpart and API.
pub fn with_slot(mut report: Value, day: usize, slot: usize, figures: Value) -> Value {
    let place = &mut counterpart(&mut report, day)["api_type_list"][0]["tm_slot_list"][slot];
    *place = with(place.take(), figures);
    report
}

/// The same figures for another week.
pub fn for_week(mut report: Value, week: &str) -> Value {
    for (index, day) in week
        .parse::<mydata_portal::standard::Week>()
        .unwrap()
        .days()
        .enumerate()
    {
        report["stat_date_list"][index]["stat_date"] = json!(day);
    }
    with(report, json!({ "inquiry_date": week }))
}

pub fn scheduled(report: Value) -> Value {
    with(report, json!({ "type": "1" }))
}

/// A report of a week without calls.
pub fn emptied(report: Value) -> Value {
    with(
        report,
        json!({ "stat_date_cnt": "0", "stat_date_list": [] }),
    )
}
