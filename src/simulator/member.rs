//! One simulated institution: its server, its client, and its copies of the registry.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio_util::sync::CancellationToken;

use super::{Institution, Mirror, Participant};
use crate::admin_client::AdminClient;
use crate::http::admin::requests::CertificateRequest;
use crate::http::listener::Listener;
use crate::identity::{
    Certificate, ClientCredentials, ImportedCredentials, client_config, readable_views,
    server_config,
};
use crate::registry::Org;
use crate::standard::TranRole;

const WAIT: Duration = Duration::from_secs(50);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(5);

/// An organisation with a server and credentials of its own, which is any but a relay's member.
pub struct Member {
    pub url: String,
    pub server: Arc<Institution>,
    pub client: Participant,
    pub inbound: ClientCredentials,
    pub certificate: Certificate,
    mirrors: tokio::sync::Mutex<Vec<Mirror>>,
}

impl Member {
    pub(super) async fn start(
        admin: &AdminClient,
        org: &Org,
        server: Arc<Institution>,
        listener: Listener,
        stop: CancellationToken,
    ) -> Result<Self> {
        let code = org.org_code;
        let nothing_imported = ImportedCredentials::default();
        let onboarding = admin.onboard_org(code, &nothing_imported).await?.value;
        let request = CertificateRequest {
            hosts: Vec::new(),
            days: None,
        };
        let certificate = admin.issue_certificate(code, &request).await?.value;
        let ca = onboarding.ca_pem.as_str();
        let cert = certificate.cert_pem.as_str();
        let key = certificate.key_pem.expose();

        let url = format!("https://{}", listener.address);
        server.behaviour.lock().credentials = onboarding.pairs.outbound;
        server.serve(listener, Some(server_config(ca, cert, key)?), stop);

        let inbound = onboarding.pairs.inbound;
        let inbound = inbound.context("the portal gave no inbound pair")?;
        let role = TranRole::of(org.org_type).letter();
        let tls = client_config(Some(ca), Some((cert, key)))?;
        let client = Participant::new(&onboarding.portal_url, code, role, inbound.clone(), tls)?;
        let mirrors: Vec<_> = readable_views(org)
            .map(|view| Mirror::new(view.api()))
            .collect();
        Ok(Self {
            url,
            server,
            client,
            inbound,
            certificate,
            mirrors: mirrors.into(),
        })
    }

    /// Brings its copies of the registry up to date, and returns the oldest of their cursors.
    pub(super) async fn sync(&self) -> Result<String> {
        let mut mirrors = self.mirrors.lock().await;
        for mirror in mirrors.iter_mut() {
            self.client.sync(mirror).await?;
        }
        let oldest = mirrors.iter().map(|mirror| &mirror.cursor).min();
        oldest.cloned().context("it may sync nothing")
    }

    /// The loop of the participant guide: sync everything, wait for a change, and again. It never returns.
    pub(super) async fn follow_changes(&self) {
        let mut was_failing = false;
        loop {
            let round = self.sync_and_wait().await;
            if let Err(fault) = &round {
                if !was_failing {
                    tracing::warn!(
                        cause = format!("{fault:#}"),
                        "a simulated institution could not reach the portal"
                    );
                }
                tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
            }
            was_failing = round.is_err();
        }
    }

    async fn sync_and_wait(&self) -> Result<()> {
        let cursor = self.sync().await?;
        self.client.wait_for_changes(&cursor, WAIT).await
    }
}
