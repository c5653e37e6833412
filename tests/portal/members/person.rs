//! Someone with an account, an authenticator and a browser.

use std::ops::{Deref, DerefMut};
use std::time::Duration;

use mydata_portal::clock::Clock;
use totp_rs::Totp;

use super::Visitor;
use crate::support::*;

pub(super) const PASSWORD: &str = "heron paddles over basalt";

#[derive(Clone)]
pub(super) struct Authenticator {
    pub uri: String,
    clock: Clock,
}

impl Authenticator {
    pub(super) fn new(uri: &str, clock: &Clock) -> Self {
        Self {
            uri: uri.into(),
            clock: clock.clone(),
        }
    }

    /// Set up from the URI on a page.
    #[track_caller]
    pub(super) fn scan(page: &Page, clock: &Clock) -> Self {
        page.assert_shows(200, "<svg");
        let uri = page
            .codes()
            .into_iter()
            .find(|code| code.starts_with("otpauth://totp/"));
        Self::new(&uri.unwrap(), clock)
    }

    pub(super) fn code(&self) -> String {
        let totp = Totp::from_url(&self.uri).unwrap();
        totp.generate(self.clock.now().second().unsigned_abs())
            .to_string()
    }

    /// Moves the clock on until it shows another code.
    pub(super) fn next_code(&self) -> String {
        self.clock.advance(Duration::from_secs(30));
        self.code()
    }
}

#[derive(Clone)]
pub(super) struct Person {
    pub email: String,
    pub authenticator: Authenticator,
    pub recovery_codes: Vec<String>,
    pub browser: Visitor,
}

impl Deref for Person {
    type Target = Visitor;

    fn deref(&self) -> &Visitor {
        &self.browser
    }
}

impl DerefMut for Person {
    fn deref_mut(&mut self) -> &mut Visitor {
        &mut self.browser
    }
}

/// An admin's invitation. Returns the link, for which there must be no mail server.
pub(super) async fn invite(
    portal: &TestPortal,
    email: &str,
    org_code: Option<&str>,
    role: &str,
) -> String {
    let fields = json!({ "email": email, "org_code": org_code, "role": role });
    let sent = portal.post("/invitations", fields).await.assert_ok();
    text(&sent["link"]).into()
}

impl Person {
    /// Is invited, and accepts. A member is then signed in.
    pub(super) async fn join(
        portal: &TestPortal,
        email: &str,
        org_code: Option<&str>,
        role: &str,
    ) -> Self {
        let link = invite(portal, email, org_code, role).await;
        Self::accept(portal, email, &link).await
    }

    pub(super) async fn accept(portal: &TestPortal, email: &str, link: &str) -> Self {
        let mut browser = Visitor::new(portal);
        let authenticator = Authenticator::scan(&browser.get(link).await, &portal.clock);
        let page = browser
            .post(
                link,
                &[("password", PASSWORD), ("code", &authenticator.code())],
            )
            .await;
        let recovery_codes = page.assert_shows(200, "Recovery codes").codes();
        Self {
            email: email.into(),
            authenticator,
            recovery_codes,
            browser,
        }
    }

    /// Accepts a further invitation, with the account that they have.
    pub(super) async fn accept_again(&mut self, link: &str) -> Page {
        self.post_with_code(link, &[("password", PASSWORD)]).await
    }

    /// The same person with a browser that has no cookies.
    pub(super) fn in_browser(&self, browser: Visitor) -> Self {
        Self {
            browser,
            ..self.clone()
        }
    }

    pub(super) async fn give_password(&mut self, password: &str) -> Page {
        self.browser
            .post(
                "/sign-in",
                &[("email", &self.email), ("password", password)],
            )
            .await
    }

    pub(super) async fn give_code(&mut self, code: &str) -> Page {
        self.post("/sign-in", &[("code", code)]).await
    }

    pub(super) async fn sign_in_with(&mut self, password: &str) -> Page {
        self.give_password(password)
            .await
            .assert_shows(200, "name=\"code\"");
        self.post_with_code("/sign-in", &[]).await
    }

    pub(super) async fn sign_in(&mut self) {
        self.sign_in_with(PASSWORD).await.redirection();
    }

    /// Sends a form with a fresh code.
    pub(super) async fn post_with_code(&mut self, target: &str, fields: &[(&str, &str)]) -> Page {
        let code = self.authenticator.next_code();
        self.post(target, &[fields, &[("code", &code)]].concat())
            .await
    }
}
