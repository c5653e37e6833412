//! A person's own account.

use crate::accounts::Person;
use crate::http::html::prelude::*;
use crate::standard::Secret;

#[derive(Template)]
#[template(path = "account/overview.html")]
struct AccountPage<'a> {
    ctx: &'a PageContext,
    person: &'a Person,
    recovery_codes_left: u64,
}

/// What is to be replaced. Each takes the present password and code.
enum Replacement {
    Password,
    Authenticator(EnrolmentView),
    RecoveryCodes,
}

#[derive(Template)]
#[template(path = "account/replace.html")]
struct ReplacePage<'a> {
    ctx: &'a PageContext,
    replacement: Replacement,
    error: Option<&'a ApiError>,
}

/// The only time that they are shown.
#[derive(Template)]
#[template(path = "account/recovery_codes.html")]
pub(crate) struct RecoveryCodesPage<'a> {
    pub ctx: &'a PageContext,
    pub codes: &'a [Secret],
    /// `None` for one of the staff on the members' site, which can't link to the console.
    pub next_page: Option<&'a str>,
}

impl Replacement {
    fn title(&self, ctx: &PageContext) -> &'static str {
        match self {
            Self::Password => ctx.t("비밀번호 변경", "Change the password"),
            Self::Authenticator(_) => ctx.t("인증 앱 교체", "Replace the authenticator"),
            Self::RecoveryCodes => ctx.t("복구 코드 재발급", "Get new recovery codes"),
        }
    }

    fn show(self, ctx: &PageContext, error: Option<OpError>) -> PageResult {
        let error = error.map(ApiError::from);
        let error = error.as_ref();
        render_outcome(
            ReplacePage {
                ctx,
                replacement: self,
                error,
            },
            error,
        )
    }
}

#[handler]
pub(crate) async fn show(ctx: AsPerson<'_>) -> PageResult {
    let recovery_codes_left = ctx.portal.accounts.count_recovery_codes(ctx.person).await?;
    render(AccountPage {
        ctx: &ctx,
        person: ctx.person,
        recovery_codes_left,
    })
}

#[handler]
pub(crate) async fn set_language(ctx: AsPerson<'_>) -> PageResult {
    let language = ctx.form.required("language")?;
    ctx.portal
        .accounts
        .set_language(ctx.person, language)
        .await?;
    ctx.redirect_with_notice("/account", Notice::Saved)
}

#[handler]
pub(crate) async fn ask_password(ctx: AsPerson<'_>) -> PageResult {
    Replacement::Password.show(&ctx, None)
}

#[handler]
pub(crate) async fn change_password(ctx: AsPerson<'_>) -> PageResult {
    let new_password = ctx.form.secret("new_password");
    let accounts = &ctx.portal.accounts;
    match accounts
        .change_password(ctx.person, ctx.session_token, &ctx.proof(), &new_password)
        .await
    {
        Ok(()) => ctx.redirect_with_notice("/account", Notice::Saved),
        Err(error) => Replacement::Password.show(&ctx, Some(error)),
    }
}

async fn show_next_authenticator(ctx: &AsPerson<'_>, error: Option<OpError>) -> PageResult {
    let enrolment = ctx
        .portal
        .accounts
        .next_enrolment(ctx.person, &ctx.origin)
        .await?;
    let replacement = Replacement::Authenticator(EnrolmentView::new(&enrolment)?);
    Ok(keep_enrolment(ctx, replacement.show(ctx, error)?))
}

#[handler]
pub(crate) async fn ask_authenticator(ctx: AsPerson<'_>) -> PageResult {
    show_next_authenticator(&ctx, None).await
}

#[handler]
pub(crate) async fn replace_authenticator(ctx: AsPerson<'_>) -> PageResult {
    let new_code = ctx.form.text("new_code");
    let accounts = &ctx.portal.accounts;
    match accounts
        .replace_second_factor(ctx.person, ctx.session_token, &ctx.proof(), new_code)
        .await
    {
        Ok(codes) => show_recovery_codes(&ctx, &codes),
        Err(error) => show_next_authenticator(&ctx, Some(error)).await,
    }
}

#[handler]
pub(crate) async fn ask_recovery_codes(ctx: AsPerson<'_>) -> PageResult {
    Replacement::RecoveryCodes.show(&ctx, None)
}

#[handler]
pub(crate) async fn renew_recovery_codes(ctx: AsPerson<'_>) -> PageResult {
    match ctx
        .portal
        .accounts
        .renew_recovery_codes(ctx.person, &ctx.proof())
        .await
    {
        Ok(codes) => show_recovery_codes(&ctx, &codes),
        Err(error) => Replacement::RecoveryCodes.show(&ctx, Some(error)),
    }
}

fn show_recovery_codes(ctx: &PageContext, codes: &[Secret]) -> PageResult {
    render(RecoveryCodesPage {
        ctx,
        codes,
        next_page: Some("/account"),
    })
}
