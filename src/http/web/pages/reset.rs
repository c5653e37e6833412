//! Asking for a link after forgetting the password, and using such a link or an admin's.

use super::prelude::*;
use crate::access::Email;
use crate::http::html::pages::account::RecoveryCodesPage;
use crate::http::html::pages::sign_in::SIGN_IN_PATH;

#[derive(Template)]
#[template(path = "site/forgot.html")]
struct ForgotPage<'a> {
    ctx: &'a PageContext,
    error: Option<&'a ApiError>,
}

#[derive(Template)]
#[template(path = "site/reset.html")]
struct ResetPage<'a> {
    ctx: &'a PageContext,
    email: Email,
    enrolment: Option<EnrolmentView>,
    error: Option<&'a ApiError>,
}

#[handler]
pub(crate) async fn ask_address(ctx: Anyone<'_>) -> PageResult {
    render(ForgotPage {
        ctx: &ctx,
        error: None,
    })
}

#[handler]
pub(crate) async fn mail_link(ctx: Anyone<'_>) -> PageResult {
    let mail = |email| {
        ctx.portal
            .accounts
            .mail_forgotten_password_link(email, &ctx.origin)
    };
    match ctx.form.email().and_then(mail) {
        Ok(()) => ctx.redirect_with_notice(SIGN_IN_PATH, Notice::ResetAsked),
        Err(error) => {
            let error = Some(&ApiError::from(error));
            render_outcome(ForgotPage { ctx: &ctx, error }, error)
        }
    }
}

#[handler]
pub(crate) async fn show(ctx: Anyone<'_>) -> PageResult {
    show_form(&ctx, None).await
}

async fn show_form(ctx: &PageContext, error: Option<&ApiError>) -> PageResult {
    let reset = ctx
        .portal
        .accounts
        .pending_reset(ctx.query.text("token"), &ctx.origin)
        .await?;
    let enrolment = reset
        .enrolment
        .as_ref()
        .map(EnrolmentView::new)
        .transpose()?;
    let page = ResetPage {
        ctx,
        email: reset.email,
        enrolment,
        error,
    };
    Ok(keep_enrolment(ctx, render_outcome(page, error)?))
}

#[handler]
pub(crate) async fn finish(ctx: Anyone<'_>) -> PageResult {
    match ctx
        .portal
        .accounts
        .finish_reset(ctx.query.text("token"), &ctx.proof())
        .await
    {
        Ok(codes) if codes.is_empty() => {
            ctx.redirect_with_notice(SIGN_IN_PATH, Notice::PasswordSet)
        }
        Ok(codes) => {
            let next_page = format!("{SIGN_IN_PATH}?done={}", Notice::PasswordSet);
            render(RecoveryCodesPage {
                ctx: &ctx,
                codes: &codes,
                next_page: Some(&next_page),
            })
        }
        Err(error) => show_form(&ctx, Some(&error.into())).await,
    }
}
