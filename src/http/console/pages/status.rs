//! The status board, and asking a provider now.

use super::prelude::*;
use crate::calls::Availability;
use crate::http::html::pages::status_board;

#[handler]
pub(crate) async fn board(ctx: Authorized<Read>) -> PageResult {
    status_board::show(&ctx).await
}

#[handler]
pub(crate) async fn ask(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let status = ctx.portal.calls.ask_status(&ctx.permit, code).await?;
    let notice = match status.availability {
        Availability::Up => Notice::Up,
        _ => Notice::NotUp,
    };
    ctx.redirect_with_notice("/status", notice)
}
