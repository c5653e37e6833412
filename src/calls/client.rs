//! One call of the standard: sending it, keeping secrets out of what came back, and logging it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use url::Url;

use super::failure::Failure;
use super::target::Target;
use super::transport::{HttpRequest, Lane, authority};
use super::{Calls, reply};
use crate::audit::Exchange;
use crate::identity::CertificateUse;
use crate::standard::messages::{ConsentsRequest, TokenRequest};
use crate::standard::wire::{FORM, JSON, Message};
use crate::standard::{Api, DeviationKind, Deviations, RspCode, Secret, TranId, TranRole};

/// A reply counts as repeating a secret if it has this many bytes of it in a row.
const REPEATED_BYTES: usize = 8;

/// Why a data API is called. `x-api-type` tells the provider.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occasion {
    Scheduled,
    OnDemand,
}

#[derive(Clone)]
pub(super) enum Request {
    Token(TokenRequest),
    Status,
    Consents(ConsentsRequest),
    /// With the query after `org_code`.
    Resend(Vec<(&'static str, String)>),
    Apis {
        client_id: String,
        occasion: Occasion,
    },
}

impl Request {
    pub(super) fn api(&self) -> Api {
        match self {
            Self::Token(_) => Api::InstitutionToken,
            Self::Status => Api::Status,
            Self::Consents(_) => Api::Consents,
            Self::Resend(_) => Api::Resend,
            Self::Apis { .. } => Api::Apis,
        }
    }

    fn secret(&self) -> Option<&str> {
        match self {
            Self::Token(form) => form.client_secret.as_ref().map(Secret::expose),
            Self::Consents(body) => Some(body.user_ci.expose()),
            _ => None,
        }
    }

    fn query(&self) -> Vec<(&'static str, String)> {
        match self {
            Self::Resend(query) => query.clone(),
            Self::Apis { client_id, .. } => vec![("client_id", client_id.clone())],
            _ => Vec::new(),
        }
    }

    fn to_http(&self, url: Url, tran_id: &TranId, token: Option<&Secret>) -> Result<HttpRequest> {
        let mut headers = vec![(TranId::HEADER, tran_id.to_string())];
        if let Some(token) = token {
            headers.push(("authorization", format!("Bearer {}", token.expose())));
        }

        let mut body = None;
        match self {
            Self::Token(form) => {
                headers.push(("content-type", FORM.into()));
                body = Some(serde_urlencoded::to_string(form)?);
            }
            Self::Consents(message) => {
                headers.push(("content-type", JSON.into()));
                body = Some(serde_json::to_string(message)?);
            }
            Self::Apis {
                occasion: Occasion::Scheduled,
                ..
            } => {
                headers.push(("x-api-type", "scheduled".into()));
            }
            Self::Status | Self::Resend(_) | Self::Apis { .. } => {}
        }
        Ok(HttpRequest { url, headers, body })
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
        let url = target.url(api, &request.query());
        let peer = authority(&url);
        let (sent, took) = match request.to_http(url, &tran_id, token) {
            Ok(http) => {
                let tls = self.identity.tls.current();
                self.transport.send(tls, http, target.lane).await
            }
            Err(fault) => (Err(fault.into()), Duration::ZERO),
        };

        let mut deviations = Deviations::default();
        let result = match sent {
            Ok(reply) => {
                if let Some(end) = reply.certificate_end {
                    self.identity
                        .note_certificate(target.callee, CertificateUse::Server, end);
                }
                let max_bytes = self.store.settings.calls.max_reply;
                let read = reply::read::<T>(api, &reply, &tran_id, max_bytes, &mut deviations);
                read.map_err(|failure| Failure {
                    status: reply.status,
                    retry_after: reply.retry_after(at),
                    ..failure
                })
            }
            Err(failure) => Err(failure),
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
        if api == Api::Consents && target.lane == Lane::Customers {
            hide_answer(&mut exchange);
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

/// Leaves nothing in a log entry that tells what the operator has said about a customer.
fn hide_answer(exchange: &mut Exchange) {
    // One in a list of consents shows that there are some.
    exchange.deviations = Deviations::default();

    if exchange.cause.is_none() {
        // Some operators have an error code for a non-member.
        exchange.status = 200;
        exchange.code = RspCode::Success.code().into();
    } else if exchange.status == 200 && exchange.code.is_empty() {
        // The path of a malformed field shows how many consents came before it.
        exchange.cause = Some("the reply about a customer is not usable".into());
    }
}
