//! One request: who makes it, in which language, and with what input.

use std::ops::Deref;
use std::sync::Arc;

use askama::Template;
use aws_lc_rs::digest::{SHA256, digest};
use poem::web::{Html, Redirect};
use poem::{FromRequest, IntoResponse, Request, RequestBody, Response};

use super::params::Params;
use super::view::Notice;
use crate::access::{Actor, Edit, Inquire, Manage, Permit, Read, Right};
use crate::error::OpResult;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::if_match;
use crate::portal::Portal;
use crate::registry::Precondition;
use crate::standard::{Language, Secret, Week};

pub(crate) type PageResult = Result<Response, ApiError>;

pub(crate) struct Session {
    pub actor: Actor,
    pub token: Secret,
}

/// Every template has it as `ctx`.
pub(crate) struct PageContext {
    pub portal: Arc<Portal>,
    pub language: Language,
    pub session: Option<Session>,
    pub path: String,
    pub query: Params,
    pub form: Params,
}

impl PageContext {
    /// Returns the Korean or the English text, according to the page's language.
    pub(crate) fn t<T>(&self, korean: T, english: T) -> T {
        self.language.pick(korean, english)
    }

    /// As [`Self::t`], for a sentence with a value in it. The value takes the place of `{}`.
    pub(crate) fn t_with(&self, korean: &str, english: &str, value: impl ToString) -> String {
        self.t(korean, english).replace("{}", &value.to_string())
    }

    /// Derived from the session's cookie, which another site can't read; so every node can check it.
    pub(crate) fn csrf_token(&self) -> String {
        let Some(session) = &self.session else {
            return String::new();
        };
        let input = format!("csrf {}", session.token.expose());
        hex::encode(digest(&SHA256, input.as_bytes()))
    }

    /// The version that the form was filled in from.
    pub(crate) fn precondition(&self) -> Precondition {
        if_match::parse(Some(self.form.text("etag")))
    }

    fn may<R: Right>(&self) -> bool {
        self.session
            .as_ref()
            .is_some_and(|session| session.actor.may::<R>())
    }

    pub(crate) fn may_read(&self) -> bool {
        self.may::<Read>()
    }

    pub(crate) fn may_edit(&self) -> bool {
        self.may::<Edit>()
    }

    pub(crate) fn may_inquire(&self) -> bool {
        self.may::<Inquire>()
    }

    pub(crate) fn may_manage(&self) -> bool {
        self.may::<Manage>()
    }

    /// This page with one parameter changed, or dropped if `value` is empty. Another filter starts at page one.
    pub(crate) fn link(&self, name: &str, value: impl ToString) -> String {
        /// Parameters that apply to one request only.
        const NEVER_KEPT: [&str; 4] = ["done", "lang", "code", "wait"];
        /// These change how the page is shown, and not what it lists.
        const KEEP_THE_PAGE: [&str; 3] = ["lang", "refresh", "done"];

        let mut pairs = self.query.fields.clone();
        pairs.retain(|(own, _)| own != name && !NEVER_KEPT.contains(&own.as_str()));
        if !KEEP_THE_PAGE.contains(&name) {
            pairs.retain(|(own, _)| own != "page");
        }
        pairs.push((name.into(), value.to_string()));
        pairs.retain(|(_, value)| !value.is_empty());

        // With two slashes the link would lead to another site.
        let path = self.path.trim_start_matches(['/', '\\']);
        if pairs.is_empty() {
            return format!("/{path}");
        }
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs)
            .finish();
        format!("/{path}?{query}")
    }

    /// This page, without its notice.
    pub(crate) fn current_url(&self) -> String {
        self.link("done", "")
    }

    /// Whether this page is `section` or lies below it.
    pub(crate) fn is_in(&self, section: &str) -> bool {
        self.path
            .strip_prefix(section)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    /// What the last action did.
    pub(crate) fn notice(&self) -> Option<Notice> {
        self.query.text("done").parse().ok()
    }

    /// The week that is asked for, or the latest.
    pub(crate) fn week(&self) -> OpResult<Week> {
        let asked = self.query.optional("week")?;
        Ok(asked.unwrap_or_else(|| self.portal.latest_week()))
    }

    /// Redirects from an action to the page that its form came from, or else to `page`.
    pub(crate) fn redirect_with_notice(&self, page: &str, notice: Notice) -> PageResult {
        let page = self.form.back().unwrap_or(page);
        let separator = if page.contains('?') { '&' } else { '?' };
        Ok(Redirect::see_other(format!("{page}{separator}done={notice}")).into_response())
    }
}

pub(crate) fn render(page: impl Template) -> PageResult {
    let html = page.render().map_err(anyhow::Error::from)?;
    Ok(Html(html).into_response())
}

/// A page that explains why its form was not accepted.
pub(crate) fn render_refused(page: impl Template, status: poem::http::StatusCode) -> PageResult {
    Ok(render(page)?.with_status(status).into_response())
}

/// The first argument of every page behind the sign-in: a request by someone who has the right `R`.
pub(crate) struct Authorized<R> {
    ctx: Arc<PageContext>,
    pub permit: Permit<R>,
}

impl<R> Deref for Authorized<R> {
    type Target = PageContext;

    fn deref(&self) -> &PageContext {
        &self.ctx
    }
}

impl<'a, R: Right> FromRequest<'a> for Authorized<R> {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let nobody = || ErrorKind::Unauthenticated.with("nobody is signed in");
        let ctx = request.data::<Arc<PageContext>>().ok_or_else(nobody)?;
        let session = ctx.session.as_ref().ok_or_else(nobody)?;
        let permit = session.actor.permit().map_err(ApiError::from)?;
        Ok(Self {
            ctx: ctx.clone(),
            permit,
        })
    }
}
