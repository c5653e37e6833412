//! The changes that are planned for later.

use super::prelude::*;
use crate::http::html::pages::plans;
use crate::plans::{PlanFilter, PlanState, PlannedChange};
use crate::registry::Proposal;

#[derive(Template)]
#[template(path = "plans.html")]
struct ListPage<'a> {
    ctx: &'a PageContext,
    state: PlanState,
    plans: Paged<PlannedChange>,
}

#[handler]
pub(crate) async fn list(ctx: Authorized<Read>) -> PageResult {
    let state = ctx.query.optional("state")?.unwrap_or(PlanState::Planned);
    let filter = PlanFilter {
        state: Some(state),
        ..PlanFilter::default()
    };
    let total = ctx.portal.plans.count(filter).await?;
    let items_to_fetch = Paged::<PlannedChange>::items_to_fetch(&ctx)?;
    let start = ctx.portal.plans.list(filter, items_to_fetch as u64).await?;
    render(ListPage {
        ctx: &ctx,
        state,
        plans: Paged::from_first_items(&ctx, total as usize, start)?,
    })
}

/// Plans an edit, if its form was sent with a time. `None` if it is to be made at once.
pub(super) async fn plan_if_timed(
    ctx: &Authorized<Edit>,
    form: &Form<'_>,
    proposal: Proposal,
) -> Option<PageResult> {
    let planned = match ctx.form.effective_at().transpose()? {
        Ok(time) => ctx.portal.plans.plan(&ctx.permit, proposal, time).await,
        Err(error) => Err(error),
    };
    Some(match planned {
        Ok(plan) => plans::redirect_to_org(ctx, &plan),
        Err(error) => form.show_with_error(error),
    })
}

#[handler]
pub(crate) async fn ask_cancel(ctx: Authorized<Edit>, Path(id): Path<i64>) -> PageResult {
    plans::ask_cancel(&ctx, &ctx.portal.plans.show(id).await?)
}

#[handler]
pub(crate) async fn cancel(ctx: Authorized<Edit>, Path(id): Path<i64>) -> PageResult {
    let cancelled = ctx.portal.plans.cancel(&ctx.permit, id).await?;
    plans::redirect_to_org(&ctx, &cancelled)
}
