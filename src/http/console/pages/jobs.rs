//! The jobs and the queue of calls.

use std::sync::Arc;

use super::prelude::*;
use crate::calls::{CallState, Job, JobState, QueuedCall};
use crate::registry::Snapshot;

#[derive(Template)]
#[template(path = "jobs.html")]
struct JobsPage<'a> {
    v: &'a Visit,
    registry: Arc<Snapshot>,
    jobs: Vec<JobState>,
    counts: Vec<(CallState, i64)>,
    calls: Paged<QueuedCall>,
}

impl JobsPage<'_> {
    fn kind<'c>(&self, call: &'c QueuedCall) -> &'c str {
        match call.kind.as_str() {
            "resend" => self.v.t("재전송 요청", "Resend request"),
            "chase" => self.v.t("자동 재전송 요청", "Automatic resend request"),
            "consents" => self.v.t("전송요구 조회", "Consent look-up"),
            "apis" => self.v.t("API 목록 조회", "List of APIs"),
            "webhook" => self.v.t("웹훅", "Webhook"),
            other => other,
        }
    }
}

#[handler]
pub async fn show(v: Signed<Read>) -> Reply {
    let (calls, state) = (&v.portal.calls, v.query.optional::<CallState>("state")?);
    let counts = calls.queue_counts().await?;
    let wanted = counts
        .iter()
        .filter(|(own, _)| state.is_none_or(|state| state == *own));
    let total = wanted.map(|(_, count)| *count as usize).sum();
    let start = calls
        .queued_calls(state, None, Paged::<QueuedCall>::needed(&v)? as u64)
        .await?;
    let (registry, jobs) = (v.portal.registry.snapshot().await?, calls.jobs().await?);
    render(JobsPage {
        v: &v,
        registry,
        jobs,
        counts,
        calls: Paged::of_start(&v, total, start)?,
    })
}

#[handler]
pub async fn run(v: Signed<Manage>, Path(job): Path<Job>) -> Reply {
    v.portal.calls.run_job(&v.permit, job).await?;
    v.done("/jobs", Notice::Ran)
}

#[handler]
pub async fn retry(v: Signed<Edit>, Path(id): Path<i64>) -> Reply {
    let call = v.portal.calls.retry_call(&v.permit, id).await?;
    v.done(
        "/jobs",
        if call.state == CallState::Done {
            Notice::CallDone
        } else {
            Notice::CallFailed
        },
    )
}
