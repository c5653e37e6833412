//! An organisation as the portal keeps it.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::standard::text::code_table;
use crate::standard::{AuthType, Day, Industry, OrgCode, OrgType, TranRole};

code_table! {
    /// The version in the paths of an institution's support APIs.
    pub enum ApiVersion {
        V1 = "v1" "v1",
        V2 = "v2" "v2",
        Unversioned = "none" "없음",
    }
}

/// Every field is kept, whatever the type; the rules by type only filter what participants see.
/// The JSON form is stored, so a field may be added, with a default, but never renamed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Org {
    pub org_code: OrgCode,
    pub org_type: OrgType,
    pub org_name: String,
    #[serde(default)]
    pub is_rcv_org: bool,
    pub org_regno: Option<String>,
    pub corp_regno: Option<String>,
    pub serial_num: Option<String>,
    pub address: Option<String>,
    pub domain: Option<String>,
    #[serde(default)]
    pub domain_ip_list: Vec<String>,
    pub relay_org_code: Option<OrgCode>,
    pub industry: Option<Industry>,
    pub auth_type: Option<AuthType>,
    pub cert_issuer_dn: Option<String>,
    pub cert_oid: Option<String>,
    #[serde(default)]
    pub ip_list: Vec<IpAddr>,
    #[serde(default)]
    pub np_time_list: Vec<String>,
    pub cp_code: Option<String>,
    pub server_cert_issuer_dn: Option<String>,
    pub server_cert_subject_dn: Option<String>,
    #[serde(default)]
    pub private_line: bool,
    pub api_version: ApiVersion,
    pub reports_from: Day,
}

impl Org {
    /// An organisation with only the required fields.
    pub(super) fn new(
        org_code: OrgCode,
        org_type: OrgType,
        org_name: &str,
        reports_from: Day,
    ) -> Self {
        Self {
            org_code,
            org_type,
            org_name: org_name.into(),
            is_rcv_org: false,
            org_regno: None,
            corp_regno: None,
            serial_num: None,
            address: None,
            domain: None,
            domain_ip_list: Vec::new(),
            relay_org_code: None,
            industry: None,
            auth_type: None,
            cert_issuer_dn: None,
            cert_oid: None,
            ip_list: Vec::new(),
            np_time_list: Vec::new(),
            cp_code: None,
            server_cert_issuer_dn: None,
            server_cert_subject_dn: None,
            private_line: false,
            api_version: ApiVersion::V1,
            reports_from,
        }
    }

    /// Whether it receives data without being an operator (정보수신자).
    pub fn is_receiver(&self) -> bool {
        self.is_rcv_org && self.org_type.can_receive()
    }

    /// Whether its transaction ids may have this role. A provider that also receives data has two.
    pub(crate) fn has_role(&self, role: TranRole) -> bool {
        role == TranRole::of(self.org_type) || (role == TranRole::Receiver && self.is_receiver())
    }

    /// Whether its services owe 지원-004.
    pub fn reports_services(&self) -> bool {
        self.org_type == OrgType::Operator || self.is_receiver()
    }

    /// Whether its services are listed in 지원-003.
    pub fn offers_services(&self) -> bool {
        self.reports_services() || self.org_type == OrgType::Portal
    }

    /// Whether its code, name or a registration number holds `text`, whatever the case and the dashes.
    pub fn mentions(&self, text: &str) -> bool {
        let simplify = |text: &str| text.to_lowercase().replace(['-', ' '], "");
        let wanted = simplify(text);
        let searched = [
            self.org_code.as_str(),
            &self.org_name,
            self.org_regno.as_deref().unwrap_or_default(),
            self.corp_regno.as_deref().unwrap_or_default(),
        ];
        searched.iter().any(|own| simplify(own).contains(&wanted))
    }

    /// The relay that acts for it. Only type 02 has one; a relay that a type 01 names does not act for it.
    pub fn acting_relay(&self) -> Option<OrgCode> {
        self.relay_org_code
            .filter(|_| self.org_type == OrgType::RelayedProvider)
    }

    /// Whether it is `other`, or the relay that acts for it.
    pub fn speaks_for(&self, other: &Self) -> bool {
        self.org_code == other.org_code || other.acting_relay() == Some(self.org_code)
    }
}
