//! A provider's availability day by day. A day's state shows in the height of its bar as well as in its colour.

use anyhow::Result;
use askama::Template;
use askama::filters::HtmlSafe;

use super::{DisplayText, Percent};
use crate::calls::{AvailabilityRow, Period};
use crate::http::html::context::PageContext;
use crate::standard::OrgCode;

const DAYS: i32 = 30;

#[derive(Template)]
#[template(path = "parts/uptime_bar.html")]
pub(crate) struct UptimeBar {
    /// Each day's tone and description, oldest first.
    days: Vec<(&'static str, String)>,
    summary: String,
    pub uptime: Option<f64>,
}

impl HtmlSafe for UptimeBar {}

impl UptimeBar {
    pub(crate) async fn of(ctx: &PageContext, code: OrgCode) -> Result<Self> {
        let today = ctx.portal.store.now().day();
        let first_day = today.plus(1 - DAYS);
        let calls = &ctx.portal.calls;
        let rows = calls
            .availability(Some(code), Period::Day, first_day..=today)
            .await?;

        let mut days = Vec::new();
        for offset in 0..DAYS {
            let day = first_day.plus(offset);
            let row = rows.iter().find(|row| row.period == day);
            let (tone, state) = describe(ctx, row);
            days.push((tone, format!("{}: {state}", day.display())));
        }
        let up: i64 = rows.iter().map(|row| row.up).sum();
        let down: i64 = rows.iter().map(|row| row.down).sum();
        let outage_days = rows.iter().filter(|row| row.down > 0).count();
        Ok(Self {
            days,
            summary: ctx.t(
                format!("최근 {DAYS}일 중 장애 {outage_days}일"),
                format!("An outage on {outage_days} of the last {DAYS} days"),
            ),
            uptime: (up + down > 0).then(|| up as f64 / (up + down) as f64),
        })
    }
}

/// A day's tone, and its state in words.
fn describe(ctx: &PageContext, row: Option<&AvailabilityRow>) -> (&'static str, String) {
    match row {
        Some(row) if row.down > 0 => (
            "bad",
            ctx.t_with("장애, {}", "outage, {}", row.uptime.percent()),
        ),
        Some(row) if row.maintenance > 0 => ("warn", ctx.t("점검", "maintenance").into()),
        Some(row) if row.up > 0 => ("good", row.uptime.percent()),
        _ => ("idle", ctx.t("기록 없음", "no record").into()),
    }
}
