//! A provider's availability day by day. A day's state shows in the height of its bar as well as in its colour.

use anyhow::Result;
use askama::Template;
use askama::filters::HtmlSafe;

use super::{Share, Shown};
use crate::calls::Period;
use crate::http::console::visit::Visit;
use crate::standard::OrgCode;

const DAYS: i32 = 30;

#[derive(Template)]
#[template(path = "parts/strip.html")]
pub struct Strip {
    /// Each day's tone and description, oldest first.
    days: Vec<(&'static str, String)>,
    summary: String,
    pub uptime: Option<f64>,
}

impl HtmlSafe for Strip {}

impl Strip {
    pub async fn of(visit: &Visit, code: OrgCode) -> Result<Self> {
        let today = visit.portal.store.now().day();
        let rows = visit
            .portal
            .calls
            .availability(Some(code), Period::Day, today.plus(1 - DAYS)..=today)
            .await?;
        let describe = |day| {
            let (tone, words) = match rows.iter().find(|row| row.period == day) {
                Some(row) if row.down > 0 => (
                    "bad",
                    format!("{} {}", visit.t("장애,", "outage,"), row.uptime.percent()),
                ),
                Some(row) if row.maintenance > 0 => ("warn", visit.t("점검", "maintenance").into()),
                Some(row) if row.up > 0 => ("good", row.uptime.percent()),
                _ => ("idle", visit.t("기록 없음", "no record").into()),
            };
            (tone, format!("{}: {words}", day.shown()))
        };
        let (up, down) = rows
            .iter()
            .fold((0, 0), |(up, down), row| (up + row.up, down + row.down));
        let bad = rows.iter().filter(|row| row.down > 0).count();
        Ok(Self {
            days: (1 - DAYS..=0)
                .map(|back| describe(today.plus(back)))
                .collect(),
            summary: visit.t(
                format!("최근 {DAYS}일 중 장애 {bad}일"),
                format!("An outage on {bad} of the last {DAYS} days"),
            ),
            uptime: (up + down > 0).then(|| up as f64 / (up + down) as f64),
        })
    }
}
