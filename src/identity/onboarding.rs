//! What a new participant is given: its first credentials, and the portal's connection details.

use poem_openapi::Object;

use super::{Identity, ImportedCredentials, IssuedCredentials};
use crate::access::{Edit, Permit};
use crate::error::OpResult;
use crate::registry::ServicePair;
use crate::standard::OrgCode;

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

impl Identity {
    pub async fn onboard(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        imported: ImportedCredentials,
        portal_url: String,
    ) -> OpResult<Onboarding> {
        let pairs = self.issue_credentials(permit, code, imported).await?;
        self.onboarding(code, pairs, portal_url).await
    }

    /// For whoever has just been given `pairs`.
    pub(crate) async fn onboarding(
        &self,
        code: OrgCode,
        pairs: IssuedCredentials,
        portal_url: String,
    ) -> OpResult<Onboarding> {
        let snapshot = self.registry.snapshot().await?;
        Ok(Onboarding {
            org_code: code,
            org_name: snapshot.live_org(code)?.value.org_name.clone(),
            pairs,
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
}
