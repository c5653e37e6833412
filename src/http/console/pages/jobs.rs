//! The jobs and the queue of calls.

use std::sync::Arc;

use super::prelude::*;
use crate::calls::{CallState, Job, JobState, QueuedCall};
use crate::registry::Snapshot;

#[derive(Template)]
#[template(path = "jobs.html")]
struct JobsPage<'a> {
    ctx: &'a PageContext,
    registry: Arc<Snapshot>,
    jobs: Vec<JobState>,
    counts: Vec<(CallState, i64)>,
    calls: Paged<QueuedCall>,
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Read>) -> PageResult {
    let calls = &ctx.portal.calls;
    let state = ctx.query.optional::<CallState>("state")?;
    let counts = calls.queue_counts().await?;
    let mut total = 0;
    for &(counted_state, count) in &counts {
        if state.is_none_or(|state| state == counted_state) {
            total += count as usize;
        }
    }
    let items_to_fetch = Paged::<QueuedCall>::items_to_fetch(&ctx)?;
    let start = calls
        .queued_calls(state, None, items_to_fetch as u64)
        .await?;
    let registry = ctx.portal.registry.snapshot().await?;
    let jobs = calls.jobs().await?;
    render(JobsPage {
        ctx: &ctx,
        registry,
        jobs,
        counts,
        calls: Paged::from_first_items(&ctx, total, start)?,
    })
}

#[handler]
pub(crate) async fn run(ctx: Authorized<Manage>, Path(job): Path<Job>) -> PageResult {
    ctx.portal.calls.run_job(&ctx.permit, job).await?;
    ctx.redirect_with_notice("/jobs", Notice::Ran)
}

#[handler]
pub(crate) async fn retry(ctx: Authorized<Edit>, Path(id): Path<i64>) -> PageResult {
    let call = ctx.portal.calls.retry_call(&ctx.permit, id).await?;
    let notice = match call.state {
        CallState::Done => Notice::CallDone,
        _ => Notice::CallFailed,
    };
    ctx.redirect_with_notice("/jobs", notice)
}
