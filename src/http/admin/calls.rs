//! Asking institutions, and what they answered.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::errors::{ApiResult, BadJson, Conflict, NotFound};
use super::extractors::Admin;
use super::requests::{Inquiry, list_limit};
use crate::access::{Edit, Inquire, Read};
use crate::calls::{
    AvailabilityRow, CheckReport, Consents, OfferedApis, Outage, Period, ProviderStatus,
    QueuedCall, ResendRequest,
};
use crate::error::OpError;
use crate::http::examples;
use crate::http::params::{Path, Query};
use crate::standard::{Ci, DateCause, Day, FromText, OrgCode};

pub(super) struct CallHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Calls")]
impl CallHandlers {
    /// List every provider's status as of the last poll
    #[oai(path = "/status", method = "get", operation_id = "list_status")]
    async fn statuses(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<ProviderStatus>>> {
        let statuses = admin.calls.statuses().await?;
        Ok(Json(statuses))
    }

    /// Ask a provider for its status now (지원-102)
    #[oai(
        path = "/orgs/:org_code/status",
        method = "post",
        operation_id = "ask_status"
    )]
    async fn ask_status(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<Json<ProviderStatus>, (NotFound, Conflict)> {
        let status = admin.calls.ask_status(&admin.permit, *org_code).await?;
        Ok(Json(status))
    }

    /// Show availability and latency by day, week or month
    ///
    /// By day, and for the 31 days up to today, unless asked otherwise.
    #[oai(
        path = "/availability",
        method = "get",
        operation_id = "list_availability"
    )]
    async fn availability(
        &self,
        admin: Admin<Read>,
        org_code: Query<Option<OrgCode>>,
        /// 집계 기준
        by: Query<Option<Period>>,
        from: Query<Option<Day>>,
        to: Query<Option<Day>>,
    ) -> ApiResult<Json<Vec<AvailabilityRow>>, NotFound> {
        admin.check_org_exists(*org_code).await?;
        let by = by.unwrap_or(Period::Day);
        let to = to.unwrap_or_else(|| admin.store.now().day());
        let from = from.unwrap_or(by.start(to.plus(-30)));
        if from > to {
            return Err(OpError::parameter("from", DateCause::StartAfterEnd { from, to }).into());
        }
        let rows = admin.calls.availability(*org_code, by, from..=to).await?;
        Ok(Json(rows))
    }

    /// List outages and maintenance, newest first
    #[oai(path = "/outages", method = "get", operation_id = "list_outages")]
    async fn outages(
        &self,
        admin: Admin<Read>,
        org_code: Query<Option<OrgCode>>,
        /// 최대 개수
        #[oai(example = "examples::limit")]
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<Outage>>, NotFound> {
        admin.check_org_exists(*org_code).await?;
        let outages = admin.calls.outages(*org_code, list_limit(*limit)).await?;
        Ok(Json(outages))
    }

    /// Look up a person's consents at every operator (지원-103)
    ///
    /// An operator that gave no usable answer is `failed`, never "no consents". The audit trail records who asked
    /// and when, without the CI.
    #[oai(path = "/consents", method = "post", operation_id = "ask_consents")]
    async fn consents(
        &self,
        admin: Admin<Inquire>,
        inquiry: Json<Inquiry>,
    ) -> ApiResult<Json<Consents>, BadJson> {
        let ci = Ci::from_text(inquiry.user_ci.expose())
            .map_err(|cause| OpError::parameter("user_ci", cause))?;
        let calls = &admin.calls;
        let consents = if inquiry.queue || inquiry.at.is_some() {
            calls.queue_consents(&admin.permit, &ci, inquiry.at).await?
        } else {
            calls.ask_consents(&admin.permit, &ci).await?
        };
        Ok(Json(consents))
    }

    /// Read a queued inquiry
    ///
    /// Only the key that asked, or an admin, can. It is erased within a day.
    #[oai(
        path = "/consents/:inquiry_id",
        method = "get",
        operation_id = "show_inquiry"
    )]
    async fn inquiry(
        &self,
        admin: Admin<Inquire>,
        /// 조회 ID
        #[oai(example = "examples::inquiry_id")]
        inquiry_id: Path<String>,
    ) -> ApiResult<Json<Consents>, NotFound> {
        let consents = admin.calls.inquiry(&admin.permit, &inquiry_id).await?;
        Ok(Json(consents))
    }

    /// Ask an organisation to send a week's reports again (지원-104)
    ///
    /// There is a call for each role that it has. One that fails stays in the queue and is tried again.
    #[oai(
        path = "/orgs/:org_code/resend",
        method = "post",
        operation_id = "ask_resend"
    )]
    async fn resend(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        request: Json<ResendRequest>,
    ) -> ApiResult<Json<Vec<QueuedCall>>, (BadJson, NotFound, Conflict)> {
        let calls = admin
            .calls
            .resend(&admin.permit, *org_code, request.0)
            .await?;
        Ok(Json(calls))
    }

    /// Ask a provider which APIs it offers (정보제공-공통-001)
    #[oai(
        path = "/orgs/:org_code/apis",
        method = "post",
        operation_id = "ask_apis"
    )]
    async fn ask_apis(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<Json<OfferedApis>, (NotFound, Conflict)> {
        let apis = admin.calls.ask_apis(&admin.permit, *org_code).await?;
        Ok(Json(apis))
    }

    /// Show which APIs a provider last said that it offers
    #[oai(
        path = "/orgs/:org_code/apis",
        method = "get",
        operation_id = "show_apis"
    )]
    async fn apis(
        &self,
        admin: Admin<Read>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<Json<OfferedApis>, NotFound> {
        let code = *org_code;
        let Some(apis) = admin.calls.offered_apis(code).await? else {
            return Err(OpError::NotFound(format!("{code} has not listed its APIs yet")).into());
        };
        Ok(Json(apis))
    }

    /// Check an institution's 지원-101 to 104 against the standard
    ///
    /// It uses an invented CI, and sends 지원-104 only with `resend`.
    #[oai(
        path = "/orgs/:org_code/check",
        method = "post",
        operation_id = "check_org"
    )]
    async fn check(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        /// 지원-104 포함 여부
        #[oai(default)]
        resend: Query<bool>,
    ) -> ApiResult<Json<CheckReport>, (NotFound, Conflict)> {
        let report = admin.calls.check(&admin.permit, *org_code, *resend).await?;
        Ok(Json(report))
    }
}
