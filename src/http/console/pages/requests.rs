//! The queue of applications and requests.

use super::prelude::*;
use crate::http::html::pages::sent_link::LinkPage;
use crate::plans::PlannedChange;
use crate::requests::{ChangeRequest, RequestFilter, RequestKind, RequestState};

#[derive(Template)]
#[template(path = "requests/list.html")]
struct ListPage<'a> {
    ctx: &'a PageContext,
    state: RequestState,
    requests: Paged<ChangeRequest>,
}

#[derive(Template)]
#[template(path = "requests/show.html")]
struct RequestPage<'a> {
    ctx: &'a PageContext,
    request: ChangeRequest,
    /// What its approval has planned.
    plan: Option<PlannedChange>,
    error: Option<&'a ApiError>,
}

impl RequestPage<'_> {
    fn is_own(&self) -> bool {
        self.ctx
            .actor()
            .is_some_and(|actor| actor.name == self.request.asked_by)
    }

    fn may_reject(&self) -> bool {
        let takes_admin = self.ctx.portal.requests.kind_takes_admin(self.request.kind);
        !takes_admin || self.ctx.may_manage() || self.is_own()
    }
}

#[handler]
pub(crate) async fn list(ctx: Authorized<Read>) -> PageResult {
    let state = ctx
        .query
        .optional("state")?
        .unwrap_or(RequestState::Pending);
    let filter = RequestFilter {
        state: Some(state),
        org_code: ctx.query.optional("org")?,
    };
    let requests = &ctx.portal.requests;
    let total = requests.count(filter).await?;
    let items_to_fetch = Paged::<ChangeRequest>::items_to_fetch(&ctx)?;
    let start = requests.list(filter, items_to_fetch as u64).await?;
    render(ListPage {
        ctx: &ctx,
        state,
        requests: Paged::from_first_items(&ctx, total as usize, start)?,
    })
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Read>, Path(id): Path<i64>) -> PageResult {
    show_request(&ctx, id, None).await
}

async fn show_request(ctx: &PageContext, id: i64, error: Option<&ApiError>) -> PageResult {
    let request = ctx.portal.requests.show(id).await?;
    let plan = match request.effective_at {
        Some(_) => ctx.portal.plans.of_request(id).await?,
        None => None,
    };
    render_outcome(
        RequestPage {
            ctx,
            request,
            plan,
            error,
        },
        error,
    )
}

#[handler]
pub(crate) async fn approve(ctx: Authorized<Edit>, Path(id): Path<i64>) -> PageResult {
    let approval = match ctx.portal.requests.approve(&ctx.permit, id).await {
        Ok(approval) => approval,
        Err(error) => return show_request(&ctx, id, Some(&error.into())).await,
    };
    let parent = format!("/requests/{id}");
    match &approval.link {
        Some(link) => render(LinkPage {
            ctx: &ctx,
            email: &approval.request.asked_by,
            link,
            parent: &parent,
        }),
        None => ctx.redirect_with_notice(&parent, Notice::Approved),
    }
}

#[handler]
pub(crate) async fn reject(ctx: Authorized<Edit>, Path(id): Path<i64>) -> PageResult {
    match ctx
        .portal
        .requests
        .reject(&ctx.permit, id, ctx.form.text("reason"))
        .await
    {
        Ok(_) => ctx.redirect_with_notice(&format!("/requests/{id}"), Notice::Rejected),
        Err(error) => show_request(&ctx, id, Some(&error.into())).await,
    }
}
