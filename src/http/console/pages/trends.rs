//! Volume, success rate and response time over the weeks, and the last of those weeks broken down.

use super::prelude::*;
use crate::standard::{Industry, ReportType, TimeSlot};
use crate::statistics::{GroupBy, ReportQuery, ReportRow, Side};

const SPANS: [u32; 4] = [4, 12, 26, 52];
const USUAL_SPAN: u32 = 12;

#[derive(Template)]
#[template(path = "trends.html")]
struct TrendsPage<'a> {
    v: &'a Visit,
    week: Week,
    span: u32,
    query: ReportQuery,
    weeks: Vec<ReportRow>,
    groups: Paged<ReportRow>,
}

impl TrendsPage<'_> {
    fn name(&self, row: &ReportRow) -> String {
        let name = match self.query.by {
            GroupBy::Industry => row
                .key
                .parse()
                .ok()
                .map(|industry: Industry| industry.name(self.v).into()),
            GroupBy::Slot => row
                .key
                .parse()
                .ok()
                .map(|slot: TimeSlot| slot.name(self.v).into()),
            GroupBy::Day => row
                .key
                .parse()
                .ok()
                .map(|day: crate::standard::Day| day.shown()),
            GroupBy::Week => row.key.parse().ok().map(|week: Week| week.shown()),
            _ => row.name.clone(),
        };
        name.unwrap_or_else(|| row.key.clone())
    }

    fn download(&self, format: &str) -> String {
        self.v
            .link("format", format)
            .replacen("/statistics/trends", "/downloads/report", 1)
    }
}

/// All calls as the operators report them, since only they report response times.
pub fn by_week(to: Week, weeks: u32) -> ReportQuery {
    let from = to.plus(1 - weeks.clamp(1, 520) as i32);
    ReportQuery {
        from,
        to,
        by: GroupBy::Week,
        side: Side::Mydata,
        kind: None,
        provider: None,
        client_id: None,
    }
}

/// The report that the page's filters describe, over all their weeks.
pub fn asked_query(v: &Visit) -> OpResult<ReportQuery> {
    Ok(ReportQuery {
        by: v.query.optional("by")?.unwrap_or(GroupBy::Provider),
        side: v.query.optional("side")?.unwrap_or(Side::Mydata),
        kind: v.query.optional("type")?,
        ..by_week(v.week()?, span(v)?)
    })
}

fn span(v: &Visit) -> OpResult<u32> {
    Ok(v.query.number("weeks")?.unwrap_or(USUAL_SPAN))
}

#[handler]
pub async fn show(v: Signed<Read>) -> Reply {
    let (query, statistics) = (asked_query(&v)?, &v.portal.statistics);
    let weeks = statistics
        .report(&ReportQuery {
            by: GroupBy::Week,
            ..query.clone()
        })
        .await?;
    let groups = Paged::new(
        &v,
        statistics
            .report(&ReportQuery {
                from: query.to,
                ..query.clone()
            })
            .await?,
    )?;
    render(TrendsPage {
        v: &v,
        week: query.to,
        span: span(&v)?,
        query,
        weeks,
        groups,
    })
}
