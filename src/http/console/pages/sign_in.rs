//! Exchanging an admin key, or a one-time link, for a session.

use std::sync::Arc;
use std::time::Duration;

use poem::IntoResponse;
use poem::http::StatusCode;
use poem::web::{Data, Redirect};

use super::prelude::*;
use crate::access::Actor;
use crate::http::html::cookies::SESSION;

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignInPage<'a> {
    ctx: &'a PageContext,
    back: Option<&'a str>,
    error: Option<&'static str>,
}

/// Without this a link's preview, which asks with HEAD, would be served as GET and use the link up.
#[handler]
pub(crate) fn peek() {}

#[handler]
pub(crate) async fn show(Data(ctx): Data<&Arc<PageContext>>) -> PageResult {
    if !ctx.query.has("code") {
        return render(SignInPage {
            ctx,
            back: ctx.query.back(),
            error: None,
        });
    }
    let code = ctx.query.text("code");
    let actor = ctx.portal.identity.redeem_sign_in_code(code).await?;
    let error = ctx.t(
        "이미 사용했거나 만료된 링크입니다.",
        "This link has been used, or has expired.",
    );

    sign_in(ctx, actor, error).await
}

#[handler]
pub(crate) async fn with_key(Data(ctx): Data<&Arc<PageContext>>) -> PageResult {
    let actor = ctx.portal.identity.actor(ctx.form.text("key")).await?;
    let error = ctx.t(
        "등록되지 않았거나 만료·폐기된 키입니다.",
        "This key is unknown, expired or revoked.",
    );
    sign_in(ctx, actor, error).await
}

/// Starts a session for `actor`, or shows the form again with `error` if there is none.
async fn sign_in(ctx: &PageContext, actor: Option<Actor>, error: &'static str) -> PageResult {
    let Some(actor) = actor else {
        let page = SignInPage {
            ctx,
            back: ctx.form.back(),
            error: Some(error),
        };
        return render_refused(page, StatusCode::UNAUTHORIZED);
    };
    end_session(ctx).await?;
    let token = ctx.portal.identity.start_session(&actor).await?;
    let settings = &ctx.portal.store.settings;
    let page = if actor.may::<Read>() {
        ctx.form.back().unwrap_or("/")
    } else {
        "/consents"
    };
    let mut response = Redirect::see_other(page).into_response();
    SESSION.set(
        &mut response,
        token.expose(),
        settings.session_lifetime,
        settings,
    );
    Ok(response)
}

#[handler]
pub(crate) async fn sign_out(Data(ctx): Data<&Arc<PageContext>>) -> PageResult {
    end_session(ctx).await?;
    let mut response = ctx.redirect_with_notice("/sign-in", Notice::SignedOut)?;
    SESSION.set(
        &mut response,
        "",
        Duration::ZERO,
        &ctx.portal.store.settings,
    );
    Ok(response)
}

async fn end_session(ctx: &PageContext) -> anyhow::Result<()> {
    if let Some(session) = &ctx.session {
        ctx.portal
            .identity
            .end_session(session.token.expose())
            .await?;
    }
    Ok(())
}
