//! What every request to the console goes through.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use askama::Template;
use aws_lc_rs::constant_time::verify_slices_are_equal;
use poem::http::{HeaderValue, StatusCode};
use poem::web::Redirect;
use poem::{Endpoint, IntoResponse, Request, Response, Route};

use super::cookies::{LANGUAGE, SESSION};
use super::input::Input;
use super::view::{Language, Named, Shown, asset};
use super::visit::{Session, Visit, render_refused};
use crate::http::api_error::ApiError;
use crate::http::body;
use crate::http::refusals::{Attempt, Refusals};
use crate::portal::Portal;
use crate::standard::Secret;

const HEADERS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("x-frame-options", "DENY"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
];

/// Refusals a minute without a session that are each recorded.
const STRANGERS: NonZeroU32 = NonZeroU32::MIN.saturating_add(59);
/// The most that a form holds besides a file.
const FORM_BYTES: usize = 256 * 1024;
const YEAR: Duration = Duration::from_secs(365 * 86_400);

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    v: &'a Visit,
    error: &'a ApiError,
}

pub struct Edge {
    portal: Arc<Portal>,
    routes: Route,
    refusals: Refusals,
}

impl Endpoint for Edge {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        let mut response = match asset(&request) {
            Some(asset) => asset,
            None => self.page(request).await,
        };
        for (name, value) in HEADERS {
            response
                .headers_mut()
                .insert(name, HeaderValue::from_static(value));
        }
        Ok(response)
    }
}

impl Edge {
    pub fn new(portal: Arc<Portal>, routes: Route) -> Self {
        Self {
            refusals: Refusals::new(portal.trail.clone(), STRANGERS),
            portal,
            routes,
        }
    }

    async fn page(&self, mut request: Request) -> Response {
        let mut visit = Visit {
            portal: self.portal.clone(),
            language: Language::of(&request),
            session: None,
            path: request.uri().path().into(),
            query: Input::default(),
            form: Input::default(),
        };
        let admitted = self.admit(&mut request, &mut visit).await;
        let (visit, method) = (Arc::new(visit), request.method().clone());
        let attempt = Attempt::of(&request);
        request.extensions_mut().insert(visit.clone());
        let mut reply = match admitted {
            Ok(()) => self.routes.call(request).await.map_err(ApiError::from),
            Err(error) => Err(error),
        };
        let status = reply
            .as_ref()
            .map_or_else(|error| error.status, |page| page.status().as_u16());
        if reply.is_err() && status == 401 && method.is_safe() {
            let back: String =
                url::form_urlencoded::byte_serialize(visit.here().as_bytes()).collect();
            return Redirect::see_other(format!("/sign-in?back={back}")).into_response();
        }
        if matches!(status, 401 | 403) || (!method.is_safe() && (400..500).contains(&status)) {
            if visit.session.is_none()
                && let Err(too_many) = self.refusals.count_stranger()
            {
                reply = Err(too_many);
            } else {
                let message = reply.as_ref().err().map(|error| error.message.as_str());
                self.refusals
                    .record(self.name(&visit).await, attempt, status, message)
                    .await;
            }
        }
        let mut response = reply.unwrap_or_else(|error| {
            let status =
                StatusCode::from_u16(error.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
            render_refused(
                ErrorPage {
                    v: &visit,
                    error: &error,
                },
                status,
            )
            .unwrap_or_else(ApiError::respond)
        });
        if visit.query.has("lang") {
            LANGUAGE.set(
                &mut response,
                visit.language.code(),
                YEAR,
                &self.portal.store.settings,
            );
        }
        response
    }

    /// Fills in the visit as far as it gets, since an error page needs its language and session too.
    async fn admit(&self, request: &mut Request, visit: &mut Visit) -> Result<(), ApiError> {
        if let Some(token) = SESSION.read(request) {
            let actor = self.portal.identity.session_actor(&token).await?;
            visit.session = actor.map(|actor| Session {
                actor,
                token: Secret::new(token),
            });
        }
        if visit.path.contains("%00") {
            return Err(ApiError::new(400, "the URL holds a zero byte"));
        }
        visit.query =
            Input::from_url_encoded(request.uri().query().unwrap_or_default().as_bytes())?;
        visit.language = visit.query.optional("lang")?.unwrap_or(visit.language);
        if request.method().is_safe() {
            return Ok(());
        }
        // The sign-in form has no session to derive a token from, so this is what protects it.
        if request
            .header("sec-fetch-site")
            .is_some_and(|site| !matches!(site, "same-origin" | "none"))
        {
            return Err(ApiError::new(403, "the form was sent from another site"));
        }
        let (signs_in, limits) = (visit.path == "/sign-in", &self.portal.store.settings.limits);
        if visit.session.is_none() && !signs_in {
            return Err(ApiError::new(401, "the session has ended"));
        }
        // A file comes back from its dry run in Base64.
        let file = if visit.path == "/orgs/upload" {
            limits.max_upload.div_ceil(3).saturating_mul(4)
        } else {
            0
        };
        let unread = request.take_body();
        let whole = body::read(
            request.headers(),
            unread,
            file.saturating_add(FORM_BYTES),
            limits.body_timeout,
        )
        .await?;
        // A sender can take minutes over a body.
        if let Some(session) = &visit.session
            && !signs_in
        {
            let actor = self
                .portal
                .identity
                .session_actor(session.token.expose())
                .await?;
            actor.ok_or_else(|| ApiError::new(401, "the session has ended"))?;
        }
        visit.form = Input::from_body(request, whole).await?;
        if !signs_in
            && verify_slices_are_equal(
                visit.form.text("csrf").as_bytes(),
                visit.csrf_token().as_bytes(),
            )
            .is_err()
        {
            return Err(ApiError::new(
                403,
                "the form has no CSRF token of this session; open its page again",
            ));
        }
        Ok(())
    }

    /// Whose key it was, also if it is no longer valid.
    async fn name(&self, visit: &Visit) -> String {
        match &visit.session {
            _ if visit.form.has("key") && visit.path == "/sign-in" => {
                let name = self.portal.identity.key_name(visit.form.text("key")).await;
                name.ok()
                    .flatten()
                    .unwrap_or_else(|| "(unknown key)".into())
            }
            Some(session) => session.actor.name.clone(),
            None => "(no key)".into(),
        }
    }
}
