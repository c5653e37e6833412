//! An organisation's requests.

use super::prelude::*;
use crate::plans::PlannedChange;
use crate::requests::{ChangeRequest, CredentialProgress, RequestKind};

const MAX_LISTED: u64 = 500;

#[derive(Template)]
#[template(path = "site/requests.html")]
struct ListPage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    requests: Paged<ChangeRequest>,
}

#[derive(Template)]
#[template(path = "site/request.html")]
struct RequestPage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    request: ChangeRequest,
    is_collectable: bool,
    /// What its approval has planned.
    plan: Option<PlannedChange>,
}

pub(super) fn redirect_to_request(
    ctx: &ForOrg<'_, Administer>,
    id: i64,
    notice: Notice,
) -> PageResult {
    let code = ctx.permit.code();
    ctx.redirect_with_notice(&format!("/orgs/{code}/requests/{id}"), notice)
}

#[handler]
pub(crate) async fn list(ctx: ForOrg<'_, Belong>) -> PageResult {
    let requests = ctx
        .portal
        .requests
        .list_own(&ctx.permit, MAX_LISTED)
        .await?;
    let frame = OrgFrame::of(&ctx).await?;
    render(ListPage {
        ctx: &ctx,
        frame,
        requests: Paged::new(&ctx, requests)?,
    })
}

#[handler]
pub(crate) async fn show(
    ctx: ForOrg<'_, Belong>,
    Path((_, id)): Path<(OrgCode, i64)>,
) -> PageResult {
    let request = ctx.portal.requests.show_own(&ctx.permit, id).await?;
    let frame = OrgFrame::of(&ctx).await?;
    let progress = match request.collect_until {
        Some(_) => ctx.portal.requests.credential_progress(&ctx.permit).await?,
        None => None,
    };
    let plan = match request.effective_at {
        Some(_) => ctx.portal.plans.of_request(id).await?,
        None => None,
    };
    render(RequestPage {
        ctx: &ctx,
        frame,
        request,
        plan,
        is_collectable: progress == Some(CredentialProgress::Approved { id }),
    })
}

#[handler]
pub(crate) async fn withdraw(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, i64)>,
) -> PageResult {
    ctx.portal.requests.withdraw(&ctx.permit, id).await?;
    redirect_to_request(&ctx, id, Notice::Withdrawn)
}

#[handler]
pub(crate) async fn ask_for_credentials(ctx: ForOrg<'_, Administer>) -> PageResult {
    let id = ctx.portal.requests.ask_for_credentials(&ctx.permit).await?;
    redirect_to_request(&ctx, id, Notice::Filed)
}
