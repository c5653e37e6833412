//! The way to the identity provider and back, and signing out.

use poem::web::Redirect;
use poem::{IntoResponse, Request};

use super::refusal::explain;
use super::session_token;
use crate::customers::{LookUpError, PENDING_LIFETIME, Refusal, SESSION_LIFETIME};
use crate::error::log_fault;
use crate::http::html::context::CUSTOMERS_PATH;
use crate::http::html::cookies::{CUSTOMER_SESSION, CUSTOMER_SIGN_IN};
use crate::http::html::prelude::*;
use crate::oidc::AuthorizationResponse;

#[handler]
pub(super) async fn begin(ctx: Anyone<'_>) -> PageResult {
    let begun = match ctx
        .portal
        .customers
        .begin_sign_in(ctx.origin.network())
        .await
    {
        Ok(begun) => begun,
        Err(error) => return explain(&ctx, error),
    };
    let mut response = Redirect::see_other(begun.url).into_response();
    CUSTOMER_SIGN_IN.set(&mut response, begun.cookie.expose(), PENDING_LIFETIME, &ctx);
    Ok(response)
}

#[handler]
pub(super) async fn finish(ctx: Anyone<'_>, request: &Request) -> PageResult {
    let customers = &ctx.portal.customers;
    let cookie = CUSTOMER_SIGN_IN.read(request, ctx.site).unwrap_or_default();
    let from_provider = AuthorizationResponse {
        state: ctx.query.text("state"),
        code: ctx.query.text("code"),
        error: ctx.query.text("error"),
        issuer: ctx.query.text("iss"),
    };
    let finished = customers
        .finish_sign_in(&cookie, &from_provider, ctx.origin.network())
        .await;
    // Anyone can send a browser here, and that must end neither its sign-in nor its session.
    if let Err(error @ LookUpError::Refused(Refusal::NoSignIn)) = finished {
        return explain(&ctx, error);
    }

    // Someone else may be using the browser now. Even if their sign-in has failed, the last answers are not for them.
    if let Some(earlier) = session_token(request) {
        customers.sign_out(&earlier).await?;
    }
    let mut response = match finished {
        Ok(token) => {
            let mut response = Redirect::see_other(CUSTOMERS_PATH).into_response();
            CUSTOMER_SESSION.set(&mut response, token.expose(), SESSION_LIFETIME, &ctx);
            response
        }
        Err(error) => explain(&ctx, error)?,
    };
    CUSTOMER_SIGN_IN.clear(&mut response, &ctx);
    Ok(response)
}

#[handler]
pub(super) async fn sign_out(ctx: Anyone<'_>, request: &Request) -> PageResult {
    let Some(token) = session_token(request) else {
        return ctx.redirect_with_notice(CUSTOMERS_PATH, Notice::Erased);
    };
    ctx.check_csrf_token(&token)?;
    let erased = ctx.portal.customers.sign_out(&token).await;
    let mut response = match log_fault("erase a customer's session", erased) {
        Some(()) => ctx.redirect_with_notice(CUSTOMERS_PATH, Notice::Erased)?,
        // The browser must still drop the session's key. What is left is then unreadable, and is erased at its end.
        None => Redirect::see_other(CUSTOMERS_PATH).into_response(),
    };
    CUSTOMER_SESSION.clear(&mut response, &ctx);
    Ok(response)
}
