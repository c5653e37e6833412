//! Authentication: participants' credentials, tokens and certificates, and the admin keys of the portal's staff.

mod admin_keys;
pub(crate) mod argon;
mod authenticate;
mod authority;
mod certificates;
mod credentials;
mod csr;
mod examples;
mod hashing;
mod onboarding;
mod pairs;
mod portal_keys;
mod rights;
mod rotation;
mod seen;
mod sessions;
mod tls;
mod tokens;

use std::sync::Arc;

pub(crate) use admin_keys::hash_token;
pub use admin_keys::{AdminKey, NewAdminKey};
use anyhow::Result;
pub use authenticate::{Caller, Channel, Peer};
pub(crate) use authority::SignedCertificate;
pub use authority::{Authority, Certificate, CertificateFacts};
pub(crate) use certificates::{DEFAULT_CERTIFICATE_DAYS, certified_serial_num};
pub use credentials::{CredentialState, Outbound};
pub(crate) use csr::SigningRequest;
pub use onboarding::Onboarding;
pub use pairs::{ClientCredentials, Direction, ImportedCredentials, IssuedCredentials};
pub(crate) use pairs::{Issue, NewCredentials};
pub use portal_keys::PortalKey;
pub use rights::may_call;
pub(crate) use rights::readable_views;
pub(crate) use seen::CertificateUse;
pub(crate) use tls::{Contents, ListFacts, Rejection, Verdict, decode_base64, with_verdict};
pub use tls::{Material, Tls, client_config, server_config};

use crate::audit::Trail;
use crate::clock::Clock;
pub use crate::deprecated::identity::*;
use crate::folder::Folder;
use crate::registry::Registry;
use crate::store::{Cached, Store};
use crate::vault::Vault;

pub struct Identity {
    store: Arc<Store>,
    vault: Arc<Vault>,
    trail: Arc<Trail>,
    registry: Arc<Registry>,
    pub tls: Tls,
    credentials: Cached<credentials::Credentials>,
    admin_keys: Cached<Vec<entity::admin_key::Model>>,
    hasher: hashing::Hasher,
    tokens: tokens::Verifier,
    limits: authenticate::Limiters,
    sightings: seen::Sightings,
}

impl Identity {
    /// Makes the local CA and the first admin key on first use.
    pub async fn open(
        store: Arc<Store>,
        vault: Arc<Vault>,
        trail: Arc<Trail>,
        registry: Arc<Registry>,
        folder: &Folder,
    ) -> Result<Self> {
        let serial_num = own_serial_num(&store, &registry).await?;
        let identity = Self {
            tls: Tls::load(
                folder,
                &store.settings.network,
                &serial_num,
                Clock::default(),
            )?,
            limits: authenticate::Limiters::new(&store.settings.limits),
            store,
            vault,
            trail,
            registry,
            credentials: Cached::default(),
            admin_keys: Cached::default(),
            hasher: hashing::Hasher::default(),
            tokens: tokens::Verifier::default(),
            sightings: seen::Sightings::default(),
        };
        identity.make_first_key(folder).await?;
        Ok(identity)
    }

    /// Reloads certificate files that have changed, and drops expired rate-limit entries.
    pub async fn refresh(&self) -> Result<()> {
        self.limits.forget_idle_addresses();
        let serial_num = own_serial_num(&self.store, &self.registry).await?;
        self.tls.reload(&serial_num)
    }
}

async fn own_serial_num(store: &Store, registry: &Registry) -> Result<String> {
    let snapshot = registry.snapshot().await?;
    let entered = snapshot
        .active_org(store.org_code)
        .and_then(|portal| portal.serial_num.clone());
    Ok(entered.unwrap_or_else(|| store.org_code.to_string()))
}
