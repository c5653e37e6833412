//! What `/metrics` shows. No label holds anything that a sender chose.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::standard::{Api, OAuthError, RspCode};

type Labels<const N: usize> = [(&'static str, &'static str); N];

/// Gauges with one label.
pub type Levels = Family<Labels<1>, Gauge>;

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Counter>,
    calls: Family<Labels<2>, Counter>,
    seconds: Family<Labels<1>, Histogram, fn() -> Histogram>,
    pub unlogged: Counter,
    pub queue: Levels,
    pub providers: Levels,
    pub missing_reports: Levels,
    pub(crate) disk_free_bytes: Gauge,
    pub(crate) unacknowledged_rollbacks: Gauge,
}

impl Default for Metrics {
    fn default() -> Self {
        let mut it = Self {
            registry: Registry::with_prefix("portal"),
            requests: Family::default(),
            calls: Family::default(),
            seconds: Family::new_with_constructor(|| {
                Histogram::new(exponential_buckets(0.000_25, 2.5, 13))
            }),
            unlogged: Counter::default(),
            queue: Levels::default(),
            providers: Levels::default(),
            missing_reports: Levels::default(),
            disk_free_bytes: Gauge::default(),
            unacknowledged_rollbacks: Gauge::default(),
        };
        let registry = &mut it.registry;
        registry.register(
            "requests",
            "Participants' requests, by API and result code",
            it.requests.clone(),
        );
        registry.register(
            "calls",
            "Calls to institutions, by API and result code",
            it.calls.clone(),
        );
        registry.register(
            "duration_seconds",
            "Time taken by requests and calls, by API",
            it.seconds.clone(),
        );
        registry.register(
            "unlogged",
            "Exchanges that are not in the transaction log",
            it.unlogged.clone(),
        );
        registry.register("queue", "Calls in the queue, by state", it.queue.clone());
        registry.register(
            "providers",
            "Providers, by availability at the last poll",
            it.providers.clone(),
        );
        registry.register(
            "missing_reports",
            "Reports missing for the latest week, by side",
            it.missing_reports.clone(),
        );
        registry.register(
            "disk_free_bytes",
            "Free space on the disk of the data folder",
            it.disk_free_bytes.clone(),
        );
        registry.register(
            "unacknowledged_rollbacks",
            "Times that the database went back in time which no admin has acknowledged",
            it.unacknowledged_rollbacks.clone(),
        );
        it
    }
}

impl Metrics {
    pub fn count(&self, api: Option<Api>, code: &str, took: Duration) {
        let known = code
            .parse()
            .map(RspCode::code)
            .or_else(|_| code.parse().map(OAuthError::code));
        let code = known.unwrap_or(if code.is_empty() { "none" } else { "other" });
        let family = if api.is_some_and(Api::is_outbound) {
            &self.calls
        } else {
            &self.requests
        };
        let api = ("api", api.map_or("none", Api::code));
        family.get_or_create(&[api, ("code", code)]).inc();
        self.seconds
            .get_or_create(&[api])
            .observe(took.as_secs_f64());
    }

    pub fn render(&self) -> anyhow::Result<String> {
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry)?;
        Ok(text)
    }
}
