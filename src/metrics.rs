//! What `/metrics` shows. No label holds anything that a sender chose.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use crate::standard::{Api, OAuthError, RspCode};

type Labels<const N: usize> = [(&'static str, &'static str); N];

/// Gauges with one label.
pub type Levels = Family<Labels<1>, Gauge>;

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Counter>,
    calls: Family<Labels<2>, Counter>,
    seconds: Family<Labels<1>, Histogram, fn() -> Histogram>,
    customer_look_ups: Family<Labels<1>, Counter>,
    pub unlogged: Counter,
    pub queue: Levels,
    pub providers: Levels,
    pub missing_reports: Levels,
    pub(crate) disk_free_bytes: Gauge,
    pub(crate) unacknowledged_rollbacks: Gauge,
    pub(crate) own_fault: Gauge,
    pub(crate) waiters: Gauge,
    pub(crate) failed_handshakes: Counter,
    pub(crate) last_poll: Gauge,
    pub(crate) database_up: Gauge,
    pub(crate) certificate_expiry: Levels,
}

impl Default for Metrics {
    fn default() -> Self {
        let mut registry = Registry::with_prefix("portal");
        let seconds = Family::new_with_constructor(duration_histogram as fn() -> Histogram);
        registry.register(
            "duration_seconds",
            "Time taken by requests and calls, by API",
            seconds.clone(),
        );
        Self {
            requests: register(
                &mut registry,
                "requests",
                "Participants' requests, by API and result code",
            ),
            calls: register(
                &mut registry,
                "calls",
                "Calls to institutions, by API and result code",
            ),
            seconds,
            customer_look_ups: register(
                &mut registry,
                "customer_look_ups",
                "Customers' look-ups of their own consents, by outcome",
            ),
            unlogged: register(
                &mut registry,
                "unlogged",
                "Exchanges that are not in the transaction log",
            ),
            queue: register(&mut registry, "queue", "Calls in the queue, by state"),
            providers: register(
                &mut registry,
                "providers",
                "Providers, by availability at the last poll",
            ),
            missing_reports: register(
                &mut registry,
                "missing_reports",
                "Reports missing for the latest week, by side",
            ),
            disk_free_bytes: register(
                &mut registry,
                "disk_free_bytes",
                "Free space on the disk of the data folder",
            ),
            unacknowledged_rollbacks: register(
                &mut registry,
                "unacknowledged_rollbacks",
                "Times that the database went back in time which no admin has acknowledged",
            ),
            own_fault: register(
                &mut registry,
                "own_fault",
                "1 while the poll counts for nobody, because the portal can connect to hardly any host",
            ),
            waiters: register(
                &mut registry,
                "waiters",
                "Calls that wait for changes on this node",
            ),
            failed_handshakes: register(
                &mut registry,
                "failed_handshakes",
                "TLS handshakes that failed on the participants' listener",
            ),
            last_poll: register(
                &mut registry,
                "last_poll_timestamp_seconds",
                "When any node last ran poll-status, or 0",
            ),
            database_up: register(
                &mut registry,
                "database_up",
                "1 if the database answered for this scrape; otherwise the gauges that come from it are outdated",
            ),
            certificate_expiry: register(
                &mut registry,
                "certificate_expiry_timestamp_seconds",
                "When the first of this node's certificates expires, by the setting that names it",
            ),
            registry,
        }
    }
}

/// Registers a new metric, and returns the handle by which it is updated.
fn register<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

/// From a quarter of a millisecond to about 15 seconds.
fn duration_histogram() -> Histogram {
    Histogram::new(exponential_buckets(0.000_25, 2.5, 13))
}

/// A result code as a label. An institution can answer with any code, so unknown ones share a label.
fn code_label(code: &str) -> &'static str {
    if let Ok(code) = code.parse::<RspCode>() {
        code.code()
    } else if let Ok(error) = code.parse::<OAuthError>() {
        error.code()
    } else if code.is_empty() {
        "none"
    } else {
        "other"
    }
}

impl Metrics {
    pub fn count(&self, api: Option<Api>, code: &str, took: Duration) {
        let code = code_label(code);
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

    /// Starts a series at 0, since Prometheus does not see the step with which one appears.
    pub(crate) fn declare_customer_outcome(&self, outcome: &'static str) {
        drop(
            self.customer_look_ups
                .get_or_create(&[("outcome", outcome)]),
        );
    }

    pub(crate) fn count_customer_look_up(&self, outcome: &'static str) {
        self.customer_look_ups
            .get_or_create(&[("outcome", outcome)])
            .inc();
    }

    pub fn render(&self) -> anyhow::Result<String> {
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry)?;
        Ok(text)
    }
}
