//! What happened, and what needs attention.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::errors::{ApiResult, Conflict, NotFound};
use super::extractors::Admin;
use super::payload::NoContent;
use super::requests::list_limit;
use crate::access::{Manage, Read};
use crate::audit::{AuditEntry, AuditFilter, ChainHead, DeviationRecord, Rollback, Trace};
use crate::doctor::Finding;
use crate::error::OpError;
use crate::http::examples;
use crate::http::params::{Path, Query};
use crate::standard::{OrgCode, Time, TranId};

pub(super) struct AuditHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Audit")]
impl AuditHandlers {
    /// List the audit trail, newest first
    ///
    /// `action` may be a prefix such as `credential.`. For the next page, give the last `id` as `before_id`.
    #[oai(path = "/audit", method = "get", operation_id = "list_audit")]
    #[allow(clippy::too_many_arguments)]
    async fn list(
        &self,
        admin: Admin<Read>,
        /// 작업자: The name of an admin key.
        #[oai(example = "examples::audit_actor")]
        actor: Query<Option<String>>,
        /// 작업: An action, or a prefix of one.
        #[oai(example = "examples::audit_action")]
        action: Query<Option<String>>,
        /// 대상
        #[oai(example = "examples::audit_subject")]
        subject: Query<Option<String>>,
        /// 시작 시각
        since: Query<Option<Time>>,
        /// 이 번호 이전: Only entries with a lower id.
        #[oai(example = "examples::before_id")]
        before_id: Query<Option<i64>>,
        /// 최대 개수
        #[oai(example = "examples::limit")]
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<AuditEntry>>> {
        let filter = AuditFilter {
            actor: actor.0,
            action: action.0,
            subject: subject.0,
            since: *since,
            before: *before_id,
            limit: list_limit(*limit),
        };
        let entries = admin.trail.list(filter).await?;
        Ok(Json(entries))
    }

    /// Verify the audit trail's chain
    ///
    /// A broken chain is a conflict. Give a `head` from an earlier run to see also whether the end was cut off.
    #[oai(path = "/audit/verify", method = "get", operation_id = "verify_audit")]
    async fn verify(
        &self,
        admin: Admin<Read>,
        /// 감사 체인의 끝
        #[oai(example = "examples::audit_head")]
        head: Query<Option<String>>,
    ) -> ApiResult<Json<ChainHead>, Conflict> {
        let head = admin.trail.verify(head.as_deref()).await?;
        Ok(Json(head))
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
    ) -> ApiResult<Json<Vec<Trace>>, NotFound> {
        let tran_id = tran_id.as_str();
        let traces = admin.journal.trace(tran_id).await?;
        if traces.is_empty() {
            let message = format!("the transaction log has nothing under {tran_id}");
            return Err(OpError::NotFound(message).into());
        }
        Ok(Json(traces))
    }

    /// List participants' deviations from the standard, the most recent first
    #[oai(path = "/deviations", method = "get", operation_id = "list_deviations")]
    async fn deviations(
        &self,
        admin: Admin<Read>,
        org_code: Query<Option<OrgCode>>,
    ) -> ApiResult<Json<Vec<DeviationRecord>>> {
        let deviations = admin.journal.deviations(*org_code).await?;
        Ok(Json(deviations))
    }

    /// List the times when the database went back in time, newest first
    #[oai(path = "/rollbacks", method = "get", operation_id = "list_rollbacks")]
    async fn rollbacks(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<Rollback>>> {
        let rollbacks = admin.trail.rollbacks().await?;
        Ok(Json(rollbacks))
    }

    /// Acknowledge a rollback
    ///
    /// Say that the lost changes have been repeated. Until then `doctor` and the metrics warn of it.
    #[oai(
        path = "/rollbacks/:id/acknowledge",
        method = "post",
        operation_id = "acknowledge_rollback"
    )]
    async fn acknowledge(
        &self,
        admin: Admin<Manage>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<NoContent, (NotFound, Conflict)> {
        admin.trail.acknowledge_rollback(&admin.permit, *id).await?;
        Ok(NoContent::Done)
    }

    /// List what needs attention
    #[oai(path = "/doctor", method = "get", operation_id = "doctor")]
    async fn doctor(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<Finding>>> {
        let findings = admin.doctor().await?;
        Ok(Json(findings))
    }
}
