//! The portal's parts, put together.

use std::sync::Arc;

use anyhow::Result;

use crate::accounts::Accounts;
use crate::audit::{Journal, Trail};
use crate::calls::{Availability, Calls, Job, Parts};
use crate::clock::Clock;
use crate::customers::Customers;
use crate::folder::Folder;
use crate::identity::Identity;
use crate::metrics::Metrics;
use crate::plans::Plans;
use crate::registry::Registry;
use crate::requests::Requests;
use crate::settings::Settings;
use crate::spread::Spread;
use crate::standard::Week;
use crate::statistics::{Side, Statistics};
use crate::store::{Pools, Store};
use crate::vault::Vault;

pub struct Portal {
    pub folder: Folder,
    pub store: Arc<Store>,
    pub trail: Arc<Trail>,
    pub journal: Arc<Journal>,
    pub metrics: Arc<Metrics>,
    pub registry: Arc<Registry>,
    pub identity: Arc<Identity>,
    pub statistics: Arc<Statistics>,
    pub calls: Arc<Calls>,
    pub(crate) accounts: Arc<Accounts>,
    pub(crate) requests: Requests,
    pub(crate) plans: Arc<Plans>,
    pub(crate) spread: Spread,
    pub(crate) customers: Arc<Customers>,
}

impl Portal {
    /// Sets up whatever the folder and the database lack. Nothing runs by itself yet.
    pub async fn open(folder: Folder, settings: Settings, clock: Clock) -> Result<Self> {
        folder.create()?;
        let url = settings.database_url.as_ref();
        let db = Pools::open_with(&folder, url, settings.database_timeout).await?;
        let store = Arc::new(Store::open(db, settings, clock).await?);
        let vault = Arc::new(Vault::open(store.clone(), &folder).await?);
        let metrics = Arc::new(Metrics::default());
        let trail = Arc::new(Trail::new(store.clone(), vault.clone()));
        let journal = Arc::new(Journal::new(store.clone(), metrics.clone()));
        let registry = Registry::open(store.clone(), vault.clone(), trail.clone()).await?;
        let registry = Arc::new(registry);
        let identity = Identity::open(
            store.clone(),
            vault.clone(),
            trail.clone(),
            registry.clone(),
            &folder,
        )
        .await?;
        let identity = Arc::new(identity);

        let statistics = Arc::new(Statistics::new(store.clone(), registry.clone()));
        let calls = Arc::new(Calls::new(Parts {
            store: store.clone(),
            vault,
            trail: trail.clone(),
            journal: journal.clone(),
            registry: registry.clone(),
            identity: identity.clone(),
            statistics: statistics.clone(),
        }));
        let accounts = Arc::new(Accounts::new(calls.clone()));
        let plans = Arc::new(Plans::new(calls.clone()));
        let requests = Requests::new(calls.clone(), accounts.clone(), plans.clone());
        let spread = Spread::new(store.clone(), registry.clone(), identity.clone());
        let customers = Arc::new(Customers::new(calls.clone(), metrics.clone()));
        Ok(Self {
            folder,
            store,
            trail,
            journal,
            metrics,
            registry,
            identity,
            statistics,
            calls,
            accounts,
            requests,
            plans,
            spread,
            customers,
        })
    }

    /// The newest week that is over.
    pub fn latest_week(&self) -> Week {
        Week::latest(self.store.now().day())
    }

    /// Brings the gauges up to date.
    pub async fn measure(&self) -> Result<()> {
        self.measure_node();
        self.measure_database().await
    }

    fn measure_node(&self) {
        let waiters = self.registry.count_subscriptions();
        self.metrics.waiters.set(waiters as i64);
        if let Some(space) = self.store.db.disk().space() {
            let free = space.free.try_into().unwrap_or(i64::MAX);
            self.metrics.disk_free_bytes.set(free);
        }

        for &(setting, expiry) in &self.identity.tls.current().expiries {
            let gauge = self
                .metrics
                .certificate_expiry
                .get_or_create(&[("setting", setting)]);
            gauge.set(expiry.second());
        }
    }

    async fn measure_database(&self) -> Result<()> {
        let rollbacks = self.trail.unacknowledged_rollbacks().await?;
        self.metrics
            .unacknowledged_rollbacks
            .set(rollbacks.len() as i64);
        let jobs = self.calls.jobs().await?;
        let poll = jobs.iter().find(|job| job.name == Job::PollStatus);
        let last_poll = poll.and_then(|poll| poll.last_run_at);
        self.metrics
            .last_poll
            .set(last_poll.map_or(0, |at| at.second()));
        let fault = self.calls.current_fault().await?;
        self.metrics.own_fault.set(fault.is_some().into());
        let Metrics {
            queue,
            providers,
            missing_reports,
            ..
        } = &*self.metrics;
        for (state, count) in self.calls.queue_counts().await? {
            queue.get_or_create(&[("state", state.code())]).set(count);
        }
        let statuses = self.calls.statuses().await?;
        for availability in Availability::ALL {
            let count = statuses
                .iter()
                .filter(|status| status.availability == *availability)
                .count();
            providers
                .get_or_create(&[("availability", availability.code())])
                .set(count as i64);
        }
        let missing = self.statistics.missing(self.latest_week(), None).await?;
        for side in Side::ALL {
            let count = missing.iter().filter(|key| key.side == *side).count();
            let gauge = missing_reports.get_or_create(&[("side", side.code())]);
            gauge.set(count as i64);
        }
        Ok(())
    }
}
