//! The cookies. Browsers send a host's cookies to all its ports, so each site names its own apart.

use std::time::Duration;

use poem::http::{HeaderValue, header};
use poem::web::cookie::{Cookie, SameSite};
use poem::{Request, Response};

use super::context::{CUSTOMERS_PATH, PageContext};
use crate::accounts::Site;

#[derive(Clone, Copy)]
pub(crate) struct CookieName {
    console: &'static str,
    members: &'static str,
    /// The browser sends it only to this path and those below.
    path: &'static str,
}

pub(crate) const SESSION: CookieName = CookieName {
    console: "portal_session",
    members: "member_session",
    path: "/",
};
/// Between the password and the code.
pub(crate) const PENDING: CookieName = CookieName {
    console: "portal_pending",
    members: "member_pending",
    path: "/",
};
/// Marks a browser that has signed in before. It lets nobody in.
pub(crate) const BROWSER: CookieName = CookieName {
    console: "portal_browser",
    members: "member_browser",
    path: "/",
};
/// While an authenticator is being set up.
pub(crate) const NONCE: CookieName = CookieName {
    console: "portal_nonce",
    members: "member_nonce",
    path: "/",
};
pub(crate) const LANGUAGE: CookieName = CookieName {
    console: "portal_language",
    members: "member_language",
    path: "/",
};

/// While a customer is at the identity provider.
pub(crate) const CUSTOMER_SIGN_IN: CookieName = CookieName::for_customers("customer_sign_in");
pub(crate) const CUSTOMER_SESSION: CookieName = CookieName::for_customers("customer_session");

/// Of the cookies that outlast a session.
pub(crate) const YEAR: Duration = Duration::from_secs(365 * 86_400);

impl CookieName {
    /// The console has no pages for customers, so one name will do.
    const fn for_customers(name: &'static str) -> Self {
        Self {
            console: name,
            members: name,
            path: CUSTOMERS_PATH,
        }
    }

    fn on(self, site: Site) -> &'static str {
        match site {
            Site::Console => self.console,
            Site::Members => self.members,
        }
    }

    /// poem's jar is not used, because it drops a whole header if any cookie in it is not ASCII. Other programs on the
    /// same host may set such cookies.
    pub(crate) fn read(self, request: &Request, site: Site) -> Option<String> {
        for value in request.headers().get_all(header::COOKIE) {
            let line = String::from_utf8_lossy(value.as_bytes());
            let mut cookies = line
                .split(';')
                .filter_map(|pair| Cookie::parse(pair.trim()).ok());
            if let Some(cookie) = cookies.find(|cookie| cookie.name() == self.on(site)) {
                return Some(cookie.value_str().to_owned());
            }
        }
        None
    }

    pub(crate) fn set(
        self,
        response: &mut Response,
        value: &str,
        lifetime: Duration,
        ctx: &PageContext,
    ) {
        let network = &ctx.portal.store.settings.network;
        let mut cookie = Cookie::new_with_str(self.on(ctx.site), value);
        cookie.set_path(self.path);
        cookie.set_max_age(lifetime);
        cookie.set_http_only(true);
        cookie.set_secure(match ctx.site {
            Site::Console => network.admin_tls,
            Site::Members => network.is_web_secure(),
        });
        // `Lax`, so that a link from a chat or an alert opens with the session. This is safe because no GET changes
        // anything, except that of a one-time sign-in link, and the identity provider's callback with its state.
        cookie.set_same_site(SameSite::Lax);
        if let Ok(line) = HeaderValue::try_from(cookie.to_string()) {
            response.headers_mut().append(header::SET_COOKIE, line);
        }
    }

    pub(crate) fn clear(self, response: &mut Response, ctx: &PageContext) {
        self.set(response, "", Duration::ZERO, ctx);
    }
}
