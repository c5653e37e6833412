//! The portal's TLS configurations, rebuilt whenever one of their files changes.

mod config;
mod der;
mod files;
mod lineage;
mod material;
mod revocation;
mod verdict;
mod verifier;

use std::sync::Arc;

use anyhow::{Context, Result};
pub use config::{client_config, server_config};
pub use material::Material;
use parking_lot::{Mutex, RwLock};
pub(crate) use revocation::ListFacts;
pub(crate) use verdict::{Rejection, Verdict};
pub(crate) use verifier::with_verdict;
use x509_parser::time::ASN1Time;

pub(crate) use self::files::{Contents, decode_base64, to_pem};
use super::Authority;
use crate::clock::Clock;
use crate::folder::Folder;
use crate::registry::base_url;
use crate::settings::Network;
use crate::standard::Time;

pub struct Tls {
    folder: Folder,
    network: Network,
    current: RwLock<Arc<Material>>,
    last_attempt: Mutex<Attempt>,
    /// The clock for all certificate handling. It is not the store's clock, which a test or the demo may set back by
    /// years: the other side of a handshake checks certificates against the real time.
    pub(super) clock: Clock,
}

/// An attempt to build the material.
struct Attempt {
    sources: Vec<Vec<u8>>,
    failure: Option<String>,
}

impl Tls {
    pub(super) fn load(
        folder: &Folder,
        network: &Network,
        serial_num: &str,
        clock: Clock,
    ) -> Result<Self> {
        let now = clock.now();
        // Creates the local CA if the folder has none yet.
        Authority::open_at(folder, now)?;
        let attempt = Attempt {
            sources: sources(folder, network, serial_num, now),
            failure: None,
        };
        let material = Material::build(folder, network, serial_num, &clock)?;
        Ok(Self {
            folder: folder.clone(),
            network: network.clone(),
            current: RwLock::new(Arc::new(material)),
            last_attempt: Mutex::new(attempt),
            clock,
        })
    }

    pub fn current(&self) -> Arc<Material> {
        self.current.read().clone()
    }

    pub fn authority(&self) -> Result<Authority> {
        Authority::read(&self.folder)
    }

    /// The error that kept the current files from being loaded, if any.
    pub(crate) fn reload_failure(&self) -> Option<String> {
        self.last_attempt.lock().failure.clone()
    }

    /// If the new files are unusable, the old material stays in use.
    pub(super) fn reload(&self, serial_num: &str) -> Result<()> {
        let mut last_attempt = self.last_attempt.lock();
        let now = self.clock.now();
        let sources = sources(&self.folder, &self.network, serial_num, now);
        let is_outdated = self.current().outdated_at.is_some_and(|at| at <= now);
        let is_worth_trying = is_outdated && last_attempt.failure.is_none();
        if sources == last_attempt.sources && !is_worth_trying {
            return Ok(());
        }
        let built = Material::build(&self.folder, &self.network, serial_num, &self.clock);
        *last_attempt = Attempt {
            sources,
            failure: built.as_ref().err().map(|fault| format!("{fault:#}")),
        };
        *self.current.write() = Arc::new(built.context("certificates were not reloaded")?);
        tracing::info!("certificates were reloaded");
        Ok(())
    }
}

/// Every input from which the TLS material is built.
fn sources(folder: &Folder, network: &Network, serial_num: &str, now: Time) -> Vec<Vec<u8>> {
    let local_ca = Some(folder.path(Folder::CA_CERT));
    let files = [
        &network.tls_cert,
        &network.tls_key,
        &network.client_ca,
        &network.outbound_cert,
        &network.outbound_key,
        &network.outbound_ca,
        &network.web_cert,
        &network.web_key,
        &local_ca,
    ];
    let mut sources = Vec::new();
    for path in files.into_iter().flatten().chain(&network.client_crl) {
        sources.push(std::fs::read(path).unwrap_or_default());
    }
    sources.push(serial_num.into());
    // So that the portal's own certificate is issued again each month.
    let month = now.day().date().format("%Y%m").to_string();
    sources.push(month.into());
    sources
}

fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::aws_lc_rs::default_provider())
}

pub(super) fn time_of(time: ASN1Time) -> Time {
    Time(time.timestamp().saturating_mul(1000))
}

/// The host of a domain or URL, as a certificate names it.
pub(super) fn host_of(domain: &str) -> Option<String> {
    let url = base_url(domain).ok()?;
    Some(url.host_str()?.trim_matches(['[', ']']).to_owned())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::settings::Settings;

    #[test]
    fn the_own_certificate_is_issued_again_each_month_by_the_clock() {
        const DAY: Duration = Duration::from_secs(86_400);
        let home = tempfile::tempdir().unwrap();
        let folder = Folder::new(home.path());
        let _lock = folder.lock().unwrap();
        let network = Settings::from_flags([]).unwrap().network;
        let clock = Clock::default();
        clock.set("2021-09-12T09:00:00+09:00".parse().unwrap());
        let tls = Tls::load(&folder, &network, "1", clock.clone()).unwrap();
        let own_expiry = || tls.current().expiries[0].1;
        let first_expiry = clock.now() + 90 * DAY;
        assert_eq!(own_expiry(), first_expiry);

        clock.advance(DAY);
        tls.reload("1").unwrap();
        assert_eq!(own_expiry(), first_expiry);

        clock.advance(30 * DAY);
        tls.reload("1").unwrap();
        assert_eq!(own_expiry(), clock.now() + 90 * DAY);
    }
}
