//! Which refused requests for pages go into the audit trail.

use std::num::NonZeroU32;

use poem::error::ResponseError;

use super::context::{PageContext, PageResult};
use super::pages::sign_in::SIGN_IN_PATH;
use crate::accounts::Site;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::refusal_log::{NO_KEY, RefusalLog, RequestSummary, UNKNOWN_KEY};

/// How many refusals are recorded each minute of those who are not signed in as staff.
pub(super) const OUTSIDERS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();

/// On the console: every refused change, and every read that fails authentication or authorisation. There it fails, and
/// records nothing, if there have been too many without a session.
///
/// The members' site is open to the world, so there it is only what a signed-in person is forbidden.
pub(super) async fn record(
    log: &RefusalLog,
    ctx: &PageContext,
    summary: RequestSummary,
    is_read: bool,
    result: &PageResult,
) -> Result<(), ApiError> {
    let status = match result {
        Ok(page) => page.status(),
        Err(error) => error.status(),
    };
    if !status.is_client_error() {
        return Ok(());
    }
    let kind = ErrorKind::of_status(status);
    let is_recorded = match ctx.site {
        Site::Console => {
            !is_read || matches!(kind, ErrorKind::Unauthenticated | ErrorKind::Forbidden)
        }
        Site::Members => {
            kind == ErrorKind::Forbidden
                && result.is_err()
                && ctx.session.is_some()
                && log.count_anonymous().is_ok()
        }
    };
    if !is_recorded {
        return Ok(());
    }
    if ctx.session.is_none() {
        log.count_anonymous()?;
    }
    let message = result.as_ref().err().map(|error| error.message.as_str());
    log.record(actor_name(ctx).await, summary, kind, message)
        .await;
    Ok(())
}

/// The name of the key or the person behind a request, also if the key is no longer valid.
async fn actor_name(ctx: &PageContext) -> String {
    if ctx.is_console() && ctx.path == SIGN_IN_PATH && ctx.form.has("key") {
        return match ctx.portal.identity.key_name(ctx.form.text("key")).await {
            Ok(Some(name)) => name,
            Ok(None) | Err(_) => UNKNOWN_KEY.into(),
        };
    }
    match &ctx.session {
        Some(session) => session.name().into(),
        None => NO_KEY.into(),
    }
}
