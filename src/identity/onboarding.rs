//! What a participant is given: its first credentials with the portal's particulars, and test certificates.

use std::time::Duration;

use entity::certificate;
use poem_openapi::Object;
use serde_json::{Value, json};

use super::{Brought, Certificate, Identity, Pairs};
use crate::access::{Edit, Manage, Permit};
use crate::error::{OpError, OpResult};
use crate::registry::ServicePair;
use crate::standard::{OrgCode, quote};
use crate::store::put;

/// All that a new participant needs to connect.
#[derive(Clone, Debug, Object)]
pub struct Onboarding {
    pub org_code: OrgCode,
    pub org_name: String,
    #[oai(flatten)]
    pub pairs: Pairs,
    pub services: Vec<ServicePair>,
    pub portal_url: String,
    pub portal_org_code: OrgCode,
    /// The CA certificates by which to verify the portal, as PEM.
    pub ca_pem: String,
}

impl Identity {
    pub async fn onboard(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        brought: Brought,
        portal_url: String,
    ) -> OpResult<Onboarding> {
        let snapshot = self.registry.snapshot().await?;
        Ok(Onboarding {
            org_code: code,
            org_name: snapshot.live_org(code)?.value.org_name.clone(),
            pairs: self.issue_credentials(permit, code, brought).await?,
            services: snapshot
                .services_of(code)
                .cloned()
                .map(ServicePair::from)
                .collect(),
            portal_url,
            portal_org_code: self.store.org_code,
            ca_pem: self.tls.current().ca_pem.clone(),
        })
    }

    /// A certificate from the local CA, for client and server use. The portal trusts that CA for any host, so
    /// this takes an admin.
    pub async fn issue_certificate(
        &self,
        permit: &Permit<Manage>,
        code: OrgCode,
        mut hosts: Vec<String>,
        days: u16,
    ) -> OpResult<Certificate> {
        let snapshot = self.registry.snapshot().await?;
        let org = &snapshot.live_org(code)?.value;
        let missing = || {
            OpError::Conflict(format!(
                "{code} has no serial_num, which its certificate must carry"
            ))
        };
        let serial_num = org.serial_num.as_ref().ok_or_else(missing)?;
        if let Some(bad) = hosts.iter().find(|host| {
            rustls::pki_types::ServerName::try_from(host.trim_start_matches("*.")).is_err()
        }) {
            return Err(OpError::invalid(
                "hosts",
                format!("has {}, neither a host name nor an address", quote(bad)),
            ));
        }
        if hosts.is_empty() {
            hosts.extend(org.domain.as_deref().and_then(super::tls::host_of));
        }
        let lifetime = Duration::from_secs(u64::from(days) * 86_400);
        let issued = self
            .tls
            .authority()?
            .issue(&org.org_name, serial_num, &hosts, lifetime)?;
        let mut change = self.trail.begin(permit).await?;
        put::<certificate::Entity>(
            &change.db(),
            certificate::Model {
                org_code: code.to_string(),
                expires_at: issued.expires_at.0,
            },
        )
        .await?;
        let after =
            json!({ "serial_num": serial_num, "hosts": hosts, "expires_at": issued.expires_at });
        change.record("cert.issue", code, Value::Null, after);
        change.commit_uncached().await?;
        Ok(issued)
    }
}
