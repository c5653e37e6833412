//! A customer's browser, and its way to the provider and back.

use std::collections::HashMap;
use std::sync::Arc;

use mydata_portal::clock::Clock;
use reqwest::Method;

use super::provider::{CLIENT_ID, TestProvider, fields};
use crate::members::Visitor;
use crate::support::*;

/// It asks for English.
#[derive(Clone)]
pub(super) struct Browser {
    pub visitor: Visitor,
    provider: Arc<TestProvider>,
    clock: Clock,
}

/// A sign-in that has got as far as the provider.
pub(super) struct SignIn {
    /// What the portal has asked for.
    pub query: HashMap<String, String>,
    /// What an honest provider would say.
    pub claims: Value,
}

impl SignIn {
    pub(super) fn callback(&self, code: &str) -> String {
        format!("/my/callback?code={code}&state={}", self.query["state"])
    }
}

impl Browser {
    pub(super) fn new(mut visitor: Visitor, provider: &Arc<TestProvider>, clock: &Clock) -> Self {
        visitor
            .cookies
            .insert("member_language".into(), "en".into());
        Self {
            visitor,
            provider: provider.clone(),
            clock: clock.clone(),
        }
    }

    /// With the same cookies, at another node.
    pub(super) fn at(&self, node: &TestPortal) -> Self {
        Self {
            visitor: self.visitor.at(node.server.urls.web.as_ref().unwrap()),
            ..self.clone()
        }
    }

    pub(super) async fn get(&mut self, path: &str) -> Page {
        self.visitor.get(path).await
    }

    /// Sends one of the forms of `page`.
    pub(super) async fn submit(&mut self, page: &Page, action: &str) -> Page {
        page.assert_shows(200, &format!("action=\"{action}\""));
        let request = self.visitor.request(Method::POST, action);
        self.visitor
            .send(request.form(&[("csrf", page.hidden("csrf"))]))
            .await
    }

    pub(super) async fn begin(&mut self, ci: &str) -> SignIn {
        let page = self.get("/my/sign-in").await;
        let (_, query) = page.redirection().split_once("/authorize?").unwrap();
        let query = fields(query);
        let now = self.clock.now().second();
        let claims = json!({
            "iss": self.provider.issuer,
            "aud": CLIENT_ID,
            "sub": "subject",
            "iat": now,
            "exp": now + 300,
            "auth_time": now,
            "nonce": query["nonce"],
            "ci": ci,
        });
        SignIn { query, claims }
    }

    /// Where the provider sends the browser, once it has signed the sign-in's claims.
    pub(super) fn way_back(&self, sign_in: &SignIn) -> String {
        let id_token = self.provider.key.sign(&sign_in.claims);
        sign_in.callback(&self.provider.grant(id_token))
    }

    pub(super) async fn finish(&mut self, sign_in: &SignIn) -> Page {
        self.get(&self.way_back(sign_in)).await
    }

    /// Signs in with a token that `sign` makes of the honest claims, and returns the callback's reply.
    pub(super) async fn come_back_with(&mut self, sign: impl FnOnce(Value) -> String) -> Page {
        let sign_in = self.begin(CI).await;
        let code = self.provider.grant(sign(sign_in.claims.clone()));
        self.get(&sign_in.callback(&code)).await
    }

    /// The same, with some claims replaced. A null stands for a claim that is left out.
    pub(super) async fn come_back_claiming(&mut self, changes: Value) -> Page {
        let key = self.provider.key.clone();
        self.come_back_with(|honest| {
            let mut claims = with(honest, changes);
            claims
                .as_object_mut()
                .unwrap()
                .retain(|_, value| !value.is_null());
            key.sign(&claims)
        })
        .await
    }

    /// Signs in, and returns the page with the answers.
    pub(super) async fn look_up(&mut self, ci: &str) -> Page {
        self.come_back_claiming(json!({ "ci": ci }))
            .await
            .assert_redirects_to("/my");
        self.get("/my").await
    }

    pub(super) async fn is_signed_in(&mut self) -> bool {
        let page = self.get("/my").await;
        assert_eq!(page.status, 200);
        page.html.contains("/my/sign-out")
    }
}
