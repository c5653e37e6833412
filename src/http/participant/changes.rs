//! The waiting call, with which a participant learns of a change as soon as it is made.

use std::fmt;
use std::time::Duration;

use poem::Request;
use poem_openapi::OpenApi;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::Tag;
use super::context::Authenticated;
use crate::http::params::Query;
use crate::http::wire::Reply;
use crate::identity::readable_views;
use crate::registry::{View, WakeReason};
use crate::standard::field::{Field, Kind};
use crate::standard::fields::{RSP_CODE, RSP_MSG};
use crate::standard::messages::Outcome;
use crate::standard::text::text_type;
use crate::standard::wire::message;
use crate::standard::{Api, Cause, Cursor, FromText, Refusal, RspCode};

const WAIT: Field = Field::new("wait", "대기 시간 (초)", Kind::Number, 2, "50")
    .note("Seconds, 60 at most. Without it the reply comes at once.");
const MAX_WAIT_SECONDS: u32 = 60;
/// What a caller with too many waiters is told to wait.
const RETRY_AFTER_SECONDS: u64 = 5;

#[derive(Clone, Copy, Default)]
struct WaitSeconds(u32);

impl FromText for WaitSeconds {
    fn from_text(text: &str) -> Result<Self, Cause> {
        u32::from_text(text).map(Self)
    }
}

impl fmt::Display for WaitSeconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

text_type!(WaitSeconds, WAIT.schema());

message! {
    /// The APIs that have something new for the caller.
    struct ChangesReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        api_list: Vec<ChangedApi> = Field::list("api_list", "변경된 API 목록", "api_cnt", 1).note("Empty under 00001."),
    }

    /// One API to sync.
    struct ChangedApi {
        api: String = Field::new("api", "API ID", Kind::Hangul, 30, "지원-002"),
        api_uri: String = Field::new("api_uri", "API 경로", Kind::Symbols, 50, "/v1/mgmts/orgs"),
    }
}

impl ChangedApi {
    fn of(view: View) -> Self {
        let api = view.api();
        Self {
            api: api.to_string(),
            api_uri: format!("/v1{}", api.resource()),
        }
    }
}

pub(super) struct ChangeHandlers;

#[OpenApi(prefix_path = "/portal/v1", tag = "Tag::Additions")]
impl ChangeHandlers {
    /// portal-changes 변경 대기: wait until there is something to sync
    ///
    /// Send the oldest of your cursors. The reply is 00000 as soon as 지원-002, 003 or 006, of those that you may call,
    /// has something new since then, and names those APIs. It is 00001 when the time is up, or the node stops. Then
    /// sync as ever, and wait again.
    #[oai(path = "/changes", method = "get", operation_id = "wait_for_changes")]
    async fn changes(
        &self,
        auth: Authenticated,
        request: &Request,
        search_timestamp: Query<Cursor>,
        wait: Query<Option<WaitSeconds>>,
    ) -> poem::Result<Reply<ChangesReply>> {
        let wait = read_wait(wait.unwrap_or_default())?;
        let cursor = *search_timestamp;
        let views = wait_for_news(&auth, request, cursor, wait).await?;
        let code = if views.is_empty() {
            // One who syncs only when woken is not out of date in a quiet week.
            auth.portal()
                .spread
                .note_sync(auth.caller.org_code, Api::PortalChanges, cursor);
            RspCode::UpToDate
        } else {
            RspCode::Success
        };
        auth.context.log.lock().success_code = Some(code);
        let Outcome { rsp_code, rsp_msg } = code.into();
        Ok(Reply::new(&ChangesReply {
            rsp_code,
            rsp_msg,
            api_list: views.into_iter().map(ChangedApi::of).collect(),
        }))
    }
}

fn read_wait(WaitSeconds(seconds): WaitSeconds) -> Result<Duration, Refusal> {
    if seconds > MAX_WAIT_SECONDS {
        return Err(Refusal::parameter(format!(
            "wait is {seconds}, more than {MAX_WAIT_SECONDS} seconds"
        )));
    }
    Ok(Duration::from_secs(seconds.into()))
}

/// Returns no view if the time is up, or the node stops. Whatever ends the wait, the answer comes from a new look.
async fn wait_for_news(
    auth: &Authenticated,
    request: &Request,
    cursor: Cursor,
    wait: Duration,
) -> Result<Vec<View>, Refusal> {
    let deadline = Instant::now() + wait;
    let mut subscription = auth.portal().registry.subscribe();
    let views = views_with_news(auth, request, cursor).await?;
    if !views.is_empty() || wait.is_zero() {
        return Ok(views);
    }

    let _permit = acquire_waiter_permit(auth)?;
    loop {
        let reason = timeout_at(deadline, subscription.next()).await;
        let is_over = reason != Ok(WakeReason::Changed) || Instant::now() >= deadline;
        let views = views_with_news(auth, request, cursor).await?;
        if is_over || !views.is_empty() {
            return Ok(views);
        }
    }
}

/// The caller is checked again, since it may have lost its access, or a right, while it waited.
async fn views_with_news(
    auth: &Authenticated,
    request: &Request,
    cursor: Cursor,
) -> Result<Vec<View>, Refusal> {
    // This comes first, because it also brings in other nodes' revocations.
    let registry = auth.portal().registry.settled_for(cursor).await?;
    let caller = auth.confirm(request, Api::PortalChanges).await?;
    let views = readable_views(&caller).filter(|view| registry.has_news(*view, cursor));
    Ok(views.collect())
}

fn acquire_waiter_permit(auth: &Authenticated) -> Result<OwnedSemaphorePermit, Refusal> {
    let max = auth.portal().store.settings.limits.max_waiters;
    let own = auth.context.state.waiters.of(auth.caller.org_code);
    own.try_acquire_owned().map_err(|_| {
        let cause = format!("this organisation may have {max} calls waiting for changes at once");
        Refusal::too_many(cause, RETRY_AFTER_SECONDS)
    })
}
