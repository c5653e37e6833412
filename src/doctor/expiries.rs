//! When an organisation's certificates and secrets run out.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use anyhow::Result;

use super::NOTICE;
use crate::identity::{CertificateUse, CredentialState, Identity};
use crate::registry::Org;
use crate::standard::text::code_table;
use crate::standard::{OrgCode, Time};

/// A secret goes on working beyond this age, but is due for rotation.
pub(super) const OLD_SECRET_DAYS: u64 = 365;

code_table! {
    pub(crate) enum ExpiryKind {
        IssuedCertificate = "issued_certificate" "종합포털이 발급한 인증서 만료",
        ClientCertificate = "client_certificate" "종합포털 호출에 쓰는 인증서 만료",
        ServerCertificate = "server_certificate" "API 서버의 인증서 만료",
        InboundSecret = "inbound_secret" "호출용 Secret 사용 1년",
        OutboundSecret = "outbound_secret" "제공용 Secret 사용 1년",
    }
}

impl ExpiryKind {
    pub(crate) fn english(self) -> &'static str {
        match self {
            Self::IssuedCertificate => "The certificate from the portal's CA ends",
            Self::ClientCertificate => "The certificate with which it calls ends",
            Self::ServerCertificate => "Its server's certificate ends",
            Self::InboundSecret => "The inbound secret is a year old",
            Self::OutboundSecret => "The outbound secret is a year old",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Expiry {
    pub kind: ExpiryKind,
    pub at: Time,
}

impl Expiry {
    /// Whether it is near enough to be mentioned, or past.
    pub(crate) fn is_near(&self, now: Time) -> bool {
        self.at < now + NOTICE
    }
}

/// What is known of the organisations' expiries.
pub(crate) struct Expiries {
    issued: HashMap<String, Time>,
    seen: HashMap<(OrgCode, CertificateUse), Time>,
    credentials: HashMap<OrgCode, CredentialState>,
}

impl Expiries {
    /// Without `only`, every organisation's.
    pub(crate) async fn load(
        identity: &Identity,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<Self> {
        let states = identity.credential_states_within(only).await?;
        Ok(Self {
            issued: identity.certificate_expiries_within(only).await?,
            seen: identity.seen_certificates(only).await?,
            credentials: states
                .into_iter()
                .map(|state| (state.org_code, state))
                .collect(),
        })
    }

    pub(crate) fn credentials_of(&self, code: OrgCode) -> Option<&CredentialState> {
        self.credentials.get(&code)
    }

    pub(crate) fn of(&self, org: &Org) -> Vec<Expiry> {
        let code = org.org_code;
        let mut expiries = Vec::new();
        let mut add = |kind, at: Option<&Time>| {
            if let Some(&at) = at {
                expiries.push(Expiry { kind, at });
            }
        };
        add(
            ExpiryKind::IssuedCertificate,
            self.issued.get(code.as_str()),
        );
        // A relay's member has no connections with the portal, so any certificate that it once presented is ignored.
        if org.acting_relay().is_none() {
            add(
                ExpiryKind::ClientCertificate,
                self.seen.get(&(code, CertificateUse::Client)),
            );
            if org.domain.is_some() {
                add(
                    ExpiryKind::ServerCertificate,
                    self.seen.get(&(code, CertificateUse::Server)),
                );
            }
        }
        if let Some(credentials) = self.credentials_of(code) {
            let year = Duration::from_secs(OLD_SECRET_DAYS * 86_400);
            add(
                ExpiryKind::InboundSecret,
                Some(&(credentials.secret_since + year)),
            );
            add(
                ExpiryKind::OutboundSecret,
                Some(&(credentials.outbound_since + year)),
            );
        }
        expiries
    }
}
