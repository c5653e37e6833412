//! Which organisations an invented scheme has.

use serde_json::{Value, json};

use crate::standard::{Day, Industry, OrgType};

/// The organisations to simulate, as `org apply` reads them. Their addresses are filled in.
#[derive(Clone, Debug)]
pub struct Plan {
    pub orgs: Vec<Value>,
    reports_from: Day,
}

impl Plan {
    /// The branch of every simulated code, by which they are told from real ones.
    pub const BRANCH: &'static str = "0SIM";

    pub fn new(reports_from: Day) -> Self {
        Self {
            orgs: Vec::new(),
            reports_from,
        }
    }

    fn add(&mut self, sector: &str, org_type: OrgType, name: &str, mut fields: Value) -> String {
        let (number, code) = (
            self.orgs.len() + 1,
            format!("{sector}{:04}{}", self.orgs.len() + 1, Self::BRANCH),
        );
        let common = json!({
            "org_code": code, "org_type": org_type, "org_name": name, "serial_num": format!("SIM{number:07}"),
            "ip_list": ["127.0.0.1"], "reports_from": self.reports_from,
        });
        fields
            .as_object_mut()
            .into_iter()
            .for_each(|fields| fields.extend(common.as_object().cloned().unwrap_or_default()));
        self.orgs.push(fields);
        code
    }

    /// Each of these returns the new code.
    pub fn provider(&mut self, name: &str, industry: Industry, relay: Option<&str>) -> String {
        let org_type = if relay.is_some() {
            OrgType::RelayedProvider
        } else {
            OrgType::Provider
        };
        let fields = json!({ "industry": industry, "auth_type": "03", "np_time_list": ["2200:0600"], "relay_org_code": relay });
        self.add(
            crate::registry::sector(org_type, Some(industry)),
            org_type,
            name,
            fields,
        )
    }

    pub fn operator(&mut self, name: &str, services: &[&str]) -> String {
        let service = |name| json!({ "service_name": name, "redirect_uri_list": ["https://service.example/callback"], "reports_from": self.reports_from });
        let fields = json!({ "services": services.iter().map(service).collect::<Vec<_>>() });
        self.other(OrgType::Operator, name, fields)
    }

    pub fn relay(&mut self, name: &str) -> String {
        self.other(OrgType::Relay, name, json!({}))
    }

    pub fn authority(&mut self, name: &str) -> String {
        self.other(OrgType::SignatureCa, name, json!({}))
    }

    fn other(&mut self, org_type: OrgType, name: &str, fields: Value) -> String {
        self.add(
            crate::registry::sector(org_type, None),
            org_type,
            name,
            fields,
        )
    }
}
