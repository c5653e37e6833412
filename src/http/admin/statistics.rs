//! The weekly reports.

use futures_util::TryStreamExt;
use poem::{Body, IntoResponse, Response};
use poem_openapi::param::{Path, Query};
use poem_openapi::payload::Json;
use poem_openapi::registry::{MetaResponses, Registry};
use poem_openapi::{ApiResponse, OpenApi};

use super::Tag;
use super::guard::Admin;
use super::payload::Download;
use crate::access::Read;
use crate::http::api_error::ApiResult;
use crate::registry::FileFormat;
use crate::standard::{OrgCode, ReportType, Week};
use crate::statistics::{
    ExportFormat, GroupBy, LedgerEntry, PairDetail, Reconciliation, ReportQuery, ReportRow, Side,
};

/// A download whose JSON form is documented. `actual_type` would do that, but labels every format as JSON.
struct ReportFile(Download);

impl IntoResponse for ReportFile {
    fn into_response(self) -> Response {
        self.0.into_response()
    }
}

impl ApiResponse for ReportFile {
    fn meta() -> MetaResponses {
        let mut meta = <Json<Vec<ReportRow>> as ApiResponse>::meta();
        for (rows, file) in meta.responses.iter_mut().zip(Download::meta().responses) {
            rows.content.extend(file.content);
        }
        meta
    }

    fn register(registry: &mut Registry) {
        <Json<Vec<ReportRow>> as ApiResponse>::register(registry);
    }
}

pub(super) struct Statistics;

#[OpenApi(prefix_path = "/api/v1/statistics", tag = "Tag::Statistics")]
impl Statistics {
    /// Show a week's ledger
    ///
    /// Every report that is expected or was sent, as received, late, pending or missing.
    #[oai(
        path = "/weeks/:inquiry_date",
        method = "get",
        operation_id = "show_ledger"
    )]
    async fn ledger(
        &self,
        admin: Admin<Read>,
        inquiry_date: Path<Week>,
    ) -> ApiResult<Json<Vec<LedgerEntry>>> {
        Ok(Json(admin.statistics.ledger(*inquiry_date).await?))
    }

    /// Reconcile a week
    ///
    /// With `org_code`, only the pairs to which that organisation is a party. Without `limit`, the lists are whole.
    #[oai(
        path = "/weeks/:inquiry_date/pairs",
        method = "get",
        operation_id = "reconcile_week"
    )]
    async fn reconcile(
        &self,
        admin: Admin<Read>,
        inquiry_date: Path<Week>,
        org_code: Query<Option<OrgCode>>,
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Reconciliation>> {
        admin.check_known(*org_code).await?;
        let (limit, party) = (limit.map_or(usize::MAX, |limit| limit as usize), *org_code);
        Ok(Json(
            admin
                .statistics
                .reconcile(*inquiry_date, limit, move |code| {
                    party.is_none_or(|party| party == code)
                })
                .await?,
        ))
    }

    /// Show one pair down to its slots
    #[oai(
        path = "/weeks/:inquiry_date/pairs/:provider_org_code/:client_id",
        method = "get",
        operation_id = "reconcile_pair"
    )]
    async fn pair(
        &self,
        admin: Admin<Read>,
        inquiry_date: Path<Week>,
        provider_org_code: Path<OrgCode>,
        client_id: Path<String>,
    ) -> ApiResult<Json<Vec<PairDetail>>> {
        Ok(Json(
            admin
                .statistics
                .reconcile_pair(*inquiry_date, *provider_org_code, &client_id)
                .await?,
        ))
    }

    /// Export a week, a row for each reported slot
    ///
    /// CSV unless asked otherwise. `names` adds the names of providers and services, and to a CSV the byte-order
    /// mark by which Excel reads them right.
    #[oai(
        path = "/weeks/:inquiry_date/slots",
        method = "get",
        operation_id = "export_week"
    )]
    async fn export(
        &self,
        admin: Admin<Read>,
        inquiry_date: Path<Week>,
        side: Query<Option<Side>>,
        format: Query<Option<ExportFormat>>,
        #[oai(default)] names: Query<bool>,
    ) -> ApiResult<Download> {
        let format = format.unwrap_or(ExportFormat::Csv);
        let rows = admin
            .statistics
            .export(*inquiry_date, *side, format, *names)
            .await?;
        let media_type = if format == ExportFormat::Csv {
            FileFormat::Csv
        } else {
            FileFormat::Json
        }
        .media_type();
        let body = Body::from_bytes_stream(rows.map_err(std::io::Error::other));
        Ok(Download {
            name: format!("statistics-{}.{format}", *inquiry_date),
            media_type,
            body,
        })
    }

    /// Report on a range of weeks
    ///
    /// By provider, for the latest week, from the mydata side and over both types, unless asked otherwise. The two
    /// sides count the same calls, and are never added. With `format`, the same rows come as a file.
    #[oai(path = "/report", method = "get", operation_id = "report")]
    #[allow(clippy::too_many_arguments)]
    async fn report(
        &self,
        admin: Admin<Read>,
        from: Query<Option<Week>>,
        to: Query<Option<Week>>,
        by: Query<Option<GroupBy>>,
        side: Query<Option<Side>>,
        #[oai(name = "type")] kind: Query<Option<ReportType>>,
        provider_org_code: Query<Option<OrgCode>>,
        client_id: Query<Option<String>>,
        format: Query<Option<FileFormat>>,
    ) -> ApiResult<ReportFile> {
        admin.check_known(*provider_org_code).await?;
        let to = to.unwrap_or_else(|| admin.latest_week());
        let (from, by, side) = (
            from.unwrap_or(to),
            by.unwrap_or(GroupBy::Provider),
            side.unwrap_or(Side::Mydata),
        );
        let query = ReportQuery {
            from,
            to,
            by,
            side,
            kind: *kind,
            provider: *provider_org_code,
            client_id: client_id.0,
        };
        let format = format.unwrap_or(FileFormat::Json);
        let file = ReportRow::write(&admin.statistics.report(&query).await?, format)?;
        let name = format!("report-{by}-{from}-{to}.{format}");
        Ok(ReportFile(Download {
            name,
            media_type: format.media_type(),
            body: file.into(),
        }))
    }
}
