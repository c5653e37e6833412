//! What happened, and what needs attention.

use poem_openapi::OpenApi;
use poem_openapi::param::{Path, Query};
use poem_openapi::payload::Json;

use super::Tag;
use super::guard::Admin;
use super::payload::{Done, limit};
use crate::access::{Manage, Read};
use crate::audit::{AuditEntry, AuditFilter, ChainHead, DeviationRecord, Rollback, Trace};
use crate::doctor::Finding;
use crate::error::OpError;
use crate::http::api_error::ApiResult;
use crate::standard::{OrgCode, Time, TranId};

pub(super) struct Audit;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Audit")]
impl Audit {
    /// List the audit trail, newest first
    ///
    /// `action` may be a start such as `credential.`. For the next page, give the last `id` as `before_id`.
    #[oai(path = "/audit", method = "get", operation_id = "list_audit")]
    #[allow(clippy::too_many_arguments)]
    async fn list(
        &self,
        admin: Admin<Read>,
        actor: Query<Option<String>>,
        action: Query<Option<String>>,
        subject: Query<Option<String>>,
        since: Query<Option<Time>>,
        before_id: Query<Option<i64>>,
        #[oai(name = "limit")] most: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<AuditEntry>>> {
        let filter = AuditFilter {
            actor: actor.0,
            action: action.0,
            subject: subject.0,
            since: *since,
            before: *before_id,
            limit: limit(*most),
        };
        Ok(Json(admin.trail.list(filter).await?))
    }

    /// Verify the audit trail's chain
    ///
    /// A broken chain is a conflict. Give a `head` from an earlier run to see also whether the end was cut off.
    #[oai(path = "/audit/verify", method = "get", operation_id = "verify_audit")]
    async fn verify(
        &self,
        admin: Admin<Read>,
        head: Query<Option<String>>,
    ) -> ApiResult<Json<ChainHead>> {
        Ok(Json(admin.trail.verify(head.as_deref()).await?))
    }

    /// Find a participant's request, or one of the portal's calls, by its transaction id
    #[oai(
        path = "/transactions/:tran_id",
        method = "get",
        operation_id = "trace"
    )]
    async fn trace(
        &self,
        admin: Admin<Read>,
        tran_id: Path<TranId>,
    ) -> ApiResult<Json<Vec<Trace>>> {
        let found =
            Some(admin.journal.trace(tran_id.as_str()).await?).filter(|found| !found.is_empty());
        Ok(Json(found.ok_or_else(|| {
            OpError::NotFound(format!(
                "the transaction log has nothing under {}",
                *tran_id
            ))
        })?))
    }

    /// List participants' deviations from the standard, the most recent first
    #[oai(path = "/deviations", method = "get", operation_id = "list_deviations")]
    async fn deviations(
        &self,
        admin: Admin<Read>,
        org_code: Query<Option<OrgCode>>,
    ) -> ApiResult<Json<Vec<DeviationRecord>>> {
        Ok(Json(admin.journal.deviations(*org_code).await?))
    }

    /// List the times when the database went back in time, newest first
    #[oai(path = "/rollbacks", method = "get", operation_id = "list_rollbacks")]
    async fn rollbacks(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<Rollback>>> {
        Ok(Json(admin.trail.rollbacks().await?))
    }

    /// Acknowledge a rollback
    ///
    /// Say that the lost changes have been repeated. Until then `doctor` and the metrics warn of it.
    #[oai(
        path = "/rollbacks/:id/acknowledge",
        method = "post",
        operation_id = "acknowledge_rollback"
    )]
    async fn acknowledge(&self, admin: Admin<Manage>, id: Path<i64>) -> ApiResult<Done> {
        admin.trail.acknowledge_rollback(&admin.permit, *id).await?;
        Ok(Done::Done)
    }

    /// List what needs attention
    #[oai(path = "/doctor", method = "get", operation_id = "doctor")]
    async fn doctor(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<Finding>>> {
        Ok(Json(admin.doctor().await?))
    }
}
