//! What every request for a page goes through: the session, the form and its CSRF token, and the error page.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use askama::Template;
use poem::error::ResponseError;
use poem::middleware::SetHeader;
use poem::web::Redirect;
use poem::{Endpoint, EndpointExt, IntoResponse, Request, Response, Route};

use super::context::{PageContext, PageResult, Session, User, is_customer_page, render_refused};
use super::cookies::{BROWSER, LANGUAGE, NONCE, SESSION, YEAR};
use super::pages::sign_in::SIGN_IN_PATH;
use super::params::Params;
use super::refusals;
use super::routing::PageTable;
use super::view::{DisplayText, Label, add_asset_routes, language_of};
use crate::accounts::{Origin, Site};
use crate::fair_queue::{FairQueue, OrgSemaphores};
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::body;
use crate::http::listener::Connection;
use crate::http::participant::forwarded;
use crate::http::refusal_log::{RefusalLog, RequestSummary};
use crate::portal::Portal;
use crate::standard::{Language, Secret, random_text};

const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// The most that a form holds besides a file.
const MAX_FORM_BYTES: usize = 256 * 1024;
const MAX_PUBLIC_FORM_BYTES: usize = 64 * 1024;

/// Most forms take the portal's lock, which syncs need too. With two, a revocation need not wait for a slow check.
const MAX_FORMS_PER_ORG: usize = 2;

/// The console's one form that carries a large file.
const UPLOAD_PATH: &str = "/orgs/upload";

/// The pages of `table` with the style sheet, behind the middleware.
pub(crate) fn endpoint(
    portal: Arc<Portal>,
    site: Site,
    table: PageTable,
) -> impl Endpoint<Output = Response> {
    let pages = SessionMiddleware {
        refusals: RefusalLog::new(portal.trail.clone(), refusals::OUTSIDERS_PER_MINUTE),
        portal,
        site,
        public_paths: table.public_paths(),
        pages: table.into_router(),
        members_reads: FairQueue::default(),
        members_writes: OrgSemaphores::new(MAX_FORMS_PER_ORG),
    };
    let security_headers = SetHeader::new()
        .overriding("content-security-policy", CONTENT_SECURITY_POLICY)
        .overriding("x-frame-options", "DENY")
        .overriding("referrer-policy", "same-origin")
        .overriding("cross-origin-opener-policy", "same-origin");
    add_asset_routes(Route::new())
        .nest_no_strip("/", pages)
        .with(security_headers)
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    ctx: &'a PageContext,
    error: &'a ApiError,
}

struct SessionMiddleware {
    portal: Arc<Portal>,
    site: Site,
    pages: Route,
    public_paths: Vec<&'static str>,
    refusals: RefusalLog,
    members_reads: FairQueue,
    members_writes: OrgSemaphores,
}

impl Endpoint for SessionMiddleware {
    type Output = Response;

    async fn call(&self, mut request: Request) -> poem::Result<Response> {
        let address = self.client_address(&request);
        let summary = RequestSummary::of(&request).with_peer(address);
        let is_read = request.method().is_safe();
        let is_customer_page = is_customer_page(&self.portal, self.site, request.uri().path());
        let usual_language = if is_customer_page {
            Language::Korean
        } else {
            Language::English
        };
        let mut ctx = PageContext {
            portal: self.portal.clone(),
            site: self.site,
            language: language_of(&request, self.site).unwrap_or(usual_language),
            session: None,
            origin: Origin {
                address,
                browser_token: BROWSER.read(&request, self.site),
                nonce: NONCE
                    .read(&request, self.site)
                    .unwrap_or_else(|| random_text(32)),
            },
            path: request.uri().path().into(),
            is_read,
            query: Params::default(),
            form: Params::default(),
        };

        let checked = self.read_and_check(&mut request, &mut ctx).await;
        let ctx = Arc::new(ctx);
        request.set_data(ctx.clone());
        let mut result = match checked {
            Ok(()) => self.call_page(request, &ctx).await,
            Err(error) => Err(error),
        };

        if is_read
            && let Err(error) = &result
            && error.kind() == ErrorKind::Unauthenticated
        {
            return Ok(redirect_to_sign_in(&ctx));
        }
        if let Err(too_many) =
            refusals::record(&self.refusals, &ctx, summary, is_read, &result).await
        {
            result = Err(too_many);
        }
        let mut response = result.unwrap_or_else(|error| error_page(&ctx, &error));
        if ctx.query.has("lang") {
            LANGUAGE.set(&mut response, ctx.language.code(), YEAR, &ctx);
        }
        Ok(response)
    }
}

impl SessionMiddleware {
    /// On the members' site, a trusted proxy's client. A proxy that names none is the client itself.
    fn client_address(&self, request: &Request) -> IpAddr {
        let network = &self.portal.store.settings.network;
        let peer = Connection::of(request).map_or(Ipv4Addr::UNSPECIFIED.into(), |connection| {
            connection.address
        });
        if self.site == Site::Members && forwarded::is_proxy(network, peer) {
            return forwarded::address(network, request.headers()).unwrap_or(peer);
        }
        peer
    }

    /// An organisation's people take turns, so that their many requests delay only their own.
    async fn call_page(&self, request: Request, ctx: &PageContext) -> PageResult {
        let first_org = ctx.member().and_then(|member| member.roles.keys().next());
        let Some(&code) = first_org else {
            return Ok(self.pages.call(request).await?);
        };
        if request.method().is_safe() {
            let _turn = self.members_reads.acquire(code).await?;
            return Ok(self.pages.call(request).await?);
        }
        let writes = self.members_writes.of(code);
        let _turn = writes.acquire().await.map_err(anyhow::Error::from)?;
        Ok(self.pages.call(request).await?)
    }

    async fn find_user(&self, token: &str) -> anyhow::Result<Option<User>> {
        if self.site == Site::Console
            && let Some(actor) = self.portal.identity.session_actor(token).await?
        {
            return Ok(Some(User::Key(actor)));
        }
        let person = self
            .portal
            .accounts
            .signed_in_person(self.site, token)
            .await?;
        Ok(person.map(Box::new).map(User::Person))
    }

    /// Fills in the context as far as it gets, since an error page needs its language and session too.
    async fn read_and_check(
        &self,
        request: &mut Request,
        ctx: &mut PageContext,
    ) -> Result<(), ApiError> {
        if !ctx.is_customer_page()
            && let Some(token) = SESSION.read(request, self.site)
            && let Some(user) = self.find_user(&token).await?
        {
            let token = Secret::new(token);
            ctx.session = Some(Session { user, token });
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
        // A public form has no session to derive a CSRF token from, so this is what protects it.
        if let Some(site) = request.header("sec-fetch-site")
            && !matches!(site, "same-origin" | "none")
        {
            return Err(ErrorKind::Forbidden.with("the form was sent from another site"));
        }
        if self.public_paths.contains(&ctx.path.as_str()) {
            let body = self.read_body(request, MAX_PUBLIC_FORM_BYTES).await?;
            ctx.form = Params::from_body(request, body).await?;
            return Ok(());
        }

        let ended = || ErrorKind::Unauthenticated.with("the session has ended");
        let session = ctx.session.as_mut().ok_or_else(ended)?;
        let body = self.read_body(request, self.form_limit(&ctx.path)).await?;
        // A sender can take minutes over a body, and the session or its roles may have ended meanwhile.
        session.user = self
            .find_user(session.token.expose())
            .await?
            .ok_or_else(ended)?;
        let session_token = session.token.clone();
        ctx.form = Params::from_body(request, body).await?;
        ctx.check_csrf_token(&session_token)
    }

    fn form_limit(&self, path: &str) -> usize {
        if self.site != Site::Console || path != UPLOAD_PATH {
            return MAX_FORM_BYTES;
        }
        // After a dry run the form sends the file again, Base64-encoded.
        let max_upload = self.portal.store.settings.limits.max_upload;
        let file_in_base64 = max_upload.div_ceil(3).saturating_mul(4);
        MAX_FORM_BYTES.saturating_add(file_in_base64)
    }

    async fn read_body(
        &self,
        request: &mut Request,
        limit: usize,
    ) -> Result<bytes::Bytes, ApiError> {
        let timeout = self.portal.store.settings.limits.body_timeout;
        let unread = request.take_body();
        Ok(body::read(request.headers(), unread, limit, timeout).await?)
    }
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
