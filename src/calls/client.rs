//! One call of the standard: sending it, keeping secrets out of what came back, and logging it.

use std::sync::Arc;
use std::time::Duration;

use reqwest::RequestBuilder;
use reqwest::header::CONTENT_TYPE;
use url::Url;

use super::failure::Failure;
use super::target::Target;
use super::transport::authority;
use super::{Calls, reply};
use crate::audit::Exchange;
use crate::identity::CertificateUse;
use crate::standard::messages::{ConsentsRequest, TokenRequest};
use crate::standard::wire::{JSON, Message};
use crate::standard::{Api, DeviationKind, Deviations, RspCode, Secret, TranId, TranRole};

/// A reply counts as repeating a secret if it has this many bytes of it in a row.
const REPEATED_BYTES: usize = 8;

#[derive(Clone)]
pub(super) enum Request {
    Token(TokenRequest),
    Status,
    Consents(ConsentsRequest),
    /// With the query after `org_code`.
    Get(Api, Vec<(&'static str, String)>),
}

impl Request {
    pub(super) fn api(&self) -> Api {
        match self {
            Self::Token(_) => Api::InstitutionToken,
            Self::Status => Api::Status,
            Self::Consents(_) => Api::Consents,
            Self::Get(api, _) => *api,
        }
    }

    fn secret(&self) -> Option<&str> {
        match self {
            Self::Token(form) => form.client_secret.as_ref().map(Secret::expose),
            Self::Consents(body) => Some(body.user_ci.expose()),
            _ => None,
        }
    }

    fn query(&self) -> &[(&'static str, String)] {
        match self {
            Self::Get(_, query) => query,
            _ => &[],
        }
    }

    fn to_http(&self, client: &reqwest::Client, url: Url) -> RequestBuilder {
        match self {
            Self::Token(form) => client.post(url).form(form),
            Self::Consents(body) => client.post(url).header(CONTENT_TYPE, JSON).json(body),
            Self::Status | Self::Get(..) => client.get(url),
        }
    }
}

/// The outcome of one call.
pub(super) struct Attempt<T> {
    pub result: Result<T, Failure>,
    pub deviations: Deviations,
    pub took: Duration,
}

impl<T> Attempt<T> {
    /// Servers may echo a secret that they were sent, in messages and even in field names. This drops any such text.
    fn withhold(&mut self, secret: &str) {
        let mut safe = Deviations::default();
        for deviation in self.deviations.iter() {
            let is_named_by_server = deviation.kind == DeviationKind::UnknownField;
            let path = if is_named_by_server && repeats(&deviation.path, secret) {
                "*"
            } else {
                &deviation.path
            };
            safe.add(deviation.kind, path, deviation.count);
        }
        self.deviations = safe;

        if let Err(failure) = &mut self.result
            && failure.status != 0
            && repeats(&failure.cause, secret)
        {
            let Failure { status, code, .. } = failure;
            failure.cause =
                format!("HTTP {status} {code}; the reply repeats a secret, and is withheld");
        }
    }
}

impl Calls {
    /// Calls with the institution's token, and with a new one if it refuses that.
    pub(super) async fn call<T: Message>(
        self: &Arc<Self>,
        target: &Target,
        request: Request,
    ) -> Result<(T, Duration), Failure> {
        let token = self.token(target, None).await?;
        let mut attempt = self.attempt(target, &request, Some(&token)).await;
        if attempt.result.as_ref().is_err_and(Failure::is_bad_token) {
            let token = self.token(target, Some(token)).await?;
            attempt = self.attempt(target, &request, Some(&token)).await;
        }
        attempt.result.map(|message| (message, attempt.took))
    }

    /// Makes one call, and records it in the transaction log.
    pub(super) async fn attempt<T: Message>(
        &self,
        target: &Target,
        request: &Request,
        token: Option<&Secret>,
    ) -> Attempt<T> {
        let api = request.api();
        let at = self.store.now();
        let tran_id = TranId::generate(self.store.org_code, TranRole::Portal.letter());
        let url = target.url(api, request.query());
        let peer = authority(&url);
        let build = |client: &reqwest::Client, url| {
            let builder = request
                .to_http(client, url)
                .header(TranId::HEADER, tran_id.as_str());
            match token {
                Some(token) => builder.bearer_auth(token.expose()),
                None => builder,
            }
        };
        let tls = self.identity.tls.current();
        let (sent, took) = self.transport.send(tls, url, build).await;

        let mut deviations = Deviations::default();
        let result = match sent {
            Ok(reply) => {
                if let Some(end) = reply.certificate_end {
                    self.identity
                        .note_certificate(target.callee, CertificateUse::Server, end);
                }
                let read = reply::read::<T>(api, &reply, &tran_id, &mut deviations);
                read.map_err(|failure| Failure {
                    status: reply.status,
                    retry_after: reply.retry_after(at),
                    ..failure
                })
            }
            Err(cause) => Err(Failure::new(cause)),
        };
        let mut attempt = Attempt {
            result,
            deviations,
            took,
        };
        let secrets = [request.secret(), token.map(Secret::expose)];
        for secret in secrets.into_iter().flatten() {
            attempt.withhold(secret);
        }

        let mut exchange = Exchange {
            at,
            tran_id: tran_id.to_string(),
            api: Some(api),
            org_code: Some(if api.is_token() {
                target.callee
            } else {
                target.org_code
            }),
            peer,
            status: 200,
            code: RspCode::Success.code().into(),
            cause: None,
            took,
            deviations: attempt.deviations.clone(),
        };
        if let Err(failure) = &attempt.result {
            exchange.status = failure.status;
            exchange.code = failure.code.clone().into();
            if !failure.is_non_member(api) {
                exchange.cause = Some(failure.cause.clone());
            }
        }
        self.journal.record(exchange);
        attempt
    }
}

fn repeats(text: &str, secret: &str) -> bool {
    let length = secret.len().clamp(1, REPEATED_BYTES);
    let text_has = |piece: &[u8]| {
        text.as_bytes()
            .windows(length)
            .any(|window| window == piece)
    };
    secret.as_bytes().windows(length).any(text_has)
}
