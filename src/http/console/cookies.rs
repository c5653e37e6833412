//! The console's two cookies.

use std::time::Duration;

use poem::http::{HeaderValue, header};
use poem::{Request, Response};

use crate::settings::Settings;

#[derive(Clone, Copy)]
pub struct Cookie(&'static str);

pub const SESSION: Cookie = Cookie("portal_session");
pub const LANGUAGE: Cookie = Cookie("portal_language");

impl Cookie {
    /// Other programs on the same host may have set cookies too, and those need not be ASCII.
    pub fn read(self, request: &Request) -> Option<String> {
        request
            .headers()
            .get_all(header::COOKIE)
            .iter()
            .find_map(|line| {
                let line = String::from_utf8_lossy(line.as_bytes());
                line.split(';').find_map(|pair| {
                    Some(
                        pair.trim()
                            .strip_prefix(self.0)?
                            .strip_prefix('=')?
                            .to_owned(),
                    )
                })
            })
    }

    /// `Lax`, so that a link from a chat or an alert opens signed in. No GET changes anything, but that of a
    /// one-time sign-in link.
    pub fn set(
        self,
        response: &mut Response,
        value: &str,
        lifetime: Duration,
        settings: &Settings,
    ) {
        let secure = if settings.network.admin_tls {
            "; Secure"
        } else {
            ""
        };
        let line = format!(
            "{}={value}; Path=/; Max-Age={}; HttpOnly; SameSite=Lax{secure}",
            self.0,
            lifetime.as_secs()
        );
        if let Ok(line) = HeaderValue::try_from(line) {
            response.headers_mut().append(header::SET_COOKIE, line);
        }
    }
}
