//! What every participant's request goes through after routing, and what every reply gets on its way out.
//!
//! The checks come in a fixed order: route and method, transaction id, token, address, certificate, right, rate.
//! Only then does a handler read the body.

use std::sync::Arc;
use std::time::Instant;

use anyhow::anyhow;
use poem::endpoint::BoxEndpoint;
use poem::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use poem::{Endpoint, Request, Response};

use super::ListenerKind;
use super::context::{AppState, LogDetails, RequestContext};
use super::origin::Origin;
use super::registry::SyncRequest;
use crate::audit::Exchange;
use crate::http::listener::Connection;
use crate::http::wire;
use crate::identity::{Caller, CertificateUse, Channel, Peer};
use crate::standard::field::ValueCause;
use crate::standard::{Api, FromText, Refusal, RspCode, Time, TranId, cut};

const TRAN_ID: HeaderName = HeaderName::from_static(TranId::HEADER);
const DEVIATIONS: HeaderName = HeaderName::from_static("x-portal-deviations");

pub(super) struct Handler {
    pub api: Api,
    pub method: Method,
    pub endpoint: BoxEndpoint<'static>,
}

impl Handler {
    async fn call(
        &self,
        mut request: Box<Request>,
        context: &Arc<RequestContext>,
    ) -> Result<Response, Refusal> {
        if let Some(sync) = SyncRequest::if_plain(self.api, &request) {
            return sync.answer(context, &request).await;
        }
        request.set_data(context.clone());
        let result = self.endpoint.call(*request).await;
        result.map_err(wire::refusal_of)
    }
}

/// What the router found at a path.
pub(super) enum Target {
    Handler(Handler),
    /// An API's path under a version that is not served.
    OtherVersion(Api),
    UnknownPath,
}

/// The checks, the handler and the logging for one route.
#[derive(Clone)]
pub(super) struct Pipeline {
    state: Arc<AppState>,
    target: Arc<Target>,
}

/// What is known of a request before it is checked.
struct Arrival {
    listener: ListenerKind,
    peer: Peer,
    tran_id: Result<TranId, Refusal>,
}

impl Pipeline {
    pub(super) fn new(state: Arc<AppState>, target: Target) -> Self {
        let target = Arc::new(target);
        Self { state, target }
    }

    /// The request is boxed, since each future that it is passed to would otherwise have room for a copy.
    pub(super) async fn run(
        &self,
        request: Box<Request>,
        listener: ListenerKind,
    ) -> poem::Result<Response> {
        if !self.api().is_some_and(Api::is_report) {
            return self.respond_and_log(request, listener).await;
        }
        // Runs in its own task, so that a report whose sender disconnects keeps its share of the upload budget until
        // its memory is freed, and is logged like any other.
        let pipeline = self.clone();
        let task = tokio::spawn(async move { pipeline.respond_and_log(request, listener).await });
        task.await.map_err(|error| Refusal::from(anyhow!(error)))?
    }

    fn api(&self) -> Option<Api> {
        match *self.target {
            Target::Handler(Handler { api, .. }) | Target::OtherVersion(api) => Some(api),
            Target::UnknownPath => None,
        }
    }

    async fn respond_and_log(
        &self,
        request: Box<Request>,
        listener: ListenerKind,
    ) -> poem::Result<Response> {
        let portal = &self.state.portal;
        let started = Instant::now();
        let at = portal.store.now();
        let unrouted = || Refusal::from(anyhow!("a request came on no listener"));
        let connection = Connection::of(&request).ok_or_else(unrouted)?;

        let sent_tran_id = request.headers().get(TRAN_ID).cloned();
        let tran_id = read_tran_id(&request);
        let logged_tran_id = tran_id.as_ref().map_or("", TranId::as_str).to_owned();

        let origin = Origin::of(portal, listener, connection, &request);
        let address = origin
            .as_ref()
            .map_or(connection.address, |origin| origin.peer.address);
        let mut details = LogDetails::default();
        let result = match origin {
            _ if connection.overloaded => {
                let cause = "too many connections are open, in all or from this address";
                let retry_after_seconds = 1;
                Err(Refusal::too_many(cause, retry_after_seconds))
            }
            Err(refusal) => Err(refusal),
            Ok(origin) => {
                let arrival = Arrival {
                    listener,
                    peer: origin.peer,
                    tran_id,
                };
                let result = self.check_and_handle(request, arrival, &mut details).await;
                if result.is_ok() {
                    self.note_certificate(&details, origin.certificate_end);
                }
                result
            }
        };

        let is_token = self.api() == Some(Api::Token);
        let code = match &result {
            Ok(_) => details.success_code.unwrap_or(RspCode::Success).code(),
            Err(refusal) if is_token => refusal.error.code(),
            Err(refusal) => refusal.code.code(),
        };
        let (mut response, cause) = match result {
            Ok(response) => (response, None),
            Err(refusal) => (wire::refuse(&refusal, is_token), Some(refusal.cause)),
        };
        self.add_headers(&mut response, sent_tran_id, &details);
        portal.journal.record(Exchange {
            at,
            tran_id: logged_tran_id,
            api: self.api(),
            org_code: details.org_code,
            peer: address.to_string(),
            status: response.status().as_u16(),
            code: code.into(),
            cause,
            took: started.elapsed(),
            deviations: details.deviations,
        });
        Ok(response)
    }

    /// Called only after a successful request, which proves that the certificate belongs to that organisation.
    fn note_certificate(&self, details: &LogDetails, certificate_end: Option<Time>) {
        if let (Some(code), Some(end)) = (details.org_code, certificate_end) {
            let identity = &self.state.portal.identity;
            identity.note_certificate(code, CertificateUse::Client, end);
        }
    }

    async fn check_and_handle(
        &self,
        request: Box<Request>,
        arrival: Arrival,
        details: &mut LogDetails,
    ) -> Result<Response, Refusal> {
        if let Channel::Anonymous(cause) = arrival.peer.channel {
            return Err(Refusal::new(RspCode::BadCertificate, cause));
        }
        let handler = self.handler_for(&request)?;
        let tran_id = arrival.tran_id?;
        let caller = match handler.api {
            Api::Token => None,
            api => Some(
                self.authenticate(&request, &arrival.peer, api, details)
                    .await?,
            ),
        };
        let context = Arc::new(RequestContext {
            state: self.state.clone(),
            listener: arrival.listener,
            peer: arrival.peer,
            tran_id,
            caller,
            log: std::mem::take(details).into(),
        });
        if let Some(caller) = &context.caller {
            context.check_tran_id(caller);
        }
        let result = match context.refuse_if_strict() {
            // A handler with a body refuses deviations itself, once it has all of them.
            Err(refusal) if !handler.api.is_post() => Err(refusal),
            _ => handler.call(request, &context).await,
        };
        *details = std::mem::take(&mut context.log.lock());
        result
    }

    /// The handler, if the path, its version and the method are right.
    fn handler_for(&self, request: &Request) -> Result<&Handler, Refusal> {
        match &*self.target {
            Target::UnknownPath => Err(Refusal::new(
                RspCode::NoEndpoint,
                "no API has this path; see /docs",
            )),
            Target::OtherVersion(api) => {
                let version = request.uri().path().trim_end_matches(api.resource());
                let cause = format!("{} is not served; use /v1", cut(version, 20));
                Err(Refusal::new(RspCode::BadVersion, cause))
            }
            Target::Handler(Handler { api, method, .. }) if request.method() != method => Err(
                Refusal::new(RspCode::BadMethod, format!("{api} takes {method}")),
            ),
            Target::Handler(handler) => Ok(handler),
        }
    }

    /// Checks the token, the address, the certificate, the right and the rate.
    async fn authenticate(
        &self,
        request: &Request,
        peer: &Peer,
        api: Api,
        details: &mut LogDetails,
    ) -> Result<Caller, Refusal> {
        let Some(token) = wire::authorization(request, "Bearer") else {
            return Err(Refusal::new(
                RspCode::BadToken,
                "Authorization: Bearer … is missing",
            ));
        };
        let identity = &self.state.portal.identity;
        identity
            .authenticate(peer, token, api, &mut details.org_code)
            .await
    }

    fn add_headers(
        &self,
        response: &mut Response,
        sent_tran_id: Option<HeaderValue>,
        details: &LogDetails,
    ) {
        let status = response.status();
        let headers = response.headers_mut();
        if let Some(tran_id) = sent_tran_id {
            headers.insert(TRAN_ID, tran_id);
        }
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        let deviations = details.deviations.total();
        if deviations > 0 {
            headers.insert(DEVIATIONS, deviations.into());
        }
        if status == StatusCode::METHOD_NOT_ALLOWED
            && let Target::Handler(handler) = &*self.target
            && let Ok(allowed) = handler.method.as_str().parse()
        {
            headers.insert(header::ALLOW, allowed);
        }
    }
}

fn read_tran_id(request: &Request) -> Result<TranId, Refusal> {
    let mut values = request.headers().get_all(TRAN_ID).iter();
    let parsed = match (values.next(), values.next()) {
        (Some(only), None) => TranId::from_text(&String::from_utf8_lossy(only.as_bytes())),
        (Some(_), Some(_)) => Err(ValueCause::GivenTwice.into()),
        (None, _) => Err(ValueCause::Missing.into()),
    };
    parsed.map_err(|cause| Refusal::new(RspCode::BadHeader, format!("{TRAN_ID} {cause}")))
}
