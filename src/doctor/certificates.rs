//! Findings about certificates: the portal's own, and the organisations'.

use std::collections::HashMap;

use anyhow::Result;

use super::{Finding, expiry};
use crate::identity::{Identity, Material};
use crate::registry::Org;
use crate::standard::Time;

pub(super) fn examine_own(tls: &Material, now: Time) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (flag, at) in &tls.expiries {
        if let Some(message) = expiry(&format!("the certificate of --{flag}"), *at, now) {
            findings.push(Finding::general("certificate_expiry", message));
        }
    }
    findings
}

/// When the organisations' certificates end, by `org_code`.
pub(super) struct OrgCertificates {
    issued: HashMap<String, Time>,
}

impl OrgCertificates {
    pub async fn load(identity: &Identity) -> Result<Self> {
        Ok(Self {
            issued: identity.certificate_expiries().await?,
        })
    }

    pub fn examine(&self, org: &Org, now: Time) -> Vec<Finding> {
        let issued = self.issued.get(org.org_code.as_str()).copied();
        let ends = [("has a certificate from the local CA that", issued)];
        ends.into_iter()
            .filter_map(|(what, at)| expiry(what, at?, now))
            .map(|message| Finding::about(org, "certificate_expiry", &message))
            .collect()
    }
}
