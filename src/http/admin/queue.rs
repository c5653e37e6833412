//! The queue and the jobs.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::errors::{ApiResult, Conflict, NotFound};
use super::extractors::Admin;
use super::requests::list_limit;
use crate::access::{Edit, Manage, Read};
use crate::calls::{CallState, Job, JobRun, JobState, QueuedCall};
use crate::http::examples;
use crate::http::params::{Path, Query};
use crate::standard::OrgCode;

pub(super) struct QueueHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Queue")]
impl QueueHandlers {
    /// List the calls in the queue, newest first
    #[oai(path = "/calls", method = "get", operation_id = "list_calls")]
    async fn list(
        &self,
        admin: Admin<Read>,
        /// 상태
        state: Query<Option<CallState>>,
        org_code: Query<Option<OrgCode>>,
        /// 최대 개수
        #[oai(example = "examples::limit")]
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<QueuedCall>>, NotFound> {
        admin.check_org_exists(*org_code).await?;
        let calls = admin
            .calls
            .queued_calls(*state, *org_code, list_limit(*limit))
            .await?;
        Ok(Json(calls))
    }

    /// Try a call again now
    #[oai(
        path = "/calls/:id/retry",
        method = "post",
        operation_id = "retry_call"
    )]
    async fn retry(
        &self,
        admin: Admin<Edit>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<Json<QueuedCall>, (NotFound, Conflict)> {
        let call = admin.calls.retry_call(&admin.permit, *id).await?;
        Ok(Json(call))
    }

    /// Cancel a call
    #[oai(
        path = "/calls/:id/cancel",
        method = "post",
        operation_id = "cancel_call"
    )]
    async fn cancel(
        &self,
        admin: Admin<Edit>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<Json<QueuedCall>, (NotFound, Conflict)> {
        let call = admin.calls.cancel_call(&admin.permit, *id).await?;
        Ok(Json(call))
    }

    /// List the jobs with their last and next run
    #[oai(path = "/jobs", method = "get", operation_id = "list_jobs")]
    async fn jobs(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<JobState>>> {
        let jobs = admin.calls.jobs().await?;
        Ok(Json(jobs))
    }

    /// Run a job now, and wait for it
    #[oai(path = "/jobs/:name/run", method = "post", operation_id = "run_job")]
    async fn run(
        &self,
        admin: Admin<Manage>,
        /// 작업 이름
        name: Path<Job>,
    ) -> ApiResult<Json<JobRun>, Conflict> {
        let run = admin.calls.run_job(&admin.permit, *name).await?;
        Ok(Json(run))
    }
}
