//! Signing in: with a password and then a code, or on the console with an admin key, or by a one-time link.

use poem::web::Redirect;
use poem::{IntoResponse, Request, Response};

use crate::access::{Actor, Read, Role};
use crate::accounts::{PENDING_LIFETIME, SignedIn};
use crate::http::api_error::ErrorKind;
use crate::http::html::context::User;
use crate::http::html::cookies::{BROWSER, PENDING, SESSION, YEAR};
use crate::http::html::prelude::*;

pub(crate) const SIGN_IN_PATH: &str = "/sign-in";

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignInPage<'a> {
    ctx: &'a PageContext,
    back: Option<&'a str>,
    error: Option<&'a ApiError>,
}

#[derive(Template)]
#[template(path = "sign_in_code.html")]
struct CodePage<'a> {
    ctx: &'a PageContext,
    error: Option<&'a ApiError>,
}

/// Without this a link's preview, which asks with HEAD, would be served as GET and use the link up.
#[handler]
pub(crate) fn peek() {}

#[handler]
pub(crate) async fn show(ctx: Anyone<'_>) -> PageResult {
    if !ctx.query.has("code") {
        return render(SignInPage {
            ctx: &ctx,
            back: ctx.query.back(),
            error: None,
        });
    }
    let code = ctx.query.text("code");
    let portal = &ctx.portal;
    if ctx.is_console() {
        if let Some(actor) = portal.identity.redeem_sign_in_code(code).await? {
            return enter_with_key(&ctx, &actor).await;
        }
    } else if let Some(signed_in) = portal
        .accounts
        .redeem_sign_in_code(ctx.site, code, &ctx.origin)
        .await?
    {
        return enter_with_account(&ctx, &signed_in).await;
    }
    refuse(&ctx, "this link has been used, or has expired")
}

/// All three forms are sent here.
#[handler]
pub(crate) async fn submit(ctx: Anyone<'_>, request: &Request) -> PageResult {
    if ctx.form.has("email") {
        return check_password(&ctx).await;
    }
    if ctx.form.has("code") {
        let pending = PENDING.read(request, ctx.site).unwrap_or_default();
        return check_code(&ctx, &pending).await;
    }
    if !ctx.is_console() {
        return check_password(&ctx).await;
    }
    match ctx.portal.identity.actor(ctx.form.text("key")).await? {
        Some(actor) => enter_with_key(&ctx, &actor).await,
        None => refuse(&ctx, "this key is unknown, expired or revoked"),
    }
}

async fn check_password(ctx: &PageContext) -> PageResult {
    let password = ctx.form.secret("password");
    let begin = async {
        let email = ctx.form.email()?;
        ctx.portal
            .accounts
            .begin_sign_in(ctx.site, &email, &password, &ctx.origin)
            .await
    };
    match begin.await {
        Ok(pending) => {
            let mut response = render(CodePage { ctx, error: None })?;
            PENDING.set(&mut response, pending.expose(), PENDING_LIFETIME, ctx);
            Ok(response)
        }
        Err(error) => show_again(ctx, &as_unauthenticated(error)),
    }
}

async fn check_code(ctx: &PageContext, pending: &str) -> PageResult {
    let code = ctx.form.text("code");
    match ctx
        .portal
        .accounts
        .finish_sign_in(ctx.site, pending, code, &ctx.origin)
        .await
    {
        Ok(Some(signed_in)) => enter_with_account(ctx, &signed_in).await,
        Ok(None) => refuse(ctx, "the time for the code is over; sign in again"),
        Err(error) => {
            let error = Some(&as_unauthenticated(error));
            render_outcome(CodePage { ctx, error }, error)
        }
    }
}

/// Here a wrong password or code is a failure to sign in, and not a lack of rights.
fn as_unauthenticated(error: OpError) -> ApiError {
    match error {
        OpError::Forbidden(message) => ErrorKind::Unauthenticated.with(message),
        other => other.into(),
    }
}

fn refuse(ctx: &PageContext, message: &str) -> PageResult {
    show_again(ctx, &ErrorKind::Unauthenticated.with(message))
}

fn show_again(ctx: &PageContext, error: &ApiError) -> PageResult {
    let error = Some(error);
    render_outcome(
        SignInPage {
            ctx,
            back: ctx.form.back(),
            error,
        },
        error,
    )
}

async fn enter_with_key(ctx: &PageContext, actor: &Actor) -> PageResult {
    end_session(ctx).await?;
    let token = ctx.portal.identity.start_session(actor).await?;
    let page = if actor.may::<Read>() {
        ctx.form.back().unwrap_or("/")
    } else {
        "/consents"
    };
    let mut response = Redirect::see_other(page).into_response();
    SESSION.set(
        &mut response,
        token.expose(),
        ctx.portal.store.settings.session_lifetime,
        ctx,
    );
    Ok(response)
}

async fn enter_with_account(ctx: &PageContext, signed_in: &SignedIn) -> PageResult {
    let page = match signed_in.staff_role {
        Some(Role::Inquiry) => "/consents",
        _ => ctx.form.back().unwrap_or("/"),
    };
    let mut response = Redirect::see_other(page).into_response();
    hand_over_session(ctx, signed_in, &mut response).await?;
    Ok(response)
}

/// Gives the browser a new session in place of any that it has.
pub(crate) async fn hand_over_session(
    ctx: &PageContext,
    signed_in: &SignedIn,
    response: &mut Response,
) -> anyhow::Result<()> {
    end_session(ctx).await?;
    let lifetime = ctx.portal.store.settings.session_lifetime;
    SESSION.set(response, signed_in.session_token.expose(), lifetime, ctx);
    BROWSER.set(response, signed_in.browser_token.expose(), YEAR, ctx);
    PENDING.clear(response, ctx);
    Ok(())
}

#[handler]
pub(crate) async fn sign_out(ctx: Anyone<'_>) -> PageResult {
    end_session(&ctx).await?;
    let mut response = ctx.redirect_with_notice(SIGN_IN_PATH, Notice::SignedOut)?;
    SESSION.clear(&mut response, &ctx);
    Ok(response)
}

async fn end_session(ctx: &PageContext) -> anyhow::Result<()> {
    let Some(session) = &ctx.session else {
        return Ok(());
    };
    match session.user {
        User::Key(_) => ctx
            .portal
            .identity
            .end_session(session.token.expose())
            .await
            .map(drop),
        User::Person(_) => ctx.portal.accounts.end_session(&session.token).await,
    }
}
