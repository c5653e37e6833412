//! What the admin listener and the members' site do around every request.

use std::sync::Arc;

use poem::http::{HeaderValue, header};
use poem::{Endpoint, Request, Response, Route};

use super::api_error::{ApiError, ErrorKind};
use super::listener::Connection;

pub(super) struct GuardedRouter {
    router: Arc<Route>,
    /// For the reply when the listener is full.
    listener_name: &'static str,
}

impl GuardedRouter {
    pub(super) fn new(router: Route, listener_name: &'static str) -> Self {
        Self {
            router: Arc::new(router),
            listener_name,
        }
    }

    /// No reply may be cached or sniffed, unless it says so.
    pub(super) async fn respond(&self, request: Request) -> Response {
        let mut response = self.route(request).await.unwrap_or_else(ApiError::respond);
        let headers = response.headers_mut();
        headers
            .entry(header::CACHE_CONTROL)
            .or_insert(HeaderValue::from_static("no-store"));
        headers.insert(
            header::X_CONTENT_TYPE_OPTIONS,
            HeaderValue::from_static("nosniff"),
        );
        response
    }

    async fn route(&self, request: Request) -> Result<Response, ApiError> {
        if Connection::of(&request).is_some_and(|connection| connection.overloaded) {
            return Err(ErrorKind::TooMany.with(format!(
                "{} has too many open connections",
                self.listener_name
            )));
        }
        // In a task of its own, so that an operation is not cut off halfway when its client hangs up.
        let router = self.router.clone();
        let task = tokio::spawn(async move { router.call(request).await });
        let routed = task.await.map_err(anyhow::Error::from)?;
        Ok(routed?)
    }
}
