//! Excluding a span from the providers' figures, and withdrawing that.

use poem::error::ResponseError;

use super::prelude::*;
use crate::calls::Exclusion;
use crate::http::api_error::ApiError;

#[derive(Template)]
#[template(path = "exclude.html")]
struct ExcludePage<'a> {
    ctx: &'a PageContext,
    error: Option<&'a ApiError>,
}

#[handler]
pub(crate) async fn blank(ctx: Authorized<Manage>) -> PageResult {
    render(ExcludePage {
        ctx: &ctx,
        error: None,
    })
}

#[handler]
pub(crate) async fn exclude(ctx: Authorized<Manage>) -> PageResult {
    let error = match exclude_sent_span(&ctx).await {
        Ok(()) => return ctx.redirect_with_notice("/status", Notice::Excluded),
        Err(error) => ApiError::from(error),
    };
    let page = ExcludePage {
        ctx: &ctx,
        error: Some(&error),
    };
    render_refused(page, error.status())
}

async fn exclude_sent_span(ctx: &Authorized<Manage>) -> OpResult<()> {
    let exclusion = Exclusion {
        from: ctx.form.required("from")?,
        to: ctx.form.optional("to")?,
        reason: ctx.form.required("reason")?,
    };
    let calls = &ctx.portal.calls;
    calls.exclude_span(&ctx.permit, exclusion).await?;
    Ok(())
}

#[handler]
pub(crate) async fn withdraw(ctx: Authorized<Manage>, Path(id): Path<i64>) -> PageResult {
    ctx.portal.calls.withdraw_exclusion(&ctx.permit, id).await?;
    ctx.redirect_with_notice("/status", Notice::Included)
}
