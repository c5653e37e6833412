//! What every request to the admin listener goes through.

use std::num::NonZeroU32;
use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::http::{HeaderValue, StatusCode, header};
use poem::{Endpoint, IntoEndpoint, IntoResponse, Request, Response};

use super::PREFIX;
use super::guard::Admitted;
use crate::http::api_error::ApiError;
use crate::http::listener::Connection;
use crate::http::refusals::{Attempt, Refusals};
use crate::http::{body, docs, wire};
use crate::portal::Portal;

/// Requests a minute without a valid key that are each recorded.
const STRANGERS: NonZeroU32 = NonZeroU32::MIN.saturating_add(599);

pub struct Edge(Arc<Shared>);

struct Shared {
    portal: Arc<Portal>,
    public_url: Arc<str>,
    api: BoxEndpoint<'static>,
    console: BoxEndpoint<'static>,
    refusals: Refusals,
}

impl Edge {
    /// `console` gets every request that is for nothing else.
    pub fn new(portal: Arc<Portal>, public_url: &str, console: BoxEndpoint<'static>) -> Self {
        let (api, refusals) = (
            super::service().into_endpoint(),
            Refusals::new(portal.trail.clone(), STRANGERS),
        );
        Self(Arc::new(Shared {
            portal,
            public_url: public_url.into(),
            api,
            console,
            refusals,
        }))
    }
}

impl Endpoint for Edge {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        // In a task of its own, so that an operation is not cut off halfway when its client hangs up.
        let response = tokio::spawn(self.0.clone().route(request)).await;
        let mut response =
            response.unwrap_or_else(|error| ApiError::from(anyhow::Error::from(error)).respond());
        let headers = response.headers_mut();
        headers
            .entry(header::CACHE_CONTROL)
            .or_insert(HeaderValue::from_static("no-store"));
        headers.insert(
            header::X_CONTENT_TYPE_OPTIONS,
            HeaderValue::from_static("nosniff"),
        );
        Ok(response)
    }
}

impl Shared {
    async fn route(self: Arc<Self>, request: Request) -> Response {
        if request
            .extensions()
            .get::<Arc<Connection>>()
            .is_some_and(|connection| connection.overloaded)
        {
            return ApiError::new(429, "the admin listener has too many open connections")
                .respond();
        }
        match request.uri().path() {
            "/healthz" => "ok\n".into_response(),
            "/readyz" => match self.portal.store.state().await {
                Ok(_) => "ready\n".into_response(),
                Err(_) => (
                    StatusCode::SERVICE_UNAVAILABLE,
                    "the database does not answer\n",
                )
                    .into_response(),
            },
            "/metrics" => self
                .metrics()
                .await
                .unwrap_or_else(|fault| ApiError::from(fault).respond()),
            path if path.starts_with(PREFIX) => self.api(request).await,
            _ => match docs::serve(&request, &docs::DOCUMENTS) {
                Some(page) => page,
                None => self.console.get_response(request).await,
            },
        }
    }

    /// The counters matter most when the database is away, so they are given also then.
    async fn metrics(&self) -> anyhow::Result<Response> {
        let measured =
            tokio::time::timeout(std::time::Duration::from_secs(2), self.portal.measure()).await;
        if !matches!(measured, Ok(Ok(()))) {
            tracing::warn!("the gauges in /metrics are outdated: the database does not answer");
        }
        Ok(Response::builder()
            .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
            .body(self.portal.metrics.render()?))
    }

    async fn api(&self, request: Request) -> Response {
        let (attempt, mut name) = (Attempt::of(&request), "(no key)".to_owned());
        let error = match self.admit(request, &mut name).await {
            Ok(response) => return response,
            Err(error) => error,
        };
        if error.status == 401
            && let Err(too_many) = self.refusals.count_stranger()
        {
            return too_many.respond();
        }
        if error.status < 500 {
            self.refusals
                .record(name, attempt, error.status, Some(&error.message))
                .await;
        }
        error.respond()
    }

    /// `name` learns whose key it was, also if that is no longer valid.
    async fn admit(&self, mut request: Request, name: &mut String) -> Result<Response, ApiError> {
        let (identity, limits) = (&self.portal.identity, &self.portal.store.settings.limits);
        let token = wire::authorization(&request, "Bearer")
            .ok_or_else(|| ApiError::new(401, "send an admin key as Authorization: Bearer …"))?;
        let token = token.to_owned();
        let ended = || ApiError::new(401, "the admin key is unknown, expired or revoked");
        let Some(actor) = identity.actor(&token).await? else {
            let known_name = identity.key_name(&token).await?;
            *name = known_name.unwrap_or_else(|| "(unknown key)".into());
            return Err(ended());
        };
        name.clone_from(&actor.name);
        if request
            .uri()
            .path_and_query()
            .is_some_and(|target| target.as_str().contains("%00"))
        {
            return Err(ApiError::new(400, "the URL holds a zero byte"));
        }
        let unread = request.take_body();
        let whole = body::read(
            request.headers(),
            unread,
            limits.max_upload,
            limits.body_timeout,
        )
        .await?;
        // A sender can take minutes over a body.
        identity.actor(&token).await?.ok_or_else(ended)?;
        request.set_body(whole);
        request.extensions_mut().insert(Admitted {
            portal: self.portal.clone(),
            actor,
            public_url: self.public_url.clone(),
        });
        Ok(self.api.call(request).await?)
    }
}
