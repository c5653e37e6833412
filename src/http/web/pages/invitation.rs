//! Accepting an invitation. Only the POST spends its link.

use super::prelude::*;
use crate::accounts::{Invitation, Joined};
use crate::http::html::pages::account::RecoveryCodesPage;
use crate::http::html::pages::sign_in::{SIGN_IN_PATH, hand_over_session};

#[derive(Template)]
#[template(path = "site/invitation.html")]
struct InvitationPage<'a> {
    ctx: &'a PageContext,
    invitation: &'a Invitation,
    /// `None` for an invitation to the staff.
    org_name: Option<String>,
    enrolment: Option<EnrolmentView>,
    error: Option<&'a ApiError>,
}

#[handler]
pub(crate) async fn show(ctx: Anyone<'_>) -> PageResult {
    show_form(&ctx, None).await
}

async fn show_form(ctx: &PageContext, error: Option<&ApiError>) -> PageResult {
    let invitation = ctx
        .portal
        .accounts
        .invitation(ctx.query.text("token"), &ctx.origin)
        .await?;
    let registry = ctx.portal.registry.snapshot().await?;
    let page = InvitationPage {
        ctx,
        invitation: &invitation,
        org_name: invitation
            .grant
            .org_code()
            .and_then(|code| registry.org_name(code)),
        enrolment: invitation
            .enrolment
            .as_ref()
            .map(EnrolmentView::new)
            .transpose()?,
        error,
    };
    Ok(keep_enrolment(ctx, render_outcome(page, error)?))
}

#[handler]
pub(crate) async fn accept(ctx: Anyone<'_>) -> PageResult {
    let token = ctx.query.text("token");
    match ctx
        .portal
        .accounts
        .accept_invitation(token, &ctx.proof(), ctx.language)
        .await
    {
        Ok(joined) => welcome(&ctx, &joined).await,
        Err(error) => show_form(&ctx, Some(&error.into())).await,
    }
}

async fn welcome(ctx: &PageContext, joined: &Joined) -> PageResult {
    let org_page = joined.grant.org_code().map(|code| format!("/orgs/{code}"));
    let mut response = match (&org_page, &joined.recovery_codes[..]) {
        (Some(page), []) => ctx.redirect_with_notice(page, Notice::Joined)?,
        (None, []) => ctx.redirect_with_notice(SIGN_IN_PATH, Notice::JoinedStaff)?,
        (_, codes) => render(RecoveryCodesPage {
            ctx,
            codes,
            next_page: org_page.as_deref(),
        })?,
    };
    if let Some(signed_in) = &joined.signed_in {
        hand_over_session(ctx, signed_in, &mut response).await?;
    }
    Ok(response)
}
