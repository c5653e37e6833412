//! Changes that are planned for later.

use poem::Request;
use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::entries::{OrgFields, ServiceFields};
use super::errors::{ApiResult, BadJson, Conflict, NeedsIfMatch, NotFound, Stale};
use super::extractors::{Admin, IfMatch};
use super::requests::list_limit;
use crate::access::{Edit, Read};
use crate::error::OpResult;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::examples;
use crate::http::params::{Path, Query, query_values};
use crate::plans::{PlanFilter, PlanState, PlannedChange};
use crate::registry::{Precondition, Proposal};
use crate::standard::{OrgCode, Time};

/// How the paths of the operations that take `effective_at` end.
const PLANNING_PATHS: [&str; 2] = ["/planned-changes", "/planned-deletion"];

pub(super) struct PlanHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::PlannedChanges")]
impl PlanHandlers {
    /// Plan a change of an organisation's fields
    ///
    /// It is checked as the direct edit is, now and again at `effective_at`. Only the fields that differ now are kept.
    #[oai(
        path = "/orgs/:org_code/planned-changes",
        method = "post",
        operation_id = "plan_org_change"
    )]
    async fn plan_org_change(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        /// 반영 시각: Within a year. Without a zone it is Seoul's.
        effective_at: Query<Time>,
        #[oai(name = "If-Match")] if_match: IfMatch,
        fields: Json<OrgFields>,
    ) -> ApiResult<Json<PlannedChange>, (BadJson, NotFound, Conflict, NeedsIfMatch)> {
        let proposal = Proposal::EditOrg {
            code: *org_code,
            etag: org_etag(&admin, *org_code, &if_match.required()?).await?,
            fields: fields.0.0,
        };
        Ok(Json(
            admin
                .plans
                .plan(&admin.permit, proposal, *effective_at)
                .await?,
        ))
    }

    /// Plan a change of a service's fields
    #[oai(
        path = "/services/:client_id/planned-changes",
        method = "post",
        operation_id = "plan_service_change"
    )]
    async fn plan_service_change(
        &self,
        admin: Admin<Edit>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
        /// 반영 시각: Within a year. Without a zone it is Seoul's.
        effective_at: Query<Time>,
        #[oai(name = "If-Match")] if_match: IfMatch,
        fields: Json<ServiceFields>,
    ) -> ApiResult<Json<PlannedChange>, (BadJson, NotFound, Conflict, NeedsIfMatch)> {
        let proposal = Proposal::EditService {
            etag: service_etag(&admin, &client_id, &if_match.required()?).await?,
            client_id: client_id.0,
            fields: fields.0.0,
        };
        Ok(Json(
            admin
                .plans
                .plan(&admin.permit, proposal, *effective_at)
                .await?,
        ))
    }

    /// Plan the deletion of a service
    #[oai(
        path = "/services/:client_id/planned-deletion",
        method = "post",
        operation_id = "plan_service_deletion"
    )]
    async fn plan_service_deletion(
        &self,
        admin: Admin<Edit>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
        /// 반영 시각: Within a year. Without a zone it is Seoul's.
        effective_at: Query<Time>,
        #[oai(name = "If-Match")] if_match: IfMatch,
    ) -> ApiResult<Json<PlannedChange>, (NotFound, Conflict, Stale)> {
        let proposal = Proposal::RemoveService {
            etag: service_etag(&admin, &client_id, &if_match.optional()).await?,
            client_id: client_id.0,
        };
        Ok(Json(
            admin
                .plans
                .plan(&admin.permit, proposal, *effective_at)
                .await?,
        ))
    }

    /// List planned changes
    ///
    /// Those that wait come first, the soonest at the top. The others follow, the last to end first.
    #[oai(
        path = "/planned-changes",
        method = "get",
        operation_id = "list_planned_changes"
    )]
    async fn list(
        &self,
        admin: Admin<Read>,
        /// 상태
        state: Query<Option<PlanState>>,
        org_code: Query<Option<OrgCode>>,
        /// 최대 개수
        #[oai(example = "examples::limit")]
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<PlannedChange>>, NotFound> {
        admin.check_org_exists(*org_code).await?;
        let filter = PlanFilter {
            state: *state,
            org_code: *org_code,
            request_id: None,
        };
        Ok(Json(admin.plans.list(filter, list_limit(*limit)).await?))
    }

    /// Show a planned change
    #[oai(
        path = "/planned-changes/:id",
        method = "get",
        operation_id = "show_planned_change"
    )]
    async fn show(
        &self,
        admin: Admin<Read>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<Json<PlannedChange>, NotFound> {
        Ok(Json(admin.plans.show(*id).await?))
    }

    /// Cancel a planned change
    ///
    /// It takes the role that planning it took.
    #[oai(
        path = "/planned-changes/:id/cancel",
        method = "post",
        operation_id = "cancel_planned_change"
    )]
    async fn cancel(
        &self,
        admin: Admin<Edit>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<Json<PlannedChange>, (NotFound, Conflict)> {
        Ok(Json(admin.plans.cancel(&admin.permit, *id).await?))
    }
}

/// The version that a proposal is made from: the present one, if `precondition` allows it.
async fn org_etag(
    admin: &Admin<Edit>,
    code: OrgCode,
    precondition: &Precondition,
) -> OpResult<String> {
    let etag = admin
        .registry
        .latest_snapshot()
        .await?
        .live_org(code)?
        .etag();
    precondition.check(&etag, code.as_str())?;
    Ok(etag)
}

/// As [`org_etag`].
async fn service_etag(
    admin: &Admin<Edit>,
    client_id: &str,
    precondition: &Precondition,
) -> OpResult<String> {
    let etag = admin
        .registry
        .latest_snapshot()
        .await?
        .live_service(client_id)?
        .etag();
    precondition.check(&etag, "the service")?;
    Ok(etag)
}

/// Unknown parameters are ignored, but with this one a move that was meant for the night would be made now.
pub(super) fn refuse_stray_time(request: &Request) -> Result<(), ApiError> {
    let path = request.uri().path();
    let is_planning = PLANNING_PATHS.iter().any(|end| path.ends_with(end));
    if !is_planning && !query_values(request, "effective_at").is_empty() {
        return Err(ErrorKind::Invalid.with(
            "this operation takes effect at once, and has no effective_at; use one of those for planned changes",
        ));
    }
    Ok(())
}
