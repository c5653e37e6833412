//! Where a call about an organisation goes.

use url::Url;

use super::failure::Failure;
use super::transport::Lane;
use crate::registry::{ApiVersion, Snapshot, base_url};
use crate::standard::{Api, Industry, OrgCode};

#[derive(Clone, Debug)]
pub(super) struct Target {
    /// Whom the call is about.
    pub org_code: OrgCode,
    /// Whose server and credentials it uses: the same, or its relay.
    pub callee: OrgCode,
    pub base: Url,
    pub lane: Lane,
    version: ApiVersion,
    industry: Option<Industry>,
}

impl Target {
    pub(super) fn of(registry: &Snapshot, code: OrgCode) -> Result<Self, Failure> {
        let Some(org) = registry.active_org(code) else {
            return Err(Failure::not_set_up(format!(
                "{code} is suspended or deleted"
            )));
        };
        let callee = org.acting_relay().unwrap_or(code);
        let Some(server) = registry.active_org(callee) else {
            return Err(Failure::new(format!("its relay {callee} is suspended")));
        };
        let Some(domain) = &server.domain else {
            return Err(Failure::not_set_up(format!("{callee} has no domain")));
        };
        let base = base_url(domain)
            .map_err(|cause| Failure::not_set_up(format!("the domain of {callee} {cause}")))?;
        if base.scheme() != "https" && !server.private_line {
            return Err(Failure::not_set_up(format!(
                "the domain of {callee} is plain http, which needs private_line"
            )));
        }
        // A member with the default version uses its relay's.
        let version = if org.api_version == ApiVersion::V1 {
            server.api_version
        } else {
            org.api_version
        };
        Ok(Self {
            org_code: code,
            callee,
            base,
            lane: Lane::Main,
            version,
            industry: org.industry,
        })
    }

    pub(super) fn in_lane(self, lane: Lane) -> Self {
        Self { lane, ..self }
    }

    /// `query` follows `org_code`, which every GET carries.
    pub(super) fn url(&self, api: Api, query: &[(&str, String)]) -> Url {
        let prefix = match (api, self.version, self.industry) {
            (Api::Apis, _, Some(industry)) => format!("/{industry}"),
            (Api::InstitutionToken | Api::Apis, ..) | (_, ApiVersion::Unversioned, _) => {
                String::new()
            }
            (_, version, _) => format!("/{version}"),
        };
        let mut url = self.base.clone();
        let base_path = self.base.path().trim_end_matches('/');
        url.set_path(&format!("{base_path}{prefix}{}", api.resource()));
        if !api.is_post() {
            url.query_pairs_mut()
                .append_pair("org_code", self.org_code.as_str())
                .extend_pairs(query);
        }
        url
    }
}
