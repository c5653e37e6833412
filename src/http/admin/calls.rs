//! Asking institutions, and what they answered.

use poem_openapi::param::{Path, Query};
use poem_openapi::payload::Json;
use poem_openapi::{Object, OpenApi};

use super::Tag;
use super::guard::Admin;
use super::payload::limit;
use crate::access::{Edit, Inquire, Read};
use crate::calls::{
    AvailabilityRow, CheckReport, Consents, OfferedApis, Outage, Period, ProviderStatus,
    QueuedCall, ResendRequest,
};
use crate::error::OpError;
use crate::http::api_error::ApiResult;
use crate::standard::{Day, OrgCode, Secret, Time};

/// Whose consents to look up, and how.
#[derive(Object)]
#[oai(deny_unknown_fields)]
struct Inquiry {
    user_ci: Secret,
    /// Queue the calls and retry those that fail, instead of waiting for them.
    #[oai(default)]
    queue: bool,
    /// Queue them for this time, which must be within a day.
    at: Option<Time>,
}

impl Admin<Read> {
    /// Refuses to filter by a mistyped code, whose empty result would look like good news.
    pub(super) async fn check_known(&self, code: Option<OrgCode>) -> ApiResult<()> {
        match code {
            Some(code) if self.registry.snapshot().await?.org(code).is_none() => Err(
                OpError::NotFound(format!("no organisation has ever had the code {code}")).into(),
            ),
            _ => Ok(()),
        }
    }
}

pub(super) struct Calls;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Calls")]
impl Calls {
    /// List every provider's status as of the last poll
    #[oai(path = "/status", method = "get", operation_id = "list_status")]
    async fn statuses(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<ProviderStatus>>> {
        Ok(Json(admin.calls.statuses().await?))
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
    ) -> ApiResult<Json<ProviderStatus>> {
        Ok(Json(
            admin.calls.ask_status(&admin.permit, *org_code).await?,
        ))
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
        by: Query<Option<Period>>,
        from: Query<Option<Day>>,
        to: Query<Option<Day>>,
    ) -> ApiResult<Json<Vec<AvailabilityRow>>> {
        admin.check_known(*org_code).await?;
        let (to, by) = (
            to.unwrap_or_else(|| admin.store.now().day()),
            by.unwrap_or(Period::Day),
        );
        let from = from.unwrap_or(by.start(to.plus(-30)));
        if from > to {
            return Err(
                OpError::invalid("from", format!("is {from}, which is after to, {to}")).into(),
            );
        }
        Ok(Json(
            admin.calls.availability(*org_code, by, from..=to).await?,
        ))
    }

    /// List outages and maintenance, newest first
    #[oai(path = "/outages", method = "get", operation_id = "list_outages")]
    async fn outages(
        &self,
        admin: Admin<Read>,
        org_code: Query<Option<OrgCode>>,
        #[oai(name = "limit")] most: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<Outage>>> {
        admin.check_known(*org_code).await?;
        Ok(Json(admin.calls.outages(*org_code, limit(*most)).await?))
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
    ) -> ApiResult<Json<Consents>> {
        let ci = inquiry
            .user_ci
            .expose()
            .parse()
            .map_err(|cause: String| OpError::invalid("user_ci", cause))?;
        Ok(Json(if inquiry.queue || inquiry.at.is_some() {
            admin
                .calls
                .queue_consents(&admin.permit, &ci, inquiry.at)
                .await?
        } else {
            admin.calls.ask_consents(&admin.permit, &ci).await?
        }))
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
        inquiry_id: Path<String>,
    ) -> ApiResult<Json<Consents>> {
        Ok(Json(admin.calls.inquiry(&admin.permit, &inquiry_id).await?))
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
    ) -> ApiResult<Json<Vec<QueuedCall>>> {
        Ok(Json(
            admin
                .calls
                .resend(&admin.permit, *org_code, request.0)
                .await?,
        ))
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
    ) -> ApiResult<Json<OfferedApis>> {
        Ok(Json(admin.calls.ask_apis(&admin.permit, *org_code).await?))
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
    ) -> ApiResult<Json<OfferedApis>> {
        let never = || OpError::NotFound(format!("{} has not listed its APIs yet", *org_code));
        Ok(Json(
            admin
                .calls
                .offered_apis(*org_code)
                .await?
                .ok_or_else(never)?,
        ))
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
        #[oai(default)] resend: Query<bool>,
    ) -> ApiResult<Json<CheckReport>> {
        Ok(Json(
            admin.calls.check(&admin.permit, *org_code, *resend).await?,
        ))
    }
}
