//! One call of the standard: sending it, reading whatever has one clear meaning, and logging it.

use std::time::Duration;

use reqwest::header::CONTENT_TYPE;

use super::Calls;
use super::target::Target;
use super::transport::{Reply, authority};
use crate::audit::Exchange;
use crate::identity::CertificateUse;
use crate::standard::messages::{ConsentsRequest, TokenError, TokenRequest, Verdict};
use crate::standard::wire::{self, JSON, Message, Rules};
use crate::standard::{Api, DeviationKind, Deviations, OAuthError, RspCode, Secret, TranId, cut};

/// Why a call gave no result.
#[derive(Clone, Debug, Default)]
pub(super) struct Failure {
    /// Holds no secret and no CI.
    pub cause: String,
    /// `rsp_code`, or a token endpoint's `error`; empty if the reply had none.
    pub code: String,
    /// 0 if no reply came.
    pub status: u16,
    pub retry_after: Option<Duration>,
    /// Nothing was sent, and nothing can be until the registry or the credentials change.
    pub not_set_up: bool,
    /// The fault is the portal's own, and says nothing about the institution.
    pub own_fault: bool,
}

impl Failure {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            ..Self::default()
        }
    }

    pub fn not_set_up(cause: impl Into<String>) -> Self {
        Self {
            not_set_up: true,
            ..Self::new(cause)
        }
    }

    pub fn is(&self, code: RspCode) -> bool {
        self.code == code.code()
    }
}

impl From<anyhow::Error> for Failure {
    fn from(fault: anyhow::Error) -> Self {
        tracing::error!(cause = format!("{fault:#}"), "a call met a fault");
        Self {
            own_fault: true,
            ..Self::new("the portal met a fault of its own; see its log")
        }
    }
}

#[derive(Clone)]
pub(super) enum Request {
    Token(TokenRequest),
    Status,
    Consents(ConsentsRequest),
    /// With the query after `org_code`.
    Get(Api, Vec<(&'static str, String)>),
}

impl Request {
    pub fn api(&self) -> Api {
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
}

/// All that one call showed.
pub(super) struct Attempt<T> {
    pub result: Result<T, Failure>,
    pub deviations: Deviations,
    pub took: Duration,
}

impl Calls {
    /// Calls with the institution's token, and with a new one if it refuses that.
    pub(super) async fn call<T: Message>(
        self: &std::sync::Arc<Self>,
        target: &Target,
        request: Request,
    ) -> Result<(T, Duration), Failure> {
        let token = self.token(target, None).await?;
        let mut attempt = self.attempt(target, &request, Some(&token)).await;
        if attempt.result.as_ref().is_err_and(|failure| {
            failure.is(RspCode::BadToken) || (failure.status == 401 && failure.code.is_empty())
        }) {
            let token = self.token(target, Some(token)).await?;
            attempt = self.attempt(target, &request, Some(&token)).await;
        }
        attempt.result.map(|message| (message, attempt.took))
    }

    pub(super) async fn attempt<T: Message>(
        &self,
        target: &Target,
        request: &Request,
        token: Option<&Secret>,
    ) -> Attempt<T> {
        let (api, at, tran_id) = (
            request.api(),
            self.store.now(),
            TranId::generate(self.store.org_code, 'P'),
        );
        let url = target.url(
            api,
            if let Request::Get(_, query) = request {
                query
            } else {
                &[]
            },
        );
        let peer = authority(&url);
        let build = |client: &reqwest::Client, url| {
            let builder = match request {
                Request::Token(form) => client.post(url).form(form),
                Request::Consents(body) => client.post(url).header(CONTENT_TYPE, JSON).json(body),
                Request::Status | Request::Get(..) => client.get(url),
            };
            token.into_iter().fold(
                builder.header(TranId::HEADER, tran_id.as_str()),
                |builder, token| builder.bearer_auth(token.expose()),
            )
        };
        let (reply, took) = self
            .transport
            .send(self.identity.tls.current(), url, build)
            .await;

        if let Some(end) = reply.as_ref().ok().and_then(|reply| reply.certificate_end) {
            self.identity
                .note_certificate(target.callee, CertificateUse::Server, end);
        }

        let mut found = Deviations::default();
        let mut result = reply.map_err(Failure::new).and_then(|reply| {
            let result = read::<T>(api, &reply, &tran_id, &mut found);
            result.map_err(|failure| Failure {
                status: reply.status,
                retry_after: reply.retry_after(at),
                ..failure
            })
        });
        // Servers repeat what they were sent, in messages and even in names.
        let secrets: Vec<&str> = request
            .secret()
            .into_iter()
            .chain(token.map(Secret::expose))
            .collect();
        let mut deviations = Deviations::default();
        for it in found.iter() {
            let named_by_server =
                it.kind == DeviationKind::UnknownField && repeats(&it.path, &secrets);
            deviations.add(
                it.kind,
                if named_by_server { "*" } else { &it.path },
                it.count,
            );
        }
        if let Some(failure) = result
            .as_mut()
            .err()
            .filter(|failure| failure.status != 0 && repeats(&failure.cause, &secrets))
        {
            failure.cause = format!(
                "HTTP {} {}; the reply repeats a secret, and is withheld",
                failure.status, failure.code
            );
        }
        let failure = result.as_ref().err();
        self.journal.record(Exchange {
            at,
            tran_id: tran_id.to_string(),
            api: Some(api),
            org_code: Some(if api.is_token() {
                target.callee
            } else {
                target.org_code
            }),
            peer,
            status: failure.map_or(200, |failure| failure.status),
            code: failure.map_or(RspCode::Success.code().into(), |failure| {
                failure.code.clone().into()
            }),
            cause: failure
                .filter(|failure| !is_non_member(api, failure))
                .map(|failure| failure.cause.clone()),
            took,
            deviations: deviations.clone(),
        });
        Attempt {
            result,
            deviations,
            took,
        }
    }
}

/// Some operators answer 지원-103 about a stranger with an error.
pub(super) fn is_non_member(api: Api, failure: &Failure) -> bool {
    api == Api::Consents
        && matches!(failure.status, 200 | 404)
        && (failure.is(RspCode::NoAsset) || failure.is(RspCode::NoSubject))
}

/// Whether `text` holds any eight bytes in a row of a secret.
fn repeats(text: &str, secrets: &[&str]) -> bool {
    let mut pieces = secrets
        .iter()
        .flat_map(|secret| secret.as_bytes().windows(secret.len().clamp(1, 8)));
    pieces.any(|piece| {
        text.as_bytes()
            .windows(piece.len())
            .any(|window| window == piece)
    })
}

fn read<T: Message>(
    api: Api,
    reply: &Reply,
    tran_id: &TranId,
    deviations: &mut Deviations,
) -> Result<T, Failure> {
    let status = reply.status;
    if (300..400).contains(&status) {
        return Err(Failure::new(format!(
            "HTTP {status}, a redirect, which the portal does not follow"
        )));
    }
    let verdict = wire::read::<Verdict>(&reply.body, Rules::REPLY);
    if verdict.message.is_some() {
        if reply.header(TranId::HEADER) != Some(tran_id.as_str()) {
            deviations.note(DeviationKind::TranIdNotEchoed, TranId::HEADER);
        }
        if !reply
            .header(CONTENT_TYPE.as_str())
            .is_some_and(wire::is_json)
        {
            deviations.note(DeviationKind::ContentType, "Content-Type");
        }
    }
    let Verdict { rsp_code, rsp_msg } = verdict.message.unwrap_or(Verdict {
        rsp_code: None,
        rsp_msg: None,
    });
    let oauth = api
        .is_token()
        .then(|| wire::read::<TokenError>(&reply.body, Rules::REPLY).message)
        .flatten();
    let (code, text) = match oauth {
        Some(it) => (
            Some(
                it.error
                    .parse()
                    .map_or("other", OAuthError::code)
                    .to_owned(),
            ),
            it.error_description,
        ),
        None => (
            rsp_code.filter(|code| {
                ![RspCode::Success.code(), RspCode::UpToDate.code()].contains(&code.as_str())
            }),
            rsp_msg,
        ),
    };
    if status != 200 || code.is_some() {
        // What an operator says about a person may name the person.
        let text = text
            .filter(|_| api != Api::Consents)
            .map(|text| format!(": {}", cut(&text, 200)))
            .unwrap_or_default();
        let code = code.unwrap_or_default();
        let failure = Failure {
            cause: format!("HTTP {status} {code}").trim_end().to_owned() + &text,
            code,
            status,
            ..Failure::default()
        };
        if is_non_member(api, &failure) {
            deviations.note(DeviationKind::NonMemberError, "rsp_code");
        }
        return Err(failure);
    }
    let reading = wire::read::<T>(&reply.body, Rules::REPLY);
    deviations.extend(&reading.deviations);
    let first = reading.problems.first().map(|problem| problem.path.clone());
    reading
        .accept()
        .map(|(message, _)| message)
        .map_err(|refusal| match first.filter(|_| api == Api::Consents) {
            Some(path) => Failure::new(format!(
                "the reply is not usable: {path} is missing or malformed"
            )),
            None => Failure::new(format!("the reply is not usable: {}", refusal.cause)),
        })
}
