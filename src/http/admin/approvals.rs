//! The requests that wait for approval.

use poem_openapi::payload::Json;
use poem_openapi::types::Example;
use poem_openapi::{Object, OpenApi};

use super::Tag;
use super::errors::{ApiResult, BadJson, Conflict, NotFound};
use super::extractors::Admin;
use super::requests::list_limit;
use crate::access::{Edit, Read};
use crate::http::examples;
use crate::http::params::{Path, Query};
use crate::requests::{Approval, ChangeRequest, EXAMPLE_REASON, RequestFilter, RequestState};
use crate::standard::OrgCode;

/// Why a request is rejected.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct Rejection {
    /// 반려 사유: Whoever asked is shown it. Up to 1,000 characters.
    pub reason: String,
}

impl Example for Rejection {
    fn example() -> Self {
        Self {
            reason: EXAMPLE_REASON.into(),
        }
    }
}

pub(super) struct ApprovalHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Requests")]
impl ApprovalHandlers {
    /// List applications and requests, the newest first
    #[oai(path = "/requests", method = "get", operation_id = "list_requests")]
    async fn list(
        &self,
        admin: Admin<Read>,
        /// 상태
        state: Query<Option<RequestState>>,
        org_code: Query<Option<OrgCode>>,
        /// 최대 개수
        #[oai(example = "examples::limit")]
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<ChangeRequest>>> {
        let filter = RequestFilter {
            state: *state,
            org_code: *org_code,
        };
        let requests = admin.requests.list(filter, list_limit(*limit)).await?;
        Ok(Json(requests))
    }

    /// Show a request, with its change field by field
    #[oai(path = "/requests/:id", method = "get", operation_id = "show_request")]
    async fn show(
        &self,
        admin: Admin<Read>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<Json<ChangeRequest>, NotFound> {
        Ok(Json(admin.requests.show(*id).await?))
    }

    /// Approve a request, and make its change
    ///
    /// It takes the role that the direct edit takes, and someone other than who asked. If the entry has changed since, or
    /// the change now breaks a rule, nothing is applied and the request stays pending.
    #[oai(
        path = "/requests/:id/approve",
        method = "post",
        operation_id = "approve_request"
    )]
    async fn approve(
        &self,
        admin: Admin<Edit>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<Json<Approval>, (NotFound, Conflict)> {
        Ok(Json(admin.requests.approve(&admin.permit, *id).await?))
    }

    /// Reject a request
    #[oai(
        path = "/requests/:id/reject",
        method = "post",
        operation_id = "reject_request"
    )]
    async fn reject(
        &self,
        admin: Admin<Edit>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
        rejection: Json<Rejection>,
    ) -> ApiResult<Json<ChangeRequest>, (BadJson, NotFound, Conflict)> {
        let rejected = admin
            .requests
            .reject(&admin.permit, *id, &rejection.reason)
            .await?;
        Ok(Json(rejected))
    }
}
