//! The pages that are about no single organisation.

use super::prelude::*;
use crate::http::html::pages;
use crate::http::html::pages::transactions::{TransactionsPage, searched_id};

#[handler]
pub(crate) async fn transactions(ctx: AsMember<'_>) -> PageResult {
    let traces = match searched_id(&ctx) {
        Some(id) => {
            ctx.portal
                .journal
                .trace_within(&id, &ctx.member.visible)
                .await?
        }
        None => Vec::new(),
    };
    render(TransactionsPage { ctx: &ctx, traces })
}

#[handler]
pub(crate) async fn status_board(ctx: AsMember<'_>) -> PageResult {
    if !ctx.member.sees_status_board {
        return Err(
            OpError::Forbidden("the status board is for operators and receivers".into()).into(),
        );
    }
    pages::status_board::show(&ctx).await
}
