//! The console's two cookies.

use std::time::Duration;

use poem::http::{HeaderValue, header};
use poem::web::cookie::{Cookie, SameSite};
use poem::{Request, Response};

use crate::settings::Settings;

#[derive(Clone, Copy)]
pub(crate) struct CookieName(&'static str);

pub(crate) const SESSION: CookieName = CookieName("portal_session");
pub(crate) const LANGUAGE: CookieName = CookieName("portal_language");

impl CookieName {
    /// poem's jar is not used, because it drops a whole header if any cookie in it is not ASCII. Other programs on the
    /// same host may set such cookies.
    pub(crate) fn read(self, request: &Request) -> Option<String> {
        for value in request.headers().get_all(header::COOKIE) {
            let line = String::from_utf8_lossy(value.as_bytes());
            let mut cookies = line
                .split(';')
                .filter_map(|pair| Cookie::parse(pair.trim()).ok());
            if let Some(cookie) = cookies.find(|cookie| cookie.name() == self.0) {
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
        settings: &Settings,
    ) {
        let mut cookie = Cookie::new_with_str(self.0, value);
        cookie.set_path("/");
        cookie.set_max_age(lifetime);
        cookie.set_http_only(true);
        cookie.set_secure(settings.network.admin_tls);
        // `Lax`, so that a link from a chat or an alert opens with the session. This is safe because no GET changes
        // anything, except that of a one-time sign-in link.
        cookie.set_same_site(SameSite::Lax);
        if let Ok(line) = HeaderValue::try_from(cookie.to_string()) {
            response.headers_mut().append(header::SET_COOKIE, line);
        }
    }
}
