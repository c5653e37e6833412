//! An organisation as the portal keeps it.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use url::Url;

use crate::standard::text::code_table;
use crate::standard::{AuthType, Day, Industry, OrgCode, OrgType, quote};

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
    /// The fields that decide how an organisation is recognised or reached, and so where secrets and CIs go.
    pub const GUARDED: [&'static str; 5] = [
        "domain",
        "serial_num",
        "ip_list",
        "private_line",
        "org_type",
    ];

    /// Whether it receives data without being an operator (정보수신자).
    pub fn is_receiver(&self) -> bool {
        self.is_rcv_org && self.org_type.can_receive()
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
        let plain = |text: &str| text.to_lowercase().replace(['-', ' '], "");
        let (text, own) = (
            plain(text),
            [
                Some(self.org_code.as_str()),
                Some(&self.org_name),
                self.org_regno.as_deref(),
                self.corp_regno.as_deref(),
            ],
        );
        own.into_iter()
            .flatten()
            .any(|own| plain(own).contains(&text))
    }

    /// The relay that acts for it.
    pub fn acting_relay(&self) -> Option<OrgCode> {
        self.relay_org_code
            .filter(|_| self.org_type == OrgType::RelayedProvider)
    }

    /// Whether it is `other`, or the relay that acts for it.
    pub fn speaks_for(&self, other: &Self) -> bool {
        self.org_code == other.org_code || other.acting_relay() == Some(self.org_code)
    }
}

/// The fields of an organisation or a service that have a value.
pub(super) fn to_fields(entry: &impl Serialize) -> Map<String, Value> {
    let Ok(Value::Object(mut fields)) = serde_json::to_value(entry) else {
        return Map::new();
    };
    fields.retain(|_, value| {
        !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty())
    });
    fields
}

/// A `domain` as the base of URLs. A bare host means https. The error continues a sentence.
pub fn base_url(domain: &str) -> Result<Url, String> {
    let refuse = |cause: &str| format!("is {}, {cause}", quote(domain));
    let url = if domain.contains("://") {
        Url::parse(domain)
    } else {
        Url::parse(&format!("https://{domain}"))
    };
    match url.map_err(|error| refuse(&format!("not a host or a URL ({error})")))? {
        url if !matches!(url.scheme(), "https" | "http") => {
            Err(refuse("but only https and http are called"))
        }
        url if !url.username().is_empty() || url.password().is_some() => {
            Err("holds a user name or a password".into())
        }
        url if url.query().is_some() || url.fragment().is_some() => {
            Err(refuse("but a base URL has no ? or #"))
        }
        _ if domain.contains([' ', ',', ';', '\\']) => Err(refuse("not one host or URL")),
        url => Ok(url),
    }
}
