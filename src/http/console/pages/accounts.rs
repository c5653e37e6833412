//! People's accounts.

use super::prelude::*;
use crate::access::Email;
use crate::accounts::{
    AccountRole, AccountState, AccountSummary, Grant, Invitee, ResetScope, SentLink,
};
use crate::http::html::pages::confirm::ConfirmPage;
use crate::http::html::pages::sent_link;

const LIST_PATH: &str = "/accounts";

#[derive(Template)]
#[template(path = "accounts/list.html")]
struct ListPage<'a> {
    ctx: &'a PageContext,
    accounts: Paged<AccountSummary>,
    error: Option<&'a ApiError>,
}

#[derive(Template)]
#[template(path = "accounts/reset.html")]
struct ResetPage<'a> {
    ctx: &'a PageContext,
    email: Email,
}

#[handler]
pub(crate) async fn list(ctx: Authorized<Manage>) -> PageResult {
    show_list(&ctx, None).await
}

async fn show_list(ctx: &Authorized<Manage>, error: Option<&ApiError>) -> PageResult {
    let mut accounts = ctx
        .portal
        .accounts
        .list(&ctx.permit, ctx.query.optional("org")?)
        .await?;
    let search = ctx.query.text("search").to_lowercase();
    accounts.retain(|account| account.email.as_str().contains(&search));
    render_outcome(
        ListPage {
            ctx,
            accounts: Paged::new(ctx, accounts)?,
            error,
        },
        error,
    )
}

#[handler]
pub(crate) async fn invite(ctx: Authorized<Manage>) -> PageResult {
    match send_invitation(&ctx).await {
        Ok(sent) => sent_link::respond(&ctx, &sent, LIST_PATH),
        Err(error) => show_list(&ctx, Some(&error.into())).await,
    }
}

async fn send_invitation(ctx: &Authorized<Manage>) -> OpResult<SentLink> {
    let form = &ctx.form;
    let invitee = Invitee {
        email: form.email()?,
        language: form.required("language")?,
    };
    let grant = Grant::new(form.optional("org_code")?, form.required("role")?)?;
    ctx.confirm_staff().await?;
    ctx.portal
        .accounts
        .invite(&ctx.permit, &invitee, grant)
        .await
}

#[handler]
pub(crate) async fn ask_reset(ctx: Authorized<Manage>, Path(email): Path<Email>) -> PageResult {
    render(ResetPage { ctx: &ctx, email })
}

#[handler]
pub(crate) async fn reset(ctx: Authorized<Manage>, Path(email): Path<Email>) -> PageResult {
    let scope = ResetScope::including_second_factor(ctx.form.has("second_factor"));
    ctx.confirm_staff().await?;
    let sent = ctx
        .portal
        .accounts
        .reset(&ctx.permit, &email, scope)
        .await?;
    sent_link::respond(&ctx, &sent, LIST_PATH)
}

#[handler]
pub(crate) async fn ask_disable(ctx: Authorized<Manage>, Path(email): Path<Email>) -> PageResult {
    render(ConfirmPage {
        ctx: &ctx,
        action: ctx.t("계정 사용 중지", "Disable the account"),
        consequence: ctx.t(
            "세션, 역할, 링크가 즉시 모두 없어집니다. 다시 쓰려면 관리자가 새로 초대해야 합니다.",
            "Its sessions, roles and links end at once. Only an admin's new invitation lets the address in again.",
        ),
        subject: email.to_string(),
        etag: String::new(),
        parent: LIST_PATH.into(),
    })
}

#[handler]
pub(crate) async fn disable(ctx: Authorized<Manage>, Path(email): Path<Email>) -> PageResult {
    ctx.portal.accounts.disable(&ctx.permit, &email).await?;
    ctx.redirect_with_notice(LIST_PATH, Notice::Disabled)
}
