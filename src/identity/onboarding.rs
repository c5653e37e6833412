//! What a participant is given: its first credentials, the portal's connection details, and test certificates.

use std::time::Duration;

use entity::certificate;
use poem_openapi::Object;
use rustls::pki_types::ServerName;
use serde_json::{Value, json};

use super::{Certificate, Identity, ImportedCredentials, IssuedCredentials};
use crate::access::{Edit, Manage, Permit};
use crate::error::{OpError, OpResult};
use crate::registry::ServicePair;
use crate::standard::OrgCode;
use crate::standard::problem::{Quoted, causes};
use crate::store::put;

/// All that a new participant needs to connect.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct Onboarding {
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: String,
    #[oai(flatten)]
    pub pairs: IssuedCredentials,
    /// 서비스 목록
    pub services: Vec<ServicePair>,
    /// 종합포털 주소
    pub portal_url: String,
    pub portal_org_code: OrgCode,
    /// CA 인증서: The CA certificates by which to verify the portal, as PEM.
    pub ca_pem: String,
}

causes! {
    enum HostCause {
        Invalid { value: Quoted } => {
            en: "has {value}, neither a host name nor an address",
            ko: "호스트 이름도 주소도 아닙니다 (입력값 {value})",
        }
    }
}

impl Identity {
    pub async fn onboard(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        imported: ImportedCredentials,
        portal_url: String,
    ) -> OpResult<Onboarding> {
        let snapshot = self.registry.snapshot().await?;
        Ok(Onboarding {
            org_code: code,
            org_name: snapshot.live_org(code)?.value.org_name.clone(),
            pairs: self.issue_credentials(permit, code, imported).await?,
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

    /// Issues a certificate from the local CA, for client and server use. The portal trusts that CA for any host, so
    /// this requires the admin role.
    pub async fn issue_certificate(
        &self,
        permit: &Permit<Manage>,
        code: OrgCode,
        mut hosts: Vec<String>,
        days: u16,
    ) -> OpResult<Certificate> {
        let snapshot = self.registry.snapshot().await?;
        let org = &snapshot.live_org(code)?.value;
        let Some(serial_num) = &org.serial_num else {
            return Err(OpError::Conflict(format!(
                "{code} has no serial_num, which its certificate must carry"
            )));
        };
        for host in &hosts {
            if ServerName::try_from(host.trim_start_matches("*.")).is_err() {
                let cause = HostCause::Invalid { value: host.into() };
                return Err(OpError::parameter("hosts", cause));
            }
        }
        if hosts.is_empty()
            && let Some(host) = org.domain.as_deref().and_then(super::tls::host_of)
        {
            hosts.push(host);
        }
        let lifetime = Duration::from_secs(u64::from(days) * 86_400);
        let authority = self.tls.authority()?;
        let now = self.tls.clock.now();
        let issued = authority.issue_at(now, &org.org_name, serial_num, &hosts, lifetime)?;

        let mut change = self.trail.begin(permit).await?;
        let row = certificate::Model {
            org_code: code.to_string(),
            expires_at: issued.expires_at.0,
        };
        put::<certificate::Entity>(&change.db(), row).await?;
        let after =
            json!({ "serial_num": serial_num, "hosts": hosts, "expires_at": issued.expires_at });
        change.record("cert.issue", code, Value::Null, after);
        change.commit_uncached().await?;
        Ok(issued)
    }
}
