//! The queue and the jobs.

use poem_openapi::OpenApi;
use poem_openapi::param::{Path, Query};
use poem_openapi::payload::Json;

use super::Tag;
use super::guard::Admin;
use super::payload::limit;
use crate::access::{Edit, Manage, Read};
use crate::calls::{CallState, Job, JobRun, JobState, QueuedCall};
use crate::http::api_error::ApiResult;
use crate::standard::OrgCode;

pub(super) struct Queue;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Queue")]
impl Queue {
    /// List the calls in the queue, newest first
    #[oai(path = "/calls", method = "get", operation_id = "list_calls")]
    async fn list(
        &self,
        admin: Admin<Read>,
        state: Query<Option<CallState>>,
        org_code: Query<Option<OrgCode>>,
        #[oai(name = "limit")] most: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<QueuedCall>>> {
        admin.check_known(*org_code).await?;
        Ok(Json(
            admin
                .calls
                .queued_calls(*state, *org_code, limit(*most))
                .await?,
        ))
    }

    /// Try a call again now
    #[oai(
        path = "/calls/:id/retry",
        method = "post",
        operation_id = "retry_call"
    )]
    async fn retry(&self, admin: Admin<Edit>, id: Path<i64>) -> ApiResult<Json<QueuedCall>> {
        Ok(Json(admin.calls.retry_call(&admin.permit, *id).await?))
    }

    /// Cancel a call
    #[oai(
        path = "/calls/:id/cancel",
        method = "post",
        operation_id = "cancel_call"
    )]
    async fn cancel(&self, admin: Admin<Edit>, id: Path<i64>) -> ApiResult<Json<QueuedCall>> {
        Ok(Json(admin.calls.cancel_call(&admin.permit, *id).await?))
    }

    /// List the jobs with their last and next run
    #[oai(path = "/jobs", method = "get", operation_id = "list_jobs")]
    async fn jobs(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<JobState>>> {
        Ok(Json(admin.calls.jobs().await?))
    }

    /// Run a job now, and wait for it
    #[oai(path = "/jobs/:name/run", method = "post", operation_id = "run_job")]
    async fn run(&self, admin: Admin<Manage>, name: Path<Job>) -> ApiResult<Json<JobRun>> {
        Ok(Json(admin.calls.run_job(&admin.permit, *name).await?))
    }
}
