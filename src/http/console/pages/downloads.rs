//! The files that the pages offer.

use futures_util::TryStreamExt;
use poem::http::header;
use poem::{Body, Response};

use super::prelude::*;
use super::trends::asked_query;
use crate::registry::FileFormat;
use crate::statistics::{ExportFormat, ReportQuery, ReportRow};

fn format(v: &Visit) -> OpResult<FileFormat> {
    Ok(v.query.optional("format")?.unwrap_or(FileFormat::Xlsx))
}

/// `name` is made by the portal, of letters, digits and dashes.
fn file(name: &str, format: FileFormat, body: impl Into<Body>) -> Reply {
    let disposition = format!("attachment; filename=\"{name}.{format}\"");
    Ok(Response::builder()
        .content_type(format.media_type())
        .header(header::CONTENT_DISPOSITION, disposition)
        .body(body))
}

#[handler]
pub async fn orgs(v: Signed<Read>) -> Reply {
    let format = format(&v)?;
    file(
        "organisations",
        format,
        v.portal.registry.snapshot().await?.export_orgs(format)?,
    )
}

#[handler]
pub async fn services(v: Signed<Read>) -> Reply {
    let format = format(&v)?;
    file(
        "services",
        format,
        v.portal
            .registry
            .snapshot()
            .await?
            .export_services(format)?,
    )
}

#[handler]
pub async fn slots(v: Signed<Read>) -> Reply {
    let week = v.week()?;
    let rows = v
        .portal
        .statistics
        .export(week, v.query.optional("side")?, ExportFormat::Csv, true)
        .await?;
    file(
        &format!("statistics-{week}"),
        FileFormat::Csv,
        Body::from_bytes_stream(rows.map_err(std::io::Error::other)),
    )
}

#[handler]
pub async fn report(v: Signed<Read>) -> Reply {
    let (query, format) = (asked_query(&v)?, format(&v)?);
    let (rows, ReportQuery { by, from, to, .. }) =
        (v.portal.statistics.report(&query).await?, query);
    file(
        &format!("report-{by}-{from}-{to}"),
        format,
        ReportRow::write(&rows, format)?,
    )
}
