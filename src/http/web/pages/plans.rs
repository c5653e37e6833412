//! Cancelling a change that was planned at the organisation's request.

use super::prelude::*;
use crate::http::html::pages::plans;

#[handler]
pub(crate) async fn ask_cancel(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, i64)>,
) -> PageResult {
    plans::ask_cancel(&ctx, &ctx.portal.plans.show_own(&ctx.permit, id).await?)
}

#[handler]
pub(crate) async fn cancel(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, i64)>,
) -> PageResult {
    let cancelled = ctx.portal.plans.cancel_own(&ctx.permit, id).await?;
    plans::redirect_to_org(&ctx, &cancelled)
}
