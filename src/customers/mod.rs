//! A customer (정보주체) looks up their own consents: signing in at the identity provider, the session, and the limits.
//!
//! The CI and the answers are stored for ten minutes, so that a reload calls nobody and any node can show them. They
//! are sealed with a key that is derived from the session's cookie, of which the portal keeps only a hash. So not even the
//! portal can read a session, except while it serves that browser.
//!
//! Nothing here writes to the audit trail. The staff get counts, in the metrics.

mod erasure;
mod limits;
mod look_up;
mod pending;
mod refusal;
mod session;
mod sign_in;
mod visitors;

use std::sync::Arc;

pub(crate) use look_up::SessionState;
use parking_lot::Mutex;
pub(crate) use pending::PENDING_LIFETIME;
pub(crate) use refusal::{LookUpError, Refusal};
pub(crate) use session::SESSION_LIFETIME;
pub(crate) use sign_in::IdentityProviderOutage;

use crate::calls::Calls;
use crate::metrics::Metrics;
use crate::oidc::Provider;
use crate::registry::Registry;
use crate::store::Store;
use crate::vault::Vault;

/// The outcomes in the metrics of a look-up that was not refused.
const COMPLETE: &str = "complete";
const INCOMPLETE: &str = "incomplete";

pub(crate) struct Customers {
    store: Arc<Store>,
    vault: Arc<Vault>,
    registry: Arc<Registry>,
    calls: Arc<Calls>,
    metrics: Arc<Metrics>,
    /// Without one nobody can sign in, but what an earlier run has left is still erased.
    provider: Option<Provider>,
    outage: Mutex<Option<IdentityProviderOutage>>,
    visitors: visitors::VisitorLimits,
}

impl Customers {
    pub(crate) fn new(calls: Arc<Calls>, metrics: Arc<Metrics>) -> Self {
        let refusals = Refusal::ALL.map(Refusal::label);
        for outcome in refusals.into_iter().chain([COMPLETE, INCOMPLETE]) {
            metrics.declare_customer_outcome(outcome);
        }
        Self {
            store: calls.store.clone(),
            vault: calls.vault.clone(),
            registry: calls.registry.clone(),
            provider: Provider::from_settings(calls.store.clone(), calls.identity.clone()),
            calls,
            metrics,
            outage: Mutex::default(),
            visitors: visitors::VisitorLimits::default(),
        }
    }

    /// Whether `/my` exists.
    pub(crate) fn is_enabled(&self) -> bool {
        self.provider.is_some()
    }

    /// Counts a refusal in the metrics, and passes the result on.
    fn count_refusal<T>(&self, result: Result<T, LookUpError>) -> Result<T, LookUpError> {
        if let Err(LookUpError::Refused(refusal)) = &result {
            self.metrics.count_customer_look_up(refusal.label());
        }
        result
    }
}
