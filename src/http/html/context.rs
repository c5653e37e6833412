//! One request: who makes it, in which language, and with what input.

use std::borrow::Borrow;
use std::sync::Arc;

use askama::Template;
use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::digest::{SHA256, digest};
use poem::error::ResponseError;
use poem::web::{Html, Redirect};
use poem::{IntoResponse, Response};

use super::params::Params;
use super::view::{Explanation, Notice};
use crate::access::{
    Actor, Administer, Belong, Edit, Inquire, Manage, Member, Observe, OrgRight, Read, Right,
};
use crate::accounts::{Access, Origin, Person, Proof, Site};
use crate::error::OpResult;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::if_match;
use crate::portal::Portal;
use crate::registry::Precondition;
use crate::standard::{Language, OrgCode, Secret, Week};

/// The customers' pages are this one and those below it.
pub(crate) const CUSTOMERS_PATH: &str = "/my";

pub(crate) type PageResult = Result<Response, ApiError>;

pub(crate) struct Session {
    pub user: User,
    pub token: Secret,
}

pub(crate) enum User {
    /// Signed in to the console with an admin key.
    Key(Actor),
    Person(Box<Person>),
}

impl Session {
    /// The user's name in the audit trail.
    pub(crate) fn name(&self) -> &str {
        match &self.user {
            User::Key(actor) => &actor.name,
            User::Person(person) => person.email.as_str(),
        }
    }
}

/// Every template has it as `ctx`.
pub(crate) struct PageContext {
    pub portal: Arc<Portal>,
    pub site: Site,
    pub language: Language,
    pub session: Option<Session>,
    pub origin: Origin,
    pub path: String,
    /// Otherwise the page answers a form, and no link can show it again.
    pub is_read: bool,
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

    /// One of the portal's English messages, such as why a call failed, in the page's language.
    pub(crate) fn explain(&self, message: impl AsRef<str>) -> Explanation {
        Explanation::new(self.language, message.as_ref())
    }

    /// Empty without a session.
    pub(crate) fn csrf_token(&self) -> String {
        match &self.session {
            Some(session) => csrf_token_of(&session.token),
            None => String::new(),
        }
    }

    /// Fails unless the form has the CSRF token of this session.
    pub(crate) fn check_csrf_token(&self, session_token: &Secret) -> Result<(), ApiError> {
        let sent = self.form.text("csrf");
        let expected = csrf_token_of(session_token);
        verify_slices_are_equal(sent.as_bytes(), expected.as_bytes()).map_err(|_| {
            ErrorKind::Forbidden
                .with("the form has no CSRF token of this session; open its page again")
        })
    }

    /// The version that the form was filled in from.
    pub(crate) fn precondition(&self) -> Precondition {
        if_match::parse(Some(self.form.text("etag")))
    }

    /// The same, for a proposal.
    pub(crate) fn sent_etag(&self) -> String {
        self.form.text("etag").into()
    }

    /// The form's `password` and `code`.
    pub(crate) fn proof(&self) -> Proof<'_> {
        Proof {
            password: self.form.secret("password"),
            code: self.form.text("code"),
            origin: &self.origin,
        }
    }

    /// Uses up the form's code, if one of the staff is signed in with an account. A key has no second factor.
    pub(crate) async fn confirm_staff(&self) -> OpResult<()> {
        match self.person() {
            Some(person) => {
                self.portal
                    .accounts
                    .confirm_staff(person, self.form.text("code"))
                    .await
            }
            None => Ok(()),
        }
    }

    pub(crate) fn is_console(&self) -> bool {
        self.site == Site::Console
    }

    pub(crate) fn is_customer_page(&self) -> bool {
        is_customer_page(&self.portal, self.site, &self.path)
    }

    /// Whether people can have accounts. Their links lead to the members' site, so without one they can't.
    pub(crate) fn has_accounts(&self) -> bool {
        self.portal.store.settings.network.web_url.is_some()
    }

    pub(crate) fn has_requests(&self) -> bool {
        self.has_accounts() || self.portal.store.settings.accounts.four_eyes
    }

    /// Who is signed in with an account.
    pub(crate) fn person(&self) -> Option<&Person> {
        match &self.session.as_ref()?.user {
            User::Key(_) => None,
            User::Person(person) => Some(person),
        }
    }

    /// Who of the staff is signed in.
    pub(crate) fn actor(&self) -> Option<&Actor> {
        match &self.session.as_ref()?.user {
            User::Key(actor) => Some(actor),
            User::Person(person) => match &person.access {
                Access::Staff(actor) => Some(actor),
                Access::Member(_) => None,
            },
        }
    }

    pub(crate) fn member(&self) -> Option<&Member> {
        match &self.person()?.access {
            Access::Staff(_) => None,
            Access::Member(member) => Some(member),
        }
    }

    fn may<R: Right>(&self) -> bool {
        self.actor().is_some_and(Actor::may::<R>)
    }

    fn member_may<R: OrgRight>(&self, code: impl Borrow<OrgCode>) -> bool {
        self.member()
            .is_some_and(|member| member.may::<R>(*code.borrow()))
    }

    /// Whether a link to the organisation's page would open.
    pub(crate) fn may_see(&self, code: impl Borrow<OrgCode>) -> bool {
        self.may_read() || self.member_may::<Observe>(code)
    }

    pub(crate) fn belongs_to(&self, code: impl Borrow<OrgCode>) -> bool {
        self.member_may::<Belong>(code)
    }

    pub(crate) fn manages(&self, code: impl Borrow<OrgCode>) -> bool {
        self.member_may::<Administer>(code)
    }

    /// The first page after signing in.
    pub(crate) fn home(&self) -> &'static str {
        if self.is_customer_page() {
            CUSTOMERS_PATH
        } else if self.may_inquire() && !self.may_read() {
            "/consents"
        } else {
            "/"
        }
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
        is_in(&self.path, section)
    }

    /// What the last action did. A link can't make a customer's page say what a member has done, such as "withdrawn".
    pub(crate) fn notice(&self) -> Option<Notice> {
        let notice: Notice = self.query.text("done").parse().ok()?;
        let is_customer_notice = notice == Notice::Erased;
        (is_customer_notice == self.is_customer_page()).then_some(notice)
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

fn is_in(path: &str, section: &str) -> bool {
    path.strip_prefix(section)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// A customer's page shares the listener with the members' site, and nothing else.
pub(super) fn is_customer_page(portal: &Portal, site: Site, path: &str) -> bool {
    site == Site::Members && portal.customers.is_enabled() && is_in(path, CUSTOMERS_PATH)
}

/// Derived from a session's cookie, which another site can't read; so every node can check it.
pub(crate) fn csrf_token_of(session_token: &Secret) -> String {
    let input = format!("csrf {}", session_token.expose());
    hex::encode(digest(&SHA256, input.as_bytes()))
}

pub(crate) fn render(page: impl Template) -> PageResult {
    let html = page.render().map_err(anyhow::Error::from)?;
    Ok(Html(html).into_response())
}

/// A page that explains why its form was not accepted.
pub(crate) fn render_refused(page: impl Template, status: poem::http::StatusCode) -> PageResult {
    Ok(render(page)?.with_status(status).into_response())
}

/// A form's page: as it is first shown, or again with the error that refused it.
pub(crate) fn render_outcome(page: impl Template, error: Option<&ApiError>) -> PageResult {
    match error {
        Some(error) => render_refused(page, error.status()),
        None => render(page),
    }
}
