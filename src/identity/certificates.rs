//! Issuing certificates to participants from the local CA. The portal trusts that CA for any host, so this requires the
//! admin role.

use std::time::Duration;

use entity::certificate;
use rcgen::{KeyPair, PublicKeyData};
use rustls::pki_types::ServerName;
use serde_json::{Value, json};

use super::{Certificate, Identity, SignedCertificate, SigningRequest};
use crate::access::{Manage, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::registry::Org;
use crate::standard::OrgCode;
use crate::standard::problem::{Quoted, causes};
use crate::store::put;

pub(crate) const DEFAULT_CERTIFICATE_DAYS: u16 = 365;

causes! {
    enum HostCause {
        Invalid { value: Quoted } => {
            en: "has {value}, neither a host name nor an address",
            ko: "호스트 이름도 주소도 아닙니다 (입력값 {value})",
        }
    }
}

/// What a certificate of the organisation carries as its `serialNumber`.
pub(crate) fn certified_serial_num(org: &Org) -> OpResult<&str> {
    let code = org.org_code;
    let missing = || {
        OpError::Conflict(format!(
            "{code} has no serial_num, which its certificate must carry"
        ))
    };
    org.serial_num.as_deref().ok_or_else(missing)
}

impl Identity {
    /// Issues a certificate with a new key, for client and server use.
    pub async fn issue_certificate(
        &self,
        permit: &Permit<Manage>,
        code: OrgCode,
        hosts: Vec<String>,
        days: u16,
    ) -> OpResult<Certificate> {
        let key = KeyPair::generate().map_err(anyhow::Error::from)?;
        let mut change = self.trail.begin(permit).await?;
        let signed = self.certify(&mut change, code, &key, hosts, days).await?;
        change.commit_uncached().await?;
        Ok(signed.with_key(&key))
    }

    /// Issues the same certificate for the key of a request.
    pub(crate) async fn sign_certificate(
        &self,
        permit: &Permit<Manage>,
        code: OrgCode,
        request: &SigningRequest,
        hosts: Vec<String>,
        days: u16,
    ) -> OpResult<SignedCertificate> {
        let mut change = self.trail.begin(permit).await?;
        let signed = self
            .certify(&mut change, code, &request.key, hosts, days)
            .await?;
        change.commit_uncached().await?;
        Ok(signed)
    }

    /// As [`Self::sign_certificate`], for the host of the organisation's domain, as part of `change`.
    pub(crate) async fn sign_certificate_within(
        &self,
        change: &mut Change<'_>,
        _: &Permit<Manage>,
        code: OrgCode,
        request: &SigningRequest,
    ) -> OpResult<SignedCertificate> {
        self.certify(
            change,
            code,
            &request.key,
            Vec::new(),
            DEFAULT_CERTIFICATE_DAYS,
        )
        .await
    }

    async fn certify(
        &self,
        change: &mut Change<'_>,
        code: OrgCode,
        key: &(impl PublicKeyData + Sync),
        mut hosts: Vec<String>,
        days: u16,
    ) -> OpResult<SignedCertificate> {
        let snapshot = self.registry.snapshot().await?;
        let org = &snapshot.live_org(code)?.value;
        let serial_num = certified_serial_num(org)?;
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
        let signed = authority.sign(key, now, &org.org_name, serial_num, &hosts, lifetime)?;

        let row = certificate::Model {
            org_code: code.to_string(),
            expires_at: signed.expires_at.0,
        };
        put::<certificate::Entity>(&change.db(), row).await?;
        let after =
            json!({ "serial_num": serial_num, "hosts": hosts, "expires_at": signed.expires_at });
        change.record("cert.issue", code, Value::Null, after);
        Ok(signed)
    }
}
