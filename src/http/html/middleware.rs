//! What every request for a page goes through: the session, the form and its CSRF token, and the error page.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use askama::Template;
use aws_lc_rs::constant_time::verify_slices_are_equal;
use poem::error::ResponseError;
use poem::middleware::SetHeader;
use poem::web::Redirect;
use poem::{Endpoint, IntoResponse, Request, Response, Route};

use super::context::{PageContext, PageResult, Session, render_refused};
use super::cookies::{LANGUAGE, SESSION};
use super::params::Params;
use super::view::{DisplayText, Label, language_of};
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::body;
use crate::http::refusal_log::{NO_KEY, RefusalLog, RequestSummary, UNKNOWN_KEY};
use crate::portal::Portal;
use crate::standard::{Language, Secret};

const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// How many refused requests without a session are recorded in the audit trail each minute.
const ANONYMOUS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();

/// The most that a form holds besides a file.
const MAX_FORM_BYTES: usize = 256 * 1024;

const LANGUAGE_LIFETIME: Duration = Duration::from_secs(365 * 86_400);

/// The one form that is sent without a session, and the one that carries a file.
const SIGN_IN_PATH: &str = "/sign-in";
const UPLOAD_PATH: &str = "/orgs/upload";

pub(crate) fn security_headers() -> SetHeader {
    SetHeader::new()
        .overriding("content-security-policy", CONTENT_SECURITY_POLICY)
        .overriding("x-frame-options", "DENY")
        .overriding("referrer-policy", "same-origin")
        .overriding("cross-origin-opener-policy", "same-origin")
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    ctx: &'a PageContext,
    error: &'a ApiError,
}

pub(crate) struct SessionMiddleware {
    portal: Arc<Portal>,
    pages: Route,
    refusals: RefusalLog,
}

impl Endpoint for SessionMiddleware {
    type Output = Response;

    async fn call(&self, mut request: Request) -> poem::Result<Response> {
        let summary = RequestSummary::of(&request);
        let is_read = request.method().is_safe();
        let mut ctx = PageContext {
            portal: self.portal.clone(),
            language: language_of(&request),
            session: None,
            path: request.uri().path().into(),
            query: Params::default(),
            form: Params::default(),
        };
        let checked = self.read_and_check(&mut request, &mut ctx).await;
        let ctx = Arc::new(ctx);
        request.set_data(ctx.clone());
        let mut result = match checked {
            Ok(()) => self.pages.call(request).await.map_err(ApiError::from),
            Err(error) => Err(error),
        };

        if is_read
            && let Err(error) = &result
            && error.kind() == ErrorKind::Unauthenticated
        {
            return Ok(redirect_to_sign_in(&ctx));
        }
        if let Some(kind) = refusal_to_record(&result, is_read)
            && let Err(too_many) = self.record_refusal(&ctx, summary, kind, &result).await
        {
            result = Err(too_many);
        }
        let mut response = result.unwrap_or_else(|error| error_page(&ctx, &error));
        if ctx.query.has("lang") {
            let settings = &self.portal.store.settings;
            LANGUAGE.set(
                &mut response,
                ctx.language.code(),
                LANGUAGE_LIFETIME,
                settings,
            );
        }
        Ok(response)
    }
}

impl SessionMiddleware {
    pub(crate) fn new(portal: Arc<Portal>, pages: Route) -> Self {
        Self {
            refusals: RefusalLog::new(portal.trail.clone(), ANONYMOUS_PER_MINUTE),
            portal,
            pages,
        }
    }

    /// Fills in the context as far as it gets, since an error page needs its language and session too.
    async fn read_and_check(
        &self,
        request: &mut Request,
        ctx: &mut PageContext,
    ) -> Result<(), ApiError> {
        if let Some(token) = SESSION.read(request)
            && let Some(actor) = self.portal.identity.session_actor(&token).await?
        {
            let token = Secret::new(token);
            ctx.session = Some(Session { actor, token });
        }
        if ctx.path.contains("%00") {
            return Err(ErrorKind::Invalid.with("the URL holds a zero byte"));
        }
        ctx.query = Params::from_query(request)?;
        if let Some(language) = ctx.query.optional("lang")? {
            ctx.language = language;
        }
        if request.method().is_safe() {
            return Ok(());
        }
        self.read_and_check_form(request, ctx).await
    }

    async fn read_and_check_form(
        &self,
        request: &mut Request,
        ctx: &mut PageContext,
    ) -> Result<(), ApiError> {
        // The sign-in form has no session to derive a CSRF token from, so this is what protects it.
        if let Some(site) = request.header("sec-fetch-site")
            && !matches!(site, "same-origin" | "none")
        {
            return Err(ErrorKind::Forbidden.with("the form was sent from another site"));
        }
        if ctx.path == SIGN_IN_PATH {
            let body = self.read_body(request).await?;
            ctx.form = Params::from_body(request, body).await?;
            return Ok(());
        }

        let ended = || ErrorKind::Unauthenticated.with("the session has ended");
        let session = ctx.session.as_ref().ok_or_else(ended)?;
        let body = self.read_body(request).await?;
        // A sender can take minutes over a body, and the session may have ended meanwhile.
        let actor = self
            .portal
            .identity
            .session_actor(session.token.expose())
            .await?;
        if actor.is_none() {
            return Err(ended());
        }
        ctx.form = Params::from_body(request, body).await?;
        let sent_token = ctx.form.text("csrf");
        if verify_slices_are_equal(sent_token.as_bytes(), ctx.csrf_token().as_bytes()).is_err() {
            return Err(ErrorKind::Forbidden
                .with("the form has no CSRF token of this session; open its page again"));
        }
        Ok(())
    }

    async fn read_body(&self, request: &mut Request) -> Result<bytes::Bytes, ApiError> {
        let limits = &self.portal.store.settings.limits;
        let mut limit = MAX_FORM_BYTES;
        if request.uri().path() == UPLOAD_PATH {
            // After a dry run the form sends the file again, Base64-encoded.
            let file_in_base64 = limits.max_upload.div_ceil(3).saturating_mul(4);
            limit = limit.saturating_add(file_in_base64);
        }
        let unread = request.take_body();
        Ok(body::read(request.headers(), unread, limit, limits.body_timeout).await?)
    }

    /// Fails, and records nothing, if there have been too many refusals without a session.
    async fn record_refusal(
        &self,
        ctx: &PageContext,
        summary: RequestSummary,
        kind: ErrorKind,
        result: &PageResult,
    ) -> Result<(), ApiError> {
        if ctx.session.is_none() {
            self.refusals.count_anonymous()?;
        }
        let key_name = self.key_name(ctx).await;
        let message = result.as_ref().err().map(|error| error.message.as_str());
        self.refusals.record(key_name, summary, kind, message).await;
        Ok(())
    }

    /// The name of the key behind a request, also if the key is no longer valid.
    async fn key_name(&self, ctx: &PageContext) -> String {
        if ctx.path == SIGN_IN_PATH && ctx.form.has("key") {
            return match self.portal.identity.key_name(ctx.form.text("key")).await {
                Ok(Some(name)) => name,
                Ok(None) | Err(_) => UNKNOWN_KEY.into(),
            };
        }
        match &ctx.session {
            Some(session) => session.actor.name.clone(),
            None => NO_KEY.into(),
        }
    }
}

/// The audit trail records every refused change, and every read that fails authentication or authorisation.
fn refusal_to_record(result: &PageResult, is_read: bool) -> Option<ErrorKind> {
    let status = match result {
        Ok(page) => page.status(),
        Err(error) => error.status(),
    };
    if !status.is_client_error() {
        return None;
    }
    let kind = ErrorKind::of_status(status);
    let is_about_access = matches!(kind, ErrorKind::Unauthenticated | ErrorKind::Forbidden);
    (is_about_access || !is_read).then_some(kind)
}

fn redirect_to_sign_in(ctx: &PageContext) -> Response {
    let query = url::form_urlencoded::Serializer::new(String::new())
        .append_pair("back", &ctx.current_url())
        .finish();
    Redirect::see_other(format!("{SIGN_IN_PATH}?{query}")).into_response()
}

fn error_page(ctx: &PageContext, error: &ApiError) -> Response {
    let page = ErrorPage { ctx, error };
    render_refused(page, error.status()).unwrap_or_else(ApiError::respond)
}
