//! Exchanging an admin key, or a one-time link, for a session.

use std::sync::Arc;
use std::time::Duration;

use poem::IntoResponse;
use poem::http::StatusCode;
use poem::web::{Data, Redirect};

use super::prelude::*;
use crate::access::Actor;
use crate::http::console::cookies::SESSION;

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignInPage<'a> {
    v: &'a Visit,
    back: Option<&'a str>,
    error: Option<&'static str>,
}

/// Without this a link's preview, which asks with HEAD, would be served as GET and use the link up.
#[handler]
pub fn peek() {}

#[handler]
pub async fn show(Data(v): Data<&Arc<Visit>>) -> Reply {
    if !v.query.has("code") {
        return render(SignInPage {
            v,
            back: v.query.back(),
            error: None,
        });
    }
    let actor = v
        .portal
        .identity
        .redeem_sign_in_code(v.query.text("code"))
        .await?;
    enter(
        v,
        actor,
        v.t(
            "이미 사용했거나 만료된 링크입니다.",
            "This link has been used, or has expired.",
        ),
    )
    .await
}

#[handler]
pub async fn with_key(Data(v): Data<&Arc<Visit>>) -> Reply {
    let actor = v.portal.identity.actor(v.form.text("key")).await?;
    enter(
        v,
        actor,
        v.t(
            "등록되지 않았거나 만료·폐기된 키입니다.",
            "This key is unknown, expired or revoked.",
        ),
    )
    .await
}

async fn enter(v: &Visit, actor: Option<Actor>, error: &'static str) -> Reply {
    let Some(actor) = actor else {
        return render_refused(
            SignInPage {
                v,
                back: v.form.back(),
                error: Some(error),
            },
            StatusCode::UNAUTHORIZED,
        );
    };
    end_session(v).await?;
    let (token, settings) = (
        v.portal.identity.start_session(&actor).await?,
        &v.portal.store.settings,
    );
    let page = if actor.may::<Read>() {
        v.form.back().unwrap_or("/")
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
pub async fn sign_out(Data(v): Data<&Arc<Visit>>) -> Reply {
    end_session(v).await?;
    let mut response = v.done("/sign-in", Notice::SignedOut)?;
    SESSION.set(&mut response, "", Duration::ZERO, &v.portal.store.settings);
    Ok(response)
}

async fn end_session(v: &Visit) -> anyhow::Result<()> {
    if let Some(session) = &v.session {
        v.portal
            .identity
            .end_session(session.token.expose())
            .await?;
    }
    Ok(())
}
