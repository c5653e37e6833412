//! An organisation's deviations from the standard, and its check of its own server.

use super::prelude::*;
use crate::audit::DeviationRecord;
use crate::calls::{CheckReport, Grade};
use crate::http::html::pages::org_facts::MAX_DEVIATIONS;

#[derive(Template)]
#[template(path = "site/conformance.html")]
struct ConformancePage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    code: OrgCode,
    deviations: Vec<DeviationRecord>,
    report: Option<CheckReport>,
    error: Option<&'a ApiError>,
}

#[handler]
pub(crate) async fn show(ctx: ForOrg<'_, Observe>) -> PageResult {
    show_with(&ctx, None, None).await
}

#[handler]
pub(crate) async fn check(ctx: ForOrg<'_, Administer>) -> PageResult {
    match ctx.portal.calls.check_own(&ctx.permit).await {
        Ok(report) => show_with(&ctx, Some(report), None).await,
        Err(error) => show_with(&ctx, None, Some(&error.into())).await,
    }
}

async fn show_with<R: Sync>(
    ctx: &ForOrg<'_, R>,
    report: Option<CheckReport>,
    error: Option<&ApiError>,
) -> PageResult {
    let frame = OrgFrame::of(ctx).await?;
    let deviations = ctx
        .portal
        .journal
        .deviations_within(Some(&frame.scope))
        .await?;
    render_outcome(
        ConformancePage {
            ctx,
            code: frame.code,
            frame,
            deviations,
            report,
            error,
        },
        error,
    )
}
