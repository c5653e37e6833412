//! `/healthz`, `/readyz` and `/metrics`. They need no key.

use std::sync::Arc;
use std::time::Duration;

use poem::http::StatusCode;
use poem::web::Data;
use poem::{Response, handler};

use crate::http::api_error::ApiError;
use crate::portal::Portal;

/// How long `/metrics` waits for the database.
const MEASURE_TIMEOUT: Duration = Duration::from_secs(2);

#[handler]
pub(super) fn health() -> &'static str {
    "ok\n"
}

#[handler]
pub(super) async fn readiness(Data(portal): Data<&Arc<Portal>>) -> (StatusCode, &'static str) {
    match portal.store.state().await {
        Ok(_) => (StatusCode::OK, "ready\n"),
        Err(_) => (
            StatusCode::SERVICE_UNAVAILABLE,
            "the database does not answer\n",
        ),
    }
}

/// The counters matter most when the database is unavailable, so they are served then too.
#[handler]
pub(super) async fn metrics(Data(portal): Data<&Arc<Portal>>) -> Result<Response, ApiError> {
    let measured = tokio::time::timeout(MEASURE_TIMEOUT, portal.measure()).await;
    let is_database_up = matches!(measured, Ok(Ok(())));
    portal.metrics.database_up.set(is_database_up.into());
    if !is_database_up {
        tracing::warn!("the gauges in /metrics are outdated: the database does not answer");
    }
    let text = portal.metrics.render()?;
    Ok(Response::builder()
        .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
        .body(text))
}
