//! The weekly reports.

use futures_util::TryStreamExt;
use poem::{Body, IntoResponse, Response};
use poem_openapi::payload::Json;
use poem_openapi::registry::{MetaResponses, Registry};
use poem_openapi::{ApiResponse, OpenApi};

use super::Tag;
use super::errors::{ApiResult, NotFound};
use super::extractors::Admin;
use super::payload::{Download, any_content};
use super::requests::LatestWeek;
use crate::access::Read;
use crate::http::examples;
use crate::http::params::{Path, Query};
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
        for response in &mut meta.responses {
            let other_formats = FileFormat::ALL
                .iter()
                .filter(|format| **format != FileFormat::Json);
            let media_types = other_formats.map(|format| format.media_type());
            response.content.push(any_content("*/*"));
            response.content.extend(media_types.map(any_content));
        }
        meta
    }

    fn register(registry: &mut Registry) {
        <Json<Vec<ReportRow>> as ApiResponse>::register(registry);
    }
}

pub(super) struct StatisticsHandlers;

#[OpenApi(prefix_path = "/api/v1/statistics", tag = "Tag::Statistics")]
impl StatisticsHandlers {
    /// Name the newest week that is over
    #[oai(
        path = "/latest-week",
        method = "get",
        operation_id = "show_latest_week"
    )]
    async fn latest_week(&self, admin: Admin<Read>) -> ApiResult<Json<LatestWeek>> {
        let inquiry_date = admin.latest_week();
        Ok(Json(LatestWeek { inquiry_date }))
    }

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
    ) -> ApiResult<Json<Vec<LedgerEntry>>, NotFound> {
        let ledger = admin.statistics.ledger(*inquiry_date).await?;
        Ok(Json(ledger))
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
        /// 최대 개수
        #[oai(example = "examples::limit")]
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Reconciliation>, NotFound> {
        admin.check_org_exists(*org_code).await?;
        let limit = limit.map_or(usize::MAX, |limit| limit as usize);
        let party = *org_code;
        let is_party = move |code| party.is_none_or(|party| party == code);
        let reconciliation = admin
            .statistics
            .reconcile(*inquiry_date, limit, is_party)
            .await?;
        Ok(Json(reconciliation))
    }

    /// Compare one provider and service, by day, API and time slot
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
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
    ) -> ApiResult<Json<Vec<PairDetail>>, NotFound> {
        let details = admin
            .statistics
            .reconcile_pair(*inquiry_date, *provider_org_code, &client_id)
            .await?;
        Ok(Json(details))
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
        /// 제출 구분
        side: Query<Option<Side>>,
        /// 파일 형식
        format: Query<Option<ExportFormat>>,
        /// 명칭 포함 여부
        #[oai(default)]
        names: Query<bool>,
    ) -> ApiResult<Download, NotFound> {
        let format = format.unwrap_or(ExportFormat::Csv);
        let rows = admin
            .statistics
            .export(*inquiry_date, *side, format, *names)
            .await?;
        let media_type = match format {
            ExportFormat::Csv => FileFormat::Csv.media_type(),
            ExportFormat::Json => FileFormat::Json.media_type(),
        };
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
        /// 집계 기준
        by: Query<Option<GroupBy>>,
        /// 제출 구분
        side: Query<Option<Side>>,
        /// 통계정보 구분 · N(1)
        #[oai(name = "type")]
        kind: Query<Option<ReportType>>,
        provider_org_code: Query<Option<OrgCode>>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id_filter")]
        client_id: Query<Option<String>>,
        /// 파일 형식
        format: Query<Option<FileFormat>>,
    ) -> ApiResult<ReportFile, NotFound> {
        admin.check_org_exists(*provider_org_code).await?;
        let to = to.unwrap_or_else(|| admin.latest_week());
        let from = from.unwrap_or(to);
        let by = by.unwrap_or(GroupBy::Provider);
        let side = side.unwrap_or(Side::Mydata);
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
        let rows = admin.statistics.report(&query).await?;
        let file = ReportRow::write(&rows, format)?;
        let name = format!("report-{by}-{from}-{to}.{format}");
        Ok(ReportFile(Download {
            name,
            media_type: format.media_type(),
            body: file.into(),
        }))
    }
}
