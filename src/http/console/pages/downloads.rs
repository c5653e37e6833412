//! The files that the pages offer.

use futures_util::TryStreamExt;
use poem::http::header;
use poem::{Body, Response};

use super::prelude::*;
use super::trends::report_query_from_filters;
use crate::registry::FileFormat;
use crate::statistics::{ExportFormat, ReportQuery, ReportRow};

fn format(ctx: &PageContext) -> OpResult<FileFormat> {
    Ok(ctx.query.optional("format")?.unwrap_or(FileFormat::Xlsx))
}

/// `name` is made by the portal, of letters, digits and dashes.
fn file(name: &str, format: FileFormat, body: impl Into<Body>) -> PageResult {
    let disposition = format!("attachment; filename=\"{name}.{format}\"");
    Ok(Response::builder()
        .content_type(format.media_type())
        .header(header::CONTENT_DISPOSITION, disposition)
        .body(body))
}

#[handler]
pub(crate) async fn orgs(ctx: Authorized<Read>) -> PageResult {
    let format = format(&ctx)?;
    let registry = ctx.portal.registry.snapshot().await?;
    file("organisations", format, registry.export_orgs(format)?)
}

#[handler]
pub(crate) async fn services(ctx: Authorized<Read>) -> PageResult {
    let format = format(&ctx)?;
    let registry = ctx.portal.registry.snapshot().await?;
    file("services", format, registry.export_services(format)?)
}

#[handler]
pub(crate) async fn slots(ctx: Authorized<Read>) -> PageResult {
    let week = ctx.week()?;
    let side = ctx.query.optional("side")?;
    let with_names = true;
    let statistics = &ctx.portal.statistics;
    let rows = statistics
        .export(week, side, ExportFormat::Csv, with_names)
        .await?;
    let body = Body::from_bytes_stream(rows.map_err(std::io::Error::other));
    file(&format!("statistics-{week}"), FileFormat::Csv, body)
}

#[handler]
pub(crate) async fn report(ctx: Authorized<Read>) -> PageResult {
    let query = report_query_from_filters(&ctx)?;
    let format = format(&ctx)?;
    let rows = ctx.portal.statistics.report(&query).await?;
    let ReportQuery { by, from, to, .. } = query;
    let name = format!("report-{by}-{from}-{to}");
    file(&name, format, ReportRow::write(&rows, format)?)
}
