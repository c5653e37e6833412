//! `/my` itself: what will happen, and after signing in the answers.

use poem::web::Redirect;
use poem::{IntoResponse, Request};

use super::overview::{Overview, data_kinds, operator_name, provider_name};
use super::refusal::explain;
use super::session_token;
use crate::calls::operators;
use crate::customers::SessionState;
use crate::http::html::context::{CUSTOMERS_PATH, csrf_token_of};
use crate::http::html::prelude::*;
use crate::standard::Time;

#[derive(Template)]
#[template(path = "my/start.html")]
struct StartPage<'a> {
    ctx: &'a PageContext,
    /// The names of those that a look-up covers.
    operators: Vec<String>,
}

#[derive(Template)]
#[template(path = "my/consents.html")]
struct ConsentsPage<'a> {
    ctx: &'a PageContext,
    overview: Overview,
    asked_at: Time,
    asked_again_at: Option<Time>,
    expires_at: Time,
    csrf_token: String,
}

#[handler]
pub(super) async fn show(ctx: Anyone<'_>, request: &Request) -> PageResult {
    if let Some(token) = session_token(request)
        && let Some(answers) = ctx.portal.customers.answers(&token).await?
    {
        return render(ConsentsPage {
            ctx: &ctx,
            overview: Overview::of(answers.operators),
            asked_at: answers.asked_at,
            asked_again_at: answers.asked_again_at,
            expires_at: answers.expires_at,
            csrf_token: csrf_token_of(&token),
        });
    }

    let registry = ctx.portal.registry.snapshot().await?;
    let mut names: Vec<_> = operators(&registry)
        .into_iter()
        .map(|code| operator_name(code, registry.org_name(code)))
        .collect();
    names.sort();
    render(StartPage {
        ctx: &ctx,
        operators: names,
    })
}

#[handler]
pub(super) async fn ask_again(ctx: Anyone<'_>, request: &Request) -> PageResult {
    let Some(token) = session_token(request) else {
        return ctx.redirect_with_notice(CUSTOMERS_PATH, Notice::Erased);
    };
    ctx.check_csrf_token(&token)?;
    let network = ctx.origin.network();
    match ctx.portal.customers.ask_again(&token, network).await {
        Ok(SessionState::Live) => Ok(Redirect::see_other(CUSTOMERS_PATH).into_response()),
        Ok(SessionState::Ended) => ctx.redirect_with_notice(CUSTOMERS_PATH, Notice::Erased),
        Err(error) => explain(&ctx, error),
    }
}
