//! Volume, success rate and response time over the weeks, and the last of those weeks broken down.

use super::prelude::*;
use crate::standard::{Day, Industry, ReportType, TimeSlot};
use crate::statistics::{GroupBy, ReportQuery, ReportRow, Side};

const SPANS: [u32; 4] = [4, 12, 26, 52];
const DEFAULT_SPAN: u32 = 12;
/// Ten years, in weeks.
const MAX_SPAN: u32 = 520;

#[derive(Template)]
#[template(path = "trends.html")]
struct TrendsPage<'a> {
    ctx: &'a PageContext,
    week: Week,
    span: u32,
    query: ReportQuery,
    weeks: Vec<ReportRow>,
    groups: Paged<ReportRow>,
}

impl TrendsPage<'_> {
    /// A group's name in the page's language, or else its key.
    fn name(&self, row: &ReportRow) -> String {
        self.translated_name(row).unwrap_or_else(|| row.key.clone())
    }

    fn translated_name(&self, row: &ReportRow) -> Option<String> {
        let key = &row.key;
        match self.query.by {
            GroupBy::Industry => Some(key.parse::<Industry>().ok()?.label(self.ctx).into()),
            GroupBy::Slot => Some(key.parse::<TimeSlot>().ok()?.label(self.ctx).into()),
            GroupBy::Day => Some(key.parse::<Day>().ok()?.display()),
            GroupBy::Week => Some(key.parse::<Week>().ok()?.display()),
            _ => row.name.clone(),
        }
    }

    fn download(&self, format: &str) -> String {
        self.ctx
            .link("format", format)
            .replacen("/statistics/trends", "/downloads/report", 1)
    }
}

/// All calls as the operators report them, since only they report response times.
pub(crate) fn weekly_totals_query(to: Week, weeks: u32) -> ReportQuery {
    let from = to.plus(1 - weeks.clamp(1, MAX_SPAN) as i32);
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
pub(crate) fn report_query_from_filters(ctx: &PageContext) -> OpResult<ReportQuery> {
    Ok(ReportQuery {
        by: ctx.query.optional("by")?.unwrap_or(GroupBy::Provider),
        side: ctx.query.optional("side")?.unwrap_or(Side::Mydata),
        kind: ctx.query.optional("type")?,
        ..weekly_totals_query(ctx.week()?, span(ctx)?)
    })
}

fn span(ctx: &PageContext) -> OpResult<u32> {
    Ok(ctx.query.number("weeks")?.unwrap_or(DEFAULT_SPAN))
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Read>) -> PageResult {
    let statistics = &ctx.portal.statistics;
    let query = report_query_from_filters(&ctx)?;
    let week_by_week = ReportQuery {
        by: GroupBy::Week,
        ..query.clone()
    };
    let weeks = statistics.report(&week_by_week).await?;
    let last_week_only = ReportQuery {
        from: query.to,
        ..query.clone()
    };
    let groups = statistics.report(&last_week_only).await?;
    let groups = Paged::new(&ctx, groups)?;
    render(TrendsPage {
        ctx: &ctx,
        week: query.to,
        span: span(&ctx)?,
        query,
        weeks,
        groups,
    })
}
