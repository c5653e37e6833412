//! One request: who makes it, in which language, and with what input.

use std::ops::Deref;
use std::sync::Arc;

use askama::Template;
use aws_lc_rs::digest::{SHA256, digest};
use poem::web::{Html, Redirect};
use poem::{FromRequest, IntoResponse, Request, RequestBody, Response};

use super::input::Input;
use super::view::{Language, Notice};
use crate::access::{Actor, Edit, Inquire, Manage, Permit, Read, Right};
use crate::error::OpResult;
use crate::http::api_error::ApiError;
use crate::portal::Portal;
use crate::standard::{Secret, Week};

pub type Reply = Result<Response, ApiError>;

pub struct Session {
    pub actor: Actor,
    pub token: Secret,
}

/// Templates know it as `v`.
pub struct Visit {
    pub portal: Arc<Portal>,
    pub language: Language,
    pub session: Option<Session>,
    pub path: String,
    pub query: Input,
    pub form: Input,
}

impl Visit {
    pub fn t<T>(&self, korean: T, english: T) -> T {
        if self.language == Language::Korean {
            korean
        } else {
            english
        }
    }

    /// Derived from the session's cookie, which another site can't read; so every node can check it.
    pub fn csrf_token(&self) -> String {
        let derive = |session: &Session| {
            digest(
                &SHA256,
                format!("csrf {}", session.token.expose()).as_bytes(),
            )
        };
        self.session
            .as_ref()
            .map(derive)
            .map(hex::encode)
            .unwrap_or_default()
    }

    fn may<R: Right>(&self) -> bool {
        self.session
            .as_ref()
            .is_some_and(|session| session.actor.may::<R>())
    }

    pub fn may_read(&self) -> bool {
        self.may::<Read>()
    }

    pub fn may_edit(&self) -> bool {
        self.may::<Edit>()
    }

    pub fn may_inquire(&self) -> bool {
        self.may::<Inquire>()
    }

    pub fn may_manage(&self) -> bool {
        self.may::<Manage>()
    }

    /// This page with one parameter changed, or dropped if `value` is empty. Another filter starts at page one.
    pub fn link(&self, name: &str, value: impl ToString) -> String {
        let keeps_page = ["lang", "refresh", "done"].contains(&name);
        let is_kept = |own: &str| {
            ![name, "done", "lang", "code", "wait"].contains(&own) && (keeps_page || own != "page")
        };
        let (kept, changed) = (
            self.query.fields.iter().filter(|(own, _)| is_kept(own)),
            (name.into(), value.to_string()),
        );
        let pairs = kept
            .chain([&changed])
            .filter(|(_, value)| !value.is_empty());
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs)
            .finish();
        let path = self.path.trim_start_matches(['/', '\\']);
        format!("/{path}{}{query}", if query.is_empty() { "" } else { "?" })
    }

    pub fn here(&self) -> String {
        self.link("done", "")
    }

    /// Whether this page is `section` or lies below it.
    pub fn is_in(&self, section: &str) -> bool {
        self.path
            .strip_prefix(section)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    /// What the last action did.
    pub fn notice(&self) -> Option<Notice> {
        Notice::ALL
            .iter()
            .copied()
            .find(|notice| notice.code() == self.query.text("done"))
    }

    /// The week that is asked for, or the latest.
    pub fn week(&self) -> OpResult<Week> {
        Ok(self
            .query
            .optional("week")?
            .unwrap_or_else(|| self.portal.latest_week()))
    }

    /// Leads from an action to the page that its form came from, or else to `page`.
    pub fn done(&self, page: &str, notice: Notice) -> Reply {
        let page = self.form.back().unwrap_or(page);
        let joint = if page.contains('?') { '&' } else { '?' };
        Ok(Redirect::see_other(format!("{page}{joint}done={notice}")).into_response())
    }
}

pub fn render(page: impl Template) -> Reply {
    Ok(Html(page.render().map_err(anyhow::Error::from)?).into_response())
}

/// A page that explains why its form was not accepted.
pub fn render_refused(page: impl Template, status: poem::http::StatusCode) -> Reply {
    Ok(render(page)?.with_status(status).into_response())
}

/// The first argument of every page behind the sign-in: a visit by someone who has the right `R`.
pub struct Signed<R> {
    visit: Arc<Visit>,
    pub permit: Permit<R>,
}

impl<R> Deref for Signed<R> {
    type Target = Visit;

    fn deref(&self) -> &Visit {
        &self.visit
    }
}

impl<'a, R: Right> FromRequest<'a> for Signed<R> {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let nobody = || ApiError::new(401, "nobody is signed in");
        let visit: Arc<Visit> = request.extensions().get().cloned().ok_or_else(nobody)?;
        let permit = visit
            .session
            .as_ref()
            .ok_or_else(nobody)?
            .actor
            .permit()
            .map_err(ApiError::from)?;
        Ok(Self { visit, permit })
    }
}
