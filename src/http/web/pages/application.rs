//! Applying to join, and following the application by its private link.

use serde_json::json;

use super::prelude::*;
use crate::requests::{ChangeRequest, RequestKind, RequestState};

#[derive(Template)]
#[template(path = "site/application.html")]
struct ApplicationPage<'a> {
    ctx: &'a PageContext,
    request: ChangeRequest,
    own_url: String,
}

fn form(ctx: &PageContext) -> Form<'_> {
    Form {
        ctx,
        purpose: FormPurpose::Apply,
        title: ctx.t("가입 신청", "Apply to join").into(),
        sections: sections::APPLICATION,
        parent: "/".into(),
    }
}

/// `token` has been found, and so is one of the portal's own, which need no escaping.
fn follow_path(token: &str) -> String {
    format!("/application?token={token}")
}

#[handler]
pub(crate) async fn blank(ctx: Anyone<'_>) -> PageResult {
    form(&ctx).show(&json!({ "api_version": "v1" }), "")
}

#[handler]
pub(crate) async fn submit(ctx: Anyone<'_>) -> PageResult {
    let form = form(&ctx);
    match ctx
        .portal
        .requests
        .apply(form.sent(), ctx.language, &ctx.origin)
        .await
    {
        Ok(token) => ctx.redirect_with_notice(&follow_path(token.expose()), Notice::Applied),
        Err(error) => form.show_with_error(error),
    }
}

#[handler]
pub(crate) async fn follow(ctx: Anyone<'_>) -> PageResult {
    let token = ctx.query.text("token");
    let request = ctx.portal.requests.application(token).await?;
    let network = &ctx.portal.store.settings.network;
    let own_url = network.web_link(&follow_path(token)).unwrap_or_default();
    render(ApplicationPage {
        ctx: &ctx,
        request,
        own_url,
    })
}

#[handler]
pub(crate) async fn withdraw(ctx: Anyone<'_>) -> PageResult {
    let token = ctx.query.text("token");
    ctx.portal.requests.withdraw_application(token).await?;
    ctx.redirect_with_notice(&follow_path(token), Notice::Withdrawn)
}
