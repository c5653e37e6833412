//! The admin listener's one router, and the headers that all its replies get.

use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::http::{HeaderValue, header};
use poem::{Endpoint, EndpointExt, IntoEndpoint, Request, Response, Route};

use super::auth::KeyAuth;
use super::{PREFIX, probes};
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::docs;
use crate::http::listener::Connection;
use crate::portal::Portal;

/// All that the admin listener serves.
pub struct AdminEndpoint {
    router: Arc<Route>,
}

impl AdminEndpoint {
    /// `console` gets every request that is for nothing else.
    pub fn new(portal: Arc<Portal>, public_url: &str, console: BoxEndpoint<'static>) -> Self {
        let handlers = super::service().into_endpoint();
        let api = Arc::new(KeyAuth::new(portal.clone(), public_url, handlers));
        let mut router = Route::new();
        for (path, endpoint) in docs::routes(&docs::DOCUMENTS) {
            router = router.at(path, endpoint);
        }
        let router = router
            .at("/healthz", probes::health)
            .at("/readyz", probes::readiness.data(portal.clone()))
            .at("/metrics", probes::metrics.data(portal))
            .at(PREFIX, api.clone())
            .at(format!("{PREFIX}/*"), api)
            .nest_no_strip("/", console);
        Self {
            router: Arc::new(router),
        }
    }

    async fn respond(&self, request: Request) -> Result<Response, ApiError> {
        if Connection::of(&request).is_some_and(|connection| connection.overloaded) {
            return Err(ErrorKind::TooMany.with("the admin listener has too many open connections"));
        }
        // In a task of its own, so that an operation is not cut off halfway when its client hangs up.
        let router = self.router.clone();
        let task = tokio::spawn(async move { router.call(request).await });
        let routed = task.await.map_err(anyhow::Error::from)?;
        Ok(routed?)
    }
}

impl Endpoint for AdminEndpoint {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        let mut response = self
            .respond(request)
            .await
            .unwrap_or_else(ApiError::respond);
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
